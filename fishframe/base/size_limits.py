"""Limits on a study's dimensions, far above real use, so that a slip of the keyboard is refused before any work."""

from fishframe.base.errors import InputError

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
