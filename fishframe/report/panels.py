"""Empty figures with their panels laid out.

The margins are set by hand, in inches, because a layout engine would double the time to draw.
"""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from fishframe.report.scales import format_ticks, round_ticks, year_locator
from fishframe.report.style import PAGE_WIDTH_INCHES, LegendEntry

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Grid: TypeAlias = "list[list[Axes]]"
"""Panels by row and column."""

# These are inches.
_NARROWEST_COLUMN = 1.5
_TOP_MARGIN = 0.25
_RIGHT_MARGIN = 0.25
_BOTTOM_MARGIN = 0.5
_TITLE_LINE = 0.16
_LEGEND_LINE = 0.22

_TITLE_CHARACTERS_PER_INCH = 10.5
_ROW_LABEL_CHARACTERS = 22


def panels(
    rows: int,
    titles: Sequence[str],
    legend: Sequence[LegendEntry],
    *,
    height: float = 1.65,
    left: float = 1.0,
    gap: tuple[float, float] = (0.12, 0.16),
    legend_columns: int = 4,
) -> tuple[Figure, Grid]:
    """A grid with a title over each column and the legend on top.

    `height` is that of a row and `left` is the left margin, both in inches. `gap` is the space between columns and
    between rows, as shares of a panel's width and height.
    """
    from matplotlib.figure import Figure

    width = max(PAGE_WIDTH_INCHES, left + _NARROWEST_COLUMN * len(titles))
    title_characters = int(_TITLE_CHARACTERS_PER_INCH * (width - left) / len(titles))
    wrapped_titles = [textwrap.fill(title, title_characters) for title in titles]
    title_lines = max(title.count("\n") + 1 for title in wrapped_titles)
    legend_lines = math.ceil(len(legend) / legend_columns)
    top = _TOP_MARGIN + _TITLE_LINE * title_lines + _LEGEND_LINE * legend_lines
    total_height = top + rows * height + _BOTTOM_MARGIN

    figure = Figure(figsize=(width, total_height))
    spacing = {
        "left": left / width,
        "right": 1 - _RIGHT_MARGIN / width,
        "top": 1 - top / total_height,
        "bottom": _BOTTOM_MARGIN / total_height,
        "wspace": gap[0],
        "hspace": gap[1],
    }
    grid = figure.subplots(rows, len(titles), squeeze=False, gridspec_kw=spacing)
    for axes, title in zip(grid[0], wrapped_titles, strict=True):
        axes.set_title(title)
    artists, labels = zip(*legend, strict=True)
    figure.legend(artists, labels, loc="upper center", ncols=legend_columns, borderaxespad=0.2)
    return figure, grid.tolist()


def share_years(grid: Grid, years: np.ndarray, row_labels: Sequence[str], tops: Sequence[float]) -> None:
    """Give every panel the same years, and each row one scale from zero to its top. Label only the outer panels."""
    from matplotlib.ticker import FixedLocator

    intervals = 5 if len(grid[0]) < 5 else 3
    ticks = year_locator(intervals).tick_values(years[0], years[-1])
    for row, label, top in zip(grid, row_labels, tops, strict=True):
        for axes in row:
            axes.set(xlim=(years[0], years[-1]), ylim=(0, top))
            axes.xaxis.set_major_locator(FixedLocator(ticks))
            axes.xaxis.set_major_formatter("{x:.0f}")
            round_ticks(axes.yaxis, 4)
            format_ticks(axes.yaxis)
            axes.tick_params(labelleft=axes is row[0], labelbottom=row is grid[-1])
        row[0].set_ylabel("\n".join(textwrap.fill(line, _ROW_LABEL_CHARACTERS) for line in label.split("\n")))


def new_axes(count: int, size: tuple[float, float], **margins: float) -> list[Axes]:
    """Axes side by side in a new figure, whose `size` is in inches. The `margins` are shares of that size."""
    from matplotlib.figure import Figure

    spacing = {"left": 0.75 / size[0], "right": 0.97, "top": 0.96, "bottom": 0.19 if count == 1 else 0.1, "wspace": 0.2}
    (row,) = Figure(figsize=size).subplots(1, count, squeeze=False, gridspec_kw=spacing | margins)
    return list(row)


def figure_of(axes: Axes) -> Figure:
    """The figure that `new_axes` made for these axes."""
    from matplotlib.figure import Figure

    assert isinstance(axes.figure, Figure)
    return axes.figure
