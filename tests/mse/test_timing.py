"""Series that have lags and gaps of their own."""

import attrs
import numpy as np
import pytest
from attrs import frozen
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import builders as b
import fishframe as ff
from fishframe.mse.data.collector import Collector, Reading
from fishframe.mse.loop import start
from fishframe.mse.study.checking.cases import cases
from fishframe_hcr import ConstantEffort, IndexBased

MODEL = b.model(indices={"survey": ff.Index(stock="cod", error=ff.ObservationError(sigma=0.2))})
ANY = {"catch", "indices", "samples"}

timings = st.builds(
    ff.Timing,
    lag=st.none() | st.integers(0, 3),
    first_year=st.none() | st.integers(2001, 2004),
    every=st.integers(1, 3),
    missing_years=st.lists(st.integers(2001, 2010), max_size=2),
)


def known_in_2010(handles_gaps, needs=(), **changes):
    (case,) = cases(b.study(ConstantEffort(), MODEL, **changes)).values()
    history, observer = start(case, range(2))
    collector = Collector(case.data_plan, observer, range(2), 1, case.study.years)
    return collector.observations(history, "cod", Reading(set(needs), handles_gaps), 2011), observer, history


def reported_years(timing):
    last_year = 2010 - (1 if timing.lag is None else timing.lag)
    years = range(timing.first_year, last_year + 1, timing.every) if timing.first_year else range(2001, last_year + 1)
    return [year for year in years if year not in timing.missing_years]


@settings(max_examples=25, deadline=None)
@given(timings, timings, timings)
def test_each_series_has_exactly_its_own_years_with_their_own_values(of_catch, of_index, of_sample):
    sample = ff.Sample(of="age", size=10, **attrs.asdict(of_sample))
    timing = {"catch": of_catch, "survey": of_index}
    data, observer, history = known_in_2010(ANY, ["ages:read"], timing=timing, samples={"read": sample})
    whole = observer.observe(history, "cod", 2010)
    pairs = [(data.catch, whole.catch, of_catch), (data.indices["survey"], whole.indices["survey"], of_index)]
    for values, all_values, its_timing in pairs:
        has_value = ~np.isnan(values[:, 0])
        assert data.years[has_value].tolist() == reported_years(its_timing)
        assert_array_equal(values[has_value], all_values[data.years[has_value] - 2001])
    assert data.samples["read"].years.tolist() == reported_years(of_sample)


def test_recent_means_end_in_each_series_own_last_year():
    timing = {"catch:cod": ff.Timing(lag=2), "survey": ff.Timing(lag=0, missing_years=[2008])}
    data, observer, history = known_in_2010(ANY, timing=timing)
    whole = observer.observe(history, "cod", 2010)
    assert_allclose(data.recent_catch(2), whole.catch[-4:-2].mean(axis=0))
    assert_allclose(data.recent_index("survey", 3, skip_gaps=True), whole.indices["survey"][-2:].mean(axis=0))
    with pytest.raises(ff.InputError, match="does not cover all the 3 years to 2010"):
        data.recent_index("survey", 3)


def test_a_procedure_that_knows_nothing_of_gaps_never_sees_one():
    early, _, _ = known_in_2010(set(), timing={"survey": ff.Timing(lag=0)})
    assert early.years[-1] == 2009
    assert np.isfinite([early.catch, early.indices["survey"]]).all()
    late, _, _ = known_in_2010(set(), timing={"survey": ff.Timing(lag=2)})
    assert not late.indices


def test_a_gap_in_a_samples_recent_years_is_refused_unless_it_is_skipped():
    sample = ff.Sample(of="age", size=10, missing_years=[2009])
    data, _, _ = known_in_2010(ANY, ["ages:read"], samples={"read": sample})
    assert data.samples["read"].recent(3, skip_gaps=True).years.tolist() == [2007, 2008]
    with pytest.raises(ff.InputError, match="no sample in 2009"):
        data.samples["read"].recent(3)


def test_the_lag_of_an_index_acts_on_an_index_rule_as_the_studys_lag_does():
    rule = IndexBased(index="survey", reference=0.8)
    by_timing = b.run(rule, MODEL, timing={"survey": ff.Timing(lag=0)})
    assert_array_equal(by_timing.tac, b.run(rule, MODEL, management=ff.Management(data_lag=0)).tac)
    assert (by_timing.tac != b.run(rule, MODEL).tac).any()


def test_results_lack_the_years_that_are_never_reported():
    rule = IndexBased(index="survey", reference=0.8, skip_gaps=True)
    results = b.run(rule, MODEL, timing={"survey": ff.Timing(every=2)}, years=5)
    assert results["index"].isel(series=0, replicate=0).isnull().values.tolist() == [False, True, False, True, False]
    assert results["history_index"].notnull().all()


@frozen(kw_only=True)
class LastValue(ff.HCR):
    def needs(self):
        return {"index:survey"}

    def advise(self, view):
        return ff.Advice(tac=np.where(view.observations.indices["survey"][-1] > 1, 500.0, 100.0))


def test_the_report_says_when_a_procedure_cannot_use_an_early_value():
    (case,) = cases(b.study(LastValue(), MODEL, timing={"survey": ff.Timing(lag=0)})).values()
    assert any("with the usual lag of 1, and not 0" in sentence for sentence in case.outline.assumptions)


@pytest.mark.parametrize(
    ("timing", "message"),
    [
        ({"survey": ff.Timing(lag=2)}, 'LastValue does not say.*"indices"'),
        ({"survey": ff.Timing(missing_years=[2012])}, 'LastValue does not say.*"indices"'),
        ({"catch": ff.Timing(last_year=2012)}, 'LastValue does not say.*"catch"'),
        ({"servey": ff.Timing(lag=1)}, "servey"),
        ({"survey": ff.Timing(lag=10)}, "longer than history"),
        ({"survey": ff.Timing(first_year=2050)}, "runs from 2001 to 2019"),
    ],
)
def test_timing_that_does_not_fit_is_refused(timing, message):
    with pytest.raises(ff.InputError, match=message):
        b.run(LastValue(), MODEL, timing=timing)


@pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
def test_a_projection_of_a_study_ignores_the_timing_of_years_that_it_does_not_reach():
    study = b.study(ConstantEffort(), MODEL)
    timed = attrs.evolve(study, timing={"survey": ff.Timing(missing_years=[2019])})
    plain, with_timing = (ff.k2sm(source, catch=[500], years=2) for source in (study, timed))
    assert_array_equal(with_timing["stock"], plain["stock"])
