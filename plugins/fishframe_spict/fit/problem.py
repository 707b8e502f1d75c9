"""One data set laid on a grid of time, with its likelihood."""

import copy
import math
from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from fishframe import InputError, Series
from fishframe_kernels.spict_likelihood import Likelihood
from fishframe_spict.parameters import LOG_B, LOG_F, SDC, q_positions, sdi_positions
from fishframe_spict.priors import Priors, PriorTerms, prior_terms
from fishframe_spict.production import Array

SERIES_ARRAYS = ("time", "value", "duration", "relative_error")
"""The fields of a `Series` that have an element for each observation."""

_FEWEST_VALUES = 5
_FEWEST_IN_AN_INDEX = 3

_ROUNDING = 1e-9
"""What is allowed for rounding, where a time should be a whole number of years or steps."""
_NEAR_A_POINT = 1e-3
"""A time that is within this share of a step after a point counts as being at that point."""

_NO_CATCH = -1
"""The kernel's mark for a point that is in the period of no catch."""

_LOG_F_IN_A_CLOSURE = -30.0
"""What a closure adds to ln F. The state is a log, so F cannot be exactly zero, but 1e-13 of it takes no fish."""


class Problem:
    """The grid has `steps` points a year, from the first observation to the end of the year of the advice.

    Times are in years, and a "point" is a position on the grid.

    A catch of zero is a closure. ln F drops as the closure starts, and rises by as much when it ends. Its random walk
    goes on underneath, so a closure says nothing about how much F varies while the fishery is open.
    """

    def __init__(
        self,
        catch: Series,
        indices: Sequence[Series],
        steps: int,
        priors: Priors | PriorTerms,
        advice_year: int | None = None,
        advice_start: float = 0.0,
    ) -> None:
        """The advice is for twelve months, which start when the share `advice_start` of `advice_year` has passed."""
        self.reported_catch = catch
        """The catches with the closures among them."""
        self.catch = part_of(catch, catch.value > 0)
        """The catches that are fitted."""
        self.closures = part_of(catch, catch.value == 0)
        _require_enough_data(self.catch, indices)
        self.indices = indices
        self.steps = steps

        index_times = np.concatenate([index.time for index in indices])
        last_catch_end = catch.time[-1] + catch.duration[-1]
        self.start = min(catch.time[0], index_times.min())
        end_of_data = max(last_catch_end, index_times.max())
        self.next_year = math.ceil(end_of_data - _ROUNDING)
        """The first whole year after the data."""
        if advice_year is None:
            advice_year = math.ceil(end_of_data - advice_start - _ROUNDING)
        earliest = max(math.ceil(last_catch_end - advice_start - _ROUNDING), self.next_year - 1)
        if advice_year < earliest:
            raise InputError(
                f"is {advice_year}, but the data allow no year before {earliest}. The advice must start after the last "
                "catch, and no earlier than the year of the last index value.",
                "advice_year",
            )
        self.advice_year = advice_year
        self.advice_start = advice_start

        self.times = self.start + np.arange(self.at_or_after(advice_year + advice_start + 1) + 1) / steps
        last_observed = max(last_catch_end - 1 / steps, index_times.max())
        self.last_observed_point = math.floor((last_observed - self.start) * steps + _ROUNDING)
        self.catch_periods = self._catch_periods()
        """[period, 2]: each catch's first point and the point after its last. The year of the advice comes last."""
        self.advice_point = int(self.catch_periods[-1, 0])
        """The point at which the year of the advice starts."""
        self.has_index_in_advice = bool(self.nearest(index_times.max()) > self.advice_point)
        """Whether an index was observed after the advice starts."""
        self.is_closed = self._closed_points()
        self.closure_shift = np.zeros((2, len(self.times)))
        """What the closures add to the states, [2, point]."""
        self.closure_shift[LOG_F, self.is_closed] = _LOG_F_IN_A_CLOSURE

        self.prior_terms = priors if isinstance(priors, PriorTerms) else prior_terms(priors, self.index_names)

    @property
    def series(self) -> list[Series]:
        """The catch, and then each index."""
        return [self.catch, *self.indices]

    @property
    def index_names(self) -> list[str]:
        return [index.name for index in self.indices]

    @property
    def catch_rates(self) -> Array:
        """Each catch over the length of its period, in tonnes a year."""
        return self.catch.value / self.catch.duration

    @cached_property
    def years(self) -> np.ndarray:
        """The years whose start has a biomass. The last of them is `next_year`."""
        return np.arange(math.ceil(self.start - _ROUNDING), self.next_year + 1)

    @property
    def year_end_points(self) -> np.ndarray:
        """The last point of each of `years` but the last."""
        return np.asarray(self.at_or_after(self.years[:-1]) + self.steps - 1)

    @cached_property
    def status_years(self) -> np.ndarray:
        return np.arange(self.years[0], int(self.times[self.last_observed_point] + _ROUNDING) + 1)

    @cached_property
    def status_points(self) -> np.ndarray:
        """A year's status is that of its last step, or of the last observation."""
        last_steps = self.at_or_after(self.status_years + 1.0) - 1
        return np.asarray(np.minimum(last_steps, self.last_observed_point))

    def at_or_after(self, time: ArrayLike) -> np.ndarray:
        """The first point that is not before each time."""
        steps_from_start = (np.asarray(time) - self.start) * self.steps
        return np.asarray(np.ceil(steps_from_start - _NEAR_A_POINT), dtype=int)

    def nearest(self, time: ArrayLike) -> np.ndarray:
        """The point that is nearest to each time, or the earlier point on a tie."""
        steps_from_start = (np.asarray(time) - self.start) * self.steps
        return np.asarray(np.maximum(np.ceil(steps_from_start - 0.5 - _ROUNDING), 0), dtype=int)

    def copy(self) -> "Problem":
        """The copy has no likelihood until one is asked for. That takes far more memory than all the rest."""
        duplicate = copy.copy(self)
        vars(duplicate).pop("likelihood", None)
        return duplicate

    def with_values(self, catch: Series, indices: Sequence[Series]) -> "Problem":
        """The same problem with other values, at the same times and with the same closures."""
        changed = self.copy()
        changed.reported_catch = catch
        changed.catch = part_of(catch, catch.value > 0)
        changed.indices = indices
        return changed

    def observed(self, log_values: Array) -> Array:
        """Other data at the same times, as the likelihood takes them, from the logs of `series`: [data set, value]."""
        return np.insert(log_values, len(self.catch.time), np.nan, axis=1)

    def with_catch(self, catch: Series) -> "Problem":
        """The same problem with other catch periods within the same years. A catch of NaN is predicted, not fitted."""
        changed = self.copy()
        changed.catch = catch
        changed.catch_periods = changed._catch_periods()
        return changed

    def log_catches(self, states: Array) -> Array:
        """The log of the predicted catch, which is the sum of F B dt over the points of each of `catch_periods`."""
        catch_rates = np.exp(states.sum(axis=0))
        # This sums from each boundary to the next, so every second sum is of a gap between two periods.
        sums = np.add.reduceat(catch_rates, self.catch_periods.ravel())
        return np.log(sums[::2] / self.steps)

    def log_predicted(self, theta: Array, states: Array) -> list[Array]:
        """The log of the predicted value of each observation, for each of `series`."""
        predicted = [self.log_catches(states)[:-1]]
        for index, log_q in zip(self.indices, theta[q_positions(len(self.indices))], strict=True):
            predicted.append(log_q + states[LOG_B, self.nearest(index.time)])
        return predicted

    def sd_log(self, theta: Array) -> list[Array]:
        """The standard deviation of the log of each observation, for each of `series`."""
        log_sds = [theta[SDC], *theta[sdi_positions(len(self.indices))]]
        return [series.relative_error * np.exp(log_sd) for series, log_sd in zip(self.series, log_sds, strict=True)]

    def _catch_periods(self) -> np.ndarray:
        advice_period = self.at_or_after(np.array([0, 1]) + self.advice_year + self.advice_start)
        return np.concatenate([self._periods(self.catch), [advice_period]])

    def _closed_points(self) -> NDArray[np.bool_]:
        """After the last catch F stays as it was, so a closure with which the catches end lasts to the grid's end."""
        is_closed = np.zeros(len(self.times), dtype=bool)
        if len(self.closures.time) == 0:
            return is_closed
        periods = self._periods(self.closures)
        for first, stop in periods:
            is_closed[first:stop] = True
        if self.reported_catch.value[-1] == 0:
            is_closed[periods[-1, 0] :] = True
        return is_closed

    def _periods(self, catch: Series) -> np.ndarray:
        firsts = self.at_or_after(catch.time)
        stops = self.at_or_after(catch.time + catch.duration)
        steps = catch.duration * self.steps
        if not (np.abs(stops - firsts - steps) <= 1e-2 + 1e-5 * steps).all():
            cause = f"the catches' durations are not whole steps of 1/{self.steps} year."
            raise InputError(f"{cause} Change steps_a_year.")
        return np.array([firsts, stops]).T

    @cached_property
    def likelihood(self) -> Likelihood:
        period_of_point = np.full(len(self.times), _NO_CATCH)
        for period, (first, stop) in enumerate(self.catch_periods.tolist()):
            period_of_point[first:stop] = period
        indices = self.indices
        log_f_shift = self.closure_shift[LOG_F]
        first_f_mean, first_f_sd = self.prior_terms.first_f
        likelihood = Likelihood(
            h=1 / self.steps,
            interval=period_of_point,
            # The catch in the year of the advice is NaN, so it is predicted but not fitted.
            log_catch=np.concatenate([np.log(self.catch.value), [np.nan]]),
            catch_factor=np.concatenate([self.catch.relative_error, [1.0]]),
            index_point=self.nearest(np.concatenate([index.time for index in indices])),
            index_series=np.repeat(np.arange(len(indices)), [len(index.time) for index in indices]),
            log_index=np.log(np.concatenate([index.value for index in indices])),
            index_factor=np.concatenate([index.relative_error for index in indices]),
            first_states=(self.prior_terms.first_depletion, (first_f_mean + log_f_shift[0], first_f_sd)),
            priors=self.prior_terms.rows,
        )
        jumps = log_f_shift[1:] - log_f_shift[:-1]
        for step in jumps.nonzero()[0].tolist():
            likelihood.set_jump(step + 1, jumps[step])
        return likelihood


def part_of(series: Series, is_kept: NDArray[np.bool_]) -> Series:
    """Some of the observations of a series."""
    if is_kept.all():
        return series
    return attrs.evolve(series, **{name: getattr(series, name)[is_kept] for name in SERIES_ARRAYS})


def _require_enough_data(catch: Series, indices: Sequence[Series]) -> None:
    def require(count: int, what: str, least: int) -> None:
        if count < least:
            raise InputError(f"there are {count} {what}, which is too few to fit. SPiCT needs at least {least}.")

    require(len(catch.value), "known catches", _FEWEST_VALUES)
    for index in indices:
        require(len(index.value), f'values of the index "{index.name}"', _FEWEST_IN_AN_INDEX)
    require(sum(len(index.value) for index in indices), "values of the indices", _FEWEST_VALUES)
