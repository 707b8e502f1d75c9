"""A public function for each figure in the report of a study."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from fishframe.base.errors import InputError, require_known
from fishframe.components.values.figure import FigureSpec
from fishframe.mse.results.checks import checks
from fishframe.mse.results.objectives import objectives_table
from fishframe.mse.results.performance import metrics_table
from fishframe.report.plotting import GivenAxes, plot_with
from fishframe.report.result_kinds import takes_result_of
from fishframe.report.study.additions import plugin_additions
from fishframe.report.study.comparisons import choke_figures, conditioning_figure, trade_off_figures
from fishframe.report.study.figures import status_estimate_figures, time_series_figures
from fishframe.report.study.kobe_shares import kobe_figure
from fishframe.report.study.opening.objectives_figure import objectives_figures
from fishframe.report.study.scenario import ScenarioResults, each_scenario
from fishframe.report.study.summaries import choke_shares, kobe_shares
from fishframe.report.study.sweeps import sweep_figures

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@takes_result_of("run")
def plot_objectives(results: xr.Dataset, axes: GivenAxes = None, *, scenario: str | None = None) -> list[Axes]:
    """Draw each procedure's value, with its Monte Carlo error, against the threshold of each objective.

    Parameters
    ----------
    results
        What `run` or `load_results` gives.
    axes
        One for each objective. By default a new figure is made.
    scenario
        By default it is the reference set, or else the scenario that decides the report's answer.

    Returns
    -------
    list of Axes
        The panels, row by row.

    Examples
    --------
    >>> import fishframe as ff
    >>> study = ff.new_study("demo.toml", force=True)
    >>> settings = {"years": 9, "objectives": [{"metric": "PGK", "at_least": 0.6}]}
    >>> results = ff.run(study, scenarios="base", replicates=10, settings=settings, workers=1)
    >>> panels = ff.plot_objectives(results)
    """
    _require_run(results)
    objectives = objectives_table(results)
    if scenario is not None and not objectives.empty:
        require_known("scenario", [scenario], objectives["scenario"].unique().tolist(), "scenario")
    return _plot(objectives_figures(results, objectives, scenario), axes, "the study has no objectives")


@takes_result_of("run")
def plot_trade_offs(results: xr.Dataset, axes: GivenAxes = None, *, scenario: str | None = None) -> list[Axes]:
    """Draw what each procedure gives up for its catch.

    Parameters
    ----------
    results
        What `run` or `load_results` gives.
    axes
        A row for each of PGK, minB and Tc that has values, and a column for each stock. By default a new figure is
        made.
    scenario
        By default it is the first.

    Returns
    -------
    list of Axes
        The panels, row by row.

    Examples
    --------
    >>> import fishframe as ff
    >>> study = ff.new_study("demo.toml", force=True)
    >>> results = ff.run(study, scenarios="base", replicates=10, settings={"years": 9}, workers=1)
    >>> panels = ff.plot_trade_offs(results)
    """
    specs = trade_off_figures(_scenario(results, scenario))
    return _plot(specs, axes, "the study lacks a metric of catch, or has none of PGK, minB and Tc")


@takes_result_of("run")
def plot_time_series(
    results: xr.Dataset, axes: GivenAxes = None, *, scenario: str | None = None, quantity: str = "ssb"
) -> list[Axes]:
    """Draw a quantity over time: its median, its bands, and a few single replicates.

    Parameters
    ----------
    results
        What `run` or `load_results` gives.
    axes
        A row for each stock, and a column for each procedure. By default a new figure is made.
    scenario
        By default it is the first.
    quantity
        The start of the name of the report's figure: "ssb", "f" or "catch". Some studies have more, such as "landings",
        "dead-discards" or "area-catch".

    Returns
    -------
    list of Axes
        The panels, row by row.

    Examples
    --------
    >>> import fishframe as ff
    >>> study = ff.new_study("demo.toml", force=True)
    >>> results = ff.run(study, scenarios="base", replicates=10, settings={"years": 9}, workers=1)
    >>> panels = ff.plot_time_series(results, quantity="catch")
    """
    chosen = _scenario(results, scenario)
    specs = {spec.name.removesuffix(f"-{chosen.tag}"): spec for spec in time_series_figures(chosen)}
    require_known("quantity", [quantity], list(specs), "quantity")
    return _draw(specs[quantity], axes)


@takes_result_of("run")
def plot_kobe_time(results: xr.Dataset, axes: GivenAxes = None, *, scenario: str | None = None) -> list[Axes]:
    """Draw the Kobe time plot: the share of replicates in each quadrant, year by year.

    Parameters
    ----------
    results
        What `run` or `load_results` gives.
    axes
        A row for each stock, and a column for each procedure. By default a new figure is made.
    scenario
        By default it is the first.

    Returns
    -------
    list of Axes
        The panels, row by row.

    Examples
    --------
    >>> import fishframe as ff
    >>> study = ff.new_study("demo.toml", force=True)
    >>> results = ff.run(study, scenarios="base", replicates=10, settings={"years": 9}, workers=1)
    >>> panels = ff.plot_kobe_time(results)
    """
    return _draw(kobe_figure(_scenario(results, scenario)), axes)


@takes_result_of("run")
def plot_estimates(results: xr.Dataset, axes: GivenAxes = None, *, scenario: str | None = None) -> list[Axes]:
    """Draw the estimated status against the true one.

    Parameters
    ----------
    results
        What `run` or `load_results` gives.
    axes
        A row for each stock, and a column for each procedure that estimates. By default a new figure is made.
    scenario
        By default it is the first.

    Returns
    -------
    list of Axes
        The panels, row by row.

    Examples
    --------
    >>> import fishframe as ff
    >>> study = ff.new_study("demo.toml", force=True)
    >>> results = ff.run(study, scenarios="base", replicates=10, settings={"years": 9}, workers=1)
    >>> panels = ff.plot_estimates(results)
    """
    specs = status_estimate_figures(_scenario(results, scenario))
    return _plot(specs, axes, "no procedure estimates the status of a population")


@takes_result_of("run")
def plot_chokes(results: xr.Dataset, axes: GivenAxes = None, *, scenario: str | None = None) -> list[Axes]:
    """Draw how often each stock's limit held each fleet back.

    Parameters
    ----------
    results
        What `run` or `load_results` gives.
    axes
        One for each procedure. By default a new figure is made.
    scenario
        By default it is the first.

    Returns
    -------
    list of Axes
        The panels, row by row.

    Examples
    --------
    >>> import fishframe as ff
    >>> study = ff.load_study("tropical-tuna", {"years": 3, "replicates": 2})
    >>> results = ff.run(study, procedures=list(study.procedures)[:1], scenarios=list(study.scenarios)[:1], workers=1)
    >>> panels = ff.plot_chokes(results)
    """
    return _plot(choke_figures(_scenario(results, scenario)), axes, "no stock ever held a fleet back")


@takes_result_of("run")
def plot_sweep(
    results: xr.Dataset, axes: GivenAxes = None, *, scenario: str | None = None, sweep: int = 1
) -> list[Axes]:
    """Draw a metric of status and one of catch against the setting that was swept.

    Parameters
    ----------
    results
        What `run` or `load_results` gives.
    axes
        Three rows, or one for a single metric, and a column for each stock. By default a new figure is made.
    scenario
        By default it is the first.
    sweep
        Which of the study's sweeps to draw, counted from 1.

    Returns
    -------
    list of Axes
        The panels, row by row.

    Examples
    --------
    >>> import fishframe as ff
    >>> study = ff.new_study("demo.toml", force=True)
    >>> settings = {"years": 9, "procedures.constant.sweep": {"parameter": "rule.tac", "values": [3000, 4000, 5000]}}
    >>> results = ff.run(study, procedures="constant", scenarios="base", replicates=10, settings=settings, workers=1)
    >>> panels = ff.plot_sweep(results)
    """
    chosen = _scenario(results, scenario)
    specs = [spec for spec in sweep_figures(chosen) if spec.name == f"sweep-{chosen.number}-{sweep}"]
    return _plot(specs, axes, f"the study has no sweep number {sweep} with two values or more")


@takes_result_of("run")
def plot_conditioning(results: xr.Dataset, axes: GivenAxes = None) -> list[Axes]:
    """Draw the operating model's figures over those that its assessments published.

    Parameters
    ----------
    results
        What `run` or `load_results` gives.
    axes
        One for each stock. By default a new figure is made.

    Returns
    -------
    list of Axes
        The panels, row by row.

    Examples
    --------
    >>> import fishframe as ff
    >>> study = ff.load_study(ff.new_study("demo.toml", "my-run", force=True), {"years": 3, "replicates": 2})
    >>> results = ff.run(study, procedures=list(study.procedures)[:1], scenarios=list(study.scenarios)[:1], workers=1)
    >>> panels = ff.plot_conditioning(results)
    """
    _require_run(results)
    table = checks(results)
    specs = [] if table.empty else [conditioning_figure(table)]
    return _plot(specs, axes, "the operating model was not checked against an assessment")


@takes_result_of("run")
def plot_plugin_figure(results: xr.Dataset, name: str, *, scenario: str | None = None) -> list[Axes]:
    """Draw a figure that a plugin adds to the report. The plugin lays it out, so it is always a new figure.

    Parameters
    ----------
    results
        What `run` or `load_results` gives.
    name
        The name of the report's figure without its scenario, such as bluefin's "f01" or "index-selectivity-1".
    scenario
        By default it is the first.

    Returns
    -------
    list of Axes
        The panels, in the order in which the plugin made them.

    Examples
    --------
    >>> import fishframe as ff
    >>> results = ff.run("bluefin", scenarios="base", replicates=2, settings={"years": 3}, workers=1)
    >>> panels = ff.plot_plugin_figure(results, "f01")
    """
    chosen = _scenario(results, scenario)
    added = plugin_additions([chosen], figure_names=(), table_names=()).figures(chosen)
    specs = {f"-{spec.name}-".replace(f"-{chosen.tag}-", "-", 1).strip("-"): spec for spec in added}
    if not specs:
        raise InputError("have no such figure, because no plugin adds any to their report.", "results")
    require_known("figure", [name], list(specs), "name")
    return plot_with(lambda data, _: _with_fixed_colours(specs[name].draw(data)), specs[name].data, None)


def _with_fixed_colours(figure: Figure) -> Figure:
    """A line looks up a colour such as "C0" only when it is shown. By then the report's style no longer holds."""
    from matplotlib.collections import LineCollection
    from matplotlib.colors import to_rgba
    from matplotlib.lines import Line2D

    for line in figure.findobj(Line2D):
        line.set_color(to_rgba(line.get_color()))
    for lines in figure.findobj(LineCollection):
        if lines.get_array() is None:  # Otherwise its colours come from a colour map.
            lines.set_color(lines.get_color())
    return figure


def _require_run(results: xr.Dataset) -> None:
    if "performance" not in results or "scenario" not in results.dims:
        raise InputError('must be what `run` gives, with its axis "scenario". Choose one with `scenario=`.', "results")


def _scenario(results: xr.Dataset, name: str | None) -> ScenarioResults:
    _require_run(results)
    names = results["scenario"].values.tolist()
    name = names[0] if name is None else name
    require_known("scenario", [name], names, "scenario")
    chosen = results.sel(scenario=[name])
    tables: dict[str, pd.DataFrame] = {
        "metrics": metrics_table(chosen),
        "kobe": kobe_shares(chosen),
        "choke": choke_shares(chosen),
    }
    return each_scenario(chosen, tables)[0]


def _plot(specs: Sequence[FigureSpec], axes: GivenAxes, why_not: str) -> list[Axes]:
    if not specs:
        raise InputError(f"have no such figure, because {why_not}.", "results")
    return _draw(specs[0], axes)


def _draw(spec: FigureSpec, axes: GivenAxes) -> list[Axes]:
    draw: Any = spec.draw  # Unlike a plugin's, the report's own drawing functions also take axes.
    return plot_with(draw, spec.data, axes)
