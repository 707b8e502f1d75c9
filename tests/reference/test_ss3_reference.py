"""Real Stock Synthesis output, against r4ss and the reference's own integrals."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fishframe as ff

pytestmark = [pytest.mark.reference, pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")]

WITH_COVAR = [
    "herring",
    "iccat-sma",
    "iotc-alb-absf",
    "iotc-alb-fmsy",
    "iotc-skj",
    "iotc-swo",
    "sardine",
    "simple-3.30.25",
]
GRID = ["S05", *(f"G_{g}-M_{m}" for g in (25, 50, 75) for m in (25, 50, 75) if (g, m) != (50, 50))]
RUNS = [
    *WITH_COVAR,
    "iccat-bft-east",
    "iccat-salb",
    "simple-3.24",
    "two-morph",
    *(f"grid-iccat-salb/{name}" for name in GRID),
]
KOBE = ["stock", "harvest", "sd_log_stock", "sd_log_harvest", "green", "yellow", "orange", "red"]


@pytest.fixture
def ss3(reference):
    return reference / "ss3"


def expected(folder, name="expected.json"):
    return json.loads((folder / name).read_text())


@pytest.mark.parametrize("run", RUNS)
def test_inspect_agrees_with_r4ss(ss3, cli, run):
    ours, theirs = json.loads(cli("inspect", ss3 / run, "--json")[1]), expected(ss3 / run)
    same = [key for key in theirs if key.startswith("n_") or key.endswith(("_year", "_basis"))]
    for key in [*same, "ss_version", "season_durations", "max_age", "fleet_names", "has_se", "sr_type", "steepness"]:
        assert ours[key] == theirs[key], key
    assert (ours["r0"], ours["sigma_r"]) == (theirs["R0"], theirs["sigmaR"])
    for key in ("SSB0", "SSB_unfished", "SSB_MSY", "F_MSY", "MSY"):
        assert {"value": ours[key.lower()], "se": ours[f"{key.lower()}_se"]} == theirs[key], key
    assert ours["years"] == theirs["ssb"]["year"]
    for key in ("ssb", "recruits", "bratio", "f"):
        at = [ours["years"].index(year) for year in theirs[key]["year"]]
        assert [ours[key][k] for k in at] == theirs[key]["value"], key
        assert [ours[f"{key}_se"][k] for k in at] == (theirs[key]["se"] or [None] * len(at)), key
    for key in ("end_catch_obs", "end_catch_dead_biomass"):
        assert ours[key] == pytest.approx(theirs[key], rel=1e-8), key
    point = ff.kobe(ss3 / run, method="point")
    assert point.stock == pytest.approx(theirs["end_ssb_over_ssbmsy"], rel=2e-5)
    assert theirs["end_f_over_fmsy"] in (None, pytest.approx(point.harvest.item(), rel=2e-5))


def test_the_aborted_run_is_refused_with_its_cause(ss3, cli):
    code, _, error = cli("inspect", ss3 / "wcpo-bet-aborted")
    assert code == 2
    assert "cut short" in error
    assert "Bin widths narrower than pop len bins" in error


@pytest.mark.parametrize("run", [*WITH_COVAR, "grid-iccat-salb", "grid-wcpfc-swo"])
def test_kobe_agrees_with_the_references_integrals(ss3, run):
    theirs = expected(ss3 / run, "expected_grid.json") if run.startswith("grid") else expected(ss3 / run)["kobe_msy"]
    ours = ff.kobe(ss3 / run)
    assert_allclose(
        [ours[key] for key in [*KOBE, "corr_log_computed"]], [theirs[key] for key in [*KOBE, "corr_log"]], atol=0.002
    )
    assert any("limited" in note for note in ours.notes) == (theirs["corr_log"] < -1)
    assert ("proxy" in ours.stock_basis) == (run == "sardine")
    if run.startswith("grid"):
        counted = ff.kobe(ss3 / run, method="point")
        assert (ours.year, ours.models) == (theirs["year"], theirs["n_models"])
        assert {name: round(counted[name].item() * ours.models) for name in KOBE[4:]} == theirs["point_counts"]


def test_absolute_f_and_f_over_fmsy_give_the_same(ss3):
    absolute, relative = (ff.kobe(ss3 / f"iotc-alb-{name}") for name in ("absf", "fmsy"))
    assert_allclose([absolute[key] for key in KOBE], [relative[key] for key in KOBE], atol=0.002)


def test_sardines_cor_file_gives_the_same_as_its_covar_sso(ss3, tmp_path):
    for name in ("Report.sso.gz", "ss3.cor.gz"):
        shutil.copyfile(ss3 / "sardine" / name, tmp_path / name)
    cor, covar = ff.kobe(tmp_path, year=2027), ff.kobe(ss3 / "sardine", year=2027)
    assert cor.sizes["track_year"] == 50
    assert_allclose([cor[f"track_{key}"] for key in KOBE], [covar[f"track_{key}"] for key in KOBE], atol=0.002)


def test_a_cor_file_is_used_only_if_it_is_the_runs_own(ss3):
    assert 0 < ff.kobe(ss3 / "iccat-salb").green < 1
    with pytest.raises(ff.InputError, match=r"ss3\.cor\.gz is from another run"):
        ff.kobe(ss3 / "iccat-bft-east", method="delta-mvln")
    assert "ss3.cor.gz is from another run" in " ".join(ff.kobe(ss3 / "iccat-bft-east").notes)


def test_f_on_an_spr_basis_is_converted_with_the_runs_own_benchmarks(ss3):
    # F_2001, Fstd_SPRtgt and Fstd_MSY, as the report prints them.
    assert ff.kobe(ss3 / "simple-3.24").harvest == pytest.approx(2.22769 * 0.101118 / 0.0937709)


def test_k2sm_equals_the_pooled_shares_of_the_r_package_kobes_draws(ss3, cli):
    ours = pd.DataFrame(json.loads(cli("k2sm", ss3 / "projections-tac", "--json")[1])["rows"]).set_index(
        ["catch", "year"]
    )
    theirs = pd.read_csv(ss3 / "projections-tac" / "expected_k2sm.csv").set_index(["TAC", "year"]).sort_index()
    assert ours.index.tolist() == theirs.index.tolist()
    assert np.abs(ours[list(theirs)].to_numpy() - theirs.to_numpy()).max() < 1e-12
