"""What the reader of some years' probabilities must know about them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fishframe.advice.status_by_year import StatusByYear
from fishframe.base.options import option
from fishframe.base.wording import spans
from fishframe.components.values.status import MOST_CORRELATION
from fishframe.sources.estimates import UNDATED, StatusTable

_NOTICEABLE = 0.005
"""A probability that is too high by less than this gets no note."""
_COLLAPSED = 0.01


def on_years(status: StatusByYear, years: Sequence[int]) -> list[str]:
    """The notes on its catch, on collapsed runs and on missing draws."""
    years = [year for year in years if year in status.years]
    on_catch = () if status.catch is None else status.table.catch_notes.get(status.catch, ())
    return [*on_catch, *_on_collapsed_runs(status, years), *_on_missing_draws(status, years)]


def on_limited_correlations(status: StatusByYear, years: Sequence[int]) -> list[str]:
    limited = {year: value for year, value in status.limited_correlations.items() if year in years}
    if not limited:
        return []
    worst = max(limited, key=lambda year: abs(limited[year]))
    where = "" if worst == UNDATED else f" in {worst}"
    if status.catch:
        where += _at_catch(status)
    if len(limited) > 1:
        where += f", and was beyond it in {len(limited) - 1} more years"
    return [
        f"The correlation of log stock and log harvest came to {limited[worst]:.4f}{where}. The lognormal "
        f"approximation can do this. It was limited to {np.sign(limited[worst]) * MOST_CORRELATION:g}."
    ]


def on_doubtful_harvests(table: StatusTable, statuses: Sequence[StatusByYear], last_year: int) -> list[str]:
    """Point out an F that counts as low when it probably was not computed, or when no fish were left to catch."""
    rows = pd.concat([_doubtful_or_with_catch(status.rows, last_year) for status in statuses])
    notes = []
    highest = rows[rows["catch"] > 0].groupby("year")["harvest"].max()
    if (highest == 0).any():
        years = ", ".join(map(str, highest.index[highest == 0]))
        notes.append(f"In {years} harvest is 0 throughout although there is a catch. It was counted as it stands.")
    is_closure = rows["catch"] == 0
    nothing_to_catch = (rows["stock"] <= _COLLAPSED) & (rows["harvest"] < 1) & ~is_closure
    if table.has_draws and nothing_to_catch.any():
        notes.append(
            f"In {nothing_to_catch.sum():,} rows of the draws the stock has collapsed but harvest is below 1, and they "
            f"count as not overfishing. {option('settings', {'penalties.on_draws': True})} counts them as overfishing."
        )
    return notes


def _doubtful_or_with_catch(rows: pd.DataFrame, last_year: int) -> pd.DataFrame:
    """Only the rows and columns that `on_doubtful_harvests` needs, since a table may be large."""
    is_needed = (rows["year"] <= last_year) & ((rows["catch"] > 0) | (rows["stock"] <= _COLLAPSED))
    return rows.loc[is_needed, ["catch", "year", "stock", "harvest"]]


def _on_collapsed_runs(status: StatusByYear, years: Sequence[int]) -> list[str]:
    """One lognormal at the median, with its variance held, all but ignores a minority of collapsed runs."""
    highest_probability = {}
    share_not_collapsed = {}
    for year in years:
        _, runs = status.estimates(year)
        collapsed = (runs.stock <= status.penalties.floor) & (runs.harvest >= status.penalties.ceiling)
        if collapsed.any():
            quadrants = status.distribution(year).quadrants()
            highest_probability[year] = quadrants["green"] + max(quadrants["yellow"], quadrants["orange"])
            share_not_collapsed[year] = float(runs.shares[~collapsed].sum())
    too_high = [year for year, share in share_not_collapsed.items() if highest_probability[year] > share + _NOTICEABLE]
    if not too_high:
        return []
    worst = max(too_high, key=lambda year: highest_probability[year] - share_not_collapsed[year])
    return [
        f"Probabilities are TOO HIGH{_at_catch(status)} in {spans(too_high)}: in {worst} one is "
        f"{highest_probability[worst]:.0%}, but the runs that have not collapsed hold only "
        f"{share_not_collapsed[worst]:.0%} of the weight. One lognormal cannot describe such a grid. "
        f"Use {option('method', 'point')} or {option('method', 'delta-mvln')}."
    ]


def _on_missing_draws(status: StatusByYear, years: Sequence[int]) -> list[str]:
    lost = {year: status.unusable_draws[year] for year in years if year in status.unusable_draws}
    if not lost:
        return []
    worst = max(lost, key=lambda year: lost[year])
    when = "" if worst == UNDATED else f" in {spans(lost)}"
    if len(lost) > 1:
        when += f"; most in {worst}"
    total = lost[worst] + int((status.rows["year"] == worst).sum())
    return [
        f"Draws without a stock or a harvest were left out{_at_catch(status)}{when}: {lost[worst]:,} of "
        f"{total:,}. If those are the worst draws, the result is too hopeful."
    ]


def _at_catch(status: StatusByYear) -> str:
    return "" if status.catch is None else f" at a catch of {status.catch:.10g}"
