"""The swordfish rule, ICES's category 3 rules and DLMtool's rules: their laws, their edges and what they refuse."""

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose

import builders as b
import fishframe as ff
from fishframe.testing import fixtures
from fishframe_hcr import GbSlope, IndexSteps, Iratio, Islope, Itarget, Ltarget, TowardTarget
from fishframe_ices import Chr, Rb, Rfb, TwoOverThree
from observed_series import advice_of, lengths_around, observed

SWORDFISH = IndexSteps(base_tac=1000, reference_years=(2017, 2019))
RFB = Rfb(linf=80, k=0.1)
CHR = Chr(reference_length=40)
FROM_PREVIOUS_OR_CATCH = [RFB, Rb(), CHR, TwoOverThree(), Islope(), GbSlope(), Iratio(), Itarget(), Ltarget()]
RULES = [SWORDFISH, *FROM_PREVIOUS_OR_CATCH]
ON_AN_INDEX = RULES[:-1]

indices = arrays(float, (12, 3), elements=st.floats(0.05, 20))
modes = arrays(float, (12, 3), elements=st.floats(42, 60))


def each(rules):
    return pytest.mark.parametrize("rule", rules, ids=lambda rule: type(rule).__name__)


@each(RULES)
@given(indices, modes)
def test_the_scale_of_the_index_and_the_other_replicates_change_nothing(rule, index, modes):
    counts = lengths_around(modes)
    together = advice_of(rule, observed(index, counts=counts)).tac
    alone = advice_of(rule, observed(64 * index[:, 1:2], counts=8 * counts[..., 1:2])).tac
    assert (together >= 0).all()
    assert_allclose(alone, together[1], rtol=1e-9, atol=1e-9)


@each(FROM_PREVIOUS_OR_CATCH)
@given(indices)
def test_the_advice_is_in_the_unit_of_the_catch(rule, index):
    in_kilograms = advice_of(rule, observed(index, catch=1e5), previous=1e5).tac
    assert_allclose(in_kilograms, 1000 * advice_of(rule, observed(index)).tac, rtol=1e-9, atol=1e-6)


@each([RFB, Rb(), CHR])
@given(indices, indices)
def test_ices_limits_the_change_only_above_the_trigger_of_the_first_use(rule, first_index, index):
    advice = advice_of(rule, observed(index), first_data=observed(first_index))
    is_above = index[-1] >= 1.4 * first_index.min(axis=0)
    before_limits = advice.steps["tac_before_limits"]
    assert_allclose(advice.tac, np.where(is_above, np.clip(before_limits, 70, 120), before_limits))


@each([SWORDFISH, TwoOverThree(), Islope(), GbSlope(), Iratio(), Itarget()])
@given(indices, st.floats(1, 5))
def test_a_higher_last_index_never_lowers_the_advice(rule, index, factor):
    higher = np.vstack([index[:-1], factor * index[-1]])
    first = observed(index)
    assert (advice_of(rule, observed(higher), first_data=first).tac >= advice_of(rule, first).tac - 1e-9).all()


@given(st.floats(0, 1), st.floats(0.1, 0.6), st.floats(0, 3))
def test_toward_target_moves_the_tac_to_the_side_that_the_estimate_is_on(spr, target, gain):
    rule = TowardTarget(of="spr", target=target, gain=gain)
    tac = advice_of(rule, observed([1]), estimate=ff.Estimate(extra={"spr": np.array([spr])})).tac
    assert tac == pytest.approx(max(0, 100 + 100 * gain * (spr - target) / target), abs=1e-9)


@pytest.mark.parametrize(
    ("steps", "ratio", "tac"),
    [("MCC11", 0, 500), ("MCC11", 1.1499, 1000), ("MCC11", 1.15, 1150), ("MCC11", 9, 1850), ("MCC9", 0.49, 4000)],
)
def test_a_step_includes_its_lower_end(steps, ratio, tac):
    rule = attrs.evolve(SWORDFISH, steps=steps)
    assert advice_of(rule, observed([0.7] * 3 + [0.7 * ratio] * 3)).tac == pytest.approx(tac)


def test_the_steps_can_be_given_as_a_list():
    settings = {"rule.steps": [[0.5, 1], [2, 3]], "rule.lowest_tac": 7, "rule.tuning": 1}
    rule = ff.load_procedure("iccat-north-swordfish", settings).rule
    assert_allclose(advice_of(rule, observed([[1, 1, 1]] * 3 + [[0.4, 1, 2]] * 3)).tac, [7, 12_600, 37_800])


def test_the_buffer_comes_after_the_cap_and_may_apply_once():
    falling = observed([3, 3, 3, 1, 1])
    rule = TwoOverThree(buffer=True, buffer_once=True)
    assert advice_of(rule, falling).tac == pytest.approx(64)
    assert advice_of(rule, falling, first_data=falling).tac == pytest.approx(80)


def test_chr_takes_its_rate_from_each_replicates_own_years_of_long_fish():
    counts = lengths_around([[30, 60], [60, 30], [30, 30]])
    data = observed([[1, 1], [2, 2], [4, 4]], counts=counts)
    assert_allclose(Chr(reference_length=50, lc=20).fix(data, 2024)["target_rate"], [50, 100])


def test_a_simulation_goes_on_without_catch_but_real_data_are_refused():
    first = observed([1] * 12)
    closed = observed([1] * 12, counts=np.zeros((12, 50, 1)))
    assert advice_of(RFB, closed, first_data=first).steps["f"] == 1
    assert advice_of(Ltarget(), closed, first_data=first).tac == 100
    for rule in (RFB, Ltarget()):
        with pytest.raises(ff.InputError, match='"lengths" has no fish'):
            advice_of(rule, closed, first_data=first, explains=True)


@each(ON_AN_INDEX)
def test_an_index_that_falls_to_zero_lowers_the_advice(rule):
    first = observed([1] * 12)
    gone = observed([1] * 9 + [0] * 3)
    assert 0 <= advice_of(rule, gone, first_data=first).tac < advice_of(rule, first).tac


@each([RFB, Rb(), TwoOverThree(), Iratio(), Islope(), GbSlope()])
def test_zeros_that_leave_no_trend_are_refused_only_in_real_data(rule):
    first = observed([1] * 12)
    zeros = observed([1] * 7 + [0, 0, 0, 1, 1])
    assert np.isfinite(advice_of(rule, zeros, first_data=first).tac).all()
    with pytest.raises(ff.InputError, match=r'"index" is zero in.* 2018'):
        advice_of(rule, zeros, first_data=first, explains=True)


@each(ON_AN_INDEX)
def test_a_gap_is_refused_with_the_series_and_the_year(rule):
    rule = attrs.evolve(rule, index_years=2) if rule is CHR else rule
    with pytest.raises(ff.InputError, match='"index" has no value in 2021'):
        advice_of(rule, observed([1] * 10 + [np.nan, 1]))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Rfb(k=0.1), "linf.*is needed"),
        (lambda: Rfb(linf=80, k=0.32), "for k below 0.32"),
        (lambda: Rfb(linf=800, k=0.1), "unit of the lengths"),
        (lambda: Rfb(linf=80, k=0.1, lc_years=(2005, 2015)), "no sample in 2005.*lc_years"),
        (lambda: Chr(reference_length=70), "in no year from 2011 to 2022"),
        (lambda: Chr(rate_years=(2015, 2020), linf=80), "linf.*no effect"),
        (lambda: Chr(target_rate=1, discard_survival=0.5, discard_rate=0.2), "is for real data"),
        (lambda: Itarget(years=7), "no value in 2009"),
        (lambda: Ltarget(target=0.8), "above the floor"),
        (lambda: attrs.evolve(SWORDFISH, steps=((1, 1), (0.5, 2))), "rising order"),
        (lambda: attrs.evolve(SWORDFISH, steps=((0.5, 1),)), "lowest_tac.*is needed"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises(ff.InputError, match=message):
        advice_of(make(), observed([1] * 12))


@pytest.mark.parametrize(
    ("procedure", "rows", "options", "message"),
    [
        ("ices-rb", 8, {}, "previous"),
        ("ices-rb", 3, {"previous": 100}, "no value in 2018"),
        ("ices-rb", 8, {"previous": 100, "year": 2026}, "no value in 2023-2024"),
        ("iccat-north-swordfish", 4, {}, "no value in 2017"),
    ],
)
def test_advise_refuses_data_that_fall_short(tmp_path, procedure, rows, options, message):
    lines = [f"{year},100,1" for year in range(2023 - rows, 2023)]
    (tmp_path / "data.csv").write_text("\n".join(["year,catch,index", *lines]))
    with pytest.raises(ff.InputError, match=message):
        ff.advise(procedure, tmp_path / "data.csv", **options)


@each([RFB, CHR, Ltarget()])
def test_the_loop_runs_through_a_closure(rule):
    model = fixtures.fishery(indices=["index"])
    study = b.study(rule, model, samples={"lengths": ff.Sample(size=200, first_year=2005)})
    closed = attrs.evolve(study.procedures["rule"], limits=ff.Limits(max_tac=0))
    results = ff.run(attrs.evolve(study, procedures={"closed": closed}), workers=1)
    assert (results["sample_size"] == 0).all()
    assert (results["tac"] == 0).all()
