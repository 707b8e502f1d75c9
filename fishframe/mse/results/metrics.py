"""The 18 performance metrics of ICCAT (2025), Table 11. B is SSB, and year 1 is the first projected year."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from fishframe.components.metric import Metric
from fishframe.components.values.quadrants import below_one, quadrants

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

LARGE_CHANGE = 0.1


def _mean(values: Any, dim: str = "year") -> "DataArray":
    """NaN if any year is, so that a TAC metric never rests on only the years that had a TAC."""
    mean: DataArray = values.mean(dim, skipna=False)
    return mean


def _geometric_mean(ratio: Any) -> "DataArray":
    """Zero if any year is."""
    mean: Any = np.exp(_mean(np.log(ratio.where(ratio != 0, 1.0))))
    product: DataArray = mean * (ratio != 0).all("year")
    return product


def _share_in(quadrant: str) -> Callable[["Dataset"], "DataArray"]:
    def share(results: Any) -> "DataArray":
        stock = results["ssb_ratio"]
        inside = quadrants(stock.values, results["f_ratio"].transpose(*stock.dims).values)[quadrant]
        return _mean(stock.copy(deep=False, data=inside))

    return share


def _between_limit_and_target(results: Any) -> "DataArray":
    return _mean((results.ssb_ratio > results.b_limit) * below_one(results.ssb_ratio))


def _mean_of_years(name: str, first: int, last: int) -> Callable[["Dataset"], "DataArray"]:
    """Undefined if the projection ends before the last of those years."""
    return lambda r: _mean(r[name].isel(year=slice(first - 1, last))) if r.sizes["year"] >= last else _undefined(r)


def _undefined(results: "Dataset") -> "DataArray":
    return results["catch"].isel(year=0, drop=True) * np.nan


def _uptake(results: "Dataset") -> "DataArray":
    """A TAC of zero leaves nothing uncaught, so it counts as fully taken."""
    return _mean((results.catch / results.tac.where(results.tac != 0)).where(results.tac != 0, 1.0))


def _over_changes(summary: Callable[["DataArray"], "DataArray"]) -> Callable[["Dataset"], "DataArray"]:
    """Summarise |TAC / previous TAC - 1| between the projection's cycles. Reopening from zero counts as 1."""

    def compute(results: "Dataset") -> "DataArray":
        tac = results.tac.isel(year=results.new_advice.values).drop_vars("year")
        if tac.sizes["year"] < 2:
            return _undefined(results)
        previous, new = tac.isel(year=slice(-1)), tac.isel(year=slice(1, None))
        change = abs(new / previous.where(previous != 0) - 1).where(previous != 0, 1.0 * (new > 0))
        return summary(change).where(change.notnull().all("year"))

    return compute


def _tac_spread(results: "Dataset") -> "DataArray":
    return results.tac.std("year", ddof=1, skipna=False) if results.sizes["year"] > 1 else _undefined(results)


def _metric(symbol: str, group: str, unit: Any, better: Any, summary: str, compute: Callable[[Any], Any]) -> Metric:
    return Metric(symbol=symbol, group=group, summary=summary, unit=unit, better=better, compute=compute)


_TERMS = {"srt": (1, 3), "med": (5, 10), "lon": (15, 25)}

# fmt: off
METRICS = (
    _metric("minB", "Status", "ratio", "higher", "Lowest SSB/SSBmsy", lambda r: r.ssb_ratio.min("year", skipna=False)),
    _metric("meanB", "Status", "ratio", "higher", "Geometric mean of SSB/SSBmsy",
            lambda r: _geometric_mean(r.ssb_ratio)),
    _metric("meanF", "Status", "ratio", "lower", "Geometric mean of F/Fmsy", lambda r: _geometric_mean(r.f_ratio)),
    _metric("PGK", "Status", "fraction", "higher", "Share of years in the green Kobe quadrant", _share_in("green")),
    _metric("PRK", "Status", "fraction", "lower", "Share of years in the red Kobe quadrant", _share_in("red")),
    _metric("PBlim", "Safety", "fraction", "higher", "Share of years with SSB above Blim",
            lambda r: _mean(r.ssb_ratio > r.b_limit)),
    _metric("PBmsy", "Safety", "fraction", "neither", "Share of years with SSB between Blim and SSBmsy",
            _between_limit_and_target),
    *(
        _metric(letter + term, "Yield", "t", "higher", f"Mean {words} in years {first} to {last}",
                _mean_of_years(words.lower(), first, last))
        for letter, words in (("C", "catch"), ("T", "TAC"))
        for term, (first, last) in _TERMS.items()
    ),
    _metric("Tupt", "Yield", "fraction", "higher", "Mean share of the TAC that is caught", _uptake),
    _metric("Tc", "Stability", "fraction", "lower", "Mean change in TAC between cycles, up or down",
            _over_changes(_mean)),
    _metric("Tsd", "Stability", "t", "lower", "Standard deviation of the yearly TAC", _tac_spread),
    # A step of exactly 10%, as the index-based rule takes for bigeye, must not pass 10% by rounding.
    _metric("PTcx", "Stability", "fraction", "lower", "Share of cycles with a change in TAC above 10%, up or down",
            _over_changes(lambda change: _mean(change > LARGE_CHANGE + 1e-9))),
    _metric("Tcmax", "Stability", "fraction", "lower", "Largest change in TAC between cycles, up or down",
            _over_changes(lambda change: change.max("year", skipna=False))),
)
# fmt: on
