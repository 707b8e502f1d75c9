"""The shape of a run's population and its numbers at age, on which all the other tables at age are laid out.

A morph is a class of fish with one growth pattern, sex, birth season and platoon. In our arrays, morphs, areas and
seasons are counted from 0, and the axes are [season, morph, age] unless a docstring gives others.
"""

import re
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from fishframe import InputError
from fishframe_ss3.reading.cells import Array, number, numbers
from fishframe_ss3.reading.parsed import ParsedReport
from fishframe_ss3.reading.unfished import UNFISHED_SECTIONS

FEMALE = 1
"""SS3's number for females, which is also that of all fish in a model with one sex."""

YEAR, ERA, SEASON, SPAWN_BIO = 1, 2, 3, 6
"""Columns of TIME_SERIES."""

_NEEDED = ("TIME_SERIES", "NUMBERS_AT_AGE", "AGE_SELEX")
_OPTIONAL = (
    "Natural_Mortality",
    "MEAN_BODY_WT(",
    "LEN_SELEX",
    "Biology_at_age",
    "MEAN_SIZE_TIMESERIES",
    "MOVEMENT",
    "PARAMETERS",
    "SPAWN_RECRUIT",
    "INDEX_2",
    "RECRUITMENT_DIST_B",
)
_FEWEST_LINES = 3
"""A section with fewer lines has no rows under its headings."""

_MODERN_HEADINGS = {"Gender": "Sex", "Year": "Yr", "Gpattern": "GP", "Bio_Pattern": "GP", "BirthSeason": "BirthSeas"}

_Value = TypeVar("_Value")


class MorphInfo(NamedTuple):
    """A morph in the report's own numbers, which count from 1."""

    growth_pattern: int
    sex: int
    birth_season: int
    settlement: int


class Table(NamedTuple):
    headings: list[str]
    rows: list[list[str]]

    def records(self) -> list[dict[str, str]]:
        """Each row's cells by their headings."""
        return [dict(zip(self.headings, cells, strict=False)) for cells in self.rows]


class Tables:
    """The tables at age of one report."""

    def __init__(self, parsed: ParsedReport) -> None:
        self.parsed = parsed
        self.report = parsed.report
        self.report.require_version_for_projection()
        self.report.load(*_NEEDED, *_OPTIONAL, *UNFISHED_SECTIONS)
        missing = [name for name in _NEEDED if self.report.section(name).count("\n") < _FEWEST_LINES]
        if missing:
            raise self.lacks(*missing)

        self.unfished_year = parsed.start_year - 2
        """The year under which SS3 prints the unfished stock."""
        self.benchmark_year = parsed.start_year - 3
        """The year under which SS3 prints the averages that its reference points use."""

        headings, rows = self.table("NUMBERS_AT_AGE", "Area")
        self.age_count = len(headings) - headings.index("Era") - 1
        column = {name: headings.index(name) for name in headings[: -self.age_count]}
        rows = [cells for cells in rows if cells[column["Beg/Mid"]] == "B"]

        morphs = _morphs_by_number(rows, column)
        self.morphs = list(morphs.values())
        self.morph_position = {morph_number: position for position, morph_number in enumerate(morphs)}
        """Each morph's position in our arrays, by the report's number for it."""
        self.area_count = max(int(cells[column["Area"]]) for cells in rows)
        self.season_count = max(int(cells[column["Seas"]]) for cells in rows)
        if self.area_count * self.season_count * len(self.morphs) > len(rows):
            cause = f"is damaged: it has too few rows for {self.area_count} areas and {self.season_count} seasons."
            raise self.report.error(cause, "NUMBERS_AT_AGE")
        self.shape = (self.season_count, len(self.morphs), self.age_count)
        self.areas = tuple(area_name(area) for area in range(1, self.area_count + 1))

        self.numbers = self._numbers_by_year(rows, column)
        """Numbers at the start of each season: by year, [season, area, morph, age]."""

    def lacks(self, *sections: str) -> InputError:
        """The error for a report that lacks sections which a projection needs."""
        cause = f"is a reduced report without {', '.join(sections)}, which a projection needs."
        remedy = "In starter.ss, set the detailed output (the second of the run's settings) to 1, and run it again."
        return self.report.error(f"{cause} {remedy}")

    def table(self, section: str, first_heading: str) -> Table:
        """The first table of a section, with its headings as version 3.30 spells them.

        The table starts at the first line whose first word matches `first_heading`, a regular expression. It goes on
        past comments and repeats of its headings, and it ends at any other line that does not start with a number.
        """
        headings: list[str] = []
        rows = []
        for line in self.report.section(section).splitlines()[1:]:
            cells = line.split()
            if not cells:
                continue
            if not headings:
                if re.fullmatch(first_heading, cells[0]):
                    headings = cells
            elif cells[0].isdigit():
                rows.append(cells)
            elif not cells[0].startswith("#") and cells != headings:
                break
        return Table([_MODERN_HEADINGS.get(name, name) for name in headings], rows)

    def time_series(self, quantity: str) -> dict[int, dict[int, Array]]:
        """A column of TIME_SERIES that each fleet has, such as "F": by fleet and then by year, [area, season]."""
        fleet_columns = {
            int(name.rpartition("_")[2]): column
            for column, name in enumerate(self.parsed.time_series_columns())
            if name.startswith(f"{quantity}:_")
        }
        by_fleet: dict[int, dict[int, Array]] = {fleet: {} for fleet in fleet_columns}
        for cells in self._time_series_rows:
            if cells[ERA] not in ("TIME", "FORE"):
                continue
            area, year, season = int(cells[0]) - 1, int(cells[YEAR]), int(cells[SEASON]) - 1
            for fleet, column in fleet_columns.items():
                if year not in by_fleet[fleet]:
                    by_fleet[fleet][year] = np.zeros((self.area_count, self.season_count))
                value = number(cells[column])
                by_fleet[fleet][year][area, season] = value if value > 0 else 0.0
        return by_fleet

    @cached_property
    def _time_series_rows(self) -> list[list[str]]:
        return self.table("TIME_SERIES", "Area").rows

    @cached_property
    def ssb(self) -> dict[int, float]:
        """By year. The starter file can keep years out of DERIVED_QUANTITIES, and TIME_SERIES then gives them."""
        by_year: dict[int, float] = {}
        for cells in self._time_series_rows:
            in_area = number(cells[SPAWN_BIO])
            if cells[ERA] in ("TIME", "FORE") and in_area >= 0:
                year = int(cells[YEAR])
                by_year[year] = by_year.get(year, 0.0) + in_area
        return by_year | {year: quantity.value for year, quantity in self.parsed.derived.series("SSB").items()}

    @cached_property
    def first_age(self) -> int:
        """The age at which fish recruit, which is the youngest that has any fish in the unfished stock."""
        unfished = self.numbers[self.unfished_year].sum(axis=(0, 1, 2))
        return int((unfished > 0).argmax())

    def recruits(self, year: int) -> Array:
        """Recruits by [area, morph]. They are read from the numbers at age, which covers every way of dividing them."""
        fish = self.numbers[year]
        by_morph = [fish[morph.birth_season - 1, :, k, self.first_age] for k, morph in enumerate(self.morphs)]
        return np.array(by_morph).T

    def at_start_of_seasons(self, section: str) -> dict[int, Array]:
        """A table that is laid out as NUMBERS_AT_AGE is, in the form of `numbers`. It is empty if it has no rows."""
        headings, rows = self.table(section, "Area")
        column = {name: position for position, name in enumerate(headings)}
        rows = [cells for cells in rows if cells[column["Beg/Mid"]] == "B"]
        return self._numbers_by_year(rows, column) if rows else {}

    def _numbers_by_year(self, rows: list[list[str]], column: dict[str, int]) -> dict[int, Array]:
        key_columns = [column[name] for name in ("Yr", "Seas", "Area", "Morph")]
        by_year: dict[int, Array] = {}
        for cells in rows:
            year, season, area, morph = [int(cells[k]) for k in key_columns]
            if year not in by_year:
                by_year[year] = np.zeros((self.season_count, self.area_count, len(self.morphs), self.age_count))
            by_year[year][season - 1, area - 1, self.morph_position[morph]] = numbers(cells[-self.age_count :])
        return by_year


def _morphs_by_number(rows: list[list[str]], column: dict[str, int]) -> dict[int, MorphInfo]:
    """The morphs of NUMBERS_AT_AGE, in the order of their numbers. In version 3.24, fish settle as they are born."""
    settlement = column.get("Settlement", column["BirthSeas"])
    morphs = {}
    for cells in rows:
        morphs[int(cells[column["Morph"]])] = MorphInfo(
            growth_pattern=int(cells[column["GP"]]),
            sex=int(cells[column["Sex"]]),
            birth_season=int(cells[column["BirthSeas"]]),
            settlement=int(cells[settlement]),
        )
    return dict(sorted(morphs.items()))


def area_name(area: int) -> str:
    """Our name for an area, by the report's number for it."""
    return f"area {area}"


def latest(by_year: dict[int, _Value], year: int) -> _Value:
    """The entry of the latest year that is not after this one, or else the earliest entry."""
    if year in by_year:
        return by_year[year]
    earlier_years = [other for other in by_year if other <= year]
    return by_year[max(earlier_years, default=min(by_year))]
