"""`fit vpa` on users' files, good and bad."""

import json

import attrs
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fishframe as ff
from fishframe_vpa import Vpa
from fishframe_vpa.two_box.control_file import read_control
from fishframe_vpa.two_box.lines import Lines
from vpa_data import simulate, write_files, write_tables

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")


def edit(control, ending, old, new):
    path = control.with_suffix(ending)
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


WORDS = st.sampled_from(
    ["1", "2.5", "3e2"] * 12 + ["1D2", "0", "-1", "+4", "nan", "inf", "1_0", "'x'", "1,2", "#", "٣"]
)


@given(st.lists(st.lists(WORDS, min_size=2, max_size=4).map(" ".join), max_size=4), st.booleans())
def test_a_block_read_at_once_is_the_block_read_by_lines(tmp_path_factory, rows, closed):
    ending = ["-1", "7"] if closed else []
    path = tmp_path_factory.getbasetemp() / "block"
    path.write_text("\n".join(rows + ending), "utf-8")

    def outcome(read):
        lines = Lines(path)
        try:
            return read(lines), lines.number, bool(lines)
        except ff.InputError as error:
            return str(error)

    by_lines = outcome(lambda lines: [[lines.number, *row[:2]] for row in lines.block("b", "w", 2)])
    assert outcome(lambda lines: lines.table("b", "w", 2).tolist()) == by_lines


def test_files_and_tables_give_the_true_numbers(tmp_path):
    for data in (write_files(tmp_path), write_tables(tmp_path / "tables")):
        np.testing.assert_allclose(ff.fit("vpa", data)["numbers"], 1000 * simulate()[2], rtol=1e-4)


def test_the_command_writes_its_report(cli, tmp_path):
    code, out, _ = cli("fit", "vpa", write_files(tmp_path), "--retrospective", 2, "--out", "fit", "--json")
    printed = json.loads(out)
    assert code == 0 and printed["converged"]
    assert 0 < printed["reference_points"]["f01"] < printed["reference_points"]["f_max"]
    assert printed["mohns_rho"]["biomass"] == pytest.approx(0, abs=1e-4)
    assert len(pd.read_csv("fit/fitted-at-age.csv")) == 120 and len(pd.read_csv("fit/fitted-covariance.csv")) == 25
    code, out, _ = cli("k2sm", "fit", "--replicates", 20, "--json")
    assert (code, json.loads(out)["harvest_basis"], json.loads(out)["stock_basis"]) == (0, "F/F0.1", "SSB/SSB at F0.1")


@pytest.mark.parametrize(
    ("ending", "old", "new", "message"),
    [
        (".dat", "\n2003.0 ", "\n2003 1 2\n#", r"stock.dat, line 10: expected 7 numbers .*catches.*found 3"),
        (".dat", "\n2003.0 ", "\n#", r"stock.dat, line 27: .*catches ends without a row for 2003"),
        (".dat", "-1\n-1\n-1\n", "-1\n-1\n", r"stock.dat, line \d+: expected 8 numbers .*index weights"),
        (".dat", "-1 end", "", r"stock.dat, line \d+: the file ends here.*spawning weights"),
        (".dat", "1 1 1 1 0", "1 1 1 4 0", r"stock.dat, line 28: index 1 survey 1 has a value in 2000, but no"),
        (".dat", "\n2003.0 ", "\n2002 ", r"stock.dat, line 9: .*a later row gives other values"),
        (".dat", "\n2003.0 ", "\n2003 nan ", r"stock.dat, line 10: expected 7 numbers .*found 1"),
        (".par", "$ 20", "$ 19", r"stock.par, line 10: there are 45 parameters, but 46 .* 20 F-ratios"),
        (".par", "01 1 .1", "01 7 .1", r"stock.par, line 1: the method of terminal F, age 1 is 7"),
        (".ctl", "stock.dat", "other.dat", r'stock.ctl, line 2: the data file "other.dat" is not there'),
        (".ctl", "1 zones", "2", "line 8: two-box mixing"),
        (".ctl", "0 tags", "1", "line 10: tag data"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_line(tmp_path, ending, old, new, message):
    control = write_files(tmp_path)
    edit(control, ending, old, new)
    with pytest.raises(ff.InputError, match=message):
        ff.fit("vpa", control)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_from_windows_give_the_same_fit(tmp_path, encoding):
    control = write_files(tmp_path)
    clean = ff.fit("vpa", control)
    edit(control, ".ctl", "stock.dat", r"C:\My runs\STOCK.DAT")
    for path in tmp_path.glob("stock.*"):
        path.write_bytes(path.read_text().replace("\n", "\r\n").encode(encoding))
    assert ff.fit("vpa", control).equals(clean)


def test_a_zero_catch_is_one_fish_with_a_note(tmp_path):
    control = write_files(tmp_path)
    fits = []
    for catch in (1, 0):
        edit(write_files(tmp_path), ".dat", "\n2003.0 ", f"\n2003 {catch} 9e4 9e4 9e4 9e4 9e4\n#")
        fits.append(ff.fit("vpa", control))
    assert fits[0]["numbers"].equals(fits[1]["numbers"])
    assert [any("age 1 in 2003" in note for note in fit.attrs["notes"]) for fit in fits] == [False, True]


def test_a_parameter_on_a_bound_is_named_and_has_no_error(tmp_path):
    control = write_files(tmp_path)
    edit(control, ".par", "$ 5 0", "0 .01 .02 1 .1\n$ 4 0")
    result = ff.fit("vpa", control)
    assert result["converged"] and np.isnan(result["parameter_sd_log"][0])
    assert any("bound: terminal F, age 1" in note for note in result.attrs["notes"])


def test_the_note_on_unused_bootstrap_settings_spells_the_option_for_its_reader(cli, tmp_path):
    control = write_files(tmp_path)
    edit(control, ".ctl", "0\n0\n@", "500\n0\n@")
    assert read_control(control).notes[0].endswith('not used. method="bootstrap" runs one.')
    _, out, error = cli("fit", "vpa", control, "--json")
    assert "not used. --method bootstrap runs one." in out + error


def test_a_setting_that_the_files_overrule_is_refused(tmp_path):
    with pytest.raises(ff.InputError, match="window: has no effect"):
        ff.fit("vpa", write_files(tmp_path), settings={"window": 10})


def test_the_stored_model_replays_the_fit_and_settles_at_f01(tmp_path):
    fit = Vpa().fit(write_files(tmp_path))
    model = attrs.evolve(fit.operating_model, status_uncertainty=False, future_recruitment="deterministic")
    simulation = model.start([0], 1, 80)
    for _ in range(80):
        simulation = simulation.advance({"stock": ff.Advice(f=fit.reference_points["f01"])})
    ssb, stock, harvest = (simulation.record()[name][1][0, 0] for name in ("ssb", "ssb_ratio", "f_ratio"))
    np.testing.assert_allclose(
        [ssb[:20], stock[:20], harvest[:20]], [fit.biomass, fit.status.stock, fit.status.harvest], rtol=1e-5
    )
    assert [ssb[-1], harvest[-1]] == pytest.approx([fit.reference_points["ssb_f01"], 1], rel=1e-5)


def test_a_parameter_that_nothing_bears_on_keeps_its_start_and_is_named(tmp_path):
    control = write_files(tmp_path)
    edit(control, ".dat", "1 1 1 1 0", "1 0 1 1 0")
    result = ff.fit("vpa", control)
    assert result["parameter_estimate"][0] == pytest.approx(0.3)
    assert any("add no error: terminal F, age 1." in note for note in result.attrs["notes"])


def test_a_folder_without_tables_points_to_the_control_file(tmp_path):
    with pytest.raises(ff.InputError, match="control file itself"):
        ff.fit("vpa", tmp_path)


@pytest.mark.parametrize(("on_start", "earlier"), [(2, 4), (0.3, 0.2)])
def test_methods_2_and_4_centre_a_prior_on_the_start_and_on_the_latest_value_of_another_method(
    tmp_path, on_start, earlier
):
    control = write_files(tmp_path)
    ratios = (
        f".1 1.3 5 {on_start} 1e-4\n$ 2 .1 .7 5 {earlier} 1e-4\n.1 .9 5 0 .2\n.1 2 5 {earlier} 1e-4\n$ 15 .1 1 5 0 .2"
    )
    edit(control, ".par", "$ 20 .1 1 5 0 .2", ratios)
    read = read_control(control).parameters[5:10]
    assert [(parameter.searched, parameter.prior_on) for parameter in read if parameter.prior_sd] == [
        (True, k) for k in (-1, 5, 5, 8)
    ]
    # So tight a prior outweighs the data, whose F-ratio is 1.
    f = ff.fit("vpa", control, settings={"starts": 1})["f"].transpose("year", "age").to_numpy()
    np.testing.assert_allclose(f[:5, -1] / f[:5, -2], [1.3, 1.3, 1.3, 0.9, 0.9], rtol=1e-3)


def test_a_name_with_accents_is_found_however_they_are_stored(tmp_path):
    folder = tmp_path / "thon rouge, été"
    folder.mkdir()
    control = write_files(folder)
    control.with_suffix(".dat").rename(folder / "donne\N{COMBINING ACUTE ACCENT}es 1.dat")
    control.write_bytes(control.read_text().replace("stock.dat", "Données 1.dat").encode("cp1252"))
    assert len(read_control(control).years) == 20
