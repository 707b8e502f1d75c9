"""Real MULTIFAN-CL runs, against the figures of their reports and of the Pacific Community (SPC)."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fishframe as ff

pytestmark = [pytest.mark.reference, pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")]

RUNS = ["yft-2023", "skj-2022", "alb-2024", "swo-2021"]


@pytest.fixture(scope="module")
def runs(reference):
    if not (reference / "multifan-cl").is_dir():
        pytest.skip("no runs of MULTIFAN-CL")
    return reference / "multifan-cl"


def expected_of(folder):
    return json.loads((folder / "expected.json").read_text("utf-8"))


@pytest.mark.parametrize("name", RUNS)
def test_recent_status_is_the_report_s(runs, name):
    expected = expected_of(runs / name)["status"]
    result = ff.kobe(runs / name)
    ours = [result[ratio].item() for ratio in ("stock", "harvest", "depletion")]
    keys = ("sb_recent_over_sb_msy", "f_recent_over_f_msy", "sb_recent_over_sb_f0")
    assert_allclose(ours, [expected[key] for key in keys], rtol=1e-5)


@pytest.mark.parametrize("name", RUNS)
def test_the_engine_gives_back_the_run(runs, name):
    expected = expected_of(runs / name)
    read = ff.inspect(runs / name, replay=True).iloc[0]
    replay = read["replay"]
    years = len(replay["years"])
    assert replay["passed"]
    assert replay["years"][-1] == expected["last_year"]
    assert_allclose([read[key] for key in expected["status"]], list(expected["status"].values()), rtol=1e-5)
    assert_allclose(replay["ssb"], expected["by_year"]["sb"][-years:], rtol=0.002)
    assert_allclose(replay["catch"], expected["by_year"]["catch"][-years:], rtol=0.002)
    reported = [expected["reported"][key] for key in ("msy_per_year", "sb_msy")]
    assert_allclose(list(replay["recomputed"].values()), reported, rtol=0.001)


@pytest.mark.parametrize("name", RUNS)
def test_the_whole_history_with_and_without_fishing(runs, name):
    expected = expected_of(runs / name)["by_year"]
    model = ff.AssessmentModel(sources={"s": runs / name}, record_ssb_f0=True, status_uncertainty=False)
    record = model.start([0], 1, 1).record()
    assert_allclose(record["ssb"][1][0, 0], expected["sb"], rtol=0.01)
    assert_allclose(record["ssb_f0"][1][0, 0, -20:], expected["sb_f0"][-20:], rtol=0.01)


def test_the_yearly_track_is_spc_s(runs):
    spc = pd.read_csv(runs / "yft-2023" / "kobe_majuro.csv")
    result = ff.kobe(runs / "yft-2023")
    assert result["track_year"].values.tolist() == spc["Year"].tolist()
    assert_allclose(result["track_depletion"], spc["SB_SBF0"], rtol=1e-4)
    assert_allclose(result["track_harvest"][-40:], spc["F_Fmsy"][-40:], rtol=1e-3)


def test_the_albacore_ensemble_is_spc_s_table(runs):
    table = expected_of(runs / "alb-2024-ensemble")["spc_results_table"]
    result = ff.kobe(runs / "alb-2024-ensemble", workers=1)
    assert result.attrs["models"] == 100
    keys = {"stock": "sb_recent_over_sb_msy", "harvest": "f_recent_over_f_msy", "depletion": "sb_recent_over_sb_f0"}
    for ratio, key in keys.items():
        expected = [table[key][point] for point in ("10%", "median", "90%")]
        assert_allclose(np.quantile(result[f"model_{ratio}"], [0.1, 0.5, 0.9]), expected, rtol=1e-3)
        assert result[ratio].item() == pytest.approx(table[key]["median"], rel=1e-3)


def test_a_first_study_ends_in_a_report(runs, tmp_path):
    study = ff.new_study(tmp_path / "study.toml", source=runs / "alb-2024")
    ff.run(study, replicates=2, scenarios=["base"], procedures=["index"], out=tmp_path / "out", workers=1)
    assert "MULTIFAN-CL" in (tmp_path / "out" / "report.html").read_text("utf-8")
