"""The shortcut's error is that of its own year, whatever other data arrive."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import builders as b
import fishframe as ff
from fishframe_hcr import HockeyStick
from fishframe_ices import Shortcut


@pytest.mark.parametrize("lag", [0, 1])
def test_the_lag_of_a_survey_does_not_move_the_error(lag):
    model = b.model(indices={"survey": ff.Index(stock="cod")})
    procedure = ff.Procedure(estimator=Shortcut(bias=0.2, sigma=0.3), rule=HockeyStick(), record=("last_ssb",))
    timing = {"survey": ff.Timing(lag=lag)}
    study = ff.Study(operating_model=model, procedures={"one": procedure}, timing=timing, replicates=2, years=1)
    results = ff.run(study, workers=1).squeeze(["scenario", "procedure", "stock", "year"])

    draws = ff.normal_draws(study.seed, range(2), "cod", "procedure: assessment error", (11,))
    multiplier = results["estimated_last_ssb"] / results["history_ssb"].sel(history_year=2009)
    assert_allclose(multiplier, 1.2 * np.exp(0.3 * draws[8] - 0.3**2 / 2), rtol=1e-6)
