"""What a fitted VPA says: its estimates, its tables and its assumptions."""

from typing import TYPE_CHECKING

import numpy as np

from fishframe import Fit, Status, recent_selectivity
from fishframe_vpa.checks.notes import notes_on
from fishframe_vpa.checks.standard_errors import covariance_of, standard_errors, states_around
from fishframe_vpa.fitted import FittedVpa
from fishframe_vpa.problem import NO_POSITION, RECENT_YEARS, Array, Flags, Model
from fishframe_vpa.projection import projection_of
from fishframe_vpa.search import Optimum
from fishframe_vpa.settings import LIVES_ON, Settings, reference_flags
from fishframe_vpa.status import status_of

# pandas is slow to load, so each function that makes a table imports it.
if TYPE_CHECKING:
    import pandas as pd

_NO_ERRORS = "The fit is not at a well-defined minimum, so it has no standard errors."


def summarise(settings: Settings, model: Model, optimum: Optimum) -> Fit:
    """The fit at this optimum, with errors by the delta method."""
    has_no_effect = model.gradient_at(optimum.x) == 0
    is_free = ~model.on_bound(optimum.x) & ~has_no_effect
    # Case 0 of the states and of the status is the optimum. The other cases give the derivatives.
    states = states_around(model, optimum.x, is_free)
    is_reference_age = reference_flags(settings, model.problem.ages, recent_selectivity(model.objective.f))
    status = status_of(model, states, is_reference_age, settings.more_ages)
    notes = notes_on(settings, model, optimum, has_no_effect)

    free_covariance = covariance_of(states, is_free) if optimum.converged else None
    if free_covariance is None:
        free_covariance = np.full((is_free.sum(), is_free.sum()), np.nan)
        covariance_of_x = None
        why_no_errors = _NO_ERRORS
        notes.append(_NO_ERRORS)
    else:
        covariance_of_x = _for_all_parameters(free_covariance, is_free, others=0.0)
        why_no_errors = ""
    errors = standard_errors(states, status, free_covariance)
    natural_covariance = _on_natural_scale(model, _for_all_parameters(free_covariance, is_free, others=np.nan))

    projection = None
    if status.apical_f01[0] > 0:
        last_errors = [errors.sd_log_stock[-1], errors.sd_log_harvest[-1], errors.correlation[-1].clip(-1, 1)]
        projection = projection_of(model, status.apical_f01[0], is_reference_age, np.array(last_errors))
    fitted = None
    if optimum.converged:
        fitted = FittedVpa(model, optimum.x, covariance_of_x, is_reference_age, settings.more_ages)
    return Fit(
        converged=optimum.converged,
        objective=optimum.objective,
        years=model.years,
        biomass=states.ssb[:, 0],
        sd_log_biomass=errors.sd_log_ssb,
        status=Status(
            years=model.years,
            stock=status.stock[:, 0],
            harvest=status.harvest[:, 0],
            sd_log_stock=errors.sd_log_stock,
            sd_log_harvest=errors.sd_log_harvest,
            corr_log=errors.correlation,
            stock_basis="SSB/SSB at F0.1",
            harvest_basis="F/F0.1",
            why_no_errors=why_no_errors,
        ),
        absolute_status=Status(
            years=model.years,
            stock=states.ssb[:, 0],
            harvest=states.f[:, is_reference_age, 0].mean(axis=1),
            sd_log_stock=errors.sd_log_ssb,
            sd_log_harvest=errors.sd_log_f,
            corr_log=errors.correlation_of_ssb_and_f,
            stock_basis="SSB",
            harvest_basis=f"F at ages {' '.join(map(str, model.problem.ages[is_reference_age]))}",
            why_no_errors=why_no_errors,
        ),
        status_points=("ssb_f01", "f01"),
        last_catch=_last_catch(model),
        reference_points={"f01": status.f01[0], "f_max": status.f_max[0], "ssb_f01": status.ssb_f01[0]},
        parameters=_parameter_table(model, natural_covariance),
        series=_index_table(model),
        at_age=_at_age_table(model),
        covariance=natural_covariance,
        operating_model=projection,
        model=fitted,
        assumptions=_assumptions(settings, model, is_reference_age),
        notes=tuple(notes),
    )


def _for_all_parameters(free_covariance: Array, is_free: Flags, others: float) -> Array:
    """The covariance of all searched parameters. Those that are not free have `others` in their rows and columns."""
    covariance = np.full((len(is_free), len(is_free)), others)
    covariance[np.ix_(is_free, is_free)] = free_covariance
    return covariance


def _on_natural_scale(model: Model, covariance_of_x: Array) -> Array:
    """By the delta method: a value's derivative by its own logarithm is that value."""
    derivatives = np.where(model.logged, model.objective.values[model.positions], 1)
    return np.asarray(covariance_of_x * np.outer(derivatives, derivatives))


def _last_catch(model: Model) -> float:
    """Tonnes, in the last year that is fitted."""
    last = len(model.years) - 1
    return float(model.problem.catch[last].clip(0) @ model.catch_weight[last] / 1000)


def _parameter_table(model: Model, natural_covariance: Array) -> "pd.DataFrame":
    """A row for each searched parameter. A prior that is centred on another parameter is not shown."""
    import pandas as pd

    searched = model.searched
    estimates = model.objective.values[model.positions]
    shows_prior = [parameter.prior_sd > 0 and parameter.prior_on == NO_POSITION for parameter in searched]
    return pd.DataFrame(
        {
            "parameter": np.array([parameter.name for parameter in searched]),
            "estimate": estimates,
            "sd_log": np.sqrt(natural_covariance.diagonal()) / np.where(estimates > 0, estimates, np.nan),
            "prior_median": np.where(shows_prior, [parameter.start for parameter in searched], np.nan),
            "prior_sd_log": np.where(shows_prior, [parameter.prior_sd for parameter in searched], np.nan),
        }
    )


def _index_table(model: Model) -> "pd.DataFrame":
    """A row for each value of an index that was fitted, in the index's own units."""
    import pandas as pd

    rows = []
    for index, survey in enumerate(model.problem.surveys):
        log_predicted = model.objective.log_predicted[index]
        variance = model.objective.variances[index]
        for elapsed in np.flatnonzero(~np.isnan(log_predicted)):
            year = float(model.years[elapsed])
            predicted = survey.divisor * np.exp(log_predicted[elapsed])
            rows.append((survey.name, year, survey.observed[elapsed], predicted, np.sqrt(variance[elapsed])))
    return pd.DataFrame(rows, columns=["series", "time", "observed", "predicted", "sd_log"])


def _at_age_table(model: Model) -> "pd.DataFrame":
    """The number of fish and F, with a row for each year and age."""
    import pandas as pd

    ages = model.problem.ages
    return pd.DataFrame(
        {
            "year": model.years.repeat(len(ages)),
            "age": np.tile(ages, len(model.years)),
            "numbers": model.objective.numbers[:-1].ravel(),
            "f": model.objective.f.ravel(),
        }
    )


def _assumptions(settings: Settings, model: Model, is_reference_age: Flags) -> tuple[str, ...]:
    reference_ages = ", ".join(map(str, model.problem.ages[is_reference_age]))
    measure_of_f = f"F, F0.1 and Fmax are means over the reference ages: {reference_ages}."
    if not settings.reference_ages:
        measure_of_f += " Each peel of a retrospective picks its own, unless reference_ages is set."
    recent = model.years[RECENT_YEARS]
    means = "selectivity and spawning weights" if model.schedules is None else "selectivity, weights, M and maturity"
    return (
        *model.problem.assumptions,
        measure_of_f,
        f"Reference points assume the mean {means} of {recent[0]} to {recent[-1]}.",
        assumption_on_the_plus_group(settings, model),
        "SSB at F0.1 assumes the mean recruitment of all years, and a plus group that lives on.",
        "Weights are assumed to be in kilograms, and the fit counts single fish, so that SSB is in tonnes.",
        "Errors assume exact catches, and hold fixed the parameters on bounds and the most selected ages.",
    )


def assumption_on_the_plus_group(settings: Settings, model: Model) -> str:
    if settings.more_ages == LIVES_ON:
        return "F0.1 and Fmax assume that the plus group lives on, with the same weight, selectivity and M."
    return f"F0.1 and Fmax assume that no fish outlives age {model.problem.ages[-1] + settings.more_ages}."
