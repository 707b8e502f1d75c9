"""How a run divides time: its seasons, the length of its "year", and when its fish spawn."""

import math
from typing import NamedTuple

import numpy as np

from fishframe_ss3.reading.cells import Array, number
from fishframe_ss3.reading.tables import ERA, SEASON, SPAWN_BIO, Tables

_FIRST_CALENDAR_YEAR = 1000
"""A run whose years are numbered below this is taken to count quarters."""

_START_OF_SEASON = 1e-3
"""Spawning within this share of a season is taken to be at its start."""


class Calendar(NamedTuple):
    durations: Array
    """The length of each season, in calendar years."""
    year_length: float
    """The length of the run's "year", in calendar years. The run's rates are per calendar year, whatever this is."""
    steps_a_year: int
    """The number of the run's "years" that are taken to make a calendar year."""
    steps_are_guessed: bool
    """Whether that number rests only on how the years are numbered."""


class Moment(NamedTuple):
    """A time of year: a season, counted from 1, and the share of that season that has gone by."""

    season: int
    into_season: float


def read_calendar(tables: Tables) -> Calendar:
    durations = np.array(tables.parsed.season_durations())
    if len(durations) != tables.season_count:
        raise tables.lacks("DEFINITIONS")
    year_length = float(durations.sum())
    quarters_as_years = tables.parsed.start_year < _FIRST_CALENDAR_YEAR and year_length > 0.99
    steps_a_year = 4 if quarters_as_years else round(1 / year_length)
    return Calendar(durations, year_length, steps_a_year, steps_are_guessed=quarters_as_years)


def read_spawning(tables: Tables, calendar: Calendar) -> Moment:
    """The spawning season is the one in which TIME_SERIES prints a spawning biomass."""
    rows = tables.table("TIME_SERIES", "Area").rows
    spawning_rows = [cells for cells in rows if cells[ERA] == "VIRG" and number(cells[SPAWN_BIO]) >= 0]
    season = int(spawning_rows[0][SEASON])

    into_season = number(tables.report.after("DEFINITIONS", "Spawn_timing_in_season"))
    if math.isnan(into_season):
        month = number(tables.report.after("DEFINITIONS", "Spawn_month") or "1")
        season_start = calendar.durations[: season - 1].sum()
        into_season = max((month - 1) / 12 - season_start, 0) / calendar.durations[season - 1]
    return Moment(season, float(into_season) if into_season > _START_OF_SEASON else 0.0)
