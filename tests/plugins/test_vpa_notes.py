"""What `fit vpa` says of inputs that it leaves out or stands in for, and of VPA-2BOX's own results."""

import attrs
import numpy as np
import pandas as pd
import pytest

import fishframe as ff
from fishframe_vpa import Vpa
from vpa_data import simulate, write_files, write_tables

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")


def replace(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def notes_with(words, fit):
    return [note for note in fit.notes if words in note]


def with_catch(folder, year, age, thousands):
    catches = pd.read_csv(folder / "catch.csv")
    catches.loc[(catches["year"] == year) & (catches["age"] == age), "catch"] = thousands
    catches.to_csv(folder / "catch.csv", index=False)
    return folder


@pytest.mark.parametrize(
    ("year", "thousands", "penalty", "expected"),
    [
        (2018, 0, (3, 0.4), "stands in for a zero catch (age 1 in 2018)"),
        (2017, 0, (3, 0.4), "stands in for a zero catch (age 1 in 2017)"),
        (2018, 0.002, (3, 0.4), "an F below 0.0001 (age 1 in 2018"),
        (2016, 0, (3, 0.4), None),
        (2018, 0, (3, 0.4, 2, 5), None),
        (2018, 0, (), None),
        (2018, 50, (3, 0.4), None),
    ],
)
def test_a_penalty_on_next_to_no_fish_is_warned_of(tmp_path, year, thousands, penalty, expected):
    folder = with_catch(write_tables(tmp_path / "tables", indices=6), year, 1, thousands)
    notes = notes_with("vulnerability penalty", Vpa(vulnerability_penalty=penalty).fit(folder))
    assert [expected in note for note in notes] == ([True] if expected else [])


@pytest.mark.parametrize(("age", "warnings"), [(4, 0), (5, 1), (6, 1)])
def test_a_zero_catch_at_the_oldest_ages_is_warned_of(tmp_path, age, warnings):
    fit = Vpa().fit(with_catch(write_tables(tmp_path / "tables"), 2005, age, 0))
    assert len(notes_with(f"on that 1 fish at age {age} in 2005", fit)) == warnings


def write_results(path, ssb, first_year=2000, encoding="ascii"):
    rows = [f" {year} {value:12.0f}. 1000." for year, value in enumerate(ssb, first_year)]
    heading = ["TABLE 4. SPAWNING STOCK FECUNDITY AND RECRUITMENT OF 1 stock", " ====", " year biomass", " ----"]
    lines = ["Total objective function =  -12.50", " 1999 5 5", *heading, *rows, " ====", " 2000 1 1"]
    path.parent.mkdir(exist_ok=True)
    path.write_bytes("\r\n".join(lines).encode(encoding))


@pytest.fixture
def true_ssb():
    estimator, _, numbers, _ = simulate()
    return numbers @ np.multiply(estimator.weight, estimator.spawning_fraction)


@pytest.mark.parametrize(("name", "encoding"), [("a", "ascii"), ("A", "utf-16"), ("output/a", "utf-8-sig")])
def test_a_difference_from_the_programs_own_results_is_stated(tmp_path, true_ssb, name, encoding):
    control = write_files(tmp_path)
    write_results(tmp_path / name, 1.01 * true_ssb, encoding=encoding)
    assert Vpa().fit(control).notes == ()

    their_ssb = 1.25 * true_ssb
    their_ssb[3] = 2 * true_ssb[3]
    write_results(tmp_path / name, their_ssb, encoding=encoding)
    [note] = Vpa().fit(control).notes
    for words in (f"VPA-2BOX's in {name}.", f"{their_ssb[-1]:,.0f} t there (-20%)", "-50%, in 2003", "-12.50 there"):
        assert words in note
    assert Vpa().fit(control, peel=1).notes == ()


def test_results_that_cannot_be_compared_are_named_and_those_of_another_run_are_left_alone(tmp_path, true_ssb):
    control = write_files(tmp_path)
    write_results(tmp_path / "other" / "a", 2 * true_ssb)
    write_files(tmp_path / "other")
    assert Vpa().fit(control).notes == ()
    write_results(tmp_path / "a", true_ssb[:-1])
    assert notes_with("of other years: 2000 to 2018", Vpa().fit(control))
    for content in (b"", b"Total objective function = ****", b"\x00\xff\x01"):
        (tmp_path / "a").write_bytes(content)
        assert notes_with("not compared with a,", Vpa().fit(control))


def test_the_control_files_retrospective_is_named_as_unused(tmp_path):
    control = write_files(tmp_path)
    replace(control, "0\n@", "5\n@")
    assert Vpa().fit(control).notes == (
        "The control file's retrospective setting is not used. retrospective=5 runs one.",
    )


def test_rows_outside_the_stated_years_are_listed(tmp_path):
    control = write_files(tmp_path)
    replace(control.with_suffix(".dat"), "2000 2019", "2002 2018")
    replace(control.with_suffix(".par"), "$ 20", "$ 17")
    outside = "of 2000 to 2001 and 2019"
    assert Vpa().fit(control).notes == (
        "stock.dat gives its years as 2002 to 2018, so these rows are not used: "
        f"catches {outside}; index values {outside}; spawning weights {outside}.",
    )


@pytest.mark.parametrize(("row", "warnings"), [("\n#", 1), ("\n2 0 1 1 0", 0)])
def test_an_index_without_a_definition_is_named_unless_it_is_switched_off(tmp_path, row, warnings):
    control = write_files(tmp_path)
    replace(control.with_suffix(".dat"), "\n2 1 1 1 0", row)
    assert len(notes_with("no definition in stock.dat, so they are not used: 2.", Vpa().fit(control))) == warnings


def test_an_index_with_two_definitions_is_refused(tmp_path):
    control = write_files(tmp_path)
    replace(control.with_suffix(".dat"), "\n2 1 1 1 0", "\n1 1 1 1 0")
    with pytest.raises(ff.InputError, match="line 29: index 1 already has another definition"):
        Vpa().fit(control)


def test_an_estimator_takes_from_a_folder_what_its_name_does(tmp_path):
    folder = write_tables(tmp_path / "tables", years=45, noise=0.1)
    by_name = ff.fit("vpa", folder)
    assert by_name.sizes["year"] == 45
    assert ff.fit(Vpa(), folder).identical(by_name)
    changes = {"natural_mortality": [0.3] * 6, "window": 20}
    changed = ff.fit(Vpa(**changes), folder)
    assert changed.identical(ff.fit("vpa", folder, settings=changes)) and changed.sizes["year"] == 20


def test_an_index_or_a_zero_that_is_not_fitted_is_named(tmp_path):
    folder = write_tables(tmp_path / "tables", indices=6)
    indices = pd.read_csv(folder / "indices.csv").drop(index=5)
    indices.loc[3, "value"] = 0
    indices.to_csv(folder / "indices.csv", index=False)
    estimator, *_ = simulate(indices=5)
    assert attrs.evolve(estimator, starts=3).fit(folder).notes == (
        "These indices are not used, as `indices` does not name them: survey 6.",
        "Index survey 1 is left out where it is zero, which has no logarithm: 2003.",
    )
