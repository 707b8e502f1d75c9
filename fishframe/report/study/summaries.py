"""The tables behind the report. Each is also written as CSV."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.components.values.quadrants import QUADRANTS, quadrants
from fishframe.mse.results.pieces import blocks


def kobe_shares(results: xr.Dataset) -> pd.DataFrame:
    """The share of replicates in each quadrant, by scenario, procedure, stock and year."""

    def of_pair(one: xr.Dataset) -> pd.DataFrame:
        counts = np.zeros((one.sizes["stock"], one.sizes["year"], len(QUADRANTS)))
        for stock, harvest in zip(blocks(one["ssb_ratio"]), blocks(one["f_ratio"]), strict=True):
            counts += np.stack([(inside[0, 0] == 1).sum(axis=1) for inside in quadrants(stock, harvest).values()], -1)
        known = counts.sum(axis=-1, keepdims=True)
        with np.errstate(invalid="ignore"):
            share = counts / known
            error = np.sqrt(share * (1 - share) / (known - 1))
        return _rows(one.assign_coords(quadrant=list(QUADRANTS)), ("stock", "year", "quadrant"), share, error)

    return _by_pair(of_pair, results)


def choke_shares(results: xr.Dataset) -> pd.DataFrame:
    """The share of the time in which each stock held each fleet back; empty for a model without fleets."""
    if "choke" not in results:
        return pd.DataFrame(columns=["scenario", "procedure", "fleet", "stock", "share", "mc_se"])

    def of_pair(one: xr.Dataset) -> pd.DataFrame:
        each = np.concatenate([block.mean(axis=-1, dtype=float) for block in blocks(one["choke"])], axis=-1)
        count, share = each.shape[-1], each.mean(axis=-1)
        error = each.std(axis=-1, ddof=1) / np.sqrt(count) if count > 1 else share * np.nan
        return _rows(one, ("fleet", "stock"), share, error)

    return _by_pair(of_pair, results)


def _by_pair(make: Callable[[xr.Dataset], pd.DataFrame], results: xr.Dataset) -> pd.DataFrame:
    """`make` gets each scenario's each procedure, with both dimensions kept."""
    pairs = np.ndindex(results.sizes["scenario"], results.sizes["procedure"])
    tables = [make(results.isel(scenario=slice(s, s + 1), procedure=slice(p, p + 1))) for s, p in pairs]
    return pd.concat(tables, ignore_index=True)


def _rows(one: xr.Dataset, dims: tuple[str, ...], share: np.ndarray, error: np.ndarray) -> pd.DataFrame:
    names = ["scenario", "procedure", *dims]
    index = pd.MultiIndex.from_product([one[name].values.tolist() for name in names], names=names)
    return pd.DataFrame({"share": share.ravel(), "mc_se": error.ravel()}, index).reset_index()
