"""The operating model that projects a fit."""

import numpy as np

from fishframe import Index, ObservationError, Series
from fishframe_spict.fit.inference import Inference
from fishframe_spict.fit.problem import Problem
from fishframe_spict.operating_model import BiomassDynamic
from fishframe_spict.parameters import COVARIANCE, VARIANCE_OF_B, VARIANCE_OF_F, N, curve_of, sdi_positions
from fishframe_spict.production import Array
from fishframe_spict.simulation import STOCK

_RECENT_VALUES = 5
"""An index carries on with the error of so many of its last years."""
_LARGEST_SIGMA = 3.0


def point_model(
    problem: Problem, theta: Array, states: Array, *, stochastic: bool, covariance: Array | None = None
) -> BiomassDynamic:
    """The model at an estimate. `stochastic` chooses the reference points. Without `covariance` it has no errors."""
    curve = curve_of(theta)
    biomass, f = np.exp(states)
    year_ends = problem.year_end_points
    return BiomassDynamic(
        m=float(curve.m),
        k=float(curve.k),
        shape=float(curve.n),
        sdb=float(curve.sdb),
        reference_points="stochastic" if stochastic else "deterministic",
        steps_a_year=problem.steps,
        first_year=int(problem.years[0]),
        catch=_yearly_catches(problem, biomass, f),
        biomass=tuple(biomass[year_ends].tolist()),
        f=tuple(f[year_ends].tolist()),
        next_biomass=float(biomass[problem.at_or_after(problem.next_year)]),
        covariance=() if covariance is None else covariance.tolist(),
        status_uncertainty=covariance is not None,
        indices=_indices(problem, theta),
    )


def _indices(problem: Problem, theta: Array) -> dict[str, Index]:
    """Each index that has a value in the years of history, with its fitted error."""
    history = problem.years[:-1]
    sdis = np.exp(theta[sdi_positions(len(problem.indices))])
    indices = {}
    for series, sdi in zip(problem.indices, sdis, strict=True):
        if ((history[0] <= series.time) & (series.time < history[-1] + 1)).any():
            indices[series.name] = _yearly_index(series, float(sdi), history)
    return indices


def _yearly_index(series: Series, sdi: float, history: np.ndarray) -> Index:
    """The closed loop has one value a year. Several in a year become their geometric mean, which has less error."""
    year_of_value = np.floor(series.time).astype(int)
    is_in_history = (history[0] <= year_of_value) & (year_of_value <= history[-1])
    first_year = int(year_of_value[is_in_history].min())
    positions = year_of_value[is_in_history] - first_year
    counts = np.bincount(positions)
    has_value = counts > 0

    def yearly_means(values: Array) -> Array:
        return np.asarray(np.bincount(positions, values[is_in_history])[has_value] / counts[has_value])

    published = np.full(len(counts), np.nan)
    published[has_value] = np.exp(yearly_means(np.log(series.value)))
    variances = yearly_means((sdi * series.relative_error) ** 2) / counts[has_value]
    sigma = float(np.sqrt(variances[-_RECENT_VALUES:].mean()))
    return Index(
        stock=STOCK,
        season=1,
        into_season=float(yearly_means(series.time % 1)[-1]),
        error=ObservationError(sigma=min(sigma, _LARGEST_SIGMA), bias_corrected=False),
        first_year=first_year,
        published=published.tolist(),
    )


def _yearly_catches(problem: Problem, biomass: Array, f: Array) -> tuple[float, ...]:
    """The catches are as reported, and as predicted where they are unknown."""
    catch_by_step = np.where(problem.is_closed, 0.0, biomass * f / problem.steps)
    firsts, stops = problem.catch_periods[:-1].T
    scales = problem.catch.value / _sums(catch_by_step, firsts, stops)
    for first, stop, scale in zip(firsts.tolist(), stops.tolist(), scales.tolist(), strict=True):
        catch_by_step[first:stop] *= scale
    year_starts = problem.at_or_after(problem.years[:-1])
    return tuple(_sums(catch_by_step, year_starts, year_starts + problem.steps).tolist())


def _sums(values: Array, firsts: np.ndarray, stops: np.ndarray) -> Array:
    """The sum of values[first:stop] for each pair."""
    # This sums from each boundary to the next, so every second sum is of what lies between two ranges.
    return np.add.reduceat(values, np.column_stack([firsts, stops]).ravel())[::2]


def model_with_errors(problem: Problem, inference: Inference, *, stochastic: bool) -> BiomassDynamic:
    """The model with the covariance that its replicates are drawn from, or without it if the fit has none."""
    covariance = _covariance(problem, inference, stochastic)
    usable = covariance if np.isfinite(covariance).all() else None
    return point_model(problem, inference.theta, inference.states, stochastic=stochastic, covariance=usable)


def _covariance(problem: Problem, inference: Inference, stochastic: bool) -> Array:
    """The covariance of the logs of Bmsy, Fmsy, n, and B/Bmsy and F/Fmsy as the projection starts."""
    start = int(problem.at_or_after(problem.next_year))

    def logs(theta: Array, states: Array) -> Array:
        log_points = inference.log_reference_points(stochastic)[:2]
        return np.concatenate([log_points, [theta[N]], states[:, start] - log_points])

    _, loadings = inference.of(logs)
    covariance = loadings.T @ loadings
    # Of the five, only the last two depend on the states.
    given_theta = inference.state_covariances[:, start]
    covariance[-2:, -2:] += [
        [given_theta[VARIANCE_OF_B], given_theta[COVARIANCE]],
        [given_theta[COVARIANCE], given_theta[VARIANCE_OF_F]],
    ]
    return covariance
