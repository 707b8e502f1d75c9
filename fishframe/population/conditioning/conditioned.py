"""A fishery after its history: its recent effort and its reference points, by replicate."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fishframe.base.arrays import Array, Flags, Positions
from fishframe.population.conditioning.outside_advice import EffortBesideBycatch
from fishframe.population.conditioning.replay import PastYears
from fishframe.population.conditioning.replicate_map import ReplicateMap
from fishframe.population.engine.annual_cycle import Engine
from fishframe.population.engine.discarding.tally import Tally
from fishframe.population.engine.fleet_stocks import Fishing, FleetStocks, UnitEffort
from fishframe.population.engine.recruitment_series import RecruitmentDraws, RecruitmentSeries, recruitment_series
from fishframe.population.engine.recruits import RecruitmentCurves
from fishframe.population.engine.total_effort import TotalEffort
from fishframe.population.engine.year_state import YearState, tonnes
from fishframe.population.reference_points.yield_curve import Msy, YieldCurve
from fishframe.population.specification.settings import PastSettings


@frozen(kw_only=True, eq=False)
class Conditioned:
    """History, and what follows from it. It stays the same through every year of every procedure.

    A link, in the axes of its arrays, is one metier fishing one stock in one area.
    """

    settings: PastSettings
    engine: Engine
    """It has the usual schedules, which are those of the projection."""
    benchmark_engine: Engine | None
    """It has the schedules for reference points, if those are not the usual ones."""
    recruitment: RecruitmentSeries
    history: Sequence[YearState]
    drawn_models: Sequence[Positions]
    """By stock, the position of each replicate's model in the grid."""
    simulated: "Conditioned | None" = None
    """The history that this one is a copy of, or has added errors to. It is None if this one was simulated."""
    is_copied: bool = False
    """Whether `simulated` holds each model once, and not these replicates."""
    past_years: PastYears
    copied_from: Sequence[Positions] | None = None
    """By stock, each replicate's position along the last axis of `past_years`. It is None if they are the same."""
    known_msy: Msy | None = None
    """The reference points, if they need not be worked out again."""
    catchability_error: Array | None = None
    """What the assessment's error in F multiplies a given catchability by, [stock, replicate]."""

    def for_replicates(
        self, engine: Engine, drawn_models: Sequence[Positions], recruitment_draws: RecruitmentDraws
    ) -> "Conditioned":
        """Copy the history and reference points of each model to the replicates that drew it.

        This one must hold each model once, and `engine` must be that of the replicates. A replicate can take each
        stock from a different model, because stocks do not affect each other in history: each metier's catch or F on
        each of them is given.
        """
        replicate_map = ReplicateMap(self.engine, drawn_models)
        curves = []
        for stock, population in enumerate(engine.populations):
            ssb_per_recruit = self.recruitment.curves[stock].ssb_per_recruit[drawn_models[stock]]
            curves.append(RecruitmentCurves([model.recruitment for model in population.models], ssb_per_recruit))
        return attrs.evolve(
            self,
            engine=engine,
            drawn_models=drawn_models,
            simulated=self,
            is_copied=True,
            benchmark_engine=None,  # It is needed only to find the reference points.
            recruitment=recruitment_series(engine, curves, recruitment_draws),
            history=[replicate_map.year_state(state) for state in self.history],
            copied_from=drawn_models,
        )

    @property
    def origin(self) -> "Conditioned":
        """The history as it was simulated, before it was copied or given errors."""
        return self.simulated or self

    def from_origin(self, values: NDArray[Any]) -> NDArray[Any]:
        """Turn values [..., stock, replicate] of `origin` into those of these replicates."""
        if not self.is_copied:
            return values
        stocks = np.arange(len(self.drawn_models))[:, None]
        return values[..., stocks, np.array(self.drawn_models)]

    @cached_property
    def worked_out(self) -> dict[object, Any]:
        """What was worked out from this history, and is worth keeping for as long as it is."""
        return {}

    def model_names(self) -> NDArray[np.str_]:
        """The name of the model that was drawn from the grid, [stock, replicate]."""
        return np.array([[model.name for model in population.models] for population in self.engine.populations])

    def r0(self) -> Array:
        """[stock, replicate]."""
        return np.array([curves.r0 for curves in self.recruitment.curves])

    def ssb0(self) -> Array:
        """[stock, replicate]."""
        return np.array([curves.ssb0 for curves in self.recruitment.curves])

    def recent_years(self, stock: int) -> Sequence[YearState]:
        """The years of history that define a stock's recent effort, selectivity and catch."""
        return self.history[self.settings.recent(self.engine.populations[stock].name)]

    @cached_property
    def past_catch(self) -> Array:
        """The tonnes that the data show, without error, [year, stock, replicate]."""
        return np.array([tonnes(state, self.data_tally) for state in self.history])

    def tally(self, on_landings: Sequence[bool], left_out: Flags | None = None) -> Tally:
        """It counts only the landings of the stocks that are `on_landings`, and nothing on the links `left_out`."""
        stock_of_link = self.engine.stock_of_link
        if left_out is None:
            left_out = np.zeros(len(stock_of_link), dtype=bool)
        return Tally(stock_of_link, np.array(on_landings)[stock_of_link], left_out)

    @cached_property
    def data_tally(self) -> Tally:
        return self.tally(self.settings.data_on_landings)

    @cached_property
    def is_bycatch(self) -> Flags:
        """For each link, whether its fleet has a `bycatch_f` on its stock."""
        fleets = list(self.settings.fleets.values())
        stocks = list(self.settings.stocks)
        return np.array([stocks[metier.stock] in fleets[metier.fleet].bycatch_f for metier in self.engine.link_metiers])

    @cached_property
    def past_abundance(self) -> dict[str, Array]:
        """By index, what it sees without error, [year, replicate]."""
        indices = self.engine.fishery.surveys
        return {name: np.array([state.abundance[name] for state in self.history]) for name in indices}

    @cached_property
    def catchability(self) -> Array:
        """F from one unit of effort, [season, link, replicate]. It is the recent mean F, unless it was given."""
        f = self._recent_mean(lambda state: state.link_f)
        for link, metier in enumerate(self.engine.link_metiers):
            if metier.catchability is not None:
                f[:, link] = metier.catchability[:, None]
                if self.catchability_error is not None:
                    f[:, link] *= self.catchability_error[metier.stock]
        return f

    def unit_effort(self) -> UnitEffort:
        """The F and the catch from one unit of effort.

        A metier with a given catchability may have no recent catch, so what it would catch next year stands in.
        """
        engine = self.engine
        catch = self._recent_mean(lambda state: state.link_catch)
        tally = self.tally(self.settings.tac_on_landings)
        landings = catch if tally.is_whole_catch else self._recent_mean(lambda state: state.link_landings)
        has_catchability = np.array([metier.catchability is not None for metier in engine.link_metiers])
        if has_catchability.any():
            last = self.history[-1]
            harvest = engine.harvest_at(self.catchability)
            next_year = engine.run_year(last.next_numbers, lambda stock, _: last.recruits[stock], harvest)
            catch[:, has_catchability] = np.array([fished.catch[has_catchability] for fished in next_year.seasons])
            if not tally.is_whole_catch:
                landings[:, has_catchability] = [fished.landings[has_catchability] for fished in next_year.seasons]
        if tally.is_whole_catch:
            return UnitEffort(self.catchability, catch, catch, ())
        return UnitEffort(self.catchability, catch, tally.by_link(catch, landings), tuple(tally.on_landings.tolist()))

    @cached_property
    def total_effort(self) -> TotalEffort:
        """All fleets' recent effort, scaled together."""
        return TotalEffort(self.engine, self.catchability, self.settings.max_f)

    @cached_property
    def benchmark_mix(self) -> Array:
        """The recent mix of fleets, but for the metiers that give an F of their own for reference points."""
        benchmark_f = np.stack([metier.benchmark_f for metier in self.engine.link_metiers], axis=1)
        return np.ascontiguousarray(np.where(np.isnan(benchmark_f), self.catchability, benchmark_f))

    @cached_property
    def yield_curve(self) -> YieldCurve:
        benchmark = Fishing(self.benchmark_engine or self.engine, self.benchmark_mix)
        return self.yield_curve_of(benchmark, Fishing(self.engine, self.catchability), self.recruitment.curves)

    def yield_curve_of(self, benchmark: Fishing, usual: Fishing, curves: Sequence[RecruitmentCurves]) -> YieldCurve:
        """The yield curve of any schedules, mix of fleets and recruitment. `usual` gives the effort of any bycatch."""
        settings = self.settings
        engine, mix = benchmark
        total_effort = TotalEffort(engine, mix, settings.max_f)
        if self.is_bycatch.any():
            fleet_stocks = FleetStocks(self.engine, settings.fleets, self.unit_effort(), settings.max_f, {})
            total_effort = EffortBesideBycatch(engine, mix, fleet_stocks.in_other_year(*usual), settings.max_f)
        curves = [
            stock_curves.scaled(np.array([model.reference_size for model in population.models]))
            for stock_curves, population in zip(curves, self.engine.populations, strict=True)
        ]
        tac_tally = self.tally(settings.tac_on_landings, self.is_bycatch)
        return YieldCurve(total_effort, curves, self.tally(settings.yield_on_landings), tac_tally)

    @cached_property
    def msy(self) -> Msy:
        """The peak of the yield curve, or the steady state at the F that a model gives in place of Fmsy."""
        if self.known_msy is not None:
            return self.known_msy
        if self.is_copied:
            return Msy(*(self.from_origin(values) for values in self.origin.msy))
        msy = self.steady_msy()
        stocks = self.engine.populations
        stated = np.array([[model.reference_ssb or np.nan for model in stock.models] for stock in stocks])
        return msy if np.isnan(stated).all() else msy._replace(ssb=np.where(np.isnan(stated), msy.ssb, stated))

    def steady_msy(self) -> Msy:
        """As `msy`, but with the steady SSB even where a model gives a number in its place."""
        reference_f = np.array(
            [[model.reference_f or np.nan for model in population.models] for population in self.engine.populations]
        )
        uses_peak = np.isnan(reference_f)
        if uses_peak.all():
            return self.yield_curve.msy()
        at_reference_f = self.yield_curve.at_f(np.nan_to_num(reference_f))
        if not uses_peak.any():
            return at_reference_f
        fields = zip(self.yield_curve.msy(), at_reference_f, strict=True)
        return Msy(*(np.where(uses_peak, at_peak, at_f) for at_peak, at_f in fields))

    def _recent_mean(self, by_link: Callable[[YearState], Array]) -> Array:
        """The mean of an array [season, link, replicate], for each link over the recent years of its own stock."""
        mean = np.empty_like(by_link(self.history[-1]))
        for stock in range(len(self.engine.populations)):
            links = self.engine.stock_of_link == stock
            mean[:, links] = np.mean([by_link(state) for state in self.recent_years(stock)], axis=0)[:, links]
        return mean
