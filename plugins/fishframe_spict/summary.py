"""A finished fit as what `fishframe fit` shows and stores."""

from typing import TYPE_CHECKING

import attrs
import numpy as np

from fishframe import Fit, Status
from fishframe_spict.fitted import FittedSpict
from fishframe_spict.inference import Inference, tac
from fishframe_spict.operating_model import BiomassDynamic
from fishframe_spict.priors import K, on_parameters
from fishframe_spict.problem import Problem, curve_of
from fishframe_spict.production import Array
from fishframe_spict.search import Optimum, Start

if TYPE_CHECKING:
    import pandas as pd

    from fishframe_spict.estimator import Spict


def summarise(model: "Spict", problem: Problem, optimum: Optimum, free: np.ndarray, notes: list[str]) -> Fit:
    import pandas as pd

    found, curve = Inference(problem, optimum), curve_of(optimum.theta)
    stochastic = model.reference_points == "stochastic"
    notes = [*_on_convergence(optimum), *notes, *_on_data(problem)]
    if stochastic and not min(curve.reference_points(True)) > 0:
        stochastic = False
        notes.append("The stochastic reference points come out below zero, so the DETERMINISTIC ones are used.")
    elif stochastic and np.abs(
        np.log(np.divide(curve.reference_points(True), curve.reference_points(False)))
    ).max() > np.log(1.25):
        notes.append(
            "The stochastic reference points are more than a fifth from the deterministic ones, where their "
            "approximation is poor. Compare with --set reference_points=deterministic."
        )

    if curve.sdb < 0.02 and not model.prior_sdb:
        notes.append(
            f"Process error is estimated at almost nothing (sdb {curve.sdb:.2g}), as is common when the data cannot "
            "tell it from index error. Intervals and projections may then be far too narrow. Try --set prior_sdb."
        )

    def points(theta: Array) -> Array:
        values = np.array(curve_of(theta).reference_points(stochastic))
        return np.log(np.where(values > 0, values, np.nan))

    def spread(given_theta: Array, loadings: Array) -> Array:
        return np.asarray(np.sqrt(given_theta + (loadings**2).sum(axis=0)))

    ends = problem.status_points
    ratios, loadings = found.of(lambda theta, states: states[:, ends] - points(theta)[:2, None])
    sd = spread(found.given_theta[::2, ends], loadings)
    status = Status(
        years=problem.status_years,
        stock=np.exp(ratios[0]),
        harvest=np.exp(ratios[1]),
        sd_log_stock=sd[0],
        sd_log_harvest=sd[1],
        corr_log=(found.given_theta[1, ends] + loadings.prod(axis=1).sum(axis=0)) / sd.prod(axis=0),
        stock_basis="B/Bmsy",
        harvest_basis="F/Fmsy",
        why_no_errors="" if optimum.converged else "the fit did not converge",
    )
    if sd[:, -1].max() > np.log(10) / (2 * 1.96):
        notes.append("The data say little of status: its last 95% interval spans more than a factor of ten.")

    years = problem.years
    starts = problem.nearest(years.astype(float))
    log_biomass, loadings = found.of(lambda _, states: states[0, starts])
    log_points, point_loadings = found.of(lambda theta, _: points(theta))
    b_msy, f_msy, msy = np.exp(log_points).tolist()
    named = dict(
        zip(("Bmsy", "Fmsy", "MSY"), zip(log_points, spread(np.zeros(3), point_loadings), strict=True), strict=True)
    )
    grid = np.linspace(1e-6, 1, 101)
    advised = model.f_multiple * f_msy
    projection, fitted = _operating_model(problem, found, optimum.converged, stochastic), None
    if optimum.converged and optimum.covariance is not None:
        fitted = FittedSpict(model, problem, Start(found.theta, found.states, optimum.covariance), stochastic)
    return Fit(
        converged=optimum.converged,
        objective=optimum.objective,
        years=years,
        biomass=np.exp(log_biomass),
        sd_log_biomass=spread(found.given_theta[0, starts], loadings),
        status=status,
        last_catch=projection.catch[-1],
        reference_points={"b_msy": b_msy, "f_msy": f_msy, "msy": msy},
        parameters=_parameters(model, problem, found, named),
        series=_series(problem, found),
        production=pd.DataFrame({"biomass": grid * curve.k, "surplus": grid * curve.k * curve.growth(np.log(grid))}),
        advice={
            "year": problem.advice_year,
            "f": advised,
            "percentile": model.percentile,
            "tac": tac(problem, optimum, free, advised, model.percentile),
            "catch_at_last_f": float(np.exp(problem.log_catches(found.states)[-1])),
        },
        operating_model=projection,
        model=fitted,
        assumptions=(
            f"Reference points are {'stochastic' if stochastic else 'deterministic'}, and B is exploitable biomass.",
            f"Time goes in steps of 1/{problem.steps} year. A year's status is that of its last step with data.",
            f"The shape n is {'estimated' if model.shape is None else f'fixed at {model.shape:g}'}.",
            f"F is assumed to stay as it last was until {problem.advice_year}, the year of the TAC.",
        ),
        notes=tuple(notes),
    )


def _on_convergence(optimum: Optimum) -> list[str]:
    cause = "its Hessian is not positive definite" if optimum.covariance is None else "its gradient is not zero"
    remedy = "Do not use its numbers. Try fixing the shape, or priors on r and bkfrac."
    return [] if optimum.converged else [f"The fit did NOT converge from any start: {cause}. {remedy}"]


def _on_data(problem: Problem) -> list[str]:
    catch, notes = problem.catch, []
    ends = catch.time + catch.duration
    if gaps := [f"{a:g} to {b:g}" for a, b in zip(ends, catch.time[1:], strict=False) if b > a + 1e-3]:
        notes.append(f"The catch is unknown from {', and from '.join(gaps)}. Fishing is taken to have gone on.")
    for one in problem.indices:
        if outside := [f"{time:g}" for time in one.time if not catch.time[0] <= time <= ends[-1]]:
            notes.append(
                f"{one.name} has values outside the years of the catches ({', '.join(outside)}). They are used, and "
                "the catches of those years are unknown."
            )
    return notes


def _parameters(
    model: "Spict", problem: Problem, found: Inference, points: dict[str, tuple[float, float]]
) -> "pd.DataFrame":
    import pandas as pd

    own = on_parameters(model, [one.name for one in problem.indices])
    weights = np.array([weights for weights, _ in own.values()])
    values, loadings = found.of(
        lambda theta, states: np.vstack(
            [weights @ np.vstack([theta, np.log(curve_of(theta).r)]), states[0, 0] - theta[K]]
        )
    )
    variance = (loadings**2).sum(axis=0) + np.append(np.zeros(len(own)), found.given_theta[0, 0])
    priors = {name: prior for name, (_, prior) in own.items()} | {"bkfrac": model.prior_bkfrac}
    estimates = points | dict(zip(priors, zip(values, np.sqrt(variance), strict=True), strict=True))
    if model.shape is not None:
        del estimates["n"]
    return pd.DataFrame(
        [(name, np.exp(value), sd, *(priors.get(name) or (np.nan, np.nan))) for name, (value, sd) in estimates.items()],
        columns=["parameter", "estimate", "sd_log", "prior_median", "prior_sd_log"],
    )


def _series(problem: Problem, found: Inference) -> "pd.DataFrame":
    import pandas as pd

    every, theta = problem.series, found.theta
    predicted = problem.log_predicted(theta, found.states)
    sizes = [len(one.time) for one in every]
    return pd.DataFrame(
        {
            "series": np.repeat([one.name for one in every], sizes),
            "time": np.concatenate([one.time for one in every]),
            "observed": np.concatenate([one.value for one in every]),
            "predicted": np.exp(np.concatenate(predicted)),
            "sd_log": np.concatenate(problem.sd_log(theta)),
        }
    )


def _operating_model(problem: Problem, found: Inference, converged: bool, stochastic: bool) -> BiomassDynamic:
    at = int(problem.at_or_after(problem.next_year))

    def drawn(theta: Array, states: Array) -> Array:
        own = curve_of(theta)
        b_msy, f_msy, _ = own.reference_points(stochastic)
        values = np.array([b_msy, f_msy, own.n, np.exp(states[0, at]) / b_msy, np.exp(states[1, at]) / f_msy])
        return np.log(np.where(values > 0, values, np.nan))

    loadings = found.of(drawn)[1]
    covariance = loadings.T @ loadings
    covariance[3:, 3:] += found.given_theta[[[0, 1], [1, 2]], at]
    known = converged and bool(np.isfinite(covariance).all())
    point = problem.projection(found.theta, found.states, stochastic)
    return attrs.evolve(point, covariance=covariance.tolist(), status_uncertainty=True) if known else point
