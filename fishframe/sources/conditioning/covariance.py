"""The covariance of a run's last year, with stated assumptions in place of whatever the run does not give."""

from typing import Any

import numpy as np

from fishframe.base.arrays import Array
from fishframe.components.assessment import Assessment, JointErrors, Status
from fishframe.population.conditioning.status_error import DEPLETION, HARVEST, QUANTITIES, SSB, STOCK

_SAME_AS_SSB = (
    "The run gives no error for SSB over SSBmsy or over unfished SSB. Both are assumed to be as uncertain as SSB."
)
_SAME_RATIOS = "The run gives no correlation of SSBmsy with unfished SSB. SSBmsy is assumed to be a fixed share of it."
_NO_SSB = "The run gives no error for SSB. The size of the stock is assumed to vary independently of its status."
_NO_HARVEST = "The run gives no error for F/Fmsy. It is assumed to be as uncertain as SSB/SSBmsy."
_NO_CORRELATION = (
    "The run gives no correlation of F with SSB. The catch is known, so F/Fmsy is assumed to be high when SSB is low."
)


def errors_of_status(run: Assessment, status: Status, summary: dict[str, Any]) -> JointErrors:
    """What can be said of a run that has no `joint_errors` of its own. `status` is against SSBmsy, with errors."""
    covariance = np.full((QUANTITIES, QUANTITIES), np.nan)
    last = status.years.tolist().index(run.end_year)
    sd_stock = status.sd_log_stock[last]
    sd_harvest = status.sd_log_harvest[last]
    covariance[STOCK, STOCK] = sd_stock**2
    covariance[HARVEST, HARVEST] = sd_harvest**2
    covariance[STOCK, HARVEST] = covariance[HARVEST, STOCK] = status.corr_log[last] * sd_stock * sd_harvest

    errors_of_ssb = dict(zip(summary["years"], summary.get("ssb_se", ()), strict=False))
    ssb = summary["ssb"][summary["years"].index(run.end_year)]
    covariance[SSB, SSB] = _sd_log(errors_of_ssb.get(run.end_year), ssb) ** 2
    return JointErrors(covariance=covariance)


def completed(given: JointErrors, summary: dict[str, Any]) -> JointErrors | None:
    """The errors with nothing left unknown, or None if the run says nothing of how uncertain its stock is."""
    with np.errstate(invalid="ignore", divide="ignore"):
        sd = np.sqrt(np.diag(given.covariance))
        correlation = np.clip(given.covariance / np.outer(sd, sd), -1, 1)
    if not (sd[[STOCK, DEPLETION, SSB]] > 0).any():
        return None
    correlation[sd == 0, :] = correlation[:, sd == 0] = 0.0
    np.fill_diagonal(correlation, 1.0)

    assumptions = [
        *given.assumptions,
        *_complete_biomass(sd, correlation, summary),
        *_complete_fishing(sd, correlation),
    ]
    return JointErrors(covariance=correlation * np.outer(sd, sd), assumptions=tuple(assumptions))


def sd_log_of(name: str, summary: dict[str, Any]) -> float:
    """Of a reference point in a run's summary, such as "msy". It is NaN if the run gives no standard error."""
    return _sd_log(summary.get(f"{name}_se"), summary.get(name))


def _complete_biomass(sd: Array, correlation: Array, summary: dict[str, Any]) -> list[str]:
    """Fill in SSB and its two ratios, in place, and say what was assumed."""
    assumptions = []
    ratio, other_ratio = (STOCK, DEPLETION) if np.isnan(sd[DEPLETION]) else (DEPLETION, STOCK)
    if np.isnan(sd[ratio]):
        sd[ratio] = sd[SSB]
        assumptions.append(_SAME_AS_SSB)
    if np.isnan(sd[other_ratio]):
        sd[other_ratio] = sd[ratio]
    if _fill(correlation, STOCK, DEPLETION, 1.0):
        assumptions.append(_SAME_RATIOS)

    denominator = "ssb_msy" if ratio == STOCK else "ssb0"
    sd_of_points = [sd_log_of(name, summary) for name in (denominator, "ssb0", "msy")]
    sd_denominator = next((value for value in sd_of_points if value >= 0), 0.0)
    if np.isnan(sd[SSB]):
        sd[SSB] = np.hypot(sd[ratio], sd_denominator)
        if sd_denominator:
            assumptions.append(_NO_SSB)
    # The log of the denominator is log SSB less the log of the ratio, so the three variances fix the covariance.
    covariance = (sd[SSB] ** 2 + sd[ratio] ** 2 - sd_denominator**2) / 2
    product = sd[SSB] * sd[ratio]
    _fill(correlation, SSB, ratio, float(np.clip(covariance / product, -1, 1)) if product else 0.0)
    _fill(correlation, SSB, other_ratio, correlation[SSB, ratio] * correlation[STOCK, DEPLETION])
    return assumptions


def _complete_fishing(sd: Array, correlation: Array) -> list[str]:
    """Fill in F/Fmsy, in place, and say what was assumed."""
    assumptions = []
    if np.isnan(sd[HARVEST]):
        sd[HARVEST] = sd[STOCK]
        assumptions.append(_NO_HARVEST)
    # This is the lowest correlation with SSB that fits the two quantities' correlations with SSB/SSBmsy.
    angles = np.arccos(correlation[STOCK, [HARVEST, SSB]])
    lowest = -1.0 if np.isnan(angles).any() else float(np.cos(angles.sum()))
    if _fill(correlation, HARVEST, SSB, lowest):
        assumptions.append(_NO_CORRELATION)
    _fill(correlation, HARVEST, STOCK, correlation[HARVEST, SSB] * correlation[SSB, STOCK])
    _fill(correlation, HARVEST, DEPLETION, correlation[HARVEST, STOCK] * correlation[STOCK, DEPLETION])
    return assumptions


def _fill(correlation: Array, first: int, second: int, value: float) -> bool:
    """Set a correlation if it is unknown, and say whether it was."""
    if not np.isnan(correlation[first, second]):
        return False
    correlation[first, second] = correlation[second, first] = value
    return True


def _sd_log(standard_error: float | None, estimate: float | None) -> float:
    """Of a lognormal with this coefficient of variation."""
    if standard_error is None or not estimate:
        return np.nan
    return float(np.sqrt(np.log1p((standard_error / estimate) ** 2)))
