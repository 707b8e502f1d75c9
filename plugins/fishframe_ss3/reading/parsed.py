"""A parsed report: its text, its derived quantities and its years, with look-ups in its smaller sections."""

import math
import re
from pathlib import Path
from typing import NamedTuple

from fishframe_ss3.reading.cells import number
from fishframe_ss3.reading.derived import Derived
from fishframe_ss3.reading.report import Report

_LEAST_SSB = 1e-100
"""A run whose unfished SSB is below this has failed."""


class ParsedReport(NamedTuple):
    """`end_year` is the last assessed year. Later years are the run's forecast."""

    report: Report
    derived: Derived
    start_year: int
    end_year: int

    def season_durations(self) -> list[float]:
        """The length of each season, in calendar years. The list is empty if the report does not say."""
        return [number(cell) for cell in self.report.after("DEFINITIONS", "Season_Durations").split()]

    def time_series_columns(self) -> list[str]:
        """The headings of TIME_SERIES. The list is empty if the report lacks that table."""
        headings = self.report.after("TIME_SERIES", r"Area\b")
        return ["Area", *headings.split()] if headings else []

    def last_year_total(self, column: str) -> float:
        """A column of TIME_SERIES in the last assessed year, summed over all fleets, areas and seasons."""
        positions = [k for k, name in enumerate(self.time_series_columns()) if name.startswith(f"{column}:")]
        if not positions:
            return math.nan
        row_of_last_year = rf"\n[ \t]*(\d+[ \t]+{self.end_year}[ \t]+(?:TIME|FORE)\b.*)"
        values = []
        for line in re.findall(row_of_last_year, self.report.section("TIME_SERIES")):
            cells = line.split()
            if len(cells) > max(positions):
                values += [number(cells[position]) for position in positions]
        return math.fsum(values) if values else math.nan

    def parameter(self, label: str) -> float:
        """The value of the first row of PARAMETERS whose label matches a regular expression, or NaN."""
        match = re.search(rf"^\s*\d+\s+(?:{label})\s+(\S+)", self.report.section("PARAMETERS"), re.MULTILINE)
        return number(match[1]) if match else math.nan

    def parameter_labels(self, label: str) -> list[str]:
        """The labels in PARAMETERS that match a regular expression."""
        return re.findall(rf"^\s*\d+\s+({label})\s", self.report.section("PARAMETERS"), re.MULTILINE)

    def stock_recruit_function(self) -> int | None:
        """The number by which the control file chooses the stock-recruit curve."""
        match = re.search(r"Function:\s*(\d+)|(\d+)\s*#\s*SR_Function", self.report.section("SPAWN_RECRUIT"))
        return int(match[1] or match[2]) if match else None


def parse_report(path: Path) -> ParsedReport:
    report = Report(path)
    derived = Derived(report.section("DERIVED_QUANTITIES"))
    years = derived.years()
    if not (years and derived["SSB_Virgin"].value > _LEAST_SSB):
        raise report.error(f"has no SSB above zero, so the run failed.{report.fatal_error()} Run it again.")
    return ParsedReport(report, derived, start_year=years[0], end_year=_end_year(report, derived))


def _end_year(report: Report, derived: Derived) -> int:
    """Version 3.24 does not state the last assessed year, and a reduced report may lack the time series too."""
    stated = report.after("DEFINITIONS", "End_year")
    if stated.isdigit():
        return int(stated)
    assessed_years = re.findall(r"\n[ \t]*\d+[ \t]+(\d+)[ \t]+TIME\b", report.section("TIME_SERIES"))
    if assessed_years:
        return max(int(year) for year in assessed_years)
    forecast_years = derived.series("ForeCatch")
    if forecast_years:
        return min(forecast_years) - 1
    return derived.years()[-1]
