"""A fit's posterior, in the form that the MCMC sampler needs."""

import numpy as np

from fishframe import FittedModel, InputError, option
from fishframe_uncertainty.draws import Array, covariance_root

_ASSUMED_SD = 0.1
"""The spread of starts and proposals, for a parameter that has no variance in the fit."""
_DEGREES_OF_FREEDOM = 5
"""Of the t distribution that proposals come from."""
_TRIES_FOR_A_START = 100
_SHRINKAGE_FOR_EACH_TRY = 0.8


class PosteriorDensity:
    """The log posterior of the free parameters, with starts and proposals from its normal approximation.

    A parameter is free if its bounds differ. `points` are values of the free parameters, [point, free parameter].
    """

    def __init__(self, model: FittedModel) -> None:
        lower, upper = (np.broadcast_to(bound, model.estimate.shape) for bound in model.bounds)
        self.free = lower < upper
        self.size = int(self.free.sum())
        self._model = model
        self._lower = lower[self.free]
        self._upper = upper[self.free]
        self._mode = model.estimate[self.free]

        if model.covariance is None:
            covariance = np.zeros((self.size, self.size))
        else:
            covariance = model.covariance[np.ix_(self.free, self.free)]
        assumed_variance = np.where(covariance.diagonal() == 0, _ASSUMED_SD**2, 0.0)
        self._root = covariance_root(covariance + np.diag(assumed_variance))
        self._inverse_root = np.linalg.pinv(self._root)
        # This is spelled here, because a worker process does not know whether the user is on the command line.
        self._method_option = option("method")

    def all_parameters(self, points: Array) -> Array:
        """The points with the other parameters added at their estimates, [point, parameter]."""
        parameters = self._model.estimate[np.newaxis].repeat(len(points), axis=0)
        parameters[:, self.free] = points
        return parameters

    def log_density(self, points: Array) -> Array:
        """By point, up to a constant. It is minus infinity outside the bounds, and wherever the model fails."""
        parameters = self.all_parameters(points)
        within_bounds = ((points >= self._lower) & (points <= self._upper)).all(axis=1)
        log_density = np.full(len(points), -np.inf)
        log_density[within_bounds] = [self._model.log_posterior(row) for row in parameters[within_bounds]]
        return np.where(np.isfinite(log_density), log_density, -np.inf)

    def random_start(self, random: np.random.Generator) -> Array:
        """A draw from the normal approximation, at which the posterior is not far below what that expects.

        Each try that fails is followed by one nearer to the mode.
        """
        # Under the approximation, a draw's log density is on average size / 2 below the mode's.
        lowest_accepted = self.log_density(self._mode[np.newaxis])[0] - 2 * self.size - 5
        for shrinkage in _SHRINKAGE_FOR_EACH_TRY ** np.arange(_TRIES_FOR_A_START):
            point = self._mode + shrinkage * self._root @ random.standard_normal(self.size)
            point = self._reflected_into_bounds(point)
            if self.log_density(point[np.newaxis])[0] > lowest_accepted:
                return point
        raise InputError("the posterior is zero all around the estimate. Try another method.", self._method_option)

    def propose(self, points: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        """An independent proposal from a t distribution for each point, and the log of its Hastings ratio."""
        scales = np.sqrt(_DEGREES_OF_FREEDOM / random.chisquare(_DEGREES_OF_FREEDOM, (len(points), 1)))
        proposals = self._mode + scales * random.standard_normal(points.shape) @ self._root
        return proposals, self._log_proposal_density(points) - self._log_proposal_density(proposals)

    def _log_proposal_density(self, points: Array) -> Array:
        squared_distance = (((points - self._mode) @ self._inverse_root) ** 2).sum(axis=1)
        return np.asarray(-(_DEGREES_OF_FREEDOM + self.size) / 2 * np.log1p(squared_distance / _DEGREES_OF_FREEDOM))

    def _reflected_into_bounds(self, point: Array) -> Array:
        nearest = point.clip(self._lower, self._upper)
        return np.asarray((2 * nearest - point).clip(self._lower, self._upper))
