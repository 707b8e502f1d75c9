"""Each replicate's metrics, and their summary over replicates."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.components.metric import Metric

_ROWS = ("scenario", "procedure", "stock", "metric")


def performance(results: xr.Dataset, metrics: Sequence[Metric]) -> xr.DataArray:
    """Over (scenario, procedure, stock, metric, replicate), with each metric's description among the coordinates."""
    sizes = results.sizes
    values = np.empty((sizes["scenario"], sizes["procedure"], sizes["stock"], len(metrics), sizes["replicate"]))
    for s, p in np.ndindex(values.shape[:2]):
        one = results.isel(scenario=s, procedure=p)
        for m, metric in enumerate(metrics):
            values[s, p, :, m] = metric.compute(one).transpose("stock", "replicate")
    described = {
        f"metric_{name}": ("metric", [getattr(metric, name) for metric in metrics])
        for name in ("group", "summary", "unit", "better")
    }
    coords = {"metric": [metric.symbol for metric in metrics], **described}
    return xr.DataArray(values, coords, (*_ROWS, "replicate"), attrs={"long_name": "each replicate's metrics"})


def metrics_table(results: xr.Dataset) -> pd.DataFrame:
    """The rows of metrics.csv: mean, median, 5% and 95% points over replicates, and the mean's Monte Carlo error.

    A metric that is undefined in any replicate is NaN, and so is the error of a single replicate.
    """
    values = results["performance"].transpose(*_ROWS, "replicate").values
    count = values.shape[-1]
    values = values.reshape(-1, count)
    lower, median, upper = np.quantile(values, [0.05, 0.5, 0.95], axis=1)
    mc_se = values.std(axis=1, ddof=1) / np.sqrt(count) if count > 1 else np.nan
    rows = pd.MultiIndex.from_product([results[name].values.tolist() for name in _ROWS], names=_ROWS)
    columns = {"mean": values.mean(axis=1), "median": median, "lower": lower, "upper": upper, "mc_se": mc_se}
    return pd.DataFrame(columns, index=rows).reset_index()
