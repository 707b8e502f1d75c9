"""Results say no more than was run: of their years, of their steps, and of each scenario's past."""

import json
import warnings

import attrs
import pytest
from attrs import frozen
from numpy.testing import assert_allclose

import builders as b
import fishframe as ff
from fishframe_hcr import ConstantCatch, ConstantEffort, IndexBased


def run(study, **options):
    """The results, and the text of each warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        results = ff.run(study, workers=1, **options)
    return results, [str(warning.message) for warning in caught if warning.category is ff.ResultWarning]


def test_results_that_are_cut_down_to_some_years_are_refused(tmp_path):
    results, _ = run(b.study(ConstantEffort()))
    for part in (results.sel(year=slice(2013, 2016)), results.sel(year=2019)):
        with pytest.raises(ff.InputError, match="of the 9 years that were run"):
            ff.metrics_table(part)
    with pytest.raises(ff.InputError, match="hold 4 of the 9 years"):
        ff.write_report(results.isel(year=slice(4)), tmp_path)
    assert not (tmp_path / "report.html").exists()


def test_results_that_are_cut_down_to_some_replicates_give_their_metrics():
    stock = b.stock(recruitment=ff.BevertonHolt(ssb0=1e4, steepness=0.75, sigma=0.5))
    results, _ = run(b.study(ConstantEffort(), b.model(stocks={"cod": stock})))
    part = results.isel(replicate=[0, 2])
    assert_allclose(ff.metrics_table(part).set_index("metric").loc["Csrt", "mean"], part.catch[..., :3].mean())


SCENARIOS = {
    "base": ff.Scenario(),
    "future": ff.Scenario(set={"operating_model.r0_multiplier": 0.8, "operating_model.numbers_sigma": 0.2}),
    "higher-m": ff.Scenario(set={"operating_model.stocks.cod.natural_mortality": 0.4}),
}


def test_only_a_scenario_that_alters_the_past_is_warned_of():
    results, (warning,) = run(b.study(ConstantEffort(), scenarios=SCENARIOS))
    assert 'The scenario "higher-m" alters history and the reference points' in warning
    usual, _, altered = results.history_ssb_ratio[:, 0, :, -1].mean("replicate").values
    assert f"SSB/SSBmsy in 2010 of cod goes from {usual:.2f} to {altered:.2f}" in warning
    assumptions = json.loads(results.attrs["assumptions"])
    assert [any("in the past too" in line for line in lines) for lines in assumptions.values()] == [False, False, True]


def test_the_warning_needs_no_other_scenario_in_the_run():
    _, (warning,) = run(b.study(ConstantEffort(), scenarios=SCENARIOS), scenarios=["higher-m"])
    assert "alters history" in warning


def test_a_scenario_may_alter_the_reference_points_alone():
    scenarios = {"other": ff.Scenario(set={"operating_model.stocks.cod.f_measure.method": "mean"})}
    _, (warning,) = run(b.study(ConstantEffort(), scenarios=scenarios))
    assert "alters the reference points, and" in warning


@frozen(kw_only=True)
class Quarterly(ff.AgeStructuredModel):
    def projection_basis(self, stock):
        return attrs.evolve(super().projection_basis(stock), steps_a_year=4)


def quarterly(**changes):
    return Quarterly(**attrs.asdict(b.model(indices={"cpue": ff.Index(stock="cod")}, **changes), recurse=False))


def test_the_windows_of_the_metrics_are_calendar_years_when_steps_are_quarters(tmp_path):
    management = ff.Management(interval=12, data_lag=4, advice_lag=4)
    study = b.study(ConstantEffort(effort=2), quarterly(recent_years=8), years=40, management=management)
    results, cautions = run(study, out=tmp_path)
    means = ff.metrics_table(ff.load_results(tmp_path)).set_index("metric")["mean"]
    assert_allclose(means["Csrt"], results.catch[..., :12].mean())
    assert_allclose(means["Cmed"], results.catch[..., 16:40].mean())
    assert means.isna()["Clon"]
    assert not cautions
    assert "Advice is set every 12 steps" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_defaults_that_are_meant_for_years_are_warned_of_when_steps_are_quarters():
    management = ff.Management(data_lag=4)
    _, (warning,) = run(b.study(IndexBased(index="cpue", reference=1), quarterly(), years=30, management=management))
    assert (
        ": years = 30, management.interval = 3, management.advice_lag = 1, operating_model.recent_years = 3, "
        "procedures.rule.rule.years = 2. Multiply each by 4"
    ) in warning
    assert not run(b.study(ConstantCatch(tac=100), years=30))[1]
