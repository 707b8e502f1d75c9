"""A control for each setting of a procedure, made from the declarations of its components.

The controls are also the whole of what a request may change. None takes free text, so none can name a path or a class.
"""

import math
import types
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Union, get_args, get_origin

import attrs
from attrs import frozen

from fishframe.base.errors import InputError, require_known, unknown, within
from fishframe.base.json_values import for_json
from fishframe.base.settings import ByStock, Range
from fishframe.mse.study.case import Case
from fishframe.mse.study.management import calendar_of
from fishframe.mse.study.procedure import Procedure, for_stock, of_stock
from fishframe.registry.building import EVERY_OTHER_STOCK, annotations, build, is_plain
from fishframe.registry.describing import describe
from fishframe.registry.discovery import name_of
from fishframe.registry.overriding import overridden

_PARTS = ("rule", "limits", "estimator")
_CALENDAR = ("interval", "data_lag", "advice_lag")
_KINDS: dict[Any, str] = {float: "number", int: "whole", bool: "switch"}
_LONGEST_LIST = 200


@frozen(kw_only=True)
class Control:
    """One setting of one part of a procedure, for one stock or, if `stock` is None, for all."""

    part: str
    name: str
    stock: str | None = None
    component: str
    """The name of the rule or the estimator."""
    kind: str
    """It is "number", "whole", "switch", "choice" or "numbers", or "fixed" for a setting that is only shown."""
    value: Any
    optional: bool
    choices: tuple[str, ...]
    allowed: Range
    unit: str
    help: str

    @property
    def key(self) -> str:
        """Its dotted name, as `tune` writes it."""
        return ".".join(word for word in (self.part, self.name, self.stock) if word is not None)

    def for_page(self) -> dict[str, Any]:
        value = describe(self.value)
        shown = str(value) if self.kind == "fixed" and value is not None else for_json(value)
        return attrs.asdict(self) | {"key": self.key, "value": shown, "allowed": for_json(attrs.asdict(self.allowed))}

    def require_takes(self, value: Any) -> None:
        """Refuse a value of another kind. Its limits are checked by the component itself, as it is built."""
        if self.kind == "fixed":
            raise InputError("can only be changed in the study file.")
        if value is None:
            if not self.optional:
                raise InputError("needs a value.")
        elif self.kind == "choice":
            if not isinstance(value, str) or value not in self.choices:
                raise unknown("choice", value, self.choices)
        elif self.kind == "numbers":
            if len(build(tuple[float, ...], value)) > _LONGEST_LIST:
                raise InputError(f"has more than {_LONGEST_LIST} numbers.")
        elif not math.isfinite(build({"number": float, "whole": int, "switch": bool}[self.kind], value)):
            raise InputError("must be a finite number.")


def controls_of(procedure: Procedure, case: Case) -> dict[str, Control]:
    """The controls by key. With several stocks, a setting has one for each, and one for all if all have the setting."""
    controls = [control for part in _PARTS for control in _of_part(part, procedure, case)]
    if case.steps_a_year == 1:  # with shorter steps, a procedure cannot have a calendar of its own
        calendar = _of_component("management", calendar_of(procedure, case.study.management), indices=())
        controls += [control for control in calendar if control.name in _CALENDAR]
    return {control.key: control for control in controls}


def _of_part(part: str, procedure: Procedure, case: Case) -> Iterator[Control]:
    stocks = case.outline.managed
    by_name: dict[str, list[Control]] = {}
    own_tables = set()
    for stock in stocks:
        component = getattr(for_stock(procedure, stock), part)
        series = case.data_plan.series_of(stock)
        indices = [name.removeprefix("index:") for name in series if name.startswith("index:")]
        cls: Any = type(component)
        for control in _of_component(part, component, indices):
            if part == "estimator" and control.name in procedure.told:
                control = attrs.evolve(control, kind="fixed", value="the true value")
            if not is_plain(annotations(cls).get(control.name, float)):
                own_tables.add(control.name)
            by_name.setdefault(control.name, []).append(attrs.evolve(control, stock=stock))

    for of_stocks in by_name.values():
        first = of_stocks[0]
        kinds = {(control.kind, control.choices) for control in of_stocks}
        if len(of_stocks) == len(stocks) and len(kinds) == 1:
            yield attrs.evolve(first, stock=None)
        # A table by stock would be mistaken for a setting's own table, such as one by fleet.
        can_be_by_stock = first.name not in own_tables or _has_a_table_for_each_stock(getattr(procedure, part))
        if len(stocks) > 1 and can_be_by_stock:
            yield from of_stocks


def _of_component(part: str, component: Any, indices: Sequence[str]) -> Iterator[Control]:
    cls: Any = type(component)
    if not attrs.has(cls):
        return
    for field in attrs.fields(cls):
        if not field.init:
            continue
        value = getattr(component, field.name)
        annotation = annotations(cls).get(field.name)
        options = get_args(annotation) if get_origin(annotation) in (Union, types.UnionType) else (annotation,)
        choices = tuple(field.metadata.get("choices", ()))
        if not choices and isinstance(value, str) and value in indices:
            choices = tuple(indices)
        yield Control(
            part=part,
            name=field.alias,
            component=(name_of(cls) or cls.__name__) if part in ("rule", "estimator") else "",
            kind=_kind(options, value, choices),
            value=value,
            optional=type(None) in options and field.metadata.get("default", field.default) is None,
            choices=choices,
            allowed=field.metadata.get("range", Range()),
            unit=field.metadata.get("unit", ""),
            help=field.metadata.get("help", ""),
        )


def _kind(options: Sequence[Any], value: Any, choices: Sequence[str]) -> str:
    """`options` are the types that the setting allows."""
    if isinstance(value, str) or (value is None and choices):
        return "choice" if choices and str in options else "fixed"
    if value is None or isinstance(value, int | float):
        for single, kind in _KINDS.items():
            if single in options:
                return kind
    if value is None or isinstance(value, tuple):
        for option in options:
            if get_origin(option) is tuple and get_args(option)[0] in (float, int):
                return "numbers"
    return "fixed"


def with_changes(procedure: Procedure, controls: Mapping[str, Control], changes: Mapping[str, Any]) -> Procedure:
    """The procedure with new values for some of its controls. A value for one stock overrules that for all."""
    if not changes:
        return procedure
    require_known("setting", changes, controls)
    for key, value in changes.items():
        with within(key):
            controls[key].require_takes(value)

    settings = overridden(attrs.evolve(procedure, sweep=None), {})
    for part, name in dict.fromkeys((controls[key].part, controls[key].name) for key in changes):
        of_setting = [control for control in controls.values() if (control.part, control.name) == (part, name)]
        shared = f"{part}.{name}"
        if not any(control.key in changes for control in of_setting if control.stock is not None):
            _set_for_all(settings, procedure, part, name, changes[shared])
            continue
        by_stock = {
            control.stock: changes.get(control.key, changes.get(shared, control.value))
            for control in of_setting
            if control.stock is not None
        }
        _set_by_stock(settings, procedure, part, name, by_stock)
    changed: Procedure = build(Procedure, settings)
    return changed


def _has_a_table_for_each_stock(part: Any) -> bool:
    return isinstance(part, dict) and not isinstance(part, ByStock)


def _set_for_all(settings: dict[str, Any], procedure: Procedure, part: str, name: str, value: Any) -> None:
    """A part keeps the form in which it was written, so that a scenario's changes to it still apply."""
    if part != "management" and _has_a_table_for_each_stock(getattr(procedure, part)):
        settings[part] = {stock: overridden(table, {name: value}) for stock, table in settings[part].items()}
    else:
        settings[part] = overridden(settings[part], {name: value})


def _set_by_stock(
    settings: dict[str, Any], procedure: Procedure, part: str, name: str, by_stock: Mapping[str, Any]
) -> None:
    if _has_a_table_for_each_stock(getattr(procedure, part)):
        tables = settings[part]
        changed = {stock: overridden(of_stock(tables, stock), {name: value}) for stock, value in by_stock.items()}
        settings[part] = tables | changed
        return
    # A stock without a value is left out, as in a study file. Something must be left, or it would not be a table.
    given = {stock: value for stock, value in by_stock.items() if value is not None and stock != EVERY_OTHER_STOCK}
    settings[part] = overridden(settings[part], {}) | {name: given or None}
