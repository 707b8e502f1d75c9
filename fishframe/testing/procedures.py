"""The contracts of what makes the advice: estimators and rules."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from fishframe.base.errors import InputError
from fishframe.components.estimation_model import EstimationModel
from fishframe.components.hcr import HCR, ManagerView
from fishframe.components.operating_model import OperatingModel
from fishframe.components.values.age_tables import TABLES
from fishframe.components.values.cycle import FURTHER_NUMBERS, Advice, Estimate, Observations, number_if_given
from fishframe.mse.data.plan import is_sample
from fishframe.testing import fixtures
from fishframe.testing.assertions import (
    ONE_NUMBER,
    REPLICATES,
    Answers,
    Fault,
    Shape,
    call,
    require,
    require_finite,
    require_shape,
)

_ESTIMATED = {"b_ratio", "f_ratio", "f_msy", "msy", "f01", "catch_at", "selectivity"}
_FURTHER = {*FURTHER_NUMBERS, "at_age"}
_OBSERVED = {"catch", "catch_at_age"}
_FAILING_REPLICATE = 2
"""The replicate whose made-up estimate fails in a rule's second cycle."""


def try_estimator(estimator: EstimationModel, replicates: Sequence[int], model: OperatingModel | None) -> Answers:
    """Assess a stock in two management cycles, and give the parts of both estimates."""
    needs = _checked_needs(estimator, _OBSERVED | {"truth"})
    gives = call(estimator.gives, (set, frozenset))
    extra = set(estimator.extra_variables())
    answers: Answers = {}
    estimate = None
    always_failed = True
    for cycle in fixtures.cycles(model, needs, replicates):
        estimate = _estimate(estimator, cycle, previous=estimate)
        ages = None if cycle.data.ages is None else len(cycle.data.ages)
        answers |= check_estimate(estimate, gives, f"the estimate for {cycle.year}", replicates, ages)
        answers |= _check_further_parts(estimate, gives, extra, f"the estimate for {cycle.year}", replicates)
        if not np.all(estimate.failed):
            always_failed = False
    # When only a few of the replicates are run again, they may all fail.
    if always_failed and replicates == REPLICATES:
        remedy = "Give check_component an operating_model whose data it can fit."
        raise Fault(f"every estimate failed, so none was checked. {remedy}")
    return answers


def _estimate(estimator: EstimationModel, cycle: fixtures.Cycle, previous: Estimate | None) -> Estimate:
    data = cycle.data
    if "truth" in estimator.needs():
        truth = cycle.simulation.truth(cycle.stock, int(data.years[-1]), cycle.year)
        data = attrs.evolve(data, truth=truth)
    estimate: Estimate = call(estimator.estimate, Estimate, observations=data, year=cycle.year, previous=previous)
    return estimate


def check_estimate(
    estimate: Estimate, gives: set[str], where: str, replicates: Sequence[int], ages: int | None
) -> Answers:
    """Check the parts of an estimate that were promised, and give them with NaN where it failed."""
    by_replicate = {"replicate": len(replicates)}
    answers: Answers = {}
    for name, flags in {"failed": estimate.failed, "doubtful": estimate.doubtful}.items():
        what = f"{name} in {where}"
        require(np.asarray(flags).dtype == bool, f"{what} must be true or false.")
        require_shape(flags, what, ONE_NUMBER, by_replicate)
        answers[what] = np.full(len(replicates), flags)
    failed = np.full(len(replicates), estimate.failed)

    remedy = "Mark the replicates whose fit failed in Estimate.failed."
    for name in sorted(gives):
        for label, values in _values_of(estimate, name, where, replicates).items():
            shapes: list[Shape] = [by_replicate, ONE_NUMBER]
            if name == "selectivity":
                shapes = [{"age": ages or len(values)} | by_replicate]
            what = f"{label} in {where}"
            array = require_finite(require_shape(values, what, *shapes), what, excused=failed, remedy=remedy)
            answers[what] = np.where(failed, np.nan, array)
    return answers


def _check_further_parts(
    estimate: Estimate, gives: set[str], extra: set[str], where: str, replicates: Sequence[int]
) -> Answers:
    """Check the estimator's own values, the errors that it promised, and any tables at age."""
    by_replicate = {"replicate": len(replicates)}
    parts: dict[str, tuple[Any, list[Shape]]] = {}
    for name in sorted(extra):
        parts[f'extra["{name}"]'] = (number_if_given(estimate, name), [by_replicate, ONE_NUMBER])
    for name in sorted(gives):
        if name.startswith("errors:") and not name.endswith("at_age"):
            parts[name] = (estimate.errors.get(name.removeprefix("errors:")), [by_replicate, ONE_NUMBER])
    if callable(estimate.at_age):
        tables = estimate.at_age(1)
        for name in TABLES:
            if getattr(tables, name) is not None:
                parts[f"at_age(1).{name}"] = (
                    getattr(tables, name),
                    [{"year": 1, "age": len(tables.ages)} | by_replicate],
                )

    failed = np.full(len(replicates), estimate.failed)
    answers: Answers = {}
    for label, (values, shapes) in parts.items():
        what = f"{label} in {where}"
        require(values is not None, f"{what} is missing. Fill it in, or do not promise it.")
        array = require_finite(require_shape(values, what, *shapes), what, excused=failed)
        answers[what] = np.where(failed, np.nan, array)
    return answers


def _values_of(estimate: Estimate, name: str, where: str, replicates: Sequence[int]) -> dict[str, Any]:
    """The numbers in one part of an estimate, by a label for messages. `catch_at` is called to get them."""
    if name.startswith("errors:"):
        return {}
    try:
        part = getattr(estimate, name)
    except (InputError, AttributeError):
        raise Fault(f'{where} lacks "{name}". Fill it in, or do not promise it.') from None
    require(part is not None or name not in _FURTHER, f'{where} lacks "{name}". Fill it in, or do not promise it.')
    if name == "catch_at":
        return {
            "catch_at(one F)": call(part, f=0.1),
            "catch_at(an F for each replicate)": call(part, f=fixtures.spread(0, 0.3, replicates)),
        }
    return {name: part} if name in _ESTIMATED else {}


def try_rule(
    rule: HCR, replicates: Sequence[int], model: OperatingModel | None, estimator: EstimationModel | None
) -> Answers:
    """Ask a rule for its advice in two management cycles. Without an estimator, it reads made-up estimates."""
    if estimator is None:
        needs = _checked_needs(rule, _OBSERVED | _ESTIMATED | _FURTHER)
    else:
        true_parts = set((model or fixtures.fishery()).outline().true_parts)
        gives = estimator.gives() | estimator.also_gives(true_parts) | set(estimator.extra_variables())
        needs = _checked_needs(rule, _OBSERVED | gives) | estimator.needs()

    answers: Answers = {}
    estimate = None
    first_year = None
    fixed = None
    for position, cycle in enumerate(fixtures.cycles(model, needs, replicates)):
        first_year = first_year or cycle.year
        if fixed is None:
            fixed = rule.fix(cycle.data, cycle.year)
        if estimator is None:
            estimate = _made_up_estimate(cycle.data, replicates, with_failure=position > 0)
            if "at_age" in needs:
                truth = cycle.simulation.truth(cycle.stock, int(cycle.data.years[-1]), cycle.year)
                estimate = attrs.evolve(estimate, at_age=truth.at_age)
        else:
            estimate = _estimate(estimator, cycle, previous=estimate)
        tac = cycle.simulation.recent_catch(cycle.stock)
        view = ManagerView(
            stock=cycle.stock,
            year=cycle.year,
            tac=tac,
            observations=cycle.data,
            estimate=estimate,
            first_year=first_year,
            fixed=fixed,
        )
        answers |= _check_advice(rule, view, len(replicates))
    return answers


def _check_advice(rule: HCR, view: ManagerView, replicates: int) -> Answers:
    advice = call(rule.advise, Advice, view=view)
    kinds = [kind for kind in fixtures.KINDS_OF_ADVICE if getattr(advice, kind) is not None]
    require(len(kinds) == 1, "advise() must return an Advice with exactly one of tac, effort and f.")

    what = f"the {kinds[0]} for {view.year}"
    values = require_shape(getattr(advice, kinds[0]), what, ONE_NUMBER, {"replicate": replicates})
    failed = view.estimate.failed
    remedy = "Think of a stock that is nearly gone, and of one that is unfished."
    require_finite(values, what, excused=failed, remedy=remedy)
    return {what: np.where(failed, np.nan, np.full(replicates, values))}


def _made_up_estimate(data: Observations, replicates: Sequence[int], with_failure: bool) -> Estimate:
    """An estimate with every part. Its replicates range from a stock that is unfished to one that is nearly gone."""
    failed = (np.array(replicates) == _FAILING_REPLICATE) & with_failure
    one_unless_failed = np.where(failed, np.nan, 1.0)
    b_ratio = one_unless_failed * fixtures.spread(1.5, 0.2, replicates) ** 2
    msy = one_unless_failed * data.catch.mean(axis=0)
    f_msy = 0.2
    ages = 10 if data.ages is None else len(data.ages)
    return Estimate(
        b_ratio=b_ratio,
        f_ratio=one_unless_failed * fixtures.spread(0.1, 2.5, replicates),
        f_msy=f_msy * one_unless_failed,
        msy=msy,
        catch_at=lambda f: msy * b_ratio * np.expm1(-np.asarray(f)) / np.expm1(-f_msy),
        ssb=b_ratio * msy / f_msy,
        last_ssb=b_ratio * msy / f_msy,
        biomass=b_ratio * msy / f_msy,
        f=one_unless_failed * fixtures.spread(0.1, 2.5, replicates) * f_msy,
        f01=0.15 * one_unless_failed,
        selectivity=np.outer(np.linspace(0.1, 1, ages), one_unless_failed),
        failed=failed,
    )


def _checked_needs(component: HCR | EstimationModel, available: set[str]) -> set[str]:
    needs: set[str] = call(component.needs, (set, frozenset))
    for need in sorted(needs):
        if need in available or need.startswith("index:") or is_sample(need):
            continue
        choices = ", ".join(["index:NAME", "lengths:NAME", "ages:NAME", *sorted(available)])
        fault = f'needs() gives "{need}", which is none of {choices}.'
        if isinstance(component, HCR):
            fault += " If your own estimator gives it, pass that to check_component."
        raise Fault(fault)
    return needs
