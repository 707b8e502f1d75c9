"""`kobe` and `k2sm` on grids and tables: folders, weights, penalties, and what they write."""

import base64
import json
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe.advice.kobe import penalties_table
from fishframe.base.number_lists import parse_numbers
from ss3_files import SSB, F, write_run

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")

SIZES = {"q1_h0.7": 0.8, "q1_h0.75": 0.95, "q2_h0.7": 1.05, "q2_h0.75": 1.2}
EFFORTS = {"q1_h0.7": 1.3, "q1_h0.75": 1.0, "q2_h0.7": 1.15, "q2_h0.75": 0.8}


@pytest.fixture
def grid(tmp_path):
    for name, size in SIZES.items():
        write_run(tmp_path / "grid" / name, ssb=size * np.array(SSB), f=EFFORTS[name] * np.array(F))
    return tmp_path / "grid"


def write_projections(root, folder=lambda model, catch: f"{model}/TAC_{catch}"):
    """At a catch of 150 the smallest model falls below the floor in 2022, and the next gives nan from 2023.

    Both then print nonsense that would count as green, as Stock Synthesis does.
    """
    for name, size in SIZES.items():
        for catch, growth in ((50, 1.1), (150, 0.9)):
            ssb, f = size * np.array(SSB, float), EFFORTS[name] * np.array(F)
            ssb[3:], f[3:] = ssb[2] * growth ** np.arange(1, 5), f[2] * catch / 100
            if catch == 150 and size == 0.8:
                ssb[4:], f[4:] = [4, 9e5, 9e6], 1e-4
            if catch == 150 and size == 0.95:
                ssb[5:], f[4:] = [np.nan, 9e5], [np.nan, np.nan, 1e-4]
            write_run(root / folder(name, catch), ssb=ssb, f=f, catch=catch - 0.001)
    return root


def table(tmp_path, text, name="table.csv"):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / name


def test_a_grid_defaults_to_grid_mvln_and_can_give_the_mixture_or_the_count(grid):
    result = ff.kobe(grid)
    assert (result.method, result.models, result.year) == ("grid-mvln", 4, 2020)
    assert result.stock == pytest.approx(1.12 * np.sqrt(0.95 * 1.05))
    assert [ff.kobe(grid, method="point")[name] for name in ("green", "yellow", "orange", "red")] == [
        0.5,
        0,
        0.25,
        0.25,
    ]
    each = [ff.kobe(grid / name).green for name in SIZES]
    assert ff.kobe(grid, method="delta-mvln").green == pytest.approx(np.mean(each))


@pytest.mark.parametrize(
    "text",
    [
        "model,weight\nq1_h0.7,3\nq1_h0.75,6\nq2_h0.7,1\nQ2_H0.75,2\n",
        "axis,level,weight\ncpue,q1,75%\ncpue,q2,25%\nh,0.7,1\nh,0.75,2\n",
        "Axis;Level;Weight\nq;1;0,75\nq;2;0,25\nh;0,7;1\nh;0,75;2\n",
        "q,h,weight\n1,0.7,3\n1,0.75,6\n2,0.7,1\n2,0.75,2\n",
    ],
)
def test_weights_by_model_or_by_level_are_multiplied_and_normalised(grid, text):
    result = ff.kobe(grid, weights=table(grid.parent, text), method="point")
    assert_allclose(result.model_weight, np.array([3, 6, 1, 2]) / 12)
    assert result.green == pytest.approx(8 / 12)


def test_a_tables_other_columns_are_its_axes(tmp_path):
    weights = table(tmp_path, "axis,level,weight\nSteepness,0.70,1\nSteepness,0.8,0\nSteepness,0.9,3\n")
    result = ff.kobe("example-grid", weights=weights)
    assert result.models == 6
    assert_allclose(result.model_weight, np.repeat([1, 3], 3) / 12)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("model,weight\nq1_h07,1\n", 'row 2: there is no run "q1_h07". Did you mean "q1_h0.7"?'),
        ("model,weight\nq1_h0.7,1\n", 'gives the run "q1_h0.75" no weights'),
        ("axis,level,weight\nh,0.7,1\nh,0.75,1\nh,0.8,1\n", 'row 4: there is no run with a name that holds "h0.8"'),
        ("axis,level,weight\nq,1,1\nq,2,1\nq,2,3\n", '"q2_h0.7" 2 weights on the axis q'),
        ("axis,level,weight\nq,1,-1\nq,2,1\n", 'row 2: weight is "-1", but must be'),
        ("axis,level,weight\nq,1,0\nq,2,0\n", "every run a weight of 0"),
        ("model,prior\nq1_h0.7,1\n", "needs the columns model and weight"),
    ],
)
def test_weights_that_do_not_fit_the_grid_are_refused(grid, cli, text, message):
    code, _, error = cli("kobe", grid, "--weights", table(grid.parent, text))
    assert code == 2
    assert message in error


@pytest.mark.parametrize("fault", ["empty", "absent", "no benchmarks"])
def test_an_unreadable_run_stops_a_grid_unless_it_is_left_out(grid, cli, fault):
    whole = ff.kobe(grid).green
    report = write_run(grid / "q3_h0.7", benchmarks=False) / "Report.sso"
    if fault == "empty":
        report.write_text("")
    if fault == "absent":
        report.rename(report.with_name("starter.ss"))
    code, _, error = cli("kobe", grid)
    assert code == 2
    assert re.search("q3_h0.7.*--skip-unreadable", error)
    weights = table(grid.parent, "axis,level,weight\nq,1,1\nq,2,1\nq,3,1\n")
    _, printed, warning = cli("kobe", grid, "--skip-unreadable", "--weights", weights, "--json")
    assert json.loads(printed)["green"] == whole
    assert re.search("Left out.*q3_h0.7", warning)


def test_runs_that_end_in_different_years_are_pointed_out(grid):
    write_run(grid / "short", ssb=SSB[:3], f=F[:3], end=2019)
    with pytest.warns(ff.ResultWarning, match=r"end in different years \(2019: short; 2020: q1"):
        assert ff.kobe(grid).year == 2019
    with pytest.raises(ff.InputError, match='the run "short" has no stock and harvest for 2022'):
        ff.kobe(grid, year=2022)


def test_nested_grids_are_models_and_a_runs_own_subfolders_are_not(tmp_path):
    for name, size in SIZES.items():
        write_run(tmp_path / "nested" / name.replace("_", "/"), ssb=size * np.array(SSB))
    assert ff.kobe(tmp_path / "nested").model.values.tolist() == ["q1/h0.7", "q1/h0.75", "q2/h0.7", "q2/h0.75"]
    for peel in (1, 2):
        write_run(write_run(tmp_path / "run") / "retrospectives" / f"retro-{peel}", ssb=np.array(SSB) * (1 + peel / 10))
    assert ff.kobe(tmp_path / "run").models == 1


def test_each_penalty_acts_on_a_grid_with_collapsing_runs(tmp_path):
    source = write_projections(tmp_path)
    result = ff.k2sm(source, method=["grid-mvln", "point"])
    acted = penalties_table(result)
    assert set(acted["catch"]) == {150}
    assert acted.query("penalty != 'factor'")[["penalty", "model", "year"]].values.tolist() == [
        ["collapse", "q1_h0.7", 2022],
        ["collapse", "q1_h0.75", 2023],
        ["ceiling", "q1_h0.75", 2022],
    ]
    last = ff.kobe(source, catch=150, year=2024)
    assert last.model_stock.values.tolist()[:2] == [0.01, 0.01]
    assert last.model_harvest.values.tolist()[:2] == [10, 10]
    assert result.p_green.sel({"method": "point", "catch": 150, "year": 2024}) == 0

    assessed, free = ff.kobe(source), ff.kobe(source, catch=150, year=2024, settings={"penalties.factor": 1e6})
    assert set(acted.query("penalty == 'factor'")["year"]) == {2022, 2023, 2024}
    for name in ("sd_log_stock", "sd_log_harvest"):
        assert last[name] ** 2 == pytest.approx(5 * assessed[name] ** 2)
        assert free[name] > 2 * last[name]
    assert free.green > 100 * last.green
    assert result.p_green.sel({"method": "grid-mvln", "catch": 150, "year": 2024}) == last.green


def test_the_factor_holds_a_correlation_too(tmp_path):
    text = "catch,year,stock,harvest,stock_se,harvest_se,corr\n,2020,1,1,0.01,0.01,-0.1\n9,2021,1,1,0.01,0.01,-0.9\n"
    result = ff.k2sm(table(tmp_path, text))
    assert result.corr_log.item() == pytest.approx(-0.5, abs=1e-4)
    assert result.penalty_detail.item() == "correlation held to 5 times that of 2020"


def test_every_layout_of_projections_gives_the_same_matrix(tmp_path):
    expected = ff.k2sm(write_projections(tmp_path / "paper"))
    assert expected.catch.values.tolist() == [50, 150]
    assert expected.year.values.tolist() == [2021, 2022, 2023, 2024]
    layouts = {"by catch": lambda m, c: f"{c}/{m}", "by name": lambda m, c: f"{m}/{'low' if c < 99 else 'high'}"}
    for name, folder in layouts.items():
        result = ff.k2sm(write_projections(tmp_path / name, folder))
        assert_allclose(result.catch, [50, 150], rtol=1e-4)
        assert_allclose(result.p_green, expected.p_green)
    one = ff.k2sm(tmp_path / "paper" / "q2_h0.7")
    assert (one.method.item(), one.models, one.sizes["catch"]) == ("delta-mvln", 1, 2)


def test_catch_and_years_choose_among_the_projections(tmp_path, cli, grid):
    source = write_projections(tmp_path / "projected")
    rows = json.loads(cli("k2sm", source, "--catch", "150%", "--years", 2, "--json")[1])["rows"]
    assert [(row["catch"], row["year"]) for row in rows] == [(150, 2021), (150, 2022)]
    assert "no projection at a catch of 100. It has: 50, 150" in cli("k2sm", source, "--catch", "50:150:50")[2]
    assert "4 projected years, fewer than the 9" in cli("k2sm", source, "--years", 9)[2]
    assert "Choose one with --catch: 50, 150" in cli("kobe", source, "--year", 2022)[2]
    assert "which a projection needs" in cli("k2sm", grid)[2]
    shutil.rmtree(source / "q2_h0.7" / "TAC_50")
    assert 'no run of "q2_h0.7" for the catch "TAC_50"' in cli("k2sm", source)[2]


def test_lists_are_read_with_ranges_and_percentages():
    assert parse_numbers("60%:120%:5%", 200) == pytest.approx(list(range(120, 241, 10)))
    assert parse_numbers("0, 2.5e4,1:2:1", np.nan) == [0, 25000, 1, 2]
    for wrong in ("a", "-1", "1:2", "2:1:1", "1:2:0", "5%", "1:1e9:1", "nan"):
        with pytest.raises(ff.InputError):
            parse_numbers(wrong, np.nan)


def test_a_correlation_beyond_minus_one_is_limited_with_a_warning(tmp_path, cli):
    _, printed, warning = cli(
        "kobe", table(tmp_path, "stock,harvest,stock_se,harvest_se,corr\n1.2,0.9,0.6,0.5,-0.99\n"), "--json"
    )
    found = json.loads(printed)
    assert found["corr_log_computed"] < -1.1
    assert (found["year"], found["corr_log"]) == (None, pytest.approx(-0.9999))
    assert "limited to -0.9999" in warning


def test_draws_are_counted_as_they_stand_with_their_error(tmp_path):
    rows = [
        f"{run},{k},5,2021,{stock},{harvest}"
        for run, draws in {"a": [(2, 0.5)] * 3 + [(0, 0)], "b": [(2, 0.5), (2, 2)]}.items()
        for k, (stock, harvest) in enumerate(draws)
    ]
    source = table(tmp_path, "\n".join(["Run,iter,TAC,year,stock,harvest", *rows]))
    result = ff.k2sm(source).squeeze()
    assert (result.method, result.p_green, result.p_harvest_below) == ("point", (3 / 4 + 1 / 2) / 2, (1 + 1 / 2) / 2)
    assert result.p_green_mc_se == pytest.approx(np.sqrt(0.25 / 4 + 0.5 / 2) / 2)
    assert 'settings={"penalties.on_draws": True}' in result.notes[-1]
    assert ff.k2sm(source, settings={"penalties.on_draws": True}).p_harvest_below.item() == result.p_green


def test_a_collapsed_draw_under_a_closure_gets_no_warning_about_its_harvest(tmp_path):
    source = table(tmp_path, "iter,TAC,year,stock,harvest\n1,0,2021,2,0\n2,0,2021,0.001,0")
    assert "collapsed" not in " ".join(ff.k2sm(source).notes)


CLEAN = "model,year,stock,harvest\na,2020,1.25,0.5\nb,2020,0.75,1.125\nc,2020,1.5,0.875\nc,2019,1.5,\n"
SAVED = {
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
    "tabs in UTF-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "title, blanks and other headings": (
        "Status by year, 2021\n\n" + CLEAN.replace("model,year,stock,harvest", " Run ,YEAR,SB_SBmsy,F/Fmsy,") + ",,,\n"
    ).encode(),
    "from R": b'"model" "year" "stock" "harvest"\n"1" "c" 2019 1.5 NA\n"2" "c" 2020 1.5 0.875\n'
    b'"3" "b" 2020 0.75 1.125\n"4" "a" 2020 1.25 0.5\n',
    "axes for names": CLEAN.replace("model", "growth").encode(),
    "a catch history": b"model,year,catch,stock,harvest\na,2020,9,1.25,0.5\n"
    b"b,2020,9,0.75,1.125\nc,2020,9,1.5,0.875\nc,2019,8,1.5,\n",
}


@pytest.mark.parametrize("how", [*SAVED, "workbook"])
def test_a_table_as_people_save_it_gives_the_same(tmp_path, how):
    clean, saved = table(tmp_path, CLEAN), tmp_path / "saved.xlsx"
    if how == "workbook":
        pd.read_csv(clean).to_excel(saved, startrow=2)
    else:
        (saved := tmp_path / "saved.txt").write_bytes(SAVED[how])
    assert ff.kobe(saved).green == ff.kobe(clean).green


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("0.75", "low"), 'row 3: stock is "low", but must be a number'),
        (CLEAN.replace("0.75", "-1"), 'row 3: stock is "-1", but must be a finite number, and at least 0'),
        (CLEAN.replace("0.75", "0,75"), "row 3: has 5 cells, but there are 4 headings"),
        (CLEAN.replace("2019", "2020"), "row 5: repeats the model, catch, year and iter of row 4"),
        (CLEAN.replace("2019", "2019.5"), "must be a whole number"),
        (CLEAN.replace("harvest", "F").replace("stock", "B"), 'has "F", but no reference point for it'),
        ("stock\tharvest\n1,234\t1,111\n", "its decimal mark is not in doubt"),
        ("stock,B/Bmsy,harvest\n1,1,1\n", 'has both "stock" and "B/Bmsy"'),
        ("stock,harvest\n1.1,0.9\n", "the table has no stock_se or harvest_se or corr column. Use --method point"),
        ("stock,harvest\n", "has headings but no rows"),
        ("", "has no row of headings"),
    ],
)
def test_a_mistake_in_a_table_is_named_by_row(tmp_path, cli, text, message):
    code, _, error = cli("kobe", table(tmp_path, text))
    assert code == 2
    assert "table.csv" in error
    assert message in error


def test_kobe_writes_its_page_tables_and_figures_only_when_asked(cli, grid):
    before = set(Path().rglob("*"))
    assert "not overfished, no overfishing" in cli("kobe", grid)[1]
    assert set(Path().rglob("*")) == before
    other = table(Path(), CLEAN.replace("a,", "=1+1,"), "$x^$ <script>.csv")
    assert cli("kobe", other, "--compare", grid, "--out", "out")[0] == 0
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "<script" not in page
    figures = [
        " ".join(ElementTree.fromstring(base64.b64decode(one)).itertext())
        for one in re.findall('base64,([^"]*)"', page)
    ]
    assert "$x^$ <script>.csv" in figures[1]
    assert "grid (" in figures[1]
    assert pd.read_csv("out/status-by-run.csv")["model"][0] == "'=1+1"
    assert len(pd.read_csv("out/status-draws.csv")) == 10_000

    assert "would be replaced" in cli("kobe", "out/status-by-run.csv", "--out", "out")[2]
    assert cli("inspect", grid, "--out", "out")[0] == 0
    assert sorted(path.name for path in Path("out").rglob("[!.]*.*")) == [
        "report.html",
        "runs-read.csv",
        "ssb-by-run.png",
        "ssb-by-run.svg",
    ]
    Path("out/report.html").write_text("a study's")
    assert "another kind of report" in cli("kobe", grid, "--out", "out")[2]


def test_k2sm_writes_the_matrix_and_where_penalties_acted(cli, tmp_path):
    code, printed, _ = cli("k2sm", write_projections(tmp_path / "runs"), "--out", "out")
    assert code == 0
    assert "150 (150%)" in printed
    assert "Where a penalty acted" in printed
    assert len(pd.read_csv("out/k2sm.csv")) == 8
    assert set(pd.read_csv("out/penalties.csv")["penalty"]) == {"collapse", "ceiling", "factor"}
    assert len(list(Path("out/figures").glob("*.svg"))) == 6


def test_every_plot_draws_on_the_users_axes():
    status, matrix = ff.kobe("example-grid", stock_reference="0.5 ssb_msy"), ff.k2sm("example-grid")
    axes = Figure().subplots(7)
    assert ff.plot_kobe(status, axes[0]) is axes[0]
    assert ff.plot_kobe_marginals({"grid": status, "runs": ff.kobe("example-grid", method="point")}, axes[1]) is axes[1]
    ff.plot_trajectories(status, axes[2:4])
    ff.plot_chicken_feet(matrix, axes[4:6])
    ff.plot_matrix(matrix, axes[6], probability="p_stock_above")
    assert axes[0].get_xlabel() == axes[2].get_ylabel() == "SSB/(0.5 SSBmsy)"
    assert f"Green {status.green.item():.1%}" in [text.get_text() for text in axes[0].texts]
    assert_allclose(axes[3].lines[0].get_ydata(), status.track_harvest)
    assert_allclose(axes[4].lines[1].get_ydata()[1:], matrix.stock[0, 0])
    shown = [int(text.get_text()) for text in axes[6].texts if text.get_text().isdigit()]
    assert shown == np.floor(100 * matrix.p_stock_above.values).ravel().tolist()


def test_the_seed_changes_the_draws_and_nothing_else():
    one, again, other = (ff.kobe("example-grid", seed=seed) for seed in (1, 1, 2))
    xr.testing.assert_identical(one, again)
    xr.testing.assert_identical(one.drop_dims("draw"), other.drop_dims("draw"))
    assert (one.draw_stock != other.draw_stock).all()
