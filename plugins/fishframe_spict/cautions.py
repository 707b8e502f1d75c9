"""What a reader of a fit must know about it, in sentences."""

from collections.abc import Iterator

import numpy as np

from fishframe import Status, option
from fishframe_spict.problem import Problem
from fishframe_spict.production import Curve
from fishframe_spict.search import Optimum
from fishframe_spict.settings import Settings

_LARGEST_CORRECTION = 1.25
"""The factor by which a stochastic reference point may differ from the deterministic one before it is in doubt."""

_NEGLIGIBLE_SDB = 0.02

_VAGUE_SD = np.log(10) / (2 * 1.96)
"""The standard deviation of a log whose 95% interval spans a factor of ten."""

_SHORTEST_GAP = 1e-3
"""Two catches that are closer than this, in years, have no gap between them."""


def on_convergence(optimum: Optimum) -> Iterator[str]:
    if not optimum.converged:
        cause = "its Hessian is not positive definite" if optimum.covariance is None else "its gradient is not zero"
        remedy = "Do not use its numbers. Try fixing the shape, or priors on r and bkfrac."
        yield f"The fit did NOT converge from any start: {cause}. {remedy}"


def on_data(problem: Problem) -> Iterator[str]:
    catch = problem.catch
    ends = catch.time + catch.duration
    gaps = [
        f"{end:g} to {next_start:g}"
        for end, next_start in zip(ends[:-1], catch.time[1:], strict=True)
        if next_start > end + _SHORTEST_GAP
    ]
    if gaps:
        yield f"The catch is unknown from {', and from '.join(gaps)}. Fishing is taken to have gone on."

    for index in problem.indices:
        outside = [f"{time:g}" for time in index.time if not catch.time[0] <= time <= ends[-1]]
        if outside:
            yield (
                f"{index.name} has values outside the years of the catches ({', '.join(outside)}). They are used, and "
                "the catches of those years are unknown."
            )


def on_reference_points(settings: Settings, curve: Curve, *, stochastic: bool) -> Iterator[str]:
    """`stochastic` says which reference points are used, and they may not be those that the settings ask for."""
    if stochastic:
        corrections = np.divide(curve.reference_points(stochastic=True), curve.reference_points(stochastic=False))
        if np.abs(np.log(corrections)).max() > np.log(_LARGEST_CORRECTION):
            yield (
                "The stochastic reference points are more than a fifth from the deterministic ones, where their "
                f"approximation is poor. Compare with {option('settings', {'reference_points': 'deterministic'})}."
            )
    elif settings.reference_points == "stochastic":
        yield "The stochastic reference points come out below zero, so the DETERMINISTIC ones are used."


def on_process_error(settings: Settings, curve: Curve) -> Iterator[str]:
    if curve.sdb < _NEGLIGIBLE_SDB and not settings.prior_sdb:
        yield (
            f"Process error is estimated at almost nothing (sdb {curve.sdb:.2g}), as is common when the data cannot "
            "tell it from index error. Intervals and projections may then be far too narrow. "
            f"Try {option('settings', {'prior_sdb': ...})}."
        )


def on_status(status: Status) -> Iterator[str]:
    if np.maximum(status.sd_log_stock[-1], status.sd_log_harvest[-1]) > _VAGUE_SD:
        yield "The data say little of status: its last 95% interval spans more than a factor of ten."
