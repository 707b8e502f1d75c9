"""Wide and long tables, turned into one shape: a column for each key and for each quantity."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from fishframe.tables.numbers import is_number
from fishframe.tables.rows import plain, require_room, stem
from fishframe.tables.user_table import UserTable

VALUE = ("value", "values", "data", "val", "estimate", "obs")
_NO_LABEL = ("total", "totals", "sum", "x")
_LABEL = re.compile(r"([^\W\d_]*)[\W_]*?([^\W\d_]*)[ _.]*(\d{1,9})(?:[.,]0*|\s*\+|\s*plus)?")
_CELLS = "\0cells"


def label(heading: str, key: str) -> str | None:
    """The number in a heading such as 5, X5, age_5, A5 or 5+. R's V5 is a position, and so is none."""
    found = _LABEL.fullmatch(heading.lower()) if len(heading) < 100 else None
    prefix = found[1] + found[2] if found else ""
    fits = prefix in ("x", key.rpartition("_")[2]) or plain(key).startswith(prefix)
    return found[3] if found and (fits or (prefix in ("yr", "y", "year") and key in ("year", "time"))) else None


def gather_quantities(table: UserTable, across: Sequence[str]) -> None:
    """If the table's quantities are named in its rows, give each a column.

    Their values stand in one column, or under the labels of one of the keys `across`.
    """
    if table.columns.keys() & set(table.quantities):
        return
    if not table.first_heading:
        table.columns = {"": table.first_cells} | table.columns
        table.headings[""] = "the first column"
    naming = next(
        (
            name
            for name, cells in table.columns.items()
            if any(table.name_of(cell) in table.quantities for cell in list(dict.fromkeys(cells))[:1000])
        ),
        None,
    )
    if naming != "" and "" in table.columns:
        del table.columns[""], table.headings[""]
    if naming is None:
        return
    unknown = [name for name in table.columns if name not in table.known.values() and name != naming]
    if naming in across:  # the corner of a table on its side names what runs along its top
        table.columns[""], table.headings[""] = table.columns.pop(naming), table.headings.pop(naming)
        key, naming = naming, ""
    else:
        key = next((key for key in across if key not in table.columns and _has_labels(unknown, key)), "")
    if key:
        numbered = [heading for heading in unknown if label(heading, key)]
        stack(table, key, _CELLS, [one for one in unknown if not numbered or one in numbered or _looks_so(table, one)])
        unstack(table, naming, _CELLS)
        return
    filled = [name for name in unknown if table.has_numbers(name)]
    values = [name for name in table.columns if table.stem(name) in VALUE] or filled
    if len(values) != 1:
        raise table.error('names its quantities in its rows, and so needs their numbers in one column, named "value".')
    unstack(table, naming, values[0])


def _has_labels(headings: Sequence[str], key: str) -> bool:
    """Unless a corner says so, 1, 2, 3 are not taken for years."""
    return any(len(label(heading, key) or "") >= (4 if key in ("year", "time") else 1) for heading in headings)


def _looks_so(table: UserTable, name: str) -> bool:
    """Whether a column among the labelled ones holds values too, so that it must not be passed over."""
    order = list(table.columns)
    return table.has_numbers(name) and any(re.search(r"\d", other) for other in order[: order.index(name)])


def stack(table: UserTable, key: str, quantity: str, names: Sequence[str]) -> None:
    """Put these columns one below another as `quantity`, and their headings in the column `key`."""
    if any(label(name, key) for name in names):  # among names, Total may be one
        names = [name for name in names if stem(name) not in _NO_LABEL]
    if not names:
        raise table.error(f'has no column "{key}", nor a column for each {key}.')
    kept = [name for name in table.columns if name not in names]
    require_room(table.path, len(table) * len(names), len(kept) + 2)
    lines, columns = table.lines, table.columns
    table.columns = {name: columns[name] * len(names) for name in kept}
    table.columns[key] = [name for name in names for _ in lines]
    table.columns[quantity] = [cell for name in names for cell in columns[name]]
    table.headings = {name: table.headings[name] for name in kept} | {key: key, quantity: quantity}
    table.places[key] = ["the headings"] * len(table.columns[key])
    table.places[quantity] = [f'row {line}, under "{name}"' for name in names for line in lines]
    table.lines, table.first_cells = np.tile(lines, len(names)), table.first_cells * len(names)


def read_labels(table: UserTable, key: str) -> None:
    """Leave only the numbers of a key's labels, if they were headings."""
    if key in table.places and key in table.columns:
        labels = {cell: label(cell, key) or cell for cell in set(table.columns[key])}
        table.columns[key] = [labels[cell] for cell in table.columns[key]]
        rule = f'must be a number. A table needs a column "{key}", or else a column for each {key}'
        table.require(key, np.array([is_number(cell) for cell in table.columns[key]]), rule)


def unstack(table: UserTable, naming: str, value: str) -> None:
    """Give each name in the column `naming` a column of its own, from `value`; and likewise a standard error."""
    spelt = {cell: table.name_of(cell) for cell in dict.fromkeys(table.columns[naming])}
    table.require(naming, np.array([bool(cell) for cell in table.columns[naming]]), "must name a quantity")
    names, headings = [spelt[cell] for cell in table.columns[naming]], {name: cell for cell, name in spelt.items()}
    if len({(name, plain(cell)) for cell, name in spelt.items()}) > len(headings):
        twice = next(cell for cell, name in spelt.items() if plain(cell) != plain(headings[name]))
        raise table.error(f'has both "{twice}" and "{headings[spelt[twice]]}" for the {spelt[twice]}. Keep one.')
    keys = [name for name in table.columns if name not in (naming, value) and _is_key(table, name, names)]
    rows: dict[tuple[str, ...], int] = {}
    sources: dict[str, dict[int, int]] = {name: {} for name in headings}
    for at, name in enumerate(names):
        row = rows.setdefault(tuple(table.columns[key][at] for key in keys), len(rows))
        if (earlier := sources[name].setdefault(row, at)) != at:
            cause = f"gives a second {headings[name]}, after {table.place(value, earlier)}. Keep one."
            raise table.error(cause, table.place(value, at))
    require_room(table.path, len(rows), len(keys) + len(sources))

    firsts = {row: at for one in reversed(sources.values()) for row, at in one.items()}
    order = [firsts[row] for row in range(len(rows))]
    old, error = table.columns, next((name for name in table.columns if plain(name) in ("se", "sd")), None)
    places = {name: [table.places[name][at] for at in order] for name in keys if name in table.places}
    for name, source in sources.items():
        places[name] = [table.place(value, source.get(row, at)) for row, at in enumerate(order)]
    remark = table.remark(value)
    carried = (naming, value, *keys, error if any(f"{name}_se" in table.quantities for name in sources) else None)
    table.dropped += [table.headings[name] for name in old if name not in carried]
    table.columns = {key: [old[key][at] for at in order] for key in keys}
    table.headings = {key: table.headings[key] for key in keys}
    table.lines, table.first_cells, table.places = table.lines[order], [""] * len(order), places
    for name, source in sources.items():
        heading = f"{headings[name]} ({remark})" if remark and name in table.quantities else headings[name]
        table.add(heading, [old[value][source[row]] if row in source else "" for row in range(len(rows))])
        if error and f"{name}_se" in table.quantities:
            table.add(f"{name}_se", [old[error][source[row]] if row in source else "" for row in range(len(rows))])


def _is_key(table: UserTable, column: str, names: list[str]) -> bool:
    """A column that the reader does not know is a key if all quantities have the same cells in it, unlike a unit."""
    if column in table.known.values():
        return True
    if plain(column) in ("se", "sd"):
        return False
    wanted: Collection[str] = set(names) & set(table.quantities)
    wanted = wanted if len(wanted) > 1 else set(names)
    cells: dict[str, set[str]] = {name: set() for name in wanted}
    for name, cell in zip(names, table.columns[column], strict=True):
        cells.get(name, set()).add(cell)
    return len(set(map(frozenset, cells.values()))) == 1
