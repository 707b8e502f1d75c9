"""Finding many roots at once."""

from collections.abc import Callable

import numpy as np

from fishframe.base.arrays import Array, Flags, divide

_HALVINGS_BEFORE_FALSE_POSITION = 7
_STEPS_OF_FALSE_POSITION = 4
_MOST_SECANT_STEPS = 10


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


def bisect_with_guess(
    function: Callable[[Array], Array], low: Array, high: Array, halvings: int, wanted: Flags
) -> Array:
    """The middle of the interval that `bisect` leaves around the point where a function falls through zero.

    It calls a smooth function about a third as often. The secant method guesses the root, and the intervals are
    halved towards that guess without any call. The function is then called at their ends, to prove that they hold the
    root. Those that do not are halved again with calls. Only the roots that are `wanted` are proved.
    """
    guess = _secant_root(function, low, high, (high - low) / 2**halvings, wanted)
    new_low, new_high = bisect(lambda middle: middle < guess, low, high, halvings)
    # As in `bisect`, the function is never called at `low` itself, where it may be undefined.
    is_above_low = function(np.where(new_low > low, new_low, new_high)) > 0
    is_wrong = wanted & ~(is_above_low & (function(new_high) <= 0))
    if is_wrong.any():
        by_calls = bisect(lambda middle: function(middle) > 0, low, high, halvings)
        new_low, new_high = np.where(is_wrong, by_calls, (new_low, new_high))
    return (new_low + new_high) / 2


def _secant_root(function: Callable[[Array], Array], low: Array, high: Array, close: Array, wanted: Flags) -> Array:
    """Each guess stops moving after a step that is within `close`, so it does not depend on the others."""
    previous = (2 * low + high) / 3
    guess = (low + 2 * high) / 3
    at_previous = function(previous)
    is_moving = wanted
    for _ in range(_MOST_SECANT_STEPS):
        value = function(guess)
        with np.errstate(all="ignore"):
            step = value * (previous - guess) / (value - at_previous)
        is_moving = is_moving & np.isfinite(step)
        previous, at_previous = guess, value
        guess = np.where(is_moving, np.clip(guess + step, low + close, high), guess)
        is_moving = is_moving & (np.abs(guess - previous) > close)
        if not is_moving.any():
            break
    return guess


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
