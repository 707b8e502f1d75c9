"""What the results say about each variable, and what a model, an estimator or a metric can declare for them."""

import copy

import attrs
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import builders as b
import fishframe as ff
from fishframe.mse.results.performance import performance
from fishframe.mse.results.variables import attributes_of
from fishframe.mse.study.checking.cases import cases
from fishframe_hcr import ConstantCatch

NOTE = ff.Note("Index error is assumed.", topic="indices")


@attrs.frozen(kw_only=True)
class Lake(ff.OperatingModel):
    """It records its depth. From `transposed_from` on, it does so with the axes in the wrong order."""

    transposed_from: int = 9999

    def outline(self):
        variables = {"depth": ff.Variable(meaning="mean depth", unit="m"), "ssb": ff.Variable(meaning="eggs")}
        return ff.Outline(stocks=("carp",), history=range(2001, 2003), variables=variables, assumptions=(NOTE,))

    def start(self, replicates, seed, years):
        return LakeSimulation(self.transposed_from, np.ones((1, len(replicates), 2)))


@attrs.frozen
class LakeSimulation(ff.Simulation):
    transposed_from: int
    ones: np.ndarray
    truth = None

    def advance(self, advice):
        return attrs.evolve(self, ones=np.append(self.ones, self.ones[..., :1], axis=-1))

    def recent_catch(self, stock):
        return self.ones[0, :, 0]

    def observable(self, stock, *, with_ages):
        return ff.Observations(years=2001 + np.arange(self.ones.shape[-1]), catch=self.ones[0].T)

    def record(self):
        names = ("ssb", "ssb_ratio", "f_ratio", "catch", "recruits", "depth", "undeclared")
        record = dict.fromkeys(names, (("stock", "replicate", "year"), self.ones))
        if 2000 + self.ones.shape[-1] >= self.transposed_from:
            record["depth"] = (("year", "replicate"), self.ones[0].T)
        return record


def test_a_model_declares_its_own_variables_and_may_redeclare_a_usual_one():
    results = b.run(ConstantCatch(tac=1), Lake())
    assert results.depth.attrs == results.history_depth.attrs == {"long_name": "mean depth", "units": "m"}
    assert results.ssb.attrs == {"long_name": "eggs", "units": "1"}
    assert results.catch.attrs == {"long_name": "true catch: all the fish killed, dead discards included", "units": "t"}
    assert results.undeclared.attrs == {}


def test_a_variable_by_area_takes_its_own_declaration_before_that_of_the_population():
    declared = {"ssb": ff.Variable(meaning="of a population"), "area_ssb": ff.Variable(meaning="in an area")}
    assert attributes_of("history_area_ssb", declared)["long_name"] == "in an area"
    del declared["area_ssb"]
    assert attributes_of("history_area_ssb", declared)["long_name"] == "of a population"


@pytest.mark.parametrize("transposed_from", [2002, 2004], ids=["in history", "in the projection"])
def test_a_record_whose_years_are_not_last_is_refused(transposed_from):
    # With as many years of projection as of history, nothing else would notice.
    with pytest.raises(ff.InputError, match=r'"depth" over \(year, replicate\), but year must be the last axis'):
        b.run(ConstantCatch(tac=1), Lake(transposed_from=transposed_from), years=2)


def test_a_note_keeps_its_topic_among_the_assumptions_of_a_case():
    study = b.study(ConstantCatch(tac=1), Lake(), implementation=ff.Implementation(bias=0.1))
    note, on_bias = cases(study)["base"].outline.assumptions
    assert note is NOTE
    assert "10% above the advice" in on_bias


@attrs.frozen(kw_only=True)
class Guesses(ff.EstimationModel):
    fields: tuple[str, ...] = ()

    def gives(self):
        return set(self.fields)

    def estimate(self, observations, year, previous):
        ones = np.ones(observations.catch.shape[1])
        at_age = np.outer(np.linspace(0, 1, len(observations.ages)), ones)
        parts = {"b_ratio": ones, "f01": 0.1 * ones, "selectivity": at_age}
        return ff.Estimate(**{name: parts[name] for name in self.fields}, index_selectivity={"survey": at_age})


@pytest.mark.parametrize(
    ("gives", "recorded"),
    [
        (["b_ratio"], set()),
        (["selectivity"], set()),
        (["f01"], {"estimated_f01"}),
        (
            ["f01", "selectivity"],
            {"estimated_f01", "estimated_selectivity", "estimated_index_selectivity"},
        ),
    ],
)
def test_what_is_recorded_of_an_estimate_follows_from_what_the_estimator_gives(gives, recorded):
    model = b.model(indices={"survey": ff.Index(stock="cod")})
    results = b.run(ConstantCatch(tac=1), model, Guesses(fields=tuple(gives)))
    of_estimates = {name for name in results if name.startswith(("estimated_", "fit"))}
    assert of_estimates == {"fitted", "fit_failed", "fit_on_bound", "fit_doubtful", "estimated_b_ratio"} | recorded
    assert np.isfinite(results.estimated_b_ratio).any() == ("b_ratio" in gives)


def mean_catch(results):
    return results.catch.mean("year")


MEAN_CATCH = ff.Metric(symbol="C", group="Yield", summary="Mean catch", unit="t", better="higher", compute=mean_catch)


@pytest.mark.parametrize(("many_procedures", "procedures_by_call"), [(False, [None, None]), (True, [2])])
def test_a_metric_is_given_many_procedures_only_if_it_says_so(many_procedures, procedures_by_call):
    procedures = {"low": ff.Procedure(rule=ConstantCatch(tac=100)), "high": ff.Procedure(rule=ConstantCatch(tac=300))}
    results = ff.run(b.study(None, procedures=procedures), workers=1)
    calls = []

    def compute(selected):
        calls.append(selected.sizes.get("procedure"))
        return mean_catch(selected)

    scores = performance(results, [attrs.evolve(MEAN_CATCH, compute=compute, many_procedures=many_procedures)])
    assert calls == procedures_by_call
    assert_array_equal(scores.isel(metric=0), mean_catch(results))


def test_a_metric_from_an_older_pickle_takes_one_procedure_at_a_time():
    state = MEAN_CATCH.__getstate__()
    del state["many_procedures"]
    loaded = copy.copy(attrs.evolve(MEAN_CATCH, many_procedures=True))
    loaded.__setstate__(state)
    assert loaded == MEAN_CATCH
    assert not loaded.many_procedures
