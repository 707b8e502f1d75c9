"""Changes to the future, and SSB without fishing, on real Stock Synthesis runs."""

import gzip
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fishframe as ff

pytestmark = [pytest.mark.reference, pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")]

FIRST_CHANGED = 2029
ONE_LINE = {
    "failure": f'{{ of = "recruitment", from_year = {FIRST_CHANGED}, to_year = 2033, multiplier = 0.3 }}',
    "mortality": f'{{ of = "natural_mortality", from_year = {FIRST_CHANGED}, multiplier = 1.3 }}',
    "growth": f'{{ of = "growth", from_year = {FIRST_CHANGED}, multiplier = 0.9 }}',
    "creep": f'{{ of = "index_catchability", from_year = {FIRST_CHANGED}, trend = 0.01 }}',
}


def test_four_changes_of_one_line_leave_everything_before_them_exactly_as_it_was(reference, tmp_path):
    path = ff.new_study(tmp_path / "study.toml", reference / "ss3" / "iccat-salb")
    with path.open("a") as file:
        for name, change in ONE_LINE.items():
            file.write(f"[scenarios.{name}]\nset.operating_model.changes = [{change}]\n")
    scenarios = ["base", *ONE_LINE]
    results = ff.run(path, replicates=8, scenarios=scenarios, settings={"years": 14}, workers=1)
    assert {"perfect", "index"} <= set(results["procedure"].values)

    before = results.drop_vars("performance").sel(year=slice(FIRST_CHANGED - 1))
    assert before.sizes["year"] >= 3
    compared = [name for name, values in before.data_vars.items() if {"scenario", "replicate"} <= set(values.dims)]
    assert {"ssb", "tac", "index", "history_ssb", "ssb_msy"} <= set(compared)
    for name in compared:
        for scenario in ONE_LINE:
            assert_array_equal(before[name].sel(scenario=scenario), before[name].sel(scenario="base"), err_msg=name)

    def ratio(name, scenario, year=FIRST_CHANGED):
        values = results[name].sel(procedure="recent-catch", year=year)
        return values.sel(scenario=scenario) / values.sel(scenario="base")

    assert_allclose(ratio("recruits", "failure"), 0.3)
    assert_allclose(ratio("ssb", "growth"), 0.9)
    assert_allclose(ratio("index", "creep", FIRST_CHANGED + 4), 1.01**5)
    assert (ratio("ssb", "mortality", FIRST_CHANGED + 1) < 0.95).all()


def dynamic_b0(folder):
    """The second table under that heading, which is the one without the fishery."""
    text = gzip.decompress((folder / "Report.sso.gz").read_bytes()).decode(errors="replace").replace("\r", "")
    table = text.rpartition("No_fishery_for_Z=M_and_dynamic_Bzero\nYr")[2].partition("NUMBERS")[0]
    return {int(year): sum(map(float, cells.split())) for year, cells in re.findall(r"(\d+) TIME (.*)", table)}


@pytest.mark.parametrize(
    "name",
    [
        "ss3/simple-3.24",
        "ss3/simple-3.30.25",
        "ss3/iccat-bft-east",
        "ss3/iotc-swo",
        "ss3/herring",
        "ss3/sardine",
        "ss3-more/ices-anchovy-cadiz",
        "ss3-more/pacific-hake-sstruth",
    ],
)
def test_ssb_without_fishing_matches_the_runs_dynamic_b0(reference, name):
    model = ff.AssessmentModel(sources={"run": reference / name}, record_ssb_f0=True, status_uncertainty=False)
    record = model.start([0], 1, 0).record()
    ssb_f0 = record["ssb_f0"][1][0, 0]
    own = np.array(list(dynamic_b0(reference / name).values()))
    assert_allclose(ssb_f0, own, rtol=2e-5)

    status = ff.kobe(reference / name, stock_reference="0.2 ssb_f0", method="point")
    assert float(status["stock"].squeeze()) == pytest.approx(record["ssb"][1][0, 0, -1] / (0.2 * own[-1]), rel=1e-3)


def test_a_run_whose_dynamic_b0_is_not_matched_fails_its_check(reference):
    model = ff.AssessmentModel(sources={"run": reference / "ss3-more" / "ssmse-sr-env-block"}, record_ssb_f0=True)
    (check,) = (check for check in model.checks() if check.quantity == "Last SSB without fishing")
    assert abs(check.rebuilt / check.published - 1) > check.tolerance


def test_status_has_the_error_of_dynamic_b0_where_the_run_gives_it(reference):
    status = ff.kobe(reference / "ss3-more" / "pacific-hake-sstruth", stock_reference="ssb_f0")
    assert not status.attrs["notes"]
    # SSB and dynamic B0 rise and fall together, so their ratio is surer than SSB itself.
    of_ssb = ff.kobe(reference / "ss3-more" / "pacific-hake-sstruth", stock_reference=1e6)
    assert 0 < float(status["sd_log_stock"].squeeze()) < float(of_ssb["sd_log_stock"].squeeze())
