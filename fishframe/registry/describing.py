"""From components to the plain settings that build them again."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, get_args

import attrs

from fishframe.components.errors import InputError
from fishframe.components.settings import Component
from fishframe.registry.building import annotations, build, is_by_stock
from fishframe.registry.discovery import name_of


def describe(value: Any) -> Any:
    """Plain settings with every default filled in. A class that no plugin registers stands as itself in `type`."""
    if attrs.has(type(value)):
        return _describe_object(value)
    if isinstance(value, Mapping):
        return {key: describe(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [describe(item) for item in value]
    return value


def _describe_object(value: Any) -> dict[str, Any]:
    cls: Any = type(value)
    settings: dict[str, Any] = {"type": name_of(cls) or cls} if isinstance(value, Component) else {}
    for field in attrs.fields(cls):
        item, hint = getattr(value, field.name), annotations(cls).get(field.name, Any)
        if not field.init or (item is None and field.metadata.get("default", field.default) is None):
            continue
        if hint is Any:
            settings[field.alias] = item  # nothing says how to build it again
        elif isinstance(item, dict) and is_by_stock(get_args(hint)):
            settings[field.alias] = _describe_by_stock(item, hint)
        else:
            settings[field.alias] = describe(item)
    return settings


def _describe_by_stock(by_stock: dict[str, Any], annotation: Any) -> dict[str, Any]:
    """One table in which the settings that differ are given by stock, if that means the same; else a table a stock."""
    tables = {stock: describe(item) for stock, item in by_stock.items()}
    classes = {type(item) for item in by_stock.values()}
    if len(classes) != 1 or not attrs.has(cls := classes.pop()):
        return tables
    required = {field.alias for field in attrs.fields(cls) if field.default is attrs.NOTHING}
    merged = {}
    for key in dict.fromkeys(key for table in tables.values() for key in table):
        values = {stock: table[key] for stock, table in tables.items() if key in table}
        alike = len(values) == len(tables) and len({repr(item) for item in values.values()}) == 1
        merged[key] = next(iter(values.values())) if alike and key not in required else values
    with suppress(InputError):
        if describe(build(annotation, merged)) == tables:
            return merged
    return tables
