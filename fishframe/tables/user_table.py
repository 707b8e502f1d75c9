"""Reading a user's table, however a spreadsheet, R or a person saved it. Every reader of tables starts here."""

import re
import warnings
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import compress
from pathlib import Path

import numpy as np

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError, ResultWarning
from fishframe.tables.numbers import OTHER, is_number, read_number, reads_two_ways, telling_cells
from fishframe.tables.rows import REMARK, plain, read_rows, stem

Spellings = Mapping[str, Sequence[str]]
"""For each column that a reader knows, its other spellings: lower case, and only letters and digits."""

_ENDINGS = ("csv", "tsv", "tab", "txt", "xlsx", "xls")


def is_table(path: Path) -> bool:
    """By its name. Hidden files, and the locks that Excel leaves, are none."""
    ending = path.name.lower().removesuffix(".gz").rpartition(".")[2]
    return ending in _ENDINGS and not path.name.startswith((".", "~$")) and path.is_file()


def find_table(path: Path) -> Path | None:
    """That file, or else the one table beside it whose name differs only in its case or its ending."""
    if path.is_file() or not path.parent.is_dir():
        return path if path.is_file() else None
    wanted = plain(path.name.partition(".")[0])
    alike = [one for one in sorted(path.parent.iterdir()) if plain(one.name.partition(".")[0]) == wanted]
    found = [one for one in alike if one.name.lower() == path.name.lower()] or list(filter(is_table, alike))
    if len(found) > 1:
        raise InputError(f"holds {' and '.join(one.name for one in found)}. Keep one.", source=str(path.parent))
    return found[0] if found else None


class UserTable:
    """Columns of text, under the reader's names where it knows them and otherwise under the file's.

    `quantities` are the names that may stand in a column instead of heading one; see `table_shapes`.
    """

    def __init__(self, path: Path, spellings: Spellings, quantities: Collection[str] = ()) -> None:
        self.path, self.quantities = path, quantities
        self.known = {spelling: name for name, others in spellings.items() for spelling in (plain(name), *others)}
        headings, body, self._delimiter = read_rows(path, self.known, quantities)
        self.lines = np.array([line for line, _ in body])
        self.columns: dict[str, list[str]] = {}
        self.headings: dict[str, str] = {}
        self.places: dict[str, list[str]] = {}
        """Where the cells of a column stood, if they have been moved."""
        self.dropped: list[str] = []
        """The headings of columns that had no place once they were moved."""
        first = min(next(k for k, cell in enumerate(cells) if cell) for _, cells in body)
        self.first_cells, self.first_heading = [cells[first] for _, cells in body], headings[first]
        """Of the first column that is not empty, which need have no heading."""
        for position, heading in enumerate(headings):
            if heading and not re.fullmatch(r"Unnamed: \d+|\.\.\.\d+", heading):
                self.add(heading, [cells[position] if position < len(cells) else "" for _, cells in body])

    def __len__(self) -> int:
        return len(self.lines)

    def name_of(self, heading: str) -> str:
        return self.known.get(stem(heading), heading)

    def add(self, heading: str, cells: list[str]) -> None:
        if (name := self.name_of(heading)) in self.columns:
            raise self.error(f'has both "{self.headings[name]}" and "{heading}" for the {name}. Keep one.')
        self.columns[name], self.headings[name] = cells, heading

    def remark(self, name: str) -> str:
        """What a column's heading ends with in brackets, such as its unit."""
        found = REMARK.search(self.headings[name])
        return (found[1] or found[2] or "").strip() if found else ""

    def stem(self, name: str) -> str:
        """A column's heading in plain form, without that remark."""
        return stem(self.headings[name])

    def keep(self, wanted: Sequence[bool]) -> None:
        """Drop the other rows."""
        self.lines, self.first_cells = self.lines[np.array(wanted)], list(compress(self.first_cells, wanted))
        self.columns = {name: list(compress(cells, wanted)) for name, cells in self.columns.items()}
        self.places = {name: list(compress(cells, wanted)) for name, cells in self.places.items()}

    def error(self, cause: str, place: str = "") -> InputError:
        return InputError(cause, place, str(self.path))

    def place(self, name: str, at: int) -> str:
        return self.places[name][at] if name in self.places else f"row {self.lines[at]}"

    def require(self, name: str, fine: np.ndarray, rule: str) -> None:
        """Refuse the first row in which a column is not `fine`."""
        if not fine.all():
            at = int(fine.argmin())
            cell = f'"{self.columns[name][at][:100]}"' if self.columns[name][at] else "empty"
            raise self.error(f"{self.headings[name]} is {cell}, but {rule}.", self.place(name, at))

    def has_numbers(self, name: str) -> bool:
        return any(map(is_number, self.columns[name]))

    def numbers(self, name: str) -> Array:
        """A column as numbers, with NaN for an empty cell, NA and the like."""
        cells, mark = self.columns[name], self.decimal_mark(name)
        if mark == "." and not re.search(r"[^0-9.eE+-]", "".join(cells)):
            with suppress(ValueError):  # as programs write them, and many times faster
                return np.array([float(cell or "nan") for cell in cells])
        if self._delimiter:
            values = {cell: read_number(cell, mark) for cell in set(cells)}
            read = [values[cell] for cell in cells]
        else:
            read = [read_number(cell, mark) for cell in cells]
        if None in read:
            rule = "must be a number. Leave it empty if it is unknown"
            if is_number(cells[read.index(None)]):
                rule = f'other numbers have "{mark}" as their decimal mark. Write them all in one way'
            self.require(name, np.array([value is not None for value in read]), rule)
        return np.array(read, dtype=float)

    def decimal_mark(self, name: str) -> str:
        """Cells that can be read in only one way decide for those that could be read in two, such as 1,234."""
        cells = self.columns[name]
        own = telling_cells(cells)
        if "." in own or len(own.get(",", ())) > 1:
            return max(own, key=lambda mark: len(own[mark]))
        if not (doubtful := [cell for cell in cells if ("." in cell or "," in cell) and reads_two_ways(cell)]):
            return "," if own else "."
        marks, written = self._marks | own.keys(), {mark for mark in OTHER for cell in doubtful if mark in cell}
        # Another column may be of names, such as "1,2", and so cannot overrule the delimiter.
        against = {",": ".", "": ".", ";": ","}.get(self._delimiter) in written - marks
        if len(marks) == 1 and (own or not against):
            return marks.pop()
        if not marks and written == {"."} and self._delimiter in (",", ""):
            return "."
        usual = {",": ".", ";": ","}.get(self._delimiter, "." if written == {"."} else None)
        # Whole numbers among them, as in 987 and 1.234, are what thousands would look like.
        mixed = any(re.fullmatch(r"[1-9]\d{1,2}", cell) for cell in cells)
        if marks or usual is None or (usual in written and mixed) or (usual == "," and "." in written):
            rule = "must be written so that its decimal mark is not in doubt: the mark could also part the thousands. "
            remedy = "Save the table without thousands separators, and with one more decimal"
            rule += remedy if self._delimiter else "Store it as a number, not as text"
            self.require(name, np.array([cell is not doubtful[0] for cell in cells]), rule)
        assert usual is not None
        message = (
            f"{self.path}: nothing in the table shows its decimal mark, so {self.headings[name]} of {doubtful[0]} was "
            f"read as {read_number(doubtful[0], usual):g}. If that is wrong, save it with one more decimal."
        )
        warnings.warn(message, ResultWarning, stacklevel=2)
        return usual

    @cached_property
    def _marks(self) -> set[str]:
        return {mark for cells in self.columns.values() for mark in telling_cells(cells)}
