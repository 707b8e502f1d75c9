"""Spawning output per fish, which is maturity times fecundity.

SS3 prints `Fecund` rows of zeros, or rows that it did not use, for some years, and above all around the start of the
forecast. So we look for the rows that give the run's own SSB from its own numbers at age.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from fishframe import read_text
from fishframe_ss3.dynamics.gears.selectivity import AgeSelex
from fishframe_ss3.dynamics.timing import Moment
from fishframe_ss3.reading.cells import Array, numbers
from fishframe_ss3.reading.files import file_named
from fishframe_ss3.reading.tables import FEMALE, Tables

_SSB_TOLERANCE = 1e-4
"""Rows are right if they give the reported SSB to within this share of it."""
_NOTICEABLE = 0.01

# The columns of wtatage.ss_new. The values at age start at the last of these.
_YEAR, _SEASON, _SEX, _GROWTH_PATTERN, _BIRTH_SEASON, _FLEET, _FIRST_AGE = range(7)
_FECUNDITY_FLEET = "-2"
"""The number that marks a row of wtatage.ss_new as maturity times fecundity."""


class Fecundity:
    """`years` are those for which the report has both numbers at age and SSB.

    `spawners` gives the numbers [morph, age] that are alive as the fish spawn, in one of those years.
    """

    def __init__(
        self, tables: Tables, selex: AgeSelex, spawning: Moment, years: range, spawners: Callable[[int], Array]
    ) -> None:
        self._tables = tables
        self._selex = selex
        self._spawning = spawning
        self._years = years
        self._spawners = spawners
        self.forecast_is_assumed = False
        """Whether no rows were right for the first year of the forecast, when that year was asked for."""

    def in_year(self, year: int) -> Array:
        """Fecundity by [season, morph, age]. A forecast year for which no rows are right takes the end year's."""
        tables = self._tables
        end_year = tables.parsed.end_year
        candidates = [self._female_share * fecundity for fecundity in self._candidates(year)]
        if year in self._years:
            fish = self._spawners(year)
            ssb = tables.ssb[year]
            for fecundity in candidates:
                if abs((fish * fecundity).sum() - ssb) <= _SSB_TOLERANCE * ssb:
                    return np.broadcast_to(fecundity, tables.shape)
            if year == end_year + 1:
                self.forecast_is_assumed = True
        if year > end_year:
            return self.in_year(end_year)
        return np.broadcast_to(candidates[0], tables.shape)

    def changes_during_forecast(self, years: range) -> bool:
        """Whether the first of these years' fecundity misses a later year's SSB, and each year's own does not.

        It does so where growth has changed, since each year class takes some years to reach its new size.
        """
        if not years:
            return False
        spawners = {year: self._spawners(year) for year in years}

        def misses(year: int, year_of_fecundity: int) -> bool:
            ssb = (spawners[year] * self.in_year(year_of_fecundity)[0]).sum()
            return bool(abs(ssb - self._tables.ssb[year]) > _NOTICEABLE * self._tables.ssb[year])

        return any(misses(year, years.start) for year in years) and not any(misses(year, year) for year in years)

    @cached_property
    def _female_share(self) -> float:
        """A run with one sex may count only a share of its fish in SSB. Its report shows that only by its numbers."""
        tables = self._tables
        share = tables.parsed.parameter(r"FracFemale\S*")
        if not 0 < share < 1 or any(morph.sex != FEMALE for morph in tables.morphs):
            return 1.0
        year = self._years.start
        of_all_fish = (self._spawners(year) * self._candidates(year)[0]).sum()
        ssb = tables.ssb[year]
        return share if abs(share * of_all_fish - ssb) < abs(of_all_fish - ssb) else 1.0

    def _candidates(self, year: int) -> list[Array]:
        """The tables that the run may have used in this year, each [morph, age], with the likeliest first."""
        tables = self._tables
        likely_years = (year, year - 1, year + 1, tables.parsed.start_year, tables.benchmark_year)
        printed = [self._selex.at_age("Fecund", "NA", likely_year) for likely_year in likely_years]
        printed.append(self._empirical(year))

        is_female = np.array([morph.sex == FEMALE for morph in tables.morphs])[:, None]
        of_females = [values[self._spawning.season - 1] * is_female for values in printed if values is not None]
        candidates = [fecundity for fecundity in of_females if fecundity.any()]
        if not candidates:
            raise tables.report.error("has no Fecund rows.", "AGE_SELEX")
        return candidates

    def _empirical(self, year: int) -> Array | None:
        """Fecundity by [season, morph, age] from wtatage.ss_new, if the run has that file and it has this year.

        A row whose year is negative holds from that year on, until another row takes its place.
        """
        rows = [
            cells
            for first_year, cells in self._empirical_rows
            if first_year == year or (first_year < year and cells[_YEAR].startswith("-"))
        ]
        if not rows:
            return None
        tables = self._tables
        fecundity = np.zeros(tables.shape)
        for cells in rows:
            wanted = (int(cells[_SEX]), int(cells[_GROWTH_PATTERN]), int(cells[_BIRTH_SEASON]))
            is_wanted = [(morph.sex, morph.growth_pattern, morph.birth_season) == wanted for morph in tables.morphs]
            fecundity[:, is_wanted] = numbers(cells[_FIRST_AGE:])
        return fecundity

    @cached_property
    def _empirical_rows(self) -> list[tuple[int, list[str]]]:
        """The rows of fecundity in the spawning season, each after its year, in the order of the years."""
        path = file_named(self._tables.report.path.parent, "wtatage.ss_new")
        if path is None:
            return []
        rows = []
        for line in read_text(path, quietly=True).splitlines():
            cells = line.partition("#")[0].split()
            is_fecundity = len(cells) == _FIRST_AGE + self._tables.age_count and cells[_FLEET] == _FECUNDITY_FLEET
            if is_fecundity and int(cells[_SEASON]) == self._spawning.season:
                rows.append((abs(int(cells[_YEAR])), cells))
        return sorted(rows, key=lambda row: row[0])
