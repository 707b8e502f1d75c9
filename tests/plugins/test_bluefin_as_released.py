"""The bluefin model gives the numbers of release 0.1.0, and follows changes to the future.

`bluefin_0_1_0.json` holds what `means` gave in that release for each scenario.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import fishframe as ff
from fishframe_tuna import Bluefin

SCENARIOS = {"base": {}, "young-maturity": {"maturity": "young"}, "low-movement": {"movement": "low"}}
ADDED_SINCE = {"index_age", "index_catch", "index_age_shares"}
EAST = [ff.Advice(f=0.3), ff.Advice(tac=20_000.0), ff.Advice(effort=0.5), ff.Advice(tac=1e9), ff.Advice(f=0.1)]


def projected(model, east=EAST):
    """The results and the data of two replicates."""
    simulation = model.start([0, 3], 7, len(east))
    for advice in east:
        simulation = simulation.advance({"west": ff.Advice(f=0.12), "east": advice})
    found = {name: values for name, (_, values) in simulation.record().items()}
    for side in ("west", "east"):
        data = simulation.observable(side, with_ages=True)
        found |= {f"{side} catch": data.catch, f"{side} catch at age": data.catch_at_age, **data.indices}
        found |= {f"catch of {name}": catch for name, catch in data.index_catch_at_age.items()}
        found[f"{side} recent catch"] = simulation.recent_catch(side)
    return found


def means(model):
    """Each variable's mean, with uneven weights so that values cannot change places unseen."""
    found = {name: values for name, values in projected(model).items() if name not in ADDED_SINCE}
    return {name: float(np.nanmean(np.ravel(x) * np.linspace(1, 2, np.size(x)))) for name, x in found.items()}


def released(name):
    return json.loads(Path(__file__).with_name("bluefin_0_1_0.json").read_text(encoding="utf-8"))[name]


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_the_numbers_are_those_of_the_release(scenario):
    assert means(Bluefin(**SCENARIOS[scenario])) == pytest.approx(released(scenario), rel=1e-9)


@pytest.mark.reference
def test_so_are_those_on_the_authors_tables(reference):
    assert means(Bluefin(data=reference / "bluefin")) == pytest.approx(released("tables"), rel=1e-9)


def test_changes_leave_earlier_years_alone_and_have_their_size():
    changes = (
        ff.Change(of="selectivity", index="west_old", from_year=2017, multiplier=2),
        ff.Change(of="recruitment", stock="west", from_year=2017, multiplier=0.5),
        ff.Change(of="growth", from_year=2017, multiplier=0.8),
        ff.Change(of="catchability", from_year=2017, multiplier=1.5),
        ff.Change(of="natural_mortality", from_year=2018, multiplier=1.3),
    )
    model = Bluefin(changes=changes, record_ssb_f0=True)
    assert model.outline().changes.listed == changes
    east = [ff.Advice(f=0.1)] * 5
    base, changed = projected(Bluefin(record_ssb_f0=True), east), projected(model, east)
    first = 2017 - 1974
    for name in ("ssb", "area_catch", "recruits", "f", "ssb_f0", "no_catch_ssb", "area_f01"):
        np.testing.assert_array_equal(changed[name][..., :first], base[name][..., :first], err_msg=name)
    np.testing.assert_allclose(changed["recruits"][0, :, first], 0.5 * base["recruits"][0, :, first])
    for name in ("ssb", "ssb_f0", "no_catch_ssb"):
        np.testing.assert_allclose(changed[name][..., first], 0.8 * base[name][..., first], err_msg=name)
    np.testing.assert_allclose(changed["west_old"][first], 2 * base["west_old"][first])  # It counts fish.
    np.testing.assert_allclose(changed["area_selectivity"][..., -1], base["area_selectivity"][..., -1])
    np.testing.assert_allclose(changed["selectivity"][..., -1], base["selectivity"][..., -1], atol=0.01)
    assert (changed["f01"][..., -1] > base["f01"][..., -1]).all()
    np.testing.assert_array_equal(changed["msy"], base["msy"])
    # The assumed history has recruits at Rmax, so without fishing it stays at SSB0.
    np.testing.assert_allclose(base["ssb_f0"][..., 0], base["ssb0"])
    assert (base["ssb_f0"] > base["no_catch_ssb"]).all()


def test_a_bad_change_is_refused_with_its_place():
    changes = (
        ff.Change(of="index_catchability", from_year=2017, trend=0.01),
        ff.Change(of="growth", stock="north", from_year=2017, multiplier=0.8),
    )
    with pytest.raises(ff.InputError, match=r'changes\[2\].stock: there is no stock "north"'):
        Bluefin(changes=changes).outline()
