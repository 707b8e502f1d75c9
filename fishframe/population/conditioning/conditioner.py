"""Running a model's history, for each replicate or, where that gives the same, once for each model of the grid."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fishframe.base.arrays import Array, Positions
from fishframe.population.conditioning.conditioned import Conditioned
from fishframe.population.conditioning.grid_sampling import draw_models, models_in_turn
from fishframe.population.conditioning.history import simulate_history, unfished_curves
from fishframe.population.conditioning.replicates import Replicates
from fishframe.population.engine.recruitment_series import recruitment_series
from fishframe.population.specification.building import BuiltModel


class Conditioner:
    """Conditions one model. Models that differ only in how they are projected share one, and so share its work."""

    def __init__(self, built: BuiltModel) -> None:
        self.built = built
        self._years_of_history = len(built.settings.years)
        self._is_checked = False

    def check(self) -> None:
        """Build the tables and the unfished state of every model. That finds whatever is wrong with the arrays."""
        if not self._is_checked:
            each_model = self._each_model()
            unfished_curves(self.built.benchmark_engine(each_model) or self.built.usual_engine(each_model))
            self._is_checked = True

    def condition(self, replicates: Replicates, draw: str, projected_years: int) -> Conditioned:
        """The history of these replicates, with the recruitment deviations of the years to be projected too."""
        drawn_models = draw_models(self.built.fishery.populations, replicates, draw)
        recruitment_draws = replicates.normal_draws("recruitment", self._years_of_history + projected_years)
        if self._history_is_random():
            return self._simulate(drawn_models, recruitment_draws)
        engine = self.built.usual_engine(drawn_models, with_history=False)
        return self.each_model_once.for_replicates(engine, drawn_models, recruitment_draws)

    def history_alone(self, replicates: Replicates, draw: str) -> Conditioned:
        """The history of these replicates, simulated for each of them. Unlike a copied one, it has a yield curve."""
        drawn_models = draw_models(self.built.fishery.populations, replicates, draw)
        return self._simulate(drawn_models, replicates.normal_draws("recruitment", self._years_of_history))

    @cached_property
    def each_model_once(self) -> Conditioned:
        """History with the grid's models in place of replicates, and with no random recruitment.

        If nothing in history is random, all replicates that drew the same model of a stock share this history.
        """
        each_model = self._each_model()
        no_draws = [np.zeros((self._years_of_history, len(models))) for models in each_model]
        return self._simulate(each_model, no_draws)

    def _each_model(self) -> list[Positions]:
        """By stock, the positions of its models. A smaller grid repeats until it is as long as the largest."""
        populations = self.built.fishery.populations
        largest_grid = max(len(population.models) for population in populations)
        return models_in_turn(populations, range(largest_grid))

    def _history_is_random(self) -> bool:
        """Whether any model has random recruitment in some year of history."""
        for model in self.built.all_models:
            known_years = max(len(model.recruitment.deviations), len(model.known_recruits))
            if model.recruitment.sigma and known_years < self._years_of_history:
                return True
        return False

    def _simulate(self, drawn_models: Sequence[Positions], recruitment_draws: Sequence[Array]) -> Conditioned:
        settings = self.built.settings
        engine = self.built.usual_engine(drawn_models)
        benchmark_engine = self.built.benchmark_engine(drawn_models)
        curves = unfished_curves(benchmark_engine or engine)
        recruitment = recruitment_series(engine, curves, recruitment_draws)
        # This is a generator, so that the engines of all years are never in memory together.
        engine_by_year = (self.built.engine_in(year, drawn_models) or engine for year in settings.years)
        return Conditioned(
            settings=settings,
            engine=engine,
            benchmark_engine=benchmark_engine,
            recruitment=recruitment,
            history=simulate_history(engine, engine_by_year, recruitment, settings.max_f),
        )
