"""The ICES category 1 rule in `advise`: on a table of ages, on an assessment, and on the inputs of a VPA."""

import attrs
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import builders as b
import fishframe as ff
import ices_files
import ss3_model
import vpa_data
from fishframe_ices import Category1

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")

POINTS = {"rule.fmsy": 0.3, "rule.btrigger": 9000}
LAST_F = {"rule.intermediate_f": 0.2}


def ages_of(tables, replicate=0):
    """The table of ages that an assessor would write from the last year of an estimate."""
    columns = {"m": "natural_mortality", "stock_weight": "weight", "selectivity": "f"}
    columns |= {name: name for name in ("maturity", "landed_share", "landings_weight", "discards_weight")}
    columns |= {name: name for name in ("f_before_spawning", "m_before_spawning")}
    ages = pd.DataFrame({column: getattr(tables, name)[-1, :, replicate] for column, name in columns.items()})
    ages["age"] = tables.ages
    ages["numbers"] = tables.survivors[:, replicate]
    ages.loc[0, "numbers"] = np.exp(np.log(tables.recruits[-5:, replicate]).mean())
    ages["selectivity"] /= ages["selectivity"].max()
    return ages


@pytest.fixture
def ages():
    return ages_of(b.model().start(range(1), 1, 1).truth("cod", 2010, 2012).at_age(1))


def advise(ages, folder, settings, **more):
    ages.to_csv(folder / "ages.csv", index=False)
    return ff.advise("ices-category-1", folder, year=2012, settings=POINTS | settings, **more)


def test_one_replicates_estimate_gives_that_replicates_tac(tmp_path):
    seen = {}

    @attrs.frozen(kw_only=True)
    class Watched(Category1):
        def advise(self, view):
            seen[view.year] = view.estimate.at_age(1)
            return super().advise(view)

    cod = b.stock(spawning_time=0.4, recruitment=ff.BevertonHolt(ssb0=10_000, steepness=0.75, sigma=0.5))
    rule = Watched(fmsy=0.3, btrigger=9000, intermediate="tac", mean_years=1, recruit_years=5)
    model = b.model(stocks={"cod": cod})
    tac = b.run(rule, model, ff.PerfectKnowledge(), management=ff.Management(interval=1))["tac"].sel(replicate=2)

    previous = tac.sel(year=2016).item()
    advice = advise(ages_of(seen[2017], replicate=2), tmp_path, {"rule.intermediate": "tac"}, previous=previous)
    assert_allclose(advice.tac, tac.sel(year=2017).item(), rtol=1e-6)


def test_the_options_meet_their_aims_and_go_on_the_sheet(ages, tmp_path):
    settings = LAST_F | {"rule.blim": 4000, "rule.bpa": 5500, "rule.catch_options": [500, 1e6]}
    advice = advise(ages, tmp_path, settings, previous=1000, out=tmp_path / "sheet")
    options = advice.tables["catch_options"].set_index("option")
    assert_allclose(options.loc["advice_rule", "catch"], advice.tac)
    assert_allclose(options.loc[["tac_unchanged", "TAC = 500", "f_zero"], "catch"], [1000, 500, 0])
    assert_allclose(options.loc[["ssb_to_blim", "ssb_to_bpa"], "ssb_after"], [4000, 5500])
    assert options.loc[["TAC = 1000000", "ssb_to_btrigger"]].isna().all(axis=None)
    assert len(pd.read_csv(tmp_path / "sheet" / "catch_options.csv")) == len(options)
    page = (tmp_path / "sheet" / "report.html").read_text(encoding="utf-8")
    assert "out of reach" in page
    assert "not official" in page


def test_the_order_of_rows_does_not_matter_and_a_catch_weight_will_do(ages, tmp_path):
    plain = ages.drop(columns=["landed_share", "discards_weight"]).rename(columns={"landings_weight": "catch_weight"})
    assert_allclose(advise(plain[::-1], tmp_path, LAST_F).tac, advise(ages, tmp_path, LAST_F).tac)


@pytest.mark.parametrize(
    ("edit", "settings", "message"),
    [
        (None, {}, "needs an assumption for 2011"),
        (None, {"rule.intermediate": "tac"}, "needs the previous TAC"),
        (None, {"rule.intermediate_catch": 1e6}, "does not take"),
        (None, LAST_F | {"rule.mean_years": 5}, "no effect on the table of ages"),
        (None, LAST_F | {"estimator.type": "shortcut"}, "true state"),
        (lambda ages: ages.drop(index=2), LAST_F, "without a gap"),
        (lambda ages: ages.drop(columns="discards_weight"), LAST_F, "either catch_weight"),
        (lambda ages: ages.assign(maturity=100 * ages["maturity"]), LAST_F, "from 0 to 1"),
    ],
)
def test_bad_input_is_refused(ages, tmp_path, edit, settings, message):
    with pytest.raises(ff.InputError, match=message):
        advise(edit(ages) if edit else ages, tmp_path, settings)


def test_an_assessment_gives_the_advice_that_the_loop_starts_with(tmp_path):
    ss3_model.write_model(tmp_path / "run")
    settings = POINTS | {"rule.fbar_ages": [2, 4]}
    advice = ff.advise("ices-category-1", tmp_path / "run", settings=settings)

    model = ff.AssessmentModel(sources={"cod": tmp_path / "run"}, status_uncertainty=False)
    procedures = {"rule": ff.load_procedure("ices-category-1", settings)}
    results = ff.run(ff.Study(operating_model=model, procedures=procedures, replicates=1, years=2), workers=1)
    assert_allclose(advice.tac, results["tac"].sel(year=advice.year).item(), rtol=1e-6)
    with pytest.raises(ff.InputError, match="the assessment ends in"):
        ff.advise("ices-category-1", tmp_path / "run", settings=settings, year=advice.year + 1)


ON_THE_VPA = POINTS | {"estimator.type": "vpa", "estimator.starts": 1, "rule.fbar_ages": [2, 4]}


def test_the_inputs_of_a_vpa_give_its_fit(tmp_path):
    lowestoft = ices_files.write_lowestoft(tmp_path / "lowestoft", ices_files.simulate())
    advice = ff.advise("ices-category-1", lowestoft, settings=ON_THE_VPA | {"rule.ssb_year": "last-data"})
    assert advice.year == ices_files.YEARS[-1] + 2
    fit = ff.fit("vpa", lowestoft, settings={"starts": 1})
    assert_allclose(advice.steps["ssb_last_data_year"], np.asarray(fit.biomass)[-1], rtol=1e-6)


def test_exact_catches_and_indices_give_the_advice_of_the_true_stock(tmp_path):
    vpa_data.write_tables(tmp_path / "vpa", indices=6)
    advice = ff.advise("ices-category-1", tmp_path / "vpa", settings=ON_THE_VPA)

    vpa, _, numbers, f = vpa_data.simulate(indices=6)
    left = numbers[-1] * np.exp(-f[-1] - vpa.natural_mortality)
    recruits = np.exp(np.log(numbers[-10:, 0]).mean())
    true = {"age": range(1, 7), "numbers": [recruits, *left[:-2], left[-2:].sum()], "selectivity": f[-1]}
    true |= {"m": vpa.natural_mortality, "maturity": vpa.spawning_fraction}
    true |= {"stock_weight": vpa.weight, "catch_weight": vpa.weight}
    settings = {"rule.fbar_ages": [2, 4], "rule.intermediate_f": f[-1, 1:4].mean()}
    assert_allclose(advice.tac, advise(pd.DataFrame(true), tmp_path, settings).tac, rtol=1e-3)
