"""IOTC's bigeye procedure."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import fishframe as ff
import spict_data
from fishframe_iotc import BigeyeModel, BigeyeRule


def observations(seeds, catch_unit=1.0, index_unit=1.0):
    years, catches, indices, _ = zip(*map(spict_data.simulate, seeds), strict=True)
    index = index_unit * np.column_stack(indices)
    index[30] = np.nan
    return ff.Observations(years=years[0], catch=catch_unit * np.column_stack(catches), indices={"index": index})


def tac(data):
    estimate = BigeyeModel().estimate(data, 2027, None)
    assert not estimate.failed.any()
    view = ff.ManagerView(stock="tuna", year=2027, tac=data.catch[-1], observations=data, estimate=estimate)
    return BigeyeRule().advise(view).tac


def table(path, data):
    rows = np.column_stack([data.years, data.catch, data.indices["index"]])
    text = "\n".join(",".join(f"{value:.12g}" for value in row) for row in rows)
    path.write_text(f"year,catch,index\n{text.replace('nan', '')}\n")
    return path


@settings(max_examples=15, deadline=None)
@given(st.lists(st.integers(0, 999), min_size=2, max_size=3), st.floats(1e-3, 1e3), st.floats(1e-3, 1e3))
def test_a_tac_depends_neither_on_other_replicates_nor_on_units(seeds, catch_unit, index_unit):
    together = tac(observations(seeds))
    assert_array_equal(together[-1:], tac(observations(seeds[-1:])))
    assert_allclose(tac(observations(seeds, catch_unit, index_unit)), catch_unit * together, rtol=1e-4)


@pytest.mark.parametrize(("depletion", "f"), [(0.05, 0.0001), (0.1, 0.0001), (0.25, 0.1), (0.4, 0.2), (1.3, 0.2)])
def test_the_hockey_stick(depletion, f):
    extra = {"b_used_over_k": np.array([depletion]), "f_proxy": np.array([0.1]), "index_ratio": np.ones(1)}
    estimate = ff.Estimate(catch_at=lambda f: f, extra=extra)
    view = ff.ManagerView(stock="tuna", year=2027, tac=np.ones(1), observations=observations([1]), estimate=estimate)
    assert_allclose(BigeyeRule(tuning=2).advise(view).tac, f)


@pytest.mark.parametrize("has_catch", [True, False])
def test_a_collapse_of_the_index_cuts_the_tac_whether_or_not_the_fit_fails(tmp_path, has_catch):
    data = observations([1], catch_unit=float(has_catch))
    data.indices["index"][-2:] = 0.099 * data.indices["index"][:5].mean()
    advice = ff.advise("iotc-bigeye", table(tmp_path / "data.csv", data), previous=1000)
    assert advice.tac == pytest.approx(850)
    assert advice.steps["collapsed"] == 1


def test_a_missing_catch_and_a_short_index_are_refused(tmp_path):
    data = observations([1])
    data.catch[20] = np.nan
    with pytest.raises(ff.InputError, match="catch has no value in 2000"):
        ff.advise("iotc-bigeye", table(tmp_path / "data.csv", data), previous=1000)
    data = observations([1])
    data.indices["index"][:-4] = np.nan
    with pytest.raises(ff.InputError, match="has 4 values from 1980 to 2024"):
        ff.advise("iotc-bigeye", table(tmp_path / "data.csv", data), previous=1000)


@pytest.mark.reference
@pytest.mark.parametrize("case", ["bigeye-to-2018", "bigeye-to-2021"])
def test_it_matches_the_owners_code(reference, case):
    folder = reference / "procedures" / "iotc-bigeye" / case
    expected = json.loads((folder / "expected.json").read_text())
    advice = ff.advise("iotc-bigeye", folder, previous=expected["settings"]["previous_tac"])
    assert advice.tac == pytest.approx(expected["result"]["tac"], abs=1)
    assert {name: advice.steps[name] for name in expected["intermediate"]} == pytest.approx(
        expected["intermediate"], rel=1e-3
    )
