"""The compiled season with Pope's approximation in some of its segments."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from test_season_kernel import ARGUMENTS, ONE, TABLES, every_build, fish, problems

from oracle import NumpySeason


@st.composite
def with_pulses(draw):
    tables, arguments = draw(problems())
    is_pulse = [*(draw(st.booleans()) for _ in tables[0][2:]), True]
    return (*tables, is_pulse), arguments


@every_build
@given(with_pulses())
def test_a_pulse_equals_the_numpy_oracle(season, problem):
    for ours, theirs in zip(fish(season, *problem, 1e-14), fish(NumpySeason, *problem, 1e-14), strict=True):
        assert_allclose(ours, theirs, rtol=1e-9, atol=0)


@every_build
@given(with_pulses())
def test_the_fish_at_mid_season_are_caught_or_meet_the_rest_of_natural_mortality(season, problem):
    (cell_start, _, _, mortality, _, _, duration, is_pulse), (numbers, *_) = problem
    survivors, _, caught, *_ = fish(season, *problem)
    half = np.exp(-mortality * duration / 2)
    cells = np.repeat(is_pulse, np.diff(cell_start))
    assert_allclose((caught + survivors / half)[cells], (numbers * half)[cells], rtol=1e-12)
    assert (survivors[numbers > 0] > 0).all()


@every_build
@given(with_pulses())
def test_a_pulse_exceeds_no_quota_and_meets_one_unless_it_is_at_its_ceiling(season, problem):
    _, (_, _, quota, quota_of, group_of) = problem
    *_, catch, scale = fish(season, *problem)
    taken = np.array([catch[quota_of == k].sum(axis=0) for k in range(len(quota))])
    assert (taken <= quota).all()
    for group in set(group_of):
        met = (taken >= quota * (1 - 1e-8))[group_of == group].any(axis=0)
        assert (met | (scale[group] > 1 - 1e-8)).all()


@every_build
@given(problems())
def test_a_pulse_in_one_segment_changes_no_bit_of_the_others(season, problem):
    tables, (numbers, ceiling, quota, *layout) = problem
    no_quota = (numbers, ceiling, np.full_like(quota, np.inf), *layout)
    is_pulse = np.arange(len(tables[0]) - 1) == 0
    others = slice(tables[0][1], None)
    with_pulse = fish(season, (*tables, is_pulse), no_quota)
    for ours, plain in zip(with_pulse[:3], fish(season, tables, no_quota)[:3], strict=True):
        assert_array_equal(ours[others], plain[others])


@every_build
def test_a_pulse_takes_its_share_and_never_every_fish(season):
    arguments = ARGUMENTS | {"ceiling": np.array([[0.6, 6.0]]), "quota": np.inf * ONE, "scale": ONE.copy()}
    *_, catch, _ = season(**TABLES | {"duration": 0.5, "is_pulse": [True]}).fish(**arguments)
    assert_allclose(catch / np.exp(-0.25), [[0.3, 1 - 0.1 * np.exp(0.9 - 3)]], rtol=1e-14)


@every_build
def test_pulses_that_do_not_fit_the_segments_are_refused(season):
    with pytest.raises(ValueError, match="is_pulse"):
        season(**TABLES, is_pulse=[True, False])
