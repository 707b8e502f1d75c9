"""What a fitted VPA says, with errors by the delta method."""

import numpy as np

from fishframe import Fit, Status, recent_selectivity
from fishframe_vpa.fitted import FittedVpa
from fishframe_vpa.problem import Array, Model
from fishframe_vpa.projection import projection_of
from fishframe_vpa.search import Optimum
from fishframe_vpa.settings import Settings, reference_flags
from fishframe_vpa.status import states_at, status_of

_STEP = 1e-4


def summarise(settings: Settings, model: Model, found: Optimum) -> Fit:
    import pandas as pd

    problem, objective, years = model.problem, model.objective, model.years
    bound = model.on_bound(found.x)
    idle = objective(found.x)[1] == 0
    free = np.flatnonzero(~bound & ~idle)
    # The fit, and then a step up and a step down in each free parameter.
    steps = _STEP * np.eye(len(found.x))[free]
    objective.hold_peaks = True
    states = states_at(model, np.vstack([found.x, found.x + steps, found.x - steps]))
    objective.hold_peaks = False
    objective(found.x)

    def slopes(values: Array) -> Array:
        return (values[:, 1 : 1 + len(free)] - values[:, 1 + len(free) :]) / (2 * _STEP)

    ssb, reference = states.ssb, reference_flags(settings, problem.ages, recent_selectivity(objective.f))
    stock, harvest, apical, f01, f_max, ssb_f01 = status_of(model, states, reference, settings.more_ages)
    with np.errstate(invalid="ignore", divide="ignore"):
        covariance = _inverse(slopes(states.gradient[free])) if found.converged else None
        inverse = np.full((len(free), len(free)), np.nan) if covariance is None else covariance
        by_ssb, by_stock, by_harvest = (slopes(np.log(one)) for one in (ssb, stock, harvest))
        sd_ssb, sd_stock, sd_harvest = (
            np.sqrt((one @ inverse * one).sum(axis=1)) for one in (by_ssb, by_stock, by_harvest)
        )
        correlation = (by_stock @ inverse * by_harvest).sum(axis=1) / (sd_stock * sd_harvest)

    names, values = np.array([one.name for one in model.searched]), objective.values[model.positions]
    by_x = np.where(model.logged, values, 1)[free]
    full = np.full((len(names), len(names)), np.nan)
    full[np.ix_(free, free)] = inverse * np.outer(by_x, by_x)
    own_prior = [one.prior_sd > 0 and one.prior_on < 0 for one in model.searched]
    parameters = {"parameter": names, "estimate": values}
    parameters["sd_log"] = np.sqrt(full.diagonal()) / np.where(values > 0, values, np.nan)
    parameters["prior_median"] = np.where(own_prior, [one.start for one in model.searched], np.nan)
    parameters["prior_sd_log"] = np.where(own_prior, [one.prior_sd for one in model.searched], np.nan)
    series = [
        (one.name, float(years[y]), one.observed[y], one.divisor * np.exp(predicted[y]), np.sqrt(variance[y]))
        for one, predicted, variance in zip(problem.surveys, objective.log_predicted, objective.variances, strict=True)
        for y in np.flatnonzero(~np.isnan(predicted))
    ]
    at_age = {"year": years.repeat(len(problem.ages)), "age": np.tile(problem.ages, len(years))}

    error = np.array([sd_stock[-1], sd_harvest[-1], correlation[-1].clip(-1, 1)])
    notes = _notes(settings, model, found)
    if idle.any():
        notes.append(
            f"The data say nothing of these, which keep their starts and add no error: {'; '.join(names[idle])}."
        )
    why = "" if covariance is not None else "The fit is not at a well-defined minimum, so it has no standard errors."
    of_x = np.zeros_like(full)
    of_x[np.ix_(free, free)] = inverse
    fitted = FittedVpa(model, found.x, None if why else of_x, reference, settings.more_ages)
    return Fit(
        converged=found.converged,
        objective=found.objective,
        years=years,
        biomass=ssb[:, 0],
        sd_log_biomass=sd_ssb,
        status=Status(
            years=years,
            stock=stock[:, 0],
            harvest=harvest[:, 0],
            sd_log_stock=sd_stock,
            sd_log_harvest=sd_harvest,
            corr_log=correlation,
            stock_basis="SSB/SSB at F0.1",
            harvest_basis="F/F0.1",
            why_no_errors=why,
        ),
        last_catch=float(problem.catch[len(years) - 1].clip(0) @ problem.weight[len(years) - 1] / 1000),
        reference_points={"f01": f01[0], "f_max": f_max[0], "ssb_f01": ssb_f01[0]},
        parameters=pd.DataFrame(parameters),
        series=pd.DataFrame(series, columns=["series", "time", "observed", "predicted", "sd_log"]),
        at_age=pd.DataFrame(at_age | {"numbers": objective.numbers[:-1].ravel(), "f": objective.f.ravel()}),
        covariance=full,
        operating_model=projection_of(model, apical[0], reference, error) if apical[0] > 0 else None,
        model=fitted if found.converged else None,
        assumptions=(
            f"F, F0.1 and Fmax are means over the reference ages: {', '.join(map(str, problem.ages[reference]))}."
            + " Each peel of a retrospective picks its own, unless reference_ages is set."
            * (not settings.reference_ages),
            f"Reference points assume the mean selectivity and spawning weights of {years[-4]} to {years[-2]}.",
            "SSB at F0.1 assumes the mean recruitment of all years, and a plus group that lives on.",
            "Weights are assumed to be in kilograms and catches in fish, so that SSB is in tonnes.",
            "Errors assume exact catches, and hold fixed the parameters on bounds and the most selected ages.",
        ),
        notes=(*notes, why) if why else tuple(notes),
    )


def _notes(settings: Settings, model: Model, found: Optimum) -> list[str]:
    problem, notes = model.problem, list(model.problem.notes)
    if not found.converged:
        notes.append("The VPA did NOT converge. Do not use these numbers for advice.")
    if len(zero := np.argwhere(problem.catch[: len(model.years)] <= 0)):
        first = f"age {problem.ages[zero[0, 1]]} in {problem.years[zero[0, 0]]}"
        notes.append(f"Catches of zero or less are taken as 1 fish, as in VPA-2BOX: {len(zero)}, the first at {first}.")
    if bound := [one.name for one, on in zip(model.searched, model.on_bound(found.x), strict=True) if on]:
        notes.append(f"These parameters ended on a bound: {'; '.join(bound)}.")
    if near := [end for end in found.ends if 0.02 < end - found.objective < 2]:
        notes.append(
            f"{len(near)} of {len(found.ends)} starts ended elsewhere, with objectives from {min(near):.2f} against "
            f"{found.objective:.2f}. The errors leave out such other minima."
        )
    if sum(end - found.objective < 0.02 for end in found.ends) == 1 < len(found.ends):
        notes.append("Only one start reached this minimum, so there may be a lower one. Raise `starts`.")
    if capped := int((model.objective.f[:-1, :-1] >= 5).sum()):
        notes.append(f"F is at its limit of 5 in {capped} cells, where the catch equation does not hold.")
    if not settings.more_ages:
        notes.append(
            f"F0.1 and Fmax assume that no fish outlives age {problem.ages[-1]}, the plus group, which raises them. "
            "Set more_ages to the further years that fish live."
        )
    return notes


def _inverse(hessian: Array) -> Array | None:
    hessian = (hessian + hessian.T) / 2
    if not hessian.size or not np.isfinite(hessian).all() or np.linalg.eigvalsh(hessian)[0] <= 1e-6:
        return None
    return np.asarray(np.linalg.inv(hessian), dtype=float)
