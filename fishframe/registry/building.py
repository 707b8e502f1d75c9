"""From plain settings, as TOML gives them, to components.

A field's annotation says what to build. A field whose class is abstract takes a table with a `type`: the name of a
plugin or, from Python only, the class itself. Nothing is coerced: "3" is not a number, and 1 is not true.
"""

import inspect
import re
import types
from collections.abc import Mapping, Sequence
from contextlib import suppress
from contextvars import ContextVar
from functools import cache
from numbers import Integral, Real
from pathlib import Path
from typing import Any, ForwardRef, Union, get_args, get_origin, get_type_hints

import attrs

from fishframe.base.errors import InputError, require_known, within
from fishframe.base.settings import ByStock, Component
from fishframe.components.stock import AtAge
from fishframe.registry.discovery import find, names

EVERY_OTHER_STOCK = "default"
"""The key that stands for the stocks that a table by stock does not name."""

FOLDER: ContextVar[Path] = ContextVar("FOLDER", default=Path())
"""Where a relative path starts: the folder of the study file that is being read."""

_PATH = "written with / between its folders, or in 'single quotes'"
"""In double quotes, TOML reads the \\r of "data\\run" as one character."""

_SCALARS: dict[type, tuple[type, str]] = {
    bool: (bool, "true or false"),
    int: (Integral, "a whole number"),
    float: (Real, "a number"),
    str: (str, "text in quotes"),
}


class Unquoted(str):
    """A value as typed on the command line, where only the setting's type tells 2024 from "2024" or a,b from a list."""

    def read_as(self, annotation: Any) -> Any:
        if annotation is str:
            return str(self)
        if annotation is Path:
            return Path(self).absolute()
        if get_origin(annotation) in (tuple, list):
            return [Unquoted(item.strip()) for item in self.split(",") if item.strip()]
        for number in (int, float):
            with suppress(ValueError):
                return number(self)
        return {"true": True, "false": False}.get(self.lower(), str(self))


def build(annotation: Any, value: Any) -> Any:
    """The value of type `annotation` that these plain settings describe."""
    if isinstance(annotation, ForwardRef) or annotation == "AtAge":
        annotation = AtAge
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Union, types.UnionType):
        return _build_either([option for option in arguments if option is not type(None)], value)
    if isinstance(value, Unquoted):
        value = value.read_as(annotation)
    if origin in (tuple, list):
        _require(isinstance(value, list | tuple), value, "a list in square brackets")
        return tuple(_build_at(f"[{i}]", arguments[0], item) for i, item in enumerate(value, start=1))
    if origin in (dict, Mapping):
        _require(isinstance(value, dict), value, "a table of names and values")
        return {key: _build_at(key, arguments[1], item) for key, item in value.items()}
    if annotation is Path:
        _require(isinstance(value, str | Path), value, "a path in quotes")
        _require(not re.search("[\0-\x1f]", str(value)), repr(str(value))[1:-1], _PATH)
        _require(max(map(len, re.split(r"[/\\]", str(value)))) < 256, f"{str(value)[:20]}...", "a shorter path")
        return (FOLDER.get() / str(value).replace("\\", "/")).resolve()
    if annotation in _SCALARS:
        accepted, wanted = _SCALARS[annotation]
        _require(isinstance(value, accepted) and isinstance(value, bool) == (annotation is bool), value, wanted)
        if isinstance(value, int) and abs(value) > (2**63 if annotation is int else 1e300):
            raise InputError("has more digits than any setting can hold.")
        return annotation(value)
    if attrs.has(annotation) and not isinstance(value, annotation):
        return _build_object(annotation, value)
    return value


def _build_at(place: str, annotation: Any, value: Any) -> Any:
    with within(place):
        return build(annotation, value)


def _require(condition: bool, value: object, wanted: str) -> None:
    if not condition:
        shown = {"dict": "a table", "list": "a list", "tuple": "a list"}.get(type(value).__name__)
        shown = shown or (f'"{value}"' if isinstance(value, str) else str(value).replace("True", "true"))
        raise InputError(f"is {shown}, but must be {wanted}.")


def _build_either(options: list[Any], value: Any) -> Any:
    if value is None or isinstance(value, ByStock):
        return value
    if _is_by_stock(options):
        return _build_by_stock(options[0], value)
    lists = [option for option in options if get_origin(option) in (tuple, list)]
    if lists and (isinstance(value, list | tuple) or (isinstance(value, Unquoted) and "," in value)):
        return build(lists[0], value)
    return build(next((option for option in options if type(value) is option), options[0]), value)


def _build_object(annotation: Any, value: Any) -> Any:
    cls, settings = _class_and_settings(annotation, value)
    fields = {field.alias: field for field in attrs.fields(cls) if field.init}
    for key in settings:
        require_known("setting", [key], fields, key)
    for key, field in fields.items():
        if key not in settings and field.default is attrs.NOTHING:
            raise InputError(f"is missing. It is required: {field.metadata.get('help', key)}.", key)
    hints = annotations(cls)
    return cls(**{key: _build_at(key, hints.get(fields[key].name, Any), item) for key, item in settings.items()})


def _class_and_settings(annotation: Any, value: Any) -> tuple[Any, dict[str, Any]]:
    has_type = issubclass(annotation, Component)
    if has_type and isinstance(value, str):
        value = {"type": value}
    _require(isinstance(value, dict), value, f"a {annotation.__name__}, or a table of its settings")
    settings = dict(value)
    if not has_type or "type" not in settings:
        if inspect.isabstract(annotation):
            raise InputError(f"is missing. Choose from: {', '.join(names(annotation.kind))}.", "type")
        return annotation, settings
    chosen = settings.pop("type")
    cls = chosen if isinstance(chosen, type) else find(annotation.kind, chosen, "type")
    if not issubclass(cls, annotation):
        raise InputError(f"is a {cls.__name__}, but must be a {annotation.__name__}.", "type")
    return cls, settings


def _build_by_stock(annotation: Any, value: Any) -> Any:
    """One object for all stocks, or one for each: from a whole table a stock, or from settings given by stock."""
    if not isinstance(value, dict):
        return build(annotation, value)
    own_keys = {"type", *attrs.fields_dict(annotation)}
    tables = value and not own_keys & value.keys() and all(isinstance(v, dict | annotation) for v in value.values())
    if tables and (inspect.isabstract(annotation) or not _looks_misspelt(value, own_keys)):
        return build(dict[str, annotation], value)

    cls, settings = _class_and_settings(annotation, value)
    hints = annotations(cls)
    varying = {
        key: item for key, item in settings.items() if isinstance(item, dict) and is_plain(hints.get(key, float))
    }
    for key, table in varying.items():
        if not table:
            raise InputError("is an empty table. Give one value, or one for each stock.", key)
    shared = {key: item for key, item in value.items() if key not in varying}
    if not varying:
        return build(annotation, value)

    def for_stock(stock: str) -> Any:
        own = {key: table.get(stock, table.get(EVERY_OTHER_STOCK)) for key, table in varying.items()}
        try:
            return build(annotation, shared | {key: item for key, item in own.items() if item is not None})
        except InputError as error:
            if error.place not in varying or error.place not in hints:
                raise
            raise InputError(error.cause, f"{error.place}.{stock}") from None

    named = [stock for table in varying.values() for stock in table]
    built = ByStock({stock: for_stock(stock) for stock in named if stock != EVERY_OTHER_STOCK})
    built.written = value
    try:
        built[EVERY_OTHER_STOCK] = for_stock(EVERY_OTHER_STOCK)
    except InputError as error:
        # The shared settings need not be enough for another stock: the study's check says if there is one.
        if EVERY_OTHER_STOCK in varying.get(error.place.partition(".")[0], ()):
            raise
    return built


def _looks_misspelt(value: dict[str, Any], own_keys: set[str]) -> bool:
    """Whether tables that would be one for each stock hold no setting, as {max_tak = {BET = 1}} does not."""
    return any(isinstance(item, dict) and item and not own_keys & item.keys() for item in value.values())


def _is_by_stock(options: Sequence[Any]) -> bool:
    """Whether a union is `X | dict[str, X]`: one object for all stocks, or one for each."""
    return len(options) > 1 and attrs.has(options[0]) and get_args(options[1]) == (str, options[0])


def is_plain(annotation: Any) -> bool:
    """Whether a setting holds no table of its own, so that a table in its place must be by stock."""
    options = get_args(annotation) if get_origin(annotation) in (Union, types.UnionType) else (annotation,)
    return all(option in _SCALARS or option is type(None) or get_origin(option) is tuple for option in options)


@cache
def annotations(cls: type) -> dict[str, Any]:
    try:
        return get_type_hints(cls, localns={"AtAge": AtAge})
    except NameError:  # a class defined in a function may name types that only that function can see
        return {}
