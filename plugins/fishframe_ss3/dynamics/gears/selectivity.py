"""Selectivity at age, and the weight of the fish that are selected. Arrays are [season, morph, age].

Each row of AGE_SELEX holds one "factor". Those that we read are:

- `Asel`: selectivity at age alone.
- `Asel2`: selectivity at age times selectivity at length, averaged over the lengths at each age.
- `bodywt`: the mean weight of the fish that are selected.
- `sel_nums`, `dead_nums` and `sel*ret_nums`: the fish that are selected, killed and landed.
- `sel*wt` and `dead*wt`: the first two of those, times their weight.
- `F`: fishing mortality.
- `Fecund`: maturity times fecundity, under the fleet "NA".
"""

import re
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fishframe_ss3.reading.cells import Array, numbers
from fishframe_ss3.reading.tables import Tables, latest

LAST_PRINTED = 10**6
"""A year that is later than any in a report, for asking for the last rows that it prints."""

_NO_CATCH = 1e-30


class Gear(NamedTuple):
    selectivity: Array
    weight: Array


class _SelexRow(NamedTuple):
    season: str
    morph: int
    values: str
    """One for each age. Most rows are never wanted, so they are left as text."""


class _DiscardRow(NamedTuple):
    kind: str
    """Either "sel" or "dead"."""
    season: str
    morph: str
    values: str


class AgeSelex:
    """The rows of AGE_SELEX, and the gears that follow from them."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self._arrays: dict[tuple[str, str, int], Array] = {}
        self._arrays_by_rows: dict[tuple[_SelexRow, ...], Array] = {}
        self._has_discards: dict[int, bool] = {}

    def years(self, factor: str, fleet: int | str) -> list[int]:
        """The years in which a factor has rows for this fleet."""
        return sorted(self._rows.get((factor, str(fleet)), ()))

    def at_age(self, factor: str, fleet: int | str, year: int) -> Array | None:
        """A factor in the latest year with rows that is not after this one. A season or morph without a row is zero."""
        rows_by_year = self._rows.get((factor, str(fleet)), {})
        earlier_years = [year] if year in rows_by_year else [printed for printed in rows_by_year if printed <= year]
        if not earlier_years:
            return None
        printed_year = max(earlier_years)
        key = (factor, str(fleet), printed_year)
        if key not in self._arrays:
            # Most years repeat the rows of the year before.
            rows = tuple(rows_by_year[printed_year])
            if rows not in self._arrays_by_rows:
                self._arrays_by_rows[rows] = self._as_array(rows)
            self._arrays[key] = self._arrays_by_rows[rows]
        return self._arrays[key]

    def selecting_gear(self, fleet: int, year: int) -> Gear:
        """The gear for all the fish that a fleet selects, whether or not they die."""
        selectivity = self.at_age("Asel2", fleet, year)
        weight = self.at_age("bodywt", fleet, year)
        if selectivity is None or weight is None:
            raise self._tables.report.error(f"has no Asel2 and bodywt rows for fleet {fleet} in {year}.", "AGE_SELEX")
        return Gear(selectivity, weight)

    def killing_gear(self, fleet: int, year: int) -> Gear:
        """The gear for all the fish that a fleet kills, dead discards included."""
        gear = self.selecting_gear(fleet, year)
        if not self.has_discards(fleet):
            return gear

        def last_printed(factor: str) -> Array:
            values = self.at_age(factor, fleet, LAST_PRINTED)
            return gear.selectivity if values is None else values

        # AGE_SELEX says for one year only what share of the selected fish die, and how much lighter those are.
        selected = last_printed("sel_nums")
        dead = last_printed("dead_nums")
        share_dying = quotient(dead, selected)
        weight_of_dead = quotient(last_printed("dead*wt"), dead)
        weight_of_selected = quotient(last_printed("sel*wt"), selected)

        if year <= self._tables.parsed.end_year and (fleet, year) in self._discard_rows:
            share_this_year = self._share_dying(fleet, year)
            share_dying = np.where(np.isnan(share_this_year), share_dying, share_this_year)
        return Gear(gear.selectivity * share_dying, gear.weight * quotient(weight_of_dead, weight_of_selected))

    def has_discards(self, fleet: int) -> bool:
        """Whether some of the fish that a fleet selects survive, or die without being landed."""
        if fleet not in self._has_discards:
            selected = self.at_age("sel_nums", fleet, LAST_PRINTED)
            dead = self.at_age("dead_nums", fleet, LAST_PRINTED)
            landed = self.at_age("sel*ret_nums", fleet, LAST_PRINTED)
            self._has_discards[fleet] = _differ(dead, selected) or _differ(landed, selected)
        return self._has_discards[fleet]

    def benchmark_is_as_last_year(self, fleet: int) -> bool:
        """Whether the selectivities at age and at length for the benchmarks are those of the last assessed year."""
        tables = self._tables
        years = (tables.benchmark_year, tables.parsed.end_year)
        of_benchmark, of_last_year = (self.at_age("Asel", fleet, year) for year in years)
        if of_benchmark is None or of_last_year is None or _differ(of_benchmark, of_last_year):
            return False
        at_length: dict[int, list[float]] = {}
        row = rf"\nLsel[ \t]+{fleet}[ \t]+(-?\d+)[ \t]+\d+[ \t]+\S+(.*)"
        for year, cells in re.findall(row, tables.report.section("LEN_SELEX")):
            at_length.setdefault(int(year), []).extend(numbers(cells.split()))
        if tables.benchmark_year not in at_length:
            return False
        of_benchmark, of_last_year = (np.array(latest(at_length, year)) for year in years)
        return of_benchmark.shape == of_last_year.shape and not _differ(of_benchmark, of_last_year)

    def _share_dying(self, fleet: int, year: int) -> Array:
        """The share of a fleet's selected fish that died in one year. It is NaN where the fleet selected none."""
        tables = self._tables
        totals = {"dead": np.zeros(tables.shape), "sel": np.zeros(tables.shape)}
        for row in self._discard_rows[fleet, year]:
            morph = tables.morph_position.get(int(row.morph))
            if morph is not None:
                totals[row.kind][int(row.season) - 1, morph] += numbers(row.values.split())
        return totals["dead"] / np.where(totals["sel"] > _NO_CATCH, totals["sel"], np.nan)

    def _as_array(self, rows: tuple[_SelexRow, ...]) -> Array:
        tables = self._tables
        values = np.zeros(tables.shape)
        for row in rows:
            morph = tables.morph_position.get(row.morph)
            if morph is not None:
                values[int(row.season) - 1, morph] = numbers(row.values.split()[: tables.age_count])
        return np.where(values > 0, values, 0.0)

    @cached_property
    def _rows(self) -> dict[tuple[str, str], dict[int, list[_SelexRow]]]:
        """The rows of AGE_SELEX by factor and fleet, and then by year."""
        rows: dict[tuple[str, str], dict[int, list[_SelexRow]]] = {}
        for line in self._tables.report.section("AGE_SELEX").splitlines():
            try:
                factor, fleet, year, season, _sex, morph, _label, values = line.split(None, 7)
            except ValueError:
                continue  # The line is too short to be a row.
            if year.lstrip("-").isdigit() and morph.isdigit():
                rows_by_year = rows.setdefault((factor, fleet), {})
                rows_by_year.setdefault(int(year), []).append(_SelexRow(season, int(morph), values))
        return rows

    @cached_property
    def _discard_rows(self) -> dict[tuple[int, int], list[_DiscardRow]]:
        """The rows of DISCARD_AT_AGE by fleet and year. Older reports lack that section."""
        rows: dict[tuple[int, int], list[_DiscardRow]] = {}
        for line in self._tables.report.section("DISCARD_AT_AGE").splitlines():
            try:
                _area, fleet, _sex, _, _, kind, morph, year, season, _, _era, values = line.split(None, 11)
            except ValueError:
                continue  # The line is too short to be a row.
            if kind in ("dead", "sel"):
                rows.setdefault((int(fleet), int(year)), []).append(_DiscardRow(kind, season, morph, values))
        return rows


def _differ(first: Array | None, second: Array | None) -> bool:
    """Whether both are printed and they are not the same."""
    return first is not None and second is not None and not np.allclose(first, second, rtol=1e-4)


def quotient(numerator: Array, denominator: Array) -> Array:
    """It is 1 where the denominator is 0."""
    return np.divide(numerator, denominator, out=np.ones_like(numerator), where=denominator > 0)
