"""The figure of estimated against true status."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from fishframe.components.values.figure import FigureSpec
from fishframe.mse.results.pieces import each_procedure, percentiles
from fishframe.mse.results.points import in_own_terms
from fishframe.report.panels import panels, share_years
from fishframe.report.plotting import GivenAxes
from fishframe.report.study.scenario import ScenarioResults
from fishframe.report.style import ACCENT, INK, OUTER_BAND, line_entry, patch_entry

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PERCENTILES = [5, 50, 95]
_OTHER_FLAGS = {"fit_doubtful": "doubtful", "fit_on_bound": "on a bound"}
"""The fits that are counted beside the failed ones, with the words for them."""
_CAPTION = (
    "Each estimate is for the first year of its advice. The truth is SSB/SSBmsy, whereas an estimator without ages "
    "aims at exploitable biomass. After a failed fit the previous advice stands."
)


def estimate_figures(scenario: ScenarioResults) -> list[FigureSpec]:
    """One figure of the procedures that estimate status, or none if no procedure does."""
    results = scenario.results
    estimates = each_procedure(results["estimated_b_ratio"])
    failures = each_procedure(results["fit_failed"])
    has_tried = [
        not np.isnan(ratios).all() or bool(failed.any()) for ratios, failed in zip(estimates, failures, strict=True)
    ]
    if not any(has_tried):
        return []
    results = results.isel(procedure=np.flatnonzero(has_tried))

    spread_axes = ("procedure", "stock", "percentile", "year")
    data = xr.Dataset(
        {
            "true": (spread_axes, _spread(results["ssb_ratio"])),
            "estimated": (spread_axes, _spread(results["estimated_b_ratio"])),
            "fits": (("procedure", "stock"), _count(results["fitted"])),
            "failed_fits": (("procedure", "stock"), _count(results["fit_failed"])),
        },
        coords={axis: results[axis].values for axis in ("procedure", "stock", "year")} | {"percentile": _PERCENTILES},
    )
    for flag in _OTHER_FLAGS:
        if flag in results:
            data[flag] = (("procedure", "stock"), _count(results[flag]))
    heading = "Estimated against true status"
    caption = in_own_terms(_CAPTION, results)
    return [FigureSpec(name=f"estimates-{scenario.tag}", heading=heading, caption=caption, draw=_draw, data=data)]


def _spread(variable: xr.DataArray) -> np.ndarray:
    """The percentiles over replicates, [procedure, stock, percentile, year]. A year without an estimate is NaN."""
    by_procedure = [percentiles(values, _PERCENTILES, axis=1, skip_missing=True) for values in each_procedure(variable)]
    return np.array(by_procedure).swapaxes(1, 2)


def _count(flags: xr.DataArray) -> np.ndarray:
    """The sum over replicates and years, [procedure, stock]."""
    return np.array([values.sum(axis=(1, 2)) for values in each_procedure(flags)])


def _counts_in_words(panel: xr.Dataset) -> str:
    lines = [f"{panel['failed_fits'].item():,} of {panel['fits'].item():,} fits failed"]
    for flag, words in _OTHER_FLAGS.items():
        if flag in panel and panel[flag].item():
            lines.append(f"{panel[flag].item():,} {words}")
    return "\n".join(lines)


def _draw(data: xr.Dataset, given: GivenAxes = None) -> Figure:
    stocks = data["stock"].values.tolist()
    years = data["year"].values
    true = data["true"].values
    estimated = data["estimated"].values
    legend = [
        line_entry("True median", color=INK, linewidth=2),
        patch_entry("True, middle 90%", color=OUTER_BAND),
        line_entry("Estimated, median and middle 90%", color=ACCENT, marker="o", markersize=4, linewidth=1),
    ]
    figure, grid = panels(len(stocks), data["procedure"].values.tolist(), legend, given=given, wrap=True)
    for stock, row in enumerate(grid):
        for procedure, axes in enumerate(row):
            lower, median, upper = true[procedure, stock]
            axes.fill_between(years, lower, upper, color=OUTER_BAND, linewidth=0)
            axes.plot(years, median, color=INK, linewidth=2)
            axes.axhline(1, color="black", linewidth=1, linestyle="--")

            lower, median, upper = estimated[procedure, stock]
            axes.vlines(years, lower, upper, color=ACCENT, linewidth=1)
            axes.plot(years, median, "o", color=ACCENT, markersize=4, clip_on=False)

            counts = _counts_in_words(data.isel(procedure=procedure, stock=stock))
            axes.text(0.02, 0.97, counts, transform=axes.transAxes, va="top", fontsize=8)
    highest_by_stock = np.nan_to_num([true, estimated]).max(axis=(0, 1, 3, 4))
    further_lines = sum(bool(data[flag].any()) for flag in _OTHER_FLAGS if flag in data)
    tops = (1.2 + 0.15 * further_lines) * highest_by_stock.clip(min=1)
    share_years(grid, np.array([years[0] - 1, years[-1] + 1]), [f"{stock}\nB/Bmsy" for stock in stocks], tops.tolist())
    return figure
