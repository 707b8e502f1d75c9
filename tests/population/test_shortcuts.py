"""Work that is spared gives the very numbers that the full work gives."""

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import fishframe as ff
from fishframe.base.roots import bisect, bisect_with_guess
from fishframe.population.specification import yearly_engines
from fishframe.population.specification.building import BuiltModel

FALLING = {
    "smooth": lambda x, root: np.exp(-x) - np.exp(-root),
    "steep": lambda x, root: root**40 - x**40,
    "cliff": lambda x, root: np.where(x < root, 1.0, -1.0),
    "flat": lambda x, root: np.maximum(root - x, 0.0),
}


@pytest.mark.parametrize("shape", FALLING)
@given(roots=st.lists(st.floats(1, 3), min_size=1, max_size=4))
def test_a_guess_does_not_change_what_halving_finds(shape, roots):
    def function(x):
        return FALLING[shape](x, np.array(roots))

    low = np.ones(len(roots))
    ends = bisect(lambda x: function(x) > 0, low, 3 * low, 30)
    assert_array_equal(bisect_with_guess(function, low, 3 * low, 30, low > 0), (ends[0] + ends[1]) / 2)


def test_a_smooth_function_is_called_less_than_half_as_often():
    calls = []

    def function(x):
        calls.append(x)
        return 0.3 - np.log1p(x)

    bisect_with_guess(function, np.array([0.2]), np.array([0.6]), 30, np.array([True]))
    assert len(calls) < 15


@attrs.frozen(kw_only=True, eq=False)
class ChangingStock(ff.Stock):
    """Its recruits settle differently in every year, and its fish are heavier from 2005 on."""

    last_share_in_north: float = 0.9

    def biology(self, seasons):
        def in_year(north, heaviest):
            return ff.Biology(
                ages=range(1, 5),
                natural_mortality=0.3,
                weight=np.linspace(1, heaviest, 4),
                maturity=np.array([0, 0.5, 1, 1]),
                recruitment=recruitment,
                settlement={"north": north, "south": max(1 - north, 0.0)},
                f_measure=measure,
            )

        recruitment = ff.BevertonHolt(r0=1000, steepness=0.8, sigma=0)
        measure = ff.FMeasure()
        shares = np.linspace(0.1, self.last_share_in_north, 8)
        past = {2001 + year: in_year(float(north), 4 if year < 4 else 6) for year, north in enumerate(shares)}
        return [attrs.evolve(in_year(0.5, 5), past=past)]


def history_of(stock):
    metier = ff.Metier(
        selectivity={"cod": ff.SelectivityAtAge(values=(0.2, 1, 1, 1))}, areas=("north",), catch={"cod": (200,) * 8}
    )
    model = ff.AgeStructuredModel(
        first_year=2001,
        last_year=2008,
        areas=("north", "south"),
        stocks={"cod": stock},
        fleets={"trawl": ff.QuotaFleet(metiers={"north": metier})},
    )
    return model.start([0, 1], 1, 1).record()


def test_years_that_differ_only_in_settlement_share_their_tables_and_give_the_same_history(monkeypatch):
    years_built = []
    engine_in = BuiltModel.engine_in
    monkeypatch.setattr(BuiltModel, "engine_in", lambda *given: years_built.append(given[1]) or engine_in(*given))
    shared = history_of(ChangingStock())
    assert years_built == [2001, 2005]

    monkeypatch.setattr(yearly_engines, "_differ_only_in_settlement", lambda *_: False)
    in_full = history_of(ChangingStock())
    assert years_built[2:] == list(range(2001, 2009))
    for name, (_, values) in in_full.items():
        assert_array_equal(shared[name][1], values)


def test_a_wrong_settlement_in_such_a_year_is_refused_with_its_year():
    with pytest.raises(ff.InputError, match=r"stocks\.cod\.settlement.*That is in 2008"):
        history_of(ChangingStock(last_share_in_north=1.1))
