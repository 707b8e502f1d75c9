"""Laying out each legend of a finished figure once for each kind of file."""

from typing import Any

from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.offsetbox import OffsetBox
from matplotlib.transforms import Bbox


def fix_legends(figure: Figure) -> None:
    """A legend is boxes within boxes, and matplotlib measures each of them again for every box around it."""
    in_panels = [artist for axes in figure.axes for artist in (axes.get_legend(), *axes.artists)]
    for legend in (*figure.legends, *in_panels):
        if isinstance(legend, Legend):
            for box in legend.findobj(OffsetBox):
                _measure_once(box)


def _measure_once(box: Any) -> None:
    """The box is measured again only at another resolution, which is to say for the other kind of file."""
    measure = box.get_bbox
    latest: dict[float, Bbox] = {}

    def get_bbox(renderer: Any) -> Bbox:
        pixels_in_a_point = renderer.points_to_pixels(1.0)
        if pixels_in_a_point not in latest:
            latest.clear()  # Measuring also moves the box's text, for that resolution alone.
            latest[pixels_in_a_point] = measure(renderer)
        return latest[pixels_in_a_point]

    box.get_bbox = get_bbox
