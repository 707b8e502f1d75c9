"""Reference points of yield per recruit, and the selectivity that they rest on."""

import numpy as np
from numpy.typing import ArrayLike

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.base.roots import smooth_root

_SCANNED_F = np.append(0, np.geomspace(1e-3, 50, 60))
"""Values of F at the most selected age, between which a root is first bracketed."""
_SCANNED_AT_ONCE = 11
_SHARES_OF_FIRST_SLOPE = np.array([0.1, 0])
"""The slope of yield per recruit at F0.1 and at Fmax, as shares of its slope at the origin."""
_LEAST_Z = 1e-12
"""A floor on total mortality, by which the equations divide."""


def recent_selectivity(f_at_age: ArrayLike) -> Array:
    """Work out selectivity from F at age in the three years before the last.

    Each year is scaled to a peak of 1, and so is their mean.

    Parameters
    ----------
    f_at_age
        Fishing mortality, [year, age, ...].

    Returns
    -------
    numpy.ndarray
        Selectivity with a peak of 1, [age, ...].

    References
    ----------
    .. [1] Morse, Kerr and Cadrin. Evaluation of an F0.1 management procedure using an alternative management strategy
       evaluation framework for Atlantic bluefin tuna. Equations 8 to 11.

    Examples
    --------
    >>> import fishframe as ff
    >>> ff.recent_selectivity([[0.1, 0.2, 0.4]] * 4).tolist()
    [0.25, 0.5, 1.0]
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
    """Find F0.1 and Fmax from yield per recruit.

    They are the least F at which the slope of yield per recruit falls to a tenth of that at the origin, and to zero.

    Parameters
    ----------
    selectivity
        Relative F at age. Age is the first axis of this argument and of the next two.
    weight
        The weight of a fish in the catch.
    natural_mortality
        The rate per year.
    more_ages
        How many times the last age is repeated. Fish vanish after that.

    Returns
    -------
    tuple of numpy.ndarray
        F0.1 and Fmax, as multipliers of `selectivity`. Each is NaN if the slope has not fallen so far by an F of 50.

    References
    ----------
    .. [1] Morse, Kerr and Cadrin. Evaluation of an F0.1 management procedure using an alternative management strategy
       evaluation framework for Atlantic bluefin tuna.

    Examples
    --------
    >>> import fishframe as ff
    >>> f01, f_max = ff.yield_per_recruit_points([0.2, 0.7, 1, 1], [0.5, 1, 2, 3], [0.2] * 4, more_ages=20)
    >>> print(f"F0.1 is {f01:.2f}, and Fmax is {f_max:.2f}.")
    F0.1 is 0.25, and Fmax is 0.48.
    """
    curve = _YieldPerRecruit(selectivity, weight, natural_mortality, more_ages)
    scanned = _SCANNED_F / np.where(curve.peak_selectivity > 0, curve.peak_selectivity, np.nan)
    slopes = _slopes_up_to_f_max(curve, scanned)

    # From here on, the last axis holds F0.1 and then Fmax.
    target_slopes = slopes[..., :1] * _SHARES_OF_FIRST_SLOPE
    is_past_target = slopes[..., None, :] < target_slopes[..., None]
    first_past = is_past_target.argmax(axis=-1)  # It is 0 where no scanned F is past the target.
    before = np.maximum(first_past - 1, 0)
    low, high = (np.take_along_axis(scanned, end, axis=-1) for end in (before, first_past))
    at_low, at_high = (np.take_along_axis(slopes, end, axis=-1) - target_slopes for end in (before, first_past))
    roots = smooth_root(lambda f: curve.slope(f) - target_slopes, (low, high), (at_low, at_high))
    points = np.where(first_past > 0, roots, np.nan)
    return points[..., 0], points[..., 1]


def _slopes_up_to_f_max(curve: "_YieldPerRecruit", scanned: Array) -> Array:
    """The slopes at the first of the `scanned` values of F, until each curve has begun to fall."""
    parts = []
    is_rising = np.ones(scanned.shape[:-1], dtype=bool)
    for first in range(0, scanned.shape[-1], _SCANNED_AT_ONCE):
        parts.append(curve.slope(scanned[..., first : first + _SCANNED_AT_ONCE]))
        is_rising &= (parts[-1] >= 0).all(axis=-1)
        if not is_rising.any():
            break
    return np.concatenate(parts, axis=-1)


class _YieldPerRecruit:
    """Y(F) = sum over ages of w F s A exp(-F S - M), where A = (1 - exp(-z)) / z and z = F s + m.

    At each age, s is selectivity, w is weight and m is natural mortality. S and M are the sums of s and m over all
    younger ages. A is the mean number alive during the year, for each fish that starts it.
    """

    def __init__(self, selectivity: ArrayLike, weight: ArrayLike, natural_mortality: ArrayLike, more_ages: int) -> None:
        s, w, m = np.broadcast_arrays(*(_with_age_last(values) for values in (selectivity, weight, natural_mortality)))
        self.peak_selectivity: Array = s.max(axis=-1, keepdims=True)
        # Repeating the last age is the same as letting it last longer, which multiplies its rates.
        years_at_age = np.ones(s.shape[-1])
        years_at_age[-1] += more_ages
        # Each is [..., 1, age], where the axis of length 1 is for the values of F.
        self._s, self._w, self._m = (values[..., None, :] for values in (s * years_at_age, w, m * years_at_age))
        self._younger_s = self._s.cumsum(axis=-1) - self._s
        self._younger_m = self._m.cumsum(axis=-1) - self._m

    def slope(self, multipliers: Array) -> Array:
        """dY/dF at several values of F, which are the last axis."""
        s = self._s
        f = multipliers[..., None]
        z = np.maximum(f * s + self._m, _LEAST_Z)
        mean_alive = -np.expm1(-z) / z
        reaching_age = np.exp(-f * self._younger_s - self._younger_m)
        # This is the derivative of F A exp(-F S), divided by exp(-F S).
        change = mean_alive * (1 - f * self._younger_s) + f * s * (np.exp(-z) - mean_alive) / z
        return np.asarray((self._w * s * reaching_age * change).sum(axis=-1))


def _with_age_last(values: ArrayLike) -> Array:
    return np.moveaxis(np.asarray(values, dtype=float), 0, -1)
