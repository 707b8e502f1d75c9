"""Finding the roots in many intervals at once."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fishframe.base.roots import bisect, smooth_root

ROOTS = st.lists(st.floats(0, 8), min_size=1, max_size=10).map(np.array)
HALVINGS = st.integers(0, 40)


def search(roots, halvings):
    return bisect(lambda middle: roots > middle, np.zeros(len(roots)), np.full(len(roots), 8.0), halvings)


@given(ROOTS, HALVINGS)
def test_each_step_halves_the_interval_and_keeps_the_root_inside(roots, halvings):
    low, high = search(roots, halvings)
    assert np.all((low <= roots) & (roots <= high))
    assert np.all(high - low == 8 / 2**halvings)


@given(ROOTS, HALVINGS)
def test_no_root_depends_on_the_others(roots, halvings):
    alone = [search(np.array([root]), halvings) for root in roots]
    np.testing.assert_array_equal(np.hstack(alone), search(roots, halvings))


def test_a_root_outside_gives_the_nearer_end():
    low, high = search(np.array([-1.0, 9.0]), 30)
    assert (low[0], high[1]) == (0, 8)


def test_it_solves_an_equation_and_leaves_its_arguments_alone():
    squares = np.array([2.0, 3.0])
    start, end = np.ones(2), np.full(2, 2.0)
    low, _ = bisect(lambda middle: middle**2 < squares, start, end, 50)
    np.testing.assert_allclose(low, np.sqrt(squares), rtol=1e-14)
    assert (start.tolist(), end.tolist()) == ([1, 1], [2, 2])


@given(st.lists(st.floats(1, 1.2, exclude_max=True), min_size=1, max_size=10).map(np.array), st.floats(0.1, 30))
def test_a_smooth_root_is_exact_to_rounding_and_the_same_alone(roots, curvature):
    def solved(roots):
        def falling(x):
            return np.expm1(curvature * (roots - x))

        ends = (np.ones(len(roots)), np.full(len(roots), 1.2))
        return smooth_root(falling, ends, (falling(ends[0]), falling(ends[1])))

    np.testing.assert_allclose(solved(roots), roots, rtol=1e-11)
    assert solved(roots)[0] == solved(roots[:1])[0]
