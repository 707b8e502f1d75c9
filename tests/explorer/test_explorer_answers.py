"""What the explorer's server answers, without a browser."""

import attrs
import numpy as np
import pytest

import fishframe as ff
from explored_study import JAPANESE, MARKUP, OwnRule, loaded
from fishframe.explorer.answers import answer
from fishframe.explorer.live.study import LiveStudy
from fishframe.explorer.requests import Cancelled, Request
from fishframe.explorer.stored import StoredResults
from fishframe.explorer.subject import about
from fishframe.mse import tasks
from fishframe.registry.building import build

MEASURES = [{"metric": "PGK", "years": [2028, 2031]}, {"metric": "Tc"}]
OBJECTIVES = [measure | {"at_least": 0.5} for measure in MEASURES]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return loaded(tmp_path_factory.mktemp("study"))


@pytest.fixture(scope="module")
def live(study):
    return LiveStudy(study)


def replies_to(subject, check=lambda: None, **request):
    replies = []
    answer(subject, build(Request, {"number": 1, **request}), check, replies.append)
    return [reply for reply in replies if "finished" not in reply]


def shown(subject, changes, procedure="index", scenario="reference set", check=lambda: None, **job):
    job |= {"variant": {"procedure": procedure, "changes": changes}, "scenario": scenario}
    return replies_to(subject, check, show={"jobs": [job], "measures": MEASURES})


def assert_same_as_run(reply, results, procedure, scenario="reference set"):
    table = ff.objectives_table(results, objectives=OBJECTIVES)
    table = table[(table["scenario"] == scenario) & (table["procedure"] == procedure)]
    for ours, column in (("mean", "value"), ("error", "mc_se")):
        values = [summary[ours] for summary in reply["scores"]]
        np.testing.assert_allclose(np.ravel(values), table[column], rtol=1e-12, atol=1e-15)


def test_a_first_answer_is_refined_to_the_numbers_of_run(study, monkeypatch):
    monkeypatch.setattr(tasks, "CHUNK", 5)  # a small model's chunks are four times as large
    subject = LiveStudy(study)
    changes = {"rule.step": 0.3, "rule.step.cod": 0.05, "rule.band": 0.0, "management.interval": 1}
    replies = shown(subject, changes)
    assert [reply["replicates"] for reply in replies] == [10, 20, 24]

    settings = {f"procedures.index.{key}": value for key, value in changes.items()}
    with pytest.warns(ff.ResultWarning, match="does not apply there"):
        results = ff.run(study, settings=settings, procedures="index", workers=1)
    assert_same_as_run(replies[-1], results, "index")

    (in_poor,) = shown(subject, changes, scenario="poor")  # it is known already, so it needs no first answer
    assert_same_as_run(in_poor, results, "index", "poor")
    of_cod = results.sel(scenario="poor", procedure="index", stock="cod")
    series = in_poor["series"][0]
    np.testing.assert_allclose(series["catch"]["upper"][-6:], of_cod["catch"].quantile(0.95, "replicate"), rtol=1e-4)
    green = ((of_cod["ssb_ratio"] >= 1) & (of_cod["f_ratio"] < 1)).mean("replicate")
    np.testing.assert_allclose(series["kobe"]["green"][-6:], green, rtol=1e-4)


def test_the_saved_study_has_each_form_of_change_and_the_same_differences(live, tmp_path):
    variants = {
        "index": {"procedure": "index"},
        "no cap": {"procedure": "index", "changes": {f"limits.max_tac.{JAPANESE}": None, "rule.reference": 0.3}},
        "v1.2": {"procedure": MARKUP, "changes": {f"rule.tac.{JAPANESE}": 5000, "limits.max_increase": 0.1}},
    }
    (reply,) = replies_to(live, save={"procedures": variants, "metrics": ["Tc"]})
    (tmp_path / "saved.toml").write_text(reply["saved"], encoding="utf-8")
    results = ff.run(tmp_path / "saved.toml", workers=1)
    stored = StoredResults(results)
    for name, variant in variants.items():
        assert_same_as_run(shown(live, variant.get("changes", {}), variant["procedure"])[-1], results, name)
        assert_same_as_run(shown(stored, {}, name)[-1], results, name)
    highest_tac = results["tac"].sel(procedure="no cap").max(["scenario", "replicate", "year"]).values
    assert highest_tac[0] == 5000

    (difference,) = shown(live, variants["no cap"]["changes"], against=variants["index"])
    expected = ff.differences_table(results).query(
        "scenario == 'reference set' & procedure == 'no cap' & metric == 'Tc'"
    )
    np.testing.assert_allclose(difference["scores"][1]["mean"], expected["difference"], rtol=1e-12)
    np.testing.assert_allclose(difference["scores"][1]["error"], expected["mc_se"], rtol=1e-12)


def test_tuning_finds_the_value_of_tune(study, live):
    objective = {"metric": "Csrt", "stock": "cod", "at_least": 4000.0}
    request = {"variant": {"procedure": MARKUP}, "parameter": "rule.tac", "scenario": "base", "objectives": [objective]}
    *trials, last = replies_to(live, tune=request)
    expected = ff.tune(
        study.with_settings({"objectives": [objective]}),
        **{"procedure": MARKUP, "parameter": "rule.tac", "scenario": "base", "objective": 1, "workers": 1},
    )
    assert last["tuned"]["changes"] == {"rule.tac.cod": expected["value"].item()}
    assert len(trials) == expected.attrs["trials"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rule.step": -1}, "rule.step: is -1, but must be"),
        ({"rule.step": "0,2"}, 'is "0,2", but must be a number'),
        ({"rule.step": True}, "must be a number"),
        ({"rule.step": None}, "needs a value"),
        ({"rule.step": float("nan")}, "finite"),
        ({"rule.step": {"type": "constant-catch"}}, "must be a number"),
        ({"management.interval": 1.5}, "must be a whole number"),
        ({"management.data_lag": 500}, "longer than history"),
        ({"rule.index.cod": "../survey.csv"}, "there is no choice"),
        ({"rule.type": "constant-catch"}, "there is no setting"),
        ({"rule": {"type": "constant-catch", "tac": 1}}, "there is no setting"),
        ({"operating_model.data": "somewhere"}, "there is no setting"),
    ],
)
def test_only_declared_settings_can_be_changed_and_only_within_their_limits(live, changes, message):
    (reply,) = shown(live, changes)
    assert message in reply["error"]
    (reply,) = replies_to(live, save={"procedures": {"new": {"procedure": "index", "changes": changes}}})
    assert message in reply["error"]


def test_a_users_rule_gets_controls_and_its_crash_is_a_reply(study):
    own = attrs.evolve(study.only(scenarios=["base"]), procedures={"own": ff.Procedure(rule=OwnRule())})
    subject = LiveStudy(own)
    controls = {control["key"]: control for control in about(subject)["controls"]["own"]}
    assert [controls[f"rule.{name}"]["kind"] for name in ("share", "halved", "notes")] == ["number", "switch", "fixed"]
    assert controls["rule.share"]["allowed"]["at_most"] == 3

    assert "the rule broke" in shown(subject, {"rule.share": 2.5}, "own", "base")[-1]["error"]
    assert (
        "only be changed in the study file" in shown(subject, {"rule.notes": "other.txt"}, "own", "base")[-1]["error"]
    )
    assert shown(subject, {"rule.halved": True}, "own", "base")[-1]["series"][0]["tac"]["median"][-1] == 1500
    assert "not saved" in replies_to(subject, save={"procedures": {"own": {"procedure": "own"}}})[0]["error"]


def test_a_scenario_that_overrules_a_control_is_named(live):
    overruled = {control["name"]: control["overruledIn"] for control in live.controls()["index"]}
    assert (overruled["band"], overruled["step"]) == (["poor"], [])


def test_cancelled_work_stops_inside_the_loop_and_spoils_nothing(study, live):
    checks = []

    def check():
        checks.append(None)
        if len(checks) > 3:
            raise Cancelled

    assert shown(live, {"rule.step": 0.25}, scenario="base", check=check) == []
    results = ff.run(study, settings={"procedures.index.rule.step": 0.25}, procedures="index", workers=1)
    assert_same_as_run(shown(live, {"rule.step": 0.25})[-1], results, "index")


def test_ssb_without_fishing_can_be_the_limit(study):
    unfished = study.with_settings({"b_limit_of": "ssb_f0", "b_limit": 0.35}).only(scenarios=["base"])
    job = {"variant": {"procedure": "index"}, "scenario": "base"}
    reply = replies_to(LiveStudy(unfished), show={"jobs": [job], "measures": [{"metric": "LRP"}]})[-1]
    expected = ff.objectives_table(ff.run(unfished, procedures="index", workers=1)).query("metric == 'LRP'")
    assert reply["scores"][0]["mean"] == expected["value"].tolist()


def test_a_risk_in_the_reference_set_is_judged_by_the_binomial_error(live):
    job = {"variant": {"procedure": "index", "changes": {}}, "scenario": "reference set"}
    *_, reply = replies_to(live, show={"jobs": [job], "measures": [{"metric": "LRP"}, {"metric": "PGK"}]})
    assert [summary["yesOrNo"] for summary in reply["scores"]] == [[True, True], [False, False]]
