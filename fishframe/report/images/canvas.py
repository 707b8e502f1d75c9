"""A canvas that measures and letters each string once for a whole report.

matplotlib does that anew for every figure, every kind of file and every place where the string stands. That was a
third of the time to save a figure, and the figures of a report repeat nearly all their text.
"""

import math
from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any, NamedTuple, TextIO

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.backends.backend_mixed import MixedModeRenderer
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.font_manager import FontProperties

_POINTS_PER_INCH = 72
_MOST_STRINGS = 2000
_UPRIGHT = 90

_Size = tuple[float, float, float]
"""The width, the height and the descent of a string."""


class _Stamp(NamedTuple):
    """A string in pixels."""

    opacity: np.ndarray
    """Bytes, [row, column], with the bottom row first."""
    left: int
    """The pixels from the start of the string's baseline to the left edge."""
    bottom: int
    """The pixels from there up to the bottom edge."""


class _Memory(dict[Hashable, Any]):
    """What was worked out before. It is emptied when it is full, which one report seldom makes it."""

    def recall(self, key: Hashable, work_out: Callable[[], Any]) -> Any:
        value = self.get(key)
        if value is None:
            if len(self) >= _MOST_STRINGS:
                self.clear()
            value = self[key] = work_out()
        return value


_sizes = _Memory()
_stamps = _Memory()


class _SvgRenderer(RendererSVG):
    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> _Size:
        measure = super().get_text_width_height_descent
        size: _Size = _sizes.recall(("svg", s, hash(prop), ismath), lambda: measure(s, prop, ismath))
        return size


class PixelRenderer(RendererAgg):
    """It starts each level or upright string at a whole pixel, so that one picture of it serves everywhere."""

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> _Size:
        measure = super().get_text_width_height_descent
        size: _Size = _sizes.recall((self.dpi, s, hash(prop), ismath), lambda: measure(s, prop, ismath))
        return size

    def draw_text(
        self, gc: Any, x: float, y: float, s: str, prop: Any, angle: float, ismath: Any = False, mtext: Any = None
    ) -> None:
        clip_path, _ = gc.get_clip_path()
        if ismath or angle not in (0, _UPRIGHT) or clip_path is not None or not gc.get_antialiased():
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
            return
        opacity, left, bottom = _stamps.recall((self.dpi, s, hash(prop), angle), lambda: self._stamp(s, prop, angle))
        *colour, alpha = gc.get_rgb()
        pixels = _inks(*colour, alpha).take(opacity, axis=0)
        pen = self.new_gc()
        pen.set_clip_rectangle(gc.get_clip_rectangle())
        # The y of a string is measured from the top, and that of an image from the bottom.
        self.draw_image(pen, round(x) + left, int(self.height) - round(y) + bottom, pixels)

    def _stamp(self, text: str, font: FontProperties, angle: float) -> _Stamp:
        """Let matplotlib draw the string on an empty sheet, with room on all sides."""
        width, height, _ = self.get_text_width_height_descent(text, font, False)
        room = math.ceil(height + self.points_to_pixels(font.get_size_in_points()) / 2)
        columns = math.ceil(width) + 2 * room
        rows = 2 * room
        if angle == _UPRIGHT:
            columns, rows = rows, columns
        sheet = RendererAgg(columns, rows, self.dpi)
        sheet.draw_text(sheet.new_gc(), room, rows - room, text, font, angle)
        opacity = np.asarray(sheet.buffer_rgba())[::-1, :, 3]
        inked_rows = np.flatnonzero(opacity.any(axis=1))
        if not len(inked_rows):
            return _Stamp(np.zeros((1, 1), np.uint8), 0, 0)
        inked = opacity[inked_rows[0] : inked_rows[-1] + 1]
        return _Stamp(inked.copy(), -room, int(inked_rows[0]) - room)


@lru_cache(maxsize=64)
def _inks(red: float, green: float, blue: float, alpha: float) -> np.ndarray:
    """The pixel of this colour for each opacity from 0 to 255, [opacity, red or green or blue or opacity]."""
    inks = np.empty((256, 4))
    inks[:, :3] = 255 * red, 255 * green, 255 * blue
    inks[:, 3] = alpha * np.arange(256)
    return inks.round().astype(np.uint8)


class ReportCanvas(FigureCanvasAgg):
    """`savefig` draws both pixels and SVG through this, with the renderers above."""

    _latest: PixelRenderer | None = None

    def get_renderer(self) -> PixelRenderer:
        width, height = self.get_width_height(physical=True)
        wanted = (width, height, self.figure.dpi)
        if self._latest is None or (self._latest.width, self._latest.height, self._latest.dpi) != wanted:
            self._latest = PixelRenderer(*wanted)
        return self._latest

    def print_svg(self, file: TextIO, *, bbox_inches_restore: Any = None, metadata: Any = None, **_: Any) -> None:
        """An SVG is measured in points. The resolution that `savefig` was given is for its parts that are pixels."""
        figure = self.figure
        image_dpi = figure.dpi
        figure.set_dpi(_POINTS_PER_INCH)
        width, height = figure.get_size_inches()
        vector = _SvgRenderer(
            width * _POINTS_PER_INCH, height * _POINTS_PER_INCH, file, image_dpi=image_dpi, metadata=metadata
        )
        renderer = MixedModeRenderer(figure, width, height, image_dpi, vector, bbox_inches_restore=bbox_inches_restore)
        figure.draw(renderer)
        renderer.finalize()
