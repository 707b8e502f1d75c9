"""SPiCT fitted to every replicate of one cycle of the closed loop.

Replicates that have values in the same years share a grid, so the kernel fits them together, each in a vector lane.
One that does not converge there is fitted again on its own, with all the starts. Which way a replicate takes depends
on its own data alone, and so does its estimate.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fishframe import Observations, Series
from fishframe_kernels.search import Optima, Optimum, Start, forward_differences, quadratic_forms, search, search_many
from fishframe_spict.fit.cautions import is_vague
from fishframe_spict.fit.inference import MEDIAN, Inference, log_reference_points, log_status
from fishframe_spict.fit.problem import Problem
from fishframe_spict.fit.starts import carried_on, starts
from fishframe_spict.parameters import free_positions
from fishframe_spict.priors import prior_terms
from fishframe_spict.production import Array
from fishframe_spict.settings import Settings

_MOST_TOGETHER = 32
"""More replicates at once would save no time, and their states would not stay in the processor's cache."""

_TOLERANCE = 1e-7
"""How exactly the mode of the states is found for their variances."""


class ReplicateFit(NamedTuple):
    """What the loop keeps of a fit that converged."""

    start: Start
    """The estimate, as the start of the next fit."""
    states_at_advice: Array
    sd_log_b_ratio: float
    """As the advice starts."""
    sd_log_f_ratio: float
    """At the last observation."""
    is_vague: bool
    whole: tuple[Problem, Optimum] | None
    """A whole fit takes much memory, so it is kept only if the TAC needs its standard errors."""


class Cycle:
    """The data of all the replicates, for the advice of one year."""

    def __init__(self, settings: Settings, observations: Observations, index_names: Sequence[str], year: int) -> None:
        self._settings = settings
        self._observations = observations
        self._index_names = index_names
        self._year = year
        self._priors = prior_terms(settings, list(index_names))
        self._stochastic = settings.reference_points == "stochastic"
        self._needs_errors = settings.percentile != MEDIAN
        self.free = free_positions(settings.shape, self._priors.fixed_log_q)

        by_series = [observations.catch, *(observations.indices[name] for name in index_names)]
        self._values = np.stack([values.T for values in by_series], axis=1)
        """[replicate, series, year], with the catch as the first series."""
        is_late_enough = observations.years >= (settings.first_year or observations.years[0])
        self._is_fitted = (self._values > 0) & is_late_enough
        """A missing value, or an index of zero, is left out."""
        self._is_closure = (self._values[:, 0] == 0) & is_late_enough & (settings.zero_catch != "unknown")

    def fits(self, previous: Sequence[Start | None]) -> list[ReplicateFit | None]:
        """Each replicate's fit, or None if it does not converge. `previous` has the start for each, if there is one."""
        converged: dict[int, ReplicateFit] = {}
        if not self._needs_errors:
            for replicates in self._groups():
                converged.update(self._fit_together(replicates, previous))
        return [
            converged.get(replicate) or self._fit_alone(replicate, start) for replicate, start in enumerate(previous)
        ]

    def _groups(self) -> Iterator[list[int]]:
        """Replicates whose values and closures are in the same years."""
        groups: dict[bytes, list[int]] = {}
        for replicate, (is_fitted, is_closure) in enumerate(zip(self._is_fitted, self._is_closure, strict=True)):
            groups.setdefault(is_fitted.tobytes() + is_closure.tobytes(), []).append(replicate)
        for group in groups.values():
            for first in range(0, len(group), _MOST_TOGETHER):
                yield group[first : first + _MOST_TOGETHER]

    def _fit_together(self, replicates: list[int], previous: Sequence[Start | None]) -> dict[int, ReplicateFit]:
        """The fits that converge from their first start."""
        problem = self._problem(replicates[0])
        first_starts = [self._first_start(problem, replicate, previous[replicate]) for replicate in replicates]
        log_values = np.log(self._values[replicates][self._is_fitted[replicates]]).reshape(len(replicates), -1)
        observed = problem.observed(log_values)
        points = _last_data_and_advice(problem)
        optima = search_many(problem.likelihood, self.free, first_starts, observed, points)

        converged = np.flatnonzero(optima.converged)
        if len(converged) == 0:
            return {}
        optima = Optima._make(part[converged] for part in optima)
        sd_logs = self._sd_log_status(problem, optima, observed[converged], points)
        return {
            replicates[position]: _kept(problem, Start(theta, states, covariance), sd_log)
            for position, theta, states, covariance, sd_log in zip(
                converged, optima.thetas, optima.states, optima.covariances, sd_logs, strict=True
            )
        }

    def _first_start(self, problem: Problem, replicate: int, previous: Start | None) -> Start:
        """`problem` is that of any replicate on the same grid. Only a start from scratch needs the values too."""
        if previous is not None:
            return carried_on(problem, previous)
        return next(starts(problem.with_values(*self._series(replicate)), self._settings.shape))

    def _sd_log_status(self, problem: Problem, optima: Optima, observed: Array, points: np.ndarray) -> Array:
        """What `log_status` gives for one fit: [fit, ln B/Bmsy or ln F/Fmsy, the last observation or the advice]."""
        _, [modes], [given_theta] = problem.likelihood.evaluate_many(
            optima.thetas[None], optima.states, _TOLERANCE, points, observed
        )
        # The second axis has the estimate, and then each free parameter nudged up.
        thetas = np.concatenate([optima.thetas[:, None], optima.thetas_above], axis=1)
        states = np.concatenate([modes[:, None], optima.states_above], axis=1)
        log_points = log_reference_points(np.ascontiguousarray(np.moveaxis(thetas, -1, 0)), self._stochastic)
        log_ratios = states - np.moveaxis(log_points[:2], 0, -1)[..., None]
        derivatives = np.moveaxis(forward_differences(log_ratios[:, 1:], log_ratios[:, :1]), 1, -1)
        return np.asarray(np.sqrt(given_theta + quadratic_forms(optima.covariances[:, None, None], derivatives)))

    def _fit_alone(self, replicate: int, previous: Start | None) -> ReplicateFit | None:
        problem = self._problem(replicate)
        starts_to_try = starts(problem, self._settings.shape, previous)
        optimum = search(problem.likelihood, self.free, starts_to_try, exact=self._needs_errors)
        if optimum is None or not optimum.converged or optimum.covariance is None:
            return None
        logs = log_status(Inference(problem, optimum), _last_data_and_advice(problem), stochastic=self._stochastic)
        estimate = Start(optimum.theta, optimum.states, optimum.covariance)
        fit = _kept(problem, estimate, np.array([logs.sd_stock, logs.sd_harvest]))
        return fit._replace(whole=(problem.copy(), optimum)) if self._needs_errors else fit

    def _problem(self, replicate: int) -> Problem:
        catch, indices = self._series(replicate)
        advice_start = self._observations.advice_start
        return Problem(catch, indices, self._settings.steps_a_year, self._priors, self._year, advice_start)

    def _series(self, replicate: int) -> tuple[Series, list[Series]]:
        """One replicate's catches, with its closures, and its indices."""

        def series(name: str, values: Array, is_used: NDArray[np.bool_], into_year: float, duration: float) -> Series:
            ones = np.ones(np.count_nonzero(is_used))
            times = np.asarray(self._observations.years[is_used] + into_year, dtype=float)
            return Series(name=name, time=times, value=values[is_used], duration=duration * ones, relative_error=ones)

        values = self._values[replicate]
        is_fitted = self._is_fitted[replicate]
        catch = series("catch", values[0], is_fitted[0] | self._is_closure[replicate], into_year=0.0, duration=1.0)
        indices = [
            series(name, values[row], is_fitted[row], into_year=self._settings.index_time, duration=0.0)
            for row, name in enumerate(self._index_names, start=1)
        ]
        return catch, indices


def _last_data_and_advice(problem: Problem) -> np.ndarray:
    return np.array([problem.status_points[-1], problem.advice_point])


def _kept(problem: Problem, estimate: Start, sd_log_status: Array) -> ReplicateFit:
    (sd_last_stock, sd_stock_at_advice), (sd_last_harvest, _) = sd_log_status.tolist()
    return ReplicateFit(
        start=Start(estimate.theta, estimate.states - problem.closure_shift, estimate.covariance),
        states_at_advice=estimate.states[:, problem.advice_point],
        sd_log_b_ratio=sd_stock_at_advice,
        sd_log_f_ratio=sd_last_harvest,
        is_vague=is_vague(problem, sd_last_stock, sd_last_harvest),
        whole=None,
    )
