"""How many of a run's steps make a calendar year: as its files say, as its reader guesses, or as the user says."""

import attrs

from fishframe.base.errors import InputError
from fishframe.base.notes import INDICES, Note
from fishframe.components.assessment import Dynamics
from fishframe.components.table import plain

_STILL_RUNNING = 5
"""An index counts as going on if it has a value in this many last calendar years."""


def with_steps_a_year(run: Dynamics, end_year: int, steps_a_year: int | None) -> Dynamics:
    """The run with the user's number of steps, if one was given."""
    if steps_a_year is None:
        return run
    if run.steps_a_year not in (1, steps_a_year) and not run.steps_are_guessed:
        cause = f"is {steps_a_year}, but the run's own files say that a year has {run.steps_a_year} steps."
        raise InputError(f"{cause} Leave it out.", "steps_a_year")

    # A reader that guessed too many steps has kept indices that ended long ago.
    ended = []
    if steps_a_year < run.steps_a_year:
        for name, index in run.indices.items():
            last_year = (index.first_year or run.years.start) + len(plain(index.published)) - 1
            if last_year <= end_year - _STILL_RUNNING * steps_a_year:
                ended.append(name)
    assumptions = list(run.assumptions)
    if ended:
        assumptions.append(Note(f"Indices that have ended are not carried on: {', '.join(ended)}.", topic=INDICES))
    return attrs.evolve(
        run,
        steps_a_year=steps_a_year,
        steps_are_guessed=False,
        indices={name: index for name, index in run.indices.items() if name not in ended},
        assumptions=tuple(assumptions),
    )
