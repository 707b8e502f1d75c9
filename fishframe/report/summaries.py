"""The tables behind the report. Each is also written as CSV."""

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.advice.status import quadrants


def _with_error(by_replicate: xr.DataArray, name: str) -> pd.DataFrame:
    count = by_replicate.sizes["replicate"]
    mean = by_replicate.mean("replicate")
    error = by_replicate.std("replicate", ddof=1) / np.sqrt(count) if count > 1 else mean * np.nan
    return xr.Dataset({name: mean, "mc_se": error}).to_dataframe(dim_order=mean.dims).reset_index()


def kobe_shares(results: xr.Dataset) -> pd.DataFrame:
    """The share of replicates in each quadrant, by scenario, procedure, stock and year."""
    inside = quadrants(results["ssb_ratio"].values, results["f_ratio"].values)
    stacked = xr.concat([results["ssb_ratio"].copy(data=values) for values in inside.values()], "quadrant")
    return _with_error(stacked.assign_coords(quadrant=list(inside)).transpose(..., "quadrant"), "share")


def choke_shares(results: xr.Dataset) -> pd.DataFrame:
    """The share of the time in which each stock held each fleet back; empty for a model without fleets."""
    if "choke" not in results:
        return pd.DataFrame(columns=["scenario", "procedure", "fleet", "stock", "share", "mc_se"])
    return _with_error(results["choke"].mean("year", dtype=float), "share")


def checks(results: xr.Dataset) -> pd.DataFrame:
    """The operating model's figures beside the published ones; empty if it has none."""
    columns = {
        str(name).removeprefix("check_"): results[name].values for name in results if results[name].dims == ("check",)
    }
    table = pd.DataFrame(columns)
    return table.assign(ratio=table["rebuilt"] / table["published"]) if columns else table


def trajectory(results: xr.Dataset, name: str) -> tuple[np.ndarray, np.ndarray]:
    """One scenario's years, and values [procedure, stock, replicate, year] with the end of history in front."""
    shown = min(results.sizes["history_year"], max(results.sizes["year"] * 2 // 3, 10))
    future = results[name].values
    past = results[f"history_{name}"].values[..., -shown:]
    years = np.concatenate([results["history_year"].values[-shown:], results["year"].values])
    return years, np.concatenate([np.broadcast_to(past, (len(future), *past.shape)), future], axis=-1)
