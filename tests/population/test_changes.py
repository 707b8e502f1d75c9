"""Changes to the future of an age-structured model, and its schedules by year."""

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import builders
import fishframe as ff

EFFORT = {"cod": ff.Advice(effort=1.0)}
HISTORY = 10
OF_THE_STOCK = ["recruitment", "recruitment_sigma", "natural_mortality", "growth", "maturity"]
OF_THE_MODEL = [*OF_THE_STOCK, "selectivity", "catchability"]
WEIGHT = np.array([0.1, 0.5, 1.0, 1.6, 2.1, 2.5])
LENGTH = np.array([20.0, 35, 45, 52, 57, 60])
RANDOM = ff.BevertonHolt(ssb0=10_000, steepness=0.75, sigma=0.4, autocorrelation=0.5)


def record_of(model, *changes, years=6, advice=EFFORT, replicates=2):
    return builders.project(attrs.evolve(model, changes=changes), advice, years, replicates)[1]


def change(of, **more):
    return ff.Change(**{"of": of, "from_year": 2013, "multiplier": 0.8} | more)


@attrs.frozen(kw_only=True)
class Scheduled(ff.Stock):
    """One stock whose schedules are another's in some projected years."""

    usual: ff.Stock
    later: ff.Stock
    years: range

    def biology(self, seasons):
        return attrs.evolve(self.usual.biology(seasons), future=dict.fromkeys(self.years, self.later.biology(seasons)))


@given(builders.models(), st.sampled_from(OF_THE_MODEL))
@settings(max_examples=15)
def test_the_years_before_a_change_stay_exactly_as_they_were(model, of):
    if of == "recruitment_sigma":
        of = "recruitment"  # A drawn stock may have no sigma.
    advice = {name: ff.Advice(effort=1.0) for name in model.stocks}
    base = record_of(model, years=3, advice=advice)
    changed = record_of(model, change(of, from_year=2006), years=3, advice=advice)
    for name in ("ssb", "catch", "recruits", "f", "ssb_ratio", "f_ratio", "fleet_catch"):
        np.testing.assert_array_equal(changed[name][..., :5], base[name][..., :5])
    for name in ("ssb_msy", "f_msy", "msy"):
        np.testing.assert_array_equal(changed[name], base[name])
    assert any((changed[name][..., 5] != base[name][..., 5]).any() for name in ("ssb", "catch", "recruits"))


def by_length():
    selectivity = {"cod": ff.LogisticSelectivity(by="length", at_50=42, at_95=50)}
    return {"trawl": ff.QuotaFleet(metiers={"net": ff.Metier(selectivity=selectivity, f={"cod": [0.2] * 10})})}


@pytest.mark.parametrize(
    ("asked", "schedules"),
    [
        (change("natural_mortality", multiplier=1.3), {"natural_mortality": 0.39}),
        (change("natural_mortality", multiplier=2, ages=(0, 1)), {"natural_mortality": [0.6] * 2 + [0.3] * 4}),
        (change("growth"), {"weight": 0.8 * WEIGHT, "length": 0.8 ** (1 / 3) * LENGTH}),
        (change("maturity"), {"maturity": [0, 0, 0.4, 0.8, 0.8, 0.8]}),
        (change("maturity", multiplier=1.5), {"maturity": [0, 0, 0.75, 1, 1, 1]}),
    ],
)
@pytest.mark.parametrize("follow", [False, True])
def test_a_change_equals_the_same_schedules_written_out(asked, schedules, follow):
    usual = builders.stock(length=LENGTH, recruitment=RANDOM)
    indices = {"survey": ff.Index(stock="cod")}
    model = builders.model(stocks={"cod": usual}, fleets=by_length(), indices=indices, shift_reference_points=follow)
    written = Scheduled(usual=usual, later=attrs.evolve(usual, **schedules), years=range(2013, 2016))
    advice = {"cod": ff.Advice(tac=900.0)}
    changed, record = builders.project(attrs.evolve(model, changes=[attrs.evolve(asked, to_year=2015)]), advice, 6)
    scheduled, expected = builders.project(attrs.evolve(model, stocks={"cod": written}), advice, 6)
    for name in ("ssb", "f", "ssb_ratio", "f_ratio"):
        np.testing.assert_allclose(record[name], expected[name], rtol=1e-6)
    surveys = [simulation.observable("cod", with_ages=False).indices["survey"] for simulation in (changed, scheduled)]
    np.testing.assert_allclose(*surveys, rtol=1e-7)
    assert not np.allclose(record["ssb"], record_of(model, advice=advice)["ssb"], rtol=1e-3)


def test_a_change_of_mortality_and_selectivity_matches_a_separate_calculation():
    asked = [change("natural_mortality", multiplier=1.3), change("selectivity", multiplier=2.5, ages=(1, 2))]
    record = record_of(builders.model(), *asked, change("catchability", multiplier=None, trend=0.1))
    maturity = np.array([0, 0, 0.5, 1, 1, 1])
    numbers = record["r0"][0, 0] * np.exp(-0.3 * np.arange(6))
    numbers[-1] /= 1 - np.exp(-0.3)
    for position, year in enumerate(range(2001, 2017)):
        numbers[0] = record["recruits"][0, 0, position]
        m = 0.3
        f = 0.2 * np.array([0, 0.3, 0.8, 1, 1, 1])
        if year >= 2013:
            m = 0.39
            f *= np.array([1, 2.5, 2.5, 1, 1, 1]) * 1.1 ** (year - 2012)
        catch = (numbers * WEIGHT * f / (f + m) * (1 - np.exp(-f - m))).sum()
        assert record["ssb"][0, 0, position] == pytest.approx((numbers * WEIGHT * maturity).sum())
        assert record["catch"][0, 0, position] == pytest.approx(catch)
        survivors = numbers * np.exp(-f - m)
        numbers = np.array([0, *survivors[:-2], survivors[-2:].sum()])


def test_a_change_for_one_fleet_or_stock_leaves_the_others():
    both = {"cod": 0.1, "ling": 0.1}
    stocks = {"cod": builders.stock(), "ling": builders.stock()}
    model = builders.model(stocks=stocks, fleets={"trawl": builders.fleet(both), "line": builders.fleet(both)})
    advice = dict.fromkeys(stocks, ff.Advice(effort=1.0))
    base = record_of(model, advice=advice)
    for of in ("catchability", "selectivity"):
        changed = record_of(model, change(of, multiplier=2, fleet="line", stock="ling"), advice=advice)
        np.testing.assert_array_equal(changed["ssb"][0], base["ssb"][0])
        trawl, line = changed["fleet_catch"][:, 1, 0, 12]
        assert line / trawl == pytest.approx(2, rel=1e-6)


def test_recruitment_is_multiplied_on_the_same_random_numbers():
    model = builders.model(stocks={"cod": builders.stock(recruitment=attrs.evolve(RANDOM, steepness=1))})
    ratio = record_of(model, change("recruitment", multiplier=None, values=(0.3, 0, 2)))["recruits"]
    ratio /= record_of(model)["recruits"]
    np.testing.assert_allclose(ratio[0, :, HISTORY:], [[1, 1, 0.3, 0, 2, 1]] * 2)


def test_a_wider_sigma_keeps_the_mean_and_the_autocorrelation():
    model = builders.model(stocks={"cod": builders.stock(recruitment=attrs.evolve(RANDOM, steepness=1))})
    base = record_of(model, years=5, replicates=2000)
    changed = record_of(model, change("recruitment_sigma", multiplier=1.5, to_year=2014), years=5, replicates=2000)
    logs = np.log(changed["recruits"][0, :, 12:14] / changed["r0"][0, :, None])
    np.testing.assert_allclose(logs.std(axis=0), 0.6, atol=0.03)
    np.testing.assert_allclose(np.exp(logs).mean(axis=0), 1, atol=0.045)
    assert np.corrcoef(logs.T)[0, 1] == pytest.approx(0.5, abs=0.05)
    np.testing.assert_allclose(changed["recruits"][..., 14], base["recruits"][..., 14], rtol=1e-12)


@pytest.mark.parametrize("of", ["recruitment", "natural_mortality", "growth", "maturity", "selectivity"])
def test_followed_reference_points_are_the_steady_state_of_the_changed_stock(of):
    asked = change(of, from_year=2011, multiplier=0.7, ages=(0, 2) if of == "selectivity" else ())
    model = builders.model(shift_reference_points=True, changes=[asked])
    truth = builders.project(model, EFFORT, 1, 1)[0].truth("cod", 2011, 2012)
    record = builders.project(model, {"cod": ff.Advice(f=truth.f_msy)}, 120, 1)[1]
    assert record["ssb_ratio"][0, 0, -1] == pytest.approx(1, abs=1e-5)
    assert record["f_ratio"][0, 0, -1] == pytest.approx(1, abs=1e-5)
    assert record["catch"][0, 0, -1] == pytest.approx(truth.msy[0], rel=1e-5)
    assert truth.msy[0] != pytest.approx(record["msy"][0, 0], rel=1e-3)


def test_there_are_no_reference_points_to_follow_for_a_stock_that_would_die_out():
    with pytest.raises(ff.InputError, match="cod would die out"):
        record_of(builders.model(shift_reference_points=True), change("recruitment", multiplier=0.05))


@pytest.mark.parametrize("of", OF_THE_MODEL)
def test_perfect_knowledge_sees_a_change_only_once_the_data_reach_it(of):
    model = builders.model(stocks={"cod": builders.stock(recruitment=RANDOM)}, shift_reference_points=True)

    def known(last_data_year, *changes):
        simulation, _ = builders.project(attrs.evolve(model, changes=changes), EFFORT, 5)
        truth = simulation.truth("cod", last_data_year, 2015)
        return np.array([truth.b_ratio, truth.f_ratio, truth.f_msy, truth.msy, truth.catch_at(0.2)])

    np.testing.assert_array_equal(known(2012, change(of)), known(2012))
    assert not np.allclose(known(2013, change(of)), known(2013))
    np.testing.assert_array_equal(known(2013, change(of, to_year=2013)), known(2013, change(of)))


def test_schedules_that_would_not_be_used_are_refused():
    stock = builders.stock()
    with pytest.raises(ff.InputError, match="has schedules for 2010, but the projection starts in 2011"):
        builders.model(stocks={"cod": Scheduled(usual=stock, later=stock, years=range(2010, 2012))}).outline()
    other_curve = Scheduled(usual=stock, later=builders.stock(recruitment=RANDOM), years=range(2011, 2012))
    with pytest.raises(ff.InputError, match="has another recruitment in 2011"):
        builders.model(stocks={"cod": other_curve}).outline()


@given(builders.models(), st.booleans())
@settings(max_examples=10)
def test_ssb_without_fishing_is_that_of_the_same_stock_never_fished(model, with_changes):
    def barely_fished(metier):
        f = {stock: [1e-14] * 3 for stock in metier.selectivity}
        return attrs.evolve(metier, catch={}, f=f)

    changes = [change(of, from_year=2005) for of in ("recruitment", "natural_mortality", "growth")]
    model = attrs.evolve(model, changes=changes if with_changes else (), numbers_sigma=0.2, r0_multiplier=0.9)
    fleets = {
        name: attrs.evolve(fleet, metiers={key: barely_fished(metier) for key, metier in fleet.metiers.items()})
        for name, fleet in model.fleets.items()
    }
    advice = {name: ff.Advice(effort=1.0) for name in model.stocks}
    fished = builders.project(attrs.evolve(model, record_ssb_f0=True), advice, 3)[1]
    unfished = builders.project(attrs.evolve(model, fleets=fleets), advice, 3)[1]
    np.testing.assert_allclose(fished["ssb_f0"], unfished["ssb"], rtol=1e-7)
    assert "ssb_f0" not in unfished
