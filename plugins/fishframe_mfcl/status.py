"""Status by year, and the recent status that WCPFC states.

With Y as the last year, SBrecent is the mean SB of Y-3 to Y, and SB(F=0) is the mean of Y-10 to Y-1. Frecent/Fmsy is
1 over the report's F multiplier at MSY.
"""

import numpy as np

from fishframe import InputError, JointErrors, Status, option
from fishframe_mfcl.estimates import RECENT_YEARS, Estimates
from fishframe_mfcl.reading.blocks import Array
from fishframe_mfcl.reading.report import YieldAnalysis

_YEARS_OF_SB_F0 = slice(-11, -1)
_DENOMINATORS = {"ssb_msy": "/SBmsy", "ssb0": "/SB0", "ssb_f0": "/SB(F=0)", "ssb": ""}
_ONLY_RECENT_ERRORS = "MULTIFAN-CL has standard errors only for the recent years together"
_ERRORS_ARE_OF_RECENT = (
    "The run's standard errors are of its recent years together. They are assumed to hold for its last year, with the "
    "error in SB/SB(F=0) as that in SSB/SSB0."
)


def yearly_status(estimates: Estimates, biomass: str, f: str) -> Status:
    """Against SB(F=0), each year has its own."""
    _analysis_for(estimates, f)
    unknown = np.full(len(estimates.sb), np.nan)
    return Status(
        years=np.array(estimates.sizes.years),
        stock=estimates.sb / _reference(estimates, biomass),
        harvest=estimates.harvest,
        sd_log_stock=unknown,
        sd_log_harvest=unknown,
        corr_log=unknown,
        stock_basis="SB" + _DENOMINATORS[biomass],
        harvest_basis="F/Fmsy",
        why_no_errors=_ONLY_RECENT_ERRORS,
    )


def recent_status(estimates: Estimates, biomass: str, f: str) -> Status:
    analysis = _analysis_for(estimates, f)
    errors = estimates.errors
    sd_log_stock = {"ssb_msy": errors.stock, "ssb_f0": errors.depletion, "ssb": errors.sb}.get(biomass, np.nan)
    why_no_errors = errors.why_missing
    if np.isfinite(sd_log_stock + errors.harvest):
        why_no_errors = "its .var file has standard errors, but no correlations"
    elif biomass == "ssb0" and np.isfinite(errors.stock):
        why_no_errors = "MULTIFAN-CL gives no standard error of SB/SB0"
    return Status(
        years=np.array([estimates.end_year]),
        stock=np.array([recent_sb(estimates) / recent_reference(estimates, biomass)]),
        harvest=np.array([1 / analysis.f_multiplier]),
        sd_log_stock=np.array([sd_log_stock]),
        sd_log_harvest=np.array([errors.harvest]),
        corr_log=np.array([np.nan]),
        stock_basis="SBrecent" + _DENOMINATORS[biomass],
        harvest_basis="Frecent/Fmsy",
        why_no_errors=why_no_errors,
    )


def recent_sb(estimates: Estimates) -> float:
    return float(estimates.sb[-RECENT_YEARS:].mean())


def recent_reference(estimates: Estimates, biomass: str) -> float:
    reference = _reference(estimates, biomass)
    if biomass == "ssb_f0" and len(reference) > 1:
        return float(reference[_YEARS_OF_SB_F0].mean())
    return float(reference[-1])


def recent_periods(estimates: Estimates) -> str:
    """A sentence on the years that recent status is of."""
    years = estimates.sizes.years
    sentence = (
        f"As for WCPFC, SBrecent is the mean of {_span(years[-RECENT_YEARS:])}, Frecent that of "
        f"{_span(estimates.f_years)}"
    )
    if estimates.sb_f0 is not None and len(years) > 1:
        sentence += f", and SB(F=0) that of {_span(years[_YEARS_OF_SB_F0])}"
    return f"{sentence}."


def joint_errors(estimates: Estimates) -> JointErrors:
    """The file gives no correlation, so only the variances are known."""
    errors = estimates.errors
    covariance = np.full((4, 4), np.nan)
    np.fill_diagonal(covariance, np.square([errors.stock, errors.harvest, errors.depletion, errors.sb]))
    return JointErrors(covariance=covariance, assumptions=(_ERRORS_ARE_OF_RECENT,))


def _span(years: range) -> str:
    return f"{years[0]}-{years[-1]}" if len(years) > 1 else str(years[0])


def _reference(estimates: Estimates, biomass: str) -> Array:
    """By year."""
    if biomass == "ssb_f0":
        if estimates.sb_f0 is None:
            cause = "has no SB(F=0). Run MULTIFAN-CL with its analysis of the fishery's impact, or copy the file again."
            raise InputError(cause, source=str(estimates.report))
        return estimates.sb_f0
    analysis = _analysis_for(estimates, "f_msy")
    return np.full(len(estimates.sb), {"ssb_msy": analysis.sb_msy, "ssb0": analysis.unfished_sb, "ssb": 1.0}[biomass])


def _analysis_for(estimates: Estimates, f: str) -> YieldAnalysis:
    source = str(estimates.report)
    if estimates.analysis is None:
        cause = "has no Beverton-Holt yield analysis, and so no MSY. Run MULTIFAN-CL with one."
        raise InputError(cause, source=source)
    if f != "f_msy":
        cause = f"gives F only as a multiple of Fmsy, so it needs {option('harvest_reference', 'f_msy')}."
        raise InputError(cause, source=source)
    return estimates.analysis
