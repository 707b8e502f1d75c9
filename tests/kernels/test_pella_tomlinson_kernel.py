"""The likelihood of the yearly production model, against its oracle and its own differences."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import pella_tomlinson_oracle as oracle
from fishframe_kernels.pella_tomlinson import Likelihood


@st.composite
def problems(draw):
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    years = draw(st.integers(2, 9))
    catch = random.uniform(0, 90, years)
    index = np.exp(random.normal(-0.05, 0.15, years).cumsum())
    index[1:][random.random(years - 1) < 0.25] = np.nan
    theta = np.log([80, 1000, 0.15]) + random.normal(0, 0.3, 3)
    return theta, catch, index


def likelihood_of(catch, index, log_k):
    likelihood = Likelihood(catch, np.log(index), oracle.SHAPE, oracle.INDEX_SD, oracle.FIRST_SD)
    likelihood.states = np.full(len(catch), log_k)
    return likelihood


@settings(max_examples=15, deadline=None)
@given(problems())
def test_the_objective_the_mode_and_the_variances_are_the_oracles(problem):
    theta, catch, index = problem
    likelihood = likelihood_of(catch, index, theta[1])
    objective, mode, variances = oracle.laplace(theta, catch, index, likelihood.states)
    assert likelihood.evaluate(theta)[0] == pytest.approx(objective, abs=1e-7)
    assert_allclose(likelihood.states, mode, atol=1e-8)
    assert_allclose(likelihood.variances(), variances, rtol=1e-6)


@settings(deadline=None)
@given(problems())
def test_the_gradient_is_that_of_the_objective(problem):
    theta, catch, index = problem
    evaluate = likelihood_of(catch, index, theta[1]).evaluate
    differences = [(evaluate(theta + step)[0] - evaluate(theta - step)[0]) / 2e-5 for step in 1e-5 * np.eye(3)]
    assert_allclose(evaluate(theta)[1], differences, rtol=1e-6, atol=1e-7)


@settings(deadline=None)
@given(problems(), st.floats(-8, 8), st.floats(-8, 8))
def test_the_units_of_the_catch_and_the_index_do_not_matter(problem, log_tonnes, log_q):
    theta, catch, index = problem
    objective, gradient = likelihood_of(catch, index, theta[1]).evaluate(theta)
    scaled = likelihood_of(catch * np.exp(log_tonnes), index * np.exp(log_q), theta[1] + log_tonnes)
    scaled_objective, scaled_gradient = scaled.evaluate(theta + np.array([log_tonnes, log_tonnes, 0]))
    assert_allclose([scaled_objective, *scaled_gradient], [objective, *gradient], atol=1e-7)


def test_a_catch_that_leaves_no_fish_gives_infinity_and_keeps_the_states():
    likelihood = likelihood_of(np.array([5000.0, 1.0]), np.ones(2), np.log(1000))
    assert likelihood.evaluate(np.log([80, 1000, 0.15]))[0] == np.inf
    assert_array_equal(likelihood.states, np.log([1000, 1000]))


def test_arrays_of_the_wrong_length_are_refused():
    with pytest.raises(ValueError, match="same years"):
        Likelihood(np.ones(3), np.zeros(4), -0.16, 0.15, 0.05)
    likelihood = likelihood_of(np.ones(3), np.ones(3), 5.0)
    with pytest.raises(ValueError, match="shape"):
        likelihood.states = np.ones(4)
    with pytest.raises(ValueError, match="length"):
        likelihood.evaluate(np.ones(2))
