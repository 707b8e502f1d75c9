"""Drawing one figure in the report's style, into its SVG and PNG files."""

import warnings
from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure

from fishframe.components.values.figure import FigureSpec
from fishframe.report.saving import save
from fishframe.report.style import SETTINGS


def draw(spec: FigureSpec, folder: Path) -> float:
    """Draw and save the figure, and return its width in inches."""
    with matplotlib.style.context(["default", SETTINGS]), warnings.catch_warnings():
        # The page shows the SVG, whose text the browser sets in any script.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = spec.draw(spec.data)
        if not isinstance(figure, Figure):
            raise TypeError(f"the drawing function must return a matplotlib Figure, not {type(figure).__name__}")
        save(figure, folder, spec.name, cropped=spec.crop)
        return figure.get_figwidth()
