"""How unsure a run is of its last year and of its reference points, in the form that the engine draws from."""

import attrs
import numpy as np

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.components.assessment import Assessment, Status
from fishframe.population.assessed.components import Member, RunErrors
from fishframe.population.conditioning.status_error import DEPLETION, HARVEST, QUANTITIES, SSB, STOCK
from fishframe.sources.conditioning.covariance import completed, errors_of_status, sd_log_of
from fishframe.sources.runs.status import main_status


def with_status_errors(member: Member, run: Assessment, draws: str) -> Member:
    """`draws` is "errors", "mcmc" or "bootstrap"."""
    if draws == "bootstrap":  # the differences between the runs are the uncertainty
        return member
    errors = _from_mcmc_draws(member, run) if draws == "mcmc" else _from_standard_errors(run)
    return attrs.evolve(member, errors=errors)


def _from_mcmc_draws(member: Member, run: Assessment) -> RunErrors:
    """Each draw counts by how it differs from the estimates, in the logs."""
    status = run.status("ssb_msy", "f_msy", with_errors=False)
    chain = run.posterior("ssb_msy", "f_msy")
    last = _last_position(status, run)
    last_in_chain = chain.years.tolist().index(run.end_year)
    stock = chain.stock[:, last_in_chain] / status.stock[last]
    harvest = chain.harvest[:, last_in_chain] / status.harvest[last]
    unusable = np.count_nonzero(~((stock > 0) & (harvest > 0)))
    if unusable:
        cause = f"{unusable:,} of its {len(stock):,} MCMC draws have no status above zero in {run.end_year}."
        raise InputError(f"{cause} Remove their rows from the file of draws.")

    dynamics = member.dynamics
    log_msy = _log_ratios(chain.msy, dynamics.msy, otherwise=np.zeros_like(stock))
    log_ssb0 = _log_ratios(chain.ssb0, dynamics.virgin_ssb, otherwise=log_msy)
    logs = np.empty((QUANTITIES, len(stock)))
    logs[STOCK] = np.log(stock)
    logs[HARVEST] = np.log(harvest)
    logs[SSB] = logs[STOCK] + _log_ratios(chain.ssb_msy, dynamics.ssb_msy, otherwise=log_ssb0)
    logs[DEPLETION] = logs[SSB] - log_ssb0

    assumptions = []
    points = {"unfished SSB": chain.ssb0, "SSBmsy": chain.ssb_msy}
    lacking = [name for name, values in points.items() if values is None or not (values > 0).all()]
    if lacking:
        assumptions.append(
            f"The MCMC draws lack {' and '.join(lacking)}. Where it is lacking, unfished SSB is assumed to vary as MSY "
            "does, and SSBmsy as unfished SSB does."
        )
    sd_harvest = np.log(np.where(chain.harvest > 0, chain.harvest, np.nan)).std(axis=0)
    return RunErrors(
        covariance=np.cov(logs),
        draws=logs,
        run_sd_msy=float(log_msy.std()),
        harvest_shares=_shares_of_last_year(chain.years.tolist(), sd_harvest, run.end_year),
        assumptions=tuple(assumptions),
    )


def _log_ratios(draws: Array | None, estimate: float, otherwise: Array) -> Array:
    if draws is None or not (draws > 0).all():
        return otherwise
    return np.log(draws / estimate)


def _from_standard_errors(run: Assessment) -> RunErrors | None:
    status = main_status(run, with_errors=True)
    if run.end_year not in status.years:
        return None
    summary = run.summary()
    errors = completed(run.joint_errors() or errors_of_status(run, status, summary), summary)
    if errors is None:
        return None
    return RunErrors(
        covariance=errors.covariance,
        run_sd_msy=sd_log_of("msy", summary),
        harvest_shares=_shares_of_last_year(status.years.tolist(), status.sd_log_harvest, run.end_year),
        assumptions=errors.assumptions,
    )


def _last_position(status: Status, run: Assessment) -> int:
    if run.end_year not in status.years:
        raise InputError(f"reports no status for {run.end_year}, its last assessed year, so draws cannot start there.")
    return int(status.years.tolist().index(run.end_year))


def _shares_of_last_year(years: list[int], sd: Array, end_year: int) -> dict[int, float]:
    """Each assessed year's standard deviation over the last one's, where both are known."""
    last_sd = sd[years.index(end_year)]
    if not last_sd > 0:
        return {}
    return {year: value / last_sd for year, value in zip(years, sd, strict=True) if year <= end_year and value >= 0}
