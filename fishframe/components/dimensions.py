"""Limits on a study's dimensions, far above real use, so that a slip of the keyboard is refused before any work."""

from collections.abc import Sequence
from typing import Any

from fishframe.components.errors import InputError
from fishframe.components.stock import Biology

MOST = {
    "years of history": 2000,
    "seasons": 365,
    "areas": 100,
    "stocks": 100,
    "fleets": 500,
    "metiers": 1000,
    "indices": 500,
    "models": 10_000,
    "ages": 1000,
    "morphs": 200,
    "procedures": 500,
    "scenarios": 500,
    "classes": 200_000_000,
}
"""A stock's classes are its seasons x morphs x ages x models x areas squared, as in its table of movement."""


def require_few(what: str, count: int, place: str = "") -> None:
    if count > MOST[what]:
        what_they_are = " (seasons x morphs x ages x models x areas squared)" * (what == "classes")
        raise InputError(f"gives {count:,} {what}{what_they_are}, but the limit is {MOST[what]:,}.", place)


def require_small_model(model: Any) -> None:
    """Of an age-structured model, from its settings alone."""
    require_few("years of history", model.last_year - model.first_year + 1, "last_year")
    for name in ("seasons", "areas", "stocks", "fleets", "indices"):
        require_few(name, len(getattr(model, name)), name)
    require_few("metiers", sum(len(fleet.metiers) for fleet in model.fleets.values()), "fleets")


def require_small_stock(models: Sequence[Biology], seasons: int, areas: int) -> None:
    require_few("models", len(models))
    ages, morphs = max(len(model.ages) for model in models), max(len(model.morphs) for model in models)
    require_few("ages", ages)
    require_few("morphs", morphs, "morphs")
    require_few("classes", seasons * morphs * ages * len(models) * areas**2)
