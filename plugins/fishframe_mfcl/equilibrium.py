"""The program's own formula for MSY: a steady state in one region, with one step.

For a multiple k of the F at age, Z = M + k F. That gives the numbers per recruit with a plus group, the SB per recruit
phi(k), and Baranov's yield per recruit with the stock's weights. A step's recruits are (alpha - beta / phi(k)) / n,
where n is the steps of a year if the curve is yearly, and otherwise 1.

With a yearly curve and quarterly steps, this is not the steady state of the fitted curve. That has n beta for beta.
"""

from typing import NamedTuple

import numpy as np
from attrs import frozen

from fishframe_mfcl.reading.blocks import Array
from fishframe_mfcl.reading.report import YieldAnalysis

_LOG_F_RANGE = (np.log(1e-4), np.log(1e3))
"""The F of the most exposed class, in one step, within which the peak is sought."""
_POINTS = 15
_ROUNDS = 6
"""Each round scans `_POINTS` values, and narrows the range to the neighbours of the best. This ends within 0.02%."""


class Peak(NamedTuple):
    """One value for each of some patterns of F at age."""

    f_multiplier: Array
    """It is infinite for a pattern with no F."""
    msy: Array
    """Tonnes a year."""
    sb_msy: Array


@frozen(kw_only=True, eq=False)
class Equilibrium:
    """Schedules are by class."""

    analysis: YieldAnalysis
    steps_a_year: int
    natural_mortality: Array
    weight: Array
    maturity: Array

    @property
    def unfished_sb_per_recruit(self) -> float:
        """Tonnes in the sea, for one recruit in every step."""
        sb, _ = self._per_recruit(np.zeros_like(self.weight))
        return float(sb)

    def peak(self, f_at_age: Array) -> Peak:
        """`f_at_age` is [pattern, class]."""
        highest = f_at_age.max(axis=1)
        selectivity = f_at_age / np.where(highest > 0, highest, 1.0)[:, None]
        low, high = (np.full(len(highest), end) for end in _LOG_F_RANGE)
        patterns = np.arange(len(highest))
        for _ in range(_ROUNDS):
            log_f = np.linspace(low, high, _POINTS, axis=1)
            sb, catch = self._steady_state(np.exp(log_f)[..., None] * selectivity[:, None])
            best = catch.argmax(axis=1)
            low = log_f[patterns, np.maximum(best - 1, 0)]
            high = log_f[patterns, np.minimum(best + 1, _POINTS - 1)]
        with np.errstate(divide="ignore", over="ignore"):
            multiplier = np.exp(log_f[patterns, best]) / highest
        return Peak(multiplier, self.steps_a_year * catch[patterns, best], sb[patterns, best])

    def _steady_state(self, f: Array) -> tuple[Array, Array]:
        """SB, and the catch of a step."""
        analysis = self.analysis
        steps = self.steps_a_year if analysis.curve_is_yearly else 1
        # The printed unfished SB fixes alpha, whether or not the run corrects its curve from the median to the mean.
        alpha = (steps * analysis.unfished_sb + analysis.beta) / self.unfished_sb_per_recruit
        sb, catch = self._per_recruit(f)
        recruits = np.maximum(alpha - analysis.beta / np.maximum(sb, 1e-200), 0.0) / steps
        return recruits * sb, recruits * catch

    def _per_recruit(self, f: Array) -> tuple[Array, Array]:
        z = self.natural_mortality + f
        dying = -np.expm1(-z)
        numbers = np.exp(z - z.cumsum(axis=-1))
        numbers[..., -1] /= dying[..., -1]
        tonnes = numbers * self.weight / 1000
        return tonnes @ self.maturity, (tonnes * dying * f / z).sum(axis=-1)
