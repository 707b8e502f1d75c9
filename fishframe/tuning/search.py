"""Finding where a metric starts to meet its target, along one setting. It assumes neither a slope nor smoothness."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from attrs import frozen

from fishframe.base.errors import InputError

_WIDENING = 4.0
"""Each time that the scan is widened, it reaches this many times as far."""
_MOST_WIDENINGS = 6
_PEAK_ROUNDS = 3
_EDGE_WIDTH = 1e-3
"""How closely the edge of a flat stretch is found, as a share of the value."""
_JUMP_WIDTH = 1e-5
"""How closely a jump is found, as a share of the value."""
_SAME_MEAN = 1e-7
"""Two means that differ by less than this share lie on one flat stretch."""
_MEAN_ROUNDING = 1e-12
_LEAST_TOLERANCE = 5e-4
_MOST_TOLERANCE = 5e-3
"""The bounds on how far a mean may pass the target and still hit it, as shares of the target."""
_INTERPOLATION_SHARES = np.linspace(0.005, 0.995, 991)
"""Where an interpolated value may lie between two others. It never falls on either of them."""


class Point(NamedTuple):
    """One value of the setting, and the mean of the metric over the replicates with that value."""

    value: float
    mean: float
    error: float
    """The mean's Monte Carlo standard error. It is NaN for one replicate."""
    by_objective: tuple[float, ...] = ()
    """The mean of the metric of each objective that the score stands for. The search does not read it."""

    def __hash__(self) -> int:
        # The order of a set breaks ties in `_interpolated_share`, and `by_objective` must not move a tuned value.
        return hash((self.value, self.mean, self.error))


@frozen
class Goal:
    """The target for the mean of a metric. A point may meet it by any margin, but hits it only if it just meets it."""

    target: float
    sign: float
    """1 if the metric must be at least the target, and -1 if at most."""

    def excess(self, point: Point) -> float:
        """The margin, which is at least 0 where the target is met. A mean that misses only by rounding meets it."""
        if math.isclose(point.mean, self.target, rel_tol=_MEAN_ROUNDING):
            return 0.0
        return self.sign * (point.mean - self.target)

    def meets(self, point: Point) -> bool:
        return self.excess(point) >= 0

    def tolerance(self, point: Point) -> float:
        """A fifth of the Monte Carlo error, but from 0.05% to 0.5% of the target."""
        size = abs(self.target)
        return float(np.clip(np.nan_to_num(point.error) / 5, _LEAST_TOLERANCE * size, _MOST_TOLERANCE * size))

    def hit(self, point: Point) -> bool:
        return 0 <= self.excess(point) <= self.tolerance(point)

    def miss(self, point: Point) -> float:
        """The excess, counted from the middle of the band that is a hit."""
        return self.excess(point) - self.tolerance(point) / 2


@frozen(kw_only=True)
class Axis:
    """The values that a setting may take. The scan is from `low` to `high`, and goes on to `most` if it must."""

    start: float
    low: float
    high: float
    most: float
    whole: bool = False

    @property
    def span(self) -> float:
        """The width of the first scan."""
        return self.high - self.low

    def rounded(self, value: float, within: float) -> float:
        """A value on the axis, rounded by less than `within`, so that the answer is short and is just what was run."""
        digits = 0 if self.whole else -math.floor(math.log10(within))
        return float(min(max(round(value, digits), self.low), self.most))

    def grid(self, points: int) -> list[float]:
        """Values that are evenly spaced, but for the inner one nearest the start, which moves there."""
        evenly_spaced = np.linspace(self.low, self.high, points)
        inner = [self.rounded(value, self.span / 100 / points) for value in evenly_spaced[1:-1]]
        if self.low < self.start < self.high:
            nearest = min(inner, key=lambda value: abs(value - self.start))
            inner[inner.index(nearest)] = self.start
        return [self.low, *inner, self.high]


@frozen(kw_only=True)
class SearchResult:
    """Where the search for one setting ended."""

    status: Literal["met", "jump", "unreachable", "unsettled"]
    point: Point
    """The answer, or the point nearest to the target if there is none."""
    curve: tuple[Point, ...]
    """The points that were tried, in order of value."""
    alone: bool = True
    """Whether the curve is of this setting alone, with any others held."""

    def value_error(self) -> float:
        """About how far the value would move with other replicates: the mean's error over the curve's local slope."""
        point = self.point
        distinct = [other for other in self.curve if abs(other.mean - point.mean) > point.error]
        if not distinct or self.status != "met":
            return math.nan
        nearest = min(distinct, key=lambda other: abs(other.value - point.value))
        return point.error * abs((nearest.value - point.value) / (nearest.mean - point.mean))


def search(evaluate: Callable[[float], Point], axis: Axis, goal: Goal, points: int) -> SearchResult:
    """Scan the axis at so many `points`, then close in on the crossing of the target that is nearest the start."""
    searcher = _Searcher(evaluate, axis, goal)
    searcher.scan(points)
    searcher.widen()
    searcher.explore_peak()
    crossing = nearest_crossing(searcher.curve, goal, axis.start)
    if crossing is None:
        nearest = closest(searcher.curve, goal, axis.start)
        return SearchResult(status="unreachable", point=nearest, curve=searcher.curve)
    answer = searcher.close_in(crossing)
    return SearchResult(status="met" if goal.hit(answer) else "jump", point=answer, curve=searcher.curve)


class _Searcher:
    """The steps of one search. It remembers each point, so that no value is run twice."""

    def __init__(self, evaluate: Callable[[float], Point], axis: Axis, goal: Goal) -> None:
        self._evaluate = evaluate
        self._axis = axis
        self._goal = goal
        self._points: dict[float, Point] = {}

    @property
    def curve(self) -> tuple[Point, ...]:
        """The points so far, in order of value."""
        return tuple(sorted(self._points.values()))

    def scan(self, points: int) -> None:
        for value in self._axis.grid(points):
            self._try(value)

    def widen(self) -> None:
        """Go on above the scan until the curve crosses the target, levels off or reaches the end of the axis."""
        axis = self._axis
        for widenings in range(_MOST_WIDENINGS):
            highest = self.curve[-1].value
            if crossings(self.curve, self._goal) or highest >= axis.most:
                return
            if widenings > 0 and _has_levelled_off(self.curve):
                return
            try:
                self._try(axis.rounded(axis.low + _WIDENING * (highest - axis.low), axis.span / 100))
            except InputError:
                return  # so far out, the procedure may not run at all: a mean over more years than there are data, say

    def explore_peak(self) -> None:
        """A peak between two points may pass the target. If it does not, its height is what can be reached."""
        for _ in range(_PEAK_ROUNDS):
            if crossings(self.curve, self._goal):
                return
            for value in _around_peak(self.curve, self._goal):
                self._try(self._axis.rounded(value, self._axis.span / 1000))

    def close_in(self, crossing: tuple[Point, Point]) -> Point:
        """Interpolate while that halves the miss, and bisect when it does not. The answer always meets the target."""
        goal = self._goal
        meeting, failing = crossing
        if not goal.meets(meeting):
            meeting, failing = failing, meeting

        interpolate = True
        is_first_step = True
        while not self._is_close_enough(meeting, failing, is_first_step):
            point = self._try(self._next_value(meeting, failing, interpolate))
            halved_the_miss = abs(goal.miss(point)) < min(abs(goal.miss(meeting)), abs(goal.miss(failing))) / 2
            interpolate = halved_the_miss or not interpolate  # a bisection is always followed by an interpolation
            if goal.meets(point):
                meeting = point
            else:
                failing = point
            is_first_step = False
        return meeting

    def _is_close_enough(self, meeting: Point, failing: Point, is_first_step: bool) -> bool:
        width = abs(meeting.value - failing.value)
        size = max(abs(meeting.value), abs(failing.value), self._axis.span / 1000)
        if self._goal.hit(meeting):
            # A hit on a flat stretch need not be its edge, and one from the scan may lie on a stretch not yet seen.
            may_be_flat = is_first_step or is_flat(meeting, self.curve)
            if not may_be_flat or width <= _EDGE_WIDTH * size:
                return True
        narrowest = 1 if self._axis.whole else _JUMP_WIDTH * size
        return width <= narrowest

    def _next_value(self, meeting: Point, failing: Point, interpolate: bool) -> float:
        seeks_edge = self._goal.hit(meeting) and is_flat(meeting, self.curve)
        share = 0.5
        if interpolate and not seeks_edge:
            share = _interpolated_share(meeting, failing, self.curve, self._goal)
        precision = abs(meeting.value - failing.value) / 200
        value = self._axis.rounded(meeting.value + share * (failing.value - meeting.value), precision)
        if value in (meeting.value, failing.value):
            return self._axis.rounded((meeting.value + failing.value) / 2, precision)
        return value

    def _try(self, value: float) -> Point:
        if value not in self._points:
            self._points[value] = self._evaluate(value)
        return self._points[value]


def crossings(curve: Sequence[Point], goal: Goal) -> list[tuple[Point, Point]]:
    """The pairs of neighbours of which one meets the target and one does not."""
    return [(left, right) for left, right in pairwise(curve) if goal.meets(left) != goal.meets(right)]


def nearest_crossing(curve: Sequence[Point], goal: Goal, start: float) -> tuple[Point, Point] | None:
    return min(crossings(curve, goal), key=lambda pair: abs(crossing_value(pair, goal) - start), default=None)


def crossing_value(pair: tuple[Point, Point], goal: Goal) -> float:
    """The value at which a straight line through two points crosses the target."""
    left, right = pair
    return left.value + (right.value - left.value) * goal.excess(left) / (goal.excess(left) - goal.excess(right))


def closest(curve: Sequence[Point], goal: Goal, start: float) -> Point:
    """The point closest to the target. Among points that are nearly as close, it is the one closest to the start."""
    least = min(abs(goal.excess(point)) for point in curve)
    nearly_as_close = [point for point in curve if abs(goal.excess(point)) <= least + goal.tolerance(point)]
    return min(nearly_as_close, key=lambda point: abs(point.value - start))


def is_flat(point: Point, others: Iterable[Point]) -> bool:
    """Whether another value gives the same mean, so that this one need not be the edge of those that do."""
    apart = (other for other in others if not math.isclose(other.value, point.value, rel_tol=_EDGE_WIDTH))
    return any(math.isclose(other.mean, point.mean, rel_tol=_SAME_MEAN) for other in apart)


def _has_levelled_off(curve: Sequence[Point]) -> bool:
    """Whether its last step is under a hundredth of all that it has moved, as when another limit has taken over."""
    means = [point.mean for point in curve]
    return abs(means[-1] - means[-2]) < (max(means) - min(means)) / 100


def _around_peak(curve: Sequence[Point], goal: Goal) -> list[float]:
    """The values halfway to the neighbours of the point nearest the target. There are none on a flat stretch."""
    best = min(curve, key=lambda point: abs(goal.excess(point)))
    if is_flat(best, curve):
        return []
    pairs = [pair for pair in pairwise(curve) if best in pair]
    if best in (curve[0], curve[-1]):
        left, right = pairs[0]
        if abs(left.mean - right.mean) < goal.tolerance(best):
            return []
    return [(left.value + right.value) / 2 for left, right in pairs]


def _interpolated_share(meeting: Point, failing: Point, curve: Sequence[Point], goal: Goal) -> float:
    """How far from `meeting` to `failing` the target lies, by a parabola through them and their nearest neighbour."""
    middle = (meeting.value + failing.value) / 2
    neighbours = sorted(set(curve) - {meeting, failing}, key=lambda point: abs(point.value - middle))
    points = [meeting, failing, *neighbours[:1]]
    positions = [(point.value - meeting.value) / (failing.value - meeting.value) for point in points]
    coefficients = np.linalg.solve(np.vander(positions), [goal.miss(point) for point in points])
    misses = np.polyval(coefficients, _INTERPOLATION_SHARES)
    return float(_INTERPOLATION_SHARES[np.abs(misses).argmin()])
