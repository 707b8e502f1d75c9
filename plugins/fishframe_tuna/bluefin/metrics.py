"""The metrics of the paper's Table 3, and the share below the hinge of its Figure 14."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fishframe import Metric


def _mean(values: Any) -> Any:
    return values.mean("year", skipna=False)


def _years(values: Any, first: int, last: int) -> Any:
    """Undefined if the projection ends before the last of them."""
    return _mean(values.isel(year=slice(first - 1, last))) if values.sizes["year"] >= last else _mean(values) * np.nan


def _variation(results: Any) -> Any:
    """Over the changes within the projection. No catch in both years is no change, and reopening counts as 1."""
    catch = results.catch.drop_vars("year")
    if catch.sizes["year"] < 2:
        return _mean(catch) * np.nan
    before, after = catch.isel(year=slice(-1)), catch.isel(year=slice(1, None))
    return _mean(abs(after / before.where(before != 0) - 1).where(before != 0, 1.0 * (after > 0)))


def _lowest(results: Any) -> Any:
    return results.ssb.min("year", skipna=False)


def _last(values: Any) -> Any:
    return values.isel(year=-1, drop=True)


def _metric(symbol: str, group: str, unit: Any, summary: str, reads: str, compute: Callable[[Any], Any]) -> Metric:
    better: Any = "lower" if unit == "fraction" else "higher"
    return Metric(
        symbol=symbol, group=group, summary=summary, unit=unit, better=better, compute=compute, reads=(*reads.split(),)
    )


_STEADY, _NO_CATCH, _HINGE = "ssb steady_unfished_ssb", "ssb no_catch_ssb", "effective_ssb hinge"

# fmt: off
METRICS = (
    _metric("AAVY", "Yield", "fraction", "Mean change in yield from year to year, up or down", "catch", _variation),
    _metric("C10", "Yield", "t", "Mean yield in years 1 to 10", "catch", lambda r: _years(r.catch, 1, 10)),
    _metric("C20", "Yield", "t", "Mean yield in years 11 to 20", "catch", lambda r: _years(r.catch, 11, 20)),
    _metric("D10", "Depletion", "ratio", "SSB in year 10 over the unfished equilibrium", _STEADY,
            lambda r: _years(r.ssb, 10, 10) / _mean(r.steady_unfished_ssb)),
    _metric("D20", "Depletion", "ratio", "SSB in year 20 over the unfished equilibrium", _STEADY,
            lambda r: _years(r.ssb, 20, 20) / _mean(r.steady_unfished_ssb)),
    _metric("LD", "Depletion", "ratio", "Lowest SSB over the unfished equilibrium", _STEADY,
            lambda r: _lowest(r) / _mean(r.steady_unfished_ssb)),
    _metric("DNC", "Depletion", "ratio", "Last SSB over the last SSB without catches", _NO_CATCH,
            lambda r: _last(r.ssb) / _last(r.no_catch_ssb)),
    _metric("LDNC", "Depletion", "ratio", "Lowest SSB over the last SSB without catches", _NO_CATCH,
            lambda r: _lowest(r) / _last(r.no_catch_ssb)),
    _metric("Phinge", "Safety", "fraction", "Share of years with effective SSB below the hinge", _HINGE,
            lambda r: _mean(r.effective_ssb < r.hinge)),
    _metric("PhingeEnd", "Safety", "fraction", "Effective SSB below the hinge in the last year", _HINGE,
            lambda r: 1.0 * (_last(r.effective_ssb) < r.hinge)),
)
# fmt: on
