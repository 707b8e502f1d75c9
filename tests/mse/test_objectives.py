"""Objectives, windows, the reference set and paired differences, each against a calculation in plain NumPy."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import fishframe as ff
from builders import model, stock, study
from fishframe.cli.commands import app
from fishframe.io.study_file import format_study
from fishframe.mse.results.objectives import verdicts
from fishframe.report.tables import share_text
from fishframe_hcr import ConstantCatch

REPLICATES = 40
WEIGHTS = {"usual": 0.75, "poor": 0.25}
OBJECTIVES = [
    {"metric": "PGK", "years": [2015, 2019], "at_least": 0.6},
    {"metric": "LRP", "stock": "cod", "at_most": 0.3},
    {"metric": "Clon", "years": [2012, 2013], "at_least": 600},
]


def judged_study(**changes):
    recruitment = ff.BevertonHolt(ssb0=10_000, steepness=0.75, sigma=0.6)
    catches = {"low": 500, "middle": 1150, "high": 2000}
    settings = {
        "replicates": REPLICATES,
        "procedures": {name: ff.Procedure(rule=ConstantCatch(tac=tac)) for name, tac in catches.items()},
        "scenarios": {
            "usual": ff.Scenario(role="reference", weight=3),
            "poor": ff.Scenario(role="reference", weight=1, set={"operating_model.r0_multiplier": 0.7}),
            "worst": ff.Scenario(role="robustness", set={"operating_model.r0_multiplier": 0.3}),
        },
    }
    fished = model(stocks={"cod": stock(recruitment=recruitment)})
    return study(ConstantCatch(tac=1), fished, **settings).with_settings({"objectives": OBJECTIVES} | changes)


@pytest.fixture(scope="module")
def results():
    return ff.run(judged_study(), workers=1)


def by_replicate(results, scenario, procedure):
    """The three objectives' metrics, [objective, replicate]. The projection runs from 2011 to 2019."""
    chosen = results.sel(scenario=scenario, procedure=procedure, stock="cod")
    ssb, f, catch = (chosen[name].values for name in ("ssb_ratio", "f_ratio", "catch"))
    green = ((ssb >= 1) & (f < 1))[:, 4:].mean(axis=1)
    return np.array([green, (ssb < 0.4).any(axis=1), catch[:, 1:3].mean(axis=1)])


def weighted(results, procedure):
    return sum(weight * by_replicate(results, name, procedure) for name, weight in WEIGHTS.items())


def standard_error(scores):
    return scores.std(axis=-1, ddof=1) / np.sqrt(REPLICATES)


def test_objectives_match_a_separate_calculation_in_every_scenario_and_in_the_reference_set(results):
    table = ff.objectives_table(results)
    assert list(table["scenario"].unique()) == ["reference set", "usual", "poor", "worst"]
    for (scenario, procedure), rows in table.groupby(["scenario", "procedure"]):
        is_pooled = scenario == "reference set"
        scores = weighted(results, procedure) if is_pooled else by_replicate(results, scenario, procedure)
        green, risk, catch = scores.mean(axis=1)
        assert_allclose(rows["value"], [green, risk, catch], rtol=1e-12)
        assert_allclose(rows["mc_se"], standard_error(scores), rtol=1e-9, atol=1e-9)
        assert list(rows["met"]) == [green >= 0.6, risk <= 0.3, catch >= 600]
    assert set(table["met"]) == {True, False}


def test_a_window_replaces_a_metrics_own_years(results):
    table = ff.metrics_table(results, years=(2012, 2013)).query("scenario == 'poor' and procedure == 'high'")
    expected = by_replicate(results, "poor", "high")[2].mean()
    assert_allclose(table.set_index("metric").loc[["Csrt", "Cmed", "Clon"], "mean"], expected, rtol=1e-12)
    whole = ff.metrics_table(results, years=(2011, 2019)).query("metric == 'PGK'")
    pd.testing.assert_frame_equal(whole, ff.metrics_table(results).query("metric == 'PGK'"))


def test_a_difference_has_the_error_of_the_paired_replicates(results):
    table = ff.differences_table(results, against="middle", years=(2015, 2019))
    row = table.query("scenario == 'reference set' and procedure == 'high' and metric == 'PGK'").squeeze()
    differences = (weighted(results, "high") - weighted(results, "middle"))[0]
    assert_allclose([row["difference"], row["mc_se"]], [differences.mean(), standard_error(differences)], rtol=1e-12)
    assert "middle" not in set(table["procedure"])
    pairs = table[["scenario", "procedure"]].drop_duplicates().to_numpy().tolist()
    assert pairs[:3] == [["reference set", "low"], ["reference set", "high"], ["usual", "low"]]


def test_a_value_within_two_errors_of_its_threshold_is_too_close_to_call(results):
    green = weighted(results, "middle")[0]
    thresholds = green.mean() + standard_error(green) * np.array([-2.1, -1.9, 1.9, 2.1])
    expected = ["meets", "too close", "too close", "fails"]
    for threshold, verdict in zip(thresholds, expected, strict=True):
        table = ff.objectives_table(results, objectives=[OBJECTIVES[0] | {"at_least": threshold}])
        assert verdicts(table).query("procedure == 'middle'")["verdict"].iloc[0] == verdict


def test_no_failure_in_a_few_replicates_does_not_show_that_a_small_risk_is_met(results):
    table = ff.objectives_table(
        results, objectives=[{"metric": "LRP", "at_most": 0.05}, {"metric": "LRP", "at_most": 0.3}]
    )
    rows = table.query("scenario == 'usual' and procedure == 'low'")
    assert list(rows["value"]) == [0, 0]
    assert list(rows["too_close"]) == [True, False]


def test_one_failure_in_the_reference_set_does_not_pass_where_none_is_too_close(results):
    worse = results.copy(deep=True)
    worse["ssb_ratio"].loc[{"scenario": "poor", "procedure": "low", "replicate": 0}] = 0.1
    for each, risk in ((results, 0), (worse, 0.25 / REPLICATES)):
        table = ff.objectives_table(each, objectives=[{"metric": "LRP", "at_most": 0.05}])
        row = table.query("scenario == 'reference set' and procedure == 'low'").squeeze()
        assert row["value"] == pytest.approx(risk)
        assert row["too_close"]


def test_a_metric_that_is_undefined_is_neither_met_nor_missed(results):
    table = ff.objectives_table(results, objectives=[ff.Objective(metric="Clon", at_least=1)])
    assert set(table["met"]) == {None}
    assert set(verdicts(table)["verdict"]) == {"undefined"}


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        ({"metric": "PKG", "at_least": 0.6}, r'objectives\[0\].metric: there is no metric "PKG"'),
        ({"metric": "PGK", "stock": "hake", "at_least": 0.6}, 'there is no stock "hake"'),
        ({"metric": "PGK", "years": [2015, 2030], "at_least": 0.6}, "the projected years are 2011 to 2019"),
        ({"metric": "PGK", "years": [1, 5], "at_least": 0.6}, "the projected years are 2011 to 2019"),
        ({"metric": "PGK", "years": [2015], "at_least": 0.6}, "a first and a last year"),
        ({"metric": "PGK", "at_least": 60}, "Write 60% as 0.6"),
        ({"metric": "PGK"}, "either at_least or at_most"),
        ({"metric": "PGK", "at_least": 0.6, "view": "area"}, "no management areas"),
    ],
)
def test_a_bad_objective_is_refused_before_the_run(tmp_path, objective, message):
    with pytest.raises(ff.InputError, match=message):
        ff.run(judged_study(objectives=[objective]), out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_weights_that_could_mean_two_things_are_refused():
    with pytest.raises(ff.InputError, match="only in the reference set"):
        ff.Scenario(weight=2)
    with pytest.raises(ff.InputError, match=r"scenarios\.worst\.weight: is needed"):
        judged_study(**{"scenarios.worst.role": "reference"})


def test_a_run_of_part_of_the_reference_set_says_so():
    with pytest.warns(ff.ResultWarning, match="NOT whole: it lacks poor"):
        ff.run(judged_study(replicates=2), scenarios=["usual"], workers=1)


def test_stored_results_are_judged_again_without_force_and_over_other_years(tmp_path):
    file = tmp_path / "my.toml"
    small = judged_study(replicates=4).only(procedures=["low", "high"], scenarios=["usual"])
    file.write_text(format_study(small))
    out = tmp_path / "out"
    ff.run(file, out=out, workers=1)
    assert len(pd.read_csv(out / "objectives.csv")) == 2 * len(OBJECTIVES)

    change = 'objectives=[{metric="PGK", at_least=0.5}]'
    printed = CliRunner().invoke(app, ["run", str(file), "--out", str(out), "--set", change, "--json", "--workers=1"])
    assert printed.exit_code == 0, printed.exception
    rows = json.loads(printed.stdout)["objectives"]
    assert [(row["procedure"], row["met"], row["first_year"]) for row in rows] == [
        ("low", True, None),
        ("high", False, None),
    ]

    with pytest.raises(ff.InputError, match="another folder"):
        ff.write_report(out, years=(2012, 2013))
    later = ff.write_report(out, tmp_path / "later", years=(2012, 2013), workers=1)
    expected = ff.metrics_table(ff.load_results(out), years=(2012, 2013))
    assert_allclose(pd.read_csv(later / "metrics.csv")["mean"], expected["mean"])
    assert "Mean catch with any dead discards, 2012 to 2013" in (later / "report.html").read_text(encoding="utf-8")


def tuned(objective, objectives, **options):
    asked = judged_study(objectives=objectives)
    found = ff.tune(asked, procedure="middle", parameter="tac", objective=objective, workers=1, **options)
    again = ff.run(asked.with_settings(found.attrs["settings"]), procedures=["middle"], workers=1)
    return found, weighted(again, "middle").mean(axis=1)


@pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
def test_a_tuning_meets_an_objective_in_its_years_on_the_weighted_reference_set(tmp_path):
    found, (green, _, _) = tuned(1, OBJECTIVES, out=tmp_path)
    assert 0.6 <= green < 0.61
    assert found["in_search"].item() == pytest.approx(green, rel=1e-12)
    assert found.attrs["scenario"] == "reference set"
    assert "PGK in 2015-2019 is at least 60%" in found.attrs["summary"]
    assert len(pd.read_csv(tmp_path / "objectives.csv")) == 3 * len(OBJECTIVES)


@pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
def test_a_tuning_to_all_objectives_stops_at_the_one_that_binds():
    objectives = [OBJECTIVES[0] | {"at_least": 0.2}, OBJECTIVES[1] | {"at_most": 0.1}]
    loose, (_, risk, _) = tuned(1, objectives)
    assert risk > 0.1
    judged = pd.DataFrame(json.loads(loose.attrs["objectives"])).set_index(["scenario", "metric"])
    fresh_risk = share_text(judged.loc[("reference set", "LRP"), "value"])
    missed = f"does NOT meet the objective LRP of cod: at most 10%. Its value is {fresh_risk}."
    assert missed in " ".join(loose.attrs["notes"])
    _, (green, risk, _) = tuned("all", objectives)
    assert green > 0.2
    assert 0.08 < risk <= 0.1 + 1e-12


@pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
def test_a_tuning_to_all_objectives_says_what_its_score_means(tmp_path, capsys):
    options = {"objective": "all", "between": (3000, 4000), "replicates": 4, "progress": True, "out": tmp_path}
    found = ff.tune(judged_study(objectives=OBJECTIVES[:2]), procedure="middle", parameter="tac", workers=1, **options)
    printed = capsys.readouterr().err
    meaning = "The score is the attainment of the objective"
    assert printed.count(meaning) == 1
    assert printed.index(meaning) < printed.index("Trial 1: rule.tac = 3,000 gives attainment -")
    assert meaning in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Objective 1 is missed" in found.attrs["summary"]


def unreachable(objectives, between, objective="all"):
    """The summary, and the objectives' means in a plain run at the closest value."""
    asked = judged_study(objectives=objectives)
    found = ff.tune(asked, procedure="middle", parameter="tac", objective=objective, between=between, workers=1)
    assert found["status"].item() == "unreachable"
    closest = asked.with_settings({"procedures.middle.rule.tac": found["closest"].item()})
    return found.attrs["summary"], weighted(ff.run(closest, procedures=["middle"], workers=1), "middle").mean(axis=1)


@pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
def test_a_tuning_that_fails_names_only_the_objective_that_blocks_it():
    summary, (green, risk, _) = unreachable([OBJECTIVES[0] | {"at_least": 0.01}, OBJECTIVES[1]], (1500, 1600))
    assert green > 0.01
    assert summary == (
        "No value was found that meets every objective for cod, with rule.tac from 1,500 to 1,600. The closest is "
        f"rule.tac = 1,500. Objective 2 is missed: LRP of cod is {share_text(risk)}, but must be at most 30%. "
        "No value that was tried does better."
    )


@pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
def test_a_tuning_that_fails_tells_a_conflict_from_an_objective_that_is_out_of_reach():
    summary, (green, _, catch) = unreachable([OBJECTIVES[0], OBJECTIVES[2] | {"at_least": 1500}], (500, 2000))
    assert f"Objective 1 is missed: PGK of cod in 2015-2019 is {share_text(green)}, but must be at least 60%" in summary
    assert f"Objective 2 is missed: Clon of cod in 2012-2013 is {catch:,.0f} t, but must be at least 1,500 t" in summary
    assert summary.count("but another objective is then missed") == 2

    summary, _ = unreachable([OBJECTIVES[0], OBJECTIVES[2] | {"at_least": 3000}], (500, 1500))
    at_the_top = ff.run(judged_study(**{"procedures.middle.rule.tac": 1500}), procedures=["middle"], workers=1)
    best = weighted(at_the_top, "middle")[2].mean()
    assert f"at least 3,000 t. The best that was reached is {best:,.0f} t, at 1,500." in summary


@pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
def test_a_tuning_to_one_objective_that_fails_gives_its_years():
    summary, _ = unreachable(OBJECTIVES, (3000, 4000), objective=1)
    assert summary.startswith("PGK of cod in 2015-2019 cannot be tuned to 60%.")


@pytest.mark.parametrize(
    ("options", "message"),
    [({"objective": 4}, r"1 \(PGK\), 2 \(LRP\)"), ({"objective": 1, "metric": "PGK"}, "either"), ({}, "either")],
)
def test_an_unclear_aim_is_refused(options, message):
    with pytest.raises(ff.InputError, match=message):
        ff.tune(judged_study(), procedure="middle", parameter="tac", **options)


@pytest.mark.parametrize(
    ("settings", "limit"),
    [
        ({"b_limit_tonnes": {"cod": 2500}}, lambda results: 2500),
        ({"b_limit_of": "ssb0", "b_limit": 0.25}, lambda results: 0.25 * 10_000),
        ({"b_limit_of": "ssb_f0", "b_limit": 0.3}, lambda results: 0.3 * results["ssb_f0"].values),
    ],
)
def test_the_limit_may_be_in_tonnes_or_a_share_of_an_unfished_stock(settings, limit):
    found = ff.run(judged_study(**settings), procedures=["middle"], scenarios=["worst"], workers=1).squeeze()
    is_below = found["ssb"].values < limit(found)
    assert 0 < is_below.mean() < 1
    assert_allclose(found["performance"].sel(metric="LRP"), is_below.any(axis=1))
    assert_allclose(found["performance"].sel(metric="PBlim"), 1 - is_below.mean(axis=1))
    assert "b_limit" not in found
