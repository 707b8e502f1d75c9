"""The panels, the legend and the scales that the figures of `fit` share."""

import math

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishframe.report.plotting import GivenAxes, take_axes
from fishframe.report.scales import format_ticks, year_locator
from fishframe.report.style import PAGE_WIDTH_INCHES, Look

_NOT_CONVERGED = "This fit did NOT converge"
_WARNING: Look = {"color": "#b00000", "fontweight": "bold"}


def fit_panels(
    data: xr.Dataset, given: GivenAxes, count: int, row_inches: float, most_columns: int = 3
) -> tuple[Figure, list[Axes]]:
    """Every figure of a fit that did not converge says so: in its title, or in each of the user's own axes."""
    if given is not None:
        figure, (panels,) = take_axes(given, 1, count)
        if not data["converged"]:
            for axes in panels:
                axes.text(0.5, 0.5, _NOT_CONVERGED, ha="center", transform=axes.transAxes, **_WARNING)
        return figure, panels

    columns = min(count, most_columns)
    if count == 4 and columns == 3:
        columns = 2
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(PAGE_WIDTH_INCHES, row_inches * rows), layout="constrained")
    if not data["converged"]:
        figure.suptitle(_NOT_CONVERGED, **_WARNING)
    return figure, [figure.add_subplot(rows, columns, position + 1) for position in range(count)]


def add_legend(first: Axes, given: GivenAxes, columns: int) -> None:
    """The legend of the first panel goes under the whole figure, unless that figure is the user's."""
    if given is None:
        first.figure.legend(*first.get_legend_handles_labels(), loc="outside lower center", ncols=columns)
    else:
        first.legend(frameon=False, fontsize="small")


def frame_years(axes: Axes, title: str, top: float = np.nan) -> None:
    """With a `top`, the scale goes from zero to a little above it."""
    axes.set_title(title)
    axes.xaxis.set_major_locator(year_locator(5))
    axes.xaxis.set_major_formatter("{x:.0f}")
    format_ticks(axes.yaxis)
    if np.isfinite(top):
        axes.set_ylim(0, 1.06 * top)
