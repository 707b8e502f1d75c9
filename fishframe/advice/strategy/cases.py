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
from fishframe.base.errors import within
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
                    question = attrs.evolve(question, horizons=question.horizons or [projection.default_years])
                    asked = attrs.evolve(question, targets=projected)
                    findings.append(by_projection(projection, request, asked, job.progress))
                if tabulated:
                    asked = attrs.evolve(question, targets=tabulated)
                    reading = SourceRequest(method=method, weights=request.weights, seed=job.settings.seed)
                    findings.append(
                        without_projection(job.source, reading, asked, job.settings, equal_weights=equal_weights)
                    )
            cases[StrategyCase(request.method_name, "" if weighting is None else str(weighting))] = findings
    return strategy_result(cases, question)


def _needs_no_projection(
    job: StrategyJob, request: ProjectionRequest, question: StrategyQuestion, target: Target
) -> bool:
    if job.source.is_taken_as_it_stands(job.project):
        return True
    # The normal approximation scales F without a projection, unless an option calls for one.
    scales_f = request.by_moments and question.action == "effort" and target.stock is None
    calls_for_projection = job.project or request.options_given() or question.exempt
    return scales_f and job.source.has_status and not calls_for_projection
