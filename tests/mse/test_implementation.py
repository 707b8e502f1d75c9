"""Implementation error, unreported catch and hyperstable indices."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import builders as b
import fishframe as ff
from fishframe.mse.implementation import advice_multipliers
from fishframe.mse.loop import run_replicates
from fishframe.mse.study.checking.cases import cases
from fishframe_hcr import ConstantCatch, ConstantEffort, ConstantF

few = settings(max_examples=10)
SURVEYED = b.model(indices={"cpue": ff.Index(stock="cod"), "survey": ff.Index(stock="cod", units="numbers")})


def run(rule, model=SURVEYED, replicates=range(2), estimator=None, **changes):
    """The variables of the projection, and with "history_" those of history."""
    (case,) = cases(b.study(rule, model, estimator, **changes)).values()
    history, projections = run_replicates(case, replicates)
    return {name: v for name, (_, v) in (projections["rule"] | {f"history_{k}": v for k, v in history.items()}).items()}


@few
@given(st.floats(-0.9, 1), st.floats(0, 1), st.sampled_from(["tac", "effort", "f"]))
def test_bias_and_unreported_catch_act_as_a_larger_advice_of_which_the_data_miss_a_part(bias, unreported, kind):
    rule, size = {"tac": (ConstantCatch, 200), "effort": (ConstantEffort, 0.5), "f": (ConstantF, 0.1)}[kind]
    off = run(rule(**{kind: size}), implementation=ff.Implementation(bias=bias, unreported=unreported))
    exact = run(rule(**{kind: size * (1 + bias) * (1 + unreported)}))
    for name in ("ssb", "catch", "index"):
        assert_allclose(off[name], exact[name], rtol=1e-7)
    assert_allclose(off["reported_catch"], off["catch"] / (1 + unreported))
    assert_array_equal(off["history_reported_catch"], off["history_catch"])
    assert_array_equal(off["tac"], np.full_like(off["tac"], size if kind == "tac" else np.nan))


def test_the_catch_at_age_misses_the_unreported_catch_too():
    seen = []

    class Note(ff.HCR):
        def needs(self):
            return {"catch_at_age"}

        def advise(self, view):
            seen.append(view.observations)
            return ff.Advice(tac=300)

    run(Note(), implementation=ff.Implementation(unreported=0.5))
    assert_allclose(seen[-1].catch[10:], 300)
    assert_allclose(np.einsum("yar,a->yr", seen[-1].catch_at_age, b.stock().weight), seen[-1].catch)


@few
@given(st.floats(0.05, 0.5), st.floats(-0.8, 0.8), st.floats(-0.5, 0.5))
def test_the_noise_is_lognormal_ar1_and_leaves_the_mean_at_the_bias(sigma, rho, bias):
    implementation = ff.Implementation(bias=bias, sigma=sigma, autocorrelation=rho)
    ratio = advice_multipliers(implementation, "cod", range(300), 1, 300)
    assert ratio.mean() == pytest.approx(1 + bias, rel=0.02)
    assert np.log(ratio).std() == pytest.approx(sigma, rel=0.02)
    assert np.corrcoef(np.log(ratio[1:]).ravel(), np.log(ratio[:-1]).ravel())[0, 1] == pytest.approx(rho, abs=0.02)


def test_the_noise_is_the_same_whatever_the_procedure_or_the_chunk_and_disturbs_no_other_draw():
    model = b.model(catch_error=ff.ObservationError(sigma=0.2))
    noise = {"implementation": ff.Implementation(sigma=0.3)}
    small, large = (
        run(ConstantCatch(tac=50), model, range(4), **noise),
        run(ConstantCatch(tac=90), model, range(2, 4), **noise),
    )
    assert_allclose(small["catch"][:, 2:] / 50, large["catch"] / 90, rtol=1e-7)
    assert small["catch"].std() > 5
    plain = run(ConstantCatch(tac=50), model, range(4))
    assert_allclose(small["reported_catch"] / small["catch"], plain["reported_catch"] / plain["catch"])


@few
@given(st.floats(0.1, 3), st.sampled_from(["default", "cod", "cpue"]))
def test_an_index_follows_the_fish_to_its_power(power, key):
    plain = run(ConstantEffort(effort=3))
    bent = run(ConstantEffort(effort=3), hyperstability={key: ff.Hyperstability(power=power)})
    powers = np.array([power, 1 if key == "cpue" else power])[:, None, None]
    changes = [one["index"] / one["history_index"][..., :1] for one in (plain, bent)]
    assert_allclose(changes[1], changes[0] ** powers)
    assert_allclose(bent["history_index"].mean(axis=-1), 1)
    assert_array_equal(bent["ssb"], plain["ssb"])


def test_a_hyperstable_index_keeps_its_published_history_and_runs_on_at_its_level():
    published = np.linspace(9, 5, 10)
    model = b.model(indices={"cpue": ff.Index(stock="cod", published=published, power=0.5)})
    record, fish = run(ConstantEffort(), model), run(ConstantEffort())
    assert_allclose(record["history_index"][0, 0], published)
    q = np.exp(np.log(published / fish["history_index"][0, 0] ** 0.5).mean())
    assert_allclose(record["index"][0], q * fish["index"][0] ** 0.5)


@pytest.mark.filterwarnings("ignore:No tables were given")
@pytest.mark.parametrize(("name", "stock", "prefix"), [("tropical-tuna", "BET", ""), ("bluefin", "west", "area_")])
def test_a_scenario_sets_them_by_stock_in_any_model_and_they_are_stated(name, stock, prefix, tmp_path):
    study = ff.load_study(name)
    changes = {f"implementation.bias.{stock}": 0.1, f"implementation.unreported.{stock}": 0.2}
    changes |= {f"hyperstability.power.{stock}": 0.5}
    if name == "tropical-tuna":
        changes["operating_model.effort_rule"] = "single-stock"
    study = b.study(
        ConstantCatch(tac=500), study.operating_model, years=2, replicates=1, scenarios={"s": ff.Scenario(set=changes)}
    )
    results = ff.run(study, workers=1)
    catch = results[f"{prefix}catch"].values[0, 0]
    assert_allclose(catch[0], 500 * 1.1 * 1.2, rtol=1e-6)
    assert_allclose(catch[1], 500, rtol=1e-6)
    stated = " ".join(json.loads(results.attrs["assumptions"])["s"])
    for words in (f"assumed for {stock}: the fleets fish 10% above", "a further 20%", "to the power 0.5"):
        assert words in stated
    (tmp_path / "study.toml").write_text(results.attrs["study"], encoding="utf-8")
    assert ff.load_study(tmp_path / "study.toml").scenarios == study.scenarios


class Pond(ff.OperatingModel):
    def outline(self):
        return ff.Outline(stocks=("carp",), history=range(2001, 2003), indices={"net": ff.Index(stock="carp")})

    def start(self, replicates, seed, years):
        return Emptying(np.zeros((2, len(replicates))))


class Emptying(ff.Simulation):
    """1,000 t that only fishing changes."""

    truth = None

    def __init__(self, catch):
        self.catch, self.left = catch, 1000 - catch.cumsum(axis=0)

    def advance(self, advice):
        return Emptying(np.vstack([self.catch, advice["carp"].tac]))

    def recent_catch(self, stock):
        return self.catch[-1]

    def observable(self, stock, *, with_ages):
        return ff.Observations(years=2001 + np.arange(len(self.catch)), catch=self.catch, indices={"net": self.left})

    def record(self):
        return {"ssb": (("stock", "replicate", "year"), self.left.T[None])}


def test_a_users_own_model_needs_no_code_for_them():
    changes = {
        "implementation": ff.Implementation(bias=0.25, unreported=0.5),
        "hyperstability": ff.Hyperstability(power=0.5),
    }
    record = run(ConstantCatch(tac=200), Pond(), years=2, **changes)
    seen = [record[name][0, 0] for name in ("tac", "ssb", "reported_catch")]
    assert_allclose(seen, [[200, 200], [625, 250], [250, 250]])
    assert_allclose(record["index"][0, 0], [0.625**0.5, 0.5])


def test_a_name_that_does_not_exist_is_refused_and_a_setting_without_effect_is_told():
    study = b.study(ConstantEffort())
    with pytest.raises(ff.InputError, match='implementation: there is no stock "cdo"'):
        ff.run(study, settings={"implementation.bias.cdo": 0.1})
    with pytest.raises(ff.InputError, match='hyperstability: there is no index or stock "cpue"'):
        ff.run(study, settings={"hyperstability.power.cpue": 0.5})
    with pytest.warns(ff.ResultWarning, match="hyperstability has no effect, since the model has no index"):
        ff.run(study, settings={"hyperstability.power": 0.5}, workers=1)
