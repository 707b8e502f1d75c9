"""Weight, natural mortality and movement at age. Arrays are [season, morph, age] unless a docstring says otherwise."""

from functools import cached_property

import numpy as np

from fishframe_ss3.reading.cells import Array, numbers
from fishframe_ss3.reading.tables import Tables, latest

_LEAST_MORTALITY = 1e-9
"""A morph that is not yet born may have an M of zero in the report, and it is given this instead."""


class BiologyTables:
    """Each table is read when it is first wanted."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables

    @cached_property
    def weights(self) -> dict[int, Array]:
        """Weight at the start of each season, in the years for which the report has it."""
        return self._printed_weights() or self._weights_from_biomass()

    def _weights_from_biomass(self) -> dict[int, Array]:
        """A reduced report may have BIOMASS_AT_AGE instead. The benchmarks then take the last assessed year's."""
        tables = self._tables
        by_year = {}
        for year, biomass in tables.at_start_of_seasons("BIOMASS_AT_AGE").items():
            fish = tables.numbers[year].sum(axis=1)
            by_year[year] = np.divide(biomass.sum(axis=1), fish, out=np.zeros_like(fish), where=fish > 0)
        if by_year:
            by_year[tables.benchmark_year] = latest(by_year, tables.parsed.end_year)
        return by_year

    def _printed_weights(self) -> dict[int, Array]:
        tables = self._tables
        by_year: dict[int, Array] = {}
        for morph_number, year, season, *at_age in tables.table("MEAN_BODY_WT(", "Morph").rows:
            morph = tables.morph_position.get(int(morph_number))
            if morph is not None:
                weight = by_year.setdefault(int(year), np.zeros(tables.shape))
                weight[int(season) - 1, morph] = np.maximum(numbers(at_age[: tables.age_count]), 0)
        return {year: np.nan_to_num(weight) for year, weight in by_year.items() if weight.any()}

    @cached_property
    def mortality(self) -> dict[int, Array]:
        """M per calendar year, by year. Before about version 3.30.19 the table has one M, which holds in all years."""
        tables = self._tables
        headings, rows = tables.table("Natural_Mortality", "Area|Bio_Pattern|Yr")
        if not rows:
            raise tables.lacks("Natural_Mortality")
        by_year: dict[int, Array] = {}
        for cells in rows:
            row = dict(zip(headings[: -tables.age_count], cells, strict=False))
            at_age = numbers(cells[-tables.age_count :])
            mortality = by_year.setdefault(int(row.get("Yr", tables.benchmark_year)), np.full(tables.shape, np.nan))
            morphs = self._morphs_of_mortality_row(row)
            season = int(row["Seas"]) - 1
            in_other_areas = mortality[season, morphs]
            if not np.allclose(np.where(np.isnan(in_other_areas), at_age, in_other_areas), at_age, rtol=1e-4):
                raise tables.report.error("has natural mortality that differs by area, which fishframe does not model.")
            mortality[season, morphs] = at_age
        return {
            year: np.maximum(mortality, _LEAST_MORTALITY)
            for year, mortality in by_year.items()
            if not np.isnan(mortality).any()
        }

    @cached_property
    def movement(self) -> Array | None:
        """The share of fish that move, [season, morph, age, from, to], as in the last year. One area has none."""
        tables = self._tables
        if tables.area_count == 1:
            return None
        headings, rows = tables.table("MOVEMENT", "Seas")
        if not headings and tables.parsed.parameter_labels(r"MoveParm\S*"):
            raise tables.lacks("MOVEMENT")
        shares = np.zeros((*tables.shape, tables.area_count, tables.area_count))
        for season, growth_pattern, source, destination, _min_age, _max_age, *at_age in rows:
            morphs = [k for k, morph in enumerate(tables.morphs) if morph.growth_pattern == int(growth_pattern)]
            moving = numbers(at_age[: tables.age_count])
            shares[int(season) - 1, morphs, :, int(source) - 1, int(destination) - 1] = moving
        # Fish for which the table has no row stay where they are.
        has_no_row = shares.sum(axis=-1, keepdims=True) == 0
        return np.where(has_no_row, shares + np.eye(tables.area_count), shares)

    def _morphs_of_mortality_row(self, row: dict[str, str]) -> list[int]:
        """The positions of the morphs that a row of Natural_Mortality stands for."""
        morphs = self._tables.morphs
        if "Morph" in row:
            position = self._tables.morph_position.get(int(row["Morph"]))
            if position is None:
                return []
            # Only the central platoon has a row, which holds for the other platoons too.
            return [k for k, morph in enumerate(morphs) if morph == morphs[position]]
        wanted = (int(row["GP"]), int(row["Sex"]), int(row.get("Settlement") or row["BirthSeas"]))
        return [k for k, morph in enumerate(morphs) if (morph.growth_pattern, morph.sex, morph.settlement) == wanted]
