"""Reading, changing and writing studies, and refusing bad ones before anything runs."""

import dataclasses
import tomllib

import attrs
import numpy as np
import pytest
from hypothesis import given

import builders as b
import fishframe as ff
from fishframe.io.study_file import format_study, parse_overrides
from fishframe.mse.study.procedure import for_stock
from fishframe.registry.building import build
from fishframe_hcr import ConstantCatch, ConstantEffort, HockeyStick
from ss3_model import write_model

STUDY = """\
title = "Côte d'Ivoire"
replicates = 2
years = 3

[operating_model]
type = "age-structured"
first_year = 2020
last_year = 2022
areas = ["north", "south"]
indices.cpue = { stock = "cod" }

[operating_model.stocks.cod]
type = "tables"
last_age = 2
natural_mortality = 0.2
weight = [1, 2, 3]
maturity = [0, 0.5, 1]
settlement = { north = 1 }
movement = [[0.9, 0.1], [0.2, 0.8]]
recruitment = { type = "beverton-holt", ssb0 = 1000, steepness = 0.7 }

[operating_model.fleets.trawl]
type = "quota"
metiers.net.selectivity.cod = { type = "at-age", values = [0.5, 1, 1] }
metiers.net.catch.cod = [10, 20, 30]

[procedures."step-0.1"]
rule = { type = "index-based", index = "cpue", reference = 1 }
"""

COD, NET, RULE = "operating_model.stocks.cod", "operating_model.fleets.trawl.metiers.net", "procedures.step-0.1.rule"


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text(STUDY, encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("old", "new", "place", "advice"),
    [
        ("steepness", "stepness", f"{COD}.recruitment.stepness", 'Did you mean "steepness"?'),
        ("replicates", "Replicate", "Replicate", 'Did you mean "replicates"?'),
        ("index-based", "index_based", f"{RULE}.type", 'Did you mean "index-based"?'),
        ("0.7", "1.4", f"{COD}.recruitment.steepness", "is 1.4, but must be above 0.2 and at most 1"),
        ("0.7", "nan", f"{COD}.recruitment.steepness", "must be a finite number"),
        ("0.7", '"0.7"', f"{COD}.recruitment.steepness", "must be a number"),
        ("0.7", "0,7", "line 20, column 70", "decimal point"),
        ("ssb0 = 1000, ", "", f"{COD}.recruitment", "either r0 or ssb0"),
        (
            '"beverton-holt", ssb0 = 1000, steepness = 0.7',
            '"hockey-stick", ssb0 = 9, hinge = 10',
            f"{COD}.recruitment",
            "at most SSB0",
        ),
        ("[1, 2, 3]", "[1, 2]", f"{COD}.weight", "length of 2 where it needs 3, the number of ages"),
        ("[1, 2, 3]", "[1]", f"{COD}.weight", "length of 1 where it needs 3"),
        ("[1, 2, 3]", "[1, -2, 3]", f"{COD}.weight[2]", "at least 0"),
        ("[1, 2, 3]", "[[1, 2, 3], [1]]", f"{COD}.weight", "rows are all of one length"),
        ("[0, 0.5, 1]", "[0, 50, 100]", f"{COD}.maturity[2]", "at most 1"),
        ("[0, 0.5, 1]", "0", COD, "no fish ever spawns"),
        ("[0.2, 0.8]", "[0.2, 0.7]", f"{COD}.movement[2]", '"south" that stay or move add to 0.9, but must add to 1'),
        ("[[0.9, 0.1], [0.2, 0.8]]", "[0.9, 0.1]", f"{COD}.movement", "a row for each of the 2 areas"),
        ("north = 1", "nort = 1", f"{COD}.settlement", 'Did you mean "north"?'),
        ("last_age = 2\n", "", f"{COD}.last_age", "is missing"),
        ("last_age = 2", "last_age = 2\nspawning_season = 2", f"{COD}.spawning_season", "seasons 1 to 1"),
        ("areas =", "seasons = [0.5, 0.4]\nareas =", "operating_model.seasons", "add to 0.9"),
        ("[10, 20, 30]", "[10, 20]", f"{NET}.catch.cod", "history has 3 years, 2020 to 2022"),
        ("[10, 20, 30]", "[0, 0, 0]", COD, "no fleet fished it"),
        ("[0.5, 1, 1]", "[0.5, 1]", f"{NET}.selectivity.cod", "the number of ages"),
        ('type = "quota"', 'type = "quota"\nquota_share.cod = 0.5', "operating_model.fleets", "add to 0.5"),
        (
            'type = "quota"',
            'type = "quota"\neffort_rule = "min"',
            "operating_model.fleets.trawl.effort_rule",
            "minimum, mixed",
        ),
        ('type = "quota"\n', "", "operating_model.fleets.trawl.type", "Choose from: quota"),
        (
            'stock = "cod"',
            'stock = "cod", published = [1, 1, 1, 1]',
            "operating_model.indices.cpue.published",
            "runs to 2023",
        ),
        ('index = "cpue"', 'index = "CPUE"', RULE, 'Did you mean "cpue"?'),
        ("reference = 1", "reference = { cdo = 1 }", RULE, 'Did you mean "cod"?'),
        ("reference = 1", "reference = { cod = -1 }", f"{RULE}.reference.cod", "above 0"),
        (
            "reference = 1 }",
            "reference = 1 }\nlimits.max_tak = { cod = 1 }",
            "procedures.step-0.1.limits.max_tak",
            '"max_tac"?',
        ),
        ('"index-based", index = "cpue", reference = 1', '"hockey-stick"', RULE, "needs an estimator"),
        ("years = 3", "years = true", "years", "a whole number"),
        ("years = 3", 'metrics = ["PKG"]', "metrics", 'Did you mean "P'),
        ("years = 3", "format_version = 2", "format_version", "needs a later fishframe"),
        ("years = 3", "management = { data_lag = 0, advice_lag = 0 }", "management", "data of its own year"),
        (
            "years = 3",
            "scenarios.bad.set.operating_model.max_F = 1",
            "scenarios.bad.set.operating_model.max_F",
            '"max_f"?',
        ),
        ("years = 3", "scenarios.bad.set.seed = 2", "scenarios.bad.set", "operating_model, management, procedures"),
    ],
)
def test_a_mistake_is_refused_with_its_file_place_and_remedy(file, cli, monkeypatch, old, new, place, advice):
    assert old in STUDY
    monkeypatch.setattr("fishframe.api.run.Simulator", lambda *_: pytest.fail("the study was run"))
    file.write_text(STUDY.replace(old, new), encoding="utf-8")
    code, out, error = cli("run", file, "--json")
    assert (code, out) == (2, "")
    assert error.startswith(f"Error: {file}, {place}: ")
    assert advice in error
    assert error.count("\n") == 1
    assert not (file.parent / "results").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_a_file_as_people_save_it_is_the_same_study(file, encoding, line_end, recwarn):
    clean = ff.load_study(file)
    file.write_bytes(STUDY.replace("\n", line_end).encode(encoding))
    assert ff.load_study(file) == clean
    assert len(recwarn) == (encoding == "cp1252")


@given(b.models())
def test_a_written_study_reads_back_equal(model):
    study = b.study(ConstantEffort(), model)
    settings = tomllib.loads(format_study(study))
    assert settings.pop("format_version") == 1
    assert build(ff.Study, settings) == study


@pytest.mark.parametrize(
    "parts",
    [
        {"rule": {"cod": ConstantCatch(tac=1), "ling": ConstantCatch(tac=2)}},
        {"rule": {"cod": ConstantCatch(tac=1), "default": ConstantEffort()}},
        {"rule": ConstantEffort(), "estimator": {"cod": ff.PerfectKnowledge()}},
        {"rule": HockeyStick(), "limits": {"cod": ff.Limits(max_tac=5)}},
        {"rule": HockeyStick(), "limits": {"cod": ff.Limits(), "default": ff.Limits(max_tac=5)}},
        {
            "rule": HockeyStick(),
            "limits": {"cod": ff.Limits(max_tac=5, max_increase=0.1), "ling": ff.Limits(max_increase=0.1)},
        },
    ],
)
def test_parts_given_by_stock_keep_their_meaning_through_a_file(parts, tmp_path):
    procedure = ff.Procedure(**parts)
    (tmp_path / "s.toml").write_text(format_study(b.study(ConstantEffort(), procedures={"p": procedure})))
    again = ff.load_study(tmp_path / "s.toml").procedures["p"]
    for stock in ("cod", "ling"):
        assert for_stock(again, stock) == for_stock(procedure, stock)


def test_a_setting_given_for_one_stock_leaves_the_shared_ones_to_the_others():
    changes = parse_overrides(
        ["procedures.perfect-0.8.rule.f_target.SKJ=0.5", "procedures.perfect-0.8.limits.max_tac.BET=9e4"]
    )
    procedure = ff.load_study("tropical-tuna", changes).procedures["perfect-0.8"]
    assert [for_stock(procedure, stock).rule.f_target for stock in ("BET", "SKJ")] == [0.8, 0.5]
    assert for_stock(procedure, "BET").limits == ff.Limits(max_increase=0.15, max_decrease=0.15, max_tac=9e4)
    assert for_stock(procedure, "YFT").limits == ff.Limits(max_increase=0.15, max_decrease=0.15)


def test_a_setting_may_be_given_for_every_stock_and_no_other(file):
    study = ff.load_study(file, {RULE: {"type": "constant-f", "f": {"cod": 0.1}}})
    assert ff.run(study, workers=1).f.values == pytest.approx(0.1)


def test_overrides_are_read_by_the_type_of_their_setting(file):
    pairs = [
        "title=2024",
        "years=7",
        "metrics=PGK,Tc",
        f"{COD}.weight=2,3,4",
        f"{COD}.plus_group=false",
        f"{RULE}.step=0.2",
    ]
    study = ff.load_study(file, parse_overrides([*pairs, f'{COD}.recruitment={{type="ricker", r0=5, steepness=1.4}}']))
    cod = study.operating_model.stocks["cod"]
    assert (study.title, study.years, study.metrics) == ("2024", 7, ("PGK", "Tc"))
    assert (cod.weight, cod.plus_group, cod.recruitment) == ((2, 3, 4), False, ff.Ricker(r0=5, steepness=1.4))
    assert study.procedures["step-0.1"].rule.step == 0.2


@pytest.mark.parametrize(
    ("option", "message"),
    [
        (["--set", f"{COD}.recruitment.steepness=1.4"], "mine.toml with --set, operating_model.stocks.cod.recruitment"),
        (["--set", "procedures.step.rule.step=1"], 'Did you mean "step-0.1"?'),
        (["--set", "years"], "must be KEY=VALUE"),
        (["--set", "years.first=1"], 'has no part "first"'),
        (["--procedures", "step"], 'Did you mean "step-0.1"?'),
        (["--scenarios", "bass"], 'Did you mean "base"?'),
        (["--replicates", "0"], "replicates: is 0, but must be at least 1"),
        (["--workers", "0"], "workers: is 0"),
    ],
)
def test_a_mistake_in_an_option_is_refused(file, cli, option, message):
    code, _, error = cli("run", file, *option)
    assert code == 2
    assert message in error


def test_a_scenario_changes_its_own_copy_and_says_when_it_overrules_an_override():
    scenarios = {"base": ff.Scenario(), "low": ff.Scenario(set={"procedures.rule.rule.tac": 10})}
    study = b.study(ConstantCatch(tac=100), scenarios=scenarios)
    with pytest.warns(ff.ResultWarning, match='"low" sets procedures.rule.rule.tac itself'):
        results = ff.run(study, settings={"procedures.rule.rule.tac": 50}, workers=1)
    assert results.tac[:, 0, 0, 0, 0].values.tolist() == [50, 10]


def test_components_are_frozen_and_keep_their_own_copy():
    weight = np.arange(1.0, 7)
    stock = b.stock(weight=weight)
    weight[0] = -1
    assert stock.weight[0] == 1
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        stock.last_age = 3


def test_a_rule_is_refused_an_estimator_that_lacks_what_it_needs():
    class Sparse(ff.PerfectKnowledge):
        def gives(self):
            return {"b_ratio", "f_msy"}

    with pytest.raises(ff.InputError, match='"catch_at", which its estimator does not give'):
        b.run(HockeyStick(), estimator=Sparse())


def test_a_change_by_stock_means_the_same_on_a_file_on_a_study_and_on_its_written_copy(tmp_path):
    rule = {"type": "hockey-stick", "f_target": {"default": 0.8, "SKJ": 0.6, "YFT": 0.8}, "b_limit": {"BET": 0.5}}
    own = {"BET": {"type": "constant-catch", "tac": 1}, "default": {"type": "constant-catch", "tac": 2}}
    first = {"procedures.perfect-0.8.rule": rule, "procedures.pseudo-constant-catch": ff.Procedure(rule=HockeyStick())}
    study = ff.load_study("tropical-tuna", first)
    study = attrs.evolve(study, procedures=study.procedures | {"own": build(ff.Procedure, {"rule": own})})
    (tmp_path / "s.toml").write_text(format_study(study))
    changes = {
        "procedures.perfect-0.8.rule.f_target.default": 0.4,
        "procedures.index.rule.band.BET": 0.1,
        "procedures.own.rule.BET.tac": 7,
    }
    for changed in (study.with_settings(changes), ff.load_study(tmp_path / "s.toml", changes)):

        def values(procedure, name, changed=changed):
            return [getattr(for_stock(changed.procedures[procedure], s).rule, name) for s in ("BET", "SKJ", "YFT")]

        assert values("perfect-0.8", "f_target") == [0.4, 0.6, 0.8]
        assert values("perfect-0.8", "b_limit") == [0.5, 0.4, 0.4]
        assert values("index", "band") == [0.1, 0.05, 0.05]
        assert values("own", "tac") == [7, 2, 2]


def test_an_override_by_stock_is_written_as_a_number():
    study = ff.load_study("tropical-tuna", parse_overrides(["procedures.index.rule.band.BET=0.1"]))
    assert tomllib.loads(format_study(study))["procedures"]["index"]["rule"]["band"] == {"default": 0.05, "BET": 0.1}


def test_a_users_object_is_run_as_it_was_given():
    @attrs.frozen
    class InThousands(ff.HCR):
        tac: float = attrs.field(converter=lambda thousands: 1000 * thousands)

        def advise(self, view):
            return ff.Advice(tac=self.tac)

    scenarios = {"other": ff.Scenario(set={"operating_model.max_f": 2})}
    assert (b.run(InThousands(0.5), scenarios=scenarios).tac == 500).all()


def test_a_subclass_whose_settings_attrs_does_not_know_is_refused():
    @dataclasses.dataclass(frozen=True)
    class Data(ConstantEffort):
        extra: float = 1

    class Shadowed(ConstantEffort):
        effort = 0.5

    class Undecorated(ConstantEffort):
        extra: float = ff.setting(1.0, "More")

    for cls in (Data, Shadowed, Undecorated):
        with pytest.raises(ff.InputError, match=f"the class {cls.__name__} has settings that are not attrs fields"):
            b.run(cls())


def test_maturity_in_the_wrong_unit_is_refused(tmp_path):
    in_millimetres = {"operating_model.stocks.snapper": {"maturity_50": 420, "maturity_95": 500}}
    with pytest.raises(ff.InputError, match="hardly any would mature"):
        ff.load_study(ff.new_study(tmp_path / "s.toml"), in_millimetres)


@pytest.mark.parametrize("source", ["example-grid", "results.csv"])
def test_a_table_of_results_is_explained_to_be_no_source_for_a_study(cli, tmp_path, source):
    (tmp_path / "results.csv").write_text("year,stock,harvest\n2020,1.1,0.9\n")
    code, _, error = cli("new", "study", "mine.toml", "--from", source)
    assert code == 2 and error.startswith(f"Error: {source}: is a table of results, which serves kobe and k2sm")
    assert "a study to copy (tropical-tuna, bluefin" in error and not (tmp_path / "mine.toml").exists()


@pytest.mark.parametrize("path", [r"C:\Users\me\run", r"data\run"])
def test_a_windows_path_in_double_quotes_gets_its_remedy(tmp_path, path):
    (tmp_path / "study.toml").write_text(f'[operating_model]\ntype = "assessment"\nsources.a = "{path}"\n[procedures]')
    with pytest.raises(ff.InputError, match="with / between its folders, or in 'single quotes'"):
        ff.load_study(tmp_path / "study.toml")


def test_a_study_finds_its_run_through_folders_with_spaces_and_accents(tmp_path):
    run = write_model(tmp_path / "évaluation 2021" / "延縄 (copy)")
    file = ff.new_study(tmp_path / "réunion, jour 2" / "étude.toml", run)
    file.write_bytes(file.read_text(encoding="utf-8").replace("\n", "\r\n").encode("utf-16"))
    assert list(ff.load_study(file).operating_model.sources.values()) == [run.resolve()]
