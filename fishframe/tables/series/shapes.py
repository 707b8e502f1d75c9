"""Opening each kind of file, and bringing it to a shape with a column of times."""

import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fishframe.tables.headings import Spellings, plain
from fishframe.tables.numbers import is_number
from fishframe.tables.reshape import VALUE_HEADINGS, gather_quantities, read_labels, stack, unstack
from fishframe.tables.series.words import COMPANION_ROLES, companion_role
from fishframe.tables.stocks import require_one_stock
from fishframe.tables.user_table import UserTable

# The columns of each kind of file, with their other spellings. "dt" is the length of a catch's period, in years.
_TIME = ("year", "yr", "years", "timec", "timei", "tsyear")
_CATCH = ("catches", "landings", "yield", "totalcatch", "removals", "obsc", "c")
_SINGLE_TABLE = {"time": _TIME, "catch": _CATCH}
_CATCH_FILE = {"time": _TIME, "catch": _CATCH, "dt": ("duration", "dtc")}
_INDEX_FILE = {"time": _TIME, "value": ("obsi", "obs", "cpue"), "index": ("series",), "name": ()}

_OPEN_ROLES = tuple(map(plain, COMPANION_ROLES))
"""In every kind of file, a user may give these roles to several columns."""

_HEADINGS_OVER_INDICES = ("index", "series", "survey")
_HEADINGS_OVER_FLEETS = ("fleet", "gear", "fishery")
_HEADINGS_OVER_NAMES = (*_HEADINGS_OVER_INDICES, *_HEADINGS_OVER_FLEETS, "name", "variable", "quantity", "qname")


class LongForm(NamedTuple):
    """The columns of a table of indices that has a row for each value."""

    values: str
    keys: list[str]
    """Those that say which index a row is of. The first tells the indices apart, and the last names them."""


def open_single_table(path: Path, other_columns: Spellings | None = None) -> tuple[UserTable, list[str]]:
    """Give a table with a column for each series, and the names of the columns that the file itself calls indices.

    `other_columns` are further columns that the caller knows, or other spellings for the catch.
    """
    spellings = {**_SINGLE_TABLE, **(other_columns or {})}
    table = UserTable(
        path, spellings, ["catch"], open_roles=("index", "discards", *_OPEN_ROLES), first_check=require_one_stock
    )
    name_columns = [name for name in table.columns if plain(name) in _HEADINGS_OVER_NAMES]
    name_columns = [name for name in name_columns if not table.has_numbers(name)]
    value_columns = [name for name in table.columns if table.stem(name) in (*VALUE_HEADINGS, "cpue")]
    called_indices: list[str] = []
    if name_columns and len(value_columns) == 1 and "time" in table.columns:
        called_indices = _give_each_series_a_column(table, name_columns[0], value_columns[0])
    gather_quantities(table, ["time"])
    read_labels(table, "time")
    return table, called_indices


def _give_each_series_a_column(table: UserTable, names_column: str, value_column: str) -> list[str]:
    """Several series may share one column of values. Give the new columns that are known to be indices."""
    table.columns[names_column] = in_one_spelling(table.columns[names_column])
    names = list(dict.fromkeys(filter(None, table.columns[names_column])))
    are_indices = plain(names_column) in _HEADINGS_OVER_INDICES or table.stem(value_column) == "cpue"
    if len(names) < 2:
        return [value_column] if are_indices else []
    if "catch" in table.columns:
        # A year that has a catch but no index leaves the name empty.
        table.columns[names_column] = [name or "(none)" for name in table.columns[names_column]]
    for column in [name for name in table.columns if companion_role(name) and name != value_column]:
        _move_into_rows(table, column, names_column, value_column, names)
    unstack(table, names_column, value_column)
    return names if are_indices else []


def in_one_spelling(names: Sequence[str]) -> list[str]:
    """Spell each name as it first was, so that LL, ll and "LL." do not become three indices."""
    first_spellings: dict[str, str] = {}
    spellings = {}
    for name in dict.fromkeys(names):
        bare_name = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
        spellings[name] = first_spellings.setdefault(bare_name, name)
    return [spellings[name] for name in names]


def _move_into_rows(table: UserTable, column: str, names_column: str, value_column: str, names: list[str]) -> None:
    """Make rows such as "survey cv" of a column such as cv, so that each series' part becomes a column of its own."""
    table.record(column, companion_role(column))
    cells = table.columns.pop(column)
    heading = table.headings.pop(column)
    rows = [row for row, cell in enumerate(cells) if cell and table.columns[names_column][row] in names]
    new_cells = {name: [old_cells[row] for row in rows] for name, old_cells in table.columns.items()}
    new_cells[names_column] = [f"{name} {heading}" for name in new_cells[names_column]]
    new_cells[value_column] = [cells[row] for row in rows]
    table.columns = {name: [*old_cells, *new_cells[name]] for name, old_cells in table.columns.items()}
    table.lines = np.append(table.lines, table.lines[rows])
    table.first_cells = [*table.first_cells, *[""] * len(rows)]


def open_catch_file(path: Path) -> UserTable:
    table = UserTable(
        path, _CATCH_FILE, ["catch"], open_roles=("discards", "fleetcatch", *_OPEN_ROLES), first_check=require_one_stock
    )
    gather_quantities(table, ["time"])
    read_labels(table, "time")
    return table


def open_index_file(path: Path) -> UserTable:
    """Indices may have a column each, or a row for each value, or a row each with the times along the top."""
    table = UserTable(path, _INDEX_FILE, open_roles=("index", *_OPEN_ROLES))
    if "time" not in table.columns and "value" not in table.columns:
        labels = [name for name in table.columns if name not in _INDEX_FILE and not companion_role(name)]
        stack(table, "time", "value", labels)
        read_labels(table, "time")
    return table


def open_error_file(path: Path) -> UserTable:
    return UserTable(path, {"time": _TIME})


def long_form_of_indices(table: UserTable) -> LongForm | None:
    """Find the columns of an index.csv that has a row for each value. Give None if each index has a column."""
    # Under "index" may stand the names or whole numbers that tell the indices apart, or else the values of one.
    index_holds_values = any(is_number(cell) and not cell.isdecimal() for cell in table.columns.get("index", ()))
    keys: list[str] = [name for name in ("index", "name") if name in table.columns]
    if index_holds_values:
        keys.remove("index")
    keys = keys or [name for name in table.columns if _tells_fleets_apart(table, name)][:1]

    named = [name for name in table.named_for("index") if name in table.columns]
    named_values = [name for name in named if table.has_numbers(name) and name not in keys]
    keys = [name for name in named if name not in named_values and name not in keys] or keys
    if named_values:
        rows_have_names = any(not table.has_numbers(key) for key in keys)
        return LongForm(named_values[0], keys) if rows_have_names and len(named_values) == 1 else None

    if "value" not in table.columns:
        return LongForm("index", keys) if index_holds_values and keys else None
    # "cpue" may head the values of all indices, or only one index among others. It is the first if rows name theirs.
    if table.stem("value") == "cpue" and not keys:
        return None
    return LongForm("value", keys)


def _tells_fleets_apart(table: UserTable, name: str) -> bool:
    """Fleets may be numbered. But numbers under "survey" are an index."""
    if plain(name) == "survey":
        return not table.has_numbers(name) and any(table.columns[name])
    return plain(name) in _HEADINGS_OVER_FLEETS and all(
        cell.isdecimal() or not is_number(cell) for cell in table.columns[name]
    )
