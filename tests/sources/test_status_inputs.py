"""Folders and tables that are easy to misread: each gives the right answer, or says what is wrong with it."""

from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe.sources.table.read import read_status_table
from ss3_files import SSB, F, write_run

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")

SIZES, CATCHES = {"a": 0.85, "b": 1.0, "c": 1.2}, (40, 80, 120)


def project(folder, model, level, **changes):
    ssb, f = SIZES[model] * np.array(SSB, float), np.array(F) / SIZES[model]
    ssb[3:], f[3:] = ssb[2] * (1.1 - level / 800) ** np.arange(1, 5), f[2] * level / 100
    return write_run(folder, **({"ssb": ssb, "f": f, "catch": level} | changes))


def projections(root, folder="{model}/{catch}", own=None):
    for model in SIZES:
        for catch in CATCHES:
            name = {40: "low", 80: "mid", 120: "high"}[catch]
            project(root / folder.format(model=model, catch=catch, name=name), model, catch)
        if own:
            project(root / own.format(model=model), model, 80)
    return root


def said(result):
    return "\n".join(result.notes)


def refusal(job, *arguments, **options):
    with pytest.raises(ff.InputError) as error:
        job(*arguments, **options)
    return str(error.value)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    source = projections(tmp_path_factory.mktemp("plain"))
    return ff.kobe(source), ff.k2sm(source)


def test_projections_that_keep_to_their_catch_get_no_note_on_it(plain):
    assert plain[1].catch.values.tolist() == list(CATCHES)
    assert "catch" not in said(plain[1])


def test_years_at_another_catch_are_named_apart_from_those_of_a_collapse(tmp_path):
    projections(tmp_path)
    project(tmp_path / "b/120", "b", 120, catch=[120, 120, 70, 150])
    collapsing = [*0.85 * np.array(SSB[:3]), 300, 100, 1, 1]
    project(tmp_path / "a/120", "a", 120, catch=[120, 60, 1, 0], ssb=collapsing)
    notes = said(ff.k2sm(tmp_path))
    assert "NOT at the catch of 120 under which they stand: b/120 in 2023-2024. The runs took 70 to 150" in notes
    assert "120 was not taken where the stock had collapsed or F soared: a/120 in 2022-2024." in notes
    assert "b/120 in 2023-2024" in said(ff.kobe(tmp_path, catch=120, year=2024))
    assert "120" not in said(ff.k2sm(tmp_path, catch=[40, 80])) + said(ff.kobe(tmp_path))


def test_a_run_whose_f_soars_from_the_first_year_is_not_taken_for_a_mistake(tmp_path):
    project(projections(tmp_path) / "b/120", "b", 120, catch=[90, 60, 40, 30], f=[*F[:3], 2, 2, 2, 2])
    assert "F soared: b/120 in 2021-2024" in said(ff.k2sm(tmp_path))


@pytest.mark.parametrize("folder", ["{model}/{catch}", "{model}/{name}"])
@pytest.mark.parametrize("taken", [60, 100, 120])
def test_a_run_at_a_wrong_catch_is_named_and_stops_only_what_uses_it(tmp_path, plain, folder, taken):
    wrong = folder.format(model="b", catch=80, name="mid")
    project(projections(tmp_path, folder) / wrong, "b", taken)
    assert f'"{wrong}" stands for a catch of 80, but took {taken} in 2021' in refusal(ff.k2sm, tmp_path)
    assert ff.kobe(tmp_path).green == plain[0].green
    assert_allclose(ff.k2sm(tmp_path, catch=[40, 120]).p_green, plain[1].p_green.sel(catch=[40, 120]))
    without = ff.k2sm(tmp_path, skip_unreadable=True)
    assert without.models == 2
    assert 'Left out "b"' in said(without)


def test_a_row_is_not_relabelled_when_all_its_runs_took_another_catch(tmp_path):
    projections(tmp_path)
    for model in SIZES:
        project(tmp_path / model / "120", model, 108)
    assert '"a/120" stands for a catch of 120, but took 108' in refusal(ff.k2sm, tmp_path)


def test_folders_of_catches_whose_runs_all_took_the_same_are_refused(tmp_path):
    for catch in CATCHES:
        project(tmp_path / str(catch), "a", 80)
    assert '"40" stands for a catch of 40, but took 80' in refusal(ff.k2sm, tmp_path)


def test_folders_named_by_percentage_go_by_what_was_taken(tmp_path):
    for catch in CATCHES:
        project(tmp_path / f"{catch * 5 // 4}%", "a", catch)
    result = ff.k2sm(tmp_path)
    assert result.catch.values.tolist() == list(CATCHES)
    assert "50% is 40" in said(result)


def test_interim_catches_may_differ_a_little_and_are_pointed_out(tmp_path):
    for model in SIZES:
        for catch in CATCHES:
            project(tmp_path / model / str(catch), model, catch, catch=[100 - catch / 80, 100, catch, catch])
    result = ff.k2sm(tmp_path)
    assert result.catch.values.tolist() == list(CATCHES)
    assert "starts in 2023. In 2021-2022 they all take about the same catch" in said(result)
    assert "NOT" not in said(result)


@pytest.mark.parametrize(
    ("folder", "own"),
    [
        ("{model}/{catch}", "{model}"),
        ("{model}/proj/{catch}", "{model}"),
        ("{model}/proj/{catch}", None),
        ("{model}/{catch}/run", None),
        ("{model}/{catch}", "{model}/base"),
        ("{catch}/{model}", "base/{model}"),
        ("{model}_TAC{catch}", "{model}"),
        ("{name}_{model}", None),
    ],
)
def test_ordinary_layouts_give_the_same(tmp_path, plain, folder, own):
    projections(tmp_path, folder, own)
    status, matrix = ff.kobe(tmp_path), ff.k2sm(tmp_path)
    assert status.model.values.tolist() == list(SIZES)
    assert (status.green, matrix.catch.values.tolist()) == (plain[0].green, list(CATCHES))
    assert_allclose(matrix.p_green, plain[1].p_green)


@pytest.mark.parametrize("own", ["{model}", None])
def test_a_models_retrospectives_are_passed_over_even_if_they_failed(tmp_path, plain, own):
    inner = projections(tmp_path, own=own) / "a/retrospectives"
    project(inner / "retro-1", "c", 80)
    (project(inner / "retro-2", "c", 80) / "Report.sso").write_text("")
    result = ff.k2sm(tmp_path)
    assert_allclose(result.p_green, plain[1].p_green)
    assert "not used: a/retrospectives/retro-1, a/retrospectives/retro-2" in said(result)


def test_a_failed_run_in_a_subfolder_does_not_block_a_good_one_nor_stand_in_for_a_failed_one(tmp_path):
    expected = ff.kobe(write_run(tmp_path)).green
    (write_run(tmp_path / "trial") / "Report.sso").write_text("")
    write_run(tmp_path / "retrospectives/retro-1")
    assert ff.kobe(tmp_path).green == expected
    (tmp_path / "Report.sso").write_text("")
    assert "is empty" in refusal(ff.kobe, tmp_path, skip_unreadable=True)


def test_a_missing_or_failed_projection_stops_k2sm_but_not_kobe(tmp_path, plain):
    (projections(tmp_path) / "b/80/Report.sso").write_text("")
    assert ff.kobe(tmp_path).green == plain[0].green
    assert "projection that cannot be read" in refusal(ff.k2sm, tmp_path)
    write_run(tmp_path / "d", ssb=1.4 * np.array(SSB))
    assert ff.kobe(tmp_path).models == 4
    assert 'no run of "d" for the catch "40"' in refusal(ff.k2sm, tmp_path, catch=[40])
    (tmp_path / "weights.csv").write_text("model,weight\na,1\nb,1\nc,1\nd,0\n")
    assert_allclose(ff.k2sm(tmp_path, catch=[40], weights=tmp_path / "weights.csv").p_green, plain[1].p_green[:, :1])


@pytest.mark.parametrize("other", [{"ssb_msy": 600}, {"f_msy": 0.15}])
def test_runs_with_one_fit_and_other_benchmarks_are_two_models(tmp_path, other):
    write_run(tmp_path / "recent", catch=100)
    write_run(tmp_path / "early", catch=90, **other)
    assert ff.kobe(tmp_path).models == 2
    assert ff.inspect(tmp_path).attrs["catches"] == []


def test_projections_must_be_of_their_models_own_run(tmp_path):
    write_run(projections(tmp_path, own="{model}") / "a", ssb=0.7 * np.array(SSB))
    assert '"a/40" is not the same model as "a": its SSB/SSB0 differs by 21.4%' in refusal(ff.k2sm, tmp_path)
    assert ff.kobe(tmp_path).model_stock.sel(model="a") == pytest.approx(0.7 * 1.12)


def test_a_projection_with_another_fit_is_named_and_not_counted_as_a_model(tmp_path, plain):
    project(projections(tmp_path) / "b/40", "b", 40, ssb=1.01 * np.array(SSB))
    assert '"b/40" is not the same model as "b/120": its SSB/SSB0 differs by 1.0%' in refusal(ff.k2sm, tmp_path)
    assert ff.kobe(tmp_path).green == plain[0].green


def test_grid_members_that_may_be_something_else_are_pointed_out(tmp_path):
    for model in SIZES:
        project(tmp_path / "flat" / f"{model}low", model, 40)
        project(tmp_path / "flat" / f"{model}high", model, 120)
    assert "each counts as a model: ahigh = alow, bhigh = blow" in said(ff.kobe(tmp_path / "flat"))
    for model, catch in zip(SIZES, CATCHES, strict=True):
        project(tmp_path / "refitted" / f"TAC{catch // 2}%", model, catch)
    assert "TAC20%, TAC40%, TAC60% count as models of a grid" in said(ff.kobe(tmp_path / "refitted"))
    for peel, model in enumerate(SIZES):
        project(tmp_path / "peels" / f"retro-{peel}", model, 80)
    assert "retro-0, retro-1, retro-2 are retrospectives" in said(ff.kobe(tmp_path / "peels"))


def test_numbered_models_are_not_catches_because_a_few_took_their_number(tmp_path):
    for number in range(1, 7):
        write_run(tmp_path / str(number), ssb=(1 + number / 10) * np.array(SSB), catch=[5, 4, 3.5, 3.5])
    assert ff.kobe(tmp_path).models == 6


@pytest.fixture
def example():
    return pd.read_csv(files("fishframe.data") / "example-grid.csv", comment="#")


@pytest.fixture
def saved(tmp_path):
    def save(table):
        text = table if isinstance(table, str) else table.to_csv(index=False)
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return tmp_path / "table.csv"

    return save


def test_a_probability_above_the_weight_of_the_runs_that_stand_is_warned_of(saved):
    rows = ["model,catch,year,stock,harvest"]
    for k in range(10):
        rows.append(f"m{k},,2020,{1.2 + k / 50},{0.9 - k / 50 + k % 2 / 50}")
        rows += [f"m{k},{c},2021,{0 if c == 200 and k < 4 else 1.2 + k / 50},{0.8 - k / 50}" for c in (100, 200)]
    source = saved("\n".join(rows))
    result = ff.k2sm(source)
    assert result.p_green.sel(catch=200) > 0.9
    assert "TOO HIGH at a catch of 200 in 2021" in said(result)
    assert "hold only 60% of the weight" in said(ff.kobe(source, catch=200, year=2021))
    assert "TOO HIGH" not in said(ff.k2sm(source, method="point")) + said(ff.k2sm(source, catch=[100]))


@pytest.mark.parametrize(("column", "heading"), [("year", "Time"), ("catch", "scenario")])
def test_named_models_whose_rows_repeat_are_refused(saved, example, column, heading):
    rows = example[example["catch"].isna() == (column == "year")].drop(columns=["stock_se", "harvest_se"])
    assert f'They differ in "{heading}"' in refusal(ff.kobe, saved(rows.rename(columns={column: heading})))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,quarter,stock,harvest\n2020,1,1,1\n2020,2,2,1\n", 'several rows a year, by "quarter"'),
        ("Jahr,stock,harvest\n2019,1,1\n2020,2,1\n", 'seems to have years in "Jahr"'),
        ("stock (SSB/SSB0),harvest\n0.4,1\n", 'heading "stock (SSB/SSB0)", but that column must be SSB/SSBmsy'),
        ("stock,harvest [log]\n0.4,1\n", 'heading "harvest [log]", but that column must be F/Fmsy'),
        ("stock,harvest,stock_se (log)\n1,1,0.1\n", "SSB/SSBmsy's standard error, on the natural scale"),
        ("catch,stock,harvest\n60%,1,1\n7000,1,1\n", 'row 3: catch is "7000", but must be a percentage'),
        ("year,type,stock,harvest\n1,fitt,1,1\n2,forecast,1,1\n", 'row 2: type is "fitt", but must be fit or forecast'),
    ],
)
def test_a_column_that_is_something_else_is_refused(saved, text, message):
    assert message in refusal(ff.kobe, saved(text), method="point")


@pytest.mark.parametrize(
    ("text", "models", "note"),
    [
        ("growth,stock,harvest\nslow,1,1\nfast,2,1\n", 2, 'told apart by "growth", and pooled as 2 models'),
        ("model,prob,stock,harvest\na,9,1,1\nb,1,2,1\n", 2, 'ignored: "prob". All models have the same weight'),
        ("stock,harvest\n1,1\n2,1\n", 1, "2 rows for a year were taken for draws"),
        ("model,stock,harvest\na,1,1\nb,2,1\nMedian,1.5,1\nS.D.,0.7,0\n", 2, "Median, S.D. were left out"),
        (",stock,harvest\na,1,1\nb,2,1\nMean,9,1\n", 1, "Mean were left out"),
        ("model,stock,harvest\nNW,1,1\nSE,1.5,1\nSW,2,1\n", 3, "SE were used like the others"),
        ("model,stock,harvest\nlow,1,1\nhigh,2,1\nmedian,1.5,1\n", 3, ""),
        ("SSB_ratio,harvest\n1.5,1\n", 1, '"SSB_ratio" is assumed to be a ratio to MSY'),
        ("SB/SBmsy (%),F/Fmsy %\n150,100%\n", 1, ""),
        ("stock (SSB/SSBmsy),harvest (median)\n1.5,1\n", 1, ""),
    ],
)
def test_how_columns_and_rows_were_taken_is_said(saved, text, models, note):
    result = ff.kobe(saved(text), method="point")
    assert (result.models, result.stock, result.harvest) == (models, 1.5, 1)
    assert note in said(result)


def past_catches(rows):
    return rows.assign(catch=rows["catch"].fillna(6013 + rows["year"] % 7 * 100))


def repeated_history(rows):
    history, catches = rows[rows["catch"].isna()], rows["catch"].dropna().unique()
    copies = [history.assign(catch=c, stock=history["stock"] * (1 + 1e-6 * k)) for k, c in enumerate(catches)]
    return pd.concat([*copies, rows.dropna(subset="catch")])


def typed(rows):
    return rows.assign(Type=np.where(rows["year"] > 2025, "forecast", "fit"))


def one_catch(rows):
    return rows[rows["catch"].fillna(7000) == 7000]


@pytest.mark.parametrize(
    ("change", "assumed"),
    [
        (past_catches, True),
        (lambda rows: rows.fillna({"catch": 0}), True),
        (repeated_history, True),
        (lambda rows: past_catches(one_catch(rows)), True),
        (lambda rows: typed(repeated_history(rows)), False),
        (lambda rows: typed(one_catch(rows).assign(catch=7000)), False),
        (lambda rows: rows.assign(catch=rows["catch"] / 1000).rename(columns={"catch": "TAC (kt)"}), False),
    ],
)
def test_history_is_told_from_projections_however_its_catches_are_given(saved, example, change, assumed):
    source = saved(change(example))
    status, matrix = ff.kobe(source), ff.k2sm(source, catch=[7000])
    assert (status.year, status.green) == (2025, pytest.approx(ff.kobe("example-grid").green.item()))
    assert ("2025 is assumed to be the last assessed year" in said(status)) == assumed
    expected = ff.k2sm("example-grid", catch=[7000]).p_green
    assert_allclose(matrix.p_green.sel(year=expected.year), expected, atol=1e-6)


def test_a_forecast_without_a_constant_catch_is_not_the_current_status(saved, example):
    rows = one_catch(example)
    varying = rows.assign(catch=rows["catch"] + rows["year"])
    for table in (typed(rows.drop(columns="catch")), typed(past_catches(varying)), varying):
        assert ff.kobe(saved(table)).year == 2025
    assert "2035 is assumed to be the last assessed year" in said(ff.kobe(saved(past_catches(varying))))


def test_empty_catches_end_the_history_although_the_first_projected_years_agree(saved, example):
    example.loc[example["year"].isin([2026, 2027]), ["stock", "harvest"]] = 2.0
    assert ff.kobe(saved(example)).year == 2025


def test_catches_in_percent_keep_their_number_and_are_labelled(saved):
    result = ff.k2sm(saved("catch,year,stock,harvest\n,2020,1,1\n60%,2021,2,1\n110%,2021,1,2\n"), method="point")
    assert result.catch.values.tolist() == [60, 110]
    assert "percentages, not tonnes" in said(result)


def test_draws_without_a_value_are_counted_in_a_warning(saved):
    result = ff.kobe(saved("iter,stock,harvest\n1,2,0.5\n2,0.5,NA\n3,,2\n4,2,2\n"))
    assert result.green == 0.5
    assert "were left out: 2 of 4" in said(result)


@pytest.mark.parametrize(("series", "message"), [("model", 'run "b" has no stock'), ("iter", "1 draws without")])
def test_a_blank_is_no_collapse_unless_it_follows_one(saved, series, message):
    def source(first, second):
        rows = f"a,,2020,2,0.5\nb,,2020,2,0.5\na,9,2021,2,0.5\na,9,2022,2,0.5\nb,9,2021,{first}\nb,9,2022,{second}\n"
        return saved(f"{series},catch,year,stock,harvest\n{rows}")

    for blank in (",", "NA,NA"):
        assert message in refusal(ff.k2sm, source(blank, "2,0.5"), method="point")
    for cells in (("NaN,NaN", "2,0.5"), ("0,5", ",")):
        assert ff.k2sm(source(*cells), method="point").p_green.values.ravel().tolist() == [0.5, 0.5]


def test_years_that_nothing_marks_as_a_forecast_are_taken_as_assessed_with_a_note(saved, example):
    rows = one_catch(example).drop(columns="catch")
    assert "2035 is assumed to be the last assessed year, as no row" in said(ff.kobe(saved(rows)))
    assert "assumed" not in said(ff.kobe(saved(rows[rows["year"] == 2025])))


@pytest.mark.parametrize(("given", "other"), [("stock", "harvest"), ("harvest", "stock")])
def test_a_table_may_have_only_one_of_the_ratios(saved, given, other):
    source = read_status_table(saved(f"year,h,{given},{given}_se\n2020,0.7,2,0.4\n2020,0.8,1,0.1\n"))
    assert source.rows[given].tolist() == [2, 1]
    assert_allclose(source.rows[f"sd_log_{given}"], np.sqrt(np.log([1.04, 1.01])))
    assert source.rows[[other, f"sd_log_{other}", "corr_log"]].isna().all(axis=None)
    assert (source.end_year, source.models["h"].tolist()) == (2020, ["0.7", "0.8"])
    assert read_status_table(saved(f"{given},{given}_se\n2,0.4\n")).rows[given].tolist() == [2]


@pytest.mark.parametrize(
    ("heading", "low", "high"), [("Effort", 0.6, 1), ("effort", "60%", "100%"), ("effort (%)", 60, 100)]
)
def test_efforts_may_stand_in_place_of_catches(saved, heading, low, high):
    source = read_status_table(saved(f"{heading},year,stock,harvest\n,2020,1,1\n{low},2021,2,1\n{high},2021,1,2\n"))
    assert (source.catches, source.end_year) == ([0.6, 1], 2020)
