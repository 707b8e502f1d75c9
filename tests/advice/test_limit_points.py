"""`strategy` by stochastic projection, and the engine's parts that Davies and Harley call for."""

import json

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import builders
import fishframe as ff
from fishframe_hcr import ConstantCatch, ConstantEffort
from ss3_model import write_model

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
TARGET = "ssb > 0.3 ssb0"


def fishery(sigma=0.5, **changes):
    """In quarters. Trawls and nets take cod and hake; pots take only hake."""
    stocks = {
        name: builders.stock(recruitment=ff.BevertonHolt(ssb0=10_000, steepness=h, sigma=sigma, deviations=[-0.3] * 10))
        for name, h in (("cod", 0.7), ("hake", 0.9))
    }
    fleets = {
        "trawl": builders.fleet({"cod": 0.2, "hake": 0.1}),
        "net": builders.fleet({"cod": 0.05, "hake": 0.05}),
        "pots": builders.fleet({"hake": 0.1}),
    }
    return builders.model(stocks=stocks, fleets=fleets, seasons=[0.25] * 4, **changes)


def study(model=None, rule=None, **changes):
    return builders.study(rule or ConstantEffort(), model or fishery(), **{"replicates": 100, "years": 8} | changes)


def ask(source=None, **options):
    return ff.strategy(
        source or study(), **{"target": TARGET, "probability": 0.9, "horizon": 8, "stock": "cod"} | options
    )


def rerun(rule, exempt=None, **changes):
    model = fishery(record_seasons=True, exempt_fleets=exempt or {})
    return ff.run(study(model, rule, **changes), workers=1).isel(scenario=0, procedure=0)


@pytest.mark.parametrize(("risk", "window"), [("any", 3), ("any", "all"), ("share", 3), ("share", "all")])
def test_an_answer_is_the_most_effort_at_which_a_study_gives_the_probability(risk, window):
    found = ask(target="ssb > 0.25 ssb0", risk=risk, window=window, exempt=["net"])

    def chance(effort):
        results = rerun(ConstantEffort(effort=effort), {"net": "effort", "pots": "effort"}).sel(stock="cod")
        met = results["season_depletion"].isel(year=slice(0 if window == "all" else -window, None)) > 0.25
        return (met.all(["season", "year"]) if risk == "any" else met).mean().item()

    value = found["value"].item()
    assert chance(value) == pytest.approx(found["achieved"].item())
    assert chance(1.001 * value) < 0.9 <= found["achieved"].item() + 1e-12


def test_fresh_random_numbers_give_the_probability_within_its_error():
    found = ask(action="catch", window=3, replicates=400, seed=5)
    rule = {"cod": ConstantCatch(tac=found["value"].item()), "hake": ConstantEffort()}
    apart = {f"operating_model.fleets.{name}.effort_rule": "single-stock" for name in ("trawl", "net")}
    fresh = study(fishery(record_seasons=True), rule, replicates=1000, seed=6).with_settings(apart)
    depletion = ff.run(fresh, workers=1)["season_depletion"].sel(stock="cod").isel(year=slice(-3, None))
    chance = (depletion > 0.3).all(["season", "year"]).mean().item()
    assert abs(chance - 0.9) < 3 * np.hypot(found["mc_se"].item(), np.sqrt(0.09 / 1000))
    assert found["mc_se"].item() == pytest.approx(np.sqrt(0.09 / 400), rel=0.01)
    assert found["lower"].item() < found["value"].item() < found["upper"].item()


@settings(max_examples=4)
@given(
    st.lists(st.floats(0.05, 0.99), min_size=2, max_size=3, unique_by=lambda p: round(p, 6)),
    st.sampled_from(["effort", "catch"]),
    st.sampled_from([TARGET, "green", "f < f_msy"]),
    st.integers(0, 99),
)
def test_more_probability_never_allows_more_fishing_and_any_is_never_below_share(probabilities, action, target, seed):
    model = attrs.evolve(fishery(), stocks={"cod": fishery().stocks["cod"]}, fleets={"trawl": builders.fleet()})
    asked = {"target": target, "probability": sorted(probabilities), "action": action, "seed": seed, "horizon": 5}
    strict, lenient = (ask(study(model), **asked, risk=risk, window=3, replicates=30) for risk in ("any", "share"))
    allowed = [
        one["value"].fillna(np.where(one["outcome"] == "always met", 1e99, -1)).values.ravel()
        for one in (strict, lenient)
    ]
    assert (np.diff(allowed) <= 0).all()
    assert (allowed[0] <= allowed[1] + 1e-3 * np.abs(allowed[1])).all()
    curves = [
        dict(zip(one["curve_value"].values, one["curve_probability"].values, strict=True)) for one in (strict, lenient)
    ]
    shared = curves[0].keys() & curves[1].keys()
    assert len(shared) > 1 and all(curves[0][value] <= curves[1][value] + 1e-12 for value in shared)


def test_the_effort_is_applied_to_the_other_stocks_under_both_recruitments():
    found = ask(exempt=["net"], replicates=20)
    assert found["other_name"].values.tolist() == ["hake"]
    for ending, recruitment in (("", "deterministic"), ("_recent", "recent")):
        model = fishery(future_recruitment=recruitment, exempt_fleets={"net": "effort", "pots": "effort"})
        base, ours = (
            ff.run(study(model, ConstantEffort(effort=effort), replicates=1), workers=1).sel(stock="hake")
            for effort in (1, found["value"].item())
        )
        assert found[f"other_catch_ratio{ending}"].item() == pytest.approx(ours["catch"].sum() / base["catch"].sum())
        assert found[f"other_ssb_ratio{ending}"].item() == pytest.approx((ours["ssb"] / base["ssb"]).values.ravel()[-1])
    assert_allclose(ours["recruits"], ours["history_recruits"].values[..., -3:].mean())


def test_exempt_fleets_keep_their_effort_or_catch_and_the_rest_share_the_tac():
    results = rerun(
        {"cod": ConstantCatch(tac=100), "hake": ConstantEffort(effort=9)}, {"net": "catch", "pots": "effort"}
    )
    catch, recent = results["fleet_catch"], results["history_fleet_catch"].isel(history_year=slice(-3, None))
    assert_allclose(catch.sel(fleet="trawl", stock="cod"), 100, rtol=1e-5)
    assert_allclose(catch.sel(fleet="net") / recent.sel(fleet="net").mean("history_year"), 1, rtol=1e-5)
    assert_allclose(results["fleet_effort"].sel(fleet="pots", stock="hake"), 1, rtol=1e-6)


@settings(max_examples=10)
@given(builders.models(curves=("bh",), sigma=0.0))
def test_every_season_of_a_steady_state_is_at_its_own_reference_point(model):
    model = attrs.evolve(model, record_seasons=True)
    _, unfished = builders.project(model, dict.fromkeys(model.stocks, ff.Advice(effort=0.0)), years=60)
    assert_allclose(unfished["season_depletion"][..., -1], 1, rtol=1e-3)
    for p, stock in enumerate(model.stocks.values()):
        spawning = next(iter(stock.models.values())).spawning_season - 1
        assert_allclose(unfished["season_ssb_ratio"][spawning, p, :, 3:], unfished["ssb_ratio"][p, :, 3:])


def test_every_season_at_fmsy_is_at_ssb_msy():
    model = builders.model(seasons=[0.1, 0.4, 0.5], record_seasons=True)
    f_msy = model.reference_points()["f_msy"]
    _, found = builders.project(model, {name: ff.Advice(f=f_msy[name, 0]) for name in model.stocks}, years=80)
    assert_allclose(found["season_ssb_ratio"][..., -1], 1, rtol=1e-3)


def test_effort_deviations_spread_f_about_its_mean_but_leave_a_tac_alone():
    plain, noisy = (builders.model(effort_sigma=sigma) for sigma in (0.0, 0.3))
    f = [builders.project(one, {"cod": ff.Advice(effort=1.0)}, 4, 1000)[1]["f"][0, :, -4:] for one in (plain, noisy)]
    assert (f[1] / f[0]).mean() == pytest.approx(1, abs=0.015)
    assert np.log(f[1] / f[0]).std() == pytest.approx(0.3, abs=0.01)
    assert_allclose(builders.project(noisy, {"cod": ff.Advice(tac=500.0)}, 4, 20)[1]["catch"][0, :, -4:], 500)


def test_uncertain_starting_numbers_spread_ssb_as_independent_year_classes_do():
    ssb = [
        builders.project(builders.model(numbers_sigma=sigma), {"cod": ff.Advice(effort=0.0)}, 1, 2000)[1]["ssb"][0]
        for sigma in (0.0, 0.3)
    ]
    assert_allclose(ssb[0][:, :-1], ssb[1][:, :-1])
    ratio, single = ssb[1][:, -1] / ssb[0][:, -1], np.sqrt(np.expm1(0.09))
    assert ratio.mean() == pytest.approx(1, abs=0.012)
    assert single / 2 * 0.95 < ratio.std() < 0.8 * single  # four year classes spawn


def test_a_target_beyond_reach_gives_what_no_fishing_would():
    found = ask(
        target=["ssb > 1.5 ssb0", "ssb > 1% ssb0"], horizon=1, replicates=10, settings={"operating_model.max_f": 1}
    )
    assert found["outcome"].values.ravel().tolist()[0] == "never met"
    assert found["achieved"].values.ravel()[0] == 0 and np.isnan(found["value"].values.ravel()[0])
    found = ask(target="ssb > 1% ssb0", horizon=1, action="catch", replicates=10, settings={"operating_model.max_f": 1})
    assert found["outcome"].item() == "always met"


def test_too_few_replicates_for_the_probability_are_pointed_out():
    found = ask(probability=0.99, replicates=20)
    assert np.isnan(found["lower"].item()) and any("too few replicates" in note for note in found.attrs["notes"])


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grid")
    for m in (0.25, 0.3, 0.35):
        write_model(folder / f"m{m}", m=m)
    return folder


def test_methods_on_a_grid_of_runs(grid, tmp_path):
    asked = {"target": "ssb > ssb_msy", "probability": 0.9, "horizon": 6}
    methods = ["naive-monte-carlo", "parameter-monte-carlo", "normal"]
    found = ff.strategy(grid, **asked, method=methods, replicates=256, out=tmp_path)
    naive, drawn, normal = found["value"].values.ravel()
    assert drawn < naive and normal == pytest.approx(drawn, rel=0.15)
    assert set(found["decision_model"].values) == {"m0.25", "m0.3", "m0.35"}

    # The matrix at the answer says the same.
    for method, replicates in (("normal", 250), ("grid-mvln", None)):
        value = ff.strategy(grid, **asked, method=method, replicates=replicates)["value"].item()
        matrix = ff.k2sm(grid, effort=[value], years=6, method=method, replicates=replicates)
        assert matrix["p_stock_above"].values.ravel()[-1] == pytest.approx(0.9, abs=2e-3)


def test_a_method_that_gives_each_year_alone_cannot_judge_a_whole_window(grid):
    with pytest.raises(ff.InputError, match='risk="share"'):
        ff.strategy(grid, target="ssb > ssb_msy", probability=0.9, method="grid-mvln", window=3)


def test_normal_scales_a_runs_f_without_projecting_it(grid):
    found = ff.strategy(grid / "m0.3", target="f < f_msy", probability=0.9, method="normal")
    status = ff.kobe(grid / "m0.3", method="normal", settings={"method.assumed_correlation": 0}).isel(
        track_year=[-3, -2, -1]
    )
    mean, upper = status["track_harvest"].mean(), status["track_harvest_upper"].mean()
    assert found["value"].item() == pytest.approx(
        1 / (mean + (upper - mean) * stats.norm.ppf(0.9) / stats.norm.ppf(0.975))
    )
    assert "replicates" not in found.attrs


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"stock": None}, "Choose one with `stock`: cod, hake"),
        ({"stock": "cods"}, 'Did you mean "cod"'),
        ({"exempt": ["trawls"]}, 'Did you mean "trawl"'),
        ({"exempt": ["trawl"], "exempt_catch": ["net"]}, "leaves no fleet"),
        ({"exempt": ["net"], "exempt_catch": ["net"]}, "both"),
        ({"settings": {"recent_years": 2}, "share_years": "2005"}, "only one of them"),
        ({"agreed": [500, 500], "horizon": [2, 8]}, "Give 3 or more"),
        ({"method": "mcmc"}, "naive-monte-carlo"),
        ({"method": "parameter-monte-carlo"}, "no standard errors"),
    ],
)
def test_mistakes_say_what_would_work(options, words):
    with pytest.raises(ff.InputError, match=words):
        ask(**options, replicates=5)


def test_the_command_gives_both_tables_and_their_figures(cli, tmp_path):
    options = "--stock BET --probability 0.9 --horizon 4 --window 3 --exempt North_BB,Others --replicates 30 --json"
    code, out, _ = cli("strategy", "tropical-tuna", "--target", "ssb > 0.5 ssb_msy", *options.split(), "--out", "o")
    found = json.loads(out)
    assert code == 0 and found["rows"][0]["achieved"] >= 0.9 and found["rows"][0]["horizon"] == 4
    assert [row["name"] for row in found["others"]] == ["SKJ", "YFT"]
    assert all((row["catch_ratio"] - 1) * (row["ssb_ratio"] - 1) < 0 for row in found["others"])
    assert {path.stem for path in (tmp_path / "o" / "figures").iterdir()} == {
        "risk-curves",
        "strategy-ssb",
        "other-stocks",
    }


def test_a_model_that_names_no_states_of_nature_is_projected():
    asked = {"stock": "west", "replicates": 5, "workers": 1}
    found = ff.strategy("bluefin", target="ssb > 0.8 ssb_msy", probability=0.6, horizon=4, **asked)
    efforts = found["value"].item() * np.array([0.9999, 1.001])
    matrix = ff.k2sm("bluefin", effort=efforts, years=4, stock_reference="0.8 ssb_msy", **asked)
    at, beyond = matrix["p_stock_above"].values[0, :, -1]
    assert beyond < 0.6 <= at
    assert found["other_name"].values.tolist() == ["east"]


@pytest.mark.parametrize("reference", ["0.3 ssb0", "0.8 ssb_msy"])
def test_a_seasonal_runs_ssb_is_judged_at_spawning_as_in_k2sm(grid, reference):
    found = ff.strategy(grid / "m0.3", target=f"ssb > {reference}", probability=0.8, horizon=5, replicates=50)
    efforts = found["value"].item() * np.array([0.999999, 1.001])
    matrix = ff.k2sm(grid / "m0.3", effort=efforts, years=5, replicates=50, stock_reference=reference)
    at, beyond = matrix["p_stock_above"].values[0, :, -1]
    assert beyond < 0.79 and at == pytest.approx(0.8)


@pytest.mark.parametrize(("years", "span"), [(None, "2009-2020"), (1, "2017-2020")])
def test_recent_effort_is_of_the_same_whole_years_with_and_without_a_projection(tmp_path, years, span):
    asked = {"target": "f < f_msy", "probability": 0.5, "settings": {"recent_years": years} if years else {}}
    run = write_model(tmp_path, m=1.2, step=0.25)
    for options in ({"method": "normal"}, {"horizon": 1, "replicates": 2}):
        assert span in " ".join(ff.strategy(run, **asked, **options).attrs["included"])


def test_with_exempt_fleets_the_last_catch_and_its_percentages_are_of_the_others():
    found = ask(study(fishery(sigma=0)), action="catch", exempt=["net"], agreed="100%", horizon=3, replicates=2)
    history = ff.run(study(fishery(sigma=0), replicates=1, years=1), workers=1)["history_fleet_catch"]
    trawl = history.sel(stock="cod", fleet="trawl").values.ravel()[-1]
    assert found.attrs["recent"] == pytest.approx(trawl, rel=1e-4)
    assert f"agreed catches of cod: {found.attrs['recent']:,.10g} t" in " ".join(found.attrs["included"])
    assert all(words in " ".join(found.attrs["notes"]) for words in ("comes on top", "hake is assumed"))


@pytest.mark.parametrize("last_catch", [0.0, 1e-6])
def test_the_catch_that_is_found_does_not_depend_on_the_last_catch(monkeypatch, last_catch):
    asked = {"action": "catch", "replicates": 20, "horizon": 3}
    usual = ask(**asked)["value"].item()
    monkeypatch.setattr("fishframe.advice.projection.prepare._last_catch", lambda *_: last_catch)
    found = ask(**asked)
    assert found["value"].item() == pytest.approx(usual, rel=1e-3)
    assert found.attrs["recent"] == last_catch


def test_a_bycatch_fleet_has_no_share_in_the_last_catch(reference):
    def recent(**exempt):
        run = reference / "ss3-more" / "vermilion-snapper-test"
        asked = {"target": "f < f_msy", "probability": 0.9, "action": "catch", "horizon": 1, "replicates": 2}
        return ff.strategy(run, **asked, **exempt, project=True).attrs["recent"]

    assert recent(exempt="REC") == pytest.approx(752.5, abs=0.1)
    assert recent(exempt="SMP_BYC") == pytest.approx(2133.2, abs=0.1)


def test_effort_is_refused_where_recent_effort_catches_nothing(monkeypatch):
    """A model with fleets refuses this itself, so here every advice is made to be no effort."""
    monkeypatch.setattr("fishframe.advice.projection.projection.ConstantAdvice.advise", lambda *_: ff.Advice(effort=0))
    with pytest.raises(ff.InputError, match="no recent fishing"):
        ask(stock="hake", replicates=2)
