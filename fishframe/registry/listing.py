"""A component's settings, for people to read."""

from collections.abc import Mapping
from typing import Any

import attrs

from fishframe.base.errors import InputError
from fishframe.registry.describing import describe
from fishframe.registry.discovery import find


def settings_of(cls: object) -> list[dict[str, Any]]:
    """Give one row for each setting of a component class. A metric or a study has none."""
    if not (isinstance(cls, type) and attrs.has(cls)):
        return []
    return [_row(field) for field in attrs.fields(cls) if field.init]


def settings_in_use(kind: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """A component's settings as study.toml has them, without those that its other settings put out of use.

    Components of the same kind within it are treated alike. One whose plugin is not installed keeps all its settings.
    """
    try:
        fields = {field.alias: field.metadata for field in attrs.fields(find(kind, settings.get("type")))}
    except InputError:
        fields = {}
    return {
        name: settings_in_use(kind, value) if isinstance(value, dict) else value
        for name, value in settings.items()
        if _is_in_use(fields.get(name, {}), settings)
    }


def _is_in_use(declared: Mapping[str, Any], settings: Mapping[str, Any]) -> bool:
    if declared.get("only_with") and declared["only_with"] not in settings:
        return False
    replacement = settings.get(declared.get("not_with", ""))
    # A table by stock may replace the setting for only some of the stocks.
    return replacement is None or isinstance(replacement, dict)


def _row(field: "attrs.Attribute[Any]") -> dict[str, Any]:
    return {
        "name": field.alias,
        "required": field.default is attrs.NOTHING,
        "default": _default(field),
        "unit": field.metadata.get("unit", ""),
        "allowed": _allowed(field),
        "help": field.metadata.get("help", ""),
    }


def _default(field: "attrs.Attribute[Any]") -> Any:
    """Give None for a required setting, and for a default that a factory makes anew for each object."""
    default = field.metadata.get("default", field.default)
    if field.default is attrs.NOTHING or hasattr(default, "factory"):
        return None
    return describe(default)


def _allowed(field: "attrs.Attribute[Any]") -> str:
    """Give the setting's choices, or else its range of numbers."""
    choices = field.metadata.get("choices", ())
    return ", ".join(choices) or str(field.metadata.get("range", ""))
