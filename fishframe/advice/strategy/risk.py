"""The probability of meeting one target by one horizon, as fishing rises.

Davies and Harley (2010) give four definitions. The window of steps is the end of the projection or all of it, and in
it either a replicate fails if it misses the target at "any" step, or the "share" of all steps is counted.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from fishframe.advice.strategy.targets import Target
from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.components.values.status import StatusDistribution
from fishframe.sources.draws import monte_carlo_error

_ROUNDING = 1e-10


class Outcome(NamedTuple):
    """What one catch or effort leads to."""

    steps: Sequence[StatusDistribution]
    """Each step of the window. Where they are points, every step has the same parts."""
    models: np.ndarray
    """The state of nature of each part."""
    strata: np.ndarray | None = None
    """For parts that are random draws, the group that each was drawn within."""
    replicates: int = 0
    """For parts that are summaries of so many replicates."""


class Risk:
    """`tried` are the values to base an answer on. `cheap` says that any other can be tried at no cost."""

    def __init__(
        self, outcome: Callable[[float], Outcome], target: Target, kind: str, tried: set[float], *, cheap: bool
    ) -> None:
        self.target, self.tried, self.cheap, self._kind = target, tried, cheap, kind
        self._outcome, self._scores = cache(outcome), cache(self._score)

    def probability(self, value: float) -> float:
        self.tried.add(value)
        return self._chance(value)

    def excess(self, value: float, probability: float) -> float:
        """Above zero just where the probability is reached. Unlike a count, it changes smoothly with the value."""
        if not self.cheap:
            self.tried.add(value)
        return self._excess(self._scores(value), self._outcome(value), probability)

    def estimated_excess(self, value: float, probability: float) -> float:
        """Without a new projection: each replicate's margin is interpolated between the values tried."""
        if self.cheap:
            return self._excess(self._scores(value), self._outcome(value), probability)
        low, high = max(one for one in self.tried if one <= value), min(one for one in self.tried if one >= value)
        share = (value - low) / (high - low) if high > low else 0.0
        if self._counts(self._outcome(low)) != self._counts(self._outcome(high)):
            return (1 - share) * self._chance(low) + share * self._chance(high) - probability + _ROUNDING
        between = (1 - share) * self._scores(low) + share * self._scores(high)
        return self._excess(between, self._outcome(low), probability)

    def error(self, value: float, probability: float | None = None) -> float:
        """The Monte Carlo standard error of the probability there; NaN if it is not from random draws.

        Where every draw agrees they show no error, so with a `probability` it is that of a count at this probability.
        """
        outcome, each = self._outcome(value), self._by_part(value)
        if outcome.replicates:  # a count's, which that of a fitted distribution does not exceed by much
            return float(np.sqrt(self._chance(value) * max(1 - self._chance(value), 0) / outcome.replicates))
        if outcome.strata is None or not self._counts(outcome):
            return np.nan
        if probability is not None and not np.ptp(each) and np.ptp(self._scores(value), axis=1).any():
            return float(np.sqrt(probability * (1 - probability) / len(each)))
        return monte_carlo_error(each, outcome.steps[0].shares, outcome.strata)

    def is_certain(self, value: float) -> bool:
        """Whether every replicate, run or draw comes out the same there."""
        steps, scores = self._outcome(value).steps, self._scores(value)
        if self._counts(self._outcome(value)):
            return bool(np.ptp(scores, axis=1).max() < 1e-9)
        return all(
            np.ptp(getattr(one, name)) + getattr(one, f"sd_log_{name}").max() < 1e-9
            for one in steps
            for name in self.target.ratios
        )

    def by_state(self, value: float) -> pd.DataFrame:
        """By model: its weight, the draws that it has, and the probability were it true."""
        outcome = self._outcome(value)
        shares = outcome.steps[0].shares
        sums = pd.DataFrame({"weight": shares, "met": shares * self._by_part(value)}).groupby(outcome.models).sum()
        draws = np.nan if outcome.strata is None else pd.Series(outcome.models).value_counts()
        return pd.DataFrame({"weight": sums["weight"], "draws": draws, "probability": sums["met"] / sums["weight"]})

    def _chance(self, value: float) -> float:
        return round(float(np.clip(self._outcome(value).steps[0].shares @ self._by_part(value), 0, 1)), 13)

    def _by_part(self, value: float) -> Array:
        scores = self._scores(value)
        return np.asarray((scores > 0 if self._counts(self._outcome(value)) else scores).mean(axis=0))

    @staticmethod
    def _counts(outcome: Outcome) -> bool:
        return all(step.is_points for step in outcome.steps)

    def _score(self, value: float) -> Array:
        """[step, part]: margins where the parts are counted, and otherwise probabilities."""
        outcome = self._outcome(value)
        if len({len(step.weight) for step in outcome.steps}) > 1:
            raise InputError("has different draws in different years, so it needs --window 1.")
        if self._counts(outcome):
            margins = np.array([self.target.margins(step) for step in outcome.steps])
            return margins.min(axis=0, keepdims=True) if self._kind == "any" else margins
        if self._kind == "any" and len(outcome.steps) > 1:
            raise InputError(
                "this method gives each year's distribution, but not how the years go together, which --risk any needs "
                "over several years. Use --risk share, --window 1, or a method that makes draws."
            )
        return np.array([self.target.chances(step) for step in outcome.steps])

    def _excess(self, scores: Array, outcome: Outcome, probability: float) -> float:
        shares = outcome.steps[0].shares
        if not self._counts(outcome):
            return float(shares @ scores.mean(axis=0) - probability + _ROUNDING)
        # The margin of the worst step that has to meet the target.
        order = np.argsort(scores, axis=None)
        failed = np.cumsum(np.broadcast_to(shares / len(scores), scores.shape).ravel()[order])
        allowed = int(np.searchsorted(failed, 1 - probability + _ROUNDING))
        return float(scores.ravel()[order[min(allowed, len(order) - 1)]])


class InterpolatedRisk(Risk):
    """For projections that were already run at the values `tried`, with straight lines between their probabilities."""

    def probability(self, value: float) -> float:
        return self._between(value, self._chance)

    def excess(self, value: float, probability: float) -> float:
        return self.probability(value) - probability + _ROUNDING

    def estimated_excess(self, value: float, probability: float) -> float:
        return self.excess(value, probability)

    def error(self, value: float, probability: float | None = None) -> float:
        return self._between(value, lambda level: Risk.error(self, level, probability))

    def is_certain(self, value: float) -> bool:
        return all(Risk.is_certain(self, level) for level in self.tried)

    def _between(self, value: float, at: Callable[[float], float]) -> float:
        levels = sorted(self.tried)
        return float(np.interp(value, levels, [at(level) for level in levels]))
