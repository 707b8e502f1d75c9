"""When in a season fish spawn or are surveyed. No result jumps when that moves a little."""

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose

import builders as b
import fishframe as ff

CURVE = ff.BevertonHolt(ssb0=1e4, steepness=0.6, sigma=0.4)


def model(stock, **changes):
    """Every age is fully selected, the recruits too."""
    settings = {"fleets": {"trawl": b.fleet(selectivity=[1] * 6)}, "indices": {"all": ff.Index(stock="cod")}}
    return b.model(stocks={"cod": stock}, **settings | changes)


@pytest.mark.parametrize("seasons", [(1.0,), (0.4, 0.6)])
@pytest.mark.parametrize("advice", [ff.Advice(tac=900.0), ff.Advice(tac=1e6), ff.Advice(f=0.3)])
def test_spawning_a_moment_later_changes_nothing(seasons, advice):
    (at_start, expected), (later, record) = (
        b.project(model(b.stock(spawning_time=time, recruitment=CURVE), seasons=seasons), {"cod": advice}, years=3)
        for time in (0.0, 1e-9)
    )
    for name in ("msy", "catch", "ssb", "f", "recruits", "shortfall", "fleet_effort"):
        assert_allclose(record[name], expected[name], rtol=1e-5, err_msg=name)
    indices = [simulation.observable("cod", with_ages=False).indices["all"] for simulation in (at_start, later)]
    assert_allclose(*indices, rtol=1e-6)


def test_recruits_that_are_spawned_in_mid_season_lie_on_the_curve_and_are_caught():
    fishery = model(b.stock(spawning_time=0.5))
    simulation, record = b.project(fishery, {"cod": ff.Advice(tac=1100.0)}, years=3)
    ssb, recruits, f = (record[name][0, 0, -3:] for name in ("ssb", "recruits", "f"))
    depletion = ssb / 1e4
    assert_allclose(record["catch"][0, :, -3:], 1100)
    assert_allclose(recruits, record["r0"][0, 0] * 3 * depletion / (0.25 + 2.75 * depletion), rtol=1e-6)
    caught = simulation.observable("cod", with_ages=True).catch_at_age[-3:, 0, 0]
    assert_allclose(caught, recruits * f / (f + 0.3) * (1 - np.exp(-f - 0.3)))


def test_a_replicate_does_not_depend_on_how_long_the_others_take_to_settle():
    fishery = model(b.stock(spawning_time=0.7, recruitment=CURVE))
    advice = {"cod": ff.Advice(tac=2500.0)}
    together = fishery.start(range(6), 1, 2).advance(advice).advance(advice).record()["ssb"][1]
    for replicate in range(6):
        alone = fishery.start([replicate], 1, 2).advance(advice).advance(advice).record()["ssb"][1]
        assert_allclose(alone[0, 0], together[0, replicate], rtol=1e-12)


def test_recruits_escape_only_if_the_biology_says_so():
    class Escaping(ff.Stock):
        def biology(self, seasons):
            return attrs.evolve(b.stock(spawning_time=0.5).biology(seasons), recruits_escape_fishing=True)

    caught = model(Escaping()).start([0], 1, 1).observable("cod", with_ages=True).catch_at_age
    assert (caught[:, 0] == 0).all()
    assert (caught[:, 1] > 0).all()


@pytest.mark.parametrize(("into_season", "weight"), [(0, 1), (1e-9, 1), (0.25, 1.5), (0.5, 2), (0.9, 2)])
def test_an_index_of_biomass_moves_from_stock_weights_to_catch_weights(into_season, weight):
    indices = {
        units: ff.Index(stock="cod", units=units, season=1, into_season=into_season) for units in ("biomass", "numbers")
    }
    fishery = model(b.stock(weight=1.0, catch_weight=2.0), indices=indices)
    seen = fishery.start([0], 1, 1).observable("cod", with_ages=False).indices
    assert_allclose(seen["biomass"] / seen["numbers"], weight)
