"""The tables of metrics, as text and shading."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.mse.results.performance import table_of_view
from fishframe.mse.results.pieces import has_values
from fishframe.report.tables import metric_label, metric_text

CATCH_METRICS = ("Clon", "Cmed", "Csrt")
"""The longest term comes first."""
_HEADLINE = (("PGK",), ("PRK",), ("PBlim",), ("meanB",), CATCH_METRICS, ("Tupt",), ("Tc",))
"""For each column of the short table, the metrics that can fill it, in order of preference."""
_SIGN_OF_BETTER = {"higher": 1.0, "lower": -1.0}
_LEAST_SHADED_RANGE = 0.1
"""The shades span at least this share of a metric's scale, so that near ties look alike."""


class Cell(NamedTuple):
    text: str
    error: str
    shade: float
    """From 0 for the worst procedure towards 1 for the best."""
    best: bool


class Row(NamedTuple):
    """One metric in one scenario."""

    symbol: str
    group: str
    summary: str
    cells: dict[str, list[Cell]]
    """By stock, a cell for each procedure."""


def score_rows(results: xr.Dataset, scenario: str, metrics: pd.DataFrame) -> list[Row]:
    """A row for each metric of the results. `metrics` is their metrics table, for one view."""
    by_metric_and_stock = dict(list(metrics[metrics["scenario"] == scenario].groupby(["metric", "stock"])))
    stocks = results["stock"].values.tolist()
    descriptions = [
        results[name].values.tolist()
        for name in ("metric", "metric_group", "metric_summary", "metric_unit", "metric_better")
    ]
    rows = []
    for symbol, group, summary, unit, better in zip(*descriptions, strict=True):
        cells = {stock: _cells(by_metric_and_stock[symbol, stock], unit, better) for stock in stocks}
        rows.append(Row(symbol, group, metric_label(summary, unit), cells))
    return rows


def _cells(scores: pd.DataFrame, unit: str, better: str) -> list[Cell]:
    """The cells of one metric and stock. `scores` has a row for each procedure."""
    means = scores["mean"].to_numpy()
    texts = [metric_text(mean, unit) for mean in means]
    errors = [_error_text(error, unit) for error in scores["mc_se"].to_numpy()]
    merit = means * _SIGN_OF_BETTER.get(better, np.nan)
    can_be_ranked = np.isfinite(merit)

    shades = np.zeros(len(means))
    is_best = np.zeros(len(means), dtype=bool)
    if can_be_ranked.sum() > 1:
        scale = 1.0 if unit == "fraction" else np.nanmax(np.abs(means))
        shaded_range = max(np.nanmax(merit) - np.nanmin(merit), _LEAST_SHADED_RANGE * scale + 1e-6)
        shades = np.nan_to_num((merit - np.nanmin(merit)) / shaded_range)
        # Values that read the same are equally good. If all do, none is marked.
        reads_as_best = np.array(texts) == texts[np.nanargmax(merit)]
        if not reads_as_best[can_be_ranked].all():
            is_best = reads_as_best
    return [Cell(*parts) for parts in zip(texts, errors, shades.tolist(), is_best.tolist(), strict=True)]


def _error_text(error: float, unit: str) -> str:
    if math.isnan(error):
        return ""
    if unit == "fraction":
        return f"±{100 * error:.1f}"
    if unit == "ratio":
        return f"±{error:.3f}"
    return f"±{metric_text(error, unit)}"


def defined_metrics(results: xr.Dataset, symbols: Iterable[str]) -> list[str]:
    """Those of these metrics that the study has a value for."""
    present = [symbol for symbol in symbols if symbol in results["metric"].values]
    return [symbol for symbol in present if has_values(results["performance"].sel(metric=symbol))]


def headline_symbols(results: xr.Dataset) -> list[str]:
    """The few metrics that sum a study up. A study with none of the usual ones gets its first few."""
    symbols = []
    for choices in _HEADLINE:
        symbols += defined_metrics(results, choices)[:1]
    return symbols or results["metric"].values[: len(_HEADLINE)].tolist()


def headline(results: xr.Dataset, scenario: str) -> tuple[list[str], list[list[str]]]:
    """The headings and rows of a table that is small enough for a terminal."""
    symbols = headline_symbols(results)
    chosen = results.sel(metric=symbols, scenario=[scenario])
    scores = score_rows(chosen, scenario, table_of_view(chosen))
    rows = []
    for stock in results["stock"].values.tolist():
        for position, procedure in enumerate(results["procedure"].values.tolist()):
            rows.append([stock, procedure, *(score.cells[stock][position].text for score in scores)])
    return ["stock", "procedure", *symbols], rows
