"""What `fit` adds to its result when it is given an uncertainty method."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError, within
from fishframe.components.fit import Fit
from fishframe.components.fitted_model import Draws
from fishframe.components.uncertainty_method import UncertaintyMethod
from fishframe.components.values.status import Z95, StatusDistribution
from fishframe.registry.building import build
from fishframe.registry.discovery import find, name_of
from fishframe.registry.overriding import overridden

_SERIES = {"biomass": "year", "stock": "status_year", "harvest": "status_year"}


def chosen_method(asked: str | UncertaintyMethod, changes: Mapping[str, Any]) -> tuple[str, UncertaintyMethod]:
    """`changes` are the settings whose names start with "method"."""
    cls = find("uncertainty-method", asked, "--method") if isinstance(asked, str) else type(asked)
    with within(source="--set"):
        given = overridden({"method": {} if isinstance(asked, str) else asked}, changes)["method"]
        if not isinstance(given, dict | UncertaintyMethod):
            raise InputError("holds the method's settings, as in method.steps. Choose one with --method.", "method")
        with within("method"):
            return name_of(cls) or cls.__name__, build(cls, given)


def with_uncertainty(
    result: xr.Dataset, found: Fit, name: str, method: UncertaintyMethod, draws: Draws | None
) -> xr.Dataset:
    """Add each series' 95% interval by the method, and the draws."""
    about: dict[str, Any] = {"method": name, "replicates": 0, "failed": 0}
    about["covers"] = (type(method).__doc__ or "").strip().partition("\n")[0]
    result.attrs["notes"] += method.cautions(1)
    for series, dim in _SERIES.items():
        if draws is not None:
            lower, median, upper = np.quantile(draws.values[series], [0.025, 0.5, 0.975], axis=0)
            result[f"{series}_median"], result[f"draw_{series}"] = (dim, median), (("draw", dim), draws.values[series])
        elif "draws" in method.needs():
            lower = upper = np.nan * result[series].values
        else:
            lower, upper = _interval(method, result[series].values, result[f"sd_log_{series}"].values)
        result[f"{series}_lower"], result[f"{series}_upper"] = (dim, lower), (dim, upper)
    if draws is not None:
        about |= {"replicates": len(draws) + draws.failed, "failed": draws.failed, **draws.diagnostics}
        result.attrs["notes"] += [*draws.notes, *_on_shift(result)]
        for point in found.reference_points.keys() & draws.values.keys():
            result[f"draw_{point}"] = ("draw", draws.values[point])
    elif "draws" in method.needs():
        result.attrs["notes"].append(f"No draws were made by {name}, because the fit did not converge.")
    return result.assign_attrs(uncertainty=about)


def _interval(method: UncertaintyMethod, estimate: Array, sd_log: Array) -> tuple[Array, Array]:
    """Each year is given to the method as if it were a run. To first order, sd_log is the coefficient of variation."""
    ones = np.ones_like(estimate)
    found = method.distribution(
        StatusDistribution(
            weight=ones, stock=estimate, harvest=ones, sd_log_stock=sd_log, sd_log_harvest=0 * ones, corr_log=0 * ones
        )
    )
    z, sd = np.array([[-Z95], [Z95]]), found.sd_log_stock.clip(max=20)
    lower, upper = found.stock * np.where(found.symmetric, 1 + z * sd, np.exp(z * sd))
    return lower.clip(0), upper


def _on_shift(result: xr.Dataset) -> list[str]:
    last = result.isel(status_year=-1)
    off = [
        f"{result.attrs[f'{name}_basis']} is {last[name]:.3g}, and their median {last[f'{name}_median']:.3g}"
        for name in ("stock", "harvest")
        if not 0.1 < (last[f"draw_{name}"] < last[name]).mean() < 0.9 and result.sizes["draw"] >= 30
    ]
    return [f"Nine in ten draws or more lie on one side of the last estimate: {'; '.join(off)}."] * bool(off)
