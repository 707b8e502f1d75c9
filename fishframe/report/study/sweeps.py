"""The figure of each sweep in a study: metrics against the setting that was swept."""

from __future__ import annotations

import textwrap
import tomllib
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from fishframe.base.arrays import Array
from fishframe.components.values.figure import FigureSpec
from fishframe.report.panels import blocks_of, panels
from fishframe.report.plotting import GivenAxes
from fishframe.report.scales import frame_metric
from fishframe.report.scores import CATCH_METRICS, defined_metrics
from fishframe.report.study.metric_data import scores_of
from fishframe.report.study.scenario import ScenarioResults
from fishframe.report.style import MEANS, OUTER_BAND, line_entry, patch_entry
from fishframe.report.tables import in_full

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_STATUS_METRICS = ("PGK", "meanB", "PBlim", "minB")
"""In order of preference."""
_LABEL_INCHES = (0.5, 0.14)
"""The width and the height that a point's label needs."""


def sweep_figures(scenario: ScenarioResults) -> list[FigureSpec]:
    figures = []
    for number, ((procedure, parameter), members) in enumerate(_sweeps(scenario.results).items(), start=1):
        values = sorted(members)
        names = [members[value] for value in values]
        symbols = _symbols_to_show(scenario.results.sel(procedure=names))
        if len(values) < 2 or not symbols:
            continue
        caption = "Points are means, and bands span the middle 90% of replicates. All values meet the same replicates."
        if len(symbols) == 2:
            caption += " The last row sets the two means against each other, at each value."
        scores = scores_of(scenario, symbols).sel(procedure=names)
        spec = FigureSpec(
            name=f"sweep-{scenario.number}-{number}",
            heading=f"Sweeping {parameter} of {procedure}",
            caption=caption,
            draw=_draw,
            data=scores.assign_coords(value=("procedure", values)).assign_attrs(parameter=parameter),
        )
        figures.append(spec)
    return figures


def _sweeps(results: xr.Dataset) -> dict[tuple[str, str], dict[float, str]]:
    """For each procedure and parameter that was swept, the name of the procedure that has each value."""
    sweeps: dict[tuple[str, str], dict[float, str]] = {}
    for name, procedure in tomllib.loads(results.attrs["study"])["procedures"].items():
        sweep = procedure.get("sweep", {})
        if sweep.get("of") and name in results["procedure"].values:
            members = sweeps.setdefault((sweep["of"], sweep["parameter"]), {})
            members[sweep["values"][0]] = name
    return sweeps


def _symbols_to_show(results: xr.Dataset) -> list[str]:
    """Two metrics: one of status and one of catch, or else the first that the study has."""
    symbols = defined_metrics(results, _STATUS_METRICS)[:1] + defined_metrics(results, CATCH_METRICS)[:1]
    if len(symbols) < 2:
        symbols += defined_metrics(results, results["metric"].values.tolist())
    return list(dict.fromkeys(symbols))[:2]


def _draw(data: xr.Dataset, given: GivenAxes = None) -> Figure:
    """A row for each metric against the setting and, if there are two, a row for the first against the second."""
    values = data["value"].values
    scores = data["score"].values
    labels = data["label"].values.tolist()
    is_share = data["is_share"].values.tolist()
    legend = [line_entry("Mean", **MEANS), patch_entry("Middle 90% of replicates", facecolor=OUTER_BAND)]
    rows = 3 if len(labels) == 2 else 1
    stocks = data["stock"].values.tolist()
    figure, grid = panels(rows, stocks, legend, height=2.2, left=1.1, gap=(0.32, 0.36), given=given, wrap=True)
    for metric in range(len(labels)):
        for axes, (mean, lower, upper) in zip(grid[metric], scores[metric], strict=True):
            axes.fill_between(values, lower, upper, color=OUTER_BAND, linewidth=0)
            axes.plot(values, mean, **MEANS)
            frame_metric(axes, data.attrs["parameter"], y_is_share=is_share[metric])
    if len(labels) == 2:
        first_means, second_means = data["score"].sel(statistic="mean").values
        for axes, x, y in zip(grid[-1], second_means, first_means, strict=True):
            axes.plot(x, y, **MEANS)
            axes.margins(x=0.3)
            frame_metric(axes, labels[1], x_is_share=is_share[1], y_is_share=is_share[0])
            _label_points(axes, x, y, values.tolist())
    for block in blocks_of(grid):
        for row, label in zip(block, [*labels, labels[0]], strict=False):
            row[0].set_ylabel(textwrap.fill(label, 24))
    return figure


def _label_points(axes: Axes, x: Array, y: Array, values: Sequence[float]) -> None:
    """Write each point's value, the ends first, unless it would cover another's."""
    inches = axes.transData.transform(np.column_stack([x, y])) / axes.figure.dpi
    last = len(values) - 1
    labelled: list[int] = []
    for point in (0, last, *range(1, last)):
        if any((np.abs(inches[point] - inches[other]) < _LABEL_INCHES).all() for other in labelled):
            continue
        has_turned_back = point == last and x[point] < x[point - 1]
        axes.annotate(
            in_full(values[point]),
            (x[point], y[point]),
            xytext=(-3, -11) if has_turned_back else (4, 3),
            textcoords="offset points",
            ha="right" if has_turned_back else "left",
            fontsize=8,
        )
        labelled.append(point)
