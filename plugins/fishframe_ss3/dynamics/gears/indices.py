"""A run's indices of abundance: which of them can be carried on into the future, and with what error."""

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

import numpy as np

from fishframe import Index, Note, ObservationError
from fishframe_ss3.dynamics.gears.fleets import FleetInfo
from fishframe_ss3.dynamics.timing import Calendar, Moment
from fishframe_ss3.reading.cells import Array, number
from fishframe_ss3.reading.tables import Tables, area_name

NUMBERS, BIOMASS, SPAWNING_BIOMASS = 0, 1, 30
"""The survey units that can be carried on, by their numbers in the data file."""

_STILL_RUNNING = 5
"""An index counts as going on if it has a value in this many last calendar years."""

_FEWEST_VALUES = 3
_LARGEST_SIGMA = 3.0
_LARGEST_AUTOCORRELATION = 0.95

_JUST_INTO_SEASON = 1e-9
"""An index at exactly the start of a season would take the stock's weights, and not its own."""

_Rows: TypeAlias = list[dict[str, str]]
"""Rows of INDEX_2, each with its cells by heading."""


class Survey(NamedTuple):
    """An index that is carried on."""

    fleet: FleetInfo
    definition: Index
    catchability: dict[int, float]
    """By year, as a multiple of the last year's. It is empty if the run's catchability is constant."""


def read_surveys(
    tables: Tables, fleets: list[FleetInfo], calendar: Calendar, spawning: Moment
) -> tuple[list[Survey], list[Note]]:
    """The indices that can be carried on, and notes on the rest."""
    rows_by_fleet = _fitted_rows(tables, fleets)
    ended_by = tables.parsed.end_year - _STILL_RUNNING * calendar.steps_a_year
    surveys = []
    ended = []
    unusable = []
    for fleet in fleets:
        rows = rows_by_fleet[fleet.number]
        if not rows:
            continue
        if _follows_ssb(tables, rows):
            fleet = fleet._replace(survey_units=SPAWNING_BIOMASS)
        if not _is_usable(fleet, rows):
            unusable.append(fleet)
        elif _column(rows, "Yr").max() <= ended_by:
            ended.append(fleet)
        else:
            surveys.append(Survey(fleet, _index(fleet, rows, calendar, spawning), _catchability(rows)))

    varying = [survey.fleet for survey in surveys if survey.catchability]
    notes = [
        *_note("Indices that have ended are not carried on", ended),
        *_note("Indices that are short, or not of numbers or biomass, are not carried on", unusable),
        *_note("Indices whose catchability varies over time keep their last value of it", varying),
    ]
    return surveys, notes


def _note(statement: str, fleets: list[FleetInfo]) -> list[Note]:
    if not fleets:
        return []
    names = ", ".join(fleet.name for fleet in fleets)
    return [Note(f"{statement}: {names}.", topic="indices")]


def _fitted_rows(tables: Tables, fleets: Iterable[FleetInfo]) -> dict[int, _Rows]:
    """The values that the run was fitted to, by fleet."""
    table = tables.table("INDEX_2", "Fleet")
    rows_by_fleet: dict[int, _Rows] = {fleet.number: [] for fleet in fleets}
    for row in table.records():
        fleet_number = int(row["Fleet"])
        is_used = number(row.get("Use", "1")) > 0
        if fleet_number in rows_by_fleet and is_used and int(row["Yr"]) <= tables.parsed.end_year:
            rows_by_fleet[fleet_number].append(row)
    return rows_by_fleet


def _column(rows: _Rows, heading: str) -> Array:
    return np.array([number(row[heading]) for row in rows])


def _follows_ssb(tables: Tables, rows: _Rows) -> bool:
    """Version 3.24 marks an index of SSB by a selectivity pattern that it does not report, so its values must tell."""
    if len(rows) < _FEWEST_VALUES:
        return False
    vulnerable_biomass = [number(row.get("Vuln_bio", "nan")) for row in rows]
    ssb = [tables.ssb.get(int(row["Yr"]), np.nan) for row in rows]
    return np.allclose(vulnerable_biomass, ssb, rtol=1e-4, atol=0)


def _is_usable(fleet: FleetInfo, rows: _Rows) -> bool:
    has_logs = bool((_column(rows, "Obs") * _column(rows, "Exp") > 0).all())
    is_long_enough = len(set(_column(rows, "Yr"))) >= _FEWEST_VALUES
    return fleet.survey_units in (NUMBERS, BIOMASS, SPAWNING_BIOMASS) and is_long_enough and has_logs


def _index(fleet: FleetInfo, rows: _Rows, calendar: Calendar, spawning: Moment) -> Index:
    """An index with several values a year becomes their geometric mean."""
    years = _column(rows, "Yr")
    observed = _column(rows, "Obs")
    log_values = _yearly_means(years, np.log(observed))
    residuals = _yearly_means(years, np.log(observed / _column(rows, "Exp")))
    is_of_ssb = fleet.survey_units == SPAWNING_BIOMASS
    season, into_season = spawning if is_of_ssb else _timing(rows, calendar.durations)
    return Index(
        stock="",
        units="numbers" if fleet.survey_units == NUMBERS else "biomass",
        areas=() if is_of_ssb else (area_name(fleet.area),),
        season=season,
        into_season=max(into_season, _JUST_INTO_SEASON),
        error=ObservationError(
            sigma=min(float(np.nanstd(residuals, ddof=1)), _LARGEST_SIGMA), autocorrelation=_autocorrelation(residuals)
        ),
        first_year=int(years.min()),
        published=tuple(np.exp(log_values).tolist()),
    )


def _yearly_means(years: Array, values: Array) -> Array:
    """The mean in each year from the first to the last. It is NaN in a year without values."""
    every_year = np.arange(years.min(), years.max() + 1)
    return np.array([values[years == year].mean() if year in years else np.nan for year in every_year])


def _autocorrelation(residuals: Array) -> float:
    """The correlation of neighbouring years' residuals. It is taken as 0 where there are too few pairs to tell."""
    centred = residuals - np.nanmean(residuals)
    products = centred[1:] * centred[:-1]
    variance = np.nanmean(centred**2)
    if np.isfinite(products).sum() >= _FEWEST_VALUES and variance > 0:
        return float(np.clip(np.nanmean(products) / variance, -_LARGEST_AUTOCORRELATION, _LARGEST_AUTOCORRELATION))
    return 0.0


def _timing(rows: _Rows, durations: Array) -> tuple[int | None, float]:
    """An index's season and how far into it. An index that is taken in several seasons is a yearly mean, with none."""
    if len({row["Seas"] for row in rows}) > 1:
        return None, 0.0
    last_row = rows[-1]
    season = int(last_row["Seas"])
    # The heading of this column depends on the version.
    time = number(last_row.get("Time") or last_row.get("Yr.frac") or last_row["Yr.S"])
    into_season = (time % 1 - durations[: season - 1].sum()) / durations[season - 1]
    return season, float(np.clip(into_season, 0, 1))


def _catchability(rows: _Rows) -> dict[int, float]:
    logs_by_year: dict[int, list[float]] = {}
    for row in rows:
        q = number(row.get("Calc_Q", "nan"))
        if q > 0:
            logs_by_year.setdefault(int(row["Yr"]), []).append(np.log(q))
    if not logs_by_year:
        return {}
    last_log = np.mean(logs_by_year[max(logs_by_year)])
    multiples = {year: float(np.exp(np.mean(logs) - last_log)) for year, logs in logs_by_year.items()}
    is_constant = np.allclose(list(multiples.values()), 1, rtol=1e-4)
    return {} if is_constant else multiples
