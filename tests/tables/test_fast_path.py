"""The fast path for large tables gives the results, the warnings and the refusals of the forgiving reader."""

import math
import warnings
from unittest.mock import patch

import attrs
import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import fishframe as ff
from fishframe.sources.table.columns import open_table
from fishframe.sources.table.read import read_status_table
from fishframe.tables.inputs.account import accounting
from fishframe.tables.inputs.options import TableOptions
from fishframe.tables.large.packed import PackedCells
from fishframe_kernels import table_cells

ODD_CELLS = [
    *("", " ", "NA", "na", "NaN", "-nan", "<NA>", "#N/A", "null", "-", ".", "Inf", "-inf", "#DIV/0!", "TRUE"),
    *("1,234", "1.234", "0,234", "0.234", "-1.234", "0,5", "1,5e-3", "1,234e5", "1.234.567", "1,234.5", "1 234", "987"),
    *(
        "50%",
        "2.5%",
        "97.5%",
        "1e",
        "1e999",
        "1_0",
        "0x1",
        "+.5",
        "5.",
        "-0",
        "-1",
        "60",
        "007",
        "7",
        "'1.5",
        "1" * 300,
    ),
    *("\N{MINUS SIGN}1", "\N{FULLWIDTH DIGIT ONE}", "1\N{SUPERSCRIPT TWO}", "1\N{NO-BREAK SPACE}", "\u200b", "año"),
    *("n\N{COMBINING TILDE}", '"', '""', '"a""b"', 'a"b', '"a"b', '"1" ', ' "1"', '"a\nb"', "a\tb", "1\0", "\x1f1"),
    *("#1", "# 1", "median", "Total", "forecast", "(t)", "stock", "year"),
]
ODD_LINES = ["", "  ", ",,,", ";;;;;;;;;", '"",""', "# a note", "Source: made up.", "Total", "1", "Status of the stock"]
COLUMNS = {
    "model": lambda model, draw, year: ["01", "1", "año 1"][model],
    "M": lambda model, draw, year: f"0.{model + 1}",
    "iter": lambda model, draw, year: str(draw + 1),
    "year": lambda model, draw, year: str(2020 + year),
    "type": lambda model, draw, year: "forecast" if year else "fit",
    "catch": lambda model, draw, year: "100" if year else "NA",
    "weight": lambda model, draw, year: str(model + 1),
}
NUMBER_FORMS = ["{:.3f}", "{:.2f}", "{!r}", "{:.15g}", "{:.3e}", "{:.0%}"]


@st.composite
def grids(draw):
    """The cells of a sound table of results, with its headings."""
    keys = [name for name in draw(st.permutations(list(COLUMNS))) if name == "year" or draw(st.integers(0, 3)) < 3]
    ratios = draw(
        st.sampled_from([["stock", "harvest"], ["stock", "harvest", "stock_se"], ["SSB", "F", "Bmsy", "Fmsy"]])
    )
    form = draw(st.sampled_from(NUMBER_FORMS))
    random = np.random.default_rng(draw(st.integers(0, 9)))
    counts = [draw(st.integers(1, 3)) if needed in keys else 1 for needed in ("M", "iter", "year")]
    grid = [[*keys, *ratios]]
    for place in np.ndindex(*counts):
        numbers = [form.format(number) for number in random.lognormal(0, 0.5, len(ratios)).tolist()]
        grid.append([*(COLUMNS[name](*place) for name in keys), *numbers])
    return grid


@st.composite
def files(draw):
    """A table as R, Excel or a person may have saved it, with up to three oddities."""
    grid = draw(grids())
    delimiter = draw(st.sampled_from(",;\t|"))
    if draw(st.booleans()):
        grid = [[str(number or ""), *row] for number, row in enumerate(grid)]
    if draw(st.integers(0, 2)) == 2:
        grid = [[cell.replace(".", ",") for cell in row] for row in grid]
    form = draw(st.sampled_from(["{}", '"{}"', " {} "]))
    grid = [[f'"{cell}"' if delimiter in cell else form.format(cell) for cell in row] for row in grid]
    for oddity in draw(st.lists(st.sampled_from(["cell"] * 6 + ["line", "line", "short", "long", "copy"]), max_size=3)):
        position = draw(st.integers(0, len(grid) - 1))
        row = grid[-1 - position]
        if oddity == "cell":
            cell = draw(st.sampled_from(ODD_CELLS))
            row[-1 - draw(st.integers(0, len(row) - 1))] = f'"{cell}"' if draw(st.booleans()) else cell
        elif oddity == "line":
            grid.insert(draw(st.integers(0, len(grid))), [draw(st.sampled_from(ODD_LINES))])
        elif oddity == "copy":
            grid.append(list(grid[position]))
        elif oddity == "long":
            row.append(draw(st.sampled_from(["", "5"])))
        elif len(row) > 1:
            row.pop()
    line_end = draw(st.sampled_from(["\n", "\r\n"]))
    text = line_end.join(map(delimiter.join, grid)) + draw(st.sampled_from([line_end, ""]))
    return text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])), "replace")


def fast_path(is_on):
    return patch("fishframe.tables.rows.LARGE_TEXT", 0 if is_on else math.inf)


def outcome(read, is_fast, column=None, where=None):
    """All that a user could see of reading a table."""
    with fast_path(is_fast), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with accounting(TableOptions.parse(column, None, where)) as account:
            try:
                result = read()
            except ff.InputError as error:
                result = str(error)
    return result, [str(warning.message) for warning in caught], account.as_text()


def status_in_full(path):
    def in_full(value):
        is_frame = isinstance(value, pd.DataFrame)
        return repr((value.to_dict("split"), list(value.dtypes))) if is_frame else repr(value)

    return {name: in_full(value) for name, value in attrs.asdict(read_status_table(path), recurse=False).items()}


def is_packed(path):
    return isinstance(open_table(path).first_cells, PackedCells)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fast") / "table.csv"


@settings(max_examples=max(settings().max_examples, 250))
@given(files(), st.sampled_from([{}, {}, {"where": {"year": "2020"}}, {"column": {"model": "M"}}]))
@example(b"year,stock,harvest\nyear,%,%\n2020,50,60\n2021,70,80\n", {})
@example(b"year,stock,harvest\n2020,1.5,0.5\n2021,1.2,0.7\nTotal,2.7,1.2\n", {})
@example(b"year,stock,harvest\n2020,1.5,0.5\nSource: made up.,,\n", {})
@example(b"year,stock,harvest\n2020,1.5,0.5\n# 2021,1.2,0.7\n2022,1.5,0.5\n", {})
@example(b"year,name,value\n2020,SB,1.5\n2020,harvest,0.5\n", {"column": {"stock": "sb"}})
@example(b"name,2020,2021\nstock,1.5,1.2\nharvest,0.5,x\n", {})
def test_both_paths_read_a_table_of_results_alike(path, content, options):
    path.write_bytes(content)
    fast, forgiving = (outcome(lambda: status_in_full(path), is_fast, **options) for is_fast in (True, False))
    assert fast == forgiving


def column_of(cells, delimiter):
    return f"year{delimiter}harvest\n" + "".join(f'{year}{delimiter}"{cell}"\n' for year, cell in enumerate(cells))


@settings(max_examples=max(settings().max_examples, 250))
@given(
    st.lists(st.sampled_from(ODD_CELLS) | st.from_regex(r"-?[019]{0,3}[.,][019]{2,3}", fullmatch=True), max_size=4),
    st.sampled_from(",;\t"),
)
@example(["0,5", "0,7", "1.234"], ",")
@example(["0.123", "1.123"], ";")
def test_both_paths_decide_alike_on_the_decimal_mark(path, cells, delimiter):
    path.write_text(column_of(cells, delimiter), "utf-8")

    def read():
        return repr(open_table(path).numbers("harvest").tolist())

    assert outcome(read, True) == outcome(read, False)


@given(
    st.lists(st.floats(allow_nan=False).map(repr) | st.from_regex(r"[+-]?[0-9]{1,9}\.[0-9]{4,12}", fullmatch=True)),
    st.sampled_from(".,"),
)
def test_numbers_are_read_to_the_last_bit(path, cells, mark):
    cells = ["0.5", "0.25", "9007199254740993", "0.1234567890123", *cells]
    path.write_text(column_of([cell.replace(".", mark) for cell in cells], ";"))
    with fast_path(True):
        assert is_packed(path)
        assert open_table(path).numbers("harvest").tobytes() == np.array([float(cell) for cell in cells]).tobytes()


@pytest.fixture(scope="module")
def draws():
    """Enough of them for the fast path, and for its table of distinct cells to grow."""
    rows = pd.MultiIndex.from_product([["01", "año, 1"], range(700), [2020, 2021]], names=["model", "iter", "year"])
    ratios = np.random.default_rng(1).lognormal(0, 0.3, (len(rows), 2))
    return pd.DataFrame(ratios, rows, ["stock", "harvest"]).reset_index()


@pytest.mark.parametrize(
    "saved_as",
    [
        pytest.param({"index": False}, id="plain"),
        pytest.param({"quoting": 2}, id="write.csv"),
        pytest.param({"quoting": 2, "sep": ";", "decimal": ","}, id="write.csv2"),
        pytest.param({"index": False, "encoding": "utf-8-sig", "lineterminator": "\r\n"}, id="Excel"),
        pytest.param({"index": False, "encoding": "utf-16", "sep": "\t"}, id="Excel's Unicode text"),
    ],
)
def test_large_tables_take_the_fast_path_however_they_were_saved(tmp_path, draws, saved_as):
    path = tmp_path / "draws.csv"
    draws.to_csv(path, **saved_as)
    assert is_packed(path)
    pd.testing.assert_frame_equal(read_status_table(path).rows[list(draws)], draws, check_exact=True)


def test_the_fast_path_counts_titles_and_empty_lines_in_a_row_number(tmp_path, draws):
    lines = draws.to_csv(index=False).splitlines()
    path = tmp_path / "draws.csv"
    path.write_text("\n".join(["Draws", "", *lines, "", lines[0], "01,700,2020,1.5,oops"]), "utf-8")
    assert is_packed(path)
    with pytest.raises(ff.InputError, match=f'row {len(lines) + 5}: harvest is "oops", but must be a number'):
        ff.kobe(path)


@given(st.text(",\n;aé鮪", max_size=8), st.integers(0, 400), st.sampled_from(",\né鮪"))
@example(",", 1000, ",")
def test_characters_are_counted_as_python_counts_them(part, repeats, character):
    text = part * repeats
    assert table_cells.count(text, character) == text.count(character)
