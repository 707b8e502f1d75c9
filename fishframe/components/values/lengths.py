"""The lengths of the fish of each age: normal, about `Biology.length`, with the spread `Biology.length_cv`.

The share of an age that is between the lengths a and b is Phi((b - L) / sd) - Phi((a - L) / sd), where sd = cv L.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.components.stock import Biology

AtLength: TypeAlias = Callable[[Array], ArrayLike]
"""Given lengths in centimetres, a value for each: [length], [morph, length] or [season, morph, length]."""

_MOST_STEPS = 1024
"""A function of length is taken as constant within each of at most this many steps."""
_REACH = 6
"""The steps go this many standard deviations beyond the longest mean length."""
_LEAST_SD = 1e-9


def length_shares(biology: Biology, starts: ArrayLike, *, selected: AtLength | None = None) -> Array:
    """The share of the fish of each age that is in each length bin, in the middle of the season.

    Parameters
    ----------
    biology
        It needs `length`. Without `length_cv`, every fish has the mean length of its age.
    starts
        The length at which each bin starts, in centimetres and rising. The first bin also holds all shorter fish, and
        the last all longer ones. So `[0, 35]` divides the fish at a size limit of 35 cm.
    selected
        A function of length, such as selectivity or retention. Each fish then counts by its value.

    Returns
    -------
    numpy.ndarray
        [season, morph, age, bin]. The first two axes have a length of 1 where the lengths do not depend on them.
        The shares of an age add to 1 or, with `selected`, to the mean of that function over the fish of that age.

    Examples
    --------
    >>> import fishframe as ff
    >>> biology = ff.Biology(
    ...     ages=range(1, 5),
    ...     natural_mortality=0.2,
    ...     weight=[0.5, 1, 2, 3],
    ...     length=[25, 35, 45, 50],
    ...     maturity=[0, 0.5, 1, 1],
    ...     recruitment=ff.BevertonHolt(r0=1000, steepness=0.8),
    ... )
    >>> shares = ff.length_shares(biology, [0, 40])
    >>> shares[0, 0, :, 1].tolist()  # by age, the share that is over 40 cm
    [0.0, 0.0, 1.0, 1.0]
    """
    mean, sd = mean_and_sd(biology)
    bin_starts = np.asarray(starts, dtype=float)
    if selected is None:
        return _normal_shares(mean, sd, bin_starts)

    step_starts = np.union1d(_steps(float((mean + _REACH * sd).max())), bin_starts[1:])
    # Where there is no spread, the function is read at the mean itself, from a step too short for any other length.
    exact = mean[sd == 0]
    margin = 100 * _LEAST_SD
    step_starts = np.union1d(step_starts, [np.maximum(exact - margin, 0.0), exact + margin])
    step_middles = step_starts + np.diff(step_starts, append=step_starts[-1]) / 2
    by_length = np.atleast_1d(np.asarray(selected(step_middles), dtype=float))
    by_step = _shares_by_step(mean.shape, mean.tobytes(), sd.tobytes(), step_starts.tobytes()) * by_length[..., None, :]
    first_steps = np.append(0, np.searchsorted(step_starts, bin_starts[1:]))
    return np.asarray(np.add.reduceat(by_step, first_steps, axis=-1))


def mean_over_lengths(biology: Biology, values: AtLength) -> Array:
    """The mean of a function of length over the fish of each age, [season, morph, age]."""
    return length_shares(biology, [0.0], selected=values)[..., 0]


def mean_and_sd(biology: Biology) -> tuple[Array, Array]:
    """Of the length at each age, each [season, morph, age]. Either of the first two axes may have a length of 1."""
    if biology.length is None:
        raise InputError("the stock has no lengths.")
    mean = np.asarray(biology.length, dtype=float) * np.ones((1, 1, len(biology.ages)))
    cv = 0.0 if biology.length_cv is None else np.asarray(biology.length_cv, dtype=float)
    mean, sd = np.broadcast_arrays(mean, mean * cv)
    return mean, sd


def _steps(longest: float) -> Array:
    """Their width is a power of two, so that bins of whole or half centimetres start where a step does."""
    width = 2.0 ** math.ceil(math.log2(max(longest, _LEAST_SD) / _MOST_STEPS))
    return np.arange(0.0, longest + width, width)


@lru_cache(maxsize=4)
def _shares_by_step(shape: tuple[int, ...], mean: bytes, sd: bytes, starts: bytes) -> Array:
    """These are most of the work, and all the gears on a stock have the same."""
    return _normal_shares(np.frombuffer(mean).reshape(shape), np.frombuffer(sd).reshape(shape), np.frombuffer(starts))


def _normal_shares(mean: Array, sd: Array, starts: Array) -> Array:
    from scipy.special import ndtr  # SciPy is slow to import, and most studies have no lengths.

    spread = np.maximum(sd, _LEAST_SD)[..., None]
    # A fish with no spread that is exactly as long as a bin's start belongs to that bin.
    nudge = np.where(sd > 0, 0.0, 50 * _LEAST_SD)[..., None]
    shorter = ndtr((starts[1:] - mean[..., None] - nudge) / spread)
    return np.diff(shorter, axis=-1, prepend=0.0, append=1.0)
