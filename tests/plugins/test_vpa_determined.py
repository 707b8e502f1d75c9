"""In a study, the VPA's fit does not depend on the data's last digits, and is doubtful if they do not determine it."""

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import advised_studies
import fishframe as ff
from fishframe.registry.building import build
from fishframe_vpa import VpaIndex
from fishframe_vpa.checks.doubts import is_doubtful
from fishframe_vpa.observed import problem_of
from fishframe_vpa.problem import Model
from fishframe_vpa.search import search
from vpa_data import simulate

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")


def with_last_digits_changed(data, seed):
    random = np.random.default_rng(seed)

    def changed(values):
        return values * (1 + random.uniform(-1e-15, 1e-15, values.shape))

    return attrs.evolve(
        data,
        catch_at_age=changed(data.catch_at_age),
        indices={name: changed(values) for name, values in data.indices.items()},
        index_catch_at_age={name: changed(values) for name, values in data.index_catch_at_age.items()},
    )


def category_1_study(**changes):
    """Without its penalties, the VPA has one index of all ages from which to estimate seven terminal values."""
    estimator = advised_studies.completed("estimation-model", "vpa")
    estimator |= {"vulnerability_penalty": [], "recruitment_penalty": []}
    procedure = build(ff.Procedure, {"rule": advised_studies.completed("hcr", "category-1"), "estimator": estimator})
    return advised_studies.study({"tested": procedure}, **changes)


@given(st.integers(0, 10_000), st.integers(1, 4))
def test_the_last_digits_of_the_data_do_not_change_the_estimate(seed, indices):
    estimator, data, *_ = simulate(seed, noise=0.3, indices=indices)
    estimate = estimator.estimate(data, 2020, None)
    again = estimator.estimate(with_last_digits_changed(data, seed), 2020, None)
    for name in ("f01", "last_ssb", "selectivity", "failed", "doubtful"):
        np.testing.assert_array_equal(getattr(again, name), getattr(estimate, name), err_msg=name)


def test_undetermined_fits_are_doubtful_and_the_same_alone_as_beside_another_replicate():
    beside = ff.run(category_1_study(replicates=2), workers=1)
    alone = ff.run(category_1_study(replicates=1), workers=1)
    assert int(beside.fit_doubtful.sum()) == int(beside.fitted.sum()) == 6
    np.testing.assert_allclose(alone.tac.sel(replicate=0), beside.tac.sel(replicate=0), rtol=1e-9)


def test_a_replicate_that_cannot_converge_leaves_the_others_as_they_were():
    estimator, data, *_ = simulate(noise=0.2, indices=6, replicates=3)
    spoiled = {name: values * [1, np.inf, 1] for name, values in data.indices.items()}
    usual = estimator.estimate(data, 2020, None)
    with_a_failure = estimator.estimate(attrs.evolve(data, indices=spoiled), 2020, None)
    assert with_a_failure.failed.tolist() == [False, True, False]
    for name in ("f01", "last_ssb", "selectivity", "doubtful"):
        np.testing.assert_array_equal(getattr(with_a_failure, name)[..., ::2], getattr(usual, name)[..., ::2])


def test_a_fit_is_doubtful_if_it_has_more_terminal_values_than_index_values():
    estimator, data, *_ = simulate(indices=6)
    assert not estimator.estimate(data, 2020, None).doubtful.any()

    # One start alone has no rival, so only the flat direction can raise the doubt.
    total = sum(data.indices.values())
    total[:-3] = np.nan
    estimator = attrs.evolve(estimator, indices={"total": VpaIndex(selectivity=1, timing=0)})
    model = Model(problem_of(estimator, attrs.evolve(data, indices={"total": total}), 0))
    optimum = search(model, starts=1)
    assert 0.01 < model.objective.f[-4:].max() < 3
    assert is_doubtful(model, optimum)


@pytest.mark.parametrize(
    ("worse_by", "log_shift", "expected"), [(1.0, 0.5, True), (3.0, 0.5, False), (1.0, 0.01, False)]
)
def test_a_fit_is_doubtful_if_another_start_fits_about_as_well_with_another_stock(worse_by, log_shift, expected):
    estimator, data, *_ = simulate(indices=6)
    model = Model(problem_of(estimator, data, 0))
    best = search(model, starts=1)
    f_at_best = model.objective.f.copy()
    with_rival = best._replace(
        ends=(best.objective, best.objective + worse_by), end_points=(best.x, best.x + log_shift)
    )
    assert is_doubtful(model, with_rival) == expected
    np.testing.assert_array_equal(model.objective.f, f_at_best)
