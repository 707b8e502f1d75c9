"""What newcomers try in Python either works, or gets an error that says what to do."""

import sys
import tomllib
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pytest

import builders
import fishframe as ff
from fishframe.base import errors
from fishframe_hcr import ConstantCatch


def lowest_catch(factor=1, symbol="minC"):
    def compute(results):
        return factor * results.catch.min("year")

    return ff.Metric(symbol=symbol, group="Yield", summary="Lowest catch", unit="t", better="higher", compute=compute)


@pytest.fixture(scope="module")
def results():
    return builders.run(ConstantCatch(tac=5))


@pytest.fixture(scope="module")
def status():
    return ff.kobe("example-grid")


def test_a_subclass_with_init_is_told_about_the_decorator():
    class Plain(ff.HCR):
        def __init__(self, tac):
            self.tac = tac

        def advise(self, view):
            return ff.Advice(tac=self.tac)

    with pytest.raises(attrs.exceptions.FrozenInstanceError, match=r'Plain cannot set "tac".*@attrs.frozen'):
        Plain(1000)


def test_a_setting_without_the_decorator_is_told_about_it():
    class Plain(ff.HCR):
        tac: float = 1000

        def advise(self, view):
            return ff.Advice(tac=self.tac)

    with pytest.raises(TypeError, match=r'Plain does not take the setting "tac".*@attrs.frozen'):
        Plain(tac=5)


def test_a_subclass_without_new_settings_needs_no_decorator():
    class Halved(ConstantCatch):
        def advise(self, view):
            return ff.Advice(tac=self.tac / 2)

    assert builders.run(Halved(tac=10)).tac.max() == 5


def test_a_rule_that_keeps_state_is_told_where_to_find_it():
    @attrs.frozen
    class Remembering(ff.HCR):
        def advise(self, view):
            self.last = view.tac

    with pytest.raises(ff.InputError, match="A component keeps no state"):
        builders.run(Remembering())


def test_a_class_in_place_of_a_rule_is_named():
    with pytest.raises(ff.InputError, match=r"Add brackets to make one: ConstantCatch\(\)"):
        builders.run(ConstantCatch)


def test_a_procedure_takes_its_parts_as_a_study_file_gives_them():
    plain = ff.Procedure(rule={"type": "constant-catch", "tac": 5}, limits={"max_increase": 0.2})
    assert plain == ff.Procedure(rule=ConstantCatch(tac=5), limits=ff.Limits(max_increase=0.2))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"seasons": 4}, "seasons: is 4, but must be a list"),
        ({"first_year": "2001"}, 'first_year: is "2001", but must be a number'),
        ({"stocks": [1]}, "stocks: is a list, but must be a table"),
    ],
)
def test_a_setting_of_the_wrong_form_is_named(changes, message):
    with pytest.raises(ff.InputError, match=message):
        builders.model(**changes)


def test_each_study_keeps_its_own_metric(tmp_path):
    once, twice = (builders.study(ConstantCatch(tac=5), metrics=["PGK", lowest_catch(factor)]) for factor in (1, 2))
    for factor, study in ((1, once), (2, twice)):
        results = ff.run(study, workers=1, out=tmp_path if factor == 2 else None)
        np.testing.assert_allclose(results.performance.sel(metric="minC"), factor * results.catch.min("year"))
    assert "minC" in ff.metrics_table(ff.load_results(tmp_path)).metric.tolist()
    assert "minC" not in builders.run(ConstantCatch(tac=5)).metric

    years = results.year.values[:2].tolist()
    with pytest.raises(ff.InputError, match=r"drop_sel\(metric=\['minC'\]\)"):
        ff.metrics_table(results, years=years)
    assert set(ff.metrics_table(results.drop_sel(metric=["minC"]), years=years).metric) == {"PGK"}


def test_a_metric_of_a_script_hides_no_other_and_is_in_no_objective():
    with pytest.raises(ff.InputError, match='another metric with the symbol "PGK"'):
        builders.study(ConstantCatch(tac=5), metrics=[lowest_catch(symbol="PGK")])
    objectives = [ff.Objective(metric="minC", at_least=1)]
    with pytest.raises(ff.InputError, match="from a plugin package"):
        builders.study(ConstantCatch(tac=5), metrics=[lowest_catch()], objectives=objectives)


@pytest.mark.parametrize("name", [name for name in ff.__all__ if name.startswith("plot_")])
def test_a_plot_of_the_wrong_result_says_which_it_needs(name, results, status):
    is_for_status = name in ("plot_kobe", "plot_majuro", "plot_trajectories", "plot_kobe_marginals")
    options = {"name": "f01"} if name == "plot_plugin_figure" else {}
    for wrong in (results if is_for_status else status, "a-folder"):
        with pytest.raises(ff.InputError, match=r"but must be what `\w+` gives|must be a result of k2sm"):
            getattr(ff, name)(wrong, **options)


def test_tables_and_reports_need_the_results_of_a_run(status, tmp_path):
    with pytest.raises(ff.InputError, match="load_results"):
        ff.metrics_table("a-folder")
    with pytest.raises(ff.InputError, match="is what `kobe` gives"):
        ff.write_report(status, tmp_path)


@pytest.mark.parametrize("function", [ff.kobe, ff.k2sm, ff.inspect, ff.run, lambda table: ff.fit("spict", table)])
def test_a_table_in_memory_is_to_be_saved_first(function):
    with pytest.raises(ff.InputError, match="to_csv"):
        function(pd.DataFrame({"year": [2020]}))


@pytest.mark.parametrize(
    ("platform", "python", "has_pip", "start"),
    [
        ("linux", "/env/python", True, ": /env/python -m pip install"),
        ("win32", r"C:\My env\python", True, r' (in PowerShell, put & first): "C:\My env\python" -m pip install'),
        ("linux", "/env/python", False, ": uv pip install --python /env/python"),
    ],
)
def test_the_command_for_an_extra_suits_this_python(monkeypatch, platform, python, has_pip, start):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "executable", python)
        patch.setattr(sys, "platform", platform)
        patch.setattr(errors, "find_spec", lambda name: has_pip or None)
        words = errors.missing_extra("cluster")
    assert words.startswith(f'the extra "cluster". Install it with{start} "distributed>=')


def test_the_extras_are_those_of_the_package():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))["project"]
    assert project["optional-dependencies"] | errors.EXTRAS == project["optional-dependencies"]


def test_a_cluster_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ff.InputError, match=r'scheduler: needs the extra "cluster".*"distributed>='):
        ff.run(builders.study(ConstantCatch(tac=5)), scheduler="tcp://127.0.0.1:1")
