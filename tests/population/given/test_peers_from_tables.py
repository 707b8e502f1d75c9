"""FLR's and MSEtool's closed loops, from study files and the cases' own tables."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from closed_loop_studies import flr_study, msetool_study, write_study

pytestmark = pytest.mark.reference

FLR = ["flr-catch", "flr-f", "flr-collapse", "flr-hockey", "flr-index"]
MSETOOL = ["msetool-index", "msetool-spawning"]


@pytest.mark.parametrize("case", FLR + MSETOOL)
def test_the_loop_matches_its_peer(reference, tmp_path, case):
    folder = reference / "closed-loop" / case
    settings = flr_study(folder) if case in FLR else msetool_study(folder)
    results = ff.run(write_study(settings, tmp_path), workers=1).squeeze()

    expected = pd.read_csv(folder / "expected.csv")
    cells = {"replicate": (expected["replicate"] - 1).to_xarray(), "year": expected["year"].to_xarray()}
    cells = {key: labels.rename(index="row") for key, labels in cells.items()}
    compared = ["recruits", "ssb", "catch", "f"]
    compared += ["tac"] if case != "flr-f" else []
    compared += ["index"] if "index" in expected else []
    for name in compared:
        is_given = expected[name].notna()
        assert is_given.mean() > 0.8
        assert_allclose(results[name].sel(cells).values[is_given], expected[name][is_given], rtol=1e-6, err_msg=name)
    if case == "flr-collapse":
        assert results["shortfall"].max() > 0
        assert_allclose((results["catch"] + results["shortfall"]).sel(cells), expected["tac"], rtol=1e-6)


def test_reference_points_match_flbrp(reference, tmp_path):
    folder = reference / "closed-loop" / "flr-points"
    model = ff.load_study(write_study(flr_study(folder), tmp_path)).operating_model
    points = model.reference_points(spr=0.3).iloc[0]
    expected = pd.read_csv(folder / "expected.csv").query("yield_of == 'catch'")
    assert len(expected) == 7
    for name, value in zip(expected["quantity"], expected["value"], strict=True):
        assert_allclose(points[name], value, rtol=5e-3 if name == "f_spr" else 2e-5, err_msg=name)


@pytest.mark.parametrize("case", MSETOOL)
def test_reference_points_match_msetool(reference, tmp_path, case):
    folder = reference / "closed-loop" / case
    points = ff.load_study(write_study(msetool_study(folder), tmp_path)).operating_model.reference_points().iloc[0]
    expected = pd.read_csv(folder / "expected_points.csv", index_col="quantity")["value"]
    for name, tolerance in {"ssb0": 1e-6, "msy": 1e-6, "ssb_msy": 1e-4, "f_msy": 1e-4}.items():
        assert_allclose(points[name], expected[name], rtol=tolerance, err_msg=name)
