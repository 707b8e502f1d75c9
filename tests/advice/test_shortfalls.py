"""How a year counts when some of its catch could not be taken."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe.advice.projection.shortfalls import every_replicate_falls_short, harvest_to_judge

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")


def year_with(fleet_catch, shortfall, f_ratio):
    by_fleet = xr.DataArray(np.array([fleet_catch], dtype=float), dims=("replicate", "fleet"))
    results = xr.Dataset({"fleet_catch": by_fleet, "catch": by_fleet.sum("fleet")})
    return results.assign(shortfall=("replicate", [shortfall]), f_ratio=("replicate", [f_ratio]))


@pytest.mark.parametrize(
    ("fleet_catch", "shortfall", "f_ratio", "expected"),
    [
        ([50, 30, 20], 0, 0.6, 0.6),
        ([50, 30, 20], 5, 0.6, 0.66),
        ([50, 30, 20], 5, 0.95, 1.045),
        ([50, 30, 20], 11, 0.6, 10),
        ([50, 30, 20], 11, 1.5, 1.5),
        ([99, 1], 1, 0.6, 10),
        ([100], 0.01, 0.6, 10),
        ([0, 0], 5, 0.0, 10),
    ],
)
def test_f_rises_by_what_the_other_fleets_would_add(fleet_catch, shortfall, f_ratio, expected):
    results = year_with(fleet_catch, shortfall, f_ratio)
    assert_allclose(harvest_to_judge(results, 1.0), expected)
    assert every_replicate_falls_short(results) == (expected >= 1.5)


def test_one_fishery_that_falls_short_does_not_make_yellowfin_overfished(reference):
    folder = reference / "multifan-cl" / "yft-2023"
    matrix = ff.k2sm(folder, catch="80%", years=3, replicates=24, workers=1)
    model = ff.AssessmentModel(sources={"stock": folder})
    simulation = model.start(range(24), 1, 3)
    for _ in range(3):
        simulation = simulation.advance({"stock": ff.Advice(tac=np.full(24, matrix["catch"].item()))})
    f_ratio = simulation.record()["f_ratio"][1][0, :, -3:]
    assert (matrix["p_short"] > 0.1).any()
    assert_allclose(matrix["p_harvest_below"].values.ravel(), (f_ratio < 1).mean(axis=0), atol=1.01 / 24)
