"""Where a value lies among simulated ones, and how often a simulated one would itself be flagged.

The simulated values of one series in one year are [scenario, replicate]. Each scenario has a weight.
"""

import numpy as np

from fishframe.base.arrays import Array, Flags

_TIE = 1e-6
"""Values within this share of each other are equal. A catch that equals the TAC differs from it only by rounding."""
_ROUNDING = 1e-9


class SimulatedValues:
    """The weighted distribution of one series in one year."""

    def __init__(self, values: Array, scenario_weights: Array) -> None:
        self._values = values
        self._scenario_weights = scenario_weights
        replicates = values.shape[1]
        order = np.argsort(values, axis=None)
        self._sorted = values.ravel()[order]
        weights = np.repeat(scenario_weights / replicates, replicates)[order]
        self._weight_before = np.concatenate([[0.0], np.cumsum(weights)])

    def _tails(self, value: Array | float) -> tuple[Array, Array]:
        """The weight of the values that are at most this one, and of those that are at least this one."""
        at_most = self._weight_before[np.searchsorted(self._sorted, value * (1 + _TIE), side="right")]
        below = self._weight_before[np.searchsorted(self._sorted, value * (1 - _TIE), side="left")]
        return at_most, 1 - below

    def percentile(self, value: float) -> float:
        """The share of the simulated values that is below this one. Equal values count as half."""
        at_most, at_least = self._tails(value)
        return float(np.clip((at_most + 1 - at_least) / 2, 0, 1))

    def is_outside(self, value: float, level: float) -> bool:
        """Whether it is outside the central range that holds the share `level` of the simulated values."""
        return bool(np.minimum(*self._tails(value)) < (1 - level) / 2 - _ROUNDING)

    def quantile(self, share: float) -> float:
        position = np.searchsorted(self._weight_before[1:], share - _ROUNDING)
        return float(self._sorted[min(int(position), len(self._sorted) - 1)])

    def own_outside(self, level: float) -> Flags:
        """Whether each simulated value is outside the range of the others, [scenario, replicate].

        A replicate has the same random numbers in every scenario, so it is left out of all of them.
        """
        values = self._values
        replicates = values.shape[1]
        at_most, at_least = self._tails(values)
        for weight, same_replicate in zip(self._scenario_weights / replicates, values, strict=True):
            at_most = at_most - weight * (same_replicate <= values * (1 + _TIE))
            at_least = at_least - weight * (same_replicate >= values * (1 - _TIE))
        smaller_tail = np.minimum(at_most, at_least) * replicates / (replicates - 1)
        return np.asarray(smaller_tail < (1 - level) / 2 - _ROUNDING)


def is_above(catch: Array | float, tac: Array | float, allowed: float) -> Flags:
    """Whether a catch passes the TAC by more than the share `allowed`."""
    return np.asarray(catch > tac * (1 + allowed) * (1 + _TIE))
