"""SPiCT's kernel against its joint likelihood, written out plainly and solved densely, in each build that can run."""

from importlib import import_module

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from bfgs_oracle import descend
from fishframe_kernels.season import BUILD
from fishframe_kernels.spict_likelihood import Likelihood

BUILDS = [import_module(f"fishframe_kernels._spict_{name}").Likelihood for name in sorted({BUILD, "portable"})]
FIRST = ((-0.2, 0.5), (-1.0, 2.0))


def normal(x, mean, sd):
    return np.sum(0.5 * np.log(2 * np.pi) + np.log(sd) + 0.5 * ((x - mean) / sd) ** 2, axis=-1)


class Case:
    """Four years with one catch unknown and one year outside any catch, two indices, and random parameters."""

    def __init__(self, seed, steps, n, build=Likelihood):
        random = np.random.default_rng(seed)
        self.h, self.size = 1 / steps, 5 * steps + 1
        self.interval = np.append(np.repeat([0, 1, -1, 2, 3], steps), -1)
        self.catch, self.factor = np.log([20, 25, 22, np.nan]) + random.normal(0, 0.2, 4), random.uniform(0.5, 2, 4)
        self.point, self.series = random.integers(0, self.size, 7), np.arange(7) % 2
        self.index, self.index_factor = random.normal(0, 0.2, 7), random.uniform(0.5, 2, 7)
        self.theta = np.log([25, 200, n, 0.1, 0.3, 0.15, 0.01, 0.01, 0.2, 0.2]) + random.normal(0, 0.2, 10)
        self.theta[2] = np.log(n)
        self.priors = np.hstack([random.normal(size=(2, 12)), [[3.0], [5.0]]])
        self.build = build
        self.kernel = self.kernel_for(self.catch, self.index)

    def kernel_for(self, catch, index):
        kernel = self.build(
            self.h,
            self.interval,
            catch,
            self.factor,
            self.point,
            self.series,
            index,
            self.index_factor,
            FIRST,
            self.priors,
        )
        kernel.states = np.log([[100.0], [0.2]]) * np.ones(self.size)
        return kernel

    def jobs(self, count, seed):
        """Thetas, states and data. Some jobs have Fox's shape, some start far away, and some have no mode."""
        random = np.random.default_rng(seed)
        thetas = self.theta + random.normal(0, 0.2, (count, 10))
        thetas[random.random(count) < 0.4, 2] = 0.0
        states = self.kernel.states + random.choice([0.0, 2.0], (count, 1, 1)) * random.normal(size=(count, 2, 1))
        observed = np.append(self.catch, self.index) + random.normal(0, 0.2, (count, 11))
        observed[random.random(count) < 0.2, -1] = np.inf
        return thetas, states, observed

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
    Case,
    st.integers(0, 2**32),
    st.sampled_from([1, 2, 4]),
    st.sampled_from([0.6, 1.0, 1.001, 1.3, 2.0, 3.5]),
    st.sampled_from(BUILDS),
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


@given(cases, st.integers(1, 9), st.integers(0, 2**32))
def test_a_job_among_others_gives_the_same_bits_as_alone(case, count, seed):
    thetas, states, observed = case.jobs(count, seed)
    variants = np.array([thetas, thetas + 0.01])
    points = [3, 0, case.size - 1]
    gradients, modes, variances = case.kernel.evaluate_many(variants, states, 1e-7, points, observed)
    for variant, row in np.ndindex(2, count):
        alone = case.kernel_for(observed[row, :4], observed[row, 4:])
        alone.states = states[row]
        objective, gradient = alone.evaluate(variants[variant, row], 1e-7)
        assert_array_equal(gradients[variant, row], gradient)
        if np.isfinite(objective):
            assert_array_equal(modes[variant, row], alone.states[:, points])
            assert_array_equal(variances[variant, row], alone.covariances()[0][::2, points])
        else:
            assert np.isnan(modes[variant, row]).all()
            assert np.isnan(variances[variant, row]).all()


FREE = np.array([0, 1, 6, 7, 8])
GUESS = 0.05 * np.eye(len(FREE))


@given(cases, st.integers(1, 9), st.integers(0, 2**32))
def test_a_descent_among_others_gives_the_same_bits_as_alone(case, count, seed):
    thetas, states, observed = case.jobs(count, seed)
    together = case.kernel.descend_many(FREE, thetas, states, [GUESS] * count, observed)
    for given_values, fresh in zip((thetas, states, observed), case.jobs(count, seed), strict=True):
        assert_array_equal(given_values, fresh)
    for job in range(count):
        alone = case.kernel.descend_many(FREE, thetas[[job]], states[[job]], [GUESS], observed[[job]])
        for of_all, of_one in zip(together, alone, strict=True):
            assert_array_equal(of_all[job], of_one[0])


@given(cases)
def test_the_compiled_descent_ends_where_numpy_s_does(case):
    """Priors on each parameter give these few data one clear minimum."""
    case.priors = np.column_stack([np.eye(10, 11), case.theta, np.full(10, 0.5)])
    kernel = case.kernel_for(case.catch, case.index)
    thetas, states, objectives, gradients = kernel.descend_many(FREE, [case.theta], [kernel.states], [GUESS])
    theta, objective, gradient = descend(kernel, FREE, case.theta, GUESS)
    assert objectives[0] == pytest.approx(objective, abs=1e-10)
    assert_allclose(thetas[0], theta, rtol=0, atol=1e-9)
    assert_allclose(states[0], kernel.states, rtol=0, atol=1e-9)
    assert_allclose(gradients[0], gradient, rtol=0, atol=1e-8)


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


def test_jobs_of_the_wrong_shape_are_refused():
    case = Case(1, 2, 2.0)
    right = [*case.jobs(2, seed=1), np.array([GUESS, GUESS])]
    for place, values in enumerate(right):
        for wrong in (values[:1], values[..., :-1]):
            thetas, states, observed, guesses = *right[:place], wrong, *right[place + 1 :]
            with pytest.raises(ValueError, match="must have"):
                case.kernel.descend_many(FREE, thetas, states, guesses, observed)
            if place < 3:
                with pytest.raises(ValueError, match="must have"):
                    case.kernel.evaluate_many(thetas[None], states, 1e-7, [0], observed)
    thetas, states, observed, guesses = right
    with pytest.raises(IndexError):
        case.kernel.descend_many(FREE + 2, thetas, states, guesses, observed)
    with pytest.raises(IndexError):
        case.kernel.evaluate_many(thetas[None], states, 1e-7, [case.size], observed)


@pytest.mark.parametrize(("interval", "point"), [([0, 0, 1], 0), ([-1, -1, -1], 0), ([0, -1, 0], 0), ([0, 0, -1], 3)])
def test_arrays_that_point_outside_each_other_are_refused(interval, point):
    with pytest.raises(ValueError, match=r"each catch|no catch|off the grid"):
        Likelihood(1.0, interval, [1.0], [1.0], [point], [0], [0.0], [1.0], FIRST, np.ones((1, 11)))
