"""Management areas that are not the stocks, on the manual's example."""

import re
import tomllib
from pathlib import Path

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fishframe as ff

PAGE = (Path(__file__).parents[2] / "docs" / "how-to" / "management-areas.md").read_text(encoding="utf-8")
STUDY = re.search(r"```toml\n(.*?)```", PAGE, re.DOTALL).group(1)
AREAS = tomllib.loads(STUDY)["operating_model"]["management_areas"]
RECENT = dict.fromkeys(AREAS, ff.Advice(effort=1.0))


@pytest.fixture(scope="module")
def study_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("areas") / "two-sides.toml"
    path.write_text(STUDY, encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def model(study_file):
    return ff.load_study(study_file).operating_model


def values(simulation):
    return {name: array for name, (_, array) in simulation.record().items()}


def test_a_study_file_takes_its_tac_by_area(study_file):
    results = ff.run(study_file, replicates=3, workers=1)
    np.testing.assert_allclose(results.area_catch.sel(management_area="inshore"), 3000, rtol=1e-6)
    for name in ("catch", "ssb", "history_ssb"):
        by_area = results[name.replace("ssb", "area_ssb").replace("catch", "area_catch")]
        np.testing.assert_allclose(by_area.sum("management_area"), results[name].sum("stock"), rtol=1e-6)


def test_equal_efforts_give_what_they_give_without_management_areas(model):
    changes = (ff.Change(of="natural_mortality", from_year=2026, multiplier=1.3),)
    model = attrs.evolve(model, changes=changes, record_ssb_f0=True, indices={})
    by_area, by_stock = model.start([0, 1], 1, 3), attrs.evolve(model, management_areas={}).start([0, 1], 1, 3)
    for _ in range(3):
        by_area = by_area.advance(dict.fromkeys(AREAS, ff.Advice(effort=0.7)))
        by_stock = by_stock.advance(dict.fromkeys(model.stocks, ff.Advice(effort=0.7)))
    found = values(by_area)
    for name, expected in values(by_stock).items():
        if expected.dtype.kind == "f":
            np.testing.assert_allclose(found[name], expected, rtol=1e-6, err_msg=name)
    never_fished = np.stack([fish.ssb for fish in by_area.never_fished()], axis=-1)
    np.testing.assert_allclose(never_fished, found["ssb_f0"])


@settings(max_examples=8)
@given(st.floats(0, 4000), st.floats(0, 1))
def test_one_area_takes_its_tac_while_the_other_meets_its_f(model, tac, f):
    after = model.start([0, 1], 1, 1).advance({"inshore": ff.Advice(tac=tac), "offshore": ff.Advice(f=f)})
    found = values(after)
    np.testing.assert_allclose(found["area_catch"][0, :, -1], tac, rtol=1e-6, atol=1e-9)
    # The trawls alone fish offshore, and their recent F is 0.1 on both stocks.
    np.testing.assert_allclose(found["fleet_effort"][1, :, :, -1], f / 0.1, rtol=1e-6, atol=1e-9)
    np.testing.assert_array_equal(found["area_shortfall"], 0)


def test_a_tac_that_cannot_be_taken_stops_at_the_f_limit(model):
    found = values(model.start([0], 1, 1).advance(RECENT | {"inshore": ff.Advice(tac=1e7)}))
    np.testing.assert_allclose(found["fleet_effort"][0, :, 0, -1], 3 / 0.2)
    assert found["area_shortfall"][0, 0, -1] == pytest.approx(1e7 - found["area_catch"][0, 0, -1])


def test_an_area_s_data_add_up_the_stocks_in_it(model):
    index = ff.Index(stock="inshore", season=1, units="numbers")
    halved = ff.Change(of="selectivity", index="count", from_year=2025, multiplier=0.5, ages=(1, 4))
    model = attrs.evolve(model, indices={"count": index})
    history = model.start([0, 1], 1, 1)
    data = history.observable("inshore", with_ages=True)
    years = list(history.past_fish())
    np.testing.assert_allclose(data.indices["count"], [fish.starts[0, :, :2].sum(axis=(0, 1, 2, 3)) for fish in years])
    np.testing.assert_allclose(data.catch_at_age, [fish.caught[0, :, :2].sum(axis=(0, 1, 2)) for fish in years])
    np.testing.assert_allclose(history.recent_catch("inshore"), data.catch[-3:].mean(axis=0))
    assert not history.observable("offshore", with_ages=False).indices

    changed = attrs.evolve(model, changes=(halved,))
    assert list(changed.outline().indices) == ["count"]
    usual, lower = (
        one.start([0], 1, 1).advance(RECENT).observable("inshore", with_ages=False) for one in (model, changed)
    )
    np.testing.assert_allclose(lower.indices["count"][-1], usual.indices["count"][-1] / 2)


def test_a_replicate_of_a_grid_is_the_same_alone(model):
    coastal = model.stocks["coastal"]
    known = {name: attrs.evolve(stock, recruits=(2000.0,) * 5) for name, stock in model.stocks.items()}
    heavier = attrs.evolve(known["coastal"], weight=tuple(2 * weight for weight in coastal.weight))
    grid = ff.StockGrid(models={"light": known["coastal"], "heavy": heavier})
    model = attrs.evolve(model, stocks=known | {"coastal": grid}, draw="in-turn")
    advice = dict.fromkeys(AREAS, ff.Advice(tac=1000.0))
    together, alone = (values(model.start(replicates, 1, 1).advance(advice)) for replicates in ([0, 1, 2], [1]))
    np.testing.assert_allclose(together["area_ssb"].sum(axis=0), together["ssb"].sum(axis=0))
    for name in ("area_ssb", "area_catch"):
        np.testing.assert_allclose(together[name][:, 1:2], alone[name], rtol=1e-12)


@pytest.mark.parametrize(
    ("setting", "value", "message"),
    [
        ("management_areas.inshore", ["bay"], '"shelf" is in 0 of them'),
        ("management_areas.offshore", ["bank", "bay"], '"bay" is in 2 of them'),
        ("management_areas.offshore", ["bnak"], 'no area "bnak"'),
        ("indices.survey.stock", "coastal", 'no management area "coastal"'),
        ("indices.survey.areas", ["bank"], 'no area in inshore called "bank"'),
        ("fleets.nets.fixed_effort", 1.0, "of its own cannot be used with management_areas"),
        ("fleets.nets.quota_share.coastal", 0.5, "quota_share: cannot be used with management_areas"),
        ("effort_sigma", 0.2, "effort_sigma: cannot be used with management_areas"),
        ("stocks.oceanic.f_limit", 1.0, "f_limit: cannot be used with management_areas"),
        ("fleets.trawls.metiers.trawls.areas", ["bay"], "offshore: no fleet fished it"),
    ],
)
def test_what_cannot_be_followed_is_refused(study_file, setting, value, message):
    with pytest.raises(ff.InputError, match=message):
        ff.run(study_file, replicates=1, workers=1, settings={f"operating_model.{setting}": value})
