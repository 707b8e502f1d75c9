"""The ICES category 1 rule against FLR: two real forecasts, and a closed loop."""

import json
import runpy
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from closed_loop_studies import flr_study, flr_table, write_study

pytestmark = pytest.mark.reference

PLAICE = "flr/plaice-north-sea-2018/ple4.RData"


def test_the_loop_matches_flr_from_a_study_file(reference, tmp_path):
    folder = reference / "closed-loop" / "flr-ices"
    given = json.loads((folder / "settings.json").read_text())["rule"]
    settings = flr_study(folder)
    discards = {
        "retention": {"type": "at-age", "values": flr_table(folder, "landed_share")},
        "landed_weight": flr_table(folder, "landings_weight"),
        "discarded_weight": flr_table(folder, "discards_weight"),
    }
    settings["operating_model"]["fleets"]["all"]["metiers"]["all"]["discards"] = {"plaice": discards}
    rule = {"fmsy": given["f_target"], "btrigger": given["b_trigger"], "recruit_years": given["recruit_years"]}
    settings["procedures"]["rule"] = {
        "type": "ices-category-1",
        "rule": rule | {"ssb_year": "last-data", "lifts_limits_below_trigger": True},
        "limits": {name: given[name] for name in ("max_increase", "max_decrease")},
    }
    results = ff.run(write_study(settings, tmp_path), workers=1).squeeze()

    expected = pd.read_csv(folder / "expected.csv")
    cells = {"replicate": (expected["replicate"] - 1).to_xarray(), "year": expected["year"].to_xarray()}
    cells = {key: labels.rename(index="row") for key, labels in cells.items()}
    for name in ("recruits", "ssb", "catch", "landings", "f", "tac"):
        assert_allclose(results[name].sel(cells), expected[name], rtol=1e-6, err_msg=name)


@pytest.mark.parametrize("case", ["north-sea-plaice-2018", "north-sea-sole-2023"])
def test_the_advice_and_its_options_match_flasher(reference, case):
    folder = reference / "procedures" / "ices-category-1" / case
    expected = json.loads((folder / "expected.json").read_text())
    given = expected["settings"]
    options = pd.DataFrame(expected["result"]["options"]).set_index("option")
    year = given.pop("intermediate_year") + 1
    previous = given.pop("previous_tac", None)
    given |= {name: options.loc[name, "f"] for name in ("fmsy_lower", "fmsy_upper", "flim") if name in options.index}
    settings = {f"rule.{name}": value for name, value in given.items()}
    advice = ff.advise("ices-category-1", folder, year=year, previous=previous, settings=settings)

    assert_allclose([advice.tac, advice.tac_before_limits], expected["result"]["advice"], rtol=1e-5)
    for name, value in expected["intermediate"].items():
        assert_allclose(advice.steps[name], value, rtol=1e-5, err_msg=name)
    table = advice.tables["catch_options"].set_index("option")
    assert_allclose(table.loc[options.index, options.columns], options, rtol=1e-5)


@pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
def test_the_flstock_of_plaice_gives_the_same_advice(reference):
    expected = json.loads((reference / "procedures/ices-category-1/north-sea-plaice-2018/expected.json").read_text())
    settings = {f"rule.{name}": expected["settings"][name] for name in ("fmsy", "btrigger", "blim")}
    advice = ff.advise("ices-category-1", reference / PLAICE, settings=settings)
    options = pd.DataFrame(expected["result"]["options"]).set_index("option")
    assert advice.year == 2019
    table = advice.tables["catch_options"].set_index("option")
    assert_allclose(table.loc[options.index, options.columns], options, rtol=1e-5)


@pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
def test_the_example_compares_four_procedures_on_plaice(reference, tmp_path, capsys):
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "north_sea_plaice.py"))
    advice = example["main"](reference / PLAICE, replicates=2, years=4, out=tmp_path, workers=1)
    assert list(advice) == ["rfb", "chr", "category-1", "spict"]
    assert_allclose(advice["category-1"].tac, 146_753.5, rtol=1e-5)
    in_loop = ff.load_results(tmp_path / "study")["tac"].sel(year=2019, replicate=0).squeeze()
    for name in ("rfb", "chr", "spict"):
        assert_allclose(advice[name].tac, in_loop.sel(procedure=name), rtol=1e-3, err_msg=name)
    assert "SIMULATED" in capsys.readouterr().out
