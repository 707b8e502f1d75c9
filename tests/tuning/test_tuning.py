"""`tune` and sweeps, on small studies."""

import json
import tomllib

import attrs
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import builders as b
import fishframe as ff
from fishframe.mse.study.parameters import find_parameter
from fishframe.mse.study.procedure import for_stock
from fishframe.report.study.scenario import each_scenario
from fishframe.report.study.summaries import study_tables
from fishframe.report.study.sweeps import sweep_figures
from fishframe_hcr import ConstantCatch, ConstantEffort, HockeyStick

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")

NOISY = b.stock(recruitment=ff.BevertonHolt(ssb0=1e4, steepness=0.75, sigma=0.5))
ONE = b.model(stocks={"cod": NOISY})
TWO = b.model(
    stocks={"cod": NOISY, "ling": NOISY}, fleets={"trawl": b.fleet({"cod": 0.2, "ling": 0.1}, effort_rule="mixed")}
)
SMALL = ["--set", "years=8", "--replicates", "20", "--workers", "1"]


def tune(rule=None, model=ONE, estimator=None, study=None, **asked):
    study = study or b.study(rule or ConstantCatch(tac=800), model, estimator, replicates=40, metrics=["PGK"])
    question = {"procedure": "rule", "parameter": "tac", "metric": "PGK", "target": "60%", "workers": 1}
    return study, ff.tune(study, **question | asked)


def means(study, result, seed, metric="PGK"):
    run = ff.run(study, settings=result.attrs["settings"] | {"metrics": [metric]}, seed=seed, workers=1)
    return ff.metrics_table(run)[["mean", "mc_se"]].to_numpy().T


@pytest.mark.parametrize(("model", "stocks"), [(ONE, None), (TWO, ["cod", "ling"])])
def test_the_two_figures_are_those_of_plain_runs_with_the_two_seeds(model, stocks):
    study, result = tune(model=model, stock=stocks)
    assert ((result.in_search >= 0.6) & (result.in_search <= 0.603)).all()
    np.testing.assert_allclose(means(study, result, 1), [result.in_search, result.in_search_mc_se])
    np.testing.assert_allclose(means(study, result, 2), [result.achieved, result.mc_se])
    assert (result.achieved != result.in_search).any()


def test_effort_tuned_to_fmsy_gives_fmsy():
    study, result = tune(ConstantEffort(), b.model(), parameter="effort", metric="meanF", target=1)
    f_msy = study.operating_model.reference_points()["f_msy"].item()
    assert result.value.item() == pytest.approx(f_msy / 0.2, rel=1e-3)


def test_history_is_simulated_once_for_the_search_and_once_to_confirm(monkeypatch):
    seeds, start = [], ff.AgeStructuredModel.start

    def counted(self, replicates, seed, years):
        seeds.extend([seed] * (len(replicates) == 40))
        return start(self, replicates, seed, years)

    monkeypatch.setattr(ff.AgeStructuredModel, "start", counted)
    assert tune()[1].attrs["trials"] > 7
    assert seeds == [1, 2]


def test_workers_and_chunks_change_nothing_and_take_a_users_class(monkeypatch):
    @attrs.frozen(kw_only=True)
    class Own(ff.HCR):
        tac: float = 800

        def advise(self, view):
            return ff.Advice(tac=self.tac)

    alone = tune(Own())[1]
    monkeypatch.setattr("fishframe.mse.tasks.CHUNK", 4)
    monkeypatch.setattr("fishframe.mse.history_cache._MOST_KEPT", 30)
    monkeypatch.setattr("fishframe.execution.processes._DELAY", 0)  # so that the second worker starts at once
    xr.testing.assert_allclose(tune(Own(), workers=2)[1], alone)


def test_a_jump_a_second_crossing_and_an_uncaught_tac_are_each_told():
    with pytest.warns(ff.ResultWarning, match="No value gives exactly 60%: PGK of cod jumps from"):
        jump = tune(model=b.model())[1]
    assert jump.status == "jump" and jump.in_search >= 0.6
    study = b.study(ConstantEffort(effort=4), years=25)
    with pytest.warns(ff.ResultWarning, match="Clon of cod also crosses the target with rule.effort between"):
        tune(study=study, parameter="effort", metric="Clon", target=700, between=(0, 12))
    study = b.study(ConstantCatch(tac=800), ONE, implementation=ff.Implementation(bias=-0.5))
    with pytest.warns(ff.ResultWarning, match="Only 50% of the TAC of cod is caught"):
        tune(study=study, metric="meanB", target=1.5)


def test_the_search_keeps_within_what_other_settings_allow_and_can_start_from_an_unset_one():
    _, result = tune(HockeyStick(), estimator=ff.PerfectKnowledge(), parameter="f_target", metric="meanF", target=0.5)
    assert result.curve_value.min() == HockeyStick().f_min and result.status == "met"
    study, result = tune(ConstantCatch(tac=5000), parameter="max_tac")
    assert list(result.attrs["settings"]) == ["procedures.rule.limits.max_tac"]
    assert means(study, result, 1)[0] == pytest.approx(0.6, abs=0.003)


@pytest.mark.parametrize("name", ["tac.cod", "rule.tac.cod", "rule.cod.tac", 'procedures."p-0.8".rule.tac.cod'])
@pytest.mark.parametrize(
    "rule",
    [
        {"type": "constant-catch", "tac": 5},
        {"type": "constant-catch", "tac": {"cod": 4, "ling": 5}},
        {"cod": ConstantCatch(tac=4), "ling": ConstantCatch(tac=5)},
        {"default": ConstantCatch(tac=5)},
    ],
)
def test_a_parameter_is_found_by_any_name_however_the_rule_was_written(name, rule):
    procedures = {"p-0.8": ff.Procedure(rule=rule)}
    study = b.study(None, TWO, procedures=procedures).with_settings({"procedures.p-0.8.description": ""})
    procedure = study.procedures["p-0.8"]
    changed = study.with_settings(find_parameter(name, "p-0.8", procedure).changes(procedure, 7))
    assert [for_stock(changed.procedures["p-0.8"], stock).rule.tac for stock in ("cod", "ling")] == [7, 5]


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"parameter": "tacc"}, '^parameter: there is no number among the settings of rule called "tacc". Did you'),
        ({"parameter": "tac.hake"}, '^parameter: there is no stock "hake"'),
        ({"model": TWO}, "^stock: is needed"),
        ({"model": TWO, "stock": ["cod", "ling"], "parameter": "tac.cod"}, "each stock needs its own"),
        ({"target": "sixty"}, "target: .* such as 0.6 or 60%"),
        ({"metric": "Clon"}, "Clon .* is undefined for cod"),
        ({"between": "9:3"}, "must rise, but goes from 9 to 3"),
        ({"between": "-5:3"}, "^between, procedures.rule.rule.tac: is -5, but must be at least 0"),
        ({"settings": {"scenarios.base.set.procedures.rule.rule.tac": 3}}, "scenarios.base: sets rule.tac itself"),
    ],
)
def test_a_bad_question_is_refused(asked, message):
    with pytest.raises(ff.InputError, match=message):
        tune(**asked)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--parameter", "tacc"], "--parameter: there is no number"),
        (["--stock", "hake"], '--stock: there is no stock "hake"'),
        (["--target", "sixty"], "--target: is"),
        (["--metric", "Clon"], "--metric: Clon"),
        (["--range", "9:3"], "--range: must rise"),
        (["--range=-5:3"], "--range, procedures.constant.rule.tac: is -5"),
        (["--set", "scenarios.base.set.procedures.constant.rule.tac=3"], "Choose another with --scenario."),
    ],
)
def test_the_command_names_its_options_in_a_refusal(cli, options, message):
    ff.new_study("s.toml")
    question = ["--procedure", "constant", "--parameter", "tac", "--metric", "PGK", "--target", "60%", *SMALL]
    code, _, err = cli("tune", "s.toml", *question, *options)
    assert code == 2
    assert message in " ".join(err.split())


def test_the_command_writes_a_study_that_gives_its_figure_and_overwrites_nothing_else(cli, tmp_path):
    ff.new_study("s.toml")
    question = ["--procedure", "constant", "--parameter", "rule.tac", "--metric", "meanB", *SMALL, "--json"]
    question += ["--scenario", "poor-recruitment", "--out", "t"]
    code, out, err = cli("tune", "s.toml", *question, "--target", "9")
    none = json.loads(out)
    assert (code, none["value"], none["achieved"], none["status"]) == (1, None, None, "unreachable")
    assert f"the range that can be reached is {none['reachable'][0]:.3f}" in err
    assert not (tmp_path / "t/study.toml").exists()

    code, out, _ = cli("tune", "s.toml", *question, "--target", "1.2")
    found = json.loads(out)
    assert code == 0 and found["mc_se"] > 0
    again = ff.run("t/study.toml", procedures=["constant"], scenarios=["poor-recruitment"], seed=2, workers=1)
    assert (again.tac == found["value"]).all()
    assert again.performance.sel(metric="meanB").mean() == pytest.approx(found["achieved"])
    page = (tmp_path / "t/report.html").read_text(encoding="utf-8")
    assert "on fresh replicates" in page
    assert "The metric is meanB: Geometric mean of SSB/SSBmsy." in page
    assert '<h1 class="answer">In the search, meanB is at least 1.2' in page
    assert f"; on fresh replicates, meanB is {found['achieved']:.3f} ±" in page

    assert "holds the study itself" in cli("tune", "t/study.toml", *question, "--target", "1")[2]
    with (tmp_path / "t/study.toml").open("a") as file:
        file.write("# mine")
    assert cli("tune", "s.toml", *question, "--target", "1")[0] == 2


def swept(**changes):
    sweep = ff.Sweep(parameter="tac.cod", values=[300, 0.5])
    procedures = {"c": ff.Procedure(rule=ConstantCatch(tac=100), sweep=sweep), "e": ff.Procedure(rule=ConstantEffort())}
    return b.study(None, TWO, procedures=procedures, **changes)


def test_a_sweep_is_its_procedures_run_one_by_one_and_its_stored_study_runs_again(tmp_path):
    study = swept(scenarios={"base": ff.Scenario(set={"procedures.c.rule.tac.ling": 50})})
    results = ff.run(study, workers=1)
    assert results.procedure.values.tolist() == ["c@300", "c@0.5", "e"]
    plain = b.run({"cod": ConstantCatch(tac=300), "ling": ConstantCatch(tac=50)}, TWO)
    assert_array_equal(results.ssb[0, 0], plain.ssb)

    stored = tmp_path / "study.toml"
    stored.write_text(results.attrs["study"], encoding="utf-8")
    again = ff.run(stored, workers=1)
    xr.testing.assert_equal(again, results)
    assert tomllib.loads(again.attrs["study"]) == tomllib.loads(results.attrs["study"])
    for source in (study, stored):
        for asked, run in ((["c"], ["c@300", "c@0.5"]), (["e", "c@0.5"], ["e", "c@0.5"])):
            assert_array_equal(ff.run(source, procedures=asked, workers=1).ssb, results.ssb.sel(procedure=run))
    with pytest.raises(ff.InputError, match=r"member of a sweep with rule.tac.cod = 300, which it is not"):
        ff.run(stored, settings={"procedures.c@300.rule.tac.cod": 7})

    (figure,) = sweep_figures(each_scenario(results, study_tables(results))[0])
    assert figure.data["value"].values.tolist() == [0.5, 300]
    for symbol in ("PGK", "Csrt"):
        means = figure.data["score"].sel(metric=symbol, statistic="mean").T
        assert_array_equal(means, results.performance.sel(metric=symbol)[0, [1, 0]].mean("replicate"))
    assert ff.plot_sweep(results)[0].lines[0].get_xdata().tolist() == [0.5, 300]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"procedures.c.sweep.values": [1, -1]}, r"c.sweep.values\[2\]: .* must be at least 0"),
        ({"procedures.c.sweep.values": [1, 1]}, "none twice"),
        ({"procedures.c.sweep.parameter": "step"}, "c.sweep.parameter: there is no number"),
        ({"procedures.c.sweep.parameter": "tac", "procedures.c.rule.tac.cod": 9}, "differs by stock"),
        ({"scenarios.base.set.procedures.c.rule.tac": 3}, "changes rule.tac.cod, which c sweeps"),
        ({"scenarios.base.set.procedures.c.sweep.values": [3]}, "cannot change a sweep"),
    ],
)
def test_a_bad_sweep_is_refused(changes, message):
    with pytest.raises(ff.InputError, match=message):
        ff.run(swept(), settings=changes)


def test_an_objective_that_blocks_one_of_two_stocks_is_named_with_that_stock():
    objectives = [
        {"metric": "Clon", "stock": "cod", "years": [2012, 2013], "at_least": 10},
        {"metric": "PGK", "at_least": 0.6},
        {"metric": "Clon", "stock": "ling", "years": [2012, 2013], "at_least": 50_000},
    ]
    study = b.study(ConstantCatch(tac=800), TWO, replicates=10).with_settings({"objectives": objectives})
    _, result = tune(study=study, metric=None, target=None, objective="all", between=(100, 2000))
    summary = result.attrs["summary"]
    assert "No value was found that meets every objective for ling" in summary
    assert "Objective 3 is missed: Clon of ling in 2012-2013 is " in summary
    assert "Objective 1" not in summary
