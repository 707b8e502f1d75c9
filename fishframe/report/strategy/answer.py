"""The sentence with which the page of `strategy` opens."""

import math

import xarray as xr

from fishframe.advice.strategy.search import ALWAYS, NEVER
from fishframe.report.strategy.tables import amount, horizon_text, percent, strategy_rows


def strategy_answer(result: xr.Dataset) -> str:
    """It is of the first case, target and probability, at the longest horizon that has a row."""
    rows = strategy_rows(result.isel(case=[0], target=[0], probability=[0]))
    answer = rows.sort_values("horizon").to_dict("records")[-1]
    action = result.attrs["action"]
    whose = f" for {result.attrs['stock']}" if result.attrs.get("stock") else ""
    aim = f'meets "{answer["target"]}"{whose} with a probability of {percent(answer["probability"])}'
    aim += _horizon(result, answer["horizon"])
    if result.sizes["case"] > 1:
        aim += f", by {answer['case']}"

    if answer["outcome"] == NEVER:
        return f"No {action} that was tried {aim}."
    if answer["outcome"] == ALWAYS:
        return f"Every {action} that was tried {aim}."
    value = amount(action, answer["value"])
    if action == "effort":
        return f"{value} times the recent effort is the most that {aim}."
    besides = ", not counting the exempt fleets" if result.attrs.get("exempt") else ""
    return f"{value} t is the largest catch that {aim}{besides}."


def _horizon(result: xr.Dataset, horizon: float) -> str:
    """The risk may be taken over several years up to the horizon, so this never says "in" a year."""
    if math.isnan(horizon):
        return ""
    text = f" at a horizon of {horizon_text(result, horizon)}"
    if "end_year" in result.attrs and result.attrs.get("steps_a_year", 1) == 1:
        text += f" ({result.attrs['end_year'] + horizon:.0f})"
    return text
