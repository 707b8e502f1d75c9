"""Reading answers off a generalised logistic curve, as Maunder et al. do between their projections."""

from typing import NamedTuple

import numpy as np

from fishframe.advice.strategy.risk import Risk
from fishframe.advice.strategy.search import FOUND, Answer
from fishframe.base.arrays import Array

_STARTING_LOG_SLOPES = (1.5, 3.5)
_BOUNDS = ([0, -3, -20, -4], [1, 8, 100, 4])
"""Of the top, the log of the slope, the middle and the log of the shape, with values scaled to about 1."""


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
    """By least squares, from two starts."""
    from scipy.optimize import least_squares

    if len(values) < 4:
        raise ValueError("a curve of four parameters needs four values")
    halfway_down = float(values[np.abs(probabilities - probabilities.max() / 2).argmin()])
    scale = max(halfway_down, values.max() / 100)

    def curve(parameters: Array) -> Logistic:
        top, log_slope, middle, log_shape = parameters
        return Logistic(top, np.exp(log_slope) / scale, middle * scale, np.exp(log_shape))

    def residuals(parameters: Array) -> Array:
        return curve(parameters)(values) - probabilities

    starts = [[probabilities.max(), log_slope, 1, 0] for log_slope in _STARTING_LOG_SLOPES]
    fits = [least_squares(residuals, start, bounds=_BOUNDS) for start in starts]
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
