"""The yearly series in a user's table: the catch, the indices, and the columns that go with them."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd
from attrs import Factory, define

from fishframe.base.errors import InputError
from fishframe.components.fit import Series
from fishframe.tables.headings import THOUSAND_TONNES, plain, remark, tonnes_in
from fishframe.tables.inputs.account import warn_of_input
from fishframe.tables.inputs.options import best_matches
from fishframe.tables.series import CatchAndIndices, shapes, words
from fishframe.tables.series.catches import catch_beside_indices, unit_of
from fishframe.tables.series.indices import IndexReader
from fishframe.tables.series.reading import UNREAD_TABLES
from fishframe.tables.series.table import Remarks, SeriesTable
from fishframe.tables.user_table import UserTable

INDEX_PREFIX = "index:"
"""A heading such as "index:BET" is that of the index BET, whatever its name seems to mean."""

_IN_TONNES = ("landings", "discards", "advice", "tac", "outside_tac")
_SPELLINGS = {
    "catch": ("catches", "yield", "totalcatch", "removals", "obsc", "c"),
    "landings": (),
    "advice": ("advisedcatch", "catchadvice", "icesadvice"),
    "tac": ("quota", "agreedtac"),
    "outside_tac": (),
    "mean_length": ("lmean",),
}
_MID_YEAR = 0.5


@define
class YearlySeries:
    """Each series is by year, and holds only the years in which it has a value."""

    columns: dict[str, "pd.Series[float]"] = Factory(dict)
    """By role: "catch", "landings", "discards", "advice", "tac", "outside_tac" and "mean_length"."""
    indices: dict[str, "pd.Series[float]"] = Factory(dict)
    assumptions: list[str] = Factory(list)
    other_advice: list[str] = Factory(list)
    """The headings of the unread columns that may hold the advice."""


def read_table(path: Path, needed: Collection[str], known: Collection[str], *, keeps_zeros: bool) -> YearlySeries:
    """`needed` has the names of the indices that the procedure reads, and `known` those that the stock may have."""
    table, called_indices = shapes.open_single_table(path, _SPELLINGS)
    remarks = Remarks()
    source = SeriesTable(table, remarks)
    table.require("time", source.time == source.time.round(), "must be a whole year")
    read = YearlySeries(assumptions=remarks.assumptions)
    of_advice = [name for name in table.columns if {"advice", "advised"} & set(words.words_of(name))]
    source.passed_over.update(of_advice)
    read.other_advice = [table.headings[name] for name in of_advice if name != "advice" and table.has_numbers(name)]
    _read_columns(source, read)

    if "catch" not in table.columns and "landings" in table.columns:
        if "discards" not in read.columns:
            remarks.assume("The landings are taken as the whole catch.")
        table.give_role("catch", table.headings["landings"])
        del source.roles["landings"]
    if "catch" in table.columns:
        read.columns["catch"] = _by_year(catch_beside_indices(source, [*needed, *known]), path)
    for index in _indices(source, needed, known, called_indices, keeps_zeros):
        _add_index(read, index, path)
    source.finish()
    for warning in remarks.warnings:
        warn_of_input(warning)
    return read


def read_catch_and_index_files(folder: Path) -> YearlySeries:
    """A folder as `fit` takes it, with catch.csv and index.csv."""
    data = CatchAndIndices.read(folder)
    if (data.catch.duration != 1).any():
        raise InputError("has catches that are not of whole years. Add them up by year.", source=str(folder))
    read = YearlySeries(columns={"catch": _by_year(data.catch, folder)})
    for index in data.indices:
        _add_index(read, index, folder)
    for warning in data.notes:
        if not warning.startswith(UNREAD_TABLES):  # The procedure may yet read them.
            warn_of_input(warning)
    return read


def _read_columns(source: SeriesTable, read: YearlySeries) -> None:
    table = source.table
    names = {role: role for role in _SPELLINGS if role != "catch" and role in table.columns}
    for name in source.named("discards") or [name for name in table.columns if table.stem(name) == "discards"]:
        names["discards"] = name
    rows = len(table)
    for role, name in names.items():
        values = source.amounts(name, role)
        if role in _IN_TONNES:
            values = values * _into_unit_of_catch(source, name)
        series = source.series(
            role, time=source.time, value=values, duration=np.ones(rows), error=np.ones(rows), rows=np.ones(rows, bool)
        )
        if len(series.time):
            read.columns[role] = _by_year(series, table.path)


def _into_unit_of_catch(source: SeriesTable, name: str) -> float:
    """The factor that takes a column of weights into the unit that the catches have once they are read.

    A column without a unit is taken to have that of the catches, unless they were converted.
    """
    table = source.table
    unit = unit_of(table, name)
    tonnes = tonnes_in(unit)
    catches = [catch for catch in ("catch", "landings") if catch in table.columns]
    if tonnes is None:
        for catch in catches:
            if THOUSAND_TONNES.fullmatch(unit_of(table, catch)):
                raise _lacks_unit(table, name, beside=catch)
        return 1.0
    unit_of_catch = unit_of(table, catches[0]) if catches else unit
    tonnes_of_catch = 1.0 if THOUSAND_TONNES.fullmatch(unit_of_catch) else tonnes_in(unit_of_catch)
    if tonnes_of_catch is not None:
        return tonnes / tonnes_of_catch
    if tonnes != 1 and not THOUSAND_TONNES.fullmatch(unit):
        raise _lacks_unit(table, catches[0], beside=name)
    return tonnes


def _lacks_unit(table: UserTable, name: str, beside: str) -> InputError:
    units = f"(t) or ({remark(table.headings[beside]) or unit_of(table, beside)})"
    cause = f'has "{table.headings[beside]}", but "{table.headings[name]}" has no unit of weight.'
    return table.error(f"{cause} Add {units}.")


def _indices(
    source: SeriesTable, needed: Collection[str], known: Collection[str], called_indices: list[str], keeps_zeros: bool
) -> list[Series]:
    table = source.table
    free = {
        table.headings[name]: name for name in table.columns if name not in source.roles and table.has_numbers(name)
    }
    by_name = {name: best_matches(name, free) for name in {*needed, *known}}
    named = [heading for heading in free if heading.startswith(INDEX_PREFIX) or [heading] in by_name.values()]
    is_any_chosen = bool(source.named("index"))
    if not (named or called_indices or is_any_chosen or any(map(words.says_index, free))):
        return []
    has_all_needed = bool(needed) and all(by_name[name] for name in needed)
    is_settled = not is_any_chosen and (has_all_needed or any(heading.startswith(INDEX_PREFIX) for heading in named))
    reader = IndexReader(source, named if is_settled else (), _MID_YEAR, has_only_years=True, keeps_zeros=keeps_zeros)
    said_so_far = len(source.remarks.assumptions)
    indices = reader.from_columns([*called_indices, *(free[heading] for heading in named)]).chosen
    del source.remarks.assumptions[said_so_far:]  # They are on errors and months, which a procedure is not shown.
    return indices


def _add_index(read: YearlySeries, index: Series, path: Path) -> None:
    if not np.allclose(index.relative_error, 1):
        warn_of_input(f'The errors of "{index.name}" were not used, since a procedure sees none in the closed loop.')
    if len(index.time):
        read.indices[index.name.removeprefix(INDEX_PREFIX)] = _by_year(index, path)


def _by_year(series: Series, path: Path) -> "pd.Series[float]":
    by_year = pd.Series(series.value, index=np.floor(series.time).astype(int), dtype=float)
    if by_year.index.has_duplicates:
        year = by_year.index[by_year.index.duplicated()][0]
        raise InputError(f"{series.name} has several values in {year}. Give one for each year.", source=str(path))
    return by_year


def with_known_names(read: YearlySeries, needed: Collection[str], known: Collection[str], is_chosen: bool) -> None:
    """Call each index as the procedure does. `is_chosen` says that the user named the columns of the indices."""
    for name in sorted({*needed, *known} - set(read.indices)):
        matches = best_matches(name, [other for other in read.indices if other not in {*needed, *known}])
        if len(matches) == 1:
            read.indices[name] = read.indices.pop(matches[0])

    wanted = list(needed or known)
    if len(wanted) == 1 and len(read.indices) == 1 and wanted[0] not in read.indices:
        (heading,) = read.indices
        is_another = heading in known
        if is_chosen or (not is_another and {plain(heading), wanted[0]} & {"index", "cpue"}):
            read.indices = {wanted[0]: read.indices[heading]}
            read.assumptions.append(f'The column "{heading}" is taken as the index "{wanted[0]}".')
