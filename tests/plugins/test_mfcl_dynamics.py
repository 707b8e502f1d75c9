"""Made-up MULTIFAN-CL runs in the engine. They were simulated by other code, in that program's own terms."""

import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe_mfcl import MultifanCL
from mfcl_model import END_YEAR, FLEETS, edit, set_flag, write_run

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mfcl") / "run"
    return folder, write_run(folder)


@pytest.fixture
def run(original, tmp_path):
    return shutil.copytree(original[0], tmp_path / "run")


def dynamics(folder):
    return MultifanCL().read(folder).dynamics()


@pytest.mark.parametrize(
    ("kind", "tolerance"),
    [
        ({}, 1e-5),
        ({"regions": 1}, 1e-5),
        ({"steps": 1, "regions": 1, "opening": 9}, 1e-5),
        # These regions split M into different numbers of periods, which equal seasons can only approximate.
        ({"steps": 1, "opening": 9}, 0.01),
    ],
)
def test_the_engine_gives_back_the_run_s_history(tmp_path, kind, tolerance):
    truth = write_run(tmp_path, **kind)
    replay = ff.inspect(tmp_path, replay=True)["replay"][0]
    assert replay["passed"]
    assert replay["years"][-1] == END_YEAR
    assert_allclose(replay["ssb"], truth.sb, rtol=tolerance)
    assert_allclose(replay["catch"], truth.fished.tonnes.sum(axis=0).reshape(len(truth.sb), -1).sum(axis=1), tolerance)
    by_fleet = [fleet.catch.sum() for fleet in dynamics(tmp_path).fleets.values()]
    assert_allclose(by_fleet, truth.fished.tonnes.sum(axis=1)[:3], rtol=1e-4)


def test_a_replay_fails_if_a_catch_is_taken_in_the_wrong_units(run):
    edit(run / "fish.frq", " 0 1 1 0", " 0 0 1 0")
    assert not ff.inspect(run, replay=True)["replay"][0]["passed"]


def test_both_msy_are_given_and_a_projection_uses_the_engine_s(original):
    folder, truth = original
    read = ff.inspect(folder, replay=True)
    replay = read["replay"][0]
    assert replay["recomputed"]["msy"] == pytest.approx(4 * truth.msy_of_a_step, rel=1e-4)
    assert replay["msy"] < 0.9 * replay["run_msy"]
    assert any("Projections use that steady state" in note for note in read.attrs["notes"])

    model = ff.AssessmentModel(sources={"s": folder}, future_recruitment="deterministic", status_uncertainty=False)
    assert any("MULTIFAN-CL's formula" in warning for warning in model.outline().warnings)
    record = model.start([0], 1, 1).record()
    assert record["ssb_msy"][1].item() == pytest.approx(replay["ssb_msy"])


def test_without_fishing_the_stock_settles_on_the_fitted_curve(original):
    folder, truth = original
    model = ff.AssessmentModel(sources={"s": folder}, future_recruitment="deterministic", status_uncertainty=False)
    simulation = model.start([0], 1, 60)
    for _ in range(60):
        simulation = simulation.advance({"s": ff.Advice(effort=0.0)})
    ssb, recruits = (simulation.record()[name][1][0, 0, -1] for name in ("ssb", "recruits"))
    assert 1000 * recruits == pytest.approx(truth.alpha * np.exp(0.09 / 2) * ssb / (truth.beta + ssb), rel=1e-4)


def test_ssb_without_fishing_is_the_run_s(original):
    folder, truth = original
    model = ff.AssessmentModel(sources={"s": folder}, record_ssb_f0=True, status_uncertainty=False)
    assert_allclose(model.start([0], 1, 1).record()["ssb_f0"][1][0, 0], truth.sb_f0, rtol=0.01)


def test_the_index_fishery_is_an_index_and_no_fleet(run):
    read = dynamics(run)
    assert tuple(read.fleets) == FLEETS
    assert read.indices["4_Index_1"].error.sigma == pytest.approx(0.1 / 2, rel=0.3)  # a year has four records


def test_lengths_are_those_of_mid_season(run):
    biology = dynamics(run).future.biology
    # In the third season, a fish of age 1 that was born in the second is a year and 1.5 quarters old.
    assert biology.length[2, 1, 1] == pytest.approx(30 + 20 * 1.375)
    assert_allclose(biology.length_cv, 0.1)


def test_the_units_of_the_catches_are_found_without_the_frq_file(run):
    expected = [fleet.f for fleet in dynamics(run).fleets.values()]
    for name, is_fitted in (("fish.frq", False), ("catch.rep", True)):
        (run / name).unlink()
        read = dynamics(run)
        assert_allclose([fleet.f for fleet in read.fleets.values()], expected)
        assert any("FITTED" in sentence for sentence in read.assumptions) == is_fitted


def test_with_richards_growth_the_weights_that_give_the_report_s_f_are_taken(run):
    set_flag(run / "09.par", "The parest_flags", 226, 1)
    assert any("as if growth were von Bertalanffy's" in sentence for sentence in dynamics(run).assumptions)
    edit(run / "09.par", "2.000000e-05", "1.500000e-05")
    assert any("interpolated" in sentence for sentence in dynamics(run).assumptions)
    assert ff.inspect(run, replay=True)["replay"][0]["passed"]


@pytest.mark.parametrize(
    ("change", "feature"),
    [
        (lambda run: set_flag(run / "09.par", "age flags", 115, 1), "another catch equation"),
        (lambda run: set_flag(run / "09.par", "age flags", 149, 1), "biomass in numbers"),
        (lambda run: set_flag(run / "09.par", "fish flags", 70, 1), "fish flag 70"),
        (lambda run: set_flag(run / "09.par", "movement map ", 2, 1), "a movement map"),
        (lambda run: set_flag(run / "09.par", "Seasonal growth parameters", 1, 0.5), "seasonal growth"),
        (lambda run: set_flag(run / "09.par", "Cohort specific growth deviations", 3, 1), "differs by cohort"),
        (lambda run: set_flag(run / "plot-09.par.rep", "Fishery selectivity seasons", 1, 2), "selectivity seasons"),
        (lambda run: edit(run / "plot-09.par.rep", "2001.125", "2001.146"), "the later weeks of a month"),
        (lambda run: (run / "09.par").unlink(), "needs 09.par"),
    ],
)
def test_what_cannot_be_projected_is_refused_by_name_and_status_is_still_given(run, original, change, feature):
    change(run)
    with pytest.raises(ff.InputError, match=f"cannot be projected: .*{feature}"):
        ff.k2sm(run, catch="100%")
    assert ff.kobe(run)["harvest"].item() == pytest.approx(1 / original[1].multiplier)


def test_a_grid_shares_the_files_above_its_runs_and_is_projected_in_calendar_years(tmp_path):
    for steepness in (0.7, 0.9):
        folder = tmp_path / "runs" / f"h{steepness}"
        write_run(folder, steps=1, steepness=steepness)
        for name in ("fish.frq", "labels.tmp", "selblocks.dat"):
            (folder / name).replace(tmp_path / name)
    assert tmp_path / "fish.frq" in MultifanCL().files(folder)
    matrix = ff.k2sm(tmp_path, effort=[0.5, 2], years=3, replicates=8, workers=1)
    assert matrix["year"].values.tolist()[-3:] == [END_YEAR + 1, END_YEAR + 2, END_YEAR + 3]
    lighter, heavier = matrix["stock"].isel(year=-1).values.ravel()
    assert lighter > heavier

    (tmp_path / "fish.frq").unlink()
    with pytest.raises(ff.InputError, match=r"needs fish\.frq"):
        ff.k2sm(tmp_path, effort=[1], workers=1)


def test_a_first_study_runs_as_it_is(original, tmp_path):
    study = ff.new_study(tmp_path / "study.toml", source=original[0])
    results = ff.run(study, replicates=2, settings={"years": 4}, workers=1)
    assert results["year"].values.tolist() == list(range(END_YEAR + 1, END_YEAR + 5))
    assert "index" in results["procedure"]


def test_davies_and_harley_s_analysis_on_two_runs(original, tmp_path, capsys):
    write_run(tmp_path, fishing=3, seed=2)
    main = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "gallery" / "davies_harley.py"))["main"]
    inputs = ["--inputs", str(original[0]), str(tmp_path), "--out", str(tmp_path / "figures"), "--workers", "1"]
    tables = main([*inputs, "--replicates", "20", "--years", "5", "--limit", "ssb > 0.2 ssb0"])
    printed = capsys.readouterr().out
    assert "numbers are NOT expected" in printed
    assert "Exempt fisheries of SKJ: 3_PS_UNA_2\n" in printed

    light, heavy = tables["YFT"], tables["SKJ"]
    assert heavy["risk"].tolist() == [0.05, 0.1]
    assert heavy["effort"][0] < heavy["effort"][1] < 1 < light["effort"][0]
    assert (heavy["other SB"] > 1).all()
    assert (heavy["other catch"] < 1).all()
    assert (light["other SB"] < 1).all()

    assert len(list(tmp_path.glob("figures/*.png"))) == 6

    with pytest.raises(ff.InputError, match="1_LL_ALL_1, 2_PS_ASS_2"):
        main([*inputs, "--exempt", "troll"])
