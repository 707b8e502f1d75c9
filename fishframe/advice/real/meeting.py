"""One meeting: the closed loop's own manager is given the real data as one replicate."""

import copy
from typing import NamedTuple

import attrs
import numpy as np

from fishframe.advice.real.files import DataFiles
from fishframe.advice.real.observed import RealSeries, gaps_in, in_words
from fishframe.advice.real.previous import why_not_the_tac
from fishframe.advice.real.setup import Setup
from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.base.options import option, option_place
from fishframe.base.wording import spans
from fishframe.components.values.cycle import Observations
from fishframe.mse.data.plan import CATCH, is_sample, kind_of
from fishframe.mse.manager import Crash, Manager
from fishframe.mse.study.management import total_lag

_TRIAL_TACS = (1e-6, 1e12)
"""A previous TAC that is not known is tried at both of these. If the advice is the same, it does not need one."""
_TRIAL_FACTORS = (0.01, 100.0)
"""A gap is filled in the same way, with these multiples of the series' mean."""


class Meeting(NamedTuple):
    """The years of the advice and of the first advice, and the data behind each."""

    setup: Setup
    year: int
    observations: Observations
    first_year: int
    first_observations: Observations
    outside_tac: float | None
    """The last catch of the fleets that the TAC does not cover, if there are any."""

    def held(self, previous: float) -> Manager:
        """The manager, after it has advised. It gets copies, since a rule may write into its arrays."""
        setup = self.setup
        manager = Manager(setup.stock, setup.parts, np.array([previous]), 0, converts_f=True, explains=True)
        if self.outside_tac is not None:
            manager.further.outside_tac = np.array([self.outside_tac])
        try:
            manager.first_use(copy.deepcopy(self.first_observations), self.first_year)
            manager.update_advice(copy.deepcopy(self.observations), self.year)
        except Crash as crash:
            raise InputError(f"{crash.who} failed. {crash.what}") from crash.__cause__
        except InputError as error:
            raise InputError(error.cause.replace(" in replicate 0", ""), error.place, error.source) from None
        return manager


def for_real_data(setup: Setup, files: DataFiles) -> Setup:
    """The setup with the estimator and the rule that are meant for real data. What cannot run on them is refused."""
    estimator = setup.parts.estimator
    parts = setup.parts._replace(
        estimator=None if estimator is None else estimator.for_real_data(files),
        rule=setup.parts.rule.for_real_data(files),
    )
    _require_own_method_kept(estimator, parts.estimator, "estimate", setup.name)
    _require_own_method_kept(setup.parts.rule, parts.rule, "advise", setup.name)
    if "truth" in parts.needs():
        cause = f"its estimator, {type(parts.estimator).__name__}, reads the true state of the stock"
        raise InputError(
            f"{cause}, which is known only in a simulation. It cannot advise on real data.", source=setup.name
        )
    if parts.estimator is not None and parts.rule.fleets_on_effort():
        cause = "its TAC is for only some fleets, whose share of the estimated catch only an operating model knows."
        raise InputError(f"{cause} Advise with its main rule, and take that share yourself.", source=setup.name)
    if parts.estimator is None:
        for need in sorted(parts.needs() - {CATCH, "catch_at_age"}):
            if not need.startswith("index:") and not is_sample(need):
                raise InputError(f'its rule reads "{need}", which needs an estimator.', source=setup.name)
    return attrs.evolve(setup, parts=parts)


def _require_own_method_kept(tested: object, for_data: object, method: str, source: str) -> None:
    """A parent's `for_real_data` may give another class, which knows nothing of what a subclass has changed."""
    if isinstance(for_data, type(tested)):
        return
    for cls in type(tested).__mro__:
        if "for_real_data" in vars(cls):
            return
        if method in vars(cls):
            raise InputError(
                f"{cls.__name__} has its own method {method}, which these data would not go through, since its parent "
                f"reads them with another class. Give {cls.__name__} its own method for_real_data.",
                source=source,
            )


def prepare(setup: Setup, series: RealSeries, files: DataFiles, year: int, first_year: int | None) -> Meeting:
    if first_year is None:
        first_year = year
    if first_year > year:
        raise InputError(f"is {first_year}, after the year of this advice, {year}.", option_place("first_year"))
    series.require_no_unhandled_gaps(year)
    outside_tac = _outside_tac(setup, files, year - total_lag(setup.management))
    return Meeting(setup, year, series.observations(year), first_year, series.observations(first_year), outside_tac)


def _outside_tac(setup: Setup, files: DataFiles, last_year: int) -> float | None:
    """An estimate's catches are those of all fleets. As in the loop, the TAC leaves out the fleets that it lacks."""
    column = files.column("outside_tac")
    if setup.parts.estimator is None or (column is None and not setup.has_fleets_outside_tac):
        return None
    if column is None or last_year not in column.index:
        raise InputError(
            f"needs the catch in {last_year} of the fleets outside the TAC, such as bycatch. Give it in a column "
            '"outside_tac". It is a part of the column "catch".'
        )
    catch = float(column.loc[last_year])
    files.note(f"Fleets outside the TAC caught {catch:,.10g} in {last_year}. That is taken off the estimate's catches.")
    return catch


def advise(meeting: Meeting, previous: float | None, files: DataFiles) -> list[Manager]:
    """The manager after its advice. Without a previous TAC there are two, which differ only in the one they assumed."""
    trial_tacs = _TRIAL_TACS if previous is None else (previous,)
    if meeting.setup.parts.estimator is None:
        _require_no_gap_that_counts(meeting, previous)
    managers = [meeting.held(tac) for tac in trial_tacs]
    if not managers[0].stands[0] and not _agree(managers[0], managers[-1]):
        hint = why_not_the_tac(files, meeting.year) or "At a first use, a recent catch often stands in for it."
        raise InputError(
            f"the procedure needs the previous TAC, that of {meeting.year - 1}. Give it with {option('previous')}, or "
            f'in a column "advice". {hint}'
        )
    return managers


def _agree(first: Manager, second: Manager) -> bool:
    def numbers(manager: Manager) -> Array:
        return np.array([manager.advice.tac, manager.advice.effort, manager.advice.f], dtype=float)

    return np.array_equal(numbers(first), numbers(second), equal_nan=True)


def _require_no_gap_that_counts(meeting: Meeting, previous: float | None) -> None:
    """A rule that does not allow for gaps may still be used, if its advice is the same whatever fills them."""
    observed = meeting.observations
    by_series = {CATCH: observed.catch} | {f"index:{name}": values for name, values in observed.indices.items()}
    for series, values in by_series.items():
        gaps = gaps_in(values, observed.years)
        if not gaps or kind_of(series) in meeting.setup.parts.rule.handles_gaps():
            continue
        level = 1.0 if np.isnan(values).all() else np.nanmean(values)
        is_gap = np.isin(observed.years, gaps)[:, None]
        trials = []
        for factor in _TRIAL_FACTORS:
            filled = np.where(is_gap, level * factor, values)
            if series == CATCH:
                changed = attrs.evolve(observed, catch=filled)
            else:
                changed = attrs.evolve(observed, indices={**observed.indices, series.removeprefix("index:"): filled})
            trials.append(meeting._replace(observations=changed))
        try:
            low, high = (trial.held(previous or 1.0) for trial in trials)
        except InputError:
            continue  # The fault lies in another series, or will be met with the real data.
        if not _agree(low, high):
            raise InputError(f"{in_words(series)} has no value in {spans(gaps)}, and the advice depends on that.")
