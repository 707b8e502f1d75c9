"""Tuning a variant to the page's objectives, with the search of `tune`."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from fishframe.base.arrays import Array
from fishframe.explorer.live.reruns import ScenarioRunner
from fishframe.explorer.subject import Check
from fishframe.mse.study.procedure import Procedure
from fishframe.mse.study.study import Study
from fishframe.mse.tasks import chunks_of
from fishframe.report.tuning import text
from fishframe.tuning.aim import EVERY_OBJECTIVE, aim_at_objective
from fishframe.tuning.question import TuningQuestion, answer, ask
from fishframe.tuning.result import tuned_settings
from fishframe.tuning.search import Point

_FIRST_POINTS = 7
"""The values in the first scan, as in `tune`."""

_NOT_CONFIRMED = "It was tuned on these same replicates. `fishframe tune` also confirms a value on fresh ones."


class _Trials:
    """Runs the trials on the explorer's own histories, and stops at the next advice if it is cancelled."""

    def __init__(self, question: TuningQuestion, runners: Mapping[str, ScenarioRunner], check: Check) -> None:
        self._aim = question.aim
        self._runners = runners
        self._cases = {name: runners[name].case_for(question.name, question.procedure) for name in question.cases}
        self._check = check

    def measure(self, procedures: Mapping[str, Procedure]) -> Array:
        return np.array([self._in_scenario(scenario, procedure) for scenario, procedure in procedures.items()])

    def _in_scenario(self, scenario: str, procedure: Procedure) -> Array:
        case = self._cases[scenario]
        chunks = (self._runners[scenario].results(case, procedure, chunk, self._check) for chunk in chunks_of(case))
        return np.concatenate([self._aim.measure(results)[0] for results in chunks], axis=-1)


def tuned(
    study: Study, parameter: str, runners: Mapping[str, ScenarioRunner], check: Check, tell: Callable[[str], None]
) -> dict[str, Any]:
    """Tune the study's one procedure to all its objectives. There are no `changes` if they cannot be met."""
    question = ask(study, parameter, None, aim_at_objective(study.objectives, EVERY_OBJECTIVE))

    def on_trial(points: Sequence[Point]) -> None:
        tell(text.trial(question, points))

    searches = answer(question, None, _FIRST_POINTS, _Trials(question, runners, check), on_trial)
    summary = text.summary(question, searches)
    if not tuned_settings(question, searches):
        return {"changes": {}, "summary": summary}

    changes: dict[str, float] = {}
    has_one_stock = len(question.case.outline.managed) == 1
    for setting, search in zip(question.parameters, searches, strict=True):
        value = float(search.point.value)
        changes[parameter if has_one_stock else str(setting)] = int(value) if value.is_integer() else value
    return {"changes": changes, "summary": f"{summary} {_NOT_CONFIRMED}"}
