"""The catch of each scenario in a folder of projections, and whether each run took it."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from fishframe.base.wording import listed, spans
from fishframe.components.assessment import Status
from fishframe.sources.estimates import Flaw
from fishframe.sources.runs.layout import SAME_FIT, Layout, number_in

_SAME, _NEAR = 0.01, 0.05
"""A run within the first share of a catch took it. One that never comes within the second was set to another."""
_NO_DIGITS = str.maketrans("", "", "0123456789.")


class ProjectedCatches:
    """`catches` by scenario, and the year in which they `start`. Before it, all scenarios take the same catch."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._taken: dict[str, dict[str, dict[int, float]]] = defaultdict(dict)
        for model, family in layout.projections.items():
            for scenario, run in family.items():
                self._taken[scenario][model] = {y: catch for y, catch in run.catches().items() if y > run.end_year}
        self._years = sorted({year for runs in self._taken.values() for taken in runs.values() for year in taken})
        self.start = self._start()

        named = {scenario: number for scenario in self._taken if (number := number_in(scenario)) is not None}
        borne_out = {scenario: number for scenario, number in named.items() if self._ever_takes(scenario, number)}
        typical = {scenario: self._typical(scenario, self.start) for scenario in self._taken}
        # Where most folders of a pattern are named by their catches, all are. Otherwise they hold percentages or so.
        self._named = dict(borne_out)
        alike = np.allclose(list(typical.values()), max(typical.values(), default=0), rtol=SAME_FIT)
        for scenario, number in named.items():
            peers = [other for other in named if other.translate(_NO_DIGITS) == scenario.translate(_NO_DIGITS)]
            if alike or 2 * sum(bool(borne_out.get(other)) for other in peers) >= len(peers):
                self._named[scenario] = number
        self.catches = {scenario: self._named.get(scenario, float(f"{typical[scenario]:.6g}")) for scenario in typical}
        self._tiny = 1e-3 * max(self.catches.values(), default=0)

    def _typical(self, scenario: str, year: int) -> float:
        """What most runs took. Failing that the most, since a run that could not take the catch took less."""
        taken = np.array([one.get(year, np.nan) for one in self._taken[scenario].values()])
        taken = taken[taken > 0]
        return float(max(taken, key=lambda one: (np.isclose(taken, one, rtol=_SAME).sum(), one), default=0.0))

    def _start(self) -> int:
        """The first year in which the scenarios differ by more than an agreed catch does from run to run."""
        gaps = {}
        for year in self._years:
            typical = [self._typical(scenario, year) for scenario in self._taken]
            gaps[year] = 1 - min(typical) / max(typical) if max(typical) > 0 else 0.0
        least = max(min(0.03, max(gaps.values(), default=0) / 2), SAME_FIT)
        return next((year for year in gaps if gaps[year] > least), min(self._years, default=0))

    def _ever_takes(self, scenario: str, catch: float) -> bool:
        taken = [value for one in self._taken[scenario].values() for year, value in one.items() if year >= self.start]
        return bool(np.isclose(taken, catch, rtol=_SAME, atol=0.01 * (catch == 0)).any())

    def check(self, statuses: Mapping[tuple[str, str], Status]) -> tuple[list[Flaw], dict[float, list[str]]]:
        """What makes a catch's row unusable, and what its reader must know. `statuses` are by model and scenario."""
        flaws, notes = [], {catch: self._general_notes() for catch in self.catches.values()}
        for scenario, catch in self.catches.items():
            if len(same := [name for name, other in self.catches.items() if other == catch]) > 1:
                cause = f"has the same forecast catch in {self.start} in the folders {', '.join(same)}."
                flaws.append(Flaw(None, catch, f"{cause} Keep one, or give all models the same folder names."))
            missed: dict[bool, dict[str, dict[int, float]]] = {True: {}, False: {}}
            for model in self._layout.models:
                if fault := self._layout.faults.get((model, scenario)):
                    flaws.append(Flaw(model, catch, fault))
                elif model not in self._taken[scenario]:
                    flaws.append(Flaw(model, catch, f'has no run of "{model}" for the catch "{scenario}".'))
                elif (model, scenario) in statuses:
                    folder = self._layout.folders[model, scenario]
                    unable, other, wrong = self._shortfalls(model, scenario, statuses[model, scenario])
                    missed[True][folder], missed[False][folder] = unable, other
                    if wrong:
                        year = min(other)
                        cause = f'"{folder}" stands for a catch of {catch:.10g}, but took {other[year]:.6g} in {year}'
                        flaws.append(Flaw(model, catch, f"{cause} and never that catch. Check its forecast file."))
                    notes[catch] += self._layout.projections[model][scenario].notes
            notes[catch] += [note for unable, runs in missed.items() if (note := _missed_note(catch, runs, unable))]
        return flaws, notes

    def _general_notes(self) -> list[str]:
        notes = []
        if interim := [year for year in self._years if year < self.start]:
            notes.append(
                f"Each projection's catch starts in {self.start}. In {spans(interim)} they all take about the same "
                "catch, and not that of their row."
            )
        if others := [s for s in self.catches if s not in self._named]:
            pairs = listed([f"{scenario} is {self.catches[scenario]:.10g}" for scenario in others], 20)
            notes.append(f"These folders go by the dead catch that their runs took in {self.start}: {pairs}.")
        return notes

    def _shortfalls(self, model: str, scenario: str, status: Status) -> tuple[dict[int, float], dict[int, float], bool]:
        """A run's catches where it could not take its row's, and where it took another; and if it was set wrong."""
        catch, end = self.catches[scenario], self._layout.projections[model][scenario].end_year
        ahead = status.years >= max(self.start, end + 1)
        years, stock, harvest = status.years[ahead], status.stock[ahead], status.harvest[ahead]
        taken = np.array([self._taken[scenario][model].get(year, np.nan) for year in years.tolist()])
        off = ~np.isclose(taken, catch, rtol=_SAME, atol=self._tiny)
        if not off.any():
            return {}, {}, False

        # The year whose fishing ends the stock belongs to its collapse. A control rule or a constant F does not soar.
        gone = np.logical_or.accumulate(~(stock > 0.01))
        gone |= np.append(gone[1:], False)
        soaring = ~(harvest <= max(2, 1.1 * status.harvest[status.years == end][0]))
        steady = len(taken) > 1 and np.isclose(taken[1], taken[0], rtol=1e-3)
        unable = off & (gone | (soaring & ~(taken > catch) & ~(steady & np.isclose(taken, taken[0], rtol=1e-3))))
        other = off & ~unable
        maybe_held_back = taken[0] < catch and harvest[0] > 1.05 and not steady
        wrong = other[0] and not maybe_held_back and not np.isclose(taken, catch, rtol=_NEAR, atol=self._tiny).any()
        return (
            dict(zip(years[unable].tolist(), taken[unable].tolist(), strict=True)),
            dict(zip(years[other].tolist(), taken[other].tolist(), strict=True)),
            bool(wrong),
        )


def _missed_note(catch: float, runs: dict[str, dict[int, float]], unable: bool) -> str:
    by_years = defaultdict(list)
    for folder, taken in runs.items():
        if taken:
            by_years[spans(taken)].append(folder)
    if not by_years:
        return ""
    where = "; ".join(f"{', '.join(folders)} in {years}" for years, folders in by_years.items())
    if unable:
        return f"The catch of {catch:.10g} was not taken where the stock had collapsed or F soared: {where}."
    known = sorted(value for taken in runs.values() for value in taken.values() if not np.isnan(value))
    took = " to ".join(dict.fromkeys(f"{value:.6g}" for value in known[:1] + known[-1:])) or "an unknown catch"
    return (
        f"These results are NOT at the catch of {catch:.10g} under which they stand: {where}. The runs took {took} "
        "without having collapsed, as a forecast does that follows a control rule or an F."
    )
