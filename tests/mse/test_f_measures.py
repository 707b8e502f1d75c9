"""An F keeps its measure from the estimator, through any rule, to the operating model."""

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose

import builders as b
import fishframe as ff
from fishframe_hcr import F01, ConstantF, HockeyStick

MEASURES = [
    ff.FMeasure(method="mean", min_age=1, max_age=3),
    ff.FMeasure(method="exploitation"),
    ff.FMeasure(method="exploitation-numbers"),
    ff.FMeasure(method="sum"),
    ff.FMeasure(method="z-minus-m"),
]
AGES = np.arange(6)


def model(measure):
    curve = ff.BevertonHolt(ssb0=1e4, steepness=0.75, sigma=0.5)
    return b.model(stocks={"cod": b.stock(recruitment=curve, f_measure=measure)})


def rule_of(function):
    class Improvised(ff.HCR):
        def advise(self, view):
            return function(view.estimate)

    return Improvised()


class MeanOfAges(ff.EstimationModel):
    """F0.1 is 0.11, as the mean of ages 1 and 2 in the first cycle, and of ages 2 and 3 after it."""

    def gives(self):
        return {"f01"}

    def estimate(self, observations, year, previous):
        replicate = np.arange(observations.catch.shape[1])
        chosen = np.isin(AGES, (1, 2) if previous is None else (2, 3))
        return ff.Estimate(
            f01=np.full(len(replicate), 0.11),
            f_measure=ff.ReferenceAges(ages=AGES, chosen=np.tile(chosen[:, None], len(replicate))),
            failed=(replicate == 0) & (previous is not None),
        )


@pytest.mark.parametrize(
    "rule",
    [
        HockeyStick(),
        ConstantF(f_ratio=0.7),
        rule_of(lambda estimate: ff.Advice(f=np.where(estimate.b_ratio > 1, estimate.f_msy, 0.05))),
        rule_of(lambda estimate: ff.Advice(f=estimate.f_ratio * estimate.f_msy)),
    ],
)
def test_how_f_is_reported_changes_no_catch_under_perfect_knowledge(rule):
    expected = b.run(rule, model(ff.FMeasure()), ff.PerfectKnowledge(), years=4).catch
    for measure in MEASURES:
        assert_allclose(b.run(rule, model(measure), ff.PerfectKnowledge(), years=4).catch, expected, rtol=1e-6)


@pytest.mark.filterwarnings("ignore:.*fits failed")
@pytest.mark.parametrize("rule", [F01(), rule_of(lambda estimate: ff.Advice(f=estimate.f01))])
def test_an_f_is_applied_over_the_estimators_ages_and_keeps_them_when_a_later_fit_fails(rule):
    # Selectivity is 0.3, 0.8 and 1 at ages 1 to 3, so the two means are 0.55 and 0.9 of the largest F.
    changes = {"years": 6, "implementation": ff.Implementation(bias=0.5)}
    apical = b.run(rule, model(ff.FMeasure()), MeanOfAges(), **changes)
    assert_allclose(apical.f[0, :, :3], 1.5 * 0.11 / 0.55)
    assert_allclose(apical.f[0, 0, 3:], 1.5 * 0.11 / 0.55)
    assert_allclose(apical.f[0, 1:, 3:], 1.5 * 0.11 / 0.9)
    assert_allclose(b.run(rule, model(MEASURES[1]), MeanOfAges(), **changes).catch, apical.catch)


@pytest.mark.parametrize(
    "rule", [ConstantF(f=0.1), rule_of(lambda estimate: ff.Advice(f=np.where(estimate.b_ratio > 0, 0.1, 0)))]
)
def test_an_f_that_is_not_from_the_estimate_is_in_the_stocks_own_measure(rule):
    assert_allclose(b.run(rule, model(MEASURES[1]), ff.PerfectKnowledge(), years=2).f, 0.1)


def test_a_measure_that_the_model_cannot_convert_is_refused():
    class Unconverting(ff.AgeStructuredModel):
        def outline(self):
            return attrs.evolve(super().outline(), converts_f=False)

    with pytest.raises(ff.InputError, match="cannot convert it"):
        b.run(F01(), Unconverting(**attrs.asdict(b.model(), recurse=False)), MeanOfAges())
    too_old = rule_of(lambda estimate: ff.Advice(f=0.1, f_measure=ff.FMeasure(method="mean", max_age=9)))
    with pytest.raises(ff.InputError, match="ages 0 to 9, but cod has ages 0 to 5"):
        b.run(too_old, estimator=ff.PerfectKnowledge())
    in_words = rule_of(lambda estimate: ff.Advice(f=0.1, f_measure="mean"))
    with pytest.raises(ff.InputError, match="must be an FMeasure or ReferenceAges"):
        b.run(in_words, estimator=ff.PerfectKnowledge())


def test_an_f_of_zero_is_no_effort_although_rounding_leaves_z_minus_m_above_zero():
    moving = {"settlement": {"north": 0.3, "south": 0.7}, "movement": [[0.7, 0.3], [0.4, 0.6]]}
    varying = ff.BevertonHolt(ssb0=1e4, steepness=0.75, sigma=0.5)
    hake = b.stock(f_measure=ff.FMeasure(method="mean-z-minus-m"), recruitment=varying, **moving)
    fishery = b.model(
        seasons=(0.3, 0.7),
        areas=("north", "south"),
        stocks={"cod": b.stock(**moving), "hake": hake},
        fleets={"trawl": b.fleet({"cod": 0.2, "hake": 0.2}, effort_rule="single-stock")},
    )
    history = fishery.start(range(20), 1, 1)
    record = history.advance({"cod": ff.Advice(f=0.2), "hake": ff.Advice(f=0.0)}).record()
    cod, hake = record["catch"][1][..., -1]
    assert (hake == 0).all()
    assert_allclose(history.truth("cod", 2010, 2011).catch_at(0.2), cod)
