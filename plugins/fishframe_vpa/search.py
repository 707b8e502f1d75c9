"""Finding the VPA's minimum within its bounds."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from fishframe_kernels.vpa import descend
from fishframe_vpa.problem import Array, Model

_ROUGH, _FINE, _SETTLED = 1e-3, 1e-6, 1e-4
_MOST_RESTARTS = 8


class Optimum(NamedTuple):
    x: Array
    objective: float
    converged: bool
    ends: tuple[float, ...] = ()
    """The objective that each start reached."""


def search(model: Model, *, starts: int, first: Array | None = None) -> Optimum:
    """The best of `starts` searches, with up to 4 more if it does not converge. The model is left at that optimum."""
    ends: list[tuple[Array, float]] = []
    for start in islice(starts_of(model, first), starts + 4):
        ends.append(descend(model.objective, start, model.lower, model.upper, _ROUGH))
        if len(ends) >= starts:
            ends.sort(key=lambda end: end[1])
            found = _settle(model, *ends[0])
            ends[0] = found.x, found.objective
            if found.converged:
                break
    # A parameter that nothing bears on goes back to its given value, wherever the best start put it.
    x = np.where(model.objective(found.x)[1] == 0, model.start, found.x)
    if model.objective(x)[0] != found.objective:
        x = found.x
        model.objective(x)
    return found._replace(x=x, ends=tuple(value for _, value in ends))


def search_from(model: Model, start: Array) -> Optimum:
    return _settle(model, *descend(model.objective, start, model.lower, model.upper, _ROUGH))


def _settle(model: Model, x: Array, value: float) -> Optimum:
    """It has converged when a fresh search gains less than `_SETTLED`, and so does a small step in any one parameter.

    The gradient is no test: the objective has a kink wherever two ages tie as the most selected.
    """
    for _ in range(_MOST_RESTARTS if np.isfinite(value) else 0):
        before = value
        x, value = descend(model.objective, x, model.lower, model.upper, _FINE)
        if before - value < _SETTLED:
            downhill = -0.01 * np.diag(np.sign(model.objective(x)[1]))
            for near in (x + downhill).clip(model.lower, model.upper):
                if (there := model.objective(near)[0]) < value:
                    x, value = near, there
            if before - value < _SETTLED:
                return Optimum(x, value, True)
    return Optimum(x, value, False)


def starts_of(model: Model, first: Array | None) -> Iterator[Array]:
    """The given values, and then those with all terminal values higher, lower, and scattered."""
    if first is not None:
        yield first
    terminal = model.terminal
    yield from (model.start + shift * terminal for shift in (0, 1, -1.5))
    random = np.random.default_rng(0)
    while True:
        yield model.start + random.normal(-0.5, 1, len(terminal)) * terminal
