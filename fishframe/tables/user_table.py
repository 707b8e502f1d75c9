"""Reading a user's table, however a spreadsheet, R or a person saved it. Every reader of tables starts here."""

import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import numpy as np

from fishframe.base.arrays import Array, Flags
from fishframe.base.errors import InputError
from fishframe.base.options import option
from fishframe.tables.alignment import require_aligned
from fishframe.tables.decimal_mark import count_decisive_cells, decide_mark
from fishframe.tables.headings import Spellings, Vocabulary, remark, stem
from fishframe.tables.inputs.account import current_account, record_input, warn_of_input
from fishframe.tables.inputs.applying import chosen_headings, conditions_on_rows, expected_headings, rows_with
from fishframe.tables.large.cells import distinct, examples_of, kept, row_of_example, rows_shaped
from fishframe.tables.large.cutting import PlainTable
from fishframe.tables.large.packed import PackedCells
from fishframe.tables.numbers import (
    MERGED,
    UNCALCULATED,
    UNNAMED_ERROR,
    is_number,
    is_spreadsheet_error,
    read_number,
    remedy_for_year,
)
from fishframe.tables.rows import NO_DELIMITER, Rows, read_rows

_MADE_UP_HEADING = re.compile(r"Unnamed: \d+|\.\.\.\d+")
"""What pandas and R's readr write above a column that had no heading."""
_NOT_IN_A_PLAIN_NUMBER = re.compile(r"[^0-9.eE+-]")
_LETTER = re.compile(r"[^\W\d]")
_PERCENT_SIGNS = ("%", "\N{FULLWIDTH PERCENT SIGN}")
_NO_HEADING = "\0"
_MOST_LETTERS_QUOTED = 100
_CELL_IN_WORDS = {
    "": "empty",
    UNCALCULATED: "a formula whose result is not stored",
    MERGED: "merged with the number above it",
    UNNAMED_ERROR: "an error such as #DIV/0!",
}


class UserTable:
    """A table as columns of text, which knows where each cell stood in the file.

    A column's *name* is the reader's name for it if the reader knows it, and otherwise its heading in the file.
    `quantities` are the names that may stand in a column instead of heading one; see `reshape`. `open_roles` are
    the roles that a user may give to several columns, such as "index". `may_hold_names` are the reader's columns of
    numbers whose heading may also stand over names, as "stock" may. A column of names is then not taken for them.
    `first_check` may refuse the table before a row with too many cells does, if `where` would settle both.

    The table obeys the user's options. It enters each column in the account of inputs: in its role if the reader knows
    it, and otherwise as not used. A reader corrects that with `record`.
    """

    def __init__(
        self,
        path: Path,
        spellings: Spellings,
        quantities: Collection[str] = (),
        *,
        open_roles: Collection[str] = (),
        may_hold_names: Collection[str] = (),
        first_check: Callable[["UserTable"], None] | None = None,
    ) -> None:
        self.path = path
        self.vocabulary = Vocabulary(spellings, quantities)
        rows = read_rows(path, self.vocabulary.expecting(expected_headings(self.vocabulary)))
        headings = rows.headings
        self._delimiter = rows.delimiter

        self.lines = np.array([row.line for row in rows.body]) if isinstance(rows, Rows) else rows.lines
        """The number of each row in the file."""
        self.columns: dict[str, Sequence[str]] = {}
        """The cells of each column, by its name. `large.cells` has quick ways to ask about a whole column."""
        self.headings: dict[str, str] = {}
        """The heading of each column as the file has it, by its name."""
        self.places: dict[str, Sequence[str]] = {}
        """Where the cells of a column stood, if reshaping has moved them."""
        self.dropped: list[str] = []
        """The headings of the columns for which reshaping had no place."""

        self.numbers_without_heading: list[int] = []
        """The positions, counted from 1, of the columns after the first that have numbers but no heading."""
        self.narrowed_to: dict[str, str] = {}
        """By heading, the one value of each column that `where` has taken out."""

        first = _first_filled_column(rows)
        self.first_cells = _cells_at(first, rows)
        """The cells of the first column that is not empty. They are kept even if that column has no heading."""
        self.first_heading = headings[first]

        self.first_column_in_account = self.first_heading if is_heading(self.first_heading) else _unheaded(first)
        self._in_account: dict[str, str] = {}
        """The heading under which a column stands in the account, by its name. Reshaping makes some that have none."""

        file_headings = list(filter(is_heading, headings))
        self.chosen = chosen_headings(path, self.vocabulary, open_roles, file_headings, _labels_in(rows))
        """By the name of a role, the headings to which the user gave it."""
        for name, chosen in self.chosen.items():
            if name not in open_roles:
                self.vocabulary.choose(name, chosen[0])

        for position, heading in enumerate(headings):
            cells = _cells_at(position, rows)
            if not is_heading(heading):
                if any(examples_of(cells)):
                    record_input(path, _unheaded(position), None)
                if position > first and any(map(is_number, examples_of(cells))):
                    self.numbers_without_heading.append(position + 1)
            elif self.name_of(heading) in may_hold_names and _are_names(examples_of(cells)):
                self._add_as(_without_role(heading), heading, cells)
            else:
                self.add(heading, cells)
        self.in_file = set(self.columns)
        """The names of the columns that the file itself has, unlike those that reshaping makes."""
        wanted_values = self._keep_rows_asked_for()
        if first_check is not None:
            first_check(self)
        if isinstance(rows, Rows):
            require_aligned(path, rows, wanted_values)

    def __len__(self) -> int:
        return len(self.lines)

    def name_of(self, heading: str) -> str:
        """Give the name that a column with this heading has."""
        name = self.vocabulary.name_of(heading)
        if name is not None:
            return name
        # The user may have given the role "stock" to another column than the one that is headed "stock".
        return _without_role(heading) if heading in self.vocabulary.names else heading

    def add(self, heading: str, cells: Sequence[str]) -> None:
        """Add a column, unless there is one of that name already."""
        self._add_as(self.name_of(heading), heading, cells)

    def _add_as(self, name: str, heading: str, cells: Sequence[str]) -> None:
        role = self.vocabulary.role_of(name) if name in self.vocabulary.names else None
        if name in self.columns:
            cause = f'has both "{self.headings[name]}" and "{heading}" for the {name}. Keep one'
            if role is not None and heading != self.headings[name]:
                cause += f", or name one, as in {option('column', {role: heading})}"
            raise self.error(f"{cause}.")
        self.columns[name] = cells
        self.headings[name] = heading
        self._in_account[name] = heading
        self.record(name, role)

    def record(self, name: str, role: str | None) -> None:
        """Say in the account of inputs what a column was used as. None says that it was not used."""
        if name in self._in_account:
            record_input(self.path, self._in_account[name], role)

    def named_for(self, open_role: str) -> list[str]:
        """Give the names of the columns to which the user gave one of the `open_roles`."""
        return [self.name_of(heading) for heading in self.chosen.get(open_role, ())]

    def give_role(self, name: str, heading: str) -> None:
        """Give one of the reader's names to a column, or to a label in the rows, as the user might have."""
        if name in self.columns and self.headings[name] != heading:
            self.take_role(name)
        old_name = next((old_name for old_name, old in self.headings.items() if old == heading), None)
        self.vocabulary.choose(name, heading)
        if old_name is not None:
            self._rename(old_name, name, role=name)

    def take_role(self, name: str) -> None:
        """Make one of the reader's columns a column that it does not know."""
        self.vocabulary.choose(name, _NO_HEADING)
        self._rename(name, self.name_of(self.headings[name]), role=None)

    def _rename(self, old_name: str, name: str, role: str | None) -> None:
        self.columns[name] = self.columns.pop(old_name)
        self.headings[name] = self.headings.pop(old_name)
        self._in_account[name] = self._in_account.pop(old_name)
        self.record(name, role)

    def _keep_rows_asked_for(self) -> list[Sequence[str]]:
        """Obey `where`, and give the values of each condition.

        A column that has no role, and now has only one value, has done its job and is taken out.
        """
        conditions = conditions_on_rows(self.path, self.vocabulary, self.headings)
        for name, values in conditions:
            self.keep(rows_with(self.path, self.headings[name], self.columns[name], values))
        for name, values in dict(conditions).items():
            if name not in self.vocabulary.names:
                self.record(name, "where")
                if len(values) == 1:
                    self.narrowed_to[self.headings[name]] = self.columns[name][0]
                    del self.columns[name], self.headings[name]
        return [values for _, values in conditions]

    def remark(self, name: str) -> str:
        """Give what a column's heading ends with in brackets, such as its unit."""
        return remark(self.headings[name])

    def stem(self, name: str) -> str:
        """Give a column's heading in plain form, without its remark."""
        return stem(self.headings[name])

    def keep(self, wanted: Sequence[bool] | Flags) -> None:
        """Keep the rows that are wanted, and drop the others."""
        is_wanted = np.asarray(wanted, dtype=bool)
        self.lines = self.lines[is_wanted]
        self.first_cells = kept(self.first_cells, is_wanted)
        self.columns = {name: kept(cells, is_wanted) for name, cells in self.columns.items()}
        self.places = {name: kept(places, is_wanted) for name, places in self.places.items()}

    def error(self, cause: str, place: str = "") -> InputError:
        return InputError(cause, place, str(self.path))

    def place(self, name: str, row: int) -> str:
        """Say where a cell stood in the file. `row` is its position in the column."""
        if name in self.places:
            return self.places[name][row]
        return f"row {self.lines[row]}"

    def require(self, name: str, is_valid: np.ndarray, rule: str) -> None:
        """Refuse the first cell of a column that is not valid. The message goes on with ", but" and the `rule`."""
        if not is_valid.all():
            raise self._cell_error(name, int(is_valid.argmin()), rule)

    def require_filled(self, name: str, rule: str) -> None:
        """Refuse the first cell of a column that is empty, or that holds a spreadsheet's error."""
        cells = self.columns[name]
        for cell in distinct(cells):
            if not cell or is_spreadsheet_error(cell):
                raise self._cell_error(name, cells.index(cell), rule)

    def has_numbers(self, name: str) -> bool:
        """Whether any cell of a column is a number, or is a spreadsheet's error in place of one."""
        return any(is_number(cell) or is_spreadsheet_error(cell) for cell in examples_of(self.columns[name]))

    def numbers(self, name: str, *, some_may_be_percent: bool = False) -> Array:
        """Read a column as numbers, with NaN for an empty cell, NA and the like. 50% is 0.5.

        A column in which only some numbers end in % is refused, unless the caller can tell what the others mean.
        """
        cells = self.columns[name]
        mark = self._decimal_mark(name)
        # Numbers as programs write them are read many times faster by `float` alone.
        if mark == "." and isinstance(cells, list) and not _NOT_IN_A_PLAIN_NUMBER.search("".join(cells)):
            with suppress(ValueError):
                return np.array([float(cell or "nan") for cell in cells])

        numbers = self._read_cells(examples_of(cells), mark)
        if None in numbers:
            row = row_of_example(cells, numbers.index(None))
            if is_number(cells[row]):
                rule = f'other numbers have "{mark}" as their decimal mark. Write them all in one way'
            elif cells[row] == UNCALCULATED:
                rule = "must be a number. Open the workbook in a spreadsheet program, and save it again"
            elif cells[row] == MERGED:
                rule = "that may be the sum of the rows, or hold for each. Unmerge them, and give each its number"
            elif self.vocabulary.role_of(name) == "year":
                rule = f"must be a year alone, such as 2020. {remedy_for_year(cells[row])}"
            else:
                rule = "must be a number. Leave it empty if it is unknown"
            raise self._cell_error(name, row, rule)
        values = cells.numbers(mark) if isinstance(cells, PackedCells) else np.array(numbers, dtype=float)
        if not some_may_be_percent:
            self.refuse_mixed_percent(name, values, np.ones(len(cells), dtype=bool))
        return values

    def refuse_mixed_percent(self, name: str, values: Array, is_compared: Flags) -> None:
        """Beside 50%, both 12.5 and 0.5 may or may not be percentages. Only 0 is the same either way."""
        cells = self.columns[name]
        is_percentage = is_compared & rows_shaped(cells, lambda cell: cell.endswith(_PERCENT_SIGNS))
        if is_percentage.any():
            first = int(is_percentage.argmax())
            rule = f'{self.place(name, first)} has "{cells[first]}". Write all of them with %, or none'
            self.require(name, is_percentage | ~is_compared | np.isnan(values) | (values == 0), rule)

    def _read_cells(self, cells: Sequence[str], mark: str) -> list[float | None]:
        """Equal cells are read only once, but not in a workbook: there a stored 1.234 differs from a typed one."""
        if self._delimiter == NO_DELIMITER:
            return [read_number(cell, mark) for cell in cells]
        number_by_cell = {cell: read_number(cell, mark) for cell in set(cells)}
        return [number_by_cell[cell] for cell in cells]

    def _decimal_mark(self, name: str) -> str:
        """Give a column's decimal mark. A guess gets a warning, and a column that is in real doubt is refused."""
        mark, row_in_doubt = decide_mark(self.columns[name], self._delimiter, lambda: self._marks_in_table)
        if mark is None:
            assert row_in_doubt is not None
            raise self._mark_in_doubt(name, row_in_doubt)
        if row_in_doubt is not None:
            cell = self.columns[name][row_in_doubt]
            message = (
                f"{self.path}: nothing in the table shows its decimal mark, so {self.headings[name]} of {cell} was "
                f"read as {read_number(cell, mark):g}. If that is wrong, save it with one more decimal."
            )
            warn_of_input(message)
        return mark

    @cached_property
    def _marks_in_table(self) -> set[str]:
        return {mark for cells in self.columns.values() for mark in count_decisive_cells(examples_of(cells))}

    def _mark_in_doubt(self, name: str, row: int) -> InputError:
        rule = "must be written so that its decimal mark is not in doubt: the mark could also part the thousands."
        if self._delimiter == NO_DELIMITER:
            remedy = "Store it as a number, not as text"
        else:
            remedy = "Save the table without thousands separators, and with one more decimal"
        return self._cell_error(name, row, f"{rule} {remedy}")

    def _cell_error(self, name: str, row: int, rule: str) -> InputError:
        cell = self.columns[name][row]
        content = _CELL_IN_WORDS.get(cell, f'"{cell[:_MOST_LETTERS_QUOTED]}"')
        return self.error(f"{self.headings[name]} is {content}, but {rule}.", self.place(name, row))


def is_heading(cell: str) -> bool:
    return bool(cell) and not _MADE_UP_HEADING.fullmatch(cell)


def _unheaded(position: int) -> str:
    return f"column {position + 1} (no heading)"


def _without_role(heading: str) -> str:
    """Name a column whose heading is one of the reader's names, although the column is something else."""
    return f"{heading} (other)"


def _are_names(cells: Sequence[str]) -> bool:
    """Whether a column has words, and no number. NA is neither."""
    if any(is_number(cell) or is_spreadsheet_error(cell) for cell in cells):
        return False
    return any(read_number(cell, ".") is None for cell in cells)


def _labels_in(rows: Rows | PlainTable) -> list[str]:
    """List the cells that may name a quantity. They are needed only if the user has named a column."""
    if not current_account().options.column:
        return []
    if isinstance(rows, PlainTable):
        return rows.distinct_cells(_is_label)
    return list(filter(_is_label, dict.fromkeys(cell for row in rows.body for cell in row.cells)))


def _is_label(cell: str) -> bool:
    return bool(_LETTER.search(cell)) and not is_number(cell)


def _cells_at(position: int, rows: Rows | PlainTable) -> Sequence[str]:
    """Give the cells of a column. A row that is too short has an empty one."""
    if isinstance(rows, PlainTable):
        return rows.columns[position]
    return [row.cells[position] if position < len(row.cells) else "" for row in rows.body]


def _first_filled_column(rows: Rows | PlainTable) -> int:
    """Give the position of the first column in which any row has a cell. No row is wholly empty."""
    position = 0
    while not any(_cells_at(position, rows)):
        position += 1
    return position
