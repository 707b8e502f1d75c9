"""The function behind `tune`."""

import json
import math
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import pandas as pd
import xarray as xr

from fishframe.api.run import run
from fishframe.base.errors import InputError, ResultWarning, require_known, within
from fishframe.base.options import option, option_place
from fishframe.base.parallel import require_workers, tell
from fishframe.execution.cluster import connected
from fishframe.io.study_file import blaming, format_study, paths_named_by, source_name, study_with_overrides
from fishframe.mse.results.cautions import cautions
from fishframe.mse.results.objectives import objectives_table
from fishframe.mse.study.checking.cases import cases, require_objectives
from fishframe.mse.study.reference_set import REFERENCE_SET, reference_weights
from fishframe.mse.study.study import Study, with_defaults
from fishframe.registry.discovery import find
from fishframe.report.tuning import text as tuning_text
from fishframe.report.tuning.page import require_writable, write_tuning
from fishframe.sources.opening import record_study
from fishframe.tables.inputs.account import accounting
from fishframe.tuning.aim import Aim, aim_at_objective, aim_at_target
from fishframe.tuning.question import TuningQuestion, answer, ask
from fishframe.tuning.result import fresh_seed, tuned_settings, tuning_dataset
from fishframe.tuning.search import Point, SearchResult
from fishframe.tuning.trials import open_trials

_LEAST_POINTS = 3
_UPTAKE = "Tupt"
"""The metric for the share of the TAC that was caught. A tuned value gets a warning if that is low."""


def tune(
    study: Study | str | Path,
    *,
    procedure: str,
    parameter: str,
    metric: str | None = None,
    target: float | str | None = None,
    objective: int | str | None = None,
    stock: str | Sequence[str] | None = None,
    scenario: str | None = None,
    between: Sequence[float] | str | None = None,
    points: int = 7,
    replicates: int | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    out: str | Path | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Find the value of a procedure's setting at which the mean of a metric just meets a target.

    The value is then checked on fresh replicates, which the search did not use.

    Parameters
    ----------
    study
        A `Study`, a study file, or the name of a built-in study.
    procedure
        The name of the procedure to tune.
    parameter
        The setting to change, such as "tac", "rule.tac" or "rule.tac.BET".
    metric
        The symbol of a metric, such as "PGK".
    target
        What the mean of that metric must be, such as 0.6 or "60%".
    objective
        In place of `metric` and `target`, one of the study's objectives by its number from 1, or "all".
    stock
        The stock to tune for. If there are several, each gets its own value.
    scenario
        The scenario to tune in. By default it is the study's reference set, or else its first scenario.
    between
        The lowest and the highest value to try. By default they are the least that is allowed and twice the present
        value, and the range is widened if that is needed.
    points
        The number of values in the first scan of that range.
    replicates
        The number of replicates, in place of the study's.
    seed
        The seed of the random numbers. The same seed gives the same result.
    settings
        Changes to the study by their dotted names, as for `run`.
    workers
        The number of processes. By default all the cores are used. The numbers do not depend on it.
    scheduler
        A dask.distributed client, or its scheduler's address, to do the work on a cluster. The numbers do not depend on
        it.
    out
        A folder for the report and the tuned study.toml. By default nothing is written.
    progress
        Whether to show how far the work has come.

    Returns
    -------
    xarray.Dataset
        Over `stock`, it has `value` and `status`. `achieved` and `mc_se` are from the fresh replicates, and `in_search`
        and `in_search_mc_se` are from those of the search. If any target is out of reach, `value` is NaN, and
        `reachable_lower` and `reachable_upper` say what can be reached. To use the values, give `attrs["settings"]` to
        `run` as its `settings`.

    Examples
    --------
    >>> import fishframe as ff
    >>> study = ff.load_study(ff.new_study("demo.toml", force=True), {"years": 9, "replicates": 20})
    >>> tuned = ff.tune(study, procedure="constant", parameter="tac", metric="PGK", target="60%", workers=1)
    >>> print(f"A TAC of about {tuned.value.round(-2).item():.0f} t is green 60% of the time.")
    A TAC of about 3400 t is green 60% of the time.
    """
    require_workers(workers)
    if points < _LEAST_POINTS:
        raise InputError(f"is {points}, but must be at least {_LEAST_POINTS}.", source=option_place("points"))
    aim = _aim_at_target(metric, target, objective)
    ends = None if between is None else _ends(between)
    stocks = [stock] if isinstance(stock, str) else stock

    with accounting() as account, blaming(source_name(study), settings):
        record_study(study)
        whole_study = _ready_to_tune(study_with_overrides(study, settings, replicates, seed), procedure, metric)
        narrowed = whole_study.only(procedures=[procedure], scenarios=_scenarios(whole_study, scenario))
        by_scenario = cases(narrowed)
        if aim is None:
            require_objectives(next(iter(by_scenario.values())))
            with within(source=option_place("objective")):
                aim = aim_at_objective(narrowed.objectives, str(objective))
        question = ask(narrowed, parameter, stocks, aim, by_scenario)
        if out is not None:
            require_writable(Path(out), source_name(study), paths_named_by(question.case.study))

        log = _TrialLog(question, progress)
        with connected(scheduler) as client:
            with open_trials(question.cases, question.aim, workers, client, progress) as trials:
                searches = answer(question, ends, points, trials, log.add)
            changes = tuned_settings(question, searches)
            fresh = _confirm(narrowed, changes, workers, client) if changes else None

    result = tuning_dataset(question, searches, fresh)
    judged = objectives_table(fresh) if fresh is not None and narrowed.objectives else None
    notes = _notes(question, searches, result, fresh, judged)
    result.attrs |= {"trials": log.count, "settings": changes, "notes": notes}
    result.attrs["summary"] = tuning_text.summary(question, searches)
    if judged is not None:
        result.attrs["objectives"] = judged.to_json(orient="records", double_precision=15)
    result.attrs["inputs"] = account.as_text()
    if out is not None:
        tuned_study = format_study(whole_study.with_settings(changes)) if changes else None
        assumptions = [*tuning_text.on_attainment(question), *_assumptions(question, fresh)]
        write_tuning(result, fresh, judged, tuned_study, assumptions, Path(out))
    for note in notes:
        warnings.warn(note, ResultWarning, stacklevel=2)
    return result


class _TrialLog:
    """Counts the trials, and prints each one if progress is shown."""

    def __init__(self, question: TuningQuestion, progress: bool) -> None:
        self.count = 0
        self._question = question
        self._progress = progress

    def add(self, points: Sequence[Point]) -> None:
        if self.count == 0:
            for sentence in tuning_text.on_attainment(self._question):
                tell(sentence, self._progress)
        self.count += 1
        tell(f"Trial {self.count}: {tuning_text.trial(self._question, points)}", self._progress)


def _aim_at_target(metric: str | None, target: float | str | None, objective: int | str | None) -> Aim | None:
    """It is None if an objective is asked for, which only the study can explain."""
    if objective is not None and metric is None and target is None:
        return None
    if objective is not None or metric is None or target is None:
        raise InputError(f"give either {option('metric')} and {option('target')}, or {option('objective')}.")
    target_value = _number(target, "target")
    with within(source=option_place("metric")):
        return aim_at_target(find("metric", metric), target_value)


def _scenarios(study: Study, scenario: str | None) -> list[str]:
    reference = list(reference_weights(study.scenarios))
    if reference and scenario in (None, REFERENCE_SET):
        return reference
    return [scenario or next(iter(study.scenarios))]


def _ready_to_tune(study: Study, procedure: str, metric: str | None) -> Study:
    """The study without any sweep of this procedure, and with this metric among its own."""
    require_known("procedure", [procedure], study.procedures)
    without_sweep = attrs.evolve(study.procedures[procedure], sweep=None)
    study = attrs.evolve(study, procedures=study.procedures | {procedure: without_sweep})
    metrics = with_defaults(study).metrics
    if metric is not None and metric not in metrics:
        metrics = (*metrics, metric)
    return attrs.evolve(study, metrics=metrics)


def _confirm(study: Study, changes: dict[str, Any], workers: int | None, client: Any) -> xr.Dataset:
    """Run the tuned values on fresh replicates."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ResultWarning)  # they come again, among the notes of the tuning
        tuned = study.with_settings(changes | {"metrics": [*study.metrics, _UPTAKE]})
        return run(tuned, seed=fresh_seed(study), workers=workers, scheduler=client)


def _notes(
    question: TuningQuestion,
    searches: Sequence[SearchResult],
    result: xr.Dataset,
    fresh: xr.Dataset | None,
    judged: pd.DataFrame | None,
) -> list[str]:
    on_search = tuning_text.notes(question, searches, result)
    if fresh is None:
        return [*on_search, *question.case.outline.warnings]
    on_objectives = [] if judged is None else tuning_text.on_objectives(fresh, judged)
    return [*on_search, *tuning_text.on_uptake(question, fresh), *on_objectives, *cautions(fresh)]


def _assumptions(question: TuningQuestion, fresh: xr.Dataset | None) -> list[str]:
    if fresh is None:
        return list(question.case.outline.assumptions)
    by_scenario = json.loads(fresh.attrs["assumptions"])
    return list(dict.fromkeys(assumption for assumptions in by_scenario.values() for assumption in assumptions))


def _number(written: float | str, argument: str) -> float:
    """A number, which may be written as a percentage."""
    text = str(written).strip()
    try:
        # Dividing by 100 would not always give the number that is nearest to the decimal fraction.
        number = float(f"{text[:-1].strip()}e-2" if text.endswith("%") else text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f'is "{text}", but must be a number, such as 0.6 or 60%.', source=option_place(argument))
    return number


def _ends(between: Sequence[float] | str) -> tuple[float, float]:
    ends = between.replace(":", ",").split(",") if isinstance(between, str) else between
    if len(ends) != 2 or any("%" in str(end) for end in ends):
        raise InputError("must be two plain numbers, as in 50000:100000.", source=option_place("between"))
    low, high = (_number(end, "between") for end in ends)
    if low >= high:
        raise InputError(f"must rise, but goes from {low:g} to {high:g}.", source=option_place("between"))
    return low, high
