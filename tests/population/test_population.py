"""The dynamics: survival, movement, spawning, recruitment, and grids of models."""

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import builders as b
import fishframe as ff
from fishframe.population.engine.recruits import RecruitmentCurves
from fishframe.population.model import each_model_once

NO_FISHING = ff.Advice(effort=0.0)
long_runs = settings(max_examples=settings().max_examples // 3)


def test_a_year_of_two_areas_seasons_and_sexes_matches_a_cohort_followed_by_hand():
    lengths, m, f = (0.3, 0.7), np.array([[0.2], [0.4]]), 0.5
    moves = np.array([[[1, 0], [0, 1]], [[0.6, 0.4], [0.1, 0.9]]])
    weight = np.array([1.0, 2.0, 3.0])
    stock = ff.TableStock(
        first_age=1,
        last_age=3,
        plus_group=False,
        natural_mortality=m * np.ones(3),
        weight=weight,
        maturity=[0, 1, 1],
        morphs=[ff.Morph(share=0.5), ff.Morph(share=0.5, spawns=False)],
        recruitment=ff.BevertonHolt(r0=100, steepness=1),
        settlement={"north": 1},
        movement=moves[:, None],
        spawning_season=2,
        spawning_areas=["south"],
    )
    metier = ff.Metier(selectivity={"cod": ff.SelectivityAtAge(values=1)}, f={"cod": [f] * 10}, areas=["south"])
    model = b.model(
        seasons=lengths,
        areas=["north", "south"],
        stocks={"cod": stock},
        fleets={"trawl": ff.QuotaFleet(metiers={"net": metier})},
    )

    ssb = catch = 0.0
    for sex in range(2):
        numbers = np.array([50.0, 0.0])
        for age in range(3):
            for season, length in enumerate(lengths):
                numbers = numbers @ moves[season]
                if season == 1 and sex == 0 and age > 0:
                    ssb += numbers[1] * weight[age]
                z = m[sex] + np.array([0, f])
                catch += numbers[1] * f / z[1] * (1 - np.exp(-z[1] * length)) * weight[age]
                numbers = numbers * np.exp(-z * length)

    record = b.project(model, {}, years=0)[1]
    assert_allclose(record["ssb"][..., -1], ssb, rtol=1e-12)
    assert_allclose(record["catch_by_area"][0, :, 0, -1], [0, catch], rtol=1e-12)


@given(b.models())
def test_fish_are_conserved_through_moving_recruiting_fishing_and_ageing(model):
    simulation = model.start(range(2), 1, 1)
    engine, before = simulation.conditioned.engine, simulation.year_states[-1].next_numbers
    born = np.array([50.0, 70.0])
    year = engine.run_year(before, lambda *_: born, engine.harvest_at(3 * simulation.conditioned.catchability))
    for p, population in enumerate(engine.populations):

        def count(numbers, p=p):
            return engine.of_stock(p, numbers).sum(axis=(0, 1, 2))

        died = sum(
            (engine.of_stock(p, s.exposure) * m).sum(axis=(0, 1, 2))
            for s, m in zip(year.seasons, population.mortality, strict=True)
        )
        caught = sum(count(season.caught) for season in year.seasons)
        too_old = (
            0
            if population.structure.plus_group
            else engine.of_stock(p, year.seasons[-1].survivors)[:, :, -1].sum(axis=(0, 1))
        )
        assert_allclose(count(engine.next_numbers(year)) + died + caught + too_old, count(before) + born, rtol=1e-12)


def unfished(model):
    def idle(metier):
        return attrs.evolve(metier, f={}, catchability={stock: f[0] for stock, f in metier.f.items()})

    fleets = {
        name: attrs.evolve(fleet, metiers={key: idle(metier) for key, metier in fleet.metiers.items()})
        for name, fleet in model.fleets.items()
    }
    return attrs.evolve(model, fleets=fleets)


@given(b.models(sigma=0))
def test_an_unfished_stock_stays_at_ssb0(model):
    record = b.project(unfished(model), dict.fromkeys(model.stocks, NO_FISHING), years=5)[1]
    assert_allclose(record["ssb"], 1e4, rtol=1e-10)


@long_runs
@given(b.models(sigma=0, effort_rules=["single-stock"], curves=["bh", "flat", "ricker"]))
def test_an_unfished_stock_fished_at_fmsy_settles_at_ssbmsy_and_msy(model):
    check_settles_at_msy(unfished(model))


@long_runs
@given(b.models(sigma=0, effort_rules=["single-stock"], curves=["hockey"], areas=1, measures=["apical", "mean"]))
def test_so_does_a_hockey_stick_stock_under_constant_f_at_age(model):
    # Its Fmsy may be the F at which every SSB below the hinge is a steady state. An F that is held by varying effort
    # (an exploitation rate, or one pooled over areas) can dip below the hinge on the way down, and stay there.
    single = {
        name: attrs.evolve(grid, models={"one": one_morph(grid.models["model0"])})
        for name, grid in model.stocks.items()
    }
    check_settles_at_msy(unfished(attrs.evolve(model, stocks=single)))


def one_morph(stock):
    tables = {name: np.array(getattr(stock, name))[:, :1] for name in ("weight", "natural_mortality")}
    return attrs.evolve(stock, morphs=[attrs.evolve(stock.morphs[0], share=1.0)], **tables)


def check_settles_at_msy(model):
    points = b.project(model, {}, years=0)[1]
    advice = {stock: ff.Advice(f=f) for stock, f in zip(model.stocks, points["f_msy"], strict=True)}
    record = b.project(model, advice, years=150)[1]
    assert_allclose(record["f_ratio"][..., -1], 1, rtol=1e-6)
    assert_allclose(record["ssb"][..., -1], points["ssb_msy"], rtol=1e-3)
    assert_allclose(record["catch"][..., -1], points["msy"], rtol=1e-3)


@pytest.mark.parametrize("lag", [1, 3])
def test_recruits_come_from_the_ssb_of_the_lag(lag):
    stock = b.stock(first_age=1, last_age=6, recruitment_lag=lag)
    record = b.project(b.model(stocks={"cod": stock}), {}, years=0)[1]
    depletion = record["ssb"][0, 0, :-lag] / 1e4
    assert_allclose(record["recruits"][0, 0, lag:], record["r0"][0, 0] * 3 * depletion / (0.25 + 2.75 * depletion))


@given(st.floats(0.21, 1), st.sampled_from([ff.BevertonHolt, ff.Ricker]))
def test_steepness_is_recruitment_at_a_fifth_of_ssb0(h, curve):
    assert_allclose(curve(r0=1, steepness=h).curve(np.array([0.0, 20.0, 100.0]), np.array(100.0)), [0, h, 1])


@given(st.floats(0.25, 1), st.floats(0.01, 1))
def test_each_closed_form_equilibrium_is_the_curves_own(h, spr):
    spr, ssb0 = np.array([spr]), np.array([100.0])
    for curve in (
        ff.BevertonHolt(r0=1, steepness=h),
        ff.BevertonHolt(r0=1, steepness=h, flat_top=True),
        ff.Ricker(r0=1, steepness=h),
        ff.HockeyStickRecruitment(r0=1, hinge=41.3),
    ):
        assert_allclose(curve.equilibrium(spr, ssb0), ff.Recruitment.equilibrium(curve, spr, ssb0), atol=1e-9)


def test_a_flat_top_holds_recruitment_at_r0():
    ssb, ssb0 = np.array([50.0, 300.0]), np.array(100.0)
    assert_allclose(ff.BevertonHolt(r0=1, steepness=0.6, flat_top=True).curve(ssb, ssb0), [1.2 / 1.4, 1])
    assert ff.BevertonHolt(r0=1, steepness=0.6).curve(ssb, ssb0)[1] == pytest.approx(7.2 / 6.4)


@pytest.mark.parametrize("corrected", [True, False])
def test_deviations_have_their_mean_spread_and_autocorrelation(corrected):
    curve = ff.BevertonHolt(r0=1, steepness=0.8, sigma=0.6, autocorrelation=0.5, bias_corrected=corrected)
    deviations = RecruitmentCurves([curve] * 4000, np.ones(4000)).deviations(
        np.random.default_rng(1).normal(size=(50, 4000))
    )
    logs = np.log(deviations)
    assert (deviations.mean() if corrected else np.median(deviations)) == pytest.approx(1, abs=0.01)
    assert_allclose(logs.std(axis=1), 0.6, atol=0.03)
    assert np.corrcoef(logs[1:].ravel(), logs[:-1].ravel())[0, 1] == pytest.approx(0.5, abs=0.01)


def test_known_deviations_are_used_as_given_and_run_on():
    curve = ff.BevertonHolt(r0=1, steepness=0.8, sigma=0.4, autocorrelation=0.5, deviations=[0.1, -0.6])
    logs = np.log(RecruitmentCurves([curve], np.ones(1)).deviations(np.zeros((3, 1))))[:, 0]
    assert_allclose(logs, [0.1, -0.6, 0.5 * (-0.6 + 0.08) - 0.08])


def test_a_lower_r0_scales_the_unfished_stock_and_leaves_history_alone():
    base, lower = (b.project(b.model(r0_multiplier=k), {"cod": NO_FISHING}, years=120)[1] for k in (1, 0.8))
    assert_allclose(lower["ssb"][..., :11], base["ssb"][..., :11])
    assert_allclose(lower["ssb"][..., -1], 8000, rtol=1e-6)
    assert_allclose(lower["ssb_ratio"][..., -1], 0.8 * base["ssb_ratio"][..., -1], rtol=1e-6)
    shifted = b.project(b.model(r0_multiplier=0.8, shift_reference_points=True), {"cod": NO_FISHING}, years=120)[1]
    assert_allclose(shifted["ssb_ratio"][..., [9, -1]], base["ssb_ratio"][..., [9, -1]], rtol=1e-6)


@given(b.models(sigma=0))
def test_a_model_in_a_grid_behaves_as_it_does_alone(model):
    advice = dict.fromkeys(model.stocks, ff.Advice(tac=300.0))
    alone = attrs.evolve(model, stocks={name: list(grid.models.values())[-1] for name, grid in model.stocks.items()})
    together, single = b.project(model, advice, years=3)[1], b.project(alone, advice, years=3)[1]
    for name in ("ssb", "catch", "f", "msy"):
        assert_allclose(together[name][:, 1], single[name][:, 1], rtol=1e-9)


def test_grids_are_drawn_without_replacement_or_by_their_weights():
    def drawn(count, **weights):
        grid = ff.StockGrid(models={name: b.stock() for name in "xyz"}, weights=weights)
        model = b.model(stocks={"cod": grid, "ling": grid}, fleets={"trawl": b.fleet({"cod": 0.1, "ling": 0.1})})
        return b.project(model, {}, years=0, replicates=count)[1]["model"]

    assert len(set(zip(*drawn(9), strict=True))) == 9
    weighted = drawn(600, x=3, y=1, z=0)
    assert "z" not in weighted
    assert (weighted == "x").mean() == pytest.approx(0.75, abs=0.04)


def test_life_history_schedules_follow_their_formulas_by_true_age():
    stock = ff.LifeHistoryStock(
        last_age=4,
        linf=100,
        k=0.5,
        t0=-0.1,
        weight_a=1e-5,
        maturity_50=50,
        maturity_95=60,
        natural_mortality=0.2,
        lorenzen_age=3,
        morphs=[ff.Morph(share=0.5), ff.Morph(share=0.5, birth_season=2)],
        recruitment=ff.BevertonHolt(r0=1, steepness=0.8),
    )
    biology = stock.biology(np.array([0.25, 0.75]))

    def length(age):
        return 100 * (1 - np.exp(-0.5 * (age + 0.1)))

    assert biology.weight[0, 1, 2] == pytest.approx(1e-5 * length(1.75) ** 3)
    assert biology.catch_weight[1, 0, 2] == pytest.approx(1e-5 * length(2.625) ** 3)
    assert biology.natural_mortality[1, 0, 2] == pytest.approx(0.2 * length(3) / length(2.625))
    assert biology.maturity[0, 0, 2] == pytest.approx(1 / (1 + 19 ** (-(length(2) - 50) / 10)))


@given(st.floats(0, 5), st.floats(0.1, 3), st.floats(0, 1))
def test_selectivity_curves_pass_through_their_defining_points(x, width, final):
    def at(curve, *sizes):
        return curve.at_age(attrs.evolve(b.stock().biology(np.ones(1)), length=sizes))

    assert_allclose(at(ff.LogisticSelectivity(by="length", at_50=x, at_95=x + width), x, x + width), [0.5, 0.95])
    dome = ff.DomeSelectivity(by="length", peak=x, rise=width, fall=2 * width, final=final)
    assert_allclose(at(dome, x - width, x, x + 99 * width), [np.exp(-0.5), 1, final], atol=1e-12)


@pytest.mark.parametrize(
    ("changes", "shares_history"), [({"r0_multiplier": 0.5, "record_seasons": True}, True), ({"max_f": 0.1}, False)]
)
def test_with_projection_equals_a_new_model_and_shares_history_only_if_that_is_the_same(changes, shares_history):
    base = b.model()
    b.project(base, {"cod": NO_FISHING})
    afresh = b.model(**changes)
    changed = base.with_projection(afresh)
    assert (each_model_once(changed) is each_model_once(base)) == shares_history
    record, expected = (b.project(model, {"cod": ff.Advice(tac=2000.0)}, years=3)[1] for model in (changed, afresh))
    assert list(record) == list(expected)
    for name, values in expected.items():
        assert_array_equal(record[name], values, err_msg=name)
