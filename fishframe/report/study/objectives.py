"""The objectives in words, and the table of which procedures meet them."""

import pandas as pd

from fishframe.mse.results.objectives import Judged, is_floor, threshold_of, verdict_of, verdicts
from fishframe.registry.discovery import find
from fishframe.report.tables import Table, in_full, metric_text


def threshold_text(value: float, unit: str) -> str:
    """A value that the user set, with all its digits."""
    if unit == "fraction":
        return f"{100 * value:.6g}%"
    return f"{in_full(value)} t" if unit == "t" else in_full(value)


def demand_text(row: Judged) -> str:
    """Such as "at least 60%"."""
    side = "at least" if is_floor(row) else "at most"
    return f"{side} {threshold_text(threshold_of(row), find('metric', row['metric']).unit)}"


def objective_label(row: Judged) -> str:
    """What a row of the objectives table asks for, as in "PGK of BET in 2031-2040: at least 60%"."""
    when: str = "" if pd.isna(row["first_year"]) else f" in {row['first_year']}-{row['last_year']}"
    return f"{row['metric']} of {row['stock']}{when}: {demand_text(row)}"


def objective_tables(table: pd.DataFrame) -> list[Table]:
    """For each scenario, a row for each procedure: its verdict, and the objectives that it does not clearly meet."""
    if table.empty:
        return []
    doubts: dict[tuple[str, str], list[str]] = {}
    for row in table.to_dict("records"):
        if verdict_of(row) != "meets":
            value = metric_text(row["value"], find("metric", row["metric"]).unit)
            remark = f"{objective_label(row)}, and is {value}"
            if row["too_close"]:
                remark += " (too close to call)"
            doubts.setdefault((row["scenario"], row["procedure"]), []).append(remark)

    tables = []
    for scenario, of_scenario in verdicts(table).groupby("scenario", sort=False):
        rows = [
            [procedure, verdict, "\n".join(doubts.get((str(scenario), procedure), []))]
            for procedure, verdict in zip(of_scenario["procedure"], of_scenario["verdict"], strict=True)
        ]
        tables.append(Table(f"Objectives in {scenario}", ["procedure", "verdict", "not clearly met"], rows, 3))
    return tables
