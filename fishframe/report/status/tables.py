"""The results of `kobe` and `k2sm` as tables, for the terminal, the page, CSV and JSON."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.advice.kobe import PROBABILITIES
from fishframe.base.wording import rounded
from fishframe.components.values.quadrants import QUADRANTS
from fishframe.report.tables import ACTION_LABELS, Table, share_text, whole_percent

RATIOS = ("stock", "harvest")

_LEAST_SHORTFALL_SHOWN = 0.01
"""A probability. The table of catches that cannot be taken appears once a cell reaches it."""
_MOST_CATCHES_ACROSS = 8


def is_point_estimate(result: xr.Dataset) -> bool:
    """Whether a result of `kobe`, or one method's part of a matrix, is one estimate without any probabilities."""
    return bool(result["green"].isnull().all())


def methods_with_probabilities(result: xr.Dataset) -> list[str]:
    """A matrix's methods, but for those that give only a point estimate."""
    return [
        method for method in result["method"].values.tolist() if not is_point_estimate(result.sel({"method": method}))
    ]


def probability_titles(result: xr.Dataset) -> dict[str, str]:
    return {
        "p_green": "Probability of the green quadrant",
        "p_stock_above": f"Probability of {result.attrs['stock_basis']} at least 1",
        "p_harvest_below": f"Probability of {result.attrs['harvest_basis']} below 1",
    }


def action_of(result: xr.Dataset) -> str:
    """The axis of a matrix's rows: "catch" or "effort"."""
    return "effort" if "effort" in result.dims else "catch"


def catch_label(result: xr.Dataset, catch: float) -> str:
    """A catch with its share of the last year's, where that is known. An effort stands alone."""
    last_catch = result.attrs["last_catch"]
    if last_catch > 0:
        return f"{rounded(catch)} ({catch / last_catch:.0%})"
    return rounded(catch)


def projected_years(result: xr.Dataset) -> xr.Dataset:
    """The years after the assessment's last. If that is not known, it is NaN and all years count."""
    is_assessed = result["year"] <= result.attrs["end_year"]
    return result.sel(year=~is_assessed)


def landmark_years(result: xr.Dataset) -> list[int]:
    """The third projected year and the last, as in Winker et al."""
    years = projected_years(result)["year"].values.tolist()
    third = years[min(2, len(years) - 1)]
    return sorted({third, years[-1]})


def kobe_values(result: xr.Dataset) -> dict[str, Any]:
    """The chosen year's numbers, and what they are."""
    year = result["year"].item()
    described = {key: result.attrs[key] for key in ("method", "models", "stock_basis", "harvest_basis")}
    scalars = {str(name): values.item() for name, values in result.data_vars.items() if values.ndim == 0}
    return {"year": None if np.isnan(year) else int(year), **described, **scalars}


def kobe_tables(result: xr.Dataset) -> list[Table]:
    """The two ratios with their intervals, and each quadrant's probability. A point estimate has only a quadrant."""
    values = kobe_values(result)
    when = "" if values["year"] is None else f" in {values['year']}"
    runs = "runs" if values["models"] > 1 else "run"
    title = f"Status{when}, by {values['method']} on {values['models']} {runs}"
    if is_point_estimate(result):
        return _point_estimate_tables(title, values)
    ratio_rows = []
    for ratio in RATIOS:
        interval = f"{values[f'{ratio}_lower']:.3f} to {values[f'{ratio}_upper']:.3f}"
        ratio_rows.append([values[f"{ratio}_basis"], f"{values[ratio]:.3f}", interval])
    quadrant_rows = []
    for quadrant, meaning in QUADRANTS.items():
        probability = share_text(values[quadrant])
        error = values[f"{quadrant}_mc_se"]
        if error > 0:
            probability += f" ±{100 * error:.1f}"
        quadrant_rows.append([quadrant, meaning, probability])
    return [
        Table(title, ["", "median", "95% interval"], ratio_rows),
        Table("", ["quadrant", "meaning", "probability"], quadrant_rows, 2),
    ]


def _point_estimate_tables(title: str, values: dict[str, Any]) -> list[Table]:
    ratio_rows = [[values[f"{ratio}_basis"], f"{values[ratio]:.3f}"] for ratio in RATIOS]
    quadrant_row = [values["quadrant"], QUADRANTS[values["quadrant"]]]
    return [
        Table(title, ["", "estimate"], ratio_rows),
        Table("A single estimate gives no interval and no probability", ["quadrant", "meaning"], [quadrant_row], 2),
    ]


def k2sm_rows(result: xr.Dataset) -> pd.DataFrame:
    """A row for each method, catch or effort, and year."""
    action = action_of(result)
    first = [*RATIOS, *PROBABILITIES]
    rest = [str(name) for name, values in result.data_vars.items() if action in values.dims and name not in first]
    table = result[first + rest].to_dataframe(["method", action, "year"]).reset_index()
    return table[table["stock"].notna()]


def matrix_tables(result: xr.Dataset) -> list[Table]:
    """Each probability by catch and year, or the quadrant for a method that gives only a point estimate."""
    projection = projected_years(result)
    methods = methods_with_probabilities(result)
    tables = _probability_tables(projection.sel({"method": methods})) if methods else []
    for method in result["method"].values.tolist():
        if method not in methods:
            tables.append(_quadrant_table(projection.sel({"method": method})))
    return tables


def _quadrant_table(projection: xr.Dataset) -> Table:
    action = action_of(projection)
    quadrants = projection["quadrant"].transpose(action, "year").values.tolist()
    labels = [catch_label(projection, catch) for catch in projection[action].values]
    rows = [[label, *by_year] for label, by_year in zip(labels, quadrants, strict=True)]
    title = f"Kobe quadrant of a single estimate, which gives no probability ({projection['method'].item()})"
    return Table(title, _year_headings(projection), rows)


def _year_headings(projection: xr.Dataset) -> list[str]:
    return [ACTION_LABELS[action_of(projection)], *(str(year) for year in projection["year"].values)]


def _probability_tables(projection: xr.Dataset) -> list[Table]:
    """With several methods, a cell holds each one's."""
    action = action_of(projection)
    titles = probability_titles(projection)
    if "p_short" in projection and (projection["p_short"] >= _LEAST_SHORTFALL_SHOWN).any():
        titles["p_short"] = "Probability that the catch CANNOT be taken"
    methods = " / ".join(projection["method"].values)
    headings = _year_headings(projection)

    tables = []
    for name, title in titles.items():
        probabilities = projection[name].transpose(action, "year", "method").values
        rows = []
        for catch, by_year in zip(projection[action].values, probabilities, strict=True):
            cells = ["/".join(whole_percent(share) for share in by_method) for by_method in by_year]
            rows.append([catch_label(projection, catch), *cells])
        tables.append(Table(f"{title}, % rounded down ({methods})", headings, rows))
    return tables


def violation_table(result: xr.Dataset) -> Table:
    """Table 1 of Winker et al.: the chance of missing each reference point, with the methods side by side."""
    action = action_of(result)
    catches = [catch_label(result, catch) for catch in result[action].values]
    violations = {
        "p_stock_above": f"{result.attrs['stock_basis']} below 1",
        "p_harvest_below": f"{result.attrs['harvest_basis']} at least 1",
    }
    labels = []
    cells = []
    for year in landmark_years(result):
        for name, violation in violations.items():
            for method in result["method"].values.tolist():
                labels.append((f"{violation} in {year}", method))
                cells.append(_violation_cells(result.sel({"method": method, "year": year}), name))

    title = "Probability of missing each reference point"
    if not methods_with_probabilities(result):
        title = "Whether the single estimate misses each reference point"
    if len(catches) <= max(len(cells), _MOST_CATCHES_ACROSS):
        rows = [[*label, *by_catch] for label, by_catch in zip(labels, cells, strict=True)]
        return Table(f"{title}. {ACTION_LABELS[action]}:", ["", "method", *catches], rows, 2)
    # With many catches, the table is turned on its side.
    headings = [f"{violation} ({method})" if result.sizes["method"] > 1 else violation for violation, method in labels]
    rows = [list(row) for row in zip(catches, *cells, strict=True)]
    return Table(title, [ACTION_LABELS[action], *headings], rows)


def _violation_cells(by_catch: xr.Dataset, probability: str) -> list[str]:
    if is_point_estimate(by_catch):
        return ["no" if quadrant in PROBABILITIES[probability] else "yes" for quadrant in by_catch["quadrant"].values]
    return [f"{1 - met:.2f}" for met in by_catch[probability].values]
