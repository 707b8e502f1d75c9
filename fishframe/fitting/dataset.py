"""A fit as the labelled dataset that `fit` returns."""

from typing import Any

import pandas as pd
import xarray as xr

from fishframe.components.fit import Fit


def fit_dataset(fit: Fit) -> xr.Dataset:
    """The estimates, the status and the tables of a fit. The columns of a table become variables with its prefix."""
    status = fit.status
    parameters = fit.parameters.set_index("parameter")
    labels: dict[str, Any] = {"year": fit.years, "status_year": status.years, "parameter": list(parameters.index)}
    about: dict[str, Any] = {
        "stock_basis": status.stock_basis,
        "harvest_basis": status.harvest_basis,
        "reference_points": list(fit.reference_points),
        "assumptions": list(fit.assumptions),
    }
    variables: dict[str, Any] = {
        "converged": fit.converged,
        "objective": fit.objective,
        **fit.reference_points,
        **{f"advice_{name}": value for name, value in fit.advice.items()},
        "biomass": ("year", fit.biomass),
        "sd_log_biomass": ("year", fit.sd_log_biomass),
        "stock": ("status_year", status.stock),
        "harvest": ("status_year", status.harvest),
        "sd_log_stock": ("status_year", status.sd_log_stock),
        "sd_log_harvest": ("status_year", status.sd_log_harvest),
        "corr_log": ("status_year", status.corr_log),
        **_columns(parameters, prefix="parameter", axis="parameter"),
        **_columns(fit.series.rename(columns={"series": "name"}), prefix="series", axis="observation"),
    }
    if fit.gaps is not None:
        variables |= _columns(fit.gaps, prefix="gap", axis="gap")
    if fit.production is not None:
        variables |= _columns(fit.production, prefix="production", axis="level")
    if fit.at_age is not None:
        about["biomass_basis"] = "SSB"
        for name in ("numbers", "f"):
            by_year_and_age = fit.at_age.pivot(index="year", columns="age", values=name)
            variables[name] = (("year", "age"), by_year_and_age.to_numpy())
            labels["age"] = by_year_and_age.columns.to_numpy()
    if fit.covariance is not None:
        variables["covariance"] = (("parameter", "other_parameter"), fit.covariance)
        labels["other_parameter"] = labels["parameter"]
    return xr.Dataset(variables, labels, about)


def _columns(table: pd.DataFrame, prefix: str, axis: str) -> dict[str, Any]:
    return {f"{prefix}_{heading}": (axis, column.to_numpy()) for heading, column in table.items()}
