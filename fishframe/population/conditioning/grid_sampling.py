"""Which model of each stock's grid a replicate gets. It depends on the seed and the replicate's number alone."""

import math
from collections.abc import Sequence

import numpy as np

from fishframe.base.arrays import Array, Positions
from fishframe.base.randomness import stream
from fishframe.population.conditioning.replicates import Replicates
from fishframe.population.engine.stock_arrays import Population

_MOST_COMBINATIONS_TO_SHUFFLE = 1_000_000


def draw_models(populations: Sequence[Population], replicates: Replicates, how: str) -> list[Positions]:
    """For each stock, the position of each replicate's model. `how` is "random" or "in-turn".

    Equally weighted grids are drawn without replacement from all their combinations, starting over when those run
    out. Weighted grids, and those with too many combinations to list, are drawn with replacement.
    """
    if how == "in-turn":
        return models_in_turn(populations, replicates.numbers)
    sizes = [len(population.models) for population in populations]
    if math.prod(sizes) <= _MOST_COMBINATIONS_TO_SHUFFLE and all(map(_has_equal_weights, populations)):
        return _without_replacement(sizes, replicates)
    return [_by_weight(population, replicates) for population in populations]


def models_in_turn(populations: Sequence[Population], replicate_numbers: Sequence[int]) -> list[Positions]:
    """Replicate k gets model k of each stock. A grid starts over when its models run out."""
    numbers = np.array(replicate_numbers, dtype=np.intp)
    return [numbers % len(population.models) for population in populations]


def _weights(population: Population) -> Array:
    return np.array([model.plausibility for model in population.models])


def _has_equal_weights(population: Population) -> bool:
    weights = _weights(population)
    return bool((weights == weights[0]).all())


def _without_replacement(sizes: Sequence[int], replicates: Replicates) -> list[Positions]:
    combinations = math.prod(sizes)
    shuffled = stream(replicates.seed, 0, "", "combinations of models").permutation(combinations)
    numbers = np.array(replicates.numbers, dtype=np.intp)
    return list(np.unravel_index(shuffled[numbers % combinations], sizes))


def _by_weight(population: Population, replicates: Replicates) -> Positions:
    weights = _weights(population)
    probabilities = weights / weights.sum()
    streams = (stream(replicates.seed, number, population.name, "model") for number in replicates.numbers)
    return np.array([random.choice(len(weights), p=probabilities) for random in streams])
