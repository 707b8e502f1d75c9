"""Figures that set procedures, fleets or models side by side."""

from __future__ import annotations

import textwrap
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.base.arrays import Array
from fishframe.components.values.figure import FigureSpec
from fishframe.report.panels import panels
from fishframe.report.scales import format_ticks, name_ticks, round_ticks
from fishframe.report.scores import CATCH_METRICS, defined_metrics
from fishframe.report.study.metric_data import scores_of
from fishframe.report.study.scenario import ScenarioResults
from fishframe.report.style import COLOURS, FILLS, GRID, INK, MARKERS, Look, line_entry, patch_entry

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_TRADED_FOR_CATCH = ("PGK", "minB", "Tc")
_HALF_BAR = 0.36
_BAR_EDGE: Look = {"edgecolor": "#333333", "linewidth": 0.5}
_FITTED: Look = {"marker": "o", "markerfacecolor": "none", "color": "#555555", "linestyle": ""}
_NOT_FITTED: Look = {"marker": "D", "color": INK, "markeredgewidth": 0, "linestyle": ""}


def trade_off_figures(scenario: ScenarioResults) -> list[FigureSpec]:
    """One figure of catch against other metrics, or none if the study lacks those metrics."""
    catch = defined_metrics(scenario.results, CATCH_METRICS)[:1]
    traded = defined_metrics(scenario.results, _TRADED_FOR_CATCH)
    if not (catch and traded):
        return []
    spec = FigureSpec(
        name=f"trade-offs-{scenario.tag}",
        heading="Trade-offs",
        caption="What each procedure gives up for its catch. "
        "Points are means; lines span the middle 90% of replicates.",
        draw=_draw_trade_offs,
        data=scores_of(scenario, catch + traded),
    )
    return [spec]


def _draw_trade_offs(data: xr.Dataset) -> Figure:
    """The first metric goes across every panel, and each of the others goes up a row."""
    procedures = data["procedure"].values.tolist()
    labels = data["label"].values.tolist()
    scores = data["score"].values
    looks: list[Look] = [
        {"color": colour, "marker": marker, "markersize": 8, "markeredgecolor": "black", "markeredgewidth": 0.6}
        for _, colour, marker in zip(procedures, cycle(COLOURS), cycle(MARKERS))
    ]
    legend = [line_entry(name, linestyle="", **look) for name, look in zip(procedures, looks, strict=True)]
    stocks = data["stock"].values.tolist()
    figure, grid = panels(len(labels) - 1, stocks, legend, height=1.8, left=1.15, gap=(0.22, 0.16))
    for metric, row in enumerate(grid, start=1):
        top = float(np.nan_to_num(scores[metric]).max()) or 1.0
        for stock, axes in enumerate(row):
            _draw_crosses(axes, scores[0, stock], scores[metric, stock], looks)
            axes.set_ylim(-0.07 * top, 1.07 * top)
            round_ticks(axes.xaxis, 3)
            round_ticks(axes.yaxis, 5)
            format_ticks(axes.xaxis)
            format_ticks(axes.yaxis, as_percent=data["is_share"].values[metric])
            axes.tick_params(labelbottom=row is grid[-1])
            axes.grid(color=GRID)
        row[0].set_ylabel(textwrap.fill(labels[metric], 24))
    figure.supxlabel(labels[0], fontsize=9)
    return figure


def _draw_crosses(axes: Axes, across: Array, up: Array, looks: list[Look]) -> None:
    """A marker for each procedure, with a line each way. The scores are [statistic, procedure]."""
    for (x, left, right), (y, bottom, top), look in zip(across.T, up.T, looks, strict=True):
        axes.plot([left, right, np.nan, x, x], [y, y, np.nan, bottom, top], color=look["color"], linewidth=1)
        axes.plot(x, y, zorder=3, **look)
    low = np.nan_to_num(across).min()
    high = np.nan_to_num(across).max()
    margin = 0.06 * max(high - low, 0.2 * high) or 1.0
    axes.set_xlim(low - margin, high + margin)


def choke_figures(scenario: ScenarioResults) -> list[FigureSpec]:
    """One figure of which stock holds which fleet back, or none if no stock ever does."""
    if not (scenario.choke["share"] > 0).any():
        return []
    caption = "How often a stock's limit was the first that a fleet reached, and kept it from taking all of another."
    if scenario.results.sizes["replicate"] > 1:
        caption += f" The Monte Carlo standard error is at most {100 * scenario.choke['mc_se'].max():.1f} points."
    labels = {axis: scenario.results[axis].values for axis in ("procedure", "fleet", "stock")}
    shares = scenario.choke["share"].to_numpy().reshape([len(values) for values in labels.values()])
    spec = FigureSpec(
        name=f"choke-{scenario.tag}",
        heading="Which stock chokes which fleet",
        caption=caption,
        draw=_draw_chokes,
        data=xr.Dataset({"share": (list(labels), shares)}, labels),
    )
    return [spec]


def _draw_chokes(data: xr.Dataset) -> Figure:
    fleets = data["fleet"].values.tolist()
    fills: dict[str, Look] = {
        f"Stopped by {stock}": {"facecolor": colour, "hatch": hatch, **_BAR_EDGE}
        for stock, (colour, hatch) in zip(data["stock"].values, cycle(FILLS))
    }
    fills["Not held back"] = {"facecolor": "white", **_BAR_EDGE}
    legend = [patch_entry(label, **fill) for label, fill in fills.items()]
    left = 0.35 + 0.08 * max(len(fleet) for fleet in fleets)
    height = 0.3 + 0.22 * len(fleets)
    figure, (row,) = panels(1, data["procedure"].values.tolist(), legend, height=height, left=left, gap=(0.18, 0))
    for axes, shares in zip(row, data["share"].values, strict=True):
        borders = np.column_stack([np.zeros(len(fleets)), shares.cumsum(axis=1), np.ones(len(fleets))]).T
        for starts, ends, fill in zip(borders[:-1], borders[1:], fills.values(), strict=True):
            _draw_bars(axes, starts, ends, fill)
        axes.set(xlim=(0, 1), xticks=[0, 0.5, 1], ylim=(len(fleets) - 0.4, -0.6))
        name_ticks(axes.yaxis, fleets if axes is row[0] else [""] * len(fleets))
        format_ticks(axes.xaxis, as_percent=True)
    figure.supxlabel("Share of the projected time", fontsize=9)
    return figure


def _draw_bars(axes: Axes, starts: Array, ends: Array, fill: Look) -> None:
    """Horizontal bars at 0, 1, 2 and so on. One collection is quicker than an artist for each bar."""
    from matplotlib.collections import PolyCollection

    corners = [
        [(start, y - _HALF_BAR), (end, y - _HALF_BAR), (end, y + _HALF_BAR), (start, y + _HALF_BAR)]
        for y, (start, end) in enumerate(zip(starts, ends, strict=True))
    ]
    axes.add_collection(PolyCollection(corners, **fill), autolim=False)


def conditioning_figure(checks: pd.DataFrame) -> FigureSpec:
    """The operating model's figures over the published ones."""
    columns = ("stock", "quantity", "model", "fitted", "ratio")
    return FigureSpec(
        name="conditioning",
        heading="",
        caption="Each point is one assessment model.",
        draw=_draw_conditioning,
        data=xr.Dataset({column: ("check", checks[column].to_numpy()) for column in columns}),
    )


def _draw_conditioning(data: xr.Dataset) -> Figure:
    checks = data.to_dataframe()
    quantities = list(checks["quantity"].unique())
    stocks = list(checks["stock"].unique())
    legend = [line_entry("Fitted", **_FITTED), line_entry("Not fitted", **_NOT_FITTED)]
    figure, (row,) = panels(1, stocks, legend, height=0.3 + 0.36 * len(quantities), left=1.2)
    half_width = 1.1 * max(float((checks["ratio"] - 1).abs().max()), 0.05)
    for axes, stock in zip(row, stocks, strict=True):
        axes.axvline(1, color="black", linewidth=0.8)
        for (quantity, fitted), models in checks[checks["stock"] == stock].groupby(["quantity", "fitted"]):
            # The models are spread a little up and down, so that their points do not hide each other.
            heights = quantities.index(quantity) + np.linspace(-0.3, 0.3, len(models) + 2)[1:-1]
            axes.plot(models["ratio"], heights, markersize=3.5, **(_FITTED if fitted else _NOT_FITTED))
        axes.set(xlim=(1 - half_width, 1 + half_width), ylim=(len(quantities) - 0.5, -0.5))
        name_ticks(axes.yaxis, quantities if axes is row[0] else [""] * len(quantities))
        axes.grid(axis="x", color=GRID)
    figure.supxlabel("Rebuilt over published", fontsize=9)
    return figure
