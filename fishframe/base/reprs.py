"""Printing an object so that it can be read: a setting to a line, and a long series by its shape and range."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import attrs
import numpy as np

_WIDTH, _MOST_ITEMS, _MOST_LINES, _MOST_LETTERS = 100, 8, 80, 400


class Printed:
    """Gives an attrs class, and all that derive from it, a short `repr`. That leaves things out, so it is no key."""

    __slots__ = ()

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "__repr__" not in vars(cls):  # attrs writes its own unless the class itself has one
            inherited = cls.__repr__
            cls.__repr__ = lambda self: inherited(self)  # type: ignore[method-assign]

    def __repr__(self) -> str:
        if not attrs.has(type(self)):
            return super().__repr__()
        for depth in range(8, 0, -1):
            if (text := _shown(self, depth)).count("\n") < _MOST_LINES:
                break
        return text


def _shown(value: Any, depth: int, indent: int = 0, label: str = "") -> str:
    """On one line if it fits. Objects and tables more than `depth` deep are only named."""
    if (short := _short(value)) is not None:
        return label + short
    if attrs.has(type(value)):
        start, parts, end = f"{type(value).__name__}(", _fields(value, usual_too=not indent), ")"
    elif isinstance(value, Mapping):
        start, parts, end = "{", [(f"{key!r}: ", item) for key, item in value.items()], "}"
    else:
        start, parts, end = "[", [("", item) for item in value], "]"
    if parts and not depth:
        return f"{label}{start}...{end}"
    kept = parts if end == ")" or len(parts) <= 2 * _MOST_ITEMS else parts[:_MOST_ITEMS]
    items = [_shown(item, depth - 1, indent + 4, name) for name, item in kept]
    items += [f"<{len(parts) - len(kept)} more>"] * (len(kept) < len(parts))
    line = f"{label}{start}{', '.join(items)}{end}"
    if not items or ("\n" not in line and indent + len(line) < _WIDTH):
        return line
    return "\n".join([label + start, *(f"{' ' * (indent + 4)}{item}," for item in items), " " * indent + end])


def _fields(value: Any, usual_too: bool) -> list[tuple[str, Any]]:
    """Empty defaults are left out; and inside another object, all defaults."""
    parts = []
    for field in attrs.fields(type(value)):
        item, default = getattr(value, field.name, None), field.metadata.get("default", field.default)
        empty = item is None or (isinstance(item, str | tuple | dict) and not item)
        try:
            usual = (type(item) is type(default) and bool(item == default)) or (empty and hasattr(default, "factory"))
        except ValueError:  # it holds arrays
            usual = False
        if field.repr and field.init and not (usual and (empty or not usual_too)):
            parts.append((f"{field.alias}=", item))
    return parts


def _short(value: Any) -> str | None:
    """What is never broken over lines; None for anything else."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, str):
        return repr(value if len(value) <= _MOST_LETTERS else f"{value[:_MOST_LETTERS]}...")
    if isinstance(value, np.ndarray) or (isinstance(value, tuple | list) and _holds_numbers(value)):
        return _numbers(value)
    if attrs.has(type(value)) or isinstance(value, Mapping | tuple | list):
        return None
    if hasattr(value, "columns"):
        return f"<{len(value)} rows of {', '.join(map(str, value.columns))}>"
    text = repr(value)
    return text if len(text) < _WIDTH and " at 0x" not in text else f"<{type(value).__name__}>"


def _holds_numbers(value: Any) -> bool:
    return (
        bool(value) and _holds_numbers(value[0])
        if isinstance(value, tuple | list)
        else isinstance(value, Real | np.ndarray)
    )


def _numbers(value: Any) -> str | None:
    try:
        array = np.asarray(value)
    except ValueError:  # rows of unequal lengths
        return None
    if array.ndim == 0:
        return _short(array.item())
    if array.ndim == 1 and array.size <= _MOST_ITEMS:
        return f"[{', '.join(_shown(item, 0) for item in array.tolist())}]"
    shape = " x ".join(map(str, array.shape))
    if array.dtype.kind == "b":
        return f"<{array.sum()} of {shape} true>"
    if array.dtype.kind not in "iuf" or not array.size:
        return f"<{shape} values>"
    if not (known := array[~np.isnan(array)]).size:
        return f"<{shape} values, all NaN>"
    low, high = (f"{end:.0f}" if 1e3 <= abs(end) < 1e9 else f"{end:.4g}" for end in (known.min(), known.max()))
    gaps = f", {array.size - known.size} NaN" * (known.size < array.size)
    return f"<{shape} values, {f'all {low}' if low == high else f'{low} to {high}'}{gaps}>"
