"""The warnings that go with a fitted VPA."""

import numpy as np

from fishframe_vpa.problem import RECENT_YEARS, Array, Flags, Model
from fishframe_vpa.search import Optimum
from fishframe_vpa.settings import Settings

_MOST_F = 5
"""The kernel's limit on an F that it solves for."""
_SAME_MINIMUM = 0.02
"""A start whose objective ends within this of the best has reached the same minimum."""
_PLAUSIBLE_MINIMUM = 2
"""Another minimum gets a warning if its objective is within this of the best."""
_BELIEVABLE_PEAK_F = (0.001, 3.0)
"""Below this range the stock is over a thousand times its catch. Above it, a year's fishing takes 95% of an age."""


def is_absurd(f: Array) -> bool:
    """Whether the largest F at age is beyond belief in any of the years on which F0.1 rests. `f` is [year, age]."""
    peak_f = f[RECENT_YEARS].max(axis=1)
    lowest, highest = _BELIEVABLE_PEAK_F
    return bool(peak_f.min() < lowest or peak_f.max() > highest)


def notes_on(settings: Settings, model: Model, optimum: Optimum, has_no_effect: Flags) -> list[str]:
    """The model must be at the optimum."""
    problem = model.problem
    names = np.array([parameter.name for parameter in model.searched])
    notes = list(problem.notes)
    if not optimum.converged:
        notes.append("The VPA did NOT converge. Do not use these numbers for advice.")
    elif is_absurd(model.objective.f):
        recent = model.years[RECENT_YEARS]
        peak_f = ", ".join(f"{f:.2g}" for f in model.objective.f[RECENT_YEARS].max(axis=1))
        notes.append(
            f"The fit converged, but is hard to believe: the largest F at age in {recent[0]} to {recent[-1]} is "
            f"{peak_f}. F0.1 rests on those years. Check the catches and the indices."
        )

    zeros = np.argwhere(problem.catch[: len(model.years)] <= 0)
    if len(zeros):
        year_row, age_column = zeros[0]
        notes.append(
            f"Catches of zero or less are taken as 1 fish, as in VPA-2BOX: {len(zeros)}, "
            f"the first at age {problem.ages[age_column]} in {problem.years[year_row]}."
        )

    on_bound = model.on_bound(optimum.x)
    if on_bound.any():
        notes.append(f"These parameters ended on a bound: {'; '.join(names[on_bound])}.")
    notes += _notes_on_other_minima(optimum)

    at_limit = int((model.objective.f[:-1, :-1] >= _MOST_F).sum())
    if at_limit:
        notes.append(f"F is at its limit of {_MOST_F} in {at_limit} cells, where the catch equation does not hold.")
    if not settings.more_ages:
        notes.append(
            f"F0.1 and Fmax assume that no fish outlives age {problem.ages[-1]}, the plus group, which raises them. "
            "Leave out the setting more_ages to let the plus group live on."
        )
    if has_no_effect.any():
        listed = "; ".join(names[has_no_effect])
        notes.append(f"The data say nothing of these, which keep their starts and add no error: {listed}.")
    return notes


def _notes_on_other_minima(optimum: Optimum) -> list[str]:
    notes = []
    starts = len(optimum.ends)
    elsewhere = [end for end in optimum.ends if _SAME_MINIMUM < end - optimum.objective < _PLAUSIBLE_MINIMUM]
    if elsewhere:
        notes.append(
            f"{len(elsewhere)} of {starts} starts ended elsewhere, with objectives from {min(elsewhere):.2f} against "
            f"{optimum.objective:.2f}. The errors leave out such other minima."
        )
    at_the_minimum = sum(end - optimum.objective < _SAME_MINIMUM for end in optimum.ends)
    if starts > 1 and at_the_minimum == 1:
        notes.append("Only one start reached this minimum, so there may be a lower one. Raise `starts`.")
    return notes
