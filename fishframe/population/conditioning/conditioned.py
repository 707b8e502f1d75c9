"""A fishery after its history: recent effort, quota shares and reference points, by replicate."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import attrs
import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array, Positions, divide
from fishframe.components.fleet import Fleet
from fishframe.population.conditioning.history import known_recruits
from fishframe.population.engine.annual_cycle import TOLERANCE, Engine, Recruits, Year
from fishframe.population.engine.effort import Pairs
from fishframe.population.engine.fishing_mortality import summary_f
from fishframe.population.engine.recruits import Recruiting, deviations_of
from fishframe.population.engine.year_state import Annal, Spreader
from fishframe.population.reference_points.yield_curve import Msy, YieldCurve, most_effort


@frozen(kw_only=True, eq=False)
class Conditioned:
    """What stays the same through every year of every procedure."""

    engine: Engine
    fleets: Mapping[str, Fleet]
    recruiting: Sequence[Recruiting]
    deviations: Array
    """Recruits as a multiple of the curve, [year, stock, replicate], through history and the projection."""
    known_recruits: Array
    """The same shape, and NaN where recruits come from the curve."""
    benchmark: Engine | None
    """The schedules for reference points, if they are not the engine's."""
    first_year: int
    history: Sequence[Annal]
    recent: Sequence[slice]
    """Each stock's recent years, as positions in history."""
    max_f: float
    r0_multiplier: float
    shift_reference_points: bool
    exempt_fleets: Mapping[str, str]
    record_seasons: bool
    known_msy: Msy | None = None
    effort_deviations: Array | None = None
    """F over that which the effort would give, [projected year, season, fleet, stock, replicate]."""

    def for_replicates(self, engine: Engine, lanes: Sequence[Positions], draws: Sequence[Array]) -> "Conditioned":
        """The same history and reference points for replicates that take each stock from the given lane of this one.

        Stocks do not affect each other in history, where each metier's catch or F on each is given.
        """
        spread = Spreader(self.engine, lanes)
        recruiting = [
            Recruiting([model.recruitment for model in population.models], mine.ssb_per_recruit[drawn])
            for population, mine, drawn in zip(engine.populations, self.recruiting, lanes, strict=True)
        ]
        return attrs.evolve(
            self,
            engine=engine,
            recruiting=recruiting,
            deviations=deviations_of(recruiting, draws),
            known_recruits=known_recruits(engine, len(draws[0])),
            benchmark=None,  # its reference points are known
            history=[spread.annal(year) for year in self.history],
            known_msy=Msy(*map(spread.by_stock, self.msy)),
        )

    @cached_property
    def past_catch(self) -> Array:
        """[year, stock, replicate]."""
        return np.array([year.catch for year in self.history])

    @cached_property
    def past_abundance(self) -> dict[str, Array]:
        """By index, [year, replicate]."""
        return {name: np.array([year.abundance[name] for year in self.history]) for name in self.engine.fishery.surveys}

    @cached_property
    def catchability(self) -> Array:
        """F from one unit of effort, [season, link, replicate]."""
        f = self._recent_mean(lambda year: year.link_f)
        for link, k in enumerate(self.engine.take_of):
            if (given := self.engine.fishery.takes[k].catchability) is not None:
                f[:, link] = given[:, None]
        return f

    @cached_property
    def pairs(self) -> Pairs:
        """A metier with a given catchability may have no recent catch: what it would catch now stands in."""
        engine, last = self.engine, self.history[-1]
        usual_catch = self._recent_mean(lambda year: year.link_catch)
        given = np.array([engine.fishery.takes[k].catchability is not None for k in engine.take_of])
        if given.any():
            year = engine.year(last.next_numbers, lambda p, _: last.recruits[p], engine.at_f(self.catchability))
            usual_catch[:, given] = np.array([fished.catch[given] for fished in year.seasons])
        return Pairs(engine, self.fleets, self.catchability, usual_catch, self.max_f, self.exempt_fleets)

    @cached_property
    def most_effort(self) -> Array:
        return most_effort(self.engine, self.catchability, self.max_f)

    @cached_property
    def yield_curve(self) -> YieldCurve:
        engine, takes = self.benchmark or self.engine, self.engine.fishery.takes
        given = np.stack([takes[k].benchmark_f for k in engine.take_of], axis=1)
        mix = np.ascontiguousarray(np.where(np.isnan(given), self.catchability, given))
        return YieldCurve(engine, self.recruiting, mix, most_effort(engine, mix, self.max_f))

    @cached_property
    def msy(self) -> Msy:
        """The peak of the yield curve, or the steady state at the F that a model gives in its place."""
        if self.known_msy is not None:
            return self.known_msy
        f = np.array([[model.reference_f or np.nan for model in one.models] for one in self.engine.populations])
        if np.isnan(f).all():
            return self.yield_curve.msy()
        given = self.yield_curve.at_f(np.nan_to_num(f))
        return (
            Msy(*(np.where(np.isnan(f), *pair) for pair in zip(self.yield_curve.msy(), given, strict=True)))
            if np.isnan(f).any()
            else given
        )

    def scale_in(self, year: int) -> float:
        """What SSBmsy and MSY are multiplied by in a year."""
        projected = year >= self.first_year + len(self.history)
        return self.r0_multiplier if projected and self.shift_reference_points else 1.0

    def effort_for(self, f: Array, numbers: Array, recruits: Recruits) -> tuple[Array, Year]:
        """The effort of all fleets that gives each stock its F in the coming year, up to the F limit, and that year.

        F is not linear in effort if it is an exploitation rate or pools areas, so this is a secant search on
        log F against log effort, in which each replicate stops on its own test.
        """
        engine = self.engine
        effort = np.where(f > 0, np.minimum(1.0, self.most_effort), 0.0)
        slope, last = np.ones_like(effort), None
        for _ in range(100):
            year = engine.year(numbers, recruits, engine.at_f(self.catchability * effort[engine.stock_of]))
            miss = np.log(divide(np.where(f > 0, f, 1.0), summary_f(engine, year), 1.0))
            off = (np.abs(miss) > TOLERANCE) & ((miss < 0) | (effort < self.most_effort))
            if not off.any():
                return effort, year
            if last is not None:
                moved = np.log(divide(effort, last[0], 1.0))
                slope = np.clip(divide((last[1] - miss) * moved, moved**2, 1.0), 0.02, 2.0)
            last = effort, miss
            step = np.clip(miss / slope, np.minimum(miss, -2.0), np.maximum(miss, 2.0))
            effort = np.where(off, np.minimum(effort * np.exp(step), self.most_effort), effort)
        raise ArithmeticError("no effort was found that gives the advised F")

    def _recent_mean(self, by_link: Callable[[Annal], Array]) -> Array:
        mean = np.empty_like(by_link(self.history[-1]))
        for p, years in enumerate(self.recent):
            links = self.engine.stock_of == p
            mean[:, links] = np.mean([by_link(year) for year in self.history[years]], axis=0)[:, links]
        return mean
