"""Metrics that keep landings and dead discards apart. A study gets them by naming them."""

from typing import TYPE_CHECKING

import attrs

from fishframe.components.metric import Metric
from fishframe.mse.results.metrics import Compute, by_term

if TYPE_CHECKING:
    from xarray import DataArray, Dataset


@attrs.frozen
class _OfLandings:
    """Computes a metric of the catch from the landings. In a scenario without discards they are the whole catch."""

    of_catch: Compute

    def __call__(self, results: "Dataset") -> "DataArray":
        return self.of_catch(results.assign(catch=results["landings"].fillna(results["catch"])))


def _share_discarded(results: "Dataset") -> "DataArray":
    """Where nothing is caught, nothing is discarded."""
    catch = results["catch"].sum("year", skipna=False)
    return results["dead_discards"].fillna(0.0).sum("year") / catch.where(catch != 0, 1.0)


def _of_landings(metric: Metric) -> Metric:
    without_years = metric.without_years and _of_landings(metric.without_years)
    return attrs.evolve(metric, compute=_OfLandings(metric.compute), reads=("landings",), without_years=without_years)


DISCARD_METRICS = (
    *map(_of_landings, by_term("L", "catch", "landings")),
    Metric(
        symbol="Dshare",
        group="Yield",
        summary="Share of the catch that is discarded dead, by weight",
        unit="fraction",
        better="lower",
        compute=_share_discarded,
        reads=("dead_discards",),
        many_procedures=True,
    ),
)
