"""Newton's method for many small problems at once. Each has its own steps, and stops by itself."""

from collections.abc import Callable
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from fishframe_lbspr.population import Array

Rows = NDArray[np.intp]
Objective = Callable[[Array, Rows], Array]
"""The value of some of the problems, at a point for each, [problem, parameter]."""

_MOST_ITERATIONS = 150
_MOST_SHORTENINGS = 12
_DIFFERENCE = 1e-4
_LONGEST_STEP = 1.0
_LEAST_CURVATURE = 1e-7
_LEAST_GAIN = 1e-10
"""A step that gains less than this ends the search. The objective is a deviance for one fish."""


def minimise(objective: Objective, start: Array, lower: Array, upper: Array) -> tuple[Array, Array, NDArray[np.bool_]]:
    """The lowest point of each problem within the bounds, its value, and whether the search came to rest."""
    points = np.clip(start, lower, upper)
    active = np.arange(len(points))
    values = objective(points, active)
    for _ in range(_MOST_ITERATIONS):
        if not len(active):
            break
        before = values[active]
        gradient, hessian = _derivatives(objective, points[active], active, before)
        is_held = ((points[active] <= lower) & (gradient > 0)) | ((points[active] >= upper) & (gradient < 0))
        step = _newton_step(gradient, hessian, is_held)

        rows = active
        for _ in range(_MOST_SHORTENINGS):
            trial = np.clip(points[rows] + step, lower, upper)
            trial_values = objective(trial, rows)
            is_better = trial_values <= values[rows]
            points[rows[is_better]] = trial[is_better]
            values[rows[is_better]] = trial_values[is_better]
            rows = rows[~is_better]
            step = step[~is_better] / 3
            if not len(rows):
                break
        active = active[before - values[active] > _LEAST_GAIN]

    converged = np.isfinite(values)
    converged[active] = False
    return points, values, converged


def _derivatives(objective: Objective, points: Array, rows: Rows, values: Array) -> tuple[Array, Array]:
    """The gradient and the Hessian, by differences."""
    size = points.shape[1]
    moves = _DIFFERENCE * np.eye(size)
    above = np.column_stack([objective(points + move, rows) for move in moves])
    below = np.column_stack([objective(points - move, rows) for move in moves])
    hessian = np.empty((len(points), size, size))
    hessian[:, range(size), range(size)] = above + below - 2 * values[:, None]
    for i, j in combinations(range(size), 2):
        both_above = objective(points + moves[i] + moves[j], rows)
        hessian[:, i, j] = hessian[:, j, i] = both_above - above[:, i] - above[:, j] + values
    return (above - below) / (2 * _DIFFERENCE), hessian / _DIFFERENCE**2


def _newton_step(gradient: Array, hessian: Array, is_held: NDArray[np.bool_]) -> Array:
    """A step downhill in the parameters that no bound holds. Curvature of the wrong sign counts by its size."""
    is_free = ~is_held
    gradient = np.nan_to_num(gradient) * is_free
    hessian = np.nan_to_num(hessian) * is_free[:, :, None] * is_free[:, None, :]
    curvatures, directions = np.linalg.eigh(hessian)
    slopes = (directions * gradient[:, :, None]).sum(axis=1)
    distances = np.clip(-slopes / np.maximum(np.abs(curvatures), _LEAST_CURVATURE), -_LONGEST_STEP, _LONGEST_STEP)
    return np.asarray((directions * distances[:, None, :]).sum(axis=2) * is_free)
