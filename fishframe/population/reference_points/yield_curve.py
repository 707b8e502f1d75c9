"""Reference points: the steady states of the engine as the effort of all fleets is scaled together."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fishframe.base.arrays import Array, Flags, divide
from fishframe.components.values.f_measures import APICAL
from fishframe.population.engine.annual_cycle import Year
from fishframe.population.engine.discarding.tally import Tally
from fishframe.population.engine.fishing_mortality import summary_f
from fishframe.population.engine.recruits import RecruitmentCurves
from fishframe.population.engine.total_effort import TotalEffort
from fishframe.population.reference_points.effort_search import OfEffort, effort_at_peak, effort_at_root
from fishframe.population.reference_points.equilibrium import per_recruit

_NEARLY_NO_EFFORT = 1e-10
"""The effort at which the slope at the origin is measured, as a share of the greatest effort."""
_SLOPE_STEP = 1e-4
"""A slope is measured between the efforts that are this share above and below the given one."""


class Msy(NamedTuple):
    """The steady state at Fmsy, or at the F that stands in for it."""

    msy: Array
    """Tonnes a year, [stock, replicate]."""
    f: Array
    """As the stock measures it, [stock, replicate]."""
    ssb: Array
    """Tonnes, [stock, replicate]."""
    at_limit: Flags
    """Where yield was still rising at the F limit, so that the limit stands in for Fmsy, [stock, replicate]."""
    mature_over_ssb: Array
    """Mature biomass as a multiple of SSB at that state, [season, stock, replicate]."""
    unfished_mature_over_ssb: Array
    """The same for the unfished stock."""
    apical_over_f: Array
    """The largest F at age in that state, as a multiple of `f`, [stock, replicate]."""
    tac_over_msy: Array
    """The TAC that gives that state, as a multiple of `msy`. They may count different fish, [stock, replicate]."""


class YieldCurve:
    """Steady states by effort. Efforts and results are [stock, replicate], as stocks do not affect each other here."""

    def __init__(
        self, total_effort: TotalEffort, curves: Sequence[RecruitmentCurves], yield_tally: Tally, tac_tally: Tally
    ) -> None:
        """The tallies say which part of the catch is the yield, and which part a TAC counts."""
        self._yield_tally = yield_tally
        self._tac_tally = tac_tally
        self._total_effort = total_effort
        self._engine = total_effort.engine
        self._max_effort = total_effort.max_effort
        self._curves = curves

    def msy(self) -> Msy:
        """The steady state with the greatest yield."""
        effort, at_limit = effort_at_peak(self._yield, self._max_effort)
        return self._steady_state(effort, at_limit)

    def at_f(self, f: Array) -> Msy:
        """The steady state at an F, as each stock measures it, or at the F limit if that comes first."""
        effort = effort_at_root(lambda effort: f - self._f(effort), self._max_effort)
        at_limit = np.isnan(effort)
        return self._steady_state(np.where(at_limit, self._max_effort, effort), at_limit)

    def f_max(self) -> Array:
        """The F of greatest yield per recruit. It is NaN where that yield still rises at the F limit."""
        effort, at_limit = effort_at_peak(self._yield_per_recruit, self._max_effort)
        return np.where(at_limit, np.nan, self._f(effort))

    def f01(self) -> Array:
        """The F at which yield per recruit rises with effort a tenth as fast as it does at no effort."""
        tiny_effort = self._max_effort * _NEARLY_NO_EFFORT
        of_bycatch = self._yield_per_recruit(0 * tiny_effort)
        slope_at_origin = (self._yield_per_recruit(tiny_effort) - of_bycatch) / tiny_effort

        def excess_slope(effort: Array) -> Array:
            above = self._yield_per_recruit(effort * (1 + _SLOPE_STEP))
            below = self._yield_per_recruit(effort * (1 - _SLOPE_STEP))
            return (above - below) / (2 * _SLOPE_STEP * effort) - 0.1 * slope_at_origin

        return self._f_at_root(excess_slope)

    def f_at_spr(self, spr: float) -> Array:
        """The F at which SSB per recruit is `spr` times its unfished value. It is NaN if the F limit comes first."""
        unfished = np.array([curves.ssb_per_recruit for curves in self._curves])
        return self._f_at_root(lambda effort: self._per_recruit(effort).ssb - spr * unfished)

    def own_spr(self, f: Array) -> Array:
        """SSB per recruit at an F, over that of these same schedules with no fishing."""
        effort = effort_at_root(lambda effort: f - self._f(effort), self._max_effort)
        effort = np.where(np.isnan(effort), self._max_effort, effort)
        return self._per_recruit(effort).ssb / self._per_recruit(0 * effort).ssb

    def f_at_own_spr(self, spr: Array) -> Array:
        """The F that gives this `own_spr`. It is NaN if the F limit comes first."""
        unfished = self._per_recruit(0 * self._max_effort).ssb
        return self._f_at_root(lambda effort: self._per_recruit(effort).ssb - spr * unfished)

    def _steady_state(self, effort: Array, at_limit: Flags) -> Msy:
        year = self._per_recruit(effort)
        _, unfished_year = per_recruit(self._engine, 0 * self._total_effort.link_f(effort))
        yield_per_recruit = year.tonnes(self._yield_tally)
        recruits = self._recruits(year)
        f = summary_f(self._engine, year)
        apical_f = summary_f(self._engine, year, dict.fromkeys(range(len(f)), APICAL))
        return Msy(
            msy=yield_per_recruit * recruits,
            f=f,
            ssb=year.ssb * recruits,
            at_limit=at_limit,
            mature_over_ssb=divide(self._engine.mature_biomass(year), year.ssb),
            unfished_mature_over_ssb=divide(self._engine.mature_biomass(unfished_year), unfished_year.ssb),
            apical_over_f=divide(apical_f, f, 1.0),
            tac_over_msy=divide(year.tonnes(self._tac_tally), yield_per_recruit, 1.0),
        )

    def _per_recruit(self, effort: Array) -> Year:
        """A year in the steady state of one recruit a year."""
        _, year = per_recruit(self._engine, self._total_effort.link_f(effort))
        return year

    def _recruits(self, year_per_recruit: Year) -> Array:
        """The recruits at which each stock settles."""
        by_stock = zip(self._curves, year_per_recruit.ssb, strict=True)
        return np.array([curves.equilibrium(ssb_per_recruit) for curves, ssb_per_recruit in by_stock])

    def _yield_per_recruit(self, effort: Array) -> Array:
        return self._per_recruit(effort).tonnes(self._yield_tally)

    def _yield(self, effort: Array) -> Array:
        year = self._per_recruit(effort)
        return year.tonnes(self._yield_tally) * self._recruits(year)

    def _f(self, effort: Array) -> Array:
        return summary_f(self._engine, self._per_recruit(effort))

    def _f_at_root(self, excess_at: OfEffort) -> Array:
        effort = effort_at_root(excess_at, self._max_effort)
        return np.where(np.isnan(effort), np.nan, self._f(np.nan_to_num(effort)))
