"""The probability of meeting one target by one horizon, as fishing rises.

Davies and Harley (2010) give four definitions. The window of steps is the end of the projection or all of it. In that
window, either a replicate fails if it misses the target at "any" step, or the "share" of all steps is counted.

A *value* is a catch or an effort. A *part* is a replicate, a draw or a run.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from fishframe.advice.draws import monte_carlo_error
from fishframe.advice.strategy.targets import Target
from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.base.options import option
from fishframe.components.values.status import StatusDistribution

_ROUNDING = 1e-10
_NO_SPREAD = 1e-9
_ALL_RUNS = "all runs"


class StatusInWindow(NamedTuple):
    """What one catch or effort leads to."""

    steps: Sequence[StatusDistribution]
    """Each step of the window. Where they are points, every step has the same parts."""
    models: np.ndarray
    """The state of nature of each part."""
    strata: np.ndarray | None = None
    """For parts that are random draws, the group that each was drawn within."""
    origins: np.ndarray | None = None
    """For parts that are replicates, the draw that each started from. Those that share one are not independent."""
    independent_draws: int = 0
    """For parts that are summaries of replicates, how many different draws those started from."""

    @property
    def shares(self) -> Array:
        return self.steps[0].shares

    @property
    def is_counted(self) -> bool:
        """Whether each part simply meets the target or does not, and has no probability of its own."""
        return all(step.is_points for step in self.steps)


def states_of_nature(models: np.ndarray, status: StatusDistribution) -> np.ndarray:
    """The model of each part. A method that pools the runs into one distribution leaves only one state."""
    return models if len(models) == len(status.weight) else np.full(len(status.weight), _ALL_RUNS)


class Risk:
    """`tried` are the values to base an answer on. `cheap` says that any other value can be tried at no cost."""

    def __init__(
        self, status_at: Callable[[float], StatusInWindow], target: Target, kind: str, tried: set[float], *, cheap: bool
    ) -> None:
        self.target = target
        self.tried = tried
        self.cheap = cheap
        self._kind = kind
        self._status_at = cache(status_at)
        self._scores = cache(self._compute_scores)

    def probability(self, value: float) -> float:
        self.tried.add(value)
        return self._probability(value)

    def excess(self, value: float, probability: float) -> float:
        """Above zero just where the probability is reached. Unlike a count, it changes smoothly with the value."""
        if not self.cheap:
            self.tried.add(value)
        return _excess(self._scores(value), self._status_at(value), probability)

    def estimated_excess(self, value: float, probability: float) -> float:
        """The excess without a new projection. Each replicate's margin is interpolated between the values tried."""
        if self.cheap:
            return self.excess(value, probability)
        low = max(tried for tried in self.tried if tried <= value)
        high = min(tried for tried in self.tried if tried >= value)
        share = (value - low) / (high - low) if high > low else 0.0
        if self._status_at(low).is_counted != self._status_at(high).is_counted:
            return (1 - share) * self._probability(low) + share * self._probability(high) - probability + _ROUNDING
        scores = (1 - share) * self._scores(low) + share * self._scores(high)
        return _excess(scores, self._status_at(low), probability)

    def error(self, value: float, probability: float | None = None) -> float:
        """The Monte Carlo standard error of the probability at a value. It is NaN if that is not from random draws.

        Where every draw agrees, they show no error. Given a `probability`, it is then the error of a count at that.
        """
        status = self._status_at(value)
        by_part = self._by_part(value)
        if (
            status.independent_draws
        ):  # the error of a count, which that of a fitted distribution does not exceed by much
            achieved = self._probability(value)
            return float(np.sqrt(achieved * max(1 - achieved, 0) / status.independent_draws))
        if status.strata is None or not (status.is_counted or status.origins is not None):
            return np.nan
        if probability is not None and not np.ptp(by_part) and np.ptp(self._scores(value), axis=1).any():
            draws = len(by_part) if status.origins is None else len(np.unique(status.origins))
            return float(np.sqrt(probability * (1 - probability) / draws))
        return monte_carlo_error(by_part, status.shares, status.strata, status.origins)

    def is_certain(self, value: float) -> bool:
        """Whether every part comes out the same at a value."""
        status = self._status_at(value)
        scores = self._scores(value)
        if status.is_counted:
            return bool(np.ptp(scores, axis=1).max() < _NO_SPREAD)
        return all(
            np.ptp(getattr(step, ratio)) + getattr(step, f"sd_log_{ratio}").max() < _NO_SPREAD
            for step in status.steps
            for ratio in self.target.ratios
        )

    def by_state(self, value: float) -> pd.DataFrame:
        """By model: its weight, the draws that it has, and the probability if it is the true one."""
        status = self._status_at(value)
        parts = pd.DataFrame({"weight": status.shares, "met": status.shares * self._by_part(value)})
        sums = parts.groupby(status.models).sum()
        draws = np.nan if status.strata is None else pd.Series(status.models).value_counts()
        return pd.DataFrame({"weight": sums["weight"], "draws": draws, "probability": sums["met"] / sums["weight"]})

    def decision_values(self, suggested: Sequence[float]) -> list[float]:
        """The values that the decision table shows. None lies beyond those that were tried."""
        within_range = {value for value in suggested if min(self.tried) <= value <= max(self.tried)}
        return sorted(within_range or self.tried)

    def _probability(self, value: float) -> float:
        probability = self._status_at(value).shares @ self._by_part(value)
        return round(float(np.clip(probability, 0, 1)), 13)

    def _by_part(self, value: float) -> Array:
        """Each part's probability of meeting the target."""
        scores = self._scores(value)
        if self._status_at(value).is_counted:
            return np.asarray((scores > 0).mean(axis=0))
        return np.asarray(scores.mean(axis=0))

    def _compute_scores(self, value: float) -> Array:
        """[step, part]: margins where the parts are counted, and otherwise probabilities."""
        status = self._status_at(value)
        if len({len(step.weight) for step in status.steps}) > 1:
            raise InputError(f"has different draws in different years, so it needs {option('window', 1)}.")
        if status.is_counted:
            margins = np.array([self.target.margins(step) for step in status.steps])
            return margins.min(axis=0, keepdims=True) if self._kind == "any" else margins
        if self._kind == "any" and len(status.steps) > 1:
            raise InputError(
                "this method gives each year's distribution, but not how the years go together, which "
                f"{option('risk', 'any')} needs over several years. Use {option('risk', 'share')}, "
                f"{option('window', 1)}, or a method that makes draws."
            )
        return np.array([self.target.chances(step) for step in status.steps])


def _excess(scores: Array, status: StatusInWindow, probability: float) -> float:
    if not status.is_counted:
        return float(status.shares @ scores.mean(axis=0) - probability + _ROUNDING)
    # Some of the steps may fail. This is the margin of the worst step that has to meet the target.
    worst_first = np.argsort(scores, axis=None)
    weights = np.broadcast_to(status.shares / len(scores), scores.shape).ravel()
    may_fail = int(np.searchsorted(np.cumsum(weights[worst_first]), 1 - probability + _ROUNDING))
    return float(scores.ravel()[worst_first[min(may_fail, len(worst_first) - 1)]])


class InterpolatedRisk(Risk):
    """For projections that were already run at the values `tried`, with straight lines between their probabilities."""

    def probability(self, value: float) -> float:
        return self._interpolated(value, self._probability)

    def excess(self, value: float, probability: float) -> float:
        return self.probability(value) - probability + _ROUNDING

    def error(self, value: float, probability: float | None = None) -> float:
        return self._interpolated(value, lambda tried: Risk.error(self, tried, probability))

    def is_certain(self, value: float) -> bool:
        return all(Risk.is_certain(self, tried) for tried in self.tried)

    def decision_values(self, suggested: Sequence[float]) -> list[float]:
        """There is nothing by model between the projections, so the table shows the projections themselves."""
        return sorted(self.tried)

    def _interpolated(self, value: float, function: Callable[[float], float]) -> float:
        values = sorted(self.tried)
        return float(np.interp(value, values, [function(tried) for tried in values]))
