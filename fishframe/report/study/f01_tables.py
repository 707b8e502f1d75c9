"""True against estimated F0.1 and selectivity, for each assessment of a study."""

import tomllib
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.mse.results.pieces import blocks, each_procedure
from fishframe.registry.overriding import flattened


def assessments(results: xr.Dataset, position: int) -> xr.Dataset | None:
    """One scenario's estimates and their truths by the last year of data; None unless it has both."""
    one = _assessed(results, position)
    return None if one is None else _by_last_year(one)


def each_assessed(results: xr.Dataset, position: int) -> Iterator[xr.Dataset]:
    """The same, for one procedure and one area at a time."""
    if (one := _assessed(results, position)) is not None:
        for p, a in np.ndindex(one.sizes["procedure"], one.sizes["management_area"]):
            yield _by_last_year(one.isel(procedure=slice(p, p + 1), management_area=slice(a, a + 1)))


def _assessed(results: xr.Dataset, position: int) -> xr.Dataset | None:
    """The procedures that made fits in a scenario, without `final_fitted` unless a fit followed the last year."""
    if not all(name in results for name in ("estimated_f01", "f01", "area_f01")):
        return None
    one = results.isel(scenario=position)
    fitted = np.array([flags.any() for flags in each_procedure(one["fitted"])])
    if (
        "final_fitted" in one
        and (final := np.array([flags.any() for flags in each_procedure(one["final_fitted"])])).any()
    ):
        return one.isel(procedure=np.flatnonzero(fitted | final))
    return one.isel(procedure=np.flatnonzero(fitted)).drop_vars("final_fitted", errors="ignore")


def _by_last_year(one: xr.Dataset) -> xr.Dataset:
    study = tomllib.loads(one.attrs["study"])
    changed = dict(flattened(study["scenarios"][str(one["scenario"].values)]["set"]))
    lag = sum(int(changed.get(f"management.{key}", study["management"][key])) for key in ("data_lag", "advice_lag"))
    found = {}
    for name in ("estimated_f01", "estimated_selectivity", "fitted", "fit_failed", "fit_on_bound"):
        if name in one:
            parts = [_in_years(one[name], one["year"].values[one["new_advice"].values])]
            if f"final_{name}" in one and "final_fitted" in one:
                parts.append(one[f"final_{name}"].expand_dims(year=[int(one["year"][-1]) + 1], axis=-1))
            joined = xr.concat(parts, "year")
            found[name] = joined.assign_coords(year=joined["year"] - lag)
    years = found["fitted"]["year"].values
    one = one.sel(age=one["observed_age"].values) if "estimated_selectivity" in one else one
    for name in ("f01", "area_f01", "area_selectivity")[: 2 + ("estimated_selectivity" in one)]:
        past = _in_years(one[f"history_{name}"].rename(history_year="year"), years)
        found[name] = xr.concat(
            [past.expand_dims(procedure=one["procedure"].values), _in_years(one[name], years)], "year"
        )
    # A population is set beside the area of the same name.
    found["f01"] = found["f01"].rename(stock="management_area").reindex(management_area=one["management_area"])
    return xr.Dataset(found)


def _in_years(variable: xr.DataArray, years: np.ndarray) -> xr.DataArray:
    """Read in blocks of replicates, because picking years out of a file is slow."""
    wanted = np.isin(variable["year"], years)
    return variable.isel(year=wanted).copy(data=np.concatenate([block[..., wanted] for block in blocks(variable)], -2))


def f01_table(results: xr.Dataset) -> pd.DataFrame:
    """Means over replicates, and counts of fits, by scenario, procedure, area and last year of data."""
    tables, results = [], results.drop_vars("estimated_selectivity", errors="ignore")
    for position, scenario in enumerate(results["scenario"].values.tolist()):
        for one in each_assessed(results, position):
            keys = ["procedure", "management_area", "year"]
            names = ["f01", "area_f01", "estimated_f01", "fitted", "fit_failed", "fit_on_bound"]
            table = (
                one[names]
                .to_dataframe([*keys, "replicate"])
                .groupby(keys, sort=False)
                .agg(
                    true_population=("f01", "mean"),
                    true_area=("area_f01", "mean"),
                    estimated=("estimated_f01", "mean"),
                    estimated_median=("estimated_f01", "median"),
                    mc_se=("estimated_f01", lambda values: values.std() / np.sqrt(max(values.count(), 1))),
                    fits=("fitted", "sum"),
                    failed=("fit_failed", "sum"),
                    on_bound=("fit_on_bound", "sum"),
                )
                .reset_index()
            )
            table.insert(0, "scenario", scenario)
            tables.append(table.rename(columns={"year": "last_data_year"}))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
