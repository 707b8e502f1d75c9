"""A table by year and age gives the same values in each layout that people keep it in."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe.base.settings import Range
from fishframe.population.specification.given.files import open_table

AXES = {"year": range(2001, 2005), "age": range(3)}
VALUES = np.arange(1, 13).reshape(4, 3) / 8
WIDE = pd.DataFrame(VALUES, pd.Index(AXES["year"], name="year"), pd.Index(AXES["age"], name="age"))
LONG = WIDE.stack().rename("wt").reset_index()
BARE = WIDE.rename_axis(index=None, columns=None)
OF_FLR = pd.concat(
    [LONG.assign(slot="stock.wt"), LONG.assign(slot="m", wt=0.2), LONG[::3].assign(slot="catch", age="all")]
).assign(unit="unique", iter=1)[["slot", "age", "year", "unit", "iter", "wt"]]

LAYOUTS = {
    "ages across": (WIDE.to_csv(), {}),
    "years across": (WIDE.T.to_csv(), {}),
    "no corner": (BARE.to_csv(), {}),
    "no corner, years across": (BARE.T.to_csv(), {}),
    "a corner with both keys": (WIDE.to_csv(index_label="Year/Age"), {}),
    "R's headings": (WIDE.T.add_prefix("X").reset_index().to_csv(), {}),
    "a plus group and a total": (WIDE.rename(columns={2: "2+"}).assign(Total=9).to_csv(), {}),
    "semicolons and a title": ("Weight at age\n\n" + WIDE.to_csv(sep=";", decimal=","), {}),
    "long": (LONG.sample(frac=1, random_state=1).to_csv(index=False), {}),
    "long with several quantities": (LONG.assign(m=0.2).to_csv(index=False), {"column": "wt"}),
    "unusual headings": (
        LONG.rename(columns={"year": "aar", "age": "alder"}).to_csv(index=False),
        {"headings": {"year": "aar", "age": "alder"}},
    ),
    "two stocks": (
        pd.concat([LONG.assign(stock="cod"), LONG.assign(stock="ling", wt=9)]).to_csv(index=False),
        {"where": {"stock": "cod"}},
    ),
    "an FLStock as a data frame": (OF_FLR.rename(columns={"wt": "data"}).to_csv(index=False), {"column": "stock.wt"}),
}


def read(path, keys=("year", "age"), **options):
    return open_table(ff.Table(file=path, **options), "weight", keys, Range(at_least=0), "kg")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_values(tmp_path, layout):
    text, options = LAYOUTS[layout]
    (tmp_path / "table.csv").write_text(text, encoding="utf-8")
    values, doubts = read(tmp_path / "table.csv", **options)
    assert (values.span("year"), values.span("age")) == tuple(AXES.values())
    assert_allclose(values.array(AXES), VALUES)
    assert not doubts


def test_a_sheet_of_a_workbook(tmp_path):
    with pd.ExcelWriter(tmp_path / "stock.xlsx") as workbook:
        (WIDE * 2).to_excel(workbook, sheet_name="cw")
        WIDE.to_excel(workbook, sheet_name="sw")
    assert_allclose(read(tmp_path / "stock.xlsx", sheet="sw")[0].array(AXES), VALUES)
    with pytest.raises(ff.InputError, match='sheet = "cw"'):
        read(tmp_path / "stock.xlsx")
    with pytest.raises(ff.InputError, match=r'no sheet "west". It has cw'):
        read(tmp_path / "stock.xlsx", sheet="west")


@pytest.mark.parametrize("text", ["age,wt\n0,1\n1,2\n2,3\n", "0,1,2\n1,2,3\n", "age,0,1,2\nweight,1,2,3\n"])
def test_a_table_by_age_alone_holds_in_every_year(tmp_path, text):
    (tmp_path / "table.csv").write_text(text, encoding="utf-8")
    assert_allclose(read(tmp_path / "table.csv")[0].array(AXES), [[1, 2, 3]] * 4)


def test_another_unit_is_a_doubt(tmp_path):
    LONG.rename(columns={"wt": "wt (g)"}).to_csv(tmp_path / "table.csv", index=False)
    _, (doubt,) = read(tmp_path / "table.csv")
    assert "were taken to be in kg" in doubt


def test_rows_that_another_column_tells_apart_are_refused(tmp_path):
    pd.concat([LONG.assign(sex="f"), LONG.assign(sex="m")]).to_csv(tmp_path / "table.csv", index=False)
    with pytest.raises(ff.InputError, match=r'row 14: gives a second value.*where = { "sex" = "f" }'):
        read(tmp_path / "table.csv")


def test_a_numbered_column_of_something_else_is_not_taken_for_replicates(tmp_path):
    (tmp_path / "table.csv").write_text("fleet,2001,2002\n1,0.1,0.2\n2,0.3,0.4\n", encoding="utf-8")
    with pytest.raises(ff.InputError):
        read(tmp_path / "table.csv", keys=("year", "replicate"))
