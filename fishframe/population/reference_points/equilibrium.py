"""The steady state of one recruit a year under constant F, found with the engine's own year.

At a given F, a year is linear in the numbers. Running it on one fish in every age class of an area gives the survival
of each class into every area. Chaining those from the recruit upward gives the steady state, and the plus group is the
sum of a geometric series. Nothing here restates the dynamics, so reference points cannot drift from them.
"""

import numpy as np

from fishframe.base.arrays import Array
from fishframe.population.engine.annual_cycle import Engine, Year


def per_recruit(engine: Engine, f: Array) -> tuple[Array, Year]:
    """The steady numbers at the start of the year, [cell, replicate], and the year itself.

    `f` is the F of each metier in each area, [season, link, replicate].
    """
    harvest = engine.harvest_at(f)
    one_recruit = np.ones(engine.replicates)

    def run_year(numbers: Array) -> Year:
        return engine.run_year(numbers, lambda stock, ssb: one_recruit, harvest)

    ends_by_area = [run_year(_one_fish_at_each_age(engine, area)).end for area in range(len(engine.fishery.areas))]
    numbers = np.zeros((engine.cells, engine.replicates))
    for stock, population in enumerate(engine.populations):
        survival = np.array([engine.of_stock(stock, end) for end in ends_by_area])
        _fill_steady_state(engine.of_stock(stock, numbers), survival, population.structure.plus_group)
    return numbers, run_year(numbers)


def _one_fish_at_each_age(engine: Engine, area: int) -> Array:
    """Numbers with one fish in every class of one area, but for the first age, which the recruit will fill."""
    numbers = np.zeros((engine.cells, engine.replicates))
    for stock in range(len(engine.populations)):
        engine.of_stock(stock, numbers)[area, :, 1:] = 1.0
    return numbers


def _fill_steady_state(fish: Array, survival: Array, plus_group: bool) -> None:
    """Fill in one stock's numbers [area, morph, age, replicate], from `survival` [from, to, morph, age, replicate]."""
    # This is what is left of the recruit, wherever it settled. It is the same for every "from".
    fish[:, :, 1] = survival[0, :, :, 0]
    if len(fish) == 1:
        fish[:, :, 1:] = survival[0, :, :, :-1].cumprod(axis=2)
    else:
        for age in range(1, fish.shape[2] - 1):
            fish[:, :, age + 1] = (fish[:, None, :, age] * survival[:, :, :, age]).sum(axis=0)
    if plus_group:
        fish[:, :, -1] = _plus_group(fish[:, :, -1], survival[:, :, :, -1])


def _plus_group(entering: Array, survival: Array) -> Array:
    """Solve N = entering + S N for the numbers N, where S[to, from] is the plus group's survival.

    `entering` and the result are [area, morph, replicate]. `survival` is [from, to, morph, replicate].
    """
    areas = len(entering)
    if areas == 1:
        return np.asarray(entering / (1 - survival[0]))
    matrices = np.eye(areas) - survival.transpose(2, 3, 1, 0)  # [morph, replicate, to, from]
    columns = entering.transpose(1, 2, 0)[..., None]  # [morph, replicate, area, 1]
    numbers = np.linalg.solve(matrices, columns)[..., 0]
    return np.asarray(numbers.transpose(2, 0, 1))
