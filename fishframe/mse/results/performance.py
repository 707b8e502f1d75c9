"""Each replicate's metrics, and their summary over replicates."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.base.arrays import Array
from fishframe.components.metric import Metric
from fishframe.mse.results.metrics import METRICS
from fishframe.mse.results.views import area_view, pieces, views

_ROWS = ("scenario", "procedure", "stock", "metric")
_MOST_AT_ONCE = 200_000
"""Values of one variable."""


def with_performance(results: xr.Dataset, metrics: Sequence[Metric], *, blank: bool = False) -> xr.Dataset:
    """Add each replicate's metrics, by population and, for those that allow it, by management area.

    With `blank`, they get their place and their labels, but are not computed.
    """
    none = [False] * len(metrics) if blank else []
    scores = {"performance": performance(results, metrics, none)}
    if "management_area" not in results.dims:
        return results.assign(scores)
    view = area_view(results)
    by_area = [bool(metric.reads) and all(name in view for name in metric.reads) for metric in metrics]
    scores["area_performance"] = performance(view, metrics, none or by_area).rename(stock="management_area")
    return results.assign(scores).assign_coords(metric_by_area=("metric", by_area))


def performance(results: xr.Dataset, metrics: Sequence[Metric], wanted: Sequence[bool] = ()) -> xr.DataArray:
    """Over (scenario, procedure, stock, metric, replicate), with each metric's description among the coordinates."""
    sizes = results.sizes
    values = np.full((sizes["scenario"], sizes["procedure"], sizes["stock"], len(metrics), sizes["replicate"]), np.nan)
    chosen = [
        (m, metric)
        for m, metric in enumerate(metrics)
        if (not wanted or wanted[m]) and all(name in results for name in metric.reads)
    ]
    # Our own metrics take many procedures at once, which in a small study spares most of their time.
    together = [(m, metric) for m, metric in chosen if metric in METRICS]
    apart = [pair for pair in chosen if pair not in together]
    step = max(_MOST_AT_ONCE // (sizes["stock"] * sizes["replicate"] * sizes["year"]), 1)
    for s in range(sizes["scenario"]):
        for first in range(0, sizes["procedure"] if together else 0, step):
            some = results.isel(scenario=s, procedure=(which := slice(first, first + step)))
            for m, metric in together:
                values[s, which, :, m] = metric.compute(some).transpose("procedure", "stock", "replicate")
        for p in range(sizes["procedure"] if apart else 0):
            one = results.isel(scenario=s, procedure=p)
            for m, metric in apart:
                values[s, p, :, m] = metric.compute(one).transpose("stock", "replicate")
    described = {
        f"metric_{name}": ("metric", [getattr(metric, name) for metric in metrics])
        for name in ("group", "summary", "unit", "better")
    }
    coords = {"metric": [metric.symbol for metric in metrics], **described}
    return xr.DataArray(values, coords, (*_ROWS, "replicate"), attrs={"long_name": "each replicate's metrics"})


def metrics_table(results: xr.Dataset) -> pd.DataFrame:
    """The rows of metrics.csv: mean, median, 5% and 95% points over replicates, and the mean's Monte Carlo error.

    A metric that is undefined in any replicate is NaN, and so is the error of a single replicate. Where management
    areas are not the populations, `view` says which of the two a row's `stock` is.
    """
    tables = {name: table_of_view(view) for name, view in views(results).items()}
    if len(tables) == 1:
        return tables["population"]
    table = pd.concat([rows.assign(view=name) for name, rows in tables.items()], ignore_index=True)
    return table[[*_ROWS[:2], "view", *tables["population"].columns[2:]]]


def table_of_view(results: xr.Dataset) -> pd.DataFrame:
    summaries = [_summary(piece.transpose(*_ROWS[2:], "replicate").values) for piece in pieces(results["performance"])]
    rows = pd.MultiIndex.from_product([results[name].values.tolist() for name in _ROWS], names=_ROWS)
    return pd.DataFrame(np.hstack(summaries).T, rows, ["mean", "median", "lower", "upper", "mc_se"]).reset_index()


def _summary(values: Array) -> Array:
    count = values.shape[-1]
    values = values.reshape(-1, count)
    mc_se = values.std(axis=1, ddof=1) / np.sqrt(count) if count > 1 else np.full(len(values), np.nan)
    return np.array([values.mean(axis=1), *np.quantile(values, [0.5, 0.05, 0.95], axis=1), mc_se])
