"""Eight real fits by the R package spict."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishframe as ff

pytestmark = [pytest.mark.reference, pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")]

CASES = ["albacore", "bigeye_atlantic", "hake", "lobster", "mako_north_atlantic"]
CASES += ["swordfish_south_atlantic", "white_marlin_atlantic", "yellowfin_epo"]


@pytest.mark.parametrize("name", CASES)
def test_a_fit_from_the_default_start_is_the_r_packages(reference, name):
    folder = reference / "spict" / name
    expected, settings = (json.loads((folder / f"{part}.json").read_text()) for part in ("expected", "settings"))
    found = ff.fit("spict", folder)
    assert found["converged"]
    assert found["objective"].item() == pytest.approx(expected["objective"], abs=1e-3)

    points = expected["reference_points"]["stochastic" if settings["msytype"] == "s" else "deterministic"]
    last, advice = expected["terminal"]["last_observation"], expected["advice"]
    for ours, theirs in (
        ([found["b_msy"], found["f_msy"], found["msy"]], [points["Bmsy"], points["Fmsy"], points["MSY"]]),
        ([found["stock"][-1], found["harvest"][-1]], np.exp([last["logBBmsy"], last["logFFmsy"]])),
        (found["biomass"], expected["year_start"]["B"][: found.sizes["year"]]),
        ([found["advice_tac"], found["advice_catch_at_last_f"]], [advice["tac_at_Fmsy"], advice["catch_at_current_F"]]),
        (ff.fit("spict", folder, settings={"percentile": 35})["advice_tac"], advice["tac_at_Fmsy_35th_percentile"]),
    ):
        assert_allclose(ours, theirs, rtol=0.01)

    sd, fixed, spread = (
        found["parameter_sd_log"].to_series(),
        expected["fixed_effects"]["se"],
        np.sqrt(np.diag(last["cov"])),
    )
    for ours, theirs in (
        (sd[["Bmsy", "Fmsy", "MSY"]], [points[f"se_log{name}"] for name in ("Bmsy", "Fmsy", "MSY")]),
        (sd[["r", "bkfrac"]], [expected["derived"][name]["se"] for name in ("logr", "logbkfrac")]),
        *((sd[[one for one in sd.index if one.split()[0] == key[3:]]], fixed[key]) for key in fixed if fixed[key]),
        ([found["sd_log_stock"][-1], found["sd_log_harvest"][-1]], spread),
        (found["corr_log"][-1], last["cov"][0][1] / spread.prod()),
    ):
        assert len(np.atleast_1d(ours)) == len(np.atleast_1d(theirs))
        assert_allclose(ours, theirs, rtol=0.03)
