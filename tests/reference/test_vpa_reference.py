"""Against VPA-2BOX 4.01's nine sets, and the exact points of yield per recruit."""

import json

import attrs
import numpy as np
import pytest

import fishframe as ff
from fishframe_uncertainty import Bootstrap
from fishframe_vpa import Vpa
from fishframe_vpa.problem import Model
from fishframe_vpa.two_box.control_file import read_control

pytestmark = pytest.mark.reference
WELL_DEFINED = ["bfte2010-run13", "bfte2010-run15", "yft2008-s4", "yft2008-s12", "alb2000-manual"]
SETS = [*WELL_DEFINED, "yft2008-s0", "yft2008-s5", "bftw2017-sim", "bfte2017-sim"]


def case(reference, name):
    expected = json.loads((reference / "vpa2box" / name / "expected.json").read_text())
    return reference / "vpa2box" / name / expected["files"]["control"], expected


@pytest.mark.parametrize("name", SETS)
def test_the_objective_and_its_minimum(reference, name):
    control, expected = case(reference, name)
    model, exact = Model(read_control(control)), expected["exact_roots"]
    assert model.positions == [parameter["position"] - 1 for parameter in expected["parameters"]]
    x = model.to_x(np.array([parameter["value"] for parameter in expected["parameters"]]))
    assert model.objective(x)[0] == pytest.approx(exact["objective_at_parameters"], abs=1e-5)
    fit = Vpa().fit(control)
    assert fit.converged and fit.objective <= exact["minimum_objective"] + 0.01
    if name in WELL_DEFINED:
        np.testing.assert_allclose(fit.biomass, exact["minimum_ssb"], rtol=0.01)


def test_the_bootstrap_of_residuals_gives_the_published_standard_errors(reference):
    """Both sides are from 500 replicates of skewed values, so each has an error of about 5%."""
    control, _ = case(reference, "bfte2010-run13")
    text = (control.parent / "published" / "bootstrap.txt").read_text()
    draws = Bootstrap(residuals=True).draw(Vpa().fit(control).model, 500, 1)
    assert not draws.failed
    for table, name in (("TABLE 1B", "terminal_f"), ("TABLE 1D", "terminal_numbers")):
        row = next(line for line in text.partition(table)[2].splitlines() if line.split()[:1] == ["2009"])
        np.testing.assert_allclose(draws.values[name].std(axis=0), np.array(row.split()[1:], dtype=float), rtol=0.15)


@pytest.mark.parametrize("name", WELL_DEFINED[:2])
def test_each_published_retrospective_is_matched_or_bettered(reference, name):
    control, expected = case(reference, name)
    assert len(expected["published"]["retrospective"]) == 5
    for published in expected["published"]["retrospective"]:
        fit = Vpa().fit(control, published["years_dropped"])
        assert fit.converged
        assert np.allclose(fit.biomass, published["ssb"], rtol=0.02) or fit.objective < published["objective"] - 0.01


def test_f01_and_f_max(reference):
    cases = json.loads((reference / "bluefin" / "ypr_expected.json").read_text())["cases"]
    assert cases
    for example in cases:
        stock = example["input"]
        more = stock["oldest"] - stock["age"][-1] if stock["plus"] else 0
        points = ff.yield_per_recruit_points(stock["selectivity"], stock["weight_kg"], stock["M"], more_ages=more)
        np.testing.assert_allclose(points, [example["exact"]["F01"], example["exact"]["Fmax"]], rtol=1e-6)


@pytest.mark.parametrize("name", SETS)
def test_the_stored_model_replays_the_fit(reference, name):
    fit = Vpa().fit(case(reference, name)[0])
    record = attrs.evolve(fit.operating_model, status_uncertainty=False).start([0], 1, 1).record()
    np.testing.assert_allclose(record["ssb"][1][0, 0], fit.biomass, rtol=1e-6)
    np.testing.assert_allclose(record["ssb_ratio"][1][0, 0], fit.status.stock, rtol=1e-5)
    assert record["catch"][1][0, 0, -1] == pytest.approx(fit.last_catch, rel=1e-4)


def roughly_solved(catch, survivors, m):
    """F as the reference's notes say that VPA-2BOX finds it: by halving an interval until it is under 1e-5."""

    def is_too_high(f):
        return survivors * np.expm1(f + m) * f / (f + m) > catch

    guess = np.clip((m + 0.05) * catch / (survivors * np.expm1(m + 0.05)), 1e-7, 3)
    low, high = (1e-7, guess) if is_too_high(guess) else (guess, 5)
    while high - low >= 1e-5:
        middle = (low + high) / 2
        low, high = (low, middle) if is_too_high(middle) else (middle, high)
    return (low + high) / 2


def test_rough_roots_at_age_1_explain_the_real_east_bluefin_of_2017(reference):
    """VPA-2BOX printed an SSB of 475,146 t, and terms of -49.80 for the indices and -10.34 for the penalty."""
    folder = reference / "vpa2box" / "bfte2017-real"
    problem = read_control(folder / "bfte2017.c1")
    exact = Model(problem)
    indices_alone = Model(attrs.evolve(problem, vulnerability=(0, 1.0, 0, 0)))
    rows = [line.split() for line in (folder / "published" / "bfte2017.e1").read_text().splitlines()]
    estimates = np.array([float(row[1].replace("D", "e")) for row in rows if row and row[0] != "#"])
    theirs = exact.to_x(estimates[exact.positions])

    def with_rough_roots(x):
        of_indices = indices_alone.value_at(x)
        f, numbers = indices_alone.objective.f.copy(), indices_alone.objective.numbers
        for year in (-3, -2):
            f[year, 0] = roughly_solved(exact.catch[year, 0], numbers[year, 1], 0.38)
        steps = np.diff(np.log(f[-3:, :-1] / f[-3:, :-1].max(axis=1, keepdims=True)), axis=0)
        return of_indices + (0.5 * (steps / 0.4) ** 2 + np.log(0.4)).sum()

    of_indices = indices_alone.value_at(theirs)
    assert indices_alone.objective.spawn()[-1] == pytest.approx(475_146, rel=1e-3)
    assert of_indices == pytest.approx(-49.80, abs=0.02)
    assert exact.value_at(theirs) - of_indices == pytest.approx(46.54, abs=0.01)
    assert with_rough_roots(theirs) - of_indices == pytest.approx(-10.34, abs=0.01)

    fit = Vpa().fit(folder / "bfte2017.c1")
    assert any("zero catch (age 1 in 2014)" in note for note in fit.notes)
    assert any("published/MINUS0.R" in note and "475,146 t there (-12%)" in note for note in fit.notes)
