"""A user's options choose columns, sheets and rows, and the account says what each column was used as."""

import re
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest

import fishframe as ff
from fishframe.tables.inputs.account import accounting, in_current_account
from fishframe.tables.inputs.options import TableOptions
from fishframe.tables.user_table import UserTable

SPELLINGS = {"time": ("year",), "catch": ("landings",)}


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return tmp_path / "table.csv"

    return save


def read(path, **options):
    with accounting(TableOptions.parse(**options)) as account:
        table = UserTable(path, SPELLINGS, open_roles=["index"])
        account.require_options_used()
    return table, {row["column"]: row["role"] for row in account.rows()}


def test_each_column_is_in_the_account(saved):
    _, roles = read(saved(",Year,Landings (t),remark\nx,2000,5,low\n"))
    assert roles == {"column 1 (no heading)": None, "Year": "year", "Landings (t)": "catch", "remark": None}


def test_a_named_column_takes_the_role_from_one_with_the_usual_heading(saved):
    table, roles = read(saved("Jahr,catch,Nominal (t)\n2000,5,7\n"), column={"year": "jahr", "catch": "Nominal"})
    assert table.numbers("catch").tolist() == [7]
    assert roles == {"Jahr": "year", "catch": None, "Nominal (t)": "catch"}


def test_named_columns_show_where_the_headings_are(saved):
    table, _ = read(saved("Fänge der Flotte\n\nJahr;Fang\n2000;5\n"), column={"year": "Jahr", "catch": "Fang"})
    assert table.numbers("catch").tolist() == [5]


def test_an_open_role_may_have_several_columns(saved):
    table, _ = read(saved("year,catch,A,B,C\n2000,5,1,2,3\n"), column={"index": ["c", "A"]})
    assert table.named_for("index") == ["C", "A"]


def test_where_keeps_rows_that_have_any_value_of_every_column(saved):
    path = saved("area,year,catch\nN,2000,1\nS,2000,2\nN,2001,3\nN,2002,4\n")
    table, roles = read(path, where={"Area": "n", "year": [2000, 2002.0]})
    assert (table.numbers("catch").tolist(), table.lines.tolist()) == ([1, 4], [2, 5])
    assert roles == {"area": "where", "year": "year", "catch": "catch"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column": {"catch": "Nominal"}}, "fits no table that was read. The roles are: year, catch, index. The head"),
        ({"column": {"cach": "A"}}, 'column={"cach": "A"}: fits no table'),
        ({"column": {"catch": ["A", "B (t)"]}}, "can have only one column for the catch"),
        ({"column": {"catch": "A", "index": "A"}}, '"A" can have only one role'),
        ({"column": {"catch": "B"}}, 'several headings like "B": B (t), B (kg)'),
        ({"column": "catch=A"}, "column: needs a name and a value"),
        ({"sheet": "data"}, "They have no sheets."),
        ({"where": {"area": "N"}}, "The headings are: year, catch, A"),
        ({"where": {"A": [1, 9]}}, 'has no row for where={"A": "9"}. It has: 1.'),
    ],
)
def test_an_option_that_does_not_fit_is_refused(saved, options, message):
    with pytest.raises(ff.InputError, match=re.escape(message)):
        read(saved("year,catch,A,B (t),B (kg)\n2000,5,1,2,3\n"), **options)


def test_a_sheet_can_be_named_and_the_others_are_listed(tmp_path):
    book = openpyxl.Workbook()
    for name, catch in (("North", 5), ("South", 7)):
        sheet = book.create_sheet(name)
        sheet.append(["year", "catch"])
        sheet.append([2000, catch])
    book.save(path := tmp_path / "book.xlsx")
    with pytest.raises(ff.InputError, match='as in sheet="North"'):
        read(path)
    table, roles = read(path, sheet="south")
    assert table.numbers("catch").tolist() == [7]
    assert roles == {'sheet "North"': None, "year": "year", "catch": "catch"}


@pytest.mark.parametrize(
    ("text", "roles"),
    [
        (",1,2,Total\n2000,5,6,11\n", {"column 1 (no heading)": "year", "1": "catch", "2": "catch", "Total": None}),
        (
            "year,age,what,value\n2000,1,catch,5\n2000,1,price,2\n",
            {"year": "year", "age": "age", "what": "quantity", "value": "value", "catch": "catch", "price": None},
        ),
    ],
)
def test_wide_and_long_tables_are_accounted_for(saved, text, roles):
    with accounting() as account:
        ff.LongTable(saved(text), ["year", "age", "catch"], keys=["year", "age"])
    assert {row["column"]: row["role"] for row in account.rows()} == roles


def test_a_thread_shares_the_account_only_if_it_is_given_it(saved):
    path = saved("some text")
    with accounting(role_of_files="run") as account, ThreadPoolExecutor(1) as thread:
        thread.submit(ff.read_text, path).result()
        assert account.rows() == []
        thread.submit(in_current_account(ff.read_text), path).result()
    assert account.rows() == [{"file": str(path), "column": None, "role": "run"}]
