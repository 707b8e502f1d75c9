"""The public plots of status, each as a whole figure for a report."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishframe.report.status.kobe import plot_kobe, plot_kobe_marginals
from fishframe.report.status.plots import draw_matrix, plot_chicken_feet, plot_trajectories
from fishframe.report.style import ACCENT, INK, THOUSANDS, label_axes, new_axes
from fishframe.report.ticks import write_in_bulk


def kobe(result: xr.Dataset) -> Figure:
    return _whole(plot_kobe(result))


def marginals(results: Mapping[str, xr.Dataset]) -> Figure:
    return _whole(plot_kobe_marginals(results))


def trajectories(result: xr.Dataset) -> Figure:
    return _whole(plot_trajectories(result)[0])


def chicken_feet(result: xr.Dataset) -> Figure:
    return _whole(plot_chicken_feet(result)[0])


def matrix(result: xr.Dataset, probability: str, method: str) -> Figure:
    return _whole(draw_matrix(result, None, probability, method, write_in_bulk))


def ssb(summaries: pd.DataFrame) -> Figure:
    (ax,) = new_axes(1, (10.0, 3.9))
    for run in summaries.to_dict("records"):
        assessed = run["years"].index(run["end_year"]) + 1
        look: dict[str, Any] = {"color": INK, "linewidth": 1.6 if len(summaries) == 1 else 0.8}
        ax.plot(run["years"][:assessed], run["ssb"][:assessed], **look)
        ax.plot(run["years"][assessed - 1 :], run["ssb"][assessed - 1 :], linestyle=":", **look)
        if one := run.get("replay"):
            years, ours = one["years"] + one["forecast"]["years"], one["ssb"] + one["forecast"]["ssb"]
            ax.plot(years, ours, "o", color=ACCENT, markerfacecolor="none", markersize=4)
    ax.set_ylim(bottom=0)
    ax.yaxis.set_major_formatter(THOUSANDS)
    label_axes(ax, "", "SSB")
    return _whole(ax)


def _whole(ax: Axes) -> Figure:
    assert isinstance(ax.figure, Figure)
    return ax.figure
