"""A study, as the subject of the explorer."""

import json
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import xarray as xr

from fishframe.base.errors import InputError, require_known
from fishframe.explorer.live import tuning
from fishframe.explorer.live.controls import controls_of, with_changes
from fishframe.explorer.live.reruns import RecentResults, ScenarioRunner, changes_to, chunks_of_run, first_look, joined
from fishframe.explorer.live.saving import saved_study
from fishframe.explorer.requests import Save, Tune, Variant
from fishframe.explorer.subject import Check, Contents, Stage, Subject
from fishframe.io.results_file import with_provenance
from fishframe.mse.independence import require_independent_replicates
from fishframe.mse.results.cautions import failed_checks
from fishframe.mse.results.points import points_of
from fishframe.mse.study.case import Case
from fishframe.mse.study.checking.cases import cases, require_objectives
from fishframe.mse.study.limit import limit_in_words
from fishframe.mse.study.procedure import Procedure
from fishframe.mse.study.study import Study
from fishframe.mse.tasks import fits_a_model

_QUICK_SECONDS = 0.5
"""If all the replicates took less CPU time than this, a first answer would mainly delay the whole one."""


class LiveStudy(Subject):
    """Runs a procedure when the page asks for it. The study is checked at once, as `run` checks it."""

    def __init__(self, study: Study, warnings: Sequence[str] = ()) -> None:
        by_scenario = cases(study)
        self._first_case = next(iter(by_scenario.values()))
        require_objectives(self._first_case)
        require_independent_replicates(by_scenario)
        self._study = study
        self._runners = {name: ScenarioRunner(study, name, case) for name, case in by_scenario.items()}
        # The controls start from the study's own calendar, whatever the first scenario does to it.
        with_own_calendar = attrs.evolve(self._first_case.study, management=study.management)
        as_written = attrs.evolve(self._first_case, study=with_own_calendar)
        self._controls = {name: controls_of(procedure, as_written) for name, procedure in study.procedures.items()}
        self._recent = RecentResults()
        self._last_seconds: dict[tuple[str, str, range], float] = {}
        self.contents = _contents(study, by_scenario, warnings)

    def stages(self, variant: Variant, scenarios: Sequence[str], check: Check) -> Iterator[Stage]:
        procedure = self._procedure(variant)
        by_scenario = {name: self._runners[name].case_for(variant.procedure, procedure) for name in scenarios}
        identity = variant.procedure, json.dumps(variant.changes, sort_keys=True)

        def results(scenario: str, chunk: range) -> xr.Dataset:
            key = identity, scenario, chunk
            if key not in self._recent:
                case = by_scenario[scenario]
                in_scenario = case.study.procedures[variant.procedure]
                start = time.thread_time()
                self._recent.add(key, self._runners[scenario].results(case, in_scenario, chunk, check))
                self._last_seconds[variant.procedure, scenario, chunk] = time.thread_time() - start
            return self._recent.get(key)

        def is_done(chunk: range) -> bool:
            return all((identity, scenario, chunk) in self._recent for scenario in scenarios)

        first_case = by_scenario[scenarios[0]]
        chunks = chunks_of_run(first_case)
        few = first_look(first_case)
        parts = [(variant.procedure, scenario, chunk) for scenario in scenarios for chunk in chunks]
        is_quick = sum(self._last_seconds.get(part, math.inf) for part in parts) < _QUICK_SECONDS
        if few is not None and not is_quick and not is_done(chunks[0]):
            yield {scenario: results(scenario, few) for scenario in scenarios}

        done: dict[str, list[xr.Dataset]] = {scenario: [] for scenario in scenarios}
        for chunk, following in zip(chunks, [*chunks[1:], None], strict=True):
            for scenario in scenarios:
                done[scenario].append(results(scenario, chunk))
            if following is None or not is_done(following):
                yield {scenario: joined(done[scenario]) for scenario in scenarios}

    def is_slow(self, procedure: str) -> bool:
        return procedure in self._study.procedures and fits_a_model(self._first_case, procedure)

    def controls(self) -> dict[str, Any]:
        return {name: self._for_page(name) for name in self._controls}

    def tuned(self, request: Tune, check: Check, tell: Callable[[str], None]) -> dict[str, Any]:
        name = request.variant.procedure
        procedure = attrs.evolve(self._procedure(request.variant), sweep=None)
        require_known("setting", [request.parameter], self._controls[name])
        narrowed = self._study.only(procedures=[name], scenarios=self.contents.members(request.scenario))
        narrowed = attrs.evolve(narrowed, procedures={name: procedure}, objectives=request.objectives)
        return tuning.tuned(narrowed, request.parameter, self._runners, check, tell)

    def study_text(self, request: Save) -> str:
        for name in request.procedures:
            if not name.strip() or ('"' in name and name not in self._study.procedures):
                raise InputError(f"A procedure needs a name without quotation marks, but one is called '{name}'.")
        procedures = {name: self._procedure(variant) for name, variant in request.procedures.items()}
        return saved_study(self._study, request, procedures)

    def _procedure(self, variant: Variant) -> Procedure:
        name = variant.procedure
        require_known("procedure", [name], self._study.procedures)
        return with_changes(self._study.procedures[name], self._controls[name], variant.changes)

    def _for_page(self, procedure: str) -> list[dict[str, Any]]:
        """Each control, with the scenarios that set it themselves. A change does not apply in those."""
        keys_by_scenario = {name: self._keys_set_by(name, procedure) for name in self._study.scenarios}
        described = []
        for control in self._controls[procedure].values():
            overruled_in = [
                scenario
                for scenario, keys in keys_by_scenario.items()
                if any(key[0] == control.part and (len(key) == 1 or control.name in key[1:]) for key in keys)
            ]
            described.append(control.for_page() | {"overruledIn": overruled_in})
        return described

    def _keys_set_by(self, scenario: str, procedure: str) -> list[list[str]]:
        return [key.split(".") for key in changes_to(procedure, scenario, self._study)]


def _contents(study: Study, by_scenario: Mapping[str, Case], warnings: Sequence[str]) -> Contents:
    case = next(iter(by_scenario.values()))
    outline = case.outline
    provenance = with_provenance(xr.Dataset(), study, by_scenario)
    return Contents(
        name=study.name,
        title=study.title,
        replicates=study.replicates,
        seed=study.seed,
        procedures={name: procedure.description for name, procedure in study.procedures.items()},
        scenarios=study.scenarios,
        stocks=outline.stocks,
        areas=outline.management_areas,
        history=outline.history,
        years=range(outline.history.stop, outline.history.stop + study.years),
        steps_a_year=case.steps_a_year,
        points=points_of(each.outline for each in by_scenario.values()),
        limit=limit_in_words(
            {"b_limit": study.b_limit, "b_limit_of": study.b_limit_of, "b_limit_tonnes": study.b_limit_tonnes}
        ),
        study_metrics=study.metrics,
        objectives=study.objectives,
        warnings=[*warnings, *failed_checks(provenance), *json.loads(provenance.attrs["warnings"])],
        assumptions=json.loads(provenance.attrs["assumptions"]),
    )
