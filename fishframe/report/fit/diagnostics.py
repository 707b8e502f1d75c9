"""The runs tests and the hindcasts of a fit, as rows and as a table."""

from typing import Any

import numpy as np
import xarray as xr

from fishframe.report.tables import Table

SIGNIFICANCE = 0.05


def diagnostics_by_index(result: xr.Dataset) -> list[dict[str, Any]]:
    """A row for each index, for the JSON."""
    if "index" not in result.dims:
        return []
    table = result[[name for name in result if result[name].dims == ("index",)]].to_dataframe().reset_index()
    rows = table.to_dict("records")
    return [{str(heading).removeprefix("index_"): value for heading, value in row.items()} for row in rows]


def diagnostics_table(result: xr.Dataset, warning: str) -> Table:
    """`warning` ends the title."""
    has_hindcasts = "index_mase" in result
    headings = ["", "residuals", "runs", "expected", "p", "runs test"]
    if has_hindcasts:
        headings += ["hindcasts", "MASE"]
    rows = []
    for index in diagnostics_by_index(result):
        row = [index["index"], str(index["residuals"]), str(index["runs"]), _number(index["expected_runs"], 1)]
        row += [_number(index["runs_p"], 3), _verdict(index["runs_p"], index["runs"])]
        if has_hindcasts:
            row += [str(index["hindcasts"]), _number(index["mase"], 2)]
        rows.append(row)
    return Table(f"Diagnostics of the indices{warning}", headings, rows)


def _number(value: float, decimals: int) -> str:
    return "" if np.isnan(value) else f"{value:.{decimals}f}"


def _verdict(p: float, runs: int) -> str:
    if np.isnan(p):
        return "no test: all of one sign" if runs == 1 else "no test: too few"
    return "FAILS: too few runs" if p < SIGNIFICANCE else "passes"
