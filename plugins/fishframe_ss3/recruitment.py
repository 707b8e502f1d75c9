"""A run's stock-recruit curve."""

import re
from typing import Any

import numpy as np

import fishframe as ff
from fishframe_ss3.cells import numbers
from fishframe_ss3.parsed import ParsedReport
from fishframe_ss3.tables import Tables

# The stock-recruit functions that the engine has, by their numbers in the control file.
_RICKER = 2
_BEVERTON_HOLT = 3
_NO_STEEPNESS = 4
_HOCKEY_STICK = 5
_FLAT_TOPPED_BEVERTON_HOLT = 6
_SURVIVAL_BASED = 7

_NOT_MODELLED = {
    1: "constant",
    _HOCKEY_STICK: "hockey stick with a floor",
    8: "Shepherd",
    9: "Ricker-power",
    10: "Beverton-Holt by alpha and beta",
}

_RECRUITS = slice(2, 6)
"""The columns of SPAWN_RECRUIT with the recruits on the curve, and after each of the changes below."""
_CHANGES = ("a regime or a level set in forecast.ss", "a bias adjustment", "recruitment deviations")
_LEAST_CHANGE = 1e-3

_CHANGED_BIOLOGY = 0.01
"""Biology has changed if the benchmark years' unfished SSB differs from the first year's by more than this share."""


def read_recruitment(tables: Tables) -> ff.Recruitment:
    report = tables.report
    missing = [name for name in ("PARAMETERS", "SPAWN_RECRUIT") if not report.section(name)]
    if missing:
        raise tables.lacks(*missing)
    function = tables.parsed.stock_recruit_function() or 0
    try:
        curve = _curve(tables, function)
    except ff.InputError as error:
        raise report.error(f"has a stock-recruit curve whose {error.place} {error.cause}") from None
    if curve is None:
        name = _NOT_MODELLED.get(function, "unknown")
        raise report.error(f"uses stock-recruit function {function} ({name}), which fishframe does not model.")
    return curve


def _curve(tables: Tables, function: int) -> ff.Recruitment | None:
    """The engine's curve for a stock-recruit function, or None if the engine lacks it."""
    parsed = tables.parsed
    # The first parameter is ln R0. The labels and meanings of the next two differ from one curve to another.
    second, third = [parsed.parameter(re.escape(label)) for label in parsed.parameter_labels(r"SR_\S+")[1:3]]
    virgin_ssb = parsed.derived["SSB_Virgin"].value
    common: dict[str, Any] = {
        "r0": float(tables.recruits(tables.unfished_year).sum()),
        "sigma": parsed.parameter("SR_sigmaR"),
        "autocorrelation": float(np.nan_to_num(parsed.parameter("SR_autocorr"))),
    }
    if function == _BEVERTON_HOLT:
        return ff.BevertonHolt(steepness=second, **common)
    if function == _FLAT_TOPPED_BEVERTON_HOLT:
        return ff.BevertonHolt(steepness=second, flat_top=True, **common)
    if function == _NO_STEEPNESS:
        return ff.BevertonHolt(steepness=1.0, **common)
    if function == _RICKER:
        # SS3 has R/R0 = s exp(beta (1 - s)), where s is SSB/SSB0. Steepness is its value at s = 0.2.
        return ff.Ricker(steepness=float(0.2 * np.exp(0.8 * second)), **common)
    if function == _HOCKEY_STICK and third == 0:
        return ff.HockeyStickRecruitment(hinge=second * virgin_ssb, **common)
    if function == _SURVIVAL_BASED:
        pups_per_recruit = virgin_ssb / parsed.derived["Recr_Virgin"].value
        return ff.SurvivalBased(z_fraction=second, beta=third, pups_per_recruit=pups_per_recruit, **common)
    return None


def forecast_recruitment(tables: Tables) -> str:
    """What takes the forecast's recruits off the curve. SPAWN_RECRUIT has them after each change in turn."""
    changes = []
    for line in tables.report.section("SPAWN_RECRUIT").splitlines():
        cells = line.split()
        if len(cells) > _RECRUITS.stop and cells[0].isdigit() and int(cells[0]) > tables.parsed.end_year:
            recruits = numbers(cells[_RECRUITS])
            changes.append(np.abs(np.diff(recruits)) > _LEAST_CHANGE * recruits[:-1])
    causes = [cause for position, cause in enumerate(_CHANGES) if any(year[position] for year in changes)]
    if biology_has_changed(tables.parsed):
        causes.append("a curve through the first year's unfished SSB")
    return ", and ".join(causes)


def biology_has_changed(parsed: ParsedReport) -> bool:
    return abs(parsed.derived["SSB_unfished"].value / parsed.derived["SSB_Virgin"].value - 1) > _CHANGED_BIOLOGY
