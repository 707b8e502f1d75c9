"""Loading an object that was pickled before its class gained a field."""

from typing import Any, TypeVar

import attrs

Class = TypeVar("Class", bound=type)


def fills_in_new_fields(cls: Class) -> Class:
    """Decorate an attrs class, so that a field which an old pickle lacks takes its default.

    attrs gives each subclass a `__setstate__` of its own, so the subclasses are changed in the same way.

    Parameters
    ----------
    cls
        A class that `attrs.frozen` has made.

    Returns
    -------
    type
        The same class.

    Examples
    --------
    >>> from attrs import frozen
    >>> import fishframe as ff
    >>> @ff.fills_in_new_fields
    ... @frozen(kw_only=True)
    ... class Quota:
    ...     tonnes: float
    ...     carry_over: float = 0.0  # Pickles from before this field was added still load.
    """
    base: Any = cls

    def init_subclass(subclass: Any, /, **options: Any) -> None:
        super(base, subclass).__init_subclass__(**options)
        if "__setstate__" in vars(subclass):
            _add_defaults_to_state(subclass)

    _add_defaults_to_state(base)
    base.__init_subclass__ = classmethod(init_subclass)
    return cls


def _add_defaults_to_state(cls: Any) -> None:
    set_state = vars(cls)["__setstate__"]

    def set_state_with_defaults(self: Any, state: Any) -> None:
        if isinstance(state, dict):  # a user's own __getstate__ may give anything
            new_fields = [field for field in attrs.fields(cls) if field.name not in state]
            state = {field.name: _default_of(field) for field in new_fields} | state
        set_state(self, state)

    cls.__setstate__ = set_state_with_defaults


def _default_of(field: "attrs.Attribute[Any]") -> Any:
    default: Any = field.default
    return default.factory() if isinstance(default, attrs.Factory) else default  # type: ignore[arg-type]
