"""The tables of metrics, as text and shading."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import xarray as xr

from fishframe.base.arrays import Array, Flags
from fishframe.mse.results.objectives import CLOSE
from fishframe.mse.results.performance import monte_carlo_error
from fishframe.mse.results.pieces import has_values
from fishframe.report.tables import metric_label, metric_text, with_decimals

CATCH_METRICS = ("Clon", "Cmed", "Csrt")
"""The longest term comes first."""
_HEADLINE = (("PGK",), ("PRK",), ("PBlim",), ("meanB",), CATCH_METRICS, ("Tupt",), ("Tc",))
"""For each column of the short table, the metrics that can fill it, in order of preference."""
_FEW_METRICS = 8
FEWEST_TO_RANK = 10
"""With fewer replicates, the Monte Carlo error is itself too uncertain to say that a procedure is ahead."""
_SIGN_OF_BETTER = {"higher": 1.0, "lower": -1.0}
_LEAST_SHADED_RANGE = 0.1
"""The shades span at least this share of a metric's scale, so that near ties look alike."""


class Cell(NamedTuple):
    text: str
    error: str
    shade: float
    """From 0 for the worst procedure towards 1 for the best."""
    best: bool
    """Whether it is the best or too close to the best to call, while some other procedure is clearly behind."""


class Row(NamedTuple):
    """One metric in one scenario."""

    symbol: str
    group: str
    summary: str
    cells: dict[str, list[Cell]]
    """By stock, a cell for each procedure."""


def score_rows(scores: xr.DataArray) -> list[Row]:
    """A row for each metric. `scores` is one scenario's `performance`, by population or by management area."""
    descriptions = [
        scores[name].values.tolist()
        for name in ("metric", "metric_group", "metric_summary", "metric_unit", "metric_better")
    ]
    rows = [
        Row(symbol, group, metric_label(summary, unit), {})
        for symbol, group, summary, unit, _ in zip(*descriptions, strict=True)
    ]
    *_, units, betters = descriptions
    for position, stock in enumerate(scores["stock"].values.tolist()):
        for metric, row in enumerate(rows):
            # Large results are on disk, and are read a little at a time.
            piece = scores.variable.isel(stock=position, metric=metric).transpose("procedure", "replicate")
            row.cells[stock] = _cells(piece.values, units[metric], betters[metric])
    return rows


def by_group(rows: list[Row]) -> list[Row]:
    """The rows of each group together, in the order in which the groups first appear."""
    groups = [row.group for row in rows]
    return sorted(rows, key=lambda row: groups.index(row.group))


def _cells(scores: Array, unit: str, better: str) -> list[Cell]:
    """The cells of one metric and stock, from its scores [procedure, replicate]."""
    means = scores.mean(axis=1)
    texts = [metric_text(mean, unit) for mean in means]
    errors = [_error_text(error, unit) for error in monte_carlo_error(scores)]
    merit = means * _SIGN_OF_BETTER.get(better, np.nan)
    can_be_ranked = np.isfinite(merit)

    shades = np.zeros(len(means))
    is_best = np.zeros(len(means), dtype=bool)
    if can_be_ranked.sum() > 1:
        scale = 1.0 if unit == "fraction" else np.nanmax(np.abs(means))
        shaded_range = max(np.nanmax(merit) - np.nanmin(merit), _LEAST_SHADED_RANGE * scale + 1e-6)
        shades = np.nan_to_num((merit - np.nanmin(merit)) / shaded_range)
        leader = int(np.nanargmax(merit))
        # Values that read the same are equally good, however certain their difference is.
        is_behind = _differs_clearly(scores, leader) & (np.array(texts) != texts[leader])
        if is_behind.any():
            is_best = can_be_ranked & ~is_behind
    return [Cell(*parts) for parts in zip(texts, errors, shades.tolist(), is_best.tolist(), strict=True)]


def _differs_clearly(scores: Array, leader: int) -> Flags:
    """All procedures meet the same random numbers, so each difference is taken within a replicate."""
    procedures, replicates = scores.shape
    if replicates < FEWEST_TO_RANK:
        return np.zeros(procedures, dtype=bool)
    differences = scores - scores[leader]
    return np.asarray(np.abs(differences.mean(axis=1)) > CLOSE * monte_carlo_error(differences))


def _error_text(error: float, unit: str) -> str:
    if math.isnan(error):
        return ""
    if unit == "fraction":
        return f"±{with_decimals(100 * error, 1)}"
    if unit == "ratio":
        return f"±{with_decimals(error, 3)}"
    return f"±{metric_text(error, unit)}"


def defined_metrics(results: xr.Dataset, symbols: Iterable[str]) -> list[str]:
    """Those of these metrics that the study has a value for."""
    present = [symbol for symbol in symbols if symbol in results["metric"].values]
    return [symbol for symbol in present if has_values(results["performance"].sel(metric=symbol))]


def has_few_metrics(results: xr.Dataset) -> bool:
    """Whether the study has so few metrics that a short table can show them all."""
    return results.sizes["metric"] <= _FEW_METRICS


def headline_symbols(results: xr.Dataset) -> list[str]:
    """The few metrics that sum a study up. A study with none of the usual ones gets its first few."""
    if has_few_metrics(results):
        return list(results["metric"].values.tolist())
    symbols = []
    for choices in _HEADLINE:
        symbols += defined_metrics(results, choices)[:1]
    return symbols or results["metric"].values[: len(_HEADLINE)].tolist()


def headline(results: xr.Dataset, scenario: str) -> tuple[list[str], list[list[str]]]:
    """The headings and rows of a table that is small enough for a terminal."""
    symbols = headline_symbols(results)
    scores = score_rows(results["performance"].sel(metric=symbols, scenario=scenario))
    rows = []
    for stock in results["stock"].values.tolist():
        for position, procedure in enumerate(results["procedure"].values.tolist()):
            rows.append([stock, procedure, *(score.cells[stock][position].text for score in scores)])
    return ["stock", "procedure", *symbols], rows
