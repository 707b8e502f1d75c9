"""Turning a user's request into the options of an operating model, and refusing a method that does not suit it."""

import re

from fishframe.advice.methods import refuse_changed_settings
from fishframe.advice.projection.request import ProjectionRequest
from fishframe.base.errors import InputError, require_known
from fishframe.base.options import option, option_place
from fishframe.components.operating_model import OperatingModel
from fishframe.components.uncertainty_method import Need, ProjectsAs
from fishframe.components.values.projection import ProjectionBasis, ProjectionOptions

_RECRUITMENT = {"deviations": "curve", "deterministic": "deterministic", "recent": "recent"}
"""The user's word for each kind of future recruitment, and the operating model's."""
_YEARS = re.compile(r"\s*(?P<first>\d+)\s*(?:[:-]\s*(?P<last>\d+)\s*)?")


def with_options(model: OperatingModel, options: ProjectionOptions, asked_by: str) -> OperatingModel:
    """`asked_by` is the user's option that calls for them, and takes the blame if the model refuses."""
    try:
        return model.for_projection(options)
    except InputError as error:
        raise InputError(error.cause, asked_by, error.source) from None


def as_requested(
    model: OperatingModel, request: ProjectionRequest, stocks: tuple[str, ...], assessed_years: range, steps: int
) -> OperatingModel:
    """The model with the user's recruitment and recent years. A calendar year has so many `steps`."""
    if request.each_run_once:
        model = _for_each_run_once(model, request)
    if request.recruitment is not None:
        options = _recruitment_options(request.recruitment, assessed_years)
        model = with_options(model, options, option_place("recruitment"))
    if request.share_years is not None:
        first, last = _year_range(request.share_years, "share_years", assessed_years)
        options = ProjectionOptions(recent_years=last - first + 1, recent_until=dict.fromkeys(stocks, last))
        model = with_options(model, options, option_place("share_years"))
    if request.recent_years is not None:
        place = option("settings", {"recent_years": ...})
        key = "operating_model.recent_years"
        if request.share_years is not None or key in request.model_changes:
            raise InputError(f"does the work of {option('share_years')} and of {key}. Give only one of them.", place)
        model = with_options(model, ProjectionOptions(recent_years=request.recent_years * steps), place)
    return model


def require_method_suits(request: ProjectionRequest, basis: ProjectionBasis, has_new_draws: bool) -> None:
    """`has_new_draws` says that the model is of the method's own draws of a fit."""
    if request.method is None:
        return
    name = request.method.name
    how = request.method.how
    require_known("way of projecting called", [request.projects_as], ProjectsAs, f"{type(how).__name__}.projects_as")
    if request.each_run_once and len(basis.run_weights) < 2:
        lack = "" if basis.run_weights else ": the operating model's method projection_basis gives no run_weights"
        raise InputError(f"is no grid of runs, which {name} needs{lack}. Leave out {option('method')}.")
    if request.each_run_once and request.replicates:
        cause = f"does not apply to {name}, which takes one projection of each run."
        raise InputError(cause, option_place("replicates"))

    if request.counts_replicates and not has_new_draws:
        refuse_changed_settings(request.method, "a projection starts from the source's own uncertainty, as it is")

    needs_draws = Need.DRAWS in request.needs
    starts_from_errors = request.projects_as == ProjectsAs.REPLICATES and Need.ERRORS in request.needs
    if request.is_first_order:  # it takes whatever uncertainty there is, with a note on any run that has none
        starts_from_errors = False
    needs_errors = starts_from_errors or (needs_draws and not has_new_draws and how.stand_in() is not None)
    if request.from_point_estimate:
        contradicted = basis.status_uncertainty is True
    else:
        contradicted = basis.status_uncertainty is False and (needs_errors or needs_draws)
    if contradicted:
        setting = str(basis.status_uncertainty).lower()
        cause = f"is {setting}, which {option('method', name)} contradicts. Leave out one of them."
        raise InputError(cause, "operating_model.status_uncertainty")

    remedy = f"Leave out {option('method')}, or use naive-monte-carlo."
    if needs_errors and basis.runs_without_errors:
        raise InputError(f"has no standard errors in some run, which {name} needs. {remedy}")
    if needs_errors and not basis.status_uncertainty:
        raise InputError(
            f"has no standard errors, which {name} needs: the operating model's method projection_basis reports no "
            f"status_uncertainty. {remedy}"
        )
    if needs_draws and not (needs_errors or has_new_draws or request.method.takes_draws_of(basis.draws)):
        raise InputError(f"holds no draws, and no fit to make them with, which {name} needs. {remedy}")


def _for_each_run_once(model: OperatingModel, request: ProjectionRequest) -> OperatingModel:
    if request.recruitment not in (None, "deterministic"):
        cause = "must be deterministic with this method, which takes one projection of each run."
        raise InputError(cause, option_place("recruitment"))
    options = ProjectionOptions(
        draw="in-turn", status_uncertainty=False, future_recruitment="deterministic", resampled_years=()
    )
    return with_options(model, options, option_place("method"))


def _recruitment_options(recruitment: str, assessed_years: range) -> ProjectionOptions:
    if recruitment in _RECRUITMENT:
        return ProjectionOptions(future_recruitment=_RECRUITMENT[recruitment], resampled_years=())
    years = _year_range(recruitment, "recruitment", assessed_years, '"deviations", "deterministic", "recent" or ')
    return ProjectionOptions(future_recruitment="resampled", resampled_years=years)


def _year_range(text: str, argument: str, assessed_years: range, other_choices: str = "") -> tuple[int, int]:
    place = option_place(argument)
    match = _YEARS.fullmatch(text)
    if not match or int(match["first"]) > int(match["last"] or match["first"]):
        raise InputError(f'is "{text}", but must be {other_choices}a range of years such as 2010:2019.', place)
    first = int(match["first"])
    last = int(match["last"] or first)
    if first not in assessed_years or last not in assessed_years:
        cause = f'is "{text}", but the assessed years are {assessed_years[0]} to {assessed_years[-1]}.'
        raise InputError(cause, place)
    return first, last
