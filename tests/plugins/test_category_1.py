"""The ICES category 1 rule in the closed loop, and the laws of its forecast."""

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import builders as b
import fishframe as ff
from fishframe_hcr import WithMeasures
from fishframe_ices import Category1
from fishframe_ices.category_1.forecast import LARGEST_F, ForecastYear, Schedules
from fishframe_ices.category_1.options import rounded_f
from fishframe_vpa import Vpa, VpaIndex

STEADY_RECRUITS = ff.BevertonHoltAB(a=3000, b=1e-9)
"""With these, the forecast's recruits are the true ones."""
MEAN_F = ff.FMeasure(method="mean", min_age=1, max_age=4)
DISCARDS = {"cod": ff.Discards(retention=ff.SelectivityAtAge(values=[0, 0.2, 0.6, 1, 1, 1]))}


def steady_model(fleets=None, tac_on="catch", **stock):
    cod = b.stock(**{"recruitment": STEADY_RECRUITS, "f_measure": MEAN_F} | stock)
    return b.model(stocks={"cod": cod}, fleets=fleets or {"trawl": discarding_fleet()}, tac_on=tac_on)


def discarding_fleet():
    fleet = b.fleet()
    return attrs.evolve(fleet, metiers={"net": attrs.evolve(fleet.metiers["net"], discards=DISCARDS)})


def run(rule, model, estimator=None, years=4, **calendar):
    management = ff.Management(**{"interval": 1, "advice_lag": 0} | calendar)
    results = b.run(rule, model, estimator or ff.PerfectKnowledge(), management=management, replicates=1, years=years)
    return results.isel(stock=0, replicate=0).sel(year=slice(2011, None))


@pytest.mark.parametrize("tac_on", ["catch", "landings"])
@pytest.mark.parametrize("spawning_time", [0.0, 0.6])
def test_the_true_f_lies_on_the_rule(tac_on, spawning_time):
    results = run(Category1(fmsy=0.4, btrigger=20_000), steady_model(tac_on=tac_on, spawning_time=spawning_time))
    assert (results["ssb"] < 20_000).all()
    assert_allclose(results["f"], 0.4 * results["ssb"] / 20_000, rtol=1e-6)
    assert_allclose(results[tac_on], results["tac"], rtol=1e-6)


def test_an_agreed_catch_is_taken_in_the_intermediate_year():
    calendar = {"advice_lag": 1, "agreed_catches": {"cod": (4000,)}}
    on_tac = run(Category1(fmsy=0.3, btrigger=1, intermediate="tac"), steady_model(), **calendar)
    on_f = run(Category1(fmsy=0.3, btrigger=1), steady_model(), **calendar)
    assert_allclose(on_tac["f"][1:], 0.3, rtol=1e-6)
    assert on_f["f"][1] > 0.33


def test_a_long_lag_has_several_intermediate_years():
    last_f = 0.2 * np.mean([0.3, 0.8, 1, 1])
    results = run(Category1(fmsy=last_f, btrigger=1, recruit_years=3), steady_model(), data_lag=3, advice_lag=1)
    assert_allclose(results["f"], last_f, rtol=1e-6)


def test_fbar_ages_replace_the_measure_of_the_stock():
    results = run(Category1(fmsy=0.3, btrigger=1, fbar_ages=(3, 5)), steady_model())
    assert_allclose(results["f"], 0.3 * np.mean([0.3, 0.8, 1, 1]), rtol=1e-6)


def test_a_fishery_reopens_after_years_of_closure():
    agreed = {"agreed_catches": {"cod": (0, 0, 0, 0, 0)}}
    results = run(Category1(fmsy=0.3, btrigger=1), steady_model(), years=7, **agreed)
    assert_allclose(results["f"][5:], 0.3, rtol=1e-6)


def test_f_is_cut_until_ssb_reaches_blim():
    model = steady_model()
    free = run(Category1(fmsy=1, btrigger=12_000), model)
    blim = 1.1 * float(free["ssb"][1])
    assert_allclose(run(Category1(fmsy=1, btrigger=12_000, blim=blim), model)["ssb"][1], blim, rtol=1e-6)
    assert (run(Category1(fmsy=1, btrigger=1e6, blim=1e6), model)["tac"] == 0).all()
    assert (run(Category1(fmsy=1, btrigger=1e6, blim=1e6, protects_blim=False), model)["tac"] > 0).all()


def test_a_fleet_on_effort_has_no_part_in_the_tac():
    model = steady_model(fleets={"trawl": b.fleet(), "longline": b.fleet()})
    rule = Category1(fmsy=0.3, btrigger=1)
    with_effort = run(WithMeasures(main=rule, fleet_effort={"longline": 1.0}), model)
    assert_allclose(with_effort["tac"][0], run(rule, model)["tac"][0] / 2, rtol=1e-6)


def test_a_bycatch_is_taken_off_the_tac():
    model = steady_model(fleets={"trawl": b.fleet(), "shrimp": b.fleet(bycatch_f={"cod": 0.1})})
    results = run(Category1(fmsy=0.3, btrigger=1), model, years=9)
    assert results["tac"][-1] < 0.8 * results["catch"][-1]
    assert_allclose(results["f"][-1], 0.3, rtol=0.01)


def test_on_exact_data_the_vpa_gives_the_advice_of_perfect_knowledge():
    cod = b.stock()
    survey = ff.Index(stock="cod", season=1, error=ff.ObservationError(sigma=0.0))
    fleet = b.fleet(selectivity=(1, 1, 1, 1, 1, 1))
    varying = attrs.evolve(fleet.metiers["net"], f={"cod": [0.1, 0.2, 0.4, 0.6, 0.7, 0.6, 0.4, 0.3, 0.2, 0.2]})
    model = attrs.evolve(
        steady_model(fleets={"trawl": attrs.evolve(fleet, metiers={"net": varying})}),
        indices={"survey": survey},
        catch_at_age_error=ff.ObservationError(sigma=0.0),
    )
    vpa = Vpa(
        natural_mortality=[0.3] * 6,
        weight=cod.weight,
        spawning_fraction=cod.maturity,
        indices={"survey": VpaIndex(units="biomass", selectivity=1, timing=0, sigma=0.01)},
        vulnerability_penalty=(3, 0.01),
    )
    rule = Category1(fmsy=0.3, btrigger=1, fbar_ages=(1, 4), recruit_years=5, recruit_years_left_out=1)
    tac = run(rule, model, vpa, years=1)["tac"]
    assert_allclose(tac, run(rule, model, years=1)["tac"], rtol=0.01)
    heavier = attrs.evolve(vpa, catch_weight=[1.5 * weight for weight in cod.weight])
    assert_allclose(run(rule, model, heavier, years=1)["tac"], 1.5 * tac)
    with pytest.raises(ff.InputError, match="fbar_ages"):
        run(attrs.evolve(rule, fbar_ages=()), model, vpa, years=1)
    with pytest.raises(ff.InputError, match="what share of the catch is landed"):
        run(attrs.evolve(rule, tac_on="landings"), model, vpa, years=1)


@pytest.mark.parametrize(
    ("settings", "stock", "message"),
    [
        ({"tac_on": "landings"}, {}, "Make the two agree"),
        ({"fbar_ages": (2, 9)}, {}, "within the estimate's ages"),
        ({"recruit_years": 11}, {}, "only 10 years"),
        ({"intermediate_f": 0.2}, {}, "no year lies between"),
        ({}, {"f_measure": ff.FMeasure(method="exploitation")}, "fbar_ages"),
    ],
)
def test_what_cannot_be_right_is_refused(settings, stock, message):
    with pytest.raises(ff.InputError, match=message):
        run(Category1(fmsy=0.3, btrigger=1, **settings), steady_model(**stock))


def random_year(seed, replicates=4):
    random = np.random.default_rng(seed)
    shape = (int(random.integers(2, 12)), replicates)
    weight = random.uniform(0.01, 5, shape)
    schedules = Schedules(
        selectivity=random.uniform(0.05, 2, shape),
        natural_mortality=random.uniform(0, 1, shape),
        spawning_weight=random.uniform(0.01, 5, shape),
        f_before_spawning=random.uniform(0, 1, shape),
        catch_weight=weight,
        landed_weight=None,
        tac_weight=weight,
        recruits=np.zeros(replicates),
        plus_group=True,
    )
    return ForecastYear(numbers=10 ** random.uniform(0, 7, shape), schedules=schedules)


@given(st.integers(0, 10_000), st.floats(0, 3))
def test_the_searches_find_the_f_that_gave_a_catch_or_an_ssb(seed, f):
    year = random_year(seed)
    fs = np.full(4, f)
    assert_allclose(year.f_for_counted(year.counted(fs)), f, atol=1e-8)
    assert_allclose(year.f_for_ssb_after(year.ssb_after(fs)[0])[0], f, atol=1e-8)
    assert (year.f_for_counted(1.01 * year.counted(np.full(4, LARGEST_F))) == LARGEST_F).all()


@given(st.integers(0, 10_000), st.floats(0, 3))
def test_without_natural_deaths_every_fish_is_caught_or_survives(seed, f):
    year = random_year(seed)
    year = attrs.evolve(year, schedules=attrs.evolve(year.schedules, natural_mortality=0 * year.numbers))
    fs = np.full(4, f)
    caught = year.tonnes(fs, np.ones_like(year.numbers))
    assert_allclose(caught + year.following(fs).numbers.sum(axis=0), year.numbers.sum(axis=0))


def test_f_is_written_as_ices_rounds_it():
    assert [rounded_f(f) for f in (0, 0.11114, 0.2072, 0.0456, 1.234, 0.1987)] == [
        "0",
        "0.111",
        "0.21",
        "0.046",
        "1.23",
        "0.199",
    ]
