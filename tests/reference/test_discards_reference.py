"""Landings in FLR, and discards over a quota in FLBEIA, from study files and the cases' own tables."""

import json

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from closed_loop_studies import flr_study, flr_table, table, write_study

pytestmark = pytest.mark.reference


def flr_study_on_landings(folder):
    settings = flr_study(folder)
    model = settings["operating_model"]
    model["tac_on"] = "landings"
    discards = {
        "retention": {"type": "at-age", "values": flr_table(folder, "landed_share")},
        "landed_weight": flr_table(folder, "landings_weight"),
        "discarded_weight": flr_table(folder, "discards_weight"),
    }
    model["fleets"]["all"]["metiers"]["all"]["discards"] = {"plaice": discards}
    return settings


def cells_of(expected, **labels):
    return {
        axis: values.to_xarray().rename(index="row") for axis, values in {"year": expected["year"], **labels}.items()
    }


def test_a_tac_on_landings_matches_flasher(reference, tmp_path):
    folder = reference / "closed-loop" / "flr-landings"
    settings = flr_study_on_landings(folder)
    settings["procedures"]["rule"]["rule"]["type"] = "constant-catch"
    results = ff.run(write_study(settings, tmp_path), workers=1).squeeze()

    expected = pd.read_csv(folder / "expected.csv")
    expected["dead_discards"] = expected["catch"] - expected["landings"]
    cells = cells_of(expected, replicate=expected["replicate"] - 1)
    for name in ("recruits", "ssb", "catch", "landings", "dead_discards", "f", "tac"):
        assert_allclose(results[name].sel(cells), expected[name], rtol=1e-6, err_msg=name)


@pytest.mark.parametrize("yield_of", ["landings", "catch"])
def test_reference_points_on_either_yield_match_flbrp(reference, tmp_path, yield_of):
    folder = reference / "closed-loop" / "flr-points"
    settings = flr_study_on_landings(folder)
    settings["operating_model"]["reference_points_on"] = yield_of
    points = ff.load_study(write_study(settings, tmp_path)).operating_model.reference_points(spr=0.3).iloc[0]

    expected = pd.read_csv(folder / "expected.csv", index_col="yield_of").loc[yield_of]
    assert len(expected) == 7
    for name, value in zip(expected["quantity"], expected["value"], strict=True):
        assert_allclose(points[name], value, rtol=5e-3 if name == "f_spr" else 2e-5, err_msg=name)


def flbeia_study(folder):
    case = json.loads((folder / "settings.json").read_text())
    last_ages = pd.read_csv(folder / "at_age.csv").groupby("stock")["age"].max()
    effort_in_history = [1.0] * (case["last_year"] + 1 - case["first_year"])

    def column(stock, name, file="at_age.csv"):
        return table(folder, file, name, where={"stock": stock})

    stocks, indices, rules = {}, {}, {}
    for stock, given in case["stocks"].items():
        curve = {"type": "beverton-holt-ab", "a": given["bh_a"], "b": given["bh_b"]}
        stocks[stock] = {
            "type": "tables",
            "first_age": 1,
            "last_age": int(last_ages[stock]),
            "natural_mortality": column(stock, "m"),
            "weight": column(stock, "stock_weight"),
            "catch_weight": column(stock, "catch_weight"),
            "maturity": column(stock, "maturity"),
            "initial_numbers": column(stock, "numbers_2015"),
            "recruitment": curve | {"deviations": column(stock, "recruitment", "deviations.csv")},
        }
        errors = column(stock, "index_error", "deviations.csv")
        indices[stock] = {"stock": stock, "season": 1, "q": 1.0, "known_errors": errors}
        rules[stock] = {"type": "index-trend", "index": stock, "step": given["beta"], "full_step_at": given["alpha"]}

    fleets = {}
    for fleet in ("f1", "f2"):
        metier = {
            "selectivity": {stock: {"type": "at-age", "values": column(stock, f"q_{fleet}")} for stock in stocks},
            "f": dict.fromkeys(stocks, effort_in_history),
        }
        fleets[fleet] = {
            "type": "quota",
            "effort_rule": case["effort_rule"],
            "over_quota": "discard",
            "quota_share": {stock: given["quota_share"][fleet] for stock, given in case["stocks"].items()},
            "metiers": {"all": metier},
        }
    management = {name: case[name] for name in ("interval", "data_lag", "advice_lag")}
    management["agreed_catches"] = {stock: [given["tac_2021"]] for stock, given in case["stocks"].items()}
    model = {"type": "age-structured", "first_year": case["first_year"], "last_year": case["last_year"]}
    return {
        "years": case["years"],
        "replicates": 1,
        "management": management,
        "operating_model": model | {"stocks": stocks, "fleets": fleets, "indices": indices},
        "procedures": {"rule": {"rule": rules}},
    }


def test_fleets_that_discard_over_quota_match_flbeia(reference, tmp_path):
    folder = reference / "closed-loop" / "flbeia-min"
    results = ff.run(write_study(flbeia_study(folder), tmp_path), workers=1).squeeze()

    expected = pd.read_csv(folder / "expected_corrected.csv")
    assert len(expected) == 30
    results = results.sel(cells_of(expected, stock=expected["stock"].astype(object)))
    for name in ("recruits", "ssb", "tac"):
        assert_allclose(results[name], expected[name], rtol=1e-6, err_msg=name)
    for fleet in ("f1", "f2"):
        catch = expected[f"catch_{fleet}"]
        by_fleet = {
            "catch": catch,
            "landings": catch - expected[f"over_quota_{fleet}"],
            "effort": expected[f"effort_{fleet}"],
        }
        for name, values in by_fleet.items():
            assert_allclose(results[f"fleet_{name}"].sel(fleet=fleet), values, rtol=1e-6, err_msg=f"{name} of {fleet}")
    over_quota = expected["over_quota_f1"] + expected["over_quota_f2"]
    assert_allclose(results["over_quota"], over_quota, rtol=1e-6, atol=1e-3)  # The TACs are over 10,000 t.
