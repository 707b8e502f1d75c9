"""What `inspect` shows of a run."""

import math
import re
from typing import Any

from fishframe_ss3.dynamics.gears.fleets import read_fleets
from fishframe_ss3.reading.derived import Derived, Quantity
from fishframe_ss3.reading.parsed import ParsedReport
from fishframe_ss3.status.bases import biomass_basis, f_basis, msy_proxy
from fishframe_ss3.status.correlations import correlation_files

_BENCHMARKS = {
    "ssb0": "SSB_Virgin",
    "ssb_unfished": "SSB_unfished",
    "ssb_msy": "SSB_MSY",
    "f_msy": "annF_MSY",
    "msy": "Dead_Catch_MSY",
    "r0": "Recr_Virgin",
}
"""Our keys, and their labels in DERIVED_QUANTITIES."""

_SERIES = {"ssb": "SSB", "recruits": "Recr", "bratio": "Bratio", "f": "F"}
"""Our keys, and the stems of their labels in DERIVED_QUANTITIES."""


def read_summary(parsed: ParsedReport) -> dict[str, Any]:
    """Series are over `years`, the forecast included. `bratio` and `f` are on the run's own bases."""
    report = parsed.report
    derived = parsed.derived
    report.load("PARAMETERS", "SPAWN_RECRUIT", "NUMBERS_AT_AGE")
    years = derived.years()
    # SS3 prints 0 for an error that it did not estimate.
    has_se = any(quantity.se > 0 for quantity in derived.values())
    return {
        "program": "Stock Synthesis",
        "ss_version": report.version,
        "start_year": parsed.start_year,
        "end_year": parsed.end_year,
        "last_year": years[-1],
        **_benchmarks(derived, has_se),
        "msy_proxy": msy_proxy(parsed),
        "bratio_basis": biomass_basis(report),
        "f_basis": f_basis(report),
        "has_se": has_se,
        "correlation_files": [path.name for path in correlation_files(report.path.parent)],
        "sr_type": parsed.stock_recruit_function(),
        "steepness": parsed.parameter(r"SR_\w*steep\w*"),
        "sigma_r": parsed.parameter("SR_sigmaR"),
        "end_catch_obs": parsed.last_year_total("obs_cat"),
        "end_catch_dead_biomass": parsed.last_year_total("dead(B)"),
        **_dimensions(parsed),
        "years": years,
        **_series(derived, years, has_se),
    }


def _benchmarks(derived: Derived, has_se: bool) -> dict[str, float]:
    benchmarks = {}
    for key, label in _BENCHMARKS.items():
        quantity = derived[label] if derived[label].value > 0 else Quantity()
        benchmarks[key] = quantity.value
        benchmarks[f"{key}_se"] = quantity.se if has_se else math.nan
    return benchmarks


def _series(derived: Derived, years: list[int], has_se: bool) -> dict[str, list[float]]:
    series = {}
    for key, stem in _SERIES.items():
        quantities = [derived[f"{stem}_{year}"] for year in years]
        series[key] = [quantity.value for quantity in quantities]
        series[f"{key}_se"] = [quantity.se if has_se else math.nan for quantity in quantities]
    return series


def _dimensions(parsed: ParsedReport) -> dict[str, Any]:
    """Version 3.24 states few of them, so they are counted from its tables. None stands for one that is not known."""
    try:
        fleet_names = [fleet.name for fleet in read_fleets(parsed.report)]
        max_age = _max_age(parsed)
    except (ValueError, IndexError) as error:
        cause = f"is damaged where it lists its fleets and ages ({error!r})."
        raise parsed.report.error(cause, "DEFINITIONS") from error
    durations = parsed.season_durations()
    columns = parsed.time_series_columns()
    areas = set(re.findall(r"\n[ \t]*(\d+)[ \t]+-?\d+[ \t]+VIRG", parsed.report.section("TIME_SERIES")))
    catch_columns = [name for name in columns if name.startswith("dead(B):")]
    return {
        "n_seasons": len(durations) or None,
        "season_durations": durations,
        "n_sexes": _count_sexes(columns),
        "n_areas": len(areas) or None,
        "max_age": max_age,
        "n_fleets": len(fleet_names) or None,
        "n_catch_fleets": len(catch_columns) or None,
        "fleet_names": fleet_names,
    }


def _count_sexes(time_series_columns: list[str]) -> int | None:
    if not time_series_columns:
        return None
    return 2 if any("SX:2" in name for name in time_series_columns) else 1


def _max_age(parsed: ParsedReport) -> int | None:
    stated = parsed.report.after("DEFINITIONS", "Max_age")
    if stated:
        return int(stated)
    last_heading = re.search(r"^Area\s.*\s(\d+)\s*$", parsed.report.section("NUMBERS_AT_AGE"), re.MULTILINE)
    return int(last_heading[1]) if last_heading else None
