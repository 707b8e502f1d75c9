"""A management procedure: an estimator, a rule and limits, for each stock."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeVar

import attrs
from attrs import frozen

import fishframe
from fishframe.base.errors import InputError, require_known, within
from fishframe.base.pickles import fills_in_new_fields
from fishframe.base.reprs import Printed
from fishframe.base.settings import lists_its_settings, setting
from fishframe.components.estimation_model import EstimationModel
from fishframe.components.hcr import HCR
from fishframe.components.operating_model import Outline
from fishframe.components.values.cycle import Estimate
from fishframe.components.values.variable import Variable
from fishframe.mse.data.checks import require_readable
from fishframe.mse.data.collector import Reading
from fishframe.mse.data.plan import DataPlan, is_sample, need_of
from fishframe.mse.limits import Limits
from fishframe.registry.building import EVERY_OTHER_STOCK, annotations, build
from fishframe.registry.describing import opened

if TYPE_CHECKING:
    import pandas as pd

Part = TypeVar("Part")

_NOT_ONE_NUMBER = {"catch_at", "selectivity", "at_age", "on_bound"}
"""The parts of an estimate that cannot be compared with a trigger."""


class StockProcedure(NamedTuple):
    """The parts of a procedure that apply to one stock."""

    estimator: EstimationModel | None
    rule: HCR
    limits: Limits
    record: tuple[str, ...] = ()

    def needs(self) -> set[str]:
        """What must be observed. Only an estimator is ever shown the truth."""
        needs = (self.rule.needs() | set(self.limits.lifted_below)) - {"truth"}
        if self.estimator is not None:
            needs = needs | self.estimator.needs()
        return needs

    def reading(self) -> Reading:
        """How it reads its data."""
        handles_gaps = self.rule.handles_gaps()
        if self.estimator is not None:
            handles_gaps = handles_gaps & self.estimator.handles_gaps()
        return Reading(self.needs(), handles_gaps)

    def gives(self) -> set[str]:
        """The fields of `Estimate` that its estimator fills in."""
        return set() if self.estimator is None else self.estimator.gives()

    def extra_variables(self) -> Mapping[str, Variable]:
        """The meaning of each of its estimator's own values."""
        return {} if self.estimator is None else self.estimator.extra_variables()

    def can_give(self, outline: Outline) -> set[str]:
        """All that a rule may need of its estimator, with this operating model."""
        if self.estimator is None:
            return set()
        return self.gives() | self.estimator.also_gives(set(outline.true_parts)) | set(self.extra_variables())


@lists_its_settings
@frozen(kw_only=True)
class Sweep:
    """One of a procedure's settings, tried at each of a list of values.

    Examples
    --------
    >>> import fishframe as ff
    >>> study = ff.load_study(ff.new_study("demo.toml", force=True), {"years": 3, "replicates": 2})
    >>> study = study.with_settings({"procedures.constant.sweep": ff.Sweep(parameter="rule.tac", values=(3000, 4000))})
    >>> ff.run(study, procedures="constant", scenarios="base", workers=1).procedure.values.tolist()
    ['constant@3000', 'constant@4000']
    """

    parameter: str = setting(..., "The setting, such as rule.tac or rule.tac.BET")
    values: tuple[float, ...] = setting(..., "Each gives a procedure, called NAME@VALUE")
    of: str = setting("", "A run fills this in, for each procedure that it makes: the name of the one that was swept")

    def __attrs_post_init__(self) -> None:
        # Each value names a procedure, so they must differ as they are written there.
        labels = {f"{value:.10g}" for value in self.values}
        if not self.values or len(labels) < len(self.values):
            raise InputError("must hold at least one number, and none twice.", "values")


@lists_its_settings
@fills_in_new_fields
@frozen(kw_only=True)
class Procedure(Printed):
    """A management procedure, which takes data in and gives advice out.

    Each part is one for all stocks, or a dict by stock in which "default" covers the rest.

    Examples
    --------
    >>> import fishframe as ff
    >>> from fishframe_hcr import IndexBased
    >>> procedure = ff.Procedure(rule=IndexBased(index="survey", reference=1.0), limits=ff.Limits(max_increase=0.05))
    >>> advice = procedure.advise("my-data.csv", previous=1000)
    >>> round(advice.tac_before_limits), round(advice.tac)
    (1100, 1050)
    """

    _named_kind: ClassVar[str] = "procedure"
    """A `type` among its settings names a built-in procedure, which the others then change."""

    description: str = setting("", "A sentence for the report")
    estimator: EstimationModel | dict[str, EstimationModel] | None = setting(None, "What makes an estimate of the data")
    told: tuple[str, ...] = setting((), "Settings of the estimator that take the operating model's true values")
    rule: HCR | dict[str, HCR] = setting(..., "The harvest control rule")
    limits: Limits | dict[str, Limits] = setting(Limits(), "Limits on the TAC that the rule gives")
    sweep: Sweep | None = setting(None, "A setting to try at several values")
    record: tuple[str, ...] = setting((), "More to record: parts of the estimate, such as at_age, and lengths:NAME")
    management: dict[str, Any] = setting({}, "Its own calendar: settings that replace those of the study's management")

    def __attrs_post_init__(self) -> None:
        # A dict here is by stock. In a script it may also hold a part's settings, as it does in a study file.
        for name in ("estimator", "rule", "limits"):
            part = getattr(self, name)
            if type(part) is dict and not all(attrs.has(type(item)) for item in part.values()):
                with within(name):
                    object.__setattr__(self, name, build(annotations(Procedure)[name], part))

    def advise(self, data: "str | Path | pd.DataFrame", **options: Any) -> "fishframe.AdviceResult":
        """Run the procedure on real data.

        Parameters
        ----------
        data
            A table with a row for each year, or a folder with data.csv.
        **options
            Any other arguments of `fishframe.advise`, such as `previous`.

        Returns
        -------
        AdviceResult
            The advice, with each step that led to it.
        """
        return fishframe.advise(self, data, **options)


def for_stock(procedure: Procedure, stock: str) -> StockProcedure:
    """The estimator, the rule and the limits that a procedure has for one stock."""
    rule = of_stock(procedure.rule, stock)
    if rule is None:
        raise InputError(f'has no settings for the stock "{stock}".', "rule")
    estimator = of_stock(procedure.estimator, stock)
    limits = of_stock(procedure.limits, stock) or Limits()
    return StockProcedure(estimator, rule, limits, procedure.record)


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


def require_needs_met(procedure: Procedure, plan: DataPlan) -> None:
    """Refuse a rule or an estimator that needs what the step before it does not give."""
    outline = plan.outline
    _require_known_stocks(procedure, outline)
    observed = {"catch"}
    if outline.catch_at_age_error:
        observed.add("catch_at_age")

    recordable = {need_of(name, sample) for name, sample in plan.samples.items()}
    for stock in outline.managed:
        parts = for_stock(procedure, stock)
        series = set(plan.series_of(stock))
        if parts.estimator is None:
            why_rule_lacks = 'needs an estimator, such as "perfect-knowledge"'
        else:
            why_rule_lacks = "its estimator does not give"
            with within("estimator"):
                _require_available(parts.estimator.needs(), observed | series | {"truth"}, stock, "is not observed")
                require_readable(plan, stock, parts.estimator)
                _require_own_names(parts.extra_variables())
        estimated = parts.can_give(outline)
        recordable |= estimated - {"catch_at"}
        with within("rule"):
            _require_available(parts.rule.needs(), observed | series | estimated, stock, why_rule_lacks)
            require_readable(plan, stock, parts.rule)
        with within("limits.lifted_below"):
            numbers = {name for name in estimated - _NOT_ONE_NUMBER if not name.startswith("errors:")}
            indices = {name for name in series if name.startswith("index:")}
            _require_available(set(parts.limits.lifted_below), numbers | indices, stock, why_rule_lacks)
    require_known("sample or part of the estimate called", procedure.record, sorted(recordable), "record")


def _require_available(needs: set[str], available: set[str], stock: str, why_not: str) -> None:
    for need in sorted(needs - available):
        kind, _, name = need.partition(":")
        others = [other.removeprefix(f"{kind}:") for other in sorted(available) if other.startswith(f"{kind}:")]
        if kind == "index":
            require_known(f"index of {stock} called", [name], others)
        if is_sample(need):
            remedy = f'Add [samples.{name}] to the study, with of = "{kind.removesuffix("s")}" and a size.'
            if others:
                remedy = f"It has: {', '.join(others)}."
            raise InputError(f'it reads the {kind} "{name}" of {stock}, but the study has no such sample. {remedy}')
        raise InputError(f'for {stock} it reads "{need}", which {why_not}.')


def _require_own_names(extra_variables: Mapping[str, Variable]) -> None:
    for name in extra_variables:
        if not name.isidentifier() or name.endswith("at_age") or hasattr(Estimate, name):
            raise InputError(f'calls a value of its own "{name}". Choose a plain word that Estimate does not use.')


def _require_known_stocks(procedure: Procedure, outline: Outline) -> None:
    parts = {"estimator": procedure.estimator, "rule": procedure.rule, "limits": procedure.limits}
    for name, part in parts.items():
        if isinstance(part, dict):
            require_known("stock", part.keys() - {EVERY_OTHER_STOCK}, outline.managed, name)
