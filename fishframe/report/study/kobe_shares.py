"""The figure of the share of replicates in each Kobe quadrant, year by year."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from fishframe.components.values.figure import FigureSpec
from fishframe.components.values.quadrants import QUADRANTS
from fishframe.report.panels import blocks_of, panels, share_years
from fishframe.report.plotting import GivenAxes
from fishframe.report.scales import format_ticks
from fishframe.report.study.scenario import ScenarioResults
from fishframe.report.style import QUADRANT_FILLS, Look, patch_entry

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FILLS: dict[str, Look] = {
    quadrant: {"facecolor": colour, "hatch": hatch, "edgecolor": "#333333"}
    for quadrant, (colour, hatch) in QUADRANT_FILLS.items()
}


def kobe_figure(scenario: ScenarioResults) -> FigureSpec:
    labels = {axis: scenario.results[axis].values.tolist() for axis in ("procedure", "stock", "year")}
    labels["quadrant"] = list(QUADRANTS)
    shares = scenario.kobe["share"].to_numpy().reshape([len(values) for values in labels.values()])
    caption = "Each year's bar is divided among the four quadrants of the Kobe plot."
    if scenario.results.sizes["replicate"] > 1:
        points = 100 * scenario.kobe["mc_se"].max()
        caption += f" The Monte Carlo standard error of a share is at most {points:.1f} points."
    return FigureSpec(
        name=f"kobe-{scenario.tag}",
        heading="Kobe time plot: the share of replicates in each quadrant",
        caption=caption,
        draw=_draw,
        data=xr.Dataset({"share": (list(labels), shares)}, labels),
    )


def _draw(data: xr.Dataset, given: GivenAxes = None) -> Figure:
    stocks = data["stock"].values.tolist()
    years = data["year"].values
    shares = data["share"].values
    legend = [
        patch_entry(f"{quadrant.capitalize()}: {meaning}", linewidth=0.4, **_FILLS[quadrant])
        for quadrant, meaning in QUADRANTS.items()
    ]
    procedures = data["procedure"].values.tolist()
    figure, grid = panels(len(stocks), procedures, legend, height=1.45, legend_columns=2, given=given, wrap=True)
    year_edges = np.append(years, years[-1] + 1) - 0.5
    for stock, row in enumerate(grid):
        for procedure, axes in enumerate(row):
            # The padding adds a last edge to the years, and a floor of zero under the first quadrant.
            borders = np.pad(shares[procedure, stock], ((0, 1), (1, 0))).cumsum(axis=1).T
            for bottom, top, fill in zip(borders[:-1], borders[1:], _FILLS.values(), strict=True):
                axes.fill_between(year_edges, bottom, top, step="post", linewidth=0, **fill)
    share_years(grid, year_edges, [f"{stock}\nshare of replicates" for stock in stocks], [1.0] * len(stocks))
    for block in blocks_of(grid):
        for row in block:
            format_ticks(row[0].yaxis, as_percent=True)
    return figure
