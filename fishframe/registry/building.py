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
from fishframe.components.table import Table
from fishframe.registry.discovery import find, names

EVERY_OTHER_STOCK = "default"
"""The key that stands for the stocks that a table by stock does not name."""

FOLDER: ContextVar[Path] = ContextVar("FOLDER", default=Path())
"""Where a relative path starts: the folder of the study file that is being read."""

_SCALARS: dict[type, tuple[type, str]] = {
    bool: (bool, "true or false"),
    int: (Integral, "a whole number"),
    float: (Real, "a number"),
    str: (str, "text in quotes"),
}
"""For each type of single value: the values that it accepts, and what a message calls them."""

_UNIONS = (Union, types.UnionType)
_LISTS = (tuple, list)
_LARGEST_WHOLE_NUMBER = 2**63
_LARGEST_NUMBER = 1e300
_LONGEST_FILE_NAME = 255
_NAME_OF_A_TABLE = re.compile(r"\.(csv|tsv|txt|dat|xlsx?)$", re.IGNORECASE)


class KeptText(str):
    """Text that carries more than its letters, and so is not turned into a plain string."""


class Unquoted(str):
    """A value as typed on the command line, where only the setting's type tells 2024 from "2024" or a,b from a list."""

    def read_as(self, annotation: Any) -> Any:
        """Give the plain value that the text stands for in a setting of this type."""
        if annotation is str:
            return str(self)
        if annotation is Path:
            return Path(self).absolute()
        if get_origin(annotation) in _LISTS:
            return [Unquoted(item.strip()) for item in self.split(",") if item.strip()]
        with suppress(ValueError):
            return int(self)
        with suppress(ValueError):
            return float(self)
        if self.lower() in ("true", "false"):
            return self.lower() == "true"
        return str(self)


def build(annotation: Any, value: Any) -> Any:
    """Make the value of type `annotation` that these plain settings describe."""
    # AtAge is the one type that refers to itself, so inside its own definition it is only a name.
    if isinstance(annotation, ForwardRef) or annotation == "AtAge":
        annotation = AtAge
    origin = get_origin(annotation)
    if origin in _UNIONS:
        return _build_union(annotation, value)
    if isinstance(value, Unquoted):
        value = value.read_as(annotation)
    if origin in _LISTS:
        return _build_list(get_args(annotation)[0], value)
    if origin in (dict, Mapping):
        return _build_table(get_args(annotation)[1], value)
    if annotation is Path:
        return _build_path(value)
    if annotation is str and isinstance(value, KeptText):
        return value
    if annotation in _SCALARS:
        return _build_scalar(annotation, value)
    if attrs.has(annotation) and not isinstance(value, annotation):
        return _build_object(annotation, value)
    return value


def is_plain(annotation: Any) -> bool:
    """Whether a setting holds no table of its own, so that a table in its place must be by stock."""
    options = get_args(annotation) if get_origin(annotation) in _UNIONS else (annotation,)
    return all(option in _SCALARS or option is type(None) or get_origin(option) is tuple for option in options)


def settings_by_stock(cls: type, settings: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Pick out the settings of a class that are given by stock, as in `max_tac = {BET = 1, YFT = 2}`."""
    hints = annotations(cls)
    return {
        key: value for key, value in settings.items() if isinstance(value, dict) and is_plain(hints.get(key, float))
    }


@cache
def annotations(cls: type) -> dict[str, Any]:
    """Give the type of each field of a class."""
    hints: dict[str, Any] = {}
    try:
        for base in reversed(cls.__mro__):
            hints |= get_type_hints(_with_only_fields(base), localns={"AtAge": AtAge})
    except NameError:  # a class defined in a function may name types that only that function can see
        return {}
    return hints


def _with_only_fields(cls: type) -> type:
    """attrs puts a cached property's type among a class's own, and that type may be imported only for mypy."""
    declared = inspect.get_annotations(cls)
    if attrs.has(cls):
        declared = {name: hint for name, hint in declared.items() if name in attrs.fields_dict(cls)}
    return type(cls.__name__, (), {"__annotations__": declared, "__module__": cls.__module__})


def _build_at(place: str, annotation: Any, value: Any) -> Any:
    with within(place):
        return build(annotation, value)


def _wrong_value(value: object, wanted: str) -> InputError:
    return InputError(f"is {_in_words(value)}, but must be {wanted}.")


def _in_words(value: object) -> str:
    """Name a value as the writer of a study file knows it."""
    if type(value) is dict:
        return "a table"
    if type(value) in _LISTS:
        return "a list"
    if isinstance(value, str):
        return f'"{value}"'
    if isinstance(value, bool):
        return str(value).lower()
    return str(value)


def _build_list(item_type: Any, value: Any) -> tuple[Any, ...]:
    if not isinstance(value, list | tuple):
        raise _wrong_value(value, "a list in square brackets")
    return tuple(_build_at(f"[{position}]", item_type, item) for position, item in enumerate(value, start=1))


def _build_table(item_type: Any, value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise _wrong_value(value, "a table of names and values")
    return {key: _build_at(key, item_type, item) for key, item in value.items()}


def _build_path(value: Any) -> Path:
    if not isinstance(value, str | Path):
        raise _wrong_value(value, "a path in quotes")
    text = str(value)
    # In double quotes, TOML reads the \r of "data\run" as one control character.
    if re.search("[\0-\x1f]", text):
        as_typed = repr(text)[1:-1]
        raise _wrong_value(as_typed, "written with / between its folders, or in 'single quotes'")
    text_with_slashes = text.replace("\\", "/")
    if any(len(name) > _LONGEST_FILE_NAME for name in text_with_slashes.split("/")):
        raise _wrong_value(f"{text[:20]}...", "a shorter path")
    return (FOLDER.get() / text_with_slashes).resolve()


def _build_scalar(annotation: type, value: Any) -> Any:
    accepted, wanted = _SCALARS[annotation]
    # To Python, true and false are whole numbers too.
    is_misplaced_bool = isinstance(value, bool) and annotation is not bool
    if is_misplaced_bool or not isinstance(value, accepted):
        raise _wrong_value(value, wanted)
    largest = _LARGEST_WHOLE_NUMBER if annotation is int else _LARGEST_NUMBER
    if isinstance(value, int) and abs(value) > largest:
        raise InputError("has more digits than any setting can hold.")
    return annotation(value)


def _build_union(annotation: Any, value: Any) -> Any:
    """Build the option that the value looks like, or else the first."""
    if value is None or isinstance(value, ByStock):
        return value
    options = [option for option in get_args(annotation) if option is not type(None)]
    if _may_be_by_stock(options):
        return _build_by_stock(options[0], value)
    looks_like_a_list = isinstance(value, list | tuple) or (isinstance(value, Unquoted) and "," in value)
    if looks_like_a_list:
        for option in options:
            if get_origin(option) in _LISTS:
                return build(option, value)
    for option in options:
        if isinstance(value, dict) and get_origin(option) is dict:
            return build(option, value)
    if Table in options and isinstance(value, dict | Table):
        return build(Table, value)
    if Table in options and isinstance(value, str) and _NAME_OF_A_TABLE.search(value):
        raise _wrong_value(value, f'written as {{ file = "{value}" }} to name a table')
    if type(value) in options:
        return build(type(value), value)
    return build(options[0], value)


def _build_object(annotation: Any, value: Any) -> Any:
    cls, settings = _class_and_settings(annotation, value)
    fields = {field.alias: field for field in attrs.fields(cls) if field.init}
    for key in settings:
        require_known("setting", [key], fields, key)
    for key, field in fields.items():
        if key not in settings and field.default is attrs.NOTHING:
            raise InputError(f"is missing. It is required: {field.metadata.get('help', key)}.", key)
    hints = annotations(cls)
    arguments = {key: _build_at(key, hints.get(fields[key].name, Any), item) for key, item in settings.items()}
    return cls(**arguments)


def _class_and_settings(annotation: Any, value: Any) -> tuple[Any, dict[str, Any]]:
    """Give the class that a table's `type` chooses, and the rest of the table. A name alone stands for its `type`."""
    is_component = issubclass(annotation, Component)
    if hasattr(annotation, "_named_kind"):
        value = with_named_settings(annotation._named_kind, value)
    if is_component and isinstance(value, str):
        value = {"type": value}
    if isinstance(value, type) and issubclass(value, annotation):
        raise InputError(f"is the class {value.__name__} itself. Add brackets to make one: {value.__name__}().")
    if not isinstance(value, dict):
        raise _wrong_value(value, f"a {annotation.__name__}, or a table of its settings")
    settings = dict(value)
    if not is_component or "type" not in settings:
        if inspect.isabstract(annotation):
            raise InputError(f"is missing. Choose from: {', '.join(names(annotation.kind))}.", "type")
        return annotation, settings
    chosen = settings.pop("type")
    cls = chosen if isinstance(chosen, type) else find(annotation.kind, chosen, "type")
    if not issubclass(cls, annotation):
        raise InputError(f"is a {cls.__name__}, but must be a {annotation.__name__}.", "type")
    return cls, settings


def with_named_settings(kind: str, value: Any) -> Any:
    """Where a name or a `type` stands for a plugin's table of settings, give that table as the rest change it."""
    if isinstance(value, str):
        value = {"type": value}
    if not isinstance(value, dict) or "type" not in value:
        return value
    changes = dict(value)
    return _merged(find(kind, changes.pop("type"), "type"), changes)


def _merged(table: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """An inner table changes only the keys that it holds. One that is empty, or has another `type`, replaces it."""
    merged = dict(table)
    for key, change in changes.items():
        old = {"type": table[key]} if isinstance(table.get(key), str) else table.get(key)
        is_part = isinstance(old, dict) and isinstance(change, dict) and bool(change)
        if is_part and isinstance(old, dict) and change.get("type", old.get("type")) == old.get("type"):
            merged[key] = _merged(old, change)
        else:
            merged[key] = change
    return merged


def _may_be_by_stock(options: Sequence[Any]) -> bool:
    """Whether a union is `X | dict[str, X]`: one object for all stocks, or one for each."""
    return len(options) > 1 and attrs.has(options[0]) and get_args(options[1]) == (str, options[0])


def _build_by_stock(annotation: Any, value: Any) -> Any:
    """Build one object for all stocks, or one for each. A user may write it in three ways.

    {max_tac = 1}                                 one object for all stocks
    {BET = {max_tac = 1}, YFT = {max_tac = 2}}    a whole table for each stock
    {max_tac = {BET = 1, YFT = 2}}                one table, with some settings given by stock
    """
    if not isinstance(value, dict):
        return build(annotation, value)
    if _has_a_table_for_each_stock(annotation, value):
        return _build_table(annotation, value)

    cls, settings = _class_and_settings(annotation, value)
    by_stock = settings_by_stock(cls, settings)
    if not by_stock:
        return build(annotation, value)
    for key, table in by_stock.items():
        if not table:
            raise InputError("is an empty table. Give one value, or one for each stock.", key)
    return _SharedTable(annotation, cls, value, by_stock).build_for_all_stocks()


def _has_a_table_for_each_stock(annotation: Any, table: dict[str, Any]) -> bool:
    """It has if none of its keys is a setting, and each holds a table or a finished object."""
    setting_names = {"type", *attrs.fields_dict(annotation)}
    if not table or not setting_names.isdisjoint(table):
        return False
    if not all(isinstance(item, dict | annotation) for item in table.values()):
        return False
    if inspect.isabstract(annotation):
        return True
    # An inner table that holds no setting, as in {max_tak = {BET = 1}}, shows a misspelt setting and not a stock.
    inner_tables = [item for item in table.values() if isinstance(item, dict) and item]
    return not any(setting_names.isdisjoint(inner) for inner in inner_tables)


@attrs.frozen
class _SharedTable:
    """One table of settings for all stocks, in which some settings are given by stock."""

    annotation: Any
    cls: type
    """The class that the table's `type` chooses."""
    written: dict[str, Any]
    by_stock: dict[str, dict[str, Any]]
    """The settings that are given by stock."""

    def build_for_all_stocks(self) -> ByStock:
        stocks = [stock for table in self.by_stock.values() for stock in table if stock != EVERY_OTHER_STOCK]
        components = ByStock({stock: self._build_for(stock) for stock in stocks})
        components.written = self.written
        try:
            components[EVERY_OTHER_STOCK] = self._build_for(EVERY_OTHER_STOCK)
        except InputError as error:
            # The shared settings need not be enough for another stock: the study's check says if there is one.
            # But a mistake is refused here if no stock is named, or if it is in a value given for the other stocks.
            wrong_setting = error.place.partition(".")[0]
            if not stocks or EVERY_OTHER_STOCK in self.by_stock.get(wrong_setting, ()):
                raise
        return components

    def _build_for(self, stock: str) -> Any:
        settings = {key: value for key, value in self.written.items() if key not in self.by_stock}
        for key, table in self.by_stock.items():
            value = table.get(stock, table.get(EVERY_OTHER_STOCK))
            if value is not None:
                settings[key] = value
        try:
            return build(self.annotation, settings)
        except InputError as error:
            if error.place in self.by_stock and error.place in annotations(self.cls):
                raise InputError(error.cause, f"{error.place}.{stock}") from None
            raise
