"""Reading catches and indices: one table with a column for each, or a folder with catch.csv and index.csv."""

import re
from pathlib import Path

import numpy as np

from fishframe.components.arrays import Array, Flags
from fishframe.components.errors import InputError
from fishframe.components.fit import Series
from fishframe.io.user_table import UserTable, plain

_TIME = ("year", "yr", "years", "timec", "timei")
_CATCH = ("catches", "landings", "yield", "totalcatch", "removals", "obsc", "c")
_WIDE = {"time": _TIME, "catch": _CATCH}
_CATCHES = _WIDE | {"dt": ("duration",), "stdevfac": ()}
_INDICES = {"time": _TIME, "value": ("obsi", "obs", "cpue"), "index": ("series",), "name": (), "stdevfac": ()}
_NO_INDEX = re.compile(r"(^|[\W_])(effort|se|sd|cv|stdevfac|tac|quota|discards?|catch(es)?|landings)([\W_\d]|$)", re.I)
_RATE = re.compile(r"cpue|per|rate|index|/", re.I)


def read_series(path: Path, index_time: float = 0.5) -> tuple[Series, list[Series], list[str]]:
    """The catches, the indices, and notes on how they were read. A value that is empty or zero is unknown.

    In a single table, an index that has only a year is taken to be from `index_time` of the way through it.
    """
    notes: list[str] = []
    if not path.exists():
        raise InputError("does not exist. Give a table of year, catch and indices, or a folder.", source=str(path))
    catch, indices = _folder(path, notes) if path.is_dir() else _wide(UserTable(path, _WIDE), index_time, notes)
    return catch, indices, notes


def _wide(table: UserTable, index_time: float, notes: list[str]) -> tuple[Series, list[Series]]:
    time = _time(table, "time", "catch")
    table.require("time", time == np.round(time), "must be a whole year")
    every, indices, unused = np.ones(len(table), dtype=bool), [], []
    catch = _series(table, "catch", "catch", every, time, np.ones(len(table)), notes)
    for name, cells in table.columns.items():
        if name in _WIDE:
            continue
        numbers = np.array([table.number(cell) for cell in cells], dtype=float)
        row_numbers = plain(name) in ("x", "row", "id", "index") and np.array_equal(np.diff(numbers), every[1:])
        if row_numbers or np.isnan(numbers).all() or (_NO_INDEX.search(name) and not _is_rate(name)):
            unused.append(name)
        else:
            indices.append(_series(table, name, name, every, time + index_time, 0 * time, notes))
    if not indices:
        raise table.error("has no column of an index of abundance." + f" Not used: {', '.join(unused)}." * bool(unused))
    names = ", ".join(one.name for one in indices)
    notes.append(f"Taken as indices of biomass, observed {index_time:g} of the way through each year: {names}.")
    notes += [f"These columns were not used: {', '.join(unused)}."] * bool(unused)
    return catch, indices


def _is_rate(name: str) -> bool:
    """Such as "catch per unit effort", but not "cpue_se"."""
    return bool(_RATE.search(name)) and not re.search(r"(^|[\W_])(se|sd|cv|stdevfac)([\W_\d]|$)", name, re.I)


def _folder(folder: Path, notes: list[str]) -> tuple[Series, list[Series]]:
    def named(stem: str) -> Path:
        found = [path for path in sorted(folder.iterdir()) if path.stem.lower() == stem and path.is_file()]
        if len(found) != 1:
            cause = f"must hold one {stem}.csv, and has {len(found)}. Or give one table of year, catch and indices."
            raise InputError(cause, source=str(folder))
        return found[0]

    table = UserTable(named("catch"), _CATCHES)
    time = _time(table, "time", "catch")
    duration = table.numbers("dt") if "dt" in table.columns else np.ones(len(table))
    if "dt" in table.columns:
        table.require("dt", duration > 0, "must be above 0")
    catch = _series(table, "catch", "catch", np.ones(len(table), dtype=bool), time, duration, notes)

    table = UserTable(named("index"), _INDICES)
    time = _time(table, "time", "value")
    keys = np.array(table.columns.get("index") or table.columns.get("name") or ["index"] * len(table))
    names = {key: table.columns.get("name", keys)[keys.tolist().index(key)] or key for key in keys.tolist()}
    order = sorted(names, key=int) if all(key.isdigit() for key in names) else list(names)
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
    table.require("time", np.isfinite(time), "every row needs one")
    table.require("time", np.abs(time - np.median(time)) < 500, "that is centuries from the other rows")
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
