"""`advise` gives the TAC that the closed loop gave. A procedure, a rule or an estimator joins when it is registered."""

import numpy as np
import pytest

import advised_studies
import fishframe as ff
from advised_studies import completed, registered
from fishframe.registry.building import build

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")

REPLICATE = 1


def built_in(name):
    settings = dict(registered("procedure")[name])
    settings["rule"] = completed("hcr", settings["rule"])
    if "estimator" in settings:
        settings["estimator"] = completed("estimation-model", settings["estimator"])
    return settings


def with_each_estimator(rule_name):
    """The rule alone if it reads no estimate, and otherwise with each estimator that gives what it reads."""
    rule = completed("hcr", rule_name)
    of_estimate = {need for need in build(ff.HCR, rule).needs() if not need.startswith(("index:", "lengths:", "catch"))}
    if not of_estimate:
        return {rule_name: {"rule": rule}}
    suited = {}
    for name in registered("estimation-model"):
        settings = completed("estimation-model", name)
        estimator = build(ff.EstimationModel, settings)
        gives = estimator.gives() | estimator.also_gives(set()) | set(estimator.extra_variables())
        if "truth" not in estimator.needs() and build(ff.HCR, rule).needs() & {*of_estimate, "catch_at"} <= gives:
            suited[f"{rule_name}+{name}"] = {"rule": rule, "estimator": settings}
    return suited


PROCEDURES = {f"built-in {name}": built_in(name) for name in registered("procedure")}
for rule_name in registered("hcr"):
    PROCEDURES |= with_each_estimator(rule_name)
PROCEDURES["limited"] = {"rule": completed("hcr", "index-trend") | {"step": 0.9}, "limits": {"max_increase": 0.01}}


def advice_of(study, results, folder, year, first_year, **options):
    ff.write_observations(results, folder, year=year, replicate=REPLICATE, study=study, **options)
    return ff.advise("tested", folder, study=study, first_year=first_year, **options)


def cycle_years(results):
    starts = results.get("own_new_advice", results.new_advice)
    return results.year.values[starts.values.ravel()].tolist()


@pytest.mark.parametrize("name", PROCEDURES)
def test_a_replicates_observations_give_its_tac(name, tmp_path):
    procedure = build(ff.Procedure, PROCEDURES[name])
    study = advised_studies.study({"tested": procedure})
    if procedure.estimator is not None and "truth" in procedure.estimator.needs():
        pytest.skip("Its estimate in the loop is made from the truth, and not from observations.")
    results = ff.run(study, workers=1)
    in_loop = results.isel(scenario=0, procedure=0, stock=0, replicate=REPLICATE)
    years = cycle_years(results)
    tolerance = 1e-6 if procedure.estimator is None else 1e-3
    assert not in_loop.fit_failed.any()
    if name == "category-1+vpa":
        assert not results.fit_doubtful.any(), "The data of this case must determine the VPA."
    for year in (years[0], years[-1]):
        advice = advice_of(study, results, tmp_path / str(year), year, years[0])
        assert advice.year == year
        if "advised_f" in advice.steps:
            assert advice.steps["advised_f"] > 0
        if "f01" in advice.steps:
            assert advice.steps["f01"] == pytest.approx(float(in_loop.estimated_f01.sel(year=year)), rel=tolerance)
        tac = float(in_loop.tac.sel(year=year))
        assert advice.tac == (None if np.isnan(tac) else pytest.approx(tac, rel=tolerance))


@pytest.mark.parametrize(
    "changes",
    [
        {"timing": {"index": {"lag": 2, "missing_years": [2019]}}},
        {"timing": {"index": {"lag": 0}}},
        {"management.start_month": 7},
        {"management.agreed_catches": {"cod": [900.0]}, "procedures.tested.management.interval": 2},
        {
            "operating_model.fleets.bycatch": {
                "type": "quota",
                "bycatch_f": {"cod": 0.02},
                "metiers": {
                    "net": {"selectivity": {"cod": {"type": "at-age", "values": [1] * 8}}, "f": {"cod": [0.02] * 30}}
                },
            }
        },
    ],
    ids=["late", "early", "july", "agreed", "bycatch"],
)
def test_it_holds_with_any_timing_and_with_fleets_outside_the_tac(changes, tmp_path):
    procedure = build(ff.Procedure, {"estimator": "spict", "rule": "hockey-stick"})
    study = advised_studies.study({"tested": procedure}, years=5).with_settings(changes)
    results = ff.run(study, workers=1)
    years = cycle_years(results)
    advice = advice_of(study, results, tmp_path / "data", years[-1], years[0])
    in_loop = results.tac.sel(year=years[-1], replicate=REPLICATE).item()
    assert (advice.year, advice.tac) == (years[-1], pytest.approx(in_loop, rel=1e-3))


def test_it_holds_for_one_of_several_stocks(tmp_path):
    results = ff.run("tropical-tuna", procedures="index", scenarios="minimum-effort", replicates=2, workers=1)
    year = cycle_years(results)[2]
    ff.write_observations(results, tmp_path / "data", year=year, replicate=REPLICATE, stock="YFT")
    advice = ff.advise("index", tmp_path / "data", study="tropical-tuna", stock="YFT")
    assert advice.tac == pytest.approx(results.tac.sel(stock="YFT", year=year, replicate=REPLICATE).item(), rel=1e-6)
    with pytest.raises(ff.InputError, match="whose data these are: BET, SKJ, YFT"):
        ff.advise("index", tmp_path / "data", study="tropical-tuna")
