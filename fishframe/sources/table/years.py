"""Which of a table's rows are projections, and which year was the last assessed.

A table's catch column may name the projection that a row belongs to, or may only say what was caught in that year.
Few tables say which, so it is mostly worked out from the pattern of the catches, and a note says what was assumed.
"""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from fishframe.base.arrays import Flags
from fishframe.base.wording import spans
from fishframe.sources.end_years import SAME_FIT, common_end
from fishframe.sources.estimates import UNDATED
from fishframe.sources.table.groups import differs_within, group_numbers
from fishframe.tables.headings import plain
from fishframe.tables.large.cells import codes_of, distinct, examples_of
from fishframe.tables.user_table import UserTable

# The words, in plain form, with which tables mark a row as assessed or as forecast.
_ASSESSED_WORD = r"fit(ted)?|time|hist(ory|oric|orical)?|assess(ed|ment)|estimated?|past|virg|init"
_FORECAST_WORD = r"fore(cast)?|proj(ected|ection)?|prj|future"
_FORECAST_HEADINGS = ("type", "era")
"""Under these headings, a column that marks some rows as forecast must mark every row."""

_LEAST_CONSTANT_YEARS = 3
"""A catch that stays the same for so long after a history of other catches is taken for a projection."""

# A difference between two ratios is measured against the larger of them, but within these bounds.
_SMALLEST_RATIO = 1e-3
_LARGEST_RATIO = 1e3

_REMEDY = 'If that is wrong, add a column "type" that says fit or forecast in each row.'


class ForecastColumn(NamedTuple):
    """A column that says of each row whether it was assessed or is a forecast."""

    name: str
    is_forecast: Flags


def find_forecast_column(table: UserTable, candidates: list[str]) -> ForecastColumn | None:
    """Find the column that marks some rows as forecast and the rest as assessed, under whatever heading."""
    for name in candidates:
        cells = table.columns[name]
        if not any(re.fullmatch(_FORECAST_WORD, plain(cell)) for cell in set(examples_of(cells))):
            continue
        words = pd.Series([plain(cell) for cell in distinct(cells)])
        codes = codes_of(cells)
        is_forecast = words.str.fullmatch(_FORECAST_WORD).to_numpy(dtype=bool)[codes]
        is_marked = is_forecast | words.str.fullmatch(_ASSESSED_WORD).to_numpy(dtype=bool)[codes]
        if plain(name) in _FORECAST_HEADINGS:
            table.require(name, is_marked, "must be fit or forecast")
        if is_marked.all():
            return ForecastColumn(name, is_forecast)
    return None


def projected_catches(rows: pd.DataFrame, series_keys: list[np.ndarray], is_forecast: Flags | None) -> pd.Series:
    """Give the catch in the rows in which it names a projection, and NaN where it is only what was caught.

    `series_keys` number the cells of the columns, besides catch, that tell a year's rows apart: model and iter.
    """
    rows_with_catch = rows.loc[rows["catch"].notna(), ["year", "catch"]]
    if rows_with_catch.empty:
        return rows["catch"]
    catches_by_year = {
        int(str(year)): set(catches.unique()) for year, catches in rows_with_catch.groupby("year")["catch"]
    }

    first_year = _first_year_of_several_projections(rows_with_catch, series_keys, catches_by_year)
    if first_year is not None:
        return rows["catch"].where(rows["year"] >= first_year)

    if is_forecast is not None:
        forecast_years = set(rows["year"][is_forecast].unique())
        catches_by_year = {year: catches for year, catches in catches_by_year.items() if year in forecast_years}
    years = _years_of_a_single_projection(catches_by_year, last_year=rows["year"].max())
    return rows["catch"].where(rows["year"].isin(years))


def _first_year_of_several_projections(
    rows: pd.DataFrame, series_keys: list[np.ndarray], catches_by_year: dict[int, set[float]]
) -> int | None:
    """Find where projections branch: one series has several catches in a year, and the same ones in the next.

    Projections of one year have no next year, so it is also enough if only the last year has several catches.
    """
    series = group_numbers([rows["year"].to_numpy(), *(key[rows.index] for key in series_keys)])
    is_branched = differs_within(rows["catch"].to_numpy(), series)
    years = sorted(catches_by_year)
    branched_years: list[int] = sorted(rows["year"][is_branched].unique().tolist())
    for year, next_year in pairwise(branched_years):
        if len(catches_by_year[year] & catches_by_year[next_year]) > 1:
            return year
    if branched_years == [years[-1]]:
        return years[-1]
    return None


def _years_of_a_single_projection(catches_by_year: dict[int, set[float]], last_year: int) -> list[int]:
    """List the years at the end of the table in which the catch is constant, if they can be taken for a projection."""
    if last_year not in catches_by_year:
        return []
    years = sorted(catches_by_year)
    years_at_other_catches = [year for year in years if catches_by_year[year] != catches_by_year[last_year]]
    if not years_at_other_catches:
        return years
    constant_years = [year for year in years if year > years_at_other_catches[-1]]
    return constant_years if len(constant_years) >= _LEAST_CONSTANT_YEARS else []


def last_assessed(
    rows: pd.DataFrame, ratios: list[str], written_catches: pd.Series, is_forecast: Flags | None
) -> tuple[int | None, list[str]]:
    """Give the last assessed year, and notes on what was assumed to find it.

    `rows` has only the projected catches. `written_catches` is the catch column as it stood in the table.
    """
    has_status = rows[ratios].notna().all(axis=1)
    if is_forecast is not None:
        return _common_end_of(rows, has_status & ~is_forecast)

    is_projected = rows["catch"].notna()
    first_projected_year = _first_year_that_differs(rows, is_projected) if is_projected.any() else np.inf
    is_earlier = rows["year"] < first_projected_year
    catch_is_empty = written_catches.isna()
    years_without_catch = set(rows["year"][is_earlier & catch_is_empty].unique().tolist())
    years_with_catch = set(rows["year"][is_earlier & ~catch_is_empty & ~is_projected].unique().tolist())

    if not _empty_catches_mark_the_history(years_without_catch, years_with_catch):
        end, notes = _common_end_of(rows, has_status & is_earlier)
        if end not in (None, UNDATED):
            reason = _why_history_ends(projection_count=rows["catch"].nunique())
            notes.append(f"{end} is assumed to be the last assessed year, because {reason}. {_REMEDY}")
        return end, notes

    end, notes = _common_end_of(rows, has_status & is_earlier & catch_is_empty)
    if years_with_catch:
        notes.append(f"The years {spans(years_with_catch)} have a catch, and are taken for a forecast. {_REMEDY}")
    elif end is not None and catch_is_empty.all() and len(years_without_catch) > 1:
        notes.append(f"{end} is assumed to be the last assessed year, as no row is marked as a forecast. {_REMEDY}")
    return end, notes


def _empty_catches_mark_the_history(years_without_catch: set[int], years_with_catch: set[int]) -> bool:
    """They do unless they are only a gap in a history of catches: so they must come first, and be the greater part."""
    if not years_without_catch:
        return False
    if not years_with_catch:
        return True
    return max(years_without_catch) < min(years_with_catch) and len(years_without_catch) > len(years_with_catch)


def _why_history_ends(projection_count: int) -> str:
    if projection_count == 0:
        return "the catch column changes from year to year, and so names no projection"
    if projection_count == 1:
        return "the catch is constant after it"
    return "the catches' rows differ after it"


def _first_year_that_differs(rows: pd.DataFrame, is_projected: pd.Series) -> int:
    """Find the first year in which the catches give different results, since a table may repeat its history under each.

    If they never do, give the first year that has a projected catch.
    """
    years = sorted(rows["year"][is_projected].unique().tolist())
    for year in years:
        of_year = rows[is_projected & (rows["year"] == year)]
        over_catches = of_year.groupby(["model", "iter"], observed=True)[["stock", "harvest"]]
        highest = over_catches.max()
        tolerance = SAME_FIT * highest.abs().clip(_SMALLEST_RATIO, _LARGEST_RATIO)
        if (highest - over_catches.min() > tolerance).to_numpy().any():
            return int(year)
    return int(years[0])


def _common_end_of(rows: pd.DataFrame, is_assessed: pd.Series) -> tuple[int | None, list[str]]:
    last_years = rows["year"].where(is_assessed).groupby(rows["model"], observed=True).max().dropna()
    return common_end({str(model): int(year) for model, year in last_years.items()})
