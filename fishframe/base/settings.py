"""Declaring a component's settings: one declaration serves the study file, `--set`, the listings and the manual."""

import inspect
import math
import re
from collections.abc import Hashable, Iterator, Mapping
from functools import cache
from numbers import Real
from types import NoneType, UnionType
from typing import Any, ClassVar, Self, TypeVar, Union, get_args, get_origin

import attrs
import numpy as np

from fishframe.base.errors import InputError, unknown
from fishframe.base.reprs import Printed

_SUM_TOLERANCE = 1e-3
"""Shares may miss a sum of one by this much, so that shares typed to four decimals pass."""

_TABLE = "a table of names and values"
_FORMS: dict[type, str] = {
    int: "a number",
    float: "a number",
    str: "text in quotes",
    tuple: "a list in square brackets",
    dict: _TABLE,
}
"""What a message calls each plain type."""
_SECTION_HEADING = re.compile(r"\n\n\w[\w ]*\n---+\n")

Class = TypeVar("Class", bound=type)


def lists_its_settings(cls: Class) -> Class:
    """Add a numpydoc section "Parameters" to an attrs class's docstring, so that `help` shows its settings."""
    if not cls.__doc__ or "Parameters\n" in cls.__doc__:
        return cls
    entries = [_as_parameter(field) for field in attrs.fields(cls) if "choices" in field.metadata]
    if entries:
        text = inspect.cleandoc(cls.__doc__)
        heading = _SECTION_HEADING.search(text)
        place = heading.start() if heading else len(text)
        cls.__doc__ = "\n".join([text[:place], "", "Parameters", "----------", *entries]) + text[place:]
    return cls


def _as_parameter(field: "attrs.Attribute[Any]") -> str:
    declared = field.metadata
    default = declared["default"]
    if default is ...:
        need = "required"
    elif isinstance(default, str | int | float | tuple) and default not in ("", ()):
        need = f"default {default!r}"
    else:
        need = "optional"
    allowed = ", ".join(map(repr, declared["choices"])) or str(declared["range"])
    facts = "; ".join(fact for fact in (need, declared["unit"], allowed) if fact)
    return f"{field.alias} : {facts}\n    {declared['help']}."


@attrs.frozen(kw_only=True)
class Component(Printed):
    """A frozen set of settings. It holds no run state: state passes through arguments."""

    kind: ClassVar[str]
    """The kind under which the registry lists it, such as "hcr". Each abstract class sets it."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # attrs makes each class a second time, and only then does it have its fields.
        if "__attrs_attrs__" in vars(cls):
            lists_its_settings(cls)

    def __new__(cls, *args: Any, **settings: Any) -> Self:
        # Only now is it known that no decorator followed the class. Such a class works, unless it has new settings.
        if "__attrs_attrs__" not in vars(cls):
            _explain_missing_decorator(cls, settings)
        return super().__new__(cls)


_HOW_TO_DECLARE = (
    "Put @attrs.frozen(kw_only=True) above the class, and list each setting with its type, as in `tac: float = 1000`. "
    "It then needs no __init__."
)


class _FrozenComponentError(attrs.exceptions.FrozenInstanceError):
    def __init__(self, message: str) -> None:
        self.message = message

    def __str__(self) -> str:
        return self.message


def _explain_missing_decorator(cls: type[Component], settings: Mapping[str, Any]) -> None:
    """Replace the errors of Python and attrs, which do not say what to do."""
    if cls.__setattr__ is Component.__setattr__:
        cls.__setattr__ = _refuse_to_set  # type: ignore[method-assign, assignment]
    gives_init = next(parent for parent in cls.__mro__ if "__init__" in vars(parent))
    parameters = inspect.signature(vars(gives_init)["__init__"]).parameters
    if "__attrs_attrs__" in vars(gives_init):
        for name in settings.keys() - parameters.keys():
            if hasattr(cls, name) or name in inspect.get_annotations(cls):
                raise TypeError(f'{cls.__name__} does not take the setting "{name}". {_HOW_TO_DECLARE}')


def _refuse_to_set(component: Component, name: str, value: object) -> None:
    cause = f'{type(component).__name__} cannot set "{name}", because a component never changes once it is made.'
    raise _FrozenComponentError(f"{cause} {_HOW_TO_DECLARE}")


class ByStock(dict[str, Any]):
    """A component for each stock, all built from one table in which some settings are given by stock."""

    written: dict[str, Any]
    """That table, as the user wrote it. Later changes are made to it, and the components are then built again."""


@attrs.frozen(kw_only=True)
class Range:
    """The numbers that a setting may hold."""

    above: float | None = None
    at_least: float | None = None
    below: float | None = None
    at_most: float | None = None
    gaps: bool = False
    """Whether it may hold NaN, which stands for "unknown"."""

    def __contains__(self, number: float) -> bool:
        if math.isnan(number):
            return self.gaps
        return (
            math.isfinite(number)
            and (self.above is None or number > self.above)
            and (self.at_least is None or number >= self.at_least)
            and (self.below is None or number < self.below)
            and (self.at_most is None or number <= self.at_most)
        )

    def __str__(self) -> str:
        bounds = {"above": self.above, "at least": self.at_least, "below": self.below, "at most": self.at_most}
        return " and ".join(f"{words} {bound:g}" for words, bound in bounds.items() if bound is not None)


def setting(
    default: Any,
    help: str,
    *,
    unit: str = "",
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
    choices: tuple[str, ...] = (),
    gaps: bool = False,
    table: str = "",
    only_with: str = "",
    not_with: str = "",
) -> Any:
    """Declare a setting of a component.

    One declaration serves Python, study files, `fishframe plugins`, `help` and the manual.

    Parameters
    ----------
    default
        The default value. `...` makes the setting required.
    help
        A phrase that says what it is, without a full stop.
    unit
        Its unit, such as "t" or "per year".
    above, at_least, below, at_most
        Bounds that hold for every number in it, however deep in lists and tables.
    choices
        The texts that it may hold. By default it may hold any.
    gaps
        Whether it may hold NaN for "unknown".
    table
        If its type allows a `Table`, that is read by age, or by year and age. With "history", it is read as one value
        for each year of history.
    only_with
        The name of an optional setting that must be given for this one to have any effect. A report leaves out a
        setting that has no effect.
    not_with
        The name of a setting that must not be given for this one to have any effect.

    Returns
    -------
    Any
        The field, for a class that is decorated with `attrs.frozen`.

    Examples
    --------
    >>> from attrs import frozen
    >>> import fishframe as ff
    >>> @frozen(kw_only=True)
    ... class Cut(ff.HCR):
    ...     share: float = ff.setting(0.1, "The cut in each cycle", at_least=0, at_most=1)
    ...
    ...     def advise(self, view):
    ...         return ff.Advice(tac=view.tac * (1 - self.share))
    >>> try:
    ...     Cut(share=10)
    ... except ff.InputError as error:
    ...     print(error)
    share: is 10, but must be at least 0 and at most 1.
    """
    allowed = Range(above=above, at_least=at_least, below=below, at_most=at_most, gaps=gaps)

    def validate(owner: object, field: "attrs.Attribute[Any]", value: Any) -> None:
        # A study checks every type before it runs, but a class's own checks come earlier, and would trip over it.
        if hasattr(owner, "__attrs_post_init__"):
            _require_right_form(field, value)
        # A long series passes at once. Only one that fails is searched, item by item, for the place of the mistake.
        if not choices and _passes_at_once(value, allowed):
            return
        for place, item in _items(value, field.name):
            if choices and item not in choices:
                raise unknown("choice", item, choices, place)
            if isinstance(item, Real) and float(item) not in allowed:
                rule = str(allowed) if math.isfinite(item) else "a finite number"
                raise InputError(f"is {float(item):g}, but must be {rule}.", place)

    return attrs.field(
        default=attrs.NOTHING if default is ... else attrs.Factory(lambda: default),
        converter=_own_copy,
        validator=validate,
        metadata={
            "help": help,
            "unit": unit,
            "range": allowed,
            "choices": choices,
            "default": default,
            "table": table,
            "only_with": only_with,
            "not_with": not_with,
        },
    )


def _require_right_form(field: "attrs.Attribute[Any]", value: object) -> None:
    """Refuse a number, a text or a list where the setting's type allows no such thing."""
    given = _FORMS.get(type(value))
    if given in (None, _TABLE):  # a table may be by stock
        return
    allowed = _allowed_forms(field.type) if isinstance(field.type, Hashable) else None
    if allowed is not None and given not in allowed:
        shown = "a list" if isinstance(value, tuple) else f'"{value}"' if isinstance(value, str) else value
        raise InputError(f"is {shown}, but must be {' or '.join(dict.fromkeys(allowed))}.", field.name)


@cache
def _allowed_forms(hint: Any) -> tuple[str, ...] | None:
    """The forms of value that a type allows. It is None for a type that only the study's check knows."""
    options = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    allowed = []
    for option in options:
        form = get_origin(option) or option
        if form is NoneType:
            continue
        if not isinstance(form, type) or form not in _FORMS:
            return None
        allowed.append(_FORMS[form])
    return tuple(allowed)


def declared_settings(component: Any) -> dict[str, Any]:
    """The value of each setting that its class declares, by name. An object that is no attrs class declares none."""
    if not attrs.has(type(component)):
        return {}
    return {field.alias: getattr(component, field.name) for field in attrs.fields(type(component)) if field.init}


def _passes_at_once(value: object, allowed: Range) -> bool:
    """Whether a value holds no number that is out of range. It is quick, but may refuse a good value."""
    if isinstance(value, (float, int)):
        return float(value) in allowed
    if value is None or type(value) is str:
        return True
    if not isinstance(value, tuple):
        return False
    if set(map(type, value)) != {float}:
        return all(_passes_at_once(item, allowed) for item in value)
    numbers = [number for number in value if not math.isnan(number)] if allowed.gaps else value
    # The sum is looked at because `min` and `max` can pass over a NaN.
    return len(numbers) > 0 and min(numbers) in allowed and max(numbers) in allowed and math.isfinite(sum(numbers))


def _own_copy(value: Any) -> Any:
    """Copy a value into plain Python values, so that a component cannot change after it was checked."""
    if value is None or type(value) in (float, int, bool, str):
        return value
    is_from_pandas_or_xarray = hasattr(value, "to_numpy")
    if is_from_pandas_or_xarray or isinstance(value, np.ndarray | np.generic):
        value = np.asarray(value).tolist()
    if isinstance(value, list | tuple | range):
        # Floats are passed over without a call, because a series may hold thousands.
        if set(map(type, value)) == {float}:
            return tuple(value)
        return tuple(map(_own_copy, value))
    if isinstance(value, Mapping) and not isinstance(value, ByStock):
        return {key: _own_copy(item) for key, item in value.items()}
    return value


def _items(value: object, place: str) -> Iterator[tuple[str, object]]:
    """Give each single value in a setting's lists and tables, with its place, such as "weights[3]" or "tac.BET"."""
    if isinstance(value, tuple):
        for position, item in enumerate(value, start=1):
            yield from _items(item, f"{place}[{position}]")
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from _items(item, f"{place}.{key}")
    elif value is not None:
        yield place, value


def require_sum_of_one(shares: Any, place: str, what: str = "shares") -> None:
    """Refuse shares that do not add to about one. The code that uses them must rescale them to add to exactly one."""
    total = float(np.sum(shares))
    if not abs(total - 1) <= _SUM_TOLERANCE:
        raise InputError(f"the {what} add to {total:.6g}, but must add to 1.", place)
