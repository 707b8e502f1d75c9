"""Reading catches and indices: one table, wide or long, or a folder with catch.csv and index.csv."""

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array, Flags, Positions
from fishframe.base.errors import InputError
from fishframe.components.fit import Series
from fishframe.tables.find import find_table
from fishframe.tables.headings import Spellings, plain
from fishframe.tables.numbers import is_number
from fishframe.tables.reshape import VALUE_HEADINGS, gather_quantities, read_labels, stack, unstack
from fishframe.tables.user_table import UserTable

# The columns of each kind of file, with their other spellings. "dt" is the length of a catch's period, in years, and
# "stdevfac" multiplies the standard deviation of a value.
_TIME = ("year", "yr", "years", "timec", "timei")
_CATCH = ("catches", "landings", "yield", "totalcatch", "removals", "obsc", "c")
_SINGLE_TABLE = {"time": _TIME, "catch": _CATCH}
_CATCH_FILE = {"time": _TIME, "catch": _CATCH, "dt": ("duration",), "stdevfac": ()}
_INDEX_FILE = {"time": _TIME, "value": ("obsi", "obs", "cpue"), "index": ("series",), "name": (), "stdevfac": ()}

_INDEX_NAME_HEADINGS = ("index", "series", "name", "survey", "variable", "quantity")
_ROW_NUMBER_HEADINGS = ("", "x", "row", "id", "index")

# Words in a heading that say what its column holds.
_ERROR_WORD = re.compile(r"(^|[\W_])(se|sd|cv|stdevfac)([\W_\d]|$)", re.IGNORECASE)
_FISHERY_WORD = re.compile(r"(^|[\W_])(effort|tac|quota|discards?|catch(es)?|landings)([\W_\d]|$)", re.IGNORECASE)
_RATE_WORD = re.compile(r"cpue|per|rate|index|/", re.IGNORECASE)

_MOST_INDICES = 100
_MOST_DIGITS = 8
"""A row or an index is not numbered with more digits than this."""

# These are all in years.
_LARGEST_TIME = 1e6
_FARTHEST_FROM_MEDIAN = 500
_SHORTEST_DURATION = 1e-3
_LONGEST_DURATION = 100
_SAME_TIME = 1e-9


def read_series(path: Path, index_time: float = 0.5) -> tuple[Series, list[Series], list[str]]:
    """The catches, the indices, and notes on how they were read. A value that is empty or zero is unknown.

    In a single table, an index that has only a year is taken to be from `index_time` of the way through it.
    """
    if not path.exists():
        raise InputError("does not exist. Give a table of year, catch and indices, or a folder.", source=str(path))
    notes: list[str] = []
    if path.is_dir():
        catch = _read_catch_file(_file_in(path, "catch.csv"), notes)
        indices = _read_index_file(_file_in(path, "index.csv"), catch, notes)
    else:
        catch, indices = _read_single_table(path, index_time, notes)
    return catch, indices, notes


@frozen
class _TimedTable:
    """A table whose times have been read, from which series can be taken."""

    table: UserTable
    time: Array
    """When each row's period starts, in years."""
    duration: Array
    """How long each row's period is, in years. It is zero for an index."""
    notes: list[str]
    """The notes for the user, to which more are added."""

    def series(self, column: str, name: str, in_series: Flags | None = None) -> Series:
        """Take the known values of a column, in order of time. `in_series` chooses the rows, if not all belong."""
        values = self.table.numbers(column)
        is_impossible = (values < 0) | np.isinf(values)
        self.table.require(column, ~is_impossible, "must be a finite number, not below 0. Leave it empty if unknown")
        relative_errors = self._relative_errors(values)

        rows = np.arange(len(self.table)) if in_series is None else np.flatnonzero(in_series)
        rows = rows[np.argsort(self.time[rows], kind="stable")]
        self._require_no_overlap(rows, name)
        zero_times = [self.table.columns["time"][row] for row in rows if values[row] == 0]
        if zero_times:
            when = ", ".join(zero_times)
            self.notes.append(f"{name} is zero in {when}. Errors are lognormal, so that is treated as unknown.")
        known = rows[values[rows] > 0]
        return Series(
            name=name,
            time=self.time[known],
            value=values[known],
            duration=self.duration[known],
            relative_error=relative_errors[known],
        )

    def _relative_errors(self, values: Array) -> Array:
        """Only a row with a known value needs one."""
        if "stdevfac" not in self.table.columns:
            return np.ones(len(self.table))
        errors = self.table.numbers("stdevfac")
        is_usable = (errors > 0) & np.isfinite(errors)
        is_needed = values > 0
        self.table.require("stdevfac", is_usable | ~is_needed, "must be above 0")
        return errors

    def _require_no_overlap(self, rows: Positions, name: str) -> None:
        """Refuse a row that starts before the one before it has ended, or at the same time. `rows` are in order."""
        least_gaps = np.maximum(self.duration[rows][:-1], 2 * _SAME_TIME) - _SAME_TIME
        overlaps = np.diff(self.time[rows]) < least_gaps
        if not overlaps.any():
            return
        table = self.table
        earlier = rows[overlaps.argmax()]
        later = rows[overlaps.argmax() + 1]
        cause = f"{name} has a second value for {table.columns['time'][later]}, after row {table.lines[earlier]}."
        raise table.error(f"{cause} Keep one, or combine them.", f"row {table.lines[later]}")


def _file_in(folder: Path, name: str) -> Path:
    file = find_table(folder / name)
    if file is None:
        raise InputError(f"has no {name}. Or give one table of year, catch and indices.", source=str(folder))
    return file


def _open_with_catches(path: Path, spellings: Spellings) -> UserTable:
    table = UserTable(path, spellings, ["catch"])
    gather_quantities(table, ["time"])
    read_labels(table, "time")
    return table


def _read_single_table(path: Path, index_time: float, notes: list[str]) -> tuple[Series, list[Series]]:
    """Read a table with a row for each year, and a column for the catch and for each index."""
    table = _open_with_catches(path, _SINGLE_TABLE)
    _give_each_index_a_column(table)
    _require_columns(table, "time", "catch")
    years = _read_times(table)
    table.require("time", years == np.round(years), "must be a whole year")

    catch = _TimedTable(table, years, np.ones(len(table)), notes).series("catch", "catch")
    index_table = _TimedTable(table, years + index_time, np.zeros(len(table)), notes)
    timing = f", observed {index_time:g} of the way through each year"
    return catch, _indices_from_columns(index_table, _SINGLE_TABLE, timing)


def _give_each_index_a_column(table: UserTable) -> None:
    """Beside the catches, several indices may share one column of values, with their names in another."""
    name_columns = [name for name in table.columns if plain(name) in _INDEX_NAME_HEADINGS]
    name_columns = [name for name in name_columns if not table.has_numbers(name)]
    value_columns = [name for name in table.columns if table.stem(name) in (*VALUE_HEADINGS, "cpue")]
    if not name_columns or len(value_columns) != 1:
        return
    index_names = table.columns[name_columns[0]]
    if len(set(index_names) - {""}) > 1:
        # A year that has a catch but no index leaves the name empty.
        table.columns[name_columns[0]] = [name or "(none)" for name in index_names]
        unstack(table, name_columns[0], value_columns[0])


def _read_catch_file(path: Path, notes: list[str]) -> Series:
    table = _open_with_catches(path, _CATCH_FILE)
    _require_columns(table, "time", "catch")
    time = _read_times(table)
    if "dt" in table.columns:
        duration = table.numbers("dt")
        is_valid = (duration >= _SHORTEST_DURATION) & (duration <= _LONGEST_DURATION)
        table.require("dt", is_valid, f"must be from {_SHORTEST_DURATION} to {_LONGEST_DURATION} years")
    else:
        duration = np.ones(len(table))
    return _TimedTable(table, time, duration, notes).series("catch", "catch")


def _read_index_file(path: Path, catch: Series, notes: list[str]) -> list[Series]:
    """Read indices that have a column each, or a row for each value, or a row each with the times along the top."""
    table = UserTable(path, _INDEX_FILE)
    if "time" not in table.columns and "value" not in table.columns:
        stack(table, "time", "value", [name for name in table.columns if name not in _INDEX_FILE])
        read_labels(table, "time")
    _require_columns(table, "time")
    time = _read_times(table)
    if len(catch.time):
        _require_near(table, time, catch.time)

    timed_table = _TimedTable(table, time, np.zeros(len(table)), notes)
    if _has_a_column_for_each_index(table):
        return _indices_from_columns(timed_table, ("time", "stdevfac"))
    return _indices_from_rows(timed_table)


def _has_a_column_for_each_index(table: UserTable) -> bool:
    if "value" not in table.columns:
        return True
    # "cpue" may head the values of all indices, or only one index among others. It is the first if rows name theirs.
    # Under "index" may stand the names or whole numbers that tell the indices apart, or else the values of one.
    index_holds_values = any(is_number(cell) and not cell.isdecimal() for cell in table.columns.get("index", ()))
    rows_name_their_index = ("index" in table.columns or "name" in table.columns) and not index_holds_values
    return table.stem("value") == "cpue" and not rows_name_their_index


def _indices_from_columns(timed_table: _TimedTable, other_columns: Collection[str], timing: str = "") -> list[Series]:
    """Take an index from each column that looks like one, apart from `other_columns`. Note which were taken."""
    table = timed_table.table
    index_columns = []
    unused_headings = list(table.dropped)
    for name in table.columns:
        if name in other_columns:
            continue
        if _looks_like_an_index(table, name):
            index_columns.append(name)
        else:
            unused_headings.append(table.headings[name])
    if not index_columns:
        cause = "has no column of an index of abundance."
        if unused_headings:
            cause += f" Not used: {', '.join(unused_headings)}."
        raise table.error(cause)
    _require_few(table, index_columns)

    indices = [timed_table.series(name, table.headings[name]) for name in index_columns]
    timed_table.notes.append(f"Taken as indices of biomass{timing}: {', '.join(index.name for index in indices)}.")
    if unused_headings:
        timed_table.notes.append(f"These columns were not used: {', '.join(unused_headings)}.")
    return indices


def _looks_like_an_index(table: UserTable, name: str) -> bool:
    """Any column of numbers does, unless it numbers the rows or its heading says that it holds something else."""
    if plain(name) in _ROW_NUMBER_HEADINGS and _are_consecutive(table.columns[name]):
        return False
    heading = table.headings[name]
    if _ERROR_WORD.search(heading):
        return False
    # "Effort" is not an index, but "catch per unit effort" is.
    if _FISHERY_WORD.search(heading) and not _RATE_WORD.search(heading):
        return False
    return table.has_numbers(name)


def _are_consecutive(cells: list[str]) -> bool:
    """Whether the cells are whole numbers without a gap or a repeat, in any order."""
    numbers = {int(cell) for cell in cells if _is_serial_number(cell)}
    return len(numbers) == len(cells) and max(numbers) - min(numbers) + 1 == len(cells)


def _is_serial_number(cell: str) -> bool:
    return cell.isdecimal() and len(cell) <= _MOST_DIGITS


def _indices_from_rows(timed_table: _TimedTable) -> list[Series]:
    """Take the indices of a table in which the column "index", or else "name", says which index each row is of."""
    table = timed_table.table
    key_by_row = table.columns.get("index") or table.columns.get("name") or ["index"] * len(table)
    name_by_row = table.columns.get("name", key_by_row)
    names: dict[str, str] = {}
    for key, name in zip(key_by_row, name_by_row, strict=True):
        names.setdefault(key, str(name or key))
    _require_few(table, names)

    # Each series needs a name of its own, and the catch has the name "catch".
    if len(set(names.values()) - {"catch"}) < len(names):
        names = {key: f"{name} ({key})" for key, name in names.items()}
    keys = list(names)
    if all(map(_is_serial_number, keys)):
        keys.sort(key=int)
    key_array = np.array(key_by_row, dtype=object)
    return [timed_table.series("value", names[key], in_series=key_array == key) for key in keys]


def _require_few(table: UserTable, indices: Collection[str]) -> None:
    if len(indices) > _MOST_INDICES:
        raise table.error(f"has {len(indices):,} indices, but the limit is {_MOST_INDICES}.")


def _require_columns(table: UserTable, *names: str) -> None:
    for name in names:
        if name not in table.columns:
            raise table.error(f"has no column for the {name}. Its columns are: {', '.join(table.headings.values())}.")


def _read_times(table: UserTable) -> Array:
    time = table.numbers("time")
    table.require("time", np.abs(time) < _LARGEST_TIME, "every row needs a year")
    _require_near(table, time, time)
    return time


def _require_near(table: UserTable, time: Array, other_times: Array) -> None:
    """Refuse a slip such as 20190 for 2019."""
    is_near = np.abs(time - np.median(other_times)) < _FARTHEST_FROM_MEDIAN
    table.require("time", is_near, "that is centuries from the other times")
