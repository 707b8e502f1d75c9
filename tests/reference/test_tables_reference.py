"""Real tables, as their owners saved them. Each number is worked out again here, from the file, by pandas."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe_vpa import Vpa
from fishframe_vpa.ices.inputs import IcesInputs

pytestmark = [pytest.mark.reference, pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")]


@pytest.fixture
def tables(reference):
    return reference / "tables"


def only_file(folder, pattern="*"):
    (path,) = folder.glob(pattern)
    return path


def test_jabbas_posterior(tables):
    draws = pd.read_csv(only_file(tables / "jabba-posterior"))
    red = ((draws["BtoBmsy"] < 1) & (draws["FtoFmsy"] >= 1)).mean()
    assert_allclose(ff.kobe(tables / "jabba-posterior")["red"], red)
    assert round(red, 3) == 0.861


def test_iccats_bootstraps_in_a_workbook(tables):
    draws = pd.read_excel(only_file(tables / "phase-plot-workbook"), engine="calamine")
    is_green = (draws["SSB2006/SSBMSY"] >= 1) & (draws["FCURRENT/FMSY"] < 1)
    assert_allclose(ff.kobe(tables / "phase-plot-workbook")["green"], is_green.groupby(draws["Run "]).mean().mean())


def test_ram_legacy(tables):
    rows = pd.read_csv(only_file(tables / "ram-legacy")).query("stockid == 'CODGB'")
    expected = rows.pivot(index="year", columns="metric", values="value").dropna()
    result = ff.kobe(tables / "ram-legacy", where={"stockid": "CODGB"}, method="point")
    assert_allclose([result["track_stock"], result["track_harvest"]], expected[["B/Bmsy", "F/Fmsy"]].T)


def test_icess_stock_graphs(tables):
    rows = pd.read_csv(only_file(tables / "ices-stock-graphs"), on_bad_lines="skip", low_memory=False)
    last = rows.query("FishStock == 'pok.27.3a46' and Year == 2021").iloc[0]
    correlation = {"method.assumed_correlation": -0.5}
    result = ff.kobe(tables / "ices-stock-graphs", where={"FishStock": "pok.27.3a46"}, settings=correlation)
    assert_allclose(result["stock"], last["StockSize"] / last["MSYBtrigger"])
    assert_allclose(result["harvest"], last["FishingPressure"] / last["FMSY"])
    width = last["High_StockSize"] / last["Low_StockSize"]
    assert_allclose(result["stock_upper"] / result["stock_lower"], width, rtol=0.02)


def test_a_taf_summary(tables):
    last = pd.read_csv(only_file(tables / "ices-taf-cod-summary"), index_col="Year").loc[2015]
    numbers = {"stock_reference": 150_000, "harvest_reference": 0.33}
    result = ff.kobe(tables / "ices-taf-cod-summary", **numbers, settings={"method.assumed_correlation": -0.5})
    assert_allclose([result["stock_lower"], result["stock_upper"]], last[["SSB_lo", "SSB_hi"]] / 150_000, rtol=1e-5)
    assert_allclose(result["harvest"], last["Fbar"] / 0.33)


@pytest.mark.parametrize(
    ("name", "settings"),
    [("jabba-swordfish", {"prior_r": [0.42, 0.37]}), ("jabba-select-swordfish", {"shape": 2, "zero_catch": "closure"})],
)
def test_jabbas_inputs(tables, name, settings):
    catch, cpue, se = (pd.read_csv(only_file(tables / name, start), index_col=0) for start in ("[Cc]a*", "cp*", "se*"))
    data = ff.CatchAndIndices.read(tables / name)
    assert_allclose(data.catch.value, catch.sum(axis=1))
    assert [index.name for index in data.indices] == list(cpue)
    for index in data.indices:
        values = cpue[index.name].dropna()
        assert_allclose(index.value, values)
        errors = se[index.name][values.index].to_numpy()
        assert_allclose(index.relative_error / index.relative_error[0], errors / errors[0])
    assert ff.fit("spict", tables / name, settings=settings)["converged"]


def observed(result, series):
    return result["series_observed"].values[result["series_name"].values == series]


def test_one_of_several_stocks(tables):
    rows = pd.read_csv(only_file(tables / "several-stocks")).query("Stock == 'ple-2123'")
    result = ff.fit("spict", tables / "several-stocks", where={"Stock": "ple-2123"})
    assert_allclose(observed(result, "catch"), rows["Catch"].dropna())
    assert_allclose(observed(result, "CPUE"), rows["CPUE"].dropna())


def test_a_table_on_its_side(tables):
    rows = pd.read_csv(only_file(tables / "on-its-side"), index_col=0)
    columns = {"catch": "catchW", "index": "2index"}
    result = ff.fit("spict", tables / "on-its-side", column=columns, settings={"prior_r": [0.8, 0.3]})
    assert_allclose(observed(result, "catch"), rows.loc["catchW"])
    assert_allclose(observed(result, "2index"), rows.loc["2index"].dropna())


def test_a_workbook_whose_sheet_of_indices_is_empty(tables):
    with pytest.raises(ff.InputError, match='has nothing on the sheet "CPUE"'):
        ff.fit("spict", tables / "swordfish-workbook", sheet="CPUE")


def test_lowestoft_files_give_the_plus_group_that_taf_made_of_them(tables):
    problem = IcesInputs(tables / "lowestoft-cod").problem(Vpa())
    taf = {path.stem: pd.read_csv(path, index_col=0).loc[:2015] for path in (tables / "ices-taf-cod").iterdir()}
    assert_allclose(problem.catch, 1000 * taf["catage"])
    assert_allclose(problem.schedules.catch_weight, taf["wcatch"])
    assert_allclose(problem.schedules.natural_mortality, taf["natmort"])
    assert_allclose(problem.surveys[0].observed[20:], taf["ibts1"]["1"])


@pytest.mark.parametrize("name", ["lowestoft-cod", "ices-taf-cod"])
def test_the_vpa_of_cod_gives_back_its_catches_and_is_near_sam(tables, name):
    result = ff.fit("vpa", tables / name)
    taf = {path.stem: pd.read_csv(path, index_col=0).loc[:2015] for path in (tables / "ices-taf-cod").iterdir()}
    numbers, f = (result[key].transpose("year", "age").values for key in ("numbers", "f"))
    z = f + taf["natmort"].to_numpy()
    assert_allclose(numbers * f / z * -np.expm1(-z), 1000 * taf["catage"], rtol=1e-6)
    assert_allclose((numbers * np.exp(-z))[:-1, :-2], numbers[1:, 1:-1], rtol=1e-6)
    if name == "ices-taf-cod":
        assert_allclose(result["biomass"], (numbers * taf["wstock"] * taf["maturity"]).sum(axis=1) / 1000)
    sam = pd.read_csv(only_file(tables / "ices-taf-cod-summary"), index_col="Year").loc[2015]
    assert sam["SSB_lo"] < result["biomass"][-1] < sam["SSB_hi"]


def test_a_stock_that_starts_from_nothing_is_doubted(tables):
    folder = tables / "jabba-swordfish"
    with pytest.warns(ff.ResultWarning, match="hardly believable"):
        ff.fit("spict", folder, settings={"prior_r": [0.3, 0.5]})


def test_the_settings_that_a_failed_fit_suggests_converge(tables):
    settings = {"shape": 2, "prior_r": [0.3, 0.5], "prior_bkfrac": [0.9, 0.2]}
    fit = ff.fit("spict", tables / "jabba-swordfish", settings=settings)
    assert fit.converged
