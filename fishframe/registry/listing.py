"""A component's settings, for people to read."""

from typing import Any

import attrs

from fishframe.registry.describing import describe


def settings_of(cls: object) -> list[dict[str, Any]]:
    """Give one row for each setting of a component class. A metric or a study has none."""
    if not (isinstance(cls, type) and attrs.has(cls)):
        return []
    return [_row(field) for field in attrs.fields(cls) if field.init]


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
