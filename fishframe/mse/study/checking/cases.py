"""From a study to its cases. Whatever is wrong with it is refused here, before anything runs."""

from collections.abc import Mapping

import attrs

from fishframe.base.errors import InputError, within
from fishframe.components.operating_model import Outline
from fishframe.components.table import plain, require_replicates
from fishframe.mse.data.assumptions import on_data
from fishframe.mse.data.checks import completed_samples, require_timing_fits, warnings_on_bins
from fishframe.mse.data.plan import DataPlan
from fishframe.mse.index_scale import check_index_scale
from fishframe.mse.study.case import Case
from fishframe.mse.study.checking.altered_past import UsualPast
from fishframe.mse.study.checking.calendars import (
    checked_plan,
    on_own_calendars,
    on_timing_within_year,
    require_management_fits,
    require_timing_within_year,
)
from fishframe.mse.study.checking.changes import with_changes, with_warning_of_moved_points
from fishframe.mse.study.checking.further_advice import with_further_advice
from fishframe.mse.study.checking.steps import steps_a_year, with_notes_on_steps
from fishframe.mse.study.checking.unfished import recording_ssb_f0
from fishframe.mse.study.departures import with_departures
from fishframe.mse.study.limit import require_limit
from fishframe.mse.study.objective import require_objectives_fit
from fishframe.mse.study.own_metrics import metric_called
from fishframe.mse.study.procedure import Procedure, for_stock, require_needs_met, with_told_values
from fishframe.mse.study.study import Study
from fishframe.mse.study.sweeps import require_kept
from fishframe.registry.overriding import flattened

_ONLY_OF_THE_FUTURE = {"operating_model.changes", "operating_model.effort_rule"}
"""Neither can alter the past: an effort rule settles conflicting advice, and history has no advice."""


def cases(study: Study) -> dict[str, Case]:
    """Each scenario's study. Whatever is wrong with any of them is refused here, before anything runs."""
    for symbol in study.metrics:
        metric_called(symbol, "metrics")
    by_scenario: dict[str, Case] = {}
    for name, scenario in study.scenarios.items():
        try:
            with within(f"scenarios.{name}.set"):
                by_scenario[name] = _checked(study.with_settings(scenario.set) if scenario.set else study)
                first_case = next(iter(by_scenario.values()))
                _require_same_axes(by_scenario[name].outline, first_case.outline)
                if list(by_scenario[name].study.samples) != list(study.samples):
                    raise InputError("changes which samples there are. List them all in the study itself.")
        except InputError:
            _checked(study)  # if the mistake is the study's own, name it there and not in a scenario
            raise
    return _with_warnings_of_altered_pasts(study, by_scenario)


def require_objectives(case: Case) -> None:
    """Refuse objectives that the study cannot be judged by. A projection does not use them, and does not ask."""
    outline = case.outline
    projected = range(outline.history.stop, outline.history.stop + case.study.years)
    require_objectives_fit(case.study.objectives, outline.stocks, outline.management_areas, projected)


def _with_warnings_of_altered_pasts(study: Study, by_scenario: Mapping[str, Case]) -> dict[str, Case]:
    usual_past = UsualPast(study.operating_model, study.replicates, study.seed, study.years)
    warned = {}
    for name, case in by_scenario.items():
        outline = with_warning_of_moved_points(case.outline, name if len(by_scenario) > 1 else None)
        keys = {key for key, _ in flattened(study.scenarios[name].set)} - _ONLY_OF_THE_FUTURE
        if any(key.split(".")[0] == "operating_model" for key in keys):
            outline = usual_past.with_warning(name, case.study.operating_model, outline)
        warned[name] = attrs.evolve(case, outline=outline)
    return warned


def _checked(study: Study) -> Case:
    if study.b_limit_of == "ssb_f0" or any("ssb_f0" in metric_called(symbol).reads for symbol in study.metrics):
        study = attrs.evolve(study, operating_model=recording_ssb_f0(study.operating_model, study.seed))
    with within("operating_model"):
        outline = study.operating_model.outline()
        _require_indices_in_history(outline)
    for file, count in outline.given_replicates.items():
        require_replicates(file, count, study.replicates)
    require_limit(study, outline)
    with within("management"):
        require_management_fits(study.management, outline)
    steps = steps_a_year(study.operating_model, outline)
    study = attrs.evolve(study, samples=completed_samples(study.samples, outline, steps))
    outline = attrs.evolve(outline, warnings=(*outline.warnings, *warnings_on_bins(study.samples, outline, steps)))
    plan = Case(study, outline, steps).data_plan
    require_timing_fits(plan, study.years)
    require_timing_within_year(plan, study.management)
    procedures = {}
    for name, procedure in study.procedures.items():
        with within(f"procedures.{name}"):
            require_kept(name, procedure)
            procedures[name] = with_told_values(procedure, outline)
            require_needs_met(procedures[name], checked_plan(Case(study, outline, steps), procedure))
    on_calendars = (*on_own_calendars(study), *on_timing_within_year(Case(study, outline, steps)))
    outline = attrs.evolve(outline, assumptions=(*outline.assumptions, *_on_data(plan, procedures), *on_calendars))
    outline = with_further_advice(outline, procedures)
    outline = with_departures(outline, study.implementation, study.hyperstability)
    with within("operating_model"):
        outline = with_changes(study.operating_model, outline, study.years, steps)
    # A projection of a constant catch or effort has one cycle and no metrics, and sets its own length.
    is_projection = not study.metrics or study.management.interval == study.years
    if steps > 1 and not is_projection:
        outline = with_notes_on_steps(outline, steps, _parts_with_settings(study))
    return Case(attrs.evolve(study, procedures=procedures), outline, steps)


def _on_data(plan: DataPlan, procedures: Mapping[str, Procedure]) -> list[str]:
    readings = {
        (name, stock): for_stock(procedure, stock).reading()
        for name, procedure in procedures.items()
        for stock in plan.outline.managed
    }
    recorded = {series for procedure in procedures.values() for series in procedure.record}
    return on_data(plan, readings, recorded)


def _parts_with_settings(study: Study) -> dict[str, object]:
    """The parts of a study whose settings may count years, by their dotted names."""
    parts: dict[str, object] = {"": study, "management": study.management, "operating_model": study.operating_model}
    for name, procedure in study.procedures.items():
        parts[f"procedures.{name}.estimator"] = procedure.estimator
        parts[f"procedures.{name}.rule"] = procedure.rule
    return parts


def _require_same_axes(outline: Outline, first: Outline) -> None:
    """All scenarios go into one dataset, so they must share its stocks and years."""
    if (outline.stocks, outline.managed, outline.history) != (first.stocks, first.managed, first.history):
        raise InputError("changes the stocks or the years of history. Make that a study of its own.")


def _require_indices_in_history(outline: Outline) -> None:
    history = outline.history
    for name, index in outline.indices.items():
        first_year = history[0] if index.first_year is None else index.first_year
        if first_year not in history:
            cause = f"is {first_year}, but history is {history[0]} to {history[-1]}."
            raise InputError(cause, f"indices.{name}.first_year")
        last_year = first_year + len(plain(index.published)) - 1
        if last_year > history[-1]:
            cause = f"runs to {last_year}, past the end of history in {history[-1]}."
            raise InputError(cause, f"indices.{name}.published")
        with within(f"indices.{name}"):
            check_index_scale(index, history)
