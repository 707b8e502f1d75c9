"""One run as a model of its own, at its estimates, for testing it against the run."""

import attrs

from fishframe.base.errors import InputError
from fishframe.population.assessed.assemble import assemble
from fishframe.population.assessed.components import Member
from fishframe.population.model import AgeStructuredModel, each_model_once

RECENT_YEARS = 3
"""The calendar years that define recent effort and fleet shares, unless the user gives others."""


def last_years_alone(member: Member, max_f: float) -> AgeStructuredModel:
    """The run with just enough history to give its recent years and the parents of its next recruits."""
    run = member.dynamics
    biology = run.future.biology
    years = max(RECENT_YEARS * run.steps_a_year, biology.recruitment_lag or biology.ages[0])
    return alone(member, max(member.end_year + 1 - years, run.years.start), max_f)


def alone(member: Member, first_year: int, max_f: float) -> AgeStructuredModel:
    """Its history is simulated here, so that any error in it names the run. Its future recruits are on the curve."""
    certain = attrs.evolve(member, weight=1.0, errors=None, own_f_msy=False)
    recent_years = RECENT_YEARS * member.dynamics.steps_a_year
    model = assemble({"stock": [certain]}, {}, first_year=first_year, max_f=max_f, recent_years=recent_years)
    model = attrs.evolve(model, indices={}, future_recruitment="deterministic")
    try:
        each_model_once(model)
    except InputError as error:
        # The user never named this stock, so the error names the run instead.
        place = error.place.removeprefix("stocks.stock").lstrip(".")
        cause = f"{place}: {error.cause}" if place else error.cause
        raise InputError(f"cannot be projected: {cause}", source=member.name) from None
    return model
