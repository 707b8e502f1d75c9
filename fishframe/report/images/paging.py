"""Dividing a tall grid of panels between printed pages, so that it is neither shrunk nor cut through a panel.

A page shows strips of the one picture: the legend, then the titles, some rows and the years of each block that it has,
and then the label under the grid. All lengths are in inches from the top of the figure.
"""

from __future__ import annotations

import math
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

GRID_LABEL = "grid of panels"
"""The label of a figure that `panels` laid out. Only such a figure has the margins that are assumed here."""

_PAGE_SHAPE = 1.2
"""The height over the width of the room for a figure, on both A4 and Letter paper."""
_TALLEST_SHRUNK = 1.45
"""A figure up to this shape is shrunk a little to fit one page."""

_ABOVE_A_ROW = 0.042
_BELOW_A_ROW = 0.07
_TICK_LABELS = 0.3
_TITLE_LINE = 0.16
_AROUND_TITLES = 0.15


class Strip(NamedTuple):
    top: float
    bottom: float

    @property
    def height(self) -> float:
        return self.bottom - self.top


class Layout(NamedTuple):
    """A figure's size, and how it is printed."""

    width: float
    height: float
    pages: list[list[Strip]]
    """It is empty if the figure is printed whole."""


class _Block(NamedTuple):
    """Rows of panels that share their titles and their tick labels."""

    titles: Strip
    rows: list[Strip]


def layout_of(figure: Figure) -> Layout:
    width, height = figure.get_figwidth(), figure.get_figheight()
    if figure.get_label() != GRID_LABEL or height <= _TALLEST_SHRUNK * width:
        return Layout(width, height, [])
    blocks = _blocks(figure)
    legend = Strip(0, blocks[0].titles.top)
    label_below = Strip(blocks[-1].rows[-1].bottom + _TICK_LABELS, height)
    room = _PAGE_SHAPE * width - legend.height - label_below.height

    pages: list[list[Strip]] = []
    for block in blocks:
        for part in _parts(block, room):
            if pages and _height(pages[-1] + part) <= room:
                pages[-1] += part
            else:
                pages.append(part)
    if len(pages) == 1:
        return Layout(width, height, [])
    return Layout(width, height, [_joined([legend, *page, label_below]) for page in pages])


def _blocks(figure: Figure) -> list[_Block]:
    height = figure.get_figheight()
    by_row: dict[Strip, list[Axes]] = {}
    for axes in figure.axes:
        box = axes.get_position(original=True)
        by_row.setdefault(Strip(height * (1 - box.y1), height * (1 - box.y0)), []).append(axes)
    title_lines = max(axes.get_title().count("\n") + 1 for axes in figure.axes)

    blocks: list[_Block] = []
    for row in sorted(by_row):
        if not blocks or any(axes.get_title() for axes in by_row[row]):
            titles = Strip(row.top - _AROUND_TITLES - _TITLE_LINE * title_lines, row.top - _ABOVE_A_ROW)
            blocks.append(_Block(titles, []))
        blocks[-1].rows.append(row)
    return blocks


def _parts(block: _Block, room: float) -> list[list[Strip]]:
    """The block in as few parts as fit the room, each with the titles and the tick labels."""
    rows = block.rows
    ticks = Strip(rows[-1].bottom + _BELOW_A_ROW, rows[-1].bottom + _TICK_LABELS)
    between_rows = [(above.bottom + below.top) / 2 for above, below in pairwise(rows)]
    edges = [block.titles.bottom, *between_rows, ticks.top]
    tallest_row = max(bottom - top for top, bottom in pairwise(edges))
    most_rows = max(int((room - block.titles.height - ticks.height) / tallest_row), 1)
    step = math.ceil(len(rows) / math.ceil(len(rows) / most_rows))
    return [
        [block.titles, Strip(edges[first], edges[min(first + step, len(rows))]), ticks]
        for first in range(0, len(rows), step)
    ]


def _height(strips: list[Strip]) -> float:
    return sum(strip.height for strip in strips)


def _joined(strips: list[Strip]) -> list[Strip]:
    """Strips that touch become one."""
    joined = strips[:1]
    for strip in strips[1:]:
        if math.isclose(strip.top, joined[-1].bottom):
            joined[-1] = Strip(joined[-1].top, strip.bottom)
        else:
            joined.append(strip)
    return joined
