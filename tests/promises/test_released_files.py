"""What a release stored opens whole. The files in released/ are of made-up stocks, and are never made anew.

The folder format-1 is what version 0.1.0 stored. Each later release has a folder with its version as the name.
"""

import json
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import fishframe as ff
from fishframe.io.checkpoints import Checkpoints
from fishframe.io.study_file import format_study
from fishframe.mse.tasks import Part

RELEASED = Path(__file__).parents[1] / "released"
pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")


@pytest.fixture(scope="module", params=sorted(path.name for path in RELEASED.iterdir() if path.is_dir()))
def release(request):
    return RELEASED / request.param


@pytest.fixture(scope="module")
def raw(release):
    return xr.load_dataset(release / "run" / "results.nc", engine="h5netcdf")


@pytest.mark.parametrize("name", ["run/study.toml", "tropical-tuna.toml", "bluefin.toml"])
def test_a_study_keeps_every_setting(release, name):
    texts = (release / name).read_text("utf-8"), format_study(ff.load_study(release / name))
    stored, read = (pd.json_normalize(tomllib.loads(text)).iloc[0].to_dict() for text in texts)
    assert stored.pop("format_version") == 1 and len(stored) > 40
    assert {key: read.get(key) for key in stored} == stored


def test_a_study_with_its_defaults_left_out_gives_the_numbers_that_it_gave(release, raw):
    again = ff.run(release / "written.toml", workers=1)
    for name in ("ssb", "catch", "tac", "index", "history_ssb", "ssb_msy"):
        assert_allclose(again[name], raw[name], rtol=1e-5)


def test_results_open_whole_and_give_their_metrics_and_report(release, raw, tmp_path):
    results = ff.load_results(release / "run")
    assert raw.attrs["format_version"] == 1 and len(raw) > 30
    xr.testing.assert_equal(results[list(raw)], raw)
    assert results.attrs["study"] == (release / "run" / "study.toml").read_text("utf-8")
    stored = pd.read_csv(release / "run" / "metrics.csv")
    pd.testing.assert_frame_equal(ff.metrics_table(results)[stored.columns], stored, check_dtype=False, rtol=1e-5)
    assert "snapper" in (ff.write_report(release / "run", tmp_path, workers=1) / "report.html").read_text("utf-8")


def test_a_folder_of_results_is_still_its_study_s_own(release, tmp_path, monkeypatch):
    monkeypatch.setattr("fishframe.api.run.write_report_files", lambda *_: None)
    shutil.copytree(release / "run", tmp_path / "run")
    more = '[procedures.more]\nrule = { type = "constant-catch", tac = 1000 }\n'
    (tmp_path / "more.toml").write_text((release / "written.toml").read_text("utf-8") + more, "utf-8")
    results = ff.run(tmp_path / "more.toml", out=tmp_path / "run", workers=1)
    assert results["procedure"].values.tolist() == ["constant", "index", "perfect", "more"]


def test_a_checkpoint_opens_whole(release, raw):
    [path] = (release / "checkpoints").iterdir()
    header = json.loads(np.load(path)["arr_0"].tobytes())
    part = Part("base", "index", range(*header["replicates"]))
    record = Checkpoints(path.parent, {("base", "index"): header["key"]}).read(part)
    assert header["format_version"] == 1 and record.keys() == header["variables"].keys() >= {"ssb", "catch"}
    for name, (dims, values) in record.items():
        assert_array_equal(values, raw[name].sel(scenario="base", procedure="index").transpose(*dims))


@pytest.mark.parametrize("model", ["spict", "vpa"])
def test_a_fit_gives_its_status_its_draws_new_draws_and_a_projection(release, model):
    folder = release / model
    stored, draws = json.loads((folder / "fit.json").read_text("utf-8")), xr.load_dataset(folder / "draws.nc")
    assert stored["format_version"] == draws.attrs["format_version"] == 1
    assert ff.kobe(folder, method="point")["stock"] == pytest.approx(stored["status"]["stock"][-1])
    assert ff.kobe(folder)["stock"] == pytest.approx(np.median(draws["stock"][:, -1]))
    anew = ff.kobe(folder, method="parameter-monte-carlo", replicates=20, workers=1)
    assert anew["stock_lower"] < stored["status"]["stock"][-1] < anew["stock_upper"]
    matrix = ff.k2sm(folder, catch="50%,100%", years=3, replicates=8, workers=1)["stock"].values[0]
    assert matrix[0, -1] > matrix[1, -1] > 0


@pytest.mark.parametrize(
    "path", sorted(RELEASED.glob("*/from-*.toml")), ids=lambda path: f"{path.parent.name}/{path.name}"
)
def test_a_study_that_was_started_from_an_assessment_runs(path, tmp_path):
    ff.new_example(tmp_path)
    study = shutil.copy(path, tmp_path)
    results = ff.run(study, scenarios="base", replicates=2, workers=1)
    assert results["procedure"].values.tolist() == list(tomllib.loads(path.read_text("utf-8"))["procedures"])
    assert (results["ssb"].isel(year=0) > 0).all()


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*/run/objectives.csv")), ids=lambda path: path.parts[-3])
def test_results_give_the_objectives_that_they_gave(path):
    stored = pd.read_csv(path)[["scenario", "procedure", "metric", "value", "mc_se", "met"]]
    table = ff.objectives_table(ff.load_results(path.parent))
    pd.testing.assert_frame_equal(table[stored.columns], stored, check_dtype=False, rtol=1e-5)
