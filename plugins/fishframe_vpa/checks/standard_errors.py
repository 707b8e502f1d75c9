"""The standard errors of a fitted VPA, by the delta method with central differences."""

from typing import NamedTuple

import numpy as np

from fishframe_vpa.problem import Array, Flags, Model
from fishframe_vpa.status import AgainstF01, States, states_at

_STEP = 1e-4
_LEAST_CURVATURE = 1e-6
"""A minimum is well defined only if every eigenvalue of the Hessian is above this."""


class StandardErrors(NamedTuple):
    """By year. They are NaN if the fit has no covariance."""

    sd_log_ssb: Array
    sd_log_stock: Array
    sd_log_harvest: Array
    correlation: Array
    """Of log stock and log harvest."""
    sd_log_f: Array
    correlation_of_ssb_and_f: Array


def states_around(model: Model, x: Array, is_free: Flags) -> States:
    """The states at x, then after a step up in each free parameter, and then after a step down in each.

    The model is left at x.
    """
    steps = _STEP * np.eye(len(x))[is_free]
    # The objective is smooth only while the most selected ages stay the same.
    model.objective(x)
    model.objective.hold_peaks = True
    states = states_at(model, np.vstack([x, x + steps, x - steps]))
    model.objective.hold_peaks = False
    model.objective(x)
    return states


def covariance_of(states: States, is_free: Flags) -> Array | None:
    """The inverse Hessian of the free parameters, from `states_around`. It is None without a well-defined minimum."""
    with np.errstate(invalid="ignore", divide="ignore"):
        hessian = _derivatives(states.gradient[is_free])
        hessian = (hessian + hessian.T) / 2
    if not hessian.size or not np.isfinite(hessian).all():
        return None
    if np.linalg.eigvalsh(hessian)[0] <= _LEAST_CURVATURE:
        return None
    return np.asarray(np.linalg.inv(hessian), dtype=float)


def standard_errors(states: States, status: AgainstF01, covariance: Array) -> StandardErrors:
    """From `states_around`, the status in those states, and the covariance of the free parameters."""

    def covariance_by_year(first_slopes: Array, second_slopes: Array) -> Array:
        return np.asarray((first_slopes @ covariance * second_slopes).sum(axis=1))

    with np.errstate(invalid="ignore", divide="ignore"):
        ssb_slopes = _derivatives(np.log(states.ssb))
        stock_slopes = _derivatives(np.log(status.stock))
        harvest_slopes = _derivatives(np.log(status.harvest))
        sd_log_stock = np.sqrt(covariance_by_year(stock_slopes, stock_slopes))
        sd_log_harvest = np.sqrt(covariance_by_year(harvest_slopes, harvest_slopes))
        f_slopes = _derivatives(np.log(status.harvest * status.f01))
        sd_log_ssb = np.sqrt(covariance_by_year(ssb_slopes, ssb_slopes))
        sd_log_f = np.sqrt(covariance_by_year(f_slopes, f_slopes))
        # In the early years of a VPA, the errors can be too small to have a correlation.
        is_exact = sd_log_ssb * sd_log_f == 0
        correlation_of_ssb_and_f = covariance_by_year(ssb_slopes, f_slopes) / (sd_log_ssb * sd_log_f)
        return StandardErrors(
            sd_log_ssb=sd_log_ssb,
            sd_log_f=sd_log_f,
            correlation_of_ssb_and_f=np.where(is_exact, 0.0, correlation_of_ssb_and_f),
            sd_log_stock=sd_log_stock,
            sd_log_harvest=sd_log_harvest,
            correlation=covariance_by_year(stock_slopes, harvest_slopes) / (sd_log_stock * sd_log_harvest),
        )


def _derivatives(values: Array) -> Array:
    """[quantity, free parameter], from values [quantity, case] in the cases of `states_around`."""
    free_count = (values.shape[1] - 1) // 2
    after_step_up = values[:, 1 : 1 + free_count]
    after_step_down = values[:, 1 + free_count :]
    return (after_step_up - after_step_down) / (2 * _STEP)
