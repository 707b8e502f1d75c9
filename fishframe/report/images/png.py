"""Writing pixels as a PNG file.

Pillow, which matplotlib uses, tries PNG's filters on every row, and has no setting to stop that. On flat colours it
saves no space and takes three times as long as this module, even at its lowest compression. That would add about 6%
to the CPU time of a whole `kobe` or `k2sm`. Its palette mode is nearly as quick as this, but changes the colours.
"""

import struct
import zlib

import numpy as np

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_BITS_PER_COLOUR = 8
_COLOUR_TYPE_RGB = 2
_COLOUR_TYPE_RGBA = 6
_UNIT_METRE = 1
_METRES_PER_INCH = 0.0254
_ROWS_AT_A_TIME = 32
"""So few stay in the processor's cache."""


def as_png(pixels: np.ndarray, dpi: float, *, with_opacity: bool = False) -> bytes:
    """`pixels` are bytes, [row, column, red or green or blue or opacity]."""
    height, width, _ = pixels.shape
    pixels_per_metre = round(dpi / _METRES_PER_INCH)
    colour_type = _COLOUR_TYPE_RGBA if with_opacity else _COLOUR_TYPE_RGB
    chunks = [
        # The three zeros choose the standard compression, the standard filters and no interlacing.
        _chunk(b"IHDR", struct.pack(">2I5B", width, height, _BITS_PER_COLOUR, colour_type, 0, 0, 0)),
        _chunk(b"pHYs", struct.pack(">2IB", pixels_per_metre, pixels_per_metre, _UNIT_METRE)),
        _chunk(b"IDAT", _compressed(pixels, channels=4 if with_opacity else 3)),
        _chunk(b"IEND", b""),
    ]
    return _SIGNATURE + b"".join(chunks)


def _compressed(pixels: np.ndarray, channels: int) -> bytes:
    height, width, _ = pixels.shape
    compressor = zlib.compressobj(level=1, memLevel=6)  # A smaller table is faster, and packs as well.
    # Each row starts with a zero, which says that it has no filter.
    rows = np.zeros((_ROWS_AT_A_TIME, 1 + channels * width), dtype=np.uint8)
    parts = []
    for top in range(0, height, _ROWS_AT_A_TIME):
        band = pixels[top : top + _ROWS_AT_A_TIME]
        for colour in range(channels):
            rows[: len(band), 1 + colour :: channels] = band[..., colour]
        parts.append(compressor.compress(rows[: len(band)].data))
    return b"".join([*parts, compressor.flush()])


def _chunk(kind: bytes, content: bytes) -> bytes:
    """A part of the file, with its length before it and its checksum after it."""
    return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(kind + content))
