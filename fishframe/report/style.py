"""What the figures have in common. No meaning rests on hue alone: lightness, hatching or shape repeats it."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedFormatter, FixedLocator, FuncFormatter, MaxNLocator
from matplotlib.transforms import ScaledTranslation

SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # users' names stay text
    "svg.fonttype": "none",
    "svg.hashsalt": "fishframe",
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titleweight": "bold",
    "axes.titley": 1.0,
    "axes.titlepad": 7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#555555",
    "axes.axisbelow": True,
    "hatch.linewidth": 0.6,
    "legend.frameon": False,
}

INK, OUTER_BAND, INNER_BAND = "#14304f", "#d9e6f2", "#a6c4e0"
ACCENT, GRID = "#b34700", "#e6e6e6"
"""The accent is for what is set against the ink: data against a fit, or an estimate against the truth."""
# Okabe and Ito's palette.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
DASHES: tuple[Any, ...] = ("-", "--", "-.", ":")
QUADRANT_TINTS = {"green": "#a5d9b5", "yellow": "#fdf6b2", "orange": "#fbcf8c", "red": "#e0847c"}
FILLS = (("#14304f", ""), ("#a6c4e0", "////"), ("#E69F00", "...."), ("#777777", "xx"), ("#F0E442", "\\\\\\\\"))
QUADRANT_FILLS = {
    "green": ("#3a9d6b", ""),
    "yellow": ("#f7ec6e", "..."),
    "orange": ("#f0a830", "////"),
    "red": ("#7d1414", ""),
}

THOUSANDS = FuncFormatter(lambda value, _: f"{value:,.10g}")
_LEGEND_COLUMNS, _LEGEND_LINE = 4, 0.22


def panels(
    rows: int,
    titles: Sequence[str],
    legend: Sequence[tuple[Artist, str]],
    *,
    height: float = 1.65,
    left: float = 1.0,
    gap: tuple[float, float] = (0.12, 0.16),
    legend_columns: int = _LEGEND_COLUMNS,
) -> tuple[Figure, list[list[Axes]]]:
    """A grid with a title over each column and the legend on top. Margins are inches, set by hand because a layout
    engine would double the time to draw."""
    width = max(10.0, left + 1.5 * len(titles))
    wrapped = [textwrap.fill(title, int(10.5 * (width - left) / len(titles))) for title in titles]
    top = (
        0.25 + 0.16 * max(title.count("\n") + 1 for title in wrapped) + _LEGEND_LINE * -(-len(legend) // legend_columns)
    )
    total = top + rows * height + 0.5
    figure = Figure(figsize=(width, total))
    margins = {"left": left / width, "right": 1 - 0.25 / width, "top": 1 - top / total, "bottom": 0.5 / total}
    grid = figure.subplots(
        rows, len(titles), squeeze=False, gridspec_kw={**margins, "wspace": gap[0], "hspace": gap[1]}
    )
    for axes, title in zip(grid[0], wrapped, strict=True):
        axes.set_title(title)
    figure.legend(*zip(*legend, strict=True), loc="upper center", ncols=legend_columns, borderaxespad=0.2)
    return figure, grid.tolist()


def by_year(grid: list[list[Axes]], years: np.ndarray, row_labels: Sequence[str], tops: Sequence[float]) -> None:
    """Give every panel the same years, and each row one scale from zero; label only the outer ones."""
    ticks = MaxNLocator(5 if len(grid[0]) < 5 else 3, integer=True, steps=[1, 2, 5, 10]).tick_values(
        years[0], years[-1]
    )
    for row, label, top in zip(grid, row_labels, tops, strict=True):
        for axes in row:
            axes.set(xlim=(years[0], years[-1]), ylim=(0, top))
            axes.xaxis.set_major_locator(FixedLocator(ticks))
            axes.xaxis.set_major_formatter("{x:.0f}")
            axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
            axes.yaxis.set_major_formatter(THOUSANDS)
            axes.tick_params(labelleft=axes is row[0], labelbottom=row is grid[-1])
        row[0].set_ylabel("\n".join(textwrap.fill(line, 22) for line in label.split("\n")))


def new_axes(count: int, size: tuple[float, float], margins: dict[str, float] | None = None) -> list[Axes]:
    """Axes side by side in a figure of their own, which `axes.figure.savefig` saves."""
    edges = {"left": 0.75 / size[0], "right": 0.97, "top": 0.96, "bottom": 0.19 if count == 1 else 0.1, "wspace": 0.2}
    return list(Figure(figsize=size).subplots(1, count, squeeze=False, gridspec_kw=edges | (margins or {}))[0])


def name_ticks(axis: Axis, names: Sequence[str]) -> None:
    """At 0, 1, 2 and so on. Unlike `set_ticks`, this makes no artists yet."""
    axis.set_major_locator(FixedLocator(range(len(names))))
    axis.set_major_formatter(FixedFormatter(names))


def estimate_key() -> tuple[Artist, str]:
    return Line2D([], [], color=ACCENT, marker="o", markersize=4, linewidth=1), "Estimated, median and middle 90%"


def label_axes(ax: Axes, across: str, up: str) -> None:
    ax.set_xlabel(across, parse_math=False)
    ax.set_ylabel(up, parse_math=False)


def add_legend(ax: Axes, entries: Sequence[tuple[Any, str]], *, below: bool, drop: float = 34, **options: Any) -> None:
    """`below` puts it `drop` points under the axes."""
    if below:
        under = ax.transAxes + ScaledTranslation(0, -drop / 72, ax.figure.dpi_scale_trans)
        columns = 3 if max(len(label) for _, label in entries) < 28 else 2
        options = {
            "loc": "upper center",
            "bbox_to_anchor": (0.5, 0),
            "bbox_transform": under,
            "ncols": columns,
        } | options
    legend = ax.legend(*zip(*entries, strict=True), frameon=False, **options)
    for text in legend.get_texts():
        text.set_parse_math(False)
