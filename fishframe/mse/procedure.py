"""A management procedure: an estimator, a rule and limits, for each stock."""

from typing import NamedTuple, TypeVar

from attrs import frozen

from fishframe.components.errors import InputError, require_known, unknown
from fishframe.components.estimation_model import EstimationModel
from fishframe.components.hcr import HCR
from fishframe.components.operating_model import Outline
from fishframe.components.settings import setting
from fishframe.mse.limits import Limits
from fishframe.registry.building import EVERY_OTHER_STOCK

Part = TypeVar("Part")


class StockProcedure(NamedTuple):
    estimator: EstimationModel | None
    rule: HCR
    limits: Limits

    def needs(self) -> set[str]:
        """What must be observed. Only an estimator is ever shown the truth."""
        return (self.rule.needs() - {"truth"}) | (self.estimator.needs() if self.estimator else set())


@frozen(kw_only=True)
class Procedure:
    """Data in, advice out. Each part is one for all stocks, or a dict by stock in which "default" covers the rest."""

    description: str = setting("", "A sentence for the report")
    estimator: EstimationModel | dict[str, EstimationModel] | None = setting(None, "What makes an estimate of the data")
    rule: HCR | dict[str, HCR] = setting(..., "The harvest control rule")
    limits: Limits | dict[str, Limits] = setting(Limits(), "Limits on the TAC that the rule gives")

    def for_stock(self, stock: str) -> StockProcedure:
        rule = _of_stock(self.rule, stock)
        if rule is None:
            raise InputError(f'has no settings for the stock "{stock}".', "rule")
        return StockProcedure(_of_stock(self.estimator, stock), rule, _of_stock(self.limits, stock) or Limits())

    def check(self, outline: Outline) -> None:
        """Refuse a rule or an estimator that needs what the step before it does not give."""
        for name in ("estimator", "rule", "limits"):
            if isinstance(part := getattr(self, name), dict):
                require_known("stock", part.keys() - {EVERY_OTHER_STOCK}, outline.stocks, name)
        for stock in outline.stocks:
            estimator, rule, _ = self.for_stock(stock)
            indices = [name for name, index in outline.indices.items() if index.stock == stock]
            observed = {"catch", *(["catch_at_age"] if outline.catch_at_age_error else [])}
            if estimator is not None:
                _require_given(estimator.needs(), observed | {"truth"}, indices, stock, "estimator", "is not observed")
            lack = "its estimator does not give" if estimator else 'needs an estimator, such as "perfect-knowledge"'
            _require_given(
                rule.needs(), observed | (estimator.gives() if estimator else set()), indices, stock, "rule", lack
            )


def _of_stock(part: Part | dict[str, Part] | None, stock: str) -> Part | None:
    return part.get(stock, part.get(EVERY_OTHER_STOCK)) if isinstance(part, dict) else part


def _require_given(needs: set[str], given: set[str], indices: list[str], stock: str, place: str, lack: str) -> None:
    for need in sorted(needs):
        if need.startswith("index:"):
            if (name := need.removeprefix("index:")) not in indices:
                raise unknown(f"index of {stock} called", name, indices, place)
        elif need not in given:
            raise InputError(f'for {stock} it reads "{need}", which {lack}.', place)
