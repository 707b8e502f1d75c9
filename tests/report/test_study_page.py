"""What the page of a study opens with, its marks for the best, and its figures from Python."""

import html
import re

import attrs
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import builders as b
import fishframe as ff
from fishframe.report.panels import blocks_of, panels
from fishframe.report.scores import by_group, score_rows
from fishframe.report.study.comparisons import _draw_chokes
from fishframe.report.study.opening.answer import answer_on_objectives, answer_on_trade_off
from fishframe.report.style import line_entry
from fishframe_hcr import ConstantCatch


@pytest.fixture(scope="module")
def results():
    stock = b.stock(recruitment=ff.BevertonHolt(ssb0=10_000, steepness=0.75, sigma=0.3))
    study = attrs.evolve(
        b.study(ConstantCatch(tac=0), b.model(stocks={"cod": stock})),
        procedures={
            "low": ff.Procedure(rule=ConstantCatch(tac=100)),
            "high": ff.Procedure(rule=ConstantCatch(tac=300), management={"interval": 2}),
        },
        scenarios={"a": ff.Scenario(role="reference", weight=3), "b": ff.Scenario(role="reference", weight=1)},
        objectives=(ff.Objective(metric="Csrt", at_least=200),),
    )
    return ff.run(study, replicates=12, workers=1)


def test_the_page_opens_with_the_answer_and_ends_with_the_assumptions(results, tmp_path, monkeypatch):
    for figures in ("opening_figures", "closing_figures"):
        monkeypatch.setattr(f"fishframe.report.study.writing.{figures}", lambda scenario: [])
    first, last = results["year"].values[[1, 3]].tolist()
    page = (ff.write_report(results, tmp_path, years=(first, last), workers=1) / "report.html").read_text("utf-8")
    page = " ".join(html.unescape(page[page.index("<body>") :]).split())
    in_order = [
        "Over the reference set, “high” meets every objective; it meets them in every scenario.",
        f"Every metric on this page is for {first} to {last}.",
        "reference, weight 75%",
        "✗ 100 t",
        "✓ 300 t",
        "<img",
        "Scenario: a",
        "Its own calendar: Advice is set every 2 years.",
        "<h2>What was assumed",
    ]
    places = [page.index(words) for words in in_order]
    assert places == sorted(places)
    assert "<h2>" not in page[places[-1] + 1 :]


@pytest.mark.parametrize(
    ("base", "poor", "expected"),
    [
        ("+~-", "+--", "A meets every objective, and B is too close to call; it meets them in every scenario."),
        ("++-", "+~-", "A and B meet every objective; of those that pass, only A does so in every scenario."),
        ("+--", "~--", "A meets every objective; A does not clearly meet them in poor."),
        ("++-", "---", "A and B meet every objective; none clearly meets them in poor."),
        ("~~-", "---", "no procedure clearly meets every objective, and A and B are too close to call."),
        ("---", "-+-", "no procedure meets every objective; they are clearly met only in poor."),
        ("?--", "---", "no procedure clearly meets every objective, and A cannot be judged."),
    ],
)
def test_the_answer_on_objectives(base, poor, expected):
    rows = [
        (scenario, procedure, np.nan if sign == "?" else 1.0, sign in "+~", sign == "~")
        for scenario, signs in (("base", base), ("poor", poor))
        for procedure, sign in zip("ABC", signs, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["scenario", "procedure", "value", "met", "too_close"])
    assert (
        re.sub("[“”]", "", answer_on_objectives(table, "base")).replace(":", ",") == f"In the scenario base, {expected}"
    )


def catches(*by_stock):
    """One metric, from scores [procedure, replicate] for each stock."""
    about = {"group": "Yield", "summary": "Mean catch", "unit": "t", "better": "higher"}
    coords = {f"metric_{key}": ("metric", [value]) for key, value in about.items()}
    coords |= {"metric": ["Clon"], "stock": ["cod", "hake"][: len(by_stock)], "procedure": ["A", "B", "C"]}
    return xr.DataArray([by_stock], coords, ("metric", "stock", "procedure", "replicate"))


SHARED = 1000 + 300 * np.linspace(-1, 1, 20)
NOISE = 50 * np.tile([1, -1], 10)


@pytest.mark.parametrize(
    ("scores", "best", "words"),
    [
        # A lead of 5 t is far within each mean's own error of 40 t, but A has it in every replicate.
        (catches([SHARED + 5, SHARED, SHARED - 5]), [1, 0, 0], "“A” leads on the mean catch"),
        (catches([SHARED + 5 + NOISE, SHARED, SHARED - 200]), [1, 1, 0], "“A” and “B” share the lead"),
        (catches([SHARED + 5 + NOISE, SHARED, SHARED]), [0, 0, 0], "no procedure is clearly ahead"),
        (catches([SHARED + 5, SHARED, SHARED], [SHARED, SHARED + 5, SHARED]), [1, 0, 0], "depends on the stock"),
        (catches([SHARED[:3] + 5, SHARED[:3], SHARED[:3]]), [0, 0, 0], "cannot be ranked"),
    ],
)
def test_a_winner_is_named_only_where_the_paired_error_supports_it(scores, best, words):
    (row,) = score_rows(scores)
    assert [cell.best for cell in row.cells["cod"]] == best
    assert words in answer_on_trade_off(scores.to_dataset(name="performance"), {"base": [row]}, "base")


def test_the_rows_of_a_group_stand_together():
    (row,) = score_rows(catches([SHARED] * 3))
    rows = by_group([row._replace(group=group) for group in ("Status", "Yield", "Status")])
    assert [row.group for row in rows] == ["Status", "Status", "Yield"]


def test_thirty_panels_wrap_and_a_legend_of_long_names_stays_on_the_page():
    legend = [line_entry(f"Hockey stick at {percent}% of Fmsy, with a 20% cap") for percent in range(60, 100, 10)]
    figure, grid = panels(1, [f"CMP-{number}" for number in range(30)], legend, wrap=True)
    assert figure.get_figwidth() == 10
    assert [len(row) for (row,) in blocks_of(grid)] == [6] * 5
    box = figure.legends[0].get_window_extent()
    assert 0 < box.x0 < box.x1 < figure.bbox.width
    assert box.y0 > grid[0][0].bbox.y1


def test_each_of_many_stocks_has_its_own_fill():
    labels = {"procedure": ["A"], "fleet": ["trawl"], "stock": [f"stock {number}" for number in range(20)]}
    figure = _draw_chokes(xr.Dataset({"share": (list(labels), np.full((1, 1, 20), 0.04))}, labels))
    fills = {(patch.get_facecolor(), patch.get_hatch()) for patch in figure.legends[0].get_patches()}
    assert len(fills) == 21


def test_a_time_series_on_the_users_axes_shows_the_median_of_the_chosen_scenario(results):
    figure = Figure()
    axes = ff.plot_time_series(results, figure.subplots(1, 2), scenario="b", quantity="f")
    assert axes == figure.axes
    expected = results["f_ratio"].sel(scenario="b", procedure="high", stock="cod").median("replicate")
    median = max(axes[1].lines, key=lambda line: line.get_linewidth())
    assert_allclose(median.get_ydata()[-len(expected) :], expected, rtol=1e-6)


@pytest.mark.parametrize("name", ["plot_objectives", "plot_trade_offs", "plot_kobe_time"])
def test_a_figure_is_the_same_on_new_axes_and_on_the_users(results, name):
    new = getattr(ff, name)(results)
    given = getattr(ff, name)(results, Figure().subplots(1, len(new), squeeze=False))
    assert [axes.get_xlim() for axes in given] == [axes.get_xlim() for axes in new]
    assert all(axes.has_data() for axes in given)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("plot_estimates", {}, "no procedure estimates"),
        ("plot_chokes", {}, "no stock ever"),
        ("plot_sweep", {}, "no sweep"),
        ("plot_conditioning", {}, "not checked"),
        ("plot_plugin_figure", {"name": "f01"}, "no plugin adds"),
        ("plot_tuning", {}, "must be what `tune` gives"),
        ("plot_kobe_time", {"scenario": "c"}, "scenario"),
        ("plot_time_series", {"quantity": "effort"}, "quantity"),
    ],
)
def test_a_figure_that_the_results_lack_is_refused(results, name, options, cause):
    with pytest.raises(ff.InputError, match=cause):
        getattr(ff, name)(results, **options)
