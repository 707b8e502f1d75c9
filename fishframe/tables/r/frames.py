"""The tables in an R file: its data frames, and its matrices whose columns have names."""

import math
from collections.abc import Callable
from pathlib import Path

from fishframe.base.errors import InputError
from fishframe.base.options import option
from fishframe.base.wording import counted, listed
from fishframe.tables.inputs.account import record_input, warn_of_input
from fishframe.tables.inputs.applying import chosen_sheet
from fishframe.tables.numbers import StoredNumber
from fishframe.tables.r.naming import (
    OBJECT,
    absence,
    ambiguity,
    by_name,
    find_objects,
    for_shell,
    matching,
    note_objects_chosen,
    objects_asked_for,
)
from fishframe.tables.r.objects import RObject
from fishframe.tables.r.reading import read_r_file

_MOST_OBJECTS_NAMED = 20
_HEADINGS_OF_A_RIVAL = 3
"""A table with so many of the reader's headings may be the one that was meant, even if another has more."""


def tables_in(objects: RObject) -> dict[str, RObject]:
    """Give a file's tables by name."""
    return by_name(find_objects(objects, _is_table))


def _is_table(value: RObject) -> bool:
    if "data.frame" in value.classes:
        return value.kind == "list" and len(value) > 0
    labels = value.dimnames
    return value.kind in ("numbers", "text") and len(labels) == 2 and bool(labels[1])


def choose_table(path: Path, merit: Callable[[list[str]], int]) -> RObject:
    """Give the table that the user named, or else the one whose headings have most `merit`."""
    objects = read_r_file(path)
    tables = tables_in(objects)
    if not tables:
        found = ", ".join(f"{value.name} ({_what(value)})" for value in list(objects)[:_MOST_OBJECTS_NAMED])
        cause = f"holds no data frame, and no assessment that fishframe can read. It holds: {found or 'nothing'}."
        raise InputError(cause, source=str(path))
    names = _named_by_user(path, list(tables))
    if not names:
        merits = {name: merit(_headings(table)) for name, table in tables.items()}
        names = [name for name in tables if merits[name] == max(merits.values())]
        rivals = [for_shell(name) for name in tables if name not in names and merits[name] >= _HEADINGS_OF_A_RIVAL]
        if rivals and len(names) == 1:
            warn_of_input(
                f"{path}: the table {for_shell(names[0])} was read, and not {listed(rivals)}. To read another, name "
                f"it, as in {option('where', {OBJECT: rivals[0]})}."
            )
    if len(names) > 1:
        what = "tables" if len(names) == len(tables) else f"tables, of its {len(tables)}, that may be meant"
        raise ambiguity(path, what, {name: counted(row_count(tables[name]), "row") for name in names})
    for name in tables:
        if name != names[0]:
            record_input(path, f'object "{name}"', None)
    return tables[names[0]]


def _what(value: RObject) -> str:
    return value.classes[0] if value.classes else value.kind


def _named_by_user(path: Path, names: list[str]) -> list[str]:
    """A name may be meant for another file of the command, so one that fits nothing is refused only if it matters."""
    wanted = objects_asked_for()
    chosen = [name for typed in wanted for name in matching(typed, names)]
    if chosen:
        note_objects_chosen()
        return list(dict.fromkeys(chosen))
    sheet = chosen_sheet(names)
    if sheet is not None:
        return [sheet]
    if wanted and len(names) > 1:
        raise absence(path, wanted[0], names)
    return []


def _headings(table: RObject) -> list[str]:
    return list(table.names if table.kind == "list" else table.dimnames[1])


def row_count(table: RObject) -> int:
    if table.kind != "list":
        return len(table) // len(table.dimnames[1])
    return min(len(column) for column in table)


def rows_of(table: RObject) -> list[list[str]]:
    """Give the headings and then the rows, as text. Row names that are not just 1, 2, 3 are a first column."""
    headings = _headings(table)
    count = row_count(table)
    if table.kind == "list":
        columns = [_cells(column) for column in table]
        stored_names = table.get("row.names")
        row_names = stored_names.texts() if stored_names is not None and stored_names.kind == "text" else []
    else:
        cells = _cells(table)
        columns = [cells[position * count : (position + 1) * count] for position in range(len(headings))]
        row_names = list(table.dimnames[0])
    if len(headings) != len(columns) or any(len(column) != count for column in columns):
        raise table.error("must have a heading for each column, and one value in each cell. Flatten it in R first.")
    if len(row_names) == count and row_names != [str(number) for number in range(1, count + 1)]:
        headings = ["", *headings]
        columns = [row_names, *columns]
    return [headings, *map(list, zip(*columns, strict=True))]


def _cells(column: RObject) -> list[str]:
    if "integer64" in column.classes:
        raise column.error("has the class integer64, which fishframe does not read. Convert it with as.numeric.")
    if column.kind != "numbers" or "factor" in column.classes:
        return column.texts()
    if "Date" in column.classes or "POSIXct" in column.classes:
        return _dates(column)
    return [_as_cell(number) for number in column.numbers().ravel("F").tolist()]


def _dates(column: RObject) -> list[str]:
    """R counts days, or seconds, from 1970. As bare numbers they could be taken for years."""
    unit = "D" if "Date" in column.classes else "s"
    dates = column.numbers().astype(f"datetime64[{unit}]").astype(str)
    return ["" if date == "NaT" else date for date in dates.tolist()]


def _as_cell(number: float) -> str:
    if math.isnan(number):
        return ""
    return StoredNumber(int(number) if number.is_integer() else number)
