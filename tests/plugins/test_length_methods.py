"""LBSPR and ICES's length indicators."""

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal

import fishframe as ff
from fishframe_ices import LengthIndicators
from fishframe_lbspr import Lbspr, search
from fishframe_lbspr.population import Fishing, Population
from observed_series import CLASSES, lengths_around, observed

LBSPR = Lbspr(linf=80, m_over_k=1.5, l50=40, l95=50)
POPULATION = Population(CLASSES, linf=80, cv_linf=0.1, m_over_k=1.5)


def fishing(sl50, spread, f_over_m):
    return Fishing(*np.array([sl50, sl50 + spread, f_over_m], dtype=float).reshape(3, 1, 1))


def estimate_of(estimator, counts, classes=CLASSES):
    data = observed(np.ones((len(counts), counts.shape[-1])), counts=counts, classes=classes)
    return estimator.estimate(data, 2024, None)


def samples(replicates):
    shares = POPULATION.catch_shares(fishing(35, 8, 1))[0]
    return np.random.default_rng(1).multinomial(200, shares, replicates).T[None].astype(float)


@settings(max_examples=15)
@given(st.floats(20, 50), st.floats(4, 15), st.floats(0.2, 4))
def test_lbspr_recovers_the_fishing_that_made_the_lengths(sl50, spread, f_over_m):
    counts = 1000 * POPULATION.catch_shares(fishing(sl50, spread, f_over_m))[..., None]
    extra = estimate_of(LBSPR, counts).extra
    assert_allclose([extra["sl50"], extra["sl95"], extra["f_over_m"]], [[sl50], [sl50 + spread], [f_over_m]], rtol=0.01)


@given(st.floats(10, 60), st.floats(1, 15), st.floats(0.01, 5))
def test_spr_is_one_without_fishing_and_falls_with_it(sl50, spread, f_over_m):
    none, some, more = (POPULATION.spr(fishing(sl50, spread, f * f_over_m), 40, 50, 3).item() for f in (0, 1, 2))
    assert none == pytest.approx(1)
    assert 1 > some > more > 0


def test_a_replicate_does_not_depend_on_the_others_and_an_empty_one_fails():
    counts = samples(6)
    counts[..., 0] = 0
    together = estimate_of(LBSPR, counts)
    assert_array_equal(together.failed, [True] + [False] * 5)
    assert together.extra["spr"][3] == estimate_of(LBSPR, counts[..., 3:4]).extra["spr"][0]
    assert estimate_of(LBSPR, counts[..., :1]).failed.all()


def test_a_search_that_does_not_come_to_rest_fails(monkeypatch):
    monkeypatch.setattr(search, "_MOST_ITERATIONS", 1)
    assert estimate_of(LBSPR, samples(2)).failed.all()


def test_empty_classes_may_be_left_out():
    counts = samples(1)
    has_fish = counts[0, :, 0] > 0
    data = observed([1], counts=counts)
    short = attrs.evolve(data.samples["lengths"], classes=CLASSES[has_fish], counts=counts[:, has_fish])
    estimate = LBSPR.estimate(attrs.evolve(data, samples={"lengths": short}), 2024, None)
    assert_allclose(estimate.extra["spr"], estimate_of(LBSPR, counts).extra["spr"], rtol=1e-6)


def test_a_plus_group_is_fitted_as_one_or_else_doubted():
    counts = POPULATION.catch_shares(fishing(35, 8, 1))[..., None]
    counts[:, 27] = counts[:, 27:].sum(axis=1)
    estimate = estimate_of(attrs.evolve(LBSPR, plus_group=True), counts[:, :28], CLASSES[:28])
    assert estimate.extra["f_over_m"] == pytest.approx(1, rel=0.01)
    assert not estimate.doubtful.any()
    assert estimate_of(LBSPR, counts[:, :28], CLASSES[:28]).doubtful.all()


@pytest.mark.parametrize("estimator", [LBSPR, LengthIndicators(linf=80)], ids=["lbspr", "indicators"])
@pytest.mark.parametrize("scale", [0.1, 10])
def test_lengths_in_another_unit_are_refused(estimator, scale):
    with pytest.raises(ff.InputError, match="unit of the lengths"):
        estimate_of(estimator, samples(1), scale * CLASSES)


@pytest.mark.parametrize("mode", ["highest", "first"])
@given(arrays(float, (5, 2), elements=st.floats(30, 60)))
def test_the_indicators_are_in_order_and_in_the_unit_of_the_lengths(mode, modes):
    counts = lengths_around(modes).round()
    extra = estimate_of(LengthIndicators(linf=80, mode=mode), counts).extra
    assert (extra["lc"] <= extra["mean_length"]).all()
    assert ((extra["l25"] <= extra["l95"]) & (extra["l95"] <= extra["lmax5"] + 1e-9)).all()
    in_millimetres = estimate_of(LengthIndicators(linf=800, mode=mode), 4 * counts, 10 * CLASSES).extra
    assert_allclose(in_millimetres["lmax5"], 10 * extra["lmax5"])
    assert_allclose(in_millimetres["mean_over_lf_m"], extra["mean_over_lf_m"])
    assert_allclose(in_millimetres["pmega"], extra["pmega"])


def test_lc_comes_from_the_years_that_are_named_or_else_from_the_last_five():
    counts = lengths_around([[40]] * 5 + [[60]] * 5)
    assert estimate_of(LengthIndicators(linf=80, lc_years=(2013, 2017)), counts).extra["lc"] == 31
    assert estimate_of(LengthIndicators(linf=80), counts).extra["lc"] == 51
    assert estimate_of(LengthIndicators(linf=80), 0 * counts).failed.all()
