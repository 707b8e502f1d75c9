import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fishframe as ff
from fishframe_hcr import ConstantCatch, ConstantEffort, ConstantF, HockeyStick, IndexBased, PseudoConstantCatch

tonnes, levels, shares = st.floats(1, 1e6), st.floats(0.01, 5), st.floats(0, 1)


def view(index=(1.0, 1.0), tac=100.0, b_ratio=1.0):
    """One replicate, in which an F of 0.1 takes 100 t."""
    years = np.arange(len(index))
    observations = ff.Observations(
        years=years, catch=np.ones((len(years), 1)), indices={"cpue": np.array(index)[:, None]}
    )
    estimate = ff.Estimate(b_ratio=np.array([b_ratio]), f_msy=np.array([0.2]), catch_at=lambda f: 1000 * f)
    return ff.ManagerView(stock="cod", year=9, tac=np.array([tac]), observations=observations, estimate=estimate)


@pytest.mark.parametrize(
    ("index", "previous", "expected"),
    [
        ((0.1, 0.7, 0.9), 60_000, 75_000),
        ((9, 0.76, 0.80), 75_000, 73_125),
        ((0.4, 0.4), 75_000, 71_250),
        ((0.78, 0.78), 60_000, 63_000),
    ],
)
def test_pseudo_constant_catch_with_the_values_for_bigeye(index, previous, expected):
    rule = PseudoConstantCatch(index="cpue", reference=0.8, tac=75_000)
    assert rule.advise(view(index, previous)).tac == pytest.approx([expected])


@given(levels, tonnes, tonnes, shares)
def test_pseudo_constant_catch_keeps_its_limit_below_the_reference(level, tac, previous, most):
    rule = PseudoConstantCatch(index="cpue", reference=1, tac=tac, max_change=most)
    (advised,) = rule.advise(view((level, level), previous)).tac
    assert advised == tac if level >= 1 else abs(advised / previous - 1) <= most + 1e-12


@pytest.mark.parametrize(
    ("level", "expected"), [(0.1, 85), (0.71, 85), (0.72, 100), (0.78, 100), (0.79, 115), (9, 115)]
)
def test_the_index_rule_takes_steps_with_the_values_for_yellowfin(level, expected):
    rule = IndexBased(index="cpue", reference=0.75, band=0.05, step=0.15)
    assert rule.advise(view((level, level))).tac == pytest.approx([expected])


@given(levels, levels, tonnes, shares)
def test_the_index_rule_moves_one_step_at_most_and_never_against_the_index(first, second, previous, step):
    rule = IndexBased(index="cpue", reference=1, step=step)
    low, high = (rule.advise(view((level, level), previous)).tac[0] for level in sorted([first, second]))
    assert previous * (1 - step) <= low <= high <= previous * (1 + step)


@pytest.mark.parametrize(("b_ratio", "multiple"), [(0, 0.1), (0.4, 0.1), (0.7, 0.45), (1, 0.8), (3, 0.8)])
def test_the_hockey_stick_has_the_specifications_shape(b_ratio, multiple):
    assert HockeyStick().advise(view(b_ratio=b_ratio)).tac == pytest.approx([200 * multiple])


@given(levels, levels, st.floats(0.1, 2))
def test_the_hockey_stick_stays_between_its_rates_and_rises_with_biomass(first, second, target):
    low, high = (
        HockeyStick(f_target=target).advise(view(b_ratio=ratio)).tac[0] / 200 for ratio in sorted([first, second])
    )
    assert 0.1 - 1e-12 <= low <= high <= target + 1e-12


@given(levels, levels)
def test_constant_rules_ignore_the_stock(value, level):
    managers_view = view((level, level), b_ratio=level)
    assert ConstantCatch(tac=value).advise(managers_view).tac == value
    assert ConstantEffort(effort=value).advise(managers_view).effort == value
    assert ConstantF(f=value).advise(managers_view).f == value
    assert ConstantF(f_ratio=value).advise(managers_view).f == pytest.approx([0.2 * value])


@given(tonnes, tonnes, shares, shares, tonnes, tonnes)
def test_limits_hold_and_change_nothing_that_is_within_them(tac, previous, up, down, first, second):
    least, most = sorted([first, second])
    change = ff.Limits(max_increase=up, max_decrease=down).apply(np.array(tac), np.array(previous))
    assert previous * (1 - down) <= change <= previous * (1 + up)
    assert change == tac or not previous * (1 - down) <= tac <= previous * (1 + up)
    both = ff.Limits(max_increase=up, max_decrease=down, min_tac=least, max_tac=most).apply(
        np.array(tac), np.array(previous)
    )
    assert both == sorted([least, change, most])[1]


def test_a_closed_fishery_can_reopen():
    assert ff.Limits(max_increase=0.1).apply(np.array(500.0), np.array(0.0)) == 500
