"""A number among a procedure's settings, found by any of the names that a user would give it."""

import math
from numbers import Real
from typing import Any, get_args

import attrs
from attrs import frozen

from fishframe.base.errors import InputError, unknown
from fishframe.base.settings import ByStock, Range
from fishframe.mse.study.procedure import Procedure, of_stock
from fishframe.registry.building import EVERY_OTHER_STOCK, annotations
from fishframe.registry.describing import describe

_PARTS = ("rule", "estimator", "limits")


@frozen(kw_only=True)
class Parameter:
    """One setting of one part of a procedure, for one stock or, if `stock` is None, for all."""

    procedure: str
    part: str
    name: str
    stock: str | None = None

    def __str__(self) -> str:
        return ".".join(filter(None, (self.part, self.name, self.stock)))

    def value(self, procedure: Procedure) -> float | None:
        """None if it is not set."""
        values = {getattr(owner, self.name, None) for owner in self._owners(procedure)}
        if len(values) > 1:
            stock = next(key for key in getattr(procedure, self.part) if key != EVERY_OTHER_STOCK)
            raise InputError(f"{self} differs by stock. Name one, as in {self}.{stock}.")
        value: float | None = values.pop()
        return value

    def allowed(self, procedure: Procedure) -> Range:
        allowed: Range = self._field(procedure).metadata.get("range", Range())
        return allowed

    def unit(self, procedure: Procedure) -> str:
        return str(self._field(procedure).metadata.get("unit", ""))

    def is_whole(self, procedure: Procedure) -> bool:
        return _numbers(self._owners(procedure)[0])[self.name] is int

    def changes(self, procedure: Procedure, value: float) -> dict[str, Any]:
        """What `Study.with_settings` takes to give it this value, in the form in which the part was written."""
        prefix, part = f"procedures.{self.procedure}.{self.part}", getattr(procedure, self.part)
        if self.is_whole(procedure) and math.isfinite(value) and value == int(value):
            value = int(value)
        if isinstance(part, ByStock) or not isinstance(part, dict):
            return {f"procedures.{self.procedure}.{self}": value}
        if self.stock is None or self.stock in part:
            return {f"{prefix}.{stock}.{self.name}": value for stock in part if self.stock in (None, stock)}
        return {f"{prefix}.{self.stock}": describe(part[EVERY_OTHER_STOCK]) | {self.name: value}}

    def _field(self, procedure: Procedure) -> "attrs.Attribute[Any]":
        return attrs.fields_dict(type(self._owners(procedure)[0]))[self.name]

    def _owners(self, procedure: Procedure) -> list[Any]:
        part = getattr(procedure, self.part)
        owners = _each(part) if self.stock is None else [of_stock(part, self.stock)]
        if not all(owner is not None and self.name in _numbers(owner) for owner in owners):
            whose = self.stock or "some stock"
            raise InputError(f'the {self.part} of {whose} has no number called "{self.name}".')
        return owners


def find_parameter(text: str, name: str, procedure: Procedure) -> Parameter:
    """`text` is tac, rule.tac, rule.tac.BET, rule.BET.tac or the like, with or without procedures.NAME in front."""
    words = text.replace('"', "").strip().removeprefix(f"procedures.{name}.").split(".")
    parts = [words.pop(0)] if words[0] in _PARTS else _PARTS
    known = {
        (part, key): None for part in _PARTS for owner in _each(getattr(procedure, part)) for key in _numbers(owner)
    }
    found = [
        Parameter(procedure=name, part=part, name=key, stock=next((word for word in words if word != key), None))
        for part, key in known
        if part in parts and key in words and len(words) <= 2
    ]
    if not found:
        raise unknown(f"number among the settings of {name} called", text, map(".".join, known))
    if len(found) > 1:
        raise InputError(f'"{text}" could be {" or ".join(map(str, found))}. Say which.')
    return found[0]


def _each(part: Any) -> list[Any]:
    return list(part.values()) if isinstance(part, dict) else [] if part is None else [part]


def _numbers(owner: Any) -> dict[str, type]:
    """The settings that hold one number, each with int or float."""
    found: dict[str, type] = {}
    cls: Any = type(owner)
    for key in attrs.fields_dict(cls):
        hint, value = annotations(cls).get(key), getattr(owner, key)
        kinds = get_args(hint) or (hint,)
        if (isinstance(value, Real) and not isinstance(value, bool)) or (value is None and {int, float} & set(kinds)):
            found[key] = int if int in kinds and float not in kinds else float
    return found
