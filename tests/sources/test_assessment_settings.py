"""What a projection takes from an assessment besides its dynamics: the limit on F, the steps, and fixed catches."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from ss3_model import END, LAST, START, Stock, write_model

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")

POINT = {"method": "point", "recruitment": "deterministic", "replicates": 1}
SHORT_LIVED = {"m": 0.6, "steepness": 0.95, "most_effort": 12}


def model_of(folder, **settings):
    return ff.AssessmentModel(sources={"cod": folder}, **settings)


def assumed(folder, **settings):
    return " ".join(model_of(folder, **settings).outline().assumptions)


def rewrite(folder, change):
    report = folder / "Report.sso"
    report.write_text(change(report.read_text()))
    return folder


def test_a_run_with_errors_for_only_some_years_is_the_same_run(tmp_path):
    whole = write_model(tmp_path / "whole")
    some = rewrite(
        write_model(tmp_path / "some"), lambda text: re.sub(r"(?m)^(SSB|F|Bratio)_(199[6-9]|200\d) .*\n", "", text)
    )
    replayed = ff.inspect(some, replay=True)["replay"][0]
    assert replayed["passed"]
    assert_allclose(replayed["run_ssb"], replayed["ssb"], rtol=1e-5)
    assert np.isnan(replayed["run_f"][:10]).all()
    assert_allclose(replayed["run_f"][10:], replayed["f"][10:], rtol=1e-5)
    stock = [ff.k2sm(folder, catch="100%", years=2, **POINT)["stock"] for folder in (some, whole)]
    assert_allclose(*stock, rtol=1e-6)


def test_the_default_limit_leaves_room_to_overfish_a_stock_with_a_high_fmsy(tmp_path):
    run = write_model(tmp_path, **SHORT_LIVED)
    replayed = ff.inspect(run, replay=True)["replay"][0]
    assert replayed["max_f_at_msy"] > 3
    assert replayed["max_f"] >= 2 * replayed["max_f_at_msy"]
    assert f"F of {replayed['max_f']:g}." in assumed(run)
    found = ff.k2sm(run, catch=[20 * replayed["msy"]], years=1, **POINT)
    assert found["harvest"].item() > 1.2


def test_a_limit_that_hides_overfishing_is_refused_or_heads_the_result(tmp_path):
    run = write_model(tmp_path)
    f_at_msy = ff.inspect(run, replay=True)["replay"][0]["max_f_at_msy"]
    with pytest.raises(ff.InputError, match=r"max_f.*overfishing would be impossible"):
        model_of(run, max_f=0.95 * f_at_msy).outline()
    tight = model_of(run, max_f=1.05 * f_at_msy)
    assert "operating_model.max_f" in tight.outline().warnings[0]
    assert not tight.start([0], 1, 0).record()["f_msy_at_limit"][1].any()
    assert not model_of(run).outline().warnings


def test_the_replay_has_the_limit_of_the_projection(tmp_path):
    """This stock's forecast fishes well above its Fmsy."""
    run = write_model(tmp_path, m=0.1, steepness=0.4)
    f_at_msy = ff.inspect(run, replay=True)["replay"][0]["max_f_at_msy"]

    def error_in_forecast(**settings):
        check = next(check for check in model_of(run, **settings).checks() if check.quantity.startswith("Forecast"))
        return abs(check.rebuilt / check.published - 1)

    assert error_in_forecast() < 1e-4
    assert error_in_forecast(max_f=1.1 * f_at_msy) > 0.05


def numbered_from_low_years(folder):
    return rewrite(write_model(folder), lambda text: re.sub(r"(?<![\d.])(199\d|20[012]\d)(?!\d)", _less_1900, text))


def _less_1900(year):
    return str(int(year[0]) - 1900)


def test_a_guess_that_steps_are_quarters_is_a_warning_which_a_setting_settles(tmp_path):
    run = numbered_from_low_years(tmp_path / "run")
    assert "steps_a_year" in model_of(run).outline().warnings[0]
    assert "# steps_a_year = 4" in ff.new_study(tmp_path / "study.toml", source=run).read_text()
    for steps in (1, 4):
        model = model_of(run, steps_a_year=steps)
        assert not model.outline().warnings
        assert model.projection_basis("cod").steps_a_year == steps
    last_catch = model_of(run, steps_a_year=1).projection_basis("cod").last_catch
    assert last_catch == pytest.approx(Stock().history()[END][2].sum())


def test_steps_that_contradict_the_run_are_refused(tmp_path):
    with pytest.raises(ff.InputError, match=r"steps_a_year.*a year has 4 steps"):
        model_of(write_model(tmp_path, m=1.2, step=0.25), steps_a_year=1).outline()


def test_a_stock_that_ends_early_is_bridged_by_three_calendar_years_of_catch(tmp_path):
    quarterly = {"m": 1.2, "step": 0.25}
    early = write_model(tmp_path / "early", edits=[(f"End_year: {END}", f"End_year: {END - 2}")], **quarterly)
    sources = {"early": str(early), "late": str(write_model(tmp_path / "late", **quarterly))}
    _, catch = ff.AssessmentModel(sources=sources, status_uncertainty=False).start([0], 1, 0).record()["catch"]
    assert catch[0, 0, -1] == pytest.approx(catch[0, 0, END - 2 - 11 - START : END - 1 - START].mean())


def forecast_file(basis, rows):
    return f"1 # Benchmarks\n-9999 -1\n{basis} # basis\n#_Yr Seas Fleet Catch\n{rows}-9999 1 1 0\n999 # end\n"


def rows_of(year, fleets=(1, 2), ending=""):
    return "".join(f"{year}\t{season}\t{fleet}\t10 {ending}\n" for season in (1, 2) for fleet in fleets)


def test_catches_that_the_forecast_fixes_are_named_and_offered(tmp_path):
    run = write_model(tmp_path / "run")
    assert "fixed catches" not in assumed(run)
    (run / "forecast.ss").write_text(forecast_file(2, rows_of(END + 1) + rows_of(END + 2) + rows_of(LAST + 9)))
    first, second = (Stock().history()[year][2].sum() for year in (END + 1, END + 2))
    assert f"{first:,.6g} t in {END + 1}, {second:,.6g} t in {END + 2}. They are NOT used" in assumed(run)
    assert f"[{first:.6g}, {second:.6g}]" in ff.new_study(tmp_path / "study.toml", source=run).read_text()


def test_a_fixed_f_or_the_catch_of_one_fleet_is_no_agreed_catch(tmp_path):
    run = write_model(tmp_path)
    rows = rows_of(END + 1, fleets=[1], ending="2") + rows_of(END + 2, ending="99")
    (run / "forecast.ss").write_text(forecast_file(-1, rows))
    sentences = assumed(run)
    assert "fixed catches" not in sentences
    assert f"in {END + 1}, starting with {Stock().history()[END + 1][2][0].sum():,.6g} t" in sentences
    assert f"the F of some or all fleets in {END + 2}" in sentences


@pytest.mark.parametrize("text", ["", "2 # basis\n2021 1 1 10\n2021 1"])
def test_a_forecast_file_that_is_cut_short_is_named_and_stops_nothing(tmp_path, text):
    (write_model(tmp_path) / "forecast.ss").write_text(text)
    assert re.search(r"not known whether .* fixes any catches.*forecast\.ss", assumed(tmp_path))


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\n")])
def test_a_forecast_file_is_read_however_it_was_saved(tmp_path, encoding, newline):
    text = "# Prévision\n" + forecast_file(2, rows_of(END + 1))
    (write_model(tmp_path) / "forecast.ss").write_text(text, encoding=encoding, newline=newline)
    assert f"{Stock().history()[END + 1][2].sum():,.6g} t in {END + 1}" in assumed(tmp_path)
