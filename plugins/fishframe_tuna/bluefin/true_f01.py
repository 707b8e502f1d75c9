"""The true F0.1 of each population and each area: equations 8 to 12 on the F of equations 15 and 16."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fishframe import recent_selectivity, yield_per_recruit_points
from fishframe_tuna.bluefin.dynamics import Annal
from fishframe_tuna.bluefin.inputs import HISTORY, SIDES, Array, Inputs

_YEARS = 4
"""Three years, and the final one, which is left out."""
_FULLY_RECRUITED = 0.8


def true_f01(inputs: Inputs, annals: Sequence[Annal], *, by_area: bool) -> tuple[Array, Array]:
    """F0.1 [side, replicate] and selectivity [side, age, replicate], as of the last of `annals`.

    An area takes the weight and M of the population that spawns in it. Both are NaN if nothing was fished.
    """
    reference = reference_ages(inputs, annals, by_area=by_area)
    selectivity = _selectivity(inputs, annals, by_area)
    fished = np.asarray(np.isfinite(selectivity).all(axis=1))
    apical = [
        yield_per_recruit_points(
            np.where(fished[k], selectivity[k], 1.0), inputs.weight[k], inputs.natural_mortality[k]
        )[0]
        for k in range(len(SIDES))
    ]
    return np.array(apical) * (selectivity * reference).sum(axis=1) / np.maximum(reference.sum(axis=1), 1), selectivity


def reference_ages(inputs: Inputs, annals: Sequence[Annal], *, by_area: bool) -> NDArray[np.bool_]:
    """Those that were fully recruited in 2012 to 2014, [side, age, 1]."""
    return _selectivity(inputs, annals[: len(HISTORY)], by_area) >= _FULLY_RECRUITED


def _selectivity(inputs: Inputs, annals: Sequence[Annal], by_area: bool) -> Array:
    last = annals[-_YEARS:]
    if by_area:
        f = np.array(np.broadcast_arrays(*(year.area_f for year in last)))
    else:
        numbers = np.log(np.maximum(np.broadcast_arrays(*(year.numbers for year in last)), 1e-300))
        f = numbers[:-1, :, :-1] - numbers[1:, :, 1:] - inputs.natural_mortality[:, :-1, None]
        # Equation 15 cannot give the oldest age or the final year, so they repeat their neighbours.
        f = np.pad(np.where(f > 1e-9, f, 0.0), ((0, 1), (0, 0), (0, 1), (0, 0)), mode="edge")
    fished = np.asarray(f[:-1].any(axis=2).all(axis=0))[:, None]
    f = np.where(fished & f.any(axis=2, keepdims=True), f, 1.0)
    return np.where(fished, [recent_selectivity(f[:, k]) for k in range(len(SIDES))], np.nan)
