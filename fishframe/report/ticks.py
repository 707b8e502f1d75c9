"""Ticks and other short labels, drawn in bulk.

matplotlib gives each tick five artists, and lays each out three times over. With its ticks, a figure takes a sixth to
a half longer, and `kobe`, `k2sm`, `fit` and `run` take 8 to 15% more CPU time in all. That is why this module exists.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis, Tick
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox, offset_copy

from fishframe.base.arrays import Array

# How far letters reach above and below their baseline, as shares of the font's size.
_ASCENT = 0.76
_DESCENT = 0.24
_BASELINE_BY_ALIGNMENT = {"top": -_ASCENT, "center": -_ASCENT / 2, "center_baseline": -_ASCENT / 2}
_START_BY_ALIGNMENT = {"left": 0.0, "center": -0.5, "right": -1.0}
"""Where a string starts, in its own widths from its position."""


class Labels(Artist):
    """Horizontal strings of one line each, in the font, alignment and coordinates of `template`.

    The template is changed, and cannot be used for anything else afterwards. `positions` is [string, x or y].
    """

    def __init__(self, template: Text, positions: Array, strings: Sequence[str], figure: Figure) -> None:
        super().__init__()
        self.set(zorder=template.get_zorder(), clip_on=False)
        font_size = template.get_fontproperties().get_size_in_points()
        shift = _BASELINE_BY_ALIGNMENT[template.get_verticalalignment()] * font_size
        on_baseline = offset_copy(template.get_transform(), figure, 0, shift, "points")
        template.set(verticalalignment="baseline", transform=on_baseline)
        self._template = template
        self._positions = positions
        self._strings = strings

    def draw(self, renderer: Any) -> None:
        left, _, baseline = self._lay_out(renderer)
        if renderer.flipy():
            baseline = renderer.get_canvas_width_height()[1] - baseline
        font = self._template.get_fontproperties()
        pen = renderer.new_gc()
        pen.set_foreground(self._template.get_color())
        for position, x, y, string in zip(self._positions, left, baseline, self._strings, strict=True):
            # An SVG anchors its text at this position, whatever font the reader has.
            self._template.set_position(position)
            renderer.draw_text(pen, x, y, string, font, 0.0, ismath=False, mtext=self._template)
        pen.restore()

    def get_window_extent(self, renderer: Any = None) -> Bbox:
        left, right, baseline = self._lay_out(renderer)
        size = renderer.points_to_pixels(self._template.get_fontproperties().get_size_in_points())
        return Bbox([[left.min(), baseline.min() - _DESCENT * size], [right.max(), baseline.max() + _ASCENT * size]])

    def _lay_out(self, renderer: Any) -> tuple[Array, Array, Array]:
        """Each string's left end, right end and baseline, in pixels."""
        font = self._template.get_fontproperties()
        width_of = {text: renderer.get_text_width_height_descent(text, font, False)[0] for text in set(self._strings)}
        widths = np.array([width_of[string] for string in self._strings])
        x, baseline = self._template.get_transform().transform(self._positions).T
        left = x + _START_BY_ALIGNMENT[self._template.get_horizontalalignment()] * widths
        return left, left + widths, baseline


def write_in_bulk(axes: Axes, positions: Array, strings: Sequence[str], **look: Any) -> None:
    """Write each string where `axes.text` would."""
    assert isinstance(axes.figure, Figure)
    axes.add_artist(Labels(Text(transform=axes.transData, **look), positions, strings, axes.figure))


def fix_ticks(figure: Figure, renderer: Any) -> None:
    """Replace each plain axis of a finished figure with a few fixed artists that look the same."""
    for axes in figure.axes:
        if axes.axison and axes.name == "rectilinear" and axes.get_axes_locator() is None:
            _fix_axis(figure, axes.xaxis, renderer)
            _fix_axis(figure, axes.yaxis, renderer)


def _fix_axis(figure: Figure, axis: Axis, renderer: Any) -> None:
    """The artists of the first tick take over the work of all the ticks."""
    (tick,) = axis.get_major_ticks(1)
    values = np.asarray(axis.get_majorticklocs(), dtype=float)
    strings = np.array(axis.get_major_formatter().format_ticks(values.tolist()), dtype=str)
    if not _is_plain(axis, tick) or "\n" in "".join(strings):
        return
    low, high = sorted(axis.get_view_interval())
    in_view = np.abs(values - (low + high) / 2) <= (0.5 + 1e-10) * (high - low)
    values = values[in_view]
    strings = strings[in_view]

    tick.tick1line.set_data(*_as_xy(axis, values, np.zeros_like(values)))
    tick.tick1line.set_clip_on(False)
    tick.gridline.set_data(*_as_xy(axis, values.repeat(3), np.tile([0, 1, np.nan], len(values))))
    artists: list[Artist] = [line for line in (tick.gridline, tick.tick1line) if line.get_visible()]

    # The axis's title stands outside the ticks and their labels. These edges are in pixels.
    crosswise = 1 if axis is axis.axes.xaxis else 0
    inner_edge = axis.axes.bbox.min[crosswise]
    outer_edge = inner_edge - renderer.points_to_pixels(tick.get_tick_padding())
    if tick.label1.get_visible() and "".join(strings):
        positions = np.column_stack(_as_xy(axis, values, np.zeros_like(values)))
        labels = Labels(tick.label1, positions, strings.tolist(), figure)
        artists.append(labels)
        outer_edge = labels.get_window_extent(renderer).min[crosswise]
    if axis.label.get_text():
        points_away = (outer_edge - inner_edge) / renderer.points_to_pixels(1.0) - axis.labelpad
        outside = offset_copy(axis.axes.transAxes, figure, *_as_xy(axis, 0, points_away), "points")
        axis.label.set(position=_as_xy(axis, 0.5, 0), transform=outside, clip_on=False)
        artists.append(axis.label)

    for artist in artists:
        axis.axes.add_artist(artist).set_zorder(axis.get_zorder())
    axis.set_visible(False)


def _is_plain(axis: Axis, tick: Tick) -> bool:
    """Whether the axis is linear, with only major ticks and horizontal labels, at the bottom or on the left."""
    return bool(
        axis.get_visible()
        and axis.get_scale() == "linear"
        and axis.get_label_position() in ("bottom", "left")
        and len(axis.get_minorticklocs()) == 0
        and not axis.get_major_formatter().get_offset()
        and not tick.tick2line.get_visible()
        and not tick.label2.get_visible()
        and not tick.label1.get_rotation()
        and tick.label1.get_verticalalignment() in _BASELINE_BY_ALIGNMENT
    )


def _as_xy(axis: Axis, lengthwise: Any, crosswise: Any) -> tuple[Any, Any]:
    """Coordinates along and across an axis, in the order x, y."""
    if axis is axis.axes.xaxis:
        return lengthwise, crosswise
    return crosswise, lengthwise
