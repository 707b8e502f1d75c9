"""One quantity by year, age or replicate, from a table whose keys and layout are not known beforehand."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.base.options import option
from fishframe.base.settings import Range
from fishframe.base.wording import listed
from fishframe.tables.inputs.account import current_account, record_input
from fishframe.tables.long_table import warn_of_another_unit
from fishframe.tables.reshape import VALUE_HEADINGS, YEAR_DIGITS, gather_quantities, number_in_label, stack
from fishframe.tables.rows import require_room
from fishframe.tables.user_table import UserTable, is_heading

_SPELLINGS = {
    "year": ("yr", "years"),
    "age": ("ages",),
    "replicate": ("replicates", "rep", "iter", "iteration", "sim", "simulation"),
}
_MOST_LISTED = 20


class ValuesByKeys:
    """The filled cells of one quantity, each with its labels. Every error names the file and the place.

    The quantity may differ by any of `keys`, and `allowed` is the range of its values. The open account's options may
    name its column. Otherwise it is headed by its own name, or is the only quantity in the file.
    """

    def __init__(self, path: Path, quantity: str, keys: Sequence[str], allowed: Range, unit: str = "") -> None:
        if not path.is_file():
            raise InputError("is a folder, not a table." if path.is_dir() else "does not exist.", source=str(path))
        self._quantity = quantity
        self._table = table = UserTable(path, {**_SPELLINGS, quantity: ()}, [quantity])
        _require_named_columns(table)
        gather_quantities(table, keys)
        if quantity not in table.columns:
            _find_values(table, quantity, keys)
        warn_of_another_unit(table, quantity, unit)

        values = table.numbers(quantity)
        is_filled = ~np.isnan(values)
        if not is_filled.any():
            raise table.error(f"has no values under {table.headings[quantity]}.")
        table.keep(is_filled.tolist())
        self._values = values[is_filled]
        is_valid = np.array([value in allowed for value in self._values.tolist()])
        table.require(quantity, is_valid, f"must be a finite number, {allowed}".removesuffix(", "))

        self._labels = {key: _labels(table, key) for key in keys if key in table.columns}
        self._require_no_cell_twice()

    def has(self, key: str) -> bool:
        """Whether the values have this key."""
        return key in self._labels

    def span(self, key: str) -> range:
        """From the lowest label of a key to its highest."""
        if not self.has(key):
            cause = f'has no column "{key}", nor a column for each {key}.'
            raise self.error(f"{cause} If its heading is another, use {option('column', {key: 'HEADING'})}.")
        return range(self._labels[key].min(), self._labels[key].max() + 1)

    def array(self, axes: Mapping[str, range], *, gaps: bool = False) -> Array:
        """The values with an axis for each key. Other labels are left out, and a key that the table lacks repeats.

        A missing value is refused, or is NaN if there may be `gaps`.
        """
        own_axes = {key: labels for key, labels in axes.items() if self.has(key)}
        require_room(self._table.path, 1, int(np.prod([float(len(labels)) for labels in axes.values()])))
        is_wanted = np.ones(len(self._values), dtype=bool)
        for key, labels in own_axes.items():
            is_wanted &= (self._labels[key] >= labels.start) & (self._labels[key] < labels.stop)
        positions = [
            self._labels[key][is_wanted] - labels.start if key in own_axes else np.zeros(is_wanted.sum(), dtype=int)
            for key, labels in axes.items()
        ]
        array = np.full([len(labels) if key in own_axes else 1 for key, labels in axes.items()], np.nan)
        array[tuple(positions)] = self._values[is_wanted]
        if not gaps and np.isnan(array).any():
            raise self._missing(axes, np.isnan(array))
        return np.broadcast_to(array, [len(labels) for labels in axes.values()])

    def error(self, cause: str, place: str = "") -> InputError:
        """An error in this file."""
        return self._table.error(cause, place)

    def lacks(self, place: str, need: str) -> InputError:
        """The error for a year, an age or a cell that has no value."""
        return self.error(f"has no value of {self._table.headings[self._quantity]}. {need}", place)

    def _missing(self, axes: Mapping[str, range], is_missing: NDArray[np.bool_]) -> InputError:
        """Name the first missing cell, or only its year or age if all of that is missing."""
        cell = np.argwhere(is_missing)[0]
        labels = {key: axes[key][position] for key, position in zip(axes, cell, strict=True) if self.has(key)}
        need = " and ".join(f"{key} from {axes[key][0]} to {axes[key][-1]}" for key in labels)
        for axis, key in enumerate(axes):
            if key in labels and is_missing.take(cell[axis], axis=axis).all():
                labels = {key: labels[key]}
                break
        return self.lacks(_in_words(labels), f"It needs one for each {need}.")

    def _require_no_cell_twice(self) -> None:
        table = self._table
        first_rows: dict[tuple[int, ...], int] = {}
        columns = [labels.tolist() for labels in self._labels.values()]
        for row in range(len(self._values)):
            cell = tuple(column[row] for column in columns)
            first_row = first_rows.setdefault(cell, row)
            if first_row == row:
                continue
            labels = _in_words(dict(zip(self._labels, cell, strict=True)))
            cause = f"gives a second value{f' for {labels}' if labels else ''}"
            cause += f", after {table.place(self._quantity, first_row)}. Keep one"
            for name, cells in table.columns.items():
                if cells[row] != cells[first_row] and (name in _SPELLINGS or not table.has_numbers(name)):
                    cause += f", or choose the rows, as in {option('where', {table.headings[name]: cells[first_row]})}"
                    break
            raise table.error(f"{cause}.", table.place(self._quantity, row))


def _in_words(labels: Mapping[str, int]) -> str:
    return ", ".join(f"{key} {label}" for key, label in labels.items())


def _require_named_columns(table: UserTable) -> None:
    for role, (heading, *_) in current_account().options.column.items():
        if role not in table.chosen:
            headings = listed(list(table.headings.values()), _MOST_LISTED)
            raise table.error(f'has no column "{heading}". It has {headings}.')


def _labels(table: UserTable, key: str) -> NDArray[np.int64]:
    """The whole numbers in a key's column, where X2001 stands for 2001 and 10+ for 10."""
    number_by_cell = {cell: number_in_label(cell, key) for cell in set(table.columns[key])}
    numbers = [number_by_cell[cell] for cell in table.columns[key]]
    table.require(key, np.array([number is not None for number in numbers]), "must be a whole number")
    return np.array([int(number or 0) for number in numbers])


def _find_values(table: UserTable, quantity: str, keys: Sequence[str]) -> None:
    """Make a column of the quantity from the labelled columns of a wide table, or from the one column of numbers."""
    others = [name for name in table.columns if name not in _SPELLINGS]
    key_along_top = _key_along_top(table, keys, others)
    if key_along_top is not None:
        _name_the_side(table, keys, key_along_top)
        others = [name for name in table.columns if name not in _SPELLINGS]
        labels = [name for name in others if table.has_numbers(name) or number_in_label(name, key_along_top)]
        stack(table, key_along_top, quantity, labels)
        return

    candidates = [name for name in others if table.stem(name) in VALUE_HEADINGS]
    candidates = candidates or [name for name in others if table.has_numbers(name)]
    if len(candidates) != 1:
        headings = listed(list(table.headings.values()), _MOST_LISTED)
        remedy = f"Name one, as in {option('column', {quantity: 'HEADING'})}."
        raise table.error(f"does not show which column holds the {quantity}. It has {headings}. {remedy}")
    (name,) = candidates
    table.record(name, quantity)
    table.columns[quantity] = table.columns.pop(name)
    table.headings[quantity] = table.headings.pop(name)


def _key_along_top(table: UserTable, keys: Sequence[str], headings: Sequence[str]) -> str | None:
    """Years are known by their four digits. Other numbers are the labels of the first other key that has no column."""
    for key in keys:
        numbers = [number for heading in headings if (number := number_in_label(heading, key))]
        if key not in table.columns and numbers and _is_year(numbers[0]) == (key == "year"):
            return key
    return None


def _name_the_side(table: UserTable, keys: Sequence[str], key_along_top: str) -> None:
    """Give its key to the first column of a matrix whose corner is empty, or says something like "year/age"."""
    has_side = any(key in table.columns for key in keys)
    if has_side or number_in_label(table.first_heading, key_along_top):
        return
    if _is_year(number_in_label(table.first_cells[0], "year") or ""):
        side = ["year"]
    elif _is_corner(table.first_heading):
        side = [key for key in keys if key != "year" and len(table) > 1]
    else:
        return
    table.columns.pop(table.first_heading, None)
    if side and side[0] in keys and side[0] != key_along_top:
        table.columns[side[0]] = table.first_cells
        table.headings[side[0]] = side[0]
        record_input(table.path, table.first_column_in_account, side[0])


def _is_corner(heading: str) -> bool:
    """Any other heading says that the column holds something else, such as fleets."""
    words = re.findall("[a-z]+", heading.lower())
    return not is_heading(heading) or words == ["x"] or not _SPELLINGS.keys().isdisjoint(words)


def _is_year(number: str) -> bool:
    return len(number) == YEAR_DIGITS
