"""The true F0.1 of each population and each area: equations 8 to 12 on the F of equations 15 and 16.

A side is a population or, with `by_area`, a management area.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fishframe import recent_selectivity, yield_per_recruit_points
from fishframe_tuna.bluefin.inputs import HISTORY, SIDES, TINY, Array, Inputs
from fishframe_tuna.bluefin.year_state import YearState

_YEARS = 4
"""Three years, and the final one, which is left out."""
_FULLY_RECRUITED = 0.8
_ROUNDING_ERROR = 1e-9


def true_f01(inputs: Inputs, states: Sequence[YearState], *, by_area: bool) -> tuple[Array, Array]:
    """F0.1 [side, replicate] and selectivity [side, age, replicate], as of the last of `states`.

    An area takes the weight and M of the population that spawns in it. Both are NaN if nothing was fished.
    """
    selectivity = _selectivity(inputs, states, by_area)
    was_fished = np.asarray(np.isfinite(selectivity).all(axis=1))
    apical_f01 = np.empty(was_fished.shape)
    for side in range(len(SIDES)):
        # A flat selectivity stands in for NaN here. The NaN returns in the mean below.
        finite_selectivity = np.where(was_fished[side], selectivity[side], 1.0)
        apical_f01[side], _ = yield_per_recruit_points(
            finite_selectivity, inputs.weight[side], inputs.natural_mortality[side]
        )
    is_reference_age = reference_ages(inputs, states, by_area=by_area)
    reference_age_count = np.maximum(is_reference_age.sum(axis=1), 1)
    f01 = apical_f01 * (selectivity * is_reference_age).sum(axis=1) / reference_age_count
    return f01, selectivity


def reference_ages(inputs: Inputs, states: Sequence[YearState], *, by_area: bool) -> NDArray[np.bool_]:
    """Which ages were fully recruited in 2012 to 2014, [side, age, 1]."""
    return _selectivity(inputs, states[: len(HISTORY)], by_area) >= _FULLY_RECRUITED


def _selectivity(inputs: Inputs, states: Sequence[YearState], by_area: bool) -> Array:
    """[side, age, replicate]. It is NaN unless the side was fished in each of the three years before the last."""
    last_states = states[-_YEARS:]
    f = _area_f(last_states) if by_area else _population_f(inputs, last_states)
    fished_by_year = np.asarray(f.any(axis=2, keepdims=True))
    fished_throughout = fished_by_year[:-1].all(axis=0)
    # A year without F has no peak to divide by, so an F of 1 stands in for it.
    f = np.where(fished_throughout & fished_by_year, f, 1.0)
    selectivity = [recent_selectivity(f[:, side]) for side in range(len(SIDES))]
    return np.where(fished_throughout, selectivity, np.nan)


def _area_f(states: Sequence[YearState]) -> Array:
    """Equation 16, [year, area, age, replicate]."""
    return np.array(np.broadcast_arrays(*(state.area_f for state in states)))


def _population_f(inputs: Inputs, states: Sequence[YearState]) -> Array:
    """Equation 15, F[y, a] = ln(N[y, a] / N[y + 1, a + 1]) - M[a], as [year, population, age, replicate]."""
    numbers = np.broadcast_arrays(*(state.numbers for state in states))
    log_numbers = np.log(np.maximum(numbers, TINY))
    f = log_numbers[:-1, :, :-1] - log_numbers[1:, :, 1:] - inputs.natural_mortality[:, :-1, None]
    f = np.where(f > _ROUNDING_ERROR, f, 0.0)
    # The equation cannot give the final year or the oldest age, so they repeat their neighbours.
    return np.pad(f, ((0, 1), (0, 0), (0, 1), (0, 0)), mode="edge")
