"""Finding objects in an R file, and those of them that a user names."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from difflib import SequenceMatcher
from pathlib import Path

from fishframe.base.errors import InputError
from fishframe.base.options import option
from fishframe.base.wording import listed
from fishframe.tables.inputs.account import OneOption, current_account
from fishframe.tables.r.objects import RObject

OBJECT = "object"
"""In `where`, the key whose values name objects."""

_DEEPEST_LEVEL = 4
"""Objects are sought this many levels of lists and slots down."""
_MOST_NAMES_LISTED = 30


def find_objects(within: RObject, is_wanted: Callable[[RObject], bool], level: int = 1) -> Iterator[RObject]:
    """Give the wanted objects in a list or an S4 object, at any level. One that is wanted is not looked into."""
    for part in within:
        if is_wanted(part):
            yield part
        elif level < _DEEPEST_LEVEL and "data.frame" not in part.classes:
            yield from find_objects(part, is_wanted, level + 1)


def by_name(objects: Iterable[RObject]) -> dict[str, RObject]:
    """R lets two elements of a list have one name. The later ones are numbered, so that each can be chosen."""
    named: dict[str, RObject] = {}
    for value in objects:
        name = value.name
        count = 1
        while name in named:
            count += 1
            name = f"{value.name}.{count}"
        named[name] = value
    return named


def objects_asked_for() -> tuple[str, ...]:
    """The names that the user gave in `where`."""
    where = current_account().options.where
    return tuple(name for key, names in where.items() if key.lower() == OBJECT for name in names)


def note_objects_chosen() -> None:
    """Say in the account of inputs that the user's choice of objects has been obeyed."""
    account = current_account()
    account.used_options.update(OneOption("where", key) for key in account.options.where if key.lower() == OBJECT)


def matching(wanted: str, names: Sequence[str]) -> list[str]:
    """Find the names that a user may mean.

    A name that is typed exactly comes first. Failing that, its case may differ, and its start may be left out. A full
    stop may stand for the $, the @ or the brackets, which a shell would take for its own.
    """
    if wanted in names:
        return [wanted]
    typed = for_shell(wanted).lower()
    whole = [name for name in names if for_shell(name).lower() == typed]
    return whole or [name for name in names if for_shell(name).lower().endswith(f".{typed}")]


def for_shell(name: str) -> str:
    """Write "runs[[2]]$fit" as "runs.2.fit", which can be typed without quotation marks."""
    return re.sub(r"[$@]|\[\[", ".", name).replace("]]", "")


def ambiguity(file: Path, what: str, descriptions: dict[str, str]) -> InputError:
    """Make the error for a file that holds several of `what`. `descriptions` says what each is, by its name."""
    found = [f"{for_shell(name)} ({description})" for name, description in descriptions.items()]
    example = option("where", {OBJECT: for_shell(next(iter(descriptions)))})
    cause = f"holds {len(found)} {what}: {listed(found, _MOST_NAMES_LISTED)}. Name the one you mean, as in {example}."
    return InputError(cause, source=str(file))


def absence(path: Path, wanted: str, names: Iterable[str]) -> InputError:
    """Make the error for a name that fits none of the objects that could be read."""
    cause = f"has nothing that can be read for {option('where', {OBJECT: wanted})}."
    on_offer = [for_shell(name) for name in dict.fromkeys(names)]
    if len(on_offer) > _MOST_NAMES_LISTED:  # the one that was meant must be among those listed
        typed = for_shell(wanted).lower()
        on_offer.sort(key=lambda name: -SequenceMatcher(None, typed, name.lower()).find_longest_match().size)
    if on_offer:
        cause += f" It has: {listed(on_offer, _MOST_NAMES_LISTED)}."
    return InputError(cause, source=str(path))
