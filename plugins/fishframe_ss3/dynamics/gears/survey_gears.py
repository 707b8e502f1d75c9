"""What each index selects. Arrays are [season, morph, age]."""

import numpy as np

from fishframe_ss3.dynamics.gears.indices import SPAWNING_BIOMASS, Survey
from fishframe_ss3.dynamics.gears.selectivity import AgeSelex, Gear
from fishframe_ss3.reading.cells import Array
from fishframe_ss3.reading.tables import Tables, latest

_FIRST_LENGTH = 5
"""The column of LEN_SELEX at which the lengths start, after Factor, Fleet, Yr, Sex and Label."""


class SurveyGears:
    def __init__(self, tables: Tables, selex: AgeSelex) -> None:
        self._tables = tables
        self._selex = selex
        self._joined_gears: dict[int, Gear] = {}

    def in_year(self, survey: Survey, year: int, fecundity: Array) -> Gear:
        """The selectivity carries any change in catchability, so that one factor scales the index in all years."""
        fleet = survey.fleet
        if fleet.survey_units == SPAWNING_BIOMASS:
            gear = Gear(np.ones(self._tables.shape), fecundity)
        elif self._selex.years("Asel2", fleet.number):
            gear = self._selex.selecting_gear(fleet.number, year)
        else:
            if fleet.number not in self._joined_gears:
                self._joined_gears[fleet.number] = self._join_length_and_age(fleet.number)
            gear = self._joined_gears[fleet.number]
        if survey.catchability:
            return Gear(gear.selectivity * latest(survey.catchability, year), gear.weight)
        return gear

    def _join_length_and_age(self, fleet: int) -> Gear:
        """Version 3.24 gives a survey's selectivity at length and at age apart. This joins them, as in the last year.

        Length at each age is normal, with the mean and standard deviation that it has in the middle of the season.
        """
        from scipy.special import ndtr  # SciPy is slow to import, and few runs need it.

        tables = self._tables
        length_edges, at_length_by_sex = self._selectivity_at_length(fleet)
        at_age = self._selex.at_age("Asel", fleet, tables.parsed.end_year)
        if at_age is None:
            cause = f"has neither Asel2 nor Asel rows for fleet {fleet}, so its index cannot be simulated."
            raise tables.report.error(f"{cause} Run it again with detailed output set to 1 in starter.ss.", "AGE_SELEX")

        selectivity = np.zeros(tables.shape)
        weight = np.zeros(tables.shape)
        for row in tables.table("Biology_at_age", "Seas").records():
            season = int(row["Seas"]) - 1
            morph = tables.morph_position[int(row["Morph"])]
            age = int(row["Age"])
            sex = int(row["Sex"])
            share_at_length = np.diff(ndtr((length_edges - float(row["Len_Mid"])) / float(row["SD_Mid"])))
            # Selectivity at age is printed once for each sex, whatever its morphs and seasons.
            is_of_sex = [other.sex == sex for other in tables.morphs]
            selected_by_age = at_age[:, is_of_sex, age].max()
            selected_by_length = np.array(at_length_by_sex[sex], dtype=float)
            selectivity[season, morph, age] = selected_by_age * share_at_length @ selected_by_length
            weight[season, morph, age] = float(row[f"SelWt:_{fleet}"])
        return Gear(selectivity, np.nan_to_num(weight))

    def _selectivity_at_length(self, fleet: int) -> tuple[Array, dict[int, list[str]]]:
        """The edges of the length bins, and the cells of each sex's last row up to the last assessed year."""
        lines = [line.split() for line in self._tables.report.section("LEN_SELEX").splitlines()]
        headings = next(cells for cells in lines if cells[:1] == ["Factor"])
        middles = np.array(headings[_FIRST_LENGTH:], dtype=float)
        edges = np.concatenate([[-np.inf], (middles[1:] + middles[:-1]) / 2, [np.inf]])

        by_sex = {}
        for cells in lines:
            if cells[:2] == ["Lsel", str(fleet)]:
                year, sex = cells[2:4]
                if int(year) <= self._tables.parsed.end_year:
                    by_sex[int(sex)] = cells[_FIRST_LENGTH:]
        return edges, by_sex
