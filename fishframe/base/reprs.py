"""Printing an object so that it can be read: a setting to a line, and a long series by its shape and range."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import attrs
import numpy as np

_LINE_WIDTH = 100
_INDENT = 4
_MOST_LINES = 80
_MOST_LEVELS = 8
_MOST_ITEMS = 8
_MOST_LETTERS = 400


class Printed:
    """Gives an attrs class, and all that derive from it, a short `repr`.

    It leaves things out, so two objects that differ may print alike. Never use it as a key.
    """

    __slots__ = ()

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # attrs writes its own `__repr__` unless the class itself has one, so each subclass is given its parent's.
        if "__repr__" not in vars(cls):
            inherited = cls.__repr__
            cls.__repr__ = lambda self: inherited(self)  # type: ignore[method-assign]

    def __repr__(self) -> str:
        if not attrs.has(type(self)):
            return super().__repr__()
        # Show as many levels of inner objects as fit on a screen.
        for depth in range(_MOST_LEVELS, 0, -1):
            text = _as_text(self, depth)
            if text.count("\n") < _MOST_LINES:
                break
        return text


class _Container(NamedTuple):
    """An object, a table or a list, as its brackets and the items between them."""

    opening: str
    items: list[tuple[str, Any]]
    """Each item with the label that is printed before it, such as "tac="."""
    closing: str
    may_be_cut: bool
    """Whether some of many items may be left out. None of an object's fields is."""


def _as_text(value: Any, depth: int, indent: int = 0, label: str = "") -> str:
    """Print a value, on one line if it fits. Objects and tables more than `depth` deep are only named."""
    short_text = _as_short_text(value)
    if short_text is not None:
        return label + short_text
    container = _as_container(value, is_outermost=indent == 0)
    opening = label + container.opening
    if not container.items:
        return opening + container.closing
    if depth == 0:
        return f"{opening}...{container.closing}"

    texts = _item_texts(container, depth - 1, indent + _INDENT)
    single_line = opening + ", ".join(texts) + container.closing
    if "\n" not in single_line and indent + len(single_line) < _LINE_WIDTH:
        return single_line
    margin = " " * indent
    item_lines = [f"{margin}{' ' * _INDENT}{text}," for text in texts]
    return "\n".join([opening, *item_lines, margin + container.closing])


def _as_container(value: Any, is_outermost: bool) -> _Container:
    if attrs.has(type(value)):
        return _Container(f"{type(value).__name__}(", _fields_to_show(value, is_outermost), ")", may_be_cut=False)
    if isinstance(value, Mapping):
        return _Container("{", [(f"{key!r}: ", item) for key, item in value.items()], "}", may_be_cut=True)
    return _Container("[", [("", item) for item in value], "]", may_be_cut=True)


def _item_texts(container: _Container, depth: int, indent: int) -> list[str]:
    """Print each item. A table or a list is cut short only if that leaves out more items than it shows."""
    shown = container.items
    if container.may_be_cut and len(shown) > 2 * _MOST_ITEMS:
        shown = shown[:_MOST_ITEMS]
    texts = [_as_text(item, depth, indent, label) for label, item in shown]
    if len(shown) < len(container.items):
        texts.append(f"<{len(container.items) - len(shown)} more>")
    return texts


def _fields_to_show(instance: Any, is_outermost: bool) -> list[tuple[str, Any]]:
    """Empty and unused defaults are left out. In an object that is inside another, all defaults are."""
    fields = []
    for field in attrs.fields(type(instance)):
        if not (field.repr and field.init):
            continue
        value = getattr(instance, field.name, None)
        lacks_its_partner = getattr(instance, field.metadata.get("only_with", ""), True) is None
        is_unused = _is_empty(value) or value is False or lacks_its_partner
        if _is_default(value, field) and (is_unused or not is_outermost):
            continue
        fields.append((f"{field.alias}=", value))
    return fields


def _is_empty(value: Any) -> bool:
    return value is None or (isinstance(value, str | tuple | dict) and not value)


def _is_default(value: Any, field: "attrs.Attribute[Any]") -> bool:
    """A default that a factory makes is taken to be an empty one."""
    default = field.metadata.get("default", field.default)
    if _is_empty(value) and hasattr(default, "factory"):
        return True
    try:
        return type(value) is type(default) and bool(value == default)
    except ValueError:  # it holds arrays, which are compared element by element
        return False


def _as_short_text(value: Any) -> str | None:
    """Print a value that is never broken over lines. Give None for any other."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, str):
        if len(value) > _MOST_LETTERS:
            value = f"{value[:_MOST_LETTERS]}..."
        return repr(value)
    if isinstance(value, np.ndarray) or _is_list_of_numbers(value):
        return _array_as_text(value)
    if attrs.has(type(value)) or isinstance(value, Mapping | tuple | list):
        return None
    if hasattr(value, "columns"):  # a DataFrame, known without importing pandas
        return f"<{len(value)} rows of {', '.join(map(str, value.columns))}>"
    text = repr(value)
    shows_an_address = " at 0x" in text
    if shows_an_address or len(text) >= _LINE_WIDTH:
        return f"<{type(value).__name__}>"
    return text


def _is_list_of_numbers(value: Any) -> bool:
    """Lists may be nested. Only the first item of each is looked at."""
    if not isinstance(value, tuple | list) or not value:
        return False
    return isinstance(value[0], Real | np.ndarray) or _is_list_of_numbers(value[0])


def _array_as_text(value: Any) -> str | None:
    """Print a few values in full, and many as a summary. Give None for rows of unequal lengths."""
    try:
        array = np.asarray(value)
    except ValueError:
        return None
    if array.ndim == 0:
        return _as_short_text(array.item())
    if array.ndim == 1 and array.size <= _MOST_ITEMS:
        return f"[{', '.join(_as_text(item, depth=0) for item in array.tolist())}]"
    shape = " x ".join(map(str, array.shape))
    if array.dtype.kind == "b":
        return f"<{array.sum()} of {shape} true>"
    holds_numbers = array.dtype.kind in "iuf"
    if not holds_numbers or array.size == 0:
        return f"<{shape} values>"
    return f"<{shape} values, {_range_as_text(array)}>"


def _range_as_text(array: np.ndarray) -> str:
    """Give the lowest and the highest number, and how many are NaN."""
    numbers = array[~np.isnan(array)]
    if numbers.size == 0:
        return "all NaN"
    low = _rounded(numbers.min())
    high = _rounded(numbers.max())
    text = f"all {low}" if low == high else f"{low} to {high}"
    if numbers.size < array.size:
        text += f", {array.size - numbers.size} NaN"
    return text


def _rounded(number: float) -> str:
    """Thousands and millions are written out, because 25000 is easier to read than 2.5e+04."""
    return f"{number:.0f}" if 1e3 <= abs(number) < 1e9 else f"{number:.4g}"
