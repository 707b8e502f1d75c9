"""The harder public runs of Stock Synthesis: each is replayed, projected and given its status."""

import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe.population.model import each_model_once
from fishframe_ss3 import StockSynthesis
from fishframe_ss3.reading.tables import Tables

pytestmark = [pytest.mark.reference, pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")]

PROJECTABLE = [
    "ai-pcod-2023-medm",
    "big-skate-2019",
    "chile-hake-mod1f",
    "china-rockfish-north",
    "course-herring-one-year",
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


@pytest.mark.parametrize("name", PROJECTABLE)
def test_the_run_replays_to_one_percent_and_its_first_study_runs(reference, tmp_path, name):
    run = reference / "ss3-more" / name
    found = ff.inspect(run, replay=True, workers=1)["replay"][0]
    assert found["passed"]
    for key in ("ssb", "catch", "msy", "ssb_msy", "f_msy"):
        assert_allclose(found[key], found[f"run_{key}"], rtol=0.01)
    assert_allclose(found["forecast"]["ssb"], found["forecast"]["run_ssb"], rtol=0.01)

    status = ff.kobe(run)
    forecast = found["forecast"]
    if forecast["years"]:
        options = {"method": "point", "recruitment": "deterministic", "replicates": 1, "years": 1}
        first_year = ff.k2sm(run, catch=forecast["run_catch"][:1], **options)
        assert first_year["stock"].item() == pytest.approx(forecast["run_ssb"][0] / found["run_ssb_msy"], rel=0.01)
    assert np.isfinite(status["green"]) == (name != "course-herring-one-year")

    study = ff.new_study(tmp_path / "study.toml", source=run)
    results = ff.run(study, replicates=2, scenarios=["base"], settings={"years": 6}, workers=1)
    assert np.isfinite(results[["ssb_ratio", "f_ratio", "catch"]].to_dataarray()).all()


@pytest.mark.parametrize(("name", "cause"), [("chile-hake-mardones", "steepness"), ("ssdl-scenario", "reduced report")])
def test_a_failed_fit_and_a_report_without_numbers_are_refused(reference, name, cause):
    with pytest.raises(ff.InputError, match=cause):
        ff.inspect(reference / "ss3-more" / name, replay=True)


def test_the_failed_fit_is_refused_for_its_negative_f_and_the_reduced_report_is_whole(reference):
    with pytest.raises(ff.InputError, match="negative F"):
        ff.kobe(reference / "ss3-more" / "chile-hake-mardones")
    assert not StockSynthesis().read(reference / "ss3-more" / "ssdl-scenario").notes


@pytest.mark.parametrize("name", ["gulf-red-snapper", "lingcod-north-2017", "sablefish-2015", "vermilion-snapper-test"])
def test_the_landings_at_msy_are_the_runs_own(reference, name):
    """These were not fitted. They are a steady state of the benchmarks' gears and their landed shares."""
    run = reference / "ss3-more" / name
    derived = StockSynthesis().read(run).derived
    model = ff.AssessmentModel(sources={"stock": run}, reference_points_on="landings")
    msy = each_model_once(model._model).msy.msy.item()
    assert msy == pytest.approx(derived["Ret_Catch_MSY"].value, rel=0.01)


def test_the_chilean_hakes_forecast_leaves_its_second_fleets_catch_in_the_stock(reference):
    """Fish of age 8 are fully selected. In 2020 they die at M and both fleets' F, and in 2021 at M and the first's."""
    tables = Tables(StockSynthesis().read(reference / "ss3-more" / "chile-hake-mod1f")._parsed)
    f = tables.time_series("F")
    m = tables.parsed.parameter(r"NatM\S*")
    z = {year: np.log(tables.numbers[year][0, 0, 0, 8] / tables.numbers[year + 1][0, 0, 0, 9]) for year in (2020, 2021)}
    assert z[2020] == pytest.approx(m + f[1][2020].item() + f[2][2020].item(), rel=1e-3)
    assert z[2021] == pytest.approx(m + f[1][2021].item(), rel=1e-3)
    assert f[2][2021].item() == 0.3


@pytest.mark.parametrize(
    "name", ["ss3/iccat-salb", "ss3/iotc-alb-absf", "ss3-more/chile-hake-mod1f", "ss3-more/pacific-hake-sstruth"]
)
def test_the_assumed_correlation_gives_nearly_the_probability_of_the_runs_own(reference, tmp_path, name):
    shutil.copy(next((reference / name).glob("Report.sso*")), tmp_path)
    assert ff.kobe(tmp_path)["green"].item() == pytest.approx(ff.kobe(reference / name)["green"].item(), abs=0.04)
