"""The VPA on Lowestoft files and TAF tables, with weights, M and maturity by year."""

from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fishframe as ff
from damage import EDITS, damaged
from fishframe_vpa import Vpa
from fishframe_vpa.ices.inputs import IcesInputs
from fishframe_vpa.problem import Model
from ices_files import AGES, SURVEY_TIME, YEARS, rows_of, simulate, write_lowestoft, write_taf
from vpa_data import write_tables

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")

STOCK = simulate()
QUICK = {"starts": 1}


@pytest.fixture
def lowestoft(tmp_path):
    return write_lowestoft(tmp_path / "stock", STOCK)


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def test_exact_data_give_back_the_stock(lowestoft):
    result = ff.fit("vpa", lowestoft / "cn.dat", settings=QUICK)
    assert_allclose(result["biomass"], STOCK.ssb, rtol=1e-4)
    assert_allclose(result["f"].transpose("year", "age"), STOCK.f, rtol=1e-3)


def test_taf_tables_give_the_same_once_the_surveys_time_is_given(tmp_path):
    write_taf(tmp_path / "data", STOCK)
    timing = {f"indices.survey age {age}.timing": 12 * SURVEY_TIME for age in AGES[:-1]}
    assert_allclose(ff.fit("vpa", tmp_path, settings=QUICK | timing)["biomass"], STOCK.ssb, rtol=1e-4)


def test_f01_is_that_of_the_recent_catch_weights_and_m(lowestoft):
    result = ff.fit("vpa", lowestoft, settings=QUICK)
    recent = slice(-4, -1)
    means = (STOCK.cw[recent].mean(axis=0), STOCK.m[recent].mean(axis=0))
    f01, _ = ff.yield_per_recruit_points([0.2, 0.6, 1, 1, 1], *means, more_ages=200)
    assert_allclose(result["f01"], f01, rtol=1e-3)


@given(st.integers(0, 1000))
@settings(max_examples=5, deadline=None)
def test_the_gradient_is_exact_with_m_by_year(tmp_path_factory, seed):
    folder = write_lowestoft(tmp_path_factory.mktemp("gradient") / "stock", simulate(seed, noise=0.3))
    model = Model(IcesInputs(folder).problem(Vpa(f_ratio_block=4)))
    steps = 1e-6 * np.eye(len(model.start))
    slopes = [(model.value_at(model.start + step) - model.value_at(model.start - step)) / 2e-6 for step in steps]
    assert_allclose(model.gradient_at(model.start), slopes, rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize("method", [None, "parameter-monte-carlo"])
def test_the_operating_model_gives_back_the_fit(tmp_path, method):
    folder = write_lowestoft(tmp_path / "stock", simulate(noise=0.2))
    fit = Vpa(**QUICK).fit(folder)
    model = fit.operating_model.for_projection(ff.ProjectionOptions(status_uncertainty=False))
    ssb = fit.biomass
    if method:
        reopened = Vpa().reopen(fit.model.stored())
        draws = ff.Draws(values=reopened.quantities(reopened.estimate[None] + 0.1, []))
        model = reopened.operating_model(draws)
        ssb = draws.values["biomass"][0]
    history = model.start([0], 1, 0).record()
    assert_allclose(history["ssb"][1][0, 0], ssb, rtol=1e-6)
    assert_allclose(history["catch"][1][0, 0], (STOCK.catch * STOCK.cw).sum(axis=1), rtol=1e-6)
    if not method:
        assert_allclose(history["ssb_ratio"][1][0, 0], fit.status.stock, rtol=1e-3)


def test_a_younger_plus_group_adds_the_catches_and_weighs_by_them(lowestoft):
    problem = IcesInputs(lowestoft).problem(Vpa(plus_group=4))
    assert_allclose(problem.catch[:, -1], 1000 * STOCK.catch[:, 3:].sum(axis=1))
    assert_allclose((problem.catch * problem.schedules.catch_weight).sum(1), 1000 * (STOCK.catch * STOCK.cw).sum(1))
    assert "Spring age 4" in problem.notes[0]


def test_an_index_of_ssb_and_missing_values(lowestoft):
    at_the_start = (STOCK.n * STOCK.sw * STOCK.maturity).sum(axis=1)
    at_the_start[3] = -1
    lines = ["Eggs", f"{YEARS[0]} {YEARS[-1]}", "1 1 0 0", "-1 -1", *rows_of([1, value] for value in at_the_start)]
    with (lowestoft / "survey.dat").open("a") as file:
        file.write("\n".join(lines))
    series = Vpa(**QUICK).fit(lowestoft).series.query("series == 'Eggs'")
    assert len(series) == len(YEARS) - 1
    assert_allclose(series["predicted"], series["observed"], rtol=1e-4)


def test_a_folder_of_tables_may_have_its_biology_by_year(tmp_path):
    folder = write_tables(tmp_path / "tables", years=8)
    constant = ff.fit("vpa", folder, settings=QUICK)["biomass"].values
    biology = pd.read_csv(folder / "biology.csv").merge(pd.DataFrame({"year": range(2000, 2009)}), how="cross")
    biology.loc[biology["year"] == 2003, "weight"] *= 2
    biology.to_csv(folder / "biology.csv", index=False)
    constant[3] *= 2
    assert_allclose(ff.fit("vpa", folder, settings=QUICK)["biomass"], constant, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("cn.dat", "2001 2012", "2001 2011", "line 17: has a row too many"),
        ("cn.dat", "2001 2012", "2001 2013", "the values for 2013 should follow"),
        ("nm.dat", "2001 2012", "2002 2013", "has the years 2002 to 2013, but the catches have 2001 to 2012"),
        ("sw.dat", ".", ",", "is no number"),
        ("mo.dat", "\n0.", "\n9", "year 2001, age 1: is 9.*from 0 to 1"),
        ("pm.dat", "\n3\n", "\n4\n", "the form is 4"),
        ("survey.dat", "0.2 0.3", "2 3", "shares of a year"),
    ],
)
def test_a_fault_is_named_with_its_place(lowestoft, name, old, new, message):
    edit(lowestoft / name, old, new)
    with pytest.raises(ff.InputError, match=message):
        ff.fit("vpa", lowestoft)


def test_a_missing_file_is_named(lowestoft):
    (lowestoft / "nm.dat").unlink()
    with pytest.raises(ff.InputError, match=r"lacks the natural mortality \(nm.dat"):
        ff.fit("vpa", lowestoft)


@pytest.fixture(scope="module")
def both_formats(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    return sorted([*write_lowestoft(folder / "low", STOCK).iterdir(), *write_taf(folder / "taf", STOCK).iterdir()])


@pytest.mark.filterwarnings("ignore")
@given(which=st.integers(0, 15), edits=EDITS)
def test_a_damaged_file_gives_a_fit_or_our_error(both_formats, which, edits):
    path = both_formats[which]
    whole = path.read_bytes()
    try:
        path.write_bytes(damaged(whole, edits))
        with suppress(ff.InputError):
            Vpa(**QUICK).fit(path.parent)
    finally:
        path.write_bytes(whole)


def test_a_fit_is_set_against_numbers_with_the_errors_of_ssb_itself(tmp_path):
    from fishframe.io.fit_file import fit_text
    from fishframe.registry.describing import describe

    fit = Vpa(**QUICK).fit(write_lowestoft(tmp_path / "stock", simulate(noise=0.2)))
    (tmp_path / "fit.json").write_text(fit_text("vpa", describe(Vpa()), fit, []))
    numbers = {"stock_reference": 10_000, "harvest_reference": 0.3}
    result = ff.kobe(tmp_path / "fit.json", **numbers)
    assert_allclose(result["stock"], fit.biomass[-1] / 10_000)
    assert_allclose(result["sd_log_stock"], fit.sd_log_biomass[-1])
    assert_allclose(result["harvest"], fit.status.harvest[-1] * fit.reference_points["f01"] / 0.3)
    drawn = ff.kobe(tmp_path / "fit.json", method="parameter-monte-carlo", replicates=200, workers=1, **numbers)
    assert_allclose([drawn["stock"], drawn["harvest"]], [result["stock"], result["harvest"]], rtol=0.06)
