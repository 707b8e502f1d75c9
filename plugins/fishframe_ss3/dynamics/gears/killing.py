"""The fish that each fleet kills, in each year and in the benchmarks. Arrays are [season, morph, age].

AGE_SELEX says for one year only what share of the selected fish die, and what those weigh. Where retention or the
mortality of discards has changed, each assessed year's share is found from its dead at age in CATCH_AT_AGE, and its
weights are scaled to its dead tonnes in TIME_SERIES.
"""

from functools import cached_property

import numpy as np

from fishframe_ss3.dynamics.biology import BiologyTables
from fishframe_ss3.dynamics.fishing import Fishing
from fishframe_ss3.dynamics.forecast import benchmark_selectivity_years
from fishframe_ss3.dynamics.gears.selectivity import AgeSelex, Gear, quotient
from fishframe_ss3.reading.cells import Array, numbers
from fishframe_ss3.reading.tables import Tables, latest

_NOTICEABLE = 1e-3
"""A printed gear is kept unless it is wrong by more than this share."""
_NO_FISH = 1e-30


class KillingGears:
    def __init__(self, tables: Tables, selex: AgeSelex, biology: BiologyTables, fishing: Fishing) -> None:
        self._tables = tables
        self._selex = selex
        self._biology = biology
        self._fishing = fishing
        self._gears: dict[tuple[int, int], Gear] = {}
        self._exposures: dict[int, Array] = {}
        self.with_scaled_weights: set[int] = set()
        """The fleets whose weights were scaled to the run's dead tonnes, in any year that was asked for."""

    def in_year(self, fleet: int, year: int) -> Gear:
        if (fleet, year) not in self._gears:
            gear = self._selex.killing_gear(fleet, year)
            if year == self._tables.benchmark_year:
                gear = self._for_benchmarks(fleet, gear)
            elif fleet in self.discarding and year <= self._tables.parsed.end_year and year in self._dead:
                gear = self._from_the_dead(fleet, year, gear)
            self._gears[fleet, year] = gear
        return self._gears[fleet, year]

    @cached_property
    def discarding(self) -> set[int]:
        """The fleets that land less than they select, in any year."""
        fleets = {fleet for fleet in self._fishing.f if self._selex.has_discards(fleet)}
        landed = self._tables.time_series("retain(N)")
        for fleet, selected in self._tables.time_series("sel(N)").items():
            if fleet in landed and _differ(np.array([*landed[fleet].values()]), np.array([*selected.values()])):
                fleets.add(fleet)
        return fleets

    def dead_at_age(self, fleet: int) -> dict[int, Array]:
        """The numbers that a fleet killed, in the assessed years for which the report has them."""
        return {year: by_fleet[fleet].sum(axis=1) for year, by_fleet in self._dead.items() if fleet in by_fleet}

    def _from_the_dead(self, fleet: int, year: int, printed: Gear) -> Gear:
        dead = self._dead[year].get(fleet)
        if dead is None:
            return printed
        f = self._fishing.f[fleet][year].T[..., None, None]
        at_full_selectivity = (f * self._exposure(year)).sum(axis=1)
        dead = dead.sum(axis=1)
        is_known = at_full_selectivity > _NO_FISH
        selectivity = np.where(is_known, quotient(dead, at_full_selectivity), printed.selectivity)
        if not _differ(selectivity, printed.selectivity):
            selectivity = printed.selectivity

        tonnes = self._dead_tonnes[fleet][year].sum(axis=0)
        scale = np.where(tonnes > 0, quotient(tonnes, (dead * printed.weight).sum(axis=(1, 2))), 1.0)
        if not _differ(scale, np.ones_like(scale)):
            return Gear(selectivity, printed.weight)
        self.with_scaled_weights.add(fleet)
        return Gear(selectivity, printed.weight * scale[:, None, None])

    def _for_benchmarks(self, fleet: int, printed: Gear) -> Gear:
        """Some versions print the first year's `Asel2` for the benchmarks. None prints their share that dies."""
        tables = self._tables
        selex = self._selex
        years = self._benchmark_years
        if not years and selex.benchmark_is_as_last_year(fleet):
            years = range(tables.parsed.end_year, tables.parsed.end_year + 1)
        if not years:
            return printed

        selected = selex.selecting_gear(fleet, tables.benchmark_year)
        dying = _ratio(printed, selected)
        first = selex.selecting_gear(fleet, tables.parsed.start_year)
        mean = _mean([selex.selecting_gear(fleet, year) for year in years])
        if np.array_equal(selected.selectivity, first.selectivity) and _differ(mean.selectivity, first.selectivity):
            # Empirical weights are averaged over other years, and are printed as they should be.
            is_first_weight = np.array_equal(selected.weight, first.weight)
            selected = Gear(mean.selectivity, mean.weight if is_first_weight else selected.weight)
        # A year without a catch says nothing of its retention.
        fished_years = [year for year in self._benchmark_years if self._fishing.f[fleet][year].any()]
        if fleet in self.discarding and fished_years:
            killed = _mean([self.in_year(fleet, year) for year in fished_years])
            dying = _ratio(killed, _mean([selex.selecting_gear(fleet, year) for year in fished_years]))

        gear = Gear(selected.selectivity * dying.selectivity, selected.weight * dying.weight)
        tonnes_differ = _differ(gear.selectivity * gear.weight, printed.selectivity * printed.weight)
        return gear if tonnes_differ or _differ(gear.selectivity, printed.selectivity) else printed

    def _exposure(self, year: int) -> Array:
        if year not in self._exposures:
            dead = np.sum(list(self._dead[year].values()), axis=0)
            mortality = latest(self._biology.mortality, year)
            self._exposures[year] = self._fishing.exposure(self._tables.numbers[year], mortality, dead)
        return self._exposures[year]

    @cached_property
    def _benchmark_years(self) -> range:
        return benchmark_selectivity_years(self._tables.parsed)

    @cached_property
    def _dead_tonnes(self) -> dict[int, dict[int, Array]]:
        return self._tables.time_series("dead(B)")

    @cached_property
    def _dead(self) -> dict[int, dict[int, Array]]:
        """CATCH_AT_AGE, which has all fish killed: by year and then by fleet, [season, area, morph, age]."""
        tables = self._tables
        headings, rows = tables.table("CATCH_AT_AGE", "Area")
        if not rows:
            return {}
        columns = [headings.index(name) for name in ("Yr", "Fleet", "Seas", "Area", "Morph")]
        first_age = headings.index("Era") + 1
        by_year: dict[int, dict[int, Array]] = {}
        for cells in rows:
            year, fleet, season, area, morph = [int(cells[column]) for column in columns]
            if tables.parsed.start_year <= year <= tables.parsed.end_year and morph in tables.morph_position:
                by_fleet = by_year.setdefault(year, {})
                if fleet not in by_fleet:
                    by_fleet[fleet] = np.zeros_like(tables.numbers[year])
                by_fleet[fleet][season - 1, area - 1, tables.morph_position[morph]] = numbers(cells[first_age:])
        return by_year


def _mean(gears: list[Gear]) -> Gear:
    """Each year's weight counts by the fish that it selected."""
    selectivity = np.mean([gear.selectivity for gear in gears], axis=0)
    tonnes = np.mean([gear.selectivity * gear.weight for gear in gears], axis=0)
    return Gear(selectivity, quotient(tonnes, selectivity))


def _ratio(killed: Gear, selected: Gear) -> Gear:
    """The share of the selected fish that die, and their weight as a multiple of that of all selected fish."""
    return Gear(quotient(killed.selectivity, selected.selectivity), quotient(killed.weight, selected.weight))


def _differ(values: Array, printed: Array) -> bool:
    return bool(np.abs(values - printed).max() > _NOTICEABLE * printed.max())
