"""Drawing bluefin's figures. matplotlib is slow to import, so only the process that draws them imports it."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The colours "C0", "C1" and "C2" are the report's.
_TRUE: dict[str, Any] = {"color": "C0", "linewidth": 2}
_TRUE_OF_AREA: dict[str, Any] = {"color": "C2", "linewidth": 2, "linestyle": "--"}
_PEAK: dict[str, Any] = {"color": "black", "linewidth": 1, "linestyle": ":"}
_ESTIMATE_KEY = {"Estimated, median and middle 90%": {"color": "C1", "marker": "o", "markersize": 4, "linewidth": 1}}
_SELECTIVITY_SCALE = {"ylim": (0, 1.08), "yticks": [0, 0.5, 1]}
_MOST_YEAR_TICKS = 8
_MOST_INDICES_IN_A_ROW = 4


def f01(data: xr.Dataset) -> Figure:
    """A panel for each area and procedure."""
    years = data["year"].values
    population = data["f01"].sel(percentile=50).values
    area = data["area_f01"].sel(percentile=50).values
    estimated = data["estimated_f01"].values
    legend = {"True, population": _TRUE, "True, area": _TRUE_OF_AREA, **_ESTIMATE_KEY}
    figure, (row,) = _grid(1, data["panel"].values.tolist(), legend, row_inches=2.2, gap=(0.12, 0.16))
    top = 1.1 * max(float(np.nan_to_num(values).max()) for values in (population, area, estimated)) or 1.0
    tick_step = math.ceil(len(years) / _MOST_YEAR_TICKS)
    for panel, axes in enumerate(row):
        axes.plot(years, population[panel], **_TRUE)
        axes.plot(years, area[panel], **_TRUE_OF_AREA)
        _draw_estimates(axes, years, estimated[panel], markersize=4)
        axes.set(ylim=(0, top), xticks=years[::tick_step], xlabel="last year of data")
    row[0].set_ylabel("F0.1")
    return figure


def selectivity(data: xr.Dataset) -> Figure:
    """A column for each area and procedure, and a row for each assessment."""
    years = data["year"].values
    ages = data["age"].values
    true = data["area_selectivity"].sel(percentile=50).values
    estimated = data["estimated_selectivity"].values
    legend = {"True, area": _TRUE, **_ESTIMATE_KEY}
    figure, grid = _grid(len(years), data["panel"].values.tolist(), legend, row_inches=0.9, gap=(0.12, 0.25))
    for year, row in enumerate(grid):
        is_last_row = row is grid[-1]
        for panel, axes in enumerate(row):
            axes.plot(ages, true[panel, :, year], **_TRUE)
            _draw_estimates(axes, ages, estimated[panel, :, :, year], markersize=3)
            axes.set(xlabel="age" if is_last_row else "", **_SELECTIVITY_SCALE)
            _tick_whole_ages(axes, 10)
            axes.tick_params(labelbottom=is_last_row)
        row[0].set_ylabel(f"data to\n{years[year]}")
    return figure


def index_selectivity(data: xr.Dataset) -> Figure:
    """A panel for each index. The truth is shown only at the ages that have an estimate."""
    names = data["series"].values.tolist()
    ages = data["age"].values
    true = data["true"].where(data["estimated"].sel(percentile=50).notnull()).values
    columns = min(len(names), _MOST_INDICES_IN_A_ROW)
    rows = math.ceil(len(names) / columns)
    figure, grid = _grid(rows, names[:columns], {"True": _TRUE, **_ESTIMATE_KEY}, row_inches=1.65, gap=(0.2, 0.5))
    all_axes = [axes for row in grid for axes in row]
    for index, axes in enumerate(all_axes[: len(names)]):
        axes.plot(ages, true[index], **_TRUE)
        _draw_estimates(axes, ages, data["estimated"].values[index], markersize=3)
        has_none_below = index >= len(names) - columns
        axes.set(title=names[index], xlabel="age" if has_none_below else "", **_SELECTIVITY_SCALE)
        _tick_whole_ages(axes, 6)
    for axes in all_axes[len(names) :]:
        axes.set_axis_off()
    return figure


def index_ages(data: xr.Dataset) -> Figure:
    """A panel for each index, with two bars at each age: one for the end of history, and one for the last year."""
    names = data["series"].values.tolist()
    years = data["year"].values
    columns = min(len(names), _MOST_INDICES_IN_A_ROW)
    rows = math.ceil(len(names) / columns)
    legend = {str(year): {"color": f"C{position}", "linewidth": 6} for position, year in enumerate(years)}
    figure, grid = _grid(rows, names[:columns], legend, row_inches=1.9, gap=(0.25, 0.45))
    all_axes = [axes for row in grid for axes in row]
    for index, axes in enumerate(all_axes[: len(names)]):
        shares = data["index_age_shares"].isel(series=index).dropna("age", how="all")
        ages = shares["age"].values
        catches = data["index_catch"].values[:, index]
        for position, offset in enumerate((-0.2, 0.2)):
            axes.bar(ages + offset, 100 * shares.values[position], width=0.4, color=f"C{position}")
        lines = [f"{year}: {_number_of_fish(catch)}" for year, catch in zip(years, catches, strict=True)]
        axes.text(0.03, 0.97, "\n".join(lines), transform=axes.transAxes, verticalalignment="top", fontsize="small")
        # The top is left free for that text.
        top = 140 * float(shares.max()) or 100.0
        has_none_below = index >= len(names) - columns
        axes.set(title=names[index], xlabel="age" if has_none_below else "", xlim=(0.4, ages[-1] + 0.6), ylim=(0, top))
        axes.set_yticks([tick for tick in axes.get_yticks() if tick <= min(top, 100)])
        _tick_whole_ages(axes, 6)
    for axes in all_axes[len(names) :]:
        axes.set_axis_off()
    for row in grid:
        row[0].set_ylabel("share of fish (%)")
    return figure


def _number_of_fish(thousands: float) -> str:
    if math.isnan(thousands):
        return "not sampled"
    return f"{1000 * thousands:,.0f} fish" if thousands else "none caught"


def long_term(data: xr.Dataset) -> Figure:
    """A row of yield and a row of SSB against F, with a column for each population and each area."""
    f = data["f"].values
    peaks = f[data["catch"].values.argmax(axis=1)]
    titles = data["panel"].values.tolist()
    figure, grid = _grid(2, titles, {"Highest yield": _PEAK}, row_inches=1.65, gap=(0.42, 0.16))
    for row, name, label in zip(grid, ("catch", "ssb"), ("yield (t)", "SSB (t)"), strict=True):
        is_last_row = row is grid[-1]
        for axes, curve, peak in zip(row, data[name].values, peaks, strict=True):
            axes.plot(f, curve, **_TRUE)
            axes.axvline(peak, **_PEAK)
            axes.set(xlim=(f[0], f[-1]), ylim=(0, None), xlabel=f"F (peak at {peak:g})" if is_last_row else "")
            axes.yaxis.set_major_formatter(lambda tonnes, _: f"{tonnes:,.10g}")
            axes.tick_params(labelbottom=is_last_row)
        row[0].set_ylabel(label)
    return figure


def _draw_estimates(axes: Axes, x: np.ndarray, spread: np.ndarray, markersize: float) -> None:
    """`spread` is [percentile, x]."""
    lower, median, upper = spread
    axes.vlines(x, lower, upper, color="C1", linewidth=1)
    axes.plot(x, median, "o", color="C1", markersize=markersize)


def _tick_whole_ages(axes: Axes, most_intervals: int) -> None:
    from matplotlib.ticker import MaxNLocator

    axes.xaxis.set_major_locator(MaxNLocator(most_intervals, integer=True))


def _grid(
    rows: int, titles: Sequence[str], legend: Mapping[str, Any], row_inches: float, gap: tuple[float, float]
) -> tuple[Figure, list[list[Axes]]]:
    """Panels under a line of legend, which gives the look of a line by its label.

    The margins are set by hand, in inches, because a layout engine would double the time to draw.
    """
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    left, right, bottom = 1.0, 0.25, 0.5
    width = max(10.0, left + 1.5 * len(titles))
    characters = int(10.5 * (width - left) / len(titles))
    title_lines = [textwrap.wrap(title, characters) for title in titles]
    top = 0.47 + 0.16 * max(len(lines) for lines in title_lines)
    height = top + rows * row_inches + bottom

    figure = Figure(figsize=(width, height))
    figure.subplots_adjust(left / width, bottom / height, 1 - right / width, 1 - top / height, *gap)
    grid = figure.subplots(rows, len(titles), squeeze=False).tolist()
    for axes, lines in zip(grid[0], title_lines, strict=True):
        axes.set_title("\n".join(lines))
    keys = [Line2D([], [], label=label, **look) for label, look in legend.items()]
    figure.legend(handles=keys, loc="upper center", ncols=len(keys), borderaxespad=0.2)
    return figure, grid
