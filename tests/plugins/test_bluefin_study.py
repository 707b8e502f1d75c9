"""The study `bluefin`: the loop by management area, the metrics and the report."""

import json

import attrs
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fishframe as ff
from fishframe_hcr.constant import ConstantF
from fishframe_tuna.bluefin.metrics import METRICS
from fishframe_tuna.bluefin.report import figures_and_tables

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")


@attrs.frozen(kw_only=True)
class Scripted(ff.EstimationModel):
    """Fails in the first replicate and ends on a bound in the first two. Its F0.1 spells what it was shown."""

    weight: tuple[float, ...] = ff.setting((), "By age")

    def gives(self):
        return {"f01"}

    def estimate(self, observations, year, previous):
        replicate = np.arange(observations.catch.shape[1])
        f01 = len(self.weight) / 100 + (observations.years[-1] - 2015) / 1000
        return ff.Estimate(f01=np.full(len(replicate), f01), failed=replicate == 0, on_bound=replicate < 2)


def f01_table(results):
    (table,) = (item for item in figures_and_tables(results.isel(scenario=0)) if isinstance(item, ff.TableSpec))
    return table.data


@pytest.mark.parametrize("change", [{"management.data_lag": 2}, {"management": {"data_lag": 2}}])
def test_a_scenarios_own_lag_dates_the_assessments(change):
    study = ff.load_study("bluefin", {"years": 6})
    procedure = ff.Procedure(estimator=Scripted(weight=(1.0,) * 10), rule=study.procedures["vpa-f01"].rule)
    study = attrs.evolve(study, procedures={"scripted": procedure}, scenarios={"late": ff.Scenario(set=change)})
    table = f01_table(ff.run(study, replicates=2, workers=1)).dropna(subset="estimated")
    assert len(table) >= 4
    np.testing.assert_allclose(table["estimated"], 0.1 + (table["last_data_year"] - 2015) / 1000, atol=1e-6)


def test_failures_and_bounds_are_counted_apart_and_estimates_meet_their_truth():
    study = ff.load_study("bluefin", {"years": 6}).only(scenarios=["base"])
    procedure = ff.Procedure(estimator=Scripted(), told=("weight",), rule=study.procedures["vpa-f01"].rule)
    study = attrs.evolve(study, procedures={"scripted": procedure, "fixed": ff.Procedure(rule=ConstantF(f=0.1))})
    with pytest.warns(ff.ResultWarning, match="6 of 18 fits ended on a bound"):
        results = ff.run(study, replicates=3, workers=1)
    table = f01_table(results)
    results = results.isel(scenario=0, procedure=0)
    assert table["last_data_year"].tolist() == [2015, 2018, 2021] * 2
    assert table["estimated"].tolist() == pytest.approx([0.16, 0.163, 0.166, 0.1, 0.103, 0.106])
    assert (table[["fits", "failed", "on_bound"]] == [3, 1, 1]).all(axis=None)
    assert table["true_area"][1] == pytest.approx(results["area_f01"].sel(management_area="west", year=2018).mean())
    # Where no fit succeeds, the recent catch stays the TAC.
    recent = results["history_area_catch"].isel(replicate=0, history_year=-1)
    np.testing.assert_allclose(results["area_catch"].isel(replicate=0, year=-1), recent, rtol=1e-6)


def test_the_command_runs_without_tables_and_says_so(cli, tmp_path):
    options = ("--replicates", 2, "--scenarios", "young-maturity", "--set", "years=4", "--workers", 1, "--json")
    code, out, _ = cli("run", "bluefin", *options)
    assert code == 0
    fits = json.loads(out)["fits"]
    assert (fits["total"], fits["failed"]) == (12, 0) and "on_bound" in fits
    folder = tmp_path / "results" / "bluefin"
    metrics, results = pd.read_csv(folder / "metrics.csv"), ff.load_results(folder)
    assert metrics.groupby("view")["metric"].nunique().to_dict() == {"population": 10, "area": 8}
    share = (results["area_ssb"] / results["area_no_catch_ssb"]).sel(year=2019, management_area="west").mean()
    assert metrics.query("view == 'area' and stock == 'west' and metric == 'DNC'")["mean"].item() == pytest.approx(
        share
    )
    assert pd.read_csv(folder / "f01.csv")["fits"].sum() == 12
    page = (folder / "report.html").read_text(encoding="utf-8")
    for words in ("No tables were given", "By management area", "true selectivity", "Long-term yield"):
        assert words in page
    figures = {path.stem for path in folder.glob("figures/*.svg")}
    assert {"f01-1-young-maturity", "index-selectivity-1-young-maturity-1", "area-ssb-1-young-maturity"} < figures
    assert "index-ages-1-young-maturity-1" in figures
    f01 = ff.plot_plugin_figure(results, "f01")[0]
    assert f01.get_ylabel() == "F0.1"
    f01.figure.draw_without_rendering()
    assert tuple(f01.collections[0].get_color()[0]) == f01.lines[-1].get_color()  # An estimate's bar and its dot.
    assert ff.plot_plugin_figure(results, "index-selectivity-1")[0].get_title() in results["series"]

    # The plugin needs nothing but the stored results.
    assert cli("report", folder, "--out", "again", "--workers", 1)[0] == 0
    for name in ("f01.csv", "report.html"):
        assert (tmp_path / "again" / name).read_bytes() == (folder / name).read_bytes()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("operating_model.data=nowhere", "is not a folder"),
        ("operating_model.recruitment_sigma.north=0.3", 'no population "north"'),
        ("procedures.vpa-f01.estimator.weight=[1.0]", "is also listed in told"),
        ("procedures.vpa-f01.told=wieght", 'Did you mean "weight"'),
    ],
)
def test_mistakes_are_refused(cli, change, message):
    code, _, error = cli("run", "bluefin", "--set", change)
    assert code == 2 and message in " ".join(error.split())


def test_table_3_by_hand():
    years = np.arange(1.0, 22)
    series = {
        "catch": np.where(years % 2, 100.0, 150.0),
        "ssb": 30 - years,
        "steady_unfished_ssb": 39 + years,
        "no_catch_ssb": years + 15,
        "effective_ssb": 30 - years,
    }
    variables = {name: ("year", values) for name, values in series.items()}
    results = xr.Dataset(variables | {"hinge": 12.0}, {"year": years})
    expected = {"AAVY": (1 / 2 + 1 / 3) / 2, "C10": 125, "C20": 125, "D10": 20 / 50, "D20": 10 / 50, "LD": 9 / 50}
    expected |= {"DNC": 9 / 36, "LDNC": 9 / 36, "Phinge": 3 / 21, "PhingeEnd": 1}
    assert {metric.symbol: float(metric.compute(results)) for metric in METRICS} == pytest.approx(expected)


@pytest.mark.reference
def test_each_indexs_estimated_selectivity_lies_beside_its_own_truth(reference):
    settings = {"operating_model.data": str(reference / "bluefin"), "years": 3}
    with pytest.warns(ff.ResultWarning, match="on a bound"):
        results = ff.run("bluefin", scenarios=["base"], replicates=6, settings=settings, workers=1).squeeze()
    for name, ages in (("US_RR_66_114", [2, 3, 4]), ("SP_BB2", [3, 4, 5, 6])):
        truth = results["index_selectivity"].sel(series=name)
        estimated = results["estimated_index_selectivity"].sel(series=name)
        assert truth["age"][truth > 0].values.tolist() == ages
        assert estimated["observed_age"][estimated.median("replicate") > 0].values.tolist() == ages
        assert (estimated.max("observed_age") == 1).all()
