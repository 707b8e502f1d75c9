"""Finding where a metric starts to meet its target, along one setting. It assumes neither a slope nor smoothness."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from attrs import frozen

from fishframe.base.errors import InputError

_WIDENING, _MOST_WIDENINGS, _PEAK_ROUNDS = 4.0, 6, 3
_EDGE_WIDTH, _JUMP_WIDTH = 1e-3, 1e-5
"""As a share of the value, how closely the edge of a flat stretch is found, and how closely a jump."""


class Point(NamedTuple):
    value: float
    mean: float
    error: float
    """The mean's Monte Carlo standard error; NaN for one replicate."""


@frozen
class Goal:
    target: float
    sign: float
    """1 if the metric must be at least the target, and -1 if at most."""

    def excess(self, point: Point) -> float:
        """At least 0 where the target is met. A mean that misses it only by rounding meets it."""
        return 0.0 if math.isclose(point.mean, self.target, rel_tol=1e-12) else self.sign * (point.mean - self.target)

    def meets(self, point: Point) -> bool:
        return self.excess(point) >= 0

    def tolerance(self, point: Point) -> float:
        """A fifth of the Monte Carlo error, but from 0.05% to 0.5% of the target."""
        return float(np.clip(np.nan_to_num(point.error) / 5, 5e-4 * abs(self.target), 5e-3 * abs(self.target)))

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

    def tidy(self, value: float, within: float) -> float:
        """Rounded by less than `within`, so that the answer is short, and is exactly what was run."""
        digits = 0 if self.whole else -math.floor(math.log10(within))
        return float(min(max(round(value, digits), self.low), self.most))

    def grid(self, points: int) -> list[float]:
        """Evenly spaced, but for the point nearest the start, which moves there."""
        inner = [self.tidy(x, (self.high - self.low) / 100 / points) for x in np.linspace(self.low, self.high, points)]
        values = [self.low, *inner[1:-1], self.high]
        if self.low < self.start < self.high:
            values[min(range(1, points - 1), key=lambda k: abs(values[k] - self.start))] = self.start
        return values


@frozen(kw_only=True)
class SearchResult:
    status: Literal["met", "jump", "unreachable", "unsettled"]
    point: Point
    """The answer, or the nearest to the target if there is none."""
    curve: tuple[Point, ...]
    """In order of value."""
    alone: bool = True
    """Whether the curve is of this setting alone, with any others held."""

    def value_error(self) -> float:
        """About how far the value would move with other replicates: the mean's error over the curve's local slope."""
        point = self.point
        distinct = [other for other in self.curve if abs(other.mean - point.mean) > point.error]
        if not (distinct and self.status == "met"):
            return math.nan
        near = min(distinct, key=lambda other: abs(other.value - point.value))
        return point.error * abs((near.value - point.value) / (near.mean - point.mean))


def search(evaluate: Callable[[float], Point], axis: Axis, goal: Goal, points: int) -> SearchResult:
    """Scan the axis, then close in on the crossing of the target that is nearest the start."""
    seen: dict[float, Point] = {}

    def at(value: float) -> Point:
        if value not in seen:
            seen[value] = evaluate(value)
        return seen[value]

    def curve() -> tuple[Point, ...]:
        return tuple(sorted(seen.values()))

    for value in axis.grid(points):
        at(value)
    for widened in range(_MOST_WIDENINGS):
        last = curve()[-1]
        if crossings(curve(), goal) or last.value >= axis.most or (widened and _has_levelled_off(curve())):
            break
        try:
            at(axis.tidy(axis.low + _WIDENING * (last.value - axis.low), (axis.high - axis.low) / 100))
        except InputError:
            break  # so far out, the procedure may not run at all: a mean over more years than there are data, say
    # A peak between two points may pass the target, and its height is what can be reached.
    for _ in range(_PEAK_ROUNDS):
        if not crossings(curve(), goal):
            for value in _around_peak(curve(), goal):
                at(axis.tidy(value, (axis.high - axis.low) / 1000))
    if (pair := nearest_crossing(curve(), goal, axis.start)) is None:
        return SearchResult(status="unreachable", point=closest(curve(), goal, axis.start), curve=curve())
    answer = _close_in(at, curve, pair, axis, goal)
    return SearchResult(status="met" if goal.hit(answer) else "jump", point=answer, curve=curve())


def crossings(curve: Sequence[Point], goal: Goal) -> list[tuple[Point, Point]]:
    """Neighbours of which one meets the target and one does not."""
    return [(a, b) for a, b in pairwise(curve) if goal.meets(a) != goal.meets(b)]


def nearest_crossing(curve: Sequence[Point], goal: Goal, start: float) -> tuple[Point, Point] | None:
    return min(crossings(curve, goal), key=lambda pair: abs(between(pair, goal) - start), default=None)


def between(pair: tuple[Point, Point], goal: Goal) -> float:
    """Where a straight line through them crosses the target."""
    a, b = pair
    return a.value + (b.value - a.value) * goal.excess(a) / (goal.excess(a) - goal.excess(b))


def closest(curve: Sequence[Point], goal: Goal, start: float) -> Point:
    """To the target; among near equals, to the start."""
    least = min(abs(goal.excess(point)) for point in curve)
    equals = [point for point in curve if abs(goal.excess(point)) <= least + goal.tolerance(point)]
    return min(equals, key=lambda point: abs(point.value - start))


def is_flat(point: Point, others: Iterable[Point]) -> bool:
    """Whether another value gives the same mean, so that this one need not be the edge of those that do."""
    apart = (other for other in others if not math.isclose(other.value, point.value, rel_tol=_EDGE_WIDTH))
    return any(math.isclose(other.mean, point.mean, rel_tol=1e-7) for other in apart)


def _has_levelled_off(curve: Sequence[Point]) -> bool:
    """Whether its last step is under a hundredth of all that it has moved, as when another limit has taken over."""
    means = [point.mean for point in curve]
    return abs(means[-1] - means[-2]) < (max(means) - min(means)) / 100


def _around_peak(curve: Sequence[Point], goal: Goal) -> list[float]:
    """Halfway to the neighbours of the point nearest the target, unless it lies on a flat stretch."""
    best = min(curve, key=lambda point: abs(goal.excess(point)))
    pairs = [pair for pair in pairwise(curve) if best in pair]
    if is_flat(best, curve) or (
        best in (curve[0], curve[-1]) and abs(pairs[0][0].mean - pairs[0][1].mean) < goal.tolerance(best)
    ):
        return []
    return [(a.value + b.value) / 2 for a, b in pairs]


def _close_in(
    at: Callable[[float], Point],
    curve: Callable[[], Sequence[Point]],
    pair: tuple[Point, Point],
    axis: Axis,
    goal: Goal,
) -> Point:
    """Interpolate while that halves the miss, and bisect when it does not. The answer always meets the target."""
    good, bad = pair if goal.meets(pair[0]) else pair[::-1]
    scanned, interpolate = True, True
    while True:
        width = abs(good.value - bad.value)
        size = max(abs(good.value), abs(bad.value), (axis.high - axis.low) / 1000)
        flat = is_flat(good, curve())
        if goal.hit(good) and (not (flat or scanned) or width <= _EDGE_WIDTH * size):
            return good
        if width <= (1 if axis.whole else _JUMP_WIDTH * size):
            return good
        share = _share(good, bad, curve(), goal) if interpolate and not (flat and goal.hit(good)) else 0.5
        value = axis.tidy(good.value + share * (bad.value - good.value), width / 200)
        if value in (good.value, bad.value):
            value = axis.tidy((good.value + bad.value) / 2, width / 200)
        new = at(value)
        interpolate = abs(goal.miss(new)) < min(abs(goal.miss(good)), abs(goal.miss(bad))) / 2 or not interpolate
        good, bad, scanned = (new, bad, False) if goal.meets(new) else (good, new, False)


def _share(good: Point, bad: Point, curve: Sequence[Point], goal: Goal) -> float:
    """How far from `good` to `bad` the target lies, by a parabola through them and their nearest neighbour."""
    middle = (good.value + bad.value) / 2
    near = [good, bad, *sorted(set(curve) - {good, bad}, key=lambda point: abs(point.value - middle))[:1]]
    positions = [(point.value - good.value) / (bad.value - good.value) for point in near]
    shares = np.linspace(0.005, 0.995, 991)
    misses = np.polyval(np.linalg.solve(np.vander(positions), [goal.miss(point) for point in near]), shares)
    return float(shares[np.abs(misses).argmin()])
