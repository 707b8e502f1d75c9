"""Standard errors of anything that depends on the parameters and the states, by the delta method."""

from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from fishframe_spict.problem import Problem, curve_of
from fishframe_spict.production import Array
from fishframe_spict.search import Optimum, differenced, nudged


class Inference:
    """A quantity's variance is that of the states given theta, plus theta's own, carried through the states' mode."""

    def __init__(self, problem: Problem, optimum: Optimum) -> None:
        problem.likelihood.states = optimum.states
        found = np.isfinite(problem.likelihood.evaluate(optimum.theta)[0])
        self.theta, self.states = optimum.theta, problem.likelihood.states * (1 if found else np.nan)
        self.given_theta, self.catch_variance = problem.likelihood.covariances()
        (above, below), covariance = optimum.around, optimum.covariance
        self._modes = [np.stack(part, axis=-1) for part in zip((self.theta, self.states), *above, *below, strict=True)]
        size = len(above)
        known = optimum.converged and covariance is not None
        self._root = np.linalg.cholesky(np.asarray(covariance)) if known else np.full((size, size), np.nan)

    def of(self, quantity: Callable[[Array, Array], Array]) -> tuple[Array, Array]:
        """Its values, and their loadings, [factor, ...], on independent factors that make up theta's uncertainty.

        `quantity` is given many thetas and their states at once, along a last axis.
        """
        values = np.moveaxis(quantity(*self._modes), -1, 0)
        return values[0], np.tensordot(self._root.T, differenced(*np.split(values[1:], 2)), 1)


def tac(problem: Problem, optimum: Optimum, free: np.ndarray, f: float, percentile: float) -> float:
    """The catch in the year of the advice if F is changed to `f` as it starts; a percentile of its uncertainty."""
    at = int(problem.intervals[0, -1])
    biomass, last_f = np.exp(optimum.states[:, at])
    median = float(curve_of(optimum.theta).year(biomass, np.array(f), problem.steps)[0])
    if percentile == 50 or not f > 0:
        return median
    problem.likelihood.set_jump(at, np.log(f / last_f))
    try:
        above, below = (nudged(problem.likelihood, optimum.theta, optimum.states, free, sign)[0] for sign in (1, -1))
        changed = Inference(problem, optimum._replace(around=(above, below)))
    finally:
        problem.likelihood.set_jump(at, 0.0)
    loadings = changed.of(lambda _, states: problem.log_catches(states)[-1:])[1]
    sd = np.sqrt(changed.catch_variance[-1] + (loadings**2).sum())
    return float(median * np.exp(NormalDist().inv_cdf(percentile / 100) * sd))
