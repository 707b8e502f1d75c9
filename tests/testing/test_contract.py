"""`fishframe.testing`: everything built in passes, and each kind of fault in each of the six classes is caught."""

import subprocess
import sys
import threading
from functools import cache

import attrs
import numpy as np
import pytest
from attrs import frozen
from hypothesis import given, settings

import builders as b
import fishframe as ff
import jabba_fit
import spict_data
import ss3_model
import vpa_data
from fishframe import testing
from fishframe.registry.discovery import entries
from fishframe.sources.fitted.model import FitModel
from fishframe.testing import check_component, fixtures
from fishframe_hcr import ConstantCatch
from fishframe_iotc import BigeyeModel
from fishframe_spict import Spict
from fishframe_uncertainty import ParameterMonteCarlo, Point
from fishframe_vpa import VpaIndex


@cache
def vpa_projection(folder):
    vpa_data.write_tables(folder / "vpa", noise=0.1, indices=6)
    return attrs.evolve(vpa_data.simulate(indices=6)[0], starts=1).fit(folder / "vpa").operating_model


def ss3_run(folder):
    ss3_model.write_model(folder / "run")
    return folder / "run"


def fitted_model(folder):
    jabba_fit.write(folder / "jabba.rdata")
    return FitModel(source=folder / "jabba.rdata")


SIZE = {"ssb0": 1e4, "sigma": 0.3}
SETTINGS = {
    "hcr constant-catch": {"tac": 1000},
    "hcr constant-f": {"f_ratio": 0.8},
    "hcr pseudo-constant-catch": {"index": "cpue", "reference": 0.6, "tac": 5000},
    "hcr category-1": {"fmsy": 0.2, "btrigger": 8000, "blim": 5000},
    "hcr index-trend": {"index": "cpue"},
    "hcr index-steps": {"base_tac": 5000, "reference_years": (2017, 2019)},
    "hcr rfb": {"linf": 80, "k": 0.3},
    "hcr chr": {"reference_length": 35},
    "estimation-model length-indicators": {"linf": 80, "lmat": 42},
    "estimation-model lbspr": {"linf": 80, "m_over_k": 1, "l50": 42, "l95": 55, "smoothed_years": 2},
    "hcr with-measures": {"main": ConstantCatch(tac=1000)},
    "hcr index-based": {"index": "cpue", "reference": 0.6},
    "estimation-model spict": {"steps_a_year": 2},
    "estimation-model vpa": {
        "natural_mortality": [0.3] * 10,
        "weight": np.linspace(0.1, 4, 10),
        "spawning_fraction": np.linspace(0, 1, 10),
        "indices": {"survey": VpaIndex(units="biomass", selectivity=1)},
        "window": 12,
    },
    "uncertainty-method mcmc": {"steps": 30},
    "recruitment beverton-holt": SIZE | {"steepness": 0.7},
    "recruitment ricker": SIZE | {"steepness": 0.7},
    "recruitment beverton-holt-ab": {"a": 5000, "b": 1000},
    "recruitment ricker-ab": {"a": 3, "b": 2e-4},
    "recruitment ricker-power": SIZE | {"steepness": 0.7, "power": 1.3},
    "recruitment hockey-stick": SIZE | {"hinge": 3000},
    "recruitment survival-based": SIZE | {"z_fraction": 0.5, "beta": 1, "pups_per_recruit": 3},
    "selectivity at-age": {"values": [0, 0.5, 1, 1, 1, 1]},
    "selectivity logistic": {"at_50": 2, "at_95": 3},
    "selectivity dome": {"peak": 3, "rise": 1, "fall": 2},
    "selectivity vpa-selectivity": {"first_year": 2001, "values": [[0, 0.5, 1, 1, 1, 1]]},
}
EXAMPLES = {
    "stock tables": lambda _: b.stock(),
    "stock life-history": lambda _: fixtures.fishery().stocks["stock"],
    "stock grid": lambda _: ff.StockGrid(models={"low": b.stock(natural_mortality=0.2), "high": b.stock()}),
    "stock vpa-stock": lambda folder: vpa_projection(folder).stocks["stock"],
    "operating-model age-structured": lambda _: fixtures.fishery(),
    "operating-model assessment": lambda folder: ff.AssessmentModel(sources={"cod": ss3_run(folder)}),
    "operating-model fitted": fitted_model,
    "operating-model vpa-projection": vpa_projection,
    "operating-model biomass-dynamic": lambda folder: (
        Spict(steps_a_year=2).fit(spict_data.write_table(folder / "spict.csv")).operating_model
    ),
}
COMPONENTS = [entry for entry in entries() if entry.kind not in ("metric", "study", "reader", "procedure")]


OWN_ESTIMATORS = {"hcr iotc-bigeye-rule": BigeyeModel()}
"""For a rule that reads values which only one estimator gives."""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("examples")


@pytest.mark.parametrize("entry", COMPONENTS, ids=lambda entry: f"{entry.kind} {entry.name}")
def test_everything_in_the_registry_passes(entry, folder):
    """One with a required setting fails here until it has an example. A curve is tried in what carries it."""
    key, made = f"{entry.kind} {entry.name}", entry.item
    if key in SETTINGS or key in EXAMPLES:
        made = entry.item(**SETTINGS[key]) if key in SETTINGS else EXAMPLES[key](folder)
        assert type(made) is entry.item
    if entry.kind == "recruitment":
        made = b.stock(recruitment=made)
    if entry.kind == "selectivity":
        metier = ff.Metier(selectivity={"cod": made}, f={"cod": [0.2] * 10})
        made = b.model(fleets={"trawl": ff.QuotaFleet(metiers={"net": metier})})
    check_component(made, estimator=OWN_ESTIMATORS.get(key))


MESSAGES = {
    "shape": "has the shape|has a length of",
    "not finite": "must be finite",
    "changes its input": "changed its (input|own simulation)",
    "not repeatable": "not repeatable",
    "not independent": "not independent",
    "differs in a worker": "differs in a worker",
    "cannot travel": "cannot be sent to a worker",
}


def spoiled(values, given, fault):
    """An answer, [..., replicate], with one fault. `given` is an array among the inputs."""
    if fault == "changes its input":
        given *= 2
    factor = {
        "not finite": np.nan,
        "not repeatable": np.random.default_rng().uniform(1, 2),
        "not independent": 1 + 1 / np.shape(values)[-1],
        "differs in a worker": 1 + ("in the tests' own process" not in STATE),
    }
    return np.append(values, values, -1) if fault == "shape" else values * factor.get(fault, 1)


STATE = set()


@pytest.fixture(autouse=True)
def state_that_no_worker_has():
    STATE.add("in the tests' own process")


@frozen(kw_only=True)
class Rule(ff.HCR):
    fault: str
    extra: object = None

    def advise(self, view):
        return ff.Advice(tac=spoiled(view.tac, view.observations.catch, self.fault))


@frozen(kw_only=True)
class Estimator(ff.EstimationModel):
    fault: str
    extra: object = None

    def gives(self):
        return {"b_ratio"}

    def estimate(self, observations, year, previous):
        survey = observations.indices["survey"]
        return ff.Estimate(b_ratio=spoiled(survey[-1], survey, self.fault))


@frozen(kw_only=True)
class Fleet(ff.Fleet):
    metiers: dict[str, ff.Metier] = b.fleet({"cod": 0.1, "hake": 0.1}).metiers
    fault: str
    extra: object = None

    def effort(self, needed):
        return spoiled(needed.min(axis=0), needed, self.fault)


@frozen(kw_only=True)
class Curve(ff.BevertonHolt):
    def curve(self, ssb, ssb0):
        return super().curve(np.full_like(ssb, ssb.mean()), ssb0)


@frozen(kw_only=True)
class Stock(ff.Stock):
    fault: str
    extra: object = None

    def biology(self, seasons):
        usual = b.stock().biology(seasons)
        if self.fault == "not independent":
            return attrs.evolve(usual, recruitment=Curve(ssb0=1e4, steepness=0.7))
        return attrs.evolve(usual, natural_mortality=spoiled(np.full(6, 0.2), seasons, self.fault))


@attrs.define
class Pond(ff.Simulation):
    fault: str
    ssb: np.ndarray

    def advance(self, advice):
        ssb = np.column_stack([self.ssb, self.ssb[:, -1]])
        if self.fault == "changes its input":
            self.ssb *= 2
        return type(self)(self.fault, ssb)

    def recent_catch(self, stock):
        return 0.1 * self.ssb[:, 0]

    def observable(self, stock, *, with_ages):
        return ff.Observations(years=2000 + np.arange(self.ssb.shape[1]), catch=0.1 * self.ssb.T)

    def truth(self, stock, last_data_year, advice_year):
        raise ff.InputError("no one knows.")

    def record(self):
        names = ("ssb", "ssb_ratio", "f_ratio", "catch", "recruits")
        return dict.fromkeys(names, (("stock", "replicate", "year"), self.ssb[None]))


@frozen(kw_only=True)
class Model(ff.OperatingModel):
    fault: str
    extra: object = None

    def outline(self):
        return ff.Outline(stocks=("carp",), history=range(2000, 2002))

    def start(self, replicates, seed, years):
        return Pond(
            self.fault, spoiled(np.exp(ff.normal_draws(seed, replicates, "carp", "ssb", (2,))), 0, self.fault).T
        )


@frozen(kw_only=True)
class Method(ParameterMonteCarlo):
    fault: str
    extra: object = None

    def distribution(self, estimates):
        return attrs.evolve(
            super().distribution(estimates), stock=spoiled(estimates.stock, estimates.stock, self.fault)
        )

    def draw(self, model, replicates, seed, each=map):
        if self.fault != "not independent":
            return super().draw(model, replicates, seed, each)
        shared = np.random.default_rng(seed)
        parameters = np.array(list(each(lambda _: shared.normal(size=2), range(replicates))))
        return ff.Draws(values=model.quantities(parameters, []))


SIX = [Stock, Fleet, Model, Estimator, Rule, Method]


@pytest.mark.parametrize("cls", SIX)
def test_without_a_fault_they_pass(cls):
    check_component(cls(fault=""))


@pytest.mark.parametrize("fault", MESSAGES)
@pytest.mark.parametrize("cls", SIX)
def test_each_fault_in_each_class_is_caught(cls, fault):
    with pytest.raises(AssertionError, match=f"^{cls.__name__}: .*({MESSAGES[fault]})"):
        check_component(cls(fault=fault, extra=threading.Lock() if fault == "cannot travel" else None))


def rule(advise, needs=()):
    return type("Mine", (ff.HCR,), {"advise": lambda self, view: advise(view), "needs": lambda self: set(needs)})


@frozen(kw_only=True)
class Remembers(ff.HCR):
    seen: list = attrs.field(factory=list)

    def advise(self, view):
        self.seen.append(view.year)
        return ff.Advice(tac=1)


class Undeclared(Remembers):
    tac: float = ff.setting(1.0, "The TAC")


class Unfinished(ff.Fleet):
    pass


class FishesOn(ff.Fleet):
    def effort(self, needed):
        return needed.max(axis=0)


class Boasts(ff.PerfectKnowledge):
    def gives(self):
        return {"f01"}


class GivesUp(ff.PerfectKnowledge):
    def estimate(self, observations, year, previous):
        return attrs.evolve(observations.truth, failed=True)


class KeepsErrors(Point):
    def distribution(self, estimates):
        return estimates


class IgnoresTheSeed(ParameterMonteCarlo):
    def draw(self, model, replicates, seed, each=map):
        return super().draw(model, replicates, 0, each)


@pytest.mark.parametrize(
    ("component", "message"),
    [
        (rule(lambda view: view.tac), "returned ndarray, but must return Advice"),
        (rule(lambda view: ff.Advice(tac=1, f=1)), "exactly one of"),
        (
            rule(lambda view: ff.Advice(tac=view.estimate.b_ratio - 0.2)),
            "holds -0.*, but must be finite and at least 0",
        ),
        (rule(lambda view: ff.Advice(tac=view.observations.catch[-3:].mean())), "not independent"),
        (rule(lambda view: ff.Advice(tac=1 if view.tac > 0 else 0)), "raised ValueError: The truth value"),
        (rule(lambda view: ff.Advice(tac=view.observations.recent_index("cpue", 2))), 'only if needs.. gives "index'),
        (rule(lambda view: ff.Advice(tac=1), ["bratio"]), '"bratio", which is none of .*b_ratio'),
        (Remembers, "changed its own setting seen"),
        (Undeclared, "Put @attrs.frozen"),
        (Unfinished, "must have the method effort"),
        (FishesOn, "infinite for a stock that is not fished"),
        (Boasts, 'lacks "f01"'),
        (GivesUp, "every estimate failed"),
        (KeepsErrors, "NaN unless needs"),
        (IgnoresTheSeed, "the same for every seed"),
    ],
)
def test_usual_mistakes_are_named(component, message):
    with pytest.raises(AssertionError, match=message):
        check_component(component)


def with_methods(base, methods):
    """A subclass with these methods. A lambda takes its method's name, since the messages show that."""
    for name, method in methods.items():
        if getattr(method, "__name__", "") == "<lambda>":
            method.__name__ = name
    return type("Mine", (base,), methods)


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"projects_as": lambda self: "moment"}, '"moment", which is none of replicates, point estimate, moments'),
        ({"projects_as": lambda self: None}, "projects_as.. returned NoneType, but must return str"),
        ({"kind_of_draws": lambda self: "mcmc"}, "Put @classmethod above it"),
        ({"kind_of_draws": classmethod(lambda cls: True)}, "returned bool, but must return str or None"),
        ({"kind_of_draws": classmethod(lambda cls: "")}, "gives an empty name"),
        ({"stand_in": lambda self: Point}, "but must return UncertaintyMethod or None"),
        ({"stand_in": lambda self: ParameterMonteCarlo()}, 'gives ParameterMonteCarlo, and it needs "draws"'),
        ({"stand_in": lambda self: KeepsErrors()}, "gives KeepsErrors, and sd_log_stock .* holds nan"),
    ],
)
def test_a_fault_in_what_a_method_declares_is_named(methods, message):
    with pytest.raises(AssertionError, match=message):
        check_component(with_methods(Point, methods))


def model_with(pond_methods=(), **methods):
    """The faultless `Model`, with these methods of its own and of its simulation."""
    pond = with_methods(Pond, dict(pond_methods))

    def start(self, replicates, seed, years):
        return pond("", Model.start(self, replicates, seed, years).ssb)

    return with_methods(Model, {"start": start} | methods)(fault="")


def basis_of(**fields):
    return {"projection_basis": lambda self, stock: ff.ProjectionBasis(**fields)}


def drew(run):
    """The methods of a simulation whose replicates all drew this model of a grid."""

    def record(self):
        return Pond.record(self) | {"model": (("stock", "replicate"), np.full((1, len(self.ssb)), run))}

    return {"record": record}


class OtherPond(Model):
    def outline(self):
        return ff.Outline(stocks=("tench",), history=range(2000, 2002))


def changes_stock(self, options):
    return OtherPond(fault="") if options.record_seasons else Model.for_projection(self, options)


def outline_with_text_for_a_variable(self):
    return attrs.evolve(Model.outline(self), variables={"depth": "metres"})


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"outline": outline_with_text_for_a_variable}, "depth among the variables of outline.. is str"),
        ({"is_small": lambda self: "yes"}, "is_small.. returned str, but must return bool"),
        ({"for_projection": lambda self, options: None}, "returned NoneType, but must return OperatingModel"),
        ({"for_projection": lambda self, options: options.draw.upper()}, "for_projection.. raised AttributeError"),
        ({"for_projection": lambda self, options: attrs.evolve(self, extra=1)}, "changed extra, though no option"),
        ({"for_projection": lambda self, options: self}, "ignores future_recruitment"),
        ({"for_projection": changes_stock}, "must give a model with the same stocks"),
        (basis_of(status_uncertainty=True), "ignores status_uncertainty=False"),
        ({"projection_basis": lambda self, stock: {}}, "returned dict, but must return ProjectionBasis"),
        (basis_of(steps_a_year=0.25), "steps_a_year .* must be a whole number"),
        (basis_of(end_year=2005), "end_year .* is 2005, but history is 2000 to 2001"),
        (basis_of(last_catch=np.nan), "last_catch .* must be finite"),
        (basis_of(run_weights={"low": -1}), "the weight of low .* at least 0"),
        (basis_of(run_weights={"low": 1}), "must have each replicate's model"),
        (basis_of(run_weights={"low": 1}) | {"pond_methods": drew("high")}, 'run_weights .* lacks "high"'),
        (basis_of(exempt_fleets={}), "must have fleet_catch"),
    ],
)
def test_a_fault_in_what_a_model_declares_is_named(methods, message):
    with pytest.raises(AssertionError, match=message):
        check_component(model_with(**methods))


def cut_to(years):
    def record_projection(self):
        return {name: (dims, values[..., years]) for name, (dims, values) in self.record().items()}

    return {"record_projection": record_projection}


def projection_with_ssb(change):
    def record_projection(self):
        record = self.record()
        return record | {"ssb": change(*record["ssb"])}

    return {"record_projection": record_projection}


def record_with_years_first(self):
    return Pond.record(self) | {"depth": (("year", "replicate"), self.ssb.T)}


@pytest.mark.parametrize(
    ("pond_methods", "message"),
    [
        ({"record": record_with_years_first}, 'in record.., the simulation records "depth" .* year must be the last'),
        ({"record_projection": record_with_years_first}, "in record_projection.., .* year must be the last"),
        ({"record_projection": lambda self: None}, "returned NoneType, but must return dict"),
        ({"record_projection": lambda self: {}}, "record_projection.. lacks ssb"),
        (projection_with_ssb(lambda dims, ssb: ssb), r"ssb in record_projection.. must be \(dimensions, values\)"),
        (projection_with_ssb(lambda dims, ssb: (dims[1:], ssb[0])), "ssb in record_projection.. is over"),
        (projection_with_ssb(lambda dims, ssb: (dims, ssb * 1.01)), "differs from record.. in the projected years"),
        (cut_to(slice(-1, None)), "differs from record.. in the projected years"),
    ],
)
def test_a_fault_in_a_record_is_named(pond_methods, message):
    with pytest.raises(AssertionError, match=message):
        check_component(model_with(pond_methods))


def test_a_model_may_leave_history_out_of_its_projection_and_declare_a_grid():
    check_component(model_with(cut_to(slice(2, None)) | drew("low"), **basis_of(run_weights={"low": 1}, end_year=2000)))


def test_a_stock_is_tried_in_the_seasons_that_suit_it():
    check_component(b.stock(weight=np.ones((4, 1, 6))))
    with pytest.raises(AssertionError, match="maturity: has a length of 2 where it needs 6"):
        check_component(b.stock(weight=np.ones((4, 1, 6)), maturity=[0, 1]))


def test_what_cannot_be_checked_is_no_pass():
    with pytest.raises(TypeError, match="no default for fault"):
        check_component(Rule)
    with pytest.raises(TypeError, match="derives from none of"):
        check_component(ff.Limits())


def test_a_rule_is_tried_on_the_authors_own_model_and_estimator():
    model = b.model(indices={"acoustic": ff.Index(stock="cod")})
    reads = rule(lambda view: ff.Advice(tac=view.observations.recent_index("acoustic", 1) * view.estimate.msy))
    check_component(reads, operating_model=model, estimator=ff.PerfectKnowledge())
    with pytest.raises(AssertionError, match='reads "msy"'):
        check_component(rule(lambda view: ff.Advice(tac=view.estimate.msy)), estimator=Estimator(fault=""))


@settings(max_examples=3)
@given(testing.stocks(seasons=2, areas=("north", "south")), testing.fleets())
def test_the_strategies_give_stocks_and_fleets_that_fit_together(stock, fleet):
    check_component(stock)
    check_component(fleet)
    model = b.model(seasons=(0.3, 0.7), areas=("north", "south"), stocks={"stock": stock}, fleets={"any": fleet})
    assert (b.project(model, {"stock": ff.Advice(effort=1)})[1]["catch"] > 0).all()


@given(testing.observations(indices=("a", "b")))
def test_the_strategy_for_data(data):
    assert data.catch.shape == data.indices["b"].shape == data.catch_at_age[:, 0].shape
    assert data.catch_at_age.shape[:2] == (len(data.years), len(data.ages))
    assert all(np.isfinite(np.log(one)).all() for one in (data.catch, data.catch_at_age, *data.indices.values()))


def test_the_check_needs_no_hypothesis():
    script = """
import sys
sys.modules["hypothesis"] = None
from fishframe.testing import check_component
print("imported")
from fishframe.testing import stocks
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.strip() == "imported"
    assert 'the extra "testing"' in done.stderr
    assert ' "hypothesis>=' in done.stderr
