"""Opening the file that a `Table` names, with that table's own options."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any

from fishframe.base.errors import InputError, ResultWarning
from fishframe.base.options import Spelling, spelled_with
from fishframe.base.settings import Range
from fishframe.base.wording import listed
from fishframe.components.table import KEYS, Table
from fishframe.population.specification.given.by_keys import ValuesByKeys
from fishframe.tables.inputs.account import Account, OneOption, accounting, current_account
from fishframe.tables.inputs.options import TableOptions

_UNITS_OF_HEADINGS = ("kg", "t", "thousands")
"""A heading that gives another unit in place of one of these gets a warning."""
_MOST_LISTED = 20


class _AsSettings(Spelling):
    """The options for reading a table, as they are written in a study file."""

    def with_value(self, name: str, value: Any) -> str:
        if not isinstance(value, Mapping):
            return f'{name} = "{value}"'
        ((key, text),) = value.items()
        if name == "column" and key not in KEYS:
            return f'column = "{text}"'
        return f'{"headings" if name == "column" else name} = {{ "{key}" = "{text}" }}'


def open_table(
    table: Table, quantity: str, keys: Sequence[str], allowed: Range, unit: str
) -> tuple[ValuesByKeys, list[str]]:
    """The table's values, and the doubts that arose in reading them. The command's account learns of its columns."""
    columns = table.headings | ({quantity: table.column} if table.column else {})
    options = TableOptions.parse(columns, table.sheet or None, table.where)
    with accounting(options) as account, as_settings(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ResultWarning)
        try:
            values = ValuesByKeys(table.file, quantity, keys, allowed, unit if unit in _UNITS_OF_HEADINGS else "")
        finally:
            _require_sheet_found(account, table)  # If it is misspelt, that is the cause of any other error.
    for heading in options.where:
        if OneOption("where", heading) not in account.used_options:
            raise InputError(f'has no column "{heading}" to choose rows by.', source=str(table.file))
    _add_to_account_of_command(account, table)
    return values, [str(warning.message) for warning in caught if warning.category is ResultWarning]


def as_settings() -> AbstractContextManager[None]:
    """A context in which messages name the options of a table as its settings."""
    return spelled_with(_AsSettings())


def _require_sheet_found(account: Account, table: Table) -> None:
    sheets, headings = account.on_offer["sheet"], account.on_offer["heading"]
    if table.sheet and (sheets or headings) and OneOption("sheet", table.sheet) not in account.used_options:
        others = f"It has {listed(sheets, _MOST_LISTED)}." if sheets else "It has no sheets."
        raise InputError(f'has no sheet "{table.sheet}". {others}', source=str(table.file))


def _add_to_account_of_command(account: Account, table: Table) -> None:
    """Several settings may read one file. A column is unused only if none of them uses it."""
    roles = current_account().file(table.file).roles
    for column, role in account.file(table.file).roles.items():
        roles[column] = roles.get(column) or role
    if table.sheet:
        roles[f'sheet "{table.sheet}"'] = "sheet"
