"""How unsure a run is of its last year's status and of its MSY, in the form that the engine draws from."""

from typing import Any

import attrs
import numpy as np

from fishframe.base.errors import InputError
from fishframe.components.assessment import Assessment
from fishframe.population.assessed.assemble import Member


def with_status_errors(member: Member, run: Assessment, draws: str) -> Member:
    """`draws` is "errors", "mcmc" or "bootstrap"."""
    if draws == "bootstrap":  # the differences between the runs are the uncertainty
        return member
    if draws == "mcmc":
        return _with_mcmc_draws(member, run)
    return _with_standard_errors(member, run)


def _with_mcmc_draws(member: Member, run: Assessment) -> Member:
    """Each draw counts by how it differs from the estimates, in the logs of the last year's status and of MSY."""
    status = run.status("ssb_msy", "f_msy", with_errors=False)
    chain = run.posterior("ssb_msy", "f_msy")
    last = status.years.tolist().index(run.end_year)
    msy = run.summary()["msy"]
    drawn_msy = chain.msy if (chain.msy > 0).all() else np.full_like(chain.msy, msy)

    ratios = np.array([chain.stock[:, last], chain.harvest[:, last], drawn_msy])
    ratios /= np.array([[status.stock[last]], [status.harvest[last]], [msy]])
    unusable = np.count_nonzero(~(ratios > 0).all(axis=0))
    if unusable:
        cause = f"{unusable:,} of its {ratios.shape[1]:,} MCMC draws have no status above zero in {run.end_year}."
        raise InputError(f"{cause} Remove their rows from the file of draws.")
    logs = np.log(ratios)
    return attrs.evolve(member, status_error=(float(logs[0].std()), float(logs[1].std()), 0.0), status_draws=logs)


def _with_standard_errors(member: Member, run: Assessment) -> Member:
    """Where the run gives no correlations, F is assumed to be as much too high as SSB is too low."""
    status = run.status("ssb_msy", "f_msy", with_errors=True)
    summary = run.summary()
    last = status.years.tolist().index(run.end_year)

    sd_stock = float(status.sd_log_stock[last])
    if np.isnan(sd_stock):
        sd_stock = _sd_log_ssb(summary, run.end_year)
    if not sd_stock > 0:
        return member
    sd_harvest = float(status.sd_log_harvest[last])
    if np.isnan(sd_harvest):
        sd_harvest = sd_stock
    correlation = float(status.corr_log[last])
    if np.isnan(correlation):
        correlation = -1.0
    sd_msy = _sd_log(summary.get("msy_se", 0.0), summary["msy"])
    status_error = (sd_stock, sd_harvest, correlation)
    return attrs.evolve(member, status_error=status_error, msy_error=float(np.nan_to_num(sd_msy)))


def _sd_log_ssb(summary: dict[str, Any], year: int) -> float:
    """NaN if the run gives no standard error of SSB."""
    standard_errors = dict(zip(summary["years"], summary.get("ssb_se", ()), strict=False))
    ssb = summary["ssb"][summary["years"].index(year)]
    return _sd_log(standard_errors.get(year, np.nan), ssb)


def _sd_log(standard_error: float, estimate: float) -> float:
    """Of a lognormal with this coefficient of variation."""
    return float(np.sqrt(np.log1p(np.divide(standard_error, estimate) ** 2)))
