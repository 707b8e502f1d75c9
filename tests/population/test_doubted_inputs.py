"""Inputs that are each allowed, but that cannot all be meant: other units, and tables that do not belong together."""

import json
import warnings

import attrs
import numpy as np
import pandas as pd
import pytest

import builders as b
import fishframe as ff
from fishframe.registry.building import build
from fishframe.report.scores import headline

WEIGHT = np.array([0.1, 0.5, 1.0, 1.6, 2.1, 2.5])
LENGTH = [20, 35, 45, 53, 58, 62]


def with_discards(**settings):
    metier = attrs.evolve(b.fleet().metiers["net"], discards={"cod": ff.Discards(**settings)})
    return b.model(stocks={"cod": b.stock(length=LENGTH)}, fleets={"trawl": ff.QuotaFleet(metiers={"net": metier})})


def warnings_of_run(rule, model=None, **changes):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        b.run(build(ff.HCR, rule), model, years=3, **changes)
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize(("factor", "size"), [(1000, "1,000 times"), (0.001, "1/1,000 of")])
def test_weights_in_grams_beside_weights_in_kilograms_get_a_warning(factor, size):
    (warning,) = b.model(stocks={"cod": b.stock(catch_weight=WEIGHT * factor)}).outline().warnings
    assert f"catch_weight of cod is about {size}" in warning

    half = ff.SelectivityAtAge(values=0.5)
    for wrong, right in [("landed_weight", "discarded_weight"), ("discarded_weight", "landed_weight")]:
        (warning,) = with_discards(retention=half, **{wrong: WEIGHT * factor, right: WEIGHT}).outline().warnings
        assert f"{wrong} of cod in the fleet trawl is about {size}" in warning


def test_light_recruits_and_ages_without_discards_get_no_warning():
    stock = b.stock(weight=[1e-5, *WEIGHT[1:]], catch_weight=WEIGHT)
    assert not b.model(stocks={"cod": stock}).outline().warnings
    retention = ff.SelectivityAtAge(values=[0, 1, 1, 1, 1, 1])
    model = with_discards(retention=retention, landed_weight=WEIGHT, discarded_weight=[0.05, 0, 0, 0, 0, 0])
    assert not model.outline().warnings


@pytest.mark.parametrize(
    ("by", "at_50", "is_doubted"), [("length", 400, True), ("age", 40, True), ("length", 40, False)]
)
def test_a_retention_curve_that_misses_the_fish_gets_a_warning(by, at_50, is_doubted):
    model = with_discards(retention=ff.LogisticSelectivity(by=by, at_50=at_50, at_95=1.1 * at_50))
    assert ["next to nothing is landed" in warning for warning in model.outline().warnings] == [True] * is_doubted


def test_retention_in_percent_is_refused_with_its_age():
    with pytest.raises(ff.InputError, match=r"reaches 95 at age 4, .* Divide percentages by 100"):
        with_discards(retention=ff.SelectivityAtAge(values=[0, 10, 50, 90, 95, 90])).outline()


def from_numbers(folder, *, scale=1.0, fall=1.0):
    """Numbers that are exactly the survivors of F and M, but for a factor of `fall` from each age to the next."""
    mortality = 0.3 + 0.2 * np.array([0, 0.3, 0.8, 1, 1, 1])
    steady = 1000 * np.cumprod([1, *(fall * np.exp(-mortality[:-1]))])
    table = pd.DataFrame([scale * steady] * 10, index=pd.Index(range(2001, 2011), name="year"))
    table.to_csv(folder / "n.csv")
    recruitment = ff.BevertonHolt(r0=1200, steepness=0.75)
    stock = b.stock(numbers=ff.Table(file=folder / "n.csv"), plus_group=False, recruitment=recruitment)
    return b.model(stocks={"cod": stock}).outline()


@pytest.mark.parametrize(("log_factor", "is_doubted"), [(0.0, False), (-0.2, False), (0.7, True)])
def test_the_process_error_in_given_numbers_is_stated_and_doubted_if_large(tmp_path, log_factor, is_doubted):
    outline = from_numbers(tmp_path, fall=np.exp(log_factor))
    stated = f"a mean of {log_factor:.2f} and a root mean square of {abs(log_factor):.2f}"
    assert any(stated in sentence for sentence in outline.assumptions)
    assert ["far from the survivors" in warning for warning in outline.warnings] == [True] * is_doubted


@pytest.mark.parametrize("scale", [0.001, 1000])
def test_numbers_in_other_units_than_r0_get_a_warning(tmp_path, scale):
    (warning,) = from_numbers(tmp_path, scale=scale).warnings
    assert "R0 of 1,200. Both must be in thousands" in warning


@pytest.mark.parametrize(("tac", "is_doubted"), [(0.8, True), (800_000, True), (800, False), (0, False)])
def test_a_given_tac_in_other_units_gets_a_warning(tac, is_doubted):
    management = ff.Management(first_tac={"cod": tac}, agreed_catches={"cod": [tac]})
    sentences = warnings_of_run({"type": "constant-effort"}, management=management)
    doubted = [sentence.split()[0] for sentence in sentences if "Check the units" in sentence]
    assert doubted == ["management.first_tac", "management.agreed_catches"] * is_doubted


@pytest.mark.parametrize(("limit", "is_doubted"), [(450, True), (0.45, True), (45, False)])
def test_a_size_limit_in_other_units_gets_a_warning(limit, is_doubted):
    rule = {"type": "with-measures", "main": {"type": "constant-effort"}, "size_limit": limit}
    sentences = warnings_of_run(rule, with_discards(survival=0.5))
    assert ["in centimetres" in sentence for sentence in sentences] == [True] * is_doubted


@pytest.mark.parametrize(("max_length", "is_doubted"), [(30, True), (70, False), (None, False)])
def test_bins_that_end_far_below_the_longest_fish_get_a_warning(max_length, is_doubted):
    model = b.model(stocks={"cod": b.stock(length=LENGTH, length_cv=0.1)})
    samples = {"market": ff.Sample(size=50, max_length=max_length)}
    sentences = warnings_of_run({"type": "constant-effort"}, model, samples=samples)
    assert ["counted in its last bin" in sentence for sentence in sentences] == [True] * is_doubted


def test_ssb_without_fishing_is_said_to_follow_the_changes():
    change = ff.Change(of="recruitment", from_year=2011, multiplier=0.3)
    for changes in [(), (change,)]:
        results = b.run(build(ff.HCR, {"type": "constant-effort"}), b.model(changes=changes, record_ssb_f0=True))
        text = " ".join(json.loads(results.attrs["assumptions"])["base"])
        assert ("SSB without fishing follows the changes" in text) == bool(changes)
        assert ("The fixed reference points, such as SSBmsy and Fmsy, do not follow" in text) == bool(changes)


def test_a_study_that_names_a_few_metrics_shows_them_all_at_a_glance():
    metrics = ["PGK", "LRP", "Csrt", "minBF0"]
    results = ff.run(b.study(build(ff.HCR, {"type": "constant-effort"}), metrics=metrics), workers=1)
    assert headline(results, "base")[0] == ["stock", "procedure", *metrics]


def test_the_report_lists_only_the_settings_of_a_rule_that_are_in_use(tmp_path):
    rule = build(ff.HCR, {"type": "hockey-stick", "absolute_f_target": 0.3})
    study = b.study(rule, estimator=build(ff.EstimationModel, {"type": "perfect-knowledge"}), metrics=["PGK", "LRP"])
    ff.run(study, workers=1, out=tmp_path / "report")
    page = (tmp_path / "report" / "report.html").read_text(encoding="utf-8")
    assert "hockey-stick; b_threshold: 1; b_limit: 0.4; absolute_f_target: 0.3; absolute_f_min: 0<" in page
    assert "ever below Blim" in page.partition('id="glance"')[2].partition("</section>")[0]
