"""Discards, against Baranov's equation written out for one stock, and as laws of any model."""

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import builders
import fishframe as ff
from fishframe_hcr import ConstantCatch, ConstantEffort

WEIGHT = np.array([0.1, 0.5, 1.0, 1.6, 2.1, 2.5])
SELECTIVITY = np.array([0, 0.3, 0.8, 1, 1, 1])
RETENTION = np.array([0, 0.1, 0.5, 0.9, 1, 1])
DISCARDS = ff.Discards(retention=ff.SelectivityAtAge(values=RETENTION), survival=0.4)


def discarding(discards=DISCARDS, **changes):
    metier = attrs.evolve(builders.fleet().metiers["net"], discards={"cod": discards})
    return ff.QuotaFleet(metiers={"net": metier}, **changes)


def model(discards=DISCARDS, **changes):
    return builders.model(fleets={"trawl": discarding(discards)}, **changes)


def after(operating_model, years=2, **advice):
    return builders.project(operating_model, {"cod": ff.Advice(**advice)}, years)[1]


def test_landings_and_dead_discards_follow_baranov():
    discards = attrs.evolve(DISCARDS, landed_weight=1.2 * WEIGHT, discarded_weight=0.7 * WEIGHT)
    record = after(model(discards), effort=1.0)

    unfished = record["r0"][0, 0] * np.exp(-0.3 * np.arange(6))
    unfished[-1] /= 1 - np.exp(-0.3)
    f_landed = 0.2 * SELECTIVITY * RETENTION
    f_wasted = 0.2 * SELECTIVITY * (1 - RETENTION) * 0.6
    z = 0.3 + f_landed + f_wasted
    mean_numbers = unfished * (1 - np.exp(-z)) / z
    assert record["landings"][0, 0, 0] == pytest.approx((f_landed * mean_numbers * 1.2 * WEIGHT).sum(), rel=1e-10)
    assert record["dead_discards"][0, 0, 0] == pytest.approx((f_wasted * mean_numbers * 0.7 * WEIGHT).sum(), rel=1e-10)


@pytest.mark.parametrize("given_weight", [{}, {"landed_weight": 1.05 * WEIGHT}, {"discarded_weight": 0.5 * WEIGHT}])
def test_discards_that_all_die_leave_the_stock_and_the_catch_as_they_were(given_weight):
    retention = ff.SelectivityAtAge(values=[0.1, 0.1, 0.5, 0.9, 0.9, 0.9])
    with_discards = after(model(ff.Discards(retention=retention, **given_weight)), tac=500.0)
    without = after(builders.model(), tac=500.0)
    for name in ("ssb", "catch", "f", "msy"):
        np.testing.assert_allclose(with_discards[name], without[name], rtol=1e-7)
    assert (with_discards["dead_discards"] > 0).all()
    assert "landings" not in without


@pytest.mark.parametrize("basis", ["catch", "landings"])
def test_a_tac_its_first_value_and_the_data_all_count_the_same_fish(basis):
    simulation, record = builders.project(model(tac_on=basis), {"cod": ff.Advice(tac=500.0)}, 2)
    np.testing.assert_allclose(record[basis][0, :, -2:], 500, rtol=1e-7)
    np.testing.assert_allclose(simulation.recent_catch("cod"), record[basis][0, :, 7:10].mean(axis=1))
    data = simulation.observable("cod", with_ages=True)
    np.testing.assert_allclose(data.catch, record[basis][0].T)
    np.testing.assert_allclose(np.einsum("yar,a->yr", data.catch_at_age, WEIGHT), data.catch)


def test_history_may_be_given_as_landings():
    by_f = after(model(), effort=1.0)
    metier = attrs.evolve(discarding().metiers["net"], f={}, landings={"cod": by_f["landings"][0, 0, :10]})
    by_landings = after(builders.model(fleets={"trawl": ff.QuotaFleet(metiers={"net": metier})}), effort=1.0)
    np.testing.assert_allclose(by_landings["catch"], by_f["catch"], rtol=1e-7)
    assert not by_landings["shortfall"].any()


def test_fleets_share_a_tac_on_landings_as_they_shared_the_landings():
    record = after(builders.model(fleets={"trawl": discarding(), "line": builders.fleet()}, tac_on="landings"), tac=300)
    recent = record["fleet_landings"][:, 0, 0, 7:10].sum(axis=1)
    np.testing.assert_allclose(record["fleet_landings"][:, 0, 0, -1], 300 * recent / recent.sum(), rtol=1e-6)


@pytest.mark.parametrize("tac_on", ["catch", "landings"])
@pytest.mark.parametrize("points_on", ["catch", "landings"])
def test_perfect_knowledge_at_fmsy_settles_at_msy(tac_on, points_on):
    fleets = {"trawl": discarding(), "shrimp": builders.fleet(selectivity=(1, 1, 0, 0, 0, 0), bycatch_f={"cod": 0.1})}
    operating_model = builders.model(fleets=fleets, tac_on=tac_on, reference_points_on=points_on)
    simulation = operating_model.start([0], 1, 60)
    f_msy = simulation.truth("cod", 2010, 2011).f_msy
    at_f_msy = simulation.advance({"cod": ff.Advice(f=f_msy)})
    effort = at_f_msy.record()["fleet_effort"][1][0, 0, :, -1].astype(float)
    for _ in range(59):
        simulation = simulation.advance({"cod": ff.Advice(effort=effort)})
    truth = simulation.truth("cod", 2069, 2070)
    tac = truth.catch_at(f_msy)
    record = {name: values for name, (_, values) in simulation.advance({"cod": ff.Advice(tac=tac)}).record().items()}

    np.testing.assert_allclose(tac, truth.msy, rtol=1e-5)
    np.testing.assert_allclose(record["tac_catch"][0, :, -1], tac, rtol=1e-7)
    np.testing.assert_allclose(record[points_on][0, :, -1], record["msy"][0], rtol=1e-5)
    np.testing.assert_allclose([record["f_ratio"][0, :, -1], record["ssb_ratio"][0, :, -1]], 1, rtol=1e-5)


def two_stocks(**fleets):
    return builders.model(stocks={"cod": builders.stock(), "hake": builders.stock()}, fleets=fleets)


def test_a_bycatch_keeps_its_f_and_never_holds_its_fleet_back():
    both = builders.fleet({"cod": 0.1, "hake": 0.2}, bycatch_f={"cod": 0.05})
    advice = {"cod": ff.Advice(tac=0.0), "hake": ff.Advice(tac=700.0)}
    _, record = builders.project(two_stocks(both=both, line=builders.fleet()), advice)
    np.testing.assert_allclose(record["f"][0, :, -1], 0.05)
    np.testing.assert_allclose(record["catch"][1, :, -1], 700, rtol=1e-7)
    assert not record["choke"][..., -1].any()


def test_planned_effort_passes_the_quota_when_another_fleet_holds_back():
    def record_with(over_quota):
        fleets = {"line": builders.fleet(over_quota=over_quota), "both": builders.fleet({"cod": 0.2, "hake": 0.2})}
        advice = {"cod": ff.Advice(tac=1000.0), "hake": ff.Advice(tac=0.0)}
        return builders.project(two_stocks(**fleets), advice, years=1)[1]

    stopping, discarding = record_with("stop"), record_with("discard")
    np.testing.assert_allclose(stopping["catch"][0, :, -1], 500, rtol=1e-7)
    np.testing.assert_allclose(discarding["landings"][0, :, -1], 500, rtol=1e-7)
    assert (discarding["dead_discards"][0, :, -1] > 20).all()


def test_a_fleet_at_a_fixed_effort_lands_its_quota_and_discards_the_rest():
    advice = {"cod": ff.Advice(tac=100.0), "hake": ff.Advice(tac=400.0)}

    def record_with(over_quota):
        fleet = builders.fleet({"cod": 0.2, "hake": 0.2}, over_quota=over_quota, fixed_effort=1.0)
        return builders.project(two_stocks(both=fleet), advice)[1]

    record = record_with("discard")
    np.testing.assert_allclose(record["catch"], record_with("stop")["catch"], rtol=1e-7)
    np.testing.assert_allclose(record["landings"][0, :, -1], 100)
    np.testing.assert_allclose(record["over_quota"][0, :, -1], record["catch"][0, :, -1] - 100)
    assert (record["over_quota"][0, :, -1] > 50).all()


@given(builders.models(sigma=0.0), st.floats(0, 1), st.sampled_from(["catch", "landings"]), st.integers(0, 1000))
def test_landings_discards_natural_deaths_and_survivors_add_up(operating_model, survival, basis, seed):
    random = np.random.default_rng(seed)

    def with_discards(metier):
        sizes = {stock: np.shape(selectivity.values) for stock, selectivity in metier.selectivity.items()}
        retention = {stock: ff.SelectivityAtAge(values=random.uniform(0.1, 1, size)) for stock, size in sizes.items()}
        discards = {stock: ff.Discards(retention=kept, survival=survival) for stock, kept in retention.items()}
        return attrs.evolve(metier, discards=discards)

    fleets = {
        name: attrs.evolve(fleet, metiers={key: with_discards(metier) for key, metier in fleet.metiers.items()})
        for name, fleet in operating_model.fleets.items()
    }
    simulation = attrs.evolve(operating_model, fleets=fleets, tac_on=basis).start([0, 1], 1, 1)
    conditioned = simulation.conditioned
    engine = conditioned.engine
    last = conditioned.history[-1]
    year = engine.run_year(last.next_numbers, lambda stock, _: last.recruits[stock], engine.harvest_at(last.link_f))

    stated = [metier for fleet in fleets.values() for metier in fleet.metiers.values() for _ in metier.selectivity]
    for season, (start, fished) in enumerate(zip(year.starts, year.seasons, strict=True)):
        accounted = fished.survivors.copy()
        for stock, population in enumerate(engine.populations):
            natural_deaths = population.mortality[season] * engine.of_stock(stock, fished.exposure)
            engine.of_stock(stock, accounted)[...] += natural_deaths
        for link, metier in enumerate(engine.link_metiers):
            population = engine.populations[metier.stock]
            settings = stated[engine.metier_of_link[link]]
            selectivity = np.array(settings.selectivity[population.name].values)[:, None]
            retention = np.array(settings.discards[population.name].retention.values)[:, None]
            area = engine.area_of_link[link]
            on_deck = fished.f[link] * selectivity * engine.of_stock(metier.stock, fished.exposure)[area]
            landed = on_deck * retention
            dead_discards = on_deck * (1 - retention) * (1 - survival)
            engine.of_stock(metier.stock, accounted)[area] += landed + dead_discards
            weight = population.catch_weight[season]
            np.testing.assert_allclose(fished.landings[link], (landed * weight).sum(axis=(0, 1)), rtol=1e-9)
            killed = ((landed + dead_discards) * weight).sum(axis=(0, 1))
            np.testing.assert_allclose(fished.catch[link], killed, rtol=1e-9)
        np.testing.assert_allclose(accounted, start, rtol=1e-9)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: model(ff.Discards(retention=ff.SelectivityAtAge(values=80))), r"discards.cod.retention: reaches 80"),
        (lambda: model(attrs.evolve(DISCARDS, landed_weight=5 * WEIGHT)), "landed_weight: is so high at age 2"),
        (lambda: model(ff.Discards(retention=ff.SelectivityAtAge(values=0)), tac_on={"cod": "landings"}), "lands any"),
        (lambda: model(tac_on={"hake": "landings"}), "tac_on.*hake"),
        (lambda: builders.model(fleets={"trawl": builders.fleet(bycatch_f={"cod": 0.1})}), "no advice would act"),
        (lambda: builders.fleet(bycatch_f={"cod": 0.1}, quota_share={"cod": 0.5}), "has no share"),
    ],
)
def test_mistakes_are_refused(make, message):
    with pytest.raises(ff.InputError, match=message):
        make().outline()


def test_data_that_are_not_what_the_tac_counts_get_a_warning():
    assert not model(tac_on="landings").outline().warnings
    (warning,) = model(data_on="landings").outline().warnings
    assert "show the landings, but its TAC is on the catch" in warning


def test_a_matrix_projects_percentages_of_the_last_landings():
    bycatch = builders.fleet(bycatch_f={"cod": 0.05})
    operating_model = builders.model(fleets={"trawl": discarding(), "shrimp": bycatch}, tac_on="landings")
    last_landings = after(operating_model, effort=1.0)["fleet_landings"][0, 0, 0, 9]
    matrix = ff.k2sm(builders.study(ConstantEffort(), operating_model), catch="50%", years=2, replicates=2)
    assert matrix["catch"].item() == pytest.approx(last_landings / 2, rel=1e-5)
    np.testing.assert_allclose(matrix["catch_taken"], last_landings / 2, rtol=1e-5)
    assert any("an amount of landings" in note for note in matrix.attrs["notes"])


def test_metrics_keep_landings_and_dead_discards_apart():
    scenarios = {"base": ff.Scenario(), "ban": ff.Scenario(set={"operating_model.fleets.trawl": builders.fleet()})}
    metrics = ("Csrt", "Lsrt", "Dshare", "Tupt")
    study = builders.study(ConstantCatch(tac=400), model(tac_on="landings"), scenarios=scenarios, metrics=metrics)
    with pytest.warns(ff.ResultWarning, match="ban"):  # That scenario has another history.
        results = ff.run(study, workers=1).squeeze()
    scores = results.performance.mean("replicate").to_pandas()
    base = results.sel(scenario="base")
    assert scores.loc["ban"].tolist() == pytest.approx([400, 400, 0, 1])
    discarded = float(1 - base.landings.sum() / base.catch.sum())
    assert scores.loc["base"].tolist() == pytest.approx([float(base.catch[:, :3].mean()), 400, discarded, 1])
    assert discarded > 0.05
