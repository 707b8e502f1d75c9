"""Searching between no effort and the greatest effort, for many stocks and replicates at once.

Both searches first scan a few efforts to bracket the answer. They then narrow each bracket by a fixed number of steps,
so no answer depends on which others were sought with it.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from fishframe.base.arrays import Array, Flags
from fishframe.base.roots import bisect_with_guess

OfEffort: TypeAlias = Callable[[Array], Array]
"""A function of effort. Its argument and its value have the same shape."""

_SCANNED_SHARES = 3.0 ** np.arange(-7, 1)
"""The efforts that are scanned, as shares of the greatest. The last of them is 1."""
_BRACKET_ENDS = np.concatenate([[0.0], _SCANNED_SHARES, [1.0]])
"""The scanned share at position k lies between those at positions k and k + 2 here."""
_GOLDEN_RATIO = (np.sqrt(5) - 1) / 2
_GOLDEN_STEPS = 26
_HALVINGS = 30


def effort_at_peak(value_at: OfEffort, max_effort: Array) -> tuple[Array, Flags]:
    """The effort at which a value is greatest, to about 1e-5 of it, and whether that is `max_effort`.

    This is a golden-section search. It uses no slope, and returns an effort that it tried. So it stops on the safe
    side of the cliff in a hockey stick's yield curve.
    """
    scanned = np.array([value_at(share * max_effort) for share in _SCANNED_SHARES])
    position = scanned.argmax(axis=0)
    low = _BRACKET_ENDS[position] * max_effort
    high = _BRACKET_ENDS[position + 2] * max_effort
    best = _SCANNED_SHARES[position] * max_effort
    best_value = scanned.max(axis=0)
    for _ in range(_GOLDEN_STEPS):
        # Try the wider side of the best effort. With no yield anywhere yet, the peak can only be further down.
        is_upward = (high - best > best - low) & (best_value > 0)
        trial = best + (1 - _GOLDEN_RATIO) * (np.where(is_upward, high, low) - best)
        trial_value = value_at(trial)
        is_better = (trial_value > best_value) | (best_value == 0)

        # The worse of the two efforts becomes an end of the bracket.
        worse = np.where(is_better, best, trial)
        worse_is_below = is_upward == is_better
        low = np.where(worse_is_below, worse, low)
        high = np.where(worse_is_below, high, worse)
        best = np.where(is_better, trial, best)
        best_value = np.where(is_better, trial_value, best_value)
    return best, best == max_effort


def effort_at_root(excess_at: OfEffort, max_effort: Array) -> Array:
    """The least effort at which an excess falls through zero. It is NaN if it has not by `max_effort`."""
    has_crossed = np.zeros(max_effort.shape, dtype=bool)
    position = np.zeros(max_effort.shape, dtype=int)
    for scanned, share in enumerate(_SCANNED_SHARES):
        crosses_here = (excess_at(share * max_effort) <= 0) & ~has_crossed
        position = np.where(crosses_here, scanned, position)
        has_crossed = has_crossed | crosses_here
        if has_crossed.all():
            break
    low = _BRACKET_ENDS[position] * max_effort
    high = _SCANNED_SHARES[position] * max_effort
    return np.where(has_crossed, bisect_with_guess(excess_at, low, high, _HALVINGS, has_crossed), np.nan)
