"""Which of a table's rows are projections, and which year was the last assessed."""

from itertools import pairwise

import numpy as np
import pandas as pd

from fishframe.base.wording import spans
from fishframe.sources.estimates import UNDATED
from fishframe.sources.runs.layout import SAME_FIT
from fishframe.tables.rows import plain
from fishframe.tables.user_table import UserTable

_ASSESSED = r"fit(ted)?|time|hist(ory|oric|orical)?|assess(ed|ment)|estimated?|past|virg|init"
_FORECAST = r"fore(cast)?|proj(ected|ection)?|prj|future"
_LEAST_CONSTANT_YEARS = 3
"""A catch that stays the same for so long after a history of other catches is taken for a projection."""
_REMEDY = 'If that is wrong, add a column "type" that says fit or forecast in each row.'


def forecast_column(table: UserTable, others: list[str]) -> tuple[str, np.ndarray] | None:
    """The column that says which rows are a forecast, under whatever heading; and those rows."""
    for name in others:
        cells = pd.Series(table.columns[name])
        words = cells.map({cell: plain(cell) for cell in cells.unique()})
        forecast, assessed = (words.str.fullmatch(pattern).to_numpy(dtype=bool) for pattern in (_FORECAST, _ASSESSED))
        if plain(name) in ("type", "era") and forecast.any():
            table.require(name, forecast | assessed, "must be fit or forecast")
        if forecast.any() and (forecast | assessed).all():
            return name, forecast
    return None


def projected_catches(rows: pd.DataFrame, series: list[pd.Series], forecast: np.ndarray | None) -> pd.Series:
    """The catch in the rows in which it names a projection, and NaN where it is only what was caught.

    `series` are the columns, besides catch, that are known to tell a year's rows apart.
    """
    given = rows[rows["catch"].notna()]
    catches = {int(str(year)): set(values) for year, values in given.groupby("year")["catch"]}
    if not catches:
        return rows["catch"]
    years = sorted(catches)

    # Projections branch: a series has several catches in a year, and the same ones in the next.
    most = (
        given.groupby([given["year"], *(one[given.index] for one in series)])["catch"].nunique().groupby("year").max()
    )
    branched = [year for year in years if most[year] > 1]
    recurring = [a for a, b in pairwise(branched) if len(catches[a] & catches[b]) > 1]
    if recurring or branched == years[-1:]:
        return rows["catch"].where(rows["year"] >= (recurring or branched)[0])

    if forecast is not None:
        years = sorted(set(years) & set(rows["year"][forecast]))
    last = max(years, default=None)
    changes = [year for year in years if last is not None and catches[year] != catches[last]]
    constant = [year for year in years if year > max(changes, default=-np.inf)]
    if last != rows["year"].max() or (changes and len(constant) < _LEAST_CONSTANT_YEARS):
        constant = []
    return rows["catch"].where(rows["year"].isin(constant))


def last_assessed(
    rows: pd.DataFrame, ratios: list[str], given: pd.Series, forecast: np.ndarray | None
) -> tuple[int | None, list[str]]:
    """That year, and any assumption behind it. `given` is the catch column as it stood in the table."""
    known, projected = rows[ratios].notna().all(axis=1), rows["catch"].notna()
    if forecast is not None:
        return _common_end_of(rows[known & ~forecast])

    first = _first_difference(rows[projected]) if projected.any() else np.inf
    before = rows["year"] < first
    # An empty catch marks the history, unless it is only a gap in a catch history.
    empty, caught = (set(rows["year"][before & one]) for one in (given.isna(), given.notna() & ~projected))
    if empty and (not caught or (max(empty) < min(caught) and len(empty) > len(caught))):
        end, notes = _common_end_of(rows[known & before & given.isna()])
        if caught:
            notes.append(f"The years {spans(caught)} have a catch, and are taken for a forecast. {_REMEDY}")
        elif end is not None and given.isna().all() and len(empty) > 1:
            notes.append(f"{end} is assumed to be the last assessed year, as no row is marked as a forecast. {_REMEDY}")
        return end, notes

    end, notes = _common_end_of(rows[known & before])
    if end not in (None, UNDATED):
        why = {
            0: "the catch column changes from year to year, and so names no projection",
            1: "the catch is constant after it",
        }.get(rows["catch"].nunique(), "the catches' rows differ after it")
        notes.append(f"{end} is assumed to be the last assessed year, because {why}. {_REMEDY}")
    return end, notes


def _first_difference(projected: pd.DataFrame) -> int:
    """The first year in which the catches give other results. A table may repeat its history under each."""
    cell = projected.groupby(["year", "model", "iter"])[["stock", "harvest"]]
    differ = (cell.max() - cell.min() > SAME_FIT * cell.max().abs().clip(1e-3, 1e3)).any(axis=1)
    return int(min(differ[differ].index.get_level_values("year"), default=projected["year"].min()))


def _common_end_of(rows: pd.DataFrame) -> tuple[int | None, list[str]]:
    return common_end({str(model): int(year) for model, year in rows.groupby("model")["year"].max().items()})


def common_end(ends: dict[str, int]) -> tuple[int | None, list[str]]:
    """The last year that all runs assessed, and a note if they differ."""
    if len(set(ends.values())) <= 1:
        return next(iter(ends.values()), None), []
    by_year = {year: [name for name in ends if ends[name] == year] for year in sorted(set(ends.values()))}
    listed = "; ".join(f"{year}: {', '.join(names[:3])}{', ...' * (len(names) > 3)}" for year, names in by_year.items())
    return min(by_year), [
        f"The runs end in different years ({listed}). {min(by_year)} is taken as the last assessed year."
    ]
