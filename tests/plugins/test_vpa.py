"""The laws of the VPA, and of F0.1."""

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fishframe as ff
from fishframe_hcr import F01
from fishframe_kernels.vpa_objective import Objective, descend
from fishframe_vpa.observed import problem_of
from fishframe_vpa.problem import Model, Parameter
from fishframe_vpa.search import search
from fishframe_vpa.summary import summarise
from vpa_data import simulate

seeds = st.integers(0, 10_000)


def fitted(estimator, data, replicate=0):
    model = Model(problem_of(estimator, data, replicate))
    optimum = search(model, starts=3)
    assert optimum.converged
    return model, optimum


@given(seeds, st.integers(3, 8))
def test_data_without_error_give_the_true_numbers(seed, ages):
    estimator, data, n, f = simulate(seed, ages=ages, indices=ages)
    model, _ = fitted(estimator, data)
    np.testing.assert_allclose(model.objective.numbers[:-1], 1000 * n, rtol=1e-4)
    np.testing.assert_allclose(model.objective.f, f, rtol=1e-4)


@given(seeds, st.floats(0.01, 1000))
def test_scaling_the_catches_scales_the_numbers(seed, factor):
    estimator, data, *_ = simulate(seed, noise=0.1, indices=6)
    estimator = attrs.evolve(estimator, vulnerability_penalty=(3, 0.5))
    more = attrs.evolve(data, catch_at_age=factor * data.catch_at_age)
    small, large = (fitted(estimator, observations)[0].objective.numbers for observations in (data, more))
    np.testing.assert_allclose(large, factor * small, rtol=1e-3)


@given(seeds, st.sampled_from([-1, 0, 5, 6]), st.booleans(), st.booleans(), st.booleans(), st.booleans())
def test_the_gradient_equals_finite_differences(seed, timing, additive, survivors, searched_q, curve):
    estimator, data, *_ = simulate(seed, years=8, noise=0.2)
    estimator = attrs.evolve(estimator, f_ratio_block=3, recruitment_penalty=(4, 0.5))
    problem = problem_of(attrs.evolve(estimator, vulnerability_penalty=(3, 0.5, 1, 6)), data, 0)
    surveys = [attrs.evolve(survey, code=k + 1, timing=timing) for k, survey in enumerate(problem.surveys)]
    # There are 5 terminal values, 8 F-ratios, 6 values of M, 6 mixing rates, 5 stock-recruit values and 4 scales.
    parameters = list(problem.parameters)
    if survivors:
        parameters[:5] = [Parameter("N", 2e5, searched=True)] * 5
    else:
        parameters[0] = Parameter("F", 0.5, ratio_to=2)
    parameters[13:19] = [mortality._replace(searched=True, prior_sd=0.3) for mortality in parameters[13:19]]
    parameters[25:] = [Parameter("", start, searched=True) for start in (2e6, 1e4, 1, 0.4, 0.5, 0.7, 0.7, 0.7, 0.7)]
    if searched_q:
        parameters += [Parameter("q", 1e-3, searched=True)] * 32
    changes = {"additive": additive, "survivors": survivors, "curve_years": (2000, 2006) if curve else None}
    model = Model(attrs.evolve(problem, surveys=surveys, parameters=parameters, spawning_time=timing, **changes))
    x = model.start + np.random.default_rng(seed).normal(0, 0.2, len(model.start))
    gradient = model.objective(x)[1]
    slopes = [(model.objective(x + h)[0] - model.objective(x - h)[0]) / 2e-6 for h in 1e-6 * np.eye(len(x))]
    np.testing.assert_allclose(gradient, slopes, atol=1e-6 * np.abs(gradient).max())


def test_the_kernel_checks_shapes():
    problem = problem_of(*simulate()[:2], 0)
    with pytest.raises(ValueError, match="shape"):
        Model(problem).objective(np.zeros(2))
    with pytest.raises(ValueError, match="shape"):
        Model(attrs.evolve(problem, parameters=problem.parameters[:-1]))


def test_the_kernel_refuses_every_argument_that_is_short_or_points_outside(monkeypatch):
    right = {}
    monkeypatch.setattr("fishframe_vpa.problem.Objective", right.update)
    model = Model(problem_of(*simulate()[:2], 0))
    objective, x = Objective(**right), model.start
    arrays = {name: np.array(value) for name, value in right.items() if not isinstance(value, tuple) and np.ndim(value)}
    wrong = [{name: value[..., :-1]} for name, value in arrays.items()]
    wrong += [{name: arrays[name] + 99} for name in ("indices", "source", "ratio_to", "logged")]
    wrong += [{"priors": [pair], "prior_numbers": [[1, 1]]} for pair in ([-1, 0], [0, 999])]
    wrong += [{"span": 19}, {"vulnerability": (21, 1, 0, 0)}, {"vulnerability": (2, 1, 0, 6)}, {"recruitment": (21, 1)}]
    for change in [*wrong, {"curve": (0, 5, 1)}, {"curve": (1, 20, 1)}]:
        with pytest.raises(ValueError, match=r"must|shape"):
            Objective(**right | change)
    for arguments in ((x[1:], x, x), (x, x[1:], x), (x, x, x[1:])):
        with pytest.raises(ValueError, match="shape"):
            descend(objective, *arguments, 1e-3)
    with pytest.raises(ValueError, match="shape"):
        objective.observe(model.observed[1:])
    with pytest.raises(TypeError):
        descend(None, x, x, x, 1e-3)


def test_standard_errors_match_the_spread_of_refits():
    estimator, data, *_ = simulate(indices=6, replicates=200)
    random = np.random.default_rng(1)
    indices = {name: values * random.lognormal(0, 0.01, values.shape) for name, values in data.indices.items()}
    data = attrs.evolve(data, indices=indices)
    ssb = [fitted(estimator, data, r)[0].objective.spawn()[-1] for r in range(200)]
    stated = summarise(estimator, *fitted(estimator, data)).sd_log_biomass[-1]
    assert stated == pytest.approx(np.log(ssb).std(), rel=0.15)


def test_the_estimate_is_the_true_f01_and_the_rule_follows_it():
    estimator, data, _, f = simulate(indices=6, replicates=2)
    selectivity = ff.recent_selectivity(f)
    apical, _ = ff.yield_per_recruit_points(selectivity, estimator.weight, estimator.natural_mortality, more_ages=200)
    estimate = estimator.estimate(data, 2020, estimator.estimate(data, 2020, None))
    assert not estimate.failed.any() and not estimate.on_bound.any()
    np.testing.assert_allclose(estimate.f01, apical * selectivity[selectivity >= 0.8].mean(), rtol=1e-4)
    view = type("View", (), {"estimate": estimate})
    np.testing.assert_allclose(F01(multiple=0.5).advise(view).f, estimate.f01 / 2)


def test_recent_selectivity_leaves_out_the_last_year():
    f = [[9, 1], [1, 2], [10, 20], [3, 3], [9, 1]]
    np.testing.assert_allclose(ff.recent_selectivity(f), [2 / 3, 1])


@given(seeds, st.integers(5, 20))
def test_the_slope_of_yield_is_a_tenth_at_f01_and_zero_at_f_max(seed, more):
    random = np.random.default_rng(seed)
    s, w, m = random.uniform(0.3, 1, 8), np.arange(1, 9) ** 3, random.uniform(0.1, 0.3, 8)
    f01, f_max = ff.yield_per_recruit_points(s, w, m, more_ages=more)
    s, w, m = (np.append(at_age, [at_age[-1]] * more) for at_age in (s, w, m))

    def slope(f):
        z = (f + 1e-20j) * s + m
        return (w * (z - m) / z * (1 - np.exp(-z)) * np.exp(z - z.cumsum())).sum().imag

    assert [slope(f01) / slope(0), slope(f_max) / slope(0)] == pytest.approx([0.1, 0], abs=1e-9)
