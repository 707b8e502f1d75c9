"""What `inspect` shows of a run."""

import math
from typing import Any

from fishframe_mfcl.estimates import Estimates
from fishframe_mfcl.status import recent_reference, recent_sb

_POINTS = {
    "ssb0": "unfished_sb",
    "ssb_msy": "sb_msy",
    "f_msy": "f_msy",
    "msy": "msy",
    "f_multiplier_at_msy": "f_multiplier",
    "steepness": "steepness",
}
"""Our keys, and the fields of `YieldAnalysis`."""


def summary(estimates: Estimates, fishery_names: list[str]) -> dict[str, Any]:
    """Rates and catches are for a whole year."""
    sizes = estimates.sizes
    analysis = estimates.analysis
    points = {key: getattr(analysis, name) if analysis else math.nan for key, name in _POINTS.items()}
    return {
        "program": "MULTIFAN-CL",
        "mfcl_version": estimates.version,
        "start_year": sizes.first_year,
        "end_year": estimates.end_year,
        "last_year": sizes.years[-1],
        **points,
        "f_basis": "f_msy is a year's MSY over the total biomass at MSY",
        **({} if estimates.has_projection else _recent(estimates, points)),
        "has_se": math.isfinite(estimates.errors.stock),
        "steps_a_year": sizes.steps_a_year,
        "n_areas": sizes.regions,
        "n_age_classes": sizes.classes or None,
        "n_fleets": sizes.fisheries,
        "fleet_names": fishery_names,
        "years": list(sizes.years),
        "ssb": estimates.sb.tolist(),
        "ssb_f0": [math.nan] * len(sizes.years) if estimates.sb_f0 is None else estimates.sb_f0.tolist(),
        "catch": estimates.catch.tolist(),
    }


def _recent(estimates: Estimates, points: dict[str, float]) -> dict[str, float]:
    """The figures of WCPFC's tables of status."""
    sb = recent_sb(estimates)
    sb_f0 = math.nan if estimates.sb_f0 is None else recent_reference(estimates, "ssb_f0")
    return {
        "sb_recent": sb,
        "sb_f0_recent": sb_f0,
        "sb_recent_over_sb_f0": sb / sb_f0,
        "sb_latest_over_sb_f0": float(estimates.sb[-1]) / sb_f0,
        "sb_recent_over_sb_msy": sb / points["ssb_msy"],
        "f_recent_over_f_msy": 1 / points["f_multiplier_at_msy"],
    }
