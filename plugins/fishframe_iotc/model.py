"""The production model of IOTC's bigeye procedure, fitted to one set of catches C and one index I.

With a shape of p = -0.16, and r = MSY (1 + p)^(1/p) / K:

    G[t] = B[t] + r (1 + p) / p B[t] (1 - (B[t] / K)^p) - C[t]
    ln B[t + 1] is normal about ln G[t], with the sd sigma
    ln I[t] is normal about ln q + ln B[t], with an sd of 0.15

ln q is the mean of ln I - ln B. The ln B are integrated out by Laplace's approximation. theta holds the logs of MSY, K
and sigma. The priors on MSY and K are scaled by M0, which is 0.8 times the mean of the five largest catches.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fishframe_kernels.pella_tomlinson import Likelihood
from fishframe_kernels.search import Start, central_differences, search

Array = NDArray[np.float64]

SHAPE = -0.16
INDEX_SD = 0.15
FIRST_SD = 0.05
"""The sd of ln(B/K) about zero in the first year."""

LARGEST_CATCHES = 5
_M0_OVER_LARGEST_CATCHES = 0.8
_MSY_SD = 0.25
_SIGMA_MEDIAN = 0.15
_SIGMA_SD = 0.2
_K_RANGE = (5.0, 40.0)
"""As multiples of M0. The penalty on K is z^6, where z is linear in ln K, and is -1 and 1 at these two."""

_OWNERS_CONSTANTS = (0.05, 0.1)
"""The adopted objective includes normal densities at zero with these sds. They are kept so that it can be compared."""

_FIRST_K = (20.0, 40.0, 10.0)
"""K over M0: in the adopted start, and in our further starts."""
_ROUGH_VARIANCES = (0.02, 0.05, 0.02)
"""About what real data give for theta. They set the first steps of the search."""
_ALL_FREE = np.arange(3)


class ModelFit(NamedTuple):
    """The values are those that the procedure's owners report. Biomass is in the unit of the catches."""

    msy: float
    k: float
    sigma_process: float
    q: float
    objective: float
    b_last: float
    b_last_se: float
    """The standard error of `b_last`, from both the states and the parameters."""


class Posterior:
    """The likelihood with the priors, in the form that the search needs."""

    def __init__(self, catch: Array, index: Array) -> None:
        """Both are by year. The index is NaN in a gap."""
        self.catch = catch
        self.log_index = np.log(index)
        self.log_m0 = math.log(_M0_OVER_LARGEST_CATCHES * np.sort(catch)[-LARGEST_CATCHES:].mean())
        self.likelihood = Likelihood(catch, self.log_index, SHAPE, INDEX_SD, FIRST_SD)
        lowest, highest = map(math.log, _K_RANGE)
        self._middle_log_k = self.log_m0 + (lowest + highest) / 2
        self._half_range = (highest - lowest) / 2
        sds = (_MSY_SD, _SIGMA_SD, *_OWNERS_CONSTANTS)
        self._constant = sum(math.log(sd * math.sqrt(2 * math.pi)) for sd in sds)

    @property
    def states(self) -> Array:
        """ln B by year."""
        return self.likelihood.states

    @states.setter
    def states(self, values: Array) -> None:
        self.likelihood.states = values

    def evaluate(self, theta: Array, tolerance: float = 1e-7) -> tuple[float, Array]:
        """The objective and its gradient."""
        objective, gradient = self.likelihood.evaluate(theta, tolerance)
        log_msy, log_k, log_sigma = theta.tolist()
        z_msy = (log_msy - self.log_m0) / _MSY_SD
        z_k = (log_k - self._middle_log_k) / self._half_range
        z_sigma = (log_sigma - math.log(_SIGMA_MEDIAN)) / _SIGMA_SD
        objective += self._constant + z_msy**2 / 2 + z_k**6 + z_sigma**2 / 2
        gradient += (z_msy / _MSY_SD, 6 * z_k**5 / self._half_range, z_sigma / _SIGMA_SD)
        return objective, gradient

    def starts(self) -> Iterator[Start]:
        """Biomass starts at K and follows the index, but stays above twice the catch so that the catch can be taken."""
        years = np.arange(len(self.catch))
        has_value = ~np.isnan(self.log_index)
        trend = np.interp(years, years[has_value], self.log_index[has_value])
        for k_over_m0 in _FIRST_K:
            log_k = self.log_m0 + math.log(k_over_m0)
            theta = np.array([self.log_m0, log_k, math.log(_SIGMA_MEDIAN)])
            biomass = np.maximum(np.exp(log_k + trend - trend[0]), 2 * self.catch)
            yield Start(theta, np.log(biomass), np.diag(_ROUGH_VARIANCES))


def fit_model(catch: Array, index: Array) -> ModelFit | None:
    """The fit to yearly catches and an index with NaN in its gaps, or None if no start converges."""
    if not catch.max() > 0:
        return None
    posterior = Posterior(catch, index)
    optimum = search(posterior, _ALL_FREE, posterior.starts(), exact=True)
    if optimum is None or not optimum.converged or optimum.covariance is None:
        return None

    # The variance of the last ln B is that given theta, plus theta's own, carried through the mode of the states.
    posterior.evaluate(optimum.theta)
    derivatives = central_differences(
        [mode.states[-1] for mode in optimum.above], [mode.states[-1] for mode in optimum.below]
    )
    variance = posterior.likelihood.variances()[-1] + derivatives @ optimum.covariance @ derivatives

    msy, k, sigma = np.exp(optimum.theta).tolist()
    b_last = math.exp(optimum.states[-1])
    return ModelFit(
        msy=msy,
        k=k,
        sigma_process=sigma,
        q=math.exp(np.nanmean(posterior.log_index - optimum.states)),
        objective=optimum.objective,
        b_last=b_last,
        b_last_se=b_last * math.sqrt(variance),
    )
