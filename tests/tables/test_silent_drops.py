"""Cells and rows that could be lost or misread without a word are refused, or are warned of."""

import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_equal

import fishframe as ff
from fishframe.tables.user_table import UserTable

pytestmark = pytest.mark.filterwarnings("error")

SPELLINGS = {"year": (), "model": (), "catch": (), "weight": ()}


@pytest.fixture
def table(tmp_path):
    def read(text):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return UserTable(tmp_path / "table.csv", SPELLINGS)

    return read


def workbook(folder, rows, old=b"", new=b""):
    """`old` is replaced in the sheet's XML, for what openpyxl cannot write."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(folder / "first.xlsx")
    with zipfile.ZipFile(folder / "first.xlsx") as first, zipfile.ZipFile(folder / "table.xlsx", "w") as changed:
        for name in first.namelist():
            changed.writestr(name, re.sub(old, new, first.read(name)) if old else first.read(name))
    return folder / "table.xlsx"


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (b'<c r="B3" t="e"><v>#REF!</v></c>', 'row 3: catch is "#REF!", but must be a number'),
        (b'<c t="e" s="0" r="B3"><f>1/0</f><v>#DIV/0!</v></c>', 'row 3: catch is "#DIV/0!"'),
        (b'<c r="B3" t="e"><f>X(1)</f><v>#SPILL!</v></c>', 'row 3: catch is "#SPILL!"'),
        (b'<c r="B3"><f>B2*2</f><v></v></c>', "row 3: catch is a formula whose result is not stored"),
        (b'<c r="B3"><f t="shared" si="0"/><v/></c>', "save it again"),
        (b'<c r="B3" t="str"><f>B2*2</f></c>', "result is not stored"),
    ],
)
def test_a_failed_cell_of_a_workbook_is_refused(tmp_path, cell, message):
    path = workbook(tmp_path, [["year", "catch"], [2000, 5], [2001, 6]], rb'<c r="B3".*?</c>', cell)
    with pytest.raises(ff.InputError, match=re.escape(message)):
        UserTable(path, SPELLINGS).numbers("catch")


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        (b'<c r="B3" t="e"><f>NA()</f><v>#N/A</v></c>', np.nan),
        (b'<c r="B3" t="str"><f>IF(B2&gt;9,1,"")</f><v></v></c>', np.nan),
        (b'<c r="B3"><f>B2*2</f><v>10</v></c>', 10),
        (b'<c r="B3" s="0"/><c r="C3" t="e"><v>#REF!</v></c>', np.nan),
    ],
)
def test_sound_formulas_and_errors_in_other_columns_do_no_harm(tmp_path, cell, value):
    path = workbook(tmp_path, [["year", "catch", "check"], [2000, 5], [2001, 6]], rb'<c r="B3".*?</c>', cell)
    assert_equal(UserTable(path, SPELLINGS).numbers("catch"), [5, value])


def test_errors_in_an_xls_file_are_refused():
    """Row 3 of this made-up file has #REF!, a formula that gave #DIV/0!, and #N/A."""
    table = UserTable(Path(__file__).parent / "data" / "errors.xls.gz", SPELLINGS)
    for column in ("typed", "formula"):
        with pytest.raises(ff.InputError, match=f"row 3: {column} is an error such as"):
            table.numbers(column)
    assert_equal(table.numbers("unknown"), [7, np.nan])
    assert table.columns["flag"] == ["True", ""]


def test_an_error_is_no_name_and_a_column_of_errors_is_no_column_of_text(tmp_path):
    with pytest.raises(ff.InputError, match='model is "#REF!", but must name a model'):
        ff.kobe(workbook(tmp_path, [["model", "stock", "harvest"], ["a", 1, 1], ["#REF!", 2, 1]]))
    path = workbook(tmp_path, [["year", "north", "south"], [2000, 1, "#REF!"]])
    wide = ff.LongTable(path, ["index", "year", "value"], keys=["index", "year"])
    with pytest.raises(ff.InputError, match='under "south": value is "#REF!"'):
        wide.array("value", {"index": ["north", "south"], "year": [2000]}, absent=0)


def test_a_comment_that_looks_like_a_row_is_warned_of(table):
    text = "model,weight\na,1\n# 2,3\n## 3,4\n"
    with pytest.warns(ff.ResultWarning, match="rows 3-4: what starts with # was left out as a comment"):
        assert table(text).columns["model"] == ["a"]


def test_other_comments_get_no_warning(table):
    text = "# made in 2020,1\nmodel,weight\na,1\n# checked, twice\n# by us,\n"
    assert table(text).columns["model"] == ["a"]


def test_the_warning_on_comments_is_among_a_results_notes(tmp_path):
    (tmp_path / "status.csv").write_text("model,stock,harvest\na,1,1\nb,2,1\n# 3,2,1\n")
    with pytest.warns(ff.ResultWarning) as caught:
        result = ff.kobe(tmp_path / "status.csv", method="point")
    assert sum("left out as a comment" in str(warning.message) for warning in caught) == 1
    assert any("row 4: what starts with #" in note for note in result.attrs["notes"])


@pytest.mark.parametrize("bare", ["12.5", "0.5"])
def test_percentages_beside_bare_numbers_are_refused(table, bare):
    with pytest.raises(
        ff.InputError, match=f'row 3: weight is "{bare}", but row 2 has "50%". Write all of them with %'
    ):
        table(f"model,weight\na,50%\nb,{bare}\n").numbers("weight")


def test_zero_and_unknown_need_no_percent_sign(table):
    assert_equal(table("model,weight\na,50%\nb,0\nc,NA\n").numbers("weight"), [0.5, 0, np.nan])


@pytest.mark.parametrize("name", ["low steepness and high M", "Source model"])
def test_a_long_name_in_the_last_row_is_no_footnote(table, name):
    assert table(f"model,weight\na,1\nb,1\n{name},\n").columns["model"] == ["a", "b", name]


@pytest.mark.parametrize(
    "text",
    [
        "year,weight\n1,1\n2,1\nas agreed by the group\n",
        "model,weight\na,1\nb,1\n\nas agreed by the group\nand checked by the chair\n",
        "model,weight\na,1\nb,1\nAs agreed by the group.\n",
        "model,weight\na,1\nb,1\nSource: the group\n* revised\n",
    ],
)
def test_footnotes_are_still_left_out(table, text):
    assert len(table(text)) == 2


def test_padding_does_not_make_a_second_name(table):
    assert table("model,weight\na\0\0,1\na,1\n").columns["model"] == ["a", "a"]


def test_a_second_row_is_refused_although_the_first_had_no_value(tmp_path):
    (tmp_path / "index.csv").write_text("year,value\n2000,NA\n2000,2\n")
    with pytest.raises(ff.InputError, match="row 3: is a second row for year 2000"):
        ff.LongTable(tmp_path / "index.csv", ["year", "value"]).array("value", {"year": [2000]}, absent=0)
