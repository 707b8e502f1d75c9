"""The engine against real Stock Synthesis runs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe_ss3.reading.files import report_in
from fishframe_ss3.run import Run

pytestmark = [pytest.mark.reference, pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")]

FORECASTS = {"iotc-alb-fmsy": 20, "iotc-skj": 1, "iotc-swo": 1, "simple-3.24": 1, "simple-3.30.25": 1}
AT_THE_RUNS_F = ["sardine", "two-morph"]
SOURCES = [*FORECASTS, *AT_THE_RUNS_F, "herring", "iccat-bft-east", "iccat-salb", "iotc-alb-absf", "grid-iccat-salb"]
MORE_WITH_ERRORS = [
    "ai-pcod-2023-medm",
    "big-skate-2019",
    "chile-hake-mod1f",
    "china-rockfish-north",
    "gulf-red-snapper",
    "gulf-vermilion-mcmc",
    "ices-anchovy-cadiz",
    "ices-pollack",
    "ices-pollack-some-years",
    "ices-seabass-north",
    "lingcod-north-2017",
    "pacific-hake-sstruth",
    "sablefish-2015",
    "spiny-dogfish-2011",
    "ssmse-cod",
    "ssmse-sr-env-block",
    "test-growth-timevary",
    "vermilion-snapper-test",
]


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


def test_the_spread_of_f_is_that_of_the_swordfishs_own_forecast(reference, tmp_path):
    """At the catch of that forecast, against SS3's standard error six years on."""
    run = reference / "ss3" / "iotc-swo"
    study = tmp_path / "study.toml"
    study.write_text(
        "format_version = 1\nyears = 6\nreplicates = 2000\n[procedures.p]\n"
        "rule = { type = 'constant-catch', tac = 30686 }\n"
        f"[operating_model]\ntype = 'assessment'\nsources = {{ swordfish = '{run}' }}"
    )
    ours = np.log(ff.run(study, workers=1)["f_ratio"].sel(year=2024)).std().item()
    theirs = Run(report_in(run)).status("ssb_msy", "f_msy", with_errors=True)
    assert ours == pytest.approx(theirs.sd_log_harvest[theirs.years == 2024].item(), rel=0.1)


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


WITH_ERRORS = [
    *(f"ss3/{name}" for name in [*SOURCES, "iccat-sma"] if not name.startswith("grid")),
    *(f"ss3-more/{name}" for name in MORE_WITH_ERRORS),
]


@pytest.mark.parametrize("name", WITH_ERRORS)
def test_the_last_year_has_the_spread_that_stock_synthesis_gives(reference, name):
    """A ratio is compared wherever the run has its error, or the correlations that give it."""
    run = Run(report_in(reference / name))
    record = ff.AssessmentModel(sources={"stock": reference / name}).start(range(1500), 1, 0).record()
    ssb, ssb_ratio, f_ratio = (record[variable][1][0, :, -1] for variable in ("ssb", "ssb_ratio", "f_ratio"))
    ours = np.log([ssb, ssb / record["ssb0"][1][0], ssb_ratio, f_ratio]).std(axis=1)

    estimate = run.derived[f"SSB_{run.end_year}"]
    depletion, status = (run.status(biomass, "f_msy", with_errors=True) for biomass in ("ssb0", "ssb_msy"))
    of_ratios = np.array([depletion.sd_log_stock, status.sd_log_stock, status.sd_log_harvest])
    theirs = np.r_[
        np.sqrt(np.log1p((estimate.se / estimate.value) ** 2)), of_ratios[:, status.years == run.end_year].flat
    ]
    is_known = np.isfinite(theirs)
    assert is_known[0]
    assert_allclose(ours[is_known], theirs[is_known], rtol=0.1)


def test_four_times_the_anchovys_msy_is_overfishing(reference):
    """Its Fmsy is above the usual limit on F."""
    options = {"method": "point", "recruitment": "deterministic", "replicates": 1, "years": 2}
    found = ff.k2sm(reference / "ss3-more" / "ices-anchovy-cadiz", catch="300%", **options)
    assert (found["harvest"] > 1.5).all()


def test_the_china_rockfishs_fixed_catches_are_offered(reference, tmp_path):
    study = ff.new_study(tmp_path / "study.toml", source=reference / "ss3-more" / "china-rockfish-north")
    assert "[1.97, 2.03]" in study.read_text()


def test_a_closure_leaves_the_shrimp_trawls_bycatch_of_vermilion_snapper(reference):
    """SS3's own forecast keeps that fleet at an F of 0.10078."""
    run = reference / "ss3-more" / "vermilion-snapper-test"
    model = ff.AssessmentModel(sources={"snapper": run}, status_uncertainty=False)
    closed = model.start([0], 1, 1).advance({"snapper": ff.Advice(tac=0.0)})
    assert_allclose(closed.year_states[-1].link_f.ravel(), [0, 0, 0, 0.10078])
