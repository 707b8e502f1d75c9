"""From components to the plain settings that build them again."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import attrs

from fishframe.base.errors import InputError
from fishframe.base.settings import ByStock, Component
from fishframe.registry.building import annotations, build, is_plain
from fishframe.registry.discovery import name_of

_UNDECLARED = type(attrs.field())


def describe(value: Any) -> Any:
    """Plain settings with every default filled in. A class that no plugin registers stands as itself in `type`."""
    if attrs.has(cls := type(value)):
        # Nothing says how to build a field without a type again, so it stays as it is.
        untyped = {field.alias for field in attrs.fields(cls) if annotations(cls).get(field.name, Any) is Any}
        return {key: item if key in untyped else describe(item) for key, item in opened(value).items()}
    if isinstance(value, ByStock):
        any_one = next(iter(value.values()))
        kind: Any = type(any_one)
        filled, hints = describe(any_one), annotations(kind)
        for key, item in value.written.items():
            if isinstance(item, dict) and is_plain(hint := hints.get(key, float)):
                filled[key] = {stock: describe(build(hint, one)) for stock, one in item.items()}
        return filled
    if isinstance(value, Mapping):
        return {key: describe(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [describe(item) for item in value]
    return value


def opened(value: Any) -> dict[str, Any]:
    """A new table of an object's own settings, which are left as they are."""
    if isinstance(value, dict):
        return dict(value.written if isinstance(value, ByStock) else value)
    cls: Any = type(value)
    _require_declared(cls)
    settings: dict[str, Any] = {"type": name_of(cls) or cls} if isinstance(value, Component) else {}
    for field in attrs.fields(cls):
        item = getattr(value, field.name)
        if field.init and not (item is None and field.metadata.get("default", field.default) is None):
            settings[field.alias] = item
    return settings


def _require_declared(cls: type) -> None:
    """A setting that attrs does not know of would be missing from study.toml, or would silently keep its default."""
    fields = attrs.fields_dict(cls)
    for one in cls.__mro__:
        own = vars(one) if "__attrs_attrs__" not in vars(one) and issubclass(one, Component) else {}
        if dataclasses.is_dataclass(one) or any(
            key in fields or isinstance(item, _UNDECLARED) for key, item in own.items()
        ):
            remedy = "Put @attrs.frozen(kw_only=True) above the class, and give each setting a type."
            raise InputError(f"the class {one.__name__} has settings that are not attrs fields. {remedy}")
