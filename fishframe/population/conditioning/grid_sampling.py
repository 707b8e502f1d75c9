"""Which model of each stock's grid a replicate gets. It depends on the seed and the replicate's number alone."""

import math
from collections.abc import Sequence

import numpy as np

from fishframe.base.arrays import Positions
from fishframe.base.randomness import stream
from fishframe.population.engine.stock_arrays import Population

_MOST_TO_SHUFFLE = 1_000_000


def draw_models(populations: Sequence[Population], replicates: Sequence[int], seed: int, how: str) -> list[Positions]:
    """For each stock, the position of each replicate's model.

    Equally weighted grids are drawn without replacement from all their combinations, starting over when those run
    out. Weighted grids are drawn with replacement.
    """
    sizes, numbers = [len(population.models) for population in populations], np.array(replicates, dtype=np.intp)
    if how == "in-turn":
        return [numbers % size for size in sizes]
    weights = [np.array([model.plausibility for model in population.models]) for population in populations]
    combinations = math.prod(sizes)
    if combinations <= _MOST_TO_SHUFFLE and all((weight == weight[0]).all() for weight in weights):
        order = stream(seed, 0, "", "combinations of models").permutation(combinations)
        return list(np.unravel_index(order[numbers % combinations], sizes))
    return [
        np.array([stream(seed, r, population.name, "model").choice(len(w), p=w / w.sum()) for r in replicates])
        for population, w in zip(populations, weights, strict=True)
    ]
