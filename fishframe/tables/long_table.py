"""A user's table, with one row for each combination of its keys, as arrays."""

import math
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError, ResultWarning
from fishframe.base.options import option
from fishframe.tables.find import find_table
from fishframe.tables.headings import REMARK, plain
from fishframe.tables.inputs.account import record_input, warn_of_input
from fishframe.tables.numbers import is_number
from fishframe.tables.reshape import YEAR_DIGITS, gather_quantities, number_in_label, read_labels, stack
from fishframe.tables.rows import require_room
from fishframe.tables.user_table import UserTable

_SPELLINGS = {"year": ("yr", "years"), "age": ("ages",)}
_UNIT_SPELLINGS = {
    "thousands": r"thousands?(offish)?|x?1?000s?|103",  # the last is 10^3
    "kg": r"kgs?|kilo(gram)?s?",
    "t": r"m?t|ton(ne)?s?",
}
"""The ways to write each unit, in plain form."""
_PLUS_GROUP = re.compile(r"\d+\+")
_MOST_HEADINGS_LISTED = 20


class LongTable:
    """A table with at least these columns, however it was saved. Every error names the file and the row.

    Parameters
    ----------
    path
        The file. Its real name may differ in its case and its ending.
    columns
        The columns that it must have. One may be asked for with its unit, as "weight (kg)".
    keys
        Those of the columns that label a row, such as "year" and "age". If they are named, the table may be wide, with
        one of them along its top, and the other columns may be named in its rows.

    Examples
    --------
    >>> from pathlib import Path
    >>> import fishframe as ff
    >>> table = ff.LongTable(Path("my-tables/catch.csv"), ["year", "age", "catch"], keys=["year", "age"])
    >>> table.numbers("catch")[:2].round().tolist()
    [64.0, 53.0]
    """

    def __init__(self, path: Path, columns: Sequence[str], *, keys: Sequence[str] = ()) -> None:
        file = find_table(path)
        if file is None:
            raise InputError(f"does not exist. It needs the columns {', '.join(columns)}.", source=str(path))
        units = dict(map(_name_and_unit, columns))
        quantities = [name for name in units if name not in keys] if keys else []
        table = UserTable(file, {name: _SPELLINGS.get(name, ()) for name in units}, quantities)
        headings_in_file = ", ".join(list(table.headings.values())[:_MOST_HEADINGS_LISTED])

        gather_quantities(table, keys)
        if len(quantities) == 1 and quantities[0] not in table.columns:
            _read_as_wide(table, keys, quantities[0])
        missing = [name for name in units if name not in table.columns]
        if missing:
            cause = f'has no column "{missing[0]}". It needs: {", ".join(columns)}. It has: {headings_in_file}.'
            raise table.error(f"{cause} To name one of them, use {option('column', {missing[0]: 'HEADING'})}.")
        for name, unit in units.items():
            for doubt in _on_another_unit(table, name, unit):
                warn_of_input(doubt)  # so that a fit keeps it, for the commands that build on that fit
        self._table = table
        self._keys = keys

    @staticmethod
    def exists(path: Path) -> bool:
        """Look for a table.

        Parameters
        ----------
        path
            The file, in any case and with any ending that is read.

        Returns
        -------
        bool
            Whether there is such a file.
        """
        return find_table(path) is not None

    def has(self, column: str) -> bool:
        """Look for a further column, besides those that were asked for.

        Parameters
        ----------
        column
            The name of the column.

        Returns
        -------
        bool
            Whether the table has it.
        """
        spellings = (plain(column), *_SPELLINGS.get(column, ()))
        return any(self._table.stem(name) in spellings for name in self._table.columns)

    def text(self, column: str, choices: Sequence[str] = ()) -> list[str]:
        """Read a column as text.

        Parameters
        ----------
        column
            The name of the column.
        choices
            The texts that a cell may hold, in lower case. The cells may have them in any case.

        Returns
        -------
        list of str
            The cells, by row.
        """
        cells = list(self._table.columns[column])
        if choices:
            cells = [cell.lower() for cell in cells]
            self._table.require(column, np.isin(cells, choices), f"must be one of {', '.join(choices)}")
        return cells

    def numbers(self, column: str, low: float = 0.0, high: float = np.inf, *, whole: bool = False) -> Array:
        """Read a column as numbers.

        Parameters
        ----------
        column
            The name of the column.
        low, high
            The least and the most that a cell may hold.
        whole
            Whether each must be a whole number.

        Returns
        -------
        numpy.ndarray
            The numbers, by row.
        """
        return self._checked_numbers(column, low, high, whole=whole, may_be_empty=False)

    def keep(self, wanted: Sequence[bool]) -> None:
        """Keep some rows, and drop the others.

        Parameters
        ----------
        wanted
            For each row, whether to keep it.
        """
        if not any(wanted):
            raise self._table.error("has none of the rows that are needed.")
        self._table.keep(wanted)

    def array(
        self,
        column: str,
        axes: Mapping[str, Sequence[object]],
        low: float = 0.0,
        high: float = np.inf,
        *,
        absent: float | None = None,
    ) -> Array:
        """Read a column as an array, with an axis for each key.

        Parameters
        ----------
        column
            The name of the column.
        axes
            For each key, the labels along its axis.
        low, high
            The least and the most that a cell may hold.
        absent
            The value for a cell of the array that the table lacks. By default such a cell is refused.

        Returns
        -------
        numpy.ndarray
            The array, with its axes in the order of `axes`.
        """
        table = self._table
        shape = [len(labels) for labels in axes.values()]
        require_room(table.path, 1, math.prod(shape))
        positions_by_axis = [self._positions(key, labels) for key, labels in axes.items()]
        values = self._checked_numbers(column, low, high, whole=False, may_be_empty=absent is not None)

        array = np.full(shape, np.nan)
        has_row = np.zeros(shape, dtype=bool)
        for line, value, *positions in zip(table.lines, values, *positions_by_axis, strict=True):
            cell = tuple(positions)
            if has_row[cell]:
                raise table.error(f"is a second row for {_cell_in_words(axes, cell)}. Keep one.", f"row {line}")
            has_row[cell] = True
            array[cell] = value
        is_empty = np.isnan(array)
        if absent is None and is_empty.any():
            raise table.error(f"has no row for {_cell_in_words(axes, np.argwhere(is_empty)[0])}.")
        return np.where(is_empty, absent or 0.0, array)

    def _positions(self, key: str, labels: Sequence[object]) -> list[int]:
        """Give each row's position along the axis of a key. Its labels are names in any case, or else numbers."""
        cells: Sequence[object]
        if isinstance(labels[0], str):
            cells = [cell.lower() for cell in self._table.columns[key]]
            spellings: Sequence[object] = [str(label).lower() for label in labels]
            rule = f"must be one of {', '.join(map(str, labels))}"
        else:
            cells = self._read_numbers(key).tolist()
            spellings = labels
            rule = f"must be from {labels[0]} to {labels[-1]}"
        position_by_label = {label: position for position, label in enumerate(spellings)}
        self._table.require(key, np.array([cell in position_by_label for cell in cells]), rule)
        return [position_by_label[cell] for cell in cells]

    def _read_numbers(self, column: str) -> Array:
        """Read a column, in which a key may be a label such as X2001, and an age may be a plus group such as 10+."""
        if column in self._keys:
            read_labels(self._table, column)
        if column == "age":
            cells = self._table.columns[column]
            self._table.columns[column] = [cell[:-1] if _PLUS_GROUP.fullmatch(cell) else cell for cell in cells]
        return self._table.numbers(column)

    def _checked_numbers(self, column: str, low: float, high: float, *, whole: bool, may_be_empty: bool) -> Array:
        values = self._read_numbers(column)
        is_valid = np.isfinite(values) & (values >= low) & (values <= high)
        if whole:
            is_valid &= values == values.round()
        if may_be_empty:
            is_valid |= np.isnan(values)
        kind = "whole number" if whole else "number"
        limits = f"from {low:g} to {high:g}" if high < np.inf else f"of at least {low:g}"
        self._table.require(column, is_valid, f"must be a {kind} {limits}")
        return values


class OpenTable(LongTable):
    """A `LongTable` that can also be asked about its further columns and its empty cells. It is not public."""

    def cells_under(self, column: str) -> list[str]:
        """Give the cells of a further column, which it `has`."""
        table = self._table
        return next(list(cells) for name, cells in table.columns.items() if table.stem(name) == plain(column))

    def is_left_empty(self, column: str) -> np.ndarray:
        """By row, whether the file has that row but no number in it. An empty cell of a wide table does not count."""
        return np.asarray(np.isnan(self._table.numbers(column)) & (column in self._table.in_file))


def _name_and_unit(column: str) -> tuple[str, str]:
    """Turn "weight (kg)" into "weight" and "kg"."""
    name = REMARK.sub("", column).strip()
    match = REMARK.search(column)
    if match and match["in_brackets"]:
        return name, match["in_brackets"]
    return name, ""


def warn_of_another_unit(table: UserTable, name: str, unit: str) -> None:
    """Numbers are never converted, so warn if a column's heading gives another unit than the one that was asked for."""
    for doubt in _on_another_unit(table, name, unit):
        warnings.warn(doubt, ResultWarning, stacklevel=3)


def _on_another_unit(table: UserTable, name: str, unit: str) -> list[str]:
    remark = table.remark(name)
    if unit and remark and not re.fullmatch(_UNIT_SPELLINGS.get(unit, unit), plain(remark)):
        how_taken = f"taken to be in {unit}"
    elif not unit and "%" in remark:
        how_taken = "not taken for percentages, unless they end in %"
    else:
        return []
    return [f'{table.path}: the numbers under "{table.headings[name]}" were {how_taken}. Convert them if need be.']


def _read_as_wide(table: UserTable, keys: Sequence[str], quantity: str) -> None:
    """If just one key has no column, take the other headings for its labels, and the cells below for the quantity."""
    missing_keys = [key for key in keys if key not in table.columns]
    if len(missing_keys) == 2 and "year" in missing_keys and not is_number(table.first_heading):
        key_down_the_side = _key_down_the_side(table, missing_keys)
        if key_down_the_side is not None:
            table.columns.pop(table.first_heading, None)
            table.columns[key_down_the_side] = table.first_cells
            table.headings[key_down_the_side] = key_down_the_side
            record_input(table.path, table.first_column_in_account, key_down_the_side)
            # A column that has places is read as labels, so that X2001 or A5 may stand down the side too.
            table.places[key_down_the_side] = [f"row {line}" for line in table.lines]
            missing_keys.remove(key_down_the_side)
    if len(missing_keys) != 1:
        return
    key_along_top = missing_keys[0]
    for position in table.numbers_without_heading:
        raise table.error(
            f"has numbers but no heading. Give it its {key_along_top}, or delete it.", f"column {position}"
        )
    # A column of text describes the rows. A numbered one that is empty is a label with no values.
    other_columns = [name for name in table.columns if name not in keys]
    labels = [name for name in other_columns if table.has_numbers(name) or number_in_label(name, key_along_top)]
    stack(table, key_along_top, quantity, labels)


def _key_down_the_side(table: UserTable, two_keys: list[str]) -> str | None:
    """In a matrix that names neither of its sides, the years are known by their four digits.

    Give None if both sides look like years, or neither does.
    """
    top_labels = [name for name in table.columns if name != table.first_heading]
    years_down_the_side = _starts_with_a_year(table.first_cells)
    if years_down_the_side == _starts_with_a_year(top_labels):
        return None
    if years_down_the_side:
        return "year"
    return next(key for key in two_keys if key != "year")


def _starts_with_a_year(labels: Sequence[str]) -> bool:
    return bool(labels) and len(number_in_label(labels[0], "year") or "") == YEAR_DIGITS


def _cell_in_words(axes: Mapping[str, Sequence[object]], cell: Sequence[int]) -> str:
    """Name a cell of an array by its labels, as in "year 2001, age 3"."""
    return ", ".join(f"{key} {axes[key][position]}" for key, position in zip(axes, cell, strict=True))
