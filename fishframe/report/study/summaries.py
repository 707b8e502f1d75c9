"""The tables behind the report. Each is also written as CSV."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.components.values.quadrants import QUADRANTS, quadrants
from fishframe.mse.results.checks import checks
from fishframe.mse.results.objectives import objectives_table
from fishframe.mse.results.performance import metrics_table
from fishframe.mse.results.pieces import blocks
from fishframe.mse.results.reference_set import differences_table, reference_set_table


def study_tables(results: xr.Dataset) -> dict[str, pd.DataFrame]:
    """By the names of their files."""
    return {
        "metrics": metrics_table(results),
        "objectives": objectives_table(results),
        "reference-set": reference_set_table(results),
        "differences": differences_table(results),
        "kobe": kobe_shares(results),
        "choke": choke_shares(results),
        "conditioning": checks(results),
    }


def kobe_shares(results: xr.Dataset) -> pd.DataFrame:
    """The share of replicates in each quadrant, by scenario, procedure, stock and year."""
    return _for_each_pair(_kobe_rows, results)


def choke_shares(results: xr.Dataset) -> pd.DataFrame:
    """The share of the time in which each stock held each fleet back. A model without fleets has no rows."""
    if "choke" not in results:
        return pd.DataFrame(columns=["scenario", "procedure", "fleet", "stock", "share", "mc_se"])
    return _for_each_pair(_choke_rows, results)


def _for_each_pair(summarise: Callable[[xr.Dataset], pd.DataFrame], results: xr.Dataset) -> pd.DataFrame:
    """`summarise` gets the results of one scenario and one procedure at a time, with both axes kept."""
    tables = []
    for scenario, procedure in np.ndindex(results.sizes["scenario"], results.sizes["procedure"]):
        pair = results.isel(scenario=slice(scenario, scenario + 1), procedure=slice(procedure, procedure + 1))
        tables.append(summarise(pair))
    return pd.concat(tables, ignore_index=True)


def _kobe_rows(pair: xr.Dataset) -> pd.DataFrame:
    counts = np.zeros((pair.sizes["stock"], pair.sizes["year"], len(QUADRANTS)))
    for ssb_ratio, f_ratio in zip(blocks(pair["ssb_ratio"]), blocks(pair["f_ratio"]), strict=True):
        # Each of these is [stock, replicate, year].
        in_quadrants = quadrants(ssb_ratio[0, 0], f_ratio[0, 0]).values()
        counts += np.stack([(inside == 1).sum(axis=1) for inside in in_quadrants], axis=-1)
    replicates = counts.sum(axis=-1, keepdims=True)
    with np.errstate(invalid="ignore"):
        share = counts / replicates
        error = np.sqrt(share * (1 - share) / (replicates - 1))
    return _rows(pair.assign_coords(quadrant=list(QUADRANTS)), ("stock", "year", "quadrant"), share, error)


def _choke_rows(pair: xr.Dataset) -> pd.DataFrame:
    means_over_years = [block.mean(axis=-1, dtype=float) for block in blocks(pair["choke"])]
    by_replicate = np.concatenate(means_over_years, axis=-1)
    replicates = by_replicate.shape[-1]
    share = by_replicate.mean(axis=-1)
    error = np.full_like(share, np.nan)
    if replicates > 1:
        error = by_replicate.std(axis=-1, ddof=1) / np.sqrt(replicates)
    return _rows(pair, ("fleet", "stock"), share, error)


def _rows(pair: xr.Dataset, axes: tuple[str, ...], share: np.ndarray, error: np.ndarray) -> pd.DataFrame:
    names = ["scenario", "procedure", *axes]
    index = pd.MultiIndex.from_product([pair[name].values.tolist() for name in names], names=names)
    return pd.DataFrame({"share": share.ravel(), "mc_se": error.ravel()}, index).reset_index()
