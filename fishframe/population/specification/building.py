"""From an age-structured model's stocks, fleets and indices to the engine's tables."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from fishframe.base.arrays import Array, Positions
from fishframe.base.errors import InputError, within
from fishframe.components.stock import Biology
from fishframe.population.engine.annual_cycle import Engine
from fishframe.population.engine.fleet_arrays import Fishery, FisheryBuilder
from fishframe.population.engine.stock_arrays import build_population
from fishframe.population.specification.checks import (
    check_fishing,
    check_future_years,
    check_past_years,
    check_process_error,
    check_start,
)
from fishframe.population.specification.discards import check_discards
from fishframe.population.specification.given.parts import GivenParts
from fishframe.population.specification.settings import PastSettings


class BuiltModel:
    """A model's tables, each built when it is first needed.

    A `Biology` has its usual schedules, and may have others for some years of history and for the reference points.
    Each of these makes an engine of its own. `drawn_models` always has, by stock, each replicate's model.
    """

    def __init__(self, settings: PastSettings) -> None:
        self._written = settings
        self._season_lengths: Array = np.divide(settings.seasons, sum(settings.seasons))

    @cached_property
    def given(self) -> GivenParts:
        """The stocks, fleets and indices, with the users' tables read."""
        return GivenParts(self._written, self._season_lengths)

    @property
    def settings(self) -> PastSettings:
        """They hold the usual schedules in place of any table."""
        return self.given.settings

    @cached_property
    def models(self) -> dict[str, list[Biology]]:
        """By stock, the models of its grid. A stock that is no grid has one."""
        models = self.given.models
        for name in models:
            with within(f"stocks.{name}"):
                check_past_years(self.settings, models[name])
                check_future_years(self.settings, models[name])
                for model in models[name]:
                    check_process_error(model, len(self.settings.areas))
                    check_start(self.settings, model)
        return models

    @cached_property
    def all_models(self) -> list[Biology]:
        """The models of all stocks together."""
        return [model for grid in self.models.values() for model in grid]

    @cached_property
    def fishery(self) -> Fishery:
        """The usual schedules, and the metiers' history, by model."""
        fishery = self._build_fishery(self.models, self.settings.years)
        check_fishing(self.settings, fishery)
        check_discards(self.settings, fishery)
        return fishery

    def usual_engine(self, drawn_models: Sequence[Positions], *, with_history: bool = True) -> Engine:
        """The engine with the usual schedules, which are those of the projection."""
        return Engine(self.fishery.for_replicates(drawn_models, with_history=with_history))

    def benchmark_engine(self, drawn_models: Sequence[Positions]) -> Engine | None:
        """The engine with the schedules for reference points, or None if those are the usual ones."""
        return self._other_engine(lambda model: model.benchmark, drawn_models)

    def engine_in(self, year: int, drawn_models: Sequence[Positions]) -> Engine | None:
        """The engine with the schedules of a year of history, or None if those are the usual ones."""
        return self._other_engine(lambda model: model.past.get(year), drawn_models, year)

    def schedules_of(self, models: Mapping[str, Sequence[Biology]], year: int | None = None) -> Fishery:
        """The tables of other models of these stocks, without the metiers' history.

        The fleets and indices are those of `year`, or with None the usual ones.
        """
        try:
            return self._build_fishery(models, range(0), year)
        except InputError as error:
            if year is None:
                raise
            raise InputError(f"{error.cause} That is in {year}.", error.place, error.source) from None

    def _other_engine(
        self,
        other_schedules: Callable[[Biology], Biology | None],
        drawn_models: Sequence[Positions],
        year: int | None = None,
    ) -> Engine | None:
        if all(other_schedules(model) is None for model in self.all_models):
            return None
        models = {stock: [other_schedules(model) or model for model in grid] for stock, grid in self.models.items()}
        return Engine(self.schedules_of(models, year).for_replicates(drawn_models))

    def _build_fishery(
        self, models: Mapping[str, Sequence[Biology]], history: range, year: int | None = None
    ) -> Fishery:
        areas = self.settings.areas
        populations = []
        for name, grid in models.items():
            with within(f"stocks.{name}"):
                populations.append(build_population(name, grid, len(self._season_lengths), areas))
        builder = FisheryBuilder(populations=populations, seasons=self._season_lengths, areas=areas, history=history)
        return builder.build(self.given.fleets_in(year), self.given.indices_in(year))
