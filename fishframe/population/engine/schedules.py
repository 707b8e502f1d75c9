"""Checking the arrays that describe a stock, and giving them their full shape."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.base.settings import require_sum_of_one


def schedule(values: ArrayLike, axes: Mapping[str, int], place: str, *, positive: bool = False) -> Array:
    """`values` as an array with all of `axes`, repeated along those that it leaves out.

    `axes` gives the length of each axis under a plural noun, such as "ages", which the errors use. Leading axes may be
    left out, or have a length of 1. The last may not have that length, since a list that is too short is a mistake.
    Every value must be finite and at least 0, or above 0 if `positive` is true.
    """
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError("must be a table of numbers whose rows are all of one length.", place) from None
    shape = tuple(axes.values())
    if array.shape == shape:
        _check_values(array, place, positive)
        return array
    _check_shape(array, axes, place)
    _check_values(array, place, positive)
    return np.broadcast_to(array, shape)


def _check_shape(array: Array, axes: Mapping[str, int], place: str) -> None:
    if array.ndim > len(axes):
        raise InputError(f"is nested {array.ndim} deep, but its axes are only {', '.join(axes)}.", place)
    nouns = list(axes)
    for axis in range(-1, -array.ndim - 1, -1):  # Axes are matched from the last to the first.
        noun = nouns[axis]
        length = array.shape[axis]
        is_repeated = length == 1 and axis != -1
        if length != axes[noun] and not is_repeated:
            raise InputError(f"has a length of {length} where it needs {axes[noun]}, the number of {noun}.", place)


def _check_values(array: Array, place: str, positive: bool) -> None:
    least = array.min(initial=np.inf)
    is_high_enough = least > 0 if positive else least >= 0
    if is_high_enough and array.max(initial=0) < np.inf:
        return
    is_too_low = array <= 0 if positive else array < 0
    is_wrong = is_too_low | ~np.isfinite(array)
    first_wrong = np.unravel_index(is_wrong.argmax(), array.shape)
    rule = "above 0" if positive else "at least 0"
    raise InputError(f"is {array[first_wrong]:g}, but must be finite and {rule}.", place + _subscripts(first_wrong))


def _subscripts(positions: Iterable[np.intp]) -> str:
    """A place in a table as users count it, from 1. The positions (0, 2) give "[1][3]"."""
    return "".join(f"[{position + 1}]" for position in positions)


def movement_matrices(values: ArrayLike | None, seasons: int, morphs: int, ages: int, areas: tuple[str, ...]) -> Array:
    """The share of fish that moves, [season, morph, age, from, to]. With no `values`, every fish stays.

    The rows are scaled to add to exactly one, so that moving conserves fish.
    """
    if values is None:
        values = np.eye(len(areas))
    last_axes = {"ages": ages, "areas to leave": len(areas), "areas to enter": len(areas)}
    axes_with_morphs = {"seasons": seasons, "morphs": morphs, **last_axes}
    if _depth(values) == len(axes_with_morphs):
        shares = schedule(values, axes_with_morphs, "movement")
    else:
        for_every_morph = schedule(values, {"seasons": seasons, **last_axes}, "movement")
        shares = np.repeat(for_every_morph[:, None], morphs, axis=1)
    _check_movement_rows(np.asarray(values, dtype=float), areas)
    return np.asarray(shares / shares.sum(axis=-1, keepdims=True))


def _check_movement_rows(table: Array, areas: tuple[str, ...]) -> None:
    """`table` is as the user gave it, so that the error names a place that the user can find."""
    if table.ndim < 2 or table.shape[-2] != len(areas):
        raise InputError(f"needs a row for each of the {len(areas)} areas.", "movement")
    totals = table.sum(axis=-1)
    worst_row = np.unravel_index(np.abs(totals - 1).argmax(), totals.shape)
    what = f'shares of the fish in "{areas[worst_row[-1]]}" that stay or move'
    require_sum_of_one(table[worst_row], "movement" + _subscripts(worst_row), what)


def _depth(values: Any) -> int:
    """How deeply lists are nested. Unlike `np.ndim`, this accepts rows of different lengths."""
    if isinstance(values, list | tuple) and values:
        return 1 + _depth(values[0])
    return np.ndim(values)
