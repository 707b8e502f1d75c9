"""One year's fishing on a stock, summed up as a single F."""

import numpy as np

from fishframe.components.arrays import Array, divide
from fishframe.population.engine import Engine, Year, total


def f_at_age(engine: Engine, p: int, year: Year) -> Array:
    """Yearly F, [age, replicate]: the sum over seasons of their length times numbers caught per fish-year at risk.

    Areas and morphs are pooled, so each counts by its numbers.
    """
    return total(
        [
            length
            * divide(engine.of(p, fished.caught).sum(axis=(0, 1)), engine.of(p, fished.exposure).sum(axis=(0, 1)))
            for length, fished in zip(engine.fishery.seasons, year.seasons, strict=True)
        ]
    )


def summary_f(engine: Engine, year: Year) -> Array:
    """Each stock's F as its `FMeasure` defines it, [stock, replicate]."""
    rates = []
    for p, population in enumerate(engine.populations):
        measure, first = population.structure.f_measure, int(population.structure.ages[0])
        ages = slice(
            None if measure.min_age is None else measure.min_age - first,
            None if measure.max_age is None else measure.max_age - first + 1,
        )
        if measure.method == "exploitation":
            biomass = (engine.of(p, year.starts[0]) * population.weight[0])[:, :, ages].sum(axis=(0, 1, 2))
            rates.append(divide(year.catch[p], biomass))
        else:
            at_age = f_at_age(engine, p, year)[ages]
            rates.append(at_age.max(axis=0) if measure.method == "apical" else at_age.mean(axis=0))
    return np.array(rates)
