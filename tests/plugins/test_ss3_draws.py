"""Stock Synthesis's own MCMC output and bootstrap runs, read as draws."""

import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from ss3_files import SSB, SSB_MSY, YEARS, F, write_run
from ss3_model import END, write_model

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")


def write_chain(folder, columns, *, before=True):
    """As after one ordinary run, -mceval, and another ordinary run."""
    heading, rows = "Iter Objective_function " + " ".join(columns) + " ", np.transpose(list(columns.values()))
    ordinary = [heading, "0 1 " + "7 " * len(columns)]
    draws = [f"{k} 1 {' '.join(map(repr, row.tolist()))} " for k, row in enumerate(rows, start=1)]
    folder.mkdir(exist_ok=True)
    (folder / "derived_posteriors.sso").write_text("\n".join([*ordinary * before, heading, *draws, *ordinary]) + "\n")
    return folder / "derived_posteriors.sso"


def chain(old=False):
    random, (ssb, f) = np.random.default_rng(1), ("SPB", "Fstd") if old else ("SSB", "annF")
    size, rate = random.lognormal(0, 0.2, (2, 500))
    columns = {f"{ssb}_Virgin": 2000 * size**0.5} | {
        f"{ssb}_{year}": one * size for year, one in zip(YEARS, SSB, strict=True)
    }
    columns |= {f"F_{year}": one * rate for year, one in zip(YEARS, F, strict=True)}
    columns |= {"SSB_MSY": SSB_MSY * size**0.5, f"{f}_MSY": random.lognormal(np.log(0.2), 0.1, 500)}
    return columns, SSB[2] / SSB_MSY * size**0.5, F[2] * rate / columns[f"{f}_MSY"]


@pytest.mark.parametrize(("old", "place"), [(False, ""), (True, ""), (False, "mcmc")])
def test_each_mcmc_draw_is_set_against_its_own_reference_points(tmp_path, old, place):
    run = write_run(tmp_path / "run", bratio="40%*Virgin_Biomass", f_basis="_abs_F", old=old)
    columns, stock, harvest = chain(old)
    write_chain(run, {name: [] for name in columns})
    path = write_chain(run / place, columns)
    green = np.mean((stock > 1) & (harvest < 1))
    for found in (ff.kobe(run, method="mcmc"), ff.kobe(path)):
        assert found.attrs["method"] == "mcmc"
        assert_allclose([found["green"], found["stock"]], [green, np.median(stock)])
        assert found["green_mc_se"].item() == pytest.approx(np.sqrt(green * (1 - green) / 499))


def test_a_chain_that_has_not_settled_is_pointed_out(tmp_path):
    run = write_run(tmp_path / "run", bratio="40%*Virgin_Biomass", f_basis="_abs_F")
    columns = chain()[0]
    write_chain(run, columns)
    assert not any("NOT" in note for note in ff.kobe(run, method="mcmc").attrs["notes"])
    write_chain(run, columns | {"SSB_2020": np.sort(columns["SSB_2020"])})
    assert any("NOT" in note and "R-hat" in note for note in ff.kobe(run, method="mcmc").attrs["notes"])


def test_the_rows_of_ordinary_runs_are_not_draws(tmp_path):
    run = write_run(tmp_path / "run")
    with pytest.raises(ff.InputError, match=r"has no derived_posteriors\.sso"):
        ff.kobe(run, method="mcmc")
    path = write_chain(run, {name: [] for name in chain()[0]})
    with pytest.raises(ff.InputError, match="only the estimates of ordinary runs"):
        ff.kobe(run, method="mcmc")
    path.write_text(write_chain(run, chain()[0], before=False).read_text()[:5000])
    with pytest.raises(ff.InputError, match=r"line \d+: .*cut short"):
        ff.kobe(run, method="mcmc")


def test_a_projection_starts_from_the_mcmc_draws(tmp_path):
    run = write_model(tmp_path / "run")
    point = ff.kobe(run, method="point")
    low = np.arange(200) % 4 == 0  # a quarter of the draws have half the stock
    write_chain(run, {f"Bratio_{END}": point["stock"].item() * np.where(low, 0.5, 1), f"F_{END}": 0.5 + 0 * low})
    asked = {"effort": [0], "years": 1, "recruitment": "deterministic"}
    start = ff.k2sm(run, **asked, method="point", replicates=1)["stock"].item()
    found = ff.k2sm(run, **asked, method="mcmc", replicates=500, stock_reference=f"{0.75 * start:.4f} ssb_msy")
    assert found["p_stock_above"].item() == pytest.approx(0.75, abs=0.06)
    assert_allclose([found["stock_lower"].item(), found["stock_upper"].item()], [0.5 / 0.75, 1 / 0.75], rtol=1e-3)


def test_a_projection_has_each_draws_ssb_and_depletion(tmp_path):
    run = write_model(tmp_path / "run")
    ssb0, ssb_msy = np.tile([9000.0, 20000.0], 100), np.tile([4000.0, 5000.0], 100)
    draws = {"SSB_Virgin": ssb0, "SSB_MSY": ssb_msy, f"Bratio_{END}": 0 * ssb0 + 1.5, f"F_{END}": 0 * ssb0 + 0.5}
    write_chain(run, draws)
    record = ff.AssessmentModel(sources={"cod": run}, draws="mcmc").start(range(20), 1, 0).record()
    order = record["ssb0"][1][0].argsort()[[0, -1]]
    assert_allclose(record["ssb0"][1][0, order], [9000, 20000], rtol=1e-3)
    assert_allclose(record["ssb"][1][0, order, -1], [6000, 7500], rtol=1e-3)
    assert_allclose(record["f_ratio"][1][0, :, -1], 0.5, rtol=1e-3)


@pytest.mark.parametrize("layout", ["folders", "numbered"])
def test_bootstrap_runs_are_draws_of_one_model(tmp_path, layout):
    sizes, folder = np.linspace(0.7, 1.3, 8), write_run(tmp_path / "all", ssb=np.multiply(SSB, 9))
    for k, size in enumerate(sizes):
        one = write_run((folder if layout == "folders" else tmp_path) / f"boot{k}00", ssb=np.multiply(SSB, size))
        if layout == "numbered":
            shutil.copy(one / "Report.sso", folder / f"Report_{k}.sso")
    found, green = ff.kobe(folder, method="bootstrap"), np.mean(sizes * SSB[2] > SSB_MSY)
    assert_allclose([found["green"], found["green_mc_se"]], [green, np.sqrt(green * (1 - green) / 7)])
    assert any("too few" in note for note in found.attrs["notes"])


def test_a_failed_bootstrap_run_is_never_dropped_silently(tmp_path):
    for k in range(3):
        write_model(tmp_path / f"boot{k}", r0=5000.0 + 500 * k)
    (tmp_path / "boot1" / "Report.sso").write_text("")
    with pytest.raises(ff.InputError, match="skip_unreadable=True"):
        ff.kobe(tmp_path, method="bootstrap")
    options = {"method": "bootstrap", "skip_unreadable": True}
    for found in (ff.kobe(tmp_path, **options), ff.k2sm(tmp_path, effort=[1], years=2, replicates=4, **options)):
        assert any("1 of 3 bootstrap runs FAILED" in note for note in found.attrs["notes"])


def test_one_run_is_no_bootstrap(tmp_path):
    with pytest.raises(ff.InputError, match='use method="delta-mvln"'):
        ff.kobe(write_run(tmp_path / "run"), method="bootstrap")


def test_draws_from_a_runs_covariance_are_integrated_exactly(tmp_path):
    run = write_run(tmp_path / "run")
    assert ff.kobe(run, method="parameter-monte-carlo")["green"] == ff.kobe(run, method="delta-mvln")["green"]
