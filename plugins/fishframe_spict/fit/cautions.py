"""What a reader of a fit must know about it, in sentences."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fishframe import Series, Status, option
from fishframe_kernels.search import Optimum
from fishframe_spict.fit.gaps import gap_text, gaps_in
from fishframe_spict.fit.problem import Problem
from fishframe_spict.parameters import LOG_B
from fishframe_spict.production import Curve
from fishframe_spict.settings import Settings

_LARGEST_CORRECTION = 1.25
"""The factor by which a stochastic reference point may differ from the deterministic one before it is in doubt."""

_NEGLIGIBLE_SDB = 0.02

_LEAST_FIRST_DEPLETION = 0.01

_BELIEVABLE_F_MSY = (0.005, 1.0)
"""Per year. These limits are a judgement, and are meant to pass both slow sharks and most small pelagic fish."""

_LARGEST_MSY_OVER_CATCH = 10

_VAGUE_SD = np.log(10) / (2 * 1.96)
"""The standard deviation of a log whose 95% interval spans a factor of ten."""


def listed_times(series: Series) -> str:
    return ", ".join(f"{time:g}" for time in series.time)


def on_convergence(optimum: Optimum) -> Iterator[str]:
    if not optimum.converged:
        cause = "its Hessian is not positive definite" if optimum.covariance is None else "its gradient is not zero"
        examples = option("settings", {"shape": 2, "prior_r": [0.3, 0.5], "prior_bkfrac": [0.9, 0.2]})
        remedy = (
            "Do not use its numbers. Fix the shape, and give priors on r and on the first B/K that suit your stock. "
            f"Each is a median and the sd of its log, as in {examples}."
        )
        yield f"The fit did NOT converge from any start: {cause}. {remedy}"


def on_data(problem: Problem) -> Iterator[str]:
    catch = problem.reported_catch
    ends = catch.time + catch.duration
    if gaps := [gap_text(start, end) for start, end, _ in gaps_in(catch)]:
        yield f"The catch is unknown {', and '.join(gaps)}. Fishing is taken to have gone on."

    after_the_catches = "the catches of those years are unknown"
    if catch.value[-1] == 0:
        after_the_catches += ". The last closure is taken to have gone on"
    for index in problem.indices:
        is_outside = (index.time < catch.time[0]) | (index.time > ends[-1])
        outside = [f"{time:g}" for time in index.time[is_outside].tolist()]
        if outside:
            yield (
                f"{index.name} has values outside the years of the catches ({', '.join(outside)}). They are used, and "
                f"{after_the_catches}."
            )


def on_reference_points(settings: Settings, curve: Curve, *, stochastic: bool) -> Iterator[str]:
    """`stochastic` says which reference points are used, and they may not be those that the settings ask for."""
    if stochastic:
        if has_poor_stochastic_points(curve):
            yield (
                "The stochastic reference points are more than a fifth from the deterministic ones, where their "
                f"approximation is poor. Compare with {option('settings', {'reference_points': 'deterministic'})}."
            )
    elif settings.reference_points == "stochastic":
        yield "The stochastic reference points come out below zero, so the DETERMINISTIC ones are used."


def has_poor_stochastic_points(curve: Curve) -> NDArray[np.bool_]:
    """Whether any stochastic reference point is too far from the deterministic one. `curve` may hold many fits."""
    corrections = np.divide(curve.reference_points(stochastic=True), curve.reference_points(stochastic=False))
    is_far = (corrections > _LARGEST_CORRECTION) | (corrections < 1 / _LARGEST_CORRECTION)
    return np.asarray(is_far.any(axis=0))


def _prior_on_r() -> str:
    return (
        "Unless you know that to be so, do not use the reference points, the status or the TAC. Give a prior on r "
        f"that suits your stock, as in {option('settings', {'shape': 2, 'prior_r': [0.3, 0.5]})}."
    )


def on_productivity(problem: Problem, f_msy: float, msy: float) -> Iterator[str]:
    """A tiny stock that grows very fast, or a huge one that fishing never touched, can fit the data well."""
    lowest, highest = _BELIEVABLE_F_MSY
    catch = problem.reported_catch
    largest_catch = float(np.fmax.reduce(catch.value / catch.duration))
    if f_msy > highest:
        yield (
            f"Fmsy is estimated at {f_msy:.3g} a year, which is implausible for all but very short-lived species. "
            f"It means that more than the whole biomass could be caught every year. {_prior_on_r()}"
        )
    elif f_msy < lowest:
        yield (
            f"Fmsy is estimated at {f_msy:.2g} a year, which is implausible. It means that the stock hardly grows at "
            f"all. {_prior_on_r()}"
        )
    elif msy > _LARGEST_MSY_OVER_CATCH * largest_catch:
        yield (
            f"MSY is estimated at {msy / largest_catch:,.0f} times the largest catch. The index then shows no effect "
            "of fishing, so the data cannot tell the size of the stock. Do not use the MSY or the TAC."
        )


def on_process_error(settings: Settings, curve: Curve) -> Iterator[str]:
    if curve.sdb < _NEGLIGIBLE_SDB and not settings.prior_sdb:
        yield (
            f"Process error is estimated at almost nothing (sdb {curve.sdb:.2g}), as is common when the data cannot "
            "tell it from index error. Intervals and projections may then be far too narrow. "
            f"Try {option('settings', {'prior_sdb': ...})}."
        )


def on_first_biomass(settings: Settings, curve: Curve, optimum: Optimum) -> Iterator[str]:
    """The small catches of a new fishery can be fitted very well by a stock that grows from almost nothing."""
    depletion = float(np.exp(optimum.states[LOG_B, 0]) / curve.k)
    if depletion < _LEAST_FIRST_DEPLETION and not settings.prior_bkfrac:
        yield (
            f"The fit starts the stock at {depletion:.2g} of K, which is hardly believable. It may take the growth of "
            "a new fishery for growth of the stock, and its status is then wrong. If fishing was light at first, try "
            f"{option('settings', {'prior_bkfrac': [0.9, 0.2]})}."
        )


def on_status(problem: Problem, status: Status) -> Iterator[str]:
    if is_vague(problem, status.sd_log_stock[-1], status.sd_log_harvest[-1]):
        yield "The data say little of status: its last 95% interval spans more than a factor of ten."


def is_vague(problem: Problem, sd_log_stock: float, sd_log_harvest: float) -> bool:
    """Whether the last status, which has these standard errors, is hardly known. In a closure, F is known."""
    if problem.is_closed[problem.last_observed_point]:
        return bool(sd_log_stock > _VAGUE_SD)
    return bool(np.maximum(sd_log_stock, sd_log_harvest) > _VAGUE_SD)
