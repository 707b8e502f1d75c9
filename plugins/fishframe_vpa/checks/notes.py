"""The warnings that go with a fitted VPA."""

import numpy as np

from fishframe_vpa.problem import RECENT_YEARS, Array, Flags, Model
from fishframe_vpa.search import Optimum
from fishframe_vpa.settings import Settings

_MOST_F = 5
"""The kernel's limit on an F that it solves for."""
_SAME_MINIMUM = 0.02
"""A start whose objective ends within this of the best has reached the same minimum."""
PLAUSIBLE_MINIMUM = 2
"""Another minimum gets a warning if its objective is within this of the best."""
_TINY_F = 1e-4
"""VPA-2BOX finds an F to within 0.000005, which is over 5% of an F below this."""
_MOST_LISTED = 4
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

    notes += _notes_on_zero_catches(model)
    notes += _notes_on_the_vulnerability_penalty(model)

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


def _notes_on_zero_catches(model: Model) -> list[str]:
    is_zero = model.problem.catch[: len(model.years)] <= 0
    if not is_zero.any():
        return []
    notes = [
        f"Catches of zero or less are taken as 1 fish, as in VPA-2BOX: {is_zero.sum()}, "
        f"the first at {_cells(model, is_zero)[0]}."
    ]
    # The numbers at the two oldest ages are shared out by their catches.
    is_zero[:, :-2] = False
    if is_zero.any():
        notes.append(
            f"The numbers at the two oldest ages rest on their catches, and so on that 1 fish at "
            f"{_listed(_cells(model, is_zero))}. Those cohorts can be far too small. Use a younger plus group."
        )
    return notes


def _notes_on_the_vulnerability_penalty(model: Model) -> list[str]:
    """The penalty is on the logarithm of F, in which 1 fish is as far from 20 as 10,000 are from 200,000."""
    linked_years, _, youngest, oldest = model.problem.vulnerability
    if linked_years <= 1:
        return []
    ages = model.problem.ages
    is_linked = np.outer(model.years > model.years[-1] - linked_years, (ages >= youngest) & (ages <= oldest))
    is_zero = is_linked & (model.problem.catch[: len(model.years)] <= 0)
    is_tiny = is_linked & ~is_zero & (model.objective.f < _TINY_F)
    causes = []
    if is_zero.any():
        causes.append(f"the 1 fish that stands in for a zero catch ({_listed(_cells(model, is_zero))})")
    if is_tiny.any():
        causes.append(f"an F below {_TINY_F:g} ({_listed(_cells(model, is_tiny))})")
    if not causes:
        return []
    return [
        f"The vulnerability penalty takes the logarithm of {', and of '.join(causes)}. A few fish more or less can "
        "then move the SSB and the last recruitments a long way. VPA-2BOX solves so small an F only roughly, so its "
        "results can differ too. Fit again without those ages in the penalty, and compare."
    ]


def _cells(model: Model, flags: Flags) -> list[str]:
    """Each cell that is true in `flags`, [year, age], in words."""
    return [f"age {model.problem.ages[column]} in {model.years[row]}" for row, column in np.argwhere(flags)]


def _listed(cells: list[str]) -> str:
    listed = ", ".join(cells[:_MOST_LISTED])
    if len(cells) > _MOST_LISTED:
        listed += f" and {len(cells) - _MOST_LISTED} more"
    return listed


def _notes_on_other_minima(optimum: Optimum) -> list[str]:
    notes = []
    starts = len(optimum.ends)
    elsewhere = [end for end in optimum.ends if _SAME_MINIMUM < end - optimum.objective < PLAUSIBLE_MINIMUM]
    if elsewhere:
        notes.append(
            f"{len(elsewhere)} of {starts} starts ended elsewhere, with objectives from {min(elsewhere):.2f} against "
            f"{optimum.objective:.2f}. The errors leave out such other minima."
        )
    at_the_minimum = sum(end - optimum.objective < _SAME_MINIMUM for end in optimum.ends)
    if starts > 1 and at_the_minimum == 1:
        notes.append("Only one start reached this minimum, so there may be a lower one. Raise `starts`.")
    return notes
