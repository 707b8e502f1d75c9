"""The VPA's numbers and F at age, as a rule reads them in the closed loop."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fishframe import AgeTables, InputError
from fishframe_vpa.problem import Array, Model
from fishframe_vpa.schedules import Schedules
from fishframe_vpa.settings import BIOLOGY_SETTINGS, Settings

_FISH_IN_A_THOUSAND = 1000


class Cohorts(NamedTuple):
    """One replicate's estimates. They are NaN if its fit failed."""

    numbers: Array
    """Thousands, [year, age]."""
    f: Array
    """[year, age]."""
    last_ssb: float


def cohorts_of(model: Model, converged: bool) -> Cohorts:
    """The estimates of a model that is at its optimum."""
    unless_failed = 1.0 if converged else np.nan
    numbers = unless_failed * model.objective.numbers[:-1] / _FISH_IN_A_THOUSAND
    return Cohorts(numbers, unless_failed * model.objective.f, unless_failed * float(model.ssb()[-1]))


def age_tables(
    settings: Settings,
    last_year: int,
    ages: NDArray[np.int64],
    fits: Sequence[Cohorts],
    schedules: Schedules | None = None,
) -> AgeTables:
    """All the years that were fitted. Without `schedules` by year, the fish spawn as the year starts."""
    numbers = np.stack([fit.numbers for fit in fits], axis=-1)
    f = np.stack([fit.f for fit in fits], axis=-1)
    if settings.catch_weight and len(settings.catch_weight) != len(ages):
        cause = f"has {len(settings.catch_weight)} values, but the catches have {len(ages)} ages."
        raise InputError(cause, "estimator.catch_weight")
    if schedules is None:
        constant = {name: getattr(settings, name) for name in BIOLOGY_SETTINGS}
        schedules = Schedules.of(
            constant | {"catch_weight": settings.weight, "f_before_spawning": 0.0, "m_before_spawning": 0.0}
        )

    def in_every_replicate(values: Sequence[float] | Array) -> Array:
        return np.broadcast_to(np.asarray(values)[..., None], f.shape)

    natural_mortality = in_every_replicate(schedules.natural_mortality)
    left = numbers[-1] * np.exp(-f[-1] - natural_mortality[-1])
    survivors = np.zeros_like(left)
    survivors[1:] = left[:-1]
    survivors[-1] += left[-1]
    return AgeTables(
        years=np.arange(last_year + 1 - len(f), last_year + 1),
        ages=ages,
        numbers=numbers,
        f=f,
        natural_mortality=natural_mortality,
        weight=in_every_replicate(schedules.weight),
        maturity=in_every_replicate(schedules.spawning_fraction),
        catch_weight=in_every_replicate(settings.catch_weight or schedules.catch_weight),
        f_before_spawning=in_every_replicate(schedules.f_before_spawning),
        m_before_spawning=in_every_replicate(schedules.m_before_spawning),
        survivors=survivors,
        recruits=numbers[:, 0],
    )
