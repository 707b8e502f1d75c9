"""The Kobe II strategy matrix of a table of projections, whoever made those."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from attrs import frozen

from fishframe.advice import status_notes
from fishframe.advice.kobe import PROBABILITIES, chosen_catches, described, quadrant_of
from fishframe.advice.penalties import Penalties
from fishframe.advice.status_by_year import StatusByYear
from fishframe.base.options import option
from fishframe.sources.estimates import StatusTable
from fishframe.sources.source import Estimates, Method, Source, SourceRequest

_MOST_NOTES_ON_SPREAD = 3


@frozen(kw_only=True)
class MatrixQuestion:
    action: str
    """What is held constant: "catch" or "effort"."""
    levels: Sequence[float] | str | None
    """The catches or efforts, as the user listed them. None takes the usual ones."""
    years: int | None


@frozen(kw_only=True, eq=False)
class Matrix:
    """The matrix, with what its report needs to draw the whole distribution of any cell."""

    result: xr.Dataset
    statuses: Mapping[float, StatusByYear]
    """By catch or effort, for the first of the methods."""


def stored_matrix(
    source: Source, requests: Sequence[SourceRequest], question: MatrixQuestion, penalties: Penalties
) -> Matrix:
    """From the projections that a source holds, with a request for each method."""
    methods: list[Method] = [request.method for request in requests if request.method]
    estimates = {method.name: source.estimates(request) for method, request in zip(methods, requests, strict=True)}
    table = estimates[methods[0].name].table
    if not table.catches:
        raise table.error("has no catch column, and a table has no dynamics to project.")
    catches = table.catches
    if question.levels is not None:
        _require_same_action(source, table, question.action)
        catches = chosen_catches(table, question.levels)
    matrix = k2sm_matrix(estimates, penalties, catches, question.years)
    for method in methods:
        matrix.result.attrs["notes"] += method.how.cautions(matrix.result.attrs["models"])
    return matrix


def k2sm_matrix(
    estimates: Mapping[str, Estimates], penalties: Penalties, catches: Sequence[float], horizon: int | None
) -> Matrix:
    """Medians, intervals and probabilities over (method, catch or effort, year), and `history_*` before them.

    `estimates` are by method, since each method sees the source in its own way: as estimates, or as draws.
    """
    first_method = next(iter(estimates))
    table = estimates[first_method].table
    years = _years_shown(table, horizon)
    future_years = table.future_years

    statuses: dict[tuple[str, float], StatusByYear] = {}
    cells = {}
    for method, of_method in estimates.items():
        for catch in catches:
            status = StatusByYear(of_method, catch, penalties)
            statuses[method, catch] = status
            for year in years:
                # A future year that cannot be given is an error, but a year of history is only left out.
                if year in future_years or year in status.years:
                    cells[method, catch, year] = _cell(status, year)
    rows = pd.DataFrame.from_dict(cells, orient="index").rename_axis(["method", "catch", "year"])
    result = rows.to_xarray().sel({"method": list(estimates)})

    of_first_method = {catch: statuses[first_method, catch] for catch in catches}
    first_status = of_first_method[catches[0]]
    penalties_acted = _penalties_acted(list(statuses.values()), years[-1])
    notes = _notes(list(statuses.values()), years)
    notes += status_notes.on_doubtful_harvests(table, list(of_first_method.values()), years[-1])
    result = described(_with_history(result, first_status), first_status.table, penalties_acted, notes)
    if table.action == "effort":
        result = result.rename(catch="effort")
    return Matrix(result=result, statuses=of_first_method)


def _require_same_action(source: Source, table: StatusTable, action: str) -> None:
    if action == table.action:
        return
    cause = f"holds projections that were already run at constant {table.action}, so {option(action)} does not apply."
    if source.has_dynamics:
        cause += f" {option('project', True)} projects it anew."
    raise table.error(cause)


def _years_shown(table: StatusTable, horizon: int | None) -> list[int]:
    if horizon is None:
        return table.years_with_a_catch
    future_years = table.future_years
    if horizon > len(future_years):
        raise table.error(f"has {len(future_years)} projected years, fewer than the {horizon} asked for.")
    return future_years[:horizon]


def _cell(status: StatusByYear, year: int) -> dict[str, Any]:
    printed_first = dict.fromkeys(("stock", "harvest", *PROBABILITIES), np.nan)
    cell: dict[str, Any] = printed_first | status.summary(year)
    errors = status.monte_carlo_errors(year, PROBABILITIES)
    for name, quadrants in PROBABILITIES.items():
        cell[name] = np.minimum(sum(cell[quadrant] for quadrant in quadrants), 1.0)
        cell[f"{name}_mc_se"] = errors[name]
    cell["quadrant"] = quadrant_of(cell["stock"], cell["harvest"])
    return cell


def _notes(statuses: Sequence[StatusByYear], years: Sequence[int]) -> list[str]:
    """Every catch can have its own note on its correlations, so only the first few of those are kept."""
    notes: list[str] = []
    on_spread: list[str] = []
    for status in statuses:
        notes += status.table.notes
        notes += status_notes.on_years(status, years)
        on_spread += status_notes.on_limited_correlations(status, years)
    on_spread += _on_unheld_variances(statuses, years[-1])
    return notes + on_spread[:_MOST_NOTES_ON_SPREAD]


def _penalties_acted(statuses: Sequence[StatusByYear], last_year: int) -> list[dict[str, Any]]:
    """Each only once, although several methods meet the same collapse."""
    acted: list[dict[str, Any]] = []
    for status in statuses:
        acted += [action for action in status.penalties_acted if action["year"] <= last_year and action not in acted]
    return acted


def _with_history(result: xr.Dataset, status: StatusByYear) -> xr.Dataset:
    end_year = status.table.end_year
    past = [year for year in status.years if end_year is not None and year <= end_year]
    for name in ("stock", "harvest"):
        medians = [status.distribution(year).quantiles(name, np.array([0.5]))[0] for year in past]
        result[f"history_{name}"] = ("history_year", np.array(medians))
    return result.assign_coords(history_year=np.array(past, dtype=int))


def _on_unheld_variances(statuses: Sequence[StatusByYear], last_year: int) -> list[str]:
    has_end_year = statuses[0].table.end_year in statuses[0].years
    if has_end_year or all(status.distribution(last_year).is_points for status in statuses):
        return []
    return ["The source has no last assessed year to compare with, so variances were not held to a factor of it."]
