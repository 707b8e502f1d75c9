"""A SPiCT fit as the methods that draw see it. Each draw of the parameters gets states, drawn given the real data."""

import math
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

import attrs
import numpy as np

from fishframe import Draws, FittedModel, Series
from fishframe_kernels.search import Start, search
from fishframe_spict.fit.problem import SERIES_ARRAYS, Problem
from fishframe_spict.fit.projection import point_model
from fishframe_spict.fit.starts import starts
from fishframe_spict.operating_model import BiomassDraws, BiomassDynamic
from fishframe_spict.parameters import (
    FIRST_Q,
    LOG_B,
    LOG_F,
    VARIANCE_OF_B,
    K,
    M,
    N,
    curve_of,
    free_positions,
    parameter_names,
)
from fishframe_spict.priors import MEAN, SD, WEIGHTS, WIDE_SD, PriorTerms
from fishframe_spict.production import LARGEST_EXPONENT, LARGEST_LOG_DEPLETION, Array
from fishframe_spict.settings import Settings, advice_start

_FURTHEST = 20.0
"""A distance from the estimate, in logs. No posterior reaches so far, and the arithmetic may overflow beyond it."""

_ROUGH_TOLERANCE = 1e-2
_FINE_TOLERANCE = 1e-7
"""How exactly the mode of the states is found: for each step of an MCMC, and for everything else."""

_IMPLAUSIBLE_SDB = 0.5
"""Process error by which biomass would often halve or double in a year."""
_TAIL = 0.025
"""The share of the draws that lie beyond one end of a 95% interval."""

_LEAST_RESIDUAL_VARIANCE = 1e-6
"""As a share of the variance of the observation's error."""


class _Simulated(NamedTuple):
    """Data that are simulated for a bootstrap, and the true states behind them."""

    problem: Problem
    states: Array


class FittedSpict(FittedModel):
    """Its parameters are the free elements of theta, so they are logs. `stochastic` chooses the reference points."""

    def __init__(self, settings: Settings, problem: Problem, optimum: Start, stochastic: bool) -> None:
        self._settings = settings
        self._problem = problem
        self._optimum = optimum
        self._stochastic = stochastic
        self._free = free_positions(settings.shape, problem.prior_terms.fixed_log_q)
        self._mcmc_priors = _mcmc_priors(settings, problem)

        all_names = parameter_names(problem.index_names)
        self.names = [f"log {all_names[position]}" for position in self._free]
        self.estimate = optimum.theta[self._free]
        self.covariance = optimum.covariance
        self.added_priors = _sentences_on(self._mcmc_priors)

    def stored(self) -> dict[str, Any]:
        """The priors by index are stored too: the user's may be numbered among indices that were not fitted."""
        problem = self._problem
        return {
            "series": [attrs.asdict(series) for series in (problem.reported_catch, *problem.indices)],
            "prior_sdi_of": self._settings.prior_sdi_of,
            "stochastic": self._stochastic,
            "theta": self._optimum.theta,
            "states": self._optimum.states,
            "covariance": self._optimum.covariance,
        }

    @classmethod
    def reopen(cls, settings: Settings, stored: Mapping[str, Any]) -> "FittedSpict":
        catch, *indices = [_reopened_series(series) for series in stored["series"]]
        if stored.get("prior_sdi_of") is not None:
            sdi_priors = {name: tuple(prior) for name, prior in stored["prior_sdi_of"].items()}
            settings = attrs.evolve(settings, prior_sdi_of=sdi_priors)
        problem = Problem(catch, indices, settings.steps_a_year, settings, settings.advice_year, advice_start(settings))
        optimum = Start(
            theta=np.array(stored["theta"], dtype=float),
            states=np.array(stored["states"], dtype=float),
            covariance=np.array(stored["covariance"], dtype=float),
        )
        if optimum.states.shape != (2, len(problem.times)):
            raise ValueError("the states do not fit the data")
        return cls(settings, problem, optimum, stored["stochastic"])

    def __reduce__(self) -> tuple[Any, ...]:
        """The compiled likelihood cannot be pickled, so a copy is made from what `stored` gives."""
        return self.reopen, (self._settings, self.stored())

    def log_posterior(self, parameters: Array) -> float:
        theta = self._theta(parameters)
        if np.abs(theta - self._optimum.theta).max() > _FURTHEST:
            return -np.inf
        logs = {"r": _log_r(theta), "k": theta[K]}
        misfit = sum(((logs[name] - math.log(median)) / sd) ** 2 for name, (median, sd) in self._mcmc_priors.items())
        return -self._move_to_mode(theta, _ROUGH_TOLERANCE) - float(misfit) / 2

    def quantities(self, parameters: Array, randoms: Sequence[np.random.Generator]) -> dict[str, Array]:
        problem = self._problem
        thetas = np.array([self._theta(draw) for draw in parameters])
        states = np.array([self._draw_states(theta, random) for theta, random in zip(thetas, randoms, strict=True)])
        with np.errstate(all="ignore"):
            states = np.where(np.abs(states) < LARGEST_EXPONENT, states, np.nan)
            biomass, f = np.exp(states).swapaxes(0, 1)
            curve = curve_of(thetas.T)
            points = np.array(curve.reference_points(stochastic=self._stochastic))
            deterministic_instead = ~(points > 0).all(axis=0)
            points = np.where(deterministic_instead, curve.reference_points(stochastic=False), points)
            b_msy, f_msy, msy = np.where(points > 0, points, np.nan)
            return {
                "biomass": biomass[:, problem.nearest(problem.years)],
                "stock": biomass[:, problem.status_points] / b_msy[:, None],
                "harvest": np.where(problem.is_closed, 0.0, f)[:, problem.status_points] / f_msy[:, None],
                "m": curve.m,
                "k": curve.k,
                "shape": curve.n,
                "sdb": curve.sdb,
                "b_msy": b_msy,
                "f_msy": f_msy,
                "msy": msy,
                "deterministic_instead": deterministic_instead.astype(float),
                "last_step_biomass": biomass[:, problem.year_end_points],
                "last_step_f": f[:, problem.year_end_points],
                "next_biomass": biomass[:, problem.at_or_after(problem.next_year)],
            }

    def cautions(self, draws: Draws) -> list[str]:
        sentences = []
        deterministic = int(draws.values["deterministic_instead"].sum())
        if deterministic > 0:
            sentences.append(
                f"In {deterministic:,} of {len(draws):,} draws the stochastic reference points come out below zero, so "
                "the deterministic ones are used there."
            )
        implausible = int((draws.values["sdb"] > _IMPLAUSIBLE_SDB).sum())
        if implausible > _TAIL * len(draws):
            sentences.append(
                f"In {implausible:,} of {len(draws):,} draws the process error, sdb, is above {_IMPLAUSIBLE_SDB:g}. "
                "The data do not determine it, and such draws make the risks far too high. Fit again with a prior_sdb."
            )
        return sentences

    def residuals(self) -> list[Array]:
        """A residual's variance is that of the error, less that of the prediction which it is measured from."""
        problem = self._problem
        theta = self._optimum.theta
        self._move_to_mode(theta)
        state_covariances, catch_variances = problem.likelihood.covariances()
        prediction_variances = [catch_variances[:-1]]
        for index in problem.indices:
            prediction_variances.append(state_covariances[VARIANCE_OF_B, problem.nearest(index.time)])

        predictions = problem.log_predicted(theta, self._optimum.states)
        residuals = []
        for series, prediction, sd, prediction_variance in zip(
            problem.series, predictions, problem.sd_log(theta), prediction_variances, strict=True
        ):
            variance = np.maximum(sd**2 - prediction_variance, _LEAST_RESIDUAL_VARIANCE * sd**2)
            residuals.append((np.log(series.value) - prediction) / np.sqrt(variance))
        return residuals

    def simulate(self, errors: Sequence[Array], random: np.random.Generator) -> _Simulated:
        """New data from the same history of F, with new process error."""
        problem = self._problem
        theta = self._optimum.theta
        states = self._draw_states(theta, random)
        log_depletion = _simulate_log_depletion(theta, states, problem.steps, random)
        states[LOG_B] = theta[K] + log_depletion

        predictions = problem.log_predicted(theta, states)
        catch, *indices = [
            attrs.evolve(series, value=np.exp(prediction + sd * error))
            for series, prediction, sd, error in zip(
                problem.series, predictions, problem.sd_log(theta), errors, strict=True
            )
        ]
        catches_and_closures = problem.reported_catch.value.copy()
        catches_and_closures[catches_and_closures > 0] = catch.value
        catch = attrs.evolve(problem.reported_catch, value=catches_and_closures)
        priors = _simulate_priors(problem.prior_terms, theta, log_depletion[0], random)
        simulated = Problem(catch, indices, problem.steps, priors, problem.advice_year, problem.advice_start)
        return _Simulated(simulated, states)

    def refit(self, data: _Simulated, attempt: int) -> Array | None:
        truth = self._optimum._replace(states=data.states - data.problem.closure_shift)
        start = islice(starts(data.problem, self._settings.shape, truth), attempt, attempt + 1)
        optimum = search(data.problem.likelihood, self._free, start, exact=False)
        if optimum is None or not optimum.converged:
            return None
        return np.asarray(optimum.theta[self._free])

    def operating_model(self, draws: Draws) -> BiomassDynamic:
        values: dict[str, Any] = {name: draws.values[name] for name in attrs.fields_dict(BiomassDraws)}
        biomass_draws = BiomassDraws(**values)
        model = point_model(self._problem, self._optimum.theta, self._optimum.states, stochastic=self._stochastic)
        return attrs.evolve(model, draws=biomass_draws, status_uncertainty=True)

    def _theta(self, parameters: Array) -> Array:
        """The whole of theta, with these values of its free elements."""
        theta = self._optimum.theta.copy()
        theta[self._free] = parameters
        return theta

    def _move_to_mode(self, theta: Array, tolerance: float = _FINE_TOLERANCE) -> float:
        """Set the likelihood's states to their mode given theta, and give the objective.

        The search starts from the fit's states, on the scale that the first q implies: a higher q means less biomass
        and a higher F.
        """
        change_in_log_q = theta[FIRST_Q] - self._optimum.theta[FIRST_Q]
        likelihood = self._problem.likelihood
        likelihood.states = self._optimum.states + np.array([[-change_in_log_q], [change_in_log_q]])
        objective, _ = likelihood.evaluate(theta, tolerance)
        return objective

    def _draw_states(self, theta: Array, random: np.random.Generator) -> Array:
        """A draw from Laplace's approximation to the states given theta and the data, or NaN if they have no mode."""
        likelihood = self._problem.likelihood
        shape = self._optimum.states.shape
        if not np.isfinite(self._move_to_mode(theta)):
            return np.full(shape, np.nan)
        return likelihood.states + likelihood.deviations(random.standard_normal(shape))


def _reopened_series(stored: Mapping[str, Any]) -> Series:
    arrays = {name: np.array(stored[name], dtype=float) for name in SERIES_ARRAYS}
    return Series(name=stored["name"], **arrays)


def _mcmc_priors(settings: Settings, problem: Problem) -> dict[str, tuple[float, float]]:
    """Vague priors on r and K, each a median and the sd of its log, for those of the two that the settings lack."""
    priors = {}
    if not settings.prior_r:
        priors["r"] = (0.3, 1.5)
    if not settings.prior_k:
        priors["k"] = (10 * float(problem.catch_rates.max()), 2.0)
    return priors


def _sentences_on(mcmc_priors: dict[str, tuple[float, float]]) -> list[str]:
    if not mcmc_priors:
        return []
    listed = " and ".join(f"prior_{name}={median:g},{sd:g}" for name, (median, sd) in mcmc_priors.items())
    return [
        f"The MCMC assumes {listed}. Without a prior, the posterior runs off to a stock of no growth or of endless "
        "size. Set your own."
    ]


def _log_r(theta: Array) -> float:
    """ln r = ln m - ln K + n ln(n) / (n - 1). An MCMC asks at every step, and `Curve.r` is slower for one theta."""
    n_minus_1 = math.expm1(theta[N])
    shape_term = (n_minus_1 + 1) * theta[N] / n_minus_1 if n_minus_1 != 0 else 1.0
    return float(theta[M] - theta[K] + shape_term)


def _simulate_log_depletion(theta: Array, states: Array, steps: int, random: np.random.Generator) -> Array:
    """ln(B/K) at each point, from the first biomass and the F in `states`, with new process error.

    These are the steps of `Curve.year`. They are taken here in plain floats, which is much faster for one path.
    """
    curve = curve_of(theta)
    dt = 1 / steps
    r = float(curve.r)
    n_minus_1 = float(curve.n) - 1
    sdb = float(curve.sdb)
    process_errors = sdb * np.sqrt(dt) * random.standard_normal(states.shape[1])
    other_changes = process_errors - dt * (np.exp(states[LOG_F]) + sdb**2 / 2)

    log_depletion = float(states[LOG_B, 0] - theta[K])
    path = [log_depletion]
    for other_change in other_changes[:-1].tolist():
        if n_minus_1 == 0:
            growth = -dt * r * log_depletion
        else:
            growth = -dt * r * (math.expm1(min(n_minus_1 * log_depletion, LARGEST_EXPONENT)) / n_minus_1)
        most_growth = 2 * abs(log_depletion)
        growth = max(min(growth, most_growth), -most_growth)
        log_depletion = max(log_depletion + growth + other_change, -LARGEST_LOG_DEPLETION)
        path.append(log_depletion)
    return np.array(path)


def _simulate_priors(
    priors: PriorTerms, theta: Array, first_log_depletion: float, random: np.random.Generator
) -> PriorTerms:
    """The priors, with new means that are drawn around the truth.

    A prior counts as one more observation, and so gets a new error too. Otherwise a parameter that only its prior
    bears on would come out the same in every refit, and seem certain. The wide terms stay as they are. So do the priors
    on the ratios alpha and beta, which are there to keep an error from vanishing.
    """
    rows = priors.rows.copy()
    is_on_one_parameter = np.count_nonzero(rows[:, WEIGHTS], axis=1) == 1
    is_drawn = (rows[:, SD] < WIDE_SD) & is_on_one_parameter
    theta_and_log_r = np.append(theta, np.log(float(curve_of(theta).r)))
    rows[is_drawn, MEAN] = random.normal(rows[is_drawn, WEIGHTS] @ theta_and_log_r, rows[is_drawn, SD])

    mean, sd = priors.first_depletion
    if sd < WIDE_SD:
        mean = random.normal(first_log_depletion, sd)
    return priors._replace(first_depletion=(mean, sd), rows=rows)
