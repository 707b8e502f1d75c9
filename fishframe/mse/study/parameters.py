"""A number among a procedure's settings, found by any of the names that a user would give it."""

import math
from collections.abc import Sequence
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
    """One setting of one part of a procedure, for one stock or, if `stock` is None, for all.

    `procedure` is the procedure's name in the study, and `part` is "rule", "estimator" or "limits".
    """

    procedure: str
    part: str
    name: str
    stock: str | None = None

    def __str__(self) -> str:
        if self.stock:
            return f"{self.part}.{self.name}.{self.stock}"
        return f"{self.part}.{self.name}"

    def value(self, procedure: Procedure) -> float | None:
        """Its present value, or None if it is not set."""
        values = {getattr(component, self.name) for component in self._components(procedure)}
        if len(values) > 1:
            stock = next(key for key in getattr(procedure, self.part) if key != EVERY_OTHER_STOCK)
            raise InputError(f"{self} differs by stock. Name one, as in {self}.{stock}.")
        value: float | None = values.pop()
        return value

    def allowed(self, procedure: Procedure) -> Range:
        """The range that the setting declares."""
        allowed: Range = self._field(procedure).metadata.get("range", Range())
        return allowed

    def unit(self, procedure: Procedure) -> str:
        return str(self._field(procedure).metadata.get("unit", ""))

    def is_whole(self, procedure: Procedure) -> bool:
        """Whether it takes only whole numbers."""
        component = self._components(procedure)[0]
        return _numeric_settings(component)[self.name] is int

    def changes(self, procedure: Procedure, value: float) -> dict[str, Any]:
        """What `Study.with_settings` takes to give it this value, in the form in which the part was written."""
        if self.is_whole(procedure) and math.isfinite(value) and value == int(value):
            value = int(value)
        part = getattr(procedure, self.part)
        written_as_one_table = isinstance(part, ByStock) or not isinstance(part, dict)
        if written_as_one_table:
            return {f"procedures.{self.procedure}.{self}": value}

        prefix = f"procedures.{self.procedure}.{self.part}"
        if self.stock is None:
            return {f"{prefix}.{stock}.{self.name}": value for stock in part}
        if self.stock in part:
            return {f"{prefix}.{self.stock}.{self.name}": value}
        # The stock has been using the default, so it gets a copy of its own.
        return {f"{prefix}.{self.stock}": describe(part[EVERY_OTHER_STOCK]) | {self.name: value}}

    def _field(self, procedure: Procedure) -> "attrs.Attribute[Any]":
        component = self._components(procedure)[0]
        return attrs.fields_dict(type(component))[self.name]

    def _components(self, procedure: Procedure) -> list[Any]:
        """The rules, estimators or limits that hold the setting."""
        part = getattr(procedure, self.part)
        components = _components_of(part) if self.stock is None else [of_stock(part, self.stock)]
        for component in components:
            if component is None or self.name not in _numeric_settings(component):
                whose = self.stock or "some stock"
                raise InputError(f'the {self.part} of {whose} has no number called "{self.name}".')
        return components


def find_parameter(text: str, name: str, procedure: Procedure) -> Parameter:
    """The setting that `text` names, in the procedure called `name`.

    `text` is tac, rule.tac, rule.tac.BET, rule.BET.tac or the like, with or without procedures.NAME in front.
    """
    words = text.replace('"', "").strip().removeprefix(f"procedures.{name}.").split(".")
    parts: Sequence[str] = _PARTS
    if words[0] in _PARTS:
        parts = [words[0]]
        words = words[1:]

    # What is left is the setting's name, with or without a stock before or after it.
    settings = _settings_by_part(procedure)
    matches = []
    for part, setting in settings:
        if part in parts and setting in words and len(words) <= 2:
            stock = next((word for word in words if word != setting), None)
            matches.append(Parameter(procedure=name, part=part, name=setting, stock=stock))

    if not matches:
        choices = [f"{part}.{setting}" for part, setting in settings]
        raise unknown(f"number among the settings of {name} called", text, choices)
    if len(matches) > 1:
        raise InputError(f'"{text}" could be {" or ".join(map(str, matches))}. Say which.')
    return matches[0]


def _settings_by_part(procedure: Procedure) -> list[tuple[str, str]]:
    """The part and the name of each setting that holds one number, without repeats."""
    settings = []
    for part in _PARTS:
        for component in _components_of(getattr(procedure, part)):
            settings += [(part, setting) for setting in _numeric_settings(component)]
    return list(dict.fromkeys(settings))


def _components_of(part: Any) -> list[Any]:
    """A part of a procedure is absent, one component, or a dict of them by stock."""
    if part is None:
        return []
    if isinstance(part, dict):
        return list(part.values())
    return [part]


def _numeric_settings(component: Any) -> dict[str, type]:
    """The settings that hold one number, each with its type, int or float."""
    settings: dict[str, type] = {}
    cls: Any = type(component)
    for name in attrs.fields_dict(cls):
        annotation = annotations(cls).get(name)
        types = get_args(annotation) or (annotation,)
        value = getattr(component, name)
        if value is None:
            is_numeric = int in types or float in types
        else:
            is_numeric = isinstance(value, Real) and not isinstance(value, bool)
        if is_numeric:
            settings[name] = int if int in types and float not in types else float
    return settings
