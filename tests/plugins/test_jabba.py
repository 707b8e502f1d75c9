"""JABBA's fits: their status, their replay and their projections."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fishframe as ff
import jabba_fit
import r_writer as r
from fishframe.sources.fitted.model import FitModel
from fishframe_jabba import Jabba

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("jabba")


def shares(stock, harvest):
    return {"green": np.mean((stock > 1) & (harvest < 1)), "red": np.mean((stock < 1) & (harvest > 1))}


@pytest.mark.parametrize("trajectories", [True, False])
def test_status_is_a_count_of_the_draws(tmp_path, trajectories):
    fit = jabba_fit.write(tmp_path / "cod_jabba.rdata", k=9000, trajectories=trajectories)
    expected = shares(fit["kobe"]["stock"], fit["kobe"]["harvest"])
    assert 0 < expected["green"] < 1
    status = ff.kobe(tmp_path)
    assert {name: status[name].item() for name in expected} == pytest.approx(expected)
    assert (status.attrs["method"], status.attrs["stock_basis"]) == ("mcmc", "B/Bmsy")
    assert ff.inspect(tmp_path, replay=True)["replay"][0]["passed"]


def test_status_against_other_reference_points(tmp_path):
    last_year = jabba_fit.write(tmp_path / "a.rdata")["kbtrj"].query("year == 2020")
    status = ff.kobe(tmp_path, stock_reference=6000, harvest_reference=0.11)
    assert status["green"].item() == pytest.approx(shares(last_year["B"] / 6000, last_year["H"] / 0.11)["green"])
    with pytest.raises(ff.InputError, match="has no f_spr"):
        ff.kobe(tmp_path, harvest_reference="f_spr")


@settings(max_examples=8)
@given(st.floats(0.6, 3).filter(lambda m: abs(m - 1) > 1e-3), st.sampled_from([0, 0.4]), st.floats(0, 2500))
def test_a_projection_follows_jabbas_equations_in_every_draw(folder, shape, p_lim, catch):
    file = folder / f"{shape}-{p_lim}.rdata"
    fit = jabba_fit.write(file, shape=shape, p_lim=p_lim, draws=8)
    simulation = FitModel(source=file, future_recruitment="deterministic").start(range(8), 1, 12)
    curve = [fit["pars_posterior"][name].to_numpy() for name in ("K", "r", "m")]
    biomass, last_catch = fit["kbtrj"]["B"].to_numpy()[-8:], fit["catch"][-1]
    for _ in range(12):
        simulation = simulation.advance({"stock": ff.Advice(tac=catch)})
        biomass, last_catch = jabba_fit.year_ahead(biomass, last_catch, *curve, p_lim, floor=0.005), catch
    record = {name: values[0] for name, (_, values) in simulation.record().items()}
    assert_allclose(np.sort(record["ssb"][:, -1]), np.sort(biomass), rtol=1e-9)
    assert_allclose(record["catch"][:, -1] + record["shortfall"][:, -1], catch, rtol=1e-5)


def test_fishing_at_fmsy_ends_at_bmsy(tmp_path):
    jabba_fit.write(tmp_path / "a.rdata", shape=1.2)
    simulation = FitModel(source=tmp_path, future_recruitment="deterministic").start(range(3), 1, 200)
    truth = simulation.truth("stock", 2020, 2021)
    for _ in range(200):
        simulation = simulation.advance({"stock": ff.Advice(f=truth.f_msy)})
    assert_allclose(simulation.record()["ssb_ratio"][1][0, :, -1], 1, rtol=1e-6)
    assert_allclose(simulation.record()["catch"][1][0, :, -1], truth.msy, rtol=1e-6)


def test_the_replay_notices_another_model(tmp_path):
    fit = jabba_fit.make(p_lim=0.9, k=30_000)
    fit["settings"]["Plim"] = 0.0
    fit["timeseries"].content[:25] *= 1.05
    assert not ff.inspect(r.save(tmp_path / "a.rdata", fit=fit), replay=True)["replay"][0]["passed"]


def test_an_index_carries_on_with_each_draws_q_and_the_fits_error_unless_it_has_ended(tmp_path):
    fit = jabba_fit.write(tmp_path / "a.rdata")
    ff.new_study(tmp_path / "s.toml", tmp_path / "a.rdata")
    results = ff.run(tmp_path / "s.toml", replicates=60, procedures=["recent-catch"], workers=1).squeeze()
    q_of_replicate = fit["pars_posterior"].set_index("K").loc[results["ssb0"].values, "q.2"].to_numpy()
    errors = np.log(results["index"].sel(series="survey") / results["ssb"]).values - np.log(q_of_replicate)[:, None]
    assert errors.mean() == pytest.approx(0, abs=0.01)
    assert errors.std() == pytest.approx(jabba_fit.SIGMA["survey"], rel=0.05)
    assert results["index"].sel(series="old").isnull().all()
    assert_allclose(results["history_index"].sel(series="survey")[0], fit["inputseries"]["cpue"]["survey"])


def test_a_hyperstable_index_goes_on_from_its_past_level(tmp_path):
    fit = jabba_fit.write(tmp_path / "a.rdata")
    study = ff.new_study(tmp_path / "s.toml", tmp_path / "a.rdata")
    changes = {"years": 3, "hyperstability.power": 0.5}
    results = ff.run(study, replicates=30, procedures=["recent-catch"], settings=changes, workers=1)
    past = fit["inputseries"]["cpue"]["survey"]
    assert past.min() < results["index"].sel(series="survey").median() < past.max()


def test_changes_to_the_future(tmp_path):
    jabba_fit.write(tmp_path / "a.rdata")

    def projected(of=None, multiplier=1.0, **options):
        changes = [ff.Change(of=of, from_year=2022, multiplier=multiplier)] if of else []
        simulation = FitModel(source=tmp_path, changes=changes, **options).start(range(4), 1, 3)
        for _ in range(3):
            simulation = simulation.advance({"stock": ff.Advice(effort=1.0)})
        record = simulation.record_projection()
        return record["ssb"][1][0], record["catch"][1][0], record["f"][1][0]

    assert_allclose(projected("catchability", 1.5)[2] / projected()[2], [[1, 1.5, 1.5]] * 4)
    biomass, catch, _ = projected("recruitment", 0.0, future_recruitment="deterministic")
    assert_allclose(biomass[:, 2], biomass[:, 1] - catch[:, 1])
    assert_allclose(projected("recruitment_sigma", 1.0)[0], projected()[0])
    assert not np.allclose(projected("recruitment_sigma", 2.0)[0][:, 1], projected()[0][:, 1])
    with pytest.raises(ff.InputError, match="does not apply to this operating model"):
        FitModel(source=tmp_path, changes=[ff.Change(of="growth", from_year=2022, multiplier=0.9)]).outline()


@pytest.mark.parametrize(
    ("part", "spoil", "message"),
    [
        ("pars_posterior", lambda table: table.drop(columns="K"), r'jabba\$pars_posterior: has no "K"'),
        ("pars_posterior", lambda table: table[:5], "has 5 values, but must have 60"),
        ("kobe", lambda table: table.assign(stock=np.nan), r"kobe\$stock: value 1 is nan"),
        ("kobe", lambda table: table[::-1], "is not of the same draws"),
        ("kbtrj", lambda table: table[1:], "must start with 60 rows for each year"),
        ("yr", lambda years: years[::-1], "whole years that follow each other"),
    ],
)
def test_a_spoilt_fit_is_refused_with_its_place(tmp_path, part, spoil, message):
    fit = jabba_fit.make()
    with pytest.raises(ff.InputError, match=message):
        Jabba().read(r.save(tmp_path / "a.rdata", jabba=fit | {part: spoil(fit[part])}))


def test_rows_of_a_projection_after_the_fit_are_passed_over(tmp_path):
    fit = jabba_fit.make()
    projected = fit["kbtrj"].tail(60).assign(year=2021, type="prj", B=1.0)
    file = r.save(tmp_path / "a.rdata", jabba=fit | {"kbtrj": pd.concat([fit["kbtrj"], projected])})
    assert_allclose(Jabba().read(file).posterior("ssb_msy", "f_msy").stock[:, -1], fit["kobe"]["stock"])


CASES = ["bigeye-atlantic-2020-shape", "bigeye-atlantic-fox", "swordfish-south-atlantic", "white-marlin"]


@pytest.mark.reference
@pytest.mark.parametrize("case", CASES)
def test_real_fits_give_jabbas_own_status_and_projections(reference, case):
    folder = reference / "jabba" / case
    expected = json.loads((folder / "expected.json").read_text())
    status = ff.kobe(folder)
    for quadrant, probability in expected["last_year"]["kobe"].items():
        assert status[quadrant].item() == pytest.approx(probability, abs=0.002)
    replay = ff.inspect(folder, replay=True)["replay"][0]
    assert_allclose(replay["ssb"], expected["median_by_year"]["B"][-len(replay["ssb"]) :], rtol=1e-8)
    if "fw_jabba" not in expected:
        return
    theirs = expected["fw_jabba"]
    options = {"catch": theirs["catches_after"], "agreed": [theirs["catch_in_first_year"]], "years": 10}
    matrix = ff.k2sm(folder, recruitment="deterministic", **options).sel(year=theirs["years"])
    for catch, by_year in theirs["deterministic"].items():
        ours = matrix.sel(catch=float(catch)).squeeze()
        assert_allclose(ours["stock"], by_year["median_stock"], rtol=1e-6)
        assert_allclose(ours["harvest"], by_year["median_harvest"], rtol=1e-6)
        assert_allclose(ours["p_green"], by_year["p_green"], atol=1e-6)
