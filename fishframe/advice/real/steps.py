"""The steps from the data to the advice, as the estimator and the rule name them."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from fishframe.components.values.cycle import FURTHER_NUMBERS, estimated_numbers
from fishframe.components.values.f_measures import Measure, ReferenceAges
from fishframe.mse.manager import Manager
from fishframe.mse.study.procedure import StockProcedure

_MEANINGS = {
    "b_ratio": "Estimated B/Bmsy as the advice starts",
    "f_ratio": "Estimated F/Fmsy in the last year of data",
    "f_msy": "Estimated Fmsy",
    "msy": "Estimated MSY",
    "f01": "Estimated F0.1",
    "ssb": "Estimated SSB as the advice starts",
    "last_ssb": "Estimated SSB in the last year of data",
    "biomass": "Estimated biomass as the advice starts",
    "f": "Estimated F in the last year of data",
    "previous": "The previous TAC",
    "tac_before_limits": "The TAC before limits",
    "tac": "The TAC",
    "advised_effort": "The effort, as a multiple of recent effort",
    "advised_f": "The fishing mortality that is advised",
    "size_limit": "The length below which no fish may be landed",
}


def steps_of(managers: Sequence[Manager], previous: float | None) -> dict[str, float]:
    """Each step by name, in order. One that would depend on a previous TAC that is not known is left out."""
    first, last = (_steps(manager, previous) for manager in (managers[0], managers[-1]))
    return {name: value for name, value in first.items() if value == last.get(name) or math.isnan(value)}


def meanings_of(parts: StockProcedure, names: Sequence[str], f_measure: Measure | None) -> dict[str, str]:
    """`f_measure` is that of the advice."""
    meanings = _MEANINGS | {f"estimated_{name}": meaning for name, meaning in _MEANINGS.items()}
    meanings |= {name: variable.meaning for name, variable in parts.extra_variables().items()}
    if parts.estimator is not None:
        own = parts.estimator.step_meanings()
        meanings |= {**own, **{f"estimated_{name}": meaning for name, meaning in own.items()}}
    if isinstance(f_measure, ReferenceAges):
        ages = [str(age) for age in f_measure.ages[f_measure.chosen[:, 0]]]
        meanings["advised_f"] += f", at age {ages[0]}" if len(ages) == 1 else f", as a mean over ages {', '.join(ages)}"
    meanings |= parts.rule.step_meanings()
    phrases = {name: meanings.get(name, "") for name in names}
    return {name: phrase[:1].upper() + phrase[1:] for name, phrase in phrases.items()}


def _steps(manager: Manager, previous: float | None) -> dict[str, float]:
    assert manager.explained is not None
    view, advice = manager.explained
    if manager.stands[0]:
        return {}
    of_rule = _numbers(view.fixed) | _numbers(advice.steps)
    steps = {}
    estimate = manager.estimate
    if estimate is not None and not manager.failed[0]:
        further = {name: getattr(estimate, name) for name in FURTHER_NUMBERS}
        for name, value in _numbers(
            {**estimate.steps, **estimated_numbers(estimate), **further, **estimate.extra}
        ).items():
            has_other_meaning = of_rule.get(name, value) != value
            steps[f"estimated_{name}" if has_other_meaning else name] = value

    before_limits = of_rule.pop("tac_before_limits", advice.tac)
    in_force = manager.advice
    outcome = {"previous": previous, "tac_before_limits": before_limits, "tac": in_force.tac}
    outcome |= {"advised_effort": in_force.effort, "advised_f": in_force.f, "size_limit": in_force.size_limit}
    outcome |= {f"effort of {fleet}": effort for fleet, effort in in_force.fleet_effort.items()}
    return steps | of_rule | {name: value for name, value in _numbers(outcome).items() if not math.isnan(value)}


def _numbers(values: Mapping[str, object]) -> dict[str, float]:
    """Those that are one number."""
    arrays = {name: np.asarray(value, dtype=float) for name, value in values.items() if value is not None}
    return {name: float(array.item()) for name, array in arrays.items() if array.size == 1}
