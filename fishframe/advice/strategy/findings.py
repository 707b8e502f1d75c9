"""The answers for some targets under one method and one weighting, with their risk curves and decision tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from attrs import define, field

from fishframe.advice.strategy.logistic import fit_logistic, logistic_answer
from fishframe.advice.strategy.question import StrategyQuestion, span_text
from fishframe.advice.strategy.risk import Risk
from fishframe.advice.strategy.search import ALWAYS, FOUND, NEVER, Answer, answers
from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.base.options import option_place
from fishframe.components.values.status import Z95

_MOST_DECISIONS = 8
_POOR_FIT = 0.005
"""A logistic curve fits poorly if its answer misses the probability by more than this."""
_CLEAR_RISE = 0.01

Risks = Mapping[tuple[str, int | None], Risk]
"""By target and horizon. A risk whose horizon is None holds at every horizon."""


@define
class Findings:
    rows: list[dict[str, Any]] = field(factory=list)
    """One for each target, horizon and probability."""
    tables: dict[str, pd.DataFrame] = field(factory=dict)
    """By the prefix that their columns get in the result."""
    notes: list[str] = field(factory=list)
    included: list[str] = field(factory=list)
    facts: dict[str, Any] = field(factory=dict)
    """Attributes for the result."""


def find_answers(risks: Risks, question: StrategyQuestion, recent: float) -> Findings:
    """The risks must have been surveyed. `recent` is today's catch or effort."""
    findings = Findings(facts={"recent": recent, "steps_a_year": question.steps_a_year})
    surveyed = {key: np.array(sorted(risk.tried)) for key, risk in risks.items()}
    exact_answers = dict(zip(risks, answers(list(risks.values()), question.probabilities), strict=True))
    curves = []
    decisions = []
    for (target, horizon), risk in risks.items():
        labels: dict[str, Any] = {"target": target, "horizon": horizon}
        name = _name_of(target, horizon, question.steps_a_year)
        curve = _risk_curve(risk, labels)
        by_probability = dict(zip(question.probabilities, exact_answers[target, horizon], strict=True))
        if question.logistic and any(answer.outcome == FOUND for answer in by_probability.values()):
            by_probability, curve = _from_logistic(risk, name, surveyed[target, horizon], by_probability, curve)
            findings.included.append("Answers are read off a generalised logistic curve, fitted to the probabilities.")
        for probability, answer in by_probability.items():
            findings.rows.append(labels | {"probability": probability} | answer._asdict())
            findings.notes += _on_answer(risk, name, probability, answer, question.action)
            findings.notes += _on_rising_probability(risk, name, probability, answer, curve)
        curves.append(curve)
        decisions += _decision_rows(risk, labels, recent, list(by_probability.values()))
    findings.tables["curve"] = pd.concat(curves, ignore_index=True)
    findings.tables["decision"] = pd.concat(decisions, ignore_index=True)
    return findings


def _name_of(target: str, horizon: int | None, steps_a_year: int) -> str:
    if horizon is None:
        return f'"{target}"'
    return f'"{target}" in {span_text(horizon, steps_a_year)}'


def _risk_curve(risk: Risk, labels: dict[str, Any]) -> pd.DataFrame:
    values = np.array(sorted(risk.tried))
    probabilities = [risk.probability(value) for value in values]
    errors = [risk.error(value) for value in values]
    return pd.DataFrame(labels | {"value": values, "probability": probabilities, "mc_se": errors})


def _from_logistic(
    risk: Risk, name: str, surveyed: Array, exact: Mapping[float, Answer], curve: pd.DataFrame
) -> tuple[dict[float, Answer], pd.DataFrame]:
    """The answers by probability, and the risk curve with the fitted one beside it."""
    try:
        fitted = fit_logistic(surveyed, np.array([risk.probability(value) for value in surveyed]))
        read_off = {level: logistic_answer(risk, fitted, level, answer) for level, answer in exact.items()}
    except ValueError as error:
        raise InputError(f"cannot be used for {name}: {error}. Leave it out.", option_place("logistic")) from None
    return read_off, curve.assign(logistic=fitted(curve["value"].to_numpy()))


def _decision_rows(risk: Risk, labels: dict[str, Any], recent: float, found: Sequence[Answer]) -> list[pd.DataFrame]:
    suggested = [recent, *(answer.value for answer in found if answer.outcome == FOUND)]
    tables = []
    for value in risk.decision_values(suggested[:_MOST_DECISIONS]):
        states = risk.by_state(value).rename_axis("model").reset_index()
        tables.append(states.assign(**labels, value=value, overall=risk.probability(value)))
    return tables


def _on_answer(risk: Risk, name: str, probability: float, answer: Answer, action: str) -> list[str]:
    asked = f"{name} with a probability of {probability:g}"
    least_fishing = "no fishing by the fleets under the advice"
    if min(risk.tried) != 0:
        least_fishing = f"the lowest {action} projected, {min(risk.tried):,.10g}"
    has_no_lower_end = answer.mc_se > 0 and np.isnan(answer.lower)

    if answer.outcome == NEVER:
        return [f"No {action} meets {asked}: even with {least_fishing}, the probability is {answer.achieved:.3f}."]
    if answer.outcome == ALWAYS:
        most = max(risk.tried)
        return [f"Every {action} up to {most:,.10g}, the most that was tried, meets {asked}. It sets no limit."]
    if answer.achieved < probability - max(_POOR_FIT, np.nan_to_num(answer.mc_se)):
        return [f"The logistic curve's answer for {asked} gives only {answer.achieved:.3f}. It fits poorly there."]
    if risk.is_certain(answer.value):
        return [
            f"Nothing that bears on {name} is uncertain here, so its answer leaves no margin for error, whatever the "
            "probability."
        ]
    if has_no_lower_end and probability + Z95 * answer.mc_se < 1:
        return [
            f"The answer for {asked} has no lower end: within Monte Carlo error, it may be missed even with "
            f"{least_fishing}."
        ]
    if has_no_lower_end:
        return [f"There are too few replicates to put a lower end on the answer for {asked}. It may be much too high."]
    return []


def _on_rising_probability(risk: Risk, name: str, probability: float, answer: Answer, curve: pd.DataFrame) -> list[str]:
    """Whether more fishing meets the target again, after less has failed to."""
    is_never_met = answer.outcome == NEVER
    beyond = curve[curve["value"] > (min(risk.tried) if is_never_met else answer.value)]
    has_failed = (beyond["probability"] < probability).cummax() | is_never_met
    if not (has_failed & (beyond["probability"] > probability + _CLEAR_RISE)).any():
        return []
    return [f"For {name} the probability does not always fall as fishing rises. The first crossing is given."]
