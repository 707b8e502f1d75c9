"""The shortcut estimator: its errors have the stated size, and all its parts share them."""

import attrs
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import builders as b
import fishframe as ff
from fishframe_hcr import ConstantCatch, HockeyStick
from fishframe_ices import Category1, Shortcut
from fishframe_ices.category_1.averages import last_ssb_of

YEARLY = ff.Management(interval=1)


def log_errors(results):
    """[procedure, replicate, year]: the estimated SSB of the last year of data, over the true one."""
    results = results.isel(scenario=0, stock=0)
    ratio = results["estimated_last_ssb"] / results["ssb"].shift(year=2)
    return np.log(ratio.sel(year=slice(2013, None)).transpose("procedure", "replicate", "year").to_numpy())


def test_the_errors_are_as_stated_and_the_same_for_every_procedure():
    shortcut = Shortcut(bias=0.2, sigma=0.3, autocorrelation=0.6)
    procedures = {
        "small": ff.Procedure(estimator=shortcut, rule=ConstantCatch(tac=100), record=("last_ssb",)),
        "large": ff.Procedure(estimator=shortcut, rule=HockeyStick(), record=("last_ssb",)),
    }
    study = ff.Study(operating_model=b.model(), procedures=procedures, replicates=1000, years=14, management=YEARLY)
    small, large = log_errors(ff.run(study, workers=1))
    assert_allclose(small, large, atol=1e-5)
    assert_allclose(np.exp(small).mean(), 1.2, atol=0.02)
    assert_allclose(small.std(), 0.3, atol=0.01)
    assert_allclose(np.corrcoef(small[:, 1:].ravel(), small[:, :-1].ravel())[0, 1], 0.6, atol=0.03)

    few = log_errors(ff.run(attrs.evolve(study, replicates=3, years=6), workers=1))
    assert_allclose(few[0], small[:3, :4], atol=1e-5)


def test_without_error_it_is_perfect_knowledge():
    rule = Category1(fmsy=0.3, btrigger=9000, recruit_years=5)
    tacs = [b.run(rule, estimator=estimator)["tac"] for estimator in (Shortcut(sigma=0), ff.PerfectKnowledge())]
    assert_allclose(*tacs)


@given(st.floats(-0.8, 2), st.floats(0, 1), st.floats(-0.9, 0.9), st.sampled_from([0.0, 0.7]))
def test_all_parts_share_one_error(bias, sigma, autocorrelation, spawning_time):
    simulation = b.model(stocks={"cod": b.stock(spawning_time=spawning_time)}).start(range(2), 1, 3)
    truth = simulation.truth("cod", 2010, 2012)
    draws = np.random.default_rng(1).standard_normal((10, 2))
    observations = attrs.evolve(
        simulation.observable("cod", with_ages=False), truth=truth, normal_draws=lambda _: draws
    )
    estimate = Shortcut(bias=bias, sigma=sigma, autocorrelation=autocorrelation).estimate(observations, 2012, None)

    error = estimate.ssb / truth.ssb
    tables = estimate.at_age(3)
    assert_allclose(estimate.b_ratio, truth.b_ratio * error)
    assert_allclose(estimate.catch_at(0.2), truth.catch_at(0.2) * error)
    assert_allclose(tables.survivors, truth.at_age(3).survivors * error)
    assert_allclose(last_ssb_of(tables), truth.last_ssb * error)
    assert_allclose(last_ssb_of(tables), estimate.last_ssb)
    assert_allclose(estimate.f, truth.f / error)
    assert_allclose(tables.f[-1].max(axis=0), estimate.f)
    assert_allclose(estimate.f_ratio * estimate.f_msy, estimate.f)
