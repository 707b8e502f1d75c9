"""The mistakes that people make with real data are refused, or are pointed out beside the advice."""

import attrs
import numpy as np
import pandas as pd
import pytest

import fishframe as ff
from fishframe.report.advised.text import steps_table

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")

RFB = {"rule.linf": 500, "rule.k": 0.1}
INDEX = [4.0, 2.0, 3.0, 4.0, 4.0, 4.0, 4.0, 4.0, 5.0, 5.0, np.nan]


def table(**changes):
    columns = {"year": range(2011, 2022), "catch": [100.0] * 10 + [np.nan], "index": INDEX}
    return pd.DataFrame(columns | changes)


def lengths():
    numbers = {200: 10.0, 250: 60.0, 300: 100.0, 350: 40.0}
    rows = [(year, length, fish) for year in range(2011, 2021) for length, fish in numbers.items()]
    return pd.DataFrame(rows, columns=["year", "length", "numbers"])


@pytest.fixture
def folder(tmp_path):
    def write(sample):
        table(advice=100).to_csv(tmp_path / "data.csv", index=False)
        sample.to_csv(tmp_path / "lengths.csv", index=False)
        return tmp_path

    return write


def said(advice):
    return " ".join([*advice.warnings, *advice.assumptions])


def test_an_agreed_tac_is_not_taken_for_an_advice_that_differs():
    assert ff.advise("ices-rb", table(TAC=50, ICES_advice=120)).steps["previous"] == 120
    with pytest.raises(ff.InputError, match="If advice_catch_stock holds it"):
        ff.advise("ices-rb", table(TAC=50, advice_catch_stock=120))
    with pytest.raises(ff.InputError, match="the advice and the TAC differ in other years"):
        ff.advise("ices-rb", table(TAC=50, advice=[120] * 10 + [np.nan]))
    assert ff.advise("ices-rb", table(TAC=50, advice=[50] * 10 + [np.nan])).steps["previous"] == 50


@pytest.mark.parametrize(
    ("procedure", "settings", "message"),
    [
        ("ices-rfb", RFB | {"rule.lc": 25}, "lc is 25, which is under a tenth of linf"),
        ("ices-chr", {"rule.reference_length": 280, "rule.lc": 25}, "under a tenth of reference_length"),
        ("length-indicators", {"estimator": {"linf": 500, "lmat": 25}}, "lmat is 25, which is under a tenth"),
        ("length-indicators", {"estimator": {"linf": 500, "lmat": 2500}}, "must be below linf"),
        ("lbspr", {"estimator": {"linf": 500, "m_over_k": 1.5, "l50": 25, "l95": 30}}, "l50 is 25, which is under"),
    ],
)
def test_a_setting_in_another_unit_of_length_is_refused(folder, procedure, settings, message):
    with pytest.raises(ff.InputError, match=message):
        ff.advise(procedure, folder(lengths()), settings=settings)


def test_a_year_in_another_unit_of_length_is_refused(folder):
    sample = lengths()
    sample["length"] = np.where(sample.year < 2020, sample.length / 10, sample.length)
    with pytest.raises(ff.InputError, match=r"in 2020\. Give the lengths of all years in one unit"):
        ff.advise("ices-rfb", folder(sample), settings=RFB | {"rule.linf": 50})


def test_empty_numbers_are_pointed_out_only_in_a_long_table(folder):
    sample = lengths()
    sample.loc[len(sample) - 1, "numbers"] = np.nan
    long = ff.advise("ices-rfb", folder(sample), settings=RFB)
    assert long.warnings == ("Some numbers of 2020 in lengths are empty. They are taken as no fish.",)
    matrix = sample.pivot(index="length", columns="year", values="numbers").reset_index()
    wide = ff.advise("ices-rfb", folder(matrix), settings=RFB)
    assert (wide.tac, wide.warnings) == (long.tac, ())


def test_categories_are_added_but_never_to_their_total(folder):
    expected = ff.advise("ices-rfb", folder(lengths()), settings=RFB).steps
    parts = [lengths().assign(**{"Catch.Cat.": name}) for name in ("Landings", "Discards", "Total")]
    assert ff.advise("ices-rfb", folder(pd.concat(parts[:2])), settings=RFB).steps == pytest.approx(expected)
    with pytest.raises(ff.InputError, match="both the whole catch and its parts in 2011-2020"):
        ff.advise("ices-rfb", folder(pd.concat(parts)), settings=RFB)


def test_a_rule_sees_an_index_of_zero_as_it_does_in_a_study():
    data = table(advice=100, index=[*INDEX[:8], 0.0, 5.0, np.nan])
    advice = ff.advise("ices-2-over-3", data)
    assert advice.steps["recent"] == 2.5
    assert advice.warnings == (
        "index is zero in 2019, and that is taken as a real value. Leave it empty if it is unknown.",
    )
    with pytest.raises(ff.InputError, match="zero in 2019, so its lowest value gives no trigger"):
        ff.advise("ices-rb", data)


@attrs.frozen(kw_only=True)
class Slices(ff.HCR):
    start: int

    def needs(self):
        return {"index:index"}

    def advise(self, view):
        index = view.observations.indices["index"]
        return ff.Advice(tac=view.tac * index[-1] / index[self.start :].mean(axis=0))


@pytest.mark.parametrize(("start", "is_too_short"), [(-11, True), (-30, True), (-10, False), (0, False)])
def test_a_slice_longer_than_the_series_is_pointed_out(start, is_too_short):
    advice = ff.Procedure(rule=Slices(start=start)).advise(table(advice=100))
    assert ("The series may be too short" in said(advice)) == is_too_short


@pytest.mark.parametrize(
    ("procedure", "options", "sentence"),
    [
        ("iccat-north-swordfish", {}, "is far from the recent catches"),
        ("iccat-north-swordfish", {}, "not checked against the text of its Recommendation"),
        ("ices-rb", {"previous": 0.1}, "is far from the recent catches"),
        ("ices-rb", {"previous": 0}, "The TAC is zero because the previous one was"),
        ("ices-2-over-3", {}, "is our assumption"),
        ("iotc-bigeye", {"previous": 100}, "is recalled"),
        ("dlmtool-iratio", {}, "No calendar was given"),
    ],
)
def test_what_is_assumed_or_odd_is_said(procedure, options, sentence):
    assert sentence in said(ff.advise(procedure, table(advice=100), **options))


def test_a_value_that_was_given_is_not_said_to_be_fixed_at_the_first_use():
    assert "first use" in said(ff.advise("ices-rb", table(advice=100)))
    advice = ff.advise("ices-rb", table(advice=100), settings={"rule.index_trigger": 3})
    assert "first use" not in said(advice)
    assert not advice.warnings


def test_a_year_among_the_steps_has_no_comma():
    rows = steps_table(ff.advise("dlmtool-islope1", table(advice=100))).rows
    assert ["last_historical_year", "2020"] in [row[1:] for row in rows]


@pytest.mark.parametrize("units", ["-,-,-", ",t,kg/h", "(year),(t),[fish per 100 traps]"])
def test_a_row_of_units_changes_nothing(tmp_path, units):
    headings, rows = table().to_csv(index=False).split("\n", 1)
    (tmp_path / "data.csv").write_text("\n".join([headings, units, rows]))
    advice = ff.advise("dlmtool-iratio", tmp_path)
    assert (advice.tac, advice.warnings) == (125, ())


def test_a_row_of_units_is_obeyed_as_the_headings_would_be(tmp_path):
    headings, rows = table().to_csv(index=False).split("\n", 1)
    (tmp_path / "data.csv").write_text("\n".join([headings, ",kt,", rows]))
    assert ff.advise("dlmtool-iratio", tmp_path).tac == 125_000


def test_checks_point_out_an_earlier_first_use_and_a_catch_without_spread(tmp_path):
    study = ff.load_study(ff.new_study(tmp_path / "study.toml"))
    procedure = ff.Procedure(rule=KeepsFirstCatch())
    study = ff.Study(operating_model=study.operating_model, procedures={"mine": procedure}, replicates=40, years=6)
    results = ff.run(study, workers=1)
    data = pd.read_csv(
        ff.write_observations(results, tmp_path / "data", replicate=0, year=2029, study=study) / "data.csv"
    )
    data.loc[data.year == 2026, "catch"] *= 0.99

    advice = procedure.advise(data, against=results)
    assert "at its first use, for 2026. Here this advice is taken as its first use" in said(advice)
    assert "The catch hardly differs between replicates in 2026" in said(advice)
    assert "Here this advice" not in said(procedure.advise(data, against=results, first_year=2026))


@attrs.frozen(kw_only=True)
class KeepsFirstCatch(ff.HCR):
    def fix(self, observations, year):
        return {"catch_then": observations.recent_catch(1)}

    def advise(self, view):
        return ff.Advice(tac=view.fixed["catch_then"])
