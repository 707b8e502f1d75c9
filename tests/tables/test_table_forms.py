"""Every kind of table, in every form in which people save one, gives what the clean file gives."""

import csv
import gzip
import io
import re
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest

import fishframe as ff
from fishframe.sources.table.read import read_status_table
from fishframe.tables.user_table import UserTable
from table_kinds import read, write_all

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return write_all(tmp_path_factory.mktemp("clean"))


@pytest.fixture(scope="module")
def expected(clean):
    return {kind: read(next(clean.glob(pattern)), clean) for kind, pattern in KINDS.items()}


def text(rows, delimiter=",", end="\n"):
    csv.writer(out := io.StringIO(), delimiter=delimiter, lineterminator=end).writerows(rows)
    return out.getvalue()


def is_number(cell):
    return re.fullmatch(r"-?[\d.]+(e[+-]\d+)?", cell)


def spelt(rows, decimal, thousands=""):
    """Years have no separator."""

    def number(cell, heading):
        whole, point, rest = cell.partition(".")
        if heading not in ("year", "time") and whole.isdigit():
            whole = f"{int(whole):,}".replace(",", thousands)
        return whole + decimal * len(point) + rest

    return [[number(c, h) if is_number(c) else c for c, h in zip(row, rows[0], strict=True)] for row in rows]


def from_r(rows, delimiter, corner):
    def quoted(row):
        return [cell if is_number(cell) else f'"{cell}"' if cell else "NA" for cell in row]

    lines = [corner + quoted(rows[0]), *([f'"{2 * k}"', *quoted(row)] for k, row in enumerate(rows[1:], 1))]
    return "\n".join(map(delimiter.join, lines))


def workbook(rows):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the next sheet"])
    sheet = book.create_sheet("data")
    for row in [["A title"], [], *([None, *row] for row in rows)]:
        sheet.append([float(cell) if cell and is_number(cell) else cell or None for cell in row])
    book.save(out := io.BytesIO())
    return out.getvalue()


TITLE = [["Catch and stock by year and age, in 2021"], ["Year:", "2021"], []]
FORMS = {
    "tabs in UTF-16.tsv": lambda rows: text(rows, "\t", "\r\n").encode("utf-16"),
    "UTF-16 without a mark.txt": lambda rows: text(rows, "\t").encode("utf-16-be"),
    "UTF-8 with a mark, from an old Mac.CSV": lambda rows: text(rows, end="\r").encode("utf-8-sig"),
    "decimal commas in Windows-1252.csv": lambda rows: ("sep=;\n" + text(spelt(rows, ","), ";")).encode("cp1252"),
    "points between thousands.csv": lambda rows: text(spelt(rows, ",", "."), ";").encode(),
    "commas between thousands.csv": lambda rows: text(spelt(rows, ".", ",")).encode(),
    "spaces between thousands.csv": lambda rows: text(spelt(rows, ",", "\N{NARROW NO-BREAK SPACE}")).encode(),
    "untidy headings.csv": lambda rows: text([[f" {cell.upper()} " for cell in rows[0]], *rows[1:]]).encode(),
    "a title and a footnote.csv": lambda rows: text([*TITLE, *rows, [], ["Source: the working group"]]).encode(),
    "empty rows and columns.csv": lambda rows: text(
        one for row in rows for one in (["", row[0], "", *row[1:], ""], [""] * (len(row) + 3))
    ).encode(),
    "write_csv in R.csv": lambda rows: from_r(rows, ",", ['""']).encode(),
    "write_table in R.txt": lambda rows: from_r(rows, " ", []).encode(),
    "rows and columns reversed.csv": lambda rows: text(row[::-1] for row in [rows[0], *rows[:0:-1]]).encode(),
    "gzipped.csv.gz": lambda rows: gzip.compress(text(rows).encode()),
    "a workbook.xlsx": workbook,
}
KINDS = {"results": "results.*", "weights": "weights.*", "series": "series.*"}
KINDS |= {name: f"{name}/*" for name in ("spict", "vpa", "bluefin")}


def copied(clean, kind, tmp_path):
    folder = tmp_path / "données 2021"
    for path in clean.glob(KINDS[kind]):
        (copy := folder / path.relative_to(clean)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, copy)
    return sorted(folder.glob(KINDS[kind]))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("form", FORMS)
def test_a_table_as_people_save_it_gives_the_same(clean, expected, tmp_path, form, kind):
    for path in copied(clean, kind, tmp_path):
        rows = list(csv.reader(path.read_text(encoding="utf-8").splitlines()))
        if len(rows) < 1000:  # bluefin's longest has nothing that the others lack
            path.unlink()
            (saved := path.with_name(f"{path.stem.title()}.{form.partition('.')[2]}")).write_bytes(FORMS[form](rows))
    assert read(saved, clean) == expected[kind]


def wide(key, value, prefix="", corner=None):
    def change(table):
        rest = [name for name in table if name not in (key, value)]
        found = table.pivot(index=rest, columns=key, values=value).add_prefix(prefix).reset_index()
        return found if corner is None else found.rename(columns={rest[0]: corner})

    return change


def long(*keys, naming="quantity"):
    return lambda table: table.melt(list(keys), var_name=naming)


def on_its_side(table):
    return table.set_index(table.columns[0]).T.rename_axis(table.columns[0]).reset_index()


def long_with_errors(table):
    ids = table[["model", "catch", "year", "corr"]]
    parts = {"SSB/SSBmsy": "stock", "F/Fmsy": "harvest"}
    return pd.concat(ids.assign(qname=k, unit=k[0], data=table[v], se=table[f"{v}_se"]) for k, v in parts.items())


@pytest.mark.parametrize(
    ("file", "change"),
    [
        ("results.csv", long("model", "catch", "year")),
        ("results.csv", long_with_errors),
        ("weights.csv", on_its_side),
        ("series.csv", long("year")),
        ("series.csv", long("year", "catch", naming="index")),
        ("series.csv", on_its_side),
        ("series.csv", lambda table: on_its_side(table).rename(columns={"year": ""})),
        ("spict/catch.csv", on_its_side),
        ("spict/index.csv", wide("name", "value")),
        ("spict/index.csv", wide("time", "value")),
        ("vpa/catch.csv", wide("age", "catch")),
        ("vpa/catch.csv", wide("year", "catch", "X")),
        ("vpa/catch.csv", lambda t: wide("age", "catch", "Age ")(t).rename(columns={"Age 4": "4+"}).assign(Total=9)),
        ("vpa/catch.csv", wide("age", "catch", corner="")),
        ("vpa/catch.csv", wide("year", "catch", corner="age\\year")),
        ("vpa/catch.csv", lambda table: table.replace({"age": {"4": "4+"}})),
        ("vpa/catch.csv", lambda t: pd.concat([wide("age", "catch")(t), pd.DataFrame([{"year": "Total", "1": 9}])])),
        ("vpa/biology.csv", long("age")),
        ("vpa/biology.csv", on_its_side),
        ("vpa/index_definitions.csv", on_its_side),
        ("vpa/indices.csv", wide("index", "value")),
        ("vpa/indices.csv", wide("year", "value")),
        ("vpa/partial_catch.csv", wide("age", "catch", "a")),
        ("bluefin/biology.csv", long("population", "age")),
        ("bluefin/biology.csv", lambda table: wide("age", "value")(long("population", "age")(table))),
        ("bluefin/catch_sigma.csv", on_its_side),
        ("bluefin/f_annual.csv", wide("age", "f")),
        ("bluefin/f_quarter_share.csv", wide("quarter", "share", "Q")),
        ("bluefin/index_selectivity.csv", wide("name", "selectivity")),
        ("bluefin/index_series.csv", lambda table: wide("year", "value")(long("name", "year")(table))),
        ("bluefin/movement.csv", wide("to_zone", "probability", "zone_")),
        ("bluefin/numbers_1974.csv", wide("zone", "numbers")),
        ("bluefin/recruitment.csv", wide("population", "recruits_age1")),
    ],
)
def test_wide_and_long_give_the_same(clean, expected, tmp_path, file, change):
    kind = re.split("[/.]", file)[0]
    (path,) = (one for one in copied(clean, kind, tmp_path) if one.as_posix().endswith(f"/{file}"))
    change(pd.read_csv(path, dtype=str, keep_default_na=False)).to_csv(path, index=False)
    assert read(path, clean) == expected[kind]


@pytest.fixture
def saved(tmp_path):
    def save(content, name="table.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


def test_results_may_have_their_years_along_the_top(saved):
    rows = read_status_table(saved("model,quantity,2019,2020\na,SB/SBmsy,2,1.5\na,F/Fmsy,0.5,0.75\n")).rows
    assert rows[["year", "stock", "harvest"]].to_numpy().tolist() == [[2019, 2, 0.5], [2020, 1.5, 0.75]]


def test_an_index_of_the_vpa_may_be_na(saved):
    table = ff.LongTable(saved("year,value\n2000,NA\n2001,2\n"), ["year", "value"])
    assert table.array("value", {"year": [2000, 2001]}, absent=0).tolist() == [0, 2]


def catches(path):
    return UserTable(path, {"year": (), "catch": (), "index": ()}).numbers("catch").tolist()


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("year;catch;index\n2000;1.234;0,5\n", [1234]),
        ("year;catch;index\n2000;1,234;0,5\n", [1.234]),
        ("year\tcatch\tindex\n2000\t1,234\t0.5\n", [1234]),
        ("year\tcatch\n2000\t1.234\n2001\t1.234.567\n", [1234, 1234567]),
        ("year;catch;index\n2000;1.234;0,5\n2001;1.25;0,75\n2002;2;0,25\n", [1.234, 1.25, 2]),
        ("catch\n0,9\n", [0.9]),
        ("year,catch\n2000,1.234\n2001,987\n", [1.234, 987]),
        ('year,catch\n2000,"1,23,456"\n2001,1\'234\n', [123456, 1234]),
        (workbook([["year", "catch", "index"], ["2000", "1.234", "0,5"], ["2001", "2,345", "0,25"]]), [1.234, 2.345]),
    ],
)
@pytest.mark.filterwarnings("error")
def test_other_cells_settle_what_a_mark_means(saved, content, values):
    assert catches(saved(content)) == values


@pytest.mark.parametrize(
    ("content", "value"),
    [('year,catch\n2000,"1,234"\n', 1234), ("year;catch\n2000;1,234\n", 1.234), ("year\tcatch\n2000\t1.234\n", 1.234)],
)
def test_a_mark_on_weak_evidence_is_warned_of(saved, content, value):
    with pytest.warns(ff.ResultWarning, match=f"was read as {value}"):
        assert catches(saved(content)) == [value]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("year;catch\n2000;987\n2001;1.234\n", 'row 3: catch is "1.234", but must be written so that its decimal mark'),
        ("year;catch\n2000;987\n2001;1,234\n", "not in doubt"),
        ("year\tcatch\n2000\t987\n2001\t1.234\n", "not in doubt"),
        ("year\tcatch\n2000\t1,234\n", "not in doubt"),
        ("year;catch;h\n2000;1,234;0.5\n", "not in doubt"),
        ('year,catch,zones\n2000,1.234,"1,2"\n', "not in doubt"),
        ('year,catch,index\n2000,"1,234",0.5\n2001,"1,23",0.5\n', "not in doubt"),
        (workbook([["year", "catch", "index"], ["2000", "1,234", "0.5"]]), "not in doubt"),
        ("year;catch\n2000;1.5\n2001;2,5\n2002;3.5\n", 'row 3: catch is "2,5", but other numbers have "." as their'),
        ("year,catch\n2000,12\N{SUPERSCRIPT TWO}\n", "must be a number"),
        ("year,catch\n2000,1_2\n", "must be a number"),
        ("year,catch\n2000,12,5\n2001,13,5\n", "row 2: has 3 cells, but there are 2 headings. Is a decimal comma"),
        ("year,catch\n1,0,9\n", "row 2: has 3 cells"),
        ("year catch\n2000 1 234\n2001 2 345\n", "row 2: has 3 cells"),
        ("year,catch,index\n2000,987,1\n2001,1,234,\n2002,987,1\n", "row 3: has 4 cells"),
        ("year catch index\n2000 987 1\n2001     2\n", "row 3: has 2 cells, but there are 3 headings. Between spaces"),
        ('year,catch,note\n2000,1,"low\n2001,2,\n2002,3,\n', "has a quotation mark that is not closed"),
    ],
)
def test_what_could_be_read_in_two_ways_is_refused(saved, content, message):
    with pytest.raises(ff.InputError, match=re.escape(message)):
        catches(saved(content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("year,1,2,plus\n2000,5,6,7\n", 'the headings: age is "plus", but must be a number'),
        ("year,V1,V2\n2000,5,6\n", 'the headings: age is "V1"'),
        ("year,1,2\n2000,5,\n", 'row 2, under "2": catch is empty'),
        ("2000,5,6\n2001,5,6\n", 'has no column "year"'),
    ],
)
def test_a_wide_table_loses_no_column_unnoticed(saved, content, message):
    with pytest.raises(ff.InputError, match=re.escape(message)):
        table = ff.LongTable(saved(content), ["year", "age", "catch"], keys=["year", "age"])
        table.array("catch", {"year": [2000], "age": [1, 2]})


def test_a_heading_with_another_unit_is_warned_of(saved, recwarn):
    ff.LongTable(saved("age,Weight [Kg]\n1,5\n"), ["age", "weight (kg)"])
    assert not recwarn
    with pytest.warns(ff.ResultWarning, match=r'under "weight \(g\)" were taken to be in kg'):
        ff.LongTable(saved("age,weight (g)\n1,5\n"), ["age", "weight (kg)"])


def test_two_files_for_one_table_are_refused_unless_one_has_the_very_name(saved):
    saved("year,catch\n2000,1\n", "catch.txt")
    folder = saved("year,catch\n2000,2\n", "CATCH.tsv").parent
    with pytest.raises(ff.InputError, match=r"holds CATCH\.tsv and catch\.txt"):
        ff.LongTable(folder / "catch.csv", ["catch"])
    assert ff.LongTable(saved("year,catch\n2000,3\n", "catch.csv"), ["catch"]).numbers("catch").tolist() == [3]


@pytest.mark.parametrize(("page", "name"), [("cp1250", "Łeba"), ("cp1251", "Треска"), ("cp932", "延縄")])
def test_another_code_page_gives_the_numbers_and_when_it_is_named_the_names(saved, monkeypatch, page, name):
    path = saved(f"year,catch,{name} cpue\n2000,5,1.5\n".encode(page))
    monkeypatch.delenv("FISHFRAME_ENCODING", raising=False)
    with pytest.warns(ff.ResultWarning, match="set FISHFRAME_ENCODING"):
        np.testing.assert_equal(ff.read_series(path)[1][0].value, [1.5])
    monkeypatch.setenv("FISHFRAME_ENCODING", page)
    assert ff.read_series(path)[1][0].name == f"{name} cpue"


@pytest.mark.parametrize(("headings", "names"), [("value,samples", ["index"]), ("cpue,survey", ["cpue", "survey"])])
def test_a_column_beside_an_index_is_another_only_if_the_first_is_not_called_value(saved, headings, names):
    saved("time,catch\n2000,5\n", "catch.csv")
    folder = saved(f"time,{headings}\n2000,1.5,30\n", "index.csv").parent
    assert [one.name for one in ff.read_series(folder)[1]] == names
