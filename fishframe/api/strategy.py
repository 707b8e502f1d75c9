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
    """Find the most effort or catch that meets a target, with a given probability, by a given year.

    Parameters
    ----------
    source
        An assessment's run, a folder of runs, a table, the folder that `fit` wrote, or a study.
    target
        One target or several, such as "ssb > 0.2 ssb0" or "f < f_msy".
    probability
        The probability with which the target must be met, such as 0.9. Give a list for several.
    horizon
        The number of years ahead, or a list of them. By default it is 10, or as far as the source projects.
    action
        "effort" or "catch". By default it is effort, or whichever the source's own projections use.
    method
        How uncertainty is treated: an `UncertaintyMethod`, its name, or a list of several.
    weights
        A table of weights for a grid, or "equal", or a list of these.
    stock
        The stock that is meant, if the source is a study with several.
    exempt
        The fleets that keep their recent effort.
    exempt_catch
        The fleets that keep their recent catch.
    risk
        With "any", a replicate fails if it misses the target at any step in the window. "share" counts the steps.
    window
        The number of years in which the target is checked, counted back from the horizon, or "all".
    logistic
        Whether to read the answers off a generalised logistic curve that is fitted to the probabilities.
    replicates
        The number of replicates of a projection.
    agreed
        The catches, in tonnes, of the years before the advice starts.
    recruitment
        Future recruitment: "deviations" about the curve, "deterministic", the "recent" mean, or years to resample, such
        as "2010:2019".
    share_years
        The years whose shares of the fleets go on into the future, such as "2018:2020". By default they are the last
        three.
    project
        Whether to project a source here, even if it holds projections of its own.
    stock_reference
        A number of tonnes that takes the place of ssb_msy in the targets.
    harvest_reference
        An F that takes the place of f_msy in the targets.
    skip_unreadable
        Whether to leave out the runs of a grid that cannot be used. By default such a run is an error.
    settings
        Changes by their dotted names, as in {"operating_model.effort_sigma": 0.2}.
    seed
        The seed of the random numbers. The same seed gives the same result.
    column
        The heading of the column that has a role in a table, as in {"year": "Yr"}.
    sheet
        The sheet to read, if a table is in a workbook.
    where
        The rows of a table to keep, as in {"stockid": "COD"}. A list keeps several values.
    out
        A folder for the report, its tables and its figures. By default nothing is written.
    workers
        The number of processes. By default all the cores are used. The numbers do not depend on it.
    progress
        Whether to show how far the work has come.

    Returns
    -------
    xarray.Dataset
        `value`, its Monte Carlo interval from `lower` to `upper`, the probability `achieved` and the `outcome` are over
        (case, target, probability, horizon). A case is one method with one set of weights. The risk curves are
        `curve_*`, the decision table is `decision_*`, and the effects on other stocks are `other_*`. The attribute
        `inputs` lists what was read, as for `kobe`.

    References
    ----------
    .. [1] Maunder et al. The Kobe strategy matrix for eastern Pacific bigeye. IATTC.
    .. [2] Davies and Harley (2010). Stochastic and deterministic projections: a framework to evaluate the potential
       impacts of limit reference points, including multi-species considerations. WCPFC-SC6-2010/MI-WP-01.

    Examples
    --------
    >>> import fishframe as ff
    >>> safe = ff.strategy("my-run", target="ssb > ssb_msy", probability=0.6, horizon=5, replicates=50, workers=1)
    >>> print(f"Effort may be {safe.value.item():.1f} times its recent level.")
    Effort may be 0.6 times its recent level.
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
