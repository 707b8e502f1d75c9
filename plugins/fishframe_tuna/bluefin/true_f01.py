"""The true F0.1 of each population and each area: equations 8 to 12 on the F of equations 15 and 16.

A side is a population or, with `by_area`, a management area.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fishframe import recent_selectivity, yield_per_recruit_points
from fishframe_tuna.bluefin.inputs import HISTORY, QUARTERS, SIDES, TINY, Array
from fishframe_tuna.bluefin.measures import Measures

_YEARS = 4
"""Three years, and the final one, which is left out."""
_FULLY_RECRUITED = 0.8
_ROUNDING_ERROR = 1e-9
_CASES_AT_ONCE = 100


def true_f01(states: Sequence[Measures], *, by_area: bool) -> tuple[Array, Array]:
    """F0.1 [year, side, replicate] and selectivity [year, side, age, replicate], from the last year of history on.

    An area takes the weight and M of the population that spawns in it. Both are NaN if nothing was fished.
    """
    year_counts = range(len(HISTORY), len(states) + 1)
    selectivity = np.array(np.broadcast_arrays(*(_selectivity(states[:count], by_area) for count in year_counts)))
    was_fished = np.isfinite(selectivity).all(axis=2, keepdims=True)
    # A flat selectivity stands in for NaN here. The NaN returns in the mean below.
    finite_selectivity = np.where(was_fished, selectivity, 1.0)
    weight = np.array([state["weight"] for state in states[len(HISTORY) - 1 :]])
    mortality = np.array([state["m"] for state in states[len(HISTORY) - 1 :]])
    apical_f01 = _f01_of_each(*np.broadcast_arrays(finite_selectivity, weight, mortality))
    is_reference_age = reference_ages(states, by_area=by_area)
    reference_age_count = np.maximum(is_reference_age.sum(axis=1), 1)
    f01 = apical_f01 * (selectivity * is_reference_age).sum(axis=2) / reference_age_count
    return f01, selectivity


def _f01_of_each(selectivity: Array, weight: Array, mortality: Array) -> Array:
    """F0.1 [year, side, replicate], from arrays [year, side, age, replicate].

    The cases are taken a few at a time, which keeps the search's arrays in the processor's cache.
    """
    cases = np.moveaxis(np.array([selectivity, weight, mortality]), 3, 1)
    columns = cases.reshape(*cases.shape[:2], -1)
    starts = range(0, columns.shape[-1], _CASES_AT_ONCE)
    f01 = [yield_per_recruit_points(*columns[..., start : start + _CASES_AT_ONCE])[0] for start in starts]
    return np.concatenate(f01).reshape(cases.shape[2:])


def reference_ages(states: Sequence[Measures], *, by_area: bool) -> NDArray[np.bool_]:
    """Which ages were fully recruited in 2012 to 2014, [side, age, 1]."""
    return _selectivity(states[: len(HISTORY)], by_area) >= _FULLY_RECRUITED


def _selectivity(states: Sequence[Measures], by_area: bool) -> Array:
    """[side, age, replicate]. It is NaN unless the side was fished in each of the three years before the last."""
    last_states = states[-_YEARS:]
    f = _area_f(last_states) if by_area else _population_f(last_states)
    fished_by_year = np.asarray(f.any(axis=2, keepdims=True))
    fished_throughout = fished_by_year[:-1].all(axis=0)
    # A year without F has no peak to divide by, so an F of 1 stands in for it.
    f = np.where(fished_throughout & fished_by_year, f, 1.0)
    selectivity = [recent_selectivity(f[:, side]) for side in range(len(SIDES))]
    return np.where(fished_throughout, selectivity, np.nan)


def _area_f(states: Sequence[Measures]) -> Array:
    """Equation 16, [year, area, age, replicate]."""
    return np.array(np.broadcast_arrays(*(state["area_f"] for state in states)))


def _population_f(states: Sequence[Measures]) -> Array:
    """Equation 15, F[y, a] = ln(N[y, a] / N[y + 1, a + 1]) - M[a], as [year, population, age, replicate]."""
    numbers = np.broadcast_arrays(*(state["numbers"] for state in states))
    log_numbers = np.log(np.maximum(numbers, TINY))
    # Between two counts, fish meet three quarters of one year's M, and the first quarter of the next year's.
    later_m = np.array([state["m"][:, :-1] for state in states[:-1]])
    first_m = np.array([state["first_quarter_m"][:, 1:] for state in states[1:]])
    f = log_numbers[:-1, :, :-1] - log_numbers[1:, :, 1:] - (later_m + (first_m - later_m) / len(QUARTERS))
    f = np.where(f > _ROUNDING_ERROR, f, 0.0)
    # The equation cannot give the final year or the oldest age, so they repeat their neighbours.
    return np.pad(f, ((0, 1), (0, 0), (0, 1), (0, 0)), mode="edge")
