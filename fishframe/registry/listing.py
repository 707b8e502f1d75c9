"""A component's settings, for people to read."""

from typing import Any

import attrs

from fishframe.registry.describing import describe


def settings_of(cls: object) -> list[dict[str, Any]]:
    """One row for each setting of a component class; none for a metric or a study."""
    if not (isinstance(cls, type) and attrs.has(cls)):
        return []
    return [
        {
            "name": field.alias,
            "required": field.default is attrs.NOTHING,
            "default": _default(field),
            "unit": field.metadata.get("unit", ""),
            "allowed": ", ".join(field.metadata.get("choices", ())) or str(field.metadata.get("range", "")),
            "help": field.metadata.get("help", ""),
        }
        for field in attrs.fields(cls)
        if field.init
    ]


def _default(field: "attrs.Attribute[Any]") -> Any:
    default = field.metadata.get("default", field.default)
    return None if field.default is attrs.NOTHING or hasattr(default, "factory") else describe(default)
