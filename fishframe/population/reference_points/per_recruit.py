"""Reference points of yield per recruit, and the selectivity that they rest on."""

import numpy as np
from numpy.typing import ArrayLike

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError

_GRID = np.geomspace(1e-3, 50, 60)
"""Values of F at the most selected age, between which a root is bracketed."""


def recent_selectivity(f_at_age: ArrayLike) -> Array:
    """Selectivity [age, ...] from F [year, age, ...] in the three years before the last (Morse et al., eq. 8 to 11).

    Each year is scaled to a peak of 1, and so is their mean.
    """
    recent = np.asarray(f_at_age, dtype=float)[-4:-1]
    if len(recent) < 3:
        raise InputError("recent selectivity needs F at age in at least 4 years.")
    with np.errstate(invalid="ignore"):
        mean = (recent / recent.max(axis=1, keepdims=True)).mean(axis=0)
    return np.asarray(mean / mean.max(axis=0))


def yield_per_recruit_points(
    selectivity: ArrayLike, weight: ArrayLike, natural_mortality: ArrayLike, *, more_ages: int = 0
) -> tuple[Array, Array]:
    """F0.1 and Fmax, as multipliers of `selectivity`. Age is the first axis of each argument.

    They are the least F at which the slope of yield per recruit falls to a tenth of that at the origin, and to zero;
    NaN if it has not by an F of 50. Fish vanish after the last age, which is first repeated `more_ages` times.
    """
    parts = [np.moveaxis(np.asarray(part, dtype=float), 0, -1) for part in (selectivity, weight, natural_mortality)]
    count = parts[0].shape[-1]
    ages = np.minimum(np.arange(count + more_ages), count - 1)
    s, w, m = (part[..., None, ages] for part in np.broadcast_arrays(*parts))
    s_before, m_before = s.cumsum(axis=-1) - s, m.cumsum(axis=-1) - m

    def slope(multipliers: Array) -> Array:
        f = multipliers[..., None]
        z = np.maximum(f * s + m, 1e-12)
        mean_alive = -np.expm1(-z) / z
        change = mean_alive * (1 - f * s_before) + f * s * (np.exp(-z) - mean_alive) / z
        return np.asarray((w * s * np.exp(-f * s_before - m_before) * change).sum(axis=-1))

    peak = s.max(axis=-1)
    grid = np.append(0, _GRID) / np.where(peak > 0, peak, np.nan)
    slopes = slope(grid)
    targets = slopes[..., :1] * np.array([0.1, 0])
    first = (slopes[..., None, :] < targets[..., None]).argmax(axis=-1)
    low, high = (np.take_along_axis(grid, np.maximum(k, 0), axis=-1) for k in (first - 1, first))
    for _ in range(40):
        middle = (low + high) / 2
        beyond = slope(middle) < targets
        low, high = np.where(beyond, low, middle), np.where(beyond, middle, high)
    points = np.where(first > 0, (low + high) / 2, np.nan)
    return points[..., 0], points[..., 1]
