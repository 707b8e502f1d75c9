"""What a reader of any result from a run must know about that run."""

import re

from fishframe import InputError, read_text
from fishframe_ss3.reading.cells import number
from fishframe_ss3.reading.files import file_named
from fishframe_ss3.reading.parsed import ParsedReport

_LARGEST_GRADIENT = 0.1
"""A run whose final gradient is above this may not have converged."""

_LEAST_F_MSY = 1e-4
_MOST_DEPLETION_AT_MSY = 0.95
"""An Fmsy below the first, or an SSBmsy above this share of unfished SSB, shows that SS3's search for MSY failed."""


def cautions(parsed: ParsedReport) -> tuple[str, ...]:
    return (*parsed.report.notes, *_on_convergence(parsed), *_on_retrospective(parsed), *_on_benchmarks(parsed))


def _on_convergence(parsed: ParsedReport) -> list[str]:
    gradient = re.search(r"Convergence_Level:\s*(\S+)", parsed.report.head)
    if gradient is None or abs(number(gradient[1])) <= _LARGEST_GRADIENT:
        return []
    return [f"{parsed.report.path} may not have converged: its largest gradient is {gradient[1]}."]


def _on_retrospective(parsed: ParsedReport) -> list[str]:
    last_data_year = _last_data_year(parsed)
    if last_data_year >= parsed.end_year:
        return []
    return [f"{parsed.report.path} is a retrospective run: it used no data after {last_data_year}."]


def _on_benchmarks(parsed: ParsedReport) -> list[str]:
    derived = parsed.derived
    f_msy = derived["annF_MSY"].value
    unfished_ssb = max(derived["SSB_Virgin"].value, derived["SSB_unfished"].value)
    depletion = derived["SSB_MSY"].value / unfished_ssb
    if 0 < f_msy < _LEAST_F_MSY or depletion > _MOST_DEPLETION_AT_MSY:
        return [
            f"The benchmarks of {parsed.report.path} seem to have FAILED: Fmsy is {f_msy:.3g}, and SSBmsy is "
            f"{depletion:.0%} of unfished SSB. Status against them means nothing. Check its forecast.ss."
        ]
    return []


def _last_data_year(parsed: ParsedReport) -> int:
    """Older reports do not state it, so it is looked for in the starter file, which counts back from the end year."""
    stated = parsed.report.after("DEFINITIONS", "Retro_year")
    if stated.isdigit():
        return int(stated)
    starter = file_named(parsed.report.path.parent, "starter.ss")
    if starter is None:
        return parsed.end_year
    try:
        offset = re.search(r"(?im)^\s*(-\d+)\s*#.*retro", read_text(starter, quietly=True))
    except InputError:
        return parsed.end_year
    return parsed.end_year + int(offset[1]) if offset else parsed.end_year
