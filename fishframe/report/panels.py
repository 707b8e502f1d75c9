"""Empty figures with their panels laid out.

The margins are set by hand, in inches, because a layout engine would double the time to draw.
"""

from __future__ import annotations

import math
import textwrap
import unicodedata
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from fishframe.report.images.paging import GRID_LABEL
from fishframe.report.plotting import GivenAxes, take_axes
from fishframe.report.scales import format_ticks, round_ticks, year_locator
from fishframe.report.style import PAGE_WIDTH_INCHES, LegendEntry, add_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Grid: TypeAlias = "list[list[Axes]]"
"""Panels by row and column."""

_GIVEN_TITLE_CHARACTERS_PER_INCH = 11
"""On a user's axes, whose titles have matplotlib's own larger letters."""
_SHORTEST_TITLE_LINE = 20

# These are inches.
_NARROWEST_COLUMN = 1.5
_TOP_MARGIN = 0.25
_RIGHT_MARGIN = 0.25
_BOTTOM_MARGIN = 0.5
_TITLE_LINE = 0.16
_LEGEND_LINE = 0.22
_LEGEND_HANDLE = 0.6
_BETWEEN_BLOCKS = 0.45

MOST_COLUMNS = 6
"""More panels than this do not fit side by side on the page."""

_TITLE_CHARACTERS_PER_INCH = 10.5
_LEGEND_CHARACTERS_PER_INCH = 14.0
_LEGEND_LABEL_CHARACTERS = 60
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
    given: GivenAxes = None,
    wrap: bool = False,
) -> tuple[Figure, Grid]:
    """A grid with a title over each column and the legend on top.

    `height` is that of a row and `left` is the left margin, both in inches. `gap` is the space between columns and
    between rows, as shares of a panel's width and height. With the user's `given` axes, no figure is made, and the
    legend stands in the first panel. With `wrap`, the columns that do not fit go on in further blocks below, which
    `blocks_of` finds again. The legend has fewer than `legend_columns` if its labels are long.
    """
    from matplotlib.figure import Figure

    if given is not None:
        return _given_panels(given, rows, titles, legend)
    blocks = math.ceil(len(titles) / MOST_COLUMNS) if wrap else 1
    columns = math.ceil(len(titles) / blocks)
    width = PAGE_WIDTH_INCHES if wrap else max(PAGE_WIDTH_INCHES, left + _NARROWEST_COLUMN * columns)
    titles = [fill(title, int(_TITLE_CHARACTERS_PER_INCH * (width - left) / columns)) for title in titles]
    title_height = _TITLE_LINE * _most_lines(titles)

    labels = [fill(label, _LEGEND_LABEL_CHARACTERS) for _, label in legend]
    legend_columns = _columns_that_fit(labels, legend_columns, width)
    legend_height = _LEGEND_LINE * _most_lines(labels) * math.ceil(len(legend) / legend_columns)
    first_top = _TOP_MARGIN + legend_height + title_height
    block_step = rows * height + _BETWEEN_BLOCKS + title_height
    total_height = first_top + (blocks - 1) * block_step + rows * height + _BOTTOM_MARGIN

    figure = Figure(figsize=(width, total_height))
    figure.set_label(GRID_LABEL)
    spacing = {"left": left / width, "right": 1 - _RIGHT_MARGIN / width, "wspace": gap[0], "hspace": gap[1]}
    places = []
    for block in range(blocks):
        top = 1 - (first_top + block * block_step) / total_height
        places.append(figure.add_gridspec(rows, columns, top=top, bottom=top - rows * height / total_height, **spacing))
    grid = [
        [figure.add_subplot(places[column // columns][row, column % columns]) for column in range(len(titles))]
        for row in range(rows)
    ]
    for axes, title in zip(grid[0], titles, strict=True):
        axes.set_title(title)
    artists = [artist for artist, _ in legend]
    figure.legend(artists, labels, loc="upper center", ncols=legend_columns, borderaxespad=0.2)
    return figure, grid


def blocks_of(grid: Grid) -> list[Grid]:
    """The parts of a grid whose columns stand side by side. Each needs labels on its left and below it."""
    lefts = [axes.get_position(original=True).x0 for axes in grid[0]]
    starts = [0, *(column for column in range(1, len(lefts)) if lefts[column] <= lefts[column - 1])]
    return [[row[start:end] for row in grid] for start, end in zip(starts, [*starts[1:], len(lefts)], strict=True)]


def text_width(text: str) -> int:
    """The width of the longest line in Latin letters. A Japanese or Chinese character is as wide as two."""
    return max(
        sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in line)
        for line in text.split("\n")
    )


def fill(text: str, width: int) -> str:
    """Break a text into lines that are about `width` Latin letters wide."""
    if text_width(text) <= width:
        return text
    return textwrap.fill(text, max(width * len(text) // text_width(text), 1))


def _most_lines(texts: Sequence[str]) -> int:
    return max(text.count("\n") + 1 for text in texts)


def _columns_that_fit(labels: Sequence[str], most: int, inches: float) -> int:
    """A legend fills one column after the other, and each is as wide as its longest label."""
    widths = [_LEGEND_HANDLE + text_width(label) / _LEGEND_CHARACTERS_PER_INCH for label in labels]
    for columns in range(min(most, len(labels)), 1, -1):
        if sum(column.max() for column in np.array_split(widths, columns)) <= inches:
            return columns
    return 1


def _given_panels(
    given: GivenAxes, rows: int, titles: Sequence[str], legend: Sequence[LegendEntry]
) -> tuple[Figure, Grid]:
    figure, grid = take_axes(given, rows, len(titles))
    for axes, title in zip(grid[0], titles, strict=True):
        inches = axes.get_window_extent().width / figure.dpi
        axes.set_title(fill(title, max(int(_GIVEN_TITLE_CHARACTERS_PER_INCH * inches), _SHORTEST_TITLE_LINE)))
    # The frame keeps the legend readable on a panel that is filled with colour.
    add_legend(grid[0][0], legend, fontsize="small", frameon=True, framealpha=0.6)
    return figure, grid


def share_years(grid: Grid, years: np.ndarray, row_labels: Sequence[str], tops: Sequence[float]) -> None:
    """Give every panel the same years, and each row one scale from zero to its top. Label only the outer panels."""
    blocks = blocks_of(grid)
    intervals = 5 if len(blocks[0][0]) < 5 else 3
    ticks = year_locator(intervals).tick_values(years[0], years[-1])
    for block in blocks:
        _share_years_in_block(block, years, ticks, row_labels, tops)


def _share_years_in_block(
    grid: Grid, years: np.ndarray, ticks: Sequence[float], row_labels: Sequence[str], tops: Sequence[float]
) -> None:
    from matplotlib.ticker import FixedLocator

    for row, label, top in zip(grid, row_labels, tops, strict=True):
        for axes in row:
            axes.set(xlim=(years[0], years[-1]), ylim=(0, top))
            axes.xaxis.set_major_locator(FixedLocator(ticks))
            axes.xaxis.set_major_formatter("{x:.0f}")
            round_ticks(axes.yaxis, 4)
            format_ticks(axes.yaxis)
            axes.tick_params(labelleft=axes is row[0], labelbottom=row is grid[-1])
        row[0].set_ylabel("\n".join(fill(line, _ROW_LABEL_CHARACTERS) for line in label.split("\n")))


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
