"""The readers of FLStock objects and SAM fits, on made-up files."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fishframe as ff
from made_up_stock import FIRST_YEAR, flom, flpar, flquant, flstock, sam_fit, simulate
from r_writer import save

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")

STOCKS = st.builds(
    simulate,
    seed=st.integers(0, 1000),
    ages=st.integers(4, 8),
    years=st.integers(8, 14),
    first_age=st.integers(0, 3),
    process_sigma=st.sampled_from([0.0, 0.2]),
    plus_group=st.booleans(),
    before=st.tuples(st.floats(0, 1), st.floats(0, 1)),
)


def history(path, replicates=1, **settings):
    model = ff.AssessmentModel(sources={"fish": path}, **settings)
    return {name: values[0] for name, (_, values) in model.start(range(replicates), 1, 0).record().items()}


@settings(max_examples=8, deadline=None)
@given(stock=STOCKS, saved_as=st.sampled_from([flstock, sam_fit, lambda stock: flstock(stock, ("millions", 1000))]))
def test_the_engine_gives_back_the_stored_history(tmp_path_factory, stock, saved_as):
    path = save(tmp_path_factory.mktemp("stock") / "stock.RData", stock=saved_as(stock))
    record = history(path)
    for name, expected in {"ssb": stock.ssb, "f": stock.fbar, "catch": stock.catch, "landings": stock.landings}.items():
        assert_allclose(record[name], expected.T, rtol=1e-6, err_msg=name)
    assert_allclose(ff.inspect(path)["ssb"][0], stock.ssb[:, 0])


def test_iterations_become_replicates(tmp_path):
    stock = simulate(iterations=4)
    path = save(tmp_path / "stock.RData", stock=flstock(stock))
    assert_allclose(history(path, 4, draw="in-turn")["ssb"], stock.ssb.T, rtol=1e-6)
    middle = float(np.median(stock.ssb[-1]))
    status = ff.kobe(path, stock_reference=middle, harvest_reference=3.0)
    assert status["green"].values.ravel()[-1] == 0.5


def test_reference_points_beside_the_stock_are_used_and_named(tmp_path):
    stock = simulate()
    path = save(tmp_path / "stock.RData", stock=flstock(stock), refpts=flpar(Btrigger=700, Fmsy=0.2))
    assert ff.kobe(path).attrs["stock_basis"] == "SSB/MSY Btrigger"
    record = history(path)
    assert_allclose(record["ssb_ratio"], stock.ssb.T / 700, rtol=1e-6)
    assert_allclose(record["f_ratio"], stock.fbar.T / 0.2, rtol=1e-4)
    assert_allclose(history(path, stock_reference={"fish": 500})["ssb_ratio"], stock.ssb.T / 500, rtol=1e-6)
    assert ff.AssessmentModel(sources={"fish": path}).outline().variables["ssb_ratio"].meaning == "SSB/MSY Btrigger"


def test_our_own_msy_is_never_the_status_in_silence(tmp_path):
    path = save(tmp_path / "stock.RData", stock=flstock(simulate()))
    with pytest.raises(ff.InputError, match="holds no MSY Btrigger or SSBmsy, and no Fmsy"):
        ff.kobe(path)
    model = ff.AssessmentModel(sources={"fish": path})
    assert model.projection_basis("fish").stock_basis == "SSB/(our SSBmsy)"
    assert any("NOT the stock's agreed ones" in warning for warning in model.outline().warnings)


def test_points_beside_two_stocks_belong_to_neither(tmp_path):
    stocks = {"cod": flstock(simulate(1)), "sole": flstock(simulate(2))}
    path = save(tmp_path / "stocks.RData", refpts=flpar(Btrigger=700, Fmsy=0.2), **stocks)
    with pytest.raises(ff.InputError, match="holds no MSY Btrigger"):
        ff.kobe(path, where={"object": "cod"})


@pytest.mark.parametrize(
    ("form", "a", "b", "curve"),
    [
        ("Beverton-Holt", 1300, 300, lambda ssb: 1300 * ssb / (300 + ssb)),
        ("Ricker", 1.6, 0.0004, lambda ssb: 1.6 * ssb * np.exp(-0.0004 * ssb)),
    ],
)
def test_future_recruits_are_on_the_curve_of_an_flom(tmp_path, form, a, b, curve):
    stock = simulate()
    path = save(tmp_path / "om.RData", om=flom(stock, form, a=a, b=b))
    model = ff.AssessmentModel(sources={"fish": path}, future_recruitment="deterministic")
    record = model.start([0], 1, 1).advance({"fish": ff.Advice(tac=np.array([100.0]))}).record()
    assert_allclose(record["recruits"][1][0, 0, -1], curve(stock.ssb[-1, 0]), rtol=1e-6)


def test_a_forecast_is_not_taken_for_history(tmp_path):
    stock = simulate()
    stock.weight[:, -2:] = stock.weight[:, -5:-2].mean(axis=1, keepdims=True)
    summary = ff.inspect(save(tmp_path / "stock.RData", stock=flstock(stock))).iloc[0]
    assert (summary["end_year"], summary["last_year"]) == (FIRST_YEAR + 9, FIRST_YEAR + 11)


@pytest.mark.parametrize(
    ("slot", "change", "message"),
    [
        ("stock.n", lambda stock: stock.n * np.nan, "only the inputs of an assessment"),
        ("harvest", lambda stock: flquant(stock.f, 1, "hr"), 'has the units "hr"'),
        ("m", lambda stock: -stock.m, "is -0.2 at age 1 in 2001"),
        ("mat", lambda stock: stock.maturity[1:], "does not have the ages"),
        ("stock.wt", lambda stock: stock.weight * np.nan, "gaps in stock.wt"),
    ],
)
def test_a_bad_stock_is_refused_with_its_place(tmp_path, slot, change, message):
    stock = simulate()
    path = save(tmp_path / "bad.RData", cod=flstock(stock, **{slot: change(stock)}))
    with pytest.raises(ff.InputError, match=f"bad.RData.*cod.*{message}"):
        ff.inspect(path)


@settings(max_examples=40, deadline=None)
@given(data=st.data(), damage=st.sampled_from([None, "text", [], [np.nan], [-7.0], [1e9, 2.0]]))
def test_a_damaged_fit_is_read_or_gets_our_own_message(tmp_path_factory, data, damage):
    fit = sam_fit(simulate())
    part = fit.content[data.draw(st.sampled_from(sorted(fit.content)))]
    part[data.draw(st.sampled_from(sorted(part)))] = damage
    path = save(tmp_path_factory.mktemp("fit") / "fit.RData", fit=fit)
    try:
        outcome = ff.inspect(path)["program"][0]
    except ff.InputError as error:
        outcome = str(error)
    assert outcome == "SAM" or "fit.RData" in outcome
