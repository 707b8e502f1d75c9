"""The metrics of the paper's Table 3, and the share below the hinge of its Figure 14.

Each function takes the results of one procedure, and gives a value for each stock and replicate. Years count from 1,
the first of the projection.
"""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from fishframe import Metric

if TYPE_CHECKING:
    from xarray import DataArray, Dataset


def _mean(values: "DataArray") -> "DataArray":
    return values.mean("year", skipna=False)


def _lowest(values: "DataArray") -> "DataArray":
    return values.min("year", skipna=False)


def _last(values: "DataArray") -> "DataArray":
    return values.isel(year=-1, drop=True)


def _undefined(values: "DataArray") -> "DataArray":
    return _mean(values) * np.nan


def _mean_of_years(values: "DataArray", first: int, last: int) -> "DataArray":
    """It is undefined if the projection ends before the last of these years."""
    if values.sizes["year"] < last:
        return _undefined(values)
    return _mean(values.isel(year=slice(first - 1, last)))


def _variation(results: "Dataset") -> "DataArray":
    """The mean of |C(y) / C(y - 1) - 1| within the projection.

    No catch in both years is no change, and reopening counts as 1.
    """
    # Without their labels, the years of the two shifted series are paired by position.
    catch = results["catch"].drop_vars("year")
    if catch.sizes["year"] < 2:
        return _undefined(catch)
    before = catch.isel(year=slice(None, -1))
    after = catch.isel(year=slice(1, None))
    was_open = before != 0
    change = abs(after / before.where(was_open) - 1)
    reopened = (after > 0).astype(float)
    return _mean(change.where(was_open, reopened))


def _mean_yield(results: "Dataset", first_year: int, last_year: int) -> "DataArray":
    return _mean_of_years(results["catch"], first_year, last_year)


def _depletion(results: "Dataset", year: int) -> "DataArray":
    return _mean_of_years(results["ssb"], year, year) / _mean(results["steady_unfished_ssb"])


def _lowest_depletion(results: "Dataset") -> "DataArray":
    return _lowest(results["ssb"]) / _mean(results["steady_unfished_ssb"])


def _last_against_no_catch(results: "Dataset") -> "DataArray":
    return _last(results["ssb"]) / _last(results["no_catch_ssb"])


def _lowest_against_no_catch(results: "Dataset") -> "DataArray":
    return _lowest(results["ssb"]) / _last(results["no_catch_ssb"])


def _share_below_hinge(results: "Dataset") -> "DataArray":
    return _mean(results["effective_ssb"] < results["hinge"])


def _ends_below_hinge(results: "Dataset") -> "DataArray":
    return (_last(results["effective_ssb"]) < results["hinge"]).astype(float)


_YIELD = Metric(
    symbol="C",
    group="Yield",
    summary="Mean yield",
    unit="t",
    better="higher",
    compute=lambda results: _mean(results["catch"]),
    reads=("catch",),
)
_LAST_DEPLETION = Metric(
    symbol="D",
    group="Depletion",
    summary="Last SSB over the unfished equilibrium",
    unit="ratio",
    better="higher",
    compute=lambda results: _last(results["ssb"]) / _mean(results["steady_unfished_ssb"]),
    reads=("ssb", "steady_unfished_ssb"),
)

METRICS = (
    Metric(
        symbol="AAVY",
        group="Yield",
        summary="Mean change in yield from year to year, up or down",
        unit="fraction",
        better="lower",
        compute=_variation,
        reads=("catch",),
    ),
    Metric(
        symbol="C10",
        group="Yield",
        summary="Mean yield in years 1 to 10",
        unit="t",
        better="higher",
        compute=partial(_mean_yield, first_year=1, last_year=10),
        without_years=_YIELD,
        reads=("catch",),
    ),
    Metric(
        symbol="C20",
        group="Yield",
        summary="Mean yield in years 11 to 20",
        unit="t",
        better="higher",
        compute=partial(_mean_yield, first_year=11, last_year=20),
        without_years=_YIELD,
        reads=("catch",),
    ),
    Metric(
        symbol="D10",
        group="Depletion",
        summary="SSB in year 10 over the unfished equilibrium",
        unit="ratio",
        better="higher",
        compute=partial(_depletion, year=10),
        without_years=_LAST_DEPLETION,
        reads=("ssb", "steady_unfished_ssb"),
    ),
    Metric(
        symbol="D20",
        group="Depletion",
        summary="SSB in year 20 over the unfished equilibrium",
        unit="ratio",
        better="higher",
        compute=partial(_depletion, year=20),
        without_years=_LAST_DEPLETION,
        reads=("ssb", "steady_unfished_ssb"),
    ),
    Metric(
        symbol="LD",
        group="Depletion",
        summary="Lowest SSB over the unfished equilibrium",
        unit="ratio",
        better="higher",
        compute=_lowest_depletion,
        reads=("ssb", "steady_unfished_ssb"),
    ),
    Metric(
        symbol="DNC",
        group="Depletion",
        summary="Last SSB over the last SSB without catches",
        unit="ratio",
        better="higher",
        compute=_last_against_no_catch,
        reads=("ssb", "no_catch_ssb"),
    ),
    Metric(
        symbol="LDNC",
        group="Depletion",
        summary="Lowest SSB over the last SSB without catches",
        unit="ratio",
        better="higher",
        compute=_lowest_against_no_catch,
        reads=("ssb", "no_catch_ssb"),
    ),
    Metric(
        symbol="Phinge",
        group="Safety",
        summary="Share of years with effective SSB below the hinge",
        unit="fraction",
        better="lower",
        compute=_share_below_hinge,
        reads=("effective_ssb", "hinge"),
    ),
    Metric(
        symbol="PhingeEnd",
        group="Safety",
        summary="Effective SSB below the hinge in the last year",
        unit="fraction",
        better="lower",
        compute=_ends_below_hinge,
        reads=("effective_ssb", "hinge"),
    ),
)
