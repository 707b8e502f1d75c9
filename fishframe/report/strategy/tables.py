"""The results of `strategy` as tables, for the terminal, the page, CSV and JSON."""

import math
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.advice.strategy.search import FOUND
from fishframe.report.tables import ACTION_LABELS, Table, rounded, whole_percent
from fishframe.tables.from_dataset import by_prefix

_KEYS = ["target", "probability", "horizon"]


def strategy_rows(result: xr.Dataset) -> pd.DataFrame:
    names = [name for name, values in result.data_vars.items() if "probability" in values.dims]
    table = result[names].to_dataframe(["case", "target", "horizon", "probability"]).reset_index()
    return table[[*_KEYS, *names, "method", "weights", "case"]].dropna(subset="outcome")


def drawn_answers(result: xr.Dataset) -> pd.DataFrame:
    """Those that get a trajectory: the first case's at the longest horizon, if they were projected."""
    rows = strategy_rows(result.isel(case=[0], horizon=[-1]))
    return rows[rows["mean_stock"].notna()]


def other_rows(result: xr.Dataset) -> pd.DataFrame:
    return by_prefix(result, "other")


def percent(probability: float) -> str:
    return f"{100 * probability:.10g}%"


def question(target: str, horizon: float) -> str:
    return target + ("" if math.isnan(horizon) else f", {horizon:g} year{'s' * (horizon > 1)}")


def amount(result: xr.Dataset, value: float) -> str:
    """An effort to three decimals, and a catch to the tonne or to four digits."""
    if math.isnan(value):
        return "?"
    return f"{value:.3f}" if result.attrs["action"] == "effort" else rounded(value)


def action_label(result: xr.Dataset) -> str:
    return ACTION_LABELS[result.attrs["action"]]


def strategy_tables(result: xr.Dataset) -> list[Table]:
    """The matrix; after a projection, Davies and Harley's Table 1; and with other stocks, their Table 2."""
    rows, others = strategy_rows(result), other_rows(result)
    lead = ["case"] * (result.sizes["case"] > 1) + ["target"] + ["horizon"] * bool(rows["horizon"].notna().any())
    random = bool((rows["mc_se"] > 0).any())

    def labels(row: dict[Any, Any]) -> list[str]:
        return [f"{row[key]:g}" if key == "horizon" else row[key] for key in lead]

    def cell(row: dict[Any, Any]) -> str:
        interval = f" ({amount(result, row['lower'])} to {amount(result, row['upper'])})" * (row["mc_se"] > 0)
        return amount(result, row["value"]) + interval if row["outcome"] == FOUND else str(row["outcome"])

    groups = [
        one.to_dict("records") for _, one in rows.groupby(["case", "target", "horizon"], sort=False, dropna=False)
    ]
    tables = [
        Table(
            f"{action_label(result)} that meets the target with each probability"
            + ", with its 95% Monte Carlo interval" * random,
            [*lead, *map(percent, result["probability"].values)],
            [[*labels(group[0]), *map(cell, group)] for group in groups],
            len(lead),
        )
    ]
    if len(projected := rows[rows["mean_stock"].notna()]):
        headings = [
            "limit (t)",
            result.attrs["action"],
            "achieved",
            f"mean {result.attrs['stock_basis']}",
            "mean catch (t)",
        ]
        cells = [
            [
                *labels(row),
                *(percent(row["probability"]), rounded(row["limit"]), amount(result, row["value"])),
                *(f"{row['achieved']:.1%}", f"{row['mean_stock']:.2f}", rounded(row["mean_catch"])),
            ]
            for row in projected.to_dict("records")
        ]
        title = f"In the horizon's year, for {result.attrs['stock']}"
        tables.append(Table(title, [*lead, "probability", *headings], cells, len(lead)))
    if len(others):
        columns = {"catch_ratio": "catch", "ssb_ratio": "SSB"}
        if "catch_ratio_recent" in others:
            columns |= {f"{key}_recent": f"{name}, recent recruits" for key, name in columns.items()}
        cells = [
            [*labels(row), row["name"], percent(row["probability"]), *(_share(row[key]) for key in columns)]
            for row in others.to_dict("records")
        ]
        headings = [*lead, "stock", "probability", *columns.values()]
        tables.append(Table("The other stocks at that effort, against recent effort", headings, cells, len(lead) + 1))
    return tables


def decision_tables(result: xr.Dataset) -> list[Table]:
    """For each question, the probability of meeting the target by state of nature and action."""
    tables = []
    for (case, target, horizon), rows in by_prefix(result, "decision").groupby(
        ["case", "target", "horizon"], sort=False, dropna=False
    ):
        states = rows.pivot_table(index="model", columns="value", values="probability")
        about, overall = rows.groupby("model")[["weight", "draws"]].first(), rows.groupby("value")["overall"].first()
        about = about.dropna(axis=1).round(3)
        cells = [
            [str(model), *(f"{one:.10g}" for one in about.loc[model]), *map(whole_percent, row)]
            for model, row in zip(states.index, states.to_numpy(), strict=True)
            if len(states) > 1
        ]
        of_case = f" ({case})" * (result.sizes["case"] > 1)
        tables.append(
            Table(
                f"Decision table for {question(str(target), float(str(horizon)))}{of_case}: probability in %, by "
                f"{action_label(result).lower()}",
                ["state of nature", *about, *(amount(result, value) for value in overall.index)],
                [*cells, ["all", *[""] * about.shape[1], *map(whole_percent, overall)]],
            )
        )
    return tables


def _share(ratio: float) -> str:
    return "" if np.isnan(ratio) else f"{ratio:.0%}"
