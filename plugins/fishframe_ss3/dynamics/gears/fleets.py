"""A run's fleets and surveys, and the mix of fleets that its reference points are for."""

import re
from typing import NamedTuple

import numpy as np

from fishframe import read_text
from fishframe_ss3.dynamics.gears.selectivity import AgeSelex
from fishframe_ss3.reading.cells import Array, number
from fishframe_ss3.reading.files import file_named
from fishframe_ss3.reading.report import Report
from fishframe_ss3.reading.tables import Tables

_BYCATCH = "2"
"""The `fleet_type` of a fleet that fishes for something else."""


class FleetInfo(NamedTuple):
    """A fleet or a survey, in the report's own numbers. `survey_units` says what its index measures."""

    number: int
    name: str
    area: int
    survey_units: int
    is_bycatch: bool


def read_fleets(report: Report) -> list[FleetInfo]:
    """All the fleets, surveys included. Fleets that share a name get their number added to it."""
    definitions = _definitions(report)
    names = [name for name, *_ in definitions]
    fleets = []
    for fleet_number, (name, area, survey_units, fleet_type) in enumerate(definitions, start=1):
        unique_name = name if names.count(name) == 1 else f"{name}_{fleet_number}"
        fleets.append(FleetInfo(fleet_number, unique_name, int(area), int(survey_units), fleet_type == _BYCATCH))
    return fleets


def _definitions(report: Report) -> list[tuple[str, str, str, str]]:
    """Each fleet's name, area, survey units and type, from whichever layout DEFINITIONS has."""
    text = report.section("DEFINITIONS")

    # Version 3.30 has a row for each fleet:
    # Fleet fleet_type timing area catch_units catch_mult survey_units survey_error Fleet_name
    table = re.search(r"^Fleet\s+fleet_type.*\n((?:[ \t]*\d.*\n?)+)", text, re.MULTILINE)
    if table:
        rows = [line.split() for line in table[1].splitlines()]
        return [(cells[-1], cells[3], cells[6], cells[1]) for cells in rows]

    # Up to 3.30.11 the rows lack the first of those columns, and each ends in a comment with the fleet's name.
    lines = re.findall(r"^.*#\s*Fleet:_\d+_\s+\S+", text, re.MULTILINE)
    if lines:
        rows = [line.split() for line in lines]
        return [(cells[-1], cells[2], cells[5], cells[0]) for cells in rows]

    # Version 3.24 has a line for each property, and no types.
    names = report.after("DEFINITIONS", "fleet_names").split()
    areas = report.after("DEFINITIONS", "fleet_area").split()
    survey_units = report.after("DEFINITIONS", r"Survey_units\S*").split()
    return [(*properties, "") for properties in zip(names, areas, survey_units, strict=False)]


def benchmark_mix(tables: Tables, selex: AgeSelex, fleets: list[FleetInfo]) -> Array | None:
    """F by [fleet, season] in the mix that the run's reference points are for, or None if its files do not say."""
    mix = _mix_in_report(tables, selex, fleets)
    if mix is None:
        return _mix_in_forecast_report(tables, fleets)
    return mix


def _mix_in_report(tables: Tables, selex: AgeSelex, fleets: list[FleetInfo]) -> Array | None:
    """A fleet's F is its highest F at age over its highest selectivity."""
    year = tables.benchmark_year
    if not any(year in selex.years("F", fleet.number) for fleet in fleets):
        return None
    mix = np.zeros((len(fleets), tables.season_count))
    for position, fleet in enumerate(fleets):
        f_at_age = selex.at_age("F", fleet.number, year)
        if f_at_age is not None:
            highest_selectivity = selex.selecting_gear(fleet.number, year).selectivity.max(axis=(1, 2))
            mix[position] = f_at_age.max(axis=(1, 2)) / np.where(highest_selectivity > 0, highest_selectivity, np.inf)
    return mix if mix.any() else None


def _mix_in_forecast_report(tables: Tables, fleets: list[FleetInfo]) -> Array | None:
    """The table Bmark_relF has a row for each season and a column for each fleet."""
    path = file_named(tables.report.path.parent, "forecast-report.sso")
    if path is None:
        return None
    table = re.search(r"Bmark_relF.*\n((?:[ \t]*[\d.].*\n)+)", read_text(path, quietly=True))
    if table is None:
        return None
    rows = [line.split() for line in table[1].splitlines()[: tables.season_count]]
    last_fleet = max(fleet.number for fleet in fleets)
    if len(rows) < tables.season_count or any(len(cells) < last_fleet for cells in rows):
        return None
    return np.array([[number(cells[fleet.number - 1]) for cells in rows] for fleet in fleets])
