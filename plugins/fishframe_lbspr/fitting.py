"""Fitting selectivity and F/M to samples of lengths, and smoothing the results over years.

With observed shares o and predicted shares p, the deviance of one fish is D = -sum o log((p + 1e-6) / (o + 1e-6)).
The fit minimises D x (1 + penalty), over the logs of SL50 / Linf, (SL95 - SL50) / Linf and F/M.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fishframe_lbspr.population import Array, Fishing, Population
from fishframe_lbspr.search import Rows, minimise

_TINY_SHARE = 1e-6
_BETA_SHAPES = (5.0, 0.01)
_LOWER = np.log([1e-3, 1e-3, 1e-4])
_UPPER = np.log([0.999, 2.0, 100.0])
_PROCESS_VARIANCE = 0.1
_FIRST_VARIANCE = 100.0


class Fits(NamedTuple):
    """The fits to some samples. Arrays are by sample."""

    fishing: Fishing
    objective: Array
    converged: NDArray[np.bool_]
    on_bound: NDArray[np.bool_]


def fit(population: Population, counts: Array, last_class: int | None = None) -> Fits:
    """Fit each sample of `counts` [sample, class], none of which is empty. `last_class` holds all longer fish too."""
    size = counts.sum(axis=1)
    observed = counts / size[:, None]
    log_observed = np.log(observed + _TINY_SHARE)

    def objective(points: Array, rows: Rows) -> Array:
        predicted = population.catch_shares(_fishing(points, population.linf))
        if last_class is not None:
            predicted[:, last_class] = predicted[:, last_class:].sum(axis=1)
        deviance = (observed[rows] * (log_observed[rows] - np.log(predicted + _TINY_SHARE))).sum(axis=1)
        return np.asarray(deviance * (1 + _penalty(np.exp(points[:, 0]))))

    # A start above 0.9 Linf would lie on the steep wall of the penalty.
    mode = np.minimum(population.middles[counts.argmax(axis=1)] / population.linf, 0.9)
    start = np.log(np.column_stack([mode, mode / 5, np.full_like(mode, 0.5)]))
    points, values, converged = minimise(objective, start, _LOWER, _UPPER)
    on_bound = np.asarray(((points <= _LOWER) | (points >= _UPPER)).any(axis=1))
    return Fits(_fishing(points, population.linf), values * size, converged, on_bound)


def _fishing(points: Array, linf: float) -> Fishing:
    relative_sl50, relative_spread, f_over_m = np.hsplit(np.exp(points), 3)
    return Fishing(linf * relative_sl50, linf * (relative_sl50 + relative_spread), f_over_m)


def _penalty(relative_sl50: Array) -> Array:
    """The Beta(5, 0.01) density, which keeps SL50 below Linf."""
    a, b = _BETA_SHAPES
    scale = math.gamma(a + b) / (math.gamma(a) * math.gamma(b))
    return np.asarray(scale * relative_sl50 ** (a - 1) * (1 - relative_sl50) ** (b - 1))


def smoothed(years: NDArray[np.int64], values: Array) -> Array:
    """A random-walk Kalman smoother of `values` [year, replicate], whose errors have variance 1. NaN is a gap."""
    drift = _PROCESS_VARIANCE * np.diff(years, prepend=years[0] - 1)
    means = np.empty_like(values)
    variances = np.empty_like(values)
    mean = np.zeros(values.shape[1])
    variance = np.full(values.shape[1], _FIRST_VARIANCE)
    for position, observed in enumerate(values):
        variance = variance + drift[position]
        gain = np.where(np.isnan(observed), 0.0, variance / (variance + 1))
        means[position] = mean = mean + gain * np.nan_to_num(observed - mean)
        variances[position] = variance = (1 - gain) * variance
    for position in reversed(range(len(values) - 1)):
        weight = variances[position] / (variances[position] + drift[position + 1])
        means[position] += weight * (means[position + 1] - means[position])
    return np.where(np.isnan(values).all(axis=0), np.nan, means)
