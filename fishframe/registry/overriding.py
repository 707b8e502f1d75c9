"""Changing plain settings by their dotted names, as `--set` and scenarios do."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from fishframe.base.errors import InputError, unknown
from fishframe.registry.building import EVERY_OTHER_STOCK
from fishframe.registry.describing import opened


def overridden(original: Any, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of a table or an object, with each change made. Objects that no change touches stay as they are."""
    settings = opened(original)
    for key, value in flattened(changes):
        _set(settings, key.replace('"', "").split("."), value, "")
    return settings


def flattened(changes: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A table changes only the keys that it holds, unless it has a `type`: then it replaces the component."""
    for key, value in changes.items():
        if isinstance(value, dict) and value and "type" not in value:
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _set(table: dict[str, Any], parts: list[str], value: Any, place: str) -> None:
    # A name may hold dots itself, as "spict-0.8" does, so the longest name that exists wins.
    used = next((n for n in range(len(parts), 1, -1) if ".".join(parts[:n]) in table), 1)
    key, rest = ".".join(parts[:used]), parts[used:]
    if not rest:
        table[key] = value
        return
    if key not in table and place in ("procedures.", "scenarios."):
        raise unknown(place[:-2], key, table, place + key)
    inner = table.get(key, {})
    if isinstance(inner, dict) or attrs.has(type(inner)):
        inner = table[key] = opened(inner)
    elif isinstance(inner, str) and key in ("rule", "estimator"):
        inner = table[key] = {"type": inner}
    else:
        if not place.startswith(("procedures.", "implementation.", "hyperstability.")) or len(rest) > 1:
            raise InputError(f'has no part "{rest[0]}". Set it as a whole.', place + key)
        inner = table[key] = {EVERY_OTHER_STOCK: inner}  # one stock's value of a setting that all stocks shared
    _set(inner, rest, value, f"{place}{key}.")
