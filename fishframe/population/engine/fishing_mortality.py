"""One year's fishing on a stock, summed up as a single F in the way that its `FMeasure` says."""

from collections.abc import Mapping

import numpy as np

from fishframe.base.arrays import Array, divide
from fishframe.base.errors import InputError
from fishframe.components.stock import FMeasure
from fishframe.components.values.f_measures import Measure, ReferenceAges
from fishframe.population.engine.annual_cycle import Engine, Year, total
from fishframe.population.engine.stock_arrays import Population

_ALL_AGES = slice(None)
_FIRST_TWO_AGES = slice(2)
"""NumPy would sum a single age of a single replicate in another order, and so round it differently."""


def summary_f(engine: Engine, year: Year, measures: Mapping[int, Measure | None] | None = None) -> Array:
    """Each stock's F, [stock, replicate]. It is in the stock's own measure, unless `measures` has another for it."""
    measures = measures or {}
    return np.array([measured_f(engine, stock, year, measures.get(stock)) for stock in range(len(engine.populations))])


def measured_f(engine: Engine, stock: int, year: Year, measure: Measure | None) -> Array:
    """One stock's F in this measure or, with None, in its own, [replicate]."""
    population = engine.populations[stock]
    if isinstance(measure, ReferenceAges):
        return _mean_of_reference_ages(engine, stock, year, measure)
    measure = measure or population.structure.f_measure
    method = measure.method
    ages = _measured_ages(population, measure)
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


def _measured_ages(population: Population, measure: FMeasure) -> slice:
    """The positions of the age classes from `min_age` to `max_age`."""
    ages = population.structure.ages
    youngest = int(ages[0] if measure.min_age is None else measure.min_age)
    oldest = int(ages[-1] if measure.max_age is None else measure.max_age)
    _require_ages(population, youngest, oldest)
    first_age = int(ages[0])
    return slice(youngest - first_age, oldest - first_age + 1)


def _mean_of_reference_ages(engine: Engine, stock: int, year: Year, measure: ReferenceAges) -> Array:
    population = engine.populations[stock]
    ages = np.asarray(measure.ages)
    _require_ages(population, int(ages.min()), int(ages.max()))
    chosen = np.reshape(measure.chosen, (len(ages), -1))
    f_at_age = _f_at_age(engine, stock, year)[ages - int(population.structure.ages[0])]
    # A replicate whose fit failed may have no reference ages.
    return np.asarray((f_at_age * chosen).sum(axis=0) / np.maximum(chosen.sum(axis=0), 1))


def _require_ages(population: Population, youngest: int, oldest: int) -> None:
    ages = population.structure.ages
    if not ages[0] <= youngest <= oldest <= ages[-1]:
        raise InputError(
            f"an F is measured over ages {youngest} to {oldest}, but {population.name} has ages {ages[0]} to "
            f"{ages[-1]}."
        )


def _f_at_age(engine: Engine, stock: int, year: Year, ages: slice = _ALL_AGES) -> Array:
    """Yearly F, [age, replicate]: the sum over seasons of their length times the numbers caught per fish-year at risk.

    Areas and morphs are pooled, so each counts by its numbers.
    """
    if engine.populations[stock].structure.catch_at_mid_season:
        return _f_of_pulses(engine, stock, year)[ages]
    by_season = []
    for length, fished in zip(engine.fishery.seasons, year.seasons, strict=True):
        caught = _by_age(engine.of_stock(stock, fished.caught)[:, :, ages])
        exposure = _by_age(engine.of_stock(stock, fished.exposure)[:, :, ages])
        rate = divide(caught, exposure)
        by_season.append(rate if length == 1 else length * rate)
    return total(by_season)


def _f_of_pulses(engine: Engine, stock: int, year: Year) -> Array:
    """The continuous F that would leave the same survivors as a catch at each mid-season, [age, replicate]."""
    by_season = []
    for season, fished in enumerate(year.seasons):
        half_of_m = engine.populations[stock].mortality[season] * engine.fishery.seasons[season] / 2
        left_after_catch = _by_age(engine.of_stock(stock, fished.survivors) * np.exp(half_of_m))
        caught = _by_age(engine.of_stock(stock, fished.caught))
        by_season.append(np.log1p(divide(caught, left_after_catch)))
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
    return np.asarray(yearly_f[engine.first_links[stock]].sum(axis=0))


def _z_minus_m(engine: Engine, stock: int, year: Year, ages: slice, pooled: bool) -> Array:
    """ln(survivors without fishing / survivors), either of these ages pooled or as the mean over them."""
    season_lengths = engine.fishery.seasons[:, None, None, None]
    natural_survival = np.exp(-(engine.populations[stock].mortality * season_lengths).sum(axis=0))
    unfished = (engine.of_stock(stock, year.starts[0]) * natural_survival).sum(axis=(0, 1))
    survivors = engine.of_stock(stock, year.end).sum(axis=(0, 1))
    if ages.start == 0:
        # The first age is measured by its catch, since some of its fish arrive during the year.
        unfished[0] = survivors[0] * np.exp(_f_at_age(engine, stock, year, _FIRST_TWO_AGES)[0])

    unfished = unfished[ages]
    survivors = survivors[ages]
    if pooled:
        unfished = unfished.sum(axis=0, keepdims=True)
        survivors = survivors.sum(axis=0, keepdims=True)
    ratio = np.maximum(divide(unfished, survivors, 1.0), 1.0)
    return np.asarray(np.log(ratio).mean(axis=0))
