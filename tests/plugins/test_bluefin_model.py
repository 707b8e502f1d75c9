"""The bluefin operating model: its laws, its tables, and the author's numbers."""

import re
import shutil

import attrs
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fishframe as ff
from bluefin_tables import write_tables
from fishframe.mse.observation import Observer
from fishframe_tuna import Bluefin
from fishframe_tuna.bluefin.inputs import SIDES
from fishframe_tuna.bluefin.paper_values import printed_inputs
from fishframe_tuna.bluefin.tables import read_inputs

MODEL = Bluefin()
INPUTS = printed_inputs(young_maturity=False, low_movement=False)


def values(simulation):
    return {name: array for name, (_, array) in simulation.record().items()}


def read(folder):
    return read_inputs(folder, young_maturity=False, low_movement=False)


@pytest.fixture(scope="module")
def made_up(tmp_path_factory):
    return write_tables(tmp_path_factory.mktemp("bluefin"))


def test_catch_is_the_fish_that_fishing_removes():
    year = MODEL.start([0], 1, 0).after_constant_effort(2.0, years=1)
    starts, survivors, caught, fishing = (
        fish[:, :, :, 0] for fish in (year.starts, year.survivors, year.caught, year.f)
    )
    np.testing.assert_allclose(starts[1:].sum(axis=2), survivors[:-1].sum(axis=2))
    z = fishing[1:] + INPUTS.natural_mortality[:, None, :, None]
    assert fishing.max() > 0.1
    np.testing.assert_allclose(survivors[1:], starts[1:] * np.exp(-z / 4))
    np.testing.assert_allclose(caught[1:], (starts - survivors)[1:] * fishing[1:] / z)


@settings(max_examples=8)
@given(st.floats(0, 30_000), st.floats(0, 0.5))
def test_an_area_takes_its_tac_while_the_other_is_under_an_f(tac, f):
    after = values(MODEL.start([0], 1, 1).advance({"west": ff.Advice(f=f), "east": ff.Advice(tac=tac)}))
    assert after["area_catch"][1, 0, -1] == pytest.approx(tac, rel=1e-6, abs=1e-9)
    for name in ("catch", "ssb"):
        np.testing.assert_allclose(after[name].sum(axis=0), after[f"area_{name}"].sum(axis=0))


def test_no_fishing_gives_the_run_without_catches_and_replicates_stand_alone():
    together, alone = MODEL.start([0, 1, 2], 4, 6), MODEL.start([2], 4, 6)
    for _ in range(6):
        together = together.advance(dict.fromkeys(SIDES, ff.Advice(f=0.0)))
        alone = alone.advance(dict.fromkeys(SIDES, ff.Advice(f=0.2)))
    together, alone = values(together), values(alone)
    np.testing.assert_allclose(together["ssb"][:, 2:], alone["no_catch_ssb"])
    assert (alone["ssb"][..., -1] < 0.7 * alone["no_catch_ssb"][..., -1]).all()
    assert np.isnan(together["f01"][..., -1]).all()


def test_the_assumed_history_is_steady_and_the_unfished_curve_ends_at_ssb0():
    history = values(MODEL.start([0], 1, 0))
    np.testing.assert_allclose(history["ssb"][..., 0], history["ssb"][..., -1], rtol=1e-6)
    np.testing.assert_allclose(history["f"][..., -1], 0.1, rtol=1e-6)
    np.testing.assert_allclose(history["long_term_ssb"][:, 0], history["ssb0"][:, 0])


def test_tables_give_the_model_that_they_describe_however_they_were_saved(made_up, tmp_path):
    for path in made_up.iterdir():
        table = pd.read_csv(path).sample(frac=1, random_state=1).rename(columns=str.upper)
        table.replace({"west": "West"}).to_csv(
            tmp_path / path.name, sep=";", decimal=",", index=False, encoding="utf-8-sig", lineterminator="\r\n"
        )
    for folder in (made_up, tmp_path):
        inputs = read(folder)
        for name, value in attrs.asdict(INPUTS, recurse=False).items():
            if isinstance(value, np.ndarray):
                np.testing.assert_allclose(getattr(inputs, name), value, rtol=1e-12, err_msg=name)
        for name, survey in INPUTS.surveys.items():
            assert (inputs.surveys[name].area, inputs.surveys[name].assessed_as) == (survey.area, survey.assessed_as)


@pytest.mark.parametrize(
    ("file", "change", "message"),
    [
        ("f_annual", lambda t: t.drop(3), "has no row for year 1974, zone 1, age 4"),
        ("recruitment", lambda t: pd.concat([t, t[:1]]), "row 86: is a second row for year 1974, population west"),
        ("biology", lambda t: t.assign(weight_t=1000 * t.weight_t), "must be a number from 1e-06 to 2"),
        ("biology", lambda t: t.drop(columns="m_per_year"), 'has no column "m_per_year"'),
        ("movement", lambda t: t.assign(age_max=28), "west, age 29, quarter 1, from zone 1 add to 0"),
        ("f_quarter_share", lambda t: t.assign(zone=t.zone + 1), 'row 8: zone is "8", but must be from 1 to 7'),
        ("index_series", lambda t: t.assign(sampled=0), "west_young is 0 throughout"),
    ],
)
def test_a_bad_table_is_refused_with_its_file_and_place(made_up, tmp_path, file, change, message):
    path = shutil.copytree(made_up, tmp_path / "data") / f"{file}.csv"
    change(pd.read_csv(path)).to_csv(path, index=False)
    with pytest.raises(ff.InputError, match=f"{file}.csv.*{re.escape(message)}"):
        read(path.parent)


def test_data_have_their_gaps_plus_groups_and_errors(made_up):
    model, replicates = Bluefin(data=made_up), range(60)
    history = model.start(replicates, 1, 1)
    observer = Observer(model.outline(), history, replicates, 1, 1)
    later = history.advance(dict.fromkeys(SIDES, ff.Advice(f=0.1)))
    for side, plus_group, bias in (("east", 10, -(0.5**2) / 2), ("west", 16, 0.0)):
        observed, true = observer.observe(later, side, 2016, with_ages=True), later.observable(side, with_ages=True)
        assert observed.catch_at_age.shape == (43, plus_group, 60)
        error = np.log(observed.catch_at_age / true.catch_at_age)
        assert (error.mean(), error.std()) == pytest.approx((bias, 0.5), abs=0.015)
    assert observed.years[np.isnan(observed.indices["west_young"][:, 0])].tolist() == [*range(1974, 1980), 2016]
    error = np.log(observed.index_catch_at_age["west_old"][6:, 5:] / true.index_catch_at_age["west_old"][6:, 5:])
    assert error.std() == pytest.approx(0.5, abs=0.015)


@pytest.mark.reference
def test_history_is_the_authors_but_for_one_slip(reference):
    inputs, expected = read(reference / "bluefin"), pd.read_csv(reference / "bluefin" / "expected_om_state.csv")
    expected = expected.query("not (population == 'west' and zone == 7 and quarter == 4)")
    history = Bluefin(data=reference / "bluefin").start([0], 1, 0).past_fish()
    numbers = np.array([year.survivors[:, :, :, 0, :, 0] for year in history])
    at = (expected.year - 1974, expected.quarter - 1, expected.population.map(SIDES.index), expected.zone - 1)
    ssb = numbers * (inputs.weight * inputs.spawning_fraction)[:, None]
    np.testing.assert_allclose(1000 * numbers.sum(axis=-1)[at], expected.numbers, rtol=1e-6)
    np.testing.assert_allclose(ssb.sum(axis=-1)[at], expected.ssb_t, rtol=1e-6)
    np.testing.assert_allclose(INPUTS.weight, inputs.weight, atol=0.006)
    np.testing.assert_array_equal(INPUTS.natural_mortality, inputs.natural_mortality)
    np.testing.assert_array_equal(INPUTS.spawning_fraction, inputs.spawning_fraction)


@pytest.mark.reference
def test_the_curves_are_the_papers(reference):
    model = Bluefin(data=reference / "bluefin")
    history = values(model.start([0], 1, 0))
    expected = pd.read_csv(reference / "bluefin" / "expected_om_effective_ssb.csv")
    effective_ssb = history["effective_ssb"][expected.population.map(SIDES.index), 0, expected.year - 1974]
    np.testing.assert_allclose(effective_ssb, expected.effective_ssb_t, rtol=1e-5)
    assert [check.rebuilt / check.published for check in model.checks()] == pytest.approx([1] * 4, abs=1e-4)
    # The paper's Figure 3 is read to 0.01.
    assert history["long_term_f"][history["long_term_catch"].argmax(axis=1)] == pytest.approx([0.14, 0.29], abs=0.01)
