"""Questions about a whole column of cells. Each has the same answer for a list and for `PackedCells`."""

from collections.abc import Callable, Sequence
from itertools import compress, islice

import numpy as np
from numpy.typing import NDArray

from fishframe.base.arrays import Flags
from fishframe.tables.large.packed import PackedCells
from fishframe.tables.numbers import is_number


def distinct(cells: Sequence[str], most: int | None = None) -> list[str]:
    """List the distinct cells in the order in which they appear, or the first `most` of them."""
    if isinstance(cells, PackedCells):
        return cells.at(cells.by_text.first_rows[:most])
    return list(islice(dict.fromkeys(cells), most))


def codes_of(cells: Sequence[str]) -> NDArray[np.int32]:
    """Give each cell's position among the `distinct` cells."""
    if isinstance(cells, PackedCells):
        return cells.by_text.codes
    code_by_cell = {cell: code for code, cell in enumerate(distinct(cells))}
    return np.array([code_by_cell[cell] for cell in cells], dtype=np.int32)


def varies_within(cells: Sequence[str], groups: Sequence[str]) -> bool:
    """Whether two rows with the same cell in `groups` differ in `cells`."""
    codes = codes_of(cells)
    group_codes = codes_of(groups)
    one_code_by_group = np.empty(group_codes.max() + 1, np.int32)
    one_code_by_group[group_codes] = codes
    return bool((one_code_by_group[group_codes] != codes).any())


def kept(cells: Sequence[str], is_wanted: Flags) -> Sequence[str]:
    """Give the cells of the wanted rows."""
    if isinstance(cells, PackedCells):
        return cells.only(is_wanted)
    return list(compress(cells, is_wanted.tolist()))


def rows_among(cells: Sequence[str], wanted: set[str]) -> Flags:
    """Mark the rows that have one of the wanted cells."""
    is_wanted: Flags = np.array([cell in wanted for cell in distinct(cells)], dtype=bool)
    return is_wanted[codes_of(cells)]


def examples_of(cells: Sequence[str]) -> Sequence[str]:
    """Give cells among which is the first of every shape, in their order. `packed` says what a shape is."""
    return cells.at(cells.by_shape.first_rows) if isinstance(cells, PackedCells) else cells


def row_of_example(cells: Sequence[str], position: int) -> int:
    """Give the row of the cell that has this position among the `examples_of` the column."""
    return int(cells.by_shape.first_rows[position]) if isinstance(cells, PackedCells) else position


def repeated_examples(cells: Sequence[str]) -> list[str]:
    """Give the cells to add to `examples_of`, so that a shape that the column has twice or more is there twice."""
    if not isinstance(cells, PackedCells):
        return []
    return cells.at(cells.by_shape.first_rows[cells.by_shape.is_repeated])


def rows_shaped(cells: Sequence[str], test: Callable[[str], bool]) -> Flags:
    """Mark the rows whose cell passes a test. The test must depend only on the cell's shape."""
    passes: Flags = np.array([test(cell) for cell in examples_of(cells)], dtype=bool)
    return passes[cells.by_shape.codes] if isinstance(cells, PackedCells) else passes


def are_bare_numbers(cells: Sequence[str]) -> bool:
    """Whether every cell is a number that ends in a digit, so that none can be a word or a percentage."""
    # The first cell usually settles it, and then the shapes need not be found.
    return _is_bare_number(cells[0]) and all(map(_is_bare_number, examples_of(cells)))


def _is_bare_number(cell: str) -> bool:
    return cell[-1:].isdecimal() and is_number(cell)
