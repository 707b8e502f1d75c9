"""The function behind `strategy`."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import attrs
import xarray as xr

from fishframe.advice.methods import AskedMethods, describe_methods, methods_for_projection, methods_for_status
from fishframe.advice.projection.request import ProjectionRequest, refuse_projecting
from fishframe.advice.settings import split_settings
from fishframe.advice.strategy.cases import StrategyJob, Weighting, answer_strategy
from fishframe.advice.strategy.question import (
    StrategyQuestion,
    parse_exempt,
    parse_horizons,
    parse_probabilities,
    parse_targets,
    parse_window,
)
from fishframe.advice.strategy.references import on_references, references_for
from fishframe.api.arguments import opening_options, require_counts, require_safe_output, warn
from fishframe.api.inputs import add_account, weights_for_projection
from fishframe.base.errors import require_known
from fishframe.base.options import option, option_place
from fishframe.mse.study.study import Study
from fishframe.report.strategy.page import write_strategy
from fishframe.sources.opening import open_source
from fishframe.sources.source import Method
from fishframe.tables.inputs.account import accounting
from fishframe.tables.inputs.options import Pairs, TableOptions


def strategy(
    source: str | Path | Study,
    *,
    target: str | Sequence[str],
    probability: float | Sequence[float] | str,
    horizon: int | Sequence[int] | str | None = None,
    action: str | None = None,
    method: AskedMethods = None,
    weights: str | Path | Sequence[str | Path] | None = None,
    stock: str | None = None,
    exempt: Sequence[str] = (),
    exempt_catch: Sequence[str] = (),
    risk: str = "any",
    window: int | str = 1,
    logistic: bool = False,
    replicates: int | None = None,
    agreed: Sequence[float] | str | None = None,
    recruitment: str | None = None,
    share_years: str | None = None,
    project: bool = False,
    stock_reference: str | float = "ssb_msy",
    harvest_reference: str | float = "f_msy",
    skip_unreadable: bool = False,
    settings: Mapping[str, Any] | None = None,
    seed: int | None = None,
    column: Pairs | None = None,
    sheet: str | None = None,
    where: Pairs | None = None,
    out: str | Path | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """The most effort or catch that meets each target, such as "ssb > 0.2 ssb0", with each probability by each horizon.

    `value`, its Monte Carlo interval `lower` to `upper`, the probability `achieved` and the `outcome` are over (case,
    target, probability, horizon), where a case is one method with one file of `weights`, or "equal". The risk curves
    are `curve_*`, the decision table `decision_*`, and the effects on other stocks `other_*`.

    `exempt` fleets keep their recent effort, and `exempt_catch` ones their recent catch. With the risk "any", a
    replicate fails if it misses the target at any step in the last `window` years, or in "all"; "share" counts the
    steps. `logistic` reads the answers off a generalised logistic curve. A `stock_reference` in tonnes and a number
    for `harvest_reference` take the place of ssb_msy and f_msy in the targets. The rest are as for `k2sm`.

    `column`, `sheet` and `where` say how tables are read, and the attribute `inputs` lists what was read; see `kobe`.
    """
    job_settings, model_changes = split_settings(settings, seed)
    require_counts(replicates=replicates)
    require_known("action", [action] if action else [], ["effort", "catch"], option_place("action"))
    require_known("risk", [risk], ["any", "share"], option_place("risk"))
    question = StrategyQuestion(
        targets=parse_targets(target),
        probabilities=parse_probabilities(probability),
        horizons=parse_horizons(horizon),
        action=action or "effort",
        risk=risk,
        window=parse_window(window),
        logistic=logistic,
        exempt=parse_exempt(exempt, exempt_catch),
    )
    request = ProjectionRequest(
        replicates=replicates,
        agreed=agreed,
        recruitment=recruitment,
        share_years=share_years,
        recent_years=job_settings.recent_years,
        stock=stock,
        seed=seed,
        model_changes=model_changes,
        references=references_for(question.targets, stock_reference, harvest_reference),
    )
    weightings = _weightings(weights)
    options = opening_options(method, skip_unreadable, workers, progress)
    require_safe_output(out, source, *weightings)

    with accounting(TableOptions.parse(column, sheet, where), "assessment") as account:
        opened = open_source(source, options, request.references)
        if action is None and opened.catches() and not project:
            question = attrs.evolve(question, action=opened.action())
        job = StrategyJob(source=opened, request=request, settings=job_settings, project=project, progress=progress)
        methods = _methods(method, job, question)
        with ExitStack() as copies:
            weightings = [copies.enter_context(weights_for_projection(weighting, opened)) for weighting in weightings]
            account.require_options_used()
            result = answer_strategy(job, question, methods, weightings)
    result.attrs |= {"source": opened.name, "action": question.action, "risk": risk, "window": str(window)}
    result.attrs["included"] = [*on_references(request.references), *result.attrs["included"]]

    warn(result.attrs["notes"])
    add_account(result.attrs, account)
    if out is not None:
        write_strategy(result, describe_methods(methods), Path(out), workers, progress)
    return result


def _weightings(weights: str | Path | Sequence[str | Path] | None) -> list[Weighting]:
    if isinstance(weights, str | Path | None):
        return [weights]
    return list(dict.fromkeys(weights)) or [None]


def _methods(asked: AskedMethods, job: StrategyJob, question: StrategyQuestion) -> Sequence[Method | None]:
    if not job.source.is_taken_as_it_stands(job.project):
        return methods_for_projection(asked, job.source, job.settings.method)
    methods = methods_for_status(asked, job.source, job.settings.method)
    more_options = []
    if question.exempt:
        more_options.append(option("exempt"))
    if job.project:
        more_options.append(option("project", True))
    refuse_projecting(job.source, job.request, methods, more_options)
    return methods
