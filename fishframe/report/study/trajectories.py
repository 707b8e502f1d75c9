"""Figures over time: a row for each stock and a column for each procedure, in one scenario."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from fishframe.base.arrays import Array
from fishframe.components.values.quadrants import QUADRANTS
from fishframe.report.style import (
    ACCENT,
    INK,
    INNER_BAND,
    OUTER_BAND,
    QUADRANT_FILLS,
    by_year,
    estimate_key,
    panels,
)

_SINGLE = "#5c5c5c"


def bands(
    stocks: Sequence[str],
    procedures: Sequence[str],
    label: str,
    years: Array,
    first_projected: int,
    percentiles: Array,
    singles: Array,
    levels: dict[str, float],
    tac: Array | None,
) -> Figure:
    """`percentiles` (5, 25, 50, 75, 95) and `singles` are [procedure, stock, line, year]; `tac` is the median TAC."""
    legend: list[tuple[Artist, str]] = [
        (Line2D([], [], color=INK, linewidth=2), "Median"),
        (Patch(color=INNER_BAND), "Middle 50%"),
        (Patch(color=OUTER_BAND), "Middle 90%"),
        (Line2D([], [], color=_SINGLE, linewidth=0.6), "Single replicates"),
    ]
    dashes: dict[str, Any] = dict(zip(levels, ("--", ":"), strict=False))
    legend += [(Line2D([], [], color="black", linewidth=1, linestyle=dashes[name]), name) for name in levels]
    if tac is not None:
        legend.append((Line2D([], [], color=ACCENT, linewidth=1.6, linestyle="--"), "Median TAC"))
    figure, grid = panels(len(stocks), procedures, legend, legend_columns=6)
    for s, row in enumerate(grid):
        for p, axes in enumerate(row):
            low, lower, median, upper, high = percentiles[p, s]
            axes.fill_between(years, low, high, color=OUTER_BAND, linewidth=0)
            axes.fill_between(years, lower, upper, color=INNER_BAND, linewidth=0)
            axes.plot(years, singles[p, s].T, color=_SINGLE, linewidth=0.6)
            axes.plot(years, median, color=INK, linewidth=2)
            axes.axvline(first_projected - 0.5, color="#999999", linewidth=0.8)
            for name, level in levels.items():
                axes.axhline(level, color="black", linewidth=1, linestyle=dashes[name])
            if tac is not None:
                axes.plot(
                    years[years >= first_projected],
                    tac[p, s],
                    "--",
                    color=ACCENT,
                    linewidth=1.6,
                    drawstyle="steps-mid",
                )

    tops = np.maximum(percentiles.max(axis=(0, 2, 3)), max(levels.values(), default=1e-6))
    if tac is not None:
        tops = np.maximum(tops, np.nan_to_num(tac).max(axis=(0, 2)))
    if levels:
        # F soars in a collapse, and would flatten every other line in its row.
        tops = np.minimum(tops, np.maximum(5.0, np.median(percentiles[:, :, 2], axis=-1).max(axis=0)))
    by_year(grid, years, [f"{stock}\n{label}" for stock in stocks], (1.1 * tops).tolist())
    return figure


def kobe_shares(stocks: Sequence[str], procedures: Sequence[str], years: Array, shares: Array) -> Figure:
    """`shares` is [procedure, stock, year, quadrant]."""
    fills: list[dict[str, Any]] = [
        {"facecolor": colour, "hatch": hatch, "edgecolor": "#333333"} for colour, hatch in QUADRANT_FILLS.values()
    ]
    legend = [
        (Patch(linewidth=0.4, **fill), f"{name.capitalize()}: {meaning}")
        for fill, (name, meaning) in zip(fills, QUADRANTS.items(), strict=True)
    ]
    figure, grid = panels(len(stocks), procedures, legend, height=1.45, legend_columns=2)
    edges = np.append(years, years[-1] + 1) - 0.5
    for s, row in enumerate(grid):
        for p, axes in enumerate(row):
            stacked = np.cumsum(np.pad(shares[p, s], ((0, 1), (1, 0))), axis=1).T
            for below, above, fill in zip(stacked[:-1], stacked[1:], fills, strict=True):
                axes.fill_between(edges, below, above, step="post", linewidth=0, **fill)
    by_year(grid, edges, [f"{stock}\nshare of replicates" for stock in stocks], [1.0] * len(stocks))
    for row in grid:
        row[0].yaxis.set_major_formatter(PercentFormatter(1))
    return figure


def estimates(
    stocks: Sequence[str], procedures: Sequence[str], years: Array, truth: Array, estimated: Array, failed: Array
) -> Figure:
    """`truth` and `estimated` are percentiles (5, 50, 95), [procedure, stock, line, year]; `failed` is text."""
    legend: list[tuple[Artist, str]] = [
        (Line2D([], [], color=INK, linewidth=2), "True median"),
        (Patch(color=OUTER_BAND), "True, middle 90%"),
        estimate_key(),
    ]
    figure, grid = panels(len(stocks), procedures, legend)
    for s, row in enumerate(grid):
        for p, axes in enumerate(row):
            axes.fill_between(years, truth[p, s, 0], truth[p, s, 2], color=OUTER_BAND, linewidth=0)
            axes.plot(years, truth[p, s, 1], color=INK, linewidth=2)
            axes.axhline(1, color="black", linewidth=1, linestyle="--")
            axes.vlines(years, estimated[p, s, 0], estimated[p, s, 2], color=ACCENT, linewidth=1)
            axes.plot(years, estimated[p, s, 1], "o", color=ACCENT, markersize=4, clip_on=False)
            axes.text(0.02, 0.97, failed[p, s], transform=axes.transAxes, va="top", fontsize=8)
    tops = np.nan_to_num([truth, estimated]).max(axis=(0, 1, 3, 4)).clip(min=1)
    by_year(
        grid, np.array([years[0] - 1, years[-1] + 1]), [f"{stock}\nB/Bmsy" for stock in stocks], (1.2 * tops).tolist()
    )
    return figure
