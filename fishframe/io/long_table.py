"""A user's long table, with one row for each combination of its keys, as arrays."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from fishframe.components.arrays import Array
from fishframe.components.errors import InputError
from fishframe.io.user_table import UserTable


class LongTable:
    """A table with at least these columns, however it was saved. Every error names the file and the row."""

    def __init__(self, path: Path, columns: Sequence[str]) -> None:
        if not path.is_file():
            raise InputError(f"does not exist. It needs the columns {', '.join(columns)}.", source=str(path))
        self._table = UserTable(path, dict.fromkeys(columns, ()))
        if missing := [name for name in columns if name not in self._table.columns]:
            raise self._table.error(f'has no column "{missing[0]}". It needs: {", ".join(columns)}.')

    def text(self, column: str, choices: Sequence[str] = ()) -> list[str]:
        """With `choices`, which are lower case, each cell must be one of them in any case."""
        cells = self._table.columns[column]
        if choices:
            cells = [cell.lower() for cell in cells]
            self._table.require(column, np.isin(cells, choices), f"must be one of {', '.join(choices)}")
        return cells

    def numbers(self, column: str, low: float = 0.0, high: float = np.inf, *, whole: bool = False) -> Array:
        values = self._table.numbers(column)
        fine = np.isfinite(values) & (values >= low) & (values <= high) & ((values == values.round()) | (not whole))
        limits = f"from {low:g} to {high:g}" if high < np.inf else f"of at least {low:g}"
        self._table.require(column, fine, f"must be a {'whole ' * whole}number {limits}")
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
        """A column, with an axis for each key and its labels. Every cell needs a row, unless `absent` fills it."""
        table, positions = self._table, []
        for key, labels in axes.items():
            named = isinstance(labels[0], str)
            where = {str(label).lower() if named else label: k for k, label in enumerate(labels)}
            cells = [cell.lower() for cell in table.columns[key]] if named else table.numbers(key).tolist()
            positions.append([where.get(cell, -1) for cell in cells])
            known = f"one of {', '.join(map(str, labels))}" if named else f"from {labels[0]} to {labels[-1]}"
            table.require(key, np.array(positions[-1]) >= 0, f"must be {known}")
        found = np.full([len(labels) for labels in axes.values()], np.nan)

        def described(cell: Sequence[int]) -> str:
            return ", ".join(f"{key} {labels[k]}" for (key, labels), k in zip(axes.items(), cell, strict=True))

        for line, value, *cell in zip(table.lines, self.numbers(column, low, high), *positions, strict=True):
            if not np.isnan(found[tuple(cell)]):
                raise table.error(f"is a second row for {described(cell)}. Keep one.", f"row {line}")
            found[tuple(cell)] = value
        if absent is None and np.isnan(found).any():
            raise table.error(f"has no row for {described(np.argwhere(np.isnan(found))[0])}.")
        return np.where(np.isnan(found), absent or 0.0, found)
