"""The problem that the settings make of one replicate's observations."""

import numpy as np

from fishframe import InputError, Observations
from fishframe_vpa.problem import Parameter, Problem, Survey
from fishframe_vpa.settings import Settings

TERMINAL_F = (0.2, 1e-9, 4.0)
"""The start, and the lower and upper bound."""
F_RATIO = (1.0, 0.05, 10.0)


def problem_of(settings: Settings, data: Observations, replicate: int) -> Problem:
    if data.ages is None or data.catch_at_age is None:
        raise InputError("the VPA needs catches at age, and there are none.")
    if not settings.indices:
        raise InputError("the VPA needs at least one index.", "indices")
    ages, kept = data.ages, slice(-settings.window, None)
    years, catch = data.years[kept], 1000 * data.catch_at_age[kept, :, replicate]
    for name in ("natural_mortality", "weight", "spawning_fraction"):
        if (count := len(getattr(settings, name))) != len(ages):
            raise InputError(f"has {count} values, but the catches have {len(ages)} ages.", name)
    if np.isnan(catch).any():
        raise InputError(f"the VPA needs the catch at age in {years[np.isnan(catch).any(axis=1)][0]}.")
    notes = [f"Only the years from {years[0]} are used, as `window` says."] * (len(years) < len(data.years))
    weight, surveys = np.broadcast_to(settings.weight, catch.shape), []
    for name, index in settings.indices.items():
        if name not in data.indices:
            raise InputError(f'there is no index "{name}". Choose from: {", ".join(data.indices)}.', "indices")
        first = 0 if index.first_age is None else index.first_age - int(ages[0])
        last = len(ages) - 1 if index.last_age is None else index.last_age - int(ages[0])
        if not 0 <= first <= last < len(ages):
            raise InputError(f"its ages must be in order, and from {ages[0]} to {ages[-1]}.", f"indices.{name}")
        values, rows = data.indices[name][kept, replicate], np.ones_like(catch)
        seen = values > 0
        if index.selectivity > 1 and seen.any():
            if name not in data.index_catch_at_age:
                cause = "has no partial catches to give its selectivity. Give them, or set selectivity to 1."
                raise InputError(cause, f"indices.{name}")
            rows = 1000 * np.nan_to_num(data.index_catch_at_age[name][kept, :, replicate])
            caught = seen & (rows[:, first : last + 1].sum(axis=1) > 0)
            seen = seen & caught.any() if index.selectivity == 4 else caught
        if unused := years[~np.isnan(values) & (values != 0) & ~seen].tolist():
            notes.append(f"Index {name} is left out where it has no partial catch: {', '.join(map(str, unused))}.")
        surveys.append(
            Survey(
                name=name,
                code=3 if index.selectivity == 2 else index.selectivity,
                timing=index.timing,
                first=first,
                last=last,
                observed=np.where(seen, values, np.nan),
                variance=np.full(len(years), index.sigma**2),
                rows=rows,
                weight=weight if index.units == "biomass" else np.ones_like(catch),
            )
        )

    parameters = [Parameter(f"terminal F, age {age}", *TERMINAL_F, searched=True) for age in ages[:-1]]
    for k, year in enumerate(years):
        one, here, block = Parameter(f"F-ratio, {year}", *F_RATIO), len(parameters), settings.f_ratio_block
        if block and k % block:
            one = one._replace(copies=here - k % block)
        elif block:
            one = one._replace(searched=True, prior_sd=settings.f_ratio_sd if k else 0.0, prior_on=here - 1)
        parameters.append(one)
    parameters += [Parameter("M", m) for m in settings.natural_mortality]
    parameters += [Parameter("unused", 0.0)] * (len(ages) + 5) + [Parameter("variance scale", 1.0)] * len(surveys)
    span, sd, *between = settings.vulnerability_penalty or (0, 1.0)
    young, old = between or (ages[0], ages[-2])
    if max(young, ages[0]) > min(old, ages[-1]):
        raise InputError(f"the catches have no ages from {young:g} to {old:g}.", "vulnerability_penalty")
    linked, linked_sd = settings.recruitment_penalty or (0, 1.0)
    return Problem(
        years=years,
        ages=ages,
        catch=catch,
        weight=weight,
        spawning_fraction=np.array(settings.spawning_fraction),
        surveys=surveys,
        parameters=parameters,
        vulnerability=(int(span), sd, int(young), int(old)),
        recruitment=(int(linked), linked_sd),
        notes=tuple(notes),
    )
