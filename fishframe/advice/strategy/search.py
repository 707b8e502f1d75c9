"""The strategy matrix (Maunder et al.): the most fishing that meets a target with a given probability."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fishframe.advice.strategy.risk import Risk
from fishframe.base.arrays import Array

FOUND, NEVER, ALWAYS = "found", "never met", "always met"
_DOUBLINGS = 6
Z = 1.959964
"""Standard errors to either end of a 95% interval."""


class Answer(NamedTuple):
    outcome: str
    value: float
    """NaN unless one was found."""
    achieved: float
    """The probability at the value; failing a value, at the least or the most fishing that was tried."""
    mc_se: float
    lower: float = np.nan
    """With the next, the 95% Monte Carlo interval of the value."""
    upper: float = np.nan


def survey(risks: Sequence[Risk], probabilities: Sequence[float], recent: float) -> None:
    """Try values from no fishing to where every risk is great, and then more where the probabilities change most.

    The risks share their projections, and so the values tried.
    """

    def chances(value: float) -> Array:
        return np.array([risk.probability(value) for risk in risks])

    at = {0.0: chances(0.0)}
    for value in recent * 2.0 ** np.arange(_DOUBLINGS + 1):
        at[value] = chances(float(value))
        if at[value].max() < min(*probabilities, 0.25):
            break
    for _ in range(100 if risks[0].cheap else 8):
        low, high = max(pairwise(sorted(at)), key=lambda pair: _gap(pair[0], pair[1], at))
        at[(low + high) / 2] = chances(float(low + high) / 2)


def _gap(low: float, high: float, at: dict[float, Array]) -> float:
    """On the arcsine scale, so that the curve's shoulders count as well as its slope."""
    return float(np.abs(np.arcsin(np.sqrt(at[high])) - np.arcsin(np.sqrt(at[low]))).max() * (high - low))


def answers(risks: Sequence[Risk], probabilities: Sequence[float]) -> list[list[Answer]]:
    """By risk and probability, through root finding on common random numbers.

    Each is the largest value tried such that it and all those below it reach the probability. All are read off after
    the last search, so that a higher probability can never allow more fishing.
    """
    roots = [[_root(risk.excess, risk, p, 1e-12 if risk.cheap else 3e-4) for p in probabilities] for risk in risks]
    return [
        [
            _answer(risk, p, root if risk.cheap else _last_safe(risk, p))
            for p, root in zip(probabilities, row, strict=True)
        ]
        for risk, row in zip(risks, roots, strict=True)
    ]


def _bracket(excess: Callable[[float, float], float], risk: Risk, probability: float) -> tuple[float, float]:
    """The values tried on either side of the first failure, with minus or plus infinity where there is none."""
    tried = [-np.inf, *sorted(risk.tried), np.inf]
    return next((low, high) for low, high in pairwise(tried) if high == np.inf or not excess(high, probability) > 0)


def _last_safe(risk: Risk, probability: float) -> float:
    low, high = _bracket(risk.excess, risk, probability)
    return high if high == np.inf else low


def _root(excess: Callable[[float, float], float], risk: Risk, probability: float, tolerance: float) -> float:
    """The last value that reaches the probability: minus infinity if none does, and infinity if all do."""
    from scipy.optimize import brentq

    low, high = _bracket(excess, risk, probability)
    if not np.isfinite(high - low):
        return high if high == np.inf else low
    safe = [low]

    def signed(value: float) -> float:
        found = excess(value, probability)
        if found > 0:
            safe.append(value)
        return found or -1e-15  # exactly on the target does not meet it

    brentq(signed, low, high, xtol=1e-2 * tolerance * high, rtol=tolerance, maxiter=200, disp=False)
    return max(safe)


def _answer(risk: Risk, probability: float, value: float) -> Answer:
    if not np.isfinite(value):
        outcome, edge = (ALWAYS, max(risk.tried)) if value > 0 else (NEVER, min(risk.tried))
        return Answer(outcome, np.nan, risk.probability(edge), risk.error(edge))
    error = risk.error(value, probability)
    lower, upper = (_interval_end(risk, probability + z * error) for z in (Z, -Z))
    return Answer(FOUND, value, risk.probability(value), error, np.minimum(lower, value), np.maximum(upper, value))


def _interval_end(risk: Risk, level: float) -> float:
    """The answer for a probability that is off by its Monte Carlo error. It is interpolated, but never from far."""
    for _ in range(3):
        end = _root(risk.estimated_excess, risk, level, 1e-6) if 0 < level < 1 else np.nan
        if not np.isfinite(end):
            return np.nan
        if risk.cheap or min(abs(value - end) for value in risk.tried) <= 0.03 * end:
            break
        risk.probability(end)
    return end


class Logistic(NamedTuple):
    """The generalised logistic curve P = top / (1 + exp(slope (value - middle)))^shape."""

    top: float
    slope: float
    middle: float
    shape: float

    def __call__(self, value: Array | float) -> Array:
        return np.asarray(self.top * np.exp(-self.shape * np.logaddexp(0, self.slope * (value - self.middle))))

    def inverse(self, probability: float) -> float:
        if probability >= self.top:
            return -np.inf
        power = np.log(self.top / probability) / self.shape
        return float(self.middle + (power + np.log(-np.expm1(-power))) / self.slope)


def fit_logistic(values: Array, probabilities: Array) -> Logistic:
    """By least squares, as Maunder et al. interpolate between their projections."""
    from scipy.optimize import least_squares

    if len(values) < 4:
        raise ValueError("a curve of four parameters needs four values")
    scale = max(float(values[np.abs(probabilities - probabilities.max() / 2).argmin()]), values.max() / 100)

    def curve(x: Array) -> Logistic:
        return Logistic(x[0], np.exp(x[1]) / scale, x[2] * scale, np.exp(x[3]))

    def residuals(x: Array) -> Array:
        return curve(x)(values) - probabilities

    bounds = ([0, -3, -20, -4], [1, 8, 100, 4])
    fits = [least_squares(residuals, [probabilities.max(), slope, 1, 0], bounds=bounds) for slope in (1.5, 3.5)]
    return curve(min(fits, key=lambda fit: fit.cost).x)


def logistic_answer(risk: Risk, curve: Logistic, probability: float, exact: Answer) -> Answer:
    """The value read off the curve. `achieved` is what that value really gives, and so shows the curve's error."""
    value = curve.inverse(probability)
    if exact.outcome != FOUND:
        return exact
    if not min(risk.tried) <= value <= max(risk.tried):
        raise ValueError(f"the curve does not pass through a probability of {probability:g} within the values tried")
    shift = value - exact.value
    return Answer(FOUND, value, risk.probability(value), exact.mc_se, exact.lower + shift, exact.upper + shift)
