"""Reference points: steady states of the engine as all fleets' recent effort is scaled together."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fishframe.base.arrays import Array, Flags, divide
from fishframe.population.engine.annual_cycle import Engine, Year
from fishframe.population.engine.fishing_mortality import summary_f
from fishframe.population.engine.recruits import Recruiting
from fishframe.population.reference_points.equilibrium import per_recruit

_GOLDEN = (np.sqrt(5) - 1) / 2
_SCAN = 3.0 ** np.arange(-7, 1)
"""Efforts, as shares of the most, among which a peak is first bracketed."""


class Msy(NamedTuple):
    """Each is [stock, replicate], unless it says otherwise."""

    msy: Array
    f: Array
    ssb: Array
    at_limit: Flags
    """Where yield was still rising at the F limit, so that the limit stands in for Fmsy."""
    profile: Array
    """[steady state, season, stock, replicate]: mature biomass over SSB, unfished and at Fmsy."""


class YieldCurve:
    """Steady states by effort. Every effort is [stock, replicate], since stocks do not affect each other here."""

    def __init__(self, engine: Engine, recruiting: Sequence[Recruiting], catchability: Array, most: Array) -> None:
        """`catchability` is F from one unit of effort, [season, link, replicate]; `most` is the effort to stop at."""
        self._engine, self._recruiting, self._catchability, self._most = engine, recruiting, catchability, most

    def msy(self) -> Msy:
        def total_yield(effort: Array) -> Array:
            year = self._per_recruit(effort)
            return year.catch * self._recruits(year)

        return self._steady_state(*self._peak(total_yield))

    def at_f(self, f: Array) -> Msy:
        """The steady state at an F, as each stock measures it, or at the F limit if that comes first."""
        effort = self._root(lambda effort: f - self._f(effort))
        return self._steady_state(np.where(np.isnan(effort), self._most, effort), np.isnan(effort))

    def _steady_state(self, effort: Array, at_limit: Flags) -> Msy:
        year = self._per_recruit(effort)
        recruits, states = self._recruits(year), (self._per_recruit(0 * effort), year)
        profile = np.array([divide(self._engine.mature_biomass(one), one.ssb) for one in states])
        return Msy(year.catch * recruits, summary_f(self._engine, year), year.ssb * recruits, at_limit, profile)

    def f_max(self) -> Array:
        """The F of greatest yield per recruit; NaN where that still rises at the F limit."""
        effort, at_limit = self._peak(lambda effort: self._per_recruit(effort).catch)
        return np.where(at_limit, np.nan, self._f(effort))

    def f01(self) -> Array:
        """The F at which yield per recruit rises with effort a tenth as fast as it does at no effort."""
        tiny = self._most * 1e-10
        slope_at_origin = self._per_recruit(tiny).catch / tiny

        def excess_slope(effort: Array) -> Array:
            rise = self._per_recruit(effort * 1.0001).catch - self._per_recruit(effort * 0.9999).catch
            return rise / (0.0002 * effort) - 0.1 * slope_at_origin

        return self._f_at_root(excess_slope)

    def f_at_spr(self, spr: float) -> Array:
        """The F at which SSB per recruit is `spr` times its unfished value; NaN if the F limit comes first."""
        unfished = np.array([one.ssb_per_recruit for one in self._recruiting])
        return self._f_at_root(lambda effort: self._per_recruit(effort).ssb - spr * unfished)

    def _per_recruit(self, effort: Array) -> Year:
        return per_recruit(self._engine, self._catchability * effort[self._engine.stock_of])[1]

    def _recruits(self, year: Year) -> Array:
        return np.array([one.equilibrium(ssb) for one, ssb in zip(self._recruiting, year.ssb, strict=True)])

    def _f(self, effort: Array) -> Array:
        return summary_f(self._engine, self._per_recruit(effort))

    def _peak(self, value: Callable[[Array], Array]) -> tuple[Array, Flags]:
        """Golden-section search, to about 1e-5 in effort.

        It uses no slope and returns an effort that it tried, so it stops on the safe side of a hockey stick's cliff.
        """
        scanned = np.array([value(share * self._most) for share in _SCAN])
        position = scanned.argmax(axis=0)
        edges = np.concatenate([[0.0], _SCAN, [1.0]])
        low, best, high = (edges[position + k] * self._most for k in range(3))
        best_value = scanned.max(axis=0)
        for _ in range(26):
            # With no yield anywhere yet, the peak can only be further down.
            upward = (high - best > best - low) & (best_value > 0)
            trial = best + (1 - _GOLDEN) * (np.where(upward, high, low) - best)
            trial_value = value(trial)
            better = (trial_value > best_value) | (best_value == 0)
            edge = np.where(better, best, trial)
            low, high = np.where(upward == better, edge, low), np.where(upward == better, high, edge)
            best, best_value = np.where(better, trial, best), np.where(better, trial_value, best_value)
        return best, best == self._most

    def _f_at_root(self, excess: Callable[[Array], Array]) -> Array:
        effort = self._root(excess)
        return np.where(np.isnan(effort), np.nan, self._f(np.nan_to_num(effort)))

    def _root(self, excess: Callable[[Array], Array]) -> Array:
        """Bisect for the first effort at which `excess` falls through zero; NaN if it does not."""
        crossed = np.array([excess(share * self._most) <= 0 for share in _SCAN])
        position = crossed.argmax(axis=0)
        low, high = np.concatenate([[0.0], _SCAN])[position] * self._most, _SCAN[position] * self._most
        for _ in range(30):
            middle = (low + high) / 2
            below = excess(middle) > 0
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return np.where(crossed.any(axis=0), (low + high) / 2, np.nan)


def most_effort(engine: Engine, catchability: Array, max_f: float) -> Array:
    """The effort at which all fleets together put a yearly F of `max_f` on a stock's most exposed fish."""
    most = []
    for p, population in enumerate(engine.populations):
        f = np.zeros(population.shape)
        for link in np.flatnonzero(engine.stock_of == p):
            selectivity = engine.fishery.takes[engine.take_of[link]].gear.selectivity
            by_season = catchability[:, link] * engine.fishery.seasons[:, None]
            f[engine.area_of[link]] += (by_season[:, None, None] * selectivity).sum(axis=0)
        most.append(divide(max_f, f.max(axis=(0, 1, 2))))
    return np.array(most)
