"""The engine of a projected year that has schedules of its own, or changes."""

from collections.abc import Sequence
from functools import cached_property

from attrs import frozen

from fishframe.base.arrays import Positions
from fishframe.components.stock import Biology
from fishframe.population.engine.annual_cycle import Engine
from fishframe.population.engine.fleet_arrays import Fishery
from fishframe.population.engine.fleet_stocks import Fishing
from fishframe.population.future.lengths import grown_models, selects_by_length, with_changed_lengths
from fishframe.population.future.multipliers import OF_TABLES, Multipliers
from fishframe.population.future.tables import changed_fishery
from fishframe.population.specification.building import BuiltModel


@frozen
class Conditions:
    """All that makes a projected year unlike the usual one. Years with equal conditions share their tables."""

    schedule_year: int | None = None
    """The first year that has the same schedules in `Biology.future`. It is None for the usual schedules."""
    multipliers: Multipliers = Multipliers()


USUAL = Conditions()


class EngineMaker:
    """Makes engines for the replicates that drew these models. `drawn_models` has, by stock, each one's model."""

    def __init__(self, built: BuiltModel, drawn_models: Sequence[Positions]) -> None:
        self._built = built
        self._drawn_models = drawn_models

    def under(self, conditions: Conditions, usual: Fishing, *, for_benchmark: bool = False) -> Fishing:
        """`usual` has the usual schedules or, `for_benchmark`, those of the reference points."""
        settings = self._built.settings
        multipliers = conditions.multipliers
        engine, catchability = usual
        if conditions.schedule_year is not None or multipliers.only(*OF_TABLES):
            fishery = self._schedules(conditions, engine.fishery, for_benchmark)
            fishery, peak_ratios = changed_fishery(fishery, multipliers, settings)
            engine = Engine(fishery)
            catchability = catchability * peak_ratios[engine.metier_of_link]
        if multipliers.only("catchability"):
            stocks = list(settings.stocks)
            fleets = list(settings.fleets)
            by_link = [
                [multipliers.of("catchability", stocks[metier.stock], fleets[metier.fleet])]
                for metier in engine.link_metiers
            ]
            catchability = catchability * by_link
        return Fishing(engine, catchability)

    def _schedules(self, conditions: Conditions, usual: Fishery, for_benchmark: bool) -> Fishery:
        """The year's tables at its lengths, but before any other change."""
        built = self._built
        growth = conditions.multipliers.only("growth")
        asks_gears_again = bool(growth) and self._selects_by_length
        if conditions.schedule_year is None and not asks_gears_again:
            return with_changed_lengths(usual, growth)

        def schedules_of(model: Biology) -> Biology:
            if conditions.schedule_year is not None and conditions.schedule_year in model.future:
                return model.future[conditions.schedule_year]
            return (model.benchmark or model) if for_benchmark else model

        models = {stock: [schedules_of(model) for model in grid] for stock, grid in built.models.items()}
        if growth:
            models = grown_models(models, built.fishery, growth)
        return built.schedules_of(models, conditions.schedule_year).for_replicates(self._drawn_models)

    @cached_property
    def _selects_by_length(self) -> bool:
        return selects_by_length(self._built)
