"""Draws of SPiCT and of the VPA: made by `fit`, stored, made again later, and projected."""

import json
import pickle
import runpy
import shutil
from pathlib import Path

import attrs
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import fishframe as ff
from fishframe.fitting.draws import require_met
from fishframe.registry.building import build
from fishframe.sources.opening import open_assessment
from fishframe.sources.runs.run_set import OpeningOptions
from fishframe.sources.source import Method, SourceRequest
from fishframe.sources.stored_fit import StoredFit
from fishframe_spict import Spict
from fishframe_uncertainty import Bootstrap, DeltaMVLN, Mcmc, NaiveMonteCarlo, ParameterMonteCarlo
from fishframe_vpa import Vpa
from spict_data import write_table
from vpa_data import write_files, write_tables

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
SPICT = {"shape": 2.0, "steps_a_year": 2, "prior_sdb": [0.06, 0.3]}


@pytest.fixture(scope="module", params=["spict", "vpa"])
def stored(request, tmp_path_factory):
    """The folder of a fit with 12 bootstrap draws, whose data are gone; its result; and the fit itself."""
    folder = tmp_path_factory.mktemp(request.param)
    (folder / "data").mkdir()
    if request.param == "spict":
        data, estimator = write_table(folder / "data" / "a.csv", years=30), Spict(**SPICT)
    else:
        data = write_tables(folder / "data" / "a", noise=0.1, indices=6, years=10)
        estimator = build(Vpa, Vpa.settings_in(data))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("fishframe.report.fit.page._CAPTIONS", {"status": ("Status", "")})
        result = ff.fit(estimator, data, method="bootstrap", replicates=12, seed=3, workers=1, out=folder / "fit")
    found = estimator.fit(data)
    shutil.rmtree(folder / "data")
    return folder / "fit", result, found


def request_for(method, replicates=None, seed=3):
    return SourceRequest(method=Method.of(method), replicates=replicates, seed=seed)


def seen_by(folder, *request, **more):
    """The fit's table of status, as a method sees it."""
    return open_assessment(folder, OpeningOptions()).estimates(request_for(*request, **more)).table


def model_for(folder, method):
    return open_assessment(folder, OpeningOptions()).operating_model(request_for(method)).model


def stocks(table):
    """[draw, year]."""
    return table.rows.pivot(index="iter", columns="year", values="stock").to_numpy()


def test_stored_draws_serve_again_and_more_can_be_made_without_the_data(stored):
    folder, result, _ = stored
    assert StoredFit(folder / "fit.json").drawn_by == "bootstrap"
    assert "Uncertainty by bootstrap" in (folder / "report.html").read_text()
    assert_array_equal(stocks(seen_by(folder, Bootstrap(), 5, seed=9)), result["draw_stock"])
    more = seen_by(folder, Bootstrap(), 14)
    assert len(stocks(more)) == 14 and any("are only 12" in note for note in more.notes)
    assert_allclose(stocks(more)[:12], result["draw_stock"], rtol=1e-12)
    other = seen_by(folder, Bootstrap(residuals=True), 12)
    assert any("other settings" in note for note in other.notes) and not np.allclose(stocks(other), stocks(more)[:12])
    chain = seen_by(folder, Mcmc(steps=30), 7)
    assert len(stocks(chain)) == 7 and any("NOT settled" in note for note in chain.notes)


def test_a_method_that_makes_no_draws_sees_the_estimate(stored):
    delta, naive = seen_by(stored[0], DeltaMVLN()), seen_by(stored[0], NaiveMonteCarlo())
    assert not delta.has_draws and not naive.has_draws
    assert model_for(stored[0], DeltaMVLN()).status_uncertainty
    assert not model_for(stored[0], NaiveMonteCarlo()).status_uncertainty
    assert delta.rows["sd_log_stock"].all()
    assert not naive.rows["sd_log_stock"].any()


def test_a_replicate_projects_its_own_draw_whatever_it_is_started_with(stored):
    folder, result, _ = stored
    model = model_for(folder, Bootstrap())

    def projected(replicates):
        record = model.start(replicates, 1, 1).advance({"stock": ff.Advice(effort=1.0)}).record()
        return np.array([record[name][1][0] for name in ("ssb_ratio", "f_ratio")])

    whole = projected(range(15))
    assert_allclose(
        whole[:, :, :-1], [result[f"draw_{n}"][np.arange(15) % 12] for n in ("stock", "harvest")], rtol=1e-6
    )
    for some in ([10, 11, 12, 13], [14, 2, 5]):
        assert_allclose(projected(some), whole[:, some], rtol=1e-9)
    certain = attrs.evolve(model, status_uncertainty=False).start([0, 1], 1, 1).record()["ssb_ratio"][1][0]
    assert_allclose(certain, [result["stock"]] * 2, rtol=1e-6)


def test_a_vpa_s_draws_keep_their_f01_when_the_reference_ages_have_a_gap(tmp_path):
    model = Vpa(reference_ages=(1, 5)).fit(write_files(tmp_path)).model
    draws = ParameterMonteCarlo().draw(model, 3, 1)
    record = model.operating_model(draws).start(range(3), 1, 0).record()
    assert_allclose(record["ssb_msy"][1][0], draws.values["ssb_f01"], rtol=1e-6)


def test_a_fit_that_did_not_converge_is_not_drawn_from(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("fishframe_vpa.search._MOST_RESTARTS", 0)
    monkeypatch.setattr("fishframe.report.fit.page._CAPTIONS", {})
    code, out, error = cli("fit", "vpa", write_files(tmp_path), "--method", "bootstrap", "--out", "fit", "--json")
    assert code == 1 and "No draws" in error and set(json.loads(out)["uncertainty"]["biomass_lower"]) == {None}
    with pytest.raises(ff.InputError, match="did not converge"):
        seen_by(tmp_path / "fit", Bootstrap())


def test_where_errors_are_small_the_draws_spread_as_the_hessian_says(stored):
    found = stored[2]
    for method, count, tolerance in ((ParameterMonteCarlo(), 600, 0.15), (Bootstrap(), 80, 0.4)):
        draws = method.draw(found.model, count, 1)
        assert not draws.failed
        for name, sd in (("biomass", found.sd_log_biomass), ("harvest", found.status.sd_log_harvest)):
            assert np.log(draws.values[name][:, -1]).std() == pytest.approx(sd[-1], rel=tolerance)


def test_draws_of_an_undetermined_process_error_are_warned_of(tmp_path):
    model = Spict(**SPICT).fit(write_table(tmp_path / "a.csv", years=25)).model
    assert not model.cautions(ParameterMonteCarlo().draw(model, 40, 1))
    model.covariance = model.covariance + np.diag([9.0 * (name == "log sdb") for name in model.names])
    assert "Fit again with a prior_sdb" in model.cautions(ParameterMonteCarlo().draw(model, 40, 1))[-1]


def test_a_worker_s_copy_gives_the_same_whatever_came_before(stored):
    model = stored[2].model
    copy, near = pickle.loads(pickle.dumps(model)), model.estimate + 0.01
    Bootstrap().draw(model, 2, 5)
    assert copy.log_posterior(near) == model.log_posterior(near) < model.log_posterior(model.estimate)
    assert_array_equal(*(Bootstrap(residuals=True).draw(one, 3, 1).values["stock"] for one in (model, copy)))


def test_a_prior_s_uncertainty_reaches_the_bootstrap(tmp_path):
    """The data say next to nothing of a catch error this small."""
    found = Spict(**SPICT, prior_sdc=(0.001, 0.3), prior_beta=()).fit(write_table(tmp_path / "a.csv", years=25))
    sdc = Bootstrap().draw(found.model, 40, 1).values["parameters"][:, found.model.names.index("log sdc")]
    assert sdc.std() == pytest.approx(0.3, rel=0.35)


@pytest.mark.parametrize("harm", ["missing", "damaged", "changed", "later"])
def test_harmed_draws_are_refused(stored, tmp_path, harm):
    path = shutil.copytree(stored[0], tmp_path / "fit") / "draws.nc"
    draws = xr.load_dataset(path, engine="h5netcdf")
    assert draws["stock"].dims == ("draw", "status_year")
    path.unlink()
    if harm == "damaged":
        path.write_text("no")
    elif harm != "missing":
        (2 * draws if harm == "changed" else draws).assign_attrs(format_version=1 + (harm == "later")).to_netcdf(
            path, engine="h5netcdf"
        )
    with pytest.raises(ff.InputError, match=f"draws.nc: .*{harm}"):
        seen_by(path.parent, Bootstrap())


def test_damaged_data_are_refused(stored, tmp_path):
    text = json.loads((stored[0] / "fit.json").read_text())
    text["fitted"].popitem()
    (tmp_path / "fit.json").write_text(json.dumps(text))
    with pytest.raises(ff.InputError, match="damaged"):
        seen_by(tmp_path, ParameterMonteCarlo())


def test_the_command(cli, tmp_path):
    fit = ("fit", "vpa", write_files(tmp_path))
    for method in ("normal", "delta-mvln", "parameter-monte-carlo", "bootstrap"):
        code, out, _ = cli(*fit, "--method", method, "--replicates", 40, "--workers", 1, "--json")
        printed = json.loads(out)
        found = printed["uncertainty"]
        assert (code, found["method"], found["failed"]) == (0, method, 0)
        assert found["replicates"] == (40 if method in ("parameter-monte-carlo", "bootstrap") else 0)
        assert (np.diff([found["biomass_lower"], printed["biomass"], found["biomass_upper"]], axis=0) > 0).all()
    assert json.loads(cli(*fit, "--method", "bootstrap", "--replicates", 40, "--workers", 2, "--json")[1]) == printed
    assert "R-hat" in cli(*fit, "--method", "mcmc", "--set", "method.steps=30", "--workers", 1)[1]

    (tmp_path / "study").mkdir()
    (tmp_path / "study" / "results.nc").touch()
    for options, words in (
        (("--replicates", 5), "needs an uncertainty method"),
        (("--scheduler", "nowhere"), "--scheduler: needs an uncertainty method"),
        (("--set", "method.steps=3"), "--set method: needs an uncertainty method, such as --method bootstrap."),
        (("--method", "bootstrap", "--scheduler", "nowhere"), "must be an address with a port"),
        (("--method", "bootstrap", "--replicates", 0), "at least 1"),
        (("--method", "bootstrap", "--seed", -1), "at least 0"),
        (("--method", "boot"), '"bootstrap"'),
        (("--method", "bootstrap", "--set", "method.steps=3"), "method.steps"),
        (("--method", "mcmc", "--set", "method.walkers=4"), "at least 10"),
        (("--out", "study"), "another kind of report"),
    ):
        code, _, error = cli(*fit, *options)
        assert code == 2 and words in " ".join(error.split())


def test_a_scheduler_that_a_method_does_not_use_is_mentioned(tmp_path):
    result = ff.fit("vpa", write_files(tmp_path), method="normal", scheduler="nowhere")
    assert "normal makes no draws of a fit, so `scheduler` has no effect." in result.attrs["notes"]


@pytest.mark.parametrize(
    ("method", "met", "members"),
    [
        (Mcmc(), {"draws"}, "log_posterior"),
        (Bootstrap(), {"draws"}, "residuals, simulate and refit"),
        (ParameterMonteCarlo(), set(), "quantities and covariance"),
    ],
)
def test_a_refusal_names_what_the_fitted_model_would_have_to_provide(method, met, members):
    with pytest.raises(ff.InputError, match=f"^method: it needs .*would have to provide {members}. These would work"):
        require_met("it", method, met)


def test_the_coverage_study_runs():
    study = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "coverage_study.py"))
    study["DRAWING"]["mcmc"] = (Mcmc(steps=30), 1)
    for case in ("spict", "vpa"):
        rows = study["pd"].DataFrame(study["one_data_set"](case, 0, 1.0))
        assert len(rows) == 7 and rows["later_stock"].between(0, 1).all()
        assert len(list(study["table"](rows))) == 10
