"""Tables as their owners keep them: ICES's, RAM Legacy's and JABBA's, and workbooks as people lay them out."""

import struct
import zipfile
from contextlib import suppress

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fishframe as ff
from damage import EDITS, damaged
from fishframe.api.name_lists import names_in

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")

GRAPHS = """FishStock,Note,Year,Low_StockSize,StockSize,High_StockSize,StockSizeDescription,FishingPressure,FMSY,\
MSYBtrigger,ConfidenceIntervalDefinition
cod,,2020,40000,80000,160000,SSB,0.25,0.2,100000,2*sd
cod,,2021,45000,90000,180000,SSB,0.22,0.2,100000,2*sd
cod,,2022,50000,99000,200000,SSB,,0.2,100000,2*sd
ling,,2021,,1.5,,B/Bmsy,0.5,1,0.5,
saithe,a comma, unquoted,2021,,5,,SSB,0.5,1,0.5,95%
"""
RAM = """assessid,stockid,tsid,tsyear,tsvalue
A-1,COD,SSB-MT,2020,30000
A-1,COD,F-1/yr,2020,0.4
A-1,COD,BdivBmsytouse-dimensionless,2020,0.6
A-1,COD,UdivUmsytouse-dimensionless,2020,1.4
"""
JABBA = {
    "CatchSWO.csv": "Yr,LL,PS\n2001,100,NA\n2002,120,30\n2003,NA,NA\n2004,90,10\n",
    "cpueSWO.csv": "Yr,LL\n2001,1.5\n2002,1.25\n2003,NA\n2004,1\n",
    "seSWO.csv": "Yr,LL\n2001,0.1\n2002,0.2\n2003,NA\n2004,0.1\n",
}


@pytest.fixture
def kobe(tmp_path):
    def of(text, method="point", **options):
        (tmp_path / "table.csv").write_text(text)
        return ff.kobe(tmp_path / "table.csv", method=method, **options)

    return of


def folder_of(path, texts):
    for name, text in texts.items():
        (path / name).write_text(text)
    return path


def status(result):
    return [result.stock.item(), result.harvest.item()]


@pytest.mark.parametrize(
    ("headings", "bases"),
    [
        ("BtoBmsy,FtoFmsy", ("B/Bmsy", "F/Fmsy")),
        ("SSB2006/SSBMSY,FCURRENT/FMSY", ("SSB/SSBmsy", "F/Fmsy")),
        ("TBdivTBmsy,ERdivERmsy", ("B/Bmsy", "U/Umsy")),
    ],
)
def test_ratios_under_their_owners_headings(kobe, headings, bases):
    result = kobe(f"Run,Bootstrap,{headings}\nA,1,1.2,0.9\nA,2,0.9,1.1\nB,1,1.1,0.8\nB,2,1.3,0.7\n")
    assert (result.green, result.stock_basis, result.harvest_basis) == (0.75, *bases)


def test_the_usual_heading_comes_first_and_two_others_are_listed(kobe):
    assert status(kobe("stock,harvest,SBrecent/SBmsy,SSB,F\n1.5,0.5,9,9,9\n")) == [1.5, 0.5]
    with pytest.raises(ff.InputError, match=r'TBdivTBmsy, SSBdivSSBmsy. Name one, as in column={"stock"'):
        kobe("TBdivTBmsy,SSBdivSSBmsy,FdivFmsy\n1,2,3\n")


def test_reference_points_in_columns(kobe):
    result = kobe(GRAPHS, where={"FishStock": "cod"})
    assert (result.year, result.stock_basis) == (2021, "SSB/MSYBtrigger")
    assert_allclose(status(result), [0.9, 1.1])
    result = kobe(GRAPHS, where={"FishStock": "ling"})
    assert (result.stock_basis, result.stock) == ("Stock size/MSYBtrigger", 3)


def test_a_row_that_describes_its_numbers_as_ratios_is_not_the_headings(kobe):
    headings = "Year,StockSize,StockSizeDescription,FishingPressure,FishingPressureDescription,FMSY,MSYBtrigger\n"
    assert status(kobe(headings + "2021,1.5,B/Bmsy,0.25,F/Fmsy,1,0.5\n")) == [3, 0.25]


def test_another_spelling_of_the_chosen_stock_is_not_dropped_in_silence(kobe):
    result = kobe(GRAPHS.replace("cod,,2020", "Cod.,,2020"), where={"FishStock": "cod"})
    assert 'the rows with "Cod."' in " ".join(result.notes)


def test_a_column_of_a_matrix_without_its_age_is_refused(tmp_path):
    path = folder_of(tmp_path, {"catch.csv": "year,,2,3\n2001,5,6,7\n"}) / "catch.csv"
    with pytest.raises(ff.InputError, match="column 2: has numbers but no heading"):
        ff.LongTable(path, ("year", "age", "catch"), keys=["year", "age"])


def test_a_misaligned_row_stops_only_its_own_stock(kobe):
    with pytest.raises(ff.InputError, match="has 3 stocks"):
        kobe(GRAPHS)
    with pytest.raises(ff.InputError, match="row 6: has 12 cells"):
        kobe(GRAPHS, where={"FishStock": "saithe"})
    with pytest.raises(ff.InputError, match="row 6: has 12 cells"):
        kobe(GRAPHS, where={"FishStock": ["cod", "saithe"], "Year": 2021}, column={"model": "FishStock"})


@pytest.mark.parametrize(("definition", "score"), [("2*sd", 2), ("90%", 1.644854), ("", 1.959964)])
def test_bounds_give_the_error_as_they_are_defined(kobe, definition, score):
    text = (
        f"SSB,SSB_lo,SSB_hi,Fbar,Fbar_se,corr,ConfidenceIntervalDefinition\n800,400,1600,0.3,0.03,-0.5,{definition}\n"
    )
    result = kobe(text, "delta-mvln", stock_reference=1000, harvest_reference=0.25)
    assert_allclose(status(result), [0.8, 1.2])
    assert_allclose([result.sd_log_stock, result.sd_log_harvest], [np.log(2) / score, np.log(1.01) ** 0.5], rtol=1e-5)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("year,SSB (kilotonnes),F\n2020,30,0.4\n", {}),
        ("year,2019,2020\nSSB,1,30000\nFbar,1,0.4\n", {}),
        ("year,stock,harvest,SSB,F\n2020,7,7,30000,0.4\n", {}),
        ("year,stock,harvest\n2020,30000,0.4\n", {"column": {"ssb": "stock", "f": "harvest"}}),
        (RAM, {}),
    ],
)
def test_numbers_are_set_against_ssb_and_f_in_any_form(kobe, text, options):
    assert_allclose(status(kobe(text, stock_reference=60_000, harvest_reference=0.2, **options)), [0.5, 2])


def test_a_long_extract_of_ram_legacy(kobe):
    assert status(kobe(RAM)) == [0.6, 1.4]
    with pytest.raises(ff.InputError, match="has 2 assessments"):
        kobe(RAM + RAM.partition("\n")[2].replace("A-1", "A-2"))


def test_ratios_are_never_divided_by_a_number_and_ssb_is_never_a_ratio(kobe):
    with pytest.raises(ff.InputError, match="has no column of F itself"):
        kobe("stock,harvest\n1.2,0.8\n", harvest_reference=0.3)
    with pytest.raises(ff.InputError, match=r'has "SSB", but no reference point.*stock_reference'):
        kobe("SSB,F\n12,0.8\n")


def test_a_matrix_of_absolute_projections(tmp_path):
    text = "catch (kilotonnes),year,SSB,F\n,2020,900,0.2\n1,2021,1100,0.1\n2,2021,700,0.4\n"
    path = folder_of(tmp_path, {"table.csv": text}) / "table.csv"
    numbers = {"stock_reference": 1000, "harvest_reference": 0.2, "method": "point"}
    assert_allclose(ff.k2sm(path, **numbers)["stock"].sel(catch=[1000, 2000]).values.ravel(), [1.1, 0.7])
    assert_allclose(ff.strategy(path, target="ssb > ssb_msy", probability=0.5, **numbers)["value"], 1250, rtol=1e-3)


def test_low_base_and_high_may_be_bounds(kobe):
    rows = ",stock,harvest\nlow,0.7,0.5\nbase,1.1,0.8\nhigh,1.6,1.3\n"
    with pytest.raises(ff.InputError, match=r'where=."estimate": "base"'):
        kobe("estimate" + rows)
    assert "count as three models" in " ".join(kobe("case" + rows).notes)
    assert "three models" not in " ".join(kobe("estimate" + rows, column={"model": "estimate"}).notes)


def test_jabbas_three_files(tmp_path):
    data = ff.CatchAndIndices.read(folder_of(tmp_path, JABBA))
    assert (data.catch.time.tolist(), data.catch.value.tolist()) == ([2001, 2002, 2004], [100, 150, 100])
    error = data.indices[0].relative_error
    assert_allclose(error / error[0], [1, 2, 1])
    assert data.notes == ()


def test_tiny_errors_of_a_large_index_are_still_those_of_its_log(tmp_path):
    texts = {"cpueSWO.csv": "Yr,LL\n2001,400\n2002,200\n", "seSWO.csv": "Yr,LL\n2001,0.002\n2002,0.004\n"}
    error = ff.CatchAndIndices.read(folder_of(tmp_path, JABBA | texts)).indices[0].relative_error
    assert_allclose(error[1] / error[0], 2)


def test_only_jabbas_columns_are_added_up_unasked(tmp_path):
    folder_of(tmp_path, {"catch.csv": JABBA["CatchSWO.csv"], "index.csv": JABBA["cpueSWO.csv"]})
    with pytest.raises(ff.InputError, match="fleet_catch"):
        ff.CatchAndIndices.read(tmp_path)
    folder_of(tmp_path, {"catch.csv": "year,LL,PS,Total\n2001,1,2,3\n2002,2,2,4\n"})
    assert ff.CatchAndIndices.read(tmp_path).catch.value.tolist() == [3, 4]


def test_several_stocks_of_catches_are_listed(tmp_path):
    folder_of(tmp_path, {"stocks.csv": "Stock,Year,Catch,CPUE\ncod,2001,1,1\nling,2002,2,2\n"})
    with pytest.raises(ff.InputError, match='2 stocks under "Stock": cod, ling'):
        ff.CatchAndIndices.read(tmp_path)


@pytest.mark.parametrize(
    "catches",
    [
        "time,catch\n2001,8\n2002,8\n2003,2\n2003.25,2\n2003.5,2\n2003.75,2\n",
        "year,quarter,catch\n2001,,8\n2002,,8\n2003,1,2\n2003,2,2\n2003,3,2\n2003,4,2\n",
    ],
)
def test_yearly_and_then_quarterly_catches(tmp_path, catches):
    folder_of(tmp_path, {"catch.csv": catches, "index.csv": JABBA["cpueSWO.csv"]})
    catch = ff.CatchAndIndices.read(tmp_path).catch
    assert catch.duration.tolist() == [1, 1, 0.25, 0.25, 0.25, 0.25]
    assert catch.time.tolist() == [2001, 2002, 2003, 2003.25, 2003.5, 2003.75]


def test_a_gap_among_the_quarters_needs_their_lengths(tmp_path):
    catches = "time,catch\n2002,8\n2003,2\n2003.25,2\n2003.75,2\n2004,2\n"
    with pytest.raises(ff.InputError, match='column "dt"'):
        ff.CatchAndIndices.read(folder_of(tmp_path, {"catch.csv": catches, "index.csv": JABBA["cpueSWO.csv"]}))


@pytest.mark.parametrize(
    ("year", "remedy"), [("2020-01-01", "is a date"), ("2020/21", "fishing year"), ("2020*", "mark")]
)
def test_a_year_that_is_no_number_gets_a_remedy_that_fits(kobe, year, remedy):
    with pytest.raises(ff.InputError, match=remedy):
        kobe(f"year,stock,harvest\n2019,1,1\n{year},1,1\n")


def test_merged_names_are_filled_down_and_hidden_sheets_are_passed_over(tmp_path):
    book = openpyxl.Workbook()
    rows = [["model", "year", "stock", "harvest"], ["a", 2020, 1, 2], [None, 2021, 0.5, 3]]
    for sheet in (book.active, book.create_sheet("old")):
        for row in rows:
            sheet.append(row)
        sheet.merge_cells("A2:A3")
    book["old"].sheet_state = "hidden"
    book["old"].merge_cells("D2:D3")
    book.save(tmp_path / "book.xlsx")
    assert status(ff.kobe(tmp_path / "book.xlsx", method="point")) == [0.5, 3]
    with pytest.raises(ff.InputError, match="row 3: harvest is merged with the number above"):
        ff.kobe(tmp_path / "book.xlsx", method="point", sheet="old")


def write_zip(path, parts):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def write_ods(path, last_cell):
    def text(value):
        return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'

    one = '<table:table-cell office:value-type="float" office:value="1"><text:p>1</text:p></table:table-cell>'
    rows = (text("stock") + text("harvest"), one + one, one + last_cell)
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    content = f'<office:spreadsheet><table:table table:name="a">{table}</table:table></office:spreadsheet>'
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return write_zip(path, {"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


@pytest.mark.parametrize("value", ['"string" office:string-value=""', '"float" office:value="0"'])
def test_an_error_in_an_ods_workbook_is_refused(tmp_path, value):
    cell = f'<table:table-cell table:formula="of:=1/0" office:value-type={value}>'
    cell += "<text:p>#DIV/0!</text:p></table:table-cell>"
    with pytest.raises(ff.InputError, match="row 3: harvest is an error"):
        ff.kobe(write_ods(tmp_path / "book.ods", cell))


def test_an_error_in_an_xlsb_workbook_is_refused(tmp_path):
    def record(kind, content=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(content)]) + content

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def row(number, *cells):
        records = [record(kind, struct.pack("<II", column, 0) + value) for column, (kind, value) in enumerate(cells)]
        return record(0, struct.pack("<I", number) + bytes(13)) + b"".join(records)

    one = (5, struct.pack("<d", 1))
    rows = row(0, (6, text("stock")), (6, text("harvest"))) + row(1, one, one) + row(2, one, (3, b"\x07"))
    sheet = record(129) + record(148, struct.pack("<4I", 0, 2, 0, 1)) + record(145) + rows + record(146)
    book = record(156, struct.pack("<II", 0, 1) + text("r1") + text("a")) + record(144) + record(132)
    relations = '<Relationships><Relationship Id="r1" Type="{}" Target="{}"/></Relationships>'
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
    parts = {
        "_rels/.rels": relations.format(kinds + "officeDocument", "xl/workbook.bin"),
        "xl/workbook.bin": book,
        "xl/_rels/workbook.bin.rels": relations.format(kinds + "worksheet", "worksheets/a.bin"),
        "xl/worksheets/a.bin": sheet,
    }
    with pytest.raises(ff.InputError, match="row 3: harvest is an error"):
        ff.kobe(write_zip(tmp_path / "book.xlsb", parts))


def test_a_name_may_have_a_comma():
    known = ["Index-based, 15% cap", "A", "B"]
    assert names_in("A,Index-based, 15% cap,B", known) == ["A", "Index-based, 15% cap", "B"]
    assert names_in("A, unknown", known) == ["A", "unknown"]


@pytest.mark.filterwarnings("ignore")
@given(which=st.sampled_from(["graphs", "ram", *JABBA]), edits=EDITS)
def test_a_damaged_table_gives_a_result_or_our_error(tmp_path_factory, which, edits):
    folder = folder_of(tmp_path_factory.mktemp("damaged"), JABBA)
    (folder / which).write_bytes(damaged({"graphs": GRAPHS, "ram": RAM, **JABBA}[which].encode(), edits))
    with suppress(ff.InputError):
        if which == "graphs":
            ff.kobe(folder / which, where={"FishStock": "cod"}, method="point")
        elif which == "ram":
            ff.kobe(folder / which, stock_reference=60_000, harvest_reference=0.2, method="point")
        else:
            ff.CatchAndIndices.read(folder)
