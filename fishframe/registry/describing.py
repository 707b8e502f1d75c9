"""From components to the plain settings that build them again."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import attrs

from fishframe.base.errors import InputError
from fishframe.base.settings import ByStock, Component
from fishframe.registry.building import annotations, build, settings_by_stock
from fishframe.registry.discovery import name_of

_RAW_FIELD = type(attrs.field())
"""The type of what `setting(...)` leaves in a class on which attrs was never run."""


def describe(value: Any) -> Any:
    """Give plain settings with every default filled in. A class that no plugin registers stands as itself in `type`."""
    if attrs.has(type(value)):
        return _describe_object(value)
    if isinstance(value, ByStock):
        return _describe_by_stock(value)
    if isinstance(value, Mapping):
        return {key: describe(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [describe(item) for item in value]
    return value


def _describe_object(instance: Any) -> dict[str, Any]:
    cls: Any = type(instance)
    hints = annotations(cls)
    # Nothing says how to build a field without a type again, so its value stays as it is.
    untyped = {field.alias for field in attrs.fields(cls) if hints.get(field.name, Any) is Any}
    return {key: item if key in untyped else describe(item) for key, item in opened(instance).items()}


def _describe_by_stock(components: ByStock) -> dict[str, Any]:
    """Any stock's component has the shared settings. The others are given by stock, as the user wrote them."""
    component = next(iter(components.values()))
    cls: Any = type(component)
    hints = annotations(cls)
    settings = _describe_object(component)
    for key, table in settings_by_stock(cls, components.written).items():
        settings[key] = {stock: describe(build(hints.get(key, float), value)) for stock, value in table.items()}
    return settings


def opened(value: Any) -> dict[str, Any]:
    """Give a new table of the settings of an object or a table. Objects inside it are left as they are."""
    if isinstance(value, ByStock):
        return dict(value.written)
    if isinstance(value, dict):
        return dict(value)
    cls: Any = type(value)
    _require_declared(cls)
    settings: dict[str, Any] = {}
    if isinstance(value, Component):
        settings["type"] = name_of(cls) or cls
    for field in attrs.fields(cls):
        item = getattr(value, field.name)
        # TOML has no way to write None, so an optional setting that was not given is left out.
        is_unset = item is None and field.metadata.get("default", field.default) is None
        if field.init and not is_unset:
            settings[field.alias] = item
    return settings


def _require_declared(cls: type) -> None:
    """A setting that attrs does not know of would be missing from study.toml, or would silently keep its default."""
    fields = attrs.fields_dict(cls)
    for ancestor in cls.__mro__:
        if dataclasses.is_dataclass(ancestor) or _has_settings_without_attrs(ancestor, fields):
            remedy = "Put @attrs.frozen(kw_only=True) above the class, and give each setting a type."
            raise InputError(f"the class {ancestor.__name__} has settings that are not attrs fields. {remedy}")


def _has_settings_without_attrs(cls: type, fields: Mapping[str, object]) -> bool:
    """Whether a component class that lacks the attrs decorator adds a setting, or gives one a new default."""
    members = vars(cls)
    if "__attrs_attrs__" in members or not issubclass(cls, Component):
        return False
    return any(name in fields or isinstance(member, _RAW_FIELD) for name, member in members.items())
