"""Drawing one figure in the report's style, into its SVG and PNG files."""

import warnings
from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, LogFormatterMathtext

from fishframe.components.values.figure import FigureSpec
from fishframe.report.images.fonts import settings_for
from fishframe.report.images.paging import Layout, layout_of
from fishframe.report.images.saving import save


def draw(spec: FigureSpec, folder: Path) -> Layout:
    """Draw and save the figure, and return its size and how it is printed."""
    with matplotlib.style.context(["default", settings_for(spec.data)]), warnings.catch_warnings():
        # A report warns once of the letters that no font has, and not for each letter in each figure.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = spec.draw(spec.data)
        if not isinstance(figure, Figure):
            raise TypeError(f"the drawing function must return a matplotlib Figure, not {type(figure).__name__}")
        _use_plain_log_labels(figure)
        layout = layout_of(figure)
        save(figure, folder, spec.name, cropped=spec.crop)
        return layout


def _use_plain_log_labels(figure: Figure) -> None:
    """matplotlib labels a log scale in TeX, which our style would show as typed, since users' names must stay text."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
                axis.set_major_formatter(LogFormatter())
            if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
                axis.set_minor_formatter(LogFormatter())
