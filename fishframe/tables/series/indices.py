"""Taking the indices from a table, in which each has a column, or else each row names its own."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from fishframe.base.arrays import Flags
from fishframe.base.errors import InputError
from fishframe.base.options import option
from fishframe.components.fit import Series
from fishframe.tables.numbers import is_number
from fishframe.tables.series import lookalikes, words
from fishframe.tables.series.companions import Companions
from fishframe.tables.series.errors import relative_errors
from fishframe.tables.series.shapes import LongForm, in_one_spelling
from fishframe.tables.series.table import SeriesTable, is_serial_number
from fishframe.tables.series.timing import IndexClock

_MOST_INDICES = 100
_FRACTION = re.compile(r"[.,]0*[1-9]")


class Indices(NamedTuple):
    chosen: list[Series]
    all_names: list[str]
    """The names of the chosen indices and of those that were passed over, in the order of the file."""


class IndexReader:
    """Reads the indices of one table. `wanted` has the names of those to read, and is empty for all.

    A zero is taken as unknown, as a model with lognormal errors needs, unless the reader `keeps_zeros`.
    """

    def __init__(
        self,
        source: SeriesTable,
        wanted: Sequence[str],
        index_time: float,
        *,
        has_only_years: bool,
        keeps_zeros: bool = False,
    ) -> None:
        self._source = source
        self._table = source.table
        self._wanted = wanted
        self._keeps_zeros = keeps_zeros
        self._companions = Companions(source, wanted)
        self._clock = IndexClock(source, self._companions, index_time, has_only_years=has_only_years)

    def from_columns(self, called_indices: Collection[str]) -> Indices:
        """`called_indices` are the columns that the file says are indices, so that their headings need not say it."""
        source = self._source
        table = self._table
        free_columns = [name for name in table.columns if name not in source.roles and table.has_numbers(name)]
        _require_few(source, [name for name in free_columns if name not in self._companions.roles])
        likely = self._likely_indices(free_columns, called_indices)
        asked_for = self._columns_asked_for(free_columns)
        chosen = asked_for or likely
        self._check_columns_in_doubt(are_indices_named=bool(asked_for))
        if not chosen:
            raise self._no_index(free_columns)
        others = [name for name in free_columns if name not in chosen and name not in self._companions.roles]
        if asked_for:
            source.passed_over.update(others, self._companions.belonging_to(others))
        else:
            self._remark_on_doubtful_columns(chosen, others)
            self._remark_on_possible_repeats(chosen)

        all_columns = [name for name in table.columns if name in likely or name in chosen]
        source.roles |= dict.fromkeys(chosen, "index")
        every_row = np.ones(len(table), dtype=bool)
        indices = []
        for column in chosen:
            error_column = self._companions.of_index(column, words.ERROR_ROLES, all_columns)
            part_column = self._companions.of_index(column, words.PARTS_OF_A_YEAR, all_columns)
            indices.append(self._index(table.headings[column], column, every_row, error_column, part_column))
        self._clock.finish()
        return Indices(indices, [table.headings[name] for name in all_columns])

    def from_rows(self, form: LongForm) -> Indices:
        """Each row says which index it is of, unless there is only one."""
        table = self._table
        key_columns = [in_one_spelling(table.columns[name]) for name in form.keys] or [["index"] * len(table)]
        names = _names_by_key(key_columns[0], key_columns[-1])
        _require_few(self._source, names)
        self._source.roles |= dict.fromkeys(form.keys, "name")
        all_names = list(names.values())
        named_in_rows = [name for name in table.named_for("index") if name not in table.columns]
        _require_among(named_in_rows, all_names)
        _require_among(self._wanted, named_in_rows or all_names)
        chosen = self._wanted or named_in_rows or self._without_bounds_and_errors(all_names)

        error_column = self._companions.of_only_series(form.values, words.ERROR_ROLES)
        part_column = self._companions.of_only_series(form.values, words.PARTS_OF_A_YEAR)
        key_by_row = np.array(key_columns[0], dtype=object)
        indices = [
            self._index(name, form.values, key_by_row == key, error_column, part_column)
            for key, name in names.items()
            if name in chosen
        ]
        self._clock.finish()
        passed_over = [name for name in all_names if name not in chosen]
        if passed_over:
            self._source.remarks.assume(f"The rows of {', '.join(passed_over)} in {table.path.name} are not used.")
        return Indices(indices, all_names)

    def _index(self, name: str, column: str, rows: Flags, error_column: str | None, part_column: str | None) -> Series:
        source = self._source
        values = source.amounts(column, "index")
        is_zero = rows & (values == 0)
        zero_times = [self._table.columns["time"][row] for row in np.flatnonzero(is_zero).tolist()]
        if zero_times:
            note = _note_on_kept_zeros if self._keeps_zeros else note_on_zeros
            source.remarks.warnings.append(note(name, zero_times))
        is_kept_zero = is_zero & self._keeps_zeros
        values = np.where(rows & (values > 0), values, np.nan)
        time = self._clock.times(name, part_column, (values > 0) | is_kept_zero)
        error = relative_errors(source, self._companions, error_column, name, values)
        values = np.where(is_kept_zero, 0.0, values)
        error = np.where(is_kept_zero, 1.0, error)
        return source.series(name, time=time, value=values, duration=np.zeros(len(values)), error=error, rows=rows)

    def _columns_asked_for(self, free_columns: list[str]) -> list[str]:
        named = self._source.named("index")
        candidates = [name for name in self._table.columns if name in (named or free_columns)]
        if not self._wanted:
            return candidates if named else []
        _require_among(self._wanted, [self._table.headings[name] for name in candidates])
        return [name for name in candidates if self._table.headings[name] in self._wanted]

    def _likely_indices(self, free_columns: list[str], called_indices: Collection[str]) -> list[str]:
        headings = self._table.headings
        likely = [name for name in free_columns if name in called_indices or words.says_index(headings[name])]
        likely = [name for name in likely if not self._is_plainly_no_index(name)]
        return [name for name in likely if not any(self._is_version_of(name, other) for other in likely)]

    def _is_version_of(self, name: str, other: str) -> bool:
        headings = self._table.headings
        if not lookalikes.is_version_of(headings[name], headings[other]):
            return False
        return bool(self._rows_with_values(name) & self._rows_with_values(other))

    def _rows_with_values(self, name: str) -> set[int]:
        return {row for row, cell in enumerate(self._table.columns[name]) if is_number(cell)}

    def _check_columns_in_doubt(self, *, are_indices_named: bool) -> None:
        for heading in self._companions.in_doubt:
            doubt = f'does not show whether "{heading}" is a standard error or an index of the south-east.'
            as_error = f"If it is an error, give {option('column', {'se': heading})}, or log_se for that of a log."
            if not are_indices_named:
                raise self._table.error(f"{doubt} {as_error} {_how_to_choose(heading)}")
            self._source.remarks.warnings.append(f"{self._table.path.name} {doubt} It was not used. {as_error}")

    def _remark_on_possible_repeats(self, chosen: list[str]) -> None:
        """Warn of an index that is nominal or extends another's name, and has no year that the other lacks."""
        headings = self._table.headings
        for name in chosen:
            heading = headings[name]
            for other in chosen:
                is_lesser = lookalikes.is_nominal(heading) and not lookalikes.is_nominal(headings[other])
                may_repeat = is_lesser or lookalikes.extends(heading, headings[other], len(chosen))
                if may_repeat and self._rows_with_values(name) <= self._rows_with_values(other):
                    self._source.remarks.warnings.append(
                        f'"{heading}" was fitted as an index of its own, but it may only describe or repeat '
                        f'"{headings[other]}". {_how_to_choose(headings[other])}'
                    )
                    break

    def _is_plainly_no_index(self, name: str) -> bool:
        if name in self._companions.roles or self._source.numbers_the_rows(name):
            return True
        headings = self._table.headings
        if words.is_bound(headings[name], headings.values()) or words.says_something_else(headings[name]):
            return True
        has_whole_numbers = not any(_FRACTION.search(cell) for cell in self._table.columns[name])
        return lookalikes.is_fact_of_sampling(headings[name], headings.values(), has_whole_numbers=has_whole_numbers)

    def _remark_on_doubtful_columns(self, chosen: list[str], others: list[str]) -> None:
        """In index.csv, a heading that is only a name is fitted. That is in doubt if other headings say "index"."""
        headings = self._table.headings
        how_to_choose = _how_to_choose(headings[chosen[0]])
        only_names = [headings[name] for name in chosen if not words.says_index(headings[name])]
        if 0 < len(only_names) < len(chosen):
            self._source.remarks.warnings.append(
                f"These columns were fitted, but their headings do not say that they are indices of biomass: "
                f"{', '.join(only_names)}. {how_to_choose}"
            )
        if not all(words.is_bound(headings[name], headings.values()) for name in others):
            self._source.advice_on_unused = how_to_choose

    def _no_index(self, free_columns: list[str]) -> InputError:
        cause = "has no column of an index of abundance."
        headings = [self._table.headings[name] for name in free_columns]
        if headings:
            cause += f" These are not plainly indices: {', '.join(headings)}. {_how_to_choose(headings[0])}"
        return self._table.error(cause)

    def _without_bounds_and_errors(self, names: list[str]) -> list[str]:
        """Leave out the rows of a name such as cpue_lower or nominal_cpue, if there are rows of cpue."""
        left_out = []
        for name in names:
            is_bound_or_error = words.is_bound(name, names) or words.companion_role(name)
            describes_another = is_bound_or_error and any(
                lookalikes.extends(name, other, len(names)) for other in names
            )
            if describes_another or any(lookalikes.is_version_of(name, other) for other in names):
                left_out.append(name)
        if left_out:
            self._source.remarks.warnings.append(
                f"The rows of {', '.join(left_out)} look like the bounds or the errors of another index, or a version "
                "of it, and were not used. Errors belong in a column. "
                f"To choose the indices, give {option('settings', {'indices': ...})}."
            )
        return [name for name in names if name not in left_out]


def note_on_zeros(name: str, times: Sequence[str]) -> str:
    return f"{name} is zero in {', '.join(times)}. Errors are lognormal, so that is treated as unknown."


def _note_on_kept_zeros(name: str, times: Sequence[str]) -> str:
    return f"{name} is zero in {', '.join(times)}, and that is taken as a real value. Leave it empty if it is unknown."


def _how_to_choose(heading: str) -> str:
    return (
        f"To choose the indices, name each one, as in {option('column', {'index': heading})} or "
        f"{option('settings', {'indices': heading})}."
    )


def _names_by_key(key_by_row: list[str], name_by_row: list[str]) -> dict[str, str]:
    """Give each index's name, in the order of the keys if they are numbers."""
    names: dict[str, str] = {}
    for key, name in zip(key_by_row, name_by_row, strict=True):
        names.setdefault(key, str(name or key))
    # Each series needs a name of its own, and the catch has the name "catch".
    if len(set(names.values()) - {"catch"}) < len(names):
        names = {key: f"{name} ({key})" for key, name in names.items()}
    if all(map(is_serial_number, names)):
        return {key: names[key] for key in sorted(names, key=int)}
    return names


def _require_among(wanted: Sequence[str], names: Sequence[str]) -> None:
    for name in wanted:
        if name not in names:
            raise InputError(f'there is no index "{name}". Choose from: {", ".join(names)}.', "indices")


def _require_few(source: SeriesTable, indices: Collection[str]) -> None:
    if len(indices) > _MOST_INDICES:
        raise source.table.error(f"has {len(indices):,} indices, but the limit is {_MOST_INDICES}.")
