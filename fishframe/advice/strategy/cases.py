"""Answering a strategy for each case, which is one method with one weighting, by whichever way suits each target."""

from collections.abc import Sequence
from pathlib import Path

import attrs
import xarray as xr
from attrs import frozen

from fishframe.advice.projection.prepare import prepare
from fishframe.advice.projection.request import ProjectionRequest
from fishframe.advice.settings import Settings
from fishframe.advice.strategy.by_projection import by_projection
from fishframe.advice.strategy.findings import Findings
from fishframe.advice.strategy.question import StrategyQuestion
from fishframe.advice.strategy.result import StrategyCase, strategy_result
from fishframe.advice.strategy.tabulated import without_projection
from fishframe.advice.strategy.targets import Target
from fishframe.base.errors import InputError, within
from fishframe.base.options import option, option_place
from fishframe.sources.source import Method, Source, SourceRequest

_EQUAL = "equal"

Weighting = str | Path | None
"""A file of weights, "equal", or None for the source's own."""


@frozen(kw_only=True)
class StrategyJob:
    source: Source
    request: ProjectionRequest
    """Each case fills in its own method and weights."""
    settings: Settings
    project: bool
    """Whether the user insists on a projection."""
    progress: bool


def answer_strategy(
    job: StrategyJob, question: StrategyQuestion, methods: Sequence[Method | None], weightings: Sequence[Weighting]
) -> xr.Dataset:
    _refuse_unused(job, question, methods)
    cases = {}
    for method in methods:
        for weighting in weightings:
            equal_weights = weighting == _EQUAL and not Path(_EQUAL).exists()
            request = attrs.evolve(job.request, method=method, weights=None if equal_weights else weighting)
            tabulated = [target for target in question.targets if _needs_no_projection(job, request, question, target)]
            projected = [target for target in question.targets if target not in tabulated]
            findings: list[Findings] = []
            with within(source=job.source.name):
                if projected:
                    projection = prepare(job.source, request)
                    if equal_weights and len(set(projection.basis.run_weights.values())) > 1:
                        cause = f'is "{_EQUAL}", but the study gives its runs their own weights. Change those instead.'
                        raise InputError(cause, option_place("weights"))
                    question = attrs.evolve(question, horizons=question.horizons or [projection.default_years])
                    asked = attrs.evolve(question, targets=projected)
                    findings.append(by_projection(projection, request, asked, job.progress))
                if tabulated:
                    asked = attrs.evolve(question, targets=tabulated)
                    reading = SourceRequest(
                        method=method, references=request.references, weights=request.weights, seed=job.settings.seed
                    )
                    findings.append(
                        without_projection(job.source, reading, asked, job.settings, equal_weights=equal_weights)
                    )
            cases[StrategyCase(request.method_name, "" if weighting is None else str(weighting))] = findings
    return strategy_result(cases, question)


def _refuse_unused(job: StrategyJob, question: StrategyQuestion, methods: Sequence[Method | None]) -> None:
    """Refuse an option that no target will use under any of the methods."""
    requests = [attrs.evolve(job.request, method=method) for method in methods]
    as_it_stands = [
        _needs_no_projection(job, request, question, target) for request in requests for target in question.targets
    ]
    job.settings.refuse_unused("draws", "strategy makes no draws for pictures.")
    if not any(as_it_stands):
        job.settings.refuse_unused("penalties", "strategy applies penalties only to a source's own projections.")
    if not all(as_it_stands):
        return
    if job.request.replicates is not None:
        cause = "has no effect here: this method scales recent F, and projects nothing."
        raise InputError(f"{cause} Leave it out, or add {option('project', True)}.", option_place("replicates"))
    if (
        job.source.catches()
        and job.source.is_taken_as_it_stands(job.project)
        and question.action == job.source.action()
    ):
        job.settings.refuse_unused("recent_years", "the source's own projections are read, and nothing is projected.")


def _needs_no_projection(
    job: StrategyJob, request: ProjectionRequest, question: StrategyQuestion, target: Target
) -> bool:
    if job.source.is_taken_as_it_stands(job.project):
        return True
    # The normal approximation scales F without a projection, unless an option calls for one.
    is_approximation = request.by_moments or request.is_first_order
    scales_f = is_approximation and question.action == "effort" and target.stock is None
    calls_for_projection = job.project or request.options_given() or question.exempt
    return scales_f and job.source.has_status and not calls_for_projection
