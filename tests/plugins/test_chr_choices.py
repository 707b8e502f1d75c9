"""chr where no year qualifies for its harvest rate, and a subclass of it on real data."""

import attrs
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe_ices import Chr
from observed_series import lengths_around, observed


def test_only_a_replicate_without_a_qualifying_year_takes_those_with_the_longest_fish():
    modes = np.full((12, 2), 40.0)
    modes[[2, 5, 7], 0] = [44, 46, 45]
    modes[[0, 1, 3], 1] = 60
    index = np.tile(np.arange(1.0, 13)[:, None], 2)
    data = observed(index, catch=100.0, counts=lengths_around(modes))
    with pytest.raises(ff.InputError, match=r"in some replicates.*fallback_years"):
        Chr(reference_length=52, lc=20).fix(data, 2024)
    fixed = Chr(reference_length=52, lc=20, fallback_years=2).fix(data, 2024)
    assert_allclose(fixed["target_rate"], [np.mean([100 / 6, 100 / 8]), np.mean([100, 100 / 2, 100 / 4])])


def test_a_subclass_keeps_its_settings_and_its_advice_where_discards_survive():
    @attrs.frozen(kw_only=True)
    class Buffered(Chr):
        share: float = ff.setting(1.0, "The share of the advice that is given")

        def advise(self, view):
            advice = super().advise(view)
            return attrs.evolve(advice, tac=self.share * advice.tac)

    data = pd.DataFrame({"year": range(2010, 2020), "landings": 800.0, "discards": 200.0, "index": [1] + [2] * 9})
    rule = Buffered(share=0.5, rate_years=(2012, 2018), discard_survival=0.5, discard_rate=0.2)
    dead_catch = 2 * (900 / 2) * 0.5
    assert_allclose(ff.Procedure(rule=rule).advise(data, previous=500).tac, 0.5 * dead_catch / 0.9)
