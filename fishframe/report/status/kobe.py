"""The Kobe plot, alone or with marginal densities, on any matplotlib axes."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import attrs
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from fishframe.base.arrays import Array
from fishframe.components.values.status import TINY, StatusDistribution
from fishframe.report.scores import number
from fishframe.report.status.densities import joint, level_holding, marginal, smoothed
from fishframe.report.style import COLOURS, DASHES, INK, MARKERS, QUADRANT_TINTS, add_legend, label_axes, new_axes

_MOST_DOTS = 3000
_MOST_SHOWN = 6.0
"""A collapsed projection's F/Fmsy of 10 would squeeze all else into a corner."""


def plot_kobe(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """A result of `kobe`: the track, the draws with their 50, 80 and 95% contours, single runs, and the shares."""
    ax = ax or new_axes(1, (7.0, 6.6))[0]
    found, year = distribution_of(result), result["year"].item()
    track = result.sel(track_year=result["track_year"] <= year)
    reach = [
        max(_reach([result], name), 1.05 * min(track[f"track_{name}"].values.max(initial=0), _MOST_SHOWN))
        for name in ("stock", "harvest")
    ]
    _background(ax, result, reach)
    legend: list[tuple[Any, str]] = []

    cloud = _cloud(result)
    if cloud is not None:
        ax.scatter(*cloud, s=5, color="#444444", alpha=0.22, linewidths=0, rasterized=True, zorder=2)
        legend.append((Line2D([], [], linestyle="", marker=".", color="#666666"), "Draws"))
    if (smooth := smoothed(found)) is not None:
        _contours(ax, smooth, (0.95, 0.8, 0.5), "black", ":", "--", "-")
        legend.append((Line2D([], [], color="black", linewidth=1), "50, 80 and 95% contours"))
    if track.sizes["track_year"] > 1:
        x, y = track["track_stock"].values, track["track_harvest"].values
        (line,) = ax.plot(x, y, color=INK, linewidth=1.1, marker="o", markersize=3, zorder=4)
        (start,) = ax.plot(
            x[0], y[0], "s", color="white", markeredgecolor=INK, markersize=8, zorder=5, clip_on=bool(x[0] > reach[0])
        )
        legend += [(line, "Yearly median"), (start, str(track["track_year"].values[0]))]
    if result.sizes["model"] > 1:
        size = np.clip(26 * result["model_weight"] * result.sizes["model"], 6, 110) * (
            1 if result.sizes["model"] < 60 else 0.4
        )
        runs = ax.scatter(
            result["model_stock"],
            result["model_harvest"],
            size,
            "white",
            marker="D",
            edgecolors="black",
            linewidths=0.7,
            zorder=5,
        )
        legend.append((runs, "Single runs"))
    (last,) = ax.plot(
        result["stock"], result["harvest"], "o", color=INK, markeredgecolor="white", markersize=11, zorder=6
    )
    legend.append((last, "Median" if np.isnan(year) else f"{year:.0f}"))

    # Each share stands at the top of its quadrant, because a track starts in green's bottom corner.
    places = {"red": (0, 1.0), "orange": (1, 1.0), "yellow": (0, 1 / reach[1]), "green": (1, 1 / reach[1])}
    for name, (across, up) in places.items():
        ax.annotate(
            f"{name.capitalize()} {number(result[name].item(), 'fraction')}",
            (across, up),
            (6 - 12 * across, -6),
            xycoords="axes fraction",
            textcoords="offset points",
            ha=("left", "right")[across],
            va="top",
            fontweight="bold",
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 2},
            zorder=7,
        )
    add_legend(ax, legend, below=True)
    return ax


def plot_kobe_marginals(results: Mapping[str, xr.Dataset], ax: Axes | None = None) -> Axes:
    """Results of `kobe`, by label, each with its 80% contour and its densities above and to the right of the axes."""
    ax = ax or new_axes(1, (7.0, 6.6), margins={"right": 0.84, "top": 0.84})[0]
    reach = [_reach(list(results.values()), name) for name in ("stock", "harvest")]
    _background(ax, next(iter(results.values())), reach, 0.45)
    label_axes(
        ax,
        *(
            " or ".join(dict.fromkeys(one.attrs[basis] for one in results.values()))
            for basis in ("stock_basis", "harvest_basis")
        ),
    )
    top, side = (
        ax.inset_axes((0, 1.01, 1, 0.17), xlim=(0, reach[0])),
        ax.inset_axes((1.01, 0, 0.17, 1), ylim=(0, reach[1])),
    )
    legend = []
    for (label, result), colour, marker, dashes in zip(results.items(), cycle(COLOURS), cycle(MARKERS), cycle(DASHES)):
        if (cloud := _cloud(result)) is not None:
            shown = _MOST_DOTS // len(results)
            ax.scatter(
                cloud[0][:shown],
                cloud[1][:shown],
                s=5,
                color=colour,
                alpha=0.3,
                linewidths=0,
                rasterized=True,
                zorder=2,
            )
        if (smooth := smoothed(distribution_of(result))) is not None:
            _contours(ax, smooth, (0.8,), colour, dashes)
            x, y = np.linspace(TINY, reach[0], 400), np.linspace(TINY, reach[1], 400)
            across, up = marginal(smooth, "stock", x), marginal(smooth, "harvest", y)
            top.plot(x, across, color=colour, linestyle=dashes, linewidth=1.2)
            top.fill_between(x, across, color=colour, alpha=0.15, linewidth=0)
            side.plot(up, y, color=colour, linestyle=dashes, linewidth=1.2)
            side.fill_betweenx(y, up, color=colour, alpha=0.15, linewidth=0)
        look: dict[str, Any] = {"color": colour, "marker": marker, "markersize": 8, "markeredgecolor": "black"}
        # A median beyond the axes is drawn on their edge.
        ax.plot(
            min(result["stock"].item(), reach[0]),
            min(result["harvest"].item(), reach[1]),
            zorder=6,
            clip_on=False,
            **look,
        )
        legend.append(
            (Line2D([], [], linestyle=dashes, **look), f"{label} ({number(result['green'].item(), 'fraction')} green)")
        )
    top.set_ylim(bottom=0)
    side.set_xlim(left=0)
    top.set_axis_off()
    side.set_axis_off()
    add_legend(ax, legend, below=True)
    return ax


def distribution_of(result: xr.Dataset) -> StatusDistribution:
    return StatusDistribution(**{name: result[f"part_{name}"].values for name in attrs.fields_dict(StatusDistribution)})


def _reach(results: list[xr.Dataset], name: str) -> float:
    highest = max(
        max(np.quantile(one[f"draw_{name}"], 0.995 if len(results) == 1 else 0.95), one[f"model_{name}"].values.max())
        for one in results
    )
    return max(
        2.0,
        1.08 * min(float(highest), max(_MOST_SHOWN, *(one[name].item() * (name == "stock") * 1.5 for one in results))),
    )


def _background(ax: Axes, result: xr.Dataset, reach: list[float], alpha: float = 1.0) -> None:
    for name, corner in {"yellow": (0, 0), "green": (1, 0), "red": (0, 1), "orange": (1, 1)}.items():
        width, height = (1 if at == 0 else most for at, most in zip(corner, reach, strict=True))
        ax.add_patch(
            Rectangle(corner, width, height, facecolor=QUADRANT_TINTS[name], alpha=alpha, linewidth=0, zorder=0)
        )
    ax.axhline(1, color="black", linewidth=0.8, zorder=1)
    ax.axvline(1, color="black", linewidth=0.8, zorder=1)
    ax.set(xlim=(0, reach[0]), ylim=(0, reach[1]))
    label_axes(ax, result.attrs["stock_basis"], result.attrs["harvest_basis"])


def _cloud(result: xr.Dataset) -> tuple[Array, Array] | None:
    """None if the distribution is just the single runs."""
    if distribution_of(result).is_points and result.sizes["part"] <= result.sizes["model"]:
        return None
    return result["draw_stock"].values[:_MOST_DOTS], result["draw_harvest"].values[:_MOST_DOTS]


def _contours(ax: Axes, found: StatusDistribution, shares: tuple[float, ...], colour: str, *dashes: Any) -> None:
    """Outline the densest regions that hold these shares of the distribution."""
    stock, harvest, density = joint(found)
    for share, style in zip(shares, dashes, strict=True):
        level = level_holding(density, share)
        ax.contour(stock, harvest, density, [level], colors=colour, linestyles=[style], linewidths=1.1, zorder=3)
