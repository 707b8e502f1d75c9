"""Mistakes in a user's input, and warnings about a result."""

import difflib
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

_LEAST_LIKENESS = 0.55
"""A known name is suggested for a misspelt one if they are at least this alike, on difflib's scale from 0 to 1."""

EXTRAS = {
    "cluster": ["distributed>=2024.3"],
    "explore": ["bokeh>=3.6,<4", "tornado>=6.4"],
    "testing": ["hypothesis>=6.100"],
}
"""The libraries of each extra, as pyproject.toml lists them."""


class InputError(ValueError):
    """A mistake in what the user gave. The command line prints it without a traceback.

    Parameters
    ----------
    cause
        What is wrong and, if that is known, how to mend it.
    place
        Where it is in the source, such as a row or the name of a setting.
    source
        The file or the option that holds the mistake.

    Examples
    --------
    >>> import fishframe as ff
    >>> print(ff.InputError('catch is "n/a". Leave the cell empty if it is unknown.', "row 14", "catch.csv"))
    catch.csv, row 14: catch is "n/a". Leave the cell empty if it is unknown.
    """

    def __init__(self, cause: str, place: str = "", source: str = "") -> None:
        super().__init__(cause, place, source)
        self.cause = cause
        self.place = place
        self.source = source

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.source, self.place) if part)
        return f"{where}: {self.cause}" if where else self.cause


class ResultWarning(UserWarning):
    """The run goes on, but something that it did bears on how to read the result.

    Examples
    --------
    To make a script stop at any such warning, turn it into an error.

    >>> import fishframe as ff
    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=ff.ResultWarning):
    ...     try:
    ...         ff.kobe("example-grid")
    ...     except ff.ResultWarning as warning:
    ...         print(warning)
    This example is made up.
    """


@contextmanager
def within(place: str = "", *, source: str = "") -> Iterator[None]:
    """Put `place` in front of the place of an InputError raised inside, and give it a source if it has none."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, _joined(place, error.place), error.source or source) from None


def _joined(outer: str, inner: str) -> str:
    """Join two places, as in "rule.tac" or "weights[3]"."""
    if outer and inner and not inner.startswith("["):
        return f"{outer}.{inner}"
    return outer + inner


def unknown(what: str, name: object, known: Iterable[str], place: str = "") -> InputError:
    """Make the error for a name that is not among `known`. It suggests the nearest one that is."""
    choices = list(known)
    cause = f'there is no {what} "{name}".'
    nearest = _nearest(str(name), choices)
    if nearest is not None:
        cause += f' Did you mean "{nearest}"?'
    if choices:
        cause += f" Choose from: {', '.join(choices)}."
    else:
        cause += " There are none to choose from."
    return InputError(cause, place)


def _nearest(name: str, choices: list[str]) -> str | None:
    """Case is ignored, and a dotted choice such as "rule.tac" is also known by its last part."""
    choice_by_spelling = {}
    for choice in choices:
        last_part = choice.rpartition(".")[2]
        choice_by_spelling[last_part.lower()] = choice
        choice_by_spelling[choice.lower()] = choice
    matches = difflib.get_close_matches(name.lower(), choice_by_spelling, n=1, cutoff=_LEAST_LIKENESS)
    return choice_by_spelling[matches[0]] if matches else None


def as_path(given: object) -> Path:
    """The path of a source. Newcomers often give a table or a result that is in memory, and that is refused."""
    if not isinstance(given, str | os.PathLike):
        cause = f"the name of a file or a folder is needed, and not an object of type {type(given).__name__}."
        if hasattr(given, "to_csv"):
            cause += ' Save the table with .to_csv("table.csv", index=False), and give that name.'
        raise InputError(cause)
    return Path(given)


def missing_extra(extra: str) -> str:
    """Words that name an extra, and the command that adds its libraries to this Python. They follow "needs".

    The command names the libraries themselves, because fishframe is in no package index.
    """
    libraries = " ".join(f'"{library}"' for library in EXTRAS[extra])
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    if find_spec("pip") is None:  # as in an environment that uv made
        return f'the extra "{extra}". Install it with: uv pip install --python {python} {libraries}'
    hint = " (in PowerShell, put & first)" if sys.platform == "win32" and " " in python else ""
    return f'the extra "{extra}". Install it with{hint}: {python} -m pip install {libraries}'


def require_known(what: str, names: Iterable[str], known: Iterable[str], place: str = "") -> None:
    """Refuse the first of `names` that is not among `known`."""
    choices = list(known)
    for name in names:
        if name not in choices:
            raise unknown(what, name, choices, place)
