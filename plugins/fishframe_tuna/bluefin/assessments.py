"""Each assessment's estimates of F0.1 and selectivity beside the true values, by its last year of data."""

import tomllib
from collections.abc import Iterator

import numpy as np
import xarray as xr

_ESTIMATES = ("estimated_f01", "estimated_selectivity", "fitted", "fit_failed", "fit_on_bound")
_REPLICATES_AT_ONCE = 2000


def assessments(results: xr.Dataset) -> xr.Dataset | None:
    """The estimates and the truths of the procedures that made fits. `results` are one scenario's.

    The axis `year` is each assessment's last year of data. Results that lack either side give None.
    """
    assessed = _assessed_procedures(results)
    return None if assessed is None else _by_last_data_year(assessed)


def each_assessment_series(results: xr.Dataset) -> Iterator[xr.Dataset]:
    """The same for one procedure and one area at a time, so that large results are never all in memory."""
    assessed = _assessed_procedures(results)
    if assessed is None:
        return
    for procedure, area in np.ndindex(assessed.sizes["procedure"], assessed.sizes["management_area"]):
        pair = assessed.isel(procedure=slice(procedure, procedure + 1), management_area=slice(area, area + 1))
        yield _by_last_data_year(pair)


def _assessed_procedures(results: xr.Dataset) -> xr.Dataset | None:
    """The procedures that made fits. They keep `final_fitted` only if a fit followed the last year."""
    if not all(name in results for name in ("estimated_f01", "f01", "area_f01")):
        return None
    has_fits = _any_by_procedure(results["fitted"])
    if "final_fitted" in results:
        has_final_fit = _any_by_procedure(results["final_fitted"])
        has_fits |= has_final_fit
        if not has_final_fit.any():
            results = results.drop_vars("final_fitted")
    return results.isel(procedure=np.flatnonzero(has_fits))


def _any_by_procedure(flags: xr.DataArray) -> np.ndarray:
    return np.array([flags.isel(procedure=position).values.any() for position in range(flags.sizes["procedure"])])


def _by_last_data_year(results: xr.Dataset) -> xr.Dataset:
    lag = _years_from_data_to_advice(results)
    variables = {}
    for name in _ESTIMATES:
        if name in results:
            estimates = _by_advice_year(results, name)
            variables[name] = estimates.assign_coords(year=estimates["year"] - lag)

    data_years = variables["fitted"]["year"].values
    true_names = ["f01", "area_f01"]
    if "estimated_selectivity" in results:
        true_names.append("area_selectivity")
        results = results.sel(age=results["observed_age"].values)
    for name in true_names:
        variables[name] = _truth(results, name, data_years)
    # A population is set beside the area of the same name.
    by_population = variables["f01"].rename(stock="management_area")
    variables["f01"] = by_population.reindex(management_area=results["management_area"])
    return xr.Dataset(variables)


def _years_from_data_to_advice(results: xr.Dataset) -> int:
    """The study's two lags added up, as this scenario has them."""
    study = tomllib.loads(results.attrs["study"])
    management = dict(study["management"])
    # A scenario gives a change either as a table or by its dotted name.
    for key, value in study["scenarios"][results["scenario"].item()]["set"].items():
        if key == "management":
            management |= value
        elif key.startswith("management."):
            management[key.removeprefix("management.")] = value
    return int(management["data_lag"]) + int(management["advice_lag"])


def _by_advice_year(results: xr.Dataset, name: str) -> xr.DataArray:
    """A variable in the years with new advice, and in the year after the last if a fit was made for it."""
    advice_years = results["year"].values[results["new_advice"].values]
    parts = [_in_years(results[name], advice_years)]
    if f"final_{name}" in results and "final_fitted" in results:
        year_after = int(results["year"][-1]) + 1
        parts.append(results[f"final_{name}"].expand_dims(year=[year_after], axis=-1))
    return xr.concat(parts, "year")


def _truth(results: xr.Dataset, name: str, years: np.ndarray) -> xr.DataArray:
    """A true variable in these years, from the history and the projection."""
    past = _in_years(results[f"history_{name}"].rename(history_year="year"), years)
    past = past.expand_dims(procedure=results["procedure"].values)
    return xr.concat([past, _in_years(results[name], years)], "year")


def _in_years(variable: xr.DataArray, years: np.ndarray) -> xr.DataArray:
    """The last two axes are replicate and year. Picking years out of a file is slow, so whole blocks are read."""
    is_wanted = np.isin(variable["year"], years)
    blocks = []
    for start in range(0, variable.sizes["replicate"], _REPLICATES_AT_ONCE):
        block = variable.variable.isel(replicate=slice(start, start + _REPLICATES_AT_ONCE)).values
        blocks.append(block[..., is_wanted])
    return variable.isel(year=is_wanted).copy(data=np.concatenate(blocks, axis=-2))
