"""The sentence that opens each page, and the colours, headings and letters that once misled."""

import html
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.colors import to_hex

import builders
import fishframe as ff
import spict_data
from fishframe.report.fit.tables import fit_answer
from fishframe.report.images.fonts import settings_for, warn_of_missing_letters
from fishframe.report.status.answers import inspection_answer, k2sm_answer, k2sm_caveats, kobe_answer, on_catch_labels
from fishframe.report.status.inspection import summary_tables
from fishframe.report.status.tables import landmark_table
from fishframe.report.strategy.answer import strategy_answer
from fishframe.report.strategy.tables import decision_tables, strategy_tables
from fishframe.report.style import QUADRANT_TINTS
from fishframe.report.tables import metric_text
from fishframe.tables.series.catches import catch_unit
from fishframe.tables.write import write_csv
from fishframe_hcr import ConstantEffort

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
CORNERS = {"g": (1.5, 0.5), "y": (0.5, 0.5), "o": (1.5, 1.5), "r": (0.5, 1.5)}


def matrix(tmp_path, quadrants_by_catch, **options):
    """Each letter is one draw's quadrant, in both years."""
    rows = [
        (catch, year, draw, *CORNERS[letter])
        for catch, letters in quadrants_by_catch.items()
        for year in (2030, 2031)
        for draw, letter in enumerate(letters)
    ]
    pd.DataFrame(rows, columns=["tac", "year", "iter", "stock", "harvest"]).to_csv(tmp_path / "draws.csv", index=False)
    return ff.k2sm(tmp_path / "draws.csv", **options)


def test_a_cell_is_shaded_by_its_own_probability_unless_quadrants_are_asked_for(tmp_path):
    result = matrix(tmp_path, {500: "ggggggrrrr", 800: "gggggrrrrr", 1000: "ggggyyyyyy", 2000: "ggggooorrr"})
    cells, *borders = ff.plot_matrix(result).collections
    lightness = cells.get_facecolor()[::2, :3].sum(axis=1)
    assert lightness[0] < lightness[1] < lightness[2] == lightness[3]
    assert [{edge[0, 1] for edge in border.get_segments()} for border in borders] == [{1.5}, {0.5}]

    (cells,) = ff.plot_matrix(result, colours="quadrant").collections
    tints = [to_hex(colour) for colour in cells.get_facecolor()[::2]]
    assert tints == [QUADRANT_TINTS[name] for name in ("green", "red", "yellow", "green")]
    assert landmark_table(result).rows[2] == ["1,000", "40", "40", "100"]
    with pytest.raises(ff.InputError, match="needs"):
        ff.k2sm(tmp_path / "draws.csv", colours="quadrant")


@pytest.mark.parametrize(
    ("draws", "answer"),
    [
        ({100: "ggggg", 200: "gggrr", 300: "ggrrr"}, "200 t is the largest catch in this matrix that gives at least"),
        ({100: "ggggg", 200: "gggrr"}, "Every catch in this matrix, up to 200 t, gives at least a 60% probability"),
        ({100: "ggrrr", 200: "grrrr"}, "No catch in this matrix gives .* in 2031: the highest probability is 40%"),
        ({100: "g", 200: "o"}, "100 t is the largest catch .* puts the single estimate in the green quadrant in 2031"),
    ],
)
def test_the_answer_of_a_matrix(tmp_path, draws, answer):
    assert re.match(answer, k2sm_answer(matrix(tmp_path, draws, method="point" if len(draws[100]) == 1 else None)))


def test_a_single_estimate_opens_its_page_with_no_probability_and_on_its_own_side_of_one(tmp_path):
    (tmp_path / "run.csv").write_text("year,stock,harvest\n2020,0.999,0.5\n")
    result = ff.kobe(tmp_path / "run.csv", method="point", out=tmp_path / "out")
    answer = kobe_answer(result)
    assert re.fullmatch(
        r".*2020, a single estimate is in the yellow quadrant: \S+ is just below 1 and \S+ is 0.50.", answer
    )
    assert f'<h1 class="answer">{answer}</h1>' in html.unescape((tmp_path / "out" / "report.html").read_text("utf-8"))


def test_a_matrix_says_that_its_percentage_is_a_choice_and_which_catches_are_too_close(tmp_path):
    draws = {100: "g" * 95 + "r" * 5, 200: "g" * 55 + "r" * 45, 300: "g" * 40 + "r" * 60}
    choice, close = k2sm_caveats(matrix(tmp_path, draws))
    assert "60% is only a common choice" in choice
    assert close.endswith("of it: 200 t.")
    assert k2sm_caveats(matrix(tmp_path, {100: "g", 200: "o"}, method="point")) == []


def test_the_percentage_beside_a_catch_is_explained_if_there_is_one(tmp_path):
    result = matrix(tmp_path, {100: "ggr", 200: "grr"})
    assert on_catch_labels(result) == []
    (sentence,) = on_catch_labels(result.assign_attrs(last_catch=1830.0))
    assert sentence.endswith("the last year's catch of 1,830 t.")


def test_a_stock_in_the_yellow_quadrant_is_told_so(tmp_path):
    rows = [(2020, draw, *CORNERS[letter]) for draw, letter in enumerate("gyyyyyyyrr")]
    pd.DataFrame(rows, columns=["year", "iter", "stock", "harvest"]).to_csv(tmp_path / "draws.csv", index=False)
    assert "is 10.0%, and of the yellow 70.0% (red 20.0%)" in kobe_answer(ff.kobe(tmp_path / "draws.csv"))


def test_what_was_read_is_said_in_words_beside_its_key():
    (table,) = summary_tables(pd.DataFrame({"ssb0_se": [4.5], "own_fact": ["x"], "ssb": [None]}))
    assert table.rows == [["Unfished SSB: standard error", "ssb0_se", "4.5"], ["own_fact", "own_fact", "x"]]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("year,stock,harvest\n2020,0.8,0.5", r"for 2020; in 2020, \S+ is 0.80 and \S+ is 0.50, which is in the yellow"),
        ("year,stock\n2020,0.8", r"(?s)for 2020\.</h1>.*It gives no status as it stands: .*harvest"),
    ],
)
def test_an_inspection_opens_with_the_status_or_says_why_there_is_none(tmp_path, table, expected):
    (tmp_path / "run.csv").write_text(table)
    ff.inspect(tmp_path / "run.csv", out=tmp_path / "out")
    assert re.search(expected, (tmp_path / "out" / "report.html").read_text("utf-8"))


@pytest.mark.parametrize(
    ("heading", "unit"), [("catch", "unit of the catches"), ("Catch (t)", "t"), ("catch_kt", "t"), ("catch (kg)", "kg")]
)
def test_a_tac_has_the_unit_that_the_catches_state(heading, unit):
    assert catch_unit([{"column": "index (kg)", "role": "index"}, {"column": heading, "role": "catch"}]) == unit


def test_a_replay_that_fails_is_in_the_answer():
    runs = pd.DataFrame({"start_year": 1950, "end_year": [2019, 2020], "replay": [{"passed": True}, {"passed": False}]})
    assert inspection_answer(runs, None) == (
        "2 models were read, for different years within 1950 to 2020, "
        "and fishframe's own model FAILS to reproduce 1 of them."
    )


def test_a_strategy_names_the_biomass_in_each_target_and_says_when_nothing_meets_it():
    study = builders.study(ConstantEffort(), builders.model(), replicates=4, years=4)
    targets = ["ssb > ssb_msy", "ssb > 0.3 ssb0", "ssb > 1.9 ssb0"]
    result = ff.strategy(study, target=targets, probability=0.6, horizon=4, action="catch")
    table = strategy_tables(result)[1]
    assert table.headings[-2:] == ["SSBmsy (t)", "0.3 SSB0 (t)"]
    assert table.rows[0][-2:] == [f"{result['limit'].values.flat[0]:,.0f}", "not in target"]
    assert decision_tables(result)[0].rows[-1][:3] == ["all", "1", "4"]
    year = result.attrs["end_year"] + 4
    assert strategy_answer(result) == (
        f"{result['value'].values.flat[0]:,.0f} t is the largest catch that gives a probability of at least 60% "
        f"that SSB is above SSBmsy for {result.attrs['stock']}, at a horizon of 4 years ({year})."
    )
    assert re.match(
        "No catch that was tried .* SSB is above 190% of unfished SSB for", strategy_answer(result.isel(target=[2]))
    )
    green = result.isel(target=[0]).assign_coords(target=["green"])
    on_own_points = green.assign_attrs(stock_basis="SSB/(1,000 t)", harvest_basis="Fbar/F0.1")
    assert "that SSB is above 1,000 t and Fbar is below F0.1 for" in strategy_answer(on_own_points)


def test_a_half_is_rounded_up_whatever_its_last_bit():
    shares = [np.nextafter(0.2325, 0), 0.2325, np.nextafter(0.2325, 1)]
    assert {metric_text(share, "fraction") for share in shares} == {"23.3%"}
    assert metric_text(0.23249999, "fraction") == "23.2%"


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        ({}, None),
        ({"prior_r": [6, 0.01]}, "Fmsy is estimated at .* implausible for all but very short-lived"),
        ({"prior_r": [0.002, 0.01]}, "Fmsy is estimated at .* hardly grows"),
        ({"prior_r": [0.4, 0.01], "prior_k": [1e8, 0.01]}, "MSY is estimated at .* times the largest catch"),
    ],
)
def test_an_implausible_production_is_warned_of(tmp_path, settings, warning):
    settings = settings | {"shape": 2, "reference_points": "deterministic"}
    fit = ff.fit("spict", spict_data.write_table(tmp_path / "data.csv"), settings=settings)
    notes = [note for note in fit.attrs["notes"] if re.match("(Fmsy|MSY) is estimated", note)]
    assert [bool(re.match(warning, note)) for note in notes] == ([True] if warning else [])


def test_unknown_catches_are_estimated_and_drawn(tmp_path):
    def emptied(rows):
        return [[year, "" if year in ("2004", "2005", "2006") else catch, index] for year, catch, index in rows]

    fit = ff.fit("spict", spict_data.write_table(tmp_path / "gap.csv", edit=emptied))
    assert "unknown from 2004 to 2006." in " ".join(fit.attrs["notes"])
    assert fit["gap_time"].values.tolist() == [2004, 2005, 2006]
    years, catch, _, _ = spict_data.simulate()
    errors = np.log(catch[np.isin(years, fit["gap_time"])] / fit["gap_predicted"].values)
    assert (np.abs(errors) < 2 * np.hypot(fit["gap_sd_log"].values, spict_data.SDC)).all()
    assert 0.02 < fit["gap_sd_log"][0] < fit["gap_sd_log"][1] < 0.3  # The middle year is the least well known.
    assert ff.plot_fit_series(fit)[0].lines[-1].get_ydata().tolist() == fit["gap_predicted"].values.tolist()

    assert f"B/Bmsy at {fit['stock'].values[-1]:.2f} (95% interval" in fit_answer(fit)
    assert fit_answer(fit.assign(converged=False)) == "The fit did NOT converge, so do not use its numbers."


def test_a_csv_file_has_a_byte_order_mark_only_if_it_is_not_ascii(tmp_path):
    for name, start in (("cod", b"name"), ("鮪", b"\xef\xbb\xbfname")):
        write_csv(pd.DataFrame({"name": [name]}), tmp_path / "t.csv")
        assert (tmp_path / "t.csv").read_bytes() == start + f"\n{name}\n".encode()


def test_a_letter_that_the_usual_font_lacks_comes_from_another():
    script_g = "\N{SCRIPT SMALL G}"  # DejaVu Sans lacks it, and the STIX fonts that come with matplotlib have it.
    assert len(settings_for(xr.Dataset(coords={"stock": [script_g]}))["font.family"]) == 2
    assert settings_for(xr.Dataset(coords={"stock": ["Łeba"]}))["font.family"] == ["sans-serif"]


def test_letters_that_no_font_has_get_one_warning(monkeypatch):
    monkeypatch.setattr("fishframe.report.images.fonts._installed_fonts", list)
    with pytest.warns(ff.ResultWarning, match="No installed font has the letters") as caught:
        warn_of_missing_letters([xr.Dataset(attrs={"stock": "鰹"})] * 2)
    assert len(caught) == 1
