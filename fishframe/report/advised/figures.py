"""The figures of the advice sheet: the data, the rule, and the real data among the simulated."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.advice.real.result import Checks
from fishframe.base.wording import rounded
from fishframe.components.values.figure import FigureSpec, RuleCurve
from fishframe.report import style
from fishframe.report.plotting import GivenAxes, take_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS_IN_A_ROW = 3


def data_figure(data: pd.DataFrame, catch_unit: str) -> FigureSpec:
    every_year = data.reindex(range(data.index[0], data.index[-1] + 1))
    coords = {"year": every_year.index.to_numpy(), "series": list(data)}
    dataset = xr.Dataset({"value": (("year", "series"), every_year.to_numpy())}, coords, {"catch_unit": catch_unit})
    return FigureSpec(name="data", heading="The data", draw=draw_data, data=dataset)


def rule_figure(curve: RuleCurve, catch_unit: str) -> FigureSpec:
    """A rule labels its weights as tonnes, but they are in whatever unit the catches have."""
    x_label, y_label = (label.replace("(t)", f"({catch_unit})") for label in (curve.x_label, curve.y_label))
    x, y = (np.asarray(values, dtype=float).ravel() for values in (curve.x, curve.y))
    point = [np.asarray(value, dtype=float).item() for value in curve.point]
    marks = [np.asarray(value, dtype=float).item() for value in curve.marks.values()]
    dataset = xr.Dataset(
        {"x": ("corner", x), "y": ("corner", y), "point": ("axis", point), "marks": ("mark", marks)},
        {"mark": list(curve.marks)},
        {"x_label": x_label, "y_label": y_label},
    )
    return FigureSpec(name="rule", heading="The rule", draw=draw_rule, data=dataset)


def checks_figure(checks: Checks, catch_unit: str) -> FigureSpec:
    caption = (
        f"The band holds {checks.level:.0%} of the simulated values, and the line is their median. Dots are real "
        "values, and crosses are those outside the band. Years before the dotted line are history, and are not checked."
    )
    dataset = xr.Dataset.from_dataframe(checks.bands.rename(columns={"median": "middle"})).assign_attrs(
        catch_unit=catch_unit
    )
    return FigureSpec(name="exceptional", heading="", caption=caption, draw=draw_checks, data=dataset)


def _panels(names: list[str], catch_unit: str, height: float, given: GivenAxes) -> tuple[Figure, list[Axes]]:
    """A panel for each series, with years along it."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    if given is None:
        columns = min(len(names), _MOST_PANELS_IN_A_ROW)
        rows = math.ceil(len(names) / columns)
        figure = Figure(figsize=(style.PAGE_WIDTH_INCHES, height * rows), layout="constrained")
        panels = [figure.add_subplot(rows, columns, position + 1) for position in range(len(names))]
    else:
        figure, (panels,) = take_axes(given, 1, len(names))
    for axes, name in zip(panels, names, strict=True):
        axes.set_title(name, loc="left")
        axes.set_ylabel(catch_unit if name == "catch" else "its own unit")
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter("{x:.0f}")
        axes.yaxis.set_major_formatter("{x:,.7g}")
        axes.grid(axis="y")
    return figure, panels


def draw_data(data: xr.Dataset, given: GivenAxes = None) -> Figure:
    figure, panels = _panels(data["series"].values.tolist(), data.attrs["catch_unit"], 2.0, given)
    for axes, values in zip(panels, data["value"].values.T, strict=True):
        axes.plot(data["year"], values, color=style.INK, marker="o", markersize=3, linewidth=1.2)
        axes.set_ylim(0, 1.1 * np.nanmax(values) or 1)
    return figure


def draw_rule(data: xr.Dataset, given: GivenAxes = None) -> Figure:
    from matplotlib.figure import Figure

    if given is None:
        figure = Figure(figsize=(4.8, 3.1), layout="constrained")
        axes = figure.add_subplot()
    else:
        figure, ((axes,),) = take_axes(given, 1, 1)
    axes.plot(data["x"], data["y"], color=style.INK, linewidth=1.8)
    for label, x in zip(data["mark"].values.tolist(), data["marks"].values, strict=True):
        axes.axvline(x, color="#777777", linestyle=":", linewidth=1)
        axes.text(x, 0.02, f" {label}", transform=axes.get_xaxis_transform(), rotation=90, ha="right", va="bottom")
    x, y = data["point"].values
    label = f"This advice: {rounded(x)}, {rounded(y)}"
    axes.plot(x, y, "o", color=style.ACCENT, markersize=8, clip_on=False, zorder=3, label=label)
    axes.set(xlabel=data.attrs["x_label"], ylabel=data.attrs["y_label"])
    bottom, top = axes.get_ylim()
    axes.set_ylim(min(bottom, 0) if data["y"].min() < 0 else 0, top * 1.05)
    axes.xaxis.set_major_formatter("{x:,.7g}")
    axes.yaxis.set_major_formatter("{x:,.7g}")
    axes.locator_params(nbins=5)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)
    axes.grid(axis="y")
    return figure


def draw_checks(data: xr.Dataset, given: GivenAxes = None) -> Figure:
    by_series = dict(list(data.to_dataframe().groupby("series", sort=False)))
    figure, panels = _panels(list(map(str, by_series)), data.attrs["catch_unit"], 2.5, given)
    for axes, rows in zip(panels, by_series.values(), strict=True):
        axes.fill_between(rows["year"], rows["lower"], rows["upper"], color=style.INNER_BAND, linewidth=0)
        axes.plot(rows["year"], rows["middle"], color=style.INK, linewidth=0.8)
        inside, outside = rows[~rows["outside"]], rows[rows["outside"]]
        axes.plot(inside["year"], inside["value"], "o", color=style.INK, markersize=4)
        axes.plot(outside["year"], outside["value"], "X", color=style.ACCENT, markersize=8)
        if rows["checked"].any():
            axes.axvline(rows["year"][rows["checked"]].min() - 0.5, color="#777777", linestyle=":", linewidth=1)
        axes.set_ylim(0, axes.get_ylim()[1] * 1.05)
    return figure
