"""The results of `kobe` and `k2sm` as tables, for the terminal, the page, CSV and JSON."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.advice.kobe import PROBABILITIES
from fishframe.base.errors import require_known
from fishframe.base.wording import rounded
from fishframe.components.values.quadrants import QUADRANTS
from fishframe.report.tables import ACTION_LABELS, Table, share_text, whole_percent

RATIOS = ("stock", "harvest")
MATRIX_COLOURS = ("probability", "quadrant")

LEAST_SHORTFALL_SHOWN = 0.01
"""A probability. The table of catches that cannot be taken appears once a cell reaches it."""
_OF_SOME_SOURCES = ("recent_means", "depletion_basis", "depletion_limit")
_MAJURO_ZONES = {
    "green": "above the limit, no overfishing",
    "orange": "above the limit, but overfishing",
    "red": "below the limit",
}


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


def projection_by(result: xr.Dataset, method: str | None) -> xr.Dataset:
    """One method's projected years, over (catch, year). An axis of efforts is called `catch` too."""
    methods = result["method"].values.tolist()
    if method:
        require_known("method in this result called", [method], methods)
    if action_of(result) == "effort":
        result = result.rename(effort="catch")
    return projected_years(result).sel({"method": method or methods[0]}).transpose("catch", "year", ...)


def landmark_years(result: xr.Dataset) -> list[int]:
    """The third projected year and the last, as in Winker et al."""
    years = projected_years(result)["year"].values.tolist()
    third = years[min(2, len(years) - 1)]
    return sorted({third, years[-1]})


def kobe_values(result: xr.Dataset) -> dict[str, Any]:
    """The chosen year's numbers, and what they are."""
    year = result["year"].item()
    described = {key: result.attrs[key] for key in ("method", "models", "stock_basis", "harvest_basis")}
    described |= {key: result.attrs[key] for key in _OF_SOME_SOURCES if key in result.attrs}
    scalars = {str(name): values.item() for name, values in result.data_vars.items() if values.ndim == 0}
    return {"year": None if np.isnan(year) else int(year), **described, **scalars}


def kobe_tables(result: xr.Dataset) -> list[Table]:
    """The two ratios with their intervals, and each quadrant's probability. A point estimate has only a quadrant."""
    values = kobe_values(result)
    when = "" if values["year"] is None else f" in {values['year']}"
    runs = "runs" if values["models"] > 1 else "run"
    title = f"Status{when}, by {values['method']} on {values['models']} {runs}"
    if "recent_means" in values:
        title = f"Recent status, by {values['method']} on {values['models']} {runs}. {values['recent_means']}"
    if is_point_estimate(result):
        return [*_point_estimate_tables(title, values), *_majuro_tables(values)]
    ratio_rows = []
    for ratio in _ratios_in(values):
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
        *_majuro_tables(values),
    ]


def _ratios_in(values: dict[str, Any]) -> list[str]:
    """Depletion is left out where it is the stock already."""
    has_depletion = values.get("depletion_basis") not in (None, values["stock_basis"])
    return [*RATIOS, "depletion"] if has_depletion else [*RATIOS]


def _majuro_tables(values: dict[str, Any]) -> list[Table]:
    if "majuro_zone" not in values:
        return []
    title = f"Majuro plot, with a limit of {values['depletion_limit']:g} on {values['depletion_basis']}"
    if np.isnan(values["majuro_red"]):
        return [Table(title, ["zone", "meaning"], [[values["majuro_zone"], _MAJURO_ZONES[values["majuro_zone"]]]], 2)]
    rows = [[zone, meaning, share_text(values[f"majuro_{zone}"])] for zone, meaning in _MAJURO_ZONES.items()]
    return [Table(title, ["zone", "meaning", "probability"], rows, 2)]


def _point_estimate_tables(title: str, values: dict[str, Any]) -> list[Table]:
    ratio_rows = [[values[f"{ratio}_basis"], f"{values[ratio]:.3f}"] for ratio in _ratios_in(values)]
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
    if "p_short" in projection and (projection["p_short"] >= LEAST_SHORTFALL_SHOWN).any():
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


def landmark_table(result: xr.Dataset) -> Table:
    """The chance of meeting each reference point in two years, with the methods side by side in each cell.

    Table 1 of Winker et al. gives the chance of missing them. This one must read the same way as the matrices do.
    """
    action = action_of(result)
    methods = result["method"].values.tolist()
    aims = {
        "p_green": "green quadrant",
        "p_stock_above": f"{result.attrs['stock_basis']} at least 1",
        "p_harvest_below": f"{result.attrs['harvest_basis']} below 1",
    }
    headings = [ACTION_LABELS[action]]
    columns = [[catch_label(result, catch) for catch in result[action].values]]
    for year in landmark_years(result):
        for name, aim in aims.items():
            by_method = [_meeting_cells(result.sel({"method": method, "year": year}), name) for method in methods]
            headings.append(f"{year}: {aim}")
            columns.append([" / ".join(cells) for cells in zip(*by_method, strict=True)])

    title = "Probability of meeting each reference point, % rounded down"
    if not methods_with_probabilities(result):
        title = "Whether the single estimate meets each reference point"
    return Table(f"{title} ({' / '.join(methods)})", headings, [list(row) for row in zip(*columns, strict=True)])


def _meeting_cells(by_catch: xr.Dataset, probability: str) -> list[str]:
    if is_point_estimate(by_catch):
        return ["yes" if quadrant in PROBABILITIES[probability] else "no" for quadrant in by_catch["quadrant"].values]
    return [whole_percent(share) for share in by_catch[probability].values]
