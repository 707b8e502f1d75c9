"""`advise` counts the catch as its study does, and neither drops a subclass nor hides a changed lag."""

import attrs
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
import ss3_model
from fishframe_ices import AsAssessed, Category1, Rb
from made_up_stock import flstock, simulate
from r_writer import save

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")

RULE = {"rule.index": "survey"}
POINTS = {"rule.fmsy": 0.2, "rule.btrigger": 100}
DISCARDS = {"fleets.trawl.metiers.bottom.discards.snapper.retention": {"type": "logistic", "at_50": 3, "at_95": 5}}
SELECTIVITY = {"snapper": {"type": "logistic", "at_50": 3, "at_95": 5}}
SPORT = {"type": "quota", "metiers": {"line": {"selectivity": SELECTIVITY, "catch": {"snapper": [300] * 20}}}}
EXEMPT = {"fleets.sport": SPORT, "exempt_fleets": {"sport": "effort"}}


def simulated(tmp_path, model_settings):
    """A study of GB_slope, its results, and the first replicate's data to 2027 as a scientist would hold them."""
    changes = {f"operating_model.{name}": value for name, value in (DISCARDS | model_settings).items()}
    study = ff.load_study(ff.new_study(tmp_path / "study.toml"), changes).only(scenarios=["base"])
    procedures = {"slope": ff.load_procedure("dlmtool-gb-slope", RULE)}
    study = attrs.evolve(study, procedures=procedures, replicates=40, years=4, metrics=("PGK",))
    results = ff.run(study, workers=1)
    one = results.isel(scenario=0, procedure=0, stock=0, replicate=0, series=0, year=slice(2))
    data = pd.DataFrame(
        {name: np.r_[one[f"history_{name}"], one[name]] for name in ("year", "catch", "landings", "index")}
    ).set_index("year")
    data["tac"] = one["tac"].to_series()
    if "sport" in one["fleet"]:
        data["outside_tac"] = one["fleet_catch"].sel(fleet="sport").to_series().astype(float)
    return study, results, data.rename(columns={"index": "survey"})


@pytest.mark.parametrize(
    "model_settings",
    [
        {"tac_on": {"snapper": "landings"}},
        {"tac_on": "landings", "data_on": "catch"},
        {"data_on": {"snapper": "landings"}},
        EXEMPT,
        EXEMPT | {"tac_on": "landings"},
    ],
)
def test_the_tac_and_its_check_count_what_the_study_counts(tmp_path, model_settings):
    study, results, data = simulated(tmp_path, model_settings)
    tac = results["tac"].sel(year=2029, replicate=0).item()
    assert_allclose(ff.advise("slope", data, study=study).tac, tac, rtol=1e-6)

    data.loc[2027, "tac"] *= 0.98
    advice = ff.advise("dlmtool-gb-slope", data, settings=RULE, against=results)
    assert_allclose(advice.tac, tac, rtol=1e-6)
    assert advice.exceptional.query("above_tac")["year"].tolist() == [2027]
    assert advice.false_alarm["above_tac"] == 0


def test_what_the_checks_lack_is_named(tmp_path):
    _, results, data = simulated(tmp_path, EXEMPT)
    data.loc[2027, "survey"] = np.nan
    advice = ff.advise("slope", data.drop(columns="outside_tac"), settings={"timing.survey.lag": 2}, against=results)
    assert not advice.exceptional["above_tac"].any()
    assert any('"outside_tac"' in warning for warning in advice.warnings)
    assert any("tested with another lag" in warning for warning in advice.warnings)
    assert advice.exceptional.query("missing")["year"].tolist() == [2027]


def test_category_1_advises_landings_if_the_studys_tac_is_on_them(tmp_path):
    path = save(tmp_path / "stock.RData", stock=flstock(simulate()))
    model = ff.AssessmentModel(sources={"fish": path}, tac_on="landings")
    procedures = {"rule": ff.load_procedure("ices-category-1", POINTS)}
    advice = ff.advise("rule", path, study=ff.Study(operating_model=model, procedures=procedures))
    assert advice.tac == advice.steps["landings"] < 0.99 * advice.steps["catch"]
    assert not any("SSBmsy" in sentence for sentence in advice.assumptions)


@pytest.mark.parametrize("uses_them", [True, False])
def test_an_assessments_own_recruits_of_the_intermediate_year_are_used_or_named(tmp_path, uses_them):
    stock = simulate(before=(0, 0))
    stock.catch[-1] = 0
    path = save(tmp_path / "stock.RData", stock=flstock(stock, **{"catch.n": stock.caught * (stock.catch > 0)}))
    settings = {"estimator.uses_next_recruits": uses_them, "rule.intermediate_f": 0, "rule.recruitment": 50}
    advice = ff.advise("ices-category-1", path, settings=POINTS | settings)

    numbers = stock.n[:, -1, 0].copy()
    if not uses_them:
        numbers[0] = 50
    survivors = numbers * np.exp(-0.2)
    numbers = np.r_[50, survivors[:-2], survivors[-2:].sum()]
    ssb = (numbers * stock.weight[:, -4:-1, 0].mean(axis=1) * stock.maturity[:, 0, 0]).sum()
    assert_allclose(advice.steps["ssb_advice_year"], ssb, rtol=1e-6)
    assert any("own estimate of the recruits of 2012" in sentence for sentence in advice.assumptions)


def test_a_forecast_refuses_a_grid_iterations_and_quarters(tmp_path):
    ss3_model.write_model(tmp_path / "grid" / "low")
    ss3_model.write_model(tmp_path / "grid" / "high", steepness=0.9)
    iterations = save(tmp_path / "stock.RData", stock=flstock(simulate(iterations=3)))
    quarters = ss3_model.write_model(tmp_path / "quarters", m=1.2, step=0.25)
    refusals = {tmp_path / "grid": "several runs", iterations: "or iterations", quarters: "shorter than a year"}
    for path, message in refusals.items():
        with pytest.raises(ff.InputError, match=message):
            ff.advise("ices-category-1", path, settings=POINTS)

    model = ff.AssessmentModel(sources={"cod": quarters})
    study = ff.Study(operating_model=model, procedures={"rule": ff.Procedure(rule=Rb())})
    with pytest.raises(ff.InputError, match="shorter than a year"):
        ff.advise("rule", quarters, study=study)


def test_a_subclass_is_refused_if_the_data_would_not_go_through_it(tmp_path):
    class Corrected(AsAssessed):
        def estimate(self, observations, year, previous):
            return attrs.evolve(observations.truth, last_ssb=0.7 * observations.truth.last_ssb)

    path = save(tmp_path / "stock.RData", stock=flstock(simulate()))
    with pytest.raises(ff.InputError, match="Corrected has its own method estimate"):
        ff.Procedure(estimator=Corrected(), rule=Category1(fmsy=0.2, btrigger=100)).advise(path)


def test_a_subclass_that_drops_its_parents_steps_still_advises():
    class Doubled(Rb):
        def advise(self, view):
            return ff.Advice(tac=2 * super().advise(view).tac)

    data = pd.DataFrame({"year": range(2010, 2020), "index": [1] + [2] * 9})
    advice = ff.Procedure(rule=Doubled()).advise(data, previous=100)
    assert_allclose(advice.tac, 2 * 70)
    assert any("left out" in warning for warning in advice.warnings)
