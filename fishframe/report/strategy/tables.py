"""The results of `strategy` as tables, for the terminal, the page, CSV and JSON."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.advice.strategy.question import span_text, time_unit
from fishframe.advice.strategy.search import FOUND
from fishframe.advice.strategy.targets import Target
from fishframe.base.wording import rounded
from fishframe.report.tables import ACTION_LABELS, Table, share_text, whole_percent
from fishframe.tables.from_dataset import by_prefix

_QUESTION_KEYS = ["case", "target", "horizon"]
_UNFISHED_POINTS = {"ssb0": "SSB0", "ssb_f0": "SSB(F=0)"}


def strategy_rows(result: xr.Dataset) -> pd.DataFrame:
    """A row for each answer."""
    names = [name for name, values in result.data_vars.items() if "probability" in values.dims]
    table = result[names].to_dataframe([*_QUESTION_KEYS, "probability"]).reset_index()
    columns = ["target", "probability", "horizon", *names, "method", "weights", "case"]
    return table[columns].dropna(subset="outcome")


def drawn_answers(result: xr.Dataset) -> pd.DataFrame:
    """The answers that get a trajectory: the first case's at the longest horizon, if they were projected."""
    rows = strategy_rows(result.isel(case=[0], horizon=[-1]))
    return rows[rows["mean_stock"].notna()]


def other_rows(result: xr.Dataset) -> pd.DataFrame:
    """A row for the effect of each answer on each other stock."""
    return by_prefix(result, "other")


def percent(probability: float) -> str:
    return f"{100 * probability:.10g}%"


def horizon_text(result: xr.Dataset, horizon: float) -> str:
    """Such as "5 years". A target without a horizon has NaN, which gives no text."""
    if math.isnan(horizon):
        return ""
    return span_text(horizon, result.attrs.get("steps_a_year", 1))


def with_horizon(result: xr.Dataset, text: str, horizon: float) -> str:
    return text if math.isnan(horizon) else f"{text}, {horizon_text(result, horizon)}"


def amount(action: str, value: float) -> str:
    """An effort to three decimals, and a catch to the tonne or to four digits."""
    if math.isnan(value):
        return "?"
    return f"{value:.3f}" if action == "effort" else rounded(value)


def strategy_tables(result: xr.Dataset) -> list[Table]:
    """The matrix; after a projection, Davies and Harley's Table 1; and with other stocks, their Table 2."""
    answers = strategy_rows(result)
    # The first columns name the question, as far as that differs between the rows.
    keys = ["target"]
    if result.sizes["case"] > 1:
        keys.insert(0, "case")
    if answers["horizon"].notna().any():
        keys.append("horizon")

    tables = [_matrix(result, answers, keys)]
    projected = answers[answers["mean_stock"].notna()]
    if len(projected):
        tables.append(_at_the_horizon(result, projected, keys))
    others = other_rows(result)
    if len(others):
        tables.append(_other_stocks(others, keys))
    return tables


def _question_headings(result: xr.Dataset, keys: Sequence[str]) -> list[str]:
    unit = time_unit(result.attrs.get("steps_a_year", 1))
    return [f"horizon ({unit}s)" if key == "horizon" else key for key in keys]


def _question_cells(row: Mapping[Any, Any], keys: Sequence[str]) -> list[str]:
    horizon = "none" if math.isnan(row["horizon"]) else f"{row['horizon']:g}"
    return [horizon if key == "horizon" else row[key] for key in keys]


def _matrix(result: xr.Dataset, answers: pd.DataFrame, keys: list[str]) -> Table:
    action = result.attrs["action"]
    title = f"{ACTION_LABELS[action]} that meets the target with each probability"
    if (answers["mc_se"] > 0).any():
        title += ", with its 95% Monte Carlo interval"
    rows = []
    for _, of_question in answers.groupby(_QUESTION_KEYS, sort=False, dropna=False):
        by_probability = of_question.to_dict("records")
        cells = [_answer_text(action, answer) for answer in by_probability]
        rows.append(_question_cells(by_probability[0], keys) + cells)
    probabilities = [percent(probability) for probability in result["probability"].values]
    return Table(title, _question_headings(result, keys) + probabilities, rows, len(keys))


def _answer_text(action: str, answer: Mapping[Any, Any]) -> str:
    if answer["outcome"] != FOUND:
        return str(answer["outcome"])
    text = amount(action, answer["value"])
    if answer["mc_se"] > 0:
        text += f" ({amount(action, answer['lower'])} to {amount(action, answer['upper'])})"
    return text


def _at_the_horizon(result: xr.Dataset, answers: pd.DataFrame, keys: list[str]) -> Table:
    action = result.attrs["action"]
    records = answers.to_dict("records")
    columns = {
        "probability asked": [percent(answer["probability"]) for answer in records],
        ACTION_LABELS[action].lower(): [amount(action, answer["value"]) for answer in records],
        "probability achieved": [share_text(answer["achieved"]) for answer in records],
        f"mean {result.attrs['stock_basis']}": [f"{answer['mean_stock']:.2f}" for answer in records],
        "mean catch (t)": [rounded(answer["mean_catch"]) for answer in records],
    }
    # The biomass that each target names has a column under its own name, so that nobody takes it for a catch.
    names = [_biomass_in(result, answer["target"]) if answer["limit"] > 0 else "" for answer in records]
    for name in filter(None, names):
        cells = [
            rounded(answer["limit"]) if of_row == name else "not in target"
            for answer, of_row in zip(records, names, strict=True)
        ]
        columns[f"{name} (t)"] = cells
    rows = [[*_question_cells(answer, keys), *cells] for answer, *cells in zip(records, *columns.values(), strict=True)]
    unit = time_unit(result.attrs.get("steps_a_year", 1))
    headings = [*_question_headings(result, keys), *columns]
    return Table(f"In the horizon's {unit}, for {result.attrs['stock']}", headings, rows, len(keys))


def _biomass_in(result: xr.Dataset, target_text: str) -> str:
    """Such as "SSBmsy" or "0.2 SSB0". If a proxy stands for SSBmsy, it is the proxy's name."""
    target = Target.parse(target_text)
    _, _, point = result.attrs["stock_basis"].partition("/")
    point = _UNFISHED_POINTS.get(target.biomass, point)
    if not point[:1].isalpha():  # The user gave a number in place of the reference point.
        return f"SSB needed for {target_text}"
    return point if target.stock == 1 else f"{target.stock:g} {point}"


def _other_stocks(others: pd.DataFrame, keys: list[str]) -> Table:
    ratios = {"catch_ratio": "catch", "ssb_ratio": "SSB"}
    if "catch_ratio_recent" in others:
        ratios |= {"catch_ratio_recent": "catch, recent recruits", "ssb_ratio_recent": "SSB, recent recruits"}
    rows = []
    for row in others.to_dict("records"):
        cells = ["undefined" if np.isnan(row[name]) else f"{row[name]:.0%}" for name in ratios]
        rows.append([*_question_cells(row, keys), row["name"], percent(row["probability"]), *cells])
    headings = [*keys, "stock", "probability", *ratios.values()]
    return Table("The other stocks at that effort, against recent effort", headings, rows, len(keys) + 1)


def decision_tables(result: xr.Dataset) -> list[Table]:
    """For each question, the probability of meeting the target by state of nature and action."""
    action = result.attrs["action"]
    tables = []
    for _, rows in by_prefix(result, "decision").groupby(_QUESTION_KEYS, sort=False, dropna=False):
        first = rows.iloc[0]
        question = with_horizon(result, first["target"], first["horizon"])
        if result.sizes["case"] > 1:
            question += f" ({first['case']})"
        title = f"Decision table for {question}: probability in %, by {ACTION_LABELS[action].lower()}"
        tables.append(_decision_table(title, rows, action))
    return tables


def _decision_table(title: str, rows: pd.DataFrame, action: str) -> Table:
    probabilities = rows.pivot_table(index="model", columns="value", values="probability")
    overall = rows.groupby("value")["overall"].first()
    weights_and_draws = rows.groupby("model")[["weight", "draws"]].first().dropna(axis=1)

    cells = []
    if len(probabilities) > 1:
        for model, by_value in zip(probabilities.index, probabilities.to_numpy(), strict=True):
            described = [f"{number:.10g}" for number in weights_and_draws.loc[model].round(3)]
            cells.append([str(model), *described, *(whole_percent(share) for share in by_value)])
    totals = [f"{total:.10g}" for total in weights_and_draws.sum().round(3)]
    cells.append(["all", *totals, *(whole_percent(share) for share in overall)])
    headings = ["state of nature", *weights_and_draws.columns, *(amount(action, value) for value in overall.index)]
    return Table(title, headings, cells)
