"""A made-up assessment as an operating model: its replay, its features, and studies of it."""

import json
import re

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fishframe as ff
from ss3_model import END, LAST, START, Stock, write_model

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return write_model(tmp_path_factory.mktemp("made-up") / "run")


def study_of(tmp_path, operating_model, rest='[procedures.p]\nrule = { type = "constant-effort", effort = 1 }'):
    text = f'format_version = 1\nreplicates = 4\nyears = 4\n{rest}\n[operating_model]\ntype = "assessment"\n'
    (tmp_path / "study.toml").write_text(text + operating_model)
    return ff.run(tmp_path / "study.toml", workers=1).isel(scenario=0, procedure=0)


@settings(max_examples=6)
@given(st.floats(0.15, 0.5), st.floats(0.5, 0.9), st.booleans(), st.sampled_from([1.0, 0.25]))
def test_the_replay_is_the_run(tmp_path_factory, m, steepness, discards, step):
    folder = write_model(tmp_path_factory.mktemp("run"), m=m / step, steepness=steepness, discards=discards, step=step)
    found = ff.inspect(folder, replay=True)["replay"][0]
    assert found["years"] == list(range(END - 20 if step == 1 else START, END + 1))
    assert found["forecast"]["years"] == list(range(END + 1, LAST + 1))
    for span in (found, found["forecast"]):
        for name in ("ssb", "catch", "f"):
            assert_allclose(span[name], span[f"run_{name}"], rtol=1e-5)
    for name in ("msy", "ssb_msy", "f_msy"):
        assert_allclose(found[name], found[f"run_{name}"], rtol=1e-3)
    assert found["passed"]
    assert any("dead discards" in sentence for sentence in found["assumptions"]) == discards
    assert any("to a calendar year" in sentence for sentence in found["assumptions"]) == (step < 1)


def test_a_failed_replay_is_prominent_in_everything_built_on_the_run(tmp_path, cli):
    wrong = write_model(tmp_path / "run", edits=[(" 0.3" * 9 + "\n", " 0.33" * 9 + "\n")])
    code, out, err = cli("inspect", wrong, "--replay", "--json")
    assert code == 0
    assert "FAILS" in err
    assert '"passed": false' in out
    assert "does NOT reproduce" in ff.k2sm(wrong, catch="100%", replicates=2).attrs["notes"][0]
    study = ff.new_study(tmp_path / "study.toml", source=wrong)
    ff.run(study, replicates=2, settings={"years": 3}, workers=1, out=tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text()
    assert page.index("does NOT reproduce") < page.index("<img")


def test_a_history_that_strays_before_the_replay_begins_is_a_failure(tmp_path):
    """Here M is wrong up to 1999 alone, and fish live long enough to remember it."""
    report = write_model(tmp_path, m=0.05) / "Report.sso"
    text = report.read_text()
    rows = "".join(line + "\n" for line in text.splitlines() if f" {START - 3} B " in line)
    wrong = rows.replace(" 0.05", " 0.9")
    report.write_text(text.replace(rows, wrong + rows.replace(str(START - 3), "2000")))
    found = ff.inspect(tmp_path, replay=True)["replay"][0]
    assert_allclose(found["ssb"], found["run_ssb"], rtol=1e-4)
    assert "Last SSB, from the first year -" in ff.k2sm(tmp_path, catch=[0], years=1, replicates=1).attrs["notes"][0]


def test_fecundity_that_the_report_left_at_zero_is_taken_from_another_year(tmp_path):
    report = write_model(tmp_path) / "Report.sso"
    report.write_text(re.sub(rf"(?m)^(Fecund NA {START - 3} .* label).*", r"\1" + " 0" * 9, report.read_text()))
    assert ff.inspect(tmp_path, replay=True)["replay"][0]["passed"]


def test_a_forecast_whose_fecundity_is_not_reported_is_named(run, tmp_path):
    report = write_model(tmp_path) / "Report.sso"
    report.write_text(re.sub(rf"(?m)^SSB_{END + 1} \S+", f"SSB_{END + 1} 1000", report.read_text()))
    assert "wtatage.ss_new" in " ".join(ff.inspect(tmp_path, replay=True).attrs["notes"])
    assert not ff.inspect(run, replay=True).attrs["notes"]


def test_a_grid_whose_fleets_change_area_is_refused(tmp_path):
    write_model(tmp_path / "a")
    write_model(tmp_path / "b", m=0.2, edits=[("2 1 -1 2 1 0 1 0 south", "2 1 -1 1 1 0 1 0 south")])
    with pytest.raises(ff.InputError, match='"south" in different areas'):
        ff.k2sm(tmp_path, replicates=1)


def test_a_run_that_the_engine_refuses_is_named_and_can_be_left_out(tmp_path):
    write_model(tmp_path / "sound")
    write_model(tmp_path / "leaky", m=0.2, edits=[(" 0.8" * 9 + "\n", " 0.7" * 9 + "\n")])
    with pytest.raises(ff.InputError, match="leaky: cannot be projected: movement"):
        ff.k2sm(tmp_path, replicates=1)
    found = ff.k2sm(tmp_path, catch=[0], years=1, replicates=1, skip_unreadable=True)
    assert "Left out: leaky" in " ".join(found.attrs["notes"])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"parameters": {"Herm_Infl_age": 4}}, "hermaphroditism"),
        ({"parameters": {"M2_pred1": 0.1}}, "predators"),
        ({"edits": [("V3.30.22.1", "V3.23b")]}, "gives status but cannot be projected"),
        ({"edits": [("3 # SR_Function", "8 # SR_Function")]}, "Shepherd"),
        ({"without": ["NUMBERS_AT_AGE", "AGE_SELEX"]}, r"without NUMBERS_AT_AGE, AGE_SELEX.*starter\.ss"),
        ({"without": ["MOVEMENT"]}, "without MOVEMENT"),
    ],
)
def test_what_is_not_modelled_is_refused_by_name(tmp_path, changes, words):
    with pytest.raises(ff.InputError, match=words):
        ff.inspect(write_model(tmp_path, **changes), replay=True)


@pytest.mark.parametrize(
    ("label", "words"), [("MoveParm_A_BLK1", "Movement varies"), ("SR_regime_BLK1", "regimes"), ("Q_power_3", "linear")]
)
def test_what_is_approximated_is_named(tmp_path, label, words):
    assert words in " ".join(ff.inspect(write_model(tmp_path, parameters={label: 1}), replay=True).attrs["notes"])


def test_a_doubt_about_the_run_is_a_warning_of_its_study(tmp_path):
    write_model(tmp_path / "run", edits=[("1e-05 is_final", "25 is_final")])
    with pytest.warns(ff.ResultWarning, match="may not have converged"):
        study_of(tmp_path, "sources = { cod = 'run' }")


def test_a_study_from_a_run_works_as_it_is_written(run, cli):
    assert cli("new", "study", "mine.toml", "--from", run)[0] == 0
    code, out, _ = cli("run", "mine.toml", "--replicates", 3, "--workers", 1, "--json")
    assert code == 0
    assert {"recent-catch", "perfect", "index"} <= {row["procedure"] for row in json.loads(out)["metrics"]}


def test_a_study_from_a_run_says_where_its_index_cannot_see(run, cli, tmp_path):
    assert cli("new", "study", tmp_path / "mine.toml", "--from", run)[0] == 0
    assert "sees only area 1" in (tmp_path / "mine.toml").read_text()


def test_history_has_the_status_that_the_assessment_gives(run, tmp_path):
    results = study_of(tmp_path, f"sources = {{ cod = '{run}' }}\nstatus_uncertainty = false").isel(
        stock=0, replicate=0
    )
    track = ff.kobe(run, method="point").sel(track_year=results["history_year"].values[1:])
    assert_allclose(results["history_ssb_ratio"][1:], track["track_stock"], rtol=1e-3)
    assert_allclose(results["history_f_ratio"][1:], track["track_harvest"], rtol=1e-3)


def test_an_index_keeps_its_spread_and_autocorrelation(run, tmp_path):
    (tmp_path / "s.toml").write_text(
        f"format_version = 1\n[procedures.p]\nrule = {{ type = 'constant-catch', tac = 1 }}\n"
        f"[operating_model]\ntype = 'assessment'\nsources = {{ cod = '{run}' }}"
    )
    index = ff.load_study(tmp_path / "s.toml").operating_model.outline().indices["survey"]
    assert index.error.sigma == pytest.approx(0.1 * np.sqrt(16 / 15))
    assert index.error.autocorrelation == -0.95  # residuals that alternate
    assert (index.season, index.areas, index.first_year) == (2, ("area 1",), 2005)


@pytest.mark.parametrize("kind", [{"creep": 0.08}, {"survey": "ssb"}])
def test_an_index_goes_on_at_the_level_that_the_run_expects(tmp_path, kind):
    """With the noise taken out, the index at recent effort is what the run's own forecast would show."""
    write_model(tmp_path / "run", **kind)
    model = "sources = { cod = 'run' }\nstatus_uncertainty = false\nfuture_recruitment = 'deterministic'"
    index = study_of(tmp_path, model, "[procedures.p]\nrule = { type = 'constant-effort', effort = 1 }")["index"]
    stock, years = Stock(), range(END + 1, END + 5)
    starts = [stock.history()[year][0] for year in years]
    seen = [(one[1][0] * stock.selected(2, END) * stock.weight(0.6)).sum() for one in starts]
    expected = [stock.ssb(one[0]) for one in starts] if "survey" in kind else seen
    # Errors that alternate cancel over four years.
    assert np.log(index / xr.DataArray(expected, dims="year")).mean().item() == pytest.approx(0, abs=0.03)


def test_an_index_that_is_not_reproduced_is_named_and_gets_no_rule(run, tmp_path):
    def assumed(folder):
        study = ff.load_study(ff.new_study(tmp_path / f"{folder.name}.toml", source=folder))
        return "NOT reproduced" in " ".join(study.operating_model.outline().assumptions), "index" in study.procedures

    assert assumed(write_model(tmp_path / "of-recruits", survey="recruits")) == (True, False)
    assert assumed(run) == (False, True)


def test_a_study_in_a_linked_folder_finds_its_run(run, tmp_path):
    (tmp_path / "a" / "deep" / "folder").mkdir(parents=True)
    try:
        (tmp_path / "link").symlink_to(tmp_path / "a" / "deep" / "folder", target_is_directory=True)
    except OSError:
        pytest.skip("this system allows no links")
    study = ff.load_study(ff.new_study(tmp_path / "link" / "study.toml", source=run))
    assert study.operating_model.sources["run"].samefile(run)


def test_a_study_of_quarters_takes_whole_years_as_recent(tmp_path):
    folder = write_model(tmp_path / "run", m=1.2, step=0.25)
    study = ff.load_study(ff.new_study(tmp_path / "study.toml", source=folder))
    history = Stock(m=1.2, step=0.25).history()
    recent = np.mean([history[year][2].sum() for year in range(END - 11, END + 1)])
    assert study.procedures["recent-catch"].rule.tac == pytest.approx(recent, rel=5e-3)
    assert "2009-2020" in " ".join(study.operating_model.outline().assumptions)
    partial = study.with_settings({"operating_model.recent_years": 3})
    assert "all parts of the year" in " ".join(partial.operating_model.outline().assumptions)


def test_a_grid_is_drawn_by_its_weights(tmp_path):
    for name, m in (("low", 0.2), ("mid", 0.3), ("high", 0.4)):
        write_model(tmp_path / "grid" / name, m=m)
    (tmp_path / "weights.csv").write_text("model,weight\nlow,3\nmid,0\nhigh,1\n")
    model = "sources = { cod = 'grid' }\nweights = { cod = 'weights.csv' }\nstatus_uncertainty = false"
    results = study_of(tmp_path, model).isel(stock=0)
    assert sorted(results["model"].values) == ["high", "low", "low", "low"]
    for name, ssb0 in zip(results["model"].values, results["ssb0"].values, strict=True):
        assert ssb0 == pytest.approx(Stock(m={"low": 0.2, "high": 0.4}[name]).ssb0)


def test_joined_stocks_share_their_fleets(run, tmp_path):
    write_model(tmp_path / "other", m=0.2, r0=800.0)
    model = f"sources = {{ cod = '{run}', ling = 'other' }}\nstatus_uncertainty = false\n"
    joined = model + "fleets.both = { cod = ['north', 'south'], ling = ['north', 'south'] }"
    rules = "[procedures.p.rule]\ncod = { type = 'constant-catch', tac = 1000 }\n"
    rules += "ling = { type = 'constant-catch', tac = 10 }"
    apart, together = (study_of(tmp_path, one, rules)["catch"].isel(year=-1) for one in (model, joined))
    assert_allclose(apart.sel(stock="cod"), 1000, rtol=1e-6)
    assert_allclose(together.sel(stock="ling"), 10, rtol=1e-2)
    assert (together.sel(stock="cod") < 300).all()  # ling chokes the fleet
    with pytest.raises(ff.InputError, match=r"fleets\.both\.cod.*nort"):
        study_of(tmp_path, model + "fleets.both = { cod = ['nort'] }")
