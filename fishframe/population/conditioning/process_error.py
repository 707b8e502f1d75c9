"""Process error: survivors that differ from what fishing and natural mortality leave.

It multiplies the numbers with which a year starts, after the fish have aged and the plus group has been added up. It is
given in history, and drawn in the projection.
"""

from collections.abc import Sequence

import attrs
import numpy as np

from fishframe.base.arrays import Array, divide
from fishframe.components.stock import Biology
from fishframe.population.conditioning.replicates import Replicates
from fishframe.population.engine.annual_cycle import Engine
from fishframe.population.engine.schedules import schedule
from fishframe.population.engine.year_state import YearState


def with_given_error(state: YearState, engine: Engine, usual_engine: Engine, position: int) -> YearState:
    """The year at this position in history, with its process error in the numbers that start the next.

    `engine` has the year's own schedules, which may give a factor. Numbers that are known imply one.
    """
    factors = np.ones_like(state.next_numbers)
    numbers = state.next_numbers.copy()
    for stock, (population, usual) in enumerate(zip(engine.populations, usual_engine.populations, strict=True)):
        for replicate, (model, usual_model) in enumerate(zip(population.models, usual.models, strict=True)):
            factor = engine.of_stock(stock, factors)[..., replicate]
            fish = engine.of_stock(stock, numbers)[..., replicate]
            if _knows_numbers_after(usual_model, position):
                known = np.asarray(usual_model.known_numbers)[position, 1:]
                factor[..., 1:] = divide(known * np.ones_like(fish[..., 1:]), fish[..., 1:], 1.0)
                fish[..., 1:] = known
            elif model.survivor_factor is not None:
                factor[...] = model.survivor_factor
                fish *= factor
    return attrs.evolve(state, next_numbers=numbers, survivor_factor=factors)


def implied_factors(history: Sequence[YearState], engine: Engine, stock: int) -> Array:
    """One stock's known numbers over their survivors, in one series for all years, ages and replicates."""
    factors = [np.empty(0)]
    for position, state in enumerate(history):
        is_known = [_knows_numbers_after(model, position) for model in engine.populations[stock].models]
        if state.survivor_factor is not None:
            factors.append(engine.of_stock(stock, state.survivor_factor)[..., 1:, is_known].ravel())
    return np.concatenate(factors)


def _knows_numbers_after(model: Biology, position: int) -> bool:
    return model.known_numbers is not None and position < np.shape(model.known_numbers)[0]


class DrawnProcessError:
    """The factors on the numbers with which each projected year starts. All areas and morphs share them."""

    def __init__(self, engine: Engine, replicates: Replicates, history: range, years: int) -> None:
        self._engine = engine
        self._factors: dict[int, Array] = {}
        """By stock, [projected year, age, replicate]."""
        for stock, population in enumerate(engine.populations):
            if any(model.survivor_sigma is not None for model in population.models):
                draws = replicates.normal_draws_of(stock, "survivors", years, len(population.structure.ages))
                self._factors[stock] = _factors(population.models, draws, history)

    def applied(self, numbers: Array, years_projected: int) -> Array:
        """The survivors [cell, replicate] of the years so far, as the next year finds them."""
        if not self._factors:
            return numbers
        numbers = numbers.copy()
        for stock, factors in self._factors.items():
            fish = self._engine.of_stock(stock, numbers)
            fish *= factors[years_projected]
        return numbers


def _factors(models: Sequence[Biology], draws: Array, history: range) -> Array:
    """Lognormal factors from standard normal draws, both [projected year, age, replicate]."""
    sigma = np.stack([_sigma_at_age(model) for model in models], axis=-1)
    is_corrected = np.array([model.survivor_bias_corrected for model in models])
    factors = np.exp(sigma * draws - np.where(is_corrected, sigma**2 / 2, 0.0))
    # The numbers that start the projection have their error already, if the last year of history gave one.
    is_given = [_has_error_after(model, history) for model in models]
    factors[:1, :, is_given] = 1.0
    return np.asarray(factors)


def _has_error_after(model: Biology, history: range) -> bool:
    has_factor = model.past.get(history[-1], model).survivor_factor is not None
    return has_factor or _knows_numbers_after(model, len(history) - 1)


def _sigma_at_age(model: Biology) -> Array:
    sigma = 0.0 if model.survivor_sigma is None else model.survivor_sigma
    return schedule(sigma, {"ages": len(model.ages)}, "survivor_sigma")
