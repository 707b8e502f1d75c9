"""Laws that cross changes to the future with tables by year, discards, size limits, bycatch and kinds of advice."""

from functools import cache

import attrs
import numpy as np
import pytest

import builders
import fishframe as ff
from fishframe_hcr import ConstantCatch
from laws import assert_alike

WEIGHT = np.array([0.1, 0.5, 1.0, 1.6, 2.1, 2.5])
LENGTH = 40 * np.cbrt(WEIGHT)
MATURITY = np.array([0, 0.1, 0.5, 0.8, 1, 1])
SELECTIVITY = np.array([0.1, 0.3, 0.8, 1, 1, 1])
YEARS = 4
RESULTS = ("ssb", "ssb_f0", "catch", "landings", "f", "ssb_ratio", "f_ratio", "lengths", "forecast")

each_advice = pytest.mark.parametrize(
    "advice",
    [{"tac": 500.0, "size_limit": 42.0}, {"effort": 1.2}, {"f": 0.5}],
    ids=lambda advice: "+".join(advice),
)


def fishery(selectivity=SELECTIVITY, **of_stock):
    """Two seasons, discards by length, a TAC on landings, a bycatch, process error and a limit on F."""
    usual = {"weight": WEIGHT, "length": LENGTH, "maturity": MATURITY, "length_cv": 0.1, "first_age": 1, "last_age": 6}
    usual |= {"survivor_sigma": 0.1, "f_limit": 0.45, "f_before_spawning": 0.2, "m_before_spawning": 0.5}
    usual["recruitment"] = ff.BevertonHoltAB(a=3000, b=1500, sigma=0.3)
    retention = ff.LogisticSelectivity(by="length", at_50=35, at_95=42)
    net = ff.Metier(
        selectivity={"cod": ff.SelectivityAtAge(values=selectivity)},
        f={"cod": [0.3] * 10},
        discards={"cod": ff.Discards(retention=retention, survival=0.4)},
    )
    shrimp = builders.fleet({"cod": 0.05}, selectivity=(1, 0.5, 0, 0, 0, 0), bycatch_f={"cod": 0.05})
    return builders.model(
        seasons=[0.4, 0.6],
        stocks={"cod": builders.stock(**usual | of_stock)},
        fleets={"trawl": ff.QuotaFleet(metiers={"net": net}), "shrimp": shrimp},
        tac_on="landings",
        release_survival={"cod": 0.7},
        record_ssb_f0=True,
        shift_reference_points=True,
    )


def projected(model, advice, replicates=(0,)):
    simulation = model.start(list(replicates), 1, YEARS)
    advised = ff.Advice(**{name: np.full(len(replicates), value) for name, value in advice.items()})
    for _ in range(YEARS):
        simulation = simulation.advance({"cod": advised})
    record = simulation.record()
    results = {name: record[name][1][0].T for name in RESULTS if name in record}
    sample = ff.Sample(stock="cod", size=1, part="catch", bin_width=5, max_length=80)
    results["lengths"] = simulation.composition(sample, 2013)
    results["forecast"] = simulation.truth("cod", 2012, 2014).catch_at(0.3)[None]
    return results


@cache
def unchanged(**advice):
    return projected(fishery(), advice)


def table(path, past, future):
    """A table by year and age, with one row for each year of history and another for each projected year."""
    rows = [past] * 10 + [future] * YEARS
    lines = [",".join(map(str, [2001 + position, *np.broadcast_to(row, 6)])) for position, row in enumerate(rows)]
    path.write_text("\n".join(["year,1,2,3,4,5,6", *lines]))
    return ff.Table(file=path)


def changed(model, of, multiplier, from_year=2011, **where):
    return attrs.evolve(model, changes=[ff.Change(of=of, from_year=from_year, multiplier=multiplier, **where)])


@each_advice
@pytest.mark.parametrize(
    ("change", "schedules"),
    [
        ({"of": "natural_mortality", "multiplier": 1.3}, {"natural_mortality": (0.3, 0.39)}),
        ({"of": "maturity", "multiplier": 1.5}, {"maturity": (MATURITY, np.minimum(1.5 * MATURITY, 1))}),
        ({"of": "growth", "multiplier": 0.729}, {"weight": (WEIGHT, 0.729 * WEIGHT), "length": (LENGTH, 0.9 * LENGTH)}),
        (
            {"of": "selectivity", "multiplier": 2, "ages": (2, 3), "fleet": "trawl"},
            {"selectivity": (SELECTIVITY, SELECTIVITY * [1, 2, 2, 1, 1, 1])},
        ),
    ],
    ids=["mortality", "maturity", "growth", "selectivity"],
)
def test_a_change_equals_a_table_with_the_same_future(tmp_path, change, schedules, advice):
    tables = {name: table(tmp_path / f"{name}.csv", *rows) for name, rows in schedules.items()}
    by_change = projected(changed(fishery(), **change), advice)
    assert_alike(by_change, projected(fishery(**tables), advice), RESULTS, must_answer=True, rtol=2e-5)
    assert not np.allclose(by_change["ssb"], unchanged(**advice)["ssb"], rtol=1e-3)


@each_advice
@pytest.mark.parametrize("of", ["natural_mortality", "growth", "maturity", "recruitment", "catchability"])
def test_a_later_change_reaches_neither_the_years_before_it_nor_their_forecast(of, advice):
    usual = unchanged(**advice)
    with_change = projected(changed(fishery(), of, 0.8, from_year=2014), advice)
    for name in RESULTS:
        before = slice(None) if name in ("lengths", "forecast") else slice(-1)
        np.testing.assert_array_equal(with_change[name][before], usual[name][before], err_msg=name)


@each_advice
def test_a_replicate_of_a_changed_future_does_not_depend_on_the_others(advice):
    model = changed(fishery(), "growth", 0.8)
    among_others = {name: values[:, 2:] for name, values in projected(model, advice, (0, 1, 2)).items()}
    assert_alike(projected(model, advice, (2,)), among_others, RESULTS, must_answer=True, rtol=1e-8)


@pytest.mark.parametrize(("lag", "given_years"), [(1, 10), (1, 11), (2, 11), (2, 12)])
def test_stating_the_recruits_that_history_spawned_leaves_ssb_without_fishing_as_it_was(lag, given_years):
    model = fishery(first_age=lag, last_age=lag + 5)
    _, drawn = builders.project(model, {"cod": ff.Advice(effort=np.ones(1))}, YEARS, replicates=1)
    given = fishery(first_age=lag, last_age=lag + 5, recruits=drawn["recruits"][0, 0, :given_years].tolist())
    np.testing.assert_allclose(projected(given, {"effort": 1.0})["ssb_f0"][:, 0], drawn["ssb_f0"][0, 0], rtol=1e-9)
    assert not any("same without fishing" in sentence for sentence in given.outline().assumptions)


def test_given_recruits_that_the_projection_spawns_are_stated_to_be_the_same_without_fishing():
    assumptions = " ".join(fishery(recruits=[2000] * 12).outline().assumptions)
    assert "given recruits of cod that are spawned after 2010 are assumed to be the same without" in assumptions


def test_the_report_is_true_of_what_was_run(tmp_path):
    model = changed(fishery(weight=table(tmp_path / "weight.csv", WEIGHT, WEIGHT / 2)), "catchability", 2)
    study = ff.Study(
        operating_model=model,
        samples={"market": ff.Sample(size=50)},
        procedures={"only": ff.Procedure(rule=ConstantCatch(tac=500), record=["lengths:market"])},
        replicates=2,
        years=YEARS,
        metrics=("PGK",),
    )
    with pytest.warns(ff.ResultWarning, match="reference points follow"):
        ff.run(study, out=tmp_path / "results", workers=1)
    page = (tmp_path / "results" / "report.html").read_text(encoding="utf-8")
    assert "from the reported catch of cod" in page
    assert "the data show the landings" in page
    assert "It does not change an F that is fixed, as for shrimp." in page
    assert "the reference points of history take its mean" in page
    assert "lifted_below" not in page

    with pytest.raises(ff.InputError, match=r"differs in samples\)"):
        ff.run(attrs.evolve(study, samples={"market": ff.Sample(size=60)}), out=tmp_path / "results")
    with pytest.raises(ff.InputError, match=r"differs in operating_model\.release_survival\.cod\)"):
        other_model = attrs.evolve(model, release_survival={"cod": 0.5})
        ff.run(attrs.evolve(study, operating_model=other_model), out=tmp_path / "results")
