"""The closed loop: its calendar, what each step may see, failures, and repeatability."""

import attrs
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import builders as b
import fishframe as ff
from fishframe.mse.tasks import CHUNK
from fishframe_hcr import ConstantCatch, ConstantEffort, ConstantF, HockeyStick, IndexBased


def noisy(**changes):
    stock = b.stock(recruitment=ff.BevertonHolt(ssb0=1e4, steepness=0.75, sigma=0.5, autocorrelation=0.3))
    indices = {"cpue": ff.Index(stock="cod", error=ff.ObservationError(sigma=0.2))}
    return b.model(**{"stocks": {"cod": stock}, "indices": indices} | changes)


def rule_of(function):
    class Improvised(ff.HCR):
        def advise(self, view):
            return function(view)

    return Improvised()


@pytest.mark.parametrize(
    ("calendar", "expected"),
    [
        ({}, [(2011, 2009), (2014, 2012), (2017, 2015)]),
        ({"interval": 4, "data_lag": 0, "advice_lag": 1}, [(2011, 2010), (2015, 2014), (2019, 2018)]),
        ({"interval": 5, "data_lag": 2, "advice_lag": 1}, [(2011, 2008), (2016, 2013)]),
    ],
)
def test_a_rule_sees_only_data_up_to_its_lag_and_its_advice_stands_for_the_cycle(calendar, expected):
    meetings = []

    def note(view):
        data = view.observations
        assert len(data.catch) == len(data.indices["cpue"]) == len(data.years)
        assert data.truth is None
        meetings.append((view.year, data.years[-1]))
        return ff.Advice(tac=view.year - 2000)

    results = b.run(rule_of(note), noisy(), ff.PerfectKnowledge(), management=ff.Management(**calendar))
    assert meetings == 3 * expected[:1] + expected  # The trial for mixed replicates comes first.
    assert results.tac[0, 0].values.tolist() == [
        max(y for y, _ in expected if y <= year) - 2000 for year in range(2011, 2020)
    ]
    assert results.year[results.new_advice].values.tolist() == [year for year, _ in expected]


def test_the_first_tac_is_the_recent_catch_unless_it_is_given():
    hold = rule_of(lambda view: ff.Advice(tac=view.tac))
    results = b.run(hold, noisy())
    assert_allclose(results.tac[..., -1], results.history_catch[..., -3:].mean("history_year"))
    assert (b.run(hold, management=ff.Management(first_tac={"cod": 123})).tac == 123).all()


def test_limits_wrap_any_rule_from_cycle_to_cycle():
    procedure = ff.Procedure(rule=ConstantCatch(tac=900), limits=ff.Limits(max_increase=0.5, max_tac=300))
    results = b.run(ConstantEffort(), procedures={"p": procedure}, management=ff.Management(first_tac={"cod": 100}))
    assert results.tac[0, 0, ::3].values.tolist() == [150, 225, 300]


def test_effort_and_f_advice_have_no_tac():
    effort, f = b.run(ConstantEffort(effort=0.5)), b.run(ConstantF(f_ratio=0.7), noisy(), ff.PerfectKnowledge())
    assert_allclose(effort.f, 0.1)
    assert_allclose(f.f_ratio, 0.7)
    assert effort.tac.isnull().all()


def test_perfect_knowledge_is_exact_when_there_is_nothing_to_forecast():
    yearly = ff.Management(interval=1, data_lag=0, advice_lag=1)
    results = b.run(HockeyStick(b_threshold=0.5), noisy(), ff.PerfectKnowledge(), management=yearly)
    assert_allclose(results.estimated_b_ratio, results.ssb_ratio)
    assert_allclose(results.f_ratio.where(results.ssb_ratio > 0.5, 0.8), 0.8, rtol=1e-6)


def test_perfect_knowledge_forecasts_through_the_lag_but_does_not_see_the_future():
    def first_estimate(last_deviation):
        curve = ff.BevertonHolt(ssb0=1e4, steepness=0.75, deviations=[0] * 9 + [last_deviation])
        stock = b.stock(recruitment=curve, maturity=[0, 1, 1, 1, 1, 1])
        results = b.run(HockeyStick(), b.model(stocks={"cod": stock}), ff.PerfectKnowledge())
        return results.estimated_b_ratio[0, 0, 0].item(), results.ssb_ratio[0, 0, 0].item()

    (calm, calm_truth), (surprised, truth) = first_estimate(0), first_estimate(1.5)
    assert calm == pytest.approx(calm_truth)
    assert surprised == calm
    assert truth > 1.2 * calm


def test_a_failed_fit_keeps_the_previous_advice_and_is_counted():
    class Shaky(ff.EstimationModel):
        def gives(self):
            return {"b_ratio"}

        def estimate(self, observations, year, previous):
            assert observations.truth is None
            assert (previous is None) == (year == 2011)
            failed = np.array([year == 2011, year == 2014, False])
            return ff.Estimate(b_ratio=np.where(failed, np.nan, year - 2000.0), failed=failed)

    rule = rule_of(lambda view: ff.Advice(tac=view.estimate.b_ratio))
    with pytest.warns(ff.ResultWarning, match="2 of 9 fits failed"):
        results = b.run(rule, estimator=Shaky(), management=ff.Management(first_tac={"cod": 5}))
    assert results.tac[0, :, ::3].values.tolist() == [[5, 14, 17], [11, 11, 17], [11, 14, 17]]
    assert np.argwhere(results.fit_failed[0].values).tolist() == [[0, 0], [1, 3]]


@pytest.mark.parametrize(
    ("advice", "message"),
    [
        (ff.Advice(tac=np.array([1, np.nan, 1])), "gave tac = nan in replicate 1"),
        (ff.Advice(effort=-1), "gave effort = -1"),
        (ff.Advice(tac=np.ones(2)), r"the shape \(2,\)"),
        (ff.Advice(tac=1, f=1), "exactly one of"),
        (100.0, "must return an Advice"),
    ],
)
def test_advice_that_makes_no_sense_is_refused_by_rule_and_year(advice, message):
    with pytest.raises(ff.InputError, match=f"procedures.rule: Improvised, advising on cod for 2011,.*{message}"):
        b.run(rule_of(lambda _: advice))


def compared():
    def vandal(view):
        view.observations.catch[:] = view.observations.indices["cpue"][:] = view.tac[:] = 0
        return ff.Advice(tac=500)

    procedures = {
        "vandal": ff.Procedure(rule=rule_of(vandal)),
        "perfect": ff.Procedure(rule=HockeyStick(), estimator=ff.PerfectKnowledge()),
        "index": ff.Procedure(rule=IndexBased(index="cpue", reference=0.8)),
    }
    return ff.Study(operating_model=noisy(), procedures=procedures, replicates=4 * CHUNK + 20, years=9)


@pytest.fixture(scope="module")
def among_others():
    return ff.run(compared(), workers=1)


def test_a_procedure_gives_the_same_numbers_alone_and_among_others(among_others):
    xr.testing.assert_equal(ff.run(compared(), procedures=["index"], workers=1), among_others.sel(procedure=["index"]))


def test_a_replicate_does_not_depend_on_its_chunk_or_on_how_many_years_are_run(among_others, monkeypatch):
    monkeypatch.setattr("fishframe.mse.tasks.CHUNK", 7)
    fewer = ff.run(compared(), replicates=15, settings={"years": 6}, workers=1)
    for name in ("ssb", "f_ratio", "catch", "tac", "index"):
        assert_allclose(fewer[name], among_others[name][..., :15, :6], rtol=1e-12)


def test_procedures_meet_the_same_recruitment_and_another_seed_changes_it():
    stock = b.stock(recruitment=ff.BevertonHolt(r0=1000, steepness=1, sigma=0.5))
    study = attrs.evolve(compared(), operating_model=noisy(stocks={"cod": stock}), replicates=3)
    recruits = ff.run(study, workers=1).recruits[0]
    assert_array_equal(recruits[0], recruits[2])
    assert (recruits[0, 0, 0] != recruits[0, 0, 1]).all()
    assert (ff.run(study, seed=2, workers=1).recruits[0] != recruits).all()


def test_an_estimate_that_is_no_number_is_a_failed_fit_and_one_not_given_is_an_error():
    class Patchy(ff.PerfectKnowledge):
        def estimate(self, observations, year, previous):
            return attrs.evolve(observations.truth, b_ratio=observations.truth.b_ratio * [1, np.nan, 1], msy=None)

    with pytest.warns(ff.ResultWarning, match="3 of 9 fits failed"):
        results = b.run(HockeyStick(), estimator=Patchy(), management=ff.Management(first_tac={"cod": 5}))
    assert (results.tac[0, 1] == 5).all()
    with pytest.raises(ff.InputError, match='reads "msy", which its estimator does not give'):
        b.run(rule_of(lambda view: ff.Advice(tac=view.estimate.msy)), estimator=Patchy())


def test_a_first_tac_above_the_ceiling_steps_from_the_ceiling():
    procedure = ff.Procedure(rule=rule_of(lambda view: ff.Advice(tac=view.tac / 2)), limits=ff.Limits(max_tac=100))
    assert b.run(ConstantEffort(), procedures={"p": procedure}).tac[0, 0, 0] == 50


def test_an_exception_in_a_rule_names_it_with_the_year_the_replicate_and_the_line():
    study = attrs.evolve(compared(), replicates=4 * CHUNK + 20)
    seen = ff.run(study, procedures=["index"], workers=1).history_index[0, 0, 4 * CHUNK + 13, -2].item()

    def fussy(view):
        if view.year == 2014 and seen in view.observations.indices["cpue"]:
            raise KeyError("north")
        return ff.Advice(tac=500)

    message = f"procedures.rule: Improvised, advising on cod for 2014, failed in replicate {4 * CHUNK + 13}. "
    with pytest.raises(ff.InputError, match=rf"{message}.*test_loop.py, line \d+: KeyError: 'north'") as raised:
        b.run(rule_of(fussy), noisy(), replicates=4 * CHUNK + 20)
    assert isinstance(raised.value.__cause__, KeyError)


def test_a_rule_that_takes_its_arrays_for_numbers_is_told_so():
    with pytest.raises(ff.InputError, match=r"replicates 0 to 2\..*ambiguous.*its arrays hold many at once"):
        b.run(rule_of(lambda view: ff.Advice(tac=1 if view.tac > 5 else 2)))
