"""The uncertainty methods, and the distribution that they give."""

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.stats import norm

import fishframe as ff
from fishframe_uncertainty import DeltaMVLN, GridMVLN, Point

methods = st.sampled_from([Point(), DeltaMVLN(), GridMVLN()])


@st.composite
def grids(draw):
    """Runs with their errors. Some sit exactly on a reference point, and some have no error."""
    random, runs = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.integers(2, 12))
    ratios = np.where(random.random((2, runs)) < 0.1, 1.0, random.lognormal(0, 0.4, (2, runs)))
    errors = random.uniform(0, 0.5, (2, runs)) * (random.random((2, runs)) < 0.9)
    return ff.StatusDistribution(
        weight=random.integers(1, 4, runs) * 1.0,
        stock=ratios[0],
        harvest=ratios[1],
        sd_log_stock=errors[0],
        sd_log_harvest=errors[1],
        corr_log=random.uniform(-1.05, 0.9, runs),
    )


def taken(grid, rows):
    return ff.StatusDistribution(**{name: values[rows] for name, values in attrs.asdict(grid).items()})


def described(distribution):
    levels = np.array([0.025, 0.5, 0.975])
    return [
        *distribution.quadrants().values(),
        *distribution.quantiles("stock", levels),
        *distribution.quantiles("harvest", levels),
        *distribution.log_spread(),
    ]


@given(methods, grids())
def test_probabilities_add_to_one(method, grid):
    shares = method.distribution(grid).quadrants()
    assert min(shares.values()) >= 0
    assert sum(shares.values()) == pytest.approx(1, abs=1e-12)


@given(methods, grids())
def test_draws_agree_with_the_integral(method, grid):
    distribution = method.distribution(grid)
    stock, harvest = distribution.draw(100_000, np.random.default_rng(0))
    counted = [
        np.mean(((stock >= 1) == above) & ((harvest < 1) == below)) for above, below in [(1, 1), (0, 1), (1, 0), (0, 0)]
    ]
    assert_allclose(counted, list(distribution.quadrants().values()), atol=0.007)
    assert_allclose([np.log(stock).std(), np.log(harvest).std()], distribution.log_spread()[:2], atol=0.01)
    median = distribution.quantiles("stock", np.array([0.5]))[0]
    assert np.mean(stock < median * (1 - 1e-9)) - 0.007 <= 0.5 <= np.mean(stock <= median * (1 + 1e-9)) + 0.007


@given(st.floats(-3, 3), st.floats(-3, 3), st.floats(-0.99, 0.99))
def test_the_integral_equals_quadrature(h, k, rho):
    ones = np.ones(1)
    distribution = ff.StatusDistribution(
        weight=ones,
        stock=np.exp(-h * ones),
        harvest=np.exp(-k * ones),
        sd_log_stock=ones,
        sd_log_harvest=ones,
        corr_log=rho * ones,
    )
    both_below = quad(lambda x: norm.pdf(x) * norm.cdf((k - rho * x) / np.sqrt(1 - rho**2)), -9, h, limit=200)[0]
    assert distribution.quadrants()["yellow"] == pytest.approx(both_below, abs=1e-7)


@given(methods, grids())
def test_a_weight_of_three_equals_three_copies(method, grid):
    copies = taken(grid, np.repeat(np.arange(len(grid.weight)), grid.weight.astype(int)))
    weighted, copied = method.distribution(grid), method.distribution(attrs.evolve(copies, weight=copies.weight**0))
    if isinstance(method, GridMVLN):
        # But for the small-sample factor, which counts distinct runs.
        n, more = len(grid.weight), len(copies.weight)
        factor = np.sqrt(n / (n - 1) * (more - 1) / more)
        copied = attrs.evolve(
            copied, sd_log_stock=copied.sd_log_stock * factor, sd_log_harvest=copied.sd_log_harvest * factor
        )
    assert_allclose(described(weighted), described(copied), atol=1e-8)


@given(methods, grids(), st.floats(1e-6, 1e6), st.randoms())
def test_the_scale_of_the_weights_and_the_order_of_the_runs_are_irrelevant(method, grid, scale, random):
    order = random.sample(range(len(grid.weight)), len(grid.weight))
    other = taken(attrs.evolve(grid, weight=scale * grid.weight), order)
    assert_allclose(described(method.distribution(other)), described(method.distribution(grid)), atol=1e-8)


@given(grids())
def test_grid_mvln_is_the_median_and_sample_covariance_of_the_logs(grid):
    distribution = GridMVLN().distribution(attrs.evolve(grid, weight=grid.weight**0))
    logs = np.log([grid.stock, grid.harvest])
    assert_allclose(np.log([distribution.stock[0], distribution.harvest[0]]), np.median(logs, axis=1), atol=1e-12)
    assert distribution.corr_log[0] * distribution.sd_log_stock[0] * distribution.sd_log_harvest[0] == pytest.approx(
        np.cov(logs)[0, 1], abs=1e-12
    )
    assert distribution.sd_log_harvest[0] == pytest.approx(logs[1].std(ddof=1), abs=1e-12)


@given(grids())
def test_delta_mvln_on_a_grid_is_the_weighted_mean_of_its_runs(grid):
    by_run = [DeltaMVLN().distribution(taken(grid, [k])).quadrants()["green"] for k in range(len(grid.weight))]
    assert DeltaMVLN().distribution(grid).quadrants()["green"] == pytest.approx(np.average(by_run, weights=grid.weight))
