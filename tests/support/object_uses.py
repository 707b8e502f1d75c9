"""What a user's script would do with each kind of public object, and the numbers that come of it.

It uses only the public names of 0.1.0, since that release gave the expected numbers by running this file.
"""

import importlib
import inspect
from collections.abc import Mapping
from functools import singledispatch
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import xarray as xr

import fishframe as ff
from fishframe_hcr import ConstantCatch, ConstantF

PACKAGES = (
    "fishframe",
    "fishframe.testing",
    "fishframe_hcr",
    "fishframe_spict",
    "fishframe_ss3",
    "fishframe_tuna",
    "fishframe_uncertainty",
    "fishframe_vpa",
)
ONE_SEASON = np.array([1.0])


def public_objects():
    """Each public class and function, by its full name."""
    modules = [importlib.import_module(package) for package in PACKAGES]
    return {f"{module.__name__}.{name}": getattr(module, name) for module in modules for name in module.__all__}


def summary(value, place=""):
    """Each array of numbers within a value, as its size and a sum that also depends on the order."""
    if attrs.has(type(value)):
        value = {field.alias: getattr(value, field.name) for field in attrs.fields(type(value))}
    if isinstance(value, Mapping | pd.DataFrame | xr.Dataset):
        return {name: sums for key in value for name, sums in summary(value[key], f"{place}.{key}").items()}
    if isinstance(value, list | tuple) and not all(isinstance(item, int | float) for item in value):
        return summary(dict(enumerate(value)), place)
    if not isinstance(value, int | float | list | tuple | np.number | np.ndarray | pd.Series | xr.DataArray):
        return {}
    numbers = np.ravel(value)
    if numbers.dtype.kind not in "biuf" or not numbers.size:
        return {}
    finite = numbers[np.isfinite(numbers)].astype(float)
    return {place: [finite.size, float(np.abs(finite) @ np.linspace(1, 2, finite.size))]}


def small_stock(**changes):
    settings = {
        "last_age": 5,
        "natural_mortality": 0.3,
        "weight": [0.1, 0.5, 1.0, 1.6, 2.1, 2.5],
        "length": [10, 25, 38, 47, 53, 57],
        "maturity": [0, 0, 0.5, 1, 1, 1],
        "recruitment": ff.BevertonHolt(ssb0=10_000, steepness=0.75, sigma=0.3),
    }
    return ff.TableStock(**settings | changes)


def small_fleet():
    selectivity = ff.SelectivityAtAge(values=(0, 0.3, 0.8, 1, 1, 1))
    return ff.QuotaFleet(metiers={"net": ff.Metier(selectivity={"cod": selectivity}, f={"cod": [0.2] * 10})})


def small_model(**changes):
    settings = {
        "first_year": 2001,
        "last_year": 2010,
        "stocks": {"cod": small_stock()},
        "fleets": {"trawl": small_fleet()},
        "indices": {"survey": ff.Index(stock="cod", error=ff.ObservationError(sigma=0.2))},
    }
    return ff.AgeStructuredModel(**settings | changes)


def _run(operating_model, rule):
    return use(ff.Study(operating_model=operating_model, procedures={"only": ff.Procedure(rule=rule)}))


@singledispatch
def use(value):
    """Plain data has no use but to be read."""
    return None


@use.register
def _study(study: ff.Study):
    results = ff.run(study, replicates=2, procedures=list(study.procedures)[:3], settings={"years": 3}, workers=1)
    return results[["ssb", "catch", "tac", "f_ratio"]]


@use.register
def _operating_model(model: ff.OperatingModel):
    return _run(model, ConstantCatch(tac=100)), model.outline()


@use.register
def _fleet(fleet: ff.Fleet):
    return _run(small_model(fleets={"trawl": fleet}), ConstantF(f=0.2))


@use.register
def _stock(stock: ff.Stock):
    return stock.biology(ONE_SEASON)


@use.register
def _recruitment(recruitment: ff.Recruitment):
    ssb0 = np.full(2, 1000.0)
    return recruitment.curve(np.array([200.0, 700.0]), ssb0), recruitment.equilibrium(np.array([0.5, 0.9]), ssb0)


@use.register
def _selectivity(selectivity: ff.Selectivity):
    return np.asarray(selectivity.at_age(small_stock().biology(ONE_SEASON)))


@use.register
def _rule(rule: ff.HCR):
    pair = np.array([0.7, 1.3])
    data = ff.Observations(
        years=np.arange(2001, 2004), catch=np.ones((3, 2)), indices={"survey": np.tile(pair, (3, 1))}
    )
    estimate = ff.Estimate(b_ratio=pair, f_msy=0.2 * pair, f01=0.1 * pair, catch_at=lambda f: 900 * f)
    return rule.advise(ff.ManagerView(stock="cod", year=2005, tac=100 * pair, observations=data, estimate=estimate))


@use.register
def _estimator(estimator: ff.EstimationModel):
    if "truth" in estimator.needs():
        procedure = ff.Procedure(estimator=estimator, rule=ConstantF(f_ratio=0.8))
        return use(ff.Study(operating_model=small_model(), procedures={"only": procedure}))
    return estimator.fit(Path("tables" if "catch_at_age" in estimator.needs() else "series.csv")).biomass


@use.register
def _method(method: ff.UncertaintyMethod):
    source = "fit" if "draws" in method.needs() else "example-grid"
    replicates = 8 if "draws" in method.needs() else None
    return ff.kobe(source, method=method, replicates=replicates, workers=1)[["green", "stock", "harvest"]]


@use.register
def _reader(reader: ff.Reader):
    return use(reader.read(Path("run" if reader.finds(Path("run")) else "fit")))


@use.register
def _assessment(assessment: ff.Assessment):
    status = assessment.status("ssb_msy", "f_msy", with_errors=True)
    try:
        numbers = assessment.dynamics().numbers
    except ff.InputError:
        numbers = None
    return status, assessment.catches(), assessment.summary(), numbers


@use.register
def _fit(fit: ff.Fit):
    return use(fit.model), use(fit.operating_model)


@use.register
def _fitted_model(model: ff.FittedModel):
    parameters = np.array([model.estimate, model.estimate * 0.999])
    quantities = model.quantities(parameters, [np.random.default_rng(seed) for seed in (1, 2)])
    data = model.simulate([0.5 * residuals for residuals in model.residuals()], np.random.default_rng(3))
    projected = use(model.operating_model(ff.Draws(values=quantities)))
    return quantities, model.log_posterior(model.estimate), model.refit(data, 0), projected


@use.register
def _simulation(simulation: ff.Simulation):
    missing = np.full(2, np.nan)
    later = simulation.advance({"stock": ff.Advice(tac=np.array([50.0, 100.0]), effort=missing, f=missing)})
    return later.record()["ssb"], later.observable("stock", with_ages=False)


@use.register
def _estimate(estimate: ff.Estimate):
    try:
        return estimate.catch_at(0.1)
    except ff.InputError:
        return estimate.f01, estimate.selectivity


@use.register
def _distribution(distribution: ff.StatusDistribution):
    return distribution.quadrants(), distribution.quantiles("stock", np.array([0.1, 0.9]))


@use.register
def _metric(metric: ff.Metric):
    results = ff.load_results("results").isel(scenario=0, procedure=0)
    return metric.compute(results) if set(metric.reads) <= set(results) else None


@use.register
def _table(table: ff.LongTable):
    return table.numbers("catch"), table.array("catch", {"year": range(2000, 2020), "age": range(1, 7)})


@use.register
def _mixed_populations(populations: ff.MixedPopulations):
    numbers = np.arange(12.0).reshape(1, 1, 6, 2)
    return populations.year(numbers, np.ones((1, 2)), np.full((1, 2), 0.2))


@use.register
def _results(results: xr.Dataset):
    return ff.metrics_table(results) if "procedure" in results.dims else None


def numbers_of(value):
    """The numbers that an object holds, and those that it gives in use."""
    if inspect.isclass(value) or inspect.isfunction(value):
        return {}
    return summary({"holds": value, "gives": use(value)})
