"""One year's fishing on a stock, summed up as a single F in the way that its `FMeasure` says."""

import numpy as np

from fishframe.base.arrays import Array, divide
from fishframe.population.engine.annual_cycle import Engine, Year, total
from fishframe.population.engine.stock_arrays import Population


def summary_f(engine: Engine, year: Year) -> Array:
    """Each stock's F as its `FMeasure` defines it, [stock, replicate]."""
    return np.array([_measured_f(engine, stock, year) for stock in range(len(engine.populations))])


def _measured_f(engine: Engine, stock: int, year: Year) -> Array:
    population = engine.populations[stock]
    method = population.structure.f_measure.method
    ages = _measured_ages(population)
    if method == "apical":
        return np.asarray(_f_at_age(engine, stock, year)[ages].max(axis=0))
    if method == "mean":
        return np.asarray(_f_at_age(engine, stock, year)[ages].mean(axis=0))
    if method == "exploitation":
        return _catch_over_biomass(engine, stock, year, ages)
    if method == "exploitation-numbers":
        return _catch_over_numbers(engine, stock, year, ages)
    if method == "sum":
        return _sum_over_metiers(engine, stock, year)
    return _z_minus_m(engine, stock, year, ages, pooled=method == "z-minus-m")


def _measured_ages(population: Population) -> slice:
    """The positions of the age classes from `min_age` to `max_age`."""
    measure = population.structure.f_measure
    first_age = int(population.structure.ages[0])
    start = 0 if measure.min_age is None else measure.min_age - first_age
    stop = None if measure.max_age is None else measure.max_age - first_age + 1
    return slice(start, stop)


def _f_at_age(engine: Engine, stock: int, year: Year) -> Array:
    """Yearly F, [age, replicate]: the sum over seasons of their length times the numbers caught per fish-year at risk.

    Areas and morphs are pooled, so each counts by its numbers.
    """
    by_season = []
    for length, fished in zip(engine.fishery.seasons, year.seasons, strict=True):
        caught = _by_age(engine.of_stock(stock, fished.caught))
        exposure = _by_age(engine.of_stock(stock, fished.exposure))
        rate = divide(caught, exposure)
        by_season.append(rate if length == 1 else length * rate)
    return total(by_season)


def _by_age(fish: Array) -> Array:
    """Sum [area, morph, age, replicate] to [age, replicate]. With one area and one morph, this makes no copy."""
    if fish.shape[:2] == (1, 1):
        return np.asarray(fish[0, 0])
    return np.asarray(fish.sum(axis=(0, 1)))


def _catch_over_biomass(engine: Engine, stock: int, year: Year, ages: slice) -> Array:
    """The weight of the whole catch, over the biomass of these ages at the start of the year."""
    numbers = engine.of_stock(stock, year.starts[0])[:, :, ages]
    biomass = (numbers * engine.populations[stock].weight[0, :, ages]).sum(axis=(0, 1, 2))
    return divide(year.catch[stock], biomass)


def _catch_over_numbers(engine: Engine, stock: int, year: Year, ages: slice) -> Array:
    """The numbers in the whole catch, over the numbers of these ages at the start of the year."""
    numbers = engine.of_stock(stock, year.starts[0])[:, :, ages]
    caught = engine.of_stock(stock, total([fished.caught for fished in year.seasons]))
    return divide(caught.sum(axis=(0, 1, 2)), numbers.sum(axis=(0, 1, 2)))


def _sum_over_metiers(engine: Engine, stock: int, year: Year) -> Array:
    """The sum of the metiers' yearly F."""
    by_season = [length * fished.f for length, fished in zip(engine.fishery.seasons, year.seasons, strict=True)]
    yearly_f = total(by_season)
    # A metier that works in several areas has a link in each, all with the same F. Only the first of them counts.
    _, first_links = np.unique(engine.metier_of_link, return_index=True)
    links = first_links[engine.stock_of_link[first_links] == stock]
    return np.asarray(yearly_f[links].sum(axis=0))


def _z_minus_m(engine: Engine, stock: int, year: Year, ages: slice, pooled: bool) -> Array:
    """ln(survivors without fishing / survivors), either of these ages pooled or as the mean over them."""
    season_lengths = engine.fishery.seasons[:, None, None, None]
    natural_survival = np.exp(-(engine.populations[stock].mortality * season_lengths).sum(axis=0))
    unfished = (engine.of_stock(stock, year.starts[0]) * natural_survival).sum(axis=(0, 1))
    survivors = engine.of_stock(stock, year.end).sum(axis=(0, 1))
    if ages.start == 0:
        # The first age is measured by its catch, since some of its fish arrive during the year.
        unfished[0] = survivors[0] * np.exp(_f_at_age(engine, stock, year)[0])

    unfished = unfished[ages]
    survivors = survivors[ages]
    if pooled:
        unfished = unfished.sum(axis=0, keepdims=True)
        survivors = survivors.sum(axis=0, keepdims=True)
    ratio = np.maximum(divide(unfished, survivors, 1.0), 1.0)
    return np.asarray(np.log(ratio).mean(axis=0))
