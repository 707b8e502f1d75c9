"""SearchResult one value for each of several stocks, where each stock's metric may depend on them all."""

from collections.abc import Callable, Sequence
from functools import cache

import attrs
import numpy as np

from fishframe.tuning.search import Axis, Goal, Point, SearchResult, between, closest, is_flat, nearest_crossing, search

Values = tuple[float, ...]
Evaluate = Callable[[Values], Sequence[Point]]

_ROUNDS, _NEWTON_STEPS, _MOST_SETBACKS = 2, 12, 3
_NUDGE, _LONGEST_STEP = 0.02, 0.25
"""As shares of an axis's first scan."""


def search_together(evaluate: Evaluate, axes: Sequence[Axis], goal: Goal, points: int) -> list[SearchResult]:
    """Scan all the axes at once and follow with Newton's method. Where that fails, search one axis at a time.

    Every finding's `point` is from the same, last, set of values.
    """
    seen: list[Sequence[Point]] = []

    @cache
    def at(values: Values) -> Sequence[Point]:
        seen.append(evaluate(values))
        return seen[-1]

    def along(k: int, values: Values) -> SearchResult:
        axis = attrs.evolve(axes[k], start=values[k])
        return search(lambda value: at(_with(values, k, value))[k], axis, goal, points)

    if len(axes) == 1:
        return [along(0, (axes[0].start,))]

    scan = [at(values) for values in zip(*(axis.grid(points) for axis in axes), strict=True)]
    curves = [tuple(sorted({row[k].value: row[k] for row in scan}.values())) for k in range(len(axes))]
    values = tuple(_guess(curve, axis, goal) for curve, axis in zip(curves, axes, strict=True))
    searched: dict[int, SearchResult] = {}

    def settled(k: int) -> bool:
        point = at(values)[k]
        if k in searched and searched[k].point == point:
            return True
        return goal.hit(point) and not axes[k].whole and not is_flat(point, (row[k] for row in seen))

    def polished() -> Values:
        free = [
            k for k, axis in enumerate(axes) if not axis.whole and (k not in searched or searched[k].status == "met")
        ]
        return _newton(at, values, free, axes, goal)

    for _ in range(_ROUNDS):
        values = polished()
        for k in range(len(axes)):
            if not settled(k):
                searched[k] = along(k, values)
                values = _with(values, k, searched[k].point.value)
    values = polished()

    findings = []
    for k, point in enumerate(at(values)):
        found = searched.get(k, SearchResult(status="met", point=point, curve=curves[k], alone=False))
        same_side = goal.meets(point) == goal.meets(found.point)
        if not (found.status in ("jump", "unreachable") and same_side):
            found = attrs.evolve(found, status="met" if goal.hit(point) else "unsettled")
        findings.append(attrs.evolve(found, point=point))
    return findings


def _with(values: Values, k: int, value: float) -> Values:
    return (*values[:k], value, *values[k + 1 :])


def _guess(curve: Sequence[Point], axis: Axis, goal: Goal) -> float:
    pair = nearest_crossing(curve, goal, axis.start)
    value = closest(curve, goal, axis.start).value if pair is None else between(pair, goal)
    return axis.tidy(value, (axis.high - axis.low) / 1000)


def _newton(at: Evaluate, values: Values, free: Sequence[int], axes: Sequence[Axis], goal: Goal) -> Values:
    """Move the `free` values towards their targets, with slopes by differences and then by Broyden's update."""

    def misses(values: Values) -> np.ndarray:
        return np.array([goal.miss(at(values)[k]) for k in free])

    def done(values: Values) -> bool:
        return all(goal.hit(at(values)[k]) for k in free)

    def moved(values: Values, step: np.ndarray) -> tuple[Values, np.ndarray]:
        """The new values, and the step that remains after rounding and bounds."""
        new = values
        for k, share, span in zip(free, step, spans, strict=True):
            new = _with(new, k, axes[k].tidy(values[k] + share * span, span / 1e4) if share else values[k])
        return new, np.array([new[k] - values[k] for k in free]) / spans

    if done(values):
        return values
    spans = np.array([max(axes[k].high, values[k]) - axes[k].low for k in free])
    slopes = np.zeros((len(free), len(free)))
    for j, (k, unit) in enumerate(zip(free, np.eye(len(free)), strict=True)):
        inward = 1 if values[k] + _NUDGE * spans[j] <= axes[k].most else -1
        nudged, step = moved(values, inward * _NUDGE * unit)
        slopes[:, j] = (misses(nudged) - misses(values)) / step[j]
    setbacks = 0
    for _ in range(_NEWTON_STEPS):
        wanted = np.linalg.lstsq(slopes, -misses(values), rcond=1e-3)[0]
        trial, step = moved(values, wanted * _LONGEST_STEP / max(np.abs(wanted).max(), _LONGEST_STEP))
        if not step.any():
            break
        slopes += np.outer(misses(trial) - misses(values) - slopes @ step, step) / (step @ step)
        ratio = np.linalg.norm(misses(trial)) / np.linalg.norm(misses(values))
        setbacks += bool(ratio > 0.9)
        if ratio < 1 or done(trial):
            values = trial
        if done(values) or setbacks == _MOST_SETBACKS:
            break
    return values
