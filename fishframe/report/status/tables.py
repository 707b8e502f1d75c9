"""The results of `kobe` and `k2sm` as tables, for the terminal, the page, CSV and JSON."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.advice.kobe import PROBABILITIES
from fishframe.components.values.quadrants import QUADRANTS
from fishframe.report.scores import number
from fishframe.report.tables import ACTION_LABELS, Table, rounded, whole_percent


def probability_titles(result: xr.Dataset) -> dict[str, str]:
    above, below = f"{result.attrs['stock_basis']} at least 1", f"{result.attrs['harvest_basis']} below 1"
    return {
        "p_green": "Probability of the green quadrant",
        "p_stock_above": f"Probability of {above}",
        "p_harvest_below": f"Probability of {below}",
    }


def action_of(result: xr.Dataset) -> tuple[str, str]:
    """The dimension of a matrix's rows, and its label."""
    action = "effort" if "effort" in result.dims else "catch"
    return action, ACTION_LABELS[action]


def catch_label(result: xr.Dataset, catch: float) -> str:
    last = result.attrs["last_catch"]
    return rounded(catch) + (f" ({catch / last:.0%})" if last > 0 else "")


def projected_years(result: xr.Dataset) -> xr.Dataset:
    return result.sel(year=~(result["year"] <= result.attrs["end_year"]))


def kobe_values(result: xr.Dataset) -> dict[str, Any]:
    """The chosen year's numbers, and what they are."""
    year = result["year"].item()
    described = {key: result.attrs[key] for key in ("method", "models", "stock_basis", "harvest_basis")}
    scalars = {str(name): values.item() for name, values in result.data_vars.items() if values.ndim == 0}
    return {"year": None if np.isnan(year) else int(year), **described, **scalars}


def k2sm_rows(result: xr.Dataset) -> pd.DataFrame:
    action, first = action_of(result)[0], ["stock", "harvest", *PROBABILITIES]
    rest = [str(name) for name, values in result.data_vars.items() if action in values.dims and name not in first]
    table = result[first + rest].to_dataframe(["method", action, "year"]).reset_index()
    return table[table["p_green"].notna()]


def kobe_tables(result: xr.Dataset) -> list[Table]:
    values = kobe_values(result)
    runs = f"{values['models']} run{'s' * (values['models'] > 1)}"
    title = f"Status{'' if values['year'] is None else ' in ' + str(values['year'])}, by {values['method']} on {runs}"
    ratios = [
        [
            values[f"{name}_basis"],
            f"{values[name]:.3f}",
            f"{values[f'{name}_lower']:.3f} to {values[f'{name}_upper']:.3f}",
        ]
        for name in ("stock", "harvest")
    ]
    errors = {name: f" ±{100 * se:.1f}" if (se := values[f"{name}_mc_se"]) > 0 else "" for name in QUADRANTS}
    shares = [[name, meaning, number(values[name], "fraction") + errors[name]] for name, meaning in QUADRANTS.items()]
    return [
        Table(title, ["", "median", "95% interval"], ratios),
        Table("", ["quadrant", "meaning", "probability"], shares, 2),
    ]


def matrix_tables(result: xr.Dataset) -> list[Table]:
    """Each probability by catch and year. With several methods, a cell holds each one's."""
    ahead, methods = projected_years(result), " / ".join(result["method"].values)
    (action, label), titles = action_of(result), probability_titles(result)
    if "p_short" in ahead and (ahead["p_short"] >= 0.01).any():
        titles = titles | {"p_short": "Probability that the catch CANNOT be taken"}
    return [
        Table(
            f"{title}, % rounded down ({methods})",
            [label, *map(str, ahead["year"].values)],
            [
                [catch_label(result, catch), *("/".join(map(whole_percent, cell)) for cell in by_year)]
                for catch, by_year in zip(
                    ahead[action].values, ahead[name].transpose(action, "year", "method").values, strict=True
                )
            ],
        )
        for name, title in titles.items()
    ]


def landmark_years(result: xr.Dataset) -> list[int]:
    """The third projected year and the last, as in Winker et al."""
    years = projected_years(result)["year"].values.tolist()
    return sorted({years[min(2, len(years) - 1)], years[-1]})


def violation_table(result: xr.Dataset) -> Table:
    """Table 1 of Winker et al.: the chance of missing each reference point, with the methods side by side."""
    missed = {
        "p_stock_above": f"{result.attrs['stock_basis']} below 1",
        "p_harvest_below": f"{result.attrs['harvest_basis']} at least 1",
    }
    rows = [
        [
            f"{words} in {year}",
            method,
            *(f"{1 - p:.2f}" for p in result[name].sel({"method": method, "year": year}).values),
        ]
        for year in landmark_years(result)
        for name, words in missed.items()
        for method in result["method"].values.tolist()
    ]
    catches = [catch_label(result, catch) for catch in result[action_of(result)[0]].values]
    title, action = "Probability of missing each reference point", action_of(result)[1]
    if len(catches) <= max(len(rows), 8):
        return Table(f"{title}. {action}:", ["", "method", *catches], rows, 2)
    headings = [f"{words} ({method})" if result.sizes["method"] > 1 else words for words, method, *_ in rows]
    return Table(
        title, [action, *headings], [[catch, *(row[k] for row in rows)] for k, catch in enumerate(catches, 2)], 1
    )
