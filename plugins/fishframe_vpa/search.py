"""Finding the VPA's minimum within its bounds. Each start is followed roughly, and only the best one is refined."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from fishframe_kernels.vpa_objective import descend
from fishframe_vpa.problem import Array, Model

# A descent stops when ten steps lower the objective by less than its tolerance.
_ROUGH_TOLERANCE = 1e-3
_FINE_TOLERANCE = 1e-6

_NEGLIGIBLE_GAIN = 1e-4
_SMALL_STEP = 0.01
_MOST_RESTARTS = 8
_MOST_EXTRA_STARTS = 4


class Optimum(NamedTuple):
    """Where a search ended."""

    x: Array
    objective: float
    converged: bool = False
    ends: tuple[float, ...] = ()
    """The objective that each start reached."""
    end_points: tuple[Array, ...] = ()
    """The x that each start reached, in the same order."""


def search(model: Model, *, starts: int, first: Array | None = None) -> Optimum:
    """The best of `starts` searches, with up to 4 more if it does not converge. The model is left at that optimum."""
    ends: list[Optimum] = []
    for start in islice(starting_points(model, first), starts + _MOST_EXTRA_STARTS):
        ends.append(_descend_roughly(model, start))
        if len(ends) >= starts:
            ends.sort(key=lambda end: end.objective)
            ends[0] = _refine(model, ends[0])
            if ends[0].converged:
                break
    best = ends[0]

    # A parameter that has no effect goes back to its given value, wherever the best start put it.
    x = np.where(model.gradient_at(best.x) == 0, model.start, best.x)
    if model.value_at(x) != best.objective:
        x = best.x
        model.value_at(x)
    return best._replace(x=x, ends=tuple(end.objective for end in ends), end_points=tuple(end.x for end in ends))


def search_from(model: Model, start: Array) -> Optimum:
    """One search, from this start alone."""
    return _refine(model, _descend_roughly(model, start))


def starting_points(model: Model, first: Array | None) -> Iterator[Array]:
    """`first`, the given values, and then those with all terminal values higher, lower, and scattered without end."""
    if first is not None:
        yield first
    for log_shift in (0, 1, -1.5):
        yield model.start + log_shift * model.terminal
    random = np.random.default_rng(0)
    while True:
        log_shifts = random.normal(-0.5, 1, len(model.terminal))
        yield model.start + log_shifts * model.terminal


def _descend_roughly(model: Model, start: Array) -> Optimum:
    x, value = descend(model.objective, start, model.lower, model.upper, _ROUGH_TOLERANCE)
    return Optimum(x, value)


def _refine(model: Model, rough: Optimum) -> Optimum:
    """Search again and again, until neither a fresh search nor a small step in one parameter gains anything.

    The gradient is no test of convergence, since the objective has a kink wherever two ages tie as the most selected.
    """
    x = rough.x
    value = rough.objective
    if not np.isfinite(value):
        return Optimum(x, value, converged=False)
    for _ in range(_MOST_RESTARTS):
        value_before = value
        x, value = descend(model.objective, x, model.lower, model.upper, _FINE_TOLERANCE)
        if value_before - value < _NEGLIGIBLE_GAIN:
            x, value = _best_small_step(model, x, value)
            if value_before - value < _NEGLIGIBLE_GAIN:
                return Optimum(x, value, converged=True)
    return Optimum(x, value, converged=False)


def _best_small_step(model: Model, x: Array, value: float) -> tuple[Array, float]:
    """The lowest of x and its neighbours, each of which is a small step downhill in one parameter."""
    steps = -_SMALL_STEP * np.diag(np.sign(model.gradient_at(x)))
    neighbours = (x + steps).clip(model.lower, model.upper)
    neighbours = neighbours[(neighbours != x).any(axis=1)]
    for neighbour, neighbour_value in zip(neighbours, model.objective.values_at(neighbours).tolist(), strict=True):
        if neighbour_value < value:
            x = neighbour
            value = neighbour_value
    return x, value
