"""A finished figure as an SVG and a PNG file."""

import io
import re
import struct
import zlib
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from fishframe.report.ticks import settle_ticks

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def save(figure: Figure, folder: Path, name: str, *, cropped: bool) -> None:
    """`cropped` fits the picture to whatever was drawn, and doubles its resolution. The figure is used up."""
    figure.set_dpi(300 if cropped else 150)
    canvas = FigureCanvasAgg(figure)
    renderer = canvas.get_renderer()  # type: ignore[no-untyped-call]
    if (engine := figure.get_layout_engine()) is not None:
        engine.execute(figure)
        figure.set_layout_engine(None)
    settle_ticks(figure, renderer)
    crop = figure.get_tightbbox(renderer).padded(0.1) if cropped else None

    svg = io.StringIO()
    unsigned = dict.fromkeys(("Date", "Creator", "Format", "Type"))
    figure.savefig(svg, format="svg", dpi=200, bbox_inches=crop, metadata=unsigned)
    (folder / f"{name}.svg").write_bytes(_NOT_IN_XML.sub("\ufffd", svg.getvalue()).encode(errors="replace"))

    figure.savefig(io.BytesIO(), format="raw", dpi=figure.dpi, bbox_inches=crop)
    (folder / f"{name}.png").write_bytes(_png(np.asarray(canvas.buffer_rgba()), figure.dpi))  # type: ignore[no-untyped-call]


def _png(rgba: np.ndarray, dpi: float) -> bytes:
    """Pillow always tries PNG's filters on each row. On flat colours that trebles the time and saves no space."""
    height, width, _ = rgba.shape
    rows = np.zeros((height, 1 + 3 * width), dtype=np.uint8)  # a row's first byte says that it has no filter
    for colour in range(3):
        rows[:, 1 + colour :: 3] = rgba[..., colour]
    per_metre = round(dpi / 0.0254)
    chunks = (
        b"IHDR" + struct.pack(">2I5B", width, height, 8, 2, 0, 0, 0),
        b"pHYs" + struct.pack(">2IB", per_metre, per_metre, 1),
        b"IDAT" + zlib.compress(rows.data, 1),
        b"IEND",
    )
    framed = (struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)
