"""Answering the questions of `strategy` for one method and one weighting: by projection, or from the source itself."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np
import pandas as pd
from attrs import frozen
from rich.console import Console

from fishframe.advice.methods import Settings, estimates_of
from fishframe.advice.projection import Projection, Request
from fishframe.advice.status_by_year import StatusByYear
from fishframe.advice.strategy.projected import RECRUITMENTS, Projector
from fishframe.advice.strategy.result import Findings, find
from fishframe.advice.strategy.risk import InterpolatedRisk, Risk
from fishframe.advice.strategy.search import survey
from fishframe.advice.strategy.tabulated import OwnProjections, for_target, scaled_f
from fishframe.advice.strategy.targets import Target
from fishframe.base.errors import InputError
from fishframe.mse.results.checks import checks
from fishframe.sources.source import OpenSource, References

_RECENT_YEARS = 3


@frozen(kw_only=True)
class Question:
    targets: Sequence[Target]
    probabilities: Sequence[float]
    horizons: Sequence[int]
    """Empty if none was asked for."""
    action: str
    risk: str
    window: int | None
    """None for all the years up to the horizon."""
    logistic: bool


def by_projection(
    ready: Projection, request: Request, question: Question, exempt: Mapping[str, str], progress: bool
) -> Findings:
    agreed = len(ready.study.management.agreed_catches.get(ready.stock, ()))
    if (first := min(question.horizons)) <= agreed:
        cause = f"is {first}, but the catches of the first {agreed} years are agreed, so no advice acts by then."
        raise InputError(f"{cause} Give {agreed + 1} or more.", "--horizon")
    console, count = Console(stderr=True, quiet=not progress), iter(range(1, 10**9))
    with console.status("Projecting") as status:
        projector = Projector(
            ready,
            request,
            question.action,
            max(question.horizons),
            exempt,
            lambda: status.update(f"{next(count)} projections"),
        )
        risks = {
            (target.text, horizon): Risk(
                partial(projector.outcome, target, horizon, question.window or horizon),
                target,
                question.risk,
                projector.tried,
                cheap=False,
            )
            for target in question.targets
            for horizon in question.horizons
        }
        survey(list(risks.values()), question.probabilities, projector.recent)
        found = find(risks, question.probabilities, question.action, projector.recent, question.logistic)
        targets = {target.text: target for target in question.targets}
        for row in found.rows:
            row |= projector.consequences(targets[row["target"]], row["horizon"], row["value"])
        _add_tracks(found, projector, question)

    described = projector.described
    found.notes[:0] = [*described.attrs["notes"], *request.method.how.cautions(described.attrs["models"])]
    found.included[:0] = [
        _dates(question.horizons, ready.outline.history[-1]),
        _steps(projector, question),
        *described.attrs["included"],
    ]
    if described.attrs["models"] > 1 and not request.each_run_once:
        found.included.append(
            "A state of nature's weight in the decision table is the share of replicates that drew it."
        )
    if question.action == "catch" and exempt:
        found.included.append("A catch is that of the fleets under the advice. The exempt fleets' comes on top.")
    if ready.steps_a_year > 1:
        found.notes.append(f"Horizons, windows and catches are in the run's own steps, {ready.steps_a_year} to a year.")
    if short := [row for row in found.rows if row.get("p_short", 0) > 0]:
        worst = max(short, key=lambda row: row["p_short"])
        found.notes.append(
            f'At the answer for "{worst["target"]}", {worst["p_short"]:.1%} of replicates cannot take a catch in some '
            "year, even at the F limit."
        )
    found.tables["check"] = checks(described).drop(columns="ratio", errors="ignore")
    found.facts |= {
        "stock": ready.stock,
        "stock_basis": ready.stock_basis,
        "harvest_basis": ready.harvest_basis,
        "replicates": described.sizes["replicate"],
        "models": described.attrs["models"],
        "end_year": ready.outline.history[-1],
    }
    return found


def _dates(horizons: Sequence[int], start: int) -> str:
    return f"A horizon counts from {start}: {', '.join(f'{one} is {start + one}' for one in horizons)}."


def _steps(projector: Projector, question: Question) -> str:
    seasons = projector.described.sizes.get("season", 1)
    span = {None: "all the years up to the horizon", 1: "the horizon's year"}.get(
        question.window, f"the last {question.window} years up to the horizon"
    )
    sentence = f"A replicate fails if it misses the target at any step in {span}."
    if question.risk == "share":
        sentence = f"The probability is the share of all replicates' steps in {span} that meet the target."
    by_season = (
        f" A step is one of the {seasons} seasons, whose mature biomass is set against that of the same season in the "
        "reference point's steady state. F is yearly. k2sm looks only at the spawning season."
    )
    return sentence + (by_season if seasons > 1 else " A step is a year.")


def _add_tracks(found: Findings, projector: Projector, question: Question) -> None:
    """Davies and Harley's Figure 2, and the effort applied to the other stocks: their Table 2 and Figure 3."""
    answered = [row for row in found.rows if np.isfinite(row["value"])]
    values, own = [projector.recent, *(row["value"] for row in answered)], projector.ready.stock
    tracks = [projector.history().assign(value=np.nan, recruitment="")]
    tracks += [projector.track(value).assign(name=own, value=value, recruitment="") for value in dict.fromkeys(values)]
    others = [name for name in projector.ready.outline.stocks if name != own]
    if others and question.action == "catch":
        found.included.append("A catch of one stock sets no effort, so the other stocks are given only for an effort.")
    elif others:
        rows: dict[tuple[int, str], dict[str, Any]] = {}
        for recruitment in RECRUITMENTS:
            by_effort = projector.other_stocks(recruitment, list(dict.fromkeys(values)))
            tracks += [
                table.loc[others, ["ssb"]].reset_index().assign(value=effort, recruitment=recruitment)
                for effort, table in by_effort.items()
            ]
            for k, row in enumerate(found.rows if by_effort else []):
                for name in others:
                    effects = _effects(by_effort.get(row["value"]), by_effort[1.0], name, row["horizon"])
                    ending = "" if recruitment == "long-term" else "_recent"
                    keys = {key: row[key] for key in ("target", "probability", "horizon")} | {"name": name}
                    rows.setdefault((k, name), keys).update({key + ending: value for key, value in effects.items()})
        found.tables["other"] = pd.DataFrame(rows.values())
        found.included.append(
            "The other stocks' catch is summed to the horizon, and their SSB is that of its year. Both are means over "
            "the replicates, set against recent effort."
            + " Their recruits are on the curve (long-term), or the mean of the recent years (recent), without chance."
            * ("catch_ratio_recent" in found.tables["other"])
        )
    found.tables["track"] = pd.concat(tracks, ignore_index=True)


def _effects(at_answer: pd.DataFrame | None, at_recent: pd.DataFrame, name: str, horizon: int) -> dict[str, float]:
    if at_answer is None:
        return dict.fromkeys(("catch_ratio", "ssb_ratio", "stock"), np.nan)
    ours, base = (table.xs(name).iloc[:horizon] for table in (at_answer, at_recent))
    return {
        "catch_ratio": ours["catch"].sum() / (base["catch"].sum() or np.nan),
        "ssb_ratio": ours["ssb"].iloc[-1] / (base["ssb"].iloc[-1] or np.nan),
        "stock": ours["ssb_ratio"].iloc[-1],
    }


def without_projection(
    opened: OpenSource, request: Request, question: Question, chosen: Settings, *, holds: bool, equal: bool
) -> Findings:
    """From the projections that the source `holds`, or by scaling its recent F. `equal` drops a table's own weights."""
    risks: dict[tuple[str, int | None], Risk] = {}
    notes: list[Callable[[], list[str]]] = []
    included: list[str] = []
    recent = 1.0
    for target in question.targets:
        references = References.parse(target.biomass, "f_msy")
        source, how = estimates_of(opened, request.method, references, request.weights, None, chosen.seed)
        if equal:
            source = attrs.evolve(source, models=source.models.assign(weight=1.0))
        source = for_target(source, target)
        notes.append(partial(list, source.notes))
        if holds and question.action == source.action:
            own, recent = (
                OwnProjections(source, how, chosen.penalties),
                source.last_catch if source.action == "catch" else 1.0,
            )
            if len(source.catches) < 2:
                raise source.error(
                    f"has projections at only one {source.action}, so there is nothing to search between."
                )
            covered = question.horizons or [own.years[-1] - own.start]
            included.append(_dates(covered, own.start))
            for horizon in covered:
                years = own.window(horizon, question.window or horizon)
                outcome = partial(own.outcome, years)
                risks[target.text, horizon] = InterpolatedRisk(
                    outcome, target, question.risk, {*source.catches}, cheap=True
                )
                notes.append(partial(own.notes, years))
            included.append("Probabilities are interpolated in straight lines between the source's own projections.")
        elif question.action == "effort" and target.stock is None:
            track = StatusByYear(source, None, how, chosen.penalties)
            scaled, assumed = scaled_f(track, how, (chosen.recent_years or _RECENT_YEARS) * _steps_a_year(opened))
            risk = Risk(scaled, target, question.risk, set(), cheap=True)
            survey([risk], question.probabilities, 1.0)
            horizons: Sequence[int | None] = question.horizons
            risks |= {(target.text, horizon): risk for horizon in horizons or [None]}
            included += assumed
            notes.append(partial(track.notes, [source.end_year or 0]))
        else:
            has = f"projections only at constant {source.action}" if holds else "no projections"
            instead = (
                "--project projects it anew." if opened.table is None else "Give the assessment's runs to project."
            )
            raise source.error(
                f'has {has}, so it cannot give the {question.action} for "{target.text}". {instead} As it stands it '
                'can give the effort for a target on F alone, as in --target "f < f_msy" --action effort'
                + f", or any target with --action {source.action}." * holds
                + "." * (not holds)
            )
    found = find(risks, question.probabilities, question.action, recent, question.logistic)
    models = int((source.models["weight"] > 0).sum())
    found.notes[:0] = [*(note for more in notes for note in more()), *request.method.how.cautions(models)]
    found.included[:0] = included
    found.facts |= {"stock_basis": source.stock_basis, "harvest_basis": source.harvest_basis, "models": models}
    return found


def _steps_a_year(opened: OpenSource) -> int:
    """More than one in runs whose "years" are quarters."""
    try:
        return next((run.dynamics().steps_a_year for run in opened.models.values()), 1)
    except InputError:
        return 1  # the output names the years that were used
