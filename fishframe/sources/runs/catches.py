"""The catch of each scenario in a folder of projections, and whether each run took it.

A scenario's name cannot simply be believed: "80" may be tonnes or a percentage, and the run in "TAC_500" may have been
set to another catch by mistake. So each name is checked against the dead catch that its runs took.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from fishframe.base.arrays import Array, Flags
from fishframe.base.wording import listed, spans
from fishframe.components.assessment import Status
from fishframe.sources.end_years import SAME_FIT
from fishframe.sources.estimates import Flaw
from fishframe.sources.runs.families import SAME_CATCH, forecast_catches, number_in
from fishframe.sources.runs.layout import Layout

_CatchByYear: TypeAlias = dict[int, float]

_NEAR_CATCH = 0.05
"""A run that never comes within this share of its scenario's catch was set to another."""
_INTERIM_SPREAD = 0.03
"""An agreed catch, before the scenarios start, may differ by this share from run to run."""
_STEADY_CATCH = 1e-3
"""A catch that changes by no more than this share is constant."""
_NEGLIGIBLE_SHARE = 1e-3
"""A difference of this share of the largest scenario's catch is no difference, even from a catch of zero."""
_NO_CATCH = 0.01
"""A run that takes no more than this, in its own unit of catch, bears out a scenario that is named 0."""

_COLLAPSED_STOCK = 0.01
"""At or below this SSB/SSBmsy, the stock has collapsed."""
_SOARING_HARVEST = 2
_SOARING_RISE = 1.1
"""F soars if F/Fmsy is above `_SOARING_HARVEST`, and is also this many times that of the last assessed year."""
_OVERFISHING = 1.05
"""Above this F/Fmsy, a run that takes too little may have met its limit on F."""

_MOST_SCENARIOS_LISTED = 20
_REMOVE_NUMBERS = str.maketrans("", "", "0123456789.")


class _Misses(NamedTuple):
    """The years in which a run did not take its scenario's catch, with what it took instead."""

    unable: _CatchByYear
    """Where it could not, because the stock had collapsed or F soared."""
    unexplained: _CatchByYear
    """Where it could have, but took another catch."""
    was_set_wrong: bool
    """Whether it was plainly set to another catch, so that it cannot be used."""


class ProjectedCatches:
    """The catch that each scenario of a folder stands for."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._taken: dict[str, dict[str, _CatchByYear]] = defaultdict(dict)
        """The forecast catches, by scenario and model."""
        years: set[int] = set()
        for model, projections in layout.projections.items():
            for scenario, run in projections.items():
                self._taken[scenario][model] = forecast_catches(run)
                years.update(self._taken[scenario][model])
        self._years = sorted(years)

        self.start = self._find_start()
        """The year in which the scenarios' catches start. Before it, all scenarios take the same catch."""
        typical_catches = {scenario: self._typical_catch(scenario, self.start) for scenario in self._taken}
        self._named_catches = self._catches_from_names(list(typical_catches.values()))
        self.catches = {
            scenario: self._named_catches.get(scenario, float(f"{typical:.6g}"))
            for scenario, typical in typical_catches.items()
        }
        """By scenario: the catch in its name if that can be believed, and otherwise the one that its runs took."""

    def _typical_catch(self, scenario: str, year: int) -> float:
        """Give the catch that most runs took. In a tie it is the largest, as a run that cannot take it takes less."""
        catches = np.array([taken.get(year, np.nan) for taken in self._taken[scenario].values()])
        catches = catches[catches > 0]

        def merit(catch: float) -> tuple[int, float]:
            runs_that_took_it = int(np.isclose(catches, catch, rtol=SAME_CATCH).sum())
            return runs_that_took_it, catch

        return float(max(catches, key=merit, default=0.0))

    def _find_start(self) -> int:
        """Find the first year in which the scenarios differ by more than an agreed catch does from run to run."""
        spreads = {year: self._spread_of_scenarios(year) for year in self._years}
        # Scenarios that are very close together need a finer test, but none finer than the runs' own precision.
        half_of_widest = max(spreads.values(), default=0) / 2
        threshold = max(min(_INTERIM_SPREAD, half_of_widest), SAME_FIT)
        for year, spread in spreads.items():
            if spread > threshold:
                return year
        return min(self._years, default=0)

    def _spread_of_scenarios(self, year: int) -> float:
        """Give the share by which the lowest scenario's catch is below the highest."""
        catches = [self._typical_catch(scenario, year) for scenario in self._taken]
        return 1 - min(catches) / max(catches) if max(catches) > 0 else 0.0

    def _catches_from_names(self, typical_catches: list[float]) -> dict[str, float]:
        """Give the scenarios whose names hold their catches, and not percentages or the like, with those catches.

        A name is believed if one of its runs took that catch, or if that is so for half of the names of its pattern.
        If all scenarios took the same catch, the runs say nothing, and every name is believed. A run that did not take
        the catch of a believed name is then reported by `check`.
        """
        numbers = {}
        for scenario in self._taken:
            number = number_in(scenario)
            if number is not None:
                numbers[scenario] = number
        if np.allclose(typical_catches, max(typical_catches, default=0), rtol=SAME_FIT):
            return numbers

        borne_out = {scenario for scenario, number in numbers.items() if self._ever_takes(scenario, number)}
        believed = {}
        for scenario, number in numbers.items():
            same_pattern = [name for name in numbers if _pattern_of(name) == _pattern_of(scenario)]
            # A name of 0 speaks for no other, because it is the same in tonnes and in percent.
            supporters = [name for name in same_pattern if name in borne_out and numbers[name] != 0]
            if scenario in borne_out or 2 * len(supporters) >= len(same_pattern):
                believed[scenario] = number
        return believed

    def _ever_takes(self, scenario: str, catch: float) -> bool:
        """Whether any of a scenario's runs took this catch in any year from the start."""
        catches: list[float] = []
        for taken in self._taken[scenario].values():
            catches += [value for year, value in taken.items() if year >= self.start]
        margin = _NO_CATCH if catch == 0 else 0.0
        return bool(np.isclose(catches, catch, rtol=SAME_CATCH, atol=margin).any())

    def check(self, statuses: Mapping[tuple[str, str], Status]) -> tuple[list[Flaw], dict[float, list[str]]]:
        """Give what makes the results at a catch unusable, and by catch what their reader must know.

        `statuses` has the status of each projection against MSY, by model and scenario.
        """
        flaws: list[Flaw] = []
        notes = {catch: self._general_notes() for catch in self.catches.values()}
        for scenario, catch in self.catches.items():
            same_catch = [name for name, other_catch in self.catches.items() if other_catch == catch]
            if len(same_catch) > 1:
                cause = f"has the same forecast catch in {self.start} in the folders {', '.join(same_catch)}."
                flaws.append(Flaw(None, catch, f"{cause} Keep one, or give all models the same folder names."))
            run_flaws, run_notes = self._check_runs(scenario, statuses)
            flaws += run_flaws
            notes[catch] += run_notes
        return flaws, notes

    def _general_notes(self) -> list[str]:
        """Give the notes that hold for every catch."""
        notes = []
        interim_years = [year for year in self._years if year < self.start]
        if interim_years:
            notes.append(
                f"Each projection's catch starts in {self.start}. In {spans(interim_years)} they all take about the "
                "same catch, and not that of their row."
            )
        unnamed = [f"{name} is {catch:.10g}" for name, catch in self.catches.items() if name not in self._named_catches]
        if unnamed:
            pairs = listed(unnamed, _MOST_SCENARIOS_LISTED)
            notes.append(f"These folders go by the dead catch that their runs took in {self.start}: {pairs}.")
        return notes

    def _check_runs(self, scenario: str, statuses: Mapping[tuple[str, str], Status]) -> tuple[list[Flaw], list[str]]:
        """Check that every model has a run of a scenario, and that the run took its catch."""
        catch = self.catches[scenario]
        flaws = []
        notes: list[str] = []
        unable: dict[str, _CatchByYear] = {}
        unexplained: dict[str, _CatchByYear] = {}
        for model in self._layout.models:
            if (model, scenario) in self._layout.faults:
                flaws.append(Flaw(model, catch, self._layout.faults[model, scenario]))
            elif model not in self._taken[scenario]:
                flaws.append(Flaw(model, catch, f'has no run of "{model}" for the catch "{scenario}".'))
            elif (model, scenario) in statuses:
                folder = self._layout.folders[model, scenario]
                misses = self._misses(model, scenario, statuses[model, scenario])
                if misses.unable:
                    unable[folder] = misses.unable
                if misses.unexplained:
                    unexplained[folder] = misses.unexplained
                if misses.was_set_wrong:
                    flaws.append(Flaw(model, catch, _set_wrong_cause(folder, catch, misses.unexplained)))
                notes += self._layout.projections[model][scenario].notes
        if unable:
            notes.append(_unable_note(catch, unable))
        if unexplained:
            notes.append(_unexplained_note(catch, unexplained))
        return flaws, notes

    def _misses(self, model: str, scenario: str, status: Status) -> _Misses:
        """Compare what a run took with its scenario's catch, in each year from the start."""
        catch = self.catches[scenario]
        end_year = self._layout.projections[model][scenario].end_year
        is_projected = status.years >= max(self.start, end_year + 1)
        years = status.years[is_projected]
        taken = np.array([self._taken[scenario][model].get(year, np.nan) for year in years.tolist()])
        negligible = _NEGLIGIBLE_SHARE * max(self.catches.values())
        is_missed = ~np.isclose(taken, catch, rtol=SAME_CATCH, atol=negligible)
        if not is_missed.any():
            return _Misses({}, {}, was_set_wrong=False)

        # A run that is trying for its catch has a soaring F. One that follows a control rule or a constant F has not.
        harvest = status.harvest[is_projected]
        last_harvest = status.harvest[status.years == end_year][0]
        f_soars = ~(harvest <= max(_SOARING_HARVEST, _SOARING_RISE * last_harvest))
        # A soaring F is no excuse for taking too much, or for taking another catch that is constant.
        is_steady = _at_a_steady_catch(taken)
        tried_in_vain = f_soars & ~(taken > catch) & ~is_steady
        is_unable = is_missed & (_has_collapsed(status.stock[is_projected]) | tried_in_vain)
        is_unexplained = is_missed & ~is_unable

        may_be_at_f_limit = taken[0] < catch and harvest[0] > _OVERFISHING and not is_steady[0]
        ever_comes_near = np.isclose(taken, catch, rtol=_NEAR_CATCH, atol=negligible).any()
        return _Misses(
            unable=_by_year(years[is_unable], taken[is_unable]),
            unexplained=_by_year(years[is_unexplained], taken[is_unexplained]),
            was_set_wrong=bool(is_unexplained[0] and not may_be_at_f_limit and not ever_comes_near),
        )


def _pattern_of(scenario: str) -> str:
    """So TAC_500 and TAC_12.5 have one pattern."""
    return scenario.translate(_REMOVE_NUMBERS)


def _by_year(years: np.ndarray, catches: Array) -> _CatchByYear:
    return dict(zip(years.tolist(), catches.tolist(), strict=True))


def _has_collapsed(stock: Array) -> Flags:
    """Mark the years from a collapse on, and the year before it, whose fishing ended the stock. NaN is a collapse."""
    collapsed: Flags = np.logical_or.accumulate(~(stock > _COLLAPSED_STOCK))
    collapsed_next_year: Flags = np.append(collapsed[1:], False)
    return collapsed | collapsed_next_year


def _at_a_steady_catch(taken: Array) -> Flags:
    """If a run takes the same catch in its first two years, mark all the years in which it takes that catch."""
    is_first_catch: Flags = np.isclose(taken, taken[0], rtol=_STEADY_CATCH)
    if len(taken) > 1 and is_first_catch[1]:
        return is_first_catch
    return np.zeros(len(taken), dtype=bool)


def _set_wrong_cause(folder: str, catch: float, taken: _CatchByYear) -> str:
    year = min(taken)
    return (
        f'"{folder}" stands for a catch of {catch:.10g}, but took {taken[year]:.6g} in {year} and never that catch. '
        "Check its forecast file."
    )


def _unable_note(catch: float, misses_by_folder: dict[str, _CatchByYear]) -> str:
    where = _folders_and_years(misses_by_folder)
    return f"The catch of {catch:.10g} was not taken where the stock had collapsed or F soared: {where}."


def _unexplained_note(catch: float, misses_by_folder: dict[str, _CatchByYear]) -> str:
    where = _folders_and_years(misses_by_folder)
    taken = [value for misses in misses_by_folder.values() for value in misses.values() if not np.isnan(value)]
    return (
        f"These results are NOT at the catch of {catch:.10g} under which they stand: {where}. The runs took "
        f"{_range_of(taken)} without having collapsed, as a forecast does that follows a control rule or an F."
    )


def _folders_and_years(misses_by_folder: dict[str, _CatchByYear]) -> str:
    """List runs together if they missed in the same years, as in "a/500, b/500 in 2023-2025; c/500 in 2025"."""
    folders_by_years = defaultdict(list)
    for folder, misses in misses_by_folder.items():
        folders_by_years[spans(misses)].append(folder)
    return "; ".join(f"{', '.join(folders)} in {years}" for years, folders in folders_by_years.items())


def _range_of(catches: list[float]) -> str:
    if not catches:
        return "an unknown catch"
    lowest = f"{min(catches):.6g}"
    highest = f"{max(catches):.6g}"
    return lowest if lowest == highest else f"{lowest} to {highest}"
