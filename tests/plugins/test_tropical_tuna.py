import attrs
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe.mse.results.checks import checks
from fishframe_tuna import TropicalTuna
from fishframe_tuna.tropical import fitting
from fishframe_tuna.tropical.assembly import stored_fit
from fishframe_tuna.tropical.catches import metier_catches
from fishframe_tuna.tropical.published import FLEET_STOCKS, SPECIES, series, table


@pytest.fixture(scope="module")
def results():
    return ff.run(
        "tropical-tuna", procedures=["pseudo-constant-catch", "index", "perfect-0.8"], replicates=16, workers=1
    )


@pytest.fixture(scope="module")
def rebuilt():
    """All 54 models through history."""
    model = attrs.evolve(TropicalTuna().age_structured(), draw="in-turn")
    record = xr.Dataset(model.start(range(27), 0, 0).record())
    return record.assign_coords(stock=list(SPECIES), year=range(1950, 2023))


def model_of(rebuilt, stock, name):
    of_stock = rebuilt.sel(stock=stock)
    return of_stock.isel(replicate=list(of_stock.model.values).index(name))


def check_tolerances(ratios):
    """`ratios` has a row for each model, indexed by stock."""
    assert len(ratios) == 54
    assert_allclose(ratios[["SSB0", "Last SSB"]], 1, atol=0.03)
    medians = ratios.groupby("stock").median()
    assert_allclose(medians["MSY"], 1, atol=0.10)
    assert_allclose(medians[["SSBmsy", "Last F/Fmsy"]], 1, atol=0.15)


def test_the_rebuilt_models_match_the_figures_that_ship_and_fitted_ones_are_marked(results):
    table = checks(results)
    check_tolerances(table.pivot(index=["stock", "model"], columns="quantity", values="ratio"))
    assert set(table.query("fitted")["quantity"]) == {"SSB0", "Last SSB", "MSY", "SSBmsy"}


def test_the_report_shows_the_ratios_and_says_that_it_is_a_reconstruction(results, tmp_path):
    page = (ff.write_report(results.isel(scenario=[0], procedure=[0]), tmp_path) / "report.html").read_text("utf-8")
    for words in ("reconstruction", "Match to the assessments", "not fitted", "Which stock chokes which fleet"):
        assert words in page
    assert len(pd.read_csv(tmp_path / "conditioning.csv")) == 54 * 7


def test_the_study_has_the_specifications_dimensions(results):
    assert results.scenario.values.tolist() == ["minimum-effort", "mixed-effort", "single-stock", "low-recruitment"]
    assert results.year.values.tolist() == list(range(2023, 2051))
    assert (results.sizes["fleet"], results.sizes["metric"]) == (11, 19)
    assert np.isfinite(results.performance).all()
    assert not results.history_shortfall.any()
    assert not results.f_msy_at_limit.any()


def test_only_the_assumption_on_index_error_is_about_the_indices():
    notes = [note for note in TropicalTuna().outline().assumptions if getattr(note, "topic", "") == "indices"]
    assert len(notes) == 1 and notes[0].startswith("Index error is assumed")


def test_the_assumptions_state_the_difference_from_iccats_skipjack():
    [note] = [note for note in TropicalTuna().outline().assumptions if "trial results" in note]
    assert "median MSY is 199,304 t" in note


def test_500_different_combinations_are_drawn():
    drawn = TropicalTuna().start(range(500), 1, 0).record()["model"][1]
    assert len(set(zip(*drawn, strict=True))) == 500
    assert [len(set(models)) for models in drawn] == [27, 18, 9]


def test_the_scenarios_differ_as_they_should(results):
    first = results.sel(procedure="index", year=2023)
    minimum, mixed, single, _ = first.catch
    assert (minimum <= mixed * (1 + 1e-7)).all()
    assert (mixed <= single * (1 + 1e-7)).all()
    assert_allclose(single + first.shortfall[2], first.tac[2], rtol=1e-6)
    assert (results.catch.sel(scenario="minimum-effort") <= results.tac.sel(scenario="minimum-effort")).all()
    fall = first.recruits.sel(scenario="low-recruitment") / first.recruits.sel(scenario="minimum-effort")
    assert ((fall > 0.8) & (fall < 0.87)).all()


def test_the_rules_keep_the_specifications_values(results):
    tac = results.tac.transpose(..., "stock")
    assert_allclose(
        tac.sel(procedure="pseudo-constant-catch").median(["scenario", "replicate", "year"]), [75e3, 220e3, 120e3]
    )
    assert_allclose(tac.sel(procedure="index").max(["scenario", "replicate", "year"]), [80e3, 240e3, 140e3])
    largest = results.performance.sel(metric="Tcmax").max(["scenario", "replicate"])
    assert_allclose(largest.sel(procedure="index"), [0.1, 0.05, 0.15])
    assert_allclose(largest.sel(procedure="perfect-0.8"), 0.15)


def test_the_bridging_years_take_the_mean_of_the_last_three_assessed_ones(rebuilt):
    for stock, last in (("BET", 2019), ("SKJ", 2020)):
        catch = rebuilt.catch.sel(stock=stock).isel(replicate=0)
        assert_allclose(catch.sel(year=slice(last + 1, None)), catch.sel(year=slice(last - 2, last)).mean(), rtol=1e-6)


def test_the_buoy_index_has_the_published_level(results):
    buoy = np.log(results.history_index.sel(series="SKJ_buoy", history_year=[*range(2012, 2017), 2018, 2019, 2020]))
    assert np.exp(buoy.mean()) == pytest.approx((0.8**5 * 1.5**3) ** (1 / 8), rel=0.05)


def test_the_fit_recovers_known_recruitment(rebuilt):
    fit = stored_fit("SKJ")
    truth = 0.3 * np.sin(np.arange(71) / 3)
    ssb = fitting.rebuild("SKJ", ["noPS_75thGrowth_h0.7"], truth[None], fit.adjustments)["ssb"][0, :71]
    fitted = fitting.fit_deviations("SKJ", "noPS_75thGrowth_h0.7", ssb, np.zeros(71), fit.adjustments)
    assert_allclose(fitted[3:-4], truth[3:-4], atol=0.05)


@pytest.mark.reference
class TestAgainstTheReference:
    @pytest.fixture
    def read(self, reference):
        return lambda name: pd.read_csv(reference / "tropical-tuna" / f"{name}.csv")

    def test_iccats_54_assessment_models(self, read, rebuilt):
        rows = {}
        for row in read("grid_parameters").itertuples():
            model = model_of(rebuilt, row.stock, row.model).sel(year=row.last_year)
            rows[row.stock, row.model] = {
                "SSB0": model.ssb0.item() / row.ssb0_t,
                "Last SSB": model.ssb.item() / row.ssb_last_t,
                "MSY": model.msy.item() / row.msy_t,
                "SSBmsy": model.ssb_msy.item() / row.ssb_msy_t,
                "Last F/Fmsy": model.f_ratio.item() / (row.f_last / row.f_msy),
            }
        check_tolerances(pd.DataFrame(rows).T.rename_axis(["stock", "model"]))

    def test_iccats_ssb_and_its_f_which_was_not_fitted(self, read, rebuilt):
        for (stock, name), published in read("grid_trajectories").query("year >= 1980").groupby(["stock", "model"]):
            model = model_of(rebuilt, stock, name).sel(year=published["year"].to_numpy())
            assert np.sqrt(np.mean(np.log(model.ssb.values / published["ssb_t"]) ** 2)) < 0.02
            assert np.sqrt(np.mean(np.log(model.f.values / published["f"]) ** 2)) < 0.05

    def test_iccats_own_results_need_a_more_productive_skipjack(self, read):
        """Constant efforts trace long-term catch against mean SSB, with no rule, estimator or quota in the way."""
        model = attrs.evolve(TropicalTuna().age_structured(), draw="in-turn")
        ssb_ratios, catches = [], []
        for effort in np.arange(15, 4, -1) / 10:
            simulation = model.start(range(216), 1, 28)
            for _ in range(28):
                simulation = simulation.advance(dict.fromkeys(SPECIES, ff.Advice(effort=effort)))
            record = simulation.record()
            ssb_ratios.append(np.median(np.exp(np.log(record["ssb_ratio"][1][..., -28:]).mean(axis=-1)), axis=1))
            catches.append(np.median(record["catch"][1][..., -14:].mean(axis=-1), axis=1))

        theirs = read("iccat_results").query("Btgt == 1").set_index("stock")
        stated_in_the_manual = {"BET": 1.06, "SKJ": 0.75, "YFT": 1.04}
        for stock, ssb_ratio, catch in zip(SPECIES, np.transpose(ssb_ratios), np.transpose(catches), strict=True):
            ours = np.interp(theirs.loc[stock, "meanB"], ssb_ratio, catch)
            assert_allclose(ours / theirs.loc[stock, "Clon"], stated_in_the_manual[stock], atol=0.015)
        published_msy = read("grid_parameters").query("stock == 'SKJ'")["msy_t"]
        assert (published_msy < theirs.loc["SKJ", "Clon"].min()).sum() == 14

    def test_iccats_schedules_at_age(self, read):
        for (stock, name), published in read("grid_at_age").groupby(["stock", "model"]):
            schedule = next(row["schedule"] for row in table("models", stock) if row["model"] == name)
            shipped = {
                row["quantity"]: series(row["by_quarter"])
                for row in table("schedules", stock)
                if row["schedule"] == schedule
            }
            assert_allclose([shipped["mortality"], shipped["length"]], published[["m", "length_cm"]].T, rtol=5e-4)

    def test_the_atlas_catches_and_iccats_fleets(self, read):
        total, takes = read("catch_total").set_index("year"), read("fleet_stock").set_index("fleet")
        for stock, species in SPECIES.items():
            catches = metier_catches(stock)
            assessed = total[stock].loc[: species.last_assessed]
            assert_allclose(sum(catches.values())[: len(assessed)], assessed, atol=3)
            assert {fleet for fleet, _ in catches} == set(takes.index[takes[stock] == 1])
            assert {fleet for fleet in FLEET_STOCKS if stock in FLEET_STOCKS[fleet]} == {fleet for fleet, _ in catches}

    def test_iccats_longline_indices_are_the_history(self, read, results):
        for stock, published in read("longline_indices_from_figures").query("year >= 1979").groupby("stock"):
            history = results.history_index.sel(series=f"{stock}_longline", history_year=published["year"].to_numpy())
            assert_allclose(history[0, 3], published["value"])
