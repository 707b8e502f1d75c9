"""R-hat and the effective sample size, against ArviZ 0.23.4.

The expected figures are `arviz.rhat(chains.T, method="rank")` and `arviz.ess(chains.T, method="bulk")`. Both are from
the normal scores of the ranks in the chains' halves. Our R-hat is the same calculation.

Our effective sample size differs from ArviZ's in three details. We divide the autocovariance by steps - 1, where it
divides by steps. We sum whole pairs of lags, up to the last lag, where it ends with a single lag and leaves out the
last three. And ours is never more than the number of draws. The first two change these figures by less than 1%.
"""

import numpy as np
import pytest
from scipy.signal import lfilter

from fishframe_uncertainty.diagnostics import diagnose

STEPS = 1000
CHAINS = 4

# R-hat, and the effective sample size.
ARVIZ = {
    "well mixed": (1.0006552733034417, 3604.853557309027),
    "stuck": (1.2395907422924048, 12.070988724186991),
    "trending": (1.11398329784935, 22.026132674175972),
    "autocorrelated": (1.0270180456648657, 141.96585744945213),
    "unequal in spread": (1.2083009993277818, 3345.1848297819797),
    "alternating": (1.0003895701730516, 11544.926193408895),
}


def chains_that_are(kind):
    """[step, chain]."""
    noise = np.random.default_rng(2021).normal(size=(STEPS, CHAINS))
    first_never_moves = noise.copy()
    first_never_moves[:, 0] = 1.5
    return {
        "well mixed": noise,
        "stuck": first_never_moves,
        "trending": noise + np.linspace(0, 2, STEPS)[:, None],
        "autocorrelated": lfilter([1], [1, -0.9], noise, axis=0),
        "unequal in spread": noise * [4, 1, 1, 1],
        "alternating": lfilter([1], [1, 0.5], noise, axis=0),
    }[kind]


@pytest.fixture(scope="module")
def diagnostics():
    """Each kind is one parameter of the same chains, so this also tests that parameters do not affect each other."""
    r_hat, effective_size = diagnose(np.stack([chains_that_are(kind) for kind in ARVIZ], axis=-1))
    return {kind: (r_hat[k], effective_size[k]) for k, kind in enumerate(ARVIZ)}


@pytest.mark.parametrize("kind", ARVIZ)
def test_r_hat_is_arvizs_rank_r_hat(diagnostics, kind):
    assert diagnostics[kind][0] == pytest.approx(ARVIZ[kind][0], rel=1e-9)


@pytest.mark.parametrize("kind", [kind for kind in ARVIZ if kind != "alternating"])
def test_the_effective_size_is_within_one_percent_of_arvizs_bulk_size(diagnostics, kind):
    assert diagnostics[kind][1] == pytest.approx(ARVIZ[kind][1], rel=0.01)


def test_the_effective_size_stops_at_the_number_of_draws_where_arvizs_goes_beyond_it(diagnostics):
    assert diagnostics["alternating"][1] == STEPS * CHAINS < ARVIZ["alternating"][1]
