"""The checks on the calendar of a study and of each procedure, and the sentences about them."""

from fishframe.base.errors import InputError, require_known, within
from fishframe.components.operating_model import Outline
from fishframe.mse.data.checks import require_timing_fits
from fishframe.mse.data.plan import DataPlan
from fishframe.mse.data.within_year import on_timing, require_real_values_fit, same_year_indices
from fishframe.mse.study.case import Case
from fishframe.mse.study.management import Management, calendar_of, share_before_start, total_lag
from fishframe.mse.study.procedure import Procedure
from fishframe.mse.study.study import Study
from fishframe.registry.describing import describe


def require_management_fits(management: Management, outline: Outline) -> None:
    require_known("stock", management.first_tac, outline.managed, "first_tac")
    if management.agreed_catches:
        require_known("stock", management.agreed_catches, outline.managed, "agreed_catches")
        for stock in outline.managed:
            if stock not in management.agreed_catches:
                raise InputError(f"has none for {stock}. Give them for every stock.", "agreed_catches")
    if total_lag(management) > len(outline.history):
        raise InputError("the lags are longer than history, so the first advice would have no data.")


def checked_plan(case: Case, procedure: Procedure) -> DataPlan:
    """The plan of one procedure's data. A calendar of its own must fit the study as the usual one does."""
    own = case.for_procedure(procedure)
    if procedure.management:
        with within("management"):
            require_management_fits(own.study.management, case.outline)
            if case.steps_a_year > 1:
                raise InputError("counts years, but the model's steps are shorter. Set it to {}, to use the study's.")
        require_timing_fits(own.data_plan, case.study.years)
        require_timing_within_year(own.data_plan, own.study.management)
    return own.data_plan


def require_timing_within_year(plan: DataPlan, management: Management) -> None:
    with within("management"):
        require_real_values_fit(plan, management.observed_indices)
        if plan.advice_start and plan.steps_a_year > 1:
            raise InputError("must be 1, since the model's steps are shorter than a year.", "start_month")
        if management.final_assessment and same_year_indices(plan):
            raise InputError(
                "would need an index of the year after the projection. Set it to false.", "final_assessment"
            )


def on_timing_within_year(case: Case) -> list[str]:
    """A sentence that holds for only some of the procedures names them."""
    procedures_by_sentence: dict[str, list[str]] = {}
    for name, procedure in case.study.procedures.items():
        own = case.for_procedure(procedure)
        management = own.study.management
        for sentence in on_timing(own.data_plan, share_before_start(management), management.observed_indices):
            procedures_by_sentence.setdefault(sentence, []).append(name)
    return [
        sentence if len(names) == len(case.study.procedures) else f"{sentence} This is so for {', '.join(names)}."
        for sentence, names in procedures_by_sentence.items()
    ]


def on_own_calendars(study: Study) -> list[str]:
    sentences = []
    for name, procedure in study.procedures.items():
        own = describe(calendar_of(procedure, study.management))
        changes = [f"{key} = {value}" for key, value in own.items() if value != describe(study.management).get(key)]
        if changes:
            sentences.append(f'The procedure "{name}" has its own calendar, with {", ".join(changes)}.')
    return sentences
