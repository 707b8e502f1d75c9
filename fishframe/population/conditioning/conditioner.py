"""Running a model's history, for each replicate or, where that gives the same, once for each model of the grid."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from fishframe.base.arrays import Positions
from fishframe.components.table import differs_by_replicate, known_errors
from fishframe.population.conditioning.conditioned import Conditioned
from fishframe.population.conditioning.grid_sampling import draw_models, models_in_turn
from fishframe.population.conditioning.history import simulate_history, unfished_curves
from fishframe.population.conditioning.process_error import implied_factors
from fishframe.population.conditioning.replay import PastYears
from fishframe.population.conditioning.replicates import Replicates
from fishframe.population.engine.annual_cycle import Engine
from fishframe.population.engine.recruitment_series import RecruitmentDraws, recruitment_series
from fishframe.population.specification.building import BuiltModel
from fishframe.population.specification.given.agreement import Agreement, agreement
from fishframe.population.specification.yearly_engines import YearlyEngines


class Conditioner:
    """Conditions one model. Models that differ only in how they are projected share one, and so share its work."""

    def __init__(self, built: BuiltModel, *, replays_history: bool = False) -> None:
        """A model that always `replays_history` keeps each year's engine, if its replicates share that history."""
        self.built = built
        self._replays_history = replays_history
        self._is_checked = False

    @property
    def _years_of_history(self) -> int:
        return len(self.built.settings.years)

    def check(self) -> None:
        """Build the tables and the unfished state of every model. That finds whatever is wrong with the arrays."""
        if not self._is_checked:
            each_model = self._each_model()
            unfished_curves(self.built.benchmark_engine(each_model) or self.built.usual_engine(each_model))
            self._is_checked = True

    def condition(self, replicates: Replicates, draw: str, projected_years: int) -> Conditioned:
        """The history of these replicates, with the recruitment deviations of the years to be projected too."""
        drawn_models = draw_models(self.built.fishery.populations, replicates, draw)
        recruitment_draws = _recruitment_draws(replicates, self._years_of_history + projected_years)
        if self._history_is_random():
            return self._simulate(drawn_models, recruitment_draws)
        engine = self.built.usual_engine(drawn_models, with_history=False)
        return self.each_model_once.for_replicates(engine, drawn_models, recruitment_draws)

    def history_alone(self, replicates: Replicates, draw: str) -> Conditioned:
        """The history of these replicates, simulated for each of them. Unlike a copied one, it has a yield curve."""
        drawn_models = draw_models(self.built.fishery.populations, replicates, draw)
        return self._simulate(drawn_models, _recruitment_draws(replicates, self._years_of_history))

    @cached_property
    def each_model_once(self) -> Conditioned:
        """History with the grid's models in place of replicates, and with no random recruitment.

        If nothing in history is random, all replicates that drew the same model of a stock share this history.
        """
        each_model = self._each_model()
        no_draws = [np.zeros((self._years_of_history, len(models))) for models in each_model]
        return self._simulate(each_model, RecruitmentDraws(no_draws, replicates=[0] * len(each_model[0])))

    @cached_property
    def agreement(self) -> Agreement:
        """How well the recruits and numbers in a user's tables agree with the curve, and with F and M."""
        models = self.built.models
        if not self.built.given.has_tables or not any(len(model.known_recruits) for model in self.built.all_models):
            return Agreement()
        conditioned = self.each_model_once
        r0 = {stock: curves.r0 for stock, curves in zip(models, conditioned.recruitment.curves, strict=True)}
        factors = {}
        for position, stock in enumerate(models):
            implied = implied_factors(conditioned.history, conditioned.engine, position)
            if implied.size:
                factors[stock] = implied
        return agreement(models, r0, factors)

    def _each_model(self) -> list[Positions]:
        """By stock, the positions of its models. A smaller grid repeats until it is as long as the largest."""
        populations = self.built.fishery.populations
        largest_grid = max(len(population.models) for population in populations)
        return models_in_turn(populations, range(largest_grid))

    def _history_is_random(self) -> bool:
        """Whether replicates of one model may have different recruits in some year of history."""
        years = self._years_of_history
        for model in self.built.all_models:
            deviations = model.recruitment.deviations
            is_drawn = np.isnan(known_errors(deviations, years, [0])[len(model.known_recruits) :])
            if (model.recruitment.sigma and is_drawn.any()) or differs_by_replicate(deviations, years):
                return True
        return False

    def _simulate(self, drawn_models: Sequence[Positions], recruitment_draws: RecruitmentDraws) -> Conditioned:
        settings = self.built.settings
        engine = self.built.usual_engine(drawn_models)
        benchmark_engine = self.built.benchmark_engine(drawn_models)
        curves = unfished_curves(benchmark_engine or engine)
        recruitment = recruitment_series(engine, curves, recruitment_draws)
        engine_at: Callable[[int], Engine] = YearlyEngines(self.built, drawn_models, engine).at
        if self._replays_history and not self._history_is_random():
            engine_at = [engine_at(position) for position in range(self._years_of_history)].__getitem__
        # Otherwise the engines of all years are never in memory together.
        engine_by_year = map(engine_at, range(self._years_of_history))
        history = simulate_history(engine, engine_by_year, recruitment, settings.max_f)
        return Conditioned(
            settings=settings,
            engine=engine,
            benchmark_engine=benchmark_engine,
            recruitment=recruitment,
            drawn_models=drawn_models,
            history=history,
            past_years=PastYears(history, engine_at),
        )


def _recruitment_draws(replicates: Replicates, years: int) -> RecruitmentDraws:
    return RecruitmentDraws(replicates.normal_draws("recruitment", years), replicates.numbers)
