"""Estimates with SSB, tables at age, errors and values of their own, and how they are recorded."""

import attrs
import numpy as np
import pytest
from attrs import frozen
from hypothesis import given, settings
from numpy.testing import assert_allclose

import builders as b
import fishframe as ff
from fishframe.testing import check_component
from fishframe_hcr import ConstantEffort, HockeyStick
from fishframe_spict import Spict

SURVEYED = b.model(indices={"survey": ff.Index(stock="cod", units="numbers")})


def baranov(tables):
    """The catch in tonnes, the survivors and SSB, each by year, as a forecast would work them out."""
    z = tables.f + tables.natural_mortality
    caught = tables.numbers * tables.f / z * -np.expm1(-z)
    before = tables.f_before_spawning * tables.f + tables.m_before_spawning * tables.natural_mortality
    ssb = (tables.numbers * np.exp(-before) * tables.weight * tables.maturity).sum(axis=1)
    return caught, tables.numbers * np.exp(-z), ssb


@settings(max_examples=15, deadline=None)
@given(b.models())
def test_the_true_tables_give_the_true_catch_survivors_and_ssb_in_any_model(model):
    simulation, record = b.project(model, {name: ff.Advice(effort=0.7) for name in model.stocks}, years=2)
    tables = simulation.truth("A", 2004, 2006).at_age(4)
    caught, survivors, ssb = baranov(tables)
    assert tables.years.tolist() == [2001, 2002, 2003, 2004]
    assert_allclose((caught * tables.catch_weight).sum(axis=1).T, record["catch"][0, :, :4], rtol=1e-8)
    assert_allclose(ssb.T, record["ssb"][0, :, :4], rtol=1e-8)
    assert_allclose(survivors[:-1, :-2], tables.numbers[1:, 1:-1], rtol=1e-8)
    assert_allclose(survivors[-1, :-2], tables.survivors[1:-1], rtol=1e-8)
    assert_allclose(tables.recruits, tables.numbers[:, 0], rtol=1e-8)


def test_a_simple_stock_has_its_own_schedules_and_its_landings_in_the_tables():
    retention = [0, 0.2, 0.6, 1, 1, 1]
    discards = ff.Discards(retention=ff.SelectivityAtAge(values=retention))
    metier = attrs.evolve(b.fleet().metiers["net"], discards={"cod": discards})
    model = b.model(
        stocks={"cod": b.stock(spawning_time=0.25)}, fleets={"trawl": ff.QuotaFleet(metiers={"net": metier})}
    )
    simulation, record = b.project(model, {"cod": ff.Advice(effort=1.0)})
    tables = simulation.truth("cod", 2011, 2012).at_age(2)
    expected = {
        "f": 0.2 * np.array([0, 0.3, 0.8, 1, 1, 1]),
        "natural_mortality": [0.3] * 6,
        "weight": b.stock().weight,
        "maturity": b.stock().maturity,
        "landed_share": retention,
        "f_before_spawning": [0.25] * 6,
    }
    for name, at_age in expected.items():
        assert_allclose(getattr(tables, name)[:, :, 0], [at_age, at_age], atol=1e-12, err_msg=name)
    landings = baranov(tables)[0] * tables.landed_share * tables.landings_weight
    assert_allclose(landings.sum(axis=1).T, record["landings"][0, :, -2:])
    with pytest.raises(ff.InputError, match="last 12 years at age, but the estimate has 11"):
        simulation.truth("cod", 2011, 2012).at_age(12)


def test_perfect_knowledge_records_only_what_is_read_or_asked_for():
    lean = b.run(HockeyStick(), estimator=ff.PerfectKnowledge())
    assert [name for name in lean if name.startswith("estimated")] == ["estimated_b_ratio"]

    rule = HockeyStick(ssb_threshold=5000, ssb_year="last-data")
    procedure = ff.Procedure(rule=rule, estimator=ff.PerfectKnowledge(), record=["at_age", "f"])
    results = b.run(rule, procedures={"rule": procedure}).isel(stock=0)
    in_2014 = results.sel(year=2014)
    assert_allclose(in_2014.estimated_last_ssb, results.ssb.sel(year=2012))
    assert_allclose(in_2014.estimated_f, results.f.sel(year=2012))
    assert_allclose(in_2014.estimated_f_at_age.sel(observed_age=5), results.f.sel(year=2012), rtol=1e-6)
    assert_allclose(in_2014.estimated_numbers_at_age.sel(observed_age=0), results.recruits.sel(year=2012), rtol=1e-6)
    assert results.estimated_numbers_at_age.sel(year=2015).isnull().all()


@frozen(kw_only=True)
class Spr(ff.EstimationModel):
    name: str = "spr"
    fails_in: int = 0

    def needs(self):
        return {"index:survey"}

    def gives(self):
        return {"ssb", "errors:ssb"}

    def extra_variables(self):
        return {self.name: ff.Variable(meaning="spawning potential ratio")}

    def estimate(self, observations, year, previous):
        level = observations.recent_index("survey", 1)
        spr = level * (np.nan if year == self.fails_in else 0.4)
        return ff.Estimate(ssb=5000 * level, errors={"ssb": 0.2}, extra={"spr": spr})


@frozen(kw_only=True)
class BySpr(ff.HCR):
    def needs(self):
        return {"spr"}

    def advise(self, view):
        return ff.Advice(tac=1000 * view.estimate.number("spr"))


def test_an_estimators_own_values_and_errors_reach_the_rule_and_the_file(tmp_path):
    procedures = {
        "own": ff.Procedure(rule=BySpr(), estimator=Spr(fails_in=2014)),
        "other": ff.Procedure(rule=ConstantEffort()),
    }
    management = ff.Management(final_assessment=True)
    with pytest.warns(ff.ResultWarning, match="fits failed"):
        ff.run(b.study(BySpr(), SURVEYED, procedures=procedures, management=management), workers=1, out=tmp_path)
    stored = ff.load_results(tmp_path).isel(scenario=0, stock=0)
    results = stored.sel(procedure="own")
    used = results.sel(year=[2011, 2017])
    assert_allclose(used.tac, 1000 * used.estimated_spr)
    assert_allclose(used.estimated_ssb, 5000 / 0.4 * used.estimated_spr)
    assert_allclose(used.estimated_sd_log_ssb, 0.2)
    assert results.fit_failed.sel(year=2014).all()
    assert results.estimated_ssb.sel(year=2014).isnull().all()
    assert results.final_estimated_spr.notnull().all()
    assert results.estimated_spr.attrs["long_name"].startswith("spawning potential ratio")
    assert stored.estimated_spr.sel(procedure="other").isnull().all()


def test_the_contract_check_knows_the_further_parts():
    check_component(BySpr(), estimator=Spr())
    check_component(HockeyStick(ssb_threshold=9000, absolute_f_target=0.2))
    with pytest.raises(AssertionError, match=r'extra\["other"\].*is missing'):
        check_component(Spr(name="other"))


@pytest.mark.parametrize(
    ("procedure", "message"),
    [
        (ff.Procedure(rule=BySpr(), estimator=ff.PerfectKnowledge()), '"spr", which its estimator does not give'),
        (ff.Procedure(rule=HockeyStick(ssb_threshold=1), estimator=Spict()), '"ssb", which its estimator does not'),
        (ff.Procedure(rule=ConstantEffort(), estimator=Spr(name="msy")), "Choose a plain word"),
        (ff.Procedure(rule=ConstantEffort(), estimator=Spr(), record=["at_age"]), "record.*at_age"),
    ],
)
def test_what_is_not_given_is_refused_before_the_run(procedure, message):
    with pytest.raises(ff.InputError, match=message):
        b.run(procedure.rule, SURVEYED, procedures={"rule": procedure})


def test_the_vpa_recovers_the_true_ssb_and_tables_from_exact_data():
    stock = b.stock()
    selectivity = (0.1, 0.3, 0.8, 1, 1, 1)
    at_each_age = {
        f"age{age}": ff.Index(stock="cod", units="numbers", season=1, selectivity=ff.SelectivityAtAge(values=only))
        for age, only in enumerate(np.eye(6)[:5])
    }
    model = b.model(fleets={"trawl": b.fleet(selectivity=selectivity)}, indices=at_each_age)
    indices = {
        f"age{age}": {"first_age": age, "last_age": age, "selectivity": 1, "units": "numbers", "timing": 0}
        for age in range(5)
    }
    vpa = {
        "type": "vpa",
        "natural_mortality": [0.3] * 6,
        "weight": stock.weight,
        "spawning_fraction": stock.maturity,
        "indices": indices,
    }
    changes = {"procedures.rule.estimator": vpa, "procedures.rule.record": ["at_age"]}
    study = b.study(ConstantEffort(), model, years=4, replicates=1).with_settings(changes)
    results = ff.run(study, workers=1).squeeze()
    in_2014 = results.sel(year=2014)
    assert in_2014.estimated_last_ssb.item() == pytest.approx(results.ssb.sel(year=2012).item(), rel=2e-3)
    assert_allclose(in_2014.estimated_f_at_age, 0.2 * np.array(selectivity), rtol=2e-3)
    assert in_2014.estimated_numbers_at_age[0].item() == pytest.approx(results.recruits.sel(year=2012).item(), rel=2e-3)


def test_spict_gives_its_biomass_and_errors_from_series_with_gaps_and_lags(tmp_path):
    made_up = ff.load_study(ff.new_study(tmp_path / "study.toml"))
    timing = {"survey": ff.Timing(lag=0, missing_years=[2020]), "catch": ff.Timing(lag=2)}
    results = b.run(HockeyStick(), made_up.operating_model, Spict(), timing=timing, years=1, replicates=2)
    assert not results.fit_failed.any()
    assert_allclose(results.estimated_f, results.estimated_f_ratio * results.estimated_f_msy)
    assert (results.estimated_biomass > 0).all()
    assert ((results.estimated_sd_log_b_ratio > 0.01) & (results.estimated_sd_log_b_ratio < 3)).all()
