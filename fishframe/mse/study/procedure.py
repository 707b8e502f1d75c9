"""A management procedure: an estimator, a rule and limits, for each stock."""

from typing import NamedTuple, TypeVar

import attrs
from attrs import frozen

from fishframe.base.errors import InputError, require_known, unknown, within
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
    estimator: EstimationModel | None
    rule: HCR
    limits: Limits

    def needs(self) -> set[str]:
        """What must be observed. Only an estimator is ever shown the truth."""
        return (self.rule.needs() - {"truth"}) | (self.estimator.needs() if self.estimator else set())


@frozen(kw_only=True)
class Sweep:
    """One of a procedure's settings, tried at each of a list of values."""

    parameter: str = setting(..., "The setting, such as rule.tac or rule.tac.BET")
    values: tuple[float, ...] = setting(..., "Each gives a procedure, called NAME@VALUE")
    of: str = setting("", "A run fills this in, for each procedure that it makes: the name of the one that was swept")

    def __attrs_post_init__(self) -> None:
        if not self.values or len({f"{value:.10g}" for value in self.values}) < len(self.values):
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

    def _for_stock(self, stock: str) -> StockProcedure:
        return for_stock(self, stock)

    def _informed(self, outline: Outline) -> "Procedure":
        """With the settings that its estimators are `told` filled in."""
        if not self.told:
            return self
        self._check_names(outline)
        estimators = {}
        for stock in outline.managed:
            if (estimator := of_stock(self.estimator, stock)) is None:
                continue
            known, fields = outline.known.get(stock, {}), attrs.fields_dict(type(estimator))
            require_known("value that the operating model can tell called", self.told, known, "told")
            require_known("setting of the estimator called", self.told, fields, "told")
            for name in self.told:
                if getattr(estimator, name) != fields[name].metadata.get("default"):
                    raise InputError("is also listed in told. Remove it from one of them.", f"estimator.{name}")
            with within("estimator"):
                estimators[stock] = build(
                    EstimationModel, opened(estimator) | {name: known[name] for name in self.told}
                )
        return attrs.evolve(self, estimator=estimators, told=())

    def _check_names(self, outline: Outline) -> None:
        for name in ("estimator", "rule", "limits"):
            if isinstance(part := getattr(self, name), dict):
                require_known("stock", part.keys() - {EVERY_OTHER_STOCK}, outline.managed, name)

    def _check(self, outline: Outline) -> None:
        """Refuse a rule or an estimator that needs what the step before it does not give."""
        self._check_names(outline)
        for stock in outline.managed:
            estimator, rule, _ = self._for_stock(stock)
            indices = [name for name, index in outline.indices.items() if index.stock == stock]
            observed = {"catch", *(["catch_at_age"] if outline.catch_at_age_error else [])}
            if estimator is not None:
                _require_given(estimator.needs(), observed | {"truth"}, indices, stock, "estimator", "is not observed")
            lack = "its estimator does not give" if estimator else 'needs an estimator, such as "perfect-knowledge"'
            _require_given(
                rule.needs(), observed | (estimator.gives() if estimator else set()), indices, stock, "rule", lack
            )


def for_stock(procedure: Procedure, stock: str) -> StockProcedure:
    """The estimator, the rule and the limits that a procedure has for one stock."""
    rule = of_stock(procedure.rule, stock)
    if rule is None:
        raise InputError(f'has no settings for the stock "{stock}".', "rule")
    estimator = of_stock(procedure.estimator, stock)
    limits = of_stock(procedure.limits, stock) or Limits()
    return StockProcedure(estimator, rule, limits)


def of_stock(part: Part | dict[str, Part] | None, stock: str) -> Part | None:
    return part.get(stock, part.get(EVERY_OTHER_STOCK)) if isinstance(part, dict) else part


def _require_given(needs: set[str], given: set[str], indices: list[str], stock: str, place: str, lack: str) -> None:
    for need in sorted(needs):
        if need.startswith("index:"):
            if (name := need.removeprefix("index:")) not in indices:
                raise unknown(f"index of {stock} called", name, indices, place)
        elif need not in given:
            raise InputError(f'for {stock} it reads "{need}", which {lack}.', place)
