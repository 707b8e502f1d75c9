"""Finding one value for each of several stocks, where each stock's metric may depend on all the values.

Each stock has an axis, a value and a point. A stock is given here by its position among them.
"""

from collections.abc import Callable, Sequence
from typing import Literal

import attrs
import numpy as np

from fishframe.base.arrays import Array
from fishframe.tuning.search import (
    Axis,
    Goal,
    Point,
    SearchResult,
    closest,
    crossing_value,
    is_flat,
    nearest_crossing,
    search,
)

Values = tuple[float, ...]
Evaluate = Callable[[Values], Sequence[Point]]

_ROUNDS = 2
_MOST_NEWTON_STEPS = 12
_SLOW_PROGRESS = 0.9
"""A step of Newton's method that leaves more than this share of the miss is a setback."""
_MOST_SETBACKS = 3
_LEAST_SINGULAR_VALUE = 1e-3
"""Newton's method ignores a direction in which the slope is below this share of the steepest."""

# These are shares of an axis's span.
_NUDGE = 0.02
_LONGEST_STEP = 0.25


def search_together(evaluate: Evaluate, axes: Sequence[Axis], goal: Goal, points: int) -> list[SearchResult]:
    """Scan all the axes at once and follow with Newton's method. Where that fails, search one axis at a time.

    Every result's `point` is from the same, last, set of values.
    """
    searcher = _JointSearcher(evaluate, axes, goal, points)
    if len(axes) == 1:
        return [searcher.search_alone(0, (axes[0].start,))]

    curves = searcher.scan()
    values = tuple(_first_guess(curve, axis, goal) for curve, axis in zip(curves, axes, strict=True))
    for _ in range(_ROUNDS):
        values = searcher.refine_together(values)
        for stock in range(len(axes)):
            if not searcher.is_settled(stock, values):
                result = searcher.search_alone(stock, values)
                values = _replaced(values, stock, result.point.value)
    values = searcher.refine_together(values)
    return [searcher.result(stock, values, curve) for stock, curve in enumerate(curves)]


class _JointSearcher:
    """The steps of a joint search. It remembers each trial, so that no set of values is run twice."""

    def __init__(self, evaluate: Evaluate, axes: Sequence[Axis], goal: Goal, points: int) -> None:
        self._evaluate = evaluate
        self._axes = axes
        self._goal = goal
        self._scan_points = points
        self._trials: dict[Values, Sequence[Point]] = {}
        self._searched_alone: dict[int, SearchResult] = {}

    def scan(self) -> list[tuple[Point, ...]]:
        """Move all the values up their axes together, and give each stock's curve."""
        grids = [axis.grid(self._scan_points) for axis in self._axes]
        trials = [self._try(values) for values in zip(*grids, strict=True)]
        curves = []
        for stock in range(len(self._axes)):
            by_value = {trial[stock].value: trial[stock] for trial in trials}  # whole numbers may come twice
            curves.append(tuple(sorted(by_value.values())))
        return curves

    def search_alone(self, stock: int, values: Values) -> SearchResult:
        """Search along one stock's axis, with the other values held."""

        def evaluate(value: float) -> Point:
            return self._try(_replaced(values, stock, value))[stock]

        axis = attrs.evolve(self._axes[stock], start=values[stock])
        self._searched_alone[stock] = search(evaluate, axis, self._goal, self._scan_points)
        return self._searched_alone[stock]

    def refine_together(self, values: Values) -> Values:
        """Apply Newton's method to the values whose metric may be smooth."""
        free_axes = {}
        for stock, axis in enumerate(self._axes):
            alone = self._searched_alone.get(stock)
            if not axis.whole and (alone is None or alone.status == "met"):
                free_axes[stock] = axis
        return _Newton(self._try, free_axes, self._goal, values).solve()

    def is_settled(self, stock: int, values: Values) -> bool:
        """Whether a search along this stock's axis could add nothing."""
        point = self._try(values)[stock]
        alone = self._searched_alone.get(stock)
        if alone is not None and alone.point == point:
            return True
        if self._axes[stock].whole or not self._goal.hit(point):
            return False
        return not is_flat(point, [trial[stock] for trial in self._trials.values()])

    def result(self, stock: int, values: Values, scanned_curve: tuple[Point, ...]) -> SearchResult:
        """One stock's result at the final values."""
        goal = self._goal
        point = self._try(values)[stock]
        status: Literal["met", "unsettled"] = "met" if goal.hit(point) else "unsettled"
        alone = self._searched_alone.get(stock)
        if alone is None:
            return SearchResult(status=status, point=point, curve=scanned_curve, alone=False)
        # A jump or an unreachable target still explains the result, unless the other values moved it across the target.
        if alone.status in ("jump", "unreachable") and goal.meets(point) == goal.meets(alone.point):
            return attrs.evolve(alone, point=point)
        return attrs.evolve(alone, status=status, point=point)

    def _try(self, values: Values) -> Sequence[Point]:
        if values not in self._trials:
            self._trials[values] = self._evaluate(values)
        return self._trials[values]


class _Newton:
    """Moves some of the values towards their targets, with slopes by differences and then by Broyden's update.

    `axes` holds the axis of each stock whose value may move. Steps are measured as shares of those axes' spans.
    """

    def __init__(self, evaluate: Evaluate, axes: dict[int, Axis], goal: Goal, start: Values) -> None:
        self._evaluate = evaluate
        self._axes = axes
        self._goal = goal
        self._start = start
        self._spans = np.array([max(axis.high, start[stock]) - axis.low for stock, axis in axes.items()])

    def solve(self) -> Values:
        values = self._start
        if self._all_hit(values):
            return values
        slopes = self._slopes(values)
        setbacks = 0
        for _ in range(_MOST_NEWTON_STEPS):
            misses = self._misses(values)
            full_step = np.linalg.lstsq(slopes, -misses, rcond=_LEAST_SINGULAR_VALUE)[0]
            shortened_step = full_step * _LONGEST_STEP / max(np.abs(full_step).max(), _LONGEST_STEP)
            trial, step = self._moved(values, shortened_step)
            if not step.any():
                break

            new_misses = self._misses(trial)
            slopes += np.outer(new_misses - misses - slopes @ step, step) / (step @ step)
            share_left = np.linalg.norm(new_misses) / np.linalg.norm(misses)
            if share_left > _SLOW_PROGRESS:
                setbacks += 1
            if share_left < 1 or self._all_hit(trial):
                values = trial
            if self._all_hit(values) or setbacks == _MOST_SETBACKS:
                break
        return values

    def _slopes(self, values: Values) -> Array:
        """How each miss changes with each value, [miss, value], from a nudge to one value at a time."""
        count = len(self._axes)
        slopes = np.zeros((count, count))
        for column, (stock, axis) in enumerate(self._axes.items()):
            has_room_above = values[stock] + _NUDGE * self._spans[column] <= axis.most
            nudge = np.zeros(count)
            nudge[column] = _NUDGE if has_room_above else -_NUDGE
            nudged, step = self._moved(values, nudge)
            slopes[:, column] = (self._misses(nudged) - self._misses(values)) / step[column]
        return slopes

    def _moved(self, values: Values, step: Array) -> tuple[Values, Array]:
        """The values after a step, and the step that was really taken, after rounding and within the bounds."""
        moved = list(values)
        for (stock, axis), share, span in zip(self._axes.items(), step, self._spans, strict=True):
            if share:
                moved[stock] = axis.rounded(values[stock] + share * span, span / 1e4)
        step_taken = np.array([moved[stock] - values[stock] for stock in self._axes]) / self._spans
        return tuple(moved), step_taken

    def _misses(self, values: Values) -> Array:
        return np.array([self._goal.miss(self._evaluate(values)[stock]) for stock in self._axes])

    def _all_hit(self, values: Values) -> bool:
        return all(self._goal.hit(self._evaluate(values)[stock]) for stock in self._axes)


def _first_guess(curve: Sequence[Point], axis: Axis, goal: Goal) -> float:
    """Where a scanned curve crosses the target, or else where it comes closest."""
    crossing = nearest_crossing(curve, goal, axis.start)
    value = closest(curve, goal, axis.start).value if crossing is None else crossing_value(crossing, goal)
    return axis.rounded(value, axis.span / 1000)


def _replaced(values: Values, stock: int, value: float) -> Values:
    return (*values[:stock], value, *values[stock + 1 :])
