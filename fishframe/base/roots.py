"""Finding many roots at once."""

from collections.abc import Callable

import numpy as np

from fishframe.base.arrays import Array, Flags, divide

_HALVINGS_BEFORE_FALSE_POSITION = 7
_STEPS_OF_FALSE_POSITION = 4


def bisect(root_is_above: Callable[[Array], Flags], low: Array, high: Array, halvings: int) -> tuple[Array, Array]:
    """Narrow each interval from `low` to `high` around its root, and give the new ends.

    Every interval is halved the same number of times, so no root depends on which others were sought with it.
    """
    for _ in range(halvings):
        middle = (low + high) / 2
        above = root_is_above(middle)
        low = np.where(above, middle, low)
        high = np.where(above, high, middle)
    return low, high


def smooth_root(function: Callable[[Array], Array], ends: tuple[Array, Array], values: tuple[Array, Array]) -> Array:
    """Where a smooth function falls through zero, given its `values` at the `ends` of each interval.

    A few halvings leave an interval over which the function is nearly straight. Each step of false position then gains
    two digits or more. Every interval takes the same number of steps, so no root depends on the others.
    """
    low, high = ends
    at_low, at_high = values

    def crossing() -> Array:
        return low + (high - low) * divide(at_low, at_low - at_high)

    for step in range(_HALVINGS_BEFORE_FALSE_POSITION + _STEPS_OF_FALSE_POSITION):
        middle = (low + high) / 2 if step < _HALVINGS_BEFORE_FALSE_POSITION else crossing()
        value = function(middle)
        is_past = value < 0
        low, at_low = np.where(is_past, (low, at_low), (middle, value))
        high, at_high = np.where(is_past, (middle, value), (high, at_high))
    return crossing()
