"""The stock and its status against F0.1, at many values of the parameters. The last axis of each array is the case."""

from typing import NamedTuple

import numpy as np

from fishframe import recent_selectivity, yield_per_recruit_points
from fishframe_vpa.problem import Array, Model


class States(NamedTuple):
    gradient: Array
    f: Array
    numbers: Array
    ssb: Array
    natural_mortality: Array


class AgainstF01(NamedTuple):
    stock: Array
    harvest: Array
    apical_f01: Array
    f01: Array
    f_max: Array
    ssb_f01: Array


def states_at(model: Model, cases: Array) -> States:
    """`cases` is [case, parameter]. The model is left at the last."""
    objective, found = model.objective, []
    for x in cases:
        gradient = objective(x)[1]
        numbers = objective.numbers[:-1].copy()
        found.append((gradient, objective.f.copy(), numbers, objective.spawn(), model.natural_mortality))
    return States(*(np.stack(part, axis=-1) for part in zip(*found, strict=True)))


def status_of(model: Model, states: States, reference: np.ndarray, more_ages: int) -> AgainstF01:
    """`reference` flags the ages over which F is a mean."""
    count, m = len(model.years), states.natural_mortality
    weight, selectivity = model.problem.weight[count - 4 : count - 1].mean(axis=0), recent_selectivity(states.f)
    apical, f_max = yield_per_recruit_points(selectivity, weight, m, more_ages=more_ages)
    f01, f_max = (one * selectivity[reference].mean(axis=0) for one in (apical, f_max))
    ssb_f01 = states.numbers[:, 0].mean(axis=0) * _spawning_per_recruit(model, apical * selectivity + m, weight)
    with np.errstate(invalid="ignore", divide="ignore"):
        return AgainstF01(states.ssb / ssb_f01, states.f[:, reference].mean(axis=1) / f01, apical, f01, f_max, ssb_f01)


def _spawning_per_recruit(model: Model, z: Array, weight: Array) -> Array:
    """Tonnes, from Z [age, case]."""
    alive, months = np.exp(z - z.cumsum(axis=0)), model.problem.spawning_time
    alive[-1] /= -np.expm1(-z[-1])
    alive *= -np.expm1(-z) / z if months < 0 else np.exp(-z * months / 12)
    return np.asarray((weight * model.problem.spawning_fraction / 1000) @ alive)
