"""The colours, markers and legends of the figures.

No meaning rests on hue alone: lightness, hatching or shape repeats it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Look: TypeAlias = dict[str, Any]
"""Keyword arguments for matplotlib, such as a line's colour and width."""
LegendEntry: TypeAlias = tuple[Any, str]
"""An artist, and what it stands for."""

INK = "#14304f"
ACCENT = "#b34700"
"""For what is set against the ink: data against a fit, or an estimate against the truth."""
OUTER_BAND = "#d9e6f2"
INNER_BAND = "#a6c4e0"
GRID = "#e6e6e6"
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
"""Okabe and Ito's palette."""
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
DASHES: tuple[Any, ...] = ("-", "--", "-.", ":")
FILLS = (("#14304f", ""), ("#a6c4e0", "////"), ("#E69F00", "...."), ("#777777", "xx"), ("#F0E442", "\\\\\\\\"))
"""Each is a colour and a hatching."""
QUADRANT_TINTS = {"green": "#a5d9b5", "yellow": "#fdf6b2", "orange": "#fbcf8c", "red": "#e0847c"}
QUADRANT_FILLS = {
    "green": ("#3a9d6b", ""),
    "yellow": ("#f7ec6e", "..."),
    "orange": ("#f0a830", "////"),
    "red": ("#7d1414", ""),
}
MEANS: Look = {"color": INK, "marker": "o", "markersize": 4, "linewidth": 1.2}
"""For the means of a metric against a setting."""

PAGE_WIDTH_INCHES = 10.0

SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # Users' names stay text.
    "svg.fonttype": "none",
    "svg.hashsalt": "fishframe",
    "font.size": 9,
    "figure.figsize": (PAGE_WIDTH_INCHES, 3.6),
    "axes.prop_cycle": f"cycler(color={[INK, ACCENT, *COLOURS[2:]]})",
    "axes.titlesize": 9.5,
    "axes.titleweight": "bold",
    "axes.titley": 1.0,
    "axes.titlepad": 7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#555555",
    "axes.axisbelow": True,
    "grid.color": GRID,
    "hatch.linewidth": 0.6,
    "legend.frameon": False,
}
"""matplotlib's settings while a report's figure is drawn. A plugin's figures get the style through them."""

_POINTS_PER_INCH = 72
_LONG_LABEL = 28
"""With a label of this many characters, a legend has two columns and not three."""


def line_entry(label: str, **look: Any) -> LegendEntry:
    from matplotlib.lines import Line2D

    return Line2D([], [], **look), label


def patch_entry(label: str, **look: Any) -> LegendEntry:
    from matplotlib.patches import Patch

    return Patch(**look), label


def add_legend(axes: Axes, entries: Sequence[LegendEntry], **options: Any) -> None:
    """The labels stay text even on a user's own axes, where `SETTINGS` are not in force."""
    artists, labels = zip(*entries, strict=True)
    legend = axes.legend(artists, labels, **{"frameon": False, **options})
    for text in legend.get_texts():
        text.set_parse_math(False)


def add_legend_below(axes: Axes, entries: Sequence[LegendEntry], points_below: float = 34, **options: Any) -> None:
    """The legend may hang out of the figure, which must then be cropped to hold it."""
    from matplotlib.transforms import ScaledTranslation

    below = axes.transAxes + ScaledTranslation(0, -points_below / _POINTS_PER_INCH, axes.figure.dpi_scale_trans)
    longest = max(len(label) for _, label in entries)
    options.setdefault("ncols", 3 if longest < _LONG_LABEL else 2)
    add_legend(axes, entries, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, **options)
