"""The pass table: a row for each procedure, with its value for each objective and its verdict."""

from typing import NamedTuple

import pandas as pd
import xarray as xr

from fishframe.mse.results.objectives import Judged, verdict_of, verdicts, worst
from fishframe.mse.results.points import in_own_terms
from fishframe.mse.results.windows import over_window
from fishframe.registry.discovery import find
from fishframe.report.study.objectives import demand_text
from fishframe.report.tables import metric_text


class PassCell(NamedTuple):
    """One procedure against one objective. If that is for several stocks, this is the stock that does worst."""

    verdict: str
    value: str
    stock: str
    """It is empty if the objective is for a single stock."""


class PassRow(NamedTuple):
    verdict: str
    cells: list[PassCell]


class PassTable(NamedTuple):
    """One scenario's."""

    headings: list[tuple[str, str]]
    """For each objective, what is measured and what is asked of it."""
    rows: dict[str, PassRow]
    """By procedure."""


def pass_tables(objectives: pd.DataFrame) -> dict[str, PassTable]:
    """By scenario, from an `objectives_table`."""
    if objectives.empty:
        return {}
    grouped = group_by_objective(objectives)
    tables: dict[str, PassTable] = {}
    for scenario, procedure, verdict in verdicts(objectives).itertuples(index=False):
        by_objective = grouped[scenario, procedure]
        if scenario not in tables:
            tables[scenario] = PassTable([heading(rows) for rows in by_objective], {})
        tables[scenario].rows[procedure] = PassRow(verdict, [_cell(rows) for rows in by_objective])
    return tables


def group_by_objective(objectives: pd.DataFrame) -> dict[tuple[str, str], list[list[Judged]]]:
    """For each scenario and procedure, a list for each objective, which has a row for each of its stocks."""
    grouped: dict[tuple[str, str], dict[int, list[Judged]]] = {}
    for row in objectives.to_dict("records"):
        grouped.setdefault((row["scenario"], row["procedure"]), {}).setdefault(row["objective"], []).append(row)
    return {pair: list(by_objective.values()) for pair, by_objective in grouped.items()}


def heading(rows: list[Judged]) -> tuple[str, str]:
    """What one objective measures, and what it asks."""
    first = rows[0]
    whom = first["stock"] if len(rows) == 1 else "every stock"
    if first["view"] == "area":
        whom = f"the area {whom}" if len(rows) == 1 else "every area"
    return first["summary"], f"{demand_text(first)} for {whom}"


def with_summaries(objectives: pd.DataFrame, results: xr.Dataset) -> pd.DataFrame:
    """An `objectives_table` with the column `summary`: each metric in words, with its years."""
    summaries = {}
    for row in objectives.drop_duplicates("objective").to_dict("records"):
        years = () if pd.isna(row["first_year"]) else (row["first_year"], row["last_year"])
        metric = over_window(find("metric", row["metric"]), years)
        summaries[row["objective"]] = f"{in_own_terms(metric.summary, results)} ({row['metric']})"
    return objectives.assign(summary=objectives["objective"].map(summaries))


def _cell(rows: list[Judged]) -> PassCell:
    row = worst(rows)
    unit = find("metric", row["metric"]).unit
    value = metric_text(row["value"], unit)
    if unit == "t" and not pd.isna(row["value"]):
        value += " t"
    return PassCell(verdict_of(row), value, row["stock"] if len(rows) > 1 else "")
