"""A projection beside the run's own forecast: where the two differ, and what becomes of bycatch fleets."""

import re

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe_ss3.run import Run
from ss3_model import AGES, END, LAST, MATURE, MIX, SEASONS, Stock, write_model

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")

POINT = {"method": "point", "recruitment": "deterministic", "replicates": 1}
SOUTH_IS_BYCATCH = [("2 1 -1 2 1 0 1 0 south", "2 2 -1 2 1 0 1 0 south")]


def assumed(folder, **settings):
    return " ".join(ff.AssessmentModel(sources={"cod": folder}, **settings).outline().assumptions)


def replay_of(folder):
    return ff.inspect(folder, replay=True)["replay"][0]


def test_the_replays_projection_is_the_one_that_users_get(tmp_path):
    run = write_model(tmp_path)
    replayed = replay_of(run)
    model = ff.AssessmentModel(sources={"cod": run}, status_uncertainty=False, future_recruitment="deterministic")
    simulation = model.start([0], 1, LAST - END)
    for catch in replayed["forecast"]["run_catch"]:
        simulation = simulation.advance({"cod": ff.Advice(tac=catch)})
    assert_allclose(replayed["projection"]["ssb"], simulation.record()["ssb"][1][0, 0, END - LAST :], rtol=1e-5)
    assert not replayed["notes"]
    assert "own forecast" not in assumed(run)


def test_forecast_recruits_off_the_curve_are_named_with_their_cause(tmp_path):
    rows = "".join(f"\n{year} 1 100 100 80 80 0 1 Forecast" for year in range(END + 1, LAST + 1))
    run = write_model(tmp_path, forecast_recruits=0.8, edits=[("3 # SR_Function", f"3 # SR_Function{rows}")])
    replayed = replay_of(run)
    assert_allclose(replayed["forecast"]["ssb"], replayed["forecast"]["run_ssb"], rtol=1e-5)
    difference = replayed["projection"]["ssb"][-1] / replayed["projection"]["run_ssb"][-1] - 1
    assert difference > 0.05
    assert replayed["passed"]
    sentences = assumed(run)
    assert f"by {difference:+.1%} in the SSB of {LAST}" in sentences
    assert "20.0% below our curve because of a bias adjustment" in sentences


def test_a_projection_that_differs_for_no_known_cause_fails_the_replay(tmp_path, monkeypatch):
    read_dynamics = Run.dynamics

    def with_wrong_future(run):
        dynamics = read_dynamics(run)
        biology = attrs.evolve(dynamics.future.biology, natural_mortality=0.5)
        return attrs.evolve(dynamics, future=attrs.evolve(dynamics.future, biology=biology))

    monkeypatch.setattr(Run, "dynamics", with_wrong_future)
    replayed = replay_of(write_model(tmp_path))
    assert_allclose(replayed["forecast"]["ssb"], replayed["forecast"]["run_ssb"], rtol=1e-5)
    assert not replayed["passed"]


def fleet_catches(folder, advice, **settings):
    model = ff.AssessmentModel(sources={"cod": folder}, status_uncertainty=False, **settings)
    simulation = model.start([0], 1, 1).advance({"cod": advice})
    return simulation.record()["fleet_catch"][1][:, 0, 0, -1], simulation.year_states[-1].link_f[:, :, 0].T


@pytest.mark.parametrize("advice", [ff.Advice(tac=0.0), ff.Advice(tac=500.0), ff.Advice(effort=0.0)])
def test_a_bycatch_fleet_keeps_the_f_of_the_runs_forecast_whatever_the_advice(tmp_path, advice):
    run = write_model(tmp_path, edits=SOUTH_IS_BYCATCH)
    catch, f = fleet_catches(run, advice, recent_until={"cod": 2000})
    assert catch[0] == pytest.approx(advice.tac or 0, rel=1e-6)
    assert_allclose(f[1], 0.4 * MIX[1], rtol=1e-6)


def test_a_bycatch_fleet_has_the_runs_error_in_f(tmp_path):
    model = ff.AssessmentModel(sources={"cod": write_model(tmp_path, edits=SOUTH_IS_BYCATCH)})
    years = model.start(range(100), 1, 1).advance({"cod": ff.Advice(tac=0.0)}).year_states
    last, projected = (np.log(year.link_f[0, 1]) for year in years[-2:])
    assert projected.std() > 0.1
    assert (projected - last).std() < 1e-9


def test_a_bycatch_fleet_is_named_and_is_no_part_of_the_last_catch(tmp_path):
    run = write_model(tmp_path, edits=SOUTH_IS_BYCATCH)
    north, south = Stock().history()[END][2].sum(axis=1)
    assert f"killed {south:,.4g} t in {END}. It keeps an F of {0.4 * MIX[1] @ SEASONS:.3g}" in assumed(run)
    assert ff.k2sm(run, catch="100%", years=1, **POINT)["catch"].item() == pytest.approx(north, rel=1e-5)
    assert not replay_of(run)["notes"]


def test_an_advised_f_includes_the_bycatch_and_the_tac_for_it_does_not(tmp_path):
    run = write_model(tmp_path, edits=SOUTH_IS_BYCATCH)
    model = ff.AssessmentModel(sources={"cod": run}, status_uncertainty=False, future_recruitment="deterministic")
    start = model.start([0], 1, 1)

    def f_after(**advice):
        return start.advance({"cod": ff.Advice(**advice)}).record()["f"][1][0, 0, -1]

    bycatch_alone = f_after(tac=0.0)
    catch_at = start.truth("cod", END, END + 1).catch_at
    assert f_after(f=2 * bycatch_alone) == pytest.approx(2 * bycatch_alone, rel=1e-6)
    # A TAC is spread over the seasons as the recent catch was, and an effort is not.
    assert f_after(tac=catch_at(2 * bycatch_alone)) == pytest.approx(2 * bycatch_alone, rel=0.01)
    assert f_after(f=bycatch_alone / 2) == pytest.approx(bycatch_alone)
    assert catch_at(bycatch_alone / 2) == pytest.approx(0, abs=1e-6)


def test_a_rule_starts_from_the_recent_catch_without_the_bycatch(tmp_path):
    run = write_model(tmp_path, edits=SOUTH_IS_BYCATCH)
    model = ff.AssessmentModel(sources={"cod": run}, status_uncertainty=False, recent_years=1)
    north, _ = Stock().history()[END][2].sum(axis=1)
    assert model.start([0], 1, 1).recent_catch("cod") == pytest.approx(north, rel=1e-4)


def test_perfect_knowledge_advises_in_the_measure_that_defines_a_runs_fmsy(tmp_path):
    model = ff.AssessmentModel(sources={"cod": write_model(tmp_path)}, status_uncertainty=False)
    start = model.start([0], 1, 1)
    truth = start.truth("cod", END, END + 1)
    fished = start.advance({"cod": ff.Advice(f=truth.f_msy, f_measure=truth.f_measure)})
    assert fished.record()["f_ratio"][1][0, 0, -1] == pytest.approx(1, rel=1e-6)


def test_a_bycatch_fleet_can_be_put_under_the_tac(tmp_path):
    run = write_model(tmp_path, edits=SOUTH_IS_BYCATCH)
    catch, _ = fleet_catches(run, ff.Advice(tac=500.0), bycatch_in_tac=True)
    assert catch.sum() == pytest.approx(500)
    assert "here it follows the advice" in assumed(run, bycatch_in_tac=True)


def test_empirical_fecundity_is_of_the_spawning_season_and_a_negative_year_fills_forward(tmp_path):
    """The report's own rows are half of what the run used."""
    fecundity = (MATURE * Stock().weight(0))[0]

    def cells(values):
        return " ".join(f"{value:.8g}" for value in values)

    report = write_model(tmp_path) / "Report.sso"
    report.write_text(re.sub(r"(?m)^(Fecund NA .* label).*", rf"\1 {cells(fecundity / 2)}", report.read_text()))
    rows = [f"-1995 1 1 1 1 -2 {cells(fecundity)}", f"-1995 2 1 1 1 -2 {cells(np.ones(len(AGES)))}"]
    (tmp_path / "wtatage.ss_new").write_text("\n".join(rows))
    replayed = replay_of(tmp_path)
    assert_allclose(replayed["ssb"], replayed["run_ssb"], rtol=1e-5)


def test_a_survey_without_selectivity_is_refused_by_name(tmp_path):
    edits = [("Asel2 3 ", "Other 3 "), ("\nAGE_SELEX", "\nLEN_SELEX\nFactor Fleet Yr Sex Label 10 20\n\nAGE_SELEX")]
    with pytest.raises(ff.InputError, match="neither Asel2 nor Asel rows for fleet 3"):
        replay_of(write_model(tmp_path, edits=edits))
