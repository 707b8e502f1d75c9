"""forecast.ss: the years of the benchmarks, and its last table, which fixes catches by year, season and fleet."""

import math
from itertools import takewhile
from typing import NamedTuple

from fishframe import InputError, read_text
from fishframe_ss3.reading.cells import Array, number
from fishframe_ss3.reading.files import file_named
from fishframe_ss3.reading.parsed import ParsedReport

_END_OF_FILE = 999
_END_OF_TABLE = -9999
_BASIS_IN_EACH_ROW = -1
_BASIS_OF_F = 99
"""An amount on this basis is an F. On any other it is a catch."""

_FEWEST_BENCHMARK_YEARS = 6
_SELECTIVITY_YEARS = slice(2, 4)
"""The line of benchmark years has a first and a last year for biology, for selectivity, for the fleets' F and more."""

# The columns of the table. The last is there only if each row has its own basis.
_YEAR, _SEASON, _FLEET, _AMOUNT, _BASIS = range(5)


class FixedInputs(NamedTuple):
    catches: dict[int, float]
    """Tonnes killed, in each year in which the catch of every fleet was fixed."""
    notes: list[str]
    """On the years in which something else was fixed."""


class _Row(NamedTuple):
    year: int
    season: int
    fleet: int
    is_f: bool


def read_fixed_inputs(parsed: ParsedReport, dead_catch: dict[int, dict[int, Array]], years: range) -> FixedInputs:
    """`dead_catch` is by fleet and year, [area, season], for the fleets that a TAC covers.

    The file's amounts may be numbers or landings, so the tonnes are taken from the report.
    """
    try:
        rows = [row for row in _rows(parsed) if row.fleet in dead_catch and row.year > parsed.end_year]
    except InputError as error:
        return FixedInputs({}, [f"It is not known whether the run's forecast fixes any catches. {error}"])
    catches = {}
    partial_catches = {}
    for year in sorted({row.year for row in rows if not row.is_f and row.year in years}):
        fixed = {(row.fleet, row.season) for row in rows if row.year == year and not row.is_f}
        taken = {
            (fleet, season): float(tonnes)
            for fleet, by_year in dead_catch.items()
            for season, tonnes in enumerate(by_year[year].sum(axis=0), start=1)
            if tonnes > 0
        }
        fixed_tonnes = math.fsum(tonnes for part, tonnes in taken.items() if part in fixed)
        if fixed >= taken.keys():
            catches[year] = fixed_tonnes
        else:
            partial_catches[year] = fixed_tonnes
    years_of_f = sorted({row.year for row in rows if row.is_f and row.year in years})
    return FixedInputs(catches, [*_on_partial_catches(partial_catches), *_on_fixed_f(years_of_f)])


def benchmark_selectivity_years(parsed: ParsedReport) -> range:
    """The years over which the benchmarks average selectivity. The range is empty if the run's files do not say."""
    try:
        lines = _lines_of_numbers(parsed)
    except InputError:
        return range(0)  # `read_fixed_inputs` names the file and its fault.
    # The lines before this one are all shorter.
    line = next((line for line in lines if len(line) >= _FEWEST_BENCHMARK_YEARS), None)
    if line is None:
        return range(0)
    first, last = (_year(int(value), parsed) for value in line[_SELECTIVITY_YEARS])
    return range(first, last + 1)


def _year(value: int, parsed: ParsedReport) -> int:
    """The file gives a year itself, or counts back from the last assessed year. -999 stands for the first year."""
    year = value if value > 0 else parsed.end_year + value
    return min(max(year, parsed.start_year), parsed.end_year)


def _on_partial_catches(catches: dict[int, float]) -> list[str]:
    if not catches:
        return []
    first_year = min(catches)
    return [
        f"The run's forecast fixes the catch of only some fleets or seasons {_in_years(sorted(catches))}, starting "
        f"with {catches[first_year]:,.6g} t. Those catches are NOT used."
    ]


def _on_fixed_f(years: list[int]) -> list[str]:
    if not years:
        return []
    return [f"The run's forecast fixes the F of some or all fleets {_in_years(years)}. That F is NOT used."]


def _in_years(years: list[int]) -> str:
    return f"in {years[0]}" if len(years) == 1 else f"between {years[0]} and {years[-1]}"


def _rows(parsed: ParsedReport) -> list[_Row]:
    """The table is read from the end of the file, because what comes before it varies with the version."""
    lines = _lines_of_numbers(parsed)
    table = list(takewhile(lambda line: len(line) > _AMOUNT, reversed(lines)))
    if len(table) == len(lines):
        return []
    basis = lines[-len(table) - 1][0]
    rows = []
    for line in table:
        if line[_YEAR] != _END_OF_TABLE:
            row_basis = line[_BASIS] if basis == _BASIS_IN_EACH_ROW and len(line) > _BASIS else basis
            rows.append(_Row(int(line[_YEAR]), int(line[_SEASON]), int(line[_FLEET]), row_basis == _BASIS_OF_F))
    return rows


def _lines_of_numbers(parsed: ParsedReport) -> list[list[float]]:
    """The numbers of each line that has some, up to the mark at the end of the file."""
    folder = parsed.report.path.parent
    # SS3 writes forecast.ss_new as it runs, whereas forecast.ss may have been edited since.
    path = file_named(folder, "forecast.ss_new") or file_named(folder, "forecast.ss")
    if path is None:
        return []
    lines = [_leading_numbers(line) for line in read_text(path, quietly=True).splitlines()]
    lines = [line for line in lines if line]
    if [_END_OF_FILE] not in lines:
        raise InputError(f"does not end with {_END_OF_FILE}, so it may be cut short.", source=str(path))
    return lines[: len(lines) - 1 - lines[::-1].index([_END_OF_FILE])]


def _leading_numbers(line: str) -> list[float]:
    return list(takewhile(math.isfinite, map(number, line.partition("#")[0].split())))
