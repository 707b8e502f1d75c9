"""A curve in a and b is the curve of the same steepness and size."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import builders as b
import fishframe as ff


def outcome(curve):
    fishery = b.model(stocks={"cod": b.stock(recruitment=curve)})
    return b.project(fishery, {"cod": ff.Advice(f=0.4)}, years=3)[1]


@given(st.floats(0.3, 0.95), st.booleans())
def test_a_and_b_give_the_stock_of_their_steepness(steepness, is_ricker):
    usual = (ff.Ricker if is_ricker else ff.BevertonHolt)(ssb0=1e4, steepness=steepness, sigma=0.3)
    expected = outcome(usual)
    r0 = expected["r0"][0, 0]
    if is_ricker:
        slope = 1.25 * np.log(5 * steepness)
        curve = ff.RickerAB(a=r0 / 1e4 * np.exp(slope), b=slope / 1e4, sigma=0.3)
    else:
        a = 4 * steepness * r0 / (5 * steepness - 1)
        curve = ff.BevertonHoltAB(a=a, b=1e4 * (1 - steepness) / (5 * steepness - 1), sigma=0.3)
    record = outcome(curve)
    for name in ("r0", "ssb0", "ssb", "recruits", "msy"):
        assert_allclose(record[name], expected[name], rtol=1e-8, err_msg=name)
    assert_allclose(record["f_msy"], expected["f_msy"], rtol=1e-4)


@pytest.mark.parametrize("curve", [ff.BevertonHoltAB(a=1, b=1e4), ff.RickerAB(a=1e-3, b=1e-4)])
def test_a_curve_that_cannot_replace_the_stock_is_refused(curve):
    with pytest.raises(ff.InputError, match=r"stocks\.cod\.recruitment.*to replace itself"):
        outcome(curve)


def test_a_size_beside_a_and_b_is_refused():
    with pytest.raises(ff.InputError, match="r0: follows from a and b"):
        ff.BevertonHoltAB(a=1, b=1, r0=5)
