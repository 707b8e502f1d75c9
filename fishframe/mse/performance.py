"""Each replicate's metrics, and their summary over replicates."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.components.metric import Metric
from fishframe.mse.views import area_view, views

_ROWS = ("scenario", "procedure", "stock", "metric")


def with_performance(results: xr.Dataset, metrics: Sequence[Metric]) -> xr.Dataset:
    """Add each replicate's metrics, by population and, for those that allow it, by management area."""
    scores = {"performance": performance(results, metrics)}
    if "management_area" not in results.dims:
        return results.assign(scores)
    view = area_view(results)
    by_area = [bool(metric.reads) and all(name in view for name in metric.reads) for metric in metrics]
    scores["area_performance"] = performance(view, metrics, by_area).rename(stock="management_area")
    return results.assign(scores).assign_coords(metric_by_area=("metric", by_area))


def performance(results: xr.Dataset, metrics: Sequence[Metric], wanted: Sequence[bool] = ()) -> xr.DataArray:
    """Over (scenario, procedure, stock, metric, replicate), with each metric's description among the coordinates."""
    sizes = results.sizes
    values = np.full((sizes["scenario"], sizes["procedure"], sizes["stock"], len(metrics), sizes["replicate"]), np.nan)
    for s, p in np.ndindex(values.shape[:2]):
        one = results.isel(scenario=s, procedure=p)
        for m, metric in enumerate(metrics):
            if (not wanted or wanted[m]) and all(name in one for name in metric.reads):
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
    values = results["performance"].transpose(*_ROWS, "replicate").values
    count = values.shape[-1]
    values = values.reshape(-1, count)
    lower, median, upper = np.quantile(values, [0.05, 0.5, 0.95], axis=1)
    mc_se = values.std(axis=1, ddof=1) / np.sqrt(count) if count > 1 else np.nan
    rows = pd.MultiIndex.from_product([results[name].values.tolist() for name in _ROWS], names=_ROWS)
    columns = {"mean": values.mean(axis=1), "median": median, "lower": lower, "upper": upper, "mc_se": mc_se}
    return pd.DataFrame(columns, index=rows).reset_index()
