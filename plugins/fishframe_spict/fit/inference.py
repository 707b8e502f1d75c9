"""Standard errors of anything that depends on the parameters and the states, by the delta method."""

from collections.abc import Callable
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from fishframe_kernels.search import Mode, Optimum, central_differences, forward_differences, nudged
from fishframe_spict.fit.problem import Problem
from fishframe_spict.parameters import COVARIANCE, VARIANCE_OF_B, VARIANCE_OF_F, curve_of
from fishframe_spict.production import Array

MEDIAN = 50
"""The percentile for which a TAC needs no standard error."""


class Inference:
    """A quantity's variance is that of the states given theta, plus theta's own, carried through the states' mode.

    theta's uncertainty is written as independent factors of variance 1. A quantity's "loadings" are its derivatives
    with respect to those factors, so the sum of their squares is the second part of its variance.
    """

    def __init__(self, problem: Problem, optimum: Optimum) -> None:
        likelihood = problem.likelihood
        likelihood.states = optimum.states
        objective, _ = likelihood.evaluate(optimum.theta)
        self.theta = optimum.theta
        self.states = likelihood.states
        if not np.isfinite(objective):
            # A search that failed may end where the mode is not found again. Its end is reported as not converged.
            self.states = np.nan * likelihood.states if optimum.converged else optimum.states
        self.state_covariances, self.catch_variances = likelihood.covariances()
        """Given theta: var ln B, their covariance and var ln F, [3, point]; and var ln C for each catch period."""

        modes = [Mode(self.theta, self.states), *optimum.above, *optimum.below]
        self._thetas = np.array([mode.theta for mode in modes]).T
        self._all_states = np.array([mode.states for mode in modes]).transpose(1, 2, 0)
        self._log_points: dict[bool, Array] = {}
        if optimum.converged and optimum.covariance is not None:
            self._cholesky = np.linalg.cholesky(optimum.covariance)
        else:
            free_count = len(optimum.above)
            self._cholesky = np.full((free_count, free_count), np.nan)

    def of(self, quantity: Callable[[Array, Array], Array]) -> tuple[Array, Array]:
        """A quantity's values, and their loadings, [factor, ...].

        `quantity` is given many thetas and their states at once, along a last axis.
        """
        values = quantity(self._thetas, self._all_states)
        # The modes become the first axis, and the quantity's own axes become one.
        by_mode = values.reshape(-1, values.shape[-1]).T
        free_count = len(self._cholesky)
        above = by_mode[1 : 1 + free_count]
        below = by_mode[1 + free_count :]
        # A search that was not exact has nudged only upwards.
        derivatives = central_differences(above, below) if len(below) > 0 else forward_differences(above, by_mode[0])
        loadings = self._cholesky.T @ derivatives
        return values[..., 0], loadings.reshape(free_count, *values.shape[:-1])

    def log_reference_points(self, stochastic: bool) -> Array:
        """`log_reference_points` for the thetas that `of` gives to a quantity. Several quantities need them."""
        if stochastic not in self._log_points:
            self._log_points[stochastic] = log_reference_points(self._thetas, stochastic)
        return self._log_points[stochastic]


def standard_error(variance_given_theta: Array | float, loadings: Array) -> Array:
    return np.asarray(np.sqrt(variance_given_theta + (loadings**2).sum(axis=0)))


def log_reference_points(theta: Array, stochastic: bool) -> Array:
    """The logs of Bmsy, Fmsy and MSY. They are NaN where a stochastic one comes out below zero."""
    points = np.array(curve_of(theta).reference_points(stochastic=stochastic))
    return np.log(np.where(points > 0, points, np.nan))


class LogStatus(NamedTuple):
    """The logs of B/Bmsy and F/Fmsy at some points, their standard errors, and their covariance."""

    stock: Array
    harvest: Array
    sd_stock: Array
    sd_harvest: Array
    covariance: Array


def log_status(inference: Inference, points: np.ndarray, *, stochastic: bool, absolute: bool = False) -> LogStatus:
    """With `absolute`, they are the logs of B and F themselves."""

    def log_ratios(_: Array, states: Array) -> Array:
        if absolute:
            return states[:, points]
        log_b_msy_and_f_msy = inference.log_reference_points(stochastic)[:2]
        return np.asarray(states[:, points] - log_b_msy_and_f_msy[:, None])

    (log_stock, log_harvest), loadings = inference.of(log_ratios)
    stock_loadings = loadings[:, 0]
    harvest_loadings = loadings[:, 1]
    given_theta = inference.state_covariances[:, points]
    return LogStatus(
        stock=log_stock,
        harvest=log_harvest,
        sd_stock=standard_error(given_theta[VARIANCE_OF_B], stock_loadings),
        sd_harvest=standard_error(given_theta[VARIANCE_OF_F], harvest_loadings),
        covariance=given_theta[COVARIANCE] + (stock_loadings * harvest_loadings).sum(axis=0),
    )


def tac(problem: Problem, optimum: Optimum, free: np.ndarray, f: float, percentile: float) -> float:
    """A percentile of the catch in the year of the advice, if F is changed to `f` as that year starts."""
    biomass, last_f = np.exp(optimum.states[:, problem.advice_point])
    catch, _ = curve_of(optimum.theta).year(biomass, np.array(f), problem.steps)
    median = float(catch)
    if percentile == MEDIAN or not f > 0:
        return median
    sd_log = sd_of_log_catch(problem, optimum, free, change_in_log_f=np.log(f / last_f))
    return float(median * np.exp(NormalDist().inv_cdf(percentile / 100) * sd_log))


def sd_of_log_catch(problem: Problem, optimum: Optimum, free: np.ndarray, change_in_log_f: float) -> Array:
    """The standard error of the log of the catch in the year of the advice, with a known change in F as it starts.

    If an index was observed later, the change would alter the fit to it. The error is then that without any change.
    """
    if problem.has_index_in_advice:
        change_in_log_f = 0.0
    likelihood = problem.likelihood
    centre = Mode(optimum.theta, optimum.states)
    likelihood.set_jump(problem.advice_point, change_in_log_f)
    try:
        above, _ = nudged(likelihood, centre, free, +1)
        below, _ = nudged(likelihood, centre, free, -1)
        inference = Inference(problem, optimum._replace(above=above, below=below))
    finally:
        likelihood.set_jump(problem.advice_point, 0.0)
    _, loadings = inference.of(lambda _, states: problem.log_catches(states)[-1])
    return standard_error(inference.catch_variances[-1], loadings)
