"""`advise` on users' data: what it reads, what it refuses, and what it prints and writes."""

import hashlib
import json

import attrs
import numpy as np
import pandas as pd
import pytest

import fishframe as ff
from fishframe.cli import main
from fishframe_hcr import ConstantCatch, HockeyStick, IndexTrend

TREND = ff.Procedure(rule=IndexTrend(index="survey", step=0.5, full_step_at=0.5), limits=ff.Limits(max_increase=0.1))


def table(**changes):
    columns = {"year": range(2011, 2021), "catch": 100.0, "survey": [1.0] * 8 + [1.2, 1.4]}
    return pd.DataFrame(columns | changes)


def without(data, year, column):
    return data.assign(**{column: data[column].where(data.year != year)})


@attrs.frozen(kw_only=True)
class KeepsItsRate(ff.HCR):
    def needs(self):
        return {"catch", "index:survey"}

    def fix(self, observations, year):
        return {"rate": observations.recent_catch(1) / observations.recent_index("survey", 1)}

    def advise(self, view):
        return ff.Advice(tac=view.fixed["rate"] * view.observations.recent_index("survey", 1))


@attrs.frozen(kw_only=True)
class Careless(ff.HCR):
    def advise(self, view):
        return ff.Advice(tac=np.where(view.observations.catch[-3] > 50, 10.0, 20.0))


@attrs.frozen(kw_only=True)
class NeverFits(ff.EstimationModel):
    def gives(self):
        return {"msy"}

    def estimate(self, observations, year, previous):
        return ff.Estimate(msy=np.array([np.nan]), failed=True)


@attrs.frozen(kw_only=True)
class CutsAfterFailure(ff.HCR):
    def advise(self, view):
        return ff.Advice(tac=0.8 * view.tac, despite_failed_fit=view.failed)


@attrs.frozen(kw_only=True)
class MeanLength(ff.HCR):
    def needs(self):
        return {"lengths:market"}

    def takes_mean_length(self):
        return True

    def advise(self, view):
        return ff.Advice(tac=view.observations.samples["market"].recent(1).mean()[0])


def test_the_steps_lead_to_the_tac():
    advice = TREND.advise(table(), previous=200)
    assert (advice.year, advice.last_year) == (2022, 2024)
    steps = {"recent": 1.3, "earlier": 1, "ratio": 1.3, "multiplier": 1.3}
    assert advice.steps == pytest.approx(steps | {"previous": 200, "tac_before_limits": 260, "tac": 220})
    assert advice.answer == "The TAC for each year from 2022 to 2024 is 220, 10.0% above the previous 200."
    assert not advice.warnings


@pytest.mark.parametrize(("heading", "unit"), [("catch", ""), ("Catch (t)", " t"), ("catch (kg)", " kg")])
def test_the_answer_has_a_unit_only_if_the_catches_state_one(heading, unit):
    advice = TREND.advise(table().rename(columns={"catch": heading}), previous=200)
    assert advice.answer.endswith(f" is 220{unit}, 10.0% above the previous 200{unit}.")


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (table(), {"previous": None}, "needs the previous TAC, that of 2021"),
        (table(advice=150), {"previous": None}, "needs the previous TAC, that of 2021"),
        (table(), {"previous": -1}, "at least 0"),
        (table().tail(4), {}, '"survey" does not cover all the 5 years to 2020. It lacks 2016'),
        (without(table(), 2017, "survey"), {}, '"survey" has no value in 2017'),
        (without(table(), 2020, "survey"), {}, '"survey" has no value in 2020, but the advice for 2022'),
        (table(), {"year": 2024}, '"survey" has no value in 2021-2022'),
        (table().drop(columns="survey"), {}, 'has no index "survey"'),
        (table().rename(columns={"survey": "trawl cpue"}), {}, "Its indices are: trawl cpue"),
        (pd.concat([table(), table().tail(1)]), {}, "second value for 2020"),
        (table(), {"settings": {"timing.survy.lag": 2}}, 'Did you mean "survey"'),
        (table(), {"rescale": True}, "against"),
        (table(advice=1).rename(columns={"catch": "catch (kt)"}), {}, '"advice" has no unit'),
    ],
)
def test_data_that_cannot_serve_are_refused(data, options, message):
    with pytest.raises(ff.InputError, match=message):
        TREND.advise(data, **{"previous": 200} | options)


def test_a_gap_is_refused_only_where_the_advice_depends_on_it():
    assert TREND.advise(without(table(), 2012, "survey"), previous=200).tac == pytest.approx(220)
    careless = ff.Procedure(rule=Careless())
    assert careless.advise(without(table(), 2012, "catch")).tac == 10
    with pytest.raises(ff.InputError, match="the catch has no value in 2018"):
        careless.advise(without(table(), 2018, "catch"))


def test_later_data_are_left_out_and_that_is_said():
    advice = TREND.advise(table(advice=50), year=2021)
    assert advice.tac == pytest.approx(55)
    assert 'The advice for 2021 uses the index "survey" to 2019, and not 2020.' in advice.assumptions


def test_a_rule_keeps_what_it_fixed():
    procedure = ff.Procedure(rule=KeepsItsRate())
    assert procedure.advise(table()).tac == pytest.approx(100)
    assert procedure.advise(table(), first_year=2019).tac == pytest.approx(140)


def test_the_catch_is_the_landings_and_the_discards():
    data = table(discards=10.0).rename(columns={"catch": "landings"})
    assert ff.Procedure(rule=KeepsItsRate()).advise(data).tac == pytest.approx(110)
    assert ff.Procedure(rule=KeepsItsRate()).advise(data.assign(catch=110.0)).tac == pytest.approx(110)


def test_lengths_may_be_long_or_wide_or_only_means(tmp_path):
    procedure = ff.Procedure(rule=MeanLength())
    assert procedure.advise(table(mean_length=25.0)).tac == 25
    for text in ("year,length,numbers\n2020,10,1\n2020,30,3\n", "length,2019,2020\n10,5,1\n30,,3\n"):
        (tmp_path / "lengths.csv").write_text(text)
        advice = procedure.advise(tmp_path)
        assert (advice.year, advice.tac) == (2022, 25)


def test_a_failed_fit_gives_no_tac_unless_the_rule_says_what_to_do():
    advice = ff.Procedure(estimator=NeverFits(), rule=ConstantCatch(tac=5)).advise(table(), previous=100)
    assert (advice.tac, advice.fit_failed) == (None, True)
    with pytest.warns(ff.ResultWarning, match="The fit failed"):
        assert ff.Procedure(estimator=NeverFits(), rule=CutsAfterFailure()).advise(table(), previous=100).tac == 80


def test_a_procedure_that_reads_the_truth_is_refused():
    with pytest.raises(ff.InputError, match="known only in a simulation"):
        ff.Procedure(estimator=ff.PerfectKnowledge(), rule=HockeyStick()).advise(table())


def test_the_command_prints_json_and_writes_the_sheet(tmp_path, capsys):
    data = tmp_path / "data.csv"
    table().rename(columns={"survey": "<b>Q1"}).to_csv(data, index=False)
    study = ff.new_study(tmp_path / "study.toml")
    command = ["advise", "index", str(data), "--study", str(study), "--previous", "100", "--column", "index=<b>Q1"]
    for _ in range(2):  # The second replaces the first.
        with pytest.raises(SystemExit, match=r"^0$"):
            main([*command, "--set", "rule.step=0.2", "--json", "--out", str(tmp_path / "out")])
        printed = json.loads(capsys.readouterr().out)
    assert (printed["procedure"], printed["year"], printed["tac"]) == ("index", 2022, pytest.approx(120))
    page = (tmp_path / "out" / "report.html").read_text()
    assert hashlib.sha256(data.read_bytes()).hexdigest() in page
    assert hashlib.sha256((tmp_path / "out" / "procedure.toml").read_bytes()).hexdigest() in page
    assert "<b>Q1" not in page
    assert (tmp_path / "out" / "figures" / "rule.png").exists()


def test_the_command_exits_with_1_if_the_fit_fails(tmp_path, capsys, monkeypatch):
    failed = ff.Procedure(estimator=NeverFits(), rule=ConstantCatch(tac=5)).advise(table())
    monkeypatch.setattr(ff, "advise", lambda *arguments, **options: failed)
    with pytest.raises(SystemExit, match=r"^1$"):
        main(["advise", "any", "any.csv", "--json"])
    assert json.loads(capsys.readouterr().out)["tac"] is None


def test_a_procedure_keeps_its_own_calendar_in_a_study(tmp_path):
    study = ff.load_study(ff.new_study(tmp_path / "study.toml")).only(procedures=["index"], scenarios=["base"])
    yearly = attrs.evolve(study.procedures["index"], management={"interval": 1, "data_lag": 2})
    both = ff.run(attrs.evolve(study, procedures=study.procedures | {"yearly": yearly}), replicates=3, workers=1)
    alone = ff.run(study, settings={"management": yearly.management}, replicates=3, workers=1)
    for name in ("tac", "performance"):
        np.testing.assert_allclose(both[name].sel(procedure="yearly"), alone[name].sel(procedure="index"))
