"""A user's table, with one row for each combination of its keys, as arrays."""

import math
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError, ResultWarning
from fishframe.tables.numbers import is_number
from fishframe.tables.reshape import gather_quantities, label, read_labels, stack
from fishframe.tables.rows import REMARK, plain, require_room
from fishframe.tables.user_table import UserTable, find_table

_SPELLINGS = {"year": ("yr", "years"), "age": ("ages",)}
_UNITS = {"thousands": r"thousands?(offish)?|x?1?000s?|103", "kg": r"kgs?|kilo(gram)?s?", "t": r"m?t|ton(ne)?s?"}


class LongTable:
    """A table with at least these columns, however it was saved. Every error names the file and the row.

    The file's name may differ from `path` in its case and its ending. A column may be asked for with its unit, as
    "weight (kg)". If the columns that are `keys` are named, the table may be wide, with one of them along its top; and
    the other columns may be named in its rows.
    """

    def __init__(self, path: Path, columns: Sequence[str], *, keys: Sequence[str] = ()) -> None:
        units = {REMARK.sub("", one).strip(): found[1] if (found := REMARK.search(one)) else "" for one in columns}
        if (file := find_table(path)) is None:
            raise InputError(f"does not exist. It needs the columns {', '.join(columns)}.", source=str(path))
        quantities = [name for name in units if name not in keys] if keys else []
        self._table = table = UserTable(file, {name: _SPELLINGS.get(name, ()) for name in units}, quantities)
        self._keys, have = keys, ", ".join(list(table.headings.values())[:20])
        gather_quantities(table, keys)
        if len(quantities) == 1 and quantities[0] not in table.columns:
            self._from_wide(quantities[0])
        if missing := [name for name in units if name not in table.columns]:
            raise table.error(f'has no column "{missing[0]}". It needs: {", ".join(columns)}. It has: {have}.')
        for name, unit in units.items():
            remark = table.remark(name)
            if remark and (unit or "%" in remark) and not re.fullmatch(_UNITS.get(unit, unit or "%"), plain(remark)):
                taken = f"taken to be in {unit}" if unit else "not taken for percentages, unless they end in %"
                message = f'{file}: the numbers under "{table.headings[name]}" were {taken}. Convert them if need be.'
                warnings.warn(message, ResultWarning, stacklevel=2)

    @staticmethod
    def exists(path: Path) -> bool:
        """Whether there is such a file, in any case and with any ending that is read."""
        return find_table(path) is not None

    def _from_wide(self, quantity: str) -> None:
        table = self._table
        absent = [key for key in self._keys if key not in table.columns]
        if len(absent) == 2 and "year" in absent and not is_number(corner := table.first_heading):
            # A matrix that names neither of its sides: the years are known by their look.
            down, along = table.first_cells, [name for name in table.columns if name != corner]
            yearly = [len(label(side[0], "year") or "") == 4 if side else False for side in (down, along)]
            if sum(yearly) == 1:
                table.columns.pop(corner, None)
                key = "year" if yearly[0] else next(key for key in absent if key != "year")
                table.add(key, down)
                table.places[key] = [f"row {line}" for line in table.lines]
                absent.remove(key)
        if len(absent) == 1:
            # A column of text describes the rows. One that is empty is a label with no values.
            others = [name for name in table.columns if name not in self._keys]
            labels = [name for name in others if table.has_numbers(name) or label(name, absent[0])]
            stack(table, absent[0], quantity, labels)

    def text(self, column: str, choices: Sequence[str] = ()) -> list[str]:
        """With `choices`, which are lower case, each cell must be one of them in any case."""
        cells = self._table.columns[column]
        if choices:
            cells = [cell.lower() for cell in cells]
            self._table.require(column, np.isin(cells, choices), f"must be one of {', '.join(choices)}")
        return cells

    def numbers(self, column: str, low: float = 0.0, high: float = np.inf, *, whole: bool = False) -> Array:
        return self._within(column, low, high, whole=whole, gaps=False)

    def _read(self, column: str) -> Array:
        if column in self._keys:
            read_labels(self._table, column)
        if column == "age":  # the plus group
            cells = self._table.columns[column]
            self._table.columns[column] = [cell[:-1] if re.fullmatch(r"\d+\+", cell) else cell for cell in cells]
        return self._table.numbers(column)

    def _within(self, column: str, low: float, high: float, *, whole: bool, gaps: bool) -> Array:
        values = self._read(column)
        fine = np.isfinite(values) & (values >= low) & (values <= high) & ((values == values.round()) | (not whole))
        limits = f"from {low:g} to {high:g}" if high < np.inf else f"of at least {low:g}"
        self._table.require(column, fine | (np.isnan(values) & gaps), f"must be a {'whole ' * whole}number {limits}")
        return values

    def keep(self, wanted: Sequence[bool]) -> None:
        """Drop the other rows."""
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
        """A column, with an axis for each key and its labels. Each cell needs a value, unless `absent` fills it."""
        table, positions = self._table, []
        require_room(table.path, 1, math.prod(map(len, axes.values())))
        for key, labels in axes.items():
            named = isinstance(labels[0], str)
            where = {str(label).lower() if named else label: k for k, label in enumerate(labels)}
            cells = [cell.lower() for cell in table.columns[key]] if named else self._read(key).tolist()
            positions.append([where.get(cell, -1) for cell in cells])
            known = f"one of {', '.join(map(str, labels))}" if named else f"from {labels[0]} to {labels[-1]}"
            table.require(key, np.array(positions[-1]) >= 0, f"must be {known}")
        found = np.full([len(labels) for labels in axes.values()], np.nan)

        def described(cell: Sequence[int]) -> str:
            return ", ".join(f"{key} {labels[k]}" for (key, labels), k in zip(axes.items(), cell, strict=True))

        values = self._within(column, low, high, whole=False, gaps=absent is not None)
        for line, value, *cell in zip(table.lines, values, *positions, strict=True):
            if not np.isnan(found[tuple(cell)]):
                raise table.error(f"is a second row for {described(cell)}. Keep one.", f"row {line}")
            found[tuple(cell)] = value
        if absent is None and np.isnan(found).any():
            raise table.error(f"has no row for {described(np.argwhere(np.isnan(found))[0])}.")
        return np.where(np.isnan(found), absent or 0.0, found)
