"""When in the year an index was observed, and the period over which a catch was taken."""

from collections import defaultdict

import numpy as np

from fishframe.base.arrays import Array, Flags
from fishframe.base.options import option
from fishframe.tables.numbers import read_number
from fishframe.tables.series.companions import Companions
from fishframe.tables.series.table import SAME_TIME, SeriesTable
from fishframe.tables.series.words import PARTS_OF_A_YEAR

MID_YEAR = 0.5
EXACT_TIME_HEADINGS = ("time", "timei", "timec")
"""In index.csv, a whole number under these headings is 1 January, as it is in the R package spict."""

# These are in years.
_SHORTEST_DURATION = 1e-3
_LONGEST_DURATION = 100

_USUAL_PARTS = (2, 4, 12)
_NO_PART = ("", "na", "all", "annual", "year")

_MONTHS = "january february march april may june july august september october november december"
_NUMBER_BY_NAME = {
    "month": {name[:size]: number for number, name in enumerate(_MONTHS.split(), start=1) for size in (3, 4, None)},
    "quarter": {f"q{number}": number for number in range(1, 5)},
}


class IndexClock:
    """Gives the indices of one table their times. `has_only_years` says that its times do not tell when in the year."""

    def __init__(self, source: SeriesTable, companions: Companions, index_time: float, *, has_only_years: bool) -> None:
        self._source = source
        self._companions = companions
        self._index_time = index_time
        self._has_only_years = has_only_years
        self._index_time_was_used = False
        self._names_by_timing: dict[str, list[str]] = defaultdict(list)

    def times(self, name: str, part_column: str | None, is_known: Flags) -> Array:
        """Give each row's time for the index `name`. `part_column` has its months or quarters, if any column does."""
        source = self._source
        if part_column is not None and any(np.array(source.table.columns[part_column])[is_known]):
            role = self._companions.roles[part_column]
            starts = _starts_of_parts(source, part_column, role, is_known)
            self._names_by_timing[f"in the middle of the {role} given"].append(name)
            return starts + 0.5 / PARTS_OF_A_YEAR[role]

        if self._has_only_years:
            self._index_time_was_used = True
            self._names_by_timing[f"{self._index_time:g} of the way through each year"].append(name)
            return source.time + self._index_time

        when = "at the times given"
        if are_whole(source.time[is_known]):
            self._index_time_was_used |= self._index_time == 0
            when = f'on 1 January, since "{source.table.headings["time"]}" has whole numbers and is not headed "year"'
        self._names_by_timing[when].append(name)
        return source.time

    def finish(self) -> None:
        """State the timing, and refuse an `index_time` that was set but applied to no index."""
        for when, names in self._names_by_timing.items():
            kind = "is taken as an index" if len(names) == 1 else "are taken as indices"
            self._source.remarks.assume(f"{', '.join(names)} {kind} of biomass, observed {when}.")
        if self._index_time != MID_YEAR and not self._index_time_was_used:
            raise self._source.table.error(
                f"says when in the year each index was observed, so {option('settings', {'index_time': ...})} would do "
                'nothing. That setting is for whole years under the heading "year", with no month.'
            )


def are_whole(times: Array) -> bool:
    return bool((times == np.round(times)).all())


def catch_periods(source: SeriesTable, companions: Companions) -> tuple[Array, Array]:
    """Give the start and the length of each row's period in catch.csv, in years."""
    table = source.table
    part_column = companions.of_only_series("catch", PARTS_OF_A_YEAR)
    starts = source.time
    duration = np.ones(len(table))
    if part_column is not None:
        role = companions.roles[part_column]
        has_part = _has_part(source, part_column)
        starts = np.where(has_part, _starts_of_parts(source, part_column, role, has_part), source.time)
        duration[has_part] /= PARTS_OF_A_YEAR[role]
        if not has_part.all():
            source.remarks.assume(f"A catch without a {role} is taken to be that of the whole year.")
        # Rows for January, April, July and October may each be of one month or of three.
        has_neighbours = (np.abs(np.diff(np.sort(starts)) - duration.min()) < SAME_TIME).any()
        if not has_neighbours and "dt" not in table.columns:
            cause = f"has no two catches in successive {role}s, so the length of their periods is in doubt."
            raise table.error(f'{cause} Give it, in years, in a column "dt".')
    if "dt" in table.columns:
        duration = table.numbers("dt")
        is_valid = (duration >= _SHORTEST_DURATION) & (duration <= _LONGEST_DURATION)
        table.require("dt", is_valid, f"must be from {_SHORTEST_DURATION} to {_LONGEST_DURATION} years")
        source.roles["dt"] = "dt"
    elif part_column is None and (evident := _evident_durations(starts)) is not None:
        duration = evident
        first = np.floor(starts[duration < 1].min())
        source.remarks.assume(f"Each catch from {first:g} on is taken to last until the next. Any before are yearly.")
    return starts, duration


def _has_part(source: SeriesTable, column: str) -> Flags:
    """A row may be without a month or a quarter if it is the only row of its year."""
    is_filled = np.array([cell.lower() not in _NO_PART for cell in source.table.columns[column]])
    is_alone = ~np.isin(source.time, source.time[is_filled])
    return np.asarray(is_filled | ~is_alone)


def _evident_durations(starts: Array) -> Array | None:
    """The lengths of periods that are whole years at first, and then equal parts of years without a gap.

    Give None for any other times. A gap may be a longer period or a missing one.
    """
    is_inside_a_year = starts != np.floor(starts)
    if not is_inside_a_year.any():
        return None
    first_year_in_parts = np.floor(starts[is_inside_a_year].min())
    is_part = starts >= first_year_in_parts
    in_order = np.sort(starts[is_part])
    for count in _USUAL_PARTS:
        expected = first_year_in_parts + np.arange(len(in_order)) / count
        if len(in_order) >= count and np.allclose(in_order, expected, rtol=0, atol=SAME_TIME):
            return np.where(is_part, 1 / count, 1.0)
    return None


def _starts_of_parts(source: SeriesTable, column: str, role: str, is_needed: Flags) -> Array:
    """Give the time at which each row's month or quarter starts. A row that needs none may have none."""
    table = source.table
    count = PARTS_OF_A_YEAR[role]
    table.require("time", source.time == np.round(source.time), f"must be a whole year, as there is a {role} too")
    numbers = np.array([_number_of_part(cell, role) for cell in table.columns[column]])
    is_valid = np.isin(numbers, range(1, count + 1))
    table.require(column, is_valid | ~is_needed, f"must be a {role}, from 1 to {count}")
    source.roles[column] = role
    return np.asarray(source.time + np.where(is_valid, numbers - 1, np.nan) / count)


def _number_of_part(cell: str, role: str) -> float:
    return _NUMBER_BY_NAME[role].get(cell.lower()) or read_number(cell, ".") or read_number(cell, ",") or np.nan
