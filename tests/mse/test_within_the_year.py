"""A TAC that starts within the year, a survey of that same year, real index values, and catch outside the TAC."""

import attrs
import numpy as np
import pytest
from attrs import frozen
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import builders as b
import fishframe as ff
from fishframe_hcr import ConstantCatch, ConstantEffort

SAME_YEAR = {"survey": ff.Timing(lag=0)}


def with_survey(**index):
    return b.model(indices={"survey": ff.Index(stock="cod", error=ff.ObservationError(sigma=0.2), **index)})


@frozen(kw_only=True)
class LatestSurvey(ff.HCR):
    def needs(self):
        return {"index:survey"}

    def handles_gaps(self):
        return {"catch", "indices"}

    def advise(self, view):
        assert np.isnan(view.observations.catch[view.observations.years >= view.year]).all()
        return ff.Advice(tac=500 * view.observations.recent_index("survey", 1))


@frozen(kw_only=True)
class WholeCatch(ff.EstimationModel):
    def gives(self):
        return {"catch_at"}

    def estimate(self, observations, year, previous):
        return ff.Estimate(catch_at=lambda f: f * observations.catch[-1])


@frozen(kw_only=True)
class CatchAt(ff.HCR):
    f: float = ff.setting(1.0, "F")

    def needs(self):
        return {"catch_at"}

    def advise(self, view):
        return ff.Advice(tac=view.estimate.catch_at(self.f))


@settings(max_examples=5, deadline=None)
@given(st.integers(2, 12), st.none() | st.floats(0, 0.9))
def test_a_calendar_years_catch_is_made_of_two_tacs(month, share):
    management = ff.Management(interval=2, start_month=month, catch_before_start=share, first_tac={"cod": 300})
    results = b.run(LatestSurvey(), with_survey(), management=management, years=5)
    tac = results.tac.values[0]
    previous = np.column_stack([np.full(3, 300.0), tac[:, :-1]])
    before = (month - 1) / 12 if share is None else share
    assert_allclose(results.catch.values[0], before * previous + (1 - before) * tac, rtol=1e-6)


def test_a_survey_on_the_first_of_january_sets_that_years_tac():
    management = ff.Management(interval=1, advice_lag=0)
    results = b.run(LatestSurvey(), with_survey(season=1), management=management, timing=SAME_YEAR)
    assert_allclose(results.tac.values[0], 500 * results["index"].values[0], rtol=1e-6)


def test_a_spring_survey_sees_the_stock_under_the_previous_tac():
    model = with_survey(season=1, into_season=0.3)
    management = ff.Management(interval=1, advice_lag=0, start_month=7, first_tac={"cod": 900})
    results = b.run(LatestSurvey(), model, management=management, timing=SAME_YEAR)
    unchanged = b.run(ConstantCatch(tac=900), model)
    assert_allclose(results.tac.values[0, :, 0], 500 * unchanged["index"].values[0, :, 0], rtol=1e-6)


def test_real_values_replace_the_simulated_ones_and_set_the_first_tac():
    model = with_survey(published=[1.0] * 10)
    agreed = ff.Management(interval=1, advice_lag=0, agreed_catches={"cod": (400, 400)})
    real = b.run(LatestSurvey(), model, management=attrs.evolve(agreed, observed_indices={"survey": (np.nan, 0.7)}))
    simulated = b.run(LatestSurvey(), model, management=agreed)
    assert_array_equal(real["index"].values[0, :, 0], simulated["index"].values[0, :, 0])
    assert_allclose(real["index"].values[0, :, 1], 0.7)
    assert_allclose(real.tac.values[0, :, 2], 350)


@pytest.mark.parametrize(
    ("rule", "index", "management", "more", "message"),
    [
        (ConstantEffort(), {}, {"start_month": 7}, {}, "only a TAC"),
        (CatchAt(), {}, {"start_month": 7}, {"estimator": WholeCatch()}, "starts in January"),
        (LatestSurvey(), {}, {"start_month": 7}, {"timing": SAME_YEAR}, "mean over the whole year"),
        (LatestSurvey(), {"season": 1, "into_season": 0.6}, {"start_month": 7}, {"timing": SAME_YEAR}, "7.2 months"),
        (LatestSurvey(), {"season": 1}, {"final_assessment": True}, {"timing": SAME_YEAR}, "final_assessment"),
        (LatestSurvey(), {}, {"start_month": 12}, {"timing": {"catch": ff.Timing(lag=0)}}, "its own year"),
        (LatestSurvey(), {}, {"catch_before_start": 0.2}, {}, "no effect"),
        (LatestSurvey(), {"q": 1}, {"observed_indices": {"survey": (1,)}}, {}, "agreed_catches has 0"),
        (LatestSurvey(), {}, {"observed_indices": {"survey": (1,)}, "agreed_catches": {"cod": (1,)}}, {}, "real scale"),
    ],
)
def test_timing_that_cannot_be_simulated_is_refused(rule, index, management, more, message):
    with pytest.raises(ff.InputError, match=message):
        b.run(rule, with_survey(**index), management=ff.Management(advice_lag=0, **management), **more)


def test_a_forecast_of_the_whole_catch_allows_for_a_bycatch_fleet_once():
    model = b.model(fleets={"trawl": b.fleet(), "shrimp": b.fleet({"cod": 0.05}, bycatch_f={"cod": 0.05})})
    management = ff.Management(interval=1, advice_lag=0)
    results = b.run(CatchAt(), model, WholeCatch(), management=management)
    # The forecast is last year's whole catch, so the trawl's TAC is its own catch of last year, and never grows.
    last_catch = results.history_catch.values[0, :, -1:]
    assert_allclose(results.tac.values[0], np.tile(last_catch * 0.2 / 0.25, 9), rtol=1e-5)
    assert (b.run(CatchAt(f=0.01), model, WholeCatch(), management=management).tac[..., 0] == 0).all()
