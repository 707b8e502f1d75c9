"""What the indices and their fleets see, before error: equations 4 and 5.

`numbers` is [quarter, population, area, age, replicate], and `elapsed` the years since history began. The
year's `weight` and `natural_mortality` are [population, age].
"""

from collections.abc import Sequence

import attrs
import numpy as np

from fishframe import Change
from fishframe_tuna.bluefin.inputs import AGES, HISTORY, PLUS_GROUP, QUARTERS, Array, Survey

_SAMPLING_F = 1e-4
"""Stands in for the F of a survey that has no effort, so that it has an age composition. Only the shares matter."""


def _is_sampled(survey: Survey, elapsed: int) -> bool:
    return bool(survey.sampled[elapsed]) if elapsed < len(HISTORY) else survey.projected


def as_changed(name: str, survey: Survey, changes: Sequence[Change], year: int) -> Survey:
    """The survey with its selectivity of that year."""
    for change in changes:
        if change.of == "selectivity" and change.index == name:
            youngest, oldest = change.ages or (AGES[0], AGES[-1])
            is_changed = np.isin(AGES, range(youngest, oldest + 1))
            factor = np.where(is_changed, change.factors([year]), 1.0)
            survey = attrs.evolve(survey, selectivity=survey.selectivity * factor)
    return survey


def index_value(survey: Survey, numbers: Array, weight: Array, elapsed: int) -> Array:
    """Equation 4 without its catchability, by replicate; NaN in a year that is not sampled."""
    if not _is_sampled(survey, elapsed):
        return np.full(numbers.shape[-1], np.nan)
    index_per_fish = survey.selectivity * (weight if survey.by_weight else np.ones_like(weight))
    return np.asarray(np.einsum("par,pa->r", numbers[survey.quarter, :, survey.area], index_per_fish))


def fleet_f(survey: Survey, elapsed: int) -> float:
    """Effort times catchability. After history, it stays as in the last year that was sampled."""
    return float(survey.f[elapsed] if elapsed < len(HISTORY) else survey.f[survey.sampled][-1])


def index_catch(survey: Survey, numbers: Array, natural_mortality: Array, elapsed: int) -> Array:
    """Equation 5, [observed age, replicate]."""
    if not _is_sampled(survey, elapsed):
        return np.full((PLUS_GROUP[survey.area], numbers.shape[-1]), np.nan)
    f = fleet_f(survey, elapsed) or _SAMPLING_F
    # This is the catch equation for a quarter, which is applied to the numbers of each quarter.
    f_at_age = f * survey.selectivity
    z = f_at_age + natural_mortality / len(QUARTERS)
    share_caught = f_at_age / z * -np.expm1(-z)
    catch = np.einsum("qpar,pa->ar", numbers[:, :, survey.area], share_caught)
    return with_plus_group(catch, survey.area)


def with_plus_group(at_age: Array, area: int) -> Array:
    """`at_age`, [..., age, replicate], with all the ages from the area's plus group on added together."""
    return np.add.reduceat(at_age, np.arange(PLUS_GROUP[area]), axis=-2)
