"""`strategy` on sources that are not projected, and its targets and options."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

import fishframe as ff
from fishframe.advice.strategy.logistic import Logistic, fit_logistic
from fishframe.advice.strategy.targets import Target
from ss3_files import CV, F_MSY, LOADING, SSB, SSB_MSY, F, write_run

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
ON_F = {"target": "f < f_msy", "probability": [0.95, 0.9, 0.8]}
# Maunder et al., Table 1.
WEIGHTS = {
    "M": {0.3: 0.1, 0.4: 1, 0.5: 0.1},
    "L2": {175: 0.1, 180: 0.5, 185: 1, 190: 0.5, 195: 0.1},
    "h": {0.8: 1, 0.9: 1, 1: 1},
}


def table(folder, name="table.csv", **columns):
    pd.DataFrame(columns).to_csv(folder / name, index=False)
    return folder / name


def values(source, **options):
    return ff.strategy(source, **options)["value"].values.ravel()


def test_one_row_gives_the_base_case_of_maunders_table_3(cli, tmp_path):
    path = table(tmp_path, harvest=[1.013], harvest_se=[0.1167])
    arguments = ["--target", "f < f_msy", "--probability", "0.95,0.9,0.8", "--method", "normal"]
    code, out, _ = cli("strategy", path, *arguments, "--json")
    found = json.loads(out)
    assert (code, found["others"], found["harvest_basis"]) == (0, [], "F/Fmsy")
    assert [round(row["value"], 2) for row in found["rows"]] == [0.83, 0.86, 0.90]
    assert [row["achieved"] for row in found["rows"]] == pytest.approx([0.95, 0.9, 0.8])
    assert [(row["horizon"], row["mc_se"]) for row in found["rows"]] == [(None, None)] * 3
    assert "0.830" in cli("strategy", path, *arguments)[1]


def test_a_grid_with_table_1s_weights_equals_the_closed_form(tmp_path):
    grid = pd.DataFrame(itertools.product(*WEIGHTS.values()), columns=list(WEIGHTS))
    mean = 1.013 * (0.4 / grid["M"]) ** 1.5 * (grid["L2"] / 185) ** 6 / grid["h"] ** 1.3
    se = 0.1167 * np.linspace(0.8, 1.4, 45)
    path = table(tmp_path, **grid, harvest=mean, harvest_se=se)
    rows = [(axis, level, weight) for axis, levels in WEIGHTS.items() for level, weight in levels.items()]
    weights = table(tmp_path, "a priori.csv", **pd.DataFrame(rows, columns=["axis", "level", "weight"]))
    product = np.prod([grid[axis].map(levels) for axis, levels in WEIGHTS.items()], axis=0)

    def closed_form(p, w):
        return optimize.brentq(
            lambda d: stats.norm.cdf((1 - d * mean) / (d * se)) @ w / w.sum() - p, 0.01, 9, xtol=1e-14
        )

    found = ff.strategy(path, **ON_F, method="normal", weights=[weights, "equal"], out=tmp_path / "out")
    assert found["case"].values.tolist() == ["a priori", "equal"]
    expected = [closed_form(p, w) for w in (product, np.ones(45)) for p in ON_F["probability"]]
    assert_allclose(found["value"].values.ravel(), expected, rtol=1e-9)

    states = pd.read_csv(tmp_path / "out" / "decision-table.csv").query("case == 'a priori' and value == 1")
    assert_allclose(np.sort(states["probability"]), np.sort(stats.norm.cdf((1 - mean) / se)), atol=1e-9)
    assert states["weight"] @ states["probability"] == pytest.approx(states["overall"].iloc[0])
    assert (tmp_path / "out" / "figures" / "risk-curves.png").exists()


def test_each_method_gives_its_own_quantile(tmp_path):
    path = table(tmp_path, harvest=[1.2], harvest_se=[0.3])
    z, sd = stats.norm.ppf(ON_F["probability"]), np.sqrt(np.log1p(0.25**2))
    found = ff.strategy(path, **ON_F | {"target": "f < 0.8 f_msy"}, method=["normal", "delta-mvln", "point"])
    expected = [0.8 / (1.2 + 0.3 * z), 0.8 / (1.2 * np.exp(sd * z)), [0.8 / 1.2] * 3]
    assert_allclose(found["value"].values[:, 0, :, 0], expected, rtol=1e-8)


def test_recent_f_is_the_mean_of_the_last_three_years(tmp_path):
    path = table(tmp_path, year=[2017, 2018, 2019, 2020], harvest=[9, 1.0, 1.1, 1.5], harvest_se=[1, 0.1, 0.1, 0.4])
    asked = {"target": "f < f_msy", "probability": stats.norm.cdf(1), "method": "normal"}
    assert values(path, **asked) == pytest.approx(1 / 1.4)
    assert values(path, **asked, settings={"recent_years": 1}) == pytest.approx(1 / 1.9)


def test_draws_give_an_interval_that_holds_the_true_answer_as_often_as_it_should(tmp_path):
    random, truth, held = np.random.default_rng(1), np.exp(-0.3 * stats.norm.ppf(0.9)), []
    for _ in range(40):
        path = table(tmp_path, iter=range(400), harvest=random.lognormal(0, 0.3, 400))
        found = ff.strategy(path, target="f < f_msy", probability=0.9)
        assert found["achieved"].item() == pytest.approx(0.9)
        held.append(found["lower"].item() < truth < found["upper"].item())
    assert sum(held) >= 34
    assert found["upper"].item() / found["lower"].item() < 1.2


def test_normal_uses_the_variance_of_a_ratio(tmp_path):
    run = write_run(tmp_path / "run", bratio="40%*Virgin_Biomass", f_basis="_abs_F")
    found = ff.kobe(run, method="normal")
    for name, y, x, group, side in (
        ("stock", SSB[2], SSB_MSY, "SSB_std", ("yellow", "red")),
        ("harvest", F[2], F_MSY, "F_std", ("yellow", "green")),
    ):
        sd_y, sd_x, rho = y * CV[group], x * CV["Mgmt_quant"], LOADING[group] * LOADING["Mgmt_quant"]
        sd = np.sqrt(y**2 / x**4 * sd_x**2 + sd_y**2 / x**2 - 2 * y / x**3 * rho * sd_x * sd_y)
        assert sum(found[one].item() for one in side) == pytest.approx(stats.norm.cdf(1, y / x, sd), abs=1e-6)
        assert found[f"{name}_lower"].item() == pytest.approx(stats.norm.ppf(0.025, y / x, sd), rel=1e-5)


def test_normal_keeps_a_tables_own_correlation(tmp_path):
    path = table(tmp_path, stock=[1.1], harvest=[0.9], stock_se=[0.4], harvest_se=[0.3], corr=[-0.7])
    red = stats.multivariate_normal([1.1, -0.9], [[0.16, 0.084], [0.084, 0.09]]).cdf([1, -1])
    assert ff.kobe(path, method="normal")["red"].item() == pytest.approx(red, abs=1e-4)


@pytest.fixture
def projections(tmp_path):
    """Draws at five catches, in which a stock swings from year to year."""
    random = np.random.default_rng(2)
    level, swing = random.normal(0, 0.2, 200), random.normal(0, 0.1, (200, 4))
    rows = [
        (catch, 2021 + t, k, 1.6 * np.exp(level[k] + swing[k, t] - catch * (t + 1) / 2000), catch / 300)
        for catch, t, k in itertools.product(range(0, 500, 100), range(4), range(200))
    ]
    rows = pd.DataFrame(rows, columns=["catch", "year", "iter", "stock", "harvest"])
    return table(tmp_path, **rows), rows


@pytest.mark.parametrize(("risk", "window"), [("any", 1), ("any", 3), ("any", "all"), ("share", 3), ("share", "all")])
def test_a_sources_own_projections_are_interpolated(projections, risk, window):
    path, rows = projections
    rows = rows[rows["year"] > 2024 - (4 if window == "all" else window)].assign(met=rows["stock"] > 1)
    by_draw = rows.groupby(["catch", "iter"])["met"].agg("min" if risk == "any" else "mean")
    chances = by_draw.groupby("catch").mean()
    found = ff.strategy(path, target="ssb > ssb_msy", probability=0.8, risk=risk, window=window)
    assert (found.attrs["action"], found["horizon"].item()) == ("catch", 4)
    assert found["value"].item() == pytest.approx(np.interp(0.8, chances[::-1], chances.index[::-1]))
    assert found["lower"].item() < found["value"].item() < found["upper"].item()


def test_targets_that_no_action_or_every_action_meets_are_said_to_be_so(cli, projections):
    targets = ["--target", "ssb > 3 ssb_msy", "--target", "ssb > 0.1 ssb_msy"]
    code, out, errors = cli("strategy", projections[0], *targets, "--probability", "90%", "--json")
    rows = json.loads(out)["rows"]
    assert (code, [(row["outcome"], row["value"]) for row in rows]) == (0, [("never met", None), ("always met", None)])
    assert "No catch meets" in errors and "Every catch up to 400" in errors


def test_the_logistic_curve_is_near_the_root_and_shows_its_own_error(tmp_path):
    path = table(tmp_path, harvest=[1.013], harvest_se=[0.1167])
    exact, fitted = (ff.strategy(path, **ON_F, method="normal", logistic=flag) for flag in (False, True))
    assert_allclose(fitted["value"], exact["value"], atol=0.01)
    assert not np.allclose(fitted["value"], exact["value"], atol=1e-5)
    d = fitted["value"].values
    assert_allclose(fitted["achieved"], stats.norm.cdf((1 / d - 1.013) / 0.1167))


@given(st.floats(0.9, 1), st.floats(3, 20), st.floats(0.7, 1.5), st.floats(0.5, 2))
def test_a_logistic_fit_recovers_its_curve(top, slope, middle, shape):
    curve, at = Logistic(top, slope, middle, shape), np.linspace(0, 3, 31)
    assert curve(curve.inverse(0.5)) == pytest.approx(0.5)
    assert fit_logistic(at, curve(at)).inverse(0.5) == pytest.approx(curve.inverse(0.5), abs=1e-3)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("ssb > ssb_msy", ("ssb_msy", 1, None)),
        ("SB>=0.5*SBmsy", ("ssb_msy", 0.5, None)),
        (" ssb > 20% ssb0 ", ("ssb0", 0.2, None)),
        ("B/Bmsy > 1.2", ("ssb_msy", 1.2, None)),
        ("F/Fmsy<.8", ("ssb_msy", None, 0.8)),
        ("f < f_msy AND ssb > 0.2 SSB0", ("ssb0", 0.2, 1)),
        ("Green", ("ssb_msy", 1, 1)),
    ],
)
def test_targets_are_read_as_people_write_them(text, meaning):
    target = Target.parse(text)
    assert (target.biomass, target.stock, target.harvest) == meaning


@pytest.mark.parametrize(
    "text", ["ssb < ssb_msy", "f > f_msy", "ssb", "ssb/ssb0 >", "ssb > 0 5 ssb0", "f < f_msy and f < 2 f_msy", "1/0"]
)
def test_a_target_that_does_not_parse_shows_those_that_do(text):
    with pytest.raises(ff.InputError, match=r'The forms are "ssb > ssb_msy"'):
        Target.parse(text)


def test_a_target_is_never_run_as_code(cli, tmp_path):
    code, _, error = cli("strategy", "example-grid", "--target", "open('ran', 'w')", "--probability", "0.9")
    assert code == 2 and "is not a target" in error and not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"probability": "95"}, r"write 0\.95 or 95%"),
        ({"probability": 1}, "below 1"),
        ({"horizon": 2035}, "not a calendar year"),
        ({"window": "0"}, 'or "all"'),
        ({"risk": "all"}, "any, share"),
        ({"action": "tac"}, "effort, catch"),
        ({"target": "ssb > 20 ssb0"}, "write 0.2"),
        ({"target": "ssb > ssb_msy"}, 'no column "stock"'),
        ({"action": "catch"}, "no projections"),
        ({"method": "bootstrap"}, 'use method="delta-mvln"'),
        ({"method": "naive-monte-carlo"}, "no dynamics"),
        ({"exempt": ["longline"]}, "`exempt` does not apply"),
    ],
)
def test_mistakes_say_what_would_work(tmp_path, options, words):
    with pytest.raises(ff.InputError, match=words):
        ff.strategy(table(tmp_path, harvest=[1.0], harvest_se=[0.1]), **ON_F | options)


def test_kobe_refuses_a_table_with_one_ratio(tmp_path):
    with pytest.raises(ff.InputError, match='no column "stock"'):
        ff.kobe(table(tmp_path, harvest=[1.0], harvest_se=[0.1]))


def notes(source, **options):
    return " ".join(ff.strategy(source, **{"target": "f < f_msy", "probability": 0.9} | options).attrs["notes"])


def test_an_answer_without_any_uncertainty_or_for_a_mistaken_risk_is_warned_of(tmp_path):
    path = table(tmp_path, harvest=[1.013], harvest_se=[0.1167])
    assert not notes(path)
    assert "leaves no margin" in notes(path, method="point")
    assert "For a risk of 0.05 of missing it, give 0.95" in notes(path, probability="5%")


def test_an_interval_that_passes_the_lowest_catch_says_so(projections):
    path, rows = projections
    best = (rows.loc[(rows["catch"] == 100) & (rows["year"] == 2024), "stock"] > 1).mean()
    table(path.parent, **rows[rows["catch"] > 0])
    found = ff.strategy(path, target="ssb > ssb_msy", probability=best - 0.005)
    assert "even with the lowest catch projected, 100" in " ".join(found.attrs["notes"])
    assert "A horizon counts from 2020: 4 is 2024." in found.attrs["included"]


def test_a_tiny_recent_f_has_an_answer_and_none_at_all_is_refused(tmp_path):
    path = table(tmp_path, harvest=[1e-4])
    assert values(path, **ON_F, method="point") == pytest.approx(1e4)
    with pytest.raises(ff.InputError, match="no recent fishing"):
        values(table(tmp_path, harvest=[0.0]), **ON_F, method="point")
