"""The search behind `tune`, on curves whose answers are known."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fishframe as ff
from fishframe.tuning.joint_search import search_together
from fishframe.tuning.search import Axis, Goal, Point, crossings, search

AXIS = Axis(start=1.0, low=0.0, high=2.0, most=4096.0)


def find(function, target, sign=1.0, axis=AXIS, error=0.0):
    return search(lambda x: Point(x, function(x), error), axis, Goal(target, sign), 7)


@given(
    st.floats(0.05, 200), st.floats(1, 6), st.floats(0.05, 0.95), st.sampled_from([1, -1]), st.sampled_from([0, 0.02])
)
def test_a_smooth_curve_is_solved_in_few_trials_from_the_side_that_meets_the_target(half, steep, target, sign, error):
    found = find(lambda x: 1 / (1 + (x / half) ** steep), target, sign, error=error)
    assert found.status == "met"
    assert -1e-12 <= sign * (found.point.mean - target) <= 0.005 * target
    assert found.point.value == pytest.approx(half * (1 / target - 1) ** (1 / steep), rel=0.15)
    assert len(found.curve) <= 22


@given(st.lists(st.floats(0, 1), min_size=2, max_size=30), st.floats(0.01, 1), st.booleans(), st.booleans())
def test_on_any_curve_an_answer_meets_the_target_and_lies_at_a_crossing(heights, target, stepped, whole):
    def curve(x):
        return float(np.interp(math.floor(x) if stepped else x, range(len(heights)), heights))

    found = find(curve, target, axis=Axis(start=1.0, low=0.0, high=10.0, most=30.0, whole=whole))
    assert found.point.mean == curve(found.point.value)
    assert not whole or all(point.value == int(point.value) for point in found.curve)
    if found.status == "unreachable":
        assert not crossings(found.curve, Goal(target, 1))
        return
    assert found.point.mean >= target * (1 - 1e-12)
    assert (found.point.mean <= target * 1.0005) == (found.status == "met")
    if found.status == "jump":
        assert any(p.mean < target and abs(p.value - found.point.value) <= (whole or 1e-3) for p in found.curve)


def test_a_target_that_a_whole_stretch_meets_exactly_is_found_at_the_end_of_it():
    assert find(lambda x: min(1, 1.83 - x), 1).point.value == pytest.approx(0.83, rel=2e-3)
    assert find(lambda x: max(0, x - 0.41), 0, sign=-1).point.value == pytest.approx(0.41, rel=2e-3)


def test_of_two_crossings_the_one_nearer_the_start_is_taken():
    def dome(x):
        return x * (2 - x)

    for start, expected in ((0.8, 0.5), (1.2, 1.5)):
        found = find(dome, 0.75, axis=Axis(start=start, low=0, high=2, most=2))
        assert found.point.value == pytest.approx(expected, rel=1e-3)


def test_a_peak_between_the_scans_points_is_found_or_measured():
    def peak(x):
        return math.exp(-(((x - 1.15) / 0.2) ** 2))

    assert find(peak, 0.95).status == "met"
    beyond = find(peak, 1.05)
    assert beyond.status == "unreachable"
    assert max(point.mean for point in beyond.curve) == pytest.approx(1, abs=0.01)


def test_the_scan_stops_widening_where_the_procedure_no_longer_runs():
    def limited(x):
        if x > 10:
            raise ff.InputError("too far.")
        return 1 - x / 100

    found = find(limited, 0.5)
    assert (found.status, found.curve[-1].value) == ("unreachable", 8)


def test_the_values_error_is_the_means_over_the_slope():
    assert find(lambda x: 1 - 0.4 * x, 0.5, error=0.02).value_error() == pytest.approx(0.05)


def together(function, count):
    def evaluate(values):
        return [Point(x, float(y), 0.01) for x, y in zip(values, function(np.array(values)), strict=True)]

    return search_together(evaluate, [AXIS] * count, Goal(0.6, 1), 7)


@given(st.integers(2, 4), st.floats(0, 0.45), st.integers(0, 1000))
def test_stocks_that_interact_all_meet_the_target_at_the_same_values(count, coupling, seed):
    random = np.random.default_rng(seed)
    mixing = (1 - coupling) * np.eye(count) + coupling * random.dirichlet(np.ones(count), count)
    root = random.uniform(0.4, 3, count)

    def green(x):
        return 1 / (1 + (mixing @ (x / root)) ** 3 / 1.5)

    found = together(green, count)
    assert [one.status for one in found] == ["met"] * count
    values = np.array([one.point.value for one in found])
    assert ((green(values) >= 0.6) & (green(values) <= 0.602)).all()


def test_a_stock_that_another_always_chokes_is_out_of_reach():
    first, second = together(lambda x: 1 - np.array([0.4 * x[0], 0.2 * x.min()]), 2)
    assert (first.status, second.status) == ("met", "unreachable")
    assert min(point.mean for point in second.curve) == pytest.approx(0.8, abs=0.002)


def test_targets_that_cannot_hold_together_are_never_called_met():
    found = together(lambda x: 1 - np.array([0.2, 0.3]) * x.sum(), 2)
    assert any(one.status in ("unsettled", "unreachable") for one in found)
    assert all(0.6 <= one.point.mean <= 0.602 for one in found if one.status == "met")
