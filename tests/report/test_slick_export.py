"""The export for Slick. Its script is run in R where there is one, and with Slick itself where that is installed."""

import json
import os
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import fishframe as ff
from explored_study import JAPANESE, MARKUP, TEXT
from fishframe.report.slick import writing

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.base.errors.ResultWarning")

FORMULA = '=1+1, "quoted"'
SETTINGS = {"metrics": ["PGK", "Csrt", "Clon", "Tc", "LRP"]}
MORE_OF_THE_STUDY = f"""
[procedures.NA]
rule.type = "constant-effort"

[scenarios.severe]
role = "robustness"
description = '{FORMULA}'
set.operating_model.r0_multiplier = 0.5
"""

DUMP_ARRAYS = """
source("for slick/make-slick.R", chdir = TRUE)
for (name in names(arrays)) {
  shape <- dim(arrays[[name]])
  writeBin(as.double(c(length(shape), shape, arrays[[name]])), name)
}
writeLines(c(procedures$name, scenarios$description[3], indicators$code[2]), "names", useBytes = TRUE)
"""

ASK_SLICK = """
if (!requireNamespace("Slick", quietly = TRUE)) quit(status = 77)
source("for slick/make-slick.R", chdir = TRUE)
stored <- readRDS("for slick/results.slick")
check <- Slick::Check(stored)
stopifnot(length(unlist(check@errors)) == 0, length(unlist(check@warnings)) == 0, all(unlist(check@complete)))
for (name in names(arrays)) stopifnot(identical(slot(stored, name)@Value, arrays[[name]]))
stopifnot(identical(stored@Kobe@Limit, c(0.4, NA, 0.4, NA)), stored@Timeseries@TimeNow == 2025)
stopifnot(identical(stored@OMs@Preset, list("Reference set, unweighted" = 1:2, "Robustness tests" = 3L, All = 1:3)))
stopifnot(identical(stored@Quilt@Preset$Objectives, 1:4))
writeLines("mine", "for slick/results.slick")
source("for slick/make-slick.R", chdir = TRUE)
stopifnot(readLines("for slick/results.slick") == "mine")
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path = tmp_path_factory.mktemp("study") / "small.toml"
    path.write_text(TEXT + MORE_OF_THE_STUDY, encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def results(study):
    return ff.run(study, settings=SETTINGS, replicates=5, workers=1)


def run_r(code, folder):
    if shutil.which("Rscript") is None:
        pytest.skip("R is not installed")
    (folder / "test.R").write_text(code)
    command = ["Rscript", "--vanilla", "test.R"]
    done = subprocess.run(command, cwd=folder, capture_output=True, env=os.environ | {"LC_ALL": "C"}, check=False)
    if done.returncode == 77:
        pytest.skip("the R package Slick is not installed")
    assert done.returncode == 0, done.stderr.decode(errors="replace")


def r_array(path):
    numbers = np.fromfile(path)
    axes = int(numbers[0])
    return numbers[1 + axes :].reshape(numbers[1 : 1 + axes].astype(int), order="F")


def table(folder, name):
    return pd.read_csv(folder / f"slick-{name}.csv", keep_default_na=False, na_values=[""])


def assert_same(actual, expected):
    np.testing.assert_allclose(actual, np.asarray(expected), rtol=1e-12, atol=1e-15, strict=True)


def test_the_arrays_in_r_have_slicks_shapes_and_our_numbers(results, tmp_path):
    folder = ff.export(results, tmp_path / "for slick", to="slick")
    run_r(DUMP_ARRAYS, tmp_path)

    # Four objectives' indicators come first. Clon needs 25 years, and an effort rule has no Tc.
    scores = results["performance"].sel(metric=["PGK", "Csrt", "Tc", "LRP"])
    scores = scores.transpose("replicate", "scenario", "procedure", "stock", "metric")
    assert_same(r_array(tmp_path / "Boxplot")[..., 4:], scores.values.reshape(5, 3, 3, 8))
    judged = ff.objectives_table(results).query("scenario != 'reference set'")["value"].to_numpy().reshape(3, 3, 4)
    means = ff.metrics_table(results).query("metric in ['PGK', 'Csrt', 'LRP']")["mean"].to_numpy().reshape(3, 3, 6)
    expected = np.concatenate([judged, means], axis=-1)
    assert_same(r_array(tmp_path / "Quilt"), expected)
    assert_same(r_array(tmp_path / "Tradeoff"), expected)
    shares = expected[..., [0, 1, 2, 3, 4, 6, 7, 9]]
    is_risk = np.array([0, 0, 1, 1, 0, 1, 0, 1], dtype=bool)
    assert_same(r_array(tmp_path / "Spider"), np.where(is_risk, 1 - shares, shares))

    variables = ["ssb_ratio", "f_ratio", "ssb", "catch", "tac"]
    future = results[variables].to_dataarray("quantity")
    future = future.transpose("replicate", "scenario", "procedure", "stock", "quantity", "year").values
    assert_same(r_array(tmp_path / "Kobe"), future[..., :2, :].reshape(5, 3, 3, 4, 6))
    series = r_array(tmp_path / "Timeseries")
    assert_same(series[..., 10:], future.reshape(5, 3, 3, 10, 6))
    for position, name in enumerate(variables[:4]):
        past = results[f"history_{name}"].transpose("replicate", "scenario", "stock", "history_year")
        for procedure in range(3):
            assert_same(series[:, :, procedure, position::5, :10], past)
    assert np.isnan(series[:, :, :, 4::5, :10]).all()

    names = (tmp_path / "names").read_text(encoding="utf-8").splitlines()
    assert names == ["index", MARKUP.replace("<", "< "), "NA", FORMULA, f"PGK {JAPANESE} (objective 1)"]
    assert table(folder, "scenarios")["description"][2] == f"'{FORMULA}"


def test_slick_itself_accepts_the_object(results, tmp_path):
    ff.export(results, tmp_path / "for slick", to="slick")
    run_r(ASK_SLICK, tmp_path)


def test_what_slick_cannot_show_is_said(results, tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "MOST_VALUES", 2 * 3 * 3 * 10 * 16)
    with pytest.warns(ff.ResultWarning) as caught:
        ff.export(results, tmp_path, to="slick")
    introduction = table(tmp_path, "about")["introduction"][0]
    for words, warning in zip(["base 75.0%, poor 25.0%", "have them: Tc cod", "first 2 of the 5"], caught, strict=True):
        assert words in str(warning.message)
        assert words in introduction
    assert "left out: Clon cod" in introduction
    assert "index, in reference set: " in introduction
    assert r"\<img" in introduction
    assert table(tmp_path, "projections")["replicate"].max() == 2
    assert table(tmp_path, "scores")["replicate"].max() == 5


@pytest.mark.parametrize("unfished", ["ssb0", "ssb_f0"])
def test_a_limit_on_unfished_ssb_has_a_series_of_its_own(study, tmp_path, unfished):
    settings = {"b_limit": 0.2, "b_limit_of": unfished}
    results = ff.run(study, settings=settings, replicates=2, procedures="index", scenarios="poor", workers=1)
    ff.export(results, tmp_path, to="slick")
    limited = table(tmp_path, "quantities").dropna(subset="limit")
    assert limited["limit"].tolist() == [0.2, 0.2]
    depletion = (results["ssb"] / results[unfished]).sel(stock=JAPANESE).transpose(..., "replicate", "year")
    assert_same(table(tmp_path, "projections")[limited["column"].iloc[1]], depletion.values.ravel())


def test_a_limit_in_tonnes_is_each_stocks_own(study, tmp_path):
    settings = {"b_limit_tonnes": {JAPANESE: 7000, "cod": 9000}}
    results = ff.run(study, settings=settings, replicates=2, procedures="index", scenarios="poor", workers=1)
    limited = table(ff.export(results, tmp_path, to="slick"), "quantities").dropna(subset="limit")
    assert dict(zip(limited["code"], limited["limit"], strict=True)) == {"SSB cod": 9000, f"SSB {JAPANESE}": 7000}


def test_a_management_area_is_not_taken_for_the_population_of_its_name(tmp_path):
    results = ff.run("bluefin", settings={"years": 3}, replicates=2, scenarios="base", workers=1)
    ff.export(results, tmp_path, to="slick")
    columns = table(tmp_path, "quantities").set_index("code")["column"]
    projections = table(tmp_path, "projections")
    assert_same(projections[columns["SSB west"]], results["ssb"].sel(stock="west").values.ravel())
    assert_same(projections[columns["SSB west area"]], results["area_ssb"].sel(management_area="west").values.ravel())
    assert table(tmp_path, "indicators")["code"].is_unique


def test_the_command_overwrites_nothing_and_refuses_mistakes(cli, results, tmp_path):
    results.to_netcdf(tmp_path / "results.nc", engine="h5netcdf")
    command = ["export", "results.nc", "--out", "slick", "--to"]
    for mistake, words in [(["slik"], 'Did you mean "slick"?'), (["slick", "--replicates", "6"], "from 1 to the 5")]:
        code, _, message = cli(*command, *mistake)
        assert code == 2
        assert words in message
    assert not (tmp_path / "slick").exists()

    code, printed, _ = cli(*command, "slick", "--json")
    assert (code, json.loads(printed)) == (0, {"out": "slick"})
    assert sorted(path.name for path in (tmp_path / "slick").iterdir()) == sorted(writing.FILE_NAMES)

    (tmp_path / "slick" / "make-slick.R").write_text("mine")
    code, _, message = cli(*command, "slick")
    assert code == 2
    assert "already holds make-slick.R" in message
    assert (tmp_path / "slick" / "make-slick.R").read_text() == "mine"
