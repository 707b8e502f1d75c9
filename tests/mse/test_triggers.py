"""The hockey stick with absolute values, and limits that are lifted below a trigger."""

import numpy as np
import pytest
from attrs import frozen
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import builders
import fishframe as ff
from fishframe.mse.limits import limited_tac
from fishframe_hcr import ConstantCatch, HockeyStick

NO_LAG = ff.Management(interval=1, data_lag=0)
MEAN_F = builders.model(stocks={"cod": builders.stock(f_measure=ff.FMeasure(method="mean", min_age=1, max_age=3))})


@pytest.mark.parametrize("ssb_year", ["advice", "last-data"])
def test_an_absolute_f_is_taken_as_the_stock_measures_it(ssb_year):
    rule = HockeyStick(absolute_f_target=0.3, ssb_threshold=9000, ssb_limit=1000, ssb_year=ssb_year)
    results = builders.run(rule, MEAN_F, ff.PerfectKnowledge(), management=NO_LAG).isel(stock=0, replicate=0)
    ssb = np.append(results.history_ssb[-1], results.ssb)
    ssb = ssb[1:] if ssb_year == "advice" else ssb[:-1]
    assert 1000 < ssb.min() < ssb.max() < 9000
    assert_allclose(results.f, 0.3 * (ssb - 1000) / 8000, rtol=1e-6)


@pytest.mark.parametrize(
    ("settings", "place"),
    [
        ({"ssb_threshold": 10, "b_limit": 0.2}, "b_limit"),
        ({"absolute_f_target": 0.3, "f_min": 0}, "f_min"),
        ({"ssb_limit": 10}, "ssb_limit"),
        ({"ssb_threshold": 10, "ssb_limit": 10}, "ssb_limit"),
        ({"absolute_f_target": 0.3, "absolute_f_min": 0.4}, "absolute_f_min"),
    ],
)
def test_a_setting_that_would_have_no_effect_is_refused(settings, place):
    with pytest.raises(ff.InputError, match=place):
        HockeyStick(**settings)


@given(st.floats(1, 1000), st.floats(1, 1000), st.floats(0, 2), st.booleans())
def test_a_trigger_lifts_the_limits_on_change_but_never_those_on_size(tac, previous, b_ratio, lifted_by_rule):
    limits = ff.Limits(max_increase=0.2, max_decrease=0.3, max_tac=800, lifted_below={"b_ratio": 1})
    observations = ff.Observations(years=np.arange(1), catch=np.ones((1, 1)))
    estimate = ff.Estimate(b_ratio=np.array([b_ratio]))
    view = ff.ManagerView(stock="cod", year=2, tac=np.array([previous]), observations=observations, estimate=estimate)
    free = b_ratio < 1 or lifted_by_rule
    expected = min(800, tac if free else np.clip(tac, 0.7 * previous, 1.2 * previous))
    assert limited_tac(limits, np.array([tac]), view, lifted_by_rule) == pytest.approx([expected])


@frozen(kw_only=True)
class Lifting(ConstantCatch):
    def advise(self, view):
        return ff.Advice(tac=self.tac, lifts_limits=True)


@pytest.mark.parametrize(
    ("rule", "trigger", "is_lifted"),
    [
        (ConstantCatch, {"last_ssb": 1e9}, True),
        (ConstantCatch, {"last_ssb": 1}, False),
        (ConstantCatch, {"index:survey": 100}, True),
        (Lifting, {}, True),
    ],
)
def test_the_loop_lifts_the_limits(rule, trigger, is_lifted):
    limits = ff.Limits(max_decrease=0.1, lifted_below=trigger)
    procedure = ff.Procedure(rule=rule(tac=10), estimator=ff.PerfectKnowledge(), limits=limits)
    model = builders.model(indices={"survey": ff.Index(stock="cod")})
    management = ff.Management(first_tac={"cod": 500})
    results = builders.run(rule(tac=10), model, procedures={"rule": procedure}, management=management, years=1)
    assert_allclose(results.tac, 10 if is_lifted else 450)


def test_a_trigger_that_nothing_gives_is_refused():
    procedure = ff.Procedure(rule=ConstantCatch(tac=1), limits=ff.Limits(max_decrease=0.1, lifted_below={"ssb": 1}))
    with pytest.raises(ff.InputError, match=r"lifted_below.*needs an estimator"):
        builders.run(procedure.rule, procedures={"rule": procedure})
