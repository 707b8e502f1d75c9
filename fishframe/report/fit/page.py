"""The result of `fit` as tables, and the folder that it writes."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.base.errors import InputError
from fishframe.components.values.status import Z95
from fishframe.io import draws_file
from fishframe.io.fit_file import FILE_NAME
from fishframe.io.output_folder import staged
from fishframe.report.rendering import Plate, files_of
from fishframe.report.sheet import Sheet, require_replaceable
from fishframe.report.tables import (
    Table,
    rounded,
    sentence_table,
)

_MARK = "fit"
_TABLES = {
    "fitted-biomass": "year",
    "fitted-status": "status_year",
    "fitted-parameters": "parameter",
    "fitted-series": "observation",
}
"""Those of every fit, each with the dimension of its rows."""
_FURTHER_TABLES = ("fitted-peels", "fitted-at-age", "fitted-covariance")
_POINTS = {"b_msy": "Bmsy", "f_msy": "Fmsy", "msy": "MSY", "f01": "F0.1", "f_max": "Fmax", "ssb_f01": "SSB at F0.1"}
_COUNTS = {"replicates": "Replicates", "failed": "Failed, and left out", "retried": "Retried from another start"}
_COUNTS |= {"r_hat": "Largest R-hat", "effective_sample_size": "Smallest effective sample size"}
_CAPTIONS = {
    "status": ("Status", ""),
    "ages": ("Recruitment, numbers and F", "The last years' young fish are the least well known."),
    "series": ("Catch and indices", "Bars are 95% intervals of the observation error."),
    "residuals": (
        "Residuals",
        "ln(observed / predicted) over its standard deviation. They are from the fit to all the data, and so "
        "are smaller than residuals of forecasts would be.",
    ),
    "production": ("Production", "Points are each year's catch against the biomass at its start."),
    "priors": ("Priors and estimates", "An estimate that lies on its prior has learnt little from the data."),
    "peels": ("Retrospective", "Each line ends where its data do. A peel that did not converge is dotted."),
}


def require_writable(folder: Path, data: Path) -> None:
    """An earlier fit may be replaced. No other report may, and no input."""
    require_replaceable(folder, _MARK, (*_TABLES, *_FURTHER_TABLES), [data])
    if (folder / draws_file.FILE_NAME).exists() and not (folder / FILE_NAME).exists():
        raise InputError(f"holds a {draws_file.FILE_NAME} of no fit. Choose another folder.", source=str(folder))


def fit_tables(result: xr.Dataset) -> list[Table]:
    """The main figures, the parameters, and then what an uncertainty method found."""

    def row(name: str, value: float, sd: float) -> list[str]:
        return [name, rounded(value), *(rounded(value * np.exp(z * min(sd, 100))) for z in (-Z95, Z95))]

    last = result.isel(status_year=-1)
    rows = [
        row(
            f"{result.attrs[f'{name}_basis']} in {last['status_year'].item()}",
            last[name].item(),
            last[f"sd_log_{name}"].item(),
        )
        for name in ("stock", "harvest")
    ]
    if _has_ages(result):
        end = result.isel(year=-1)
        rows.append(row(f"SSB in {end['year'].item()}", end["biomass"].item(), end["sd_log_biomass"].item()))
        rows += [row(label, result[name].item(), np.nan) for name, label in _POINTS.items() if name in result]
    if "advice_tac" in result:
        year, f, percentile = (result[f"advice_{name}"].item() for name in ("year", "f", "percentile"))
        rows.append(
            row(f"TAC for {year} at F = {f:.3g}, percentile {percentile:g}", result["advice_tac"].item(), np.nan)
        )
    if "mohns_rho" in result:
        rows += [
            [f"Mohn's rho of {result.attrs[f'{name}_basis']}", "" if np.isnan(rho) else f"{rho:+.3f}", "", ""]
            for name, rho in result["mohns_rho"].to_series().items()
        ]
    rows.append(["Objective", f"{result['objective'].item():.4f}", "", ""])
    parameters = [
        [*row(str(name), estimate, sd), rounded(median), rounded(prior_sd)]
        for name, estimate, sd, median, prior_sd in _frame(result, "parameter").itertuples(index=False)
    ]
    headings, flag = ["", "estimate", "2.5%", "97.5%"], "" if result["converged"] else " (NOT converged)"
    whose = ", with intervals from its Hessian" * ("uncertainty" in result.attrs)
    return [
        Table(f"The fit{flag}{whose}", headings, rows),
        Table(f"Parameters{flag}", [*headings, "prior median", "prior sd of log"], parameters),
        *([_by_method(result)] if "uncertainty" in result.attrs else []),
    ]


def _by_method(result: xr.Dataset) -> Table:
    about, last, drawn = result.attrs["uncertainty"], result.isel(year=-1, status_year=-1), "draw" in result.dims
    ends = ["_median"] * drawn + ["_lower", "_upper"]
    rows = [
        [
            f"{result.attrs.get(f'{name}_basis', 'Biomass')} in {last[result[name].dims[0]].item()}",
            *(rounded(last[name + end].item()) for end in ["", *ends]),
        ]
        for name in ("stock", "harvest", "biomass")
    ]
    rows += [
        [label, *map(rounded, [result[name].item(), *np.quantile(result[f"draw_{name}"], [0.5, 0.025, 0.975])])]
        for name, label in _POINTS.items()
        if f"draw_{name}" in result
    ]
    rows += [
        [_COUNTS.get(key, key), f"{value:,}" if isinstance(value, int) else rounded(value), "", "", ""]
        for key, value in about.items()
        if drawn and not isinstance(value, str)
    ]
    return Table(f"Uncertainty by {about['method']}", ["", "estimate", *["median"] * drawn, "2.5%", "97.5%"], rows)


def write_fit(result: xr.Dataset, stored: str, draws: xr.Dataset | None, folder: Path, progress: bool) -> None:
    main, parameters, *by_method = fit_tables(result)
    sheet = Sheet(
        title=f"A fit of {result.attrs['model']}",
        source=result.attrs["source"],
        about="Method {method}: {covers}".format(**result.attrs["uncertainty"]) if by_method else "",
        notes=result.attrs["notes"],
        fingerprint=_MARK,
        before=[*by_method, main],
        plates=_plates(result),
        after=[parameters, sentence_table("Assumptions", result.attrs["assumptions"])],
        files=_files(result),
    )
    outdated = [
        *files_of(folder, _FURTHER_TABLES, [f"fit-{name}" for name in _CAPTIONS]),
        folder / draws_file.FILE_NAME,
    ]
    with staged(folder, outdated if (folder / FILE_NAME).exists() else []) as scratch:
        (scratch / FILE_NAME).write_bytes(stored.encode())
        if draws is not None:
            draws.to_netcdf(scratch / draws_file.FILE_NAME, engine="h5netcdf")
        sheet.write(scratch, 1, progress)


def _has_ages(result: xr.Dataset) -> bool:
    """Then its biomass is SSB."""
    return "age" in result.dims


def _plates(result: xr.Dataset) -> list[Plate]:
    has = {"ages": _has_ages(result), "production": "level" in result.dims, "peels": "peel" in result.dims}
    has["priors"] = bool(result["parameter_prior_median"].notnull().any())
    headings = {"series": "Indices"} if has["ages"] else {}
    return [
        Plate(f"fit-{name}", headings.get(name, heading), caption, "fit", (name, result))
        for name, (heading, caption) in _CAPTIONS.items()
        if has.get(name, True)
    ]


def _files(result: xr.Dataset) -> dict[str, pd.DataFrame]:
    tables = {name: _frame(result, dim) for name, dim in _TABLES.items()}
    if "peel" in result.dims:
        peels = result[["peel_stock", "peel_harvest", "peel_converged"]].to_dataframe().dropna().reset_index()
        tables["fitted-peels"] = peels.rename(columns={"status_year": "year"})
    for name, variables in (("fitted-at-age", ["numbers", "f"]), ("fitted-covariance", ["covariance"])):
        if variables[0] in result:
            tables[name] = result[variables].to_dataframe().reset_index()
    return {name: table.assign(converged=result["converged"].item()) for name, table in tables.items()}


def _frame(result: xr.Dataset, dim: str) -> pd.DataFrame:
    table = result[[name for name in result if result[name].dims == (dim,)]].to_dataframe()
    table = table.reset_index(drop=dim == "observation").rename(columns={"status_year": "year"})
    return table.rename(columns=lambda name: name.removeprefix("parameter_").removeprefix("series_"))
