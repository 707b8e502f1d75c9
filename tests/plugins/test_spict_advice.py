"""ICES's rule for SPiCT stocks, advice within the year, and a fixed q."""

import json
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fishframe as ff
import spict_data
from fishframe_spict import IcesSpictRule

QUICK = {"steps_a_year": 4, "shape": 2.0, "prior_sdb": (0.06, 0.5)}
IN_A_PROCEDURE = {f"estimator.{name}": value for name, value in QUICK.items()}


@pytest.fixture
def table(tmp_path):
    return spict_data.write_table(tmp_path / "data.csv")


@pytest.fixture
def with_early_survey(table):
    """The catches end in 2023, and the survey in 2024."""
    data = pd.read_csv(table)
    data.loc[data["year"] == 2024, "catch"] = np.nan
    data.to_csv(table, index=False)
    return table


def fit(table, **settings):
    return ff.fit("spict", table, settings=QUICK | settings)


@given(st.floats(0, 2))
def test_f_is_zero_below_the_limit_and_in_proportion_below_the_trigger(b_ratio):
    estimate = ff.Estimate(b_ratio=np.array([b_ratio]), f_msy=np.array([0.2]), catch_at=lambda f: f)
    data = ff.Observations(years=np.arange(1), catch=np.ones((1, 1)))
    view = ff.ManagerView(stock="hake", year=2, tac=np.ones(1), observations=data, estimate=estimate)
    expected = 0.2 if b_ratio >= 0.5 else 0.4 * b_ratio if b_ratio >= 0.3 else 0
    assert IcesSpictRule().advise(view).tac == pytest.approx([expected])


def test_the_steps_lead_to_the_tac_on_the_slope_and_below_the_limit(table):
    steps = ff.advise("ices-spict", table, settings=IN_A_PROCEDURE | {"rule.trigger": 3}).steps
    assert steps["f_target"] == pytest.approx(steps["fmsy"] * steps["b_ratio_at_start"] / 3)
    buffer = np.exp(NormalDist().inv_cdf(0.35) * steps["sd_log_catch"])
    assert steps["tac"] == pytest.approx(steps["median_catch"] * buffer)
    assert ff.advise("ices-spict", table, settings=IN_A_PROCEDURE | {"rule.trigger": 3, "rule.limit": 3}).tac == 0


@pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
def test_advise_and_fit_give_the_same_tac_from_july(with_early_survey):
    settings = {"index_time": 0.25, "percentile": 35}
    fitted = fit(with_early_survey, advice_month=7, **settings)
    calendar = {"management.advice_lag": 0, "management.start_month": 7, "timing.survey.lag": 0}
    changes = IN_A_PROCEDURE | calendar | {"estimator.index_time": 0.25}
    advice = ff.advise("ices-spict", with_early_survey, settings=changes)
    assert advice.year == fitted["advice_year"] == 2024
    assert advice.tac == pytest.approx(fitted["advice_tac"].item(), rel=1e-3)
    assert "month 7" in advice.answer
    from_january = [fit(with_early_survey, advice_year=year, **settings)["advice_tac"].item() for year in (2024, 2025)]
    assert all(advice.tac != pytest.approx(tac, rel=1e-3) for tac in from_january)


@pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
def test_the_tac_of_the_surveys_own_year_starts_from_that_years_first_biomass(with_early_survey):
    result = fit(with_early_survey, advice_year=2024)
    assert result["objective"].item() == pytest.approx(fit(with_early_survey)["objective"].item(), abs=1e-5)
    m, k, sdb = result["parameter_estimate"].sel(parameter=["m", "K", "sdb"]).values
    biomass, f, catch = result["biomass"].sel(year=2024).item(), result["advice_f"].item(), 0
    for _ in range(4):
        catch += f * biomass / 4
        biomass *= np.exp((4 * m / k * (1 - biomass / k) - f - sdb**2 / 2) / 4)
    assert result["advice_tac"].item() == pytest.approx(catch)
    with pytest.raises(ff.InputError, match="no year before 2024"):
        fit(with_early_survey, advice_year=2023, advice_month=7)


def test_a_q_that_is_fixed_at_its_estimate_gives_the_same_fit_with_a_surer_biomass(table):
    free = fit(table)
    fixed = fit(table, fixed_q={"survey": free["parameter_estimate"].sel(parameter="q survey").item()})
    assert fixed["objective"].item() == pytest.approx(free["objective"].item(), abs=1e-5)
    np.testing.assert_allclose(fixed["biomass"], free["biomass"], rtol=1e-3)
    assert (fixed["sd_log_biomass"] < free["sd_log_biomass"]).all()
    assert "q survey" not in fixed["parameter"]


def test_an_absolute_survey_sets_the_scale_of_the_fit_and_of_its_draws(tmp_path):
    table = spict_data.write_table(tmp_path / "data.csv", index_unit=1.5 / spict_data.Q)
    settings = QUICK | {"fixed_q": {"survey": 1.0}}
    result = ff.fit("spict", table, settings=settings, method="bootstrap", replicates=4, workers=1)
    survey = pd.read_csv(table)["survey"].mean()
    assert result["biomass"].mean().item() == pytest.approx(survey, rel=0.05)
    assert result["biomass_median"].mean().item() == pytest.approx(survey, rel=0.1)
    with pytest.raises(ff.InputError, match='no index "acoustic"'):
        fit(table, fixed_q={"acoustic": 1.0})


@pytest.mark.reference
@pytest.mark.parametrize("case", ["namibian-hake", "south-atlantic-albacore"])
def test_the_ices_rule_matches_the_r_package(reference, case):
    folder = reference / "procedures" / "ices-spict-rule" / case
    expected = json.loads((folder / "expected.json").read_text())
    advice = ff.advise("ices-spict", folder)
    assert advice.year == expected["settings"]["advice_year"]
    assert advice.tac == advice.tac_before_limits == pytest.approx(expected["result"]["advice"], rel=5e-3)
    assert {name: advice.steps[name] for name in expected["intermediate"]} == pytest.approx(
        expected["intermediate"], rel=5e-3
    )
