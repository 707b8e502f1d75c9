"""The table of true against estimated F0.1."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from fishframe import TableSpec

_KEYS = ["procedure", "management_area", "year"]
_VARIABLES = ["f01", "area_f01", "estimated_f01", "fitted", "fit_failed", "fit_on_bound"]


def f01_rows(series: xr.Dataset) -> pd.DataFrame:
    """Means over replicates, and counts of fits, by procedure, area and last year of data."""
    by_replicate = series[_VARIABLES].to_dataframe([*_KEYS, "replicate"])
    rows = by_replicate.groupby(_KEYS, sort=False).agg(
        true_population=("f01", "mean"),
        true_area=("area_f01", "mean"),
        estimated=("estimated_f01", "mean"),
        estimated_median=("estimated_f01", "median"),
        mc_se=("estimated_f01", lambda values: values.std() / np.sqrt(max(values.count(), 1))),
        fits=("fitted", "sum"),
        failed=("fit_failed", "sum"),
        on_bound=("fit_on_bound", "sum"),
    )
    return rows.reset_index().rename(columns={"year": "last_data_year"})


def f01_table(parts: Sequence[pd.DataFrame]) -> TableSpec:
    """`parts` are results of `f01_rows`."""
    rows = pd.concat(parts, ignore_index=True)
    groups = rows["management_area"] + ", " + rows["procedure"]
    columns = {
        "True, population": [_as_text(value) for value in rows["true_population"]],
        "True, area": [_as_text(value) for value in rows["true_area"]],
        "Estimated": [_as_text(value, error) for value, error in zip(rows["estimated"], rows["mc_se"], strict=True)],
        "Fits": rows["fits"].tolist(),
        "Failed": rows["failed"].tolist(),
        "On a bound": rows["on_bound"].tolist(),
    }
    shown = pd.DataFrame(columns, index=pd.MultiIndex.from_arrays([groups, rows["last_data_year"]]))
    return TableSpec(name="f01", heading="Mean F0.1, by last year of data", data=rows, shown=shown)


def _as_text(value: float, error: float = np.nan) -> str:
    text = "n/a" if np.isnan(value) else f"{value:.3f}"
    return text if np.isnan(error) else f"{text}\n±{error:.3f}"
