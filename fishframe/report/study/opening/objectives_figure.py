"""The figure of each procedure's value against the threshold of each objective."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.components.values.figure import FigureSpec
from fishframe.mse.results.objectives import CLOSE, deciding_scenario, is_floor, threshold_of, verdict_of, worst
from fishframe.registry.discovery import find
from fishframe.report.panels import fill, panels, text_width
from fishframe.report.plotting import GivenAxes
from fishframe.report.scales import format_ticks, round_ticks
from fishframe.report.study.comparisons import name_rows
from fishframe.report.study.opening.pass_table import group_by_objective, heading, with_summaries
from fishframe.report.style import ACCENT, GRID, INK, OUTER_BAND, Look, line_entry, patch_entry

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_POINTS: dict[str, Look] = {
    "meets": {"marker": "o", "color": INK, "linestyle": ""},
    "too close": {"marker": "D", "color": "black", "markerfacecolor": "white", "linestyle": ""},
    "fails": {"marker": "X", "color": ACCENT, "markersize": 7, "linestyle": ""},
}
_LONGEST_NAME = 38


def objectives_figures(results: xr.Dataset, objectives: pd.DataFrame, scenario: str | None = None) -> list[FigureSpec]:
    """One figure from an `objectives_table`, or none if it is empty. By default it is for the deciding scenario."""
    if objectives.empty:
        return []
    scenario = deciding_scenario(results) if scenario is None else scenario
    grouped = group_by_objective(with_summaries(objectives[objectives["scenario"] == scenario], results))
    shown = [[worst(rows) for rows in by_objective] for by_objective in grouped.values()]
    stocks_by_objective = next(iter(grouped.values()))

    cell = ("procedure", "objective")
    data = xr.Dataset(
        {
            "value": (cell, [[row["value"] for row in rows] for rows in shown]),
            "mc_se": (cell, [[row["mc_se"] for row in rows] for rows in shown]),
            "verdict": (cell, [[verdict_of(row) for row in rows] for rows in shown]),
            "title": ("objective", [": ".join(heading(rows)) for rows in stocks_by_objective]),
            "threshold": ("objective", [threshold_of(row) for row in shown[0]]),
            "is_floor": ("objective", [is_floor(row) for row in shown[0]]),
            "is_share": ("objective", [find("metric", row["metric"]).unit == "fraction" for row in shown[0]]),
        },
        coords={"procedure": [procedure for _, procedure in grouped]},
    )
    caption = "Points are means, and lines span two Monte Carlo standard errors each way."
    if data["is_share"].any():
        caption += (
            " Where every replicate scores 0 or 1, the verdict uses the binomial error at the threshold instead,"
            " so a point can be too close although its line is short."
        )
    if any(len(rows) > 1 for rows in stocks_by_objective):
        caption += " Each point is the stock that does worst."
    return [FigureSpec(name="objectives", heading="Against the objectives", caption=caption, draw=_draw, data=data)]


def _draw(data: xr.Dataset, given: GivenAxes = None) -> Figure:
    names = [fill(name, _LONGEST_NAME) for name in data["procedure"].values.tolist()]
    legend = [line_entry(verdict.capitalize(), **look) for verdict, look in _POINTS.items()]
    legend.append(patch_entry("Acceptable values", color=OUTER_BAND))
    height = 0.3 + 0.18 * len(names) * max(name.count("\n") + 1 for name in names)
    left = 0.35 + 0.072 * max(map(text_width, names))
    titles = data["title"].values.tolist()
    figure, grid = panels(1, titles, legend, height=height, left=left, gap=(0.2, 0), given=given, wrap=True)
    places = np.arange(len(names))
    for position, axes in enumerate(grid[0]):
        objective = data.isel(objective=position)
        values = objective["value"].values
        reach = CLOSE * np.nan_to_num(objective["mc_se"].values)
        threshold = objective["threshold"].item()
        axes.hlines(places, values - reach, values + reach, color="#555555", linewidth=1)
        for verdict, look in _POINTS.items():
            chosen = objective["verdict"].values == verdict
            axes.plot(values[chosen], places[chosen], **look)
        axes.axvline(threshold, color="black", linewidth=1)

        low, high = axes.get_xlim()
        edge = high if objective["is_floor"] else low
        axes.axvspan(threshold, edge, color=OUTER_BAND, linewidth=0, zorder=0)
        axes.set(xlim=(low, high), ylim=(len(names) - 0.4, -0.6))
        round_ticks(axes.xaxis, 5 if len(titles) < 4 else 3)
        format_ticks(axes.xaxis, as_percent=objective["is_share"].item())
        axes.grid(axis="y", color=GRID)
    name_rows(grid, names)
    return figure
