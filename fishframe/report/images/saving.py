"""Saving a finished figure as an SVG and a PNG file."""

import io
import os
import re
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from fishframe.report.images.canvas import ReportCanvas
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
    canvas = ReportCanvas(figure)
    renderer = canvas.measurer

    # The layout, the ticks and the crop are worked out once here, and not again for each file.
    layout_engine = figure.get_layout_engine()
    if layout_engine is not None:
        layout_engine.execute(figure)
        figure.set_layout_engine(None)
    fix_ticks(figure, renderer)
    fix_legends(figure)
    crop = figure.get_tightbbox(renderer).padded(_CROP_MARGIN_INCHES) if cropped else None

    _save_png(canvas, crop, folder / f"{name}.png")
    _save_svg(figure, crop, folder / f"{name}.svg")


def _save_svg(figure: Figure, crop: Bbox | None, path: Path) -> None:
    figure.canvas.fixed_dpi = _POINTS_PER_INCH  # Without this, savefig crops as if the SVG were measured in pixels.
    text = io.StringIO()
    no_metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))
    figure.savefig(text, format="svg", dpi=_DPI_INSIDE_SVG, bbox_inches=crop, metadata=no_metadata)
    path.write_bytes(_NOT_IN_XML.sub("\ufffd", text.getvalue()).encode(errors="replace"))


def _save_png(canvas: ReportCanvas, crop: Bbox | None, path: Path) -> None:
    figure = canvas.figure
    # This only draws, and leaves the pixels on the canvas.
    figure.savefig(os.devnull, format="raw", dpi=figure.dpi, bbox_inches=crop)
    path.write_bytes(as_png(canvas.take_pixels(), figure.dpi))
