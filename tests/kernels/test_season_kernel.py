"""The compiled season, in each build that this processor can run."""

from importlib import import_module

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from fishframe_kernels.season import BUILD
from oracle import NumpySeason

BUILDS = [import_module(f"fishframe_kernels._season_{name}").Season for name in sorted({BUILD, "portable"})]
every_build = pytest.mark.parametrize("season", BUILDS, ids=lambda cls: cls.__module__)


@st.composite
def problems(draw):
    """Tables, and the arguments of `fish` up to the first guess: quotas that bind, that do not, of zero, and none."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    segments = draw(st.lists(st.tuples(st.integers(1, 9), st.integers(0, 4)), min_size=1, max_size=4))
    cells, gears = np.array([*segments, (3, 1)]).T
    links = draw(st.integers(1, 12))
    n, quotas = draw(st.integers(1, 40)), draw(st.integers(1, 5))
    selectivity = random.uniform(0, 1, (cells @ gears, n)) * (random.random((cells @ gears, n)) < 0.8)
    tables = (
        np.cumsum([0, *cells]),
        np.cumsum([0, *gears]),
        random.integers(0, gears.sum(), links),
        random.uniform(0.05, 1.5, (cells.sum(), n)),
        selectivity,
        selectivity * random.uniform(0.1, 5, selectivity.shape),
        draw(st.floats(0.05, 1)),
    )
    for k in draw(st.sampled_from([(), (), (3,), (3, 4), (3, 5), (4, 5), (3, 4, 5)])):  # the same in every replicate
        tables[k][...] = tables[k][:, :1]
    quota = random.uniform(0, 1, (quotas, n)) * random.choice([0, 10, 300, 1e4, np.inf], (quotas, n))
    arguments = (
        random.uniform(0, 100, (cells.sum(), n)),
        random.uniform(0, draw(st.sampled_from([1e-6, 0.3, 3])), (links, n)),
        quota,
        random.integers(0, quotas, links),
        random.integers(0, draw(st.integers(1, quotas)), quotas),
    )
    return tables, arguments


def fish(season, tables, arguments, tolerance=1e-9, start=0.0):
    scale = np.full_like(arguments[2], start)
    return *season(*tables).fish(*arguments, scale, tolerance)[:4], scale


@every_build
@given(problems())
def test_kernel_equals_the_numpy_oracle(season, problem):
    for ours, theirs in zip(fish(season, *problem, 1e-14), fish(NumpySeason, *problem, 1e-14), strict=True):
        assert_allclose(ours, theirs, rtol=1e-10, atol=0)


@every_build
@given(problems())
def test_every_fish_survives_is_caught_or_dies(season, problem):
    survivors, exposure, caught, *_ = fish(season, *problem)
    assert_allclose(survivors + caught + problem[0][3] * exposure, problem[1][0], rtol=1e-12)


@every_build
@given(problems())
def test_a_group_fishes_at_its_ceiling_or_meets_a_quota_and_exceeds_none(season, problem):
    _, (_, _, quota, quota_of, group_of) = problem
    *_, catch, scale = fish(season, *problem)
    taken = np.array([catch[quota_of == k].sum(axis=0) for k in range(len(quota))])
    assert (taken <= quota).all()
    for group in set(group_of):
        met = (taken >= quota * (1 - 1e-8))[group_of == group].any(axis=0)
        assert (met | (scale[group] > 1 - 1e-8)).all()


@every_build
@given(problems(), st.floats(0, 1))
def test_the_solution_does_not_depend_on_the_first_guess(season, problem, start):
    assert_allclose(fish(season, *problem, start=start)[4], fish(season, *problem)[4], rtol=1e-6)


@every_build
@given(problems())
def test_a_bigger_quota_never_means_less_effort(season, problem):
    tables, (numbers, ceiling, quota, *layout) = problem
    more = fish(season, tables, (numbers, ceiling, 1.2 * quota, *layout))[4]
    assert (more >= fish(season, *problem)[4] * (1 - 1e-7)).all()


@every_build
@given(problems())
def test_a_replicate_is_the_same_to_the_last_bit_whatever_its_neighbours(season, problem):
    def last(parts):
        return [part[:, -1:].copy() if np.ndim(part) == 2 else part for part in parts]

    for alone, together in zip(fish(season, *map(last, problem)), last(fish(season, *problem)), strict=True):
        assert_array_equal(alone, together)


@every_build
def test_the_exponential_is_accurate_from_no_mortality_to_total(season):
    z = np.concatenate([[0.0], np.geomspace(1e-18, 699, 5000), np.linspace(0.001, 2, 2000)])[None]
    one, position = np.ones_like(z), np.zeros(1, dtype=np.intp)
    survivors, exposure, *_ = season([0, 1], [0, 1], [0], z, one, one, 1.0).fish(
        one, 0 * one, one, position, position, one.copy(), 1e-9
    )
    assert_allclose(survivors, np.exp(-z), rtol=2e-15)
    assert_allclose(exposure[:, 1:], -np.expm1(-z[:, 1:]) / z[:, 1:], rtol=3e-15)
    assert exposure[0, 0] == 1


ONE, FIRST = np.ones((1, 2)), np.zeros(1, dtype=np.intp)
TABLES = {"cell_start": [0, 1], "gear_start": [0, 1], "gear_of": [0], "duration": 1.0}
TABLES |= dict.fromkeys(["mortality", "selectivity", "landed"], ONE)
ARGUMENTS = {"numbers": ONE, "ceiling": ONE, "quota": ONE, "quota_of": FIRST, "group_of": FIRST, "tolerance": 1e-9}


@every_build
@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"cell_start": [0]}, "one entry for each segment"),
        ({"cell_start": [1, 2]}, "rise from 0"),
        ({"cell_start": [0, 2, 1], "gear_start": [0, 1, 1]}, "rise from 0"),
        ({"gear_start": [0, -1]}, "rise from 0"),
        ({"cell_start": [0, 2]}, "mortality must be"),
        ({"mortality": np.ones((1, 0))}, "mortality must be"),
        ({"gear_start": [0, 2]}, "a row for each cell"),
        ({"selectivity": np.ones((1, 3))}, "a row for each cell"),
        ({"landed": np.ones((2, 2))}, "a row for each cell"),
        # In 64 bits, these cells times these gears would be 1.
        ({"cell_start": [0, 1, 5], "gear_start": [0, 1, 1 + 2**62], "mortality": np.ones((5, 2))}, "a row for each"),
        ({"gear_of": [1]}, "names no gear"),
        ({"gear_of": [-1]}, "names no gear"),
        ({"duration": np.nan}, "above 0"),
    ],
)
def test_tables_that_do_not_fit_are_refused(season, wrong, message):
    with pytest.raises(ValueError, match=message):
        season(**TABLES | wrong)


@every_build
@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        *[({name: np.ones((1, 3))}, "number of replicates") for name in ("numbers", "ceiling", "quota", "scale")],
        *[({name: np.ones((2, 2))}, "number of cells or links") for name in ("numbers", "ceiling")],
        *[({name: FIRST[:0]}, "wrong length") for name in ("quota_of", "group_of")],
        *[({name: FIRST + beyond}, "names no") for name in ("quota_of", "group_of") for beyond in (-1, 1)],
        ({"scale": np.ones((0, 2))}, "names no group"),
        ({"numbers": np.ones((1, 4))[:, ::2]}, "contiguous"),
        ({"numbers": ONE.astype(np.float32)}, "dtype"),
        ({"tolerance": np.nan}, "tolerance"),
    ],
)
def test_arguments_that_do_not_fit_are_refused(season, wrong, message):
    with pytest.raises(ValueError, match=message):
        season(**TABLES).fish(**ARGUMENTS | {"scale": ONE.copy()} | wrong)


@every_build
def test_a_season_without_tables_cannot_be_fished(season):
    with pytest.raises(ValueError, match="no tables"):
        season.__new__(season).fish(**ARGUMENTS, scale=ONE.copy())
