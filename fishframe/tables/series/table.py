"""A table from which series are taken, with a record of what each of its columns was used for."""

import numpy as np
from attrs import Factory, define

from fishframe.base.arrays import Array, Flags, Positions
from fishframe.base.options import option
from fishframe.components.fit import Series
from fishframe.tables.headings import plain
from fishframe.tables.series.words import COMPANION_ROLES
from fishframe.tables.user_table import UserTable

# These are all in years.
_LARGEST_TIME = 1e6
_FARTHEST_FROM_MEDIAN = 500
SAME_TIME = 1e-9

_ROW_NUMBER_HEADINGS = ("", "x", "row", "id", "index")
_MOST_DIGITS = 8
"""A row or an index is not numbered with more digits than this."""


@define
class Remarks:
    """What the user is told about the reading. Clean files get no warning."""

    assumptions: list[str] = Factory(list)
    warnings: list[str] = Factory(list)

    def assume(self, sentence: str) -> None:
        if sentence not in self.assumptions:
            self.assumptions.append(sentence)


class SeriesTable:
    """A `UserTable` in its final shape, with a row for each time."""

    def __init__(self, table: UserTable, remarks: Remarks) -> None:
        self.table = table
        self.remarks = remarks
        self.roles: dict[str, str] = {}
        """The role of each column that has been used, by its name."""
        self.passed_over: set[str] = set()
        """The columns that need no warning if they are not used, since the user chose others."""
        self.advice_on_unused = ""
        """A sentence for the warning about unused columns."""
        self.require_column("time")
        self.time = table.numbers("time")
        """Each row's year or time, as the file has it."""
        table.require("time", np.abs(self.time) < _LARGEST_TIME, "every row needs a year")
        self.require_near(self.time)
        self.roles["time"] = "year"

    def named(self, role: str) -> list[str]:
        """Give the names of the columns to which the user has given this role."""
        names = self.table.named_for(plain(role))
        for name in names:
            if name not in self.table.columns:
                raise self.table.error(f'has "{name}" in a row, but the {role} must be a column.')
        return names

    def require_column(self, name: str) -> None:
        table = self.table
        if name not in table.columns:
            role = table.vocabulary.role_of(name)
            raise table.error(
                f"has no column for the {role}. Its columns are: {', '.join(table.headings.values())}. "
                f"To name one of them, use {option('column', {role: 'HEADING'})}."
            )

    def require_near(self, other_times: Array) -> None:
        """Refuse a slip such as 20190 for 2019."""
        is_near = np.abs(self.time - np.median(other_times)) < _FARTHEST_FROM_MEDIAN
        self.table.require("time", is_near, "that is centuries from the other times")

    def amounts(self, name: str, role: str) -> Array:
        """Read a column of catches or of an index. An unknown value is NaN."""
        values = self.table.numbers(name)
        is_impossible = (values < 0) | np.isinf(values)
        self.table.require(name, ~is_impossible, "must be a finite number, not below 0. Leave it empty if unknown")
        self.roles[name] = role
        return values

    def series(self, name: str, *, time: Array, value: Array, duration: Array, error: Array, rows: Flags) -> Series:
        """Make a series of the known values in some rows, in order of time. The arrays have an element for each row."""
        in_order = np.flatnonzero(rows)
        in_order = in_order[np.argsort(time[in_order], kind="stable")]
        self._require_no_overlap(name, in_order, time, duration)
        known = in_order[~np.isnan(value[in_order])]
        return Series(
            name=name, time=time[known], value=value[known], duration=duration[known], relative_error=error[known]
        )

    def _require_no_overlap(self, name: str, rows: Positions, time: Array, duration: Array) -> None:
        """Refuse a row that starts before the one before it has ended, or at the same time. `rows` are in order."""
        least_gaps = np.maximum(duration[rows][:-1], 2 * SAME_TIME) - SAME_TIME
        overlaps = np.diff(time[rows]) < least_gaps
        if not overlaps.any():
            return
        table = self.table
        earlier = rows[overlaps.argmax()]
        later = rows[overlaps.argmax() + 1]
        when = table.columns["time"][later]
        if time[later] - time[earlier] < 2 * SAME_TIME:
            cause = (
                f"{name} has a second value for {when}, after row {table.lines[earlier]}. Keep one, or combine them."
            )
        else:
            cause = (
                f"the {name} of {when} starts before that of row {table.lines[earlier]} has ended. "
                'Give the length of each period, in years, in a column "dt".'
            )
        raise table.error(cause, f"row {table.lines[later]}")

    def numbers_the_rows(self, name: str) -> bool:
        """Whether a column is headed as row numbers are, and has whole numbers without a gap or a repeat."""
        if plain(name) not in _ROW_NUMBER_HEADINGS:
            return False
        cells = self.table.columns[name]
        numbers = {int(cell) for cell in cells if is_serial_number(cell)}
        return len(numbers) == len(cells) and max(numbers) - min(numbers) + 1 == len(cells)

    def finish(self) -> None:
        """Enter every column in the account of inputs, and warn of the unused ones that hold numbers."""
        table = self.table
        for name in table.columns:
            table.record(name, self.roles.get(name))
        for role in COMPANION_ROLES:
            for name in table.named_for(plain(role)):
                if name in table.columns and name not in self.roles and name not in self.passed_over:
                    raise table.error(f'has no series of which "{table.headings[name]}" could be the {role}.')

        unused = [name for name in table.columns if name not in self.roles and name not in self.passed_over]
        unused = [name for name in unused if table.has_numbers(name) and not self.numbers_the_rows(name)]
        if unused:
            headings = ", ".join(table.headings[name] for name in unused)
            warning = f"These columns of {table.path.name} were not used: {headings}. {self.advice_on_unused}"
            self.remarks.warnings.append(warning.strip())


def is_serial_number(cell: str) -> bool:
    return cell.isdecimal() and len(cell) <= _MOST_DIGITS
