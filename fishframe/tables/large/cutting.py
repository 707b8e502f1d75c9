"""Cutting the rows of a plain table into columns.

A table is *plain* if every row below its headings has a cell for each heading, and stands on one line. Cells may be
quoted and padded with spaces, and rows may be empty. Comments, control characters, a quotation mark within quotation
marks and a cell of more than 255 bytes are left to the forgiving reader.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fishframe.tables.large.cells import examples_of
from fishframe.tables.large.packed import PackedCells
from fishframe_kernels import table_cells


class PlainTable(NamedTuple):
    headings: list[str]
    columns: list[PackedCells]
    lines: NDArray[np.int64]
    """The number of each row in the file."""
    delimiter: str

    def row(self, position: int) -> list[str]:
        return [column[position] for column in self.columns]

    def distinct_cells(self, test: Callable[[str], bool]) -> list[str]:
        """List the distinct cells that pass a test of their shape, in the order in which the file has them."""
        placed_cells = []
        for position, column in enumerate(self.columns):
            if any(map(test, examples_of(column))):
                rows = column.by_text.first_rows.tolist()
                placed_cells += [(row, position, column[row]) for row in rows if test(column[row])]
        return list(dict.fromkeys(cell for _, _, cell in sorted(placed_cells)))


def cut_below(headings: list[str], heading_line: int, text: str, delimiter: str) -> PlainTable | None:
    """Cut the lines of a text that stand below its headings. Give None if they are not plain, or hold no row."""
    data = text.encode()
    start = 0
    for _ in range(heading_line):
        start = data.find(b"\n", start) + 1
        if start == 0:
            return None

    width = len(headings)
    # A row takes at least a byte for each cell, which bounds the room that very wide headings can ask for.
    most_rows = min(table_cells.count(text, "\n") - heading_line, (len(data) - start) // width) + 1
    starts = np.empty((width, most_rows), np.uint32)
    lengths = np.empty((width, most_rows), np.uint8)
    lines = np.empty(most_rows, np.uint32)
    heading_bytes = [heading.encode() for heading in headings]
    count = table_cells.cut(data, start, ord(delimiter), heading_bytes, starts, lengths, lines)
    if count <= 0:
        return None
    columns = [PackedCells(data, starts[column, :count], lengths[column, :count]) for column in range(width)]
    return PlainTable(headings, columns, lines[:count].astype(np.int64) + heading_line + 1, delimiter)
