"""The runs test and the hindcasts of a fit, each against a separate calculation."""

import itertools
import json

import attrs
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import norm

import fishframe as ff
import spict_data
import vpa_data
from fishframe.fitting.diagnostics import runs_test
from fishframe.report.fit.diagnostics import diagnostics_by_index
from fishframe_spict import Spict
from fishframe_vpa.checks.hindcast import hindcast
from fishframe_vpa.observed import problem_of
from fishframe_vpa.problem import Model
from fishframe_vpa.search import search

QUICK = {"steps_a_year": 4, "shape": 2.0, "prior_sdb": (0.06, 0.5)}


def count_runs(signs):
    return len(list(itertools.groupby(signs)))


@settings(max_examples=30, deadline=None)
@given(st.lists(st.booleans(), min_size=5, max_size=11).filter(lambda signs: len(set(signs)) == 2))
def test_the_runs_test_has_the_mean_and_the_spread_of_all_orders_of_the_signs(signs):
    places = range(len(signs))
    runs = [count_runs(place in above for place in places) for above in itertools.combinations(places, sum(signs))]
    test = runs_test(np.where(signs, 0.3, -0.1))
    assert test.runs == count_runs(signs)
    assert test.expected_runs == pytest.approx(np.mean(runs))
    assert test.runs_p == pytest.approx(norm.cdf(test.runs, np.mean(runs), np.std(runs)))


@pytest.mark.parametrize("residuals", [[], [0.0] * 9, [1, -1, 1, -1], [1] * 9])
def test_there_is_no_runs_test_without_enough_residuals_of_both_signs(residuals):
    assert np.isnan(runs_test(np.array(residuals, dtype=float)).runs_p)


def test_spicts_mase_is_that_of_fits_in_which_the_last_index_value_has_no_weight(tmp_path):
    table = spict_data.write_table(tmp_path / "data.csv")
    result = ff.fit("spict", table, settings=QUICK, retrospective=3, out=tmp_path / "fit")
    data = pd.read_csv(table)
    errors = []
    for last in range(len(data) - 3, len(data)):
        data.iloc[: last + 1].to_csv(tmp_path / "cut.csv", index=False)
        catch, (index,), _ = ff.read_series(tmp_path / "cut.csv")
        # A value with an enormous error hardly counts, but the fit still predicts it.
        index = attrs.evolve(index, relative_error=np.append(np.ones(last), 1e5))
        predicted = Spict(**QUICK).fit_series(catch, [index]).series["predicted"].iloc[-1]
        errors.append(np.log(np.array([predicted, data["survey"][last - 1]]) / data["survey"][last]))
    of_model, of_naive = np.abs(errors).mean(axis=0)

    (row,) = json.loads(json.dumps(diagnostics_by_index(result)))
    assert (row["index"], row["hindcasts"], row["residuals"]) == ("survey", 3, 45)
    assert row["mase"] == pytest.approx(of_model / of_naive, rel=0.02)
    series = pd.read_csv(tmp_path / "fit" / "fitted-series.csv").query("name == 'survey'")
    assert row["runs"] == count_runs(series["observed"] > series["predicted"])
    assert len(pd.read_csv(tmp_path / "fit" / "fitted-hindcasts.csv")) == 3
    assert "MASE" in (tmp_path / "fit" / "report.html").read_text(encoding="utf-8")


def test_the_vpa_predicts_exact_data_exactly_unless_the_index_sees_recruits(tmp_path):
    vpa_data.write_tables(tmp_path / "tables")
    _, _, numbers, _ = vpa_data.simulate()
    result = ff.fit("vpa", tmp_path / "tables", retrospective=2)
    assert (result["index_mase"].sel(index=["survey 2", "survey 3", "survey 4"]) < 1e-3).all()
    last = result.isel(hindcast=(result["hindcast_series"] == "survey 1").values).isel(hindcast=-1)
    usual_recruits = np.exp(np.log(numbers[:-1, 0]).mean())
    assert last["hindcast_predicted"].item() == pytest.approx(usual_recruits + numbers[-1, 1:3].sum(), rel=1e-3)


@pytest.mark.parametrize("code", [2, 3, 4])
@pytest.mark.parametrize("timing", [-1, 5])
def test_the_vpas_hindcast_is_the_kernels_prediction_when_the_peel_is_right(code, timing):
    estimator, data, *_ = vpa_data.simulate()
    problem = problem_of(estimator, data, 0)
    whole = Model(problem)
    x = search(whole, starts=2).x
    whole.value_at(x)
    # One more index, of ages that have been seen before, takes its values from the kernel itself.
    share = np.random.default_rng(1).uniform(0.2, 0.8, problem.catch.shape[1]) * np.ones_like(problem.catch)
    rows = share if code == 2 else share * problem.catch
    probe = attrs.evolve(problem.surveys[-1], code=code, timing=timing, rows=rows)
    with_probe = Model(attrs.evolve(problem, surveys=[*problem.surveys[:-1], probe]))
    with_probe.value_at(x)
    probe = attrs.evolve(probe, observed=probe.divisor * np.exp(with_probe.objective.log_predicted[-1]))
    peel = Model(attrs.evolve(problem, surveys=[*problem.surveys[:-1], probe]), peel=1)
    peel.value_at(search(peel, starts=2).x)
    assert_allclose(hindcast(peel)["predicted"].iloc[-1], probe.observed[-1], rtol=1e-3)
