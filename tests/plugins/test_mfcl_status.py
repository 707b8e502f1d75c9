"""The status of a made-up MULTIFAN-CL run, and the finding of its files."""

import gzip
import json
import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from mfcl_model import END_YEAR, FIRST_YEAR, edit, write_run

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")

REPORT = "plot-09.par.rep"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mfcl") / "run"
    return folder, write_run(folder)


@pytest.fixture
def truth(original):
    return original[1]


@pytest.fixture
def run(original, tmp_path):
    return shutil.copytree(original[0], tmp_path / "run")


def status(result):
    return [result[name].item() for name in ("stock", "harvest", "depletion")]


def recent(truth):
    sb = truth.sb[-4:].mean()
    return [sb / truth.sb_msy, 1 / truth.multiplier, sb / truth.sb_f0[-11:-1].mean()]


def test_inspect_gives_calendar_years_and_a_yearly_msy(run, truth):
    read = ff.inspect(run).iloc[0]
    assert read["years"] == list(range(FIRST_YEAR, END_YEAR + 1))
    assert_allclose(read["ssb"], truth.sb, rtol=1e-5)
    assert_allclose(read["catch"], truth.fished.tonnes.sum(axis=0).reshape(-1, 4).sum(axis=1), rtol=1e-5)
    assert read["msy"] == pytest.approx(4 * truth.msy_of_a_step)
    assert ff.inspect(run).attrs["notes"] == []


def test_without_a_year_status_is_that_of_the_recent_years(run, truth):
    result = ff.kobe(run)
    assert_allclose(status(result), recent(truth), rtol=1e-5)
    assert (result.attrs["stock_basis"], result.attrs["harvest_basis"]) == ("SBrecent/SBmsy", "Frecent/Fmsy")
    assert "2013-2016, Frecent that of 2012-2015, and SB(F=0) that of 2006-2015" in result.attrs["recent_means"]
    # The last point of the track is the last year's own value, and not the recent mean.
    assert_allclose(result["track_stock"], truth.sb / truth.sb_msy, rtol=1e-5)
    assert_allclose(result["track_depletion"], truth.sb / truth.sb_f0, rtol=1e-5)


def test_a_year_has_its_own_values(run, truth):
    result = ff.kobe(run, year=END_YEAR, stock_reference="0.2 ssb_f0")
    assert result["stock"].item() == pytest.approx(truth.sb[-1] / truth.sb_f0[-1] / 0.2, rel=1e-5)
    assert result["harvest"].item() == pytest.approx(1 / truth.multiplier_for(truth.stock_f[-4:].mean(axis=0)), 2e-3)
    assert "recent_means" not in result.attrs


def test_status_against_the_whole_of_sb_f0_points_to_the_limit(run, truth):
    result = ff.kobe(run, stock_reference="ssb_f0")
    assert result["stock"].item() == pytest.approx(recent(truth)[2], rel=1e-5)
    assert any('"0.2 ssb_f0"' in note for note in result.attrs["notes"])


def test_the_var_file_gives_the_spread_and_the_correlation_is_said_to_be_assumed(run):
    result = ff.kobe(run)
    assert result["sd_log_stock"].item() == pytest.approx(np.sqrt(np.log1p(0.1**2)))
    assert result["sd_log_harvest"].item() == pytest.approx(np.sqrt(np.log1p(0.12**2)))
    assert np.log(result["depletion_upper"] / result["depletion"]).item() == pytest.approx(1.96 * 0.05, rel=1e-3)
    assert any("ASSUMED" in note for note in result.attrs["notes"])


def test_a_var_file_of_another_run_is_not_used(run, tmp_path):
    write_run(tmp_path / "other", fishing=2)
    shutil.copy(tmp_path / "other" / "fish.var", run)
    result = ff.kobe(run)
    assert np.isnan(result["green"].item())
    assert any("fish.var, line 2: has another recent SB" in note for note in result.attrs["notes"])


def test_the_majuro_plot_is_red_below_the_limit_whatever_f_is(tmp_path, cli):
    truths = [write_run(tmp_path / "grid" / f"f{f}", fishing=f, regions=1, steepness=0.98) for f in (0.5, 1, 1.74, 4)]
    _, harvest, depletion = np.transpose([recent(truth) for truth in truths])
    assert ((depletion < 0.2) & (harvest < 1)).any()
    code, output, _ = cli("kobe", "grid", "--method", "point", "--json", "--out", "report", "--workers", 1)
    result = json.loads(output)
    assert code == 0
    assert result["majuro_red"] == pytest.approx(np.mean(depletion < 0.2))
    assert result["majuro_green"] == pytest.approx(np.mean((depletion >= 0.2) & (harvest < 1)))
    assert result["depletion"] == pytest.approx(np.median(depletion), rel=1e-5)
    assert "SBrecent/SB(F=0)" in (tmp_path / "report" / "figures" / "majuro-plot.svg").read_text("utf-8")


def test_only_a_source_with_a_limit_has_a_majuro_plot(run):
    assert ff.plot_majuro(ff.kobe(run)).get_xlabel() == "SBrecent/SB(F=0)"
    with pytest.raises(ff.InputError, match="has no Majuro plot"):
        ff.plot_majuro(ff.kobe("example-grid"))


def test_the_report_alone_gives_the_same_status(run):
    whole = ff.kobe(run)
    for path in run.iterdir():
        if path.name != REPORT:
            path.unlink()
    alone = ff.kobe(run / REPORT)
    assert_allclose(status(alone), status(whole))
    assert_allclose(alone["track_harvest"], whole["track_harvest"], rtol=1e-3)
    assert any("FITTED" in note for note in alone.attrs["notes"])


def test_files_saved_on_windows_or_gzipped_give_the_same(run, truth):
    for path in list(run.iterdir()):
        text = b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n")
        path.unlink()
        (run / f"{path.name.upper()}.gz").write_bytes(gzip.compress(text))
    assert_allclose(status(ff.kobe(run)), recent(truth), rtol=1e-5)
    assert ff.inspect(run, replay=True)["replay"][0]["passed"]


def test_the_last_phase_is_read_and_the_other_reports_are_named(run, truth):
    for name in ("plot-08.par.rep", "plot-hessian.rep"):
        (run / name).write_text("# earlier\n")
    result = ff.kobe(run)
    assert_allclose(status(result), recent(truth), rtol=1e-5)
    assert any("and not plot-08.par.rep, plot-hessian.rep" in note for note in result.attrs["notes"])
    (run / "plot-trial.par.rep").write_text("# another\n")
    with pytest.raises(ff.InputError, match=r"holds several reports.*Give the one that you mean"):
        ff.kobe(run)


def test_a_run_without_sb_f0_has_status_against_msy_alone(run, truth):
    text = (run / REPORT).read_text()
    (run / REPORT).write_text(text[: text.index("# Adult biomass in absence")])
    result = ff.kobe(run)
    assert result["stock"].item() == pytest.approx(recent(truth)[0], rel=1e-5)
    assert "depletion" not in result
    assert any("has no SB(F=0)" in note for note in result.attrs["notes"])


def test_a_run_without_a_yield_analysis_can_only_be_inspected(run):
    edit(run / REPORT, "Tomlinson\n1", "Tomlinson\n0")
    assert np.isnan(ff.inspect(run)["msy"][0])
    with pytest.raises(ff.InputError, match="has no Beverton-Holt yield analysis"):
        ff.kobe(run)


def test_an_msy_by_another_formula_gives_no_yearly_track(run, truth):
    edit(run / REPORT, f"# MSY\n {truth.msy_of_a_step:.6e}", f"# MSY\n {1.1 * truth.msy_of_a_step:.6e}")
    result = ff.kobe(run)
    assert [text.get_text() for text in ff.plot_majuro(result).get_legend().get_texts()][-1] == "Recent, to 2016"
    assert_allclose(status(result), recent(truth), rtol=1e-5)
    assert result.sizes["track_year"] == 0
    assert not ff.inspect(run, replay=True)["replay"][0]["passed"]


def test_a_run_of_two_sexes_has_recent_status_but_no_projection(run, truth):
    edit(
        run / REPORT, "species \n 1\n# Regions species pointer \n 1 1", "species \n 2\n# Regions species pointer \n 1 2"
    )
    assert_allclose(status(ff.kobe(run)), recent(truth), rtol=1e-5)
    with pytest.raises(ff.InputError, match="cannot be projected: it has several species or sexes"):
        ff.k2sm(run, catch="100%")


def test_the_years_of_a_run_s_own_projection_are_not_its_status(run, truth):
    edit(run / "fish.frq", " 0 1 1 0\n 0 0 0 0", " 0 1 1 0\n 2014 2014 2014 2014")
    result = ff.kobe(run)
    assert result["year"].item() == 2013
    assert result["stock"].item() == pytest.approx(truth.sb[2013 - FIRST_YEAR] / truth.sb_msy, rel=1e-5)
    with pytest.raises(ff.InputError, match="projection years of its own"):
        ff.inspect(run, replay=True)
