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
from fishframe.report.panels import Grid, blocks_of, fill, panels, text_width
from fishframe.report.plotting import GivenAxes
from fishframe.report.scales import format_ticks, name_ticks, round_ticks
from fishframe.report.scores import CATCH_METRICS, defined_metrics
from fishframe.report.study.metric_data import scores_of
from fishframe.report.study.scenario import ScenarioResults
from fishframe.report.style import COLOURS, FILLS, GRID, INK, MARKERS, Look, line_entry, patch_entry

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_TRADED_FOR_CATCH = ("PGK", "minB", "Tc")
_MOST_WITH_LINES = 12
"""With more procedures than this, the lines through the points would hide them."""
_HALF_BAR = 0.36
_BAR_EDGE: Look = {"edgecolor": "#333333", "linewidth": 0.5}
_FITTED: Look = {"marker": "o", "markerfacecolor": "none", "color": "#555555", "linestyle": ""}
_NOT_FITTED: Look = {"marker": "D", "color": INK, "markeredgewidth": 0, "linestyle": ""}
_LONGEST_LABEL = 28
"""In characters, on one line of the label of a row."""
_MORE_FILLS = (
    ("#009E73", "||||"),
    ("#e8c4d8", "oo"),
    ("#D55E00", "----"),
    ("#56B4E9", ""),
    ("#dddddd", "++"),
    ("#7d1414", ""),
)
"""With the style's five these make eleven. Beyond that, the colours come again with other hatchings."""


def trade_off_figures(scenario: ScenarioResults) -> list[FigureSpec]:
    """One figure of catch against other metrics, or none if the study lacks those metrics."""
    catch = defined_metrics(scenario.results, CATCH_METRICS)[:1]
    traded = defined_metrics(scenario.results, _TRADED_FOR_CATCH)
    if not (catch and traded):
        return []
    data = scores_of(scenario, catch + traded)
    shown = "Points are means; lines span the middle 90% of replicates."
    if data.sizes["procedure"] > _MOST_WITH_LINES:
        data = data.sel(statistic=["mean"])
        shown = "Points are means. The spread over replicates is in metrics.csv."
    spec = FigureSpec(
        name=f"trade-offs-{scenario.tag}",
        heading="Trade-offs",
        caption=f"What each procedure gives up for its catch. {shown}",
        draw=_draw_trade_offs,
        data=data,
    )
    return [spec]


def _draw_trade_offs(data: xr.Dataset, given: GivenAxes = None) -> Figure:
    """The first metric goes across every panel, and each of the others goes up a row."""
    procedures = data["procedure"].values.tolist()
    labels = data["label"].values.tolist()
    scores = data["score"].values
    looks: list[Look] = [
        {"color": colour, "marker": marker, "markersize": 8, "markeredgecolor": "black", "markeredgewidth": 0.6}
        for _, colour, marker in zip(procedures, cycle(COLOURS), cycle(MARKERS))
    ]
    # Among many procedures, colours and shapes are hard to tell apart, so the points are numbered too.
    is_numbered = len(procedures) > len(COLOURS)
    if is_numbered:
        procedures = [f"{number}: {name}" for number, name in enumerate(procedures, start=1)]
    legend = [line_entry(name, linestyle="", **look) for name, look in zip(procedures, looks, strict=True)]
    stocks = data["stock"].values.tolist()
    figure, grid = panels(
        len(labels) - 1,
        stocks,
        legend,
        height=1.8,
        left=1.15,
        gap=(0.22 if len(stocks) < 4 else 0.42, 0.16),
        legend_columns=6,
        given=given,
        wrap=True,
    )
    margin = 0.2 if is_numbered else 0.07
    for metric, row in enumerate(grid, start=1):
        top = float(np.nan_to_num(scores[metric]).max()) or 1.0
        for stock, axes in enumerate(row):
            _draw_crosses(axes, scores[0, stock], scores[metric, stock], looks)
            if is_numbered:
                _number_points(axes, scores[0, stock, 0], scores[metric, stock, 0])
            axes.set_ylim(-margin * top, (1 + margin) * top)
            round_ticks(axes.xaxis, 3 if len(stocks) < 4 else 2)
            round_ticks(axes.yaxis, 5)
            format_ticks(axes.xaxis)
            format_ticks(axes.yaxis, as_percent=data["is_share"].values[metric])
            axes.tick_params(labelbottom=row is grid[-1])
            axes.grid(color=GRID)
    for block in blocks_of(grid):
        for row, label in zip(block, labels[1:], strict=True):
            row[0].set_ylabel(textwrap.fill(label, 24))
    _label_below(figure, grid, labels[0], given)
    return figure


def _label_below(figure: Figure, grid: Grid, label: str, given: GivenAxes) -> None:
    """One label under all the panels. A user's figure may hold other things, so there each panel gets it."""
    if given is None:
        figure.supxlabel(label, fontsize=9, y=0.05 / figure.get_figheight())
        return
    for axes in grid[-1]:
        axes.set_xlabel(label)


def _number_points(axes: Axes, across: Array, up: Array) -> None:
    """The numbers stand above and below the points in turn, because neighbours are often close."""
    for number, point in enumerate(zip(across, up, strict=True), start=1):
        offset = (0, 6 if number % 2 else -12)
        axes.annotate(str(number), point, xytext=offset, textcoords="offset points", ha="center", fontsize=8)


def _draw_crosses(axes: Axes, across: Array, up: Array, looks: list[Look]) -> None:
    """A marker for each procedure, with a line each way if its range is given. Scores are [statistic, procedure]."""
    for (x, *x_range), (y, *y_range), look in zip(across.T, up.T, looks, strict=True):
        if x_range:
            axes.plot([*x_range, np.nan, x, x], [y, y, np.nan, *y_range], color=look["color"], linewidth=1)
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


def _stock_fills(count: int) -> list[Look]:
    """A different pair of colour and hatching for each stock."""
    pairs = [*FILLS, *_MORE_FILLS]
    fills = []
    for stock in range(count):
        turn, position = divmod(stock, len(pairs))
        colour, _ = pairs[position]
        _, hatch = pairs[(position + turn) % len(pairs)]
        fills.append({"facecolor": colour, "hatch": hatch, **_BAR_EDGE})
    return fills


def _draw_chokes(data: xr.Dataset, given: GivenAxes = None) -> Figure:
    fleets = [fill(fleet, _LONGEST_LABEL) for fleet in data["fleet"].values.tolist()]
    labels = [*(f"Stopped by {stock}" for stock in data["stock"].values), "Not held back"]
    looks = [*_stock_fills(data.sizes["stock"]), {"facecolor": "white", **_BAR_EDGE}]
    legend = [patch_entry(label, **look) for label, look in zip(labels, looks, strict=True)]
    left = 0.35 + 0.08 * max(map(text_width, fleets))
    height = 0.3 + 0.22 * len(fleets) * max(fleet.count("\n") + 1 for fleet in fleets)
    procedures = data["procedure"].values.tolist()
    figure, grid = panels(1, procedures, legend, height=height, left=left, gap=(0.28, 0), given=given, wrap=True)
    for axes, shares in zip(grid[0], data["share"].values, strict=True):
        borders = np.column_stack([np.zeros(len(fleets)), shares.cumsum(axis=1), np.ones(len(fleets))]).T
        for starts, ends, look in zip(borders[:-1], borders[1:], looks, strict=True):
            _draw_bars(axes, starts, ends, look)
        axes.set(xlim=(0, 1), xticks=[0, 0.5, 1], ylim=(len(fleets) - 0.4, -0.6))
        format_ticks(axes.xaxis, as_percent=True)
    name_rows(grid, fleets)
    _label_below(figure, grid, "Share of the projected time", given)
    return figure


def name_rows(grid: Grid, names: list[str]) -> None:
    """In a grid of one row, write the names at 0, 1, 2 and so on, beside the panels that are furthest left."""
    for (row,) in blocks_of(grid):
        for axes in row:
            name_ticks(axes.yaxis, names if axes is row[0] else [""] * len(names))


def _draw_bars(axes: Axes, starts: Array, ends: Array, look: Look) -> None:
    """Horizontal bars at 0, 1, 2 and so on. One collection is quicker than an artist for each bar."""
    from matplotlib.collections import PolyCollection

    corners = [
        [(start, y - _HALF_BAR), (end, y - _HALF_BAR), (end, y + _HALF_BAR), (start, y + _HALF_BAR)]
        for y, (start, end) in enumerate(zip(starts, ends, strict=True))
    ]
    axes.add_collection(PolyCollection(corners, **look), autolim=False)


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


def _draw_conditioning(data: xr.Dataset, given: GivenAxes = None) -> Figure:
    checks = data.to_dataframe()
    quantities = list(checks["quantity"].unique())
    stocks = list(checks["stock"].unique())
    legend = [line_entry("Fitted", **_FITTED), line_entry("Not fitted", **_NOT_FITTED)]
    labels = [textwrap.fill(quantity, _LONGEST_LABEL) for quantity in quantities]
    figure, grid = panels(1, stocks, legend, height=0.3 + 0.36 * len(quantities), left=2.0, given=given, wrap=True)
    half_width = 1.1 * max(float((checks["ratio"] - 1).abs().max()), 0.05)
    for axes, stock in zip(grid[0], stocks, strict=True):
        axes.axvline(1, color="black", linewidth=0.8)
        for (quantity, fitted), models in checks[checks["stock"] == stock].groupby(["quantity", "fitted"]):
            # The models are spread a little up and down, so that their points do not hide each other.
            heights = quantities.index(quantity) + np.linspace(-0.3, 0.3, len(models) + 2)[1:-1]
            axes.plot(models["ratio"], heights, markersize=3.5, **(_FITTED if fitted else _NOT_FITTED))
        axes.set(xlim=(1 - half_width, 1 + half_width), ylim=(len(quantities) - 0.5, -0.5))
        axes.grid(axis="x", color=GRID)
    name_rows(grid, labels)
    _label_below(figure, grid, "Rebuilt over published", given)
    return figure
