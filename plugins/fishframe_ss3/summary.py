"""What `inspect` shows of a run."""

import math
import re
from typing import TYPE_CHECKING, Any

from fishframe_ss3 import ratios
from fishframe_ss3.correlations import correlation_files
from fishframe_ss3.files import number
from fishframe_ss3.fleets import fleet_list

if TYPE_CHECKING:
    from fishframe_ss3.run import Run


def summary(run: "Run") -> dict[str, Any]:
    """Series are over `years`, forecast included. `bratio` and `f` are on the run's own bases."""
    report, derived = run.report, run.derived
    years = sorted(derived.series("SSB"))
    parameters, recruitment, numbers = report.sections("PARAMETERS", "SPAWN_RECRUIT", "NUMBERS_AT_AGE")
    found: dict[str, Any] = {
        "program": "Stock Synthesis",
        "ss_version": report.version,
        "start_year": run.start_year,
        "end_year": run.end_year,
        "last_year": years[-1],
    }
    labels = {"ssb0": "SSB_Virgin", "ssb_unfished": "SSB_unfished", "ssb_msy": "SSB_MSY", "f_msy": "annF_MSY"}
    for key, label in (labels | {"msy": "Dead_Catch_MSY", "r0": "Recr_Virgin"}).items():
        found[key], found[f"{key}_se"] = derived[label] if derived[label].value > 0 else (math.nan, math.nan)
    function = re.search(r"Function:\s*(\d+)|(\d+)\s*#\s*SR_Function", recruitment)
    found |= {
        "msy_proxy": ratios.msy_proxy(report, derived),
        "bratio_basis": ratios.biomass_basis(report),
        "f_basis": ratios.f_basis(report),
        "has_se": any(quantity.se > 0 for quantity in derived.values()),
        "correlation_files": [path.name for path in correlation_files(report.path.parent)],
        "sr_type": int(function[1] or function[2]) if function else None,
        "steepness": _parameter(parameters, r"SR_\w*steep\w*"),
        "sigma_r": _parameter(parameters, "SR_sigmaR"),
        "end_catch_obs": run.last_year_total("obs_cat"),
        "end_catch_dead_biomass": run.last_year_total("dead(B)"),
    }
    try:
        found |= _dimensions(run, numbers) | {"years": years}
    except (ValueError, IndexError) as error:
        raise report.error(f"is damaged where it lists its fleets and ages ({error!r}).", "DEFINITIONS") from error
    for key, stem in (("ssb", "SSB"), ("recruits", "Recr"), ("bratio", "Bratio"), ("f", "F")):
        found[key], found[f"{key}_se"] = map(list, zip(*(derived[f"{stem}_{year}"] for year in years), strict=True))
    if not found["has_se"]:  # SS3 prints 0 for an error that it did not estimate
        errors = [key for key in found if key.endswith("_se") and key != "has_se"]
        found |= {key: [math.nan] * len(years) if isinstance(found[key], list) else math.nan for key in errors}
    return found


def _parameter(section: str, label: str) -> float:
    found = re.search(rf"^\s*\d+\s+{label}\s+(\S+)", section, re.MULTILINE)
    return number(found[1]) if found else math.nan


def _dimensions(run: "Run", numbers: str) -> dict[str, Any]:
    """Version 3.24 states few of them, so they are counted from its tables."""
    (time_series,) = run.report.sections("TIME_SERIES")
    durations = [number(cell) for cell in (run.report.after("DEFINITIONS", "Season_Durations") or "").split()]
    fleets = [fleet.name for fleet in fleet_list(run.report)]
    ages = re.search(r"^Area\s.*\s(\d+)\s*$", numbers, re.MULTILINE)
    stated_age = run.report.after("DEFINITIONS", "Max_age")
    return {
        "n_seasons": len(durations) or None,
        "season_durations": durations,
        "n_sexes": 1 + any("SX:2" in name for name in run.columns) if run.columns else None,
        "n_areas": len(set(re.findall(r"\n[ \t]*(\d+)[ \t]+-?\d+[ \t]+VIRG", time_series))) or None,
        "max_age": int(stated_age) if stated_age else int(ages[1]) if ages else None,
        "n_fleets": len(fleets) or None,
        "n_catch_fleets": sum(name.startswith("dead(B):") for name in run.columns) or None,
        "fleet_names": fleets,
    }
