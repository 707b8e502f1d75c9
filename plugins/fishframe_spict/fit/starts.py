"""The values from which the search for an estimate starts."""

from collections.abc import Iterator

import numpy as np

from fishframe_kernels.search import Start
from fishframe_spict.fit.problem import Problem
from fishframe_spict.parameters import (
    LOG_B,
    LOG_F,
    SDB,
    K,
    M,
    N,
    curve_of,
    free_positions,
    parameter_count,
    q_positions,
)
from fishframe_spict.production import Array

_USUAL_K = 4.0
_OTHER_K = (8.0, 25.0, 3.0)
"""K as a multiple of the largest yearly catch: in the R package's start, and in our further starts."""

_SCHAEFER_SHAPE = 2.0
_FIRST_SD = 0.2
_FIRST_F_OVER_R = 0.2

_LEAST_R_SQUARED = 0.3
"""A line through an index against effort is used for a first MSY only if it explains this share of the variance."""

_ROUGH_VARIANCES = (0.01, 0.02, 0.2, 0.1, 0.02, 0.1)
"""About what real data give for the logs of m, K, n, sdb, sdf and sdc."""
_ROUGH_VARIANCE_OF_Q = 0.1
_ROUGH_VARIANCE_OF_SDI = 0.5
"""These two are divided by the number of values in the index."""
_ROUGH_VARIANCE_OF_SCALE = 0.05
"""For a change that raises K and lowers every q alike."""


def starts(problem: Problem, shape: float | None, previous: Start | None = None) -> Iterator[Start]:
    """Starts in the order in which to try them. They are made one by one, since the first usually converges.

    `shape` is n if it is fixed, and `previous` is an estimate from the same data or from fewer years of them.
    Its states must be without their `Problem.closure_shift`, since more years may bring other closures.
    """
    if previous is not None:
        yield carried_on(problem, previous)
    for start in _starts_without_closures(problem, shape):
        yield start._replace(states=start.states + problem.closure_shift)


def carried_on(problem: Problem, previous: Start) -> Start:
    """The start from an earlier estimate, whose last states are repeated to the end of a longer grid."""
    old_count = previous.states.shape[1]
    states = problem.closure_shift.copy()
    states[:, :old_count] += previous.states
    states[:, old_count:] += previous.states[:, -1:]
    return Start(previous.theta, states, previous.covariance)


def _starts_without_closures(problem: Problem, shape: float | None) -> Iterator[Start]:
    covariance = _rough_covariance(problem, shape)
    theta, states = _usual_start(problem, shape, _USUAL_K)
    yield _with_fixed_q(problem, Start(theta, states, covariance))
    for k_multiple in _OTHER_K:
        theta, states = _other_start(problem, shape, k_multiple)
        yield _with_fixed_q(problem, Start(theta, states, covariance))


def _with_fixed_q(problem: Problem, start: Start) -> Start:
    """A fixed q tells the size of the stock, so the whole start is moved to that scale."""
    fixed_log_q = problem.prior_terms.fixed_log_q
    is_fixed = ~np.isnan(fixed_log_q)
    if not is_fixed.any():
        return start
    mean_log_index = np.array([np.log(index.value).mean() for index in problem.indices])
    log_biomass = (mean_log_index - fixed_log_q)[is_fixed].mean()
    change = log_biomass - start.states[LOG_B].mean()
    theta = start.theta.copy()
    theta[K] += change
    theta[q_positions(len(is_fixed))] = np.where(is_fixed, fixed_log_q, mean_log_index - log_biomass)
    return start._replace(theta=theta, states=start.states + np.array([[change], [-change]]))


def _usual_start(problem: Problem, shape: float | None, k_multiple: float) -> tuple[Array, Array]:
    """theta and the states. With the usual multiple, theta is the R package's."""
    index_count = len(problem.indices)
    k = k_multiple * problem.catch_rates.max()
    theta = np.full(parameter_count(index_count), np.log(_FIRST_SD))
    theta[[M, K, N]] = np.log([_first_msy(problem), k, shape or _SCHAEFER_SHAPE])
    theta[q_positions(index_count)] = np.log(problem.indices[0].value.max() / k)
    biomass = k / 2
    f = _FIRST_F_OVER_R * curve_of(theta).r
    states = np.log(np.array([[biomass], [f]])) * np.ones(len(problem.times))
    return theta, states


def _other_start(problem: Problem, shape: float | None, k_multiple: float) -> tuple[Array, Array]:
    """theta and the states, with each index on its own scale and with F following the catches."""
    theta, states = _usual_start(problem, shape, k_multiple)
    theta[M] = np.log(np.quantile(problem.catch_rates, 0.75))
    theta[SDB] = np.log(_FIRST_SD / 2)
    log_biomass = states[LOG_B, 0]
    theta[q_positions(len(problem.indices))] = [np.log(index.value).mean() - log_biomass for index in problem.indices]
    states[LOG_F] = np.interp(problem.times, problem.catch.time, np.log(problem.catch_rates)) - log_biomass
    return theta, states


def _rough_covariance(problem: Problem, shape: float | None) -> Array:
    """A guess for the free parameters. K and the catchabilities are known far better together than apart."""
    index_count = len(problem.indices)
    lengths = np.array([len(index.value) for index in problem.indices])
    variances = np.concatenate([_ROUGH_VARIANCES, _ROUGH_VARIANCE_OF_Q / lengths, _ROUGH_VARIANCE_OF_SDI / lengths])
    change_of_scale = np.zeros(parameter_count(index_count))
    change_of_scale[K] = 1
    change_of_scale[q_positions(index_count)] = -1
    covariance = np.diag(variances) + _ROUGH_VARIANCE_OF_SCALE * np.outer(change_of_scale, change_of_scale)
    free = free_positions(shape, problem.prior_terms.fixed_log_q)
    return np.asarray(covariance[free[:, None], free])


def _first_msy(problem: Problem) -> float:
    """The peak of catch against effort in equilibrium, or else the mean catch.

    Effort is the catch over the first index. If index = a + b effort, then catch peaks at -a^2 / (4 b).
    """
    catch, abundance = _paired_by_year(problem)
    effort = catch / abundance
    if len(catch) > 2 and (effort != effort[0]).any() and (abundance != abundance[0]).any():
        mean_effort = effort.mean()
        mean_abundance = abundance.mean()
        deviations = np.array([effort - mean_effort, abundance - mean_abundance])
        (effort_squares, products), (_, abundance_squares) = deviations @ deviations.T
        slope = products / effort_squares
        fits_well = products**2 >= _LEAST_R_SQUARED * effort_squares * abundance_squares
        if slope < 0 and fits_well:
            intercept = mean_abundance - slope * mean_effort
            return float(-(intercept**2) / (4 * slope))
    return float(problem.catch_rates.mean())


def _paired_by_year(problem: Problem) -> tuple[Array, Array]:
    """The catches whose time rounds to a year of the first index, and that index's first value in each such year."""
    index = problem.indices[0]
    first_values: dict[float, float] = {}
    for year, value in zip(index.time.round().tolist(), index.value.tolist(), strict=True):
        first_values.setdefault(year, value)
    abundance = np.array([first_values.get(year, np.nan) for year in problem.catch.time.round().tolist()])
    has_index = ~np.isnan(abundance)
    return problem.catch_rates[has_index], abundance[has_index]
