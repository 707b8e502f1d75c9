"""The rules on indices and lengths, and the length methods, against their owners' results on real data."""

import json

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fishframe as ff

pytestmark = pytest.mark.reference

CASES = {
    "iccat-north-swordfish": ["tac-2025-2027", "candidate-mcc9-b", "index-to-2023", "index-to-2024"],
    "ices-rfb": ["plaice-7e-to-2021", "plaice-7e-to-2015", "plaice-7e-to-2020-high-trigger"],
    "ices-rb": ["plaice-7e-to-2014", "plaice-7e-to-2021", "spotted-ray-to-2014"],
    "ices-chr": ["plaice-7e-generic-to-2021", "plaice-7e-benchmark-2024"],
    "ices-2-over-3": ["spotted-ray-2015", "plaice-7e-to-2020-buffer"],
}
DLMTOOL = ["atlantic-mackerel", "cobia", "gulf-blue-tilefish", "plaice-7e-length", "red-snapper"]


def read_case(reference, family, name):
    folder = reference / "procedures" / family / name
    return folder, json.loads((folder / "expected.json").read_text())


def settings_of(part, case, *left_out):
    given = case["settings"].items()
    return {f"{part}.{name}": value for name, value in given if value is not None and name not in left_out}


@pytest.mark.parametrize(("procedure", "name"), [(family, name) for family in CASES for name in CASES[family]])
def test_a_rule_matches_before_limits_and_after(reference, procedure, name):
    folder, case = read_case(reference, procedure, name)
    settings = settings_of("rule", case, "previous_advice", "length_unit")
    previous = case["settings"].get("previous_advice")
    is_in_dead_catch = "discard_survival" in case["settings"]
    if is_in_dead_catch:
        settings["rule.previous_dead_catch"], previous = previous, None
    result = ff.advise(procedure, folder, previous=previous, settings=settings)

    before_limits = result.steps["dead_catch_before_limits"] if is_in_dead_catch else result.tac_before_limits
    actual = {**result.steps, "tac": result.tac, "advice": result.tac, "before_limits": before_limits}
    expected = case["result"] | case["intermediate"]
    assert {key: actual[key] for key in expected} == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("procedure", "name", "settings", "year", "tonnes"),
    [
        ("iccat-north-swordfish", "tac-2025-2027", [], 2025, 14_769),
        ("ices-rfb", "plaice-7e-to-2021", ["linf=585", "k=0.11", "lc_years=2017,2021"], 2023, 1219),
        ("ices-2-over-3", "spotted-ray-2015", ["earlier_years=5", "catch_years=3"], 2016, 291),
    ],
)
def test_the_command_gives_the_official_advice(reference, cli, procedure, name, settings, year, tonnes):
    options = [word for setting in settings for word in ("--set", f"rule.{setting}")]
    code, output, errors = cli("advise", procedure, read_case(reference, procedure, name)[0], "--json", *options)
    assert code == 0, errors
    assert (json.loads(output)["year"], round(json.loads(output)["tac"])) == (year, tonnes)


@pytest.mark.parametrize("name", [*DLMTOOL, "red-snapper-later-cycle"])
def test_the_rules_of_dlmtool_match(reference, name):
    folder, case = read_case(reference, "dlmtool", name)
    for variant, tac in case["result"].items():
        settings = {} if variant in ("Iratio", "GB_slope") else settings_of("rule", case, "previous_tac")
        procedure = f"dlmtool-{variant.lower().replace('_', '-')}"
        result = ff.advise(procedure, folder, previous=case["settings"]["previous_tac"], settings=settings)
        assert result.tac == pytest.approx(tac, rel=1e-6), variant


def by_year(reference, family, name, procedure):
    folder, case = read_case(reference, family, name)
    result = ff.advise(procedure, folder, previous=100, settings=settings_of("estimator", case, "length_unit"))
    (table,) = result.tables.values()
    return result, table, pd.DataFrame(case["result"])


@pytest.mark.parametrize(
    ("name", "tolerance"), [("nephrops-females", 1e-4), ("nephrops-males", 1e-4), ("plaice-7e", 1e-6)]
)
def test_the_length_indicators_match_in_every_year(reference, name, tolerance):
    result, table, expected = by_year(reference, "ices-length-indicators", name, "length-indicators")
    expected = expected.rename(columns={"lc_pooled": "lc"})
    for column in expected:
        assert_allclose(table[column], expected[column], rtol=tolerance, err_msg=column)
    assert result.steps["mean_length"] == pytest.approx(expected["mean_length"].iloc[-1], rel=tolerance)


@pytest.mark.parametrize("name", ["nephrops-males", "plaice-7e"])
def test_lbspr_matches_the_package_in_every_year(reference, name):
    result, table, expected = by_year(reference, "lbspr", name, "lbspr")
    assert_allclose(table[["spr", "spr_smoothed"]], expected[["spr", "spr_smoothed"]], atol=0.005, rtol=0)
    assert_allclose(table[["f_over_m", "sl50", "sl95"]], expected[["f_over_m", "sl50", "sl95"]], rtol=0.02)
    assert (table["objective"] <= 1.001 * expected["objective"]).all()
    assert result.steps["spr"] == pytest.approx(expected["spr"].iloc[-1], abs=0.005)
