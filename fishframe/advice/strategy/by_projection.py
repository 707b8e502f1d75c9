"""Answering the questions of `strategy` by projecting the source at one value after another."""

from functools import partial
from itertools import count

import attrs
import numpy as np
import pandas as pd
from rich.console import Console

from fishframe.advice.projection.projection import Projection, blaming_action
from fishframe.advice.projection.request import ProjectionRequest
from fishframe.advice.projection.shortfalls import MOST_RISE
from fishframe.advice.strategy.findings import Findings, find_answers
from fishframe.advice.strategy.other_stocks import other_stocks
from fishframe.advice.strategy.projector import Projector
from fishframe.advice.strategy.question import NO_RECENT_EFFORT, StrategyQuestion, on_horizons, time_unit
from fishframe.advice.strategy.risk import Risk
from fishframe.advice.strategy.search import survey
from fishframe.base.errors import InputError
from fishframe.base.options import option, option_place
from fishframe.mse.results.checks import checks


def by_projection(
    projection: Projection, request: ProjectionRequest, question: StrategyQuestion, progress: bool
) -> Findings:
    question = attrs.evolve(question, steps_a_year=projection.basis.steps_a_year)
    _require_horizons_after_agreed_years(projection, question)
    if any(target.biomass == "ssb0" for target in question.targets):
        projection.require_unfished_ssb()
    if any(target.biomass == "ssb_f0" for target in question.targets):
        projection = projection.with_ssb_f0()
    counter = count(1)
    console = Console(stderr=True, quiet=not progress)
    with console.status("Projecting") as spinner, blaming_action(option("action", question.action)):
        projector = Projector(projection, request, question, lambda: spinner.update(f"{next(counter)} projections"))
        findings = _search(projector, question)
        _add_trajectories(findings, projector, question)

    described = projector.described
    models = described.attrs["models"]
    end_year = projection.outline.history[-1]
    findings.notes = [
        *described.attrs["notes"],
        *projector.replicates.notes(),
        *findings.notes,
        *_on_shortfalls(findings),
    ]
    findings.included = [
        on_horizons(question.horizons, end_year),
        _on_risk(question, seasons=described.sizes.get("season", 1)),
        *described.attrs["included"],
        *findings.included,
    ]
    if models > 1 and not request.each_run_once:
        findings.included.append(
            "A state of nature's weight in the decision table is the share of replicates that drew it."
        )
    if question.action == "catch" and question.exempt:
        findings.included.append("A catch is that of the fleets under the advice. The exempt fleets' comes on top.")
    findings.tables["check"] = checks(described).drop(columns="ratio", errors="ignore")
    findings.facts |= {
        "stock": projection.stock,
        "stock_basis": projection.basis.stock_basis,
        "harvest_basis": projection.basis.harvest_basis,
        "replicates": described.sizes["replicate"],
        "models": models,
        "end_year": end_year,
        "exempt": list(question.exempt),
    }
    return findings


def _require_horizons_after_agreed_years(projection: Projection, question: StrategyQuestion) -> None:
    agreed = len(projection.study.management.agreed_catches.get(projection.stock, ()))
    first = min(question.horizons)
    if first <= agreed:
        cause = f"is {first}, but the catches of the first {agreed} years are agreed, so no advice acts by then."
        raise InputError(f"{cause} Give {agreed + 1} or more.", option_place("horizon"))


def _search(projector: Projector, question: StrategyQuestion) -> Findings:
    if question.action == "effort" and projector.fish_alike(0.0, projector.recent):
        raise InputError(f"{NO_RECENT_EFFORT} Use {option('action', 'catch')}.", option_place("action"))
    risks: dict[tuple[str, int | None], Risk] = {}
    for target in question.targets:
        for horizon in question.horizons:
            status_at = partial(projector.status_in_window, target, horizon)
            risks[target.text, horizon] = Risk(status_at, target, question.risk, projector.tried, cheap=False)
    survey(list(risks.values()), question.probabilities, projector.recent or 1.0, projector.fish_alike)
    findings = find_answers(risks, question, projector.recent)
    targets = {target.text: target for target in question.targets}
    for row in findings.rows:
        row |= projector.consequences(targets[row["target"]], row["horizon"], row["value"])
    return findings


def _add_trajectories(findings: Findings, projector: Projector, question: StrategyQuestion) -> None:
    """SSB by year at each answer, which is Davies and Harley's Figure 2, and the effects on the other stocks."""
    projection = projector.projection
    answered = [row["value"] for row in findings.rows if np.isfinite(row["value"])]
    values = list(dict.fromkeys([projector.recent, *answered]))
    tables = [projector.ssb_of_history().assign(value=np.nan, recruitment="")]
    for value in values:
        tables.append(projector.ssb_by_year(value).assign(name=projection.stock, value=value, recruitment=""))
    if projection.has_other_stocks and question.action == "catch":
        findings.included.append(
            "A catch of one stock sets no effort, so the other stocks are given only for an effort."
        )
    elif projection.has_other_stocks:
        others = other_stocks(projector, findings.rows, values)
        tables += others.ssb_by_year
        findings.tables["other"] = others.effects
        findings.included.append(others.assumed)
    findings.tables["track"] = pd.concat(tables, ignore_index=True)


def _on_risk(question: StrategyQuestion, seasons: int) -> str:
    unit = time_unit(question.steps_a_year)
    if question.window is None:
        window = f"all the {unit}s up to the horizon"
    elif question.window == 1:
        window = f"the horizon's {unit}"
    else:
        window = f"the last {question.window} {unit}s up to the horizon"

    if question.risk == "share":
        definition = f"The probability is the share of all replicates' steps in {window} that meet the target."
    else:
        definition = f"A replicate fails if it misses the target at any step in {window}."
    if seasons == 1:
        return f"{definition} A step is a {unit}."
    return (
        f"{definition} A step is one of the {seasons} seasons, whose mature biomass is set against that of the same "
        "season in the reference point's steady state. F is yearly. k2sm looks only at the spawning season."
    )


def _on_shortfalls(findings: Findings) -> list[str]:
    short = [row for row in findings.rows if row.get("p_short", 0) > 0]
    if not short:
        return []
    worst = max(short, key=lambda row: row["p_short"])
    return [
        f'At the answer for "{worst["target"]}", {worst["p_short"]:.1%} of replicates cannot take a catch in some '
        "year, even at the F limit. In such a year the fleets take what they can. If the other fleets could make up "
        f"the rest by catching at most {MOST_RISE:.0%} more, F is ASSUMED to rise by the same share as their catch. "
        "Otherwise the year misses any target on F."
    ]
