"""True against estimated F0.1 and selectivity, for each assessment of a study."""

import tomllib

import numpy as np
import pandas as pd
import xarray as xr


def assessments(results: xr.Dataset, position: int) -> xr.Dataset | None:
    """One scenario's estimates and their truths by the last year of data; None unless it has both."""
    if not all(name in results for name in ("estimated_f01", "f01", "area_f01")):
        return None
    one, study = results.isel(scenario=position), tomllib.loads(results.attrs["study"])
    changed = _flat(study["scenarios"][str(one["scenario"].values)]["set"])
    lag = sum(int(changed.get(f"management.{key}", study["management"][key])) for key in ("data_lag", "advice_lag"))
    found = {}
    for name in ("estimated_f01", "estimated_selectivity", "fitted", "fit_failed", "fit_on_bound"):
        if name in one:
            parts = [one[name].isel(year=one["new_advice"].values)]
            if f"final_{name}" in one and one["final_fitted"].any():
                parts.append(one[f"final_{name}"].expand_dims(year=[int(one["year"][-1]) + 1], axis=-1))
            joined = xr.concat(parts, "year")
            found[name] = joined.assign_coords(year=joined["year"] - lag)
    for name in ("f01", "area_f01", "area_selectivity"):
        past = one[f"history_{name}"].rename(history_year="year").expand_dims(procedure=one["procedure"].values)
        found[name] = xr.concat([past, one[name]], "year").sel(year=found["fitted"]["year"])
    # A population is set beside the area of the same name.
    found["f01"] = found["f01"].rename(stock="management_area").reindex(management_area=one["management_area"])
    return xr.Dataset(found).isel(procedure=found["fitted"].any(["management_area", "replicate", "year"]).values)


def _flat(table: dict[str, object], prefix: str = "") -> dict[str, str]:
    flat: dict[str, str] = {}
    for key, value in table.items():
        flat |= _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: str(value)}
    return flat


def f01_table(results: xr.Dataset) -> pd.DataFrame:
    """Means over replicates, and counts of fits, by scenario, procedure, area and last year of data."""
    tables = []
    for position, scenario in enumerate(results["scenario"].values.tolist()):
        if (one := assessments(results, position)) is None:
            continue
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
