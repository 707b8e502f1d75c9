"""Reading catches and indices: one table, wide or long, or a folder with catch.csv and index.csv."""

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np

from fishframe.base.arrays import Array, Flags
from fishframe.base.errors import InputError
from fishframe.components.fit import Series
from fishframe.tables.numbers import is_number
from fishframe.tables.reshape import VALUE, gather_quantities, read_labels, stack, unstack
from fishframe.tables.rows import plain
from fishframe.tables.user_table import Spellings, UserTable, find_table

_TIME = ("year", "yr", "years", "timec", "timei")
_CATCH = ("catches", "landings", "yield", "totalcatch", "removals", "obsc", "c")
_WIDE = {"time": _TIME, "catch": _CATCH}
_CATCHES = _WIDE | {"dt": ("duration",), "stdevfac": ()}
_INDICES = {"time": _TIME, "value": ("obsi", "obs", "cpue"), "index": ("series",), "name": (), "stdevfac": ()}
_NAMING = ("index", "series", "name", "survey", "variable", "quantity")
_MOST_INDICES = 100
_FAR = "that is centuries from the other times"
_NO_INDEX = re.compile(r"(^|[\W_])(effort|se|sd|cv|stdevfac|tac|quota|discards?|catch(es)?|landings)([\W_\d]|$)", re.I)
_RATE = re.compile(r"cpue|per|rate|index|/", re.I)


def read_series(path: Path, index_time: float = 0.5) -> tuple[Series, list[Series], list[str]]:
    """The catches, the indices, and notes on how they were read. A value that is empty or zero is unknown.

    In a single table, an index that has only a year is taken to be from `index_time` of the way through it.
    """
    notes: list[str] = []
    if not path.exists():
        raise InputError("does not exist. Give a table of year, catch and indices, or a folder.", source=str(path))
    catch, indices = _folder(path, notes) if path.is_dir() else _single(path, index_time, notes)
    return catch, indices, notes


def _open(path: Path, spellings: Spellings, quantity: str) -> UserTable:
    table = UserTable(path, spellings, [quantity])
    gather_quantities(table, ["time"])
    read_labels(table, "time")
    return table


def _single(path: Path, index_time: float, notes: list[str]) -> tuple[Series, list[Series]]:
    table = _open(path, _WIDE, "catch")
    naming = [name for name in table.columns if plain(name) in _NAMING and not table.has_numbers(name)]
    values = [name for name in table.columns if table.stem(name) in (*VALUE, "cpue")]
    if naming and len(values) == 1 and len(set(table.columns[naming[0]]) - {""}) > 1:
        table.columns[naming[0]] = [cell or "(none)" for cell in table.columns[naming[0]]]
        unstack(table, naming[0], values[0])
    time = _time(table, "time", "catch")
    table.require("time", time == np.round(time), "must be a whole year")
    catch = _series(table, "catch", "catch", np.ones(len(table), dtype=bool), time, np.ones(len(table)), notes)
    indices, unused = _index_columns(table, _WIDE, time + index_time, notes)
    names = ", ".join(one.name for one in indices)
    notes += [f"Taken as indices of biomass, observed {index_time:g} of the way through each year: {names}.", *unused]
    return catch, indices


def _index_columns(
    table: UserTable, but: Collection[str], time: Array, notes: list[str]
) -> tuple[list[Series], list[str]]:
    """An index from each column that looks like one; and a note on the others."""
    used, unused = [], list(table.dropped)
    for name, cells in table.columns.items():
        heading = table.headings[name]
        row_numbers = plain(name) in ("", "x", "row", "id", "index") and _counts_rows(cells)
        if row_numbers or not table.has_numbers(name) or (_NO_INDEX.search(heading) and not _is_rate(heading)):
            unused += [heading] * (name not in but)
        elif name not in but:
            used.append(name)
    if not used:
        raise table.error("has no column of an index of abundance." + f" Not used: {', '.join(unused)}." * bool(unused))
    _require_few(table, used)
    every = np.ones(len(table), dtype=bool)
    indices = [_series(table, name, table.headings[name], every, time, 0 * time, notes) for name in used]
    return indices, [f"These columns were not used: {', '.join(unused)}."] * bool(unused)


def _counts_rows(cells: list[str]) -> bool:
    """In any order."""
    numbers = {int(cell) for cell in cells if cell.isdecimal() and len(cell) < 9}
    return len(numbers) == len(cells) == max(numbers) - min(numbers) + 1


def _require_few(table: UserTable, indices: Collection[str]) -> None:
    if len(indices) > _MOST_INDICES:
        raise table.error(f"has {len(indices):,} indices, but the limit is {_MOST_INDICES}.")


def _is_rate(name: str) -> bool:
    """Such as "catch per unit effort", but not "cpue_se"."""
    return bool(_RATE.search(name)) and not re.search(r"(^|[\W_])(se|sd|cv|stdevfac)([\W_\d]|$)", name, re.I)


def _folder(folder: Path, notes: list[str]) -> tuple[Series, list[Series]]:
    def named(stem: str) -> Path:
        if (found := find_table(folder / f"{stem}.csv")) is None:
            raise InputError(f"has no {stem}.csv. Or give one table of year, catch and indices.", source=str(folder))
        return found

    table = _open(named("catch"), _CATCHES, "catch")
    time = _time(table, "time", "catch")
    duration = table.numbers("dt") if "dt" in table.columns else np.ones(len(table))
    if "dt" in table.columns:
        table.require("dt", (duration >= 1e-3) & (duration <= 100), "must be from 0.001 to 100 years")
    catch = _series(table, "catch", "catch", np.ones(len(table), dtype=bool), time, duration, notes)

    table = UserTable(named("index"), _INDICES)
    if "time" not in table.columns and "value" not in table.columns:
        stack(table, "time", "value", [name for name in table.columns if name not in _INDICES])
        read_labels(table, "time")
    time = _time(table, "time")
    table.require("time", np.abs(time - np.median(catch.time if len(catch.time) else time)) < 500, _FAR)
    # Under "index" may stand the numbers that tell the indices apart, or the values of one.
    values_under_index = any(is_number(cell) and not cell.isdecimal() for cell in table.columns.get("index", ()))
    named_in_rows = bool(table.columns.keys() & {"index", "name"}) and not values_under_index
    if "value" not in table.columns or (table.stem("value") == "cpue" and not named_in_rows):
        indices, unused = _index_columns(table, ("time", "stdevfac"), time, notes)
        notes += [f"Taken as indices of biomass: {', '.join(one.name for one in indices)}.", *unused]
        return catch, indices
    keys = np.array(table.columns.get("index") or table.columns.get("name") or ["index"] * len(table), dtype=object)
    _require_few(table, set(keys))
    names = {key: table.columns.get("name", keys)[keys.tolist().index(key)] or key for key in keys.tolist()}
    order = sorted(names, key=int) if all(key.isdecimal() and len(key) < 9 for key in names) else list(names)
    shared = len({*names.values(), "catch"}) <= len(names)
    return catch, [
        _series(
            table, "value", f"{names[key]} ({key})" if shared else str(names[key]), keys == key, time, 0 * time, notes
        )
        for key in order
    ]


def _time(table: UserTable, *required: str) -> Array:
    for name in required:
        if name not in table.columns:
            raise table.error(f"has no column for the {name}. Its columns are: {', '.join(table.headings.values())}.")
    time = table.numbers("time")
    table.require("time", np.abs(time) < 1e6, "every row needs a year")
    table.require("time", np.abs(time - np.median(time)) < 500, _FAR)
    return time


def _series(
    table: UserTable, column: str, name: str, rows: Flags, time: Array, duration: Array, notes: list[str]
) -> Series:
    value = table.numbers(column)
    table.require(
        column, ~((value < 0) | np.isinf(value)), "must be a finite number, not below 0. Leave it empty if unknown"
    )
    error = table.numbers("stdevfac") if "stdevfac" in table.columns else np.ones(len(table))
    if "stdevfac" in table.columns:
        table.require("stdevfac", (error > 0) & np.isfinite(error) | ~(value > 0), "must be above 0")
    order = np.flatnonzero(rows)[np.argsort(time[rows], kind="stable")]
    clash = np.diff(time[order]) < np.maximum(duration[order][:-1], 2e-9) - 1e-9
    if clash.any():
        first, second = order[clash.argmax() :][:2]
        cause = f"{name} has a second value for {table.columns['time'][second]}, after row {table.lines[first]}."
        raise table.error(f"{cause} Keep one, or combine them.", f"row {table.lines[second]}")
    if zeros := [table.columns["time"][k] for k in order if value[k] == 0]:
        notes.append(f"{name} is zero in {', '.join(zeros)}. Errors are lognormal, so that is treated as unknown.")
    known = order[value[order] > 0]
    return Series(
        name=name, time=time[known], value=value[known], duration=duration[known], relative_error=error[known]
    )
