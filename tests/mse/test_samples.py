"""Samples of lengths and ages in the closed loop."""

import attrs
import numpy as np
import pytest
from attrs import frozen
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

import builders as b
import fishframe as ff
from fishframe.mse.data.collector import Collector, Reading
from fishframe.mse.data.sampler import ageing_matrix
from fishframe.mse.loop import start
from fishframe.mse.study.checking.cases import cases
from fishframe.population.simulation import AgeSimulation
from fishframe_hcr import ConstantEffort

LINF, K, T0, CV, M, F = 80.0, 0.25, -0.3, 0.12, 0.3, 0.4
AT_LENGTH = ff.LogisticSelectivity(by="length", at_50=35, at_95=44)


def fishery(sigma=0.0, years=12, metier=None, **changes):
    stock = ff.LifeHistoryStock(
        last_age=14,
        linf=LINF,
        k=K,
        t0=T0,
        length_cv=CV,
        weight_a=1e-5,
        maturity_50=40,
        maturity_95=50,
        natural_mortality=M,
        recruitment=ff.BevertonHolt(ssb0=10_000, steepness=1.0, sigma=sigma),
    )
    metier = ff.Metier(selectivity={"cod": AT_LENGTH}, f={"cod": [F] * years}, **(metier or {}))
    parts = {"stocks": {"cod": stock}, "fleets": {"trawl": ff.QuotaFleet(metiers={"net": metier})}}
    return b.model(first_year=2011 - years, **parts | changes)


@frozen(kw_only=True)
class MeanLength(ff.HCR):
    def needs(self):
        return {"lengths:market"}

    def advise(self, view):
        mean = view.observations.samples["market"].recent(2).mean().mean(axis=0)
        return ff.Advice(tac=view.tac * mean / 46)


def sample_of(model, sample, replicates=range(2), year=2011):
    """The sample of each year of history, as a rule that advises for `year` gets it."""
    study = b.study(ConstantEffort(effort=1.0), model, samples={"market": sample}, management=ff.Management(data_lag=0))
    (case,) = cases(study).values()
    history, observer = start(case, replicates)
    reading = Reading({"lengths:market", "ages:market"}, set())
    collector = Collector(case.data_plan, observer, replicates, 1, study.years)
    return collector.observations(history, "cod", reading, year).samples["market"]


def steady_lengths(edges, kept=lambda length: 1.0):
    """The lengths of the catch in the steady state, by quadrature and with none of the package's code."""

    def selected(length, mean):
        return stats.norm.pdf(length, mean, CV * mean) / (1 + 19 ** (-(length - 35) / 9))

    def integral(values, low, high):
        lengths = np.linspace(low, high, 2001)
        return integrate.simpson(values(lengths), x=lengths)

    by_bin = np.zeros(len(edges) - 1)
    numbers = 1.0
    for age in range(15):
        mean = LINF * (1 - np.exp(-K * (age + 0.5 - T0)))
        z = M + F * integral(lambda length, mean=mean: selected(length, mean), 0, 200)
        fish_years = numbers / z if age == 14 else numbers * (1 - np.exp(-z)) / z
        for position, (low, high) in enumerate(zip(edges, [*edges[1:-1], 200], strict=False)):
            by_bin[position] += fish_years * integral(lambda x, mean=mean: selected(x, mean) * kept(x), low, high)
        numbers *= np.exp(-z)
    return by_bin / by_bin.sum()


def test_large_samples_of_a_steady_stock_match_a_separate_calculation():
    sample = sample_of(fishery(years=80), ff.Sample(size=10**10, bin_width=4, max_length=100))
    shares = sample.counts[-1, :, 0] / 10**10
    assert_allclose(sample.classes, np.arange(2, 100, 4))
    assert_allclose(shares, steady_lengths(np.arange(0, 101, 4)), atol=3e-5)


@pytest.mark.parametrize("part", ["landings", "discards", "catch"])
def test_landings_and_discards_have_their_own_lengths(part):
    discards = ff.Discards(retention=ff.LogisticSelectivity(by="length", at_50=40, at_95=43))
    model = fishery(years=80, metier={"discards": {"cod": discards}})
    sample = sample_of(model, ff.Sample(size=10**10, bin_width=10, max_length=100, part=part))

    def kept(length):
        retained = 1 / (1 + 19 ** (-(length - 40) / 3))
        return {"landings": retained, "discards": 1 - retained, "catch": 1.0}[part]

    assert_allclose(sample.counts[-1, :, 0] / 10**10, steady_lengths(np.arange(0, 101, 10), kept), atol=3e-4)


@pytest.mark.parametrize("retention", [None, ff.SelectivityAtAge(values=0.7), attrs.evolve(AT_LENGTH, at_50=40)])
def test_a_size_limit_moves_short_fish_from_the_landings_to_the_discards(retention):
    model = fishery(metier={"discards": {"cod": ff.Discards(retention=retention)}})
    limits = np.array([0.0, 45.0])
    simulation, _ = b.project(model, {"cod": ff.Advice(effort=1.0, size_limit=limits)})
    landings, discards, catch = (
        simulation.composition(ff.Sample(size=1, stock="cod", bin_width=5, max_length=100, part=part), 2011)
        for part in ("landings", "discards", "catch")
    )
    assert_allclose(landings + discards, catch, atol=1e-9)
    assert_allclose(catch[:, 1], catch[:, 0], atol=1e-5 * catch.max())  # No discard survives.
    assert_allclose(landings[:, 1], landings[:, 0] * (np.arange(0, 100, 5) >= 45), atol=1e-5 * catch.max())


def test_slower_growth_shortens_the_fish_from_its_first_year_on():
    change = ff.Change(of="growth", from_year=2012, multiplier=0.5)
    sample = ff.Sample(size=1, stock="cod", index="survey", bin_width=0.5, max_length=150)

    def mean_lengths(**changes):
        model = fishery(indices={"survey": ff.Index(stock="cod", season=1)}, **changes)
        simulation, _ = b.project(model, {"cod": ff.Advice(effort=1.0)}, years=2)
        by_year = [simulation.composition(sample, year)[:, 0] for year in (2011, 2012)]
        return np.array([np.average(np.arange(0.25, 150, 0.5), weights=fish) for fish in by_year])

    assert_allclose(mean_lengths(changes=[change]) / mean_lengths(), [1, 0.5 ** (1 / 3)], rtol=1e-4)


def test_counts_vary_as_a_multinomial_and_independently_between_years():
    sample = sample_of(fishery(years=60), ff.Sample(size=50, bin_width=20), range(400))
    assert_array_equal(sample.size, 50)
    counts = sample.counts[:, 2]
    share = steady_lengths(np.arange(0, 121, 20))[2]
    assert counts.mean() == pytest.approx(50 * share, rel=0.01)
    assert counts.var() == pytest.approx(50 * share * (1 - share), rel=0.08)
    assert abs(np.corrcoef(counts[1:].ravel(), counts[:-1].ravel())[0, 1]) < 0.06
    assert abs(np.corrcoef(counts[:, 1:].ravel(), counts[:, :-1].ravel())[0, 1]) < 0.06


@settings(max_examples=15, deadline=None)
@given(b.models())
def test_the_fleets_ages_add_up_to_the_catch_at_age_and_lengths_keep_every_fish(model):
    simulation, _ = b.project(model, {name: ff.Advice(effort=0.8) for name in model.stocks}, replicates=3)
    frame = model.outline().sampling_frames["A"]
    catch_at_age = simulation.observable("A", with_ages=True).catch_at_age
    of_lengths = ff.Sample(size=1, stock="A", linf=60, k=0.3, length_cv=0.1, bin_width=5, max_length=50)
    for position, year in enumerate(range(2001, 2005)):
        parts = [
            simulation.composition(ff.Sample(of="age", size=1, stock="A", fleets=[fleet], seasons=[season + 1]), year)
            for fleet in frame.fleets
            for season in range(frame.seasons)
        ]
        assert_allclose(sum(parts), catch_at_age[position], rtol=1e-9, atol=1e-12)
        assert_allclose(simulation.composition(of_lengths, year).sum(axis=0), catch_at_age[position].sum(axis=0))


@pytest.mark.parametrize("when", [{}, {"season": 2, "into_season": 0.3}])
def test_a_survey_samples_the_fish_that_its_index_counts(when):
    indices = {
        units: ff.Index(stock="cod", units=units, selectivity=AT_LENGTH, **when) for units in ("numbers", "biomass")
    }
    simulation, _ = b.project(fishery(0.5, seasons=(0.4, 0.6), indices=indices), {"cod": ff.Advice(effort=1.0)})
    counted = simulation.observable("cod", with_ages=False).indices["numbers"]
    for year in (2010, 2011):
        fish = simulation.composition(ff.Sample(of="age", size=1, stock="cod", index="biomass"), year)
        assert_allclose(fish.sum(axis=0), counted[year - 2012])


def test_each_replicate_of_a_grid_has_the_lengths_of_its_own_model():
    usual = fishery().stocks["cod"]
    small = attrs.evolve(usual, linf=60)
    grid = fishery(stocks={"cod": ff.StockGrid(models={"usual": usual, "small": small})}, draw="in-turn")
    sample = ff.Sample(size=1, stock="cod", bin_width=5, max_length=100)
    advice = {"cod": ff.Advice(effort=1.0)}
    together, _ = b.project(grid, advice, replicates=4)
    alone, _ = b.project(fishery(stocks={"cod": small}), advice)
    for year in (2010, 2011):
        assert_allclose(together.composition(sample, year)[:, [1, 3]], alone.composition(sample, year))


@given(st.floats(0.01, 1), st.integers(0, 3), st.integers(2, 30))
def test_ageing_error_keeps_every_fish_and_mostly_reads_the_true_age(cv, first_age, count):
    ages = first_age + np.arange(count, dtype=float)
    matrix = ageing_matrix(ff.Sample(of="age", size=1, ageing_cv=cv), ages)
    assert_allclose(matrix.sum(axis=1), 1)
    assert_allclose(matrix.diagonal()[1:-1], 2 * stats.norm.cdf(0.5 / (cv * ages[1:-1])) - 1)


def test_a_table_of_ageing_error_moves_fish_from_its_rows_to_its_columns():
    one_year_older = np.eye(15, k=1)
    one_year_older[-1, -1] = 1
    true, read = (
        sample_of(fishery(), ff.Sample(of="age", size=10**10, ageing_error=table)).counts[-1, :, 0] / 10**10
        for table in (None, one_year_older)
    )
    assert_allclose(read[1:-1], true[:-2], atol=3e-5)


def test_a_sample_does_not_depend_on_other_replicates_or_on_when_it_is_asked_for():
    model, sample = fishery(0.5), ff.Sample(size=100)
    together = sample_of(model, sample, range(5))
    assert_array_equal(sample_of(model, sample, range(3, 5), year=2009).counts, together.counts[:-2, :, 3:])
    assert_array_equal(sample_of(model, attrs.evolve(sample, first_year=2008), range(5)).counts, together.counts[-3:])
    with pytest.raises(ValueError, match="read-only"):
        together.counts[0] = 0


def test_results_summarise_only_the_samples_that_a_procedure_needs(tmp_path):
    procedures = {
        "lengths": ff.Procedure(rule=MeanLength()),
        "blind": ff.Procedure(rule=ConstantEffort(effort=1.0)),
        "recording": ff.Procedure(rule=ConstantEffort(effort=1.0), record=["lengths:market", "ages:otoliths"]),
    }
    samples = {"market": ff.Sample(size=300), "otoliths": ff.Sample(of="age", size=40, every=2)}
    study = b.study(MeanLength(), fishery(0.4), procedures=procedures, samples=samples, years=4)
    ff.run(study, workers=1, out=tmp_path)
    results = ff.load_results(tmp_path).isel(scenario=0)
    size = results.sample_size.isel(replicate=0)
    assert_array_equal(size.sel(procedure="recording"), [[300] * 4, [40, np.nan, 40, np.nan]])
    assert_array_equal(size.sel(procedure="lengths"), [[300] * 4, [np.nan] * 4])
    assert size.sel(procedure="blind").isnull().all()
    assert abs(results.sample_mean.sel(procedure="lengths", sample="market") - 48).max() < 6
    assert "lengths of 300 fish" in (tmp_path / "report.html").read_text(encoding="utf-8")

    alone = ff.run(study.only(procedures=["lengths"]), workers=1).isel(scenario=0, procedure=0)
    assert_array_equal(alone.sample_mean, results.sample_mean.sel(procedure="lengths"))


def test_nothing_is_sampled_unless_a_procedure_needs_it(monkeypatch):
    monkeypatch.setattr(AgeSimulation, "composition", None)
    assert "sample_mean" not in b.run(
        ConstantEffort(effort=1.0), fishery(), samples={"market": ff.Sample(size=10)}, years=2
    )


def test_a_closed_fishery_gives_an_empty_sample_whose_mean_is_refused():
    closed = ff.Management(agreed_catches={"cod": [0, 0, 0]})
    with pytest.raises(ff.InputError, match=r'"market" has no fish to take a mean of in 2011'):
        b.run(MeanLength(), fishery(), samples={"market": ff.Sample(size=10)}, management=closed)


@frozen(kw_only=True)
class MixingMeanLength(MeanLength):
    def advise(self, view):
        return ff.Advice(tac=view.observations.samples["market"].mean().mean())


@pytest.mark.parametrize(
    ("model", "sample", "rule", "message"),
    [
        (b.model(), {}, MeanLength, "samples.market.*has no lengths of cod"),
        (b.model(), {"linf": 80, "k": 0.2}, MeanLength, "length_cv.*is needed"),
        (fishery(), {"linf": 80, "k": 0.2}, MeanLength, "linf.*has no effect"),
        (fishery(), {"length_cv": 0.1}, MeanLength, "length_cv.*has no effect"),
        (fishery(), {"fleets": ["seine"]}, MeanLength, "fleet that catches cod"),
        (fishery(), {"seasons": [2]}, MeanLength, "seasons 1 to 1"),
        (fishery(), {"missing_years": [1950]}, MeanLength, "missing_years.*1950"),
        (fishery(), {"every": 2}, MeanLength, 'handles_gaps must give "samples"'),
        (fishery(), {"of": "age"}, MeanLength, "no such sample"),
        (fishery(), {"of": "age", "ageing_error": [[1.0]]}, ConstantEffort, "15 rows of 15"),
        (fishery(), {"ageing_cv": 0.1}, MeanLength, "ageing_cv.*has no effect"),
        (fishery(), {}, MixingMeanLength, "mixes replicates"),
    ],
)
def test_mistakes_are_refused_before_anything_runs(model, sample, rule, message):
    with pytest.raises(ff.InputError, match=message):
        b.run(rule(), model, samples={"market": ff.Sample(size=10, **sample)})
