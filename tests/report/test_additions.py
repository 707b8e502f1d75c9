"""A third party's plugin adds figures and tables to a study's report."""

import base64
import json
import re
import sys
from importlib import invalidate_caches

import attrs
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import builders as b
import fishframe as ff
from fishframe.registry import discovery
from fishframe.report.images.paging import Layout
from fishframe.report.study.earlier_files import report_files
from fishframe.report.style import INK
from fishframe_hcr import ConstantCatch

PLUGIN = """
import threading

import xarray as xr
from matplotlib.figure import Figure

import fishframe as ff
from fishframe.report.images.paging import Layout

def draw(data):
    figure = Figure()
    figure.subplots().plot(data["year"], data["recruits"])
    return figure

@ff.hookimpl
def fishframe_report(results):
    data = xr.Dataset({"recruits": results["recruits"].mean(["procedure", "stock", "replicate"])})
    table = data["recruits"].to_pandas().reset_index(name="recruits")
    return [
        ff.FigureSpec(name="young", heading="Young <fish>", draw=draw, data=data),
        ff.TableSpec(name="recruits", heading="Recruits <by> year", data=table),
    ]
"""
ADDED = {"recruits.csv"} | {f"young-{tag}.{end}" for tag in ("1-base", "2-Low-R") for end in ("svg", "png")}


@pytest.fixture(scope="module")
def results():
    study = attrs.evolve(b.study(ConstantCatch(tac=500)), scenarios={"base": ff.Scenario(), "Low R": ff.Scenario()})
    return ff.run(study, replicates=3, workers=1)


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put modules on the path as the plugins of one package, or with no modules take them off again."""
    site = tmp_path / "site"
    info = site / "theirs-1.0.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text("Name: theirs\nVersion: 1.0\n")
    monkeypatch.syspath_prepend(site)

    def installed(**modules):
        for name, text in modules.items():
            (site / f"{name}.py").write_text(text)
        (info / "entry_points.txt").write_text("\n".join(["[fishframe]", *(f"{name} = {name}" for name in modules)]))
        invalidate_caches()
        discovery._discover.cache_clear()

    yield installed
    discovery._discover.cache_clear()
    for path in site.glob("*.py"):
        sys.modules.pop(path.stem, None)


@pytest.fixture
def no_figures_of_ours(monkeypatch):
    """They take most of a report's time."""
    monkeypatch.setattr("fishframe.report.study.writing.opening_figures", lambda scenario: [])
    monkeypatch.setattr("fishframe.report.study.writing.closing_figures", lambda scenario: [])


def files(folder):
    return {path.name for path in folder.rglob("*") if path.is_file()}


@pytest.mark.filterwarnings("error::fishframe.ResultWarning")
def test_a_plugins_figure_and_table_are_in_each_scenario_and_in_our_style(results, install, tmp_path):
    install(theirs=PLUGIN)
    folder = ff.write_report(results, tmp_path / "out", workers=2)
    assert files(folder) > ADDED | {"ssb-1-base.png"}
    table = pd.read_csv(folder / "recruits.csv")
    assert table.columns.tolist() == ["scenario", "year", "recruits"]
    assert table["scenario"].unique().tolist() == ["base", "Low R"]
    assert_allclose(table["recruits"], results["recruits"].mean(["procedure", "stock", "replicate"]).values.ravel())
    svg = (folder / "figures" / "young-1-base.svg").read_bytes()
    assert f"stroke: {INK}".encode() in svg
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert base64.b64encode(svg).decode() in page
    assert page.count("<h3>Young &lt;fish&gt;") == page.count("Recruits &lt;by&gt; year") == 2


def test_its_files_are_cleared_after_it_has_gone_and_the_users_are_not(results, install, tmp_path, no_figures_of_ours):
    install(theirs=PLUGIN)
    folder = ff.write_report(results, tmp_path / "out", workers=1)
    for name in ("catch.csv", "figures/young-3-mine.png", "figures/ssb-1-mine.png"):
        (folder / name).write_text("mine")
    before = files(folder)
    install()
    ff.write_report(results, folder, workers=1)
    assert before - files(folder) == ADDED


def test_the_files_of_a_page_without_a_list_are_known_by_their_names(tmp_path):
    (tmp_path / "figures").mkdir()
    ours = {"report.html", "f01.csv", "figures/f01-1-base.svg", "figures/long-term-2-a.png", "figures/conditioning.png"}
    for name in ours | {"catch.csv", "figures/ssb-mine.png", "figures/f01-1-base.pdf"}:
        (tmp_path / name).write_text("<head>\n</head>")
    assert {path for path in report_files(tmp_path) if path.exists()} == {tmp_path / name for name in ours}


def test_an_edited_list_names_nothing_outside_the_folder(tmp_path):
    (tmp_path / "report.html").write_text('<meta name="fishframe-tables" content="../mine kobe">\n</head>')
    assert report_files(tmp_path) == [tmp_path / "kobe.csv", tmp_path / "report.html"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('results["recruits"]', 'results["recruits" if results["scenario"] == "base" else "absent"]', "KeyError"),
        ("    return [", "    raise SystemExit(3)\n    return [", "SystemExit"),
        ("    return [", "    return [3,", "must give a list of FigureSpec"),
        ("data=data", "data=table", "must be an xarray Dataset"),
        ("data=data", "data=data.assign_attrs(lock=threading.Lock())", "pickle"),
        ('name="young"', 'name="figures/young"', "cannot name a file"),
        ('name="recruits", heading', 'name="Metrics", heading', 'already has a table called "Metrics"'),
        ('name="young"', 'name="good"', 'already has a figure called "good-1-base"'),
    ],
)
def test_a_failing_hook_is_named_and_costs_only_its_own_additions(
    results, install, tmp_path, no_figures_of_ours, old, new, cause
):
    good = PLUGIN.replace('name="young"', 'name="good"').replace('name="recruits", heading', 'name="fine", heading')
    install(good=good, theirs=PLUGIN.replace(old, new))
    with pytest.warns(ff.ResultWarning, match=f"of the plugin theirs, which failed .*{cause}"):
        folder = ff.write_report(results, tmp_path / "out", workers=1)
    assert files(folder) > {"report.html", "fine.csv", "good-1-base.png"}
    assert not files(folder) & ADDED
    assert len(pd.read_csv(folder / "metrics.csv")) == len(ff.metrics_table(results))


@pytest.mark.parametrize(("ending", "cause"), [("1 / 0", "ZeroDivisionError"), ("None", "must return a matplotlib")])
def test_a_figure_that_cannot_be_drawn_is_named_and_left_out(results, install, tmp_path, ending, cause):
    install(theirs=PLUGIN.replace("return figure", f'return figure if data["scenario"] == "base" else {ending}'))
    with pytest.warns(ff.ResultWarning, match=f"the figure young-2-Low-R of the plugin theirs.*{cause}"):
        folder = ff.write_report(results, tmp_path / "out", workers=1)
    assert ADDED - files(folder) == {"young-2-Low-R.svg", "young-2-Low-R.png"}
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert len(re.findall("<img ", page)) == len(list(folder.glob("figures/*.svg")))


@pytest.mark.filterwarnings("ignore:This example is made up")
def test_the_data_of_every_figure_are_json_and_do_not_grow_with_the_draws(monkeypatch, tmp_path):
    sizes = {}

    def measure(spec, folder):
        sizes.setdefault(spec.name, []).append(sum(variable.size for variable in spec.data.variables.values()))
        json.dumps(spec.data.to_dict())
        (folder / f"{spec.name}.svg").write_text("")
        return Layout(10.0, 4.0, [])

    monkeypatch.setattr("fishframe.report.drawing.draw", measure)
    for factor in (1, 2):
        ff.run(b.study(ConstantCatch(tac=500)), replicates=5 * factor, workers=1, out=tmp_path / f"run{factor}")
        ff.kobe("example-grid", settings={"draws": 4000 * factor}, out=tmp_path / f"kobe{factor}")
    assert {"ssb-1-base", "kobe-1-base", "kobe-plot", "kobe-marginals"} < sizes.keys()
    assert all(first == second for first, second in sizes.values())
