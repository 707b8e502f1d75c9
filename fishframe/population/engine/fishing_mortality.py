"""One year's fishing on a stock, summed up as a single F."""

import numpy as np

from fishframe.base.arrays import Array, divide
from fishframe.population.engine.annual_cycle import Engine, Year, total


def f_at_age(engine: Engine, p: int, year: Year) -> Array:
    """Yearly F, [age, replicate]: the sum over seasons of their length times numbers caught per fish-year at risk.

    Areas and morphs are pooled, so each counts by its numbers.
    """

    def by_age(by_cell: Array) -> Array:
        fish = engine.of(p, by_cell)
        return np.asarray(fish[0, 0] if fish.shape[:2] == (1, 1) else fish.sum(axis=(0, 1)))

    rates = [divide(by_age(fished.caught), by_age(fished.exposure)) for fished in year.seasons]
    return total(
        [rate if length == 1 else length * rate for length, rate in zip(engine.fishery.seasons, rates, strict=True)]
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
        start = engine.of(p, year.starts[0])[:, :, ages]
        if measure.method == "exploitation":
            rates.append(divide(year.catch[p], (start * population.weight[0, :, ages]).sum(axis=(0, 1, 2))))
        elif measure.method == "exploitation-numbers":
            caught = engine.of(p, total([fished.caught for fished in year.seasons]))
            rates.append(divide(caught.sum(axis=(0, 1, 2)), start.sum(axis=(0, 1, 2))))
        elif measure.method == "sum":
            # A metier that works several areas has one F, in each of its links.
            _, links = np.unique(np.where(engine.stock_of == p, engine.take_of, -1), return_index=True)
            yearly = total(
                [length * fished.f for length, fished in zip(engine.fishery.seasons, year.seasons, strict=True)]
            )
            rates.append(yearly[links[engine.stock_of[links] == p]].sum(axis=0))
        elif measure.method.endswith("z-minus-m"):
            rates.append(_z_minus_m(engine, p, year, ages, pooled=measure.method == "z-minus-m"))
        else:
            at_age = f_at_age(engine, p, year)[ages]
            rates.append(at_age.max(axis=0) if measure.method == "apical" else at_age.mean(axis=0))
    return np.array(rates)


def _z_minus_m(engine: Engine, p: int, year: Year, ages: slice, pooled: bool) -> Array:
    """ln(survivors without fishing / survivors): of these ages together, or its mean over them.

    The first age is measured by its catch, since some of its fish arrive during the year.
    """
    population = engine.populations[p]
    spared = np.exp(-(population.mortality * engine.fishery.seasons[:, None, None, None]).sum(axis=0))
    unfished, left = (engine.of(p, year.starts[0]) * spared).sum(axis=(0, 1)), engine.of(p, year.end).sum(axis=(0, 1))
    if not ages.start:
        unfished[0] = left[0] * np.exp(f_at_age(engine, p, year)[0])
    if pooled:
        unfished, left, ages = unfished[ages].sum(axis=0)[None], left[ages].sum(axis=0)[None], slice(None)
    return np.asarray(np.log(np.maximum(divide(unfished[ages], left[ages], 1.0), 1.0)).mean(axis=0))
