"""A command imports only what it needs, since imports are most of a quick command's time."""

import json
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import fishframe as ff
from fishframe.execution import quick_imports

SCRIPT = """
import json, sys
from fishframe.cli import main

try:
    main()
except SystemExit as end:
    assert not end.code
with open("modules.json", "w") as file:
    json.dump(list(sys.modules), file)
"""
UNUSED_MODELS = {
    "fishframe_spict.estimator",
    "fishframe_vpa.estimator",
    "fishframe_ices.shortcut",
    "fishframe_tuna.bluefin.model",
    "fishframe_tuna.tropical.model",
    "fishframe_ss3.run",
}
UNUSED_LIBRARIES = {"dask", "distributed", "bokeh", "emcee", "scipy.optimize"}


def modules_after(folder, *words, then=""):
    process = subprocess.run([sys.executable, "-c", SCRIPT + then, *words], cwd=folder, capture_output=True, text=True)
    assert process.returncode == 0, process.stderr
    return set(json.loads(Path(folder, "modules.json").read_text()))


def test_status_without_a_report_imports_nothing_that_draws_stores_or_simulates(tmp_path):
    modules = modules_after(tmp_path, "kobe", "example-grid", "--json")
    assert "xarray" in modules
    assert not modules & (UNUSED_MODELS | UNUSED_LIBRARIES | {"matplotlib", "jinja2", "h5py", "joblib"})
    assert "fishframe.population.model" not in modules


def test_the_list_of_plugins_imports_no_library_of_tables(tmp_path):
    modules = modules_after(tmp_path, "plugins")
    assert "fishframe.sources.assessment_model" in modules
    assert not modules & {"pandas", "xarray"}


def test_a_study_imports_only_its_own_models(tmp_path):
    ff.new_study(tmp_path / "my.toml")
    small = ["--replicates", "2", "--procedures", "constant", "--scenarios", "base", "--set", "years=2"]
    modules = modules_after(tmp_path, "run", "my.toml", *small)
    assert {"matplotlib", "fishframe.population.model"} <= modules
    assert not modules & (UNUSED_MODELS | UNUSED_LIBRARIES | {"scipy.special"})


def test_a_plugin_can_still_use_dask_through_xarray(tmp_path):
    pytest.importorskip("dask.array")
    then = """
import xarray as xr
lazy = xr.DataArray([1.0, 2.0, 3.0]).chunk(2)
assert "dask.array" in repr(lazy) and lazy.sum().chunks is not None and lazy.sum().compute() == 6
"""
    assert "dask" not in modules_after(tmp_path, "kobe", "example-grid", "--json", then=then)


def test_a_matplotlib_that_was_not_tested_is_left_as_it_is(monkeypatch):
    artist = SimpleNamespace(kwdoc="its own", Artist=SimpleNamespace())
    monkeypatch.setattr("matplotlib.__version__", "4.0.0")
    quick_imports._CHANGES["matplotlib.artist"](artist)
    assert artist == SimpleNamespace(kwdoc="its own", Artist=SimpleNamespace())


@pytest.mark.parametrize(
    ("module", "function"), [("pycompat", "_get_cached_duck_array_module"), ("utils", "is_dask_collection")]
)
def test_a_later_xarray_may_call_its_functions_with_other_arguments(monkeypatch, module, function):
    library = SimpleNamespace(**{function: lambda *arguments, **keywords: (arguments, keywords)})
    quick_imports._CHANGES[f"xarray.namedarray.{module}"](library)
    monkeypatch.setitem(sys.modules, "dask", sys.modules.get("dask", SimpleNamespace()))
    assert getattr(library, function)("dask", 2, strict=True) == (("dask", 2), {"strict": True})
