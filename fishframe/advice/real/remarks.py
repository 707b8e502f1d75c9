"""What the reader of an advice should be told about how it came about."""

import attrs
import numpy as np

from fishframe.advice.real.files import DataFiles
from fishframe.advice.real.meeting import Meeting
from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.base.options import option
from fishframe.base.wording import rounded
from fishframe.mse.manager import Manager
from fishframe.tables.inputs.account import warn_of_input

_RECENT_YEARS = 5
_FAR_ABOVE_CATCH = 5
_FAR_BELOW_CATCH = 50
_TRIAL_YEARS = 60
"""No rule's window is taken to reach further back than this before the data start."""
_TRIAL_FACTORS = (0.1, 10.0)
_SAME_ADVICE = 0.01


def on_first_use(manager: Manager, meeting: Meeting, files: DataFiles, first_simulated: int | None) -> None:
    """`first_simulated` is the year of the first advice in the results, unless the user gave a first year."""
    assert manager.explained is not None
    view, _ = manager.explained
    rule = meeting.setup.parts.rule
    names = ", ".join(name for name in view.fixed if getattr(rule, name, None) is None)
    if not names:
        return
    if meeting.first_year < meeting.year:
        files.note(f"At its first use, for {meeting.first_year}, the procedure fixed {names}.")
    elif first_simulated is not None and first_simulated < meeting.year:
        warn_of_input(
            f"In the results, the procedure fixed {names} at its first use, for {first_simulated}. Here this advice is "
            f"taken as its first use. If it has been in force since then, give {option('first_year', first_simulated)}."
        )
    else:
        files.note(
            f"This is taken as the procedure's first use, at which it fixes {names}. "
            f"In a later cycle, give {option('first_year')}."
        )


def on_fit(manager: Manager) -> None:
    if manager.failed[0] and not manager.stands[0]:
        warn_of_input("The fit failed. The advice is what the procedure says to do then.")
    if manager.estimate is None or manager.failed[0]:
        return
    if np.any(manager.estimate.doubtful):
        warn_of_input("The fit converged, but it is very uncertain or absurd. Look at it before you use the advice.")
    if np.any(manager.estimate.on_bound):
        warn_of_input("A parameter of the fit ended on a bound.")


def on_size_of_tac(tac: float | None, meeting: Meeting, previous: float | None) -> None:
    """A TAC far from the catches often comes from a wrong unit, or from another stock's settings."""
    if tac == 0 and previous == 0 and np.any(meeting.held(1.0).advice.tac):
        warn_of_input(
            "The TAC is zero because the previous one was. To reopen the fishery, give another start, such as a recent "
            f"catch, with {option('previous')}."
        )
    catches = meeting.observations.catch[-_RECENT_YEARS:, 0]
    catches = catches[catches > 0]
    if not tac or not len(catches):
        return
    if not catches.min() / _FAR_BELOW_CATCH <= tac <= catches.max() * _FAR_ABOVE_CATCH:
        warn_of_input(
            f"The TAC, {rounded(tac)}, is far from the recent catches, which average {rounded(catches.mean())}. Check "
            "that the settings and the previous TAC are those of this stock, and in the units of the data."
        )


def on_short_series(meeting: Meeting, previous: float | None) -> None:
    """A slice such as index[-10:] takes what there is. Such a rule is found by giving it made-up earlier years.

    Its advice follows those just before the data, but not the most distant. A rule that means to read the whole
    series follows both.
    """
    observed = meeting.observations
    if meeting.setup.parts.estimator is not None or observed.catch_at_age is not None:
        return

    def follows(added: slice) -> bool:
        low, high = (_advice_with_earlier_years(meeting, previous, added, factor) for factor in _TRIAL_FACTORS)
        return not np.allclose(low, high, rtol=_SAME_ADVICE, atol=0, equal_nan=True)

    try:
        is_too_short = follows(slice(_TRIAL_YEARS, None)) and not follows(slice(_TRIAL_YEARS))
    except InputError:
        return  # The rule cannot take made-up years, so the trial shows nothing.
    if is_too_short:
        warn_of_input(
            f"The data start in {observed.years[0]}, but the rule would also read earlier years if there were any. "
            "The series may be too short for it. In a rule, observations.last refuses such a series."
        )


def _advice_with_earlier_years(meeting: Meeting, previous: float | None, changed: slice, factor: float) -> Array:
    """The added years repeat each series' first value, but for the `changed` ones, which are `factor` times that."""
    observed = meeting.observations
    multipliers = np.ones((2 * _TRIAL_YEARS, 1))
    multipliers[changed] = factor

    def longer(values: Array) -> Array:
        return np.concatenate([multipliers * values[0], values])

    longer_observed = attrs.evolve(
        observed,
        years=np.arange(observed.years[0] - len(multipliers), observed.years[-1] + 1),
        catch=longer(observed.catch),
        indices={name: longer(values) for name, values in observed.indices.items()},
    )
    advice = meeting._replace(observations=longer_observed).held(previous or 1.0).advice
    return np.array([advice.tac, advice.effort, advice.f], dtype=float)
