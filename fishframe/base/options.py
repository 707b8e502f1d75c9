"""Naming an argument in a message, in the way that its reader would type it.

From Python it is written as Python. The command line puts in its own spelling while it runs.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any


class Spelling:
    """How the arguments of the public functions are written in Python."""

    def place(self, name: str) -> str:
        return name

    def in_sentence(self, name: str) -> str:
        return f"`{name}`"

    def with_value(self, name: str, value: Any) -> str:
        return f"{name}={_as_python(value)}"


def _as_python(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{_as_python(key)}: {_as_python(item)}" for key, item in value.items())
        return f"{{{', '.join(pairs)}}}"
    if value is ...:
        return "..."
    return f'"{value}"' if isinstance(value, str) else repr(value)


# This is not a context variable, because the threads that read runs make messages too.
_spellings = [Spelling()]


def option(name: str, value: Any = None) -> str:
    """An argument of a fishframe function, as the reader of a message would type it.

    Call it when the message is made, and not on import, since the answer depends on who is reading.

    Parameters
    ----------
    name
        The argument's name in Python, such as "method" or "settings".
    value
        A value to suggest for it. For "settings" it is a dict, in which `...` stands for any value.

    Returns
    -------
    str
        Python's form in a script, and `--method point` or the like on the command line.

    Examples
    --------
    >>> import fishframe as ff
    >>> print(f"Use {ff.option('method', 'point')}.")
    Use method="point".
    """
    spelling = _spellings[-1]
    return spelling.in_sentence(name) if value is None else spelling.with_value(name, value)


def option_place(name: str) -> str:
    """An argument as the place or the source of an `InputError`."""
    return _spellings[-1].place(name)


@contextmanager
def spelled_with(spelling: Spelling) -> Iterator[None]:
    _spellings.append(spelling)
    try:
        yield
    finally:
        _spellings.pop()
