"""Figures for populations that mix across management areas."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from fishframe.base.arrays import Array
from fishframe.report.style import ACCENT, COLOURS, INK, THOUSANDS, estimate_key, panels


def f01(titles: Sequence[str], years: Array, population: Array, area: Array, estimated: Array) -> Figure:
    """The truths are medians, [panel, year]; `estimated` is percentiles (5, 50, 95), [line, panel, year]."""
    legend = [
        (Line2D([], [], color=INK, linewidth=2), "True, population"),
        (Line2D([], [], color=COLOURS[2], linewidth=2, linestyle="--"), "True, area"),
        estimate_key(),
    ]
    figure, (row,) = panels(1, titles, legend, height=2.2)
    top = 1.1 * float(np.nan_to_num([population, area, *estimated]).max()) or 1.0
    for k, axes in enumerate(row):
        axes.plot(years, population[k], color=INK, linewidth=2)
        axes.plot(years, area[k], "--", color=COLOURS[2], linewidth=2)
        axes.vlines(years, estimated[0, k], estimated[2, k], color=ACCENT, linewidth=1)
        axes.plot(years, estimated[1, k], "o", color=ACCENT, markersize=4)
        axes.set(ylim=(0, top), xticks=years[:: -(-len(years) // 8)], xlabel="last year of data")
    row[0].set_ylabel("F0.1")
    return figure


def selectivity(titles: Sequence[str], years: Array, ages: Array, truth: Array, estimated: Array) -> Figure:
    """`truth` is a median, [panel, age, year]; `estimated` is percentiles (5, 50, 95) in front of those axes."""
    legend = [(Line2D([], [], color=INK, linewidth=2), "True, area"), estimate_key()]
    figure, grid = panels(len(years), titles, legend, height=0.9, gap=(0.12, 0.25))
    for y, row in enumerate(grid):
        for k, axes in enumerate(row):
            axes.plot(ages, truth[k, :, y], color=INK, linewidth=2)
            axes.vlines(ages, estimated[0, k, :, y], estimated[2, k, :, y], color=ACCENT, linewidth=1)
            axes.plot(ages, estimated[1, k, :, y], "o", color=ACCENT, markersize=3)
            axes.set(ylim=(0, 1.08), yticks=[0, 0.5, 1], xlabel="age" * (row is grid[-1]))
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
            axes.tick_params(labelbottom=row is grid[-1])
        row[0].set_ylabel(f"data to\n{years[y]}")
    return figure


def index_selectivity(names: Sequence[str], ages: Array, truth: Array, estimated: Array) -> Figure:
    """`truth` is [index, age]; `estimated` is percentiles (5, 50, 95) in front of those axes."""
    legend = [(Line2D([], [], color=INK, linewidth=2), "True"), estimate_key()]
    columns = min(len(names), 4)
    figure, grid = panels(-(-len(names) // columns), names[:columns], legend, gap=(0.2, 0.5))
    for k, axes in enumerate(axes for row in grid for axes in row):
        if k >= len(names):
            axes.set_axis_off()
            continue
        axes.plot(ages, np.where(np.isnan(estimated[1, k]), np.nan, truth[k]), color=INK, linewidth=2)
        axes.vlines(ages, estimated[0, k], estimated[2, k], color=ACCENT, linewidth=1)
        axes.plot(ages, estimated[1, k], "o", color=ACCENT, markersize=3)
        axes.set(title=names[k], ylim=(0, 1.08), yticks=[0, 0.5, 1], xlabel="age" * (k >= len(names) - columns))
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    return figure


def long_term(names: Sequence[Sequence[str]], f: Array, catch: Sequence[Array], ssb: Sequence[Array]) -> Figure:
    """`names`, `catch` and `ssb` are by view: populations, then areas. The curves are [name, F]."""
    titles = [f"{name} {view}" for view, own in zip(("population", "area"), names, strict=True) for name in own]
    legend: list[tuple[Artist, str]] = [(Line2D([], [], color="black", linewidth=1, linestyle=":"), "Highest yield")]
    figure, grid = panels(2, titles, legend, gap=(0.42, 0.16))
    yields = np.concatenate(catch)
    for row, curves, label in zip(grid, (yields, np.concatenate(ssb)), ("yield (t)", "SSB (t)"), strict=True):
        for axes, curve, best in zip(row, curves, f[yields.argmax(axis=1)], strict=True):
            axes.plot(f, curve, color=INK, linewidth=2)
            axes.axvline(best, color="black", linewidth=1, linestyle=":")
            axes.set(xlim=(f[0], f[-1]), ylim=(0, None), xlabel=f"F (peak at {best:g})" * (row is grid[-1]))
            axes.yaxis.set_major_formatter(THOUSANDS)
            axes.tick_params(labelbottom=row is grid[-1])
        row[0].set_ylabel(label)
    return figure
