"""A single point estimate has a quadrant, and no probability or interval."""

import json

import numpy as np
import pytest

import fishframe as ff

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
PROJECTIONS = """catch,year,stock,harvest,stock_se,harvest_se,corr
,2019,1.3,0.7,0.2,0.1,-0.5
,2020,1.2,0.8,0.2,0.1,-0.5
100,2021,1.2,0.7,0.2,0.1,-0.5
100,2022,1.3,0.6,0.2,0.1,-0.5
200,2021,1.1,1.4,0.2,0.2,-0.5
200,2022,0.9,1.6,0.2,0.2,-0.5
"""


@pytest.fixture
def table(tmp_path):
    (tmp_path / "run.csv").write_text(PROJECTIONS)
    return tmp_path / "run.csv"


@pytest.mark.parametrize(
    ("row", "quadrant"), [("1.02,0.97", "green"), ("0.9,0.5", "yellow"), ("1,1", "orange"), ("0.4,2", "red")]
)
def test_kobe_names_the_quadrant_and_claims_no_more(cli, tmp_path, row, quadrant):
    (tmp_path / "one.csv").write_text(f"stock,harvest\n{row}\n")
    found = json.loads(cli("kobe", "one.csv", "--method", "point", "--json")[1])
    assert (found["quadrant"], found["stock"]) == (quadrant, float(row.split(",")[0]))
    for key in (
        "green",
        "yellow",
        "orange",
        "red",
        "stock_lower",
        "harvest_upper",
        "sd_log_stock",
        "corr_log_computed",
    ):
        assert found[key] is None
    printed = cli("kobe", "one.csv", "--method", "point")[1]
    assert quadrant in printed and "%" not in printed


def test_several_runs_still_give_shares_even_if_they_agree(tmp_path):
    (tmp_path / "two.csv").write_text("model,stock,harvest\na,1.2,0.5\nb,1.2,0.5\n")
    for method in ("point", "grid-mvln"):
        status = ff.kobe(tmp_path / "two.csv", method=method)
        assert (status["green"].item(), status["quadrant"].item()) == (1, "green")


def test_k2sm_gives_one_runs_own_projections_their_quadrants(cli, table):
    rows = json.loads(cli("k2sm", table, "--method", "point", "--json")[1])["rows"]
    assert [row["quadrant"] for row in rows] == ["green", "green", "orange", "red"]
    assert {row[key] for row in rows for key in ("p_green", "p_stock_above", "p_harvest_below", "stock_upper")} == {
        None
    }
    printed = cli("k2sm", table, "--method", "point,delta-mvln")[1]
    assert "% rounded down (delta-mvln)" in printed and "no probability (point)" in printed


def test_a_run_with_errors_keeps_its_probability_after_a_collapse(table):
    table.write_text(PROJECTIONS.replace("200,2022,0.9", "200,2022,0.001"))
    assert ff.k2sm(table, method="delta-mvln")["p_green"].values.ravel()[-1] == 0


def test_the_plots_show_no_share_and_no_band(table):
    status = ff.kobe(table, method="point")
    assert [text.get_text() for text in ff.plot_kobe(status).texts] == ["Green (single estimate)"]
    assert not any(axes.collections for axes in ff.plot_trajectories(status))
    assert [text.get_text() for text in ff.plot_matrix(ff.k2sm(table, method="point")).texts] == list("GGOR")
    assert np.isnan(status["track_green"]).all()


@pytest.mark.parametrize(
    ("command", "words"), [("kobe", "no interval and no probability"), ("k2sm", "Whether the single")]
)
def test_the_page_says_that_it_is_one_estimate(cli, table, tmp_path, command, words):
    assert cli(command, table, "--method", "point", "--out", "out", "--workers", 1)[0] == 0
    assert words in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_strategy_finds_where_a_single_estimate_meets_the_target_whatever_the_probability(table):
    found = ff.strategy(table, target=["f < f_msy", "ssb > ssb_msy"], probability=[0.5, 0.95], method="point")
    assert found["value"].values.ravel() == pytest.approx([140, 140, 175, 175])
    assert "leaves no margin" in " ".join(found.attrs["notes"])
