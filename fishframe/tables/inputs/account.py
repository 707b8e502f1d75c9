"""A command's account of its inputs: each file and column that it met, and the role in which it used them.

A command opens an account with `accounting`. Readers at any depth, those of plugins too, then find the user's options
in it and record what they did. Outside a command there are no options, and nothing is recorded.
"""

import json
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from attrs import define, field

from fishframe.base.errors import InputError, ResultWarning
from fishframe.base.options import option
from fishframe.base.wording import listed
from fishframe.tables.find import is_hidden
from fishframe.tables.inputs.options import TableOptions

Result = TypeVar("Result")

_MOST_NAMES_LISTED = 30


class OneOption(NamedTuple):
    """One `column`, `sheet` or `where`."""

    argument: str
    key: str
    """The role of a `column`, the heading of a `where`, or the name of a `sheet`."""
    heading: str = ""
    """The heading of a `column`."""


@define
class _File:
    name: str
    """Its path as it was first met, which is as the user wrote it."""
    roles: dict[str | None, str | None] = field(factory=dict)
    """By column. The key None stands for the whole file."""


class Account:
    def __init__(self, options: TableOptions, role_of_files: str) -> None:
        self.options = options
        self.notes: list[str] = []
        """What was doubtful in reading the files."""
        self.used_options: set[OneOption] = set()
        self.on_offer: dict[str, list[str]] = {"role": [], "heading": [], "sheet": []}
        """What the tables had that an option could have named."""
        self._role_of_files = role_of_files
        self._files: dict[str, _File] = {}
        self._in_folders: list[Path] = []

    def file(self, path: Path | str) -> _File:
        """The entry of a file, however its path is spelled. It is made if there is none."""
        return self._files.setdefault(os.path.realpath(path), _File(str(path)))

    def roles_in(self, name: str) -> dict[str | None, str | None]:
        """The roles of the columns of the file that is listed under this name. It is empty if there is none."""
        return next((file.roles for file in self._files.values() if file.name == name), {})

    def roles_of(self, path: Path | str) -> dict[str | None, str | None] | None:
        """A copy of the roles of a file's columns, however its path is spelled. It is None if the file was not met."""
        file = self._files.get(os.path.realpath(path))
        return None if file is None else dict(file.roles)

    def forget(self, path: Path) -> None:
        """Take out a file that is not the user's."""
        self._files.pop(os.path.realpath(path), None)

    def add_folder(self, folder: Path) -> None:
        """Any file in this folder that nothing reads will be listed as not used."""
        if folder.is_dir():
            self._in_folders += [path for path in folder.iterdir() if path.is_file() and not is_hidden(path)]

    def rows(self) -> list[dict[str, str | None]]:
        """Give file, column and role. A file that was read, but not by column, has one row without a column."""
        unread = {os.path.realpath(path): _File(str(path), {None: None}) for path in self._in_folders}
        rows = []
        for file in sorted((unread | self._files).values(), key=lambda file: file.name):
            roles = file.roles or {None: self._role_of_files}
            rows += [{"file": file.name, "column": column, "role": role} for column, role in roles.items()]
        return rows

    def as_text(self) -> str:
        """Give the rows as JSON. That is their form among a result's attributes, since netCDF can store it."""
        return json.dumps(self.rows(), ensure_ascii=False)

    def require_options_used(self) -> None:
        """Refuse an option that applied to no table."""
        for role, headings in self.options.column.items():
            for heading in headings:
                if OneOption("column", role, heading) not in self.used_options:
                    raise self._not_used(option("column", {role: heading}), "role", "heading")
        sheet = self.options.sheet
        if sheet is not None and OneOption("sheet", sheet) not in self.used_options:
            raise self._not_used(option("sheet", sheet), "sheet")
        for heading, values in self.options.where.items():
            if OneOption("where", heading) not in self.used_options:
                raise self._not_used(option("where", {heading: values[0]}), "heading")

    def _not_used(self, typed: str, *kinds: str) -> InputError:
        if not self.on_offer["heading"]:
            return InputError("applies only to tables, and none was read. Leave it out.", source=typed)
        cause = "fits no table that was read."
        for kind in kinds:
            names = list(dict.fromkeys(self.on_offer[kind]))
            if names:
                cause += f" The {kind}s are: {listed(names, _MOST_NAMES_LISTED)}."
            else:
                cause += f" They have no {kind}s."
        return InputError(cause, source=typed)


_open_account: ContextVar[Account | None] = ContextVar("account of inputs", default=None)


@contextmanager
def accounting(options: TableOptions | None = None, role_of_files: str = "data") -> Iterator[Account]:
    """Open a new account. `role_of_files` is the role of any file that is read and is given no other."""
    with entered(Account(options or TableOptions(), role_of_files)) as account:
        yield account


@contextmanager
def entered(account: Account) -> Iterator[Account]:
    """Make this the account that readers use."""
    token = _open_account.set(account)
    try:
        yield account
    finally:
        _open_account.reset(token)


def current_account() -> Account:
    """The open account. Outside a command it is an empty one, which is thrown away."""
    return _open_account.get() or Account(TableOptions(), "data")


def in_current_account(function: Callable[..., Result]) -> Callable[..., Result]:
    """Wrap a function that other threads will call. A new thread does not inherit the open account."""
    return partial(_call_within, current_account(), function)


def _call_within(account: Account, function: Callable[..., Result], *arguments: Any) -> Result:
    with entered(account):
        return function(*arguments)


def record_input(file: Path | str, column: str | None, role: str | None) -> None:
    """Say what a column was used as, or with None the whole file. A `role` of None says that it was not used.

    A later record of the same column replaces an earlier one.
    """
    current_account().file(file).roles[column] = role


def warn_of_input(message: str) -> None:
    """Warn of a doubt in reading a file, and keep the warning for the result's notes."""
    notes = current_account().notes
    if message not in notes:
        notes.append(message)
        warnings.warn(message, ResultWarning, stacklevel=3)
