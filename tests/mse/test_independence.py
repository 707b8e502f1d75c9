"""An estimator or a rule that mixes replicates is refused before the run, and no other is."""

import numpy as np
import pytest
from attrs import frozen

import builders as b
import fishframe as ff
from fishframe.mse.independence import require_independent_replicates
from fishframe.mse.study.checking.cases import cases
from fishframe_hcr import ConstantCatch, HockeyStick, IndexBased

# Its history is the same in every replicate, so the replicates' own data would show nothing.
MODEL = b.model(indices={"cpue": ff.Index(stock="cod")})


def rule_of(function):
    class Improvised(ff.HCR):
        def advise(self, view):
            return ff.Advice(tac=function(view, view.observations.indices["cpue"]))

    return Improvised()


def check(rule, estimator=None, **changes):
    require_independent_replicates(cases(b.study(rule, MODEL, estimator, **changes)))


@pytest.mark.parametrize(
    "tac",
    [
        lambda view, index: 500 * np.mean(index[-3:]),
        lambda view, index: view.tac * np.median(index[-3:]),
        lambda view, index: view.tac * index[-1] / index.max(),
        lambda view, index: view.tac * index[-1].min(),
        lambda view, index: 500 * index[-1][0],
        lambda view, index: 500 * index[-1][-1],
        lambda view, index: view.tac * np.mean(index[-2:]) / np.mean(index[-5:-2]),
        lambda view, index: view.tac * (1.1 if index[-1].mean() > 1 else 0.9),
        lambda view, index: np.mean(view.tac) * index[-1],
        lambda view, index: view.observations.catch[-3:].mean(),
        lambda view, index: 500 * view.estimate.b_ratio.mean(),
    ],
)
def test_a_rule_that_mixes_replicates_is_refused(tac):
    with pytest.raises(ff.InputError, match=r"procedures.rule.rule.*Improvised mixes replicates.*axis=0"):
        check(rule_of(tac), ff.PerfectKnowledge())


@frozen(kw_only=True)
class Survey(ff.EstimationModel):
    pooled: bool = False

    def gives(self):
        return {"b_ratio"}

    def estimate(self, observations, year, previous):
        index = observations.indices["cpue"]
        return ff.Estimate(b_ratio=index[-1] / index.mean(axis=None if self.pooled else 0))


def test_an_estimator_is_blamed_for_its_own_mixing_also_if_only_a_scenario_turns_it_on():
    rule = rule_of(lambda view, index: 500 * view.estimate.b_ratio)
    check(rule, Survey())
    scenarios = {"base": ff.Scenario(), "other": ff.Scenario(set={"procedures.rule.estimator.pooled": True})}
    with pytest.raises(ff.InputError, match=r"procedures.rule.estimator.*Survey mixes replicates"):
        check(rule, Survey(), scenarios=scenarios)


@pytest.mark.parametrize(
    "rule",
    [
        ConstantCatch(tac=500),
        HockeyStick(),
        IndexBased(index="cpue", reference=1),
        rule_of(lambda view, index: 500 * np.mean(index[-3:], axis=0)),
        rule_of(lambda view, index: np.random.default_rng().uniform(400, 600, len(view.tac))),
        rule_of(lambda view, index: index[-1] * np.arange(50)),  # It suits only a study of 50 replicates.
    ],
)
def test_a_rule_that_keeps_replicates_apart_passes(rule):
    check(rule, ff.PerfectKnowledge(), replicates=50)


def test_run_refuses_it_before_it_writes_anything(tmp_path):
    study = b.study(rule_of(lambda view, index: 500 * index.mean()), MODEL)
    with pytest.raises(ff.InputError, match="mixes replicates"):
        ff.run(study, workers=1, out=tmp_path / "results")
    assert not (tmp_path / "results").exists()


@frozen(kw_only=True)
class PooledCatch(ConstantCatch):
    def advise(self, view):
        return ff.Advice(tac=self.tac * view.observations.indices["cpue"][-3:].mean())


def test_tune_refuses_it_even_in_a_subclass_of_a_built_in_rule():
    study = b.study(PooledCatch(tac=500), MODEL)
    with pytest.raises(ff.InputError, match=r"PooledCatch mixes replicates.*axis=0\)\.$"):
        ff.tune(study, procedure="rule", parameter="rule.tac", metric="PGK", target=0.6, workers=1)
