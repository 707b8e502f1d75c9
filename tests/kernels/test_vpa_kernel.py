"""The VPA's kernel against its twin in NumPy, on data far wilder than a real stock's."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vpa_oracle
from fishframe_kernels import _vpa_portable
from fishframe_kernels.vpa_objective import Objective

YEARS = 9
MONTHS = [-1, 0, 6, 1]
stocks = st.tuples(st.integers(0, 10_000), st.integers(2, 7), st.sampled_from([0.1, 1, 3]))


def made_up(seed, ages, spread):
    """The kernel's arguments and an x. All the terminal F, the F-ratios and M are searched, in logs."""
    random = np.random.default_rng(seed)
    sizes = [ages - 1, YEARS, ages]
    x = np.log(np.repeat([0.2, 1, 0.2], sizes)) + spread * random.uniform(-1, 1, sum(sizes))
    youngest = random.integers(0, ages, 4)
    observed = random.normal(0, 1, (4, YEARS))
    share, weight = random.uniform(0.1, 1, (2, 4, YEARS, ages))
    is_missing = random.random((4, YEARS)) < 0.3
    is_missing[:, 4] = False
    for values in (observed, share, weight):
        values[is_missing] = np.nan
    arguments = {
        "catch": random.lognormal(8, spread, (YEARS, ages)),
        "fecundity": np.ones((YEARS, ages)),
        "spawning_time": 0.0,
        "indices": np.transpose([random.permutation([1, 2, 3, 4]), youngest, random.integers(youngest, ages)]),
        "timing": MONTHS,
        "observed": observed,
        "variance": random.uniform(0.1, 1, (4, YEARS)),
        "share": share,
        "weight": weight,
        "additive": False,
        "start": np.ones(len(x) + ages + 5 + 4),
        "span": YEARS,
        "source": [*range(len(x)), *[-1] * (ages + 5 + 4)],
        "logged": np.ones(len(x)),
        "ratio_to": [-1] * (ages - 1),
        "survivors": False,
        "priors": np.empty((0, 2)),
        "prior_numbers": np.empty((0, 2)),
        "vulnerability": (0, 1.0, 0, 0),
        "recruitment": (0, 1.0),
        "curve": (0, -1, 0),
        "extra_m": random.choice([0, 0.1], (YEARS, ages)),
    }
    return arguments, x


def in_numpy(arguments, x):
    """The objective, F and numbers."""
    ages = arguments["catch"].shape[1]
    terminal_f, f_ratio, m_by_age = np.split(np.exp(x), [ages - 1, ages - 1 + YEARS])
    m = m_by_age + arguments["extra_m"]
    f, numbers = vpa_oracle.cohorts(arguments["catch"], m, terminal_f, f_ratio)
    total = 0
    for index, (code, youngest, oldest) in enumerate(arguments["indices"]):
        data = {name: arguments[name][index] for name in ("observed", "variance", "share", "weight")}
        seen = slice(youngest, oldest + 1)
        total += vpa_oracle.fit_to_index(f, numbers, m, code=code, ages=seen, months=MONTHS[index], **data)
    return total, f, numbers


@pytest.mark.parametrize("build", [Objective, _vpa_portable.Objective], ids=["fastest", "portable"])
@given(stocks)
def test_the_kernel_equals_its_twin(build, stock):
    arguments, x = made_up(*stock)
    objective = build(**arguments)
    value, f, numbers = in_numpy(arguments, x)
    assert objective.value(x) == pytest.approx(value, rel=1e-10)
    np.testing.assert_allclose(objective.f, f, rtol=1e-11)
    np.testing.assert_allclose(objective.numbers[:-1], numbers, rtol=1e-11)


def test_the_wildest_data_reach_the_limit_on_f():
    arguments, x = made_up(0, 7, 3)
    objective = Objective(**arguments)
    objective.value(x)
    assert (objective.f[:, :-2] == vpa_oracle.MOST_F).any()
    np.testing.assert_allclose(objective.numbers[:-1], in_numpy(arguments, x)[2], rtol=1e-11)


@given(stocks)
def test_the_gradient_equals_finite_differences_at_any_f(stock):
    arguments, x = made_up(*stock)
    objective = Objective(**arguments)
    value, gradient = objective(x)
    objective.hold_peaks = True
    steps = 1e-6 * np.eye(len(x))
    slopes = (objective.values_at(x + steps) - objective.values_at(x - steps)) / 2e-6
    np.testing.assert_allclose(gradient, slopes, atol=1e-6 * (np.abs(gradient).max() + abs(value)))


@given(stocks)
def test_no_result_depends_on_earlier_calls(stock):
    arguments, x = made_up(*stock)
    value, gradient = Objective(**arguments)(x)
    used = Objective(**arguments | {"observed": arguments["observed"][:, ::-1]})
    used(x + 1)
    used.observe(arguments["observed"])
    points = [x - 1, np.nan * x, x]
    assert used.values_at(points).tolist()[1:] == [np.inf, value]
    np.testing.assert_array_equal(used.gradients_at(points)[-1], gradient)


def test_points_of_the_wrong_length_are_refused():
    arguments, x = made_up(0, 4, 1)
    objective = Objective(**arguments)
    for call, points in ((objective.value, x[1:]), (objective.values_at, [x[1:]]), (objective.gradients_at, x)):
        with pytest.raises(ValueError, match="shape"):
            call(points)
