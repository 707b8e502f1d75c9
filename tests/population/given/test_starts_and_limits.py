"""A starting depletion, a limit on F in the stock's own measure, and the scale and given errors of an index."""

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import builders as b
import fishframe as ff
from fishframe.testing.strategies import MEASURES
from fishframe_hcr import ConstantEffort

CURVES = [
    ff.BevertonHolt(ssb0=1e4, steepness=0.75),
    ff.Ricker(ssb0=1e4, steepness=0.9),
    ff.HockeyStickRecruitment(ssb0=1e4, hinge=3000),
]


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("structure", [{}, {"recruitment_lag": 2}, {"spawning_time": 0.4}])
def test_the_steady_state_of_fmsy_starts_at_its_depletion_and_stays(curve, structure):
    usual = b.stock(recruitment=curve, **structure)
    points = b.model(stocks={"cod": usual}).reference_points().iloc[0]
    cod = attrs.evolve(usual, initial_depletion=points.ssb_msy / points.ssb0)
    fishery = b.model(stocks={"cod": cod}, fleets={"trawl": b.fleet({"cod": points.f_msy})}, record_ssb_f0=True)
    _, record = b.project(fishery, {"cod": ff.Advice(effort=1.0)})
    assert_allclose(record["ssb"], points.ssb_msy, rtol=1e-6)
    assert_allclose(record["ssb_f0"], points.ssb0, rtol=1e-6)


def test_each_stock_and_model_has_its_own_start():
    grid = ff.StockGrid(models={"low": b.stock(initial_depletion=0.1), "unfished": b.stock()})
    stocks = {"cod": grid, "ling": b.stock(initial_depletion=1.0)}
    fishery = b.model(stocks=stocks, fleets={"trawl": b.fleet({"cod": 0.2, "ling": 0.1})}, draw="in-turn")
    assert_allclose(fishery.start(range(2), 1, 1).record()["ssb"][1][..., 0], [[1e3, 1e4], [1e4, 1e4]], rtol=1e-6)


def test_a_start_that_cannot_be_reached_is_refused():
    with pytest.raises(ff.InputError, match=r"initial_depletion: is 0\.01, but .* cannot bring it so low"):
        b.model(stocks={"cod": b.stock(initial_depletion=0.01)}, max_f=0.3).start([0], 1, 1)
    metier = ff.Metier(selectivity={"cod": ff.SelectivityAtAge(values=1)}, f={"cod": [0] + [0.1] * 9})
    late = {"trawl": ff.QuotaFleet(metiers={"net": metier})}
    with pytest.raises(ff.InputError, match="no fleet fished it in the first year"):
        b.model(stocks={"cod": b.stock(initial_depletion=0.5)}, fleets=late).start([0], 1, 1)


@settings(max_examples=15)
@given(st.sampled_from(MEASURES), st.sampled_from([(1.0,), (0.3, 0.7)]), st.sampled_from(["tac", "effort", "f"]))
def test_f_stops_at_its_limit_and_is_otherwise_unchanged(method, seasons, kind):
    def project(**limit):
        cod = b.stock(f_measure=ff.FMeasure(method=method, min_age=2), **limit)
        fleets = {"trawl": b.fleet({"cod": 0.1}), "line": b.fleet({"cod": 0.1}, selectivity=(0, 1, 1, 0.5, 0.2, 0.1))}
        levels = {"tac": [200.0, 3000.0], "effort": [0.2, 8.0], "f": [0.05, 0.5]}[kind]
        advice = {"cod": ff.Advice(**{kind: np.array(levels)})}
        _, record = b.project(b.model(stocks={"cod": cod}, fleets=fleets, seasons=seasons), advice)
        return {name: record[name][0, :, -1] for name in ("f", "catch", "shortfall")}

    free, limited = project(), project(f_limit=0.25)
    assert free["f"][0] < 0.25 < free["f"][1]
    assert_allclose(limited["f"], [free["f"][0], 0.25], rtol=1e-8)
    if kind == "tac":
        assert_allclose(limited["catch"] + limited["shortfall"], [200, 3000], rtol=1e-6)
    else:
        assert not limited["shortfall"].any()


def index_of(**index):
    fishery = b.model(indices={"survey": ff.Index(stock="cod", **index)})
    results = b.run(ConstantEffort(), fishery)
    return np.hstack([results["history_index"].values[0], results["index"].values[0]])


def test_given_errors_are_used_as_they_stand_and_later_ones_are_drawn():
    errors = [0.1, -0.2, 0.3]
    noisy = index_of(q=2.0, known_errors=errors, error=ff.ObservationError(sigma=0.3))
    log_error = np.log(noisy / index_of(q=1.0) / 2)
    assert_allclose(log_error[:, :3], [errors] * 3)
    assert (np.ptp(log_error[:, 3:], axis=0) > 0).all()


def test_an_index_averages_one_over_its_reference_years():
    index = index_of(reference_years=[2003, 2007], error=ff.ObservationError(sigma=0.3))
    assert_allclose(index[:, 2:7].mean(axis=1), 1)


def test_a_given_q_is_not_fitted_to_published_values():
    index = index_of(q=2.0, published=[5.0] * 10)
    assert_allclose(index[:, :10], 5)
    assert_allclose(index[:, 10:], index_of(q=2.0)[:, 10:])


@pytest.mark.parametrize(
    ("index", "message"),
    [
        ({"q": 1, "reference_years": [2001, 2002]}, "Give only one"),
        ({"reference_years": [2001, 2012]}, "reference_years: must be two years in order, from 2001 to 2010"),
        ({"published": [1, 2], "known_errors": [0.1]}, "known_errors: has one for 2001"),
        ({"units": "numbers", "stock_weights": True}, "has no effect"),
    ],
)
def test_an_index_whose_settings_conflict_is_refused(index, message):
    with pytest.raises(ff.InputError, match=message):
        index_of(**index)


def test_hyperstability_is_refused_for_an_index_with_a_given_q():
    fishery = b.model(indices={"survey": ff.Index(stock="cod", q=0.01)})
    with pytest.raises(ff.InputError, match="since its q is given"):
        b.run(ConstantEffort(), fishery, hyperstability=ff.Hyperstability(power=0.6))
