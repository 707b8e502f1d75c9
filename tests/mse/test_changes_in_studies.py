"""Changes to the future and SSB without fishing, as a study and the commands meet them."""

import html
import json
import re

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import builders
import fishframe as ff
from fishframe_spict.operating_model import BiomassDynamic
from ss3_model import END, write_model

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")

RANDOM = ff.BevertonHolt(ssb0=10_000, steepness=0.75, sigma=0.4)
INDICES = {
    "survey": ff.Index(stock="cod", error=ff.ObservationError(sigma=0.2, autocorrelation=0.4)),
    "exact": ff.Index(stock="cod"),
}
CONSTANT = {"type": "constant-catch", "tac": 900}


def study_with(*changes, model=None, **more):
    """The scenario "changed" has the changes. History is 2001 to 2010, and the projection 2011 to 2019."""
    model = model or builders.model(stocks={"cod": builders.stock(recruitment=RANDOM)}, indices=INDICES)
    settings = {"operating_model.changes": list(changes), **more}
    scenarios = {"base": ff.Scenario(), "changed": ff.Scenario(set=settings)}
    return builders.study(FixedCatch(), model, scenarios=scenarios)


@attrs.frozen(kw_only=True)
class FixedCatch(ff.HCR):
    def advise(self, view):
        return ff.Advice(tac=900.0)


def test_an_index_creeps_on_the_same_errors():
    creep = {"of": "index_catchability", "from_year": 2014, "to_year": 2016, "trend": 0.1, "index": "survey"}
    results = ff.run(study_with(creep), workers=1).isel(procedure=0, replicate=0)
    ratio = results["index"].sel(scenario="changed") / results["index"].sel(scenario="base")
    assert_allclose(ratio.sel(series="survey"), [1, 1, 1, 1.1, 1.21, 1.331, 1, 1, 1], rtol=1e-14)
    assert_array_equal(ratio.sel(series="exact"), 1)
    assert_array_equal(*results["ssb"])


def test_a_wider_sigma_multiplies_an_indexs_log_errors():
    results = ff.run(study_with({"of": "index_sigma", "from_year": 2014, "multiplier": 2}), workers=1).isel(procedure=0)
    base, changed = np.log(results["index"].sel(series="survey") / results["index"].sel(series="exact")).values
    assert_array_equal(changed[:, :3], base[:, :3])
    assert_allclose(changed[:, 3:] + 0.4**2 / 2, 2 * (base[:, 3:] + 0.2**2 / 2), atol=1e-12)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"from_year": 2010}, r"changes\[1\].from_year: is 2010, but the projection starts in 2011"),
        ({"from_year": 2020}, "is 2020, but the projection is from 2011 to 2019"),
        ({"to_year": 2020}, "to_year: is 2020, but the projection is from 2011 to 2019"),
        ({"to_year": 2012}, "before from_year"),
        ({"multiplier": None, "values": [0.5] * 8}, "values: run to 2020"),
        ({"multiplier": None, "values": [0.5], "to_year": 2015}, "has a length of 1, but 2013 to 2015 are 3 years"),
        ({"trend": 0.01}, "exactly one of multiplier, trend and values"),
        ({"multiplier": None}, "exactly one of multiplier, trend and values"),
        ({"multiplier": None, "trend": 1}, "write 0.01 for a rise of 1%"),
        ({"of": "mortality"}, 'Did you mean "natural_mortality"'),
        ({"of": "growth", "multiplier": 0}, "must be above 0 for growth"),
        ({"stock": "cd"}, 'there is no stock "cd"'),
        ({"fleet": "trawl"}, "fleet: does not apply to recruitment"),
        ({"of": "catchability", "fleet": "line"}, 'there is no fleet "line"'),
        ({"of": "index_catchability", "index": "cpue"}, 'there is no index "cpue"'),
        ({"of": "selectivity", "index": "cpue"}, 'there is no index "cpue"'),
        ({"of": "index_sigma", "index": "exact"}, "would multiply a sigma of 0"),
        ({"of": "natural_mortality", "ages": [3, 9]}, "cod has ages 0 to 5"),
    ],
)
def test_a_wrong_change_is_refused_before_anything_runs(change, message):
    settings = {"of": "recruitment", "from_year": 2013, "multiplier": 0.5} | change
    with pytest.raises(ff.InputError, match=message) as refusal:
        ff.run(study_with({key: value for key, value in settings.items() if value is not None}), workers=1)
    assert refusal.value.place.startswith("scenarios.changed.set.operating_model.changes[1]")


def test_a_change_with_nothing_to_act_on_is_refused():
    wider = {"of": "recruitment_sigma", "from_year": 2013, "multiplier": 2}
    with pytest.raises(ff.InputError, match="would multiply a sigma of 0"):
        ff.run(study_with(wider, model=builders.model()), workers=1)
    with pytest.raises(ff.InputError, match='future recruitment is "recent"'):
        ff.run(study_with(wider, **{"operating_model.future_recruitment": "recent"}), workers=1)
    given = builders.model(indices={"survey": attrs.evolve(INDICES["survey"], known_errors=(0.1,) * 14)})
    with pytest.raises(ff.InputError, match="errors are given up to 2014"):
        ff.run(study_with(wider | {"of": "index_sigma"}, model=given), workers=1)
    with pytest.raises(ff.InputError, match="since it has no index"):
        ff.run(study_with(wider | {"of": "index_catchability"}, model=builders.model()), workers=1)


def test_a_production_model_follows_what_applies_to_it_and_refuses_the_rest():
    history = {"first_year": 2009, "catch": (100.0, 100.0), "biomass": (900.0, 900.0), "f": (0.1, 0.1)}
    model = BiomassDynamic(m=150, k=2000, next_biomass=900, **history)

    def changed(of):
        return attrs.evolve(model, changes=[ff.Change(of=of, from_year=2012, multiplier=2)])

    _, record = builders.project(changed("catchability"), {"stock": ff.Advice(effort=1.0)}, years=2)
    assert_allclose(record["f"][0, 0], [0.1, 0.1, 0.1, 0.2])
    with pytest.raises(ff.InputError, match='"growth", which does not apply to this operating model'):
        changed("growth").outline()
    with pytest.raises(ff.InputError, match="has no process error"):
        changed("recruitment_sigma").outline()


@attrs.frozen(kw_only=True)
class Heedless(ff.ProjectedModel):
    """It inherits the settings of a projection, and passes none of them on."""

    def outline(self):
        return builders.model().outline()

    def start(self, replicates, seed, years):
        return builders.model().start(replicates, seed, years)


def test_a_model_that_knows_nothing_of_changes_or_of_ssb_f0_refuses_them():
    with pytest.raises(ff.InputError, match="cannot be followed by this operating model"):
        ff.run(study_with({"of": "recruitment", "from_year": 2013, "multiplier": 0.5}, model=Heedless()), workers=1)
    with pytest.raises(ff.InputError, match="Heedless does not work out SSB without fishing"):
        builders.run(FixedCatch(), Heedless(), metrics=("PBF0",))


@pytest.mark.parametrize("follow", [False, True])
def test_the_report_says_what_changed_and_whether_the_reference_points_follow(tmp_path, follow):
    rise = {"of": "natural_mortality", "from_year": 2013, "to_year": 2015, "multiplier": 1.3}
    study = study_with(rise, **{"operating_model.shift_reference_points": follow})
    results = ff.run(study, workers=1, out=tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert "From 2013 to 2015, natural mortality is multiplied by 1.3." in page
    assert ("The reference points follow the changes" in page) == follow
    assert ('"changed", the reference points follow' in html.unescape(page)) == follow
    assert ("stay those of 2010" in page) != follow
    assert "alters history" not in page
    assert_array_equal(*results["history_ssb_ratio"])


def test_ssb_without_fishing_is_recorded_only_for_a_metric_that_needs_it():
    assert "ssb_f0" not in builders.run(FixedCatch())
    results = builders.run(FixedCatch(), metrics=("minBF0", "meanBF0", "PBF0"))
    assert_allclose(results["ssb_f0"], 10_000)
    assert_allclose(results["history_ssb_f0"], 10_000)
    depletion = results["ssb"].values[0, 0] / 10_000
    expected = [depletion.min(), depletion.mean(), (depletion > 0.2).mean()]
    assert_allclose(results["performance"].values[0, :, 0], expected)


def test_tuning_meets_the_changes():
    def tuned(*changes):
        study = study_with(*changes).with_settings({"procedures.rule.rule": CONSTANT, "replicates": 40})
        asked = {"procedure": "rule", "parameter": "rule.tac", "metric": "meanBF0", "target": 0.4}
        return float(ff.tune(study, scenario="changed", workers=1, **asked)["value"].item())

    assert tuned({"of": "recruitment", "from_year": 2011, "multiplier": 0.5}) < 0.9 * tuned()


def test_projections_of_an_assessment_take_changes_and_ssb_without_fishing(cli, tmp_path):
    run = write_model(tmp_path / "run")
    failure = f'operating_model.changes=[{{of="recruitment", from_year={END + 3}, multiplier=0.3}}]'

    def answer(*arguments):
        code, printed, error = cli(*arguments, "--replicates", 20, "--json")
        assert code == 0, error
        return json.loads(printed)

    def stock(*more):
        return np.array([row["stock"] for row in answer("k2sm", run, "--project", "--catch", "50%", *more)["rows"]])

    base = stock()
    changed = stock("--set", failure)
    assert_array_equal(changed[:3], base[:3])
    assert changed[-1] < 0.9 * base[-1]

    closed = answer("k2sm", run, "--project", "--effort", 0, "--years", 60, "--stock-reference", "0.5 ssb_f0")
    assert closed["stock_basis"] == "SSB/(0.5 SSB(F=0))"
    assert closed["rows"][-1]["stock"] == pytest.approx(2, rel=1e-3)

    question = ("strategy", run, "--project", "--target", "ssb > 0.3 ssb_f0", "--probability", 0.5, "--action", "catch")
    assert answer(*question, "--set", failure)["rows"][0]["value"] < 0.9 * answer(*question)["rows"][0]["value"]


def test_a_trend_is_by_calendar_year_where_the_steps_are_quarters(tmp_path):
    creep = ff.Change(of="recruitment", from_year=END + 1, trend=0.2)
    model = ff.AssessmentModel(sources={"cod": write_model(tmp_path / "run")}, steps_a_year=4)
    advice = {"cod": ff.Advice(effort=1.0)}
    base = builders.project(model, advice)[1]["recruits"]
    changed = builders.project(attrs.evolve(model, changes=[creep]), advice)[1]["recruits"]
    assert_allclose(changed[..., -1] / base[..., -1], 1.2**0.25)


@pytest.mark.parametrize("from_run", [False, True])
def test_the_robustness_tests_of_a_new_study_run_when_switched_on(tmp_path, from_run):
    path = ff.new_study(tmp_path / "study.toml", write_model(tmp_path / "run") if from_run else None)
    head, heading, tests = path.read_text().partition("## Robustness tests")
    path.write_text(head + heading + re.sub(r"(?m)^# ", "", tests))
    results = ff.run(path, replicates=2, procedures=["index"], workers=1).isel(procedure=0)
    assert results.sizes["scenario"] == 13
    base = results.sel(scenario="base")
    for name in results["scenario"].values[1:]:
        scenario = results.sel(scenario=name)
        assert_array_equal(scenario["history_ssb"], base["history_ssb"])
        assert any(not scenario[key].variable.equals(base[key].variable) for key in ("ssb", "index", "fleet_effort"))
