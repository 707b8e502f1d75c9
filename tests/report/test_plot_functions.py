"""Every figure in the report of a command has a public function that draws the same on the user's axes."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_array_equal

import builders
import fishframe as ff
import spict_data
import vpa_data
from fishframe_hcr import ConstantEffort
from ss3_model import write_model

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")


def marginals_in(year):
    return lambda result, axes: ff.plot_kobe_marginals(result, axes[0], year=year)


def matrix_of(probability):
    return lambda result, axes: ff.plot_matrix(result, axes[0], probability=probability)


PLOTS = {
    "ssb-by-run": ff.plot_ssb_by_run,
    "kobe-plot": lambda result, axes: ff.plot_kobe(result, axes[0]),
    "kobe-marginals": lambda result, axes: ff.plot_kobe_marginals({"grid": result}, axes[0]),
    "status-trajectories": ff.plot_trajectories,
    **{f"matrix-1-{name}": matrix_of(name) for name in ("p_green", "p_stock_above", "p_harvest_below")},
    "chicken-feet": ff.plot_chicken_feet,
    "risk-curves": ff.plot_risk_curves,
    "strategy-ssb": ff.plot_strategy_ssb,
    "other-stocks": ff.plot_other_stocks,
    "fit-status": ff.plot_fit_status,
    "fit-ages": ff.plot_fit_ages,
    "fit-series": ff.plot_fit_series,
    "fit-residuals": ff.plot_fit_residuals,
    "fit-production": ff.plot_fit_production,
    "fit-priors": ff.plot_fit_priors,
    "fit-peels": ff.plot_fit_peels,
    "fit-hindcasts": ff.plot_fit_hindcasts,
    "data": ff.plot_advice_data,
    "rule": ff.plot_advice_rule,
    "exceptional": ff.plot_advice_checks,
}


def inspect(folder, out):
    return ff.inspect(write_model(folder / "run"), out=out)


def kobe(folder, out):
    return ff.kobe("example-grid", out=out)


def k2sm(folder, out):
    return ff.k2sm("example-grid", catch=[7000], years=2, out=out, workers=1)


def strategy(folder, out):
    stocks = {"cod": builders.stock(), "hake": builders.stock()}
    model = builders.model(stocks=stocks, fleets={"trawl": builders.fleet({"cod": 0.2, "hake": 0.1})})
    study = builders.study(ConstantEffort(), model, replicates=4, years=4)
    return ff.strategy(study, target="ssb > 0.3 ssb0", probability=0.6, horizon=4, stock="cod", out=out, workers=1)


def spict(folder, out):
    return ff.fit("spict", spict_data.write_table(folder / "data.csv"), retrospective=1, out=out, workers=1)


def vpa(folder, out):
    vpa_data.write_tables(folder / "vpa", noise=0.1)
    return ff.fit("vpa", folder / "vpa", settings={"starts": 1}, out=out)


def advise(folder, out):
    study = ff.load_study(ff.new_study(folder / "study.toml"), {"years": 3, "replicates": 40})
    study = study.only(procedures=["index"], scenarios=["base"])
    results = ff.run(study, workers=1)
    real = results.isel(scenario=0, procedure=0, stock=0, series=0, replicate=0, year=slice(2))
    columns = {
        "year": np.r_[real.history_year, real.year],
        "catch": np.r_[real.history_reported_catch, real.reported_catch],
        real.series.item(): np.r_[real.history_index, real["index"]],
    }
    return study.procedures["index"].advise(pd.DataFrame(columns), previous=3800, against=results, out=out)


def drawn_in(axes):
    """The points of each line, the height of each bar, and the outlines and values of each set of shapes."""
    lines = [line.get_xydata() for line in axes.lines]
    bars = [bar.get_height() for bars in axes.containers for bar in bars]
    outlines = [path.vertices for shapes in axes.collections for path in shapes.get_paths()]
    return lines + bars + outlines + [shapes.get_array() for shapes in axes.collections]


@pytest.mark.parametrize("command", [inspect, kobe, k2sm, strategy, spict, vpa, advise])
def test_each_figure_of_a_report_has_a_function_that_draws_it_on_the_users_axes(command, tmp_path, monkeypatch):
    figures = {}

    def keep(figure, folder, name, cropped):
        figures[name] = figure
        (folder / f"{name}.svg").write_text("<svg/>")

    monkeypatch.setattr("fishframe.report.drawing.save", keep)
    result = command(tmp_path, tmp_path / "out")
    assert figures
    for name, figure in figures.items():
        panels = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
        mine = Figure()
        axes = mine.subplots(1, len(panels), squeeze=False)[0]
        year = name.removeprefix("kobe-marginals-")
        plot = marginals_in(int(year)) if year.isdigit() else PLOTS[name]
        plot(result, axes)
        assert not mine.legends and not mine.texts, name
        for panel, own in zip(panels, axes, strict=True):
            assert drawn_in(panel), name
            for expected, drawn in zip(drawn_in(panel), drawn_in(own), strict=True):
                assert_array_equal(drawn, expected, name)


def test_a_plot_makes_its_own_figure_and_refuses_what_it_cannot_draw(tmp_path):
    fit = ff.fit("spict", spict_data.write_table(tmp_path / "data.csv"))
    assert [axes.get_title() for axes in ff.plot_fit_series(fit)] == ["catch", "survey"]
    with pytest.raises(ff.InputError, match="one axes for each panel, which is 3, not 1"):
        ff.plot_fit_status(fit, Figure().subplots())
    with pytest.raises(ff.InputError, match="needs a retrospective"):
        ff.plot_fit_peels(fit)
    for axes in ff.plot_fit_status(fit.assign(converged=False), Figure().subplots(3)):
        assert [text.get_text() for text in axes.texts] == ["This fit did NOT converge"]


def test_the_marginals_of_a_matrix_are_those_of_kobe_under_each_catch():
    matrix = ff.k2sm("example-grid", years=4)
    catches = matrix["catch"].values[:2].tolist()
    year = matrix["year"].values[-1].item()
    from_kobe = ff.plot_kobe_marginals({str(c): ff.kobe("example-grid", catch=c, year=year) for c in catches})
    from_matrix = ff.plot_kobe_marginals(matrix.sel(catch=catches))
    for expected, drawn in zip(drawn_in(from_kobe), drawn_in(from_matrix), strict=True):
        assert_array_equal(drawn, expected)
    with pytest.raises(ff.InputError, match=f"only for {year - 1} and {year}"):
        ff.plot_kobe_marginals(matrix, year=year - 2)
