"""A SPiCT fit as the methods that draw see it. Each draw of the parameters gets states, drawn given the real data."""

import math
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
import numpy as np

from fishframe import Draws, FittedModel, Series
from fishframe_spict.operating_model import BiomassDraws, BiomassDynamic
from fishframe_spict.priors import WIDE_SD, K, M, N, Q, free_positions
from fishframe_spict.problem import SERIES_ARRAYS, Problem, curve_of
from fishframe_spict.production import Array
from fishframe_spict.search import Start, search

if TYPE_CHECKING:
    from fishframe_spict.estimator import Spict

_FURTHEST = 20.0
"""From the estimate, in logs. No posterior reaches so far, and the arithmetic may overflow beyond it."""
_WILD_SDB = 0.5
"""Process error by which biomass would often halve or double in a year."""


class _Simulated(NamedTuple):
    problem: Problem
    states: Array


class FittedSpict(FittedModel):
    """The parameters are the logs of those that are free."""

    def __init__(self, settings: "Spict", problem: Problem, optimum: Start, stochastic: bool) -> None:
        self._settings, self._problem, self._optimum, self._stochastic = settings, problem, optimum, stochastic
        self._free = free_positions(settings.shape, len(problem.indices))
        every = ["m", "K", "n", "sdb", "sdf", "sdc"]
        every += [f"{kind} {one.name}" for kind in ("q", "sdi") for one in problem.indices]
        self.names = [f"log {every[k]}" for k in self._free]
        self.estimate, self.covariance = optimum.theta[self._free], optimum.covariance
        largest = float((problem.catch.value / problem.catch.duration).max())
        vague = {"r": (0.3, 1.5), "k": (10 * largest, 2.0)}
        self._vague = {name: prior for name, prior in vague.items() if not getattr(settings, f"prior_{name}")}
        listed = " and ".join(f"prior_{name}={median:g},{sd:g}" for name, (median, sd) in self._vague.items())
        self.added_priors = [
            f"The MCMC assumes {listed}. Without a prior, the posterior runs off to a stock of no growth or of endless "
            "size. Set your own."
        ] * bool(listed)

    def stored(self) -> dict[str, Any]:
        series = [attrs.asdict(one) for one in self._problem.series]
        return {"series": series, "stochastic": self._stochastic, **self._optimum._asdict()}

    @classmethod
    def reopen(cls, settings: "Spict", stored: Mapping[str, Any]) -> "FittedSpict":
        catch, *indices = (
            Series(name=one["name"], **{key: np.array(one[key], dtype=float) for key in SERIES_ARRAYS})
            for one in stored["series"]
        )
        problem = Problem(catch, indices, settings.steps_a_year, settings, settings.advice_year)
        optimum = Start(*(np.array(stored[key], dtype=float) for key in Start._fields))
        if optimum.states.shape != (2, len(problem.times)):
            raise ValueError("the states do not fit the data")
        return cls(settings, problem, optimum, stored["stochastic"])

    def __reduce__(self) -> tuple[Any, ...]:
        return self.reopen, (self._settings, self.stored())

    def log_posterior(self, parameters: Array) -> float:
        theta = self._theta(parameters)
        if np.abs(theta - self._optimum.theta).max() > _FURTHEST:
            return -np.inf
        a = math.expm1(theta[N])
        logs = {"r": theta[M] - theta[K] + ((a + 1) * theta[N] / a if a else 1.0), "k": theta[K]}
        misfit = sum(((logs[name] - math.log(median)) / sd) ** 2 for name, (median, sd) in self._vague.items())
        return -self._to_mode(theta, 1e-2) - float(misfit) / 2

    def quantities(self, parameters: Array, randoms: Sequence[np.random.Generator]) -> dict[str, Array]:
        problem, theta = self._problem, np.array([self._theta(one) for one in parameters])
        states = np.array([self._states(*pair) for pair in zip(theta, randoms, strict=True)])
        with np.errstate(all="ignore"):
            curve, (biomass, f) = (
                curve_of(theta.T),
                np.exp(np.where(np.abs(states) < 300, states, np.nan)).swapaxes(0, 1),
            )
            points = np.array(curve.reference_points(self._stochastic))
            fell_back = ~(points > 0).all(axis=0)
            points = np.where(fell_back, curve.reference_points(False), points)
            b_msy, f_msy, msy = np.where(points > 0, points, np.nan)
            year_ends = problem.at_or_after(problem.years[:-1]) + problem.steps - 1
            return {
                "biomass": biomass[:, problem.nearest(problem.years)],
                "stock": biomass[:, problem.status_points] / b_msy[:, None],
                "harvest": f[:, problem.status_points] / f_msy[:, None],
                **{"m": curve.m, "k": curve.k, "shape": curve.n, "sdb": curve.sdb},
                **{"b_msy": b_msy, "f_msy": f_msy, "msy": msy, "deterministic_instead": fell_back.astype(float)},
                "last_step_biomass": biomass[:, year_ends],
                "last_step_f": f[:, year_ends],
                "next_biomass": biomass[:, problem.at_or_after(problem.next_year)],
            }

    def cautions(self, draws: Draws) -> list[str]:
        found = []
        if count := int(draws.values["deterministic_instead"].sum()):
            found.append(
                f"In {count:,} of {len(draws):,} draws the stochastic reference points come out below zero, so the "
                "deterministic ones are used there."
            )
        wild = int((draws.values["sdb"] > _WILD_SDB).sum())
        if wild > 0.025 * len(draws):
            found.append(
                f"In {wild:,} of {len(draws):,} draws the process error, sdb, is above {_WILD_SDB:g}. The data do not "
                "determine it, and such draws make the risks far too high. Fit again with a prior_sdb."
            )
        return found

    def residuals(self) -> list[Array]:
        """A residual's variance is that of the error, less that of the state which it is measured from."""
        problem, theta = self._problem, self._optimum.theta
        self._to_mode(theta)
        of_states, of_catches = problem.likelihood.covariances()
        taken_up = [of_catches[:-1], *(of_states[0, problem.nearest(one.time)] for one in problem.indices)]
        predicted = problem.log_predicted(theta, self._optimum.states)
        return [
            (np.log(one.value) - mean) / np.sqrt(np.maximum(sd**2 - variance, 1e-6 * sd**2))
            for one, mean, sd, variance in zip(problem.series, predicted, problem.sd_log(theta), taken_up, strict=True)
        ]

    def simulate(self, errors: Sequence[Array], random: np.random.Generator) -> _Simulated:
        """The same history of F, with new process error.

        A prior counts as one more observation, and gets a new error too. Otherwise a parameter that only its prior
        bears on would come out the same in every refit, and seem certain. Those on alpha and beta stay as they are:
        they are there to keep an error from vanishing.
        """
        problem, theta = self._problem, self._optimum.theta
        curve, states = curve_of(theta), self._states(theta, random)
        h, r, a, sdb = 1 / problem.steps, float(curve.r), float(curve.n) - 1, float(curve.sdb)
        pushes = sdb * np.sqrt(h) * random.standard_normal(len(problem.times)) - h * (np.exp(states[1]) + sdb**2 / 2)
        path = [float(states[0, 0] - theta[K])]
        for push in pushes[:-1].tolist():
            d = path[-1]
            growth = -h * r * (math.expm1(min(a * d, 300)) / a if a else d)
            path.append(max(d + max(min(growth, 2 * abs(d)), -2 * abs(d)) + push, -200))
        states[0] = theta[K] + np.array(path)

        catch, *indices = (
            attrs.evolve(one, value=np.exp(mean + sd * error))
            for one, mean, sd, error in zip(
                problem.series, problem.log_predicted(theta, states), problem.sd_log(theta), errors, strict=True
            )
        )
        ((centre, sd), first_f), rows = problem.terms[0], problem.terms[1].copy()
        own = (rows[:, -1] < WIDE_SD) & (np.count_nonzero(rows[:, :-2], axis=1) == 1)
        rows[own, -2] = random.normal(rows[own, :-2] @ np.append(theta, np.log(r)), rows[own, -1])
        terms = ((random.normal(path[0], sd) if sd < WIDE_SD else centre, sd), first_f), rows
        return _Simulated(Problem(catch, indices, problem.steps, terms, problem.advice_year), states)

    def refit(self, data: _Simulated, attempt: int) -> Array | None:
        starts = data.problem.starts(self._settings.shape, self._optimum._replace(states=data.states))
        found = search(data.problem.likelihood, self._free, islice(starts, attempt, attempt + 1), exact=False)
        return found.theta[self._free] if found is not None and found.converged else None

    def operating_model(self, draws: Draws) -> BiomassDynamic:
        own = BiomassDraws(**{name: draws.values[name] for name in attrs.fields_dict(BiomassDraws)})  # type: ignore[arg-type]
        point = self._problem.projection(self._optimum.theta, self._optimum.states, self._stochastic)
        return attrs.evolve(point, draws=own, status_uncertainty=True)

    def _theta(self, parameters: Array) -> Array:
        theta = self._optimum.theta.copy()
        theta[self._free] = parameters
        return theta

    def _to_mode(self, theta: Array, tolerance: float = 1e-7) -> float:
        """Gives the objective. The search starts from the fit's states, on the scale that the first q implies."""
        shift = theta[Q] - self._optimum.theta[Q]
        self._problem.likelihood.states = self._optimum.states + np.array([[-shift], [shift]])
        return self._problem.likelihood.evaluate(theta, tolerance)[0]

    def _states(self, theta: Array, random: np.random.Generator) -> Array:
        """From Laplace's approximation to their distribution given theta and the data; NaN if they have no mode."""
        likelihood, shape = self._problem.likelihood, self._optimum.states.shape
        if not np.isfinite(self._to_mode(theta)):
            return np.full(shape, np.nan)
        return likelihood.states + likelihood.deviations(random.standard_normal(shape))
