"""The strategy matrix (Maunder et al.): the most fishing that meets a target with a given probability."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fishframe.advice.strategy.risk import Risk
from fishframe.base.arrays import Array
from fishframe.components.values.status import Z95

FOUND = "found"
NEVER = "never met"
ALWAYS = "always met"

_DOUBLINGS = 6
_LONG_STRIDE = 4
_MOST_LONG_STRIDES = 30
_LOW_PROBABILITY = 0.25
"""The survey goes on until every probability is below this, so that a figure shows the whole fall of its curve."""
_CHEAP_REFINEMENTS = 100
_COSTLY_REFINEMENTS = 8
_CHEAP_TOLERANCE = 1e-12
_COSTLY_TOLERANCE = 3e-4
_INTERVAL_TOLERANCE = 1e-6
_NEAR = 0.03
"""The end of an interval may be interpolated from a projection that is within this share of it."""
_ATTEMPTS_AT_AN_END = 3

Excess = Callable[[float, float], float]
"""Of a value and a probability, as `Risk.excess` is."""


class Answer(NamedTuple):
    outcome: str
    """`FOUND`, `NEVER` or `ALWAYS`."""
    value: float
    """NaN unless one was found."""
    achieved: float
    """The probability at the value. Without a value, it is that at the least or the most fishing that was tried."""
    mc_se: float
    lower: float = np.nan
    """With the next, the 95% Monte Carlo interval of the value."""
    upper: float = np.nan


def survey(
    risks: Sequence[Risk],
    probabilities: Sequence[float],
    start: float,
    fish_alike: Callable[[float, float], bool] | None = None,
) -> None:
    """Try values from no fishing to where every risk is great, and then more where the probabilities change most.

    The risks share their projections, and so the values tried. `start` is the first value above zero. It may be tiny,
    as after a closure, so the survey goes on while a target is still met. `fish_alike` says whether two values lead
    to the same fishing, as they do at the limit on F. There is then no reason to go on.
    """
    curves: dict[float, Array] = {}

    def try_value(value: float) -> None:
        curves[value] = np.array([risk.probability(value) for risk in risks])

    def gap(neighbours: tuple[float, float]) -> float:
        """On the arcsine scale, so that the curve's shoulders count as well as its slope."""
        low, high = neighbours
        change = np.arcsin(np.sqrt(curves[high])) - np.arcsin(np.sqrt(curves[low]))
        return float(np.abs(change).max() * (high - low))

    def refine(least: float) -> None:
        for _ in range(_CHEAP_REFINEMENTS if risks[0].cheap else _COSTLY_REFINEMENTS):
            low, high = max(pairwise(value for value in sorted(curves) if value >= least), key=gap)
            try_value((low + high) / 2)

    try_value(0.0)
    for doublings in range(_DOUBLINGS + 1):
        value = float(start * 2.0**doublings)
        try_value(value)
        if curves[value].max() < min(*probabilities, _LOW_PROBABILITY):
            break
    refine(0.0)

    end_of_doublings = value
    previous = value / 2
    for _ in range(_MOST_LONG_STRIDES):
        has_limits = all(_last_safe(risk, min(probabilities)) < np.inf for risk in risks)
        if has_limits or (fish_alike is not None and fish_alike(previous, value)):
            break
        previous, value = value, value * _LONG_STRIDE
        try_value(value)
    if value > end_of_doublings:
        refine(end_of_doublings)


def answers(risks: Sequence[Risk], probabilities: Sequence[float]) -> list[list[Answer]]:
    """By risk and probability, through root finding on common random numbers.

    Each answer is the largest value tried such that it and all those below it reach the probability. All are read
    off after the last search, so that a higher probability can never allow more fishing.
    """
    roots = {}
    for risk in risks:
        tolerance = _CHEAP_TOLERANCE if risk.cheap else _COSTLY_TOLERANCE
        for probability in probabilities:
            roots[risk, probability] = _root(risk.excess, risk, probability, tolerance)

    def answer(risk: Risk, probability: float) -> Answer:
        value = roots[risk, probability] if risk.cheap else _last_safe(risk, probability)
        return _answer_at(risk, probability, value)

    return [[answer(risk, probability) for probability in probabilities] for risk in risks]


def _bracket(excess: Excess, risk: Risk, probability: float) -> tuple[float, float]:
    """The values tried on either side of the first failure, with minus or plus infinity where there is none."""
    low = -np.inf
    for high in sorted(risk.tried):
        if not excess(high, probability) > 0:
            return low, high
        low = high
    return low, np.inf


def _last_safe(risk: Risk, probability: float) -> float:
    low, high = _bracket(risk.excess, risk, probability)
    return high if high == np.inf else low


def _root(excess: Excess, risk: Risk, probability: float, tolerance: float) -> float:
    """The last value that reaches the probability. It is minus infinity if none does, and infinity if all do."""
    from scipy.optimize import brentq

    low, high = _bracket(excess, risk, probability)
    if not np.isfinite(high - low):
        return high if high == np.inf else low
    safe_values = [low]

    def signed_excess(value: float) -> float:
        result = excess(value, probability)
        if result > 0:
            safe_values.append(value)
        return result or -1e-15  # exactly on the target does not meet it

    brentq(signed_excess, low, high, xtol=1e-2 * tolerance * high, rtol=tolerance, maxiter=200, disp=False)
    return max(safe_values)


def _answer_at(risk: Risk, probability: float, value: float) -> Answer:
    if not np.isfinite(value):
        edge = max(risk.tried) if value > 0 else min(risk.tried)
        return Answer(ALWAYS if value > 0 else NEVER, np.nan, risk.probability(edge), risk.error(edge))
    error = risk.error(value, probability)
    lower = _interval_end(risk, probability + Z95 * error)
    upper = _interval_end(risk, probability - Z95 * error)
    return Answer(FOUND, value, risk.probability(value), error, np.minimum(lower, value), np.maximum(upper, value))


def _interval_end(risk: Risk, probability: float) -> float:
    """The answer for a probability that is off by its Monte Carlo error. It is interpolated, but never from far."""
    if not 0 < probability < 1:
        return np.nan
    for _ in range(_ATTEMPTS_AT_AN_END):
        end = _root(risk.estimated_excess, risk, probability, _INTERVAL_TOLERANCE)
        if not np.isfinite(end):
            return np.nan
        if risk.cheap or min(abs(value - end) for value in risk.tried) <= _NEAR * end:
            break
        risk.probability(end)  # a projection there gives the next attempt a near neighbour
    return end
