"""Changing plain settings by their dotted names, as the `settings` of a command and the scenarios of a study do."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from fishframe.base.errors import InputError, unknown
from fishframe.components.table import Table
from fishframe.registry.building import EVERY_OTHER_STOCK
from fishframe.registry.describing import opened

_NAMED_ENTRIES = {"procedures.": "procedure", "scenarios.": "scenario"}
"""The tables of a study in which a change inside an unknown entry is refused, with the word for an entry."""

_GIVEN_BY_NAME = ("rule", "estimator")
"""The settings that may hold only a component's name, in place of a table with that `type`."""

_MAY_DIFFER_BY_STOCK = ("procedures.", "implementation.", "hyperstability.")
"""The parts of a study in which a setting may have a value for each stock."""


def overridden(original: Any, changes: Mapping[str, Any]) -> dict[str, Any]:
    """Give the settings of a table or an object with each change made. Objects that none touches stay as they are."""
    settings = opened(original)
    for dotted_name, value in flattened(changes):
        parts = dotted_name.replace('"', "").split(".")
        _set(settings, parts, value, place="")
    return settings


def flattened(changes: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Give each change as a dotted name and a value.

    A table changes only the keys that it holds, unless it has a `type`: then it replaces the component.
    """
    for key, value in changes.items():
        if isinstance(value, dict) and value and "type" not in value:
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _set(table: dict[str, Any], parts: list[str], value: Any, place: str) -> None:
    """Change the setting that the `parts` of a name lead to. `place` is the table's own name, ending in a dot."""
    key, inner_parts = _first_key(table, parts)
    if not inner_parts:
        table[key] = value
        return
    if key not in table and place in _NAMED_ENTRIES:
        raise unknown(_NAMED_ENTRIES[place], key, table, place + key)
    table[key] = _as_table(table.get(key, {}), key, inner_parts, place)
    _set(table[key], inner_parts, value, f"{place}{key}.")


def _first_key(table: dict[str, Any], parts: list[str]) -> tuple[str, list[str]]:
    """Give the key with which a dotted name starts, and the parts after it.

    A key may hold dots itself, as "spict-0.8" does, so the longest key that exists wins.
    """
    for count in range(len(parts), 1, -1):
        key = ".".join(parts[:count])
        if key in table:
            return key, parts[count:]
    return parts[0], parts[1:]


def _as_table(current: Any, key: str, inner_parts: list[str], place: str) -> dict[str, Any]:
    """Turn the current value of a setting into a new table, so that a part of it can be changed."""
    if isinstance(current, dict) or attrs.has(type(current)):
        return opened(current)
    if isinstance(current, str) and key in _GIVEN_BY_NAME:
        return {"type": current}
    if place.startswith("operating_model.") and inner_parts[0] in attrs.fields_dict(Table):
        return {}  # A table in a file replaces the numbers that were written.
    if place.startswith(_MAY_DIFFER_BY_STOCK) and len(inner_parts) == 1:
        # One stock gets a value of its own, and the others keep the value that all stocks shared.
        return {EVERY_OTHER_STOCK: current}
    raise InputError(f'has no part "{inner_parts[0]}". Set it as a whole.', place + key)
