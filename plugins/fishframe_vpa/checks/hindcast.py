"""A peel's prediction of the indices in the first year that it lacks.

The peel's survivors are carried into that year, and fished by that year's known catch at age. The youngest age, of
which the peel knows nothing, is taken to be the geometric mean of its recruits. Each index keeps its last q.
"""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from fishframe_vpa.problem import BUTTERWORTH_GEROMONT, FIXED_SELECTIVITY, Array, Model, Survey, without_zeros

if TYPE_CHECKING:
    import pandas as pd

_MOST_F = 5.0
"""The F of an age whose known catch is more than the peel has fish for."""
_HALVINGS = 50


def hindcast(model: Model) -> "pd.DataFrame":
    """`model` is a peel at its optimum. The table has a row for each index with values both before and in that year."""
    import pandas as pd

    problem = model.problem
    next_year = len(model.years)
    catch = without_zeros(problem.catch)
    if problem.schedules is None:
        m = np.tile(model.natural_mortality, (next_year + 1, 1))
    else:
        m = problem.schedules.natural_mortality[: next_year + 1]

    past_numbers = model.objective.numbers[:-1]
    past_f = model.objective.f
    survivors = past_numbers[-1] * np.exp(-past_f[-1] - m[-2])
    next_numbers = np.append(np.exp(np.log(past_numbers[:, 0]).mean()), survivors[:-1])
    next_numbers[-1] += survivors[-1]
    numbers = np.vstack([past_numbers, next_numbers])
    f = np.vstack([past_f, _f_that_takes(catch[next_year], next_numbers, m[-1])])

    rows = []
    for survey, log_predicted in zip(problem.surveys, model.objective.log_predicted, strict=True):
        fitted_years = np.flatnonzero(~np.isnan(log_predicted))
        if len(fitted_years) == 0 or np.isnan(survey.observed[next_year]):
            continue
        fish = _selectivity(survey, catch, f, fitted_years) * survey.weight[: len(f)] * _alive(survey, numbers, f + m)
        seen = fish[:, survey.ages].sum(axis=1)
        last = fitted_years[-1]
        predicted = survey.divisor * np.exp(log_predicted[last]) * seen[next_year] / seen[last]
        rows.append((survey.name, float(problem.years[next_year]), survey.observed[next_year], predicted))
    return pd.DataFrame(rows, columns=["series", "time", "observed", "predicted"])


def _f_that_takes(catch: Array, numbers: Array, m: Array) -> Array:
    """Baranov's equation, solved for F at each age by bisection."""
    low = np.zeros_like(catch)
    high = np.full_like(catch, _MOST_F)
    for _ in range(_HALVINGS):
        f = (low + high) / 2
        takes_too_little = -numbers * f / (f + m) * np.expm1(-f - m) < catch
        low = np.where(takes_too_little, f, low)
        high = np.where(takes_too_little, high, f)
    return high


def _selectivity(survey: Survey, catch: Array, f: Array, fitted_years: NDArray[np.intp]) -> Array:
    """[year, age]. One that is the same in all years needs no scale, since q takes that up."""
    share = survey.share(catch)[: len(f)]
    if survey.code == FIXED_SELECTIVITY:
        return share
    partial_f = share * f
    if survey.code == BUTTERWORTH_GEROMONT:
        return np.broadcast_to(partial_f[fitted_years].sum(axis=0), f.shape)
    peak = partial_f[:, survey.ages].max(axis=1, keepdims=True)
    return np.asarray(partial_f / np.where(peak > 0, peak, np.nan))


def _alive(survey: Survey, numbers: Array, z: Array) -> Array:
    """The fish when the index is taken, or their mean over the year."""
    if survey.timing < 0:
        return -numbers * np.expm1(-z) / z
    return numbers * np.exp(-z * survey.timing / 12)
