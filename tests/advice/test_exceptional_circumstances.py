"""The checks for exceptional circumstances: their flags, their false alarms and their power."""

import attrs
import numpy as np
import pandas as pd
import pytest

import fishframe as ff
from fishframe.advice.real.ranges import SimulatedValues

pytestmark = pytest.mark.filterwarnings("ignore:.*seems to have been revised:fishframe.ResultWarning")

FIRST_YEAR = 2026
HALVED = [{"of": "recruitment", "from_year": FIRST_YEAR, "multiplier": 0.5}]
SECOND_INDEX = {"stock": "snapper", "error": {"sigma": 0.15, "autocorrelation": 0.8}}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The study that `new study` writes, with a second index whose errors last for years."""
    file = ff.new_study(tmp_path_factory.mktemp("study") / "study.toml")
    changes = {"operating_model.indices.cpue": SECOND_INDEX, "years": 10, "replicates": 1000, "metrics": ["PGK"]}
    return ff.load_study(file, changes).only(procedures=["index"], scenarios=["base"])


@pytest.fixture(scope="module")
def results(study):
    return ff.run(study, workers=1)


def as_real(results, replicate, years):
    """One replicate's catch and indices, through its first projected years."""
    one = results.isel(scenario=0, procedure=0, stock=0, replicate=replicate, year=slice(years))
    columns = {
        "year": np.r_[one.history_year, one.year],
        "catch": np.r_[one.history_reported_catch, one.reported_catch],
    }
    for name in one.series.values:
        columns[name] = np.r_[one.history_index.sel(series=name), one["index"].sel(series=name)]
    return pd.DataFrame(columns | {"tac": np.r_[np.full(one.sizes["history_year"], np.nan), one.tac]})


def checked(study, data, results, **options):
    return study.procedures["index"].advise(data, previous=3800, against=results, **options)


def share_flagged(table, fresh):
    """The share of the fresh replicates that leave any of the ranges in a table of checks."""
    one = fresh.isel(scenario=0, procedure=0, stock=0)
    flagged = np.zeros(fresh.sizes["replicate"], dtype=bool)
    for row in table.itertuples():
        series = one.reported_catch if row.series == "catch" else one["index"].sel(series=row.series)
        values = series.sel(year=row.year).values
        flagged |= (values < row.lower * (1 - 1e-6)) | (values > row.upper * (1 + 1e-6))
    return flagged.mean()


@pytest.mark.parametrize("years", [1, 3, 8])
def test_fresh_replicates_raise_false_alarms_at_the_stated_rate(study, results, years):
    advice = checked(study, as_real(results, 0, years), results)
    stated = advice.false_alarm["outside"]
    measured = share_flagged(advice.exceptional, ff.run(study, seed=2, workers=1))
    standard_error = np.sqrt(2 * stated * (1 - stated) / study.replicates)
    assert abs(measured - stated) < 3 * standard_error
    if years == 8:
        assert measured < 1 - 0.95 ** (2 * years) - 3 * standard_error  # A formula for independent values is wrong.


def test_halved_recruitment_raises_real_alarms(study, results):
    halved = ff.run(study, seed=3, settings={"operating_model.changes": HALVED}, workers=1)
    advice = checked(study, as_real(halved, 0, 8), results)
    assert share_flagged(advice.exceptional, halved) > 0.5 > advice.false_alarm["outside"]


def test_each_kind_of_flag_is_raised_and_none_changes_the_tac(study, results):
    data = as_real(results, 0, 6).set_index("year")
    data.loc[2027, ["cpue", "survey"]] = [100, np.nan]
    data.loc[2028, "tac"] = 0.9 * data.loc[2028, "catch"]
    advice = checked(study, data, results)
    rows = advice.exceptional.set_index(["series", "year"])
    assert rows.loc[("cpue", 2027), ["percentile", "outside"]].tolist() == [pytest.approx(1), True]
    assert rows.index[rows.missing].tolist() == [("survey", 2027)]
    assert rows.index[rows.above_tac].tolist() == [("catch", 2028)]
    assert not checked(study, data, results, overcatch=0.2).exceptional.above_tac.any()
    assert advice.tac == study.procedures["index"].advise(data, previous=3800).tac


def test_a_revised_index_is_rescaled_only_when_asked(study, results):
    data = as_real(results, 0, 4)
    revised = data.assign(cpue=300 * data.cpue)
    with pytest.warns(ff.ResultWarning, match='"cpue" .* seems to have been revised'):
        assert checked(study, revised, results).exceptional.query("series == 'cpue'").outside.all()
    rescaled = checked(study, revised, results, rescale=True)
    pd.testing.assert_frame_equal(rescaled.exceptional, checked(study, data, results, rescale=True).exceptional)
    assert any('"cpue" was rescaled by' in sentence for sentence in rescaled.assumptions)


def test_results_of_another_procedure_or_stock_are_refused(study, results):
    data = as_real(results, 0, 4)
    for options, message in [
        ({"settings": {"rule.step": 0.2}}, "rule.step is 0.1 there and 0.2 here"),
        ({"settings": {"management.interval": 2}}, "management.interval is 3 there"),
        ({"stock": "cod"}, "was not made for cod"),
    ]:
        with pytest.raises(ff.InputError, match=message):
            checked(study, data, results, **options)
    with pytest.raises(ff.InputError, match="made for another stock"):
        checked(study, data.assign(catch=3 * data.catch), results)
    with pytest.raises(ff.InputError, match="needs at least 40"):
        checked(study, data, results.isel(replicate=slice(20)))


def test_the_reference_set_is_pooled_by_its_weights(study):
    poor = {"operating_model.changes": HALVED}
    scenarios = {
        "base": ff.Scenario(role="reference", weight=3),
        "poor": ff.Scenario(role="reference", weight=1, set=poor),
        "test": ff.Scenario(role="robustness", set=poor),
    }
    results = ff.run(attrs.evolve(study, scenarios=scenarios), replicates=100, workers=1)
    data = as_real(results, 0, 8)
    base, poor, pooled = (checked(study, data, results, scenarios=name).exceptional for name in ("base", "poor", None))
    np.testing.assert_allclose(pooled.percentile, 0.75 * base.percentile + 0.25 * poor.percentile, atol=1e-9)


def test_a_simulated_value_is_judged_as_a_real_one_would_be_without_its_replicate():
    values = np.random.default_rng(1).integers(1, 30, (2, 50)).astype(float)
    weights = np.array([0.7, 0.3])
    expected = [
        [
            SimulatedValues(np.delete(values, position, 1), weights).is_outside(value, 0.8)
            for position, value in enumerate(row)
        ]
        for row in values
    ]
    assert SimulatedValues(values, weights).own_outside(0.8).tolist() == expected
