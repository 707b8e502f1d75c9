"""A management procedure: an estimator, a rule and limits, for each stock."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import attrs
from attrs import frozen

from fishframe.base.errors import InputError, require_known, within
from fishframe.base.reprs import Printed
from fishframe.base.settings import setting
from fishframe.components.estimation_model import EstimationModel
from fishframe.components.hcr import HCR
from fishframe.components.operating_model import Outline
from fishframe.mse.limits import Limits
from fishframe.registry.building import EVERY_OTHER_STOCK, build
from fishframe.registry.describing import opened

Part = TypeVar("Part")


class StockProcedure(NamedTuple):
    """The parts of a procedure that apply to one stock."""

    estimator: EstimationModel | None
    rule: HCR
    limits: Limits

    def needs(self) -> set[str]:
        """What must be observed. Only an estimator is ever shown the truth."""
        needs = self.rule.needs() - {"truth"}
        if self.estimator is not None:
            needs = needs | self.estimator.needs()
        return needs

    def gives(self) -> set[str]:
        """The fields of `Estimate` that its estimator fills in."""
        return set() if self.estimator is None else self.estimator.gives()


@frozen(kw_only=True)
class Sweep:
    """One of a procedure's settings, tried at each of a list of values."""

    parameter: str = setting(..., "The setting, such as rule.tac or rule.tac.BET")
    values: tuple[float, ...] = setting(..., "Each gives a procedure, called NAME@VALUE")
    of: str = setting("", "A run fills this in, for each procedure that it makes: the name of the one that was swept")

    def __attrs_post_init__(self) -> None:
        # Each value names a procedure, so they must differ as they are written there.
        labels = {f"{value:.10g}" for value in self.values}
        if not self.values or len(labels) < len(self.values):
            raise InputError("must hold at least one number, and none twice.", "values")


@frozen(kw_only=True)
class Procedure(Printed):
    """Data in, advice out. Each part is one for all stocks, or a dict by stock in which "default" covers the rest."""

    description: str = setting("", "A sentence for the report")
    estimator: EstimationModel | dict[str, EstimationModel] | None = setting(None, "What makes an estimate of the data")
    told: tuple[str, ...] = setting((), "Settings of the estimator that take the operating model's true values")
    rule: HCR | dict[str, HCR] = setting(..., "The harvest control rule")
    limits: Limits | dict[str, Limits] = setting(Limits(), "Limits on the TAC that the rule gives")
    sweep: Sweep | None = setting(None, "A setting to try at several values")


def for_stock(procedure: Procedure, stock: str) -> StockProcedure:
    """The estimator, the rule and the limits that a procedure has for one stock."""
    rule = of_stock(procedure.rule, stock)
    if rule is None:
        raise InputError(f'has no settings for the stock "{stock}".', "rule")
    estimator = of_stock(procedure.estimator, stock)
    limits = of_stock(procedure.limits, stock) or Limits()
    return StockProcedure(estimator, rule, limits)


def of_stock(part: Part | dict[str, Part] | None, stock: str) -> Part | None:
    """One stock's entry in a setting that is either one for all stocks or a dict by stock."""
    if isinstance(part, dict):
        return part.get(stock, part.get(EVERY_OTHER_STOCK))
    return part


def with_told_values(procedure: Procedure, outline: Outline) -> Procedure:
    """The procedure with the operating model's true values in the settings that its estimators are `told`."""
    if not procedure.told:
        return procedure
    _require_known_stocks(procedure, outline)
    estimators = {}
    for stock in outline.managed:
        estimator = of_stock(procedure.estimator, stock)
        if estimator is not None:
            estimators[stock] = _told(estimator, procedure.told, outline.known.get(stock, {}))
    return attrs.evolve(procedure, estimator=estimators, told=())


def _told(estimator: EstimationModel, told: Sequence[str], true_values: Mapping[str, Any]) -> EstimationModel:
    fields = attrs.fields_dict(type(estimator))
    require_known("value that the operating model can tell called", told, true_values, "told")
    require_known("setting of the estimator called", told, fields, "told")
    for name in told:
        if getattr(estimator, name) != fields[name].metadata.get("default"):
            raise InputError("is also listed in told. Remove it from one of them.", f"estimator.{name}")
    with within("estimator"):
        settings = opened(estimator) | {name: true_values[name] for name in told}
        informed: EstimationModel = build(EstimationModel, settings)
    return informed


def require_needs_met(procedure: Procedure, outline: Outline) -> None:
    """Refuse a rule or an estimator that needs what the step before it does not give."""
    _require_known_stocks(procedure, outline)
    observed = {"catch"}
    if outline.catch_at_age_error:
        observed.add("catch_at_age")

    for stock in outline.managed:
        parts = for_stock(procedure, stock)
        indices = [name for name, index in outline.indices.items() if index.stock == stock]
        if parts.estimator is None:
            why_rule_lacks = 'needs an estimator, such as "perfect-knowledge"'
        else:
            why_rule_lacks = "its estimator does not give"
            with within("estimator"):
                _require_available(parts.estimator.needs(), observed | {"truth"}, indices, stock, "is not observed")
        with within("rule"):
            _require_available(parts.rule.needs(), observed | parts.gives(), indices, stock, why_rule_lacks)


def _require_available(needs: set[str], available: set[str], indices: list[str], stock: str, why_not: str) -> None:
    for need in sorted(needs):
        if need.startswith("index:"):
            require_known(f"index of {stock} called", [need.removeprefix("index:")], indices)
        elif need not in available:
            raise InputError(f'for {stock} it reads "{need}", which {why_not}.')


def _require_known_stocks(procedure: Procedure, outline: Outline) -> None:
    parts = {"estimator": procedure.estimator, "rule": procedure.rule, "limits": procedure.limits}
    for name, part in parts.items():
        if isinstance(part, dict):
            require_known("stock", part.keys() - {EVERY_OTHER_STOCK}, outline.managed, name)
