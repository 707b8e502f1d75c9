"""`k2sm` on a source that has no projections of its own."""

import json

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe.report.status.tables import matrix_tables
from ss3_model import END, LAST, MIX, SETTLES, Stock, write_model

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
CERTAIN = {"method": "point", "recruitment": "deterministic", "replicates": 2}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return write_model(tmp_path_factory.mktemp("made-up") / "run")


def matrix(source, **options):
    return ff.k2sm(source, **options).isel(method=0)


def test_recent_effort_gives_the_runs_own_forecast(run):
    found = matrix(run, effort=[1], years=LAST - END, **CERTAIN).isel(effort=0)
    track = ff.kobe(run, year=LAST, method="point").sel(track_year=found["year"].values)
    assert_allclose(found["stock"], track["track_stock"], rtol=1e-3)
    assert_allclose(found["harvest"], track["track_harvest"], rtol=1e-3)


def test_shares_come_from_the_chosen_years(run):
    stock = Stock()
    numbers, catches = stock.history()[END + 1][0][0].copy(), []
    for year in range(END + 1, END + 4):
        numbers[..., 0] = SETTLES * stock.curve(stock.ssb(numbers))
        _, catch, numbers = stock.year(numbers, MIX * 0.13, year)  # the mean F of 2000 and 2001
        catches.append(catch.sum())
    found = matrix(run, effort=[1], years=3, share_years="2000:2001", **CERTAIN)
    assert_allclose(found["catch_taken"][0], catches, rtol=1e-5)


def test_agreed_catches_come_first_and_shortfalls_are_counted(run):
    found = matrix(run, catch=[0, 1e5], agreed=[1000, 1200], years=4, replicates=20)
    assert_allclose(found["catch_taken"][:, :2], [[1000, 1200]] * 2, rtol=1e-6)
    assert found["p_short"].values.tolist() == [[0, 0, 0, 0], [0, 0, 1, 1]]
    assert f"100.0% at 100,000, from {END + 3}" in " ".join(found.attrs["notes"])
    printed = matrix_tables(found.expand_dims("method"))[-1]
    assert [row[1:] for row in printed.rows] == [["0"] * 4, ["0", "0", "100", "100"]]
    assert "1,000, 1,200 t" in " ".join(found.attrs["included"])


def test_resampled_recruits_are_those_of_the_chosen_years(run):
    stock = Stock()
    found = matrix(run, effort=[1], years=60, method="point", recruitment="2003", replicates=2)
    ssb = stock.steady(0.4, stock.history()[2003][0][0][..., 0].sum())[1]
    assert found["stock"][0, -1] == pytest.approx(ssb / ff.inspect(run)["ssb_msy"][0], rel=1e-3)


def test_the_recruitment_asked_for_replaces_a_studys_own(run):
    resampled = {"operating_model.future_recruitment": "resampled", "operating_model.resampled_years": [2000, 2003]}
    options = {"effort": [1], "years": 6, **CERTAIN}
    assert_allclose(matrix(run, settings=resampled, **options)["stock"], matrix(run, **options)["stock"])


def test_current_status_has_the_runs_uncertainty(run, tmp_path):
    options = {"effort": [0], "years": 1, "recruitment": "deterministic", "replicates": 2000, "workers": 1}
    median = matrix(run, **options | CERTAIN)["stock"].item()
    one_sd = np.exp(np.sqrt(np.log1p(0.2**2)))
    found = matrix(run, stock_reference=f"{median * one_sd:.6f} ssb_msy", **options)
    assert found["p_stock_above"].item() == pytest.approx(0.1587, abs=3 * np.sqrt(0.16 * 0.84 / 2000))
    without = matrix(write_model(tmp_path, cv=0), **options | {"replicates": 2})
    assert "NOT included for any run" in " ".join(without.attrs["included"])
    assert "risk is understated" in " ".join(without.attrs["notes"]) and not found.attrs["notes"]


def test_a_constant_catch_meets_the_runs_uncertainty_in_f(tmp_path):
    """F is catch over biomass here. An error in MSY beyond that in unfished SSB cannot be drawn, and is a warning."""
    options = {"catch": [10], "years": 1, "recruitment": "deterministic", "replicates": 2000, "workers": 1}
    folder = write_model(tmp_path, cv=0.3, msy_cv=0.5)
    point = matrix(folder, **options | CERTAIN)["harvest"].item()
    one_sd = np.exp(np.sqrt(np.log1p(0.3**2)))
    found = matrix(folder, **options | {"catch": [10 / point / one_sd]})
    assert found["p_harvest_below"].item() == pytest.approx(0.8413, abs=0.03)
    assert "a spread of 0.29, and not the run's 0.47" in " ".join(found.attrs["notes"])


def test_a_percentage_is_of_the_grids_weighted_catch(tmp_path):
    small, large = {"r0": 2000.0, "m": 0.3}, {"r0": 6000.0, "m": 0.25}
    write_model(tmp_path / "grid" / "small", **small)
    write_model(tmp_path / "grid" / "large", **large)
    (tmp_path / "weights.csv").write_text("model,weight\nsmall,3\nlarge,1\n")
    found = matrix(tmp_path / "grid", catch="100%", years=1, weights=tmp_path / "weights.csv", **CERTAIN)
    catches = [Stock(**one).history()[END][2].sum() for one in (small, large)]
    assert found["catch"].item() == pytest.approx(np.average(catches, weights=[3, 1]), rel=1e-5)


def test_with_quarters_as_years_a_percentage_and_the_shares_are_of_whole_years(tmp_path):
    history = Stock(m=1.2, step=0.25).history()
    found = matrix(write_model(tmp_path, m=1.2, step=0.25), catch="100%", years=1, **CERTAIN)
    last_year = [history[step][2].sum() for step in range(END - 3, END + 1)]
    assert found["catch"].item() == pytest.approx(np.mean(last_year), rel=1e-5)
    assert "(2009-2020)" in " ".join(found.attrs["included"])


def test_doubts_about_runs_are_warnings_whatever_the_runs_are_called(tmp_path):
    write_model(tmp_path / "grid" / "drop-index", cv=0, edits=[("Level: 1e-05", "Level: 7")])
    write_model(tmp_path / "grid" / "base", m=0.25)
    found = matrix(tmp_path / "grid", catch="100%", years=1, replicates=2)
    assert "may not have converged" in " ".join(found.attrs["notes"])
    assert "NOT included for drop-index" in " ".join(found.attrs["included"])
    assert "ach index" not in " ".join(found.attrs["included"])


def test_a_studys_own_agreed_catches_are_stated(run, tmp_path):
    study = ff.load_study(ff.new_study(tmp_path / "study.toml", source=run))
    study = study.with_settings({"management.agreed_catches.run": [900, 800]})
    assert "900, 800 t" in " ".join(matrix(study, catch=[0], years=3, replicates=2).attrs["included"])
    with pytest.raises(ff.InputError, match=r"agreed_catches.*covers all"):
        matrix(study, catch=[0], years=2, replicates=2)


def test_a_stock_that_ends_earlier_is_projected_from_its_own_assessed_years(run, tmp_path):
    early = write_model(tmp_path / "early", edits=[(f"End_year: {END}", f"End_year: {END - 4}")])
    study = ff.load_study(ff.new_study(tmp_path / "study.toml", source=run))
    study = study.with_settings({"operating_model.sources.early": str(early)})
    study = attrs.evolve(study, procedures={"recent-catch": study.procedures["recent-catch"]})
    found = matrix(study, stock="early", catch="100%", years=1, **CERTAIN)
    assert found["catch"].item() == pytest.approx(Stock().history()[END - 4][2].sum(), rel=1e-5)
    with pytest.raises(ff.InputError, match=f"assessed years are 1995 to {END - 4}"):
        matrix(study, stock="early", recruitment=f"2010:{END}")


def test_a_changed_file_beside_a_named_report_is_read_again(tmp_path):
    report, options = write_model(tmp_path) / "Report.sso", {"catch": [1], "years": 1, "replicates": 2}
    assert not matrix(report, **options).attrs["notes"]
    (tmp_path / "starter.ss").write_text("-2 # retrospective year\n")
    assert "retrospective" in " ".join(matrix(report, **options).attrs["notes"])


def test_more_catch_is_never_better(run):
    found = matrix(run, catch="50%:200%:25%", replicates=50)
    assert (found["stock"].diff("catch") <= 0).all()
    # This run's F is an exploitation rate, which levels off once the catch cannot be taken.
    taken = found["p_short"] < 0.5
    assert (found["harvest"].diff("catch") >= 0).where(taken[1:], True).all()
    assert (found["harvest"] > 1).where(~taken, True).all()
    assert (found["p_green"].diff("catch") <= 1e-12).all()


def test_the_command_gives_rows_by_effort_and_a_report(run, cli, tmp_path):
    code, out, _ = cli("k2sm", run, "--effort", "0.5,1", "--years", 2, "--replicates", 9, "--out", "out", "--json")
    assert code == 0
    assert [(row["effort"], row["year"]) for row in json.loads(out)["rows"]] == [
        (effort, year) for effort in (0.5, 1) for year in (END + 1, END + 2)
    ]
    page = (tmp_path / "out" / "report.html").read_text()
    assert "What is and is not included" in page
    assert "SSB, worst year" in page


def test_a_study_is_a_source_too(tmp_path):
    found = matrix(ff.new_study(tmp_path / "study.toml"), catch=[500], years=2, replicates=3)
    assert_allclose(found["catch_taken"], 500, rtol=1e-6)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"catch": "1", "effort": "1"}, "not both"),
        ({"catch": "-5"}, ", catch: "),
        ({"catch": [-5]}, ", catch: "),
        ({"agreed": "1,2", "years": 2}, ", agreed.*covers all"),
        ({"recruitment": "lately"}, ", recruitment: .*range of years"),
        ({"recruitment": "1950:2000"}, ", recruitment: .*1995 to 2020"),
        ({"share_years": "1950:2000"}, ", share_years: .*1995 to 2020"),
        ({"method": "grid-mvln"}, "no grid"),
        ({"method": "point", "settings": {"operating_model.status_uncertainty": True}}, "contradicts"),
        ({"method": "delta-mvln", "settings": {"operating_model.status_uncertainty": False}}, "contradicts"),
    ],
)
def test_bad_options_are_named(run, options, words):
    with pytest.raises(ff.InputError, match=words):
        ff.k2sm(run, **options)
