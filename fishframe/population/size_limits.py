"""Refusing an age-structured model that is too large, before any of its arrays is made."""

from collections.abc import Sequence
from typing import Any

from fishframe.base.size_limits import require_few
from fishframe.components.stock import Biology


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
