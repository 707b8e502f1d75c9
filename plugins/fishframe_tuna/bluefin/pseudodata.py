"""What the indices and their fleets see, before error: equations 4 and 5.

`numbers` is [quarter, population, area, age, replicate], and `elapsed` the years since history began.
"""

import numpy as np

from fishframe_tuna.bluefin.inputs import HISTORY, PLUS_GROUP, QUARTERS, Array, Inputs, Survey

_SAMPLING_F = 1e-4
"""Stands in for the F of a survey that has no effort, so that it has an age composition. Only the shares matter."""


def _is_sampled(survey: Survey, elapsed: int) -> bool:
    return bool(survey.sampled[elapsed]) if elapsed < len(HISTORY) else survey.projected


def index_value(inputs: Inputs, survey: Survey, numbers: Array, elapsed: int) -> Array:
    """Equation 4 without its catchability, by replicate; NaN in a year that is not sampled."""
    if not _is_sampled(survey, elapsed):
        return np.full(numbers.shape[-1], np.nan)
    each_fish = survey.selectivity * (inputs.weight if survey.by_weight else np.ones_like(inputs.weight))
    return np.asarray(np.einsum("par,pa->r", numbers[survey.quarter, :, survey.area], each_fish))


def index_catch(inputs: Inputs, survey: Survey, numbers: Array, elapsed: int) -> Array:
    """Equation 5, [observed age, replicate]. After history, effort stays as in the last year that was sampled."""
    if not _is_sampled(survey, elapsed):
        return np.full((PLUS_GROUP[survey.area], numbers.shape[-1]), np.nan)
    f = (survey.f[elapsed] if elapsed < len(HISTORY) else survey.f[survey.sampled][-1]) or _SAMPLING_F
    z = f * survey.selectivity + inputs.natural_mortality / len(QUARTERS)
    share = f * survey.selectivity / z * -np.expm1(-z)
    return pooled(np.einsum("qpar,pa->ar", numbers[:, :, survey.area], share), survey.area)


def pooled(at_age: Array, area: int) -> Array:
    """[age, replicate], with the area's plus group."""
    return np.add.reduceat(at_age, np.arange(PLUS_GROUP[area]), axis=0)
