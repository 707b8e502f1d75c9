"""The problem that the settings make of one replicate's observations."""

from collections.abc import Callable, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from fishframe import InputError, Observations
from fishframe_vpa.problem import (
    BUTTERWORTH_GEROMONT,
    FIXED_SELECTIVITY,
    FRACTIONAL_CATCHES,
    NO_RECRUITMENT_PENALTY,
    POWERS_RESTREPO,
    RECENT_YEARS,
    STOCK_RECRUIT_NAMES,
    Array,
    Parameter,
    Problem,
    Survey,
)
from fishframe_vpa.schedules import Schedules
from fishframe_vpa.settings import BIOLOGY_SETTINGS, Settings

# Each is the start, the lower bound and the upper bound.
_TERMINAL_F = (0.2, 1e-9, 4.0)
_F_RATIO = (1.0, 0.05, 10.0)
_MULTIPLE_OF_SIGMA = (1.0, 0.2, 10.0)

_FISH_IN_A_THOUSAND = 1000
"""Observations are in thousands of fish, and the VPA works in fish."""
_ON_THOUSANDS = "The tables' catches are assumed to be in thousands of fish, and are turned into fish."
_BINARY_DIGITS = 24
"""About seven decimal digits, to which a study's data are rounded."""


def problem_of(settings: Settings, data: Observations, replicate: int, schedules: Schedules | None = None) -> Problem:
    """The VPA of one replicate, over the years in the settings' window.

    `schedules` are over the years of the data. Any biology in the settings takes their place.
    """
    [problem] = _problems(settings, data, slice(replicate, replicate + 1), schedules, np.asarray)
    notes = _notes_on_unused_data(data, replicate, problem.years, problem.surveys)
    return attrs.evolve(problem, notes=notes, assumptions=(_ON_THOUSANDS,))


def rounded_problems(settings: Settings, data: Observations) -> list[Problem]:
    """The VPA of each replicate of a study, with its data rounded so that their last digits steer no search.

    A simulated catch differs in its sixteenth digit with the number of replicates that are simulated together. The
    objective has kinks and often several minima, so such a difference can take a start to another minimum, and change
    the advice by several percent. Rounded data are nearly always the same in every digit, and then so is their fit.
    """
    return _problems(settings, data, slice(None), None, _rounded)


def _problems(
    settings: Settings,
    data: Observations,
    replicates: slice,
    schedules: Schedules | None,
    rounding: Callable[[Array], Array],
) -> list[Problem]:
    """The replicates are prepared together. `rounding` is applied to the catches, indices and partial catches."""
    if data.ages is None or data.catch_at_age is None:
        raise InputError("the VPA needs catches at age, and there are none.")
    if not settings.indices:
        raise InputError("the VPA needs at least one index.", "indices")
    ages = data.ages
    years = data.years[-settings.window :]
    catches = rounding(_FISH_IN_A_THOUSAND * _by_replicate(data.catch_at_age, settings.window, replicates))
    if settings.plus_group not in (None, ages[-1]):
        raise InputError(f"is only for Lowestoft and TAF files. Here the plus group is age {ages[-1]}.", "plus_group")
    if schedules is not None:
        schedules = _with_own_biology(schedules.in_years(slice(-settings.window, None)), settings)
        recent = schedules.in_years(RECENT_YEARS).mean()
        settings = attrs.evolve(settings, **{name: getattr(recent, name)[0].tolist() for name in BIOLOGY_SETTINGS})
    for name in BIOLOGY_SETTINGS:
        count = len(getattr(settings, name))
        if count != len(ages):
            raise InputError(f"has {count} values, but the catches have {len(ages)} ages.", name)
    lacks_catch = np.isnan(catches).any(axis=2)
    if lacks_catch.any():
        _, year_positions = np.nonzero(lacks_catch)
        raise InputError(f"the VPA needs the catch at age in {years[year_positions[0]]}.")

    shape = catches.shape[1:]
    weight = np.broadcast_to(settings.weight, shape) if schedules is None else schedules.weight
    spawning_fraction = np.array(settings.spawning_fraction) if schedules is None else schedules.spawning_fraction
    weights = {"numbers": np.ones(shape), "biomass": weight, "ssb": weight * spawning_fraction}
    surveys_by_index = [
        _surveys(name, settings, data, replicates, weights[index.units], rounding)
        for name, index in settings.indices.items()
    ]
    parameters = _parameters(settings, years, ages)
    linked_years, recruitment_sd = settings.recruitment_penalty or NO_RECRUITMENT_PENALTY
    return [
        Problem(
            years=years,
            ages=ages,
            catch=catch,
            weight=weight,
            spawning_fraction=np.array(settings.spawning_fraction),
            surveys=surveys,
            parameters=parameters,
            vulnerability=_vulnerability_penalty(settings, ages),
            recruitment=(int(linked_years), recruitment_sd),
            schedules=schedules,
        )
        for catch, *surveys in zip(catches, *surveys_by_index, strict=True)
    ]


def _by_replicate(values: Array, window: int, replicates: slice) -> Array:
    """From [year, ..., replicate] to [replicate, year, ...], in the last `window` years."""
    return np.ascontiguousarray(np.moveaxis(values[-window:, ..., replicates], -1, 0))


def _rounded(values: Array) -> Array:
    fraction, exponent = np.frexp(values)
    whole_number = np.rint(np.ldexp(fraction, _BINARY_DIGITS))
    return np.asarray(np.ldexp(whole_number, exponent - _BINARY_DIGITS))


def _with_own_biology(schedules: Schedules, settings: Settings) -> Schedules:
    shape = schedules.weight.shape
    arrays = attrs.asdict(schedules)
    for name in BIOLOGY_SETTINGS:
        by_age = getattr(settings, name)
        if by_age and len(by_age) != shape[1]:
            raise InputError(f"has {len(by_age)} values, but the catches have {shape[1]} ages.", name)
        if by_age:
            arrays[name] = np.broadcast_to(by_age, shape)
    if np.array_equal(schedules.catch_weight, schedules.weight):
        arrays["catch_weight"] = arrays["weight"]
    return Schedules.of(arrays)


def _surveys(
    name: str,
    settings: Settings,
    data: Observations,
    replicates: slice,
    weight: Array,
    rounding: Callable[[Array], Array],
) -> list[Survey]:
    """One index over the window, in each replicate. `weight` is what one fish adds to it, [year, age]."""
    index = settings.indices[name]
    if name not in data.indices:
        raise InputError(f'there is no index "{name}". Choose from: {", ".join(data.indices)}.', "indices")
    ages = data.ages
    assert ages is not None
    first = 0 if index.first_age is None else index.first_age - int(ages[0])
    last = len(ages) - 1 if index.last_age is None else index.last_age - int(ages[0])
    if not 0 <= first <= last < len(ages):
        raise InputError(f"its ages must be in order, and from {ages[0]} to {ages[-1]}.", f"indices.{name}")

    values = _by_replicate(data.indices[name], settings.window, replicates)
    is_used = values > 0
    rows = np.ones((len(values), *weight.shape))
    has_values = is_used.any(axis=1)
    if index.selectivity != FIXED_SELECTIVITY and has_values.any():
        if name not in data.index_catch_at_age:
            cause = "has no partial catches to give its selectivity. Give them, or set selectivity to 1."
            raise InputError(cause, f"indices.{name}")
        partial_catch = _by_replicate(data.index_catch_at_age[name], settings.window, replicates)
        rows[has_values] = rounding(_FISH_IN_A_THOUSAND * np.nan_to_num(partial_catch[has_values]))
        has_partial_catch = is_used & (rows[..., first : last + 1].sum(axis=2) > 0)
        if index.selectivity == BUTTERWORTH_GEROMONT:
            # If all years share one selectivity, a partial catch in any year serves them all.
            is_used &= has_partial_catch.any(axis=1, keepdims=True)
        else:
            is_used = has_partial_catch
    observed = rounding(np.where(is_used, values, np.nan))
    variance = np.full(len(weight), index.sigma**2)
    return [
        Survey(
            name=name,
            # Codes 2 and 3 differ only in whether the rows are shares or catches, and these are catches.
            code=POWERS_RESTREPO if index.selectivity == FRACTIONAL_CATCHES else index.selectivity,
            timing=index.timing,
            first=first,
            last=last,
            observed=its_observed,
            variance=variance,
            rows=its_rows,
            weight=weight,
        )
        for its_observed, its_rows in zip(observed, rows, strict=True)
    ]


def _notes_on_unused_data(
    data: Observations, replicate: int, years: NDArray[np.int64], surveys: Sequence[Survey]
) -> tuple[str, ...]:
    notes = []
    if len(years) < len(data.years):
        notes.append(f"Only the years from {years[0]} are used, as `window` says.")
    fitted_names = {survey.name for survey in surveys}
    unfitted_names = [name for name in data.indices if name not in fitted_names]
    if unfitted_names:
        notes.append(f"These indices are not used, as `indices` does not name them: {', '.join(unfitted_names)}.")
    for survey in surveys:
        values = data.indices[survey.name][-len(years) :, replicate]
        if (values == 0).any():
            listed = ", ".join(map(str, years[values == 0]))
            notes.append(f"Index {survey.name} is left out where it is zero, which has no logarithm: {listed}.")
        has_value = ~np.isnan(values) & (values != 0)
        left_out = years[has_value & np.isnan(survey.observed)].tolist()
        if left_out:
            listed = ", ".join(map(str, left_out))
            notes.append(f"Index {survey.name} is left out where it has no partial catch: {listed}.")
    return tuple(notes)


def _parameters(settings: Settings, years: NDArray[np.int64], ages: NDArray[np.int64]) -> list[Parameter]:
    """In the order of `Problem.parameters`. Only terminal F is searched, and the F-ratio if the settings ask."""
    terminal_f = [Parameter(f"terminal F, age {age}", *_TERMINAL_F, searched=True) for age in ages[:-1]]
    f_ratios = _f_ratios(settings, years, first_position=len(terminal_f))
    natural_mortality = [Parameter("M", value) for value in settings.natural_mortality]
    mixing_rates = [Parameter("unused", 0.0)] * len(ages)
    stock_recruit = [Parameter("unused", 0.0)] * len(STOCK_RECRUIT_NAMES)
    variance_scales = [
        Parameter(f"multiple of sigma, {name}", *_MULTIPLE_OF_SIGMA, searched=True)
        if index.estimates_sigma
        else Parameter("variance scale", 1.0)
        for name, index in settings.indices.items()
    ]
    return terminal_f + f_ratios + natural_mortality + mixing_rates + stock_recruit + variance_scales


def _f_ratios(settings: Settings, years: NDArray[np.int64], first_position: int) -> list[Parameter]:
    """The first year of each block is searched, as a random walk from the block before. Its other years copy it."""
    f_ratios = [Parameter(f"F-ratio, {year}", *_F_RATIO) for year in years]
    if not settings.f_ratio_block:
        return f_ratios
    for elapsed, f_ratio in enumerate(f_ratios):
        position = first_position + elapsed
        years_into_block = elapsed % settings.f_ratio_block
        if years_into_block:
            f_ratios[elapsed] = f_ratio._replace(copies=position - years_into_block)
        else:
            prior_sd = settings.f_ratio_sd if elapsed else 0.0
            f_ratios[elapsed] = f_ratio._replace(searched=True, prior_sd=prior_sd, prior_on=position - 1)
    return f_ratios


def _vulnerability_penalty(settings: Settings, ages: NDArray[np.int64]) -> tuple[int, float, int, int]:
    """By default it links no years. Without ages of its own, it covers all the ages below the plus group."""
    penalty = settings.vulnerability_penalty or (0, 1.0)
    years, sd = penalty[:2]
    youngest, oldest = penalty[2:] or (ages[0], ages[-2])
    if max(youngest, ages[0]) > min(oldest, ages[-1]):
        raise InputError(f"the catches have no ages from {youngest:g} to {oldest:g}.", "vulnerability_penalty")
    return int(years), sd, int(youngest), int(oldest)
