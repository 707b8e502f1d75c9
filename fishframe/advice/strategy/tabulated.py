"""Answering the questions of `strategy` from a source as it stands: from its own projections, or by scaling its F."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import attrs
import numpy as np

from fishframe.advice import status_notes
from fishframe.advice.settings import RECENT_YEARS, Settings
from fishframe.advice.status_by_year import StatusByYear
from fishframe.advice.strategy.findings import Findings, find_answers
from fishframe.advice.strategy.question import NO_RECENT_EFFORT, StrategyQuestion, on_horizons
from fishframe.advice.strategy.risk import InterpolatedRisk, Risk, StatusInWindow, states_of_nature
from fishframe.advice.strategy.search import survey
from fishframe.advice.strategy.targets import Target
from fishframe.base.errors import InputError
from fishframe.base.options import option, option_place
from fishframe.base.wording import spans
from fishframe.components.values.status import StatusDistribution
from fishframe.sources.estimates import UNDATED, StatusTable
from fishframe.sources.source import Estimates, Source, SourceRequest


class _TargetRisks(NamedTuple):
    """One target's risks by horizon, and what goes with them."""

    by_horizon: dict[int | None, Risk]
    recent: float
    included: list[str]
    notes: Callable[[], list[str]]
    """It is called after the search, since a penalty acts only on a year that is read."""


def without_projection(
    source: Source, request: SourceRequest, question: StrategyQuestion, settings: Settings, *, equal_weights: bool
) -> Findings:
    """`equal_weights` drops a table's own weights."""
    question = attrs.evolve(question, steps_a_year=source.steps_a_year())
    by_target = {}
    for target in question.targets:
        references = request.references
        if not references.stock_is_number:
            references = attrs.evolve(references, biomass=target.biomass)
        table, method = source.estimates(attrs.evolve(request, references=references))
        if equal_weights:
            table = attrs.evolve(table, models=table.models.assign(weight=1.0))
        table = _for_target(table, target)
        if source.catches() and question.action == table.action:
            risks = _from_own_projections(Estimates(table, method), target, question, settings)
        elif question.action == "effort" and target.stock is None:
            recent_steps = (settings.recent_years or RECENT_YEARS) * question.steps_a_year
            risks = _from_scaled_f(Estimates(table, method), target, question, settings, recent_steps)
        else:
            raise _cannot_answer(source, table, target, question.action)
        by_target[target.text] = (table, risks)

    all_risks = {
        (text, horizon): risk for text, (_, risks) in by_target.items() for horizon, risk in risks.by_horizon.items()
    }
    findings = find_answers(all_risks, question, risks.recent)
    models = len(table.weighted_models)
    notes = [note for table, risks in by_target.values() for note in (*table.notes, *risks.notes())]
    cautions = request.method.how.cautions(models) if request.method else []
    findings.notes = [*notes, *cautions, *findings.notes]
    findings.included = [*(text for _, risks in by_target.values() for text in risks.included), *findings.included]
    findings.facts |= {"stock_basis": table.stock_basis, "harvest_basis": table.harvest_basis, "models": models}
    return findings


def _for_target(table: StatusTable, target: Target) -> StatusTable:
    """The table without any need for a ratio that the target does not read, or for that ratio's errors."""
    table.require_ratios(*target.ratios)
    rows = table.rows
    if target.harvest is None:
        rows = rows.assign(harvest=0.0, sd_log_harvest=0.0, corr_log=0.0)
    if target.stock is None:  # the stock is kept where it is known, since it tells of a collapse
        unknown = rows["blank"] if "blank" in rows else rows["catch"].isna() & rows["stock"].isna()
        rows = rows.assign(stock=rows["stock"].mask(unknown, 1.0), sd_log_stock=0.0, corr_log=0.0)
    return attrs.evolve(table, rows=rows)


def _cannot_answer(source: Source, table: StatusTable, target: Target, action: str) -> InputError:
    holds = f"projections only at constant {table.action}" if source.catches() else "no projections"
    remedy = "Give the assessment's runs to project."
    if source.has_dynamics:
        remedy = f"{option('project', True)} projects it anew."
    can_give = f"the effort for a target on F alone, as in {option('target', 'f < f_msy')} {option('action', 'effort')}"
    if source.catches():
        can_give += f", or any target with {option('action', table.action)}"
    cause = f'has {holds}, so it cannot give the {action} for "{target.text}".'
    return table.error(f"{cause} {remedy} As it stands it can give {can_give}.")


def _in_window(table: StatusTable, models: np.ndarray, steps: list[StatusDistribution]) -> StatusInWindow:
    states = states_of_nature(models, steps[-1])
    return StatusInWindow(steps, states, strata=states if table.has_draws else None)


def _from_own_projections(
    estimates: Estimates, target: Target, question: StrategyQuestion, settings: Settings
) -> _TargetRisks:
    table = estimates.table
    if len(table.catches) < 2:
        raise table.error(f"has projections at only one {table.action}, so there is nothing to search between.")
    future_years = table.future_years
    start_year = future_years[0] - 1 if table.end_year is None or table.end_year == UNDATED else table.end_year
    horizons = question.horizons or [future_years[-1] - start_year]
    windows = {horizon: _window(table, start_year, horizon, question.window_for(horizon)) for horizon in horizons}
    statuses = {value: StatusByYear(estimates, value, settings.penalties) for value in table.catches}

    def status_at(years: list[int], value: float) -> StatusInWindow:
        models, _ = statuses[value].estimates(years[-1])
        return _in_window(table, models, [statuses[value].distribution(year) for year in years])

    def notes() -> list[str]:
        return [note for years in windows.values() for note in _on_own_projections(list(statuses.values()), years)]

    # A single estimate has no probabilities to interpolate, so its answer is where its own status meets the target.
    is_point_estimate = all(status.is_point_estimate for status in statuses.values())

    def risk_in(years: list[int]) -> Risk:
        at_projections = partial(status_at, years)
        if is_point_estimate:
            between = partial(_interpolated_point, at_projections, table.catches)
            return Risk(between, target, question.risk, set(statuses), cheap=True)
        return InterpolatedRisk(at_projections, target, question.risk, set(statuses), cheap=True)

    interpolated = "Stock and harvest" if is_point_estimate else "Probabilities"
    return _TargetRisks(
        by_horizon={horizon: risk_in(years) for horizon, years in windows.items()},
        recent=table.last_catch if table.action == "catch" else 1.0,
        included=[
            on_horizons(horizons, start_year),
            f"{interpolated} are interpolated in straight lines between the source's own projections.",
        ],
        notes=notes,
    )


def _interpolated_point(
    status_at: Callable[[float], StatusInWindow], projected: Sequence[float], value: float
) -> StatusInWindow:
    """A single estimate at any value, on straight lines between those at the `projected` values."""
    windows = [status_at(known) for known in projected]
    steps = []
    for by_value in zip(*(window.steps for window in windows), strict=True):
        stock = np.interp([value], projected, [point.stock[0] for point in by_value])
        harvest = np.interp([value], projected, [point.harvest[0] for point in by_value])
        steps.append(attrs.evolve(by_value[0], stock=stock, harvest=harvest))
    return windows[0]._replace(steps=steps)


def _window(table: StatusTable, start_year: int, horizon: int, length: int) -> list[int]:
    """The calendar years that count. A horizon counts from `start_year`."""
    years = list(range(start_year + max(horizon - length, 0) + 1, start_year + horizon + 1))
    missing = set(years) - set(table.future_years)
    if missing:
        cause = f"has projections for {spans(table.future_years)}, but a horizon of {horizon} needs {spans(missing)}."
        raise table.error(f"{cause} Give another {option('horizon')} or {option('window')}.")
    return years


def _on_own_projections(statuses: Sequence[StatusByYear], years: list[int]) -> list[str]:
    notes = [note for status in statuses for note in status_notes.on_years(status, years)]
    if any(action["year"] <= years[-1] for status in statuses for action in status.penalties_acted):
        notes.append("Penalties for collapsing projections acted. k2sm says where.")
    return notes


def _from_scaled_f(
    estimates: Estimates, target: Target, question: StrategyQuestion, settings: Settings, recent_steps: int
) -> _TargetRisks:
    """F as a multiple of recent F, which needs no projection (Maunder et al., section 5)."""
    status = StatusByYear(estimates, None, settings.penalties)
    table = status.table
    end_year = table.end_year
    if end_year is None:
        remedy = f"Use {option('action', 'catch')}."
        raise table.error(f"starts with its projections, so it has no recent F to scale. {remedy}")
    years = [year for year in range(end_year - recent_steps + 1, end_year) if year in status.years] + [end_year]
    models, _ = status.estimates(end_year)
    recent = estimates.method.distribution(_with_mean_harvest(status, years))
    if (recent.harvest == 0).all():
        remedy = f"Use {option('action', 'catch')}, or more years: {option('settings', {'recent_years': 10})}."
        raise InputError(f"{NO_RECENT_EFFORT} {remedy}", option_place("action"))

    def status_at(effort: float) -> StatusInWindow:
        return _in_window(table, models, [attrs.evolve(recent, harvest=effort * recent.harvest)])

    risk = Risk(status_at, target, question.risk, set(), cheap=True)
    survey([risk], question.probabilities, 1.0)
    horizons: Sequence[int | None] = question.horizons
    return _TargetRisks(
        by_horizon=dict.fromkeys(horizons or [None], risk),
        recent=1.0,
        included=_on_scaled_f(years, has_errors=not recent.is_points),
        notes=partial(status_notes.on_years, status, [end_year]),
    )


def _with_mean_harvest(status: StatusByYear, years: list[int]) -> StatusDistribution:
    """The last year's estimates with the years' mean harvest. The years' errors are taken as fully correlated."""
    by_year = [status.estimates(year)[1] for year in years]
    if len({len(estimates.weight) for estimates in by_year}) > 1:
        remedy = f"Use the last year alone: {option('settings', {'recent_years': 1})}."
        raise status.table.error(f"has different draws in {spans(years)}. {remedy}")
    harvest = np.mean([estimates.harvest for estimates in by_year], axis=0)
    errors = [estimates.harvest * np.sqrt(np.expm1(estimates.sd_log_harvest**2)) for estimates in by_year]
    variation = np.mean(errors, axis=0) / np.maximum(harvest, 1e-300)
    return attrs.evolve(by_year[-1], harvest=harvest, sd_log_harvest=np.sqrt(np.log1p(variation**2)))


def _on_scaled_f(years: list[int], has_errors: bool) -> list[str]:
    assumed = ["F is assumed to be in proportion to effort, and Fmsy not to change. Nothing is projected."]
    if years == [UNDATED]:
        return assumed
    if len(years) == 1:
        return [*assumed, f"Recent F is that of {spans(years)}."]
    on_errors = " Those years' errors are assumed to be fully correlated." if has_errors else ""
    return [*assumed, f"Recent F is the mean of {spans(years)}.{on_errors}"]
