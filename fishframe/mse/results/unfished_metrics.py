"""Metrics that set SSB against SSB without fishing. A study computes them only if it names them."""

from functools import partial
from typing import TYPE_CHECKING

from fishframe.components.metric import Metric

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

_LIMIT = 0.2
"""WCPFC's limit, as a share of SSB without fishing."""


def _depletion(results: "Dataset") -> "DataArray":
    return results["ssb"] / results["ssb_f0"]


def _lowest(results: "Dataset") -> "DataArray":
    return _depletion(results).min("year", skipna=False)


def _mean(results: "Dataset") -> "DataArray":
    return _depletion(results).mean("year", skipna=False)


def _share_above_limit(results: "Dataset") -> "DataArray":
    depletion = _depletion(results)
    return (depletion > _LIMIT).where(depletion.notnull()).mean("year", skipna=False)


_metric = partial(Metric, better="higher", reads=("ssb", "ssb_f0"), many_procedures=True)

UNFISHED_METRICS = (
    _metric(symbol="minBF0", group="Status", summary="Lowest SSB/SSB(F=0)", unit="ratio", compute=_lowest),
    _metric(symbol="meanBF0", group="Status", summary="Mean SSB/SSB(F=0)", unit="ratio", compute=_mean),
    _metric(
        symbol="PBF0",
        group="Safety",
        summary=f"Share of years with SSB above {_LIMIT:.0%} of SSB without fishing",
        unit="fraction",
        compute=_share_above_limit,
    ),
)
