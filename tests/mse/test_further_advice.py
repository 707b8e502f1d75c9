"""Efforts for some fleets beside a TAC, and size limits."""

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import builders
import fishframe as ff
from fishframe_hcr import ConstantCatch, ConstantEffort, ConstantF, HockeyStick, IndexTrend, WithMeasures

LENGTH = np.array([15.0, 25, 33, 40, 45, 48])
WEIGHT = np.array([0.1, 0.5, 1.0, 1.6, 2.1, 2.5])
SELECTIVITY = np.array([0, 0.3, 0.8, 1, 1, 1])


def two_fleets(**changes):
    return builders.model(
        fleets={"trawl": builders.fleet({"cod": 0.15}), "line": builders.fleet({"cod": 0.05})}, **changes
    )


@attrs.frozen(kw_only=True)
class SameTac(ff.HCR):
    def advise(self, view):
        return ff.Advice(tac=view.tac)


def test_the_tac_goes_to_the_fleets_that_have_no_effort():
    results = builders.run(WithMeasures(main=ConstantCatch(tac=400), fleet_effort={"line": 0.5}), two_fleets())
    np.testing.assert_allclose(results.fleet_catch.sel(fleet="trawl"), 400, rtol=1e-6)
    np.testing.assert_allclose(results.fleet_effort.sel(fleet="line"), 0.5)
    np.testing.assert_allclose(results.advised_fleet_effort.sel(fleet="line"), 0.5)
    np.testing.assert_allclose(results.tac_catch, 400, rtol=1e-7)
    np.testing.assert_allclose(results.performance.sel(metric="Tupt"), 1, rtol=1e-7)
    assert (results.catch > 410).all()


def test_the_first_tac_and_its_limits_are_those_of_the_other_fleets():
    procedures = {
        "same": ff.Procedure(rule=WithMeasures(main=SameTac(), fleet_effort={"line": 1})),
        "limited": ff.Procedure(
            rule=WithMeasures(main=ConstantCatch(tac=0), fleet_effort={"line": 1}), limits=ff.Limits(max_decrease=0.1)
        ),
    }
    results = ff.run(builders.study(None, two_fleets(), procedures=procedures), workers=1).squeeze()
    recent = results.history_fleet_catch.sel(fleet="trawl")[..., -3:].mean()
    np.testing.assert_allclose(results.tac.isel(year=0, replicate=0), [recent, 0.9 * recent], rtol=1e-6)


def test_an_agreed_catch_is_for_all_the_fleets():
    management = ff.Management(agreed_catches={"cod": [800]})
    results = builders.run(WithMeasures(main=SameTac(), fleet_effort={"line": 1}), two_fleets(), management=management)
    np.testing.assert_allclose(results.catch.isel(year=0), 800, rtol=1e-7)
    np.testing.assert_allclose(results.tac.isel(year=1), 0.75 * 800)


def test_an_estimated_catch_is_cut_to_the_share_of_the_other_fleets():
    rule = HockeyStick(f_target=1)
    whole = builders.run(rule, two_fleets(), ff.PerfectKnowledge())
    part = builders.run(WithMeasures(main=rule, fleet_effort={"line": 1}), two_fleets(), ff.PerfectKnowledge())
    np.testing.assert_allclose(part.tac.isel(year=0), 0.75 * whole.tac.isel(year=0))


def test_implementation_error_acts_on_each_fleet_but_not_on_a_size_limit():
    rule = WithMeasures(main=ConstantCatch(tac=400), fleet_effort={"line": 0.5}, size_limit=30)
    operating_model = two_fleets(stocks={"cod": builders.stock(length=LENGTH)}, release_survival={"cod": 1.0})
    results = builders.run(rule, operating_model, implementation=ff.Implementation(bias=0.4))
    np.testing.assert_allclose(results.fleet_effort.sel(fleet="line"), 0.7)
    np.testing.assert_allclose(results.tac_catch, 560, rtol=1e-7)
    # A limit of 30 cm spares the fish of 25 cm. One of 42 cm would spare two more ages.
    advice = ff.Advice(tac=560.0, fleet_effort={"line": 0.7}, size_limit=30.0)
    _, record = builders.project(operating_model, {"cod": advice}, years=9)
    np.testing.assert_allclose(results.ssb[0, 0], record["ssb"][0, 0, 10:], rtol=1e-7)


@attrs.frozen(kw_only=True)
class WorksOnlyIn2014(ff.EstimationModel):
    def gives(self):
        return {"b_ratio"}

    def estimate(self, observations, year, previous):
        replicates = observations.catch.shape[1]
        return ff.Estimate(b_ratio=np.ones(replicates), failed=np.full(replicates, year != 2014))


def test_the_measures_stand_where_a_fit_fails():
    rule = WithMeasures(main=SameTac(), fleet_effort={"line": 0.5})
    with pytest.warns(ff.ResultWarning, match="6 of 9 fits failed"):
        results = builders.run(rule, two_fleets(), WorksOnlyIn2014()).isel(stock=0, replicate=0)
    recent = float(results.history_catch[-3:].mean())
    np.testing.assert_allclose(results.catch[:3], recent, rtol=1e-7)
    np.testing.assert_allclose(results.tac[3:], 0.75 * recent)
    np.testing.assert_allclose(results.fleet_effort.sel(fleet="line")[3:], 0.5)


def first_year(operating_model, **advice):
    """The first projected year's results, and the numbers with which it starts."""
    simulation, record = builders.project(operating_model, {"cod": ff.Advice(**advice)}, replicates=1)
    start = simulation.year_states[-2].next_numbers[:, 0] + np.eye(6)[0] * record["recruits"][0, 0, -1]
    results = {name: values[0, 0, -1] for name, values in record.items() if values.ndim == 3}
    return results | {"survivors": simulation.year_states[-1].next_numbers}, start


def test_a_size_limit_and_retention_at_length_match_a_separate_integration():
    selectivity = ff.LogisticSelectivity(by="length", at_50=28, at_95=36)
    discards = ff.Discards(retention=ff.LogisticSelectivity(by="length", at_50=30, at_95=34), survival=0.6)
    metier = ff.Metier(selectivity={"cod": selectivity}, f={"cod": [0.3] * 10}, discards={"cod": discards})
    operating_model = builders.model(
        stocks={"cod": builders.stock(length=LENGTH, length_cv=0.1)},
        fleets={"trawl": ff.QuotaFleet(metiers={"net": metier})},
    )
    record, start = first_year(operating_model, effort=1.0, size_limit=33.3)

    def mean_of(function, shortest=0.0):
        curves = [stats.norm(mean, 0.1 * mean) for mean in LENGTH]
        lengths = np.linspace(shortest, 90, 4001)
        return np.array([integrate.simpson(function(lengths) * curve.pdf(lengths), x=lengths) for curve in curves])

    def selected(length):
        return 1 / (1 + 19 ** (-(length - 28) / 8))

    def landed(length):
        return selected(length) / (1 + 19 ** (-(length - 30) / 4))

    on_deck = 0.3 * mean_of(selected)
    kept = mean_of(landed, 33.3) / mean_of(selected)
    kept_mass = mean_of(lambda cm: landed(cm) * cm**3, 33.3) / mean_of(lambda cm: selected(cm) * cm**3)
    z = 0.3 + on_deck * (kept + 0.4 * (1 - kept))
    tonnes_on_deck = on_deck * start * (1 - np.exp(-z)) / z * WEIGHT
    assert record["landings"] == pytest.approx((tonnes_on_deck * kept_mass).sum(), rel=2e-4)
    assert record["dead_discards"] == pytest.approx((tonnes_on_deck * 0.4 * (1 - kept_mass)).sum(), rel=5e-4)


@settings(max_examples=20)
@given(st.floats(0, 70), st.floats(0, 1), st.sampled_from([None, 0.15]))
def test_a_size_limit_never_kills_more(size_limit, survival, length_cv):
    stock = builders.stock(length=LENGTH, length_cv=length_cv)
    operating_model = builders.model(stocks={"cod": stock}, release_survival={"cod": survival})
    usual, _ = first_year(operating_model, effort=1.0)
    limited, _ = first_year(operating_model, effort=1.0, size_limit=size_limit)
    assert (limited["survivors"] >= usual["survivors"] * (1 - 1e-12)).all()
    assert limited["landings"] + limited["dead_discards"] == pytest.approx(limited["catch"])
    if survival == 0:
        assert limited["catch"] == pytest.approx(usual["catch"])
    if survival == 1:
        assert limited["dead_discards"] == pytest.approx(0, abs=1e-9)


def test_perfect_knowledge_advises_the_landings_under_the_limit_in_force():
    stocks = {"cod": builders.stock(length=LENGTH, length_cv=0.1)}
    operating_model = builders.model(stocks=stocks, release_survival={"cod": 0.5}, tac_on="landings")
    simulation = operating_model.start([0], 1, 2).advance({"cod": ff.Advice(effort=1.0, size_limit=36.0)})
    tac = simulation.truth("cod", 2011, 2012).catch_at(0.25)
    _, f = simulation.advance({"cod": ff.Advice(tac=tac, size_limit=36.0)}).record()["f"]
    assert f[0, 0, -1] == pytest.approx(0.25, rel=1e-6)


@attrs.frozen(kw_only=True)
class Undeclared(ff.HCR):
    advice: dict

    def advise(self, view):
        return ff.Advice(effort=1.0, **self.advice)


def measures(**settings):
    return WithMeasures(**{"main": ConstantEffort()} | settings)


@pytest.mark.parametrize(
    ("rule", "changes", "message"),
    [
        (measures(fleet_effort={"lines": 1}), {}, 'Did you mean "line"'),
        (measures(fleet_effort={"line": 1}), {"exempt_fleets": {"line": "catch"}}, "follows the advice on cod"),
        (measures(fleet_effort={"line": 1, "trawl": 1}), {}, "gives every fleet an effort"),
        (measures(fleet_effort={"line": 1}, main=ConstantF(f=0.1)), {}, "An F is that of all the fleets"),
        (measures(size_limit=30), {}, "that stock has no lengths"),
        (measures(size_limit=30), {"stocks": {"cod": builders.stock(length=LENGTH)}}, "release_survival.cod"),
        (Undeclared(advice={"size_limit": 30}), {}, r"sets_size_limit\(\) must return True"),
        (Undeclared(advice={"fleet_effort": {"line": 1}}), {}, r"fleets_on_effort\(\) names no fleet"),
    ],
)
def test_advice_that_cannot_be_followed_is_refused(rule, changes, message):
    with pytest.raises(ff.InputError, match=message):
        builders.run(rule, two_fleets(**changes))


@pytest.mark.parametrize("rule", [measures(size_limit=30), measures(fleet_effort={"line": 1})])
def test_a_model_that_does_not_say_that_it_follows_such_advice_refuses_it(rule):
    @attrs.frozen(kw_only=True)
    class Plain(ff.OperatingModel):
        def outline(self):
            return ff.Outline(stocks=("cod",), history=range(2001, 2011))

        def start(self, replicates, seed, years):
            raise AssertionError("nothing should run")

    with pytest.raises(ff.InputError, match=r"procedures\.rule\.rule: .*this operating model cannot follow"):
        builders.run(rule, Plain())


@pytest.mark.parametrize(
    ("index", "change"),
    [([1, 1, 1, 1.1, 1.1], 0.075), ([1, 2, 3, 9, 9], 0.15), ([2, 2, 2, 0, 0], -0.15), ([0] * 5, -0.15)],
)
def test_the_tac_follows_the_trend_of_an_index_up_to_a_full_step(index, change):
    series = np.array([7.0, *index])[:, None]
    data = ff.Observations(years=np.arange(2000, 2006), catch=series, indices={"survey": series})
    view = ff.ManagerView(stock="cod", year=2007, tac=np.array([100.0]), observations=data)
    assert IndexTrend(index="survey").advise(view).tac == pytest.approx(100 * (1 + change))
