"""Wide and long tables, turned into one shape: a column for each key and for each quantity.

A *key* tells rows apart, as year and age do. A *quantity* is what is measured, such as catch. A *label* is one value
of a key that stands as a heading, such as 2001 or age_5. The same data may come in any of these forms:

    the shape we want      long: see `unstack`      wide: see `stack`      on its side: both
    year  catch  cpue      year  quantity  value    age  2001  2002        year   2001  2002
    2001  120    1.5       2001  catch     120      1    50    60          catch  120   135
    2002  135    1.2       2001  cpue      1.5      2    70    75          cpue   1.5   1.2

Each function changes the table that it is given.
"""

import re
from collections.abc import Sequence

import numpy as np

from fishframe.tables.headings import plain, stem
from fishframe.tables.inputs.account import record_input
from fishframe.tables.large.cells import distinct
from fishframe.tables.numbers import is_number
from fishframe.tables.rows import require_room
from fishframe.tables.user_table import UserTable

VALUE_HEADINGS = ("value", "values", "data", "val", "estimate", "obs", "tsvalue")
"""The usual headings of the column that holds the numbers of a long table."""
YEAR_DIGITS = 4

_ERROR_HEADINGS = ("se", "sd")
_YEAR_KEYS = ("year", "time")
_YEAR_PREFIXES = ("yr", "y", "year")
_NOT_LABELS = ("total", "totals", "sum", "x")
"""Beside numbered columns, these hold sums, or the row numbers that R heads with X."""

_LABEL = re.compile(
    r"""
    (?P<first_word>[^\W\d_]*) [\W_]*? (?P<second_word>[^\W\d_]*) [ _.]*  # up to two words, or none
    (?P<number>\d{1,9})
    (?: [.,]0* | \s*\+ | \s*plus )?                                      # 5.0, or a plus group
    """,
    re.VERBOSE,
)
_LONGEST_LABEL = 99
_MOST_NAMES_SEARCHED = 1000

# These two name columns for a while. No column of a file can have either name.
_UNHEADED = ""
_STACKED = "\0cells"

# In the account of inputs, these are the roles of the two columns of a long table.
_NAMES_ROLE = "quantity"
_VALUES_ROLE = "value"


def number_in_label(heading: str, key: str) -> str | None:
    """Give the number in a heading that is a label of `key`, such as 5, X5, age_5, A5 or 5+ for an age.

    Letters before the number must be R's X, the start of the key, or its last word, as in zone_2 for to_zone.
    So R's V5, which is only the position of a column, gives None.
    """
    if len(heading) > _LONGEST_LABEL:
        return None
    match = _LABEL.fullmatch(heading.lower())
    if not match:
        return None
    prefix = match["first_word"] + match["second_word"]
    last_word_of_key = key.rpartition("_")[2]
    fits_key = prefix in ("x", last_word_of_key) or plain(key).startswith(prefix)
    fits_year = key in _YEAR_KEYS and prefix in _YEAR_PREFIXES
    return match["number"] if fits_key or fits_year else None


def read_labels(table: UserTable, key: str) -> None:
    """If the cells of a key were headings, leave only their numbers, so that X2001 becomes 2001."""
    was_moved = key in table.places and key in table.columns
    if not was_moved:
        return
    number_by_label = {label: number_in_label(label, key) or label for label in set(table.columns[key])}
    table.columns[key] = [number_by_label[label] for label in table.columns[key]]
    rule = f'must be a number. A table needs a column "{key}", or else a column for each {key}'
    table.require(key, np.array([is_number(cell) for cell in table.columns[key]]), rule)


def gather_quantities(table: UserTable, keys: Sequence[str]) -> None:
    """If the table's quantities are named in its rows, give each a column.

    Their values stand in one column, or under the labels of one of the `keys`.
    """
    if any(name in table.columns for name in table.vocabulary.quantities):
        return
    names_column = _find_names_column(table)
    if names_column is None:
        return
    unknown_columns = [name for name in table.columns if name not in table.vocabulary.names and name != names_column]

    if names_column in keys:
        # The table is on its side, and its corner names the key that runs along its top.
        key_along_top: str | None = names_column
        table.record(names_column, _NAMES_ROLE)
        table.columns[_UNHEADED] = table.columns.pop(names_column)
        table.headings[_UNHEADED] = table.headings.pop(names_column)
        names_column = _UNHEADED
    else:
        key_along_top = _find_key_along_top(table, keys, unknown_columns)

    if key_along_top:
        stack(table, key_along_top, _STACKED, _columns_under_labels(table, key_along_top, unknown_columns))
        unstack(table, names_column, _STACKED)
    else:
        unstack(table, names_column, _find_value_column(table, unknown_columns))


def _find_names_column(table: UserTable) -> str | None:
    """Find the first column whose cells name a quantity. A first column without a heading is added if it is that."""
    if not table.first_heading and _names_a_quantity(table, table.first_cells):
        table.columns = {_UNHEADED: table.first_cells} | table.columns
        table.headings[_UNHEADED] = "the first column"
        record_input(table.path, table.first_column_in_account, _NAMES_ROLE)
        return _UNHEADED
    for name, cells in table.columns.items():
        if _names_a_quantity(table, cells):
            return name
    return None


def _names_a_quantity(table: UserTable, cells: Sequence[str]) -> bool:
    distinct_cells = distinct(cells, _MOST_NAMES_SEARCHED)
    return any(table.name_of(cell) in table.vocabulary.quantities for cell in distinct_cells)


def _find_key_along_top(table: UserTable, keys: Sequence[str], headings: Sequence[str]) -> str | None:
    """Find a key that has no column, but has labels among the headings. Here 1, 2, 3 are not taken for years."""
    for key in keys:
        if key in table.columns:
            continue
        least_digits = YEAR_DIGITS if key in _YEAR_KEYS else 1
        if any(len(number_in_label(heading, key) or "") >= least_digits for heading in headings):
            return key
    return None


def _columns_under_labels(table: UserTable, key: str, candidates: list[str]) -> list[str]:
    """Choose the columns that hold the values of a wide table. If none is numbered, all are labelled by name."""
    numbered = [name for name in candidates if number_in_label(name, key)]
    if not numbered:
        return candidates
    return [name for name in candidates if name in numbered or _may_be_mislabelled(table, name)]


def _may_be_mislabelled(table: UserTable, name: str) -> bool:
    """Whether a column holds numbers and comes after a numbered one, so that it must not be passed over in silence."""
    names = list(table.columns)
    earlier_names = names[: names.index(name)]
    return table.has_numbers(name) and any(re.search(r"\d", earlier) for earlier in earlier_names)


def _find_value_column(table: UserTable, unknown_columns: list[str]) -> str:
    """Find the numbers of a long table: under a heading such as "value", or else in its one unknown column of them."""
    candidates = [name for name in table.columns if table.stem(name) in VALUE_HEADINGS]
    if not candidates:
        candidates = [name for name in unknown_columns if table.has_numbers(name)]
    if len(candidates) != 1:
        raise table.error('names its quantities in its rows, and so needs their numbers in one column, named "value".')
    return candidates[0]


def stack(table: UserTable, key: str, quantity: str, labels: Sequence[str]) -> None:
    """Put the columns under these `labels` one below another as `quantity`, and their labels in the column `key`."""
    # Only numbered labels show that Total is a sum. Among names, it may be a name.
    if any(number_in_label(label, key) for label in labels):
        labels = [label for label in labels if stem(label) not in _NOT_LABELS]
    if not labels:
        raise table.error(f'has no column "{key}", nor a column for each {key}.')
    other_columns = [name for name in table.columns if name not in labels]
    copies = len(labels)
    require_room(table.path, len(table) * copies, len(other_columns) + 2)

    for label in labels:
        table.record(label, _VALUES_ROLE if quantity == _STACKED else quantity)
    columns: dict[str, Sequence[str]] = {name: list(table.columns[name]) * copies for name in other_columns}
    columns[key] = [label for label in labels for _ in table.lines]
    columns[quantity] = [cell for label in labels for cell in table.columns[label]]
    table.columns = columns
    table.headings = {name: table.headings[name] for name in other_columns} | {key: key, quantity: quantity}
    table.places[key] = ["the headings"] * len(columns[key])
    table.places[quantity] = [f'row {line}, under "{label}"' for label in labels for line in table.lines]
    table.lines = np.tile(table.lines, copies)
    table.first_cells = list(table.first_cells) * copies


def unstack(table: UserTable, names_column: str, value_column: str) -> None:
    """Give each quantity that `names_column` names a column of its own, with the cells of `value_column`.

    A column of standard errors is shared out in the same way, if the reader knows an error of those quantities.
    """
    # From here on cells are taken one by one, which is quicker from a list.
    table.columns = {name: list(cells) for name, cells in table.columns.items()}
    long_form = _LongForm(table, names_column, value_column)
    new_columns = long_form.quantity_columns()
    first_rows = long_form.first_rows()

    long_form.record_roles()
    table.dropped += long_form.unused_headings()
    table.places = long_form.places(first_rows)
    table.columns = {key: [table.columns[key][row] for row in first_rows] for key in long_form.keys}
    table.headings = {key: table.headings[key] for key in long_form.keys}
    table.lines = table.lines[first_rows]
    table.first_cells = [""] * len(first_rows)
    for heading, cells in new_columns:
        table.add(heading, cells)


class _LongForm:
    """Works out where the rows of a long table go. Old rows that have the same keys make one new row."""

    def __init__(self, table: UserTable, names_column: str, value_column: str) -> None:
        self._table = table
        self._names_column = names_column
        self._value_column = value_column
        self._error_column = next((name for name in table.columns if plain(name) in _ERROR_HEADINGS), None)

        table.require_filled(names_column, "must name a quantity")
        quantity_by_cell = {cell: table.name_of(cell) for cell in dict.fromkeys(table.columns[names_column])}
        self._quantity_by_row = [quantity_by_cell[cell] for cell in table.columns[names_column]]
        self._headings = {quantity: cell for cell, quantity in quantity_by_cell.items()}
        """Each quantity as the file spells it."""
        self._require_one_spelling(quantity_by_cell)

        self.keys = [name for name in table.columns if name not in (names_column, value_column) and self._is_key(name)]
        self._old_rows, self._new_row_count = self._match_rows()
        require_room(table.path, self._new_row_count, len(self.keys) + len(self._headings))

    def _require_one_spelling(self, quantity_by_cell: dict[str, str]) -> None:
        """Case and punctuation may differ. But "catch" and "landings" may be two things, and must not be merged."""
        for cell, quantity in quantity_by_cell.items():
            heading = self._headings[quantity]
            if plain(cell) != plain(heading):
                raise self._table.error(f'has both "{cell}" and "{heading}" for the {quantity}. Keep one.')

    def _is_key(self, name: str) -> bool:
        """A column that the reader does not know is a key if all quantities have the same cells in it.

        A column of units is not, since each quantity has its own.
        """
        if name in self._table.vocabulary.names:
            return True
        if plain(name) in _ERROR_HEADINGS:
            return False
        # The quantities that the reader wants decide, if there are two or more of them to compare.
        compared = self._headings.keys() & set(self._table.vocabulary.quantities)
        if len(compared) < 2:
            compared = set(self._headings)
        cells_by_quantity: dict[str, set[str]] = {quantity: set() for quantity in compared}
        for quantity, cell in zip(self._quantity_by_row, self._table.columns[name], strict=True):
            if quantity in compared:
                cells_by_quantity[quantity].add(cell)
        return len({frozenset(cells) for cells in cells_by_quantity.values()}) == 1

    def _match_rows(self) -> tuple[dict[str, dict[int, int]], int]:
        """Give, by quantity and new row, the old row that holds the value. Give the number of new rows too."""
        table = self._table
        key_columns = [table.columns[key] for key in self.keys]
        new_row_by_keys: dict[tuple[str, ...], int] = {}
        old_rows: dict[str, dict[int, int]] = {quantity: {} for quantity in self._headings}
        for old_row, quantity in enumerate(self._quantity_by_row):
            key_cells = tuple(column[old_row] for column in key_columns)
            new_row = new_row_by_keys.setdefault(key_cells, len(new_row_by_keys))
            if new_row in old_rows[quantity]:
                earlier_place = table.place(self._value_column, old_rows[quantity][new_row])
                cause = f"gives a second {self._headings[quantity]}, after {earlier_place}. Keep one."
                raise table.error(cause, table.place(self._value_column, old_row))
            old_rows[quantity][new_row] = old_row
        return old_rows, len(new_row_by_keys)

    def first_rows(self) -> list[int]:
        """For each new row, give the old row of the first quantity that it has. That row gives its keys and line."""
        first_rows: dict[int, int] = {}
        for old_rows in reversed(self._old_rows.values()):
            first_rows.update(old_rows)
        return [first_rows[new_row] for new_row in range(self._new_row_count)]

    def quantity_columns(self) -> list[tuple[str, list[str]]]:
        """Give the heading and the cells of each new column."""
        # A unit in the heading of the values, as in "value (%)", goes with each quantity that the reader wants.
        remark = self._table.remark(self._value_column)
        columns = []
        for quantity, heading in self._headings.items():
            if remark and quantity in self._table.vocabulary.quantities:
                heading = f"{heading} ({remark})"
                if quantity in self._table.chosen:
                    self._table.vocabulary.choose(quantity, heading)
            columns.append((heading, self._cells(self._value_column, quantity)))
            if self._error_column and self._error_is_wanted(quantity):
                columns.append((f"{quantity}_se", self._cells(self._error_column, quantity)))
        return columns

    def _cells(self, name: str, quantity: str) -> list[str]:
        """Give one quantity's cells of an old column, by new row. A row that lacks the quantity gets an empty cell."""
        old_cells = self._table.columns[name]
        cells = [""] * self._new_row_count
        for new_row, old_row in self._old_rows[quantity].items():
            cells[new_row] = old_cells[old_row]
        return cells

    def _error_is_wanted(self, quantity: str) -> bool:
        return f"{quantity}_se" in self._table.vocabulary.quantities

    def record_roles(self) -> None:
        """Enter in the account of inputs the old columns that the new ones are made from."""
        self._table.record(self._names_column, _NAMES_ROLE)
        self._table.record(self._value_column, _VALUES_ROLE)
        if self._error_column and any(map(self._error_is_wanted, self._headings)):
            self._table.record(self._error_column, "se")

    def unused_headings(self) -> list[str]:
        """Give the headings of the old columns that have no place in the new table."""
        used = {self._names_column, self._value_column, *self.keys}
        if self._error_column and any(map(self._error_is_wanted, self._headings)):
            used.add(self._error_column)
        return [self._table.headings[name] for name in self._table.columns if name not in used]

    def places(self, first_rows: list[int]) -> dict[str, Sequence[str]]:
        """Say where the cells of the new columns stood in the file. A missing value is placed in the first row."""
        table = self._table
        moved_keys = [key for key in self.keys if key in table.places]
        places: dict[str, Sequence[str]] = {key: [table.places[key][row] for row in first_rows] for key in moved_keys}
        for quantity, old_rows in self._old_rows.items():
            rows = [old_rows.get(new_row, first_row) for new_row, first_row in enumerate(first_rows)]
            places[quantity] = [table.place(self._value_column, row) for row in rows]
        return places
