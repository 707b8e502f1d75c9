"""Pope's approximation in the engine, and the other things that only assessments ask of it."""

import attrs
import numpy as np
import pytest
from attrs import frozen
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import builders
import fishframe as ff

SELECTIVITY = np.array([0, 0.3, 0.8, 1, 1, 1])
WEIGHT = np.array([0.1, 0.5, 1.0, 1.6, 2.1, 2.5])
MATURITY = np.array([0, 0, 0.5, 1, 1, 1])


@frozen(kw_only=True)
class Changed(ff.Stock):
    changes: dict

    def biology(self, seasons):
        return attrs.evolve(builders.stock().biology(seasons), **self.changes)


def model(**changes):
    return builders.model(stocks={"cod": Changed(changes={"catch_at_mid_season": True} | changes)})


def steady_state(rate):
    """Catch and SSB at a harvest rate, from the equations alone."""
    survival = np.exp(-0.3) * (1 - rate * SELECTIVITY)
    numbers = np.r_[1, np.cumprod(survival[:-1])]
    numbers[-1] /= 1 - survival[-1]
    return (numbers * np.exp(-0.15) * rate * SELECTIVITY) @ WEIGHT, numbers @ (WEIGHT * MATURITY)


def test_msy_is_that_of_the_pulse():
    catch, ssb = np.array([steady_state(rate) for rate in np.linspace(0, 0.9, 9001)]).T
    recruits = 10_000 * (3 * ssb / ssb[0] - 0.25) / (2.75 * ssb)
    best = (catch * recruits).argmax()
    _, record = builders.project(model(), {"cod": ff.Advice(effort=1.0)})
    assert_allclose(record["msy"], (catch * recruits)[best], rtol=1e-6)
    assert_allclose(record["ssb_msy"], (ssb * recruits)[best], rtol=1e-3)
    # F is the continuous rate that leaves the same survivors.
    assert_allclose(record["f_msy"], -np.log1p(-best / 10_000), rtol=1e-3)


@given(st.floats(0, 3000))
def test_a_tac_is_a_share_of_the_fish_at_mid_season(tac):
    before = model().start([0], 1, 1)
    after = before.advance({"cod": ff.Advice(tac=tac)})
    start = after.year_states[-2].next_numbers[:, 0]
    rate = tac / ((start * np.exp(-0.15) * SELECTIVITY) @ WEIGHT)
    survivors = start * np.exp(-0.3) * (1 - rate * SELECTIVITY)
    assert_allclose(after.year_states[-1].next_numbers[2:5, 0], survivors[1:4], rtol=1e-7)


@pytest.mark.parametrize("method", ["apical", "mean", "z-minus-m", "mean-z-minus-m"])
@pytest.mark.parametrize("f", [0.01, 0.5, 1.3, 1.5, 2.2, 2.31, 2.6])
def test_an_advised_f_is_met_on_both_sides_of_the_largest_plain_share(method, f):
    fished = model(f_measure=ff.FMeasure(method=method, min_age=2))
    simulation = fished.start([0], 1, 1).advance({"cod": ff.Advice(f=f)})
    assert simulation.year_states[-1].f.item() == pytest.approx(f, rel=1e-7)


def test_a_tac_beyond_the_stock_leaves_a_shortfall_and_some_fish():
    _, record = builders.project(model(), {"cod": ff.Advice(tac=1e6)}, years=5)
    assert (record["shortfall"][..., -5:] > 9e5).all()
    assert (record["ssb"] > 0).all()
    assert (record["f_ratio"][..., -5:] > 1).all()


def test_a_stock_is_the_same_beside_one_that_is_caught_in_another_way():
    advice = dict.fromkeys(["cod", "ling"], ff.Advice(effort=1.5))
    stocks = {"cod": model().stocks["cod"], "ling": builders.stock()}
    both = builders.model(stocks=stocks, fleets={"trawl": builders.fleet({"cod": 0.2, "ling": 0.2})})
    together = builders.project(both, advice, years=3)[1]["catch"]
    for catch, alone in zip(together, (model(), builders.model()), strict=True):
        assert_allclose(catch, builders.project(alone, {"cod": advice["cod"]}, years=3)[1]["catch"][0], rtol=1e-9)
    assert not np.allclose(together[0], together[1], rtol=0.01)


def test_the_reference_size_scales_msy_and_ssbmsy_and_nothing_else():
    advice = {"cod": ff.Advice(tac=500.0)}
    plain, larger = (builders.project(model(reference_size=size), advice)[1] for size in (1.0, 1.25))
    for name, factor in {"msy": 1.25, "ssb_msy": 1.25, "f_msy": 1, "ssb0": 1, "ssb": 1}.items():
        assert_allclose(larger[name], factor * plain[name], rtol=1e-4)


@given(st.floats(0.25, 2.5), st.floats(0.3, 3), st.floats(0.01, 1.3))
def test_the_ricker_power_curve_has_its_steepness_and_its_steady_states(steepness, power, spr):
    curve = ff.RickerPower(r0=1, steepness=steepness, power=power)
    one = np.ones(1)
    assert_allclose(curve.curve(np.array([0.2, 1, 1.5]), one), [steepness, 1, 1])
    assert_allclose(curve.equilibrium(spr * one, one), ff.Recruitment.equilibrium(curve, spr * one, one), atol=1e-8)
