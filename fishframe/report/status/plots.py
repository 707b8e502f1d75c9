"""Status over time, and the coloured Kobe II matrix, on any matplotlib axes."""

from collections.abc import Callable, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from fishframe.base.arrays import Array
from fishframe.base.errors import require_known
from fishframe.report.status.tables import action_of, catch_label, probability_titles, projected_years
from fishframe.report.style import (
    INK,
    INNER_BAND,
    MARKERS,
    QUADRANT_TINTS,
    add_legend,
    label_axes,
    name_ticks,
    new_axes,
)
from fishframe.report.tables import (
    whole_percent,
)

_RATIOS = ("stock", "harvest")


def plot_trajectories(result: xr.Dataset, axes: Sequence[Axes] | None = None) -> Sequence[Axes]:
    """A result of `kobe`: the yearly medians of stock and harvest with their 95% intervals, on two axes."""
    axes = new_axes(2, (10.0, 3.9)) if axes is None else axes
    years = result["track_year"].values
    for ax, name in zip(axes, _RATIOS, strict=True):
        band = ax.fill_between(
            years, result[f"track_{name}_lower"], result[f"track_{name}_upper"], color=INNER_BAND, linewidth=0
        )
        (median,) = ax.plot(years, result[f"track_{name}"], color=INK, linewidth=1.8)
        top = min(result[f"track_{name}_upper"].values.max(), 2.5 * result[f"track_{name}"].values.max())
        _over_years(ax, result, name, top, years[-1])
    add_legend(axes[0], [(median, "Median"), (band, "95% interval")], below=False)
    return axes


def plot_chicken_feet(
    result: xr.Dataset, axes: Sequence[Axes] | None = None, *, method: str | None = None
) -> Sequence[Axes]:
    """A result of `k2sm`: the median stock and harvest under each catch, after the end of history, on two axes."""
    axes = new_axes(2, (10.0, 4.2), margins={"right": 0.86}) if axes is None else axes
    one = _of_method(result, method)
    past = one.isel(history_year=slice(-max(one.sizes["year"], 15), None))
    colours = colormaps["viridis"](np.linspace(0.85, 0, one.sizes["catch"]))
    for ax, name in zip(axes, _RATIOS, strict=True):
        before, since = past[f"history_{name}"].values, past["history_year"].values
        ax.plot(since, before, color="black", linewidth=1.8, zorder=3)
        legend: list[tuple[Any, str]] = []
        for catch, colour, marker in zip(one["catch"].values, colours, cycle(MARKERS)):
            years, values = np.append(since[-1:], one["year"]), np.append(before[-1:], one[name].sel(catch=catch))
            (line,) = ax.plot(years, values, color=colour, linewidth=1.4, marker=marker, markersize=3.5)
            legend.append((line, catch_label(result, catch)))
        _over_years(
            ax, result, name, min(np.append(before, one[name]).max(), 4.0 if name == "harvest" else np.inf), years[-1]
        )
    add_legend(axes[1], legend, below=False, loc="upper left", bbox_to_anchor=(1.0, 1.0), title=action_of(result)[1])
    return axes


def plot_matrix(
    result: xr.Dataset, ax: Axes | None = None, *, probability: str = "p_green", method: str | None = None
) -> Axes:
    """A result of `k2sm`: a probability by catch and year, coloured and lettered by the likeliest quadrant."""
    return draw_matrix(result, ax, probability, method, _write_each)


def _write_each(ax: Axes, places: Array, strings: Sequence[str], **look: Any) -> None:
    """As texts of their own, which a user can restyle."""
    for (x, y), string in zip(places, strings, strict=True):
        ax.text(x, y, string, **look)


def draw_matrix(
    result: xr.Dataset, ax: Axes | None, probability: str, method: str | None, write: Callable[..., None]
) -> Axes:
    titles = probability_titles(result)
    require_known("probability", [probability], titles)
    one = _of_method(result, method)
    catches, years = one["catch"].values, one["year"].values
    if ax is None:
        height = 1.35 + 0.3 * len(catches)
        ax = new_axes(
            1,
            (max(10.0, 2 + 0.42 * len(years)), height),
            margins={"left": 0.14, "top": 1 - 0.4 / height, "bottom": 0.95 / height},
        )[0]
    worst_first = list(QUADRANT_TINTS)[::-1]  # a tie goes to the worse quadrant
    likeliest = np.argmax([one[name].values.round(9) for name in worst_first], axis=0)
    places = np.indices(likeliest.shape).reshape(2, -1).T[:, ::-1]
    quadrants = [worst_first[k] for k in likeliest.ravel()]
    corners = places[:, None] + np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
    tints = [QUADRANT_TINTS[quadrant] for quadrant in quadrants]
    ax.add_collection(PolyCollection(list(corners), facecolors=tints, edgecolors="white"), autolim=False)
    write(ax, places, [whole_percent(value) for value in one[probability].values.ravel()], ha="center", va="center")
    letters = [quadrant[0].upper() for quadrant in quadrants]
    write(ax, places + np.array([0.45, -0.42]), letters, ha="right", va="top", fontsize=5.5, color="#333333")
    name_ticks(ax.xaxis, [str(year) for year in years])
    name_ticks(ax.yaxis, [catch_label(result, catch) for catch in catches])
    ax.set(xlim=(-0.5, len(years) - 0.5), ylim=(len(catches) - 0.5, -0.5), frame_on=False)
    ax.tick_params(length=0)
    ax.set_title(f"{titles[probability]}, % ({one['method'].item()})", parse_math=False)
    label_axes(ax, "", action_of(result)[1])
    legend = [(Patch(facecolor=tint), f"{name[0].upper()}: {name}") for name, tint in QUADRANT_TINTS.items()]
    add_legend(ax, legend, below=True, title="Likeliest Kobe quadrant", ncols=4, drop=20)
    return ax


def _of_method(result: xr.Dataset, method: str | None) -> xr.Dataset:
    methods = result["method"].values.tolist()
    require_known("method in this result called", [method] if method else [], methods)
    result = result.rename({action_of(result)[0]: "catch"}) if "effort" in result.dims else result
    return projected_years(result).sel({"method": method or methods[0]}).transpose("catch", "year", ...)


def _over_years(ax: Axes, result: xr.Dataset, name: str, top: float, last_year: int) -> None:
    ax.axhline(1, color="black", linewidth=0.8, linestyle="--")
    if last_year > result.attrs["end_year"]:
        ax.axvline(result.attrs["end_year"], color="#999999", linewidth=0.8)
    ax.set_ylim(0, 1.06 * max(top, 1.2))
    ax.margins(x=0.01)
    ax.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
    label_axes(ax, "", result.attrs[f"{name}_basis"])
