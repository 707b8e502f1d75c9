"""A run's stock-recruit curve."""

import re
from typing import Any

import attrs
import numpy as np

import fishframe as ff
from fishframe_ss3.reading.cells import numbers
from fishframe_ss3.reading.parsed import ParsedReport
from fishframe_ss3.reading.tables import Tables

# The stock-recruit functions that the engine has, by their numbers in the control file.
_RICKER = 2
_BEVERTON_HOLT = 3
_NO_STEEPNESS = 4
_HOCKEY_STICK = 5
_FLAT_TOPPED_BEVERTON_HOLT = 6
_SURVIVAL_BASED = 7
_RICKER_POWER = 9

_NOT_MODELLED = {
    1: "constant",
    _HOCKEY_STICK: "hockey stick with a floor",
    8: "Shepherd",
    10: "Beverton-Holt by alpha and beta",
}

_SSB_AND_EXPECTED = slice(1, 3)
_RECRUITS = slice(2, 6)
"""The columns of SPAWN_RECRUIT with the recruits on the curve, and after each of the changes below."""
_CHANGES = ("a regime or a level set in forecast.ss", "a bias adjustment", "recruitment deviations")
_LEAST_CHANGE = 1e-3

_CHANGED_BIOLOGY = 0.01
"""Biology has changed if unfished SSB per recruit differs by more than this between the benchmarks and the start."""


def read_recruitment(tables: Tables) -> tuple[ff.Recruitment, float]:
    """The curve for the future, and the R0 of the run's benchmarks as a multiple of that curve's."""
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
    return _with_r0_of_forecast(curve, tables.parsed)


def _with_r0_of_forecast(curve: ff.Recruitment, parsed: ParsedReport) -> tuple[ff.Recruitment, float]:
    """If R0 changes over time, the benchmarks use its mean in their own years.

    The forecast may have that R0 or the first year's. The one is taken whose curve is nearer to the last expected
    recruits in SPAWN_RECRUIT.
    """
    size = _benchmark_size(parsed)
    rows = _rows_by_year(parsed)
    if size == 1 or not rows:
        return curve, size
    ssb, expected = numbers(rows[max(rows)][_SSB_AND_EXPECTED])
    first_r0 = curve.r0 or 0.0
    sizes = np.array([1.0, size])
    on_curves = sizes * first_r0 * curve.curve(ssb / sizes, np.full(2, parsed.derived["SSB_Virgin"].value))
    if np.abs(on_curves - expected).argmin() == 0:
        return curve, size
    return attrs.evolve(curve, r0=size * first_r0), 1.0


def _benchmark_size(parsed: ParsedReport) -> float:
    """The R0 of the benchmarks, as a multiple of the first year's."""
    size = parsed.derived["Recr_unfished"].value / parsed.derived["Recr_Virgin"].value
    return size if size > 0 and abs(size - 1) > _LEAST_CHANGE else 1.0


def _rows_by_year(parsed: ParsedReport) -> dict[int, list[str]]:
    """The rows of SPAWN_RECRUIT from the last assessed year on."""
    rows = [line.split() for line in parsed.report.section("SPAWN_RECRUIT").splitlines()]
    rows = [cells for cells in rows if len(cells) > _RECRUITS.stop and cells[0].isdigit()]
    return {int(cells[0]): cells for cells in rows if int(cells[0]) >= parsed.end_year}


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
    if function == _RICKER_POWER:
        return ff.RickerPower(steepness=second, power=third, **common)
    if function == _HOCKEY_STICK and third == 0:
        return ff.HockeyStickRecruitment(hinge=second * virgin_ssb, **common)
    if function == _SURVIVAL_BASED:
        pups_per_recruit = virgin_ssb / parsed.derived["Recr_Virgin"].value
        return ff.SurvivalBased(z_fraction=second, beta=third, pups_per_recruit=pups_per_recruit, **common)
    return None


def forecast_recruitment(tables: Tables) -> str:
    """What takes the forecast's recruits off the curve. SPAWN_RECRUIT has them after each change in turn."""
    changes = []
    for year, cells in _rows_by_year(tables.parsed).items():
        if year > tables.parsed.end_year:
            recruits = numbers(cells[_RECRUITS])
            changes.append(np.abs(np.diff(recruits)) > _LEAST_CHANGE * recruits[:-1])
    causes = [cause for position, cause in enumerate(_CHANGES) if any(year[position] for year in changes)]
    if biology_has_changed(tables.parsed):
        causes.append("a curve through the first year's unfished SSB")
    return ", and ".join(causes)


def biology_has_changed(parsed: ParsedReport) -> bool:
    per_recruit = parsed.derived["SSB_unfished"].value / parsed.derived["SSB_Virgin"].value / _benchmark_size(parsed)
    return abs(per_recruit - 1) > _CHANGED_BIOLOGY
