"""A finished fit as what `fishframe fit` shows and stores.

pandas is slow to import and the closed loop never needs it, so it is imported only when a table is made.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from fishframe import Fit, Status
from fishframe_kernels.search import Optimum, Start
from fishframe_spict.fit import cautions
from fishframe_spict.fit.fitted import FittedSpict
from fishframe_spict.fit.gaps import estimated_catches
from fishframe_spict.fit.inference import Inference, log_status, standard_error, tac
from fishframe_spict.fit.problem import Problem
from fishframe_spict.fit.projection import model_with_errors
from fishframe_spict.fit.quick_table import quick_table
from fishframe_spict.parameters import LOG_B, VARIANCE_OF_B, K, curve_of, free_positions
from fishframe_spict.priors import quantities
from fishframe_spict.production import Array, Curve
from fishframe_spict.settings import Settings

if TYPE_CHECKING:
    import pandas as pd

_DEPLETIONS = np.linspace(1e-6, 1, 101)
"""The values of B/K in the table of production."""


def summarise(settings: Settings, problem: Problem, optimum: Optimum, notes_on_files: Sequence[str]) -> Fit:
    inference = Inference(problem, optimum)
    curve = curve_of(optimum.theta)
    stochastic = settings.reference_points == "stochastic" and bool(min(curve.reference_points(stochastic=True)) > 0)

    status = _status(problem, inference, stochastic, optimum.converged)
    year_starts = problem.nearest(problem.years)
    log_biomass, biomass_loadings = inference.of(lambda _, states: states[LOG_B, year_starts])
    log_points, point_loadings = inference.of(lambda *_: inference.log_reference_points(stochastic))
    b_msy, f_msy, msy = np.exp(log_points).tolist()
    projection = model_with_errors(problem, inference, stochastic=stochastic)

    fitted = None
    if optimum.converged and optimum.covariance is not None:
        fitted = FittedSpict(
            settings, problem, Start(inference.theta, inference.states, optimum.covariance), stochastic
        )

    catch_at_last_f = float(np.exp(problem.log_catches(inference.states)[-1]))
    advised_f = settings.f_multiple * f_msy
    free = free_positions(settings.shape, problem.prior_terms.fixed_log_q)
    return Fit(
        converged=optimum.converged,
        objective=optimum.objective,
        years=problem.years,
        biomass=np.exp(log_biomass),
        sd_log_biomass=standard_error(inference.state_covariances[VARIANCE_OF_B, year_starts], biomass_loadings),
        status=status,
        absolute_status=_status(problem, inference, stochastic, optimum.converged, absolute=True),
        status_points=("b_msy", "f_msy"),
        last_catch=projection.catch[-1],
        reference_points={"b_msy": b_msy, "f_msy": f_msy, "msy": msy},
        parameters=_parameter_table(settings, problem, inference, log_points, standard_error(0.0, point_loadings)),
        series=_series_table(problem, inference),
        gaps=estimated_catches(problem, optimum),
        catch_series=(problem.catch.name,),
        production=_production_table(curve),
        advice={
            "year": problem.advice_year,
            **({"month": settings.advice_month} if problem.advice_start else {}),
            "f": advised_f,
            "percentile": settings.percentile,
            "tac": tac(problem, optimum, free, advised_f, settings.percentile),
            "catch_at_last_f": 0.0 if problem.is_closed[-1] else catch_at_last_f,
        },
        operating_model=projection,
        model=fitted,
        assumptions=_assumptions(settings, problem, stochastic),
        notes=(
            *cautions.on_convergence(optimum),
            *cautions.on_productivity(problem, f_msy, msy),
            *notes_on_files,
            *cautions.on_data(problem),
            *cautions.on_reference_points(settings, curve, stochastic=stochastic),
            *cautions.on_process_error(settings, curve),
            *cautions.on_first_biomass(settings, curve, optimum),
            *cautions.on_status(problem, status),
        ),
    )


def _status(
    problem: Problem, inference: Inference, stochastic: bool, converged: bool, absolute: bool = False
) -> Status:
    logs = log_status(inference, problem.status_points, stochastic=stochastic, absolute=absolute)
    # In a closure, F is known to be zero.
    is_open = ~problem.is_closed[problem.status_points]
    return Status(
        years=problem.status_years,
        stock=np.exp(logs.stock),
        harvest=np.where(is_open, np.exp(logs.harvest), 0.0),
        sd_log_stock=logs.sd_stock,
        sd_log_harvest=np.where(is_open, logs.sd_harvest, 0.0),
        corr_log=np.where(is_open, logs.covariance / (logs.sd_stock * logs.sd_harvest), 0.0),
        stock_basis="B" if absolute else "B/Bmsy",
        harvest_basis="F" if absolute else "F/Fmsy",
        why_no_errors="" if converged else "the fit did not converge",
    )


def _assumptions(settings: Settings, problem: Problem, stochastic: bool) -> tuple[str, ...]:
    kind = "stochastic" if stochastic else "deterministic"
    shape = "estimated" if settings.shape is None else f"fixed at {settings.shape:g}"
    return (
        f"Reference points are {kind}, and B is exploitable biomass.",
        f"Time goes in steps of 1/{problem.steps} year. A year's status is that of its last step with data.",
        f"The shape n is {shape}.",
        *(f"The catchability of {name} is fixed at {q:g}." for name, q in settings.fixed_q.items()),
        *_on_the_advice(problem),
        *_on_closures(problem),
    )


def _on_the_advice(problem: Problem) -> list[str]:
    if problem.advice_start:
        start = problem.times[problem.advice_point]
        sentences = [f"The TAC is for the time {start:.6g} to {start + 1:.6g}, on the model's grid of steps."]
        until = "the TAC starts"
    else:
        sentences = []
        until = f"{problem.advice_year}, the year of the TAC"
    if problem.has_index_in_advice:
        sentences.append(
            "An index was observed after the TAC starts. It helps to estimate the biomass at that start, as if F had "
            "not changed. The TAC is for all twelve months, so it includes what has been caught in them already."
        )
    return [*sentences, f"F is assumed to stay as it last was until {until}."]


def _on_closures(problem: Problem) -> list[str]:
    if len(problem.closures.time) == 0:
        return []
    return [f"There was no fishing in {cautions.listed_times(problem.closures)}, where the catch is zero."]


def _parameter_table(
    settings: Settings, problem: Problem, inference: Inference, log_points: Array, sd_log_points: Array
) -> "pd.DataFrame":
    """A row for Bmsy, Fmsy and MSY, for each parameter that is estimated, and for B/K at the start."""
    by_name = quantities(settings, problem.index_names)
    weights = np.array([quantity.weights for quantity in by_name.values()])

    def logs(theta: Array, states: Array) -> Array:
        theta_and_log_r = np.concatenate([theta, [np.log(curve_of(theta).r)]])
        first_log_depletion = states[LOG_B, 0] - theta[K]
        return np.concatenate([weights @ theta_and_log_r, [first_log_depletion]])

    log_values, loadings = inference.of(logs)
    variances_given_theta = np.append(np.zeros(len(by_name)), inference.state_covariances[VARIANCE_OF_B, 0])
    sd_logs = standard_error(variances_given_theta, loadings)
    priors = {name: quantity.prior for name, quantity in by_name.items()}
    priors["bkfrac"] = settings.prior_bkfrac

    fixed = [f"q {name}" for name in settings.fixed_q]
    if settings.shape is not None:
        fixed.append("n")

    names = ["Bmsy", "Fmsy", "MSY", *priors]
    is_shown = np.array([name not in fixed for name in names])
    prior_medians, prior_sd_logs = np.array([priors.get(name) or (np.nan, np.nan) for name in names]).T
    columns = {
        "parameter": np.array(names, dtype=object),
        "estimate": np.exp(np.concatenate([log_points, log_values])),
        "sd_log": np.concatenate([sd_log_points, sd_logs]),
        "prior_median": prior_medians,
        "prior_sd_log": prior_sd_logs,
    }
    return quick_table({heading: column[is_shown] for heading, column in columns.items()})


def _series_table(problem: Problem, inference: Inference) -> "pd.DataFrame":
    """A row for each observation."""
    names = [series.name for series in problem.series]
    lengths = [len(series.time) for series in problem.series]
    return quick_table(
        {
            "series": np.array(names, dtype=object).repeat(lengths),
            "time": np.concatenate([series.time for series in problem.series]),
            "observed": np.concatenate([series.value for series in problem.series]),
            "predicted": np.exp(np.concatenate(problem.log_predicted(inference.theta, inference.states))),
            "sd_log": np.concatenate(problem.sd_log(inference.theta)),
        }
    )


def _production_table(curve: Curve) -> "pd.DataFrame":
    """Surplus production in tonnes a year, from almost no biomass up to K."""
    biomass = _DEPLETIONS * curve.k
    return quick_table({"biomass": biomass, "surplus": biomass * curve.growth(np.log(_DEPLETIONS))})
