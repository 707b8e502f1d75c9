"""An empty subclass of any built-in component gives its parent's numbers, and is refused where its parent is.

The components come from the registry. A new one fails here until `studies`, below, has a study that uses it.
"""

import shutil
from functools import partial
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import fishframe as ff
import fishframe_hcr as hcr
import fishframe_ices
import fishframe_lbspr
import jabba_fit
import made_up_stock
import mfcl_model
import spict_data
import ss3_model
import vpa_data
from fishframe.io.study_file import format_study
from fishframe.sources.fitted.model import FitModel
from fishframe_iotc import BigeyeModel, BigeyeRule
from fishframe_spict import IcesSpictRule, Spict
from fishframe_tuna import Bluefin, TropicalTuna
from fishframe_vpa import Vpa, VpaIndex
from object_uses import small_fleet, small_model, small_stock
from subclasses import NAME, built_in, empty_subclass, holds, substituted

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")

REFUSED = "refused"
SPICT = {"steps_a_year": 1, "shape": 2.0, "prior_sdb": (0.06, 0.5)}
VPA = attrs.asdict(vpa_data.simulate(noise=0.1, indices=6)[0], recurse=False)
QUICK_METHODS = {"mcmc": {"steps": 30, "ensembles": 1}}
FEW = {"replicates": 6, "workers": 1}
STRATEGY = {"target": "ssb > 0.9 ssb_msy", "probability": 0.6}

METHODS = built_in("uncertainty-method")
READERS = built_in("reader")
ESTIMATORS = built_in("estimation-model")
PARTS_OF_STUDIES = [entry for entry in built_in() if entry not in METHODS + READERS]

either_way = pytest.mark.parametrize("registered", [False, True], ids=["unregistered", "registered"])


def each_of(entries):
    return pytest.mark.parametrize("parent", entries, ids=lambda entry: f"{entry.kind}:{entry.name}")


def outcomes(calls):
    """For each call, its arrays of numbers by name, or REFUSED."""
    results = {}
    for name, call in calls.items():
        try:
            result = call()
        except ff.InputError:
            results[name] = REFUSED
            continue
        variables = result.variables if isinstance(result, xr.Dataset) else result
        arrays = {variable: np.asarray(values) for variable, values in variables.items()}
        results[name] = {variable: values for variable, values in arrays.items() if values.dtype.kind in "biuf"}
        assert results[name], f"{name} gives no numbers to compare"
    return results


def assert_same(child_outcomes, parent_outcomes):
    assert any(outcome != REFUSED for outcome in parent_outcomes.values()), "No command here takes this component."
    faults = []
    for name, expected in parent_outcomes.items():
        actual = child_outcomes[name]
        if REFUSED in (actual, expected):
            if isinstance(actual, str) != isinstance(expected, str):
                faults.append(f"{name}: only the {'subclass' if actual == REFUSED else 'parent'} is refused")
        elif actual.keys() != expected.keys():
            faults.append(f"{name}: only one has {sorted(actual.keys() ^ expected.keys())}")
        else:
            changed = [key for key in expected if not np.array_equal(actual[key], expected[key], equal_nan=True)]
            if changed:
                faults.append(f"{name}: other {changed[:3]}")
    assert not faults, "\n".join(faults)


@pytest.fixture(scope="module")
def known():
    """The parents' outcomes, so that each is worked out once."""
    return {}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    spict_data.write_table(folder / "series.csv", years=25)
    vpa_data.write_tables(folder / "ages", noise=0.1, indices=6)
    ss3_model.write_model(folder / "run")
    for number, steepness in enumerate((0.7, 0.8, 0.9)):
        ss3_model.write_model(folder / "grid" / f"h{steepness}", steepness=steepness, m=0.25 + 0.05 * number)
        ss3_model.write_model(folder / "bootstraps" / f"boot{number}", steepness=steepness, m=0.25 + 0.05 * number)
    write_run_with_chain(folder / "chain")
    jabba_fit.write(folder / "jabba" / "fit.rdata")
    mfcl_model.write_run(folder / "mfcl")
    made_up_stock.write(folder / "flr" / "stock.rdata", made_up_stock.flstock)
    made_up_stock.write(folder / "sam" / "fit.rdata", made_up_stock.sam_fit)
    write_table_of_draws(folder / "draws.csv")
    (folder / "study.toml").write_text(format_study(study_of(small_model())), "utf-8")
    for entry in METHODS:
        method = entry.item(**QUICK_METHODS.get(entry.name, {}))
        if "draws" in method.needs():
            # With another seed and number than the commands have, so that new draws would not pass for these.
            stored = {"method": method, "replicates": 9, "seed": 5, "out": folder / f"fit by {entry.name}"}
            ff.fit("spict", folder / "series.csv", settings=SPICT, workers=1, **stored)
    shutil.copytree(Path(__file__).parents[1] / "released" / "format-1" / "vpa", folder / "vpa")
    return folder


def write_run_with_chain(folder):
    ss3_model.write_model(folder)
    stock, harvest = np.random.default_rng(1).lognormal(0, 0.2, (2, 40))
    columns = {"Iter": range(1, 41), "Objective_function": 1, f"Bratio_{ss3_model.END}": stock}
    chain = pd.DataFrame(columns | {f"F_{ss3_model.END}": harvest})
    chain.to_csv(folder / "derived_posteriors.sso", sep=" ", index=False)


def write_table_of_draws(path):
    axes = {"model": ["a", "b"], "catch": [100, 200], "iter": range(10), "year": [2020, 2021, 2022]}
    table = pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame(index=False)
    chance = np.random.default_rng(2).lognormal(0, 0.2, (2, 10))[(table["model"] == "b").astype(int), table["iter"]]
    pressure = 1 + (table["year"] - 2020) * (table["catch"] - 120) / 400
    table.assign(stock=chance / pressure, harvest=pressure / chance).to_csv(path, index=False)


# Uncertainty methods


def method_calls(inputs, parent_name, method, settings):
    stored = inputs / f"fit by {parent_name}"
    projected = {name: inputs / name for name in ("run", "grid", "chain", "bootstraps", "vpa", "study.toml")}
    projected["spict"] = stored if stored.exists() else inputs / "fit by bootstrap"
    tables = {"example-grid": "example-grid", "draws.csv": inputs / "draws.csv"}
    options = {"method": method, "settings": settings, "workers": 1}
    calls = {}
    for name, source in (projected | tables).items():
        replicates = 6 if name in ("vpa", "spict") and stored.exists() else None
        calls[f"kobe {name}"] = partial(ff.kobe, source, replicates=replicates, **options)
    for name, source in projected.items():
        calls[f"k2sm {name}"] = partial(ff.k2sm, source, catch="100%", years=2, replicates=6, **options)
        calls[f"strategy {name}"] = partial(ff.strategy, source, horizon=1, replicates=6, **STRATEGY, **options)
    if parent_name == "grid-mvln":  # It projects each run once, and refuses a number of replicates.
        calls["k2sm grid"] = partial(ff.k2sm, inputs / "grid", catch="100%", years=2, **options)
        calls["strategy grid"] = partial(ff.strategy, inputs / "grid", horizon=1, **STRATEGY, **options)
    for name, source in tables.items():
        calls[f"k2sm {name}"] = partial(ff.k2sm, source, years=2, **options)
        calls[f"strategy {name}"] = partial(ff.strategy, source, **STRATEGY, **options)
    on_f = {"target": "f < f_msy", "probability": 0.6, "horizon": 2, "replicates": 6}
    calls["strategy on F alone"] = partial(ff.strategy, inputs / "run", **on_f, **options)
    calls["fit spict"] = partial(ff.fit, Spict(**SPICT), inputs / "series.csv", replicates=6, **options)
    calls["fit vpa"] = partial(ff.fit, "vpa", inputs / "ages", replicates=6, **options)
    return calls


def named_method_outcomes(inputs, parent, name):
    settings = {f"method.{key}": value for key, value in QUICK_METHODS.get(parent.name, {}).items()}
    return outcomes(method_calls(inputs, parent.name, name, settings))


def parent_method_outcomes(inputs, known, parent):
    if parent not in known:
        known[parent] = named_method_outcomes(inputs, parent, parent.name)
    return known[parent]


@either_way
@each_of(METHODS)
def test_an_uncertainty_method(inputs, known, tmp_path, parent, registered):
    expected = parent_method_outcomes(inputs, known, parent)
    with empty_subclass(parent.item, tmp_path, registered=registered) as child:
        if registered:
            actual = named_method_outcomes(inputs, parent, NAME)
        else:
            actual = outcomes(method_calls(inputs, parent.name, child(**QUICK_METHODS.get(parent.name, {})), None))
    assert_same(actual, expected)


def test_each_call_is_answered_with_some_method(inputs, known):
    """A call that all methods refuse would test nothing."""
    by_method = [parent_method_outcomes(inputs, known, parent) for parent in METHODS]
    always_refused = [name for name in by_method[0] if all(results[name] == REFUSED for results in by_method)]
    assert always_refused == ["kobe study.toml"]  # A study has no assessed status.


# The parts of a study


def study_of(operating_model, rule=None, **procedure):
    procedures = {"only": ff.Procedure(rule=rule or hcr.ConstantCatch(tac=600.0), **procedure)}
    return ff.Study(operating_model=operating_model, procedures=procedures, replicates=3, years=4)


def studies_without_an_assessment(model):
    """A study of each rule and estimator that reads only the catch, an index and lengths."""
    rules = [
        hcr.IndexSteps(index="survey", base_tac=600.0, reference_years=(2003, 2005)),
        hcr.Islope(index="survey"),
        hcr.GbSlope(index="survey"),
        hcr.Iratio(index="survey"),
        hcr.Itarget(index="survey", years=3, cut=0.1),
        hcr.Ltarget(years=3, cut=0.1),
        fishframe_ices.Rfb(index="survey", linf=55.0, k=0.3),
        fishframe_ices.Rb(index="survey"),
        fishframe_ices.Chr(index="survey", rate_years=(2003, 2005)),
        fishframe_ices.TwoOverThree(index="survey"),
    ]
    estimators = {
        "spr": fishframe_lbspr.Lbspr(linf=55.0, m_over_k=1.0, l50=33.0, l95=40.0),
        "mean_over_lf_m": fishframe_ices.LengthIndicators(linf=55.0),
    }
    studies = {type(rule).__name__: study_of(model, rule) for rule in rules}
    for name, estimator in estimators.items():
        studies[name] = study_of(model, hcr.TowardTarget(of=name), estimator=estimator)
    return {name: attrs.evolve(study, samples={"lengths": ff.Sample(size=200)}) for name, study in studies.items()}


def with_recruitment(recruitment):
    return study_of(small_model(stocks={"cod": small_stock(recruitment=recruitment)}))


def with_selectivity(selectivity):
    metier = ff.Metier(selectivity={"cod": selectivity}, f={"cod": [0.2] * 10})
    return study_of(small_model(fleets={"trawl": attrs.evolve(small_fleet(), metiers={"net": metier})}))


@pytest.fixture(scope="module")
def studies(inputs):
    """Small studies that between them use every component."""
    size = {"ssb0": 10_000, "sigma": 0.3}
    grid = ff.StockGrid(models={"low": small_stock(natural_mortality=0.2), "high": small_stock()})
    first = ff.load_study(ff.new_study(inputs / "first.toml")).operating_model
    spict = Spict(**SPICT).fit(inputs / "series.csv")
    vpa = Vpa(**VPA).fit(inputs / "ages")
    with_lengths = small_stock(length=[15, 25, 33, 40, 45, 48], length_cv=0.1)
    cod = small_stock()
    biology = {"natural_mortality": [0.3] * 6, "weight": cod.weight, "spawning_fraction": cod.maturity}
    vpa_in_a_study = Vpa(**biology, indices={"survey": VpaIndex(units="biomass", selectivity=1)}, starts=1)
    return {
        **studies_without_an_assessment(small_model(stocks={"cod": with_lengths})),
        "plain": study_of(small_model()),
        "constant effort": study_of(small_model(), hcr.ConstantEffort(effort=0.8)),
        "constant F": study_of(small_model(), hcr.ConstantF(f_ratio=0.8), estimator=ff.PerfectKnowledge()),
        "index": study_of(small_model(), hcr.IndexBased(index="survey", reference=1.0)),
        "pseudo-constant": study_of(small_model(), hcr.PseudoConstantCatch(index="survey", reference=1.0, tac=600.0)),
        "index trend": study_of(small_model(), hcr.IndexTrend(index="survey")),
        "size limit": study_of(
            small_model(stocks={"cod": with_lengths}, release_survival={"cod": 0.8}),
            hcr.WithMeasures(main=hcr.ConstantEffort(), size_limit=30.0),
        ),
        "spict": study_of(first, hcr.HockeyStick(), estimator=Spict(**SPICT)),
        "ices spict": study_of(first, IcesSpictRule(), estimator=ff.PerfectKnowledge()),
        "category 1": study_of(
            small_model(),
            fishframe_ices.Category1(fmsy=0.2, btrigger=5000.0, recruit_years=3),
            estimator=fishframe_ices.AsAssessed(),
        ),
        "shortcut": study_of(small_model(), hcr.HockeyStick(), estimator=fishframe_ices.Shortcut()),
        "bigeye": study_of(first, BigeyeRule(), estimator=BigeyeModel(index="survey")),
        "vpa": study_of(small_model(), hcr.F01(), estimator=vpa_in_a_study),
        "ricker": with_recruitment(ff.Ricker(steepness=0.7, **size)),
        "ricker-power": with_recruitment(ff.RickerPower(steepness=0.7, power=1.3, **size)),
        "ricker in a and b": with_recruitment(ff.RickerAB(a=3.0, b=2e-4, sigma=0.3)),
        "beverton-holt in a and b": with_recruitment(ff.BevertonHoltAB(a=5000.0, b=1000.0, sigma=0.3)),
        "hinge": with_recruitment(ff.HockeyStickRecruitment(hinge=3000, **size)),
        "pups": with_recruitment(ff.SurvivalBased(z_fraction=0.6, beta=1.5, pups_per_recruit=10, **size)),
        "logistic": with_selectivity(ff.LogisticSelectivity(at_50=2, at_95=3)),
        "dome": with_selectivity(ff.DomeSelectivity(peak=3, rise=1, fall=2)),
        "grid": study_of(small_model(stocks={"cod": grid})),
        "life history": study_of(first),
        "assessment": study_of(ff.AssessmentModel(sources={"cod": inputs / "run"})),
        "fitted": study_of(FitModel(source=inputs / "jabba")),
        "biomass": study_of(spict.operating_model),
        "fitted vpa": study_of(vpa.operating_model),
        "tropical tuna": study_of(TropicalTuna(), hcr.ConstantEffort(effort=0.8)),
        "bluefin": attrs.evolve(study_of(Bluefin(), hcr.ConstantF(f=0.1)), replicates=2, years=1),
    }


def study_calls(source, study, kind):
    """The calls that take a component of this kind. `source` is the study, or its file."""
    rule = study.procedures["only"].rule
    numbers = [(key, value) for key, value in attrs.asdict(rule).items() if isinstance(value, float)]
    parameter, value = numbers[0] if numbers else ("limits.max_increase", 0.1)
    stock = study.operating_model.outline().stocks[0]
    tuning = {"procedure": "only", "parameter": parameter, "metric": "meanB", "target": 1.0, "points": 3}
    calls = {
        "run": partial(ff.run, source, workers=1),
        "tune": partial(ff.tune, source, stock=stock, between=f"{value}:{1.2 * value}", workers=1, **tuning),
    }
    if kind in ("hcr", "estimation-model"):
        return calls  # A projection has no procedure.
    return calls | {
        "k2sm": partial(ff.k2sm, source, stock=stock, catch="100%", years=2, **FEW),
        "k2sm by point": partial(ff.k2sm, source, stock=stock, effort=[1], years=1, method="point", **FEW),
        "strategy": partial(ff.strategy, source, stock=stock, horizon=1, **STRATEGY, **FEW),
    }


@either_way
@each_of(PARTS_OF_STUDIES)
def test_a_part_of_a_study(studies, known, tmp_path, parent, registered):
    name = next((name for name, study in studies.items() if holds(study, parent.item)), None)
    assert name, "Add a study that uses this component."
    parent_calls = study_calls(studies[name], studies[name], parent.kind)
    if (name, *parent_calls) not in known:
        known[name, *parent_calls] = outcomes(parent_calls)
    expected = known[name, *parent_calls]
    assert REFUSED not in (expected["run"], expected["tune"])

    with empty_subclass(parent.item, tmp_path, registered=registered) as child:
        source = study = substituted(studies[name], parent.item, child)
        assert holds(study, child) and not holds(study, parent.item)
        if registered:
            source = tmp_path / "study.toml"
            source.write_text(format_study(study), "utf-8")
            assert holds(ff.load_study(source), child)
        actual = outcomes(study_calls(source, study, parent.kind))
    assert_same(actual, expected)


# Estimators on a user's data


def fit_calls(inputs, model, settings=None):
    options = {"method": "bootstrap", "retrospective": 1, "settings": settings, **FEW}
    return {name: partial(ff.fit, model, inputs / name, **options) for name in ("series.csv", "ages")}


@either_way
@each_of(ESTIMATORS)
def test_an_estimator_on_data(inputs, tmp_path, parent, registered):
    on_lengths = {"linf": 55.0, "m_over_k": 1.0}
    settings = {
        "lbspr": on_lengths | {"l50": 33.0, "l95": 40.0},
        "length-indicators": on_lengths,
        "spict": SPICT,
        "vpa": VPA,
    }.get(parent.name, {})
    expected = outcomes(fit_calls(inputs, parent.item(**settings)))
    with empty_subclass(parent.item, tmp_path, registered=registered) as child:
        actual = outcomes(fit_calls(inputs, NAME, settings) if registered else fit_calls(inputs, child(**settings)))
    if parent.item.fit is ff.EstimationModel.fit:
        assert set(actual.values()) == set(expected.values()) == {REFUSED}
    else:
        assert_same(actual, expected)


def test_the_folder_of_a_registered_estimators_fit_gives_new_draws(inputs, tmp_path):
    """The estimator is found again by the name in fit.json."""
    drawing = {"method": "parameter-monte-carlo", "catch": "100%", "years": 2, **FEW}
    with empty_subclass(Spict, tmp_path, registered=True):
        ff.fit(NAME, inputs / "series.csv", settings=SPICT, out=tmp_path / "fit", workers=1)
        actual = ff.k2sm(tmp_path / "fit", **drawing)
    assert_array_equal(actual["stock"], ff.k2sm(inputs / "fit by bootstrap", **drawing)["stock"])


# Readers, which only the registry can offer


READER_INPUTS = {
    "run": "point",
    "grid": None,
    "chain": "mcmc",
    "bootstraps": "bootstrap",
    "vpa": None,
    "jabba": None,
    "mfcl": None,
    "flr": None,
    "sam": None,
}
"""Each folder, and the method to ask for."""


def reader_calls(folder, names):
    calls = {}
    for name in names:
        options = {"method": READER_INPUTS[name], "workers": 1}
        calls[f"inspect {name}"] = partial(ff.inspect, folder / name, replay=name == "run", workers=1)
        calls[f"kobe {name}"] = partial(ff.kobe, folder / name, **options)
        calls[f"k2sm {name}"] = partial(ff.k2sm, folder / name, catch="100%", years=2, replicates=6, **options)
    return calls


def reads(reader, folder):
    if isinstance(reader, ff.RReader):
        return any(reader.owns(value) for file in folder.glob("*.rdata") for value in ff.read_r_file(file))
    return any(map(reader.finds, folder.glob("**")))


@each_of(READERS)
def test_a_reader_in_place_of_its_parent(inputs, tmp_path, parent):
    names = [name for name in READER_INPUTS if reads(parent.item(), inputs / name)]
    assert names, "Add an input that this reader reads."
    expected = outcomes(reader_calls(inputs, names))
    assert REFUSED not in expected.values()
    for name in names:
        shutil.copytree(inputs / name, tmp_path / name)  # so that nothing which the parent read is remembered
    with empty_subclass(parent.item, tmp_path, registered=True, instead=True):
        actual = outcomes(reader_calls(tmp_path, names))
    assert_same(actual, expected)
