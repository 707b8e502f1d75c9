"""The result of `fit` as tables, for the terminal, the page and CSV."""

import json

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.base.wording import rounded
from fishframe.components.values.status import Z95
from fishframe.report.fit.diagnostics import diagnostics_table
from fishframe.report.tables import Table, ratio_text
from fishframe.tables.series.catches import catch_unit

AXES_OF_FILES = {
    "fitted-biomass": "year",
    "fitted-status": "status_year",
    "fitted-parameters": "parameter",
    "fitted-series": "observation",
}
"""The CSV files of every fit, each with the axis of its rows."""
FURTHER_FILES = (
    "fitted-peels",
    "fitted-at-age",
    "fitted-covariance",
    "fitted-diagnostics",
    "fitted-hindcasts",
    "fitted-gaps",
)
"""The CSV files that only some fits have."""

_REFERENCE_POINTS = {
    "b_msy": "Bmsy",
    "f_msy": "Fmsy",
    "msy": "MSY",
    "f01": "F0.1",
    "f_max": "Fmax",
    "ssb_f01": "SSB at F0.1",
}
_DIAGNOSTICS = {
    "replicates": "Replicates",
    "failed": "Failed, and left out",
    "retried": "Retried from another start",
    "r_hat": "Largest R-hat",
    "effective_sample_size": "Smallest effective sample size",
}
_HEADINGS = ["", "estimate", "2.5%", "97.5%"]
_LARGEST_SD_LOG = 100
"""A larger one would overflow in an interval."""


def has_ages(result: xr.Dataset) -> bool:
    """A fit with ages has SSB as its biomass."""
    return "age" in result.dims


def fit_answer(result: xr.Dataset) -> str:
    """The sentence with which the page opens. Its intervals are those of the first table."""
    if not result["converged"]:
        return "The fit did NOT converge, so do not use its numbers."
    stock = _ratio_in_words(result, "stock")
    harvest = _ratio_in_words(result, "harvest")
    return f"In {_last_year(result, 'stock')}, the fit estimates {stock} and {harvest}."


def _ratio_in_words(result: xr.Dataset, name: str) -> str:
    estimate = _last(result, name)
    if f"{name}_lower" in result:
        lower = _last(result, f"{name}_lower")
        upper = _last(result, f"{name}_upper")
    else:
        factor = np.exp(Z95 * min(_last(result, f"sd_log_{name}"), _LARGEST_SD_LOG))
        lower = estimate / factor
        upper = estimate * factor
    basis = result.attrs[f"{name}_basis"]
    if np.isnan(estimate):
        return f"no value of {basis}"
    if not lower < upper:
        return f"{basis} at {ratio_text(estimate)} (with no interval)"
    return f"{basis} at {ratio_text(estimate)} (95% interval {ratio_text(lower)} to {ratio_text(upper)})"


def fit_tables(result: xr.Dataset) -> list[Table]:
    """The main figures, the parameters, and then what an uncertainty method found."""
    warning = "" if result["converged"] else " (NOT converged)"
    has_method = "uncertainty" in result.attrs
    title = f"The fit{warning}"
    if has_method:
        title += ", with intervals from its Hessian"
    tables = [
        Table(title, _HEADINGS, _main_rows(result)),
        Table(f"Parameters{warning}", [*_HEADINGS, "prior median", "prior sd of log"], _parameter_rows(result)),
    ]
    if has_method:
        tables.append(_uncertainty_table(result))
    return tables


def diagnostic_tables(result: xr.Dataset) -> list[Table]:
    """The runs tests and the skill of the hindcasts, if the fit has any index."""
    if "index" not in result.dims:
        return []
    return [diagnostics_table(result, "" if result["converged"] else " (NOT converged)")]


def _row(label: str, estimate: float, sd_log: float = np.nan) -> list[str]:
    """An estimate and its lognormal 95% interval, which is blank without `sd_log`."""
    half_width = Z95 * min(sd_log, _LARGEST_SD_LOG)
    return [label, rounded(estimate), rounded(estimate * np.exp(-half_width)), rounded(estimate * np.exp(half_width))]


def _last_row(result: xr.Dataset, name: str, label: str) -> list[str]:
    """The row of a series' last year."""
    return _row(f"{label} in {_last_year(result, name)}", _last(result, name), _last(result, f"sd_log_{name}"))


def _last(result: xr.Dataset, name: str) -> float:
    return float(result[name].values[-1])


def _last_year(result: xr.Dataset, name: str) -> str:
    (years,) = result[name].dims
    return str(result[years].values[-1].item())


def _main_rows(result: xr.Dataset) -> list[list[str]]:
    rows = [_last_row(result, ratio, result.attrs[f"{ratio}_basis"]) for ratio in ("stock", "harvest")]
    if has_ages(result):
        rows.append(_last_row(result, "biomass", "SSB"))
        rows += [_row(label, result[name].item()) for name, label in _REFERENCE_POINTS.items() if name in result]
    if "advice_tac" in result:
        advice = {name: result[f"advice_{name}"].item() for name in ("year", "f", "percentile", "tac")}
        period = str(advice["year"])
        if "advice_month" in result:
            period = f"12 months from month {result['advice_month'].item()} of {period}"
        unit = catch_unit(json.loads(result.attrs["inputs"]))
        is_at_msy = "f_msy" in result and np.isclose(advice["f"], result["f_msy"].item())
        name_of_f = "Fmsy" if is_at_msy else "F"
        label = f"TAC for {period} at {name_of_f} = {advice['f']:.3g}, percentile {advice['percentile']:g} ({unit})"
        rows.append(_row(label, advice["tac"]))
    if "mohns_rho" in result:
        for name, rho in result["mohns_rho"].to_series().items():
            rho_text = "" if np.isnan(rho) else f"{rho:+.3f}"
            rows.append([f"Mohn's rho of {result.attrs[f'{name}_basis']}", rho_text, "", ""])
    rows.append(["Objective function at the fit", f"{result['objective'].item():.4f}", "", ""])
    return rows


def _parameter_rows(result: xr.Dataset) -> list[list[str]]:
    return [
        [*_row(str(name), estimate, sd_log), rounded(prior_median), rounded(prior_sd_log)]
        for name, estimate, sd_log, prior_median, prior_sd_log in _along(result, "parameter").itertuples(index=False)
    ]


def _uncertainty_table(result: xr.Dataset) -> Table:
    """Only a method that draws has medians, and a count of its draws."""
    about = result.attrs["uncertainty"]
    has_draws = "draw" in result.dims
    endings = {"estimate": "", "median": "_median", "2.5%": "_lower", "97.5%": "_upper"}
    if not has_draws:
        del endings["median"]

    rows = []
    for name in ("stock", "harvest", "biomass"):
        label = f"{result.attrs.get(f'{name}_basis', 'Biomass')} in {_last_year(result, name)}"
        rows.append([label, *(rounded(_last(result, name + ending)) for ending in endings.values())])
    for name, label in _REFERENCE_POINTS.items():
        if f"draw_{name}" in result:
            quantiles = np.quantile(result[f"draw_{name}"], [0.5, 0.025, 0.975])
            rows.append([label, rounded(result[name].item()), *(rounded(value) for value in quantiles)])
    if has_draws:
        for key, value in about.items():
            if not isinstance(value, str):
                text = f"{value:,}" if isinstance(value, int) else rounded(value)
                rows.append([_DIAGNOSTICS.get(key, key), text, "", "", ""])
    return Table(f"Uncertainty by {about['method']}", ["", *endings], rows)


def csv_files(result: xr.Dataset) -> dict[str, pd.DataFrame]:
    """By their names. Every row says whether the fit converged."""
    tables = {name: _along(result, axis) for name, axis in AXES_OF_FILES.items()}
    if "peel" in result.dims:
        peels = result[["peel_stock", "peel_harvest", "peel_converged"]].to_dataframe().dropna().reset_index()
        tables["fitted-peels"] = peels.rename(columns={"status_year": "year"})
    for name, axis in (("fitted-diagnostics", "index"), ("fitted-hindcasts", "hindcast"), ("fitted-gaps", "gap")):
        if axis in result.dims:
            tables[name] = _along(result, axis)
    if "numbers" in result:
        tables["fitted-at-age"] = result[["numbers", "f"]].to_dataframe().reset_index()
    if "covariance" in result:
        tables["fitted-covariance"] = result[["covariance"]].to_dataframe().reset_index()
    return {name: table.assign(converged=result["converged"].item()) for name, table in tables.items()}


def _along(result: xr.Dataset, axis: str) -> pd.DataFrame:
    """The variables that have only this axis, as the columns of a table."""
    table = result[[name for name in result if result[name].dims == (axis,)]].to_dataframe()
    # Observations, hindcasts and gaps are only numbered, so their axes make no column.
    table = table.reset_index(drop=axis in ("observation", "hindcast", "gap")).rename(columns={"status_year": "year"})
    return table.rename(columns=lambda name: name.removeprefix(f"{axis}_").removeprefix("series_"))
