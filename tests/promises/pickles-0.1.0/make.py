"""Wrote pickles.zip, with fishframe 0.1.0 installed. The file is a record of that release, so it is never made anew.

    PYTHONPATH=tests/support python tests/promises/pickles-0.1.0/make.py

It holds made-up inputs, a pickle of each object, and expected.json. That has the module that defined each public name,
and the numbers that each object gave.
"""

import contextlib
import copyreg
import json
import pickle
import shutil
import tempfile
import warnings
import zipfile
from pathlib import Path

import attrs
import numpy as np

import fishframe as ff
import fishframe_hcr as hcr
import fishframe_uncertainty as uncertainty
import spict_data
import ss3_model
import vpa_data
from fishframe_spict import Spict
from fishframe_ss3 import StockSynthesis
from fishframe_tuna import Bluefin, TropicalTuna
from fishframe_vpa import VpaIndex
from object_uses import ONE_SEASON, numbers_of, public_objects, small_fleet, small_model, small_stock

HERE = Path(__file__).resolve().parent
SPICT = {"steps_a_year": 1, "shape": 2.0, "prior_sdb": (0.06, 0.5)}
VPA, VPA_OBSERVATIONS, *_ = vpa_data.simulate(noise=0.1, indices=6)


def write_inputs():
    spict_data.write_table(Path("series.csv"), years=25)
    vpa_data.write_tables(Path("tables"), noise=0.1, indices=6)
    ss3_model.write_model(Path("run"))
    ff.fit("spict", "series.csv", settings=SPICT, out="whole-fit", workers=1)
    ff.run(ff.new_study("my.toml"), replicates=2, procedures=["index"], scenarios=["base"], out="whole-run", workers=1)
    for source, name, folder in (("whole-fit", "fit.json", "fit"), ("whole-run", "results.nc", "results")):
        Path(folder).mkdir()
        shutil.move(Path(source, name), folder)
        shutil.rmtree(source)


def studies():
    by_stock = {
        "procedures.index.rule.step": {"default": 0.1, "BET": 0.2},
        "procedures.index.limits.max_increase": {"default": 0.1, "SKJ": 0.05},
        "implementation.sigma": {"default": 0.1, "YFT": 0.2},
    }
    sweep = {"procedures.constant.sweep": {"parameter": "rule.tac", "values": [3000, 4000]}}
    in_python = ff.Study(
        operating_model=small_model(),
        procedures={"catch": ff.Procedure(rule=hcr.ConstantCatch(tac=500), limits=ff.Limits(max_increase=0.1))},
        scenarios={"poor": ff.Scenario(set={"operating_model.r0_multiplier": 0.8})},
        management=ff.Management(interval=2),
        implementation=ff.Implementation(sigma=0.1),
        hyperstability=ff.Hyperstability(power=0.8),
    )
    assessed = ff.load_study(ff.new_study("assessed.toml", "run"))
    relative_path = attrs.evolve(assessed.operating_model, sources={"run": Path("run")})
    return {
        "study tropical-tuna": ff.load_study("tropical-tuna").only(scenarios=["mixed-effort"]),
        "study bluefin": ff.load_study("bluefin").only(scenarios=["young-maturity"]),
        "study with tables by stock": ff.load_study("tropical-tuna", by_stock).only(procedures=["index"]),
        "study with a sweep": ff.load_study("my.toml", sweep),
        "study of an assessment": attrs.evolve(assessed, operating_model=relative_path),
        "study made in Python": in_python,
    }


def components():
    from fishframe.io.fit_file import FitReader

    size = {"ssb0": 1000.0}
    instances = [
        hcr.ConstantCatch(tac=100),
        hcr.ConstantEffort(effort=0.8),
        hcr.ConstantF(f_ratio=0.8),
        hcr.F01(),
        hcr.HockeyStick(),
        hcr.IndexBased(index="survey", reference=1.0),
        hcr.PseudoConstantCatch(index="survey", reference=1.0, tac=90),
        uncertainty.Point(),
        uncertainty.DeltaMVLN(),
        uncertainty.GridMVLN(),
        uncertainty.Normal(),
        uncertainty.NaiveMonteCarlo(),
        uncertainty.ParameterMonteCarlo(),
        uncertainty.Bootstrap(residuals=True),
        uncertainty.Mcmc(steps=30),
        ff.PerfectKnowledge(),
        Spict(**SPICT),
        VPA,
        StockSynthesis(),
        FitReader(),
        ff.BevertonHolt(steepness=0.7, **size),
        ff.Ricker(steepness=0.7, **size),
        ff.HockeyStickRecruitment(hinge=300, **size),
        ff.SurvivalBased(z_fraction=0.4, beta=1.5, pups_per_recruit=5, **size),
        ff.SelectivityAtAge(values=(0, 0.3, 0.8, 1, 1, 1)),
        ff.LogisticSelectivity(by="length", at_50=30, at_95=45),
        ff.DomeSelectivity(peak=3, rise=1, fall=2),
        small_stock(),
        ff.load_study("my.toml").operating_model.stocks["snapper"],
        ff.StockGrid(models={"low": small_stock(natural_mortality=0.2), "high": small_stock()}),
        small_fleet(),
        small_model(),
        ff.AssessmentModel(sources={"cod": Path("run")}),
        TropicalTuna(),
        Bluefin(),
    ]
    return {type(instance).__name__: instance for instance in instances}


def fits():
    objects = {}
    for name, fit in (("spict", Spict(**SPICT).fit(Path("series.csv"))), ("vpa", VPA.fit(Path("tables")))):
        draws = uncertainty.ParameterMonteCarlo().draw(fit.model, 3, 1)
        objects[f"fit of {name}"] = fit
        objects[f"draws of {name}"] = draws
        objects[f"projection of {name}"] = fit.operating_model
        objects[f"projection of draws of {name}"] = fit.model.operating_model(draws)
    projection = objects["projection of vpa"]
    [metier] = projection.fleets["all"].metiers.values()
    return objects | {"VpaStock": projection.stocks["stock"], "VpaSelectivity": metier.selectivity["stock"]}


def assessments():
    from fishframe.io.fit_file import FitReader

    used = StockSynthesis().read(Path("run"))
    return {
        "assessment just read": StockSynthesis().read(Path("run")),
        "assessment after use": used,
        "assessment of a fit": FitReader().read(Path("fit")),
        "Dynamics": used.dynamics(),
        "Status": used.status("ssb_msy", "f_msy", with_errors=True),
    }


def simulations():
    models = {
        "age-structured": small_model(),
        "biomass-dynamic": Spict(**SPICT).fit(Path("series.csv")).operating_model,
    }
    return {f"simulation {name}": model.start(range(2), 1, 3) for name, model in models.items()}


def values():
    pair = np.array([0.8, 1.2])
    simulation = small_model().start(range(2), 1, 3)
    observations = simulation.observable("cod", with_ages=True)
    biology = small_stock().biology(ONE_SEASON)
    populations = ff.MixedPopulations({"cod": biology}, [1.0], ["all"], np.ones((1, 1, 6)), 2)
    return {
        "Outline": small_model().outline(),
        "outline of bluefin": Bluefin().outline(),
        "Observations": observations,
        "Estimate": ff.Estimate(b_ratio=pair, f_msy=0.2 * pair, catch_at=np.sqrt),
        "estimate of the truth": simulation.truth("cod", 2010, 2011),
        "estimate of spict": Spict(**SPICT, indices=["survey"]).estimate(spict_observations(), 2026, None),
        "estimate of vpa": VPA.estimate(VPA_OBSERVATIONS, 2021, None),
        "ManagerView": ff.ManagerView(stock="cod", year=2012, tac=pair, observations=observations),
        "Advice": ff.Advice(tac=pair),
        "Allowance": ff.Allowance(catch=pair),
        "Biology": biology,
        "Check": ff.Check(stock="cod", model="base", quantity="MSY", rebuilt=1.0, published=1.1, fitted=False),
        "Posterior": ff.Posterior(years=np.array([2020]), stock=pair[:, None], harvest=pair[:, None], msy=pair),
        "StatusDistribution": ff.StatusDistribution(
            weight=pair, stock=pair, harvest=pair, sd_log_stock=pair / 5, sd_log_harvest=pair / 4, corr_log=-pair / 2
        ),
        "MixedPopulations": populations,
        "MixedYear": populations.year(np.ones((1, 1, 6, 2)), np.ones((1, 2)), np.full((1, 2), 0.2)),
        "LongTable": ff.LongTable(Path("tables/catch.csv"), ["year", "age", "catch"], keys=["year", "age"]),
        "VpaIndex": VpaIndex(sigma=0.2),
        "InputError": ff.InputError("is negative.", "row 3", "catch.csv"),
        "ResultWarning": ff.ResultWarning("Read with care."),
    }


def spict_observations():
    years, catch, index, _ = spict_data.simulate(years=25)
    return ff.Observations(years=years, catch=catch[:, None], indices={"survey": index[:, None]})


def metrics():
    from fishframe.mse.metrics import METRICS as CORE_METRICS

    from fishframe_tuna import fishframe_metrics

    return {f"metric {metric.symbol}": metric for metric in (*CORE_METRICS, *fishframe_metrics())}


def results():
    few = {"replicates": 4, "workers": 1}
    run = ff.run("my.toml", procedures=["perfect"], scenarios=["base"], settings={"years": 3}, **few)
    tuning = {"procedure": "constant", "parameter": "tac", "metric": "meanB", "target": 1.2, "settings": {"years": 6}}
    return {
        "result of run": run,
        "result of load_results": ff.load_results("results").drop_encoding(),  # which names its folder
        "result of metrics_table": ff.metrics_table(run),
        "result of tune": ff.tune("my.toml", **tuning, **few),
        "result of inspect": ff.inspect("run", replay=True, workers=1),
        "result of kobe": ff.kobe("example-grid", settings={"draws": 100}),
        "result of k2sm": ff.k2sm("run", catch="100%", years=2, **few),
        "result of strategy": ff.strategy("run", target="f < f_msy", probability=0.5, horizon=2, **few),
        "result of fit": ff.fit("spict", "series.csv", method="bootstrap", settings=SPICT, retrospective=1, **few),
        "result of list_plugins": ff.list_plugins("quota"),
        "result of read_series": ff.read_series(Path("series.csv")),
    }


def pickled(name, value):
    """The object's bytes, or None if release 0.1.0 could not pickle it."""
    try:
        data = pickle.dumps(value, protocol=4)
        pickle.loads(data)
    except (AttributeError, TypeError, pickle.PicklingError) as error:
        print(f"{name} does not pickle: {error}")
        return None
    # A Path is pickled as its parts, so whole paths would not be found.
    for part in (Path.cwd().name, HERE.name, "site-packages"):
        assert part.encode() not in data, f"{name} holds a path of this machine"
    return data


def main():
    assert ff.__version__ == "0.1.0" and "_jobs" in ff.run.__module__, "Run this with release 0.1.0."
    write_inputs()
    inputs = {f"inputs/{path.as_posix()}": path.read_bytes() for path in sorted(Path().rglob("*.*"))}
    functions = {name: value for name, value in public_objects().items() if hasattr(value, "__qualname__")}
    objects = {}
    for group in (studies, components, fits, assessments, simulations, values, metrics, results):
        objects |= group()

    for error_class in (ff.InputError, ff.ResultWarning):
        copyreg.dispatch_table.pop(error_class, None)  # Importing dask makes their pickles depend on tblib.
    pickles = {}
    numbers = {}
    for name, value in objects.items():
        # An object that has been used may hold more than a new one. "assessment just read" shows the other case.
        unused = pickled(name, value)
        if unused is not None:
            numbers[name] = numbers_of(value)
            pickles[name] = unused if name == "assessment just read" else pickled(name, value) or unused
    picklable = {name: value for name, value in functions.items() if pickled(name, value)}
    pickles["public names"] = pickled("public names", picklable)

    modules = {name: value.__module__ for name, value in functions.items()}
    modules["fishframe.hookimpl"] = "fishframe.registry.hooks"
    with zipfile.ZipFile(HERE / "pickles.zip", "x", zipfile.ZIP_DEFLATED, compresslevel=9) as archive:
        archive.writestr("expected.json", json.dumps({"modules": modules, "numbers": numbers}))
        for name, data in (inputs | {f"{name}.pickle": data for name, data in pickles.items()}).items():
            archive.writestr(name, data)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ff.ResultWarning)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        main()
