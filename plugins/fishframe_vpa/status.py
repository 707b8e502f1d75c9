"""The stock and its status against F0.1, at many values of the parameters.

Each set of values is a case, and the last axis of every array is the case.
"""

from typing import NamedTuple

import numpy as np

from fishframe import recent_selectivity, yield_per_recruit_points
from fishframe_vpa.problem import RECENT_YEARS, Array, Flags, Model


class States(NamedTuple):
    """What the kernel works out in each case."""

    gradient: Array
    """Of the objective, [parameter, case]."""
    f: Array
    """[year, age, case]."""
    numbers: Array
    """Fish, [year, age, case]."""
    ssb: Array
    """Tonnes, [year, case]."""
    natural_mortality: Array
    """[age, case]."""


class AgainstF01(NamedTuple):
    """Status and reference points. F is the mean over the reference ages, except in `apical_f01`."""

    stock: Array
    """SSB over `ssb_f01`, [year, case]."""
    harvest: Array
    """F over `f01`, [year, case]."""
    apical_f01: Array
    """F0.1 at the most selected age."""
    f01: Array
    f_max: Array
    ssb_f01: Array
    """The SSB that F0.1 gives in the long run, with the mean recruitment of all years."""


def states_at(model: Model, cases: Array) -> States:
    """`cases` is [case, parameter], on the scale of x. The model is left at the last case."""
    objective = model.objective
    by_case = []
    for x in cases:
        gradient = model.gradient_at(x)
        # The next case overwrites the objective's arrays, so they are copied.
        by_case.append(
            States(
                gradient=gradient,
                f=objective.f.copy(),
                numbers=objective.numbers[:-1].copy(),
                ssb=model.ssb(),
                natural_mortality=model.natural_mortality,
            )
        )
    by_quantity = zip(*by_case, strict=True)
    return States(*(np.stack(arrays, axis=-1) for arrays in by_quantity))


def status_of(model: Model, states: States, is_reference_age: Flags, more_ages: int) -> AgainstF01:
    """Status in each case, by equations 8 to 12 of Morse, Kerr and Cadrin."""
    catch_weight = model.catch_weight[RECENT_YEARS].mean(axis=0)
    selectivity = recent_selectivity(states.f)
    apical_f01, apical_f_max = yield_per_recruit_points(
        selectivity, catch_weight, states.natural_mortality, more_ages=more_ages
    )
    reference_selectivity = selectivity[is_reference_age].mean(axis=0)
    f01 = apical_f01 * reference_selectivity
    f_max = apical_f_max * reference_selectivity

    mean_recruits = states.numbers[:, 0].mean(axis=0)
    ssb_f01 = mean_recruits * _ssb_per_recruit(model, apical_f01 * selectivity, states.natural_mortality)
    with np.errstate(invalid="ignore", divide="ignore"):
        stock = states.ssb / ssb_f01
        harvest = states.f[:, is_reference_age].mean(axis=1) / f01
    return AgainstF01(stock=stock, harvest=harvest, apical_f01=apical_f01, f01=f01, f_max=f_max, ssb_f01=ssb_f01)


def _ssb_per_recruit(model: Model, f: Array, natural_mortality: Array) -> Array:
    """Tonnes by case, from F and M, each [age, case]."""
    z = f + natural_mortality
    # The share of recruits that reach each age. The plus group adds up all later ages.
    alive = np.exp(z - z.cumsum(axis=0))
    alive[-1] /= -np.expm1(-z[-1])

    if model.schedules is not None:
        return model.schedules.in_years(RECENT_YEARS).mean().ssb(alive.T, f.T)

    weight = model.problem.weight[: len(model.years)][RECENT_YEARS].mean(axis=0)
    months = model.problem.spawning_time
    if months < 0:
        alive *= -np.expm1(-z) / z  # the year's average
    else:
        alive *= np.exp(-z * months / 12)
    fecundity = weight * model.problem.spawning_fraction / 1000
    return np.asarray(fecundity @ alive)
