"""The operating model that projects a fit."""

import attrs
import numpy as np

from fishframe_spict.inference import Inference
from fishframe_spict.operating_model import BiomassDynamic
from fishframe_spict.parameters import COVARIANCE, LOG_B, LOG_F, VARIANCE_OF_B, VARIANCE_OF_F, curve_of
from fishframe_spict.problem import Problem
from fishframe_spict.production import Array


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
