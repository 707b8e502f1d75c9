import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq, minimize_scalar

import builders as b
import fishframe as ff
from fishframe_hcr import ConstantEffort

WEIGHT, MATURE, SELECTED = (
    np.array([0.1, 0.5, 1, 1.6, 2.1, 2.5]),
    np.array([0, 0, 0.5, 1, 1, 1]),
    np.array([0, 0.3, 0.8, 1, 1, 1]),
)


def per_recruit(f, m):
    """Yield and SSB, by the textbook sums."""
    z = m + f * SELECTED
    alive = np.exp(-np.concatenate([[0], z[:-1].cumsum()]))
    alive[-1] /= 1 - np.exp(-z[-1])
    return (alive * WEIGHT * f * SELECTED / z * (1 - np.exp(-z))).sum(), (alive * WEIGHT * MATURE).sum()


def peak(function):
    return minimize_scalar(lambda f: -function(f), bounds=(0, 1.5), method="bounded", options={"xatol": 1e-9}).x


@given(st.floats(0.1, 0.3), st.floats(0.5, 0.95), st.floats(0.2, 0.6))
def test_reference_points_equal_the_textbook_ones(m, h, spr):
    stock = b.stock(natural_mortality=m, recruitment=ff.BevertonHolt(r0=1000, steepness=h))
    ours = b.model(stocks={"cod": stock}).reference_points(spr=spr).iloc[0]
    unfished = per_recruit(0, m)[1]

    def recruits(f):
        return 1000 * (4 * h - (1 - h) * unfished / per_recruit(f, m)[1]) / (5 * h - 1)

    def slope(f):
        return (per_recruit(f + 1e-7, m)[0] - per_recruit(f - 1e-7, m)[0]) / 2e-7

    f_msy = peak(lambda f: recruits(f) * per_recruit(f, m)[0])
    assert ours.ssb0 == pytest.approx(1000 * unfished, rel=1e-12)
    assert ours.f_msy == pytest.approx(f_msy, rel=1e-4)
    assert ours.msy == pytest.approx(recruits(f_msy) * per_recruit(f_msy, m)[0], rel=1e-8)
    assert ours.ssb_msy == pytest.approx(recruits(f_msy) * per_recruit(f_msy, m)[1], rel=1e-4)
    assert ours.f_max == pytest.approx(peak(lambda f: per_recruit(f, m)[0]), rel=1e-4)
    assert ours.f01 == pytest.approx(brentq(lambda f: slope(f) - 0.1 * slope(0), 0, 2), rel=1e-5)
    assert ours.f_spr == pytest.approx(brentq(lambda f: per_recruit(f, m)[1] - spr * unfished, 0, 2), rel=1e-6)


def test_a_hockey_sticks_msy_is_at_its_hinge_and_on_the_safe_side():
    stock = b.stock(recruitment=ff.HockeyStickRecruitment(ssb0=1e4, hinge=5000))
    assert 5000 <= b.model(stocks={"cod": stock}).reference_points().ssb_msy.iloc[0] < 5000.1


def test_a_yield_that_never_peaks_is_flagged():
    model = b.model(fleets={"trawl": b.fleet(selectivity=[0, 0, 0, 0, 0, 1])})
    points = model.reference_points(spr=0.05).iloc[0]
    assert points.f_msy_at_limit
    assert points.f_msy == pytest.approx(3)
    assert np.isnan(points.f_max)
    assert np.isnan(points.f_spr)
    with pytest.warns(ff.ResultWarning, match="the limit stands in for Fmsy"):
        ff.run(b.study(ConstantEffort(), model), workers=1)
