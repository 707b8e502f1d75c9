"""Process error on survivors, and spawning after separate shares of F and M, against a plain calculation."""

import attrs
import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

import builders as b
import fishframe as ff
from fishframe.testing.strategies import randoms

WEIGHT = np.array([0.1, 0.5, 1.0, 1.6, 2.1, 2.5])
MATURITY = np.array([0, 0, 0.5, 1, 1, 1])
SELECTIVITY = np.array([0, 0.3, 0.8, 1, 1, 1])
START = np.array([0, 900, 700, 400, 300, 500.0])


def stock(factors=None, base=None, **changes):
    """The stock of the builders with these fields of `Biology`, and with a factor on survivors by year."""

    class Changed(ff.Stock):
        def biology(self, seasons):
            usual = attrs.evolve((base or b.stock()).biology(seasons), **changes)
            past = {year: attrs.evolve(usual, survivor_factor=factor) for year, factor in (factors or {}).items()}
            return attrs.evolve(usual, past=past)

    return Changed()


def aged(survivors):
    return np.array([0, *survivors[:-2], survivors[-2:].sum()])


@given(randoms)
def test_history_matches_a_plain_calculation(random):
    factors = {year: random.lognormal(0, 0.2, 6) for year in range(2001, 2011)}
    f_share, m_share = random.choice([0, 1, *random.random(4)], (2, 6))
    recruits = random.uniform(500, 2000, 11)
    cod = stock(
        factors,
        initial_numbers=START,
        known_recruits=recruits,
        f_before_spawning=f_share,
        m_before_spawning=m_share,
    )
    _, record = b.project(b.model(stocks={"cod": cod}), {"cod": ff.Advice(effort=1.0)}, replicates=1)

    f = 0.2 * SELECTIVITY
    numbers = START.copy()
    for position, year in enumerate(range(2001, 2012)):
        numbers[0] = recruits[position]
        ssb = (numbers * np.exp(-f_share * f - m_share * 0.3) * WEIGHT * MATURITY).sum()
        assert_allclose(record["ssb"][0, 0, position], ssb, rtol=1e-9)
        numbers = aged(numbers * np.exp(-f - 0.3)) * factors.get(year, 1)


@pytest.mark.parametrize("seasons", [(1.0,), (0.4, 0.6)])
def test_equal_shares_are_a_spawning_time(seasons):
    stocks = (b.stock(spawning_time=0.3), stock(f_before_spawning=0.3, m_before_spawning=0.3))
    advice = {"cod": ff.Advice(tac=900.0)}
    expected, record = (b.project(b.model(stocks={"cod": cod}, seasons=seasons), advice, 3)[1] for cod in stocks)
    for name in ("ssb", "recruits", "f", "ssb_msy", "f_msy"):
        assert_allclose(record[name], expected[name], rtol=1e-6, err_msg=name)


def test_fishing_at_fmsy_gives_ssbmsy_with_separate_shares():
    cod = stock(f_before_spawning=[0, 0, 0.1, 0.5, 0.9, 1], m_before_spawning=0.25)
    fishery = b.model(stocks={"cod": cod})
    points = fishery.reference_points().iloc[0]
    simulation, record = b.project(fishery, {"cod": ff.Advice(f=points.f_msy)}, years=70, replicates=1)
    assert_allclose(record["ssb"][0, 0, -1], points.ssb_msy, rtol=1e-6)
    assert_allclose(record["catch"][0, 0, -1], points.msy, rtol=1e-6)
    assert_allclose(simulation.truth("cod", 2078, 2080).b_ratio, 1, rtol=1e-6)


@pytest.mark.parametrize(("is_corrected", "mean_of_log"), [(True, -0.045), (False, 0.0)])
def test_drawn_error_has_its_stated_spread(is_corrected, mean_of_log):
    only_age_3 = b.stock(maturity=[0, 0, 0, 1, 0, 0])
    uncertain = stock(base=only_age_3, survivor_sigma=[0, 0, 0, 0.3, 0, 0], survivor_bias_corrected=is_corrected)
    advice = {"cod": ff.Advice(effort=1.0)}
    exact, drawn = (
        b.project(b.model(stocks={"cod": cod}), advice, replicates=2000)[1]["ssb"][0] for cod in (only_age_3, uncertain)
    )
    assert_array_equal(drawn[:, :-1], exact[:, :-1])
    log_error = np.log(drawn[:, -1] / exact[:, -1])
    assert_allclose([log_error.mean(), log_error.std()], [mean_of_log, 0.3], atol=0.02)


def test_drawn_error_depends_on_the_replicate_alone_and_follows_a_given_one():
    fishery = b.model(stocks={"cod": stock({2010: 1.1}, survivor_sigma=0.2)})
    advice = {"cod": ff.Advice(tac=500.0)}
    together = fishery.start(range(4), 1, 2).advance(advice).advance(advice).record()["ssb"][1][0]
    alone = fishery.start([3], 1, 5).advance(advice).advance(advice).record()["ssb"][1][0]
    assert_allclose(alone[0], together[3], rtol=1e-12)
    assert np.ptp(together[:, -2]) == 0
    assert np.ptp(together[:, -1]) > 0
    assert any("process error" in sentence for sentence in fishery.outline().assumptions)


@pytest.mark.parametrize(
    ("cod", "message"),
    [
        (stock(survivor_factor=1.1), "survivor_factor.*one year of history"),
        (stock({2004: [1, 1]}), "past.2004.survivor_factor.*needs 6"),
        (stock(survivor_sigma=[0.1, 0.1]), "survivor_sigma.*needs 6"),
        (stock(f_before_spawning=1.5), "f_before_spawning.*at most 1"),
    ],
)
def test_impossible_values_are_refused(cod, message):
    with pytest.raises(ff.InputError, match=message):
        b.model(stocks={"cod": cod}).outline()
