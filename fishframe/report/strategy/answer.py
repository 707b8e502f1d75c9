"""The sentence with which the page of `strategy` opens."""

import math

import xarray as xr

from fishframe.advice.strategy.search import ALWAYS, NEVER
from fishframe.advice.strategy.targets import Target
from fishframe.report.strategy.tables import amount, horizon_text, percent, strategy_rows


def strategy_answer(result: xr.Dataset) -> str:
    """It is of the first case, target and probability, at the longest horizon that has a row."""
    rows = strategy_rows(result.isel(case=[0], target=[0], probability=[0]))
    answer = rows.sort_values("horizon").to_dict("records")[-1]
    action = result.attrs["action"]
    whose = f" for {result.attrs['stock']}" if result.attrs.get("stock") else ""
    target = _target_in_words(result, Target.parse(answer["target"]))
    aim = f"gives a probability of at least {percent(answer['probability'])} that {target}{whose}"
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


def _target_in_words(result: xr.Dataset, target: Target) -> str:
    """Such as "SSB is above 20% of unfished SSB". A proxy, or a number of the user's, has its own name."""
    conditions = []
    if target.stock is not None:
        biomass, point = _sides_of(result.attrs["stock_basis"], "SSB")
        if target.biomass == "ssb0":
            point = f"unfished {biomass}"
        elif target.biomass == "ssb_f0":
            point = f"the {biomass} that there would be without fishing"
        elif point.endswith(("B0", "(F=0)")):  # The basis is that of another target.
            point = f"{biomass}msy"
        conditions.append(f"{biomass} is above {_share_of(target.stock, point)}")
    if target.harvest is not None:
        harvest, point = _sides_of(result.attrs["harvest_basis"], "F")
        conditions.append(f"{harvest} is below {_share_of(target.harvest, point)}")
    return " and ".join(conditions)


def _sides_of(basis: str, usual: str) -> tuple[str, str]:
    """What a ratio measures, and its reference point."""
    quantity, slash, point = basis.partition("/")
    if not slash:
        return usual, f"{usual}msy"
    if point.startswith("(") and point.count("(") == 1:
        point = point.replace("(", "").replace(")", "")
    return quantity, point


def _share_of(multiple: float, point: str) -> str:
    return point if multiple == 1 else f"{percent(multiple)} of {point}"


def _horizon(result: xr.Dataset, horizon: float) -> str:
    """The risk may be taken over several years up to the horizon, so this never says "in" a year."""
    if math.isnan(horizon):
        return ""
    text = f", at a horizon of {horizon_text(result, horizon)}"
    if "end_year" in result.attrs and result.attrs.get("steps_a_year", 1) == 1:
        text += f" ({result.attrs['end_year'] + horizon:.0f})"
    return text
