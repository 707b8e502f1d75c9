"""The engine against real Stock Synthesis runs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishframe as ff

pytestmark = [pytest.mark.reference, pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")]

FORECASTS = {"iotc-alb-fmsy": 20, "iotc-skj": 1, "iotc-swo": 1, "simple-3.24": 1, "simple-3.30.25": 1}
AT_THE_RUNS_F = ["sardine", "two-morph"]
SOURCES = [*FORECASTS, *AT_THE_RUNS_F, "herring", "iccat-bft-east", "iccat-salb", "iotc-alb-absf", "grid-iccat-salb"]


@pytest.mark.parametrize("name", [*SOURCES, "iccat-sma"])
def test_the_replay_follows_the_run(reference, name):
    for found in ff.inspect(reference / "ss3" / name, replay=True, workers=1)["replay"]:
        assert_allclose(found["ssb"], found["run_ssb"], rtol=0.01)
        if name in FORECASTS:
            assert len(found["forecast"]["years"]) >= FORECASTS[name]
            assert_allclose(found["forecast"]["ssb"], found["forecast"]["run_ssb"], rtol=0.01)
        assert ("the run's F" in found["msy_basis"]) == (name in AT_THE_RUNS_F)
        if name != "iccat-sma":
            assert_allclose([found["msy"], found["ssb_msy"]], [found["run_msy"], found["run_ssb_msy"]], rtol=0.02)


def test_the_makos_reported_msy_is_no_steady_state_of_its_own_curve(reference):
    """A thousand years at each of several efforts find our MSY, and nothing near the reported one."""
    run = reference / "ss3" / "iccat-sma"
    found = ff.inspect(run, replay=True)["replay"][0]
    assert not found["passed"]
    options = {"method": "point", "recruitment": "deterministic", "replicates": 1, "years": 1000}
    most = ff.k2sm(run, effort="0.125:0.2:0.0125", **options)["catch_taken"].isel(year=-1).max().item()
    assert most == pytest.approx(found["msy"], rel=0.02)
    assert most < 0.9 * found["run_msy"]


def test_more_catch_is_never_better_on_the_albacore_grid(reference):
    found = ff.k2sm(reference / "ss3" / "grid-iccat-salb", catch="60%:120%:5%", years=10, replicates=100)
    assert found["stock"].shape == (1, 13, 10)
    assert (found["stock"].diff("catch") <= 0).all()
    assert (found["harvest"].diff("catch") >= 0).all()


@pytest.mark.parametrize("name", [*SOURCES, "iccat-sma"])
def test_a_study_from_each_run_works(reference, tmp_path, name):
    study = ff.new_study(tmp_path / "study.toml", source=reference / "ss3" / name)
    results = ff.run(study, replicates=3, workers=1)
    assert results.sizes["procedure"] >= 3
    assert np.isfinite(results[["ssb_ratio", "f_ratio", "catch"]].to_dataarray()).all()
