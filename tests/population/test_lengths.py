"""The share of each age in each length bin."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import builders as b
import fishframe as ff

LENGTHS = np.array([10.0, 22, 30, 36, 41, 45])
starts = st.lists(st.floats(1, 70), unique=True, max_size=8).map(lambda edges: [0.0, *sorted(edges)])


def biology(length_cv):
    return b.stock(length=LENGTHS, length_cv=length_cv).biology(np.ones(1))


@given(starts, st.none() | st.floats(0, 0.4))
def test_every_fish_is_in_one_bin_and_a_flat_curve_changes_nothing(bins, cv):
    shares = ff.length_shares(biology(cv), bins)
    assert (shares >= 0).all()
    assert_allclose(shares.sum(axis=-1), 1)
    assert_allclose(
        ff.length_shares(biology(cv), bins, selected=lambda lengths: 0.5 + 0 * lengths), shares / 2, atol=1e-12
    )


@given(st.floats(0.02, 0.2))
def test_the_lengths_have_the_stated_mean_and_spread(cv):
    mean = ff.length_shares(biology(cv), [0], selected=lambda lengths: lengths)[0, 0, :, 0]
    square = ff.length_shares(biology(cv), [0], selected=np.square)[0, 0, :, 0]
    assert_allclose(mean, LENGTHS, rtol=1e-5)
    assert_allclose(np.sqrt(square - mean**2), cv * LENGTHS, rtol=0.01)


def test_without_spread_a_fish_at_a_bins_start_is_in_that_bin_and_a_curve_is_read_at_its_length():
    assert ff.length_shares(biology(None), [0, 30])[0, 0, :, 1].tolist() == [0, 0, 1, 1, 1, 1]
    for no_spread in (None, 0.0):
        assert_allclose(
            ff.length_shares(biology(no_spread), [0], selected=np.sqrt)[0, 0, :, 0], np.sqrt(LENGTHS), rtol=1e-7
        )


def test_a_spread_without_lengths_is_refused():
    with pytest.raises(ff.InputError, match=r"length_cv.*no length"):
        b.model(stocks={"cod": b.stock(length_cv=0.1)}).outline()
