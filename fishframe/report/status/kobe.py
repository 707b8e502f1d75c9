"""The Kobe plot, alone or with marginal densities, on any matplotlib axes."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from contourpy import contour_generator
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon, Rectangle

from fishframe.advice.kobe import quadrant_of
from fishframe.base.errors import InputError
from fishframe.components.values.status import TINY, StatusDistribution
from fishframe.report.panels import new_axes
from fishframe.report.result_kinds import takes_result_of
from fishframe.report.scales import label_axes
from fishframe.report.status.densities import joint, level_holding, marginal
from fishframe.report.status.kobe_data import cells_in, distribution_of, kobe_data, marginals_data, one_result
from fishframe.report.status.tables import is_point_estimate
from fishframe.report.style import (
    COLOURS,
    DASHES,
    INK,
    MARKERS,
    QUADRANT_TINTS,
    LegendEntry,
    Look,
    add_legend_below,
    line_entry,
)
from fishframe.report.tables import share_text

FIGURE_INCHES = (7.0, 6.6)
_MANY_RUNS = 60
"""From this many on, the runs get smaller markers."""
_POINTS_IN_A_MARGINAL = 400
_DOT_POINTS = 2.2


@takes_result_of("kobe")
def plot_kobe(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Draw the Kobe plot.

    Parameters
    ----------
    result
        A result of `kobe`.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    Axes
        They show the track, the draws with their 50%, 80% and 95% contours, the single runs, and each quadrant's share.

    References
    ----------
    .. [1] Winker, Walter, Cardinale and Fu. A multivariate lognormal Monte-Carlo approach for estimating structural
       uncertainty about the stock status and future projections for Indian Ocean yellowfin tuna.

    Examples
    --------
    >>> import fishframe as ff
    >>> axes = ff.plot_kobe(ff.kobe("my-run"))
    >>> axes.figure.savefig("kobe.png")
    """
    return draw_kobe(kobe_data(result), ax)


def plot_kobe_marginals(
    results: Mapping[str, xr.Dataset] | xr.Dataset, ax: Axes | None = None, *, year: int | None = None
) -> Axes:
    """Draw several results on one Kobe plot, with their densities above it and to its right.

    Parameters
    ----------
    results
        Results of `kobe` by their labels, or one result of `k2sm`. Of a matrix, up to seven catches are drawn, as its
        first method gives them.
    ax
        The axes to draw on. By default a new figure is made.
    year
        For a result of `k2sm`: its third projected year, or its last, which is the default.

    Returns
    -------
    Axes
        They show each result's 80% contour.

    References
    ----------
    .. [1] Winker, Walter, Cardinale and Fu. A multivariate lognormal Monte-Carlo approach for estimating structural
       uncertainty about the stock status and future projections for Indian Ocean yellowfin tuna.

    Examples
    --------
    >>> import fishframe as ff
    >>> axes = ff.plot_kobe_marginals({"2015": ff.kobe("my-run", year=2015), "2020": ff.kobe("my-run")})
    """
    if not isinstance(results, Mapping):  # a dataset is one too
        raise InputError("must be a result of k2sm, or results of kobe by their labels.", "results")
    if isinstance(results, xr.Dataset):
        return draw_marginals(marginals_data(cells_in(results, year)), ax)
    if year is not None:
        raise InputError("is only for a result of k2sm. A result of kobe has its own year.", "year")
    return draw_marginals(marginals_data(results), ax)


def draw_kobe(data: xr.Dataset, axes: Axes | None) -> Axes:
    """Draw a result of `kobe_data`."""
    if axes is None:
        (axes,) = new_axes(1, FIGURE_INCHES)
    _draw_quadrants(axes, data, opacity=1.0)
    legend = draw_estimates(axes, data)
    _write_shares(axes, data)
    add_legend_below(axes, legend)
    return axes


def draw_estimates(axes: Axes, data: xr.Dataset) -> list[LegendEntry]:
    """All of the plot but its quadrants: the draws, the contours, the track, the single runs and the median."""
    legend = []
    if data.sizes["dot"]:
        _draw_dots(axes, data, "#444444", opacity=0.22)
        legend.append(line_entry("Draws", linestyle="", marker=".", color="#666666"))
    if data.sizes["part"]:
        _draw_contours(axes, distribution_of(data), "black", {0.95: ":", 0.8: "--", 0.5: "-"})
        legend.append(line_entry("50, 80 and 95% contours", color="black", linewidth=1))
    if data.sizes["track_year"] > 1:
        legend += _draw_track(axes, data)
    if data.sizes["model"] > 1:
        legend.append(_draw_runs(axes, data))
    legend.append(_draw_median(axes, data))
    return legend


def draw_marginals(data: xr.Dataset, axes: Axes | None) -> Axes:
    """Draw a result of `marginals_data`."""
    if axes is None:
        (axes,) = new_axes(1, FIGURE_INCHES, right=0.84, top=0.84)
    stock_limit = data.attrs["stock_limit"]
    harvest_limit = data.attrs["harvest_limit"]
    _draw_quadrants(axes, data, opacity=0.45)
    above = axes.inset_axes((0, 1.01, 1, 0.17), xlim=(0, stock_limit))
    beside = axes.inset_axes((1.01, 0, 0.17, 1), ylim=(0, harvest_limit))
    legend = []
    labels = data["result"].values.tolist()
    for label, colour, marker, dashes in zip(labels, cycle(COLOURS), cycle(MARKERS), cycle(DASHES)):
        result = one_result(data, label)
        if result.sizes["dot"]:
            _draw_dots(axes, result, colour, opacity=0.3)
        if result.sizes["part"]:
            _draw_contours(axes, distribution_of(result), colour, {0.8: dashes})
            _draw_densities(above, beside, result, colour, dashes)
        look: Look = {"color": colour, "marker": marker, "markersize": 8, "markeredgecolor": "black"}
        # A median beyond the axes is drawn on their edge.
        stock = min(result["stock"].item(), stock_limit)
        harvest = min(result["harvest"].item(), harvest_limit)
        axes.plot(stock, harvest, zorder=6, clip_on=False, **look)
        if is_point_estimate(result):
            legend.append(line_entry(f"{label} (single estimate, {_quadrant(result)})", linestyle="", **look))
        else:
            legend.append(line_entry(f"{label} ({share_text(result['green'].item())} green)", linestyle=dashes, **look))
    above.autoscale_view(scalex=False)
    beside.autoscale_view(scaley=False)
    above.set_ylim(bottom=0)
    beside.set_xlim(left=0)
    above.set_axis_off()
    beside.set_axis_off()
    add_legend_below(axes, legend)
    return axes


def _draw_quadrants(axes: Axes, data: xr.Dataset, opacity: float) -> None:
    right = data.attrs["stock_limit"]
    top = data.attrs["harvest_limit"]
    corner_width_height = {
        "yellow": ((0, 0), 1, 1),
        "green": ((1, 0), right, 1),
        "red": ((0, 1), 1, top),
        "orange": ((1, 1), right, top),
    }
    for quadrant, shape in corner_width_height.items():
        axes.add_patch(Rectangle(*shape, facecolor=QUADRANT_TINTS[quadrant], alpha=opacity, linewidth=0, zorder=0))
    axes.axhline(1, color="black", linewidth=0.8, zorder=1)
    axes.axvline(1, color="black", linewidth=0.8, zorder=1)
    axes.set(xlim=(0, right), ylim=(0, top))
    label_axes(axes, data.attrs["stock_basis"], data.attrs["harvest_basis"])


def _draw_dots(axes: Axes, data: xr.Dataset, colour: str, opacity: float) -> None:
    stock = data["dot_stock"].values
    harvest = data["dot_harvest"].values
    # The markers of a line are drawn many times faster than those of `scatter`.
    look: Look = {"markersize": _DOT_POINTS, "markeredgewidth": 0, "color": colour, "alpha": opacity}
    axes.plot(stock, harvest, "o", rasterized=True, zorder=2, **look)


def _draw_contours(axes: Axes, distribution: StatusDistribution, colour: str, dashes: Mapping[float, Any]) -> None:
    """Outline the densest regions that hold some shares of the distribution. `dashes` has a style for each share."""
    stock, harvest, density = joint(distribution)
    contours = contour_generator(stock, harvest, np.ma.masked_invalid(density), line_type="Separate")
    for share, style in dashes.items():
        for loop in contours.lines(level_holding(density, share)):
            x, y = np.asarray(loop).T
            axes.add_artist(Line2D(x, y, color=colour, linestyle=style, linewidth=1.1, zorder=3))


def _draw_densities(above: Axes, beside: Axes, data: xr.Dataset, colour: str, dashes: Any) -> None:
    distribution = distribution_of(data)
    look: Look = {"edgecolor": colour, "facecolor": to_rgba(colour, 0.15), "linestyle": dashes, "linewidth": 1.2}
    for axes, ratio in ((above, "stock"), (beside, "harvest")):
        limit = data.attrs[f"{ratio}_limit"]
        values = np.linspace(TINY, limit, _POINTS_IN_A_MARGINAL)
        curve = np.column_stack([values, marginal(distribution, ratio, values)])
        # One open shape is both the line and its shading. It comes down to zero out of sight, beyond both ends.
        start = [[-limit, 0], [-limit, curve[0, 1]]]
        end = [[2 * limit, curve[-1, 1]], [2 * limit, 0]]
        outline = np.vstack([start, curve, end])
        if axes is beside:
            outline = outline[:, ::-1]
        axes.add_artist(Polygon(outline, closed=False, joinstyle="round", **look))
        axes.update_datalim(outline)


def _draw_track(axes: Axes, data: xr.Dataset) -> list[LegendEntry]:
    stock = data["track_stock"].values
    harvest = data["track_harvest"].values
    (track,) = axes.plot(stock, harvest, color=INK, linewidth=1.1, marker="o", markersize=3, zorder=4)
    # The first year often lies on the bottom axis, where clipping would hide half of its marker.
    is_beyond_axes = bool(stock[0] > data.attrs["stock_limit"])
    (start,) = axes.plot(
        stock[0], harvest[0], "s", color="white", markeredgecolor=INK, markersize=8, zorder=5, clip_on=is_beyond_axes
    )
    return [(track, f"Yearly {_kind_of_value(data)}"), (start, str(data["track_year"].values[0]))]


def _draw_runs(axes: Axes, data: xr.Dataset) -> LegendEntry:
    """The area of a run's marker shows its weight."""
    runs = data.sizes["model"]
    areas = np.clip(26 * data["model_weight"].values * runs, 6, 110)
    if runs >= _MANY_RUNS:
        areas *= 0.4
    look: Look = {"marker": "D", "edgecolors": "black", "linewidths": 0.7, "zorder": 5}
    return axes.scatter(data["model_stock"], data["model_harvest"], areas, "white", **look), "Single runs"


def _draw_median(axes: Axes, data: xr.Dataset) -> LegendEntry:
    year = data["year"].item()
    look: Look = {"color": INK, "markeredgecolor": "white", "markersize": 11, "zorder": 6}
    (median,) = axes.plot(data["stock"], data["harvest"], "o", **look)
    if data.attrs.get("is_recent"):
        return median, f"Recent, to {year:.0f}"
    return median, _kind_of_value(data).capitalize() if np.isnan(year) else f"{year:.0f}"


def _kind_of_value(data: xr.Dataset) -> str:
    return "estimate" if is_point_estimate(data) else "median"


def _quadrant(data: xr.Dataset) -> str:
    return quadrant_of(data["stock"].item(), data["harvest"].item())


def _write_shares(axes: Axes, data: xr.Dataset) -> None:
    """Each share stands at the top of its quadrant, because a track starts in green's bottom corner."""
    height_of_one = 1 / data.attrs["harvest_limit"]
    corners = {"red": (0, 1.0), "orange": (1, 1.0), "yellow": (0, height_of_one), "green": (1, height_of_one)}
    for quadrant, corner in corners.items():
        if not is_point_estimate(data):
            text = f"{quadrant.capitalize()} {share_text(data[quadrant].item())}"
        elif quadrant == _quadrant(data):
            text = f"{quadrant.capitalize()} (single estimate)"
        else:
            continue
        write_in_corner(axes, text, corner)


def write_in_corner(axes: Axes, text: str, corner: tuple[int, float]) -> None:
    """`corner` is 0 for the left side or 1 for the right, and then a height as a share of the axes."""
    is_left = corner[0] == 0
    axes.annotate(
        text,
        corner,
        xytext=(6 if is_left else -6, -6),
        xycoords="axes fraction",
        textcoords="offset points",
        ha="left" if is_left else "right",
        va="top",
        fontweight="bold",
        bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 2},
        zorder=7,
    )
