"""FLStock objects against FLCore's own figures, and SAM fits against SAM's tables."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe_flr import Flr

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")

FILES = {
    "albacore-seasonal-200-iters": "albio.RData",
    "cod-north-sea-2021": "stk.rds",
    "plaice-north-sea-2018": "ple4.RData",
    "plaice-two-sexes": "ple4sex.RData",
    "plaice-whole-workspace": "ple.27.420_stock_object.Rdata",
    "sole-north-sea-100-iters": "sol2740_om.Rdata",
    "sole-north-sea-2023": "aap.rda",
    "ten-ices-stocks-2013": "icesStocks.rda",
}
FITS = ("cod-north-sea-2015", "cod-north-sea-2021", "herring-western-baltic-2026")


def expected_in(folder):
    return json.loads((folder / "expected.json").read_text())


def engine_history(model):
    record = model.start([0], 1, 0).record()
    return list(model.outline().history), {name: record[name][1][0, 0] for name in ("ssb", "f", "catch")}


@pytest.mark.parametrize("case", FILES)
def test_an_flstock_gives_back_its_ssb_and_fbar(reference, case):
    stocks = expected_in(reference / "flr" / case)["stocks"]
    for name, expected in stocks.items():
        objects = {"fish": (name,)} if len(stocks) > 1 else {}
        model = ff.AssessmentModel(sources={"fish": reference / "flr" / case / FILES[case]}, objects=objects)
        years, history = engine_history(model)
        rows = [expected["years"].index(year) for year in years]
        series = expected.get("iter_1", expected)
        ssb, fbar = (np.array(series[key], dtype=float) for key in ("ssb", "fbar"))
        if case.startswith("albacore"):
            ssb, fbar = (values if values.shape[0] == 4 else values.T for values in (np.atleast_2d(ssb), fbar))
            ssb, fbar = ssb.reshape(-1, len(years))[0], fbar.sum(axis=0)
        to_tonnes = 1000 if expected["units"]["stock.n"] == "millions" else 1
        assert_allclose(history["ssb"], to_tonnes * ssb[rows], rtol=1e-5, err_msg=name)
        if case != "plaice-two-sexes":  # The next test has each sex's.
            assert_allclose(history["f"], fbar[rows], rtol=1e-5, err_msg=name)


def test_each_sex_has_its_own_fbar(reference):
    folder = reference / "flr" / "plaice-two-sexes"
    run = Flr().read(folder / "ple4sex.RData").dynamics()
    selectivity = np.array([run.by_year[year].gears["fishery"][0][0] for year in run.years])  # [year, sex, age]
    fbar = run.fleets["fishery"].f * selectivity[..., 1:6].mean(axis=2)
    assert_allclose(fbar.T, expected_in(folder)["stocks"]["ple4sex"]["fbar"], rtol=1e-6)


@pytest.mark.parametrize("case", FITS)
def test_a_sam_fit_gives_back_its_tables(reference, case):
    expected = expected_in(reference / "sam" / case)
    years, history = engine_history(
        ff.AssessmentModel(sources={"fish": reference / "sam" / case}, status_uncertainty=False)
    )
    for ours, theirs in {"ssb": "ssb", "f": "fbar", "catch": "catch"}.items():
        assert_allclose(history[ours], expected[theirs]["estimate"][: len(years)], rtol=1e-6)


def test_the_start_has_the_spread_of_sams_last_year(reference):
    """That year has no catch, so it is the first that is projected. Its fish spawn before any are caught."""
    folder = reference / "sam" / "cod-north-sea-2015"
    expected = expected_in(folder)
    model = ff.AssessmentModel(sources={"fish": folder})
    record = model.start(range(600), 1, 1).advance({"fish": ff.Advice(tac=np.zeros(600))}).record()
    for ours, theirs in {"ssb": "ssb", "recruits": "rec"}.items():
        logs = np.log(record[ours][1][0, :, -1])
        estimate, high = (expected[theirs][key][-1] for key in ("estimate", "high"))
        assert logs.std() == pytest.approx(np.log(high / estimate) / 2, rel=0.1)
        assert np.exp(np.median(logs)) == pytest.approx(estimate, rel=0.05)


@pytest.mark.parametrize("source", ["flr/plaice-north-sea-2018", "sam/herring-western-baltic-2026"])
def test_a_new_study_runs_as_it_is(reference, tmp_path, source):
    ff.new_study(tmp_path / "study.toml", source=reference / source)
    results = ff.run(tmp_path / "study.toml", replicates=4, workers=1)
    assert "index" in results["procedure"]
    assert np.isfinite(results["ssb"]).all()


def test_a_projection_follows_the_ices_forecast_of_sole(reference):
    """ICES took its selectivity from before it corrected the F of 2022, and the file has only the corrected one."""
    folder = reference / "flr" / "sole-north-sea-2023"
    forecast = expected_in(folder)["forecast"]["options"]["Fmsy"]
    model = ff.AssessmentModel(
        sources={"sole": folder / "runs.rda"}, objects={"sole": ("runs$Fmsy",)}, future_recruitment="deterministic"
    )
    simulation = model.start([0], 1, 3)
    for catch in forecast["catch"][1:]:
        simulation = simulation.advance({"sole": ff.Advice(tac=np.array([catch]))})
    assert model.outline().history[-1] == 2022
    assert_allclose(simulation.record()["ssb"][1][0, 0, -4:], forecast["ssb"], rtol=0.005)


@pytest.mark.parametrize("option", ["Bpa", "MSYBtrigger", "F0"])
def test_a_forecast_with_a_year_without_catch_is_not_taken_for_history(reference, option):
    file = reference / "flr" / "sole-north-sea-2023" / "runs.rda"
    assert ff.inspect(file, where={"object": f"runs${option}"})["end_year"].item() == 2022
