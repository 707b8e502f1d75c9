"""A column whose cells are still stretches of the file's text.

The *shape* of a cell is its text with every digit written as 1, except that a first digit of 0 stays. Whether a cell is
a number, and what it shows of its decimal mark, depends only on its shape. A column of a million numbers has a few
dozen shapes, so the forgiving reader need only judge one cell of each.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from fishframe.base.arrays import Array, Flags
from fishframe.tables.numbers import DECIMAL_MARKS, read_number
from fishframe_kernels import table_cells

_PLAIN_NUMBER = {
    mark: re.compile(rf"[+-]?(\d+[{mark}]?\d*|[{mark}]\d+)([eE][+-]?\d+)?", re.ASCII) for mark in DECIMAL_MARKS
}
_CELLS_AT_A_TIME = 10_000


class Groups(NamedTuple):
    """The cells of a column in groups, which are numbered in the order in which they appear."""

    codes: NDArray[np.int32]
    """The group of each row."""
    first_rows: NDArray[np.int32]
    """The first row of each group."""
    is_repeated: Flags
    """Whether each group has more than one row."""


class PackedCells(Sequence[str]):
    """It takes 5 bytes a cell beside the text, where a list of strings takes over 60."""

    def __init__(self, text: bytes, starts: NDArray[np.uint32], lengths: NDArray[np.uint8]) -> None:
        self._text = text
        self._starts = starts
        self._lengths = lengths

    def __len__(self) -> int:
        return len(self._starts)

    @overload
    def __getitem__(self, row: int) -> str: ...

    @overload
    def __getitem__(self, row: slice) -> list[str]: ...

    def __getitem__(self, row: int | slice) -> str | list[str]:
        if isinstance(row, slice):
            return self.at(row)
        start = self._starts.item(row)
        return self._text[start : start + self._lengths.item(row)].decode()

    def __iter__(self) -> Iterator[str]:
        for first in range(0, len(self), _CELLS_AT_A_TIME):
            yield from self[first : first + _CELLS_AT_A_TIME]

    def at(self, rows: slice | NDArray[np.int32]) -> list[str]:
        """Give the cells of these rows."""
        text = self._text
        stretches = zip(self._starts[rows].tolist(), self._lengths[rows].tolist(), strict=True)
        return [text[start : start + length].decode() for start, length in stretches]

    def only(self, is_wanted: Flags) -> "PackedCells":
        """Give a column with only the wanted rows."""
        return PackedCells(self._text, self._starts[is_wanted], self._lengths[is_wanted])

    @cached_property
    def by_text(self) -> Groups:
        return self._grouped(by_shape=False)

    @cached_property
    def by_shape(self) -> Groups:
        return self._grouped(by_shape=True)

    def _grouped(self, by_shape: bool) -> Groups:
        codes = np.empty(len(self), np.int32)
        first_rows = np.empty(len(self), np.int32)
        is_repeated = np.empty(len(self), np.uint8)
        count = table_cells.number_cells(
            self._text, self._starts, self._lengths, by_shape, codes, first_rows, is_repeated
        )
        return Groups(codes, first_rows[:count].copy(), is_repeated[:count].astype(bool))

    def numbers(self, mark: str) -> Array:
        """Give what `read_number` gives for each cell. The caller has made sure that it can read them all."""
        examples = self.at(self.by_shape.first_rows)
        shape_is_plain = np.array([bool(_PLAIN_NUMBER[mark].fullmatch(cell)) for cell in examples])
        is_plain = shape_is_plain[self.by_shape.codes]
        numbers = np.empty(len(self))
        table_cells.read_numbers(self._text, self._starts, self._lengths, is_plain.view(np.uint8), numbers)
        if not shape_is_plain.all():
            others = self.only(~is_plain)
            distinct_numbers = [read_number(cell, mark) for cell in others.at(others.by_text.first_rows)]
            numbers[~is_plain] = np.array(distinct_numbers, dtype=float)[others.by_text.codes]
        return numbers
