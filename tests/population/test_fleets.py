"""From advice to catch."""

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import builders as b
import fishframe as ff
from fishframe_hcr import ConstantCatch

multiples = st.lists(st.floats(0.05, 3), min_size=3, max_size=3)


def tacs(model, multiples):
    """Each stock's recent catch, multiplied; [stock, replicate]."""
    history = model.start(range(2), 1, 0)
    return np.array([history.recent_catch(stock) * k for stock, k in zip(model.stocks, multiples, strict=False)])


def last_year(model, tac):
    record = b.project(model, {stock: ff.Advice(tac=row) for stock, row in zip(model.stocks, tac, strict=True)})[1]
    return {name: values[..., -1] for name, values in record.items()}


def quotas(model, tac):
    recent = b.project(model, {}, years=0)[1]["fleet_catch"].mean(axis=-1, dtype=float)
    return tac * recent / recent.sum(axis=0)


@given(b.models(effort_rules=["single-stock"]), multiples)
def test_a_reachable_quota_is_caught(model, multiples):
    tac = tacs(model, multiples)
    year = last_year(model, tac)
    assert_allclose(year["catch"], tac, rtol=1e-6)
    assert_allclose(year["fleet_catch"], quotas(model, tac), rtol=1e-6)
    assert not year["shortfall"].any()
    assert not year["choke"].any()


@given(b.models(effort_rules=["minimum"]), multiples)
def test_under_minimum_effort_no_tac_or_quota_is_exceeded(model, multiples):
    tac = tacs(model, multiples)
    year = last_year(model, tac)
    assert (year["catch"] <= tac).all()
    assert (year["fleet_catch"] <= quotas(model, tac) * (1 + 1e-6)).all()


@given(b.models(), multiples)
def test_mixed_effort_takes_more_than_minimum_and_less_than_single_stock(model, multiples):
    def catch(rule):
        fleets = {name: attrs.evolve(fleet, effort_rule=rule) for name, fleet in model.fleets.items()}
        return last_year(attrs.evolve(model, fleets=fleets), tac)["catch"]

    tac = tacs(model, multiples)
    minimum, mixed, single = map(catch, ("minimum", "mixed", "single-stock"))
    assert (minimum <= mixed * (1 + 1e-7)).all()
    assert (mixed <= single * (1 + 1e-7)).all()


def two_stocks(**fleets):
    return b.model(stocks={"cod": b.stock(), "ling": b.stock()}, fleets=fleets)


def test_the_three_effort_rules_follow_the_specifications_equations():
    def year(rule):
        return last_year(two_stocks(trawl=b.fleet({"cod": 0.2, "ling": 0.1}, effort_rule=rule)), [900.0, 1500.0])

    q = np.array([[0.2], [0.1]])
    needed = year("single-stock")["f"] / q
    least = needed.min(axis=0)
    assert needed[1, 0] > 2 * least[0]
    assert_allclose(year("minimum")["f"], q * least, rtol=1e-7)
    assert_allclose(year("mixed")["f"], q * least * (1 + needed / least) / 2, rtol=1e-7)
    assert_allclose(year("minimum")["fleet_effort"][0], [least, least], rtol=1e-6)
    assert_allclose(year("minimum")["choke"][0, :, 0], [1, 0])


def test_a_fleet_takes_exactly_its_choke_quota_although_others_hold_back():
    model = two_stocks(trawl=b.fleet({"cod": 0.2, "ling": 0.2}), line=b.fleet({"ling": 0.2}))
    year = last_year(model, [100.0, 2000.0])
    assert_allclose(year["fleet_catch"][:, :, 0].diagonal(), [100, 1000], rtol=1e-6)
    assert year["fleet_catch"][1, 0, 0] == 0
    assert not year["choke"][1].any()


def test_fleets_under_quota_catch_effort_and_f_are_solved_together():
    fleets = {
        "advised": b.fleet({"cod": 0.05}, quota_share={"cod": 0.5}),
        "catch": b.fleet({"cod": 0.05}, fixed_catch={"cod": 400}),
        "effort": b.fleet({"cod": 0.05}, fixed_effort=2),
        "f": b.fleet({"cod": 0.05}, fixed_f={"cod": 0.3}),
    }
    year = last_year(b.model(fleets=fleets), [1400.0])
    catch, effort = year["fleet_catch"][:, 0, 0], year["fleet_effort"][:, 0, 0]
    assert_allclose(catch[:2], [700, 400], rtol=1e-6)
    assert_allclose(effort[2:], [2, 6], rtol=1e-6)
    assert_allclose(catch / catch.sum(), effort / effort.sum(), rtol=1e-6)
    assert year["f"][0, 0] == pytest.approx(0.05 * effort.sum(), rel=1e-6)


@given(b.models(effort_rules=["single-stock"]), st.floats(0, 0.25))
def test_an_advised_f_is_the_f_reported(model, f):
    record = b.project(model, dict.fromkeys(model.stocks, ff.Advice(f=f)))[1]
    assert_allclose(record["f"][..., -1], f, rtol=1e-7, atol=1e-12)


def test_an_unreachable_quota_ends_at_the_f_limit_and_the_shortfall_is_recorded():
    year = last_year(b.model(max_f=1.5), [1e6])
    assert_allclose(year["f"], 1.5)
    assert_allclose(year["catch"] + year["shortfall"], 1e6)


def test_a_subclass_may_pass_a_quota_on_purpose():
    class Greedy(ff.Fleet):
        def effort(self, needed):
            return needed.max(axis=0)

    model = two_stocks(trawl=Greedy(metiers=b.fleet({"cod": 0.2, "ling": 0.2}).metiers))
    assert_allclose(last_year(model, [100.0, 1000.0])["catch"], 1000, rtol=1e-6)


def test_history_takes_each_metiers_catch_and_warns_when_it_cannot():
    def model(catch):
        metier = ff.Metier(
            selectivity={"cod": ff.SelectivityAtAge(values=1)}, catch={"cod": catch}, season_shares=[1, 0]
        )
        return b.model(seasons=[0.5, 0.5], fleets={"line": ff.QuotaFleet(metiers={"hook": metier}), "trawl": b.fleet()})

    catch = np.arange(10) * 50.0
    assert_allclose(b.project(model(catch), {}, years=0)[1]["fleet_catch"][0, 0, 0], catch, rtol=1e-6)
    with pytest.warns(ff.ResultWarning, match="cod: in 3 of 3 replicates the historical catch could not be taken"):
        b.run(ConstantCatch(tac=1), model(catch * 100))


@pytest.mark.parametrize("rule", ["minimum", "mixed", "single-stock"])
@pytest.mark.parametrize("tac", [0, 1e9, {"cod": 0, "ling": 1e9}], ids=["zero", "collapse", "both"])
def test_a_collapse_a_zero_tac_and_a_fleet_that_misses_a_stock_give_finite_numbers(rule, tac):
    fleets = {
        "trawl": b.fleet({"cod": 0.2, "ling": 0.2}, selectivity=1, effort_rule=rule),
        "line": b.fleet({"cod": 0.0, "ling": 0.1}, selectivity=1, effort_rule=rule),
        "idle": b.fleet({"cod": 0.0}, effort_rule=rule),
    }
    rules = (
        {stock: ConstantCatch(tac=value) for stock, value in tac.items()}
        if isinstance(tac, dict)
        else ConstantCatch(tac=tac)
    )
    results = b.run(rules, attrs.evolve(two_stocks(**fleets), max_f=20), years=200)
    for name in ("ssb", "ssb_ratio", "f_ratio", "catch", "tac", "recruits", "fleet_effort", "choke", "performance"):
        assert np.isfinite(results[name]).all(), name
    if tac == 1e9:
        assert (results.performance.sel(metric="PRK") > 0.99).all()


def test_the_f_limit_is_yearly_so_a_short_season_can_overfish():
    metier = attrs.evolve(b.fleet().metiers["net"], season_shares=[1, 0])
    model = b.model(seasons=[0.05, 0.95], fleets={"trawl": ff.QuotaFleet(metiers={"net": metier})}, max_f=1.5)
    assert_allclose(last_year(model, [1e6])["f"], 1.5)


@pytest.mark.parametrize("order", [["cod", "ling"], ["ling", "cod"]])
def test_a_subclass_gets_its_stocks_in_its_own_order(order):
    class AfterCod(ff.Fleet):
        def effort(self, needed):
            return needed[self.stocks.index("cod")]

    model = two_stocks(trawl=AfterCod(metiers=b.fleet(dict.fromkeys(order, 0.2)).metiers))
    assert_allclose(last_year(model, [100.0, 1000.0])["catch"], 100, rtol=1e-6)


@pytest.mark.parametrize(
    "part", [{"fixed_catch": {"cod": 5}}, {"fixed_f": {"cod": 0.1}}, {"quota_share": {"cod": 0.1}}]
)
def test_a_fleet_with_a_part_but_no_catchability_is_refused(part):
    with pytest.raises(ff.InputError, match=r"fleets\.new: it did not fish cod"):
        b.model(fleets={"trawl": b.fleet(), "new": b.fleet({"cod": 0.0}, **part)}).outline()
