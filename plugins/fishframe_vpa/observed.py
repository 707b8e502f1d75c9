"""The problem that the settings make of one replicate's observations."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fishframe import InputError, Observations
from fishframe_vpa.problem import (
    BUTTERWORTH_GEROMONT,
    FIXED_SELECTIVITY,
    FRACTIONAL_CATCHES,
    NO_RECRUITMENT_PENALTY,
    POWERS_RESTREPO,
    STOCK_RECRUIT_NAMES,
    Array,
    Parameter,
    Problem,
    Survey,
)
from fishframe_vpa.settings import BIOLOGY_SETTINGS, Settings

# Each is the start, the lower bound and the upper bound.
_TERMINAL_F = (0.2, 1e-9, 4.0)
_F_RATIO = (1.0, 0.05, 10.0)

_FISH_IN_A_THOUSAND = 1000
"""Observations are in thousands of fish, and the VPA works in fish."""


def problem_of(settings: Settings, data: Observations, replicate: int) -> Problem:
    """The VPA of one replicate, over the years in the settings' window."""
    if data.ages is None or data.catch_at_age is None:
        raise InputError("the VPA needs catches at age, and there are none.")
    if not settings.indices:
        raise InputError("the VPA needs at least one index.", "indices")
    ages = data.ages
    years = data.years[-settings.window :]
    catch = _FISH_IN_A_THOUSAND * data.catch_at_age[-settings.window :, :, replicate]
    for name in BIOLOGY_SETTINGS:
        count = len(getattr(settings, name))
        if count != len(ages):
            raise InputError(f"has {count} values, but the catches have {len(ages)} ages.", name)
    lacks_catch = np.isnan(catch).any(axis=1)
    if lacks_catch.any():
        raise InputError(f"the VPA needs the catch at age in {years[lacks_catch][0]}.")

    weight = np.broadcast_to(settings.weight, catch.shape)
    surveys = [_survey(name, settings, data, replicate, weight) for name in settings.indices]
    linked_years, recruitment_sd = settings.recruitment_penalty or NO_RECRUITMENT_PENALTY
    return Problem(
        years=years,
        ages=ages,
        catch=catch,
        weight=weight,
        spawning_fraction=np.array(settings.spawning_fraction),
        surveys=surveys,
        parameters=_parameters(settings, years, ages),
        vulnerability=_vulnerability_penalty(settings, ages),
        recruitment=(int(linked_years), recruitment_sd),
        notes=_notes_on_unused_data(data, replicate, years, surveys),
    )


def _survey(name: str, settings: Settings, data: Observations, replicate: int, weight: Array) -> Survey:
    """One index over the window. `weight` is [year, age]."""
    index = settings.indices[name]
    if name not in data.indices:
        raise InputError(f'there is no index "{name}". Choose from: {", ".join(data.indices)}.', "indices")
    ages = data.ages
    assert ages is not None
    first = 0 if index.first_age is None else index.first_age - int(ages[0])
    last = len(ages) - 1 if index.last_age is None else index.last_age - int(ages[0])
    if not 0 <= first <= last < len(ages):
        raise InputError(f"its ages must be in order, and from {ages[0]} to {ages[-1]}.", f"indices.{name}")

    values = data.indices[name][-settings.window :, replicate]
    is_used = values > 0
    rows = np.ones(weight.shape)
    if index.selectivity != FIXED_SELECTIVITY and is_used.any():
        if name not in data.index_catch_at_age:
            cause = "has no partial catches to give its selectivity. Give them, or set selectivity to 1."
            raise InputError(cause, f"indices.{name}")
        partial_catch = data.index_catch_at_age[name][-settings.window :, :, replicate]
        rows = _FISH_IN_A_THOUSAND * np.nan_to_num(partial_catch)
        has_partial_catch = is_used & (rows[:, first : last + 1].sum(axis=1) > 0)
        # If all years share one selectivity, a partial catch in any year serves them all.
        serves_all_years = index.selectivity == BUTTERWORTH_GEROMONT and has_partial_catch.any()
        if not serves_all_years:
            is_used = has_partial_catch
    return Survey(
        name=name,
        # Codes 2 and 3 differ only in whether the rows are shares or catches, and these are catches.
        code=POWERS_RESTREPO if index.selectivity == FRACTIONAL_CATCHES else index.selectivity,
        timing=index.timing,
        first=first,
        last=last,
        observed=np.where(is_used, values, np.nan),
        variance=np.full(len(values), index.sigma**2),
        rows=rows,
        weight=weight if index.units == "biomass" else np.ones(weight.shape),
    )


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
    variance_scales = [Parameter("variance scale", 1.0)] * len(settings.indices)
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
