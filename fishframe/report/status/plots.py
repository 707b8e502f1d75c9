"""Status over time, and the coloured Kobe II matrix, on any matplotlib axes."""

from collections.abc import Callable, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from fishframe.base.arrays import Array
from fishframe.base.errors import require_known
from fishframe.report.panels import new_axes
from fishframe.report.scales import label_axes, name_ticks, year_locator
from fishframe.report.status.tables import (
    RATIOS,
    action_of,
    catch_label,
    is_point_estimate,
    probability_titles,
    projected_years,
)
from fishframe.report.style import (
    INK,
    INNER_BAND,
    MARKERS,
    PAGE_WIDTH_INCHES,
    QUADRANT_TINTS,
    LegendEntry,
    add_legend,
    add_legend_below,
    patch_entry,
)
from fishframe.report.tables import ACTION_LABELS, whole_percent

_FEWEST_PAST_YEARS = 15
_HIGHEST_HARVEST_SHOWN = 4.0
_CELL_CORNERS = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
_LETTER_OFFSET = np.array([0.45, -0.42])
"""From the centre of a cell to its top right corner, with a margin."""


def plot_trajectories(result: xr.Dataset, axes: Sequence[Axes] | None = None) -> Sequence[Axes]:
    """A result of `kobe`: the yearly medians of stock and harvest with their 95% intervals, on two axes."""
    if axes is None:
        axes = new_axes(2, (PAGE_WIDTH_INCHES, 3.9))
    years = result["track_year"].values
    for panel, ratio in zip(axes, RATIOS, strict=True):
        medians = result[f"track_{ratio}"].values
        upper = result[f"track_{ratio}_upper"].values
        (line,) = panel.plot(years, medians, color=INK, linewidth=1.8)
        legend: list[LegendEntry] = [(line, "Estimate")]
        top = medians.max()
        if not np.isnan(upper).all():  # a single point estimate has no interval
            band = panel.fill_between(years, result[f"track_{ratio}_lower"], upper, color=INNER_BAND, linewidth=0)
            legend = [(line, "Median"), (band, "95% interval")]
            top = min(upper.max(), 2.5 * top)
        _frame_years(panel, result, ratio, top, last_year=years[-1])
    add_legend(axes[0], legend)
    return axes


def plot_chicken_feet(
    result: xr.Dataset, axes: Sequence[Axes] | None = None, *, method: str | None = None
) -> Sequence[Axes]:
    """A result of `k2sm`: the median stock and harvest under each catch, after the end of history, on two axes."""
    if axes is None:
        axes = new_axes(2, (PAGE_WIDTH_INCHES, 4.2), right=0.86)
    projection = _projection(result, method)
    history = projection.isel(history_year=slice(-max(projection.sizes["year"], _FEWEST_PAST_YEARS), None))
    past_years = history["history_year"].values
    # Each projected line starts from the last year of history.
    years = np.append(past_years[-1:], projection["year"])
    colours = colormaps["viridis"](np.linspace(0.85, 0, projection.sizes["catch"]))
    for panel, ratio in zip(axes, RATIOS, strict=True):
        past = history[f"history_{ratio}"].values
        by_catch = projection[ratio].values
        panel.plot(past_years, past, color="black", linewidth=1.8, zorder=3)
        lines = []
        for future, colour, marker in zip(by_catch, colours, cycle(MARKERS)):
            values = np.append(past[-1:], future)
            lines += panel.plot(years, values, color=colour, linewidth=1.4, marker=marker, markersize=3.5)
        top = np.append(past, by_catch).max()
        if ratio == "harvest":
            top = min(top, _HIGHEST_HARVEST_SHOWN)
        _frame_years(panel, result, ratio, top, years[-1])
    labels = [catch_label(result, catch) for catch in projection["catch"].values]
    legend = list(zip(lines, labels, strict=True))
    add_legend(axes[1], legend, loc="upper left", bbox_to_anchor=(1.0, 1.0), title=ACTION_LABELS[action_of(result)])
    return axes


def plot_matrix(
    result: xr.Dataset, ax: Axes | None = None, *, probability: str = "p_green", method: str | None = None
) -> Axes:
    """A result of `k2sm`: a probability by catch and year, coloured and lettered by the likeliest quadrant."""
    return draw_matrix(result, ax, probability, method, _write_each)


def _write_each(axes: Axes, positions: Array, strings: Sequence[str], **look: Any) -> None:
    """Write the strings as texts of their own, which a user can restyle."""
    for (x, y), string in zip(positions, strings, strict=True):
        axes.text(x, y, string, **look)


def draw_matrix(
    result: xr.Dataset, axes: Axes | None, probability: str, method: str | None, write: Callable[..., None]
) -> Axes:
    """`write` puts strings at positions on the axes."""
    titles = probability_titles(result)
    require_known("probability", [probability], titles)
    projection = _projection(result, method)
    catches = projection["catch"].values
    years = projection["year"].values
    if axes is None:
        width = max(PAGE_WIDTH_INCHES, 2 + 0.42 * len(years))
        height = 1.35 + 0.3 * len(catches)
        (axes,) = new_axes(1, (width, height), left=0.14, top=1 - 0.4 / height, bottom=0.95 / height)

    title = f"{titles[probability]}, %"
    legend_title = "Likeliest Kobe quadrant"
    if is_point_estimate(projection):
        title = "Kobe quadrant of a single estimate, which gives no probability"
        legend_title = "Kobe quadrant"
        _draw_quadrant_cells(axes, projection, write)
    else:
        _draw_cells(axes, projection, probability, write)
    name_ticks(axes.xaxis, [str(year) for year in years])
    name_ticks(axes.yaxis, [catch_label(result, catch) for catch in catches])
    axes.set(xlim=(-0.5, len(years) - 0.5), ylim=(len(catches) - 0.5, -0.5), frame_on=False)
    axes.tick_params(length=0)
    axes.set_title(f"{title} ({projection['method'].item()})", parse_math=False)
    label_axes(axes, "", ACTION_LABELS[action_of(result)])
    legend = [patch_entry(f"{name[0].upper()}: {name}", facecolor=tint) for name, tint in QUADRANT_TINTS.items()]
    add_legend_below(axes, legend, points_below=20, title=legend_title, ncols=4)
    return axes


def _draw_cells(axes: Axes, projection: xr.Dataset, probability: str, write: Callable[..., None]) -> None:
    worst_first = list(reversed(QUADRANT_TINTS))  # A tie goes to the worse quadrant.
    likeliest = np.argmax([projection[name].values.round(9) for name in worst_first], axis=0)
    quadrants = [worst_first[position] for position in likeliest.ravel()]
    centres = _tint_cells(axes, likeliest.shape, quadrants)
    percentages = [whole_percent(share) for share in projection[probability].values.ravel()]
    write(axes, centres, percentages, ha="center", va="center")
    letters = [quadrant[0].upper() for quadrant in quadrants]
    write(axes, centres + _LETTER_OFFSET, letters, ha="right", va="top", fontsize=5.5, color="#333333")


def _draw_quadrant_cells(axes: Axes, projection: xr.Dataset, write: Callable[..., None]) -> None:
    quadrants = projection["quadrant"].values.ravel().tolist()
    centres = _tint_cells(axes, projection["quadrant"].shape, quadrants)
    write(axes, centres, [quadrant[0].upper() for quadrant in quadrants], ha="center", va="center")


def _tint_cells(axes: Axes, shape: tuple[int, ...], quadrants: Sequence[str]) -> Array:
    """Colour the cells by their quadrants, which are listed row by row. It gives the centres of the cells."""
    centres = np.array([(column, row) for row, column in np.ndindex(shape)])
    corners = list(centres[:, None] + _CELL_CORNERS)
    tints = [QUADRANT_TINTS[quadrant] for quadrant in quadrants]
    axes.add_collection(PolyCollection(corners, facecolors=tints, edgecolors="white"), autolim=False)
    return centres


def _projection(result: xr.Dataset, method: str | None) -> xr.Dataset:
    """One method's projected years, over (catch, year). An axis of efforts is called `catch` too."""
    methods = result["method"].values.tolist()
    if method:
        require_known("method in this result called", [method], methods)
    if action_of(result) == "effort":
        result = result.rename(effort="catch")
    return projected_years(result).sel({"method": method or methods[0]}).transpose("catch", "year", ...)


def _frame_years(axes: Axes, result: xr.Dataset, ratio: str, top: float, last_year: int) -> None:
    axes.axhline(1, color="black", linewidth=0.8, linestyle="--")
    if last_year > result.attrs["end_year"]:
        axes.axvline(result.attrs["end_year"], color="#999999", linewidth=0.8)
    axes.set_ylim(0, 1.06 * max(top, 1.2))
    axes.margins(x=0.01)
    axes.xaxis.set_major_locator(year_locator(7))
    label_axes(axes, "", result.attrs[f"{ratio}_basis"])
