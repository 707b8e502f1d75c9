"""What the built-in uncertainty methods answer when the core asks how to project them, and which draws they take."""

import pytest

from fishframe_uncertainty import (
    Bootstrap,
    DeltaMVLN,
    GridMVLN,
    Mcmc,
    NaiveMonteCarlo,
    Normal,
    ParameterMonteCarlo,
    Point,
)

# projects_as, kind_of_draws and stand_in.
ANSWERS = {
    Point: ("point estimate", None, None),
    DeltaMVLN: ("replicates", None, None),
    GridMVLN: ("each run once", None, None),
    Normal: ("replicates", None, None),
    NaiveMonteCarlo: ("point estimate", None, None),
    ParameterMonteCarlo: ("replicates", "parameter-monte-carlo", DeltaMVLN()),
    Bootstrap: ("replicates", "bootstrap", None),
    Mcmc: ("replicates", "mcmc", None),
}


def answers_of(method):
    return method.projects_as(), method.kind_of_draws(), method.stand_in()


@pytest.mark.parametrize("method_class", ANSWERS)
def test_a_method_and_its_empty_subclass_give_the_same_answers(method_class):
    class Empty(method_class):
        pass

    assert answers_of(method_class()) == ANSWERS[method_class]
    assert answers_of(Empty()) == ANSWERS[method_class]


def test_an_assumed_correlation_does_not_change_how_a_method_is_projected():
    assert DeltaMVLN(assumed_correlation=-0.5).projects_as() == "replicates"
    assert Normal(assumed_correlation=-0.5).projects_as() == "replicates"


def test_a_subclass_with_another_distribution_is_given_moments_and_not_its_parents_replicates():
    class OtherDistribution(DeltaMVLN):
        def distribution(self, estimates):
            return estimates

    class Grandchild(OtherDistribution):
        pass

    assert OtherDistribution().projects_as() == "moments"
    assert Grandchild().projects_as() == "moments"


@pytest.mark.parametrize("method_class", [ParameterMonteCarlo, Bootstrap, Mcmc])
def test_a_subclass_that_draws_in_another_way_takes_neither_its_parents_draws_nor_its_stand_in(method_class):
    class OtherDraws(method_class):
        def draw(self, model, replicates, seed, each=map):
            return super().draw(model, replicates, seed + 1, each)

    class Grandchild(OtherDraws):
        pass

    assert answers_of(OtherDraws()) == ("replicates", None, None)
    assert answers_of(Grandchild()) == ("replicates", None, None)


@pytest.mark.parametrize(("need", "projection"), [("draws", "replicates"), ("errors", "moments")])
def test_a_subclass_of_point_that_needs_something_does_not_start_from_the_point_estimate(need, projection):
    class Needy(Point):
        def needs(self):
            return {need}

    assert Needy().projects_as() == projection


@pytest.mark.parametrize("method_class", [Point, ParameterMonteCarlo])
def test_a_subclass_with_another_distribution_is_neither_taken_as_certain_nor_replaced(method_class):
    class OtherDistribution(method_class):
        def distribution(self, estimates):
            return estimates

    assert OtherDistribution().projects_as() == "replicates"
    assert OtherDistribution().stand_in() is None


def test_a_subclass_that_changes_only_a_step_of_the_draws_does_not_take_stored_ones():
    class OtherRefits(Bootstrap):
        def _refits(self, *arguments):
            return super()._refits(*arguments)

    assert OtherRefits.kind_of_draws() is None


def test_a_subclass_with_other_needs_is_projected_as_those_needs_say():
    class OverRuns(DeltaMVLN):
        def needs(self):
            return {"errors", "several runs"}

    assert OverRuns().projects_as() == "each run once"


@pytest.mark.parametrize("method_class", ANSWERS)
def test_a_subclass_that_only_adds_a_caution_keeps_its_parents_answers(method_class):
    class Cautious(method_class):
        def cautions(self, runs):
            return ["Take care."]

    assert answers_of(Cautious()) == ANSWERS[method_class]
