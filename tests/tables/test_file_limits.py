"""A file that is too large is refused, zipped or not."""

import gzip
import os
import zipfile

import openpyxl
import pytest

import fishframe as ff
from fishframe.tables import rows as table_rows
from fishframe.tables.inputs.account import accounting
from fishframe.tables.text import read_bytes
from fishframe_vpa.two_box.control_file import read_control
from vpa_data import write_files


def table(path):
    return ff.LongTable(path, ["year"])


@pytest.mark.parametrize(("read", "megabytes"), [(ff.read_text, 500), (table, 250), (ff.load_study, 50)])
def test_a_large_file_is_refused_unread(tmp_path, read, megabytes):
    with (path := tmp_path / "large.toml").open("wb") as file:
        file.truncate(megabytes * 10**6 + 1)
    with pytest.raises(ff.InputError, match=f"large.toml: holds more than {megabytes} MB, which is the limit"):
        read(path)
    path.unlink()


def test_the_limit_holds_after_gzip(tmp_path):
    (path := tmp_path / "study.toml").write_bytes(gzip.compress(b" " * 10**6) * 10_000)
    with pytest.raises(ff.InputError, match="more than 50 MB once unzipped"):
        ff.load_study(path)
    path.write_bytes(gzip.compress(b" " * 10**6))
    assert len(read_bytes(path, 1)) == 10**6


def saved_workbook(path, **cells):
    book = openpyxl.Workbook()
    for place, value in ({"A1": "year", "A2": 2000} | cells).items():
        book.active[place] = value
    book.save(path)
    return path


@pytest.mark.parametrize(("honest", "message"), [(True, "more than 1 MB once unzipped"), (False, "is damaged")])
def test_the_limit_holds_inside_a_workbook_whatever_size_it_declares(tmp_path, monkeypatch, honest, message):
    monkeypatch.setattr(table_rows, "MOST_MEGABYTES", 1)
    path = saved_workbook(tmp_path / "table.xlsx")
    assert table(path).numbers("year").tolist() == [2000]
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/filling.xml", b" " * 2 * 10**6)
        if not honest:
            archive.getinfo("xl/filling.xml").file_size = 10
    with pytest.raises(ff.InputError, match=message):
        table(path)


def test_a_stray_cell_far_away_is_refused_before_the_sheet_is_filled(tmp_path):
    with pytest.raises(ff.InputError, match="as far as column XFD and row 1048576"):
        table(saved_workbook(tmp_path / "table.xlsx", XFD1048576=1))


@pytest.mark.parametrize(
    "text", ["year\n" + "1\n" * 5_000_001, "year" + ",a" * 10_000 + "\n1,1" * 3001], ids=["rows", "cells"]
)
def test_a_table_has_a_limit_on_its_rows_and_cells(tmp_path, text):
    (path := tmp_path / "table.csv").write_text(text)
    with pytest.raises(ff.InputError, match="may have 5,000,000 rows and 30,000,000 cells"):
        table(path)


def test_spict_has_a_limit_on_its_indices(tmp_path):
    (path := tmp_path / "table.csv").write_text(f"year,catch,{','.join(f'i{k}' for k in range(101))}\n2000{',1' * 102}")
    with pytest.raises(ff.InputError, match="has 101 indices, but the limit is 100"):
        ff.read_series(path)


@pytest.mark.parametrize(
    ("ending", "old", "new", "message"),
    [
        (".dat", "2000 2019", "2000 20190", "the last year is 20190, but must be a whole number from 2003 to 2499"),
        (".dat", "\n4\n", "\n101\n", "the number of indices is 101, but must be a whole number from 1 to 100"),
        (".par", "$ 20 ", "$ 99999 0 1 2 0 1\n" * 11 + "$ 20 ", "over a million parameters"),
    ],
)
def test_the_vpas_files_have_limits(tmp_path, ending, old, new, message):
    path = (control := write_files(tmp_path)).with_suffix(ending)
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(ff.InputError, match=message):
        read_control(control)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = " + "[" * 5000 + "]" * 5000, "more than 30 deep"),
        ("a = " + "[" * 40 + "]" * 40, "more than 30 deep"),
        ("a." * 10**5 + "b = 1", "more than 30 deep"),
        ("seed = " + "9" * 5000, "hundreds of digits"),
        ("seed = " + "9" * 400, "hundreds of digits"),
    ],
    ids=["very deep", "deep", "a long key", "a very long number", "a long number"],
)
def test_a_study_file_has_limits_on_its_depth_and_its_numbers(tmp_path, text, message):
    (path := tmp_path / "study.toml").write_text(text)
    with pytest.raises(ff.InputError, match=f"study.toml: has .*{message}"):
        ff.load_study(path)


def test_a_large_file_is_read_once_until_it_changes(tmp_path):
    path = tmp_path / "Report.sso"
    path.write_bytes(b"1 2 3\r\n" * 100_000)
    first = ff.read_text(path, quietly=True)
    with accounting() as account:
        assert ff.read_text(path, quietly=True) is first
    assert len(account.rows()) == 1

    path.write_bytes(b"4 5 6\r\n" * 100_000)
    os.utime(path, (1e9, 1e9))
    assert ff.read_text(path, quietly=True) == "4 5 6\n" * 100_000
