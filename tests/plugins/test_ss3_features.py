"""The rarer features of Stock Synthesis, each on a made-up run that is simulated apart from the engine."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe_ss3 import StockSynthesis
from fishframe_ss3.reading.tables import Tables
from ss3_features import END, R0, START, Run, write_features
from ss3_model import write_model

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")

TWO_SEASONS = (0.25, 0.75)
FEATURES = {
    "pope": {"pope": True, "seasons": TWO_SEASONS},
    "ricker-power": {"power": 1.4},
    "retention": {"retention_changes": True, "seasons": TWO_SEASONS},
    "retention with pope": {"retention_changes": True, "pope": True},
    "first year's selectivity printed for the benchmarks": {"selectivity_changes": True},
    "female share": {"female_share": 0.5},
    "female share with spawning in mid-year": {"female_share": 0.5, "spawning_time": 0.5},
    "other R0 in the benchmarks": {"benchmark_r0": 1.3},
    "other R0 in the forecast too": {"benchmark_r0": 0.7, "forecast_r0": 0.7},
    "growth in the forecast": {"forecast_growth": 0.05, "spawning_time": 0.2},
    "biomass at age for weights": {"without": ["MEAN_BODY_WT(Begin)"]},
    "heading in full": {"edits": [("BirthSeas ", "BirthSeason ")]},
}


def replay(run):
    return ff.inspect(run, replay=True)["replay"][0]


def assumptions(run):
    return " ".join(StockSynthesis().read(run).dynamics().assumptions)


@pytest.mark.parametrize("features", FEATURES.values(), ids=FEATURES)
def test_the_engine_is_the_same_model(tmp_path, features):
    found = replay(write_features(tmp_path, **features))
    assert found["passed"]
    for name in ("ssb", "catch", "f"):
        assert_allclose(found[name], found[f"run_{name}"], rtol=1e-5)
    assert_allclose(found["msy"], found["run_msy"], rtol=1e-5)
    assert_allclose(found["ssb_msy"], found["run_ssb_msy"], rtol=1e-3)
    assert len(found["forecast"]["years"]) == 4
    assert_allclose(found["forecast"]["ssb"], found["forecast"]["run_ssb"], rtol=1e-5)
    # The projection divides the catch by the recent shares, which are not quite those of the forecast.
    assert_allclose(found["projection"]["ssb"], found["projection"]["run_ssb"], rtol=0.005)


def test_weights_that_were_fitted_to_the_catch_are_marked(tmp_path):
    run = write_features(tmp_path / "changing", retention_changes=True)
    assert "changed over time for trawl" in assumptions(run)
    checks = ff.AssessmentModel(sources={"stock": run}).checks()
    assert [check.quantity for check in checks if check.fitted] == ["Catch, worst year"]
    assert not any(check.fitted for check in ff.AssessmentModel(sources={"stock": write_features(tmp_path)}).checks())


def test_landings_are_the_runs_own_in_history_and_in_its_forecast(tmp_path):
    run = write_features(tmp_path, retention_changes=True, seasons=TWO_SEASONS)
    by_fleet = Tables(StockSynthesis().read(run)._parsed).time_series("retain(B)")
    landed = [sum(by_year[year].sum() for by_year in by_fleet.values()) for year in range(START, END + 2)]
    simulation = ff.AssessmentModel(sources={"stock": run}).start([0], 1, 1)
    record = simulation.advance({"stock": ff.Advice(effort=1.0)}).record()
    assert_allclose(record["landings"][1].ravel(), landed, rtol=1e-3)
    assert record["dead_discards"][1].ravel()[-1] > 1e-3 * landed[-1]


def test_a_change_of_retention_that_the_report_hides_fails_the_replay(tmp_path):
    assert not replay(write_features(tmp_path, retention_changes=True, without=["CATCH_AT_AGE"]))["passed"]


@pytest.mark.parametrize(("years", "passes"), [("0 0", True), ("2014 -1", True), ("-999 2010", False)])
def test_the_benchmarks_selectivity_is_of_the_years_that_the_forecast_file_gives(tmp_path, years, passes):
    run = write_features(tmp_path, selectivity_changes=True, without=["LEN_SELEX"])
    (run / "forecast.ss").write_text(f"1 # benchmarks\n2\n0.4\n0.4\n0 0 {years} 0 0 0 0 0 0 # years\n1\n999\n")
    assert replay(run)["passed"] == passes


def test_status_starts_from_the_runs_own_when_its_benchmarks_have_another_r0(tmp_path):
    run = write_features(tmp_path, benchmark_r0=1.3)
    record = ff.AssessmentModel(sources={"stock": run}).start([0], 1, 0).record()
    assert record["ssb_ratio"][1][0, 0, -1] == pytest.approx(ff.kobe(run)["stock"].item(), rel=1e-3)
    assert record["ssb0"][1].item() == pytest.approx(ff.inspect(run)["ssb0"], rel=1e-5)
    assert "1.3 times that of its forecast" in assumptions(run)
    assert "Biology has changed" not in assumptions(run)


def test_autocorrelation_runs_on_from_the_curve_with_the_forecasts_r0(tmp_path):
    edits = [("SR_sigmaR 0.3", "SR_sigmaR 0.3\n9 SR_autocorr 0.5")]
    run = write_features(tmp_path, benchmark_r0=0.7, forecast_r0=0.7, edits=edits)
    dynamics = StockSynthesis().read(run).dynamics()
    row = dynamics.years.index(END)
    on_curve = 0.7 * R0 * Run().share_of_r0(dynamics.ssb[row] / (0.7 * dynamics.virgin_ssb))
    (biology,) = ff.AssessmentModel(sources={"stock": run})._model.stocks["stock"].biology(np.ones(1))
    assert biology.recruitment.deviations[-1] == pytest.approx(np.log(dynamics.recruits[row] / on_curve), rel=1e-5)
    assert "0.7 times its first R0" in assumptions(run)


def test_a_forecast_that_keeps_its_catch_is_named_and_not_followed(tmp_path):
    run = write_features(tmp_path / "broken", forecast_keeps_catch=True)
    found = replay(run)
    assert found["passed"]
    assert found["forecast"]["years"] == [END + 1]
    assert "NOT consistent: in 2021" in assumptions(run)
    assert "NOT consistent" not in assumptions(write_features(tmp_path / "whole"))


def test_the_benchmarks_divide_recruits_as_their_own_table_says(tmp_path):
    table = "RECRUITMENT_DIST_Bmark\nSettle# G_pattern Area Frac/sex\n1 1 1 0.2\n2 1 2 0.3\n\nMOVEMENT"
    dynamics = StockSynthesis().read(write_model(tmp_path, edits=[("MOVEMENT", table)])).dynamics()
    assert_allclose(dynamics.benchmark.biology.settlement["area 1"], 0.4)
    assert_allclose(dynamics.future.biology.settlement["area 1"], 0.7)


def test_a_reduced_report_that_lists_every_table_is_not_called_cut_short(tmp_path):
    report = write_features(tmp_path, without=["Dynamic_Bzero"]) / "Report.sso"
    text = report.read_text().replace("\n", "\nX NUMBERS_AT_AGE\nX Dynamic_Bzero\n", 1)
    report.write_text(text)
    assert "seems cut short" in StockSynthesis().read(report).notes[0]
    report.write_text("".join(line for line in text.splitlines(keepends=True) if " B " not in line))
    assert not StockSynthesis().read(report).notes


def test_a_study_from_one_year_of_history_runs(tmp_path):
    run = write_features(tmp_path / "run", edits=[(f"End_year: {END}", "End_year: 2005")])
    results = ff.run(ff.new_study(tmp_path / "study.toml", source=run), replicates=2, scenarios=["base"], workers=1)
    assert np.isfinite(results["ssb_ratio"]).all()
