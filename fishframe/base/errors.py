"""Mistakes in a user's input, and warnings about a result."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A mistake in what the user gave: its `source` (a file or an option), its `place` there, and the `cause`."""

    def __init__(self, cause: str, place: str = "", source: str = "") -> None:
        super().__init__(cause, place, source)
        self.cause, self.place, self.source = cause, place, source

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.source, self.place) if part)
        return f"{where}: {self.cause}" if where else self.cause


class ResultWarning(UserWarning):
    """The run goes on, but something that it did bears on how to read the result."""


@contextmanager
def within(place: str = "", *, source: str = "") -> Iterator[None]:
    """Put `place` in front of the place of an InputError raised inside, and give it a source if it has none."""
    try:
        yield
    except InputError as error:
        joint = "." if place and error.place and not error.place.startswith("[") else ""
        raise InputError(error.cause, place + joint + error.place, error.source or source) from None


def unknown(what: str, name: object, known: Iterable[str], place: str = "") -> InputError:
    """The error for a name that is not among `known`, with the nearest one that is."""
    names = list(known)
    by_case = {form.lower(): one for one in names for form in (one.rpartition(".")[2], one)}
    nearest = difflib.get_close_matches(str(name).lower(), by_case, n=1, cutoff=0.55)
    hint = f' Did you mean "{by_case[nearest[0]]}"?' if nearest else ""
    choices = f" Choose from: {', '.join(names)}." if names else " There are none to choose from."
    return InputError(f'there is no {what} "{name}".{hint}{choices}', place)


def require_known(what: str, names: Iterable[str], known: Iterable[str], place: str = "") -> None:
    known = list(known)
    for name in names:
        if name not in known:
            raise unknown(what, name, known, place)
