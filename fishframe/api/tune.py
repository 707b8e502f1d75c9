"""The function behind `tune`."""

import json
import math
import sys
import warnings
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import xarray as xr

from fishframe.api.run import run
from fishframe.base.errors import InputError, ResultWarning, require_known, within
from fishframe.base.parallel import require_workers
from fishframe.io.study_file import blaming, format_study, load_study
from fishframe.mse.results.cautions import cautions
from fishframe.mse.study.study import Study, with_defaults
from fishframe.registry.discovery import find
from fishframe.report.tuning import text as tuning_text
from fishframe.report.tuning.page import require_writable, write_tuning
from fishframe.tuning.question import TuningQuestion, answer, ask
from fishframe.tuning.search import Point, SearchResult
from fishframe.tuning.trials import Trials


def tune(
    study: Study | str | Path,
    *,
    procedure: str,
    parameter: str,
    metric: str,
    target: float | str,
    stock: str | Sequence[str] | None = None,
    scenario: str | None = None,
    between: Sequence[float] | str | None = None,
    points: int = 7,
    replicates: int | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    workers: int | None = None,
    out: str | Path | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Find the value of a procedure's setting at which the mean of a metric just meets a target, such as "60%".

    With several stocks, each gets its own value. `scenario` is by default the study's first. The search starts from
    `points` values `between` two ends: by default the least allowed and twice the present value, and more if need be.

    Over `stock`, the result has `value` and `status`; `achieved` and `mc_se`, from fresh replicates; and `in_search`
    and `in_search_mc_se`, from those that the search used. If any target is out of reach, `value` is NaN, and
    `reachable_lower` and `reachable_upper` say what is not. `attrs["settings"]` puts the values into the study, as
    the `settings` of `run`. With `out`, that folder gets a report and the tuned study.toml.
    """
    require_workers(workers)
    if points < 3:
        raise InputError(f"is {points}, but must be at least 3.", source="--points")
    goal, ends = _number(target, "--target"), None if between is None else _ends(between)
    with within(source="--metric"):
        measure = find("metric", metric)
    source = "" if isinstance(study, Study) else str(study)
    with blaming(source, settings):
        whole = study.with_settings(settings or {}) if isinstance(study, Study) else load_study(study, settings)
        for name, value in (("replicates", replicates), ("seed", seed)):
            with within(source="the options"):
                whole = whole if value is None else whole.with_settings({name: value})
        require_known("procedure", [procedure], whole.procedures)
        unswept = {procedure: attrs.evolve(whole.procedures[procedure], sweep=None)}
        whole = attrs.evolve(whole, procedures=whole.procedures | unswept)
        whole = attrs.evolve(whole, metrics=tuple(dict.fromkeys([*with_defaults(whole).metrics, metric])))
        chosen = whole.only(procedures=[procedure], scenarios=[scenario or next(iter(whole.scenarios))])
        question = ask(chosen, parameter, [stock] if isinstance(stock, str) else stock, measure, goal)
        if out is not None:
            require_writable(Path(out), source)

        tried: list[Sequence[Point]] = []

        def note(found: Sequence[Point]) -> None:
            tried.append(found)
            if progress:
                print(f"Trial {len(tried)}: {tuning_text.trial(question, found)}", file=sys.stderr)

        with closing(Trials(question.case, question.metric, workers)) as trials:
            findings = answer(question, ends, points, trials, note)
        changes, fresh = {}, None
        if all(finding.status in ("met", "jump") for finding in findings):
            changes = question.changes([finding.point.value for finding in findings])
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ResultWarning)  # they come again below, among the notes
                fresh = run(
                    chosen.with_settings(changes | {"metrics": [*chosen.metrics, "Tupt"]}),
                    seed=_fresh_seed(chosen),
                    workers=workers,
                )

    result = _result(question, findings, fresh)
    notes = tuning_text.notes(question, findings, result)
    notes += (
        question.case.outline.warnings if fresh is None else tuning_text.on_uptake(question, fresh) + cautions(fresh)
    )
    result.attrs |= {"trials": len(tried), "settings": changes, "notes": notes}
    result.attrs["summary"] = tuning_text.summary(question, findings)
    if out is not None:
        tuned = format_study(whole.with_settings(changes)) if changes else None
        assumed = {"": question.case.outline.assumptions} if fresh is None else json.loads(fresh.attrs["assumptions"])
        write_tuning(result, fresh, tuned, [one for some in assumed.values() for one in some], Path(out))
    for sentence in notes:
        warnings.warn(sentence, ResultWarning, stacklevel=2)
    return result


def _fresh_seed(study: Study) -> int:
    return (study.seed + 1) % 2**63


def _number(given: float | str, option: str) -> float:
    text = str(given).strip()
    try:
        number = float(f"{text[:-1].strip()}e-2" if text.endswith("%") else text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f'is "{text}", but must be a number, such as 0.6 or 60%.', source=option)
    return number


def _ends(between: Sequence[float] | str) -> tuple[float, float]:
    parts = between.replace(":", ",").split(",") if isinstance(between, str) else between
    if len(parts) != 2 or any("%" in str(part) for part in parts):
        raise InputError("must be two plain numbers, as in 50000:100000.", source="--range")
    low, high = (_number(part, "--range") for part in parts)
    if low >= high:
        raise InputError(f"must rise, but goes from {low:g} to {high:g}.", source="--range")
    return low, high


def _result(question: TuningQuestion, findings: Sequence[SearchResult], fresh: xr.Dataset | None) -> xr.Dataset:
    study, stocks, blank = question.study, list(question.stocks), np.full(len(findings), np.nan)
    value, in_search, error = np.array([finding.point for finding in findings]).T
    curves = np.full((len(findings), max(len(finding.curve) for finding in findings), 3), np.nan)
    for row, finding in zip(curves, findings, strict=True):
        row[: len(finding.curve)] = finding.curve
    achieved, mc_se = blank, blank
    if fresh is not None:
        scores = fresh["performance"].sel(stock=stocks, metric=question.metric.symbol).values[0, 0]
        achieved = scores.mean(axis=1)
        mc_se = scores.std(axis=1, ddof=1) / math.sqrt(study.replicates) if study.replicates > 1 else blank
    by_stock = {
        "parameter": [str(parameter) for parameter in question.parameters],
        "status": [finding.status for finding in findings],
        "value": blank if fresh is None else value,
        "value_mc_se": [findings[0].value_error()] if len(findings) == 1 else blank,
        "achieved": achieved,
        "mc_se": mc_se,
        "in_search": in_search,
        "in_search_mc_se": error,
        "closest": value,
        "reachable_lower": np.minimum(np.nanmin(curves[..., 1], axis=1), in_search),
        "reachable_upper": np.maximum(np.nanmax(curves[..., 1], axis=1), in_search),
        "curve_alone": [finding.alone for finding in findings],
    }
    variables: dict[str, Any] = {name: ("stock", values) for name, values in by_stock.items()}
    for k, name in enumerate(("curve_value", "curve_mean", "curve_mc_se")):
        variables[name] = (("stock", "point"), curves[..., k])
    about = {
        "study": study.title or study.name,
        "procedure": question.name,
        "scenario": next(iter(study.scenarios)),
        "metric": question.metric.symbol,
        "metric_summary": question.metric.summary,
        "metric_unit": question.metric.unit,
        "parameter_unit": question.parameters[0].unit(question.procedure),
        "target": question.goal.target,
        "replicates": study.replicates,
        "seed": study.seed,
        "fresh_seed": _fresh_seed(study),
    }
    return xr.Dataset(variables, coords={"stock": stocks}, attrs=about)
