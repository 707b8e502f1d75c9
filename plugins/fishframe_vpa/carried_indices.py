"""A fitted VPA's indices, as its operating model carries them on."""

from typing import NamedTuple

import numpy as np

from fishframe_vpa.problem import BUTTERWORTH_GEROMONT, FIXED_SELECTIVITY, Array, Model, Survey, without_zeros

RECENT_VALUES = 5
"""An index carries on with the error of so many of its last values."""
_YEARS_OF_GRACE = 2
"""An index goes on if its last value is at most this many years older than the newest value of any."""
_LARGEST_SIGMA = 3.0


class CarriedIndex(NamedTuple):
    survey: Survey
    units: str
    selectivity: Array
    """[year, age], with a last row for the future. It makes up for weights that are not the stock's."""
    first_year: int
    published: Array
    sigma: float


def carried_indices(model: Model) -> list[CarriedIndex]:
    """The indices that have not ended, of a VPA that is at its optimum."""
    has_value = ~np.isnan(model.observed)  # [index, year]
    newest = np.flatnonzero(has_value.any(axis=0))[-1]
    carried = []
    for position, survey in enumerate(model.problem.surveys):
        known = np.flatnonzero(has_value[position])
        if not len(known) or known[-1] < newest - _YEARS_OF_GRACE:
            continue
        units = "numbers" if (survey.weight[known][:, survey.ages] == 1).all() else "biomass"
        selectivity = _selectivity(model, survey, known, units)
        if not (np.isfinite(selectivity).all() and selectivity.any(axis=1).all()):
            continue
        sigma = float(np.sqrt(model.objective.variances[position, known[-RECENT_VALUES:]].mean()))
        carried.append(
            CarriedIndex(
                survey=survey,
                units=units,
                selectivity=selectivity / selectivity.max(),
                first_year=int(model.years[known[0]]),
                published=survey.observed[known[0] : known[-1] + 1],
                sigma=min(sigma, _LARGEST_SIGMA),
            )
        )
    return carried


def _selectivity(model: Model, survey: Survey, known: np.ndarray, units: str) -> Array:
    """A year without a value, and the future, have the selectivity of the last year before it that has one."""
    problem = model.problem
    years = len(model.years)
    by_year = survey.share(without_zeros(problem.catch))[:years]
    if survey.code != FIXED_SELECTIVITY:
        by_year = by_year * model.objective.f
    if survey.code == BUTTERWORTH_GEROMONT:
        by_year = np.tile(by_year[known].sum(axis=0), (years, 1))
    selectivity = np.zeros_like(by_year)
    selectivity[:, survey.ages] = by_year[:, survey.ages]
    if survey.code != FIXED_SELECTIVITY:
        peak = selectivity.max(axis=1, keepdims=True)
        selectivity = np.divide(selectivity, peak, out=np.zeros_like(selectivity), where=peak > 0)
    if units == "biomass":
        stock_weight = problem.weight[:years]
        weighed = selectivity * survey.weight[:years]
        selectivity = np.divide(weighed, stock_weight, out=np.zeros_like(weighed), where=stock_weight > 0)
    latest_known = np.maximum(np.searchsorted(known, np.arange(years + 1), side="right") - 1, 0)
    return np.asarray(selectivity[known[latest_known]])
