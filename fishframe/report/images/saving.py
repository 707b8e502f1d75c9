"""Saving a finished figure as an SVG and a PNG file."""

import io
import os
import re
from pathlib import Path
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from fishframe._matplotlib_version import matplotlib_is_tested
from fishframe.report.images.legends import fix_legends
from fishframe.report.images.png import as_png
from fishframe.report.ticks import fix_ticks

_DPI = 150
_CROPPED_DPI = 300
_DPI_INSIDE_SVG = 200
"""The resolution of the parts of an SVG that are pixels, such as a cloud of draws."""
_POINTS_PER_INCH = 72
_CROP_MARGIN_INCHES = 0.1
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def save(figure: Figure, folder: Path, name: str, *, cropped: bool) -> None:
    """Write the two files. The figure cannot be changed or saved again afterwards.

    `cropped` fits the picture to whatever was drawn, and doubles its resolution.
    """
    figure.set_dpi(_CROPPED_DPI if cropped else _DPI)
    if matplotlib_is_tested():
        _save_quickly(figure, folder, name, cropped)
    else:
        _save_plainly(figure, folder, name, cropped)


def _save_plainly(figure: Figure, folder: Path, name: str, cropped: bool) -> None:
    """With matplotlib's own canvas, legends and writers of files."""
    canvas: Any = FigureCanvasAgg(figure)
    renderer = canvas.get_renderer()
    _fix_layout(figure, renderer)
    crop = _crop_of(figure, renderer) if cropped else None
    figure.savefig(folder / f"{name}.png", dpi=figure.dpi, bbox_inches=crop)
    _save_svg(figure, crop, folder / f"{name}.svg")


def _save_quickly(figure: Figure, folder: Path, name: str, cropped: bool) -> None:
    # With another version of matplotlib, even this import may fail.
    from fishframe.report.images.canvas import ReportCanvas

    canvas = ReportCanvas(figure)
    _fix_layout(figure, canvas.measurer)
    fix_legends(figure)
    crop = _crop_of(figure, canvas.measurer) if cropped else None

    # This only draws, and leaves the pixels on the canvas.
    figure.savefig(os.devnull, format="raw", dpi=figure.dpi, bbox_inches=crop)
    (folder / f"{name}.png").write_bytes(as_png(canvas.take_pixels(), figure.dpi))

    canvas.fixed_dpi = _POINTS_PER_INCH  # Without this, savefig crops as if the SVG were measured in pixels.
    _save_svg(figure, crop, folder / f"{name}.svg")


def _fix_layout(figure: Figure, renderer: Any) -> None:
    """The layout and the ticks are worked out once here, and not again for each file."""
    layout_engine = figure.get_layout_engine()
    if layout_engine is not None:
        layout_engine.execute(figure)
        figure.set_layout_engine(None)
    fix_ticks(figure, renderer)


def _crop_of(figure: Figure, renderer: Any) -> Bbox:
    return figure.get_tightbbox(renderer).padded(_CROP_MARGIN_INCHES)


def _save_svg(figure: Figure, crop: Bbox | None, path: Path) -> None:
    text = io.StringIO()
    no_metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))
    figure.savefig(text, format="svg", dpi=_DPI_INSIDE_SVG, bbox_inches=crop, metadata=no_metadata)
    path.write_bytes(_NOT_IN_XML.sub("\ufffd", text.getvalue()).encode(errors="replace"))
