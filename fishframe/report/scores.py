"""The tables of metrics, as text and shading."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.mse.results.performance import table_of_view
from fishframe.mse.results.pieces import has_values

CATCH_METRICS = ("Clon", "Cmed", "Csrt")
"""The longest term first."""
_HEADLINE = (("PGK",), ("PRK",), ("PBlim",), ("meanB",), CATCH_METRICS, ("Tupt",), ("Tc",))


class Cell(NamedTuple):
    text: str
    error: str
    shade: float
    """From 0 for the worst procedure towards 1 for the best."""
    best: bool


class Row(NamedTuple):
    symbol: str
    group: str
    summary: str
    better: str
    cells: dict[str, list[Cell]]
    """By stock, one for each procedure."""


def number(value: float, unit: str) -> str:
    """A share is never rounded to 0% or 100% unless it is exactly that: the last replicate in a hundred can matter."""
    if math.isnan(value):
        return "n/a"
    if unit == "fraction":
        if 1e-6 < value < 0.0005 or 0.9995 <= value < 1 - 1e-6:
            return "<0.1%" if value < 0.5 else ">99.9%"
        return f"{value:.1%}"
    if unit == "t" and (abs(value) >= 100 or abs(value) < 1e-3):
        return f"{value:,.0f}"
    return f"{value:.3g}" if unit == "t" else f"{value:.2f}"


def metric_label(summary: str, unit: str) -> str:
    return summary + " (t)" * (unit == "t")


def _error(value: float, unit: str) -> str:
    if math.isnan(value):
        return ""
    return "±" + {"fraction": f"{100 * value:.1f}", "ratio": f"{value:.3f}"}.get(unit, number(value, unit))


def _cells(scores: pd.DataFrame, unit: str, better: str) -> list[Cell]:
    """Shades span the procedures' range, but never less than a tenth of the scale, so near ties look alike."""
    means, errors = scores["mean"].to_numpy(), scores["mc_se"].to_numpy()
    merit = means * {"higher": 1.0, "lower": -1.0}.get(better, np.nan)
    shades, best = np.zeros(len(means)), np.zeros(len(means), dtype=bool)
    if np.isfinite(merit).sum() > 1:
        least_range = 0.1 * (1.0 if unit == "fraction" else np.nanmax(np.abs(means))) + 1e-6
        shades = np.nan_to_num((merit - np.nanmin(merit)) / max(np.nanmax(merit) - np.nanmin(merit), least_range))
        texts = np.array([number(mean, unit) for mean in means])
        best = texts == texts[np.nanargmax(merit)]
        best &= not best[np.isfinite(merit)].all()
    return [
        Cell(number(mean, unit), _error(error, unit), float(shade), bool(top))
        for mean, error, shade, top in zip(means, errors, shades, best, strict=True)
    ]


def score_rows(results: xr.Dataset, scenario: str, table: pd.DataFrame | None = None) -> list[Row]:
    """`table` is the metrics table of this view, if it was made already."""
    table = table_of_view(results.sel(scenario=[scenario])) if table is None else table
    by_cell = dict(list(table[table["scenario"] == scenario].groupby(["metric", "stock"])))
    rows = []
    for symbol, group, summary, unit, better in zip(
        *(
            results[name].values.tolist()
            for name in ("metric", "metric_group", "metric_summary", "metric_unit", "metric_better")
        ),
        strict=True,
    ):
        cells = {stock: _cells(by_cell[symbol, stock], unit, better) for stock in results["stock"].values.tolist()}
        rows.append(Row(symbol, group, metric_label(summary, unit), better, cells))
    return rows


def first_defined(results: xr.Dataset, symbols: tuple[str, ...]) -> list[str]:
    """The first of these metrics that the study has a value for, if any."""
    present = [symbol for symbol in symbols if symbol in results["metric"].values]
    return [symbol for symbol in present if has_values(results["performance"].sel(metric=symbol))][:1]


def headline_symbols(results: xr.Dataset) -> list[str]:
    chosen = [symbol for choices in _HEADLINE for symbol in first_defined(results, choices)]
    return chosen or results["metric"].values[: len(_HEADLINE)].tolist()


def headline(results: xr.Dataset, scenario: str) -> tuple[list[str], list[list[str]]]:
    """The headings and rows of a table small enough for a terminal."""
    symbols = headline_symbols(results)
    rows = score_rows(results.sel(metric=symbols), scenario)
    return ["stock", "procedure", *symbols], [
        [stock, procedure, *(row.cells[stock][p].text for row in rows)]
        for stock in results["stock"].values.tolist()
        for p, procedure in enumerate(results["procedure"].values.tolist())
    ]
