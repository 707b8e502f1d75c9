"""Any metric over a window of years."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import attrs

from fishframe.components.metric import Metric

if TYPE_CHECKING:
    from xarray import DataArray, Dataset


def over_window(metric: Metric, years: Sequence[int]) -> Metric:
    """The metric from the first to the last of `years`. Without any, it is the metric itself.

    The window replaces any years that the metric has of its own.
    """
    if not years:
        return metric
    first, last = years
    plain = metric.without_years or metric
    when = f"in {first}" if first == last else f"{first} to {last}"
    return attrs.evolve(
        plain, symbol=metric.symbol, summary=f"{plain.summary}, {when}", compute=partial(_in_years, plain, first, last)
    )


def _in_years(metric: Metric, first: int, last: int, results: "Dataset") -> "DataArray":
    return metric.compute(results.sel(year=slice(first, last)))
