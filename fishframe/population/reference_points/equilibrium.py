"""The steady state of one recruit a year under constant F, found with the engine's own year.

At a given F a year is linear in the numbers. Running it on one fish in every cell of an area gives each age class's
survival into every area; chaining those from the recruit upward gives the steady state, and the plus group is the
sum of a geometric series. Nothing here restates the dynamics, so reference points cannot drift from them.
"""

import numpy as np

from fishframe.base.arrays import Array
from fishframe.population.engine.annual_cycle import Engine, Year


def per_recruit(engine: Engine, f: Array) -> tuple[Array, Year]:
    """Numbers at the start of the year, and the year itself, at F [season, link, replicate]."""
    harvest, one = engine.at_f(f), np.ones(engine.replicates)
    ends = []
    for area in range(engine.populations[0].shape[0]):
        unit = np.zeros((engine.cells, engine.replicates))
        for p in range(len(engine.populations)):
            engine.of(p, unit)[area, :, 1:] = 1.0
        ends.append(engine.year(unit, lambda *_: one, harvest).end)

    numbers = np.zeros((engine.cells, engine.replicates))
    for p, population in enumerate(engine.populations):
        survival = np.array([engine.of(p, end) for end in ends])  # [from, to, morph, age, replicate]
        fish = engine.of(p, numbers)
        fish[:, :, 1] = survival[0, :, :, 0]  # what is left of the recruit, wherever it settled
        for age in range(1, fish.shape[2] - 1):
            fish[:, :, age + 1] = (fish[:, None, :, age] * survival[:, :, :, age]).sum(axis=0)
        if population.structure.plus_group:
            fish[:, :, -1] = _accumulated(fish[:, :, -1], survival[:, :, :, -1])
    return numbers, engine.year(numbers, lambda *_: one, harvest)


def _accumulated(entering: Array, survival: Array) -> Array:
    """Solve N = entering + survival' N. The axes are [area, morph, replicate] and [from, to, morph, replicate]."""
    if len(entering) == 1:
        return np.asarray(entering / (1 - survival[0]))
    lost = np.eye(len(entering)) - survival.transpose(2, 3, 1, 0)
    return np.asarray(np.linalg.solve(lost, entering.transpose(1, 2, 0)[..., None])[..., 0].transpose(2, 0, 1))
