"""What the public functions do with the user's options for tables, and with their account of inputs."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, cast

from attrs import frozen

from fishframe.base.errors import InputError
from fishframe.sources.source import Source
from fishframe.sources.weights import account_for_weights, write_plain_weights
from fishframe.tables.inputs.account import Account, current_account


def add_account(attributes: dict[Any, Any], account: Account) -> None:
    """Put the account among a result's attributes. Call it after warning of the notes, as its own were warned of."""
    attributes["inputs"] = account.as_text()
    attributes["notes"] = [*attributes["notes"], *account.notes]


@frozen
class _PlainCopy:
    """It opens as the copy, and is printed as the user's own file."""

    copy: Path
    original: str

    def __fspath__(self) -> str:
        return str(self.copy)

    def __str__(self) -> str:
        return self.original


@contextmanager
def weights_for_projection(weights: str | Path | None, source: Source) -> Iterator[str | Path | None]:
    """Give a file of weights that means the same in every process.

    Each process of a projection reads the weights for itself, and does not know the user's options for tables. If
    there are any, it gets a copy to which they have been applied.
    """
    account = current_account()
    if weights is None or not Path(weights).is_file():
        yield weights
        return
    if not (account.options.given and source.has_dynamics):
        account_for_weights(Path(weights))
        yield weights
        return

    with TemporaryDirectory() as folder:
        copy = Path(folder).resolve() / Path(weights).name
        write_plain_weights(Path(weights), list(source.runs()), copy)
        try:
            yield cast(Path, _PlainCopy(copy, str(weights)))
        except InputError as error:
            if error.source != os.fspath(copy):
                raise
            raise InputError(error.cause, error.place, str(weights)) from None
        finally:
            account.forget(copy)
