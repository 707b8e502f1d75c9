"""A quantity over time, with a row of panels for each stock and a column for each procedure."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import attrs
import numpy as np
import xarray as xr

from fishframe.components.values.figure import FigureSpec
from fishframe.mse.results.pieces import each_procedure, has_values, percentiles
from fishframe.report.panels import panels, share_years
from fishframe.report.plotting import GivenAxes
from fishframe.report.style import ACCENT, INK, INNER_BAND, OUTER_BAND, LegendEntry, Look, line_entry, patch_entry

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PERCENTILES = [5, 25, 50, 75, 95]
_SINGLE_REPLICATES = 3
_FEWEST_PAST_YEARS = 10
_HIGHEST_RATIO_SHOWN = 5.0

_MEDIAN: Look = {"color": INK, "linewidth": 2}
_SINGLE: Look = {"color": "#5c5c5c", "linewidth": 0.6}
_TAC: Look = {"color": ACCENT, "linewidth": 1.6, "linestyle": "--"}
_LEVELS: list[Look] = [{"color": "black", "linewidth": 1, "linestyle": dashes} for dashes in ("--", ":")]


@attrs.frozen
class Quantity:
    """What one figure follows over time."""

    file_name: str
    variable: str
    """Its name in the results."""
    heading: str
    axis_label: str
    levels: Mapping[str, float] = attrs.Factory(dict)
    """Up to two reference levels to mark, by their names."""
    divisor: int = 1
    with_tac: bool = False


def trajectory_figure(results: xr.Dataset, quantity: Quantity, tag: str) -> FigureSpec:
    """`results` are one scenario's, by population or by management area."""
    first_year = int(results["year"][0])
    past_years = min(results.sizes["history_year"], max(results.sizes["year"] * 2 // 3, _FEWEST_PAST_YEARS))
    history = results[f"history_{quantity.variable}"].isel(history_year=slice(-past_years, None))
    past = _lines(history.values)
    by_procedure = [
        np.concatenate([past, _lines(values)], axis=-1) for values in each_procedure(results[quantity.variable])
    ]
    lines = np.array(by_procedure) / quantity.divisor

    data = xr.Dataset(
        {
            "spread": (("procedure", "stock", "percentile", "year"), lines[:, :, : len(_PERCENTILES)]),
            "single": (("procedure", "stock", "replicate", "year"), lines[:, :, len(_PERCENTILES) :]),
        },
        coords={
            "procedure": results["procedure"].values,
            "stock": results["stock"].values,
            "percentile": _PERCENTILES,
            "year": np.concatenate([history["history_year"].values, results["year"].values]),
        },
        attrs={"label": quantity.axis_label, "first_projected_year": first_year, "levels": dict(quantity.levels)},
    )
    if quantity.with_tac and has_values(results["tac"]):
        median_tac = [percentiles(values, [50], axis=1)[0] for values in each_procedure(results["tac"])]
        data["median_tac"] = (("procedure", "stock", "projected_year"), np.array(median_tac))
        data["projected_year"] = results["year"].values
    return FigureSpec(
        name=f"{quantity.file_name}-{tag}",
        heading=quantity.heading,
        caption=f"The projection starts in {first_year}, at the upright line. "
        "The single replicates are the same in every panel.",
        draw=_draw,
        data=data,
    )


def _lines(values: np.ndarray) -> np.ndarray:
    """From [stock, replicate, year] to [stock, line, year]: the percentiles, and then a few single replicates."""
    spread = percentiles(values, _PERCENTILES, axis=1).swapaxes(0, 1)
    return np.concatenate([spread, values[:, :_SINGLE_REPLICATES]], axis=1)


def _draw(data: xr.Dataset, given: GivenAxes = None) -> Figure:
    stocks = data["stock"].values.tolist()
    years = data["year"].values
    spread = data["spread"].values
    single = data["single"].values
    procedures = data["procedure"].values.tolist()
    figure, grid = panels(len(stocks), procedures, _legend(data), legend_columns=6, given=given, wrap=True)
    for stock, row in enumerate(grid):
        for procedure, axes in enumerate(row):
            lowest, lower, median, upper, highest = spread[procedure, stock]
            axes.fill_between(years, lowest, highest, color=OUTER_BAND, linewidth=0)
            axes.fill_between(years, lower, upper, color=INNER_BAND, linewidth=0)
            axes.plot(years, single[procedure, stock].T, **_SINGLE)
            axes.plot(years, median, **_MEDIAN)
            axes.axvline(data.attrs["first_projected_year"] - 0.5, color="#999999", linewidth=0.8)
            for level, look in zip(data.attrs["levels"].values(), _LEVELS, strict=False):
                axes.axhline(level, **look)
            if "median_tac" in data:
                tac = data["median_tac"].values[procedure, stock]
                axes.plot(data["projected_year"].values, tac, drawstyle="steps-mid", **_TAC)
    share_years(grid, years, [f"{stock}\n{data.attrs['label']}" for stock in stocks], _tops(data))
    return figure


def _legend(data: xr.Dataset) -> list[LegendEntry]:
    legend = [
        line_entry("Median", **_MEDIAN),
        patch_entry("Middle 50%", color=INNER_BAND),
        patch_entry("Middle 90%", color=OUTER_BAND),
        line_entry("Single replicates", **_SINGLE),
    ]
    legend += [line_entry(name, **look) for name, look in zip(data.attrs["levels"], _LEVELS, strict=False)]
    if "median_tac" in data:
        legend.append(line_entry("Median TAC", **_TAC))
    return legend


def _tops(data: xr.Dataset) -> list[float]:
    """The top of each stock's scale."""
    spread = data["spread"].values
    levels = data.attrs["levels"]
    tops = np.maximum(spread.max(axis=(0, 2, 3)), max(levels.values(), default=1e-6))
    if "median_tac" in data:
        tops = np.maximum(tops, np.nan_to_num(data["median_tac"].values).max(axis=(0, 2)))
    if levels:
        # F soars in a collapse, and would flatten every other line in its row.
        medians = spread[:, :, _PERCENTILES.index(50)]
        usual = np.median(medians, axis=-1).max(axis=0)
        tops = np.minimum(tops, np.maximum(_HIGHEST_RATIO_SHOWN, usual))
    return list((1.1 * tops).tolist())
