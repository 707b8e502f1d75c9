"""Each metric on one small case, worked out by hand."""

import statistics

import numpy as np
import pytest
import xarray as xr

import fishframe as ff
from fishframe.mse.results.metrics import METRICS
from fishframe.mse.results.performance import performance

# Nine cycles of three years. The changes are +10%, -20%, 0, +25%, 0, -5%, 0 and +100%.
TAC = np.repeat([100, 110, 88, 88, 110, 110, 104.5, 104.5, 209], 3)
CATCH = TAC * np.tile([1, 0.5, 0.9], 9)
# Nine years green, six orange, three yellow, six red above Blim and three red below it.
SSB = np.repeat([2, 2, 0.5, 0.5, 0.25], [9, 6, 3, 6, 3])
F = np.repeat([0.5, 2, 0.25, 4, 1.0], [9, 6, 3, 6, 3])

EXPECTED = {
    "minB": 0.25,
    "meanB": 2 ** ((15 - 9 - 6) / 27),
    "meanF": 2 ** ((-9 + 6 - 6 + 12) / 27),
    "PGK": 9 / 27,
    "PRK": 9 / 27,
    "PBlim": 24 / 27,
    "PBmsy": 9 / 27,
    "Csrt": (100 + 50 + 90) / 3,
    "Cmed": (55 + 99 + 88 + 44 + 79.2 + 88) / 6,
    "Clon": (99 + 110 * 2.4 + 104.5 * 2.4 + 104.5 * 2.4 + 209) / 11,
    "Tsrt": 100,
    "Tmed": (2 * 110 + 4 * 88) / 6,
    "Tlon": (4 * 110 + 6 * 104.5 + 209) / 11,
    "Tupt": 0.8,
    "Tc": (0.1 + 0.2 + 0.25 + 0.05 + 1) / 8,
    "Tsd": statistics.stdev(TAC.tolist()),
    "PTcx": 3 / 8,
    "Tcmax": 1,
}


def scored(years=27, **series):
    series = {"ssb_ratio": SSB, "f_ratio": F, "catch": CATCH, "tac": TAC} | series
    dims = ("scenario", "procedure", "stock", "replicate", "year")
    results = xr.Dataset(
        {name: (dims, np.atleast_2d(values)[None, None, None, :, :years] * 1.0) for name, values in series.items()},
        coords={"scenario": ["s"], "procedure": ["p"], "stock": ["cod"], "year": 2000 + np.arange(years)},
    ).assign(b_limit=0.4, new_advice=("year", np.arange(years) % 3 == 0))
    return results.assign(performance=performance(results, METRICS))


def values(**changes):
    return scored(**changes).performance.squeeze().to_series().to_dict()


def test_the_metrics_are_those_of_table_11_and_the_risk_of_passing_the_limit():
    assert [metric.symbol for metric in METRICS] == [*EXPECTED, "LRP"]


@pytest.mark.parametrize("symbol", EXPECTED)
def test_metric(symbol):
    assert values()[symbol] == pytest.approx(EXPECTED[symbol], rel=1e-12)


def test_green_red_and_the_band_above_blim_are_told_apart():
    found = values(ssb_ratio=np.repeat([1.5, 0.9, 0.3], [20, 5, 2]), f_ratio=np.repeat([0.9, 1.1], [23, 4]))
    assert [found[symbol] * 27 for symbol in ("PGK", "PRK", "PBmsy", "PBlim")] == pytest.approx([20, 4, 5, 25])
    assert found["meanB"] == pytest.approx((1.5**20 * 0.9**5 * 0.3**2) ** (1 / 27))


def test_rounding_does_not_move_a_stock_at_fmsy_between_quadrants():
    assert values(ssb_ratio=np.full(27, 1.2), f_ratio=1 + 1e-9 * (-1) ** np.arange(27))["PGK"] == 0


def test_a_closure_gives_finite_metrics():
    tac = np.repeat([100, 0, 0, 50, 50, 50, 50, 50, 50], 3)
    found = values(tac=tac, catch=tac, f_ratio=tac / 100)
    assert [found[symbol] for symbol in ("meanF", "Tupt", "Tc", "Tcmax")] == [0, 1, 2 / 8, 1]


def test_metrics_that_need_more_years_or_a_tac_are_undefined():
    def undefined(**changes):
        return {symbol for symbol, value in values(**changes).items() if np.isnan(value)}

    assert undefined(years=24) == {"Clon", "Tlon"}
    assert undefined(years=3) == {"Cmed", "Tmed", "Clon", "Tlon", "Tc", "PTcx", "Tcmax"}
    assert undefined(tac=TAC * np.nan) == {symbol for symbol in EXPECTED if "T" in symbol}


def test_the_summary_over_replicates():
    scale = np.array([[1], [2], [3], [4], [10]])
    series = {"ssb_ratio": SSB * scale, "f_ratio": F * scale, "catch": CATCH * scale, "tac": TAC * scale}
    row = ff.metrics_table(scored(**series)).set_index("metric").loc["Tsrt"]
    expected = [400, 300, 120, 880, statistics.stdev([100, 200, 300, 400, 1000]) / 5**0.5]
    assert row[["mean", "median", "lower", "upper", "mc_se"]].tolist() == pytest.approx(expected)
