"""The coloured Kobe II matrix, on any matplotlib axes."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from fishframe.base.arrays import Array
from fishframe.base.errors import require_known
from fishframe.report.panels import new_axes
from fishframe.report.scales import label_axes, name_ticks
from fishframe.report.status.tables import (
    MATRIX_COLOURS,
    action_of,
    catch_label,
    is_point_estimate,
    probability_titles,
    projection_by,
)
from fishframe.report.style import (
    PAGE_WIDTH_INCHES,
    QUADRANT_TINTS,
    LegendEntry,
    Look,
    add_legend_below,
    line_entry,
    patch_entry,
)
from fishframe.report.tables import ACTION_LABELS, whole_percent

_SHADES = {0: "#f7fbff", 25: "#deebf7", 50: "#b5d4ea", 60: "#84bcdb", 80: "#559fcd"}
"""By the lowest percentage that gets each. A higher probability is darker, so the order holds in grey too."""
_BORDERS: dict[int, Look] = {
    50: {"color": "black", "linewidth": 1.0, "linestyle": ":"},
    60: {"color": "black", "linewidth": 1.6, "linestyle": "-"},
}
"""The lines between the cells that reach a percentage and those that do not."""
_CELL_CORNERS = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
_LETTER_OFFSET = np.array([0.45, -0.42])
"""From the centre of a cell to its top right corner, with a margin."""


def draw_matrix(
    result: xr.Dataset,
    axes: Axes | None,
    *,
    probability: str,
    method: str | None,
    colours: str,
    write: Callable[..., None],
) -> Axes:
    """`write` puts strings at positions on the axes."""
    titles = probability_titles(result)
    require_known("probability", [probability], titles)
    require_known("colouring", [colours], MATRIX_COLOURS)
    projection = projection_by(result, method)
    catches = projection["catch"].values
    years = projection["year"].values
    if axes is None:
        width = max(PAGE_WIDTH_INCHES, 2 + 0.42 * len(years))
        height = 1.35 + 0.3 * len(catches)
        (axes,) = new_axes(1, (width, height), left=0.14, top=1 - 0.4 / height, bottom=0.95 / height)

    title = f"{titles[probability]}, %"
    legend = [patch_entry(f"{name[0].upper()}: {name}", facecolor=tint) for name, tint in QUADRANT_TINTS.items()]
    if is_point_estimate(projection):
        title = "Kobe quadrant of a single estimate, which gives no probability"
        legend_title = "Kobe quadrant"
        _draw_quadrants(axes, projection, write)
    elif colours == "quadrant":
        legend_title = "Likeliest Kobe quadrant"
        _draw_likeliest_quadrants(axes, projection, probability, write)
    else:
        legend_title = ""
        legend = _draw_probabilities(axes, projection[probability].values, write)
    name_ticks(axes.xaxis, [str(year) for year in years])
    name_ticks(axes.yaxis, [catch_label(result, catch) for catch in catches])
    axes.set(xlim=(-0.5, len(years) - 0.5), ylim=(len(catches) - 0.5, -0.5), frame_on=False)
    axes.tick_params(length=0)
    axes.set_title(f"{title} ({projection['method'].item()})", parse_math=False)
    label_axes(axes, "", ACTION_LABELS[action_of(result)])
    add_legend_below(axes, legend, points_below=20, title=legend_title, ncols=len(legend), columnspacing=1.2)
    return axes


def write_each(axes: Axes, positions: Array, strings: Sequence[str], **look: Any) -> None:
    """Write the strings as texts of their own, which a user can restyle."""
    for (x, y), string in zip(positions, strings, strict=True):
        axes.text(x, y, string, **look)


def _draw_probabilities(axes: Axes, shares: Array, write: Callable[..., None]) -> list[LegendEntry]:
    """The shade follows the number that the cell shows, so 59.6% is shaded as 59%."""
    texts = [whole_percent(share) for share in shares.ravel()]
    percentages = np.array(texts, dtype=int).reshape(shares.shape)
    starts = list(_SHADES)
    shades = [_SHADES[starts[position - 1]] for position in np.digitize(percentages.ravel(), starts)]
    write(axes, _fill_cells(axes, shares.shape, shades), texts, ha="center", va="center")

    ends = [start - 1 for start in starts[1:]] + [100]
    legend = [
        patch_entry(f"{start}-{end}%", facecolor=_SHADES[start], edgecolor="#bbbbbb", linewidth=0.5)
        for start, end in zip(starts, ends, strict=True)
    ]
    for level, look in _BORDERS.items():
        if edges := _edges_between(percentages >= level):
            axes.add_collection(LineCollection(edges, **look), autolim=False)
            legend.append(line_entry(f"{level}% border", **look))
    return legend


def _edges_between(reaches: np.ndarray) -> list[Array]:
    """The two ends of each edge that has a true cell on one side and a false one on the other."""
    edges = []
    for row, column in np.argwhere(reaches[1:] != reaches[:-1]):
        edges.append(np.array([(column - 0.5, row + 0.5), (column + 0.5, row + 0.5)]))
    for row, column in np.argwhere(reaches[:, 1:] != reaches[:, :-1]):
        edges.append(np.array([(column + 0.5, row - 0.5), (column + 0.5, row + 0.5)]))
    return edges


def _draw_likeliest_quadrants(axes: Axes, projection: xr.Dataset, probability: str, write: Callable[..., None]) -> None:
    """This is the colouring of Winker et al."""
    worst_first = list(reversed(QUADRANT_TINTS))  # A tie goes to the worse quadrant.
    likeliest = np.argmax([projection[name].values.round(9) for name in worst_first], axis=0)
    quadrants = [worst_first[position] for position in likeliest.ravel()]
    centres = _fill_cells(axes, likeliest.shape, [QUADRANT_TINTS[quadrant] for quadrant in quadrants])
    percentages = [whole_percent(share) for share in projection[probability].values.ravel()]
    write(axes, centres, percentages, ha="center", va="center")
    letters = [quadrant[0].upper() for quadrant in quadrants]
    write(axes, centres + _LETTER_OFFSET, letters, ha="right", va="top", fontsize=5.5, color="#333333")


def _draw_quadrants(axes: Axes, projection: xr.Dataset, write: Callable[..., None]) -> None:
    quadrants = projection["quadrant"].values.ravel().tolist()
    centres = _fill_cells(axes, projection["quadrant"].shape, [QUADRANT_TINTS[quadrant] for quadrant in quadrants])
    write(axes, centres, [quadrant[0].upper() for quadrant in quadrants], ha="center", va="center")


def _fill_cells(axes: Axes, shape: tuple[int, ...], colours: Sequence[str]) -> Array:
    """The colours are listed row by row. It gives the centres of the cells."""
    centres = np.array([(column, row) for row, column in np.ndindex(shape)])
    corners = list(centres[:, None] + _CELL_CORNERS)
    axes.add_collection(PolyCollection(corners, facecolors=colours, edgecolors="white"), autolim=False)
    return centres
