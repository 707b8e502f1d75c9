"""Laws that need no expected value, for every kind of source with every uncertainty method."""

import numpy as np
import pandas as pd
import pytest

import builders
import fishframe as ff
import spict_data
import vpa_data
from fishframe_hcr import ConstantCatch
from fishframe_ss3 import StockSynthesis
from laws import answer, assert_alike, each_component, example_of
from ss3_model import END, write_model

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
each_method = each_component("uncertainty-method", "entry")

STATUS = ("stock", "harvest", "green", "yellow", "orange", "red")
PROBABILITIES = ("p_stock_above", "p_harvest_below", "p_green")
MATRIX = ("stock", "harvest", *PROBABILITIES, "p_short")
RUNS = {"a": {"m": 0.22, "r0": 2000.0}, "b": {"m": 0.3}, "c": {"m": 0.36, "steepness": 0.9}}
PROJECTED = ["run", "grid", "bootstraps", "spict", "vpa", "study"]


def method_of(entry):
    return example_of(entry, {"steps": 60, "ensembles": 1})


def method_for_status(entry):
    """The made-up runs give no correlations."""
    return example_of(entry, {"assumed_correlation": -0.9})


def few_replicates(method, count=40):
    return {} if method.projects_as() == "each run once" else {"replicates": count}


def write_grid(folder, runs, scale=1.0):
    for name, settings in runs.items():
        write_model(folder / name, **settings | {"r0": settings.get("r0", 5000.0) * scale})
    return folder


def write_weights(path, weights):
    pd.DataFrame({"model": list(weights), "weight": list(weights.values())}).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sources")
    spict = {"steps_a_year": 1, "shape": 2.0, "prior_sdb": (0.06, 0.5)}
    ff.fit("spict", spict_data.write_table(folder / "series.csv", years=25), settings=spict, out=folder / "spict")
    ff.fit("vpa", vpa_data.write_tables(folder / "ages", noise=0.1, indices=6), out=folder / "vpa")
    cod = builders.stock(recruitment=ff.BevertonHolt(ssb0=10_000, steepness=0.75, sigma=0.4))
    bootstraps = {f"boot{number}": {"m": 0.24 + 0.02 * number, "cv": 0} for number in range(6)}
    return {
        "run": write_model(folder / "run"),
        "grid": write_grid(folder / "grid", RUNS),
        "bootstraps": write_grid(folder / "bootstraps", bootstraps),
        "spict": folder / "spict",
        "vpa": folder / "vpa",
        "study": builders.study(ConstantCatch(tac=1), builders.model(stocks={"cod": cod})),
        "table": "example-grid",
    }


@each_method
def test_a_weight_of_three_equals_three_copies(entry, tmp_path):
    """Both grids have four runs, because a method may count its runs as a sample's size."""
    method = method_of(entry)
    results = []
    for copied, weighted in ("ab", "ba"):
        runs = {f"{copied}{number}": RUNS[copied] for number in "xyz"} | {weighted: RUNS[weighted]}
        grid = write_grid(tmp_path / copied, runs)
        weights = write_weights(tmp_path / f"{copied}.csv", dict.fromkeys(runs, 1) | {weighted: 3})
        status = answer(ff.kobe, grid, method=method_for_status(entry), weights=weights)
        matrix = None
        if method.projects_as() == "each run once":  # the others draw their runs by chance
            catches = [300, 900, 1800]  # only the larger stock can take the last
            matrix = answer(ff.k2sm, grid, method=method, weights=weights, catch=catches, years=8, project=True)
        results.append((status, matrix))
    assert_alike(results[0][0], results[1][0], STATUS, must_answer=entry.name == "delta-mvln")
    assert_alike(results[0][1], results[1][1], (*MATRIX, "catch_taken"), must_answer=entry.name == "grid-mvln")


@each_method
def test_a_run_with_no_weight_is_as_if_it_were_not_there(entry, sources, tmp_path):
    method = method_of(entry)
    without = write_grid(tmp_path / "grid", {name: RUNS[name] for name in "ab"})
    weights = write_weights(tmp_path / "weights.csv", {"a": 1, "b": 1, "c": 0})
    if method.kind_of_draws() == "bootstrap":  # its runs all count the same
        assert answer(ff.kobe, sources["grid"], method=method, weights=weights) is None
        return
    options = {"method": method_for_status(entry)}
    statuses = answer(ff.kobe, without, **options), answer(ff.kobe, sources["grid"], weights=weights, **options)
    assert_alike(*statuses, STATUS, must_answer=entry.name == "delta-mvln")
    options = {"method": method, "catch": "100%", "years": 3, "project": True, **few_replicates(method)}
    matrices = answer(ff.k2sm, without, **options), answer(ff.k2sm, sources["grid"], weights=weights, **options)
    assert_alike(*matrices, MATRIX, must_answer=entry.name == "delta-mvln")


@each_method
def test_a_table_equals_the_folder_with_the_same_numbers_in_any_order(entry, sources, tmp_path):
    rows = []
    for name in reversed(RUNS):
        status = StockSynthesis().read(sources["grid"] / name).status("ssb_msy", "f_msy", with_errors=True)
        last = status.years.tolist().index(END)
        cv_stock, cv_harvest, correlation = status.first_order[:, last]
        stock, harvest = status.stock[last], status.harvest[last]
        rows.append((name, END, stock, harvest, stock * cv_stock, harvest * cv_harvest, correlation))
    columns = ["model", "year", "stock", "harvest", "stock_se", "harvest_se", "corr"]
    pd.DataFrame(rows, columns=columns).to_csv(tmp_path / "table.csv", index=False)
    method = method_for_status(entry)
    if method.kind_of_draws() == "bootstrap":  # a table says that its rows are draws by a column of its own
        pd.DataFrame(rows, columns=columns).rename(columns={"model": "iter"}).to_csv(
            tmp_path / "table.csv", index=False
        )
    results = [answer(ff.kobe, source, method=method) for source in (sources["grid"], tmp_path / "table.csv")]
    assert_alike(*results, STATUS, must_answer=entry.name == "delta-mvln")


@each_method
def test_the_size_of_the_stock_changes_no_probability(entry, sources, tmp_path):
    method = method_of(entry)
    options = {"method": method, "catch": "80%,150%", "years": 4, "project": True, **few_replicates(method)}
    larger = write_grid(tmp_path / "grid", RUNS, scale=1000)
    results = [answer(ff.k2sm, grid, **options) for grid in (sources["grid"], larger)]
    # A report has six digits, and a percentage of the catch is rounded to six.
    assert_alike(*results, MATRIX, must_answer=entry.name == "delta-mvln", rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize("source", [*PROJECTED, "table"])
@each_method
def test_more_catch_is_never_safer_and_a_tiny_step_makes_no_jump(entry, sources, source):
    method = method_of(entry)
    options = {}
    if source != "table":
        options = {"catch": "50%,100%,100.00001%,150%,250%,400%", "years": 6, **few_replicates(method)}
    result = answer(ff.k2sm, sources[source], method=method, **options)
    if result is None:
        assert entry.name != "point", "Every source can be taken at its point estimate."
        return
    for name in PROBABILITIES:
        steps = result[name].diff("catch")
        assert not (steps > 0.005).any(), f"{name} rises by {steps.max().item():.3f} with more catch"
    if source != "table":
        assert_alike(result.isel(catch=1), result.isel(catch=2), MATRIX, must_answer=True, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("source", ["run", "grid", "spict", "study"])
@each_component("uncertainty-method", "entry")
def test_a_stated_probability_is_what_fresh_replicates_give(entry, sources, source):
    method = method_of(entry)
    if source == "spict" and method.needs() & {"refits", "posterior"}:
        sizes = few_replicates(method, 60)  # each of their draws is costly
    else:
        sizes = few_replicates(method, 250)
    asked = {"target": "ssb > ssb_msy", "probability": 0.7, "horizon": 4, "action": "catch"}
    strategy = answer(ff.strategy, sources[source], method=method, seed=1, **asked, **sizes)
    if strategy is None:
        assert entry.name != "point", "Every source can be taken at its point estimate."
        return
    achieved = strategy["achieved"].item()
    catch = np.nan_to_num(strategy["value"].item())  # a target that is never met is reported at no catch
    fresh = ff.k2sm(sources[source], method=method, seed=2, catch=[catch], years=4, workers=1, **sizes)
    error_of_difference = np.sqrt(2 * achieved * (1 - achieved) / sizes["replicates"]) if sizes else 0
    assert fresh["p_stock_above"].values.ravel()[-1] == pytest.approx(achieved, abs=3 * error_of_difference + 0.005)
