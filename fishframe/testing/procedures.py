"""The contracts of what makes the advice: estimators and rules."""

from collections.abc import Sequence

import attrs
import numpy as np

from fishframe.base.errors import InputError
from fishframe.components.estimation_model import EstimationModel
from fishframe.components.hcr import HCR, ManagerView
from fishframe.components.operating_model import OperatingModel, Simulation
from fishframe.components.values.cycle import Advice, Estimate, Observations
from fishframe.testing import fixtures as made_up
from fishframe.testing.assertions import REPLICATES, Answers, Fault, call, require, shaped, sound

_NUMBERS = ("b_ratio", "f_ratio", "f_msy", "msy", "f01")
_ESTIMATED = {*_NUMBERS, "catch_at", "selectivity"}
_OBSERVED = {"catch", "catch_at_age"}
_FAILS = 2
"""The replicate whose estimate fails at a rule's second meeting."""


def try_estimator(estimator: EstimationModel, replicates: Sequence[int], model: OperatingModel | None) -> Answers:
    needs, gives = needs_of(estimator, _OBSERVED | {"truth"}), call(estimator.gives, (set, frozenset))
    estimate, answers = None, Answers()
    for stock, year, data, simulation in made_up.meetings(model, needs, replicates):
        estimate = _estimate(estimator, stock, year, data, simulation, estimate)
        ages = None if data.ages is None else len(data.ages)
        answers |= estimated(estimate, gives, f"the estimate for {year}", replicates, ages)
    always_failed = all(values.all() for name, values in answers.items() if name.startswith("failed"))
    remedy = "Give check_component an operating_model whose data it can fit."
    require(replicates != REPLICATES or not always_failed, f"every estimate failed, so none was checked. {remedy}")
    return answers


def _estimate(
    estimator: EstimationModel, stock: str, year: int, data: Observations, truth: Simulation, previous: Estimate | None
) -> Estimate:
    if "truth" in estimator.needs():
        data = attrs.evolve(data, truth=truth.truth(stock, int(data.years[-1]), year))
    estimate: Estimate = call(estimator.estimate, Estimate, observations=data, year=year, previous=previous)
    return estimate


def estimated(estimate: Estimate, gives: set[str], where: str, replicates: Sequence[int], ages: int | None) -> Answers:
    """The parts of an estimate that were promised, with NaN where it failed."""
    each, remedy = {"replicate": len(replicates)}, "Mark the replicates whose fit failed in Estimate.failed."
    require(np.asarray(estimate.failed).dtype == bool, f"failed in {where} must be true or false.")
    failed = np.full(len(replicates), shaped(estimate.failed, f"failed in {where}", {}, each) > 0)
    answers: Answers = {f"failed in {where}": failed}
    for name in sorted(gives):
        try:
            part = getattr(estimate, name)
        except (InputError, AttributeError):
            raise Fault(f'{where} lacks "{name}". Fill it in, or do not promise it.') from None
        parts = {name: part} if name in _ESTIMATED else {}
        if name == "catch_at":
            rates = {"one F": 0.1, "an F for each replicate": made_up.spread(0, 0.3, replicates)}
            parts = {f"catch_at({words})": call(part, f=f) for words, f in rates.items()}
        for label, values in parts.items():
            shapes = [{"age": ages or len(values)} | each] if name == "selectivity" else [each, {}]
            what = f"{label} in {where}"
            answers[what] = np.where(failed, np.nan, sound(shaped(values, what, *shapes), what, failed, remedy))
    return answers


def try_rule(
    rule: HCR, replicates: Sequence[int], model: OperatingModel | None, estimator: EstimationModel | None
) -> Answers:
    needs = needs_of(rule, _OBSERVED | (estimator.gives() if estimator else _ESTIMATED))
    each, estimate, answers = {"replicate": len(replicates)}, None, Answers()
    for stock, year, data, truth in made_up.meetings(
        model, needs | (estimator.needs() if estimator else set()), replicates
    ):
        if estimator is None:
            estimate = _stand_in(data, replicates, fails=bool(answers))
        else:
            estimate = _estimate(estimator, stock, year, data, truth, estimate)
        view = ManagerView(stock=stock, year=year, tac=truth.recent_catch(stock), observations=data, estimate=estimate)
        advice = call(rule.advise, Advice, view=view)
        given = [kind for kind in ("tac", "effort", "f") if getattr(advice, kind) is not None]
        require(len(given) == 1, "advise() must return an Advice with exactly one of tac, effort and f.")
        what, remedy = (
            f"the {given[0]} for {year}",
            "Think of a stock that is nearly gone, and of one that is unfished.",
        )
        values = sound(shaped(getattr(advice, given[0]), what, {}, each), what, estimate.failed, remedy)
        answers[what] = np.where(estimate.failed, np.nan, np.full(len(replicates), values))
    return answers


def _stand_in(data: Observations, replicates: Sequence[int], fails: bool) -> Estimate:
    """An estimate with every part, from a stock that is nearly gone to one that is unfished."""
    failed = (np.array(replicates) == _FAILS) & fails
    known = np.where(failed, np.nan, 1.0)
    b_ratio, msy = known * made_up.spread(1.5, 0.2, replicates) ** 2, known * data.catch.mean(axis=0)
    return Estimate(
        b_ratio=b_ratio,
        f_ratio=known * made_up.spread(0.1, 2.5, replicates),
        f_msy=0.2 * known,
        msy=msy,
        catch_at=lambda f: msy * b_ratio * np.expm1(-np.asarray(f)) / np.expm1(-0.2),
        f01=0.15 * known,
        selectivity=np.outer(np.linspace(0.1, 1, 10 if data.ages is None else len(data.ages)), known),
        failed=failed,
    )


def needs_of(component: HCR | EstimationModel, known: set[str]) -> set[str]:
    needs: set[str] = call(component.needs, (set, frozenset))
    for need in sorted(needs):
        hint = " If your own estimator gives it, pass that to check_component." * isinstance(component, HCR)
        fault = f'needs() gives "{need}", which is none of index:NAME, {", ".join(sorted(known))}.{hint}'
        require(need in known or need.startswith("index:"), fault)
    return needs
