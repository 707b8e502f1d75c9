"""Loading an object that was pickled before its class gained a field."""

from typing import Any, TypeVar

import attrs

Class = TypeVar("Class", bound=type)


def fills_in_new_fields(cls: Class) -> Class:
    """Decorate an attrs class, so that a field which an old pickle lacks takes its default."""
    set_state = vars(cls)["__setstate__"]

    def set_state_with_defaults(self: Any, state: dict[str, Any]) -> None:
        new_fields = [field for field in attrs.fields(cls) if field.name not in state]
        set_state(self, {field.name: _default_of(field) for field in new_fields} | state)

    cls.__setstate__ = set_state_with_defaults  # type: ignore[attr-defined]
    return cls


def _default_of(field: "attrs.Attribute[Any]") -> Any:
    default: Any = field.default
    return default.factory() if isinstance(default, attrs.Factory) else default  # type: ignore[arg-type]
