"""A catch in another unit of weight gives the same results in that unit, and says so."""

import json

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
import spict_data
import vpa_data
from fishframe_hcr import IndexTrend

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")

TREND = ff.Procedure(rule=IndexTrend(index="survey", step=0.5, full_step_at=0.5))
IN_A_TONNE = {"t": 1, "kg": 1000, "lb": 2204.6226218, "kt": 0.001}


def spict_fit(folder, unit):
    data = spict_data.write_table(folder / f"{unit}.csv", catch_unit=IN_A_TONNE[unit])
    data.write_text(data.read_text().replace("catch", f"catch ({unit})"))
    ff.fit("spict", data, settings={"steps_a_year": 4}, out=folder / unit, workers=1)
    return folder / unit


def data_for_advice(**columns):
    return pd.DataFrame({"year": range(2012, 2022), "survey": [1.0] * 7 + [1.2, 1.4, 1.4], **columns})


def test_a_fit_to_kilograms_is_projected_in_kilograms_and_says_what_its_labels_assume(tmp_path):
    fits = [spict_fit(tmp_path, unit) for unit in ("t", "kg")]
    of_tonnes, of_kilograms = (ff.k2sm(fit, catch="100%", years=2, replicates=4, workers=1) for fit in fits)
    assert_allclose(of_kilograms["catch"], 1000 * of_tonnes["catch"], rtol=1e-5)
    assert any("are not converted to tonnes" in note for note in of_kilograms.attrs["notes"])

    study = ff.load_study(ff.new_study(tmp_path / "study.toml", fits[1]), {"years": 3, "replicates": 2})
    results = ff.run(study, workers=1)
    assert_allclose(results["catch"].isel(year=0).median(), of_kilograms["catch"].item(), rtol=0.5)
    strategy = ff.strategy(fits[1], target="ssb > ssb_msy", probability=0.5, horizon=2, replicates=4, workers=1)
    for assumptions in (of_kilograms.attrs["included"], strategy.attrs["included"], results.attrs["assumptions"]):
        assert json.dumps(assumptions).count("Their labels assume that this is tonnes") == 1


def test_a_vpa_says_that_its_tables_are_taken_as_thousands(tmp_path):
    vpa_data.write_tables(tmp_path / "tables")
    assert "thousands of fish" in json.dumps(ff.fit("vpa", tmp_path / "tables", workers=1).attrs["assumptions"])


@pytest.mark.parametrize("unit_of_tac", IN_A_TONNE)
@pytest.mark.parametrize("unit", IN_A_TONNE)
def test_advice_is_the_same_weight_whatever_the_units_of_its_columns(unit, unit_of_tac):
    columns = {f"catch ({unit})": 100.0 * IN_A_TONNE[unit], f"tac ({unit_of_tac})": 200.0 * IN_A_TONNE[unit_of_tac]}
    advice = TREND.advise(data_for_advice(**columns), year=2022)
    shown = "t" if unit == "kt" else unit
    assert advice.tac == pytest.approx(260 * IN_A_TONNE[shown])
    assert f" {shown}, 30.0% above the previous" in advice.answer
    assert_allclose(advice.data["catch"].dropna(), 100 * IN_A_TONNE[shown])
    assert len(advice.warnings) == (unit != "t")


@pytest.mark.parametrize(
    ("headings", "message"),
    [
        (("catch (kt)", "tac"), r'"tac" has no unit of weight. Add \(t\) or \(kt\)'),
        (("catch", "tac (kg)"), '"catch" has no unit'),
    ],
)
def test_a_column_without_a_unit_is_refused_where_its_unit_is_in_doubt(headings, message):
    with pytest.raises(ff.InputError, match=message):
        TREND.advise(data_for_advice(**dict.fromkeys(headings, 1e5)))


def test_a_column_without_a_unit_has_that_of_catches_in_kilograms():
    advice = TREND.advise(data_for_advice(**{"catch (kg)": 1e5, "tac": 2e5}), year=2022)
    assert advice.answer.endswith("is 260,000 kg, 30.0% above the previous 200,000 kg.")
