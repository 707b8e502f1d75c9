"""`fit spict` on made-up data, its output as a source, and SPiCT in the loop."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import builders
import fishframe as ff
import spict_data as made
from fishframe.sources.fitted.model import FitModel
from fishframe_hcr import ConstantCatch, ConstantEffort, HockeyStick
from fishframe_spict import BiomassDynamic, Spict
from fishframe_spict.fit.quick_table import quick_table

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
QUICK = {"steps_a_year": 4, "shape": 2.0}


def fit(path, **more):
    return ff.fit("spict", path, settings=QUICK | more)


def changed(row, column, text):
    def edit(rows):
        rows[row][column] = text
        return rows

    return edit


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    return made.write_table(tmp_path_factory.mktemp("spict") / "data.csv")


@pytest.fixture(scope="module")
def stored(table):
    return table.parent / "out", ff.fit("spict", table, settings=QUICK, retrospective=2, out=table.parent / "out")


@settings(max_examples=10)
@given(st.integers(0, 1000), st.sampled_from([1e3, 1e-3, 1e6]), st.sampled_from([1.0, 1e5]))
def test_units_change_nothing(tmp_path_factory, seed, catch_unit, index_unit):
    folder = tmp_path_factory.mktemp("units")
    one = fit(made.write_table(folder / "a.csv", seed))
    other = fit(made.write_table(folder / "b.csv", seed, catch_unit=catch_unit, index_unit=index_unit))
    for name in ("stock", "harvest", "sd_log_stock", "f_msy", "objective"):
        assert_allclose(other[name], one[name], rtol=1e-3)
    for name in ("biomass", "msy", "advice_tac"):
        assert_allclose(other[name], catch_unit * one[name], rtol=1e-3)


def test_parameters_are_recovered_and_their_intervals_cover_them(tmp_path):
    """On a long and precise index, since a short or noisy one gives too small a process error."""
    truth, errors, scores = {"m": made.MSY, "K": made.K, "sdb": made.SDB, "q survey": made.Q}, [], []
    for seed in range(40):
        found = fit(made.write_table(tmp_path / "data.csv", seed, sdi=0.03, years=150)).sel(parameter=list(truth))
        assert found["converged"]
        errors.append(np.log(found["parameter_estimate"].values / list(truth.values())))
        scores.append(errors[-1] / found["parameter_sd_log"].values)
    assert (np.abs(np.median(errors, axis=0)) < 0.1).all()
    assert (np.mean(np.abs(scores) < 1.96, axis=0) >= 0.85).all()  # 95%, less three standard errors


def test_process_error_that_vanishes_in_index_error_is_warned_of(table):
    assert "far too narrow" in " ".join(fit(table).attrs["notes"])
    assert "far too narrow" not in " ".join(fit(table, prior_sdb=[0.06, 0.3]).attrs["notes"])


def test_a_note_spells_a_setting_as_its_reader_would_type_it(table, cli):
    assert 'Try settings={"prior_sdb": ...}.' in " ".join(fit(table).attrs["notes"])
    assert "Try --set prior_sdb." in cli("fit", "spict", table, "--set", "shape=2", "--set", "steps_a_year=4")[2]


def test_the_fox_limit_is_smooth(table):
    assert_allclose(fit(table, shape=1.0)["stock"], fit(table, shape=1.00001)["stock"], rtol=1e-3)


@pytest.mark.parametrize(("cell", "words"), [("", "unknown in 2000."), ("0", "catch is zero in 2000")])
def test_a_gap_in_the_catches_is_unknown(table, tmp_path, cell, words):
    whole = fit(table)
    gap = fit(made.write_table(tmp_path / "gap.csv", edit=changed(21, 1, cell)), zero_catch="unknown")
    assert words in " ".join(gap.attrs["notes"])
    before = (gap["series_name"] == "catch") & (gap["series_time"] == 1999)
    assert gap["series_predicted"][before].item() == pytest.approx(gap["series_observed"][before].item(), rel=0.1)
    assert gap["msy"].item() == pytest.approx(whole["msy"].item(), rel=0.01)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (changed(3, 0, "1980"), "row 4: catch has a second value for 1980, after row 2"),
        (changed(3, 1, "-5"), 'row 4: catch is "-5"'),
        (changed(3, 2, "high"), 'row 4: survey is "high"'),
        (changed(3, 0, "19820"), "row 4.*centuries"),
        (changed(0, 1, "weight"), "no column for the catch"),
        (changed(0, 2, "effort"), "no column of an index.*effort"),
        (lambda rows: rows[:5], "4 known catches.*at least 5"),
    ],
)
def test_bad_data_are_named(tmp_path, edit, words):
    with pytest.raises(ff.InputError, match=f"bad.csv.*{words}"):
        fit(made.write_table(tmp_path / "bad.csv", edit=edit))


def test_an_index_after_the_last_catch_is_used_and_noted(tmp_path):
    found = fit(made.write_table(tmp_path / "late.csv", edit=lambda rows: [*rows, ["2025", "", "1.2"]]))
    assert "outside the years of the catches (2025.5)" in " ".join(found.attrs["notes"])
    assert (found["status_year"][-1], found["advice_year"]) == (2025, 2026)


def test_a_forecast_goes_through_an_intermediate_year(table):
    later, estimate = fit(table, advice_year=2026), Spict(**QUICK).estimate(observations([1]), 2026, None)
    assert later["objective"].item() == pytest.approx(fit(table)["objective"].item())
    assert later["advice_tac"].item() == pytest.approx(estimate.catch_at(estimate.f_msy)[0], rel=1e-3)
    assert later["advice_tac"].item() != pytest.approx(fit(table)["advice_tac"].item(), rel=1e-3)
    with pytest.raises(ff.InputError, match="no year before 2025"):
        fit(table, advice_year=2024)


def test_order_errors_and_spreadsheet_habits_change_nothing(table, tmp_path):
    _, *rows = table.read_text().splitlines()
    lines = ["Year,Catch (t),survey,survey_se", *(f"{row},0.2" for row in reversed(rows))]
    (tmp_path / "saved.csv").write_text("\r\n".join(lines).replace(",", ";").replace(".", ","), encoding="utf-8-sig")
    found = fit(tmp_path / "saved.csv")
    assert found["objective"].item() == pytest.approx(fit(table)["objective"].item())
    assert 'weighted by "survey_se"' in " ".join(found.attrs["assumptions"])


def test_mohns_rho_is_of_fits_to_shorter_data(stored, tmp_path):
    whole = stored[1]
    shorter = [fit(made.write_table(tmp_path / "s.csv", edit=lambda rows, k=k: rows[:-k])) for k in (1, 2)]
    rho = np.mean([one["stock"][-1] / whole["stock"][-1 - k] - 1 for k, one in enumerate(shorter, start=1)])
    assert whole["mohns_rho"].sel(ratio="stock").item() == pytest.approx(rho)


def test_the_folder_is_a_source_for_kobe(stored):
    folder, found = stored
    status = ff.kobe(folder)
    assert (status["year"], status.attrs["stock_basis"]) == (2024, "B/Bmsy")
    for name in ("stock", "harvest", "sd_log_stock", "corr_log"):
        assert status[name].item() == pytest.approx(found[name][-1].item())
    assert json.loads((folder / "fit.json").read_text())["format_version"] == 1


def test_the_folder_starts_a_study(stored, tmp_path):
    study = ff.load_study(ff.new_study(tmp_path / "mine.toml", source=stored[0]))
    assert isinstance(study.operating_model, FitModel)


def test_the_folder_is_projected_with_the_fits_own_dynamics(stored):
    folder, found = stored
    certain = {"method": "point", "recruitment": "deterministic", "replicates": 1}
    matrix = ff.k2sm(folder, catch=[found["advice_tac"].item(), 1e6], years=2, **certain).isel(method=0)
    assert matrix.attrs["stock_basis"] == "B/Bmsy"
    assert matrix["harvest"][0, 0].item() == pytest.approx(1)
    assert matrix["p_short"].values.tolist() == [[0, 0], [1, 1]]


def test_a_projection_starts_from_the_fits_uncertainty(stored):
    folder, found = stored
    model = BiomassDynamic(
        **{k: v for k, v in json.loads((folder / "fit.json").read_text())["operating_model"].items() if k != "type"}
    )
    logs = np.log(model.start(range(2000), 1, 1).record()["ssb_ratio"][1][0, :, -1])
    assert logs.mean() == pytest.approx(np.log(found["stock"][-1].item()), abs=0.02)
    assert logs.std() == pytest.approx(found["sd_log_stock"][-1].item(), rel=0.1)


@settings(max_examples=settings().max_examples // 3)
@given(st.floats(0.5, 4), st.sampled_from([1, 4, 16]), st.floats(0.1, 0.9))
def test_the_biomass_model_takes_its_tac_and_settles_at_msy(shape, steps, share):
    history = {"first_year": 2000, "catch": [50.0] * 3, "biomass": [900.0] * 3, "f": [0.05] * 3, "next_biomass": 900.0}
    model = BiomassDynamic(m=80.0, k=1000.0, shape=shape, steps_a_year=steps, **history)
    assert_allclose(builders.run(ConstantCatch(tac=80 * share), model)["catch"], 80 * share, rtol=1e-8)
    end = builders.run(HockeyStick(f_target=1.0), model, ff.PerfectKnowledge(), years=150, replicates=1).isel(year=-1)
    assert_allclose([end["ssb_ratio"].item(), end["f_ratio"].item(), end["catch"].item() / 80], 1, rtol=1e-2)


def test_the_biomass_model_holds_the_f_of_an_effort_to_its_limit():
    history = {"first_year": 2000, "catch": [50.0] * 3, "biomass": [900.0] * 3, "f": [0.05] * 3, "next_biomass": 900.0}
    model = BiomassDynamic(m=80.0, k=1000.0, max_f=0.2, **history)
    for effort, f in ((2.0, 0.1), (10.0, 0.2)):
        assert_allclose(builders.run(ConstantEffort(effort=effort), model)["f"], f)


def test_a_fit_that_does_not_converge_says_so_everywhere(cli, tmp_path):
    (tmp_path / "flat.csv").write_text("year,catch,cpue\n" + "".join(f"{2000 + k},100,1\n" for k in range(12)))
    code, out, err = cli("fit", "spict", "flat.csv", "--out", "out", "--json")
    assert (code, json.loads(out)["converged"]) == (1, False)
    assert "did NOT converge" in err
    assert "did NOT converge" in (tmp_path / "out" / "report.html").read_text()
    assert "did NOT converge" in cli("kobe", "out", "--method", "point")[2]
    assert "did not converge" in cli("kobe", "out")[2]
    assert "did NOT converge" in cli("k2sm", "out", "--replicates", 2)[2]


def test_the_command_prints_the_agreed_keys(table, cli):
    code, out, _ = cli("fit", "spict", table, "--set", "shape=2", "--set", "prior_r=0.4,0.5", "--json")
    printed = json.loads(out)
    assert (code, printed["model"], printed["converged"]) == (0, "spict", True)
    assert len(printed["years"]) == len(printed["biomass"]) == 46
    assert set(printed["reference_points"]) == {"b_msy", "f_msy", "msy"}
    assert "two numbers" in cli("fit", "spict", table, "--set", "prior_r=[0.4]")[2]
    assert "only inside a study" in cli("fit", "perfect-knowledge", table)[2]


def test_what_an_estimator_prints_stays_out_of_the_json(table, cli, monkeypatch):
    quiet = Spict.fit
    monkeypatch.setattr(Spict, "fit", lambda *arguments: print("fitting") or quiet(*arguments))
    _, out, error = cli("fit", "spict", table, "--set", "shape=2", "--set", "steps_a_year=1", "--json")
    assert json.loads(out)["model"] == "spict" and "fitting" in error


def observations(seeds, years=45):
    data = [made.simulate(seed) for seed in seeds]
    catch, index = (np.array([one[k][:years] for one in data]).T for k in (1, 2))
    return ff.Observations(years=data[0][0][:years], catch=catch, indices={"survey": index})


@pytest.mark.parametrize("percentile", [50.0, 35.0])
def test_the_loop_gives_what_fit_gives_whatever_it_starts_from(table, percentile):
    model, alone = Spict(**QUICK, percentile=percentile), fit(table, percentile=percentile)
    earlier = model.estimate(observations([2, 1], 42), 2022, None)
    for previous in (None, earlier):
        estimate = model.estimate(observations([2, 1]), 2025, previous)
        assert estimate.catch_at(estimate.f_msy)[1] == pytest.approx(alone["advice_tac"].item(), rel=1e-3)
        assert estimate.b_ratio[1] == pytest.approx((alone["biomass"][-1] / alone["b_msy"]).item(), rel=1e-3)


def test_a_replicate_that_cannot_be_fitted_fails_alone():
    seen = observations([1, 2, 3])
    seen.catch[:, 1], seen.indices["survey"][:, 1] = 100.0, 1.0
    estimate = Spict(**QUICK).estimate(seen, 2026, None)
    assert estimate.failed.tolist() == [False, True, False]
    assert np.isfinite(estimate.catch_at(0.1)).tolist() == [True, False, True]


def test_the_loop_doubts_the_fits_that_fit_doubts(tmp_path):
    doubted = []
    for seed, years in ((1, 8), (2, 8), (4, 10), (2, 14)):
        path = made.write_table(tmp_path / "data.csv", seed, edit=lambda rows, years=years: rows[: years + 1])
        alone = fit(path, prior_r=[0.4, 0.5])
        seen = observations([seed], years)
        estimate = Spict(**QUICK, prior_r=(0.4, 0.5)).estimate(seen, seen.years[-1] + 1, None)
        notes = " ".join(alone.attrs["notes"])
        doubted.append("say little of status" in notes or "approximation is poor" in notes)
        assert (estimate.failed[0], estimate.doubtful[0]) == (False, doubted[-1])
    assert any(doubted) and not all(doubted)


def test_a_numbered_prior_stays_with_its_index_when_others_are_left_out(tmp_path):
    def with_two_indices(rows):
        return [[*rows[0], "cpue"], *([*row, row[2]] for row in rows[1:])]

    path = made.write_table(tmp_path / "data.csv", edit=with_two_indices)
    priors = {"1": (0.5, 0.01), "2": (0.05, 0.01)}
    model = Spict(**QUICK, indices=("cpue",), prior_sdi_of=priors)
    chosen = model.fit(path)
    assert chosen.parameters.set_index("parameter")["estimate"]["sdi cpue"] == pytest.approx(0.05, rel=0.05)
    assert "their priors are not used: survey" in " ".join(chosen.notes)
    reopened = model.reopen(chosen.model.stored())
    assert reopened.log_posterior(reopened.estimate) == pytest.approx(chosen.model.log_posterior(reopened.estimate))

    seen = observations([1])
    seen.indices["cpue"] = seen.indices["survey"]
    estimate = Spict(**QUICK, indices=("cpue",), prior_sdi_of={"2": priors["2"]}).estimate(seen, 2025, None)
    assert estimate.msy[0] == pytest.approx(chosen.reference_points["msy"], rel=1e-3)
    with pytest.raises(ff.InputError, match='prior for "survey", which is not among the indices that are fitted'):
        model.estimate(seen, 2025, None)


def test_the_tuna_procedure_runs_and_its_report_shows_the_estimates(tmp_path):
    options = {"procedures": ["spict-0.8"], "scenarios": ["minimum-effort"], "replicates": 3, "workers": 1}
    results = ff.run("tropical-tuna", out=tmp_path / "out", **options)
    assert (results["fitted"].sum(), results["fit_failed"].sum()) == (90, 0)
    assert {"SKJ_buoy", "SKJ_purse_seine"} <= set(results["series"].values)
    assert (np.abs(results["tac"].diff("year") / results["tac"].shift(year=1)) <= 0.15 + 1e-9).all()
    assert "Estimated against true status" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.parametrize("has_text", [False, True])
def test_a_quick_table_is_the_one_that_pandas_makes(has_text):
    columns = {"name": np.array(["catch", "1", "鮪"], dtype=object)} if has_text else {}
    columns |= {"time": np.arange(3.0), "value": np.array([1.5, np.nan, 0])}
    table = quick_table(columns)
    pd.testing.assert_frame_equal(table, pd.DataFrame(columns))
    table.columns.name = "changed"
    assert quick_table(columns).columns.name is None
