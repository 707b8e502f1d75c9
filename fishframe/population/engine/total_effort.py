"""Fishing in which the effort of all fleets on a stock is scaled together, so that their mix stays the same."""

from collections.abc import Mapping

import numpy as np

from fishframe.base.arrays import Array, divide
from fishframe.components.values.f_measures import Measure
from fishframe.population.engine.annual_cycle import TOLERANCE, Engine, Recruits, Year
from fishframe.population.engine.fishing_mortality import summary_f

_MOST_STEPS = 100
_LEAST_SLOPE = 0.02
_GREATEST_SLOPE = 2.0
"""The search keeps its estimate of the slope of log F against log effort within these two."""
_LONGEST_STEP = 2.0
"""In log effort. A step may be longer only if F is out by more, and then it is only as long as that error."""


class TotalEffort:
    """One effort for each stock, as a multiple of a given mix of fleets. Efforts are [stock, replicate]."""

    def __init__(self, engine: Engine, catchability: Array, max_f: float) -> None:
        """`catchability` is the F of each metier in each area from one unit of effort, [season, link, replicate]."""
        self.engine = engine
        self._catchability = catchability
        self.max_effort = np.array([divide(max_f, self._highest_f(stock)) for stock in range(len(engine.populations))])
        """The effort at which all fleets together put a yearly F of `max_f` on a stock's most exposed fish."""

    def link_f(self, effort: Array) -> Array:
        """The F that this effort gives, [season, link, replicate]."""
        return self._catchability * effort[self.engine.stock_of_link]

    def effort_for(
        self, f: Array, measures: Mapping[int, Measure | None], numbers: Array, recruits: Recruits
    ) -> tuple[Array, Year]:
        """The effort that gives each stock its F in the coming year, up to the F limit, and that year.

        This is the one place where an F becomes fishing. It is in the stock's own measure, unless `measures` has
        another for that stock.

        F is not linear in effort if it is an exploitation rate or pools areas. So this is a secant search on log F
        against log effort, in which each replicate stops on its own test.
        """
        engine = self.engine
        target = np.where(f > 0, f, 1.0)
        effort = np.where(f > 0, np.minimum(1.0, self.max_effort), 0.0)
        slope = np.ones_like(effort)
        previous = None
        for _ in range(_MOST_STEPS):
            year = engine.run_year(numbers, recruits, engine.harvest_at(self.link_f(effort)))
            achieved = summary_f(engine, year, measures)
            log_error = np.log(divide(target, achieved, 1.0))  # It is above 0 where F is too low.
            can_improve = (log_error < 0) | (effort < self.max_effort)
            # An F of zero needs no search, although rounding can leave Z - M just above zero at no effort.
            is_searching = (np.abs(log_error) > TOLERANCE) & can_improve & (f > 0)
            if not is_searching.any():
                return effort, year
            if previous is not None:
                slope = _secant_slope(previous, effort, log_error)
            previous = (effort, log_error)
            furthest_down = np.minimum(log_error, -_LONGEST_STEP)
            furthest_up = np.maximum(log_error, _LONGEST_STEP)
            step = np.clip(log_error / slope, furthest_down, furthest_up)
            effort = np.where(is_searching, np.minimum(effort * np.exp(step), self.max_effort), effort)
        raise ArithmeticError("no effort was found that gives the advised F")

    def _highest_f(self, stock: int) -> Array:
        """The yearly F from one unit of effort in the area, morph and age where it is highest, [replicate]."""
        engine = self.engine
        f = np.zeros(engine.populations[stock].shape)
        for link in np.flatnonzero(engine.stock_of_link == stock):
            by_season = self._catchability[:, link] * engine.fishery.seasons[:, None]
            selectivity = engine.link_metiers[link].gear.selectivity
            f[engine.area_of_link[link]] += (by_season[:, None, None] * selectivity).sum(axis=0)
        return np.asarray(f.max(axis=(0, 1, 2)))


def _secant_slope(previous: tuple[Array, Array], effort: Array, log_error: Array) -> Array:
    """The slope of log F against log effort between two trials. It is 1 where the effort did not change."""
    previous_effort, previous_error = previous
    run = np.log(divide(effort, previous_effort, 1.0))
    rise = previous_error - log_error
    # `divide` needs a denominator above zero, so rise / run is written as rise run / run^2.
    return np.clip(divide(rise * run, run**2, 1.0), _LEAST_SLOPE, _GREATEST_SLOPE)
