"""The engine goes by what a component answers, and never by its class."""

import pickle

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose, assert_array_equal

import builders as b
import fishframe as ff
from fishframe.population.assessed.components import AssessedGear
from fishframe.population.engine.recruits import RecruitmentCurves


def as_empty_subclass(value):
    """A copy in which every attrs object, at any depth, is of a new subclass that adds nothing."""
    if isinstance(value, dict):
        return {key: as_empty_subclass(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return tuple(as_empty_subclass(item) for item in value)
    if not attrs.has(type(value)):
        return value
    subclass = type("Renamed", (type(value),), {})
    return subclass(**as_empty_subclass(attrs.asdict(value, recurse=False)))


def record_of(model, replicates=2):
    advice = dict.fromkeys(model.stocks, ff.Advice(tac=300.0))
    return b.project(model, advice, years=2, replicates=replicates)[1]


def assert_same_records(record, expected):
    assert list(record) == list(expected)
    for name, values in expected.items():
        if values.dtype.kind == "f":
            assert_allclose(record[name], values, rtol=1e-9, err_msg=name)
        else:
            assert_array_equal(record[name], values, err_msg=name)


@settings(max_examples=settings().max_examples // 3)
@given(b.models())
def test_empty_subclasses_of_a_model_and_all_its_parts_give_their_parents_numbers(model):
    assert_same_records(record_of(as_empty_subclass(model)), record_of(model))


def test_each_replicate_gets_the_recruits_of_its_own_curve_whatever_the_mix_of_classes():
    class Empty(ff.BevertonHolt):
        pass

    class Flat(ff.BevertonHolt):
        def curve(self, ssb, ssb0):
            return np.ones_like(ssb)

    classes = (ff.BevertonHolt, Empty, Flat, ff.Ricker)
    curves = [cls(r0=100, steepness=steepness) for steepness in (0.6, 0.9) for cls in classes]
    fifth_of_ssb0 = np.full(len(curves), 20.0)
    recruits = RecruitmentCurves(curves, np.ones(len(curves))).expected(fifth_of_ssb0)
    assert_allclose(recruits, [60, 60, 100, 60, 90, 90, 100, 90])


@pytest.mark.parametrize(
    "more_fields",
    [{}, {"status_covariance": 0.09 * np.eye(4)}, {"status_draws": np.log([[0.8, 1.2]] * 3 + [[0.7, 1.4]])}],
    ids=["status", "covariance", "draws"],
)
def test_an_empty_subclass_of_a_biology_keeps_its_errors(more_fields):
    def record_with(cls):
        class Uncertain(ff.Stock):
            def biology(self, seasons):
                fields = attrs.asdict(b.stock().biology(seasons), recurse=False)
                return cls(**fields | {"status_error": (0.2, 0.2, -0.5)} | more_fields)

        return record_of(b.model(stocks={"cod": Uncertain()}), replicates=8)

    expected = record_with(ff.Biology)
    assert np.ptp(expected["ssb_ratio"][..., -1]) > 0
    assert (np.ptp(expected["msy"]) > 0) == bool(more_fields)
    assert_same_records(record_with(type("Renamed", (ff.Biology,), {})), expected)


def test_an_assessed_gear_is_found_under_the_name_that_release_0_1_0_pickled():
    class_as_pickled = b"cfishframe.population.assessed\n_AssessedGear\n."
    assert pickle.loads(class_as_pickled) is AssessedGear
