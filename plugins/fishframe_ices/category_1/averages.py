"""From an estimate's tables at age to the start of a forecast."""

from collections.abc import Callable

import numpy as np

from fishframe import AgeTables, InputError
from fishframe_ices.category_1.forecast import Array, ForecastYear, Schedules

Fbar = Callable[[Array], Array]
"""Sums up an F at age, [..., age, replicate], as one F, [..., replicate]."""


def fbar_of(tables: AgeTables, fbar_ages: tuple[int, ...]) -> Fbar:
    """The mean over `fbar_ages` or, without them, the stock's own measure of F."""
    first_age, last_age = int(tables.ages[0]), int(tables.ages[-1])
    measure = tables.f_measure
    summary = np.mean
    if fbar_ages:
        youngest, oldest = fbar_ages
    elif measure is None or measure.method not in ("mean", "apical"):
        cause = "is needed, since the estimate does not measure F as a mean over some ages, or as the largest at age."
        raise InputError(f"{cause} Give the first and the last age of the F that fmsy is in.", "rule.fbar_ages")
    else:
        youngest = first_age if measure.min_age is None else measure.min_age
        oldest = last_age if measure.max_age is None else measure.max_age
        if measure.method == "apical":
            summary = np.max  # type: ignore[assignment]
    if youngest < first_age or oldest > last_age:
        raise InputError(f"must be within the estimate's ages, {first_age} to {last_age}.", "rule.fbar_ages")
    ages = slice(youngest - first_age, oldest - first_age + 1)
    return lambda f: np.asarray(summary(f[..., ages, :], axis=-2))


def selectivity_of(at_age: Callable[[int], AgeTables], tables: AgeTables, years: int, fbar: Fbar) -> Array:
    """The mean F at age of the last years, over its Fbar. After a closure, it is that of the last year with fishing."""
    f = tables.f[-years:].mean(axis=0)
    known_years = len(tables.recruits)
    while (fbar(f) == 0).any():
        if years >= known_years:
            raise InputError("the forecast has no selectivity, since F is zero in every year at the ages of Fbar.")
        older_years = min(years, known_years - years)
        years += older_years
        for older_f in at_age(years).f[:older_years][::-1]:
            f = np.where(fbar(f) == 0, older_f, f)
    return np.asarray(f / fbar(f))


def geometric_mean_recruits(tables: AgeTables, years: int, left_out: int) -> Array:
    usable_years = max(len(tables.recruits) - left_out, 0)
    if years > usable_years:
        cause = f"is {years}, but the estimate has recruits in only {usable_years} years"
        raise InputError(f"{cause}, up to {tables.years[-1] - left_out}.", "rule.recruit_years")
    with np.errstate(divide="ignore"):
        return np.asarray(np.exp(np.log(tables.recruits[usable_years - years : usable_years]).mean(axis=0)))


def first_year_of(tables: AgeTables, selectivity: Array, recruits: Array, tac_on: str) -> ForecastYear:
    """The year after the data. Its schedules are the means of the years in `tables`."""
    natural_mortality = _mean(tables, "natural_mortality")
    reaching_spawning = np.exp(-_mean(tables, "m_before_spawning") * natural_mortality)
    landed_weight = None
    if tables.landed_share is None:
        catch_weight = _mean(tables, "catch_weight")
    else:
        landed_share = _mean(tables, "landed_share")
        landed_weight = landed_share * _mean(tables, "landings_weight")
        catch_weight = landed_weight + (1 - landed_share) * _mean(tables, "discards_weight")
    tac_weight = landed_weight if tac_on == "landings" else catch_weight
    if tac_weight is None:
        cause = "is landings, but the estimate does not say what share of the catch is landed."
        remedy = "If its catches are the landings alone, leave this setting out."
        if tables.tac_on is not None:
            remedy = "The study's TAC is on the landings, so give landed_share, landings_weight and discards_weight."
        raise InputError(f"{cause} {remedy}", "rule.tac_on")

    schedules = Schedules(
        selectivity=selectivity,
        natural_mortality=natural_mortality,
        spawning_weight=reaching_spawning * _mean(tables, "maturity") * _mean(tables, "weight"),
        f_before_spawning=_mean(tables, "f_before_spawning"),
        catch_weight=catch_weight,
        landed_weight=landed_weight,
        tac_weight=tac_weight,
        recruits=recruits,
        plus_group=tables.plus_group,
    )
    numbers = tables.survivors.copy()
    numbers[0] = np.where(numbers[0] > 0, numbers[0], recruits)  # An estimate may know this year's recruits already.
    return ForecastYear(numbers=numbers, schedules=schedules)


def last_ssb_of(tables: AgeTables) -> Array:
    """SSB in the last year of data."""
    last = tables.recent(1)
    before_spawning = _mean(last, "f_before_spawning") * last.f[0]
    before_spawning += _mean(last, "m_before_spawning") * last.natural_mortality[0]
    return np.asarray((last.numbers[0] * np.exp(-before_spawning) * _mean(last, "maturity") * last.weight[0]).sum(0))


def _mean(tables: AgeTables, name: str) -> Array:
    table: Array | None = getattr(tables, name)
    if table is None:
        raise InputError(f'the forecast needs the table "{name}" at age, which the estimator does not give.')
    return np.asarray(table.sum(axis=0) / len(table))
