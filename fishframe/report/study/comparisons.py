"""Figures that set procedures, fleets or models side by side."""

import textwrap
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from fishframe.base.arrays import Array
from fishframe.report.style import (
    COLOURS,
    FILLS,
    GRID,
    INK,
    MARKERS,
    THOUSANDS,
    name_ticks,
    panels,
)


def trade_offs(
    scores: pd.DataFrame, across: str, against: Sequence[str], labels: Mapping[str, str], shares: set[str]
) -> Figure:
    """One metric `across` every panel, and each of the others up a row. `scores` is one scenario's metrics table."""
    stocks, procedures = list(scores["stock"].unique()), list(scores["procedure"].unique())
    looks: list[dict[str, Any]] = [
        {"color": colour, "marker": marker, "markersize": 8, "markeredgecolor": "black", "markeredgewidth": 0.6}
        for _, colour, marker in zip(procedures, cycle(COLOURS), cycle(MARKERS))
    ]
    legend = [(Line2D([], [], linestyle="", **look), name) for look, name in zip(looks, procedures, strict=True)]
    figure, grid = panels(len(against), stocks, legend, height=1.8, left=1.15, gap=(0.22, 0.16))
    values = {key: rows[["mean", "lower", "upper"]].to_numpy() for key, rows in scores.groupby(["stock", "metric"])}
    for row, symbol in zip(grid, against, strict=True):
        top = max(float(np.nan_to_num(values[stock, symbol]).max()) for stock in stocks) or 1.0
        for axes, stock in zip(row, stocks, strict=True):
            for x, y, look in zip(values[stock, across], values[stock, symbol], looks, strict=True):
                axes.plot(
                    [x[1], x[2], np.nan, x[0], x[0]], [y[0], y[0], np.nan, y[1], y[2]], color=look["color"], linewidth=1
                )
                axes.plot(x[0], y[0], zorder=3, **look)
            low, high = np.nan_to_num(values[stock, across]).min(), np.nan_to_num(values[stock, across]).max()
            pad = 0.06 * max(high - low, 0.2 * high) or 1.0
            axes.set(xlim=(low - pad, high + pad), ylim=(-0.07 * top, 1.07 * top))
            axes.xaxis.set(major_locator=MaxNLocator(3, steps=[1, 2, 2.5, 5, 10]), major_formatter=THOUSANDS)
            axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
            axes.yaxis.set_major_formatter(PercentFormatter(1) if symbol in shares else THOUSANDS)
            axes.tick_params(labelbottom=row is grid[-1])
            axes.grid(color=GRID)
        row[0].set_ylabel(textwrap.fill(labels[symbol], 24))
    figure.supxlabel(labels[across], fontsize=9)
    return figure


def chokes(fleets: Sequence[str], stocks: Sequence[str], procedures: Sequence[str], shares: Array) -> Figure:
    """`shares` is [procedure, fleet, stock]."""
    fills: list[dict[str, Any]] = [
        {"facecolor": colour, "hatch": hatch} for _, (colour, hatch) in zip(stocks, cycle(FILLS))
    ]
    fills.append({"facecolor": "white"})
    names = [*(f"Stopped by {stock}" for stock in stocks), "Not held back"]
    legend = [
        (Patch(edgecolor="#333333", linewidth=0.5, **fill), name) for fill, name in zip(fills, names, strict=True)
    ]
    left = 0.35 + 0.08 * max(map(len, fleets))
    figure, (row,) = panels(1, procedures, legend, height=0.3 + 0.22 * len(fleets), left=left, gap=(0.18, 0))
    for axes, by_fleet in zip(row, shares, strict=True):
        ends = np.column_stack([np.zeros(len(fleets)), by_fleet.cumsum(axis=1), np.ones(len(fleets))]).T
        for start, end, fill in zip(ends[:-1], ends[1:], fills, strict=True):
            bars = [
                [(left, k - 0.36), (right, k - 0.36), (right, k + 0.36), (left, k + 0.36)]
                for k, (left, right) in enumerate(zip(start, end, strict=True))
            ]
            axes.add_collection(PolyCollection(bars, edgecolor="#333333", linewidth=0.5, **fill), autolim=False)
        axes.set(xlim=(0, 1), xticks=[0, 0.5, 1], ylim=(len(fleets) - 0.4, -0.6))
        name_ticks(axes.yaxis, fleets if axes is row[0] else [""] * len(fleets))
        axes.xaxis.set_major_formatter(PercentFormatter(1))
    figure.supxlabel("Share of the projected time", fontsize=9)
    return figure


def conditioning(checks: pd.DataFrame) -> Figure:
    """Rebuilt over published, with a point for each model."""
    quantities, stocks = list(checks["quantity"].unique()), list(checks["stock"].unique())
    looks: dict[bool, dict[str, Any]] = {
        True: {"marker": "o", "markerfacecolor": "none", "color": "#555555"},
        False: {"marker": "D", "color": INK, "markeredgewidth": 0},
    }
    legend = [
        (Line2D([], [], linestyle="", **looks[True]), "Fitted"),
        (Line2D([], [], linestyle="", **looks[False]), "Not fitted"),
    ]
    figure, (row,) = panels(1, stocks, legend, height=0.3 + 0.36 * len(quantities), left=1.2)
    reach = 1.1 * max(float((checks["ratio"] - 1).abs().max()), 0.05)
    for axes, stock in zip(row, stocks, strict=True):
        axes.axvline(1, color="black", linewidth=0.8)
        for (quantity, fitted), models in checks[checks["stock"] == stock].groupby(["quantity", "fitted"]):
            spread = np.linspace(-0.3, 0.3, len(models) + 2)[1:-1]
            axes.plot(
                models["ratio"],
                quantities.index(quantity) + spread,
                linestyle="",
                markersize=3.5,
                **looks[bool(fitted)],
            )
        axes.set(xlim=(1 - reach, 1 + reach), ylim=(len(quantities) - 0.5, -0.5))
        name_ticks(axes.yaxis, quantities if axes is row[0] else [""] * len(quantities))
        axes.grid(axis="x", color=GRID)
    figure.supxlabel("Rebuilt over published", fontsize=9)
    return figure
