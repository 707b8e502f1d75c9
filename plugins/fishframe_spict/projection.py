"""The operating model that projects a fit."""

import attrs
import numpy as np

from fishframe import Index, ObservationError, Series
from fishframe_spict.inference import Inference
from fishframe_spict.operating_model import BiomassDynamic
from fishframe_spict.parameters import COVARIANCE, LOG_B, LOG_F, VARIANCE_OF_B, VARIANCE_OF_F, curve_of, sdi_positions
from fishframe_spict.problem import Problem
from fishframe_spict.production import Array
from fishframe_spict.simulation import STOCK

_RECENT_VALUES = 5
"""An index carries on with the error of so many of its last years."""
_LARGEST_SIGMA = 3.0


def point_model(problem: Problem, theta: Array, states: Array, *, stochastic: bool) -> BiomassDynamic:
    """The model at an estimate, without its uncertainty. `stochastic` chooses the reference points."""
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
        status_uncertainty=False,
        indices=_indices(problem, theta),
    )


def _indices(problem: Problem, theta: Array) -> dict[str, Index]:
    """Each index that has a value in the years of history, with its fitted error."""
    history = problem.years[:-1]
    sdis = np.exp(theta[sdi_positions(len(problem.indices))])
    indices = {}
    for series, sdi in zip(problem.indices, sdis, strict=True):
        if np.isin(np.floor(series.time), history).any():
            indices[series.name] = _yearly_index(series, float(sdi), history)
    return indices


def _yearly_index(series: Series, sdi: float, history: np.ndarray) -> Index:
    """The closed loop has one value a year. Several in a year become their geometric mean, which has less error."""
    year_of_value = np.floor(series.time)
    years = np.intersect1d(year_of_value, history).astype(int)
    published = np.full(years[-1] + 1 - years[0], np.nan)
    variances = []
    for year in years:
        is_in_year = year_of_value == year
        published[year - years[0]] = np.exp(np.log(series.value[is_in_year]).mean())
        variances.append(np.mean((sdi * series.relative_error[is_in_year]) ** 2) / is_in_year.sum())
    sigma = float(np.sqrt(np.mean(variances[-_RECENT_VALUES:])))
    return Index(
        stock=STOCK,
        season=1,
        into_season=float(np.mean(series.time[year_of_value == years[-1]] % 1)),
        error=ObservationError(sigma=min(sigma, _LARGEST_SIGMA), bias_corrected=False),
        first_year=int(years[0]),
        published=published.tolist(),
    )


def _yearly_catches(problem: Problem, biomass: Array, f: Array) -> tuple[float, ...]:
    """The catches are as reported, and as predicted where they are unknown."""
    catch_by_step = np.where(problem.is_closed, 0.0, biomass * f / problem.steps)
    for (first, stop), reported in zip(problem.catch_periods[:-1], problem.catch.value, strict=True):
        catch_by_step[first:stop] *= reported / catch_by_step[first:stop].sum()
    year_starts = problem.at_or_after(problem.years[:-1])
    return tuple(float(catch_by_step[first : first + problem.steps].sum()) for first in year_starts)


def model_with_errors(problem: Problem, inference: Inference, *, stochastic: bool) -> BiomassDynamic:
    """The model with the covariance that its replicates are drawn from, or without it if the fit has none."""
    covariance = _covariance(problem, inference, stochastic)
    model = point_model(problem, inference.theta, inference.states, stochastic=stochastic)
    if not np.isfinite(covariance).all():
        return model
    return attrs.evolve(model, covariance=covariance.tolist(), status_uncertainty=True)


def _covariance(problem: Problem, inference: Inference, stochastic: bool) -> Array:
    """The covariance of the logs of Bmsy, Fmsy, n, and B/Bmsy and F/Fmsy as the projection starts."""
    start = int(problem.at_or_after(problem.next_year))

    def logs(theta: Array, states: Array) -> Array:
        curve = curve_of(theta)
        b_msy, f_msy, _ = curve.reference_points(stochastic=stochastic)
        stock = np.exp(states[LOG_B, start]) / b_msy
        harvest = np.exp(states[LOG_F, start]) / f_msy
        values = np.array([b_msy, f_msy, curve.n, stock, harvest])
        return np.log(np.where(values > 0, values, np.nan))

    _, loadings = inference.of(logs)
    covariance = loadings.T @ loadings
    # Of the five, only the last two depend on the states.
    given_theta = inference.state_covariances[:, start]
    covariance[-2:, -2:] += [
        [given_theta[VARIANCE_OF_B], given_theta[COVARIANCE]],
        [given_theta[COVARIANCE], given_theta[VARIANCE_OF_F]],
    ]
    return covariance
