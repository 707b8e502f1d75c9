"""Status against the run's dynamic B0, which is its SSB had there been no fishing."""

import attrs
import numpy as np

from fishframe import Status, option
from fishframe_ss3.reading.parsed import ParsedReport
from fishframe_ss3.reading.unfished import unfished_ssb
from fishframe_ss3.status.ratios import read_status

_ASSUMED_ERROR = (
    "The run gives no error for its dynamic B0, so SSB/SSB(F=0) is assumed to be as uncertain as SSB/SSB0. To get its "
    "own error, ask for Dyn_Bzero in the extra standard deviations of the control file."
)


def read_status_against_ssb_f0(parsed: ParsedReport, f: str, *, with_errors: bool) -> Status:
    """Dynamic B0 is a derived quantity, with its errors, only if the run asked for that. Otherwise it is a table."""
    years = parsed.derived.years()
    if parsed.derived.series("Dyn_Bzero").keys() >= set(years):
        return read_status(parsed, "ssb_f0", f, with_errors=with_errors)

    unfished = unfished_ssb(parsed.report)
    parsed.report.forget()
    if not unfished.get(parsed.end_year, 0) > 0:
        cause = "has no Dynamic_Bzero, so SSB cannot be set against SSB without fishing."
        instead = f"Or measure against virgin SSB, as in {option('stock_reference', '0.2 ssb0')}."
        raise parsed.report.error(f"{cause} Run it again with detailed output set to 1 in starter.ss. {instead}")
    status = read_status(parsed, "ssb0", f, with_errors=with_errors)
    stock = np.array([parsed.derived[f"SSB_{year}"].value / (unfished.get(year) or np.nan) for year in years])
    assumptions = status.assumptions
    if np.isfinite(status.sd_log_stock).any():
        assumptions = (*assumptions, _ASSUMED_ERROR)
    return attrs.evolve(status, stock=stock, stock_basis="SSB/SSB(F=0)", assumptions=assumptions)
