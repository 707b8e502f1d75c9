"""Ticks and other short labels, drawn in bulk.

matplotlib gives each tick five artists and lays each out three times over, which is half the time of a whole figure.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D, Bbox, offset_copy

from fishframe.base.arrays import Array

_ASCENT, _DESCENT = 0.76, 0.24
"""As shares of the font's size."""
_BASELINES = {"top": -_ASCENT, "center": -_ASCENT / 2, "center_baseline": -_ASCENT / 2}
_STARTS = {"left": 0.0, "center": -0.5, "right": -1.0}
_MANY = 50
_widths: dict[tuple[int, float, str], float] = {}


class Labels(Artist):
    """Level strings of one line each, in the font, alignment and coordinates of `like`, which this takes over."""

    def __init__(self, like: Text, places: Array, strings: Sequence[str], figure: Figure) -> None:
        super().__init__()
        self.set(zorder=like.get_zorder(), clip_on=False)
        drop = _BASELINES[like.get_verticalalignment()] * like.get_fontproperties().get_size_in_points()
        like.set(verticalalignment="baseline", transform=offset_copy(like.get_transform(), figure, 0, drop, "points"))
        self._like, self._places, self._strings = like, places, strings

    def _lay_out(self, renderer: Any) -> tuple[Array, Array, Array]:
        """Each string's left end, right end and baseline, in pixels."""
        font = self._like.get_fontproperties()
        keys = [(hash(font), renderer.points_to_pixels(1.0), string) for string in self._strings]
        for key in keys:
            if key not in _widths:
                _widths[key] = renderer.get_text_width_height_descent(key[2], font, False)[0]
        widths = np.array([_widths[key] for key in keys])
        x, y = self._like.get_transform().transform(self._places).T
        left = x + _STARTS[self._like.get_horizontalalignment()] * widths
        return left, left + widths, y

    def draw(self, renderer: Any) -> None:
        left, _, baseline = self._lay_out(renderer)
        if isinstance(renderer, RendererAgg) and len(self._strings) > _MANY and "".join(self._strings).isalnum():
            self._stamp(renderer, np.column_stack([left, baseline]))
            return
        baseline = renderer.get_canvas_width_height()[1] - baseline if renderer.flipy() else baseline
        pen, font = renderer.new_gc(), self._like.get_fontproperties()
        pen.set_foreground(self._like.get_color())
        for place, x, y, string in zip(self._places, left, baseline, self._strings, strict=True):
            self._like.set_position(place)  # an SVG anchors its text there, whatever font the reader has
            renderer.draw_text(pen, x, y, string, font, 0.0, ismath=False, mtext=self._like)
        pen.restore()

    def _stamp(self, renderer: Any, starts: Array) -> None:
        """Turn each distinct string into pixels only once, as a marker."""
        pen, scale = renderer.new_gc(), Affine2D().scale(renderer.points_to_pixels(1.0))
        pen.set_linewidth(0)
        pen.set_snap(False)
        font, colour, strings = (
            self._like.get_fontproperties(),
            to_rgba(self._like.get_color()),
            np.array(self._strings),
        )
        for string in dict.fromkeys(self._strings):
            outline = TextPath((0, 0), string, prop=font)
            renderer.draw_markers(pen, outline, scale, Path(starts[strings == string]), Affine2D(), colour)
        pen.restore()

    def get_window_extent(self, renderer: Any = None) -> Bbox:
        left, right, baseline = self._lay_out(renderer)
        size = renderer.points_to_pixels(self._like.get_fontproperties().get_size_in_points())
        return Bbox([[left.min(), baseline.min() - _DESCENT * size], [right.max(), baseline.max() + _ASCENT * size]])


def write_in_bulk(axes: Axes, places: Array, strings: Sequence[str], **look: Any) -> None:
    """As `axes.text` would, for each."""
    assert isinstance(axes.figure, Figure)
    axes.add_artist(Labels(Text(transform=axes.transData, **look), places, strings, axes.figure))


def settle_ticks(figure: Figure, renderer: Any) -> None:
    """Swap each plain axis of a finished figure for a few fixed artists that look the same."""
    for axes in figure.axes:
        if axes.axison and axes.name == "rectilinear" and axes.get_axes_locator() is None:
            for along, axis in enumerate((axes.xaxis, axes.yaxis)):
                _settle(figure, axis, along, renderer)


def _settle(figure: Figure, axis: Axis, along: int, renderer: Any) -> None:
    axes, (tick,) = axis.axes, axis.get_major_ticks(1)
    at, formatter = np.asarray(axis.get_majorticklocs(), dtype=float), axis.get_major_formatter()
    strings = np.array(formatter.format_ticks(at.tolist()), dtype=str)
    if (
        not axis.get_visible()
        or axis.get_scale() != "linear"
        or axis.get_label_position() not in ("bottom", "left")
        or len(axis.get_minorticklocs())
        or formatter.get_offset()
        or tick.tick2line.get_visible()
        or tick.label2.get_visible()
        or tick.label1.get_rotation()
        or tick.label1.get_verticalalignment() not in _BASELINES
        or "\n" in "".join(strings)
    ):
        return
    low, high = sorted(axis.get_view_interval())
    inside = np.abs(at - (low + high) / 2) <= (0.5 + 1e-10) * (high - low)
    at, strings = at[inside], strings[inside]

    def as_xy(lengthwise: Any, crosswise: Any) -> tuple[Any, Any]:
        return (crosswise, lengthwise) if along else (lengthwise, crosswise)

    tick.tick1line.set_data(*as_xy(at, 0 * at))
    tick.gridline.set_data(*as_xy(at.repeat(3), np.tile([0, 1, np.nan], len(at))))
    tick.tick1line.set_clip_on(False)
    parts: list[Artist] = [line for line in (tick.gridline, tick.tick1line) if line.get_visible()]
    edge = axes.bbox.min[1 - along] - renderer.points_to_pixels(tick.get_tick_padding())
    if tick.label1.get_visible() and "".join(strings):
        places = np.column_stack(as_xy(at, 0 * at))
        parts.append(labels := Labels(tick.label1, places, strings.tolist(), figure))
        edge = labels.get_window_extent(renderer).min[1 - along]
    if axis.label.get_text():
        away = (edge - axes.bbox.min[1 - along]) / renderer.points_to_pixels(1.0) - axis.labelpad
        axis.label.set(
            position=as_xy(0.5, 0),
            transform=offset_copy(axes.transAxes, figure, *as_xy(0, away), "points"),
            clip_on=False,
        )
        parts.append(axis.label)
    for part in parts:
        axes.add_artist(part).set_zorder(axis.get_zorder())
    axis.set_visible(False)
