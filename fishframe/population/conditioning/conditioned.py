"""A fishery after its history: its recent effort and its reference points, by replicate."""

from collections.abc import Callable, Sequence
from functools import cached_property

import attrs
import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fishframe.base.arrays import Array, Positions
from fishframe.population.conditioning.replicate_map import ReplicateMap
from fishframe.population.engine.annual_cycle import Engine
from fishframe.population.engine.fleet_stocks import UnitEffort
from fishframe.population.engine.recruitment_series import RecruitmentSeries, recruitment_series
from fishframe.population.engine.recruits import RecruitmentCurves
from fishframe.population.engine.total_effort import TotalEffort
from fishframe.population.engine.year_state import YearState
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
    known_msy: Msy | None = None
    """The reference points, if they need not be worked out again."""

    def for_replicates(
        self, engine: Engine, drawn_models: Sequence[Positions], recruitment_draws: Sequence[Array]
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
            benchmark_engine=None,  # It is needed only to find the reference points.
            recruitment=recruitment_series(engine, curves, recruitment_draws),
            history=[replicate_map.year_state(state) for state in self.history],
            known_msy=Msy(*(replicate_map.by_stock(values) for values in self.msy)),
        )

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
        """Tonnes, [year, stock, replicate]."""
        return np.array([state.catch for state in self.history])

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
        return f

    def unit_effort(self) -> UnitEffort:
        """The F and the catch from one unit of effort.

        A metier with a given catchability may have no recent catch, so what it would catch next year stands in.
        """
        engine = self.engine
        catch = self._recent_mean(lambda state: state.link_catch)
        has_catchability = np.array([metier.catchability is not None for metier in engine.link_metiers])
        if has_catchability.any():
            last = self.history[-1]
            harvest = engine.harvest_at(self.catchability)
            next_year = engine.run_year(last.next_numbers, lambda stock, _: last.recruits[stock], harvest)
            catch[:, has_catchability] = np.array([fished.catch[has_catchability] for fished in next_year.seasons])
        return UnitEffort(self.catchability, catch)

    @cached_property
    def total_effort(self) -> TotalEffort:
        """All fleets' recent effort, scaled together."""
        return TotalEffort(self.engine, self.catchability, self.settings.max_f)

    @cached_property
    def yield_curve(self) -> YieldCurve:
        """It is for the recent mix of fleets, but for the metiers that give an F of their own for this purpose."""
        benchmark_f = np.stack([metier.benchmark_f for metier in self.engine.link_metiers], axis=1)
        mix = np.ascontiguousarray(np.where(np.isnan(benchmark_f), self.catchability, benchmark_f))
        total_effort = TotalEffort(self.benchmark_engine or self.engine, mix, self.settings.max_f)
        return YieldCurve(total_effort, self.recruitment.curves)

    @cached_property
    def msy(self) -> Msy:
        """The peak of the yield curve, or the steady state at the F that a model gives in place of Fmsy."""
        if self.known_msy is not None:
            return self.known_msy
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
