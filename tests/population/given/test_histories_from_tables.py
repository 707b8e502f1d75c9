"""A study that names its tables gives the history that they hold, and the future that the manual says."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fishframe as ff
import ices_tables
from closed_loop_studies import write_study
from fishframe.cli import main
from fishframe.io.study_file import format_study

COD = "operating_model.stocks.cod"
METIER = "operating_model.fleets.all.metiers.all"


@pytest.fixture
def frames(tmp_path):
    return ices_tables.write_tables(tmp_path)


@pytest.fixture
def path(tmp_path, frames):
    return write_study(ices_tables.study(), tmp_path)


def run(path, settings=None, **options):
    return ff.run(path, settings=settings, workers=1, **options).isel(scenario=0, procedure=0, stock=0)


def require_history(results, summary):
    past = results.sel(replicate=1)
    for name, column in {"ssb": "ssb", "catch": "catch", "f": "fbar"}.items():
        assert_allclose(past[f"history_{name}"], summary[column], rtol=1e-9, err_msg=name)


def test_numbers_and_f_give_the_assessments_own_history(path, frames):
    require_history(run(path), frames["summary"])


def test_a_start_recruits_and_factors_give_it_too(path, frames):
    frames["factor"].iloc[1:, 1:].to_csv(path.parent / "short.csv")
    settings = {
        f"{COD}.numbers": [],
        f"{COD}.initial_numbers": {"file": "n.csv"},
        f"{COD}.recruits": {"file": "n.csv"},
        "operating_model.record_ssb_f0": True,
    }
    implied = run(path, {"operating_model.record_ssb_f0": True})
    for file in ("factor.csv", "short.csv"):
        given = run(path, settings | {f"{COD}.survivor_factor": {"file": file}})
        require_history(given, frames["summary"])
        assert_allclose(given["history_ssb_f0"], implied["history_ssb_f0"], rtol=1e-9)


def test_the_projection_has_the_recent_means(path, frames):
    mean = {name: frame.iloc[-3:].mean().to_numpy() for name, frame in frames.items()}
    survivors = (frames["n"] * np.exp(-frames["f"] - frames["m"])).iloc[-1].to_numpy()
    numbers = np.array([65_000, *survivors[:-2], survivors[-2:].sum()])
    selectivity = mean["f"] / mean["f"][2:6].mean()
    f = frames["summary"]["fbar"].iloc[-3:].mean() * selectivity
    ssb = (numbers * np.exp(-0.1 * f - 0.25 * mean["m"]) * mean["sw"] * mean["mat"]).sum()

    results = run(path)
    assert_allclose(results["ssb"].sel(year=2025), ssb, rtol=1e-9)
    assumptions = ff.load_study(path).operating_model.outline().assumptions
    assert any("sw.csv gives stocks.cod.weight for 2005-2024" in text and "2022-2024" in text for text in assumptions)


def test_years_after_history_are_future_schedules(path, frames):
    weight = frames["sw"]
    usual = weight.iloc[-3:].mean()
    pd.concat([weight, pd.DataFrame({2025: usual, 2026: 2 * usual}).T]).to_csv(path.parent / "longer.csv")
    base, longer = run(path), run(path, {f"{COD}.weight.file": "longer.csv"})
    assert_allclose((longer["ssb"] / base["ssb"]).sel(replicate=0), [1, 2, 1, 1])
    assert_array_equal(longer["history_ssb"], base["history_ssb"])
    assert_allclose(longer["ssb_msy"], base["ssb_msy"])


@pytest.mark.filterwarnings("ignore:.*yield still rises")
def test_a_gear_alone_may_differ_in_each_projected_year(path):
    level = pd.Series(1.0, range(2005, 2028))
    level[[2026, 2027]] = 2.0, 3.0
    pd.DataFrame(dict.fromkeys(range(1, 9), level)).to_csv(path.parent / "seen.csv")
    constant = {f"{COD}.{name}": 0.5 for name in ("natural_mortality", "weight", "catch_weight", "maturity")}
    selectivity = {"type": "at-age", "values": {"file": "seen.csv"}}
    indices = {"all": {"stock": "cod", "q": 1}, "seen": {"stock": "cod", "q": 1, "selectivity": selectivity}}
    index = run(path, constant | {"operating_model.indices": indices})["index"].sel(replicate=0)
    assert_allclose((index.sel(series="seen") / index.sel(series="all")), [1, 2, 3, 1])


def test_catches_and_a_survey_come_from_columns_of_one_file(path, frames):
    frames["summary"].drop([2005, 2011]).to_csv(path.parent / "gaps.csv")
    settings = {
        f"{METIER}": {},
        f"{METIER}.selectivity.cod": {"type": "at-age", "values": {"file": "f.csv"}},
        f"{METIER}.catch.cod": {"file": "summary.csv", "column": "catch"},
        "operating_model.indices.survey": {"stock": "cod", "published": {"file": "gaps.csv", "column": "survey"}},
    }
    past = run(path, settings).sel(replicate=0)
    assert_allclose(past["history_f"], frames["summary"]["fbar"], rtol=1e-7)
    assert_allclose(past["history_index"][0], frames["summary"]["survey"].drop([2005, 2011]).reindex(range(2005, 2025)))


@pytest.mark.parametrize("first_year", [2005, 2025])
def test_a_replicate_has_its_own_deviations_in_any_chunk(path, first_year):
    years = range(first_year, 2029)
    deviations = pd.DataFrame(np.random.default_rng(1).normal(0, 0.3, (len(years), 5)), years, range(1, 6))
    deviations.to_csv(path.parent / "deviations.csv")
    settings = {
        f"{COD}.numbers": [],
        f"{COD}.recruitment.hinge": 1,
        f"{COD}.recruitment.deviations": {"file": "deviations.csv"},
    }
    model = ff.load_study(path, settings).operating_model
    simulation = model.start([4, 1], 1, 1).advance({"cod": ff.Advice(effort=1.0)})
    recruits = simulation.record()["recruits"][1][0, :, first_year - 2005 :]
    assert_allclose(recruits, 65_000 * np.exp(deviations.loc[:2025, [5, 2]].T))
    with pytest.raises(ff.InputError, match=r"deviations\.csv: has values for 5 replicates, but 6 are needed"):
        run(path, settings, replicates=6)


def test_a_scenarios_table_is_found_beside_the_study_and_counts_by_its_content(tmp_path, frames):
    scenarios = {"other": {"set": {f"{COD}.natural_mortality.file": "other.csv"}}}
    path = write_study(ices_tables.study() | {"scenarios": scenarios}, tmp_path)
    msy = []
    for multiplier in (1.2, 1.5):
        (frames["m"] * multiplier).to_csv(tmp_path / "other.csv")
        with pytest.warns(ff.ResultWarning):
            msy.append(run(path, out=tmp_path / "out", force=True)["msy"].values[0])
    assert msy[1] < msy[0]


def test_the_study_as_it_is_written_back_gives_the_same_numbers(path, tmp_path_factory):
    copy = tmp_path_factory.mktemp("elsewhere") / "study.toml"
    copy.write_text(format_study(ff.load_study(path)), encoding="utf-8")
    assert_array_equal(run(copy)["ssb"], run(path)["ssb"])


def test_the_account_of_inputs_has_each_column(path, capsys):
    survey = 'operating_model.indices.survey={stock="cod", published={file="summary.csv", column="survey"}}'
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["run", str(path), "--set", survey, "--json", "--workers", "1", "--out", str(path.parent / "out")])
    inputs = json.loads(capsys.readouterr().out)["inputs"]
    roles = {row["column"]: row["role"] for row in inputs if row["file"].endswith("summary.csv")}
    assert roles == {"year": "year", "ssb": None, "catch": None, "fbar": None, "survey": "published"}


@pytest.mark.parametrize(
    ("file", "change", "message"),
    [
        ("sw", lambda frame: frame.drop(2012), r"sw\.csv, year 2012: has no value.*from 2005 to 2024"),
        ("sw", lambda frame: frame.iloc[:-1], r"sw\.csv, year 2024: has no value"),
        ("f", lambda frame: frame.iloc[1:], r"f\.csv, year 2005: has no value"),
        ("m", lambda frame: frame.drop(columns=4), r"m\.csv, age 4: has no value"),
        ("n", lambda frame: frame.drop(columns=8), r"n\.csv, age 8: has no value.*has ages 1 to 8"),
        ("f", lambda frame: frame.rename(columns=lambda age: age - 1), r"f\.csv, age 8: has no value"),
        ("cw", lambda frame: frame.assign(**{"9": 7.0}), r"cw\.csv, age 9: is not an age of the stock"),
        ("mat", lambda frame: frame.mask(frame == frame.loc[2010, 3]), r"mat\.csv, year 2010, age 3: has no value"),
        ("mat", lambda frame: frame * 100, r'mat\.csv, row 2, under "1": .*at least 0 and at most 1'),
        ("m", lambda frame: pd.concat([frame, frame.iloc[[3]]]), r"m\.csv, row 22.*second value for year 2008, age 1"),
    ],
)
def test_a_table_that_does_not_fit_is_refused_with_its_place(path, frames, file, change, message):
    change(frames[file]).to_csv(path.parent / f"{file}.csv")
    with pytest.raises(ff.InputError, match=message):
        run(path)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({f"{COD}.weight.file": "none.csv"}, r"none\.csv: does not exist"),
        ({f"{COD}.weight": "sw.csv"}, r'must be written as { file = "sw.csv" }'),
        ({f"{COD}.weight.column": "wt"}, r'sw\.csv.*no column "wt"'),
        ({f"{COD}.weight.sheet": "wt"}, r"sw\.csv.*no sheets"),
        ({f"{COD}.weight.file": "summary.csv"}, r'which column holds the weight.*column = "HEADING"'),
        ({f"{COD}.weight.future": {"file": "cw.csv"}}, "must be by age alone"),
        ({f"{COD}.numbers.future": {"file": "n.csv"}}, r"numbers\.future: does not apply"),
        ({f"{COD}.initial_depletion": 0.4}, "initial_depletion: follows from numbers"),
        ({f"{COD}.numbers": [], f"{COD}.initial_numbers": [1, 2, 3]}, "initial_numbers: has a length of 3"),
        ({f"{COD}.numbers": [], f"{COD}.initial_numbers": [5] * 8, f"{COD}.recruits": [6]}, "must agree"),
        ({f"{COD}.numbers": [], f"{COD}.initial_numbers": [5] * 8, f"{COD}.recruitment_lag": 2}, "first 2 years"),
        ({f"{METIER}.f.cod": [0.1] * 20}, r"f\.cod: follows from f_at_age"),
    ],
)
def test_settings_that_do_not_fit_are_refused(path, settings, message):
    with pytest.raises(ff.InputError, match=message):
        run(path, settings)
