"""SPiCT's kernel against its joint likelihood, written out plainly and solved densely."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fishframe_kernels.spict import Likelihood

FIRST = ((-0.2, 0.5), (-1.0, 2.0))


def normal(x, mean, sd):
    return np.sum(0.5 * np.log(2 * np.pi) + np.log(sd) + 0.5 * ((x - mean) / sd) ** 2, axis=-1)


class Case:
    """Four years with one catch unknown and one year outside any catch, two indices, and random parameters."""

    def __init__(self, seed, steps, n):
        random = np.random.default_rng(seed)
        self.h, self.size = 1 / steps, 5 * steps + 1
        self.interval = np.append(np.repeat([0, 1, -1, 2, 3], steps), -1)
        self.catch, self.factor = np.log([20, 25, 22, np.nan]) + random.normal(0, 0.2, 4), random.uniform(0.5, 2, 4)
        self.point, self.series = random.integers(0, self.size, 7), np.arange(7) % 2
        self.index, self.index_factor = random.normal(0, 0.2, 7), random.uniform(0.5, 2, 7)
        self.theta = np.log([25, 200, n, 0.1, 0.3, 0.15, 0.01, 0.01, 0.2, 0.2]) + random.normal(0, 0.2, 10)
        self.theta[2] = np.log(n)
        self.priors = np.hstack([random.normal(size=(2, 12)), [[3.0], [5.0]]])
        self.kernel = Likelihood(
            self.h,
            self.interval,
            self.catch,
            self.factor,
            self.point,
            self.series,
            self.index,
            self.index_factor,
            FIRST,
            self.priors,
        )
        self.kernel.states = np.log([[100.0], [0.2]]) * np.ones(self.size)

    def log_catches(self, x):
        rates = np.exp(x[..., : self.size] + x[..., self.size :])
        return np.log(self.h * rates @ (self.interval[:, None] == np.arange(4)))

    def joint(self, x):
        m, k, n, sdb, sdf, sdc = np.exp(self.theta[:6])
        b, f, root = x[..., : self.size], x[..., self.size :], np.sqrt(self.h)
        r = m / k * (np.e if n == 1 else n ** (n / (n - 1)))
        growth = -r * (b - np.log(k)) if n == 1 else r / (n - 1) * (1 - np.exp((n - 1) * (b - np.log(k))))
        return (
            normal(b[..., 1:], (b + self.h * (growth - np.exp(f) - sdb**2 / 2))[..., :-1], sdb * root)
            + normal(f[..., 1:], f[..., :-1], sdf * root)
            + normal(self.catch[:3], self.log_catches(x)[..., :3], sdc * self.factor[:3])
            + normal(
                self.index,
                self.theta[6 + self.series] + b[..., self.point],
                self.index_factor * np.exp(self.theta[8 + self.series]),
            )
            + normal(b[..., :1] - np.log(k), *FIRST[0])
            + normal(f[..., :1], *FIRST[1])
            + normal(self.priors[:, :11] @ np.append(self.theta, np.log(r)), self.priors[:, 11], self.priors[:, 12])
        )


def slopes(function, x):
    """Exact to rounding, by a complex step."""
    return function(x + 1e-30j * np.eye(len(x))).imag / 1e-30


cases = st.builds(
    Case, st.integers(0, 2**32), st.sampled_from([1, 2, 4]), st.sampled_from([0.6, 1.0, 1.001, 1.3, 2.0, 3.5])
)


@given(cases)
def test_the_sweep_equals_a_dense_solve(case):
    value, _ = case.kernel.evaluate(case.theta)
    x = case.kernel.states.ravel()
    hessian = np.array([slopes(case.joint, x + d) - slopes(case.joint, x - d) for d in 1e-5 * np.eye(len(x))]) / 2e-5
    inverse = np.linalg.inv(hessian)
    assert_allclose(inverse @ slopes(case.joint, x), 0, atol=1e-9)
    assert value == pytest.approx(case.joint(x) + np.linalg.slogdet(hessian / (2 * np.pi))[1] / 2, abs=1e-6)

    by_point, by_catch = case.kernel.covariances()
    b, f = np.arange(len(x)).reshape(2, -1)
    assert_allclose(by_point, [inverse[b, b], inverse[b, f], inverse[f, f]], atol=1e-6)
    loadings = slopes(case.log_catches, x)
    assert_allclose(by_catch, np.diag(loadings.T @ inverse @ loadings), atol=1e-6)

    root = np.array([case.kernel.deviations(unit.reshape(2, -1)).ravel() for unit in np.eye(len(x))])
    assert_allclose(root.T @ root, inverse, atol=1e-6)


@given(cases)
def test_the_gradient_equals_finite_differences(case):
    def objective(theta):
        return case.kernel.evaluate(theta, 1e-10)[0]

    value, gradient = case.kernel.evaluate(case.theta, 1e-10)
    assume(np.isfinite(value))
    differences = [(objective(case.theta + d) - objective(case.theta - d)) / 2e-5 for d in 1e-5 * np.eye(10)]
    assert_allclose(gradient, differences, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("wrong", [np.nan, 800.0, -800.0])
def test_impossible_parameters_give_infinity_and_leave_the_states(wrong):
    case = Case(1, 2, 2.0)
    value, states = case.kernel.evaluate(case.theta)[0], case.kernel.states
    assert case.kernel.evaluate(np.full(10, wrong))[0] == np.inf
    assert_allclose(case.kernel.states, states, rtol=0)
    assert case.kernel.evaluate(case.theta)[0] == pytest.approx(value)


@pytest.mark.parametrize("place", range(1, 10))
def test_an_argument_of_the_wrong_shape_is_refused(place):
    right = [1.0, [0, -1], [1.0], [1.0], [1], [0], [0.0], [1.0], FIRST, np.ones((1, 11))]
    Likelihood(*right)
    for wrong in (np.array(right[place])[..., :-1], np.array(right[place])[None]):
        with pytest.raises((ValueError, IndexError, TypeError)):
            Likelihood(*right[:place], wrong, *right[place + 1 :])


def test_its_methods_check_shapes_too():
    kernel = Case(1, 2, 2.0).kernel
    for call in (kernel.evaluate, kernel.deviations, lambda values: setattr(kernel, "states", values)):
        for wrong in (np.ones(11), np.ones((2, 10)), None):
            with pytest.raises((ValueError, TypeError)):
                call(wrong)
    with pytest.raises(IndexError):
        kernel.set_jump(11, 0.0)


@pytest.mark.parametrize(("interval", "point"), [([0, 0, 1], 0), ([-1, -1, -1], 0), ([0, -1, 0], 0), ([0, 0, -1], 3)])
def test_arrays_that_point_outside_each_other_are_refused(interval, point):
    with pytest.raises(ValueError, match=r"each catch|no catch|off the grid"):
        Likelihood(1.0, interval, [1.0], [1.0], [point], [0], [0.0], [1.0], FIRST, np.ones((1, 11)))
