"""Limits on a study's dimensions, far above real use, so that a slip of the keyboard is refused before any work."""

from fishframe.base.errors import InputError

_LIMITS = {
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

_WHAT_CLASSES_ARE = "seasons x morphs x ages x models x areas squared"
"""A stock's classes are the cells of its table of movement."""


def require_few(what: str, count: int, place: str = "") -> None:
    """Refuse more of `what`, such as "stocks", than its limit."""
    limit = _LIMITS[what]
    if count <= limit:
        return
    if what == "classes":
        what = f"classes ({_WHAT_CLASSES_ARE})"
    raise InputError(f"gives {count:,} {what}, but the limit is {limit:,}.", place)
