"""A canvas that measures and letters each string once for a whole report.

matplotlib does that anew for every figure, every kind of file and every place where the string stands. That was a
third of the time to save a figure, and the figures of a report repeat nearly all their text.

This uses private parts of matplotlib, so it serves only for the versions in `fishframe/_matplotlib_version.py`.
"""

# mypy: disable-error-code="no-untyped-call"

import base64
from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any, NamedTuple, TextIO

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg, get_hinting_flag
from matplotlib.backends.backend_mixed import MixedModeRenderer
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

from fishframe.report.images.png import as_png

_POINTS_PER_INCH = 72
_MOST_STRINGS = 2000
_UPRIGHT = 90
_PARTS_OF_A_PIXEL = 64
"""FreeType measures in these."""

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
    """The reader's own fonts draw an SVG's text, so the sizes that were measured for the pixels serve for it too."""

    measurer: "PixelRenderer"

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> _Size:
        width, height, descent = self.measurer.get_text_width_height_descent(s, prop, ismath)
        points = _POINTS_PER_INCH / self.measurer.dpi
        return width * points, height * points, descent * points

    def draw_image(self, gc: Any, x: float, y: float, im: Any, transform: Any = None) -> None:
        """A cloud of draws is packed as our PNG files are. `im` has its bottom row first."""
        is_clipped = gc.get_clip_rectangle() is not None or gc.get_clip_path()[0] is not None
        if is_clipped or transform is not None or gc.get_url() or gc.get_gid() or not im.size:
            super().draw_image(gc, x, y, im, transform)
            return
        height, width = (pixels * _POINTS_PER_INCH / self.image_dpi for pixels in im.shape[:2])
        png = base64.b64encode(as_png(im, self.image_dpi, with_opacity=True)).decode()
        # The picture is upside down, so it is mirrored about the top edge of the page from above that edge.
        place = {"x": x, "y": y - self.height, "width": width, "height": height}
        attributes = {name: f"{points:.6g}" for name, points in place.items()}
        attributes |= {"xlink:href": f"data:image/png;base64,{png}", "transform": "scale(1 -1)"}
        self.writer.element("image", attrib=attributes)


class PixelRenderer(RendererAgg):
    """It starts each plain string, level or upright, at a whole pixel, so one picture of it serves everywhere."""

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> _Size:
        measure = super().get_text_width_height_descent
        size: _Size = _sizes.recall((self.dpi, s, hash(prop), ismath), lambda: measure(s, prop, ismath))
        return size

    def draw_text(
        self, gc: Any, x: float, y: float, s: str, prop: Any, angle: float, ismath: Any = False, mtext: Any = None
    ) -> None:
        clip_path, _ = gc.get_clip_path()
        is_plain = s.isascii() and s[:1].strip() and not ismath
        if not (is_plain and angle in (0, _UPRIGHT) and clip_path is None and gc.get_antialiased()):
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
            return
        opacity, left, bottom = _stamps.recall((self.dpi, s, hash(prop), angle), lambda: self._stamp(s, prop, angle))
        *colour, alpha = gc.get_rgb()
        pixels = _inks(*colour, alpha).take(opacity, axis=0)
        pen = self.new_gc()
        pen.set_clip_rectangle(gc.get_clip_rectangle())
        # The y of a string is measured from the top, and that of an image from the bottom.
        self.draw_image(pen, round(x) + left, int(self.height) - round(y) + bottom, pixels)

    def _stamp(self, text: str, properties: FontProperties, angle: float) -> _Stamp:
        """FreeType draws the whole string at once, which is three times as fast as matplotlib's letter by letter."""
        font = self._prepare_font(properties)
        font.set_text(text[0], 0.0, flags=get_hinting_flag())
        left = font.get_bitmap_offset()[0] // _PARTS_OF_A_PIXEL
        # The picture's first letter would stand a pixel too close to the second, so a space takes that place.
        font.set_text(f" {text}", 0.0, flags=get_hinting_flag())
        font.draw_glyphs_to_bitmap(antialiased=True)
        picture = np.array(font.get_image())
        opacity = picture[:, picture.any(axis=0).argmax() :]
        bottom = -round(font.get_descent() / _PARTS_OF_A_PIXEL) - 1  # The picture has a spare row.
        if angle == _UPRIGHT:
            return _Stamp(np.rot90(opacity)[::-1], -bottom - len(opacity), left)
        return _Stamp(opacity[::-1], left, bottom)


@lru_cache(maxsize=64)
def _inks(red: float, green: float, blue: float, alpha: float) -> np.ndarray:
    """The pixel of this colour for each opacity from 0 to 255, [opacity, red or green or blue or opacity]."""
    inks = np.empty((256, 4))
    inks[:, :3] = 255 * red, 255 * green, 255 * blue
    inks[:, 3] = alpha * np.arange(256)
    return inks.round().astype(np.uint8)


class ReportCanvas(FigureCanvasAgg):
    """`savefig` draws both pixels and SVG through this, with the renderers above."""

    def __init__(self, figure: Figure) -> None:
        super().__init__(figure)
        self.measurer = PixelRenderer(1, 1, figure.dpi)
        """It has no room to draw, but measures as the others do."""
        self._latest: PixelRenderer | None = None

    def get_renderer(self) -> PixelRenderer:
        width, height = self.get_width_height(physical=True)
        wanted = (width, height, self.figure.dpi)
        if self._latest is None or (self._latest.width, self._latest.height, self._latest.dpi) != wanted:
            self._latest = PixelRenderer(*wanted)
        return self._latest

    def take_pixels(self) -> np.ndarray:
        """What was last drawn. The canvas lets go of it, since a figure lingers until Python next collects garbage."""
        pixels = np.asarray(self.renderer.buffer_rgba())
        self._latest = None
        del self.renderer
        return pixels

    def print_svg(self, file: TextIO, *, bbox_inches_restore: Any = None, metadata: Any = None, **_: Any) -> None:
        """An SVG is measured in points. The resolution that `savefig` was given is for its parts that are pixels."""
        figure = self.figure
        image_dpi = figure.dpi
        figure.set_dpi(_POINTS_PER_INCH)
        width, height = figure.get_size_inches()
        vector = _SvgRenderer(
            width * _POINTS_PER_INCH, height * _POINTS_PER_INCH, file, image_dpi=image_dpi, metadata=metadata
        )
        vector.measurer = self.measurer
        renderer = MixedModeRenderer(figure, width, height, image_dpi, vector, bbox_inches_restore=bbox_inches_restore)
        figure.draw(renderer)  # type: ignore[arg-type]
        renderer.finalize()
