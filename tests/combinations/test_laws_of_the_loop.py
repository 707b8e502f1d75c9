"""Laws that need no expected value, for every estimator with every rule, measure of F and length of season."""

import attrs
import numpy as np
import pytest

import builders
import fishframe as ff
from fishframe_hcr import ConstantCatch
from fishframe_vpa import VpaIndex
from laws import answer, assert_alike, each_component, example_of
from subclasses import built_in

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")

AGES = np.arange(1, 9)
WEIGHT = 8 * (1 - np.exp(-0.25 * AGES)) ** 3
MATURITY = 1.0 * (AGES >= 4)
PAST_F = [*np.linspace(0.05, 0.6, 14), *np.linspace(0.55, 0.2, 11)]
INDICES_BY_AGE = {f"age {age}": age for age in AGES[:-1].tolist()}
MEASURES = attrs.fields(ff.FMeasure).method.metadata["choices"]
RESULTS = ("catch", "ssb", "recruits")

each_rule = each_component("hcr", "rule")
each_estimator = pytest.mark.parametrize(
    "estimator", [None, *built_in("estimation-model")], ids=lambda entry: entry.name if entry else "none"
)


def fishery(measure="apical", seasons=1, scale=1.0, spawning_time=0.0):
    stock = ff.TableStock(
        first_age=1,
        last_age=8,
        natural_mortality=0.2,
        weight=WEIGHT,
        maturity=MATURITY,
        spawning_time=spawning_time,
        f_measure=ff.FMeasure(method=measure),
        recruitment=ff.BevertonHolt(ssb0=60_000 * scale, steepness=0.75, sigma=0.1),
    )
    net = ff.Metier(selectivity={"cod": ff.LogisticSelectivity(at_50=3, at_95=4.5)}, f={"cod": PAST_F})
    error = ff.ObservationError(sigma=0.05)
    # One index would leave a VPA on a flat surface, where its answer is only as exact as its search.
    by_age = {
        name: ff.Index(
            stock="cod", units="numbers", selectivity=ff.SelectivityAtAge(values=1.0 * (age == AGES)), error=error
        )
        for name, age in INDICES_BY_AGE.items()
    }
    return builders.model(
        first_year=1986,
        seasons=[1 / seasons] * seasons,
        stocks={"cod": stock},
        fleets={"trawl": ff.QuotaFleet(metiers={"net": net})},
        indices={"survey": ff.Index(stock="cod", error=error), **by_age},
    )


def procedure_of(rule, estimator, scale=1.0):
    of_rules = {"tac": 2500 * scale, "index": "survey", "reference": 0.8, "f_ratio": 1.0, "f_target": 1.0, "f_min": 1.0}
    of_rules["main"] = ConstantCatch(tac=of_rules["tac"])
    of_rules |= {"base_tac": 2500 * scale, "reference_years": (2001, 2003), "reference_length": 30.0, "k": 0.25}
    of_rules |= {"fmsy": 0.25, "btrigger": 20_000 * scale, "fbar_ages": (3, 6)}
    of_estimators = {
        "index": "survey",
        "linf": 80.0,
        "m_over_k": 0.8,
        "l50": 45.0,
        "l95": 50.0,
        "steps_a_year": 1,
        "shape": 2.0,
        "prior_sdb": (0.06, 0.5),
        "natural_mortality": [0.2] * len(AGES),
        "weight": WEIGHT,
        "spawning_fraction": MATURITY,
        "starts": 1,
        "indices": ("survey",),
    }
    if estimator and "weight" in attrs.fields_dict(estimator.item):  # it has ages, so it must be told about the index
        of_estimators["indices"] = {
            name: VpaIndex(selectivity=1, first_age=age, last_age=age, sigma=0.05)
            for name, age in INDICES_BY_AGE.items()
        }
    return ff.Procedure(
        rule=example_of(rule, of_rules), estimator=example_of(estimator, of_estimators) if estimator else None
    )


def results_of(model, procedure, replicates=2):
    study = ff.Study(
        operating_model=model, procedures={"only": procedure}, replicates=replicates, years=4, metrics=("PGK",)
    )
    return answer(ff.run, study)


def must_answer(procedure):
    """Whether the estimator gives all that the rule needs."""
    if procedure.estimator and "lengths:lengths" in procedure.estimator.needs():
        return False  # This fishery has no lengths.
    gives = procedure.estimator.gives() if procedure.estimator else set()
    return procedure.rule.needs() <= gives | {"index:survey"}


@pytest.mark.parametrize("seasons", [1, 4])
@each_rule
@each_estimator
def test_the_measure_in_which_f_is_reported_changes_no_catch(estimator, rule, seasons):
    """The rules fish at Fmsy itself, since 80% of one measure of F is not 80% of another."""
    procedure = procedure_of(rule, estimator)
    first, *others = (results_of(fishery(measure, seasons), procedure) for measure in MEASURES)
    for other in others:
        assert_alike(first, other, RESULTS, must_answer=must_answer(procedure), rtol=1e-4)


@each_rule
@each_estimator
def test_a_stock_a_thousand_times_as_large_gives_a_thousand_times_the_catch(estimator, rule):
    small, large = (results_of(fishery(scale=scale), procedure_of(rule, estimator, scale)) for scale in (1, 1000))
    if large is not None:
        large = large[list(RESULTS)] / 1000
    assert_alike(small, large, RESULTS, must_answer=must_answer(procedure_of(rule, estimator)), rtol=1e-3)


@each_rule
@each_estimator
def test_a_replicate_does_not_depend_on_how_many_others_there_are(estimator, rule):
    procedure = procedure_of(rule, estimator)
    few, more = (results_of(fishery(), procedure, replicates) for replicates in (2, 5))
    if more is not None:
        more = more.isel(replicate=[0, 1])
    assert_alike(few, more, RESULTS, must_answer=must_answer(procedure), rtol=1e-9)


def nudged_copies(component):
    """A copy for each setting that is one real number, with that number a billionth larger. Some are not valid."""
    for field in attrs.fields(type(component)):
        value = getattr(component, field.name)
        if isinstance(value, float):
            try:
                yield field.name, attrs.evolve(component, **{field.alias: value + 1e-9 * max(abs(value), 1)})
            except ff.InputError:
                continue


@each_rule
@each_estimator
def test_a_tiny_change_in_a_setting_of_a_rule_makes_no_jump(estimator, rule):
    procedure = procedure_of(rule, estimator)
    usual = results_of(fishery(), procedure)
    for _, nudged in nudged_copies(procedure.rule):
        changed = results_of(fishery(), attrs.evolve(procedure, rule=nudged))
        assert_alike(usual, changed, RESULTS, must_answer=must_answer(procedure), rtol=1e-5)


@pytest.mark.parametrize("seasons", [1, 4])
@pytest.mark.parametrize("first_age", [0, 1])
def test_a_tiny_change_in_a_setting_of_the_fishery_makes_no_jump(first_age, seasons):
    stock = attrs.evolve(fishery().stocks["cod"], first_age=first_age, last_age=first_age + 7)
    stock = attrs.evolve(stock, catch_weight=1.2 * WEIGHT)
    net = ff.Metier(selectivity={"cod": ff.SelectivityAtAge(values=1.0)}, f={"cod": [0.2] * len(PAST_F)})
    index = ff.Index(stock="cod", season=1)
    model = attrs.evolve(
        fishery(seasons=seasons),
        stocks={"cod": stock},
        fleets={"trawl": ff.QuotaFleet(metiers={"net": net})},
        indices={"survey": index},
    )
    models = dict(nudged_copies(model))
    models |= {name: attrs.evolve(model, stocks={"cod": copy}) for name, copy in nudged_copies(stock)}
    models |= {name: attrs.evolve(model, indices={"survey": copy}) for name, copy in nudged_copies(index)}
    assert {"spawning_time", "into_season", "max_f"} <= models.keys()

    def observed(model):
        history = model.start(range(2), 1, 0)
        record = {name: values for name, (_, values) in history.record().items()}
        return record | {"index": history.observable("cod", with_ages=False).indices["survey"]}

    usual = observed(model)
    for changed in models.values():
        assert_alike(usual, observed(changed), (*RESULTS, "msy", "index"), must_answer=True, rtol=1e-5)
