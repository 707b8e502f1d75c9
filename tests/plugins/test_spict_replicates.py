"""SPiCT fits the replicates of a cycle together, and each must get the fit that it would get alone."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import fishframe as ff
from fishframe_spict import Spict
from spict_data import simulate

SPICT = Spict(steps_a_year=2, shape=2.0, prior_sdb=(0.06, 0.5), zero_catch="closure")
COUNT = 9
WITH_A_GAP, WITH_A_CLOSURE, HOPELESS = 2, 4, 5


def observations(replicates, last_year):
    """One replicate lacks an index value, one has a closure, and one has an index that no fit can follow."""
    years, catch, index, _ = zip(*(simulate(seed, years=30) for seed in range(COUNT)), strict=True)
    catch = np.array(catch).T
    index = np.array(index).T
    index[7, WITH_A_GAP] = np.nan
    catch[25, WITH_A_CLOSURE] = 0.0
    index[3, HOPELESS] = np.inf
    is_known = years[0] <= last_year
    indices = {"survey": index[is_known][:, replicates]}
    return ff.Observations(years=years[0][is_known], catch=catch[is_known][:, replicates], indices=indices)


def second_cycle(replicates):
    with np.errstate(invalid="ignore"):
        first = SPICT.estimate(observations(replicates, 2021), 2022, None)
        return SPICT.estimate(observations(replicates, 2024), 2025, first)


def numbers(estimate):
    values = [estimate.b_ratio, estimate.f_ratio, estimate.f_msy, estimate.msy, estimate.catch_at(0.1)]
    return np.array([*values, *estimate.errors.values(), estimate.failed, estimate.doubtful])


@pytest.fixture(scope="module")
def together():
    return second_cycle(list(range(COUNT)))


def test_only_the_hopeless_replicate_fails(together):
    assert np.flatnonzero(together.failed).tolist() == [HOPELESS]


@settings(max_examples=15)
@given(st.lists(st.integers(0, COUNT - 1), min_size=1, max_size=40))
def test_an_estimate_has_the_same_bits_whatever_replicates_are_beside_it(together, replicates):
    assert_array_equal(numbers(second_cycle(replicates)), numbers(together)[:, replicates])


@pytest.mark.parametrize("replicate", [0, WITH_A_GAP, WITH_A_CLOSURE, COUNT - 1])
def test_an_estimate_equals_a_whole_fit_from_scratch(together, replicate):
    data = observations([replicate], 2024)

    def series(name, values, into_year, duration):
        is_known = ~np.isnan(values)
        ones = np.ones(is_known.sum())
        times = data.years[is_known] + into_year
        return ff.Series(name=name, time=times, value=values[is_known], duration=duration * ones, relative_error=ones)

    catch = series("catch", data.catch[:, 0], 0.0, 1.0)
    fit = SPICT.fit_series(catch, [series("survey", data.indices["survey"][:, 0], 0.5, 0.0)])
    assert_allclose(together.f_msy[replicate], fit.reference_points["f_msy"], rtol=1e-4)
    assert_allclose(together.biomass[replicate], fit.biomass[-1], rtol=1e-4)
    assert_allclose(together.errors["f_ratio"][replicate], fit.status.sd_log_harvest[-1], rtol=1e-2)
