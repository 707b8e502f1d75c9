"""The figure of a tuning: the metric against the setting, in every trial."""

import textwrap

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishframe.base.errors import InputError
from fishframe.components.values.figure import FigureSpec
from fishframe.report.panels import blocks_of, panels
from fishframe.report.plotting import GivenAxes, plot_with
from fishframe.report.result_kinds import takes_result_of
from fishframe.report.scales import frame_metric
from fishframe.report.style import COLOURS, MEANS, Look, line_entry
from fishframe.report.tables import metric_label

_TARGET: Look = {"color": "#555555", "linestyle": "--", "linewidth": 1}
_TUNED: Look = {"color": COLOURS[1], "marker": "D", "markersize": 6, "linestyle": ""}


@takes_result_of("tune")
def plot_tuning(result: xr.Dataset, axes: GivenAxes = None) -> list[Axes]:
    """Draw the metric against the setting, in every trial of a tuning.

    Parameters
    ----------
    result
        What `tune` gives.
    axes
        One for each stock. By default a new figure is made.

    Returns
    -------
    list of Axes
        The panels.

    Examples
    --------
    >>> import fishframe as ff
    >>> study = ff.load_study(ff.new_study("demo.toml", force=True), {"years": 6, "replicates": 10})
    >>> tuned = ff.tune(study, procedure="constant", parameter="tac", metric="PGK", target="60%", workers=1)
    >>> panels = ff.plot_tuning(tuned)
    """
    if "curve_value" not in result:
        raise InputError("is not a result of `tune`.", "result")
    return plot_with(_draw, result, axes)


def tuning_figure(result: xr.Dataset) -> FigureSpec:
    caption = "Every trial has the same random numbers. Bars span two Monte Carlo standard errors each way."
    if result.sizes["stock"] > 1:
        caption += (
            " Where the points are not joined, all the stocks' settings moved together; elsewhere one moved alone."
        )
    return FigureSpec(name="tuning", heading="The metric against the setting", caption=caption, draw=_draw, data=result)


def _draw(result: xr.Dataset, given: GivenAxes = None) -> Figure:
    about = result.attrs
    is_tuned = bool(about["settings"])
    legend = [line_entry("Trials", **MEANS), line_entry("Target", **_TARGET)]
    if is_tuned:
        legend.append(line_entry("The tuned value, on fresh replicates", **_TUNED))
    stocks = result["stock"].values.tolist()
    figure, grid = panels(1, stocks, legend, height=3.6, gap=(0.25, 0), given=given, wrap=True)
    for position, axes in enumerate(grid[0]):
        of_stock = result.isel(stock=position)
        values = _draw_trials(axes, of_stock)
        axes.axhline(about["target"], **_TARGET)
        if is_tuned:
            _draw_tuned_value(axes, of_stock)
        _compress_far_values(axes, values)
        x_label = of_stock["parameter"].item()
        if about["parameter_unit"]:
            x_label += f" ({about['parameter_unit']})"
        frame_metric(axes, x_label, y_is_share=about["metric_unit"] == "fraction")
    for (row,) in blocks_of(grid):
        row[0].set_ylabel(textwrap.fill(metric_label(about["metric_summary"], about["metric_unit"]), 50))
    return figure


def _draw_trials(axes: Axes, of_stock: xr.Dataset) -> np.ndarray:
    """Draw the trials, and return the values that were tried."""
    values = of_stock["curve_value"].dropna("point").values
    means = of_stock["curve_mean"].dropna("point").values
    errors = of_stock["curve_mc_se"].dropna("point").values  # A single replicate gives none.
    linestyle = "-" if of_stock["curve_alone"] else ""
    axes.errorbar(values, means, 2 * errors if errors.size else None, linestyle=linestyle, elinewidth=0.7, **MEANS)
    return values


def _draw_tuned_value(axes: Axes, of_stock: xr.Dataset) -> None:
    value = of_stock["value"].item()
    error = np.nan_to_num(of_stock["mc_se"].item())
    axes.errorbar(value, of_stock["achieved"].item(), 2 * error, zorder=4, **_TUNED)
    axes.axvline(value, color=COLOURS[1], linewidth=0.7, zorder=1)


def _compress_far_values(axes: Axes, values: np.ndarray) -> None:
    """If the search went far beyond most of its trials, the scale is logarithmic there."""
    median = float(np.median(values))
    if values[0] >= 0 and median > 0 and values[-1] > 10 * median:
        axes.set_xscale("symlog", linthresh=10 ** np.ceil(np.log10(median)), linscale=2)
        axes.set_xlim(left=0)
