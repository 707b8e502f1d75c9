"""One data set laid on a grid of time, with its likelihood and starting values."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from fishframe import InputError, Series
from fishframe_kernels.spict import Likelihood
from fishframe_spict.operating_model import BiomassDynamic
from fishframe_spict.priors import SDB, SDC, SDF, K, M, N, Priors, Q, first_states, free_positions, prior_rows
from fishframe_spict.production import Array, Curve
from fishframe_spict.search import Start

FEWEST_VALUES, FEWEST_IN_AN_INDEX = 5, 3
SERIES_ARRAYS = ("time", "value", "duration", "relative_error")
_FUZZ = 1e-9
_OTHER_K = (8.0, 25.0, 3.0)
"""For further starts, K as a multiple of the largest catch."""

Terms = tuple[tuple[tuple[float, float], tuple[float, float]], Array]
"""The priors as the kernel takes them: those of the first states, and the rows."""


def curve_of(theta: Array) -> Curve:
    return Curve(*np.exp(theta[:SDF]))


class Problem:
    """The grid runs from the first observation to the end of the year of the advice."""

    def __init__(
        self,
        catch: Series,
        indices: Sequence[Series],
        steps: int,
        priors: Priors | Terms,
        advice_year: int | None = None,
    ) -> None:
        for name, count, least in (
            ("known catches", len(catch.value), FEWEST_VALUES),
            *((f'values of the index "{one.name}"', len(one.value), FEWEST_IN_AN_INDEX) for one in indices),
            ("values of the indices", sum(len(one.value) for one in indices), FEWEST_VALUES),
        ):
            if count < least:
                raise InputError(f"there are {count} {name}, which is too few to fit. SPiCT needs at least {least}.")
        self.catch, self.indices, self.steps = catch, indices, steps
        seen, ends = np.concatenate([one.time for one in indices]), catch.time + catch.duration
        self.start = min(catch.time[0], seen.min())
        self.next_year = int(np.ceil(max(ends[-1], seen.max()) - _FUZZ))
        """The first whole year after the data."""
        self.advice_year = self.next_year if advice_year is None else advice_year
        if self.advice_year < self.next_year:
            raise InputError(f"is {advice_year}, but the first year after the data is {self.next_year}.", "advice_year")
        self.times = self.start + np.arange(self.at_or_after(self.advice_year + 1) + 1) / steps
        self.last = int(np.floor((max(ends[-1] - 1 / steps, seen.max()) - self.start) * steps + _FUZZ))
        """The point of the last observation."""

        firsts, stops = (
            self.at_or_after(np.append(times, self.advice_year + k)) for k, times in enumerate((catch.time, ends))
        )
        self.intervals = np.array([firsts, stops])
        """The first point of each catch and the one after its last. The year of the advice comes last."""
        if not np.allclose((stops - firsts)[:-1], catch.duration * steps, atol=1e-2):
            raise InputError(f"the catches' durations are not whole steps of 1/{steps} year. Change steps_a_year.")
        interval = np.full(len(self.times), -1)
        for k, (first, stop) in enumerate(zip(firsts.tolist(), stops.tolist(), strict=True)):
            interval[first:stop] = k
        if isinstance(priors, Priors):
            priors = first_states(priors), prior_rows(priors, [one.name for one in indices])
        self.terms = priors
        self.likelihood = Likelihood(
            1 / steps,
            interval,
            np.append(np.log(catch.value), np.nan),
            np.append(catch.relative_error, 1.0),
            self.nearest(seen),
            np.repeat(np.arange(len(indices)), [len(one.time) for one in indices]),
            np.log(np.concatenate([one.value for one in indices])),
            np.concatenate([one.relative_error for one in indices]),
            *priors,
        )

    @property
    def series(self) -> list[Series]:
        return [self.catch, *self.indices]

    @property
    def years(self) -> np.ndarray:
        """Those whose start has a biomass."""
        return np.arange(int(np.ceil(self.start - _FUZZ)), self.next_year + 1)

    @property
    def status_years(self) -> np.ndarray:
        return np.arange(self.years[0], int(self.times[self.last] + _FUZZ) + 1)

    @property
    def status_points(self) -> np.ndarray:
        """A year's status is that of its last step, or of the last observation."""
        return np.asarray(np.minimum(self.at_or_after(self.status_years + 1.0) - 1, self.last))

    def at_or_after(self, time: ArrayLike) -> np.ndarray:
        return np.asarray(np.ceil((np.asarray(time) - self.start) * self.steps - 1e-3), dtype=int)

    def nearest(self, time: ArrayLike) -> np.ndarray:
        """The earlier point on a tie."""
        return np.asarray(np.maximum(np.ceil((np.asarray(time) - self.start) * self.steps - 0.5 - _FUZZ), 0), dtype=int)

    def log_catches(self, states: Array) -> Array:
        """As predicted, for each of `intervals`."""
        rates = np.exp(states.sum(axis=0))
        return np.log(np.add.reduceat(rates, self.intervals.T.ravel())[::2] / self.steps)

    def log_predicted(self, theta: Array, states: Array) -> list[Array]:
        """For each of `series`."""
        indices = [theta[Q + j] + states[0, self.nearest(one.time)] for j, one in enumerate(self.indices)]
        return [self.log_catches(states)[:-1], *indices]

    def sd_log(self, theta: Array) -> list[Array]:
        """Of each value of each of `series`."""
        logs = [theta[SDC], *theta[Q + len(self.indices) :]]
        return [one.relative_error * np.exp(log) for one, log in zip(self.series, logs, strict=True)]

    def projection(self, theta: Array, states: Array, stochastic: bool) -> BiomassDynamic:
        """Without uncertainty. Its catches are as reported, and as predicted where they are unknown."""
        curve, (biomass, f), firsts = curve_of(theta), np.exp(states), self.at_or_after(self.years[:-1])
        rates = biomass * f / self.steps
        for (first, stop), value in zip(self.intervals.T, self.catch.value, strict=False):
            rates[first:stop] *= value / rates[first:stop].sum()
        return BiomassDynamic(
            m=float(curve.m),
            k=float(curve.k),
            shape=float(curve.n),
            sdb=float(curve.sdb),
            reference_points="stochastic" if stochastic else "deterministic",
            steps_a_year=self.steps,
            first_year=int(self.years[0]),
            catch=tuple(float(rates[first : first + self.steps].sum()) for first in firsts),
            biomass=tuple(biomass[firsts + self.steps - 1].tolist()),
            f=tuple(f[firsts + self.steps - 1].tolist()),
            next_biomass=float(biomass[self.at_or_after(self.next_year)]),
            status_uncertainty=False,
        )

    def starts(self, shape: float | None, previous: Start | None) -> Iterator[Start]:
        if previous is not None:
            more = len(self.times) - previous.states.shape[1]
            yield previous._replace(states=np.hstack([previous.states, previous.states[:, -1:].repeat(more, axis=1)]))
        guess = self.rough_covariance(free_positions(shape, len(self.indices)))
        yield Start(*self.default_start(shape), guess)
        yield from (Start(*self.other_start(shape, multiple), guess) for multiple in _OTHER_K)

    def default_start(self, shape: float | None, k_multiple: float = 4.0) -> tuple[Array, Array]:
        """theta and the states. With the usual multiple, theta is the R package's."""
        k = k_multiple * (self.catch.value / self.catch.duration).max()
        theta = np.full(Q + 2 * len(self.indices), np.log(0.2))
        theta[[M, K, N]] = np.log([self._first_msy(), k, shape or 2.0])
        theta[Q : Q + len(self.indices)] = np.log(self.indices[0].value.max() / k)
        states = np.log([[k / 2], [0.2 * curve_of(theta).r]]) * np.ones(len(self.times))
        return theta, states

    def other_start(self, shape: float | None, k_multiple: float) -> tuple[Array, Array]:
        """With each index on its own scale, and F following the catches."""
        theta, states = self.default_start(shape, k_multiple)
        theta[M], theta[SDB] = np.log(np.quantile(self.catch.value / self.catch.duration, 0.75)), np.log(0.1)
        theta[Q : Q + len(self.indices)] = [np.log(one.value).mean() - states[0, 0] for one in self.indices]
        states[1] = np.interp(self.times, self.catch.time, np.log(self.catch.value / self.catch.duration)) - states[0]
        return theta, states

    def rough_covariance(self, free: np.ndarray) -> Array:
        """About what such data would give. K and the catchabilities are known far better together than apart."""
        counts = np.array([len(one.value) for one in self.indices])
        together = np.zeros(Q + 2 * len(counts))
        together[K], together[Q : Q + len(counts)] = 1, -1
        apart = np.concatenate([[0.01, 0.02, 0.2, 0.1, 0.02, 0.1], 0.1 / counts, 0.5 / counts])
        return np.asarray((np.diag(apart) + 0.05 * np.outer(together, together))[np.ix_(free, free)])

    def _first_msy(self) -> float:
        """The peak of catch against effort in equilibrium, from a line through the first index; or the mean catch."""
        catch, index = self.catch.value / self.catch.duration, self.indices[0]
        years, first = np.unique(np.round(index.time), return_index=True)
        paired = np.isin(np.round(self.catch.time), years)
        seen = index.value[first[np.searchsorted(years, np.round(self.catch.time[paired]))]]
        effort = catch[paired] / seen
        if paired.sum() > 2 and np.ptp(effort) > 0 and np.ptp(seen) > 0:
            spread = np.cov(effort, seen)
            slope = spread[0, 1] / spread[0, 0]
            if slope < 0 and spread[0, 1] ** 2 >= 0.3 * spread[0, 0] * spread[1, 1]:
                return float(-((seen.mean() - slope * effort.mean()) ** 2) / (4 * slope))
        return float(catch.mean())
