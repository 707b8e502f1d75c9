import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import builders as b
import fishframe as ff
from fishframe.mse.observation import Observer

ERROR = ff.ObservationError(sigma=0.3, autocorrelation=0.6)


def observed(replicates=2, **changes):
    """The truth and the report, over ten years of history and five of projection."""
    model = b.model(**changes)
    observer = Observer(model.outline(), model.start(range(replicates), 1, 5), range(replicates), 1, 5)
    simulation = b.project(model, {"cod": ff.Advice(effort=1.0)}, 5, replicates)[0]
    return simulation.observable("cod", with_ages=True), observer.observe(simulation, "cod", 2015, with_ages=True)


def test_errors_are_unbiased_lognormal_ar1_and_run_on_into_the_projection():
    true, seen = observed(
        3000, catch_error=ERROR, catch_at_age_error=ERROR, indices={"cpue": ff.Index(stock="cod", error=ERROR)}
    )
    index = true.indices["cpue"] / true.indices["cpue"][:10].mean(axis=0)
    ratios = [
        seen.catch / true.catch,
        seen.indices["cpue"] / index,
        *(seen.catch_at_age[:, a] / true.catch_at_age[:, a] for a in (2, 3)),
    ]
    for ratio in ratios:
        assert ratio.mean() == pytest.approx(1, abs=0.01)
        assert_allclose(np.log(ratio).std(axis=1), 0.3, atol=0.015)
        assert np.corrcoef(np.log(ratio[9:11]))[0, 1] == pytest.approx(0.6, abs=0.04)
    assert_allclose(np.corrcoef([np.log(ratio[12]) for ratio in ratios]), np.eye(4), atol=0.06)


def test_without_error_the_catch_at_age_adds_up_to_the_catch():
    _, seen = observed()
    assert_allclose(np.einsum("yar,a->yr", seen.catch_at_age, b.stock().weight), seen.catch)


def test_published_values_are_the_history_and_their_last_residual_fades():
    published, error = [2.0, np.nan, 1.0, 3.0], ff.ObservationError(autocorrelation=0.5)
    true, seen = observed(indices={"cpue": ff.Index(stock="cod", first_year=2005, published=published, error=error)})
    abundance, index = true.indices["cpue"][:, 0], seen.indices["cpue"][:, 0]
    assert_allclose(index[:8], [np.nan] * 4 + published)
    residual = np.log(index / abundance)
    residual -= np.nanmean(residual[4:8])
    assert_allclose(residual[7:], residual[7] * 0.5 ** np.arange(8), atol=1e-12)


def test_published_values_may_set_only_the_scale():
    true, seen = observed(
        indices={"cpue": ff.Index(stock="cod", first_year=2005, published=[2, np.nan, 8], scale_only=True)}
    )
    index = seen.indices["cpue"][:, 0]
    assert index[4] * index[6] == pytest.approx(16)
    assert_allclose(index[4:] / true.indices["cpue"][4:, 0], index[4] / true.indices["cpue"][4, 0])


def test_an_index_sees_its_own_ages_units_season_and_areas():
    stock = b.stock(settlement={"north": 0.25, "south": 0.75})
    mature = ff.SelectivityAtAge(values=stock.maturity)
    recruits = {"selectivity": ff.SelectivityAtAge(values=[1, 0, 0, 0, 0, 0]), "units": "numbers", "areas": ["north"]}
    indices = {
        "ssb": ff.Index(stock="cod", selectivity=mature, season=1),
        "late": ff.Index(stock="cod", season=2, **recruits),
        "mean": ff.Index(stock="cod", **recruits),
    }
    model = b.model(stocks={"cod": stock}, areas=["north", "south"], seasons=[0.4, 0.6], indices=indices)
    simulation, record = b.project(model, {}, years=0)
    seen = simulation.observable("cod", with_ages=False).indices
    assert_allclose(seen["ssb"], record["ssb"][0].T)
    assert_allclose(seen["late"], 0.25 * np.exp(-0.3 * 0.4) * record["recruits"][0].T)
    assert_allclose(seen["mean"], 0.25 * (1 - np.exp(-0.3)) / 0.3 * record["recruits"][0].T)


def test_one_series_errors_do_not_depend_on_which_others_exist():
    cpue = ff.Index(stock="cod", error=ERROR)
    alone, among = (
        observed(indices={"cpue": cpue})[1],
        observed(indices={"other": cpue, "cpue": cpue}, catch_error=ERROR)[1],
    )
    assert_array_equal(alone.indices["cpue"], among.indices["cpue"])
