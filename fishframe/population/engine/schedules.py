"""Checking the arrays that describe a stock, and giving them their full shape."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.base.settings import require_sum_of_one


def schedule(values: ArrayLike, axes: Mapping[str, int], place: str, *, positive: bool = False) -> Array:
    """`values` with one axis for each of `axes` (a plural noun and its length), repeated along those it leaves out.

    Leading axes may be left out, or have length 1. The last may not: a list of the wrong length is a mistake.
    """
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError("must be a table of numbers whose rows are all of one length.", place) from None
    if array.ndim > len(axes):
        raise InputError(f"is nested {array.ndim} deep, but its axes are only {', '.join(axes)}.", place)
    for back, (found, (noun, wanted)) in enumerate(zip(array.shape[::-1], list(axes.items())[::-1], strict=False)):
        if found != wanted and (found != 1 or back == 0):
            raise InputError(f"has a length of {found} where it needs {wanted}, the number of {noun}.", place)
    least = array.min(initial=np.inf)
    if not ((least > 0 if positive else least >= 0) and array.max(initial=0) < np.inf):
        bad = ~np.isfinite(array) | (array <= 0 if positive else array < 0)
        rule = "above 0" if positive else "at least 0"
        at = "".join(f"[{i + 1}]" for i in np.argwhere(np.atleast_1d(bad))[0][: array.ndim])
        raise InputError(f"is {array[bad][0]:g}, but must be finite and {rule}.", place + at)
    shape = tuple(axes.values())
    return array if array.shape == shape else np.broadcast_to(array, shape)


def _depth(values: Any) -> int:
    """How deep lists are nested, even if they are ragged."""
    return 1 + _depth(values[0]) if isinstance(values, list | tuple) and values else np.ndim(values)


def movement_matrices(values: ArrayLike | None, seasons: int, morphs: int, ages: int, areas: tuple[str, ...]) -> Array:
    """[season, morph, age, from, to], with rows that add to exactly one so that moving conserves fish."""
    given = np.eye(len(areas)) if values is None else values
    axes = {"seasons": seasons, "ages": ages, "areas to leave": len(areas), "areas to enter": len(areas)}
    if _depth(given) == len(axes) + 1:
        full = schedule(given, {"seasons": seasons, "morphs": morphs} | axes, "movement")
    else:
        full = np.repeat(schedule(given, axes, "movement")[:, None], morphs, axis=1)
    rows = np.asarray(given, dtype=float)
    if rows.ndim < 2 or rows.shape[-2] != len(areas):
        raise InputError(f"needs a row for each of the {len(areas)} areas.", "movement")
    totals = rows.sum(axis=-1)
    worst = np.unravel_index(np.abs(totals - 1).argmax(), totals.shape)
    place = "movement" + "".join(f"[{i + 1}]" for i in worst)
    require_sum_of_one(rows[worst], place, f'shares of the fish in "{areas[worst[-1]]}" that stay or move')
    return np.asarray(full / full.sum(axis=-1, keepdims=True))
