"""The plus group in the VPA's F0.1."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

import fishframe as ff
from fishframe.sources.stored_fit import StoredFit
from fishframe_vpa import Vpa
from vpa_data import simulate, write_files

RELEASED = Path(__file__).parents[1] / "released" / "format-1"


def true_f01():
    """Of the simulated stock, whose plus group never ends. Ages 3 to 6 have a selectivity of at least 0.8."""
    estimator, _, _, f_at_age = simulate()
    selectivity = f_at_age[-1] / f_at_age[-1].max()

    def slope(apical_f):
        f = (apical_f + 1e-20j) * selectivity
        z = f + estimator.natural_mortality
        dying = np.exp(z - z.cumsum()) * np.append(1 - np.exp(-z[:-1]), 1)
        return (dying * f / z * estimator.weight).sum().imag * 1e20

    return brentq(lambda f: slope(f) - 0.1 * slope(0), 0.01, 2) * selectivity[2:].mean()


def test_the_plus_group_lives_on_in_a_fit_and_in_a_study(tmp_path):
    fit = Vpa().fit(write_files(tmp_path))
    assert fit.reference_points["f01"] == pytest.approx(true_f01(), rel=1e-4)
    assert not fit.notes
    assert any(sentence.startswith("F0.1 and Fmax assume that the plus group lives on") for sentence in fit.assumptions)
    estimator, data, *_ = simulate(indices=6)
    assert estimator.estimate(data, 2020, None).f01 == pytest.approx(true_f01(), rel=1e-4)


@pytest.mark.parametrize(("more_ages", "oldest", "warnings"), [(0, 6, 1), (4, 10, 0)])
def test_a_greatest_age_raises_f01_and_is_stated(tmp_path, more_ages, oldest, warnings):
    fit = Vpa(more_ages=more_ages).fit(write_files(tmp_path))
    assert fit.reference_points["f01"] > 1.1 * true_f01()
    assert f"F0.1 and Fmax assume that no fish outlives age {oldest}." in fit.assumptions
    assert len(fit.notes) == warnings


def test_a_fit_stored_by_the_first_release_keeps_its_own_f01():
    path = RELEASED / "vpa" / "fit.json"
    stored = json.loads(path.read_text("utf-8"))
    assert stored["settings"]["more_ages"] == 0
    model = StoredFit(path).fitted_model()
    f01 = model.quantities(model.estimate[None], [])["f01"]
    assert f01 == pytest.approx(stored["reference_points"]["f01"], rel=1e-9)


def test_a_study_that_states_more_ages_keeps_it(tmp_path):
    path = tmp_path / "study.toml"
    path.write_text((RELEASED / "bluefin.toml").read_text("utf-8").replace("west = 13", "west = 0"), "utf-8")
    for study, expected in ((path, [0, 19]), ("bluefin", [13, 19])):
        estimators = ff.load_study(study).procedures["vpa-f01"].estimator
        assert [estimators[side].more_ages for side in ("west", "east")] == expected
