"""What a replicate counts for in `k2sm` and `strategy`: its weight, its draw, its method and its F limit."""

import attrs
import numpy as np
import pytest
import xarray as xr
from attrs import frozen
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import builders
import fishframe as ff
import spict_data
from fishframe.advice.draws import fitted_lognormal, monte_carlo_error
from fishframe.advice.projection.prepare import prepare
from fishframe.advice.projection.replicates import Replicates
from fishframe.advice.projection.request import ProjectionRequest
from fishframe.report.strategy.tables import decision_tables
from fishframe.sources.opening import open_source
from fishframe.sources.runs.run_set import OpeningOptions
from fishframe.sources.source import Method
from fishframe_hcr import ConstantF
from fishframe_uncertainty import DeltaMVLN, ParameterMonteCarlo
from ss3_model import END, write_model

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
STEADY = {"recruitment": "deterministic", "workers": 1}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return write_model(tmp_path_factory.mktemp("made-up") / "run")


def notes(result):
    return " ".join(result.attrs["notes"])


def test_runs_that_differ_only_in_size_are_models_and_not_projections(tmp_path):
    write_model(tmp_path / "landings", r0=4000.0)
    write_model(tmp_path / "with-unreported", r0=6000.0)
    status = ff.kobe(tmp_path, method="point")
    assert status["model"].values.tolist() == ["landings", "with-unreported"]
    assert not status.attrs["notes"]


def test_runs_that_are_projected_once_count_by_their_weights(tmp_path):
    for name, r0, m in (("poor", 1200.0, 0.3), ("rich", 8000.0, 0.25), ("richer", 9000.0, 0.3)):
        write_model(tmp_path / "grid" / name, r0=r0, m=m)
    (tmp_path / "weights.csv").write_text("model,weight\npoor,97\nrich,2\nricher,1\n")
    weighted = {"method": "grid-mvln", "weights": tmp_path / "weights.csv", "workers": 1}
    alone = {"method": "point", "replicates": 1, **STEADY}

    matrix = ff.k2sm(tmp_path / "grid", catch=[800], years=10, **weighted).isel(year=-1)
    poor = ff.k2sm(tmp_path / "grid" / "poor", catch=[800], years=10, **alone).isel(year=-1)
    assert (poor["p_short"].item(), matrix["p_short"].item()) == (1, 0.97)
    assert matrix["catch_taken"].item() == pytest.approx(poor["catch_taken"].item())
    assert "97.0% at 800" in notes(matrix)

    asked = {"target": "f < f_msy", "probability": 0.5, "horizon": 1}
    tracks = [
        ff.strategy(tmp_path / "grid", **asked, **weighted),
        ff.strategy(tmp_path / "grid/poor", **asked, **alone),
    ]
    of_grid, of_poor = (found["track_upper"].values[found["track_value"].values == 1] for found in tracks)
    assert_allclose(of_grid, of_poor)


@given(st.lists(st.booleans(), min_size=2, max_size=30), st.integers(1, 6))
def test_copies_of_draws_do_not_narrow_an_error(met, copies):
    values = np.tile(np.array(met, dtype=float), copies)
    origins = np.tile(np.arange(len(met)), copies)
    error = monte_carlo_error(values, np.full(len(values), 1 / len(values)), np.zeros(len(values)), origins)
    assert error == pytest.approx(np.std(met, ddof=1) / np.sqrt(len(met)), abs=1e-12)


def test_bootstrap_runs_that_are_used_again_have_the_error_of_their_own_number(tmp_path):
    for number, m in enumerate((0.22, 0.25, 0.3, 0.35)):
        write_model(tmp_path / f"boot{number}", m=m, cv=0)
    drawn = {"method": "bootstrap", "replicates": 40, **STEADY}
    found = ff.strategy(tmp_path, target="f < f_msy", probability=0.5, horizon=1, **drawn)
    matrix = ff.k2sm(tmp_path, effort=[found["value"].item()], years=1, **drawn)
    assert matrix["p_harvest_below"].item() == pytest.approx(0.5)
    assert_allclose([found["mc_se"].item(), matrix["p_harvest_below_mc_se"].item()], np.sqrt(0.25 / 3))
    assert all("40 replicates start from only 4 different draws" in notes(result) for result in (found, matrix))


def test_a_short_chain_has_the_error_of_its_own_length(tmp_path):
    run = write_model(tmp_path)
    stock = ff.kobe(run, method="point")["stock"].item()
    rows = [f"{k} 1 {stock * factor} 0.5" for k, factor in enumerate(np.linspace(0.55, 1.45, 10), start=1)]
    (run / "derived_posteriors.sso").write_text("\n".join([f"Iter Objective_function Bratio_{END} F_{END}", *rows, ""]))
    asked = {"effort": [0], "years": 1, **STEADY}
    middle = ff.k2sm(run, method="point", replicates=1, **asked)["stock"].item()
    matrix = ff.k2sm(run, method="mcmc", replicates=200, stock_reference=f"{middle:.5f} ssb_msy", **asked)
    assert matrix["p_stock_above_mc_se"].item() == pytest.approx(np.sqrt(0.25 / 9), rel=0.1)


def test_a_fit_with_few_draws_has_the_error_of_their_number(tmp_path):
    table = spict_data.write_table(tmp_path / "data.csv")
    ff.fit("spict", table, method="parameter-monte-carlo", replicates=8, workers=1, out=tmp_path / "fit")
    once = ff.k2sm(tmp_path / "fit", effort=[1], years=1, **STEADY)
    middle = f"{once['stock'].item():.6f} ssb_msy"
    matrix = ff.k2sm(tmp_path / "fit", effort=[1], years=1, replicates=8, stock_reference=middle, **STEADY)
    assert matrix["p_stock_above_mc_se"].item() == pytest.approx(np.sqrt(0.25 / 7))

    # A draw that failed is left out, so the replicates that are asked for can outnumber the draws.
    source = open_source(tmp_path / "fit", OpeningOptions())
    request = ProjectionRequest(method=Method.of(ParameterMonteCarlo()))
    projection = prepare(source, request)
    results = xr.Dataset({"model": ("replicate", ["base"] * 20)})
    assert Replicates.of(projection, results).origins.tolist() == [*range(8), *range(8), *range(4)]


def test_normal_gives_the_share_of_the_replicates_even_where_some_collapse(run):
    asked = {"catch": "100%,170%", "years": 8, "replicates": 60, "workers": 1}
    counted, normal = (ff.k2sm(run, method=method, **asked) for method in (None, "normal"))
    assert 0 < counted["p_short"].values.max() < 1
    for name in ("p_harvest_below", "p_stock_above", "harvest", "p_green_mc_se"):
        assert_allclose(normal[name], counted[name])
    assert "counts of the replicates" in notes(normal)

    asked = {"target": "f < f_msy", "probability": 0.6, "horizon": 3, "action": "catch", "replicates": 20}
    assert ff.strategy(run, method="normal", **asked)["value"].item() == ff.strategy(run, **asked)["value"].item()


def test_a_few_collapses_do_not_decide_the_lognormal_that_a_method_is_given():
    scores = stats.norm.ppf((np.arange(1000) + 0.5) / 1000)[:, None]
    harvest = np.where(scores > 1.7, 400.0, 0.6 * np.exp(0.3 * scores))
    fitted = fitted_lognormal(1.5 * np.exp(-0.2 * scores), harvest)
    assert_allclose(np.concatenate(list(fitted.values())), [1.5, 0.6, 0.2, 0.3, -1], rtol=0.01)


@frozen(kw_only=True)
class Blurred(ff.UncertaintyMethod):
    sd: float = 0.25

    def cautions(self, runs):
        return ["The error is assumed."]

    def distribution(self, estimates):
        sd = np.full_like(estimates.stock, self.sd)
        return attrs.evolve(estimates, sd_log_stock=sd, sd_log_harvest=sd, corr_log=0 * sd)


def test_a_users_own_distribution_is_applied_to_a_projection_in_place_of_the_runs_error(run):
    asked = {"effort": [1], "years": 1, "replicates": 3, **STEADY}
    harvest = ff.k2sm(run, method="point", **asked)["harvest"].item()
    matrix = ff.k2sm(run, method=Blurred(), **asked)
    assert matrix["p_harvest_below"].item() == pytest.approx(stats.norm.cdf(-np.log(harvest) / 0.25))
    assert matrix.attrs["notes"] == ["The error is assumed."]

    found = ff.strategy(run, target="f < f_msy", probability=0.9, horizon=1, method=Blurred(), replicates=3, **STEADY)
    at_answer = ff.k2sm(run, method="point", **asked | {"effort": [found["value"].item()]})["harvest"].item()
    assert at_answer == pytest.approx(np.exp(-0.25 * stats.norm.ppf(0.9)), rel=1e-3)
    assert found.attrs["notes"] == ["The error is assumed."]


def test_a_projection_without_any_uncertainty_says_so(run):
    asked = {"effort": [1], "years": 3, "replicates": 3, "method": "point"}
    assert "all its replicates are the same" in notes(ff.k2sm(run, **asked, **STEADY))
    assert not notes(ff.k2sm(run, **asked))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": Blurred(), "settings": {"method.sd": 0.5}}, r"method\.sd: is only for a method that is given by"),
        ({"method": [Blurred(), Blurred(sd=0.5)]}, "Blurred twice"),
        ({"method": DeltaMVLN(assumed_correlation=-0.5)}, "assumed_correlation: has no effect"),
        ({"method": "mcmc", "settings": {"method.steps": 500}}, "steps: has no effect.*only of a fit"),
    ],
)
def test_a_methods_setting_that_could_not_act_is_refused(run, options, words):
    with pytest.raises(ff.InputError, match=words):
        ff.k2sm(run, years=1, replicates=2, **options)


def test_a_catch_that_the_f_limit_holds_back_is_overfishing():
    study = builders.study(ConstantF(f=0.1), builders.model(max_f=0.05))
    asked = {"replicates": 2, **STEADY}
    small = ff.k2sm(study, catch=[1], years=1, **asked)
    matrix = ff.k2sm(study, catch=[1, 1e5], years=2, **asked).isel(method=0)
    assert small["harvest"].item() < 1
    assert matrix["p_short"].values.tolist() == [[0, 0], [1, 1]]
    assert matrix["p_harvest_below"].values.tolist() == [[1, 1], [0, 0]]
    assert "the limit held F below Fmsy" in notes(matrix)

    found = ff.strategy(study, target="f < 2 f_msy", probability=0.5, horizon=1, action="catch", **asked)
    most = ff.k2sm(study, catch=[1e5], years=1, **asked)["catch_taken"].item()
    assert found["value"].item() == pytest.approx(most, rel=1e-3)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"settings": {"draws": 50}}, "draws: has no effect"),
        ({"settings": {"penalties.floor": 0.05}}, "penalties: has no effect"),
        ({"method": "normal", "replicates": 50}, "replicates: has no effect.*project=True"),
    ],
)
def test_strategy_refuses_what_it_would_not_use(run, options, words):
    with pytest.raises(ff.InputError, match=words):
        ff.strategy(run, target="f < f_msy", probability=0.8, **options)


def test_strategy_refuses_recent_years_where_it_reads_projections():
    with pytest.raises(ff.InputError, match="recent_years: has no effect"):
        ff.strategy("example-grid", target="green", probability=0.6, settings={"recent_years": 2})


def test_a_run_in_quarters_is_not_said_to_be_projected_in_years(tmp_path):
    run = write_model(tmp_path, m=1.2, step=0.25)
    certain = {"method": "point", "replicates": 1, **STEADY}
    matrix = ff.k2sm(run, effort=[1], **certain)
    assert matrix.sizes["year"] == 40 and "a catch is that of one step" in notes(matrix)
    found = ff.strategy(run, target="f < f_msy", probability=0.5, horizon=2, window=2, **certain)
    assert "in 2 quarters" in notes(found) and "the last 2 quarters" in " ".join(found.attrs["included"])
    assert "2 quarters" in decision_tables(found)[0].title


def test_the_exempt_fleets_part_of_the_last_catch_counts_the_runs_by_their_weights(tmp_path):
    for name, r0, m in (("slow", 3000.0, 0.15), ("fast", 9000.0, 0.45)):
        write_model(tmp_path / "grid" / name, r0=r0, m=m)
    (tmp_path / "weights.csv").write_text("model,weight\nslow,3\nfast,2\n")

    def exempt_catch(source, **options):
        projection = prepare(open_source(source, OpeningOptions()), ProjectionRequest(**options))
        return projection.last_catch_of(["north"])

    by_run = [exempt_catch(tmp_path / "grid" / name) for name in ("slow", "fast")]
    of_grid = exempt_catch(tmp_path / "grid", weights=tmp_path / "weights.csv")
    assert of_grid == pytest.approx(np.average(by_run, weights=[3, 2]), rel=1e-5)
