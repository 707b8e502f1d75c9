"""The compiled BFGS, against NumPy's and against known minima."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import bfgs_oracle as oracle
from fishframe_kernels.bfgs import descend


class Bowl:
    """A minimum of zero at `centre`, with steep sides and no value beyond a wall. Its states are its last theta."""

    def __init__(self, centre, mixing, wall=np.inf):
        self.centre, self.mixing, self.wall = centre, mixing, wall
        self.states = np.zeros(len(centre))

    def evaluate(self, theta, tolerance=1e-7):
        if np.abs(theta - self.centre).max() > self.wall:
            return np.inf, np.full(len(theta), np.nan)
        self.states = theta.copy()
        mixed = self.mixing @ (theta - self.centre)
        return float(np.sum(np.cosh(mixed) - 1)), self.mixing.T @ np.sinh(mixed)


@given(st.integers(0, 10**6), st.lists(st.booleans(), min_size=1, max_size=5).filter(any))
def test_the_descent_ends_at_the_minimum_as_numpy_s_does(seed, is_free):
    random = np.random.default_rng(seed)
    size, free = len(is_free), np.flatnonzero(is_free)
    centre = random.normal(0, 1, size)
    mixing = 3 * np.eye(size) + random.uniform(-0.5, 0.5, (size, size))
    start = centre + np.where(is_free, random.uniform(-0.3, 0.3, size), 0)
    given_start, guess = start.copy(), np.eye(len(free))
    bowl = Bowl(centre, mixing, wall=0.4)

    theta, objective, gradient = descend(bowl, free, start, guess)
    assert_allclose(theta, centre, atol=1e-4)
    assert_array_equal(bowl.states, theta)
    assert_array_equal(start, given_start)
    assert_array_equal(guess, np.eye(len(free)))
    expected = oracle.descend(Bowl(centre, mixing, wall=0.4), free, start, guess)
    for found, of_numpy in zip((theta, objective, gradient), expected, strict=True):
        assert_allclose(found, of_numpy, rtol=0, atol=1e-9)


def test_a_start_with_no_value_gives_infinity():
    theta, objective, _ = descend(Bowl(np.zeros(2), np.eye(2), wall=1), [0, 1], [2.0, 0.0], np.eye(2))
    assert objective == np.inf
    assert_array_equal(theta, [2, 0])


def test_arrays_that_do_not_fit_are_refused():
    bowl = Bowl(np.zeros(2), np.eye(2))
    with pytest.raises(ValueError, match="covariance"):
        descend(bowl, [0, 1], np.ones(2), np.eye(3))
    with pytest.raises(IndexError):
        descend(bowl, [0, 2], np.ones(2), np.eye(2))
