"""The answers of `strategy` with their risk curves and decision tables, as one labelled dataset."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from attrs import define, field

from fishframe.advice.strategy.risk import InterpolatedRisk, Risk
from fishframe.advice.strategy.search import ALWAYS, FOUND, NEVER, Answer, Z, answers, fit_logistic, logistic_answer
from fishframe.base.errors import InputError

Horizon = TypeVar("Horizon", int, int | None)
_AXES = ["case", "target", "probability", "horizon"]
_NUMBERS = ("value", "achieved", "mc_se", "lower", "upper", "limit", "mean_stock", "mean_catch", "p_short")
_MOST_ACTIONS = 8


@define
class Findings:
    """For some targets, under one method and one weighting."""

    rows: list[dict[str, Any]] = field(factory=list)
    tables: dict[str, pd.DataFrame] = field(factory=dict)
    notes: list[str] = field(factory=list)
    included: list[str] = field(factory=list)
    facts: dict[str, Any] = field(factory=dict)


def find(
    risks: Mapping[tuple[str, Horizon], Risk],
    probabilities: Sequence[float],
    action: str,
    recent: float,
    logistic: bool,
) -> Findings:
    """`risks` are by target and horizon, and have been surveyed. `recent` is today's catch or effort."""
    found, curves, decisions = Findings(facts={"recent": recent}), [], []
    surveyed = {key: np.array(sorted(risk.tried)) for key, risk in risks.items()}
    exact = dict(zip(risks, answers([*risks.values()], probabilities), strict=True))
    for (target, horizon), risk in risks.items():
        row: list[Answer] = exact[target, horizon]
        about: dict[str, Any] = {"target": target, "horizon": horizon}
        name = f'"{target}"' + ("" if horizon is None else f" in {horizon} year{'s' * (horizon > 1)}")
        values = np.array(sorted(risk.tried))
        curve = pd.DataFrame(about | {"value": values, "probability": [risk.probability(one) for one in values]})
        curve["mc_se"] = [risk.error(one) for one in values]
        if logistic and any(one.outcome == FOUND for one in row):
            grid = surveyed[target, horizon]
            try:
                fitted = fit_logistic(grid, np.array([risk.probability(one) for one in grid]))
                row = [logistic_answer(risk, fitted, p, one) for p, one in zip(probabilities, row, strict=True)]
            except ValueError as error:
                raise InputError(f"cannot be used for {name}: {error}. Leave it out.", "--logistic") from None
            curve["logistic"] = fitted(values)
            found.included.append("Answers are read off a generalised logistic curve, fitted to the probabilities.")
        for p, answer in zip(probabilities, row, strict=True):
            found.rows.append(about | {"probability": p} | answer._asdict())
            found.notes += _notes(risk, name, p, answer, action, curve)
        actions = [recent, *(one.value for one in row if one.outcome == FOUND)][:_MOST_ACTIONS]
        if isinstance(risk, InterpolatedRisk):
            actions = sorted(risk.tried)
        for value in sorted(set(actions)):
            states = risk.by_state(value).rename_axis("model").reset_index()
            decisions.append(states.assign(**about, value=value, overall=risk.probability(value)))
        curves.append(curve)
    found.tables = {"curve": pd.concat(curves, ignore_index=True), "decision": pd.concat(decisions, ignore_index=True)}
    return found


def _notes(risk: Risk, name: str, probability: float, answer: Answer, action: str, curve: pd.DataFrame) -> list[str]:
    asked, least, most = f"{name} with a probability of {probability:g}", min(risk.tried), max(risk.tried)
    at = "no fishing by the fleets under the advice" if least == 0 else f"the lowest {action} projected, {least:,.10g}"
    if answer.outcome == NEVER:
        notes = [f"No {action} meets {asked}: even with {at}, the probability is {answer.achieved:.3f}."]
    elif answer.outcome == ALWAYS:
        notes = [f"Every {action} up to {most:,.10g}, the most that was tried, meets {asked}. It sets no limit."]
    elif answer.achieved < probability - max(0.005, np.nan_to_num(answer.mc_se)):
        notes = [f"The logistic curve's answer for {asked} gives only {answer.achieved:.3f}. It fits poorly there."]
    elif risk.is_certain(answer.value):
        notes = [
            f"Nothing that bears on {name} is uncertain here, so its answer leaves no margin for error, whatever the "
            "probability."
        ]
    elif answer.mc_se > 0 and np.isnan(answer.lower) and probability + Z * answer.mc_se < 1:
        notes = [f"The answer for {asked} has no lower end: within Monte Carlo error, it may be missed even with {at}."]
    elif answer.mc_se > 0 and np.isnan(answer.lower):
        notes = [f"There are too few replicates to put a lower end on the answer for {asked}. It may be much too high."]
    else:
        notes = []
    above = curve[curve["value"] > (least if answer.outcome == NEVER else answer.value)]
    failed = (above["probability"] < probability).cummax() | (answer.outcome == NEVER)
    if (failed & (above["probability"] > probability + 0.01)).any():
        notes.append(f"For {name} the probability does not always fall as fishing rises. The first crossing is given.")
    return notes


def strategy_result(
    cases: Mapping[tuple[str, str], Sequence[Findings]], targets: Sequence[str], probabilities: Sequence[float]
) -> xr.Dataset:
    """`cases` are by method and file of weights. Each long table has a dimension of its own, named as its prefix."""
    methods, weights = zip(*cases, strict=True)
    short = {one: Path(one).stem for one in weights}
    short = short if len(set(short.values())) == len(short) else {one: one for one in weights}
    labels = [
        ", ".join([method] * (len(set(methods)) > 1 or len(short) == 1) + [short[weighting]] * (len(short) > 1))
        for method, weighting in cases
    ]
    every = [(label, one) for label, found in zip(labels, cases.values(), strict=True) for one in found]
    rows = pd.DataFrame([{"case": label} | row for label, one in every for row in one.rows])
    rows = rows.reindex(columns=[*_AXES, *_NUMBERS, "outcome"]).astype({"horizon": float})
    if rows["horizon"].notna().any() and rows["horizon"].isna().any():  # an answer that holds for every horizon
        timeless, horizons = rows[rows["horizon"].isna()], rows["horizon"].dropna().unique()
        rows = pd.concat([rows.dropna(subset="horizon"), *(timeless.assign(horizon=one) for one in horizons)])
    timeless_only = rows["horizon"].isna().all()
    result = rows.assign(horizon=rows["horizon"].fillna(0).astype(int)).set_index(_AXES).to_xarray()
    result = result.sel(case=labels, target=list(targets), probability=list(probabilities))
    result = result.assign_coords(method=("case", list(methods)), weights=("case", list(weights)))
    if timeless_only:
        result = result.assign_coords(horizon=[np.nan])
    for prefix in dict.fromkeys(prefix for _, one in every for prefix in one.tables):
        tables = [one.tables[prefix].assign(case=label) for label, one in every if prefix in one.tables]
        table = pd.concat(tables, ignore_index=True)
        table = table.astype({"horizon": float}) if prefix in ("curve", "decision") else table
        result = result.assign({f"{prefix}_{name}": (prefix, values.to_numpy()) for name, values in table.items()})

    def sentences(name: str) -> list[str]:
        """Each once; with its case, unless all cases have it."""
        own = {label: [text for key, one in every if key == label for text in getattr(one, name)] for label in labels}
        each = [
            text if all(text in other for other in own.values()) else f"{label}: {text}"
            for label, texts in own.items()
            for text in texts
        ]
        return list(dict.fromkeys(each))

    facts = {key: value for _, one in reversed(every) for key, value in one.facts.items()}
    return xr.Dataset(result.data_vars, attrs=facts | {"notes": sentences("notes"), "included": sentences("included")})
