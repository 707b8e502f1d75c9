"""Figures of metrics against a procedure's setting: a sweep, and the curve of a tuning."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from fishframe.base.arrays import Array
from fishframe.report.scores import metric_label
from fishframe.report.study.sweeps import Swept
from fishframe.report.style import COLOURS, GRID, INK, OUTER_BAND, THOUSANDS, panels

_MEANS: dict[str, Any] = {"color": INK, "marker": "o", "markersize": 4, "linewidth": 1.2}


def sweep(stocks: Sequence[str], parameter: str, values: Sequence[float], metrics: Sequence[Swept]) -> Figure:
    """A row for each metric against the setting and, if there are two, a row for the first against the second."""
    legend = [(Line2D([], [], **_MEANS), "Mean"), (Patch(facecolor=OUTER_BAND), "Middle 90% of replicates")]
    figure, grid = panels(2 * len(metrics) - 1, stocks, legend, height=2.2, left=1.1, gap=(0.32, 0.36))
    for row, metric in zip(grid, metrics, strict=False):
        for axes, (mean, lower, upper) in zip(row, np.moveaxis(metric.scores, -1, 0), strict=True):
            axes.fill_between(values, lower, upper, color=OUTER_BAND, linewidth=0)
            axes.plot(values, mean, **_MEANS)
            _finish(axes, parameter, False, metric.is_share)
        row[0].set_ylabel(textwrap.fill(metric.label, 24))
    if len(metrics) == 2:
        up, across = metrics
        for axes, x, y in zip(grid[-1], across.scores[0].T, up.scores[0].T, strict=True):
            axes.plot(x, y, **_MEANS)
            axes.margins(x=0.3)
            _finish(axes, across.label, across.is_share, up.is_share)
            _label_points(axes, x, y, values)
        grid[-1][0].set_ylabel(textwrap.fill(up.label, 24))
    return figure


def tuning(result: xr.Dataset) -> Figure:
    about = result.attrs
    target: dict[str, Any] = {"color": "#555555", "linestyle": "--", "linewidth": 1}
    fresh: dict[str, Any] = {"color": COLOURS[1], "marker": "D", "markersize": 6, "linestyle": ""}
    legend = [(Line2D([], [], **_MEANS), "Trials"), (Line2D([], [], **target), "Target")]
    legend += [(Line2D([], [], **fresh), "The tuned value, on fresh replicates")] * bool(about["settings"])
    figure, (row,) = panels(1, result["stock"].values.tolist(), legend, height=3.6, gap=(0.25, 0))
    for k, axes in enumerate(row):
        one = result.isel(stock=k)
        x, y, error = (
            one[name].dropna("point", how="all").values for name in ("curve_value", "curve_mean", "curve_mc_se")
        )
        joined = "-" if one["curve_alone"] else ""
        axes.errorbar(x, y, 2 * error if error.size else None, linestyle=joined, elinewidth=0.7, **_MEANS)
        axes.axhline(about["target"], **target)
        if about["settings"]:
            value, error = one["value"].item(), np.nan_to_num(one["mc_se"].item())
            axes.errorbar(value, one["achieved"].item(), 2 * error, zorder=4, **fresh)
            axes.axvline(value, color=COLOURS[1], linewidth=0.7, zorder=1)
        if x[0] >= 0 and x[-1] > 10 * (middle := float(np.median(x))) > 0:
            axes.set_xscale("symlog", linthresh=10 ** np.ceil(np.log10(middle)), linscale=2)
            axes.set_xlim(left=0)
        unit = f" ({about['parameter_unit']})" * bool(about["parameter_unit"])
        _finish(axes, one["parameter"].item() + unit, False, about["metric_unit"] == "fraction")
    row[0].set_ylabel(textwrap.fill(metric_label(about["metric_summary"], about["metric_unit"]), 50))
    return figure


def _finish(axes: Axes, across: str, x_is_share: bool, y_is_share: bool) -> None:
    low, high = axes.get_ylim()
    if y_is_share and low > -0.1 and high < 1.1:
        axes.set_ylim(-0.04, 1.08)
    elif low > 0:
        axes.set_ylim(0, 1.08 * high)
    _ticks(axes.xaxis, x_is_share)
    _ticks(axes.yaxis, y_is_share)
    if axes.get_xscale() == "linear":
        left, right = axes.get_xlim()  # a label at the very edge would be cut off
        axes.set_xticks([tick for tick in axes.get_xticks() if left <= tick <= right - (right - left) / 25])
    axes.set_xlabel(across)
    axes.grid(color=GRID)


def _ticks(axis: Axis, is_share: bool) -> None:
    if axis.get_scale() == "linear":
        inches = axis.axes.bbox.width / axis.axes.figure.dpi
        bins = 5 if axis is axis.axes.yaxis else max(2, min(8, int(inches / 0.8)))
        axis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 2.5, 4, 5, 10], min_n_ticks=3))
    axis.set_major_formatter(PercentFormatter(1) if is_share else THOUSANDS)


def _label_points(axes: Axes, x: Array, y: Array, values: Sequence[float]) -> None:
    """Each point's value, the ends first, unless it would cover another's."""
    inches = axes.transData.transform(np.column_stack([x, y])) / axes.figure.dpi
    done: list[int] = []
    for k in (0, len(values) - 1, *range(1, len(values) - 1)):
        if not any((np.abs(inches[k] - inches[other]) < (0.5, 0.14)).all() for other in done):
            below = k == len(values) - 1 and x[k] < x[k - 1]  # the curve has turned back
            offset, side = ((-3, -11), "right") if below else ((4, 3), "left")
            axes.annotate(f"{values[k]:,.10g}", (x[k], y[k]), offset, textcoords="offset points", fontsize=8, ha=side)
            done.append(k)
