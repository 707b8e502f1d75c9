"""What the public `plot_` functions share: drawing a report's figure on new axes, or on the user's own."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from fishframe.base.errors import InputError
from fishframe.report.images.fonts import settings_for

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

GivenAxes: TypeAlias = "Axes | Sequence[Axes] | Sequence[Sequence[Axes]] | np.ndarray | None"
"""One axes for each panel, as a list or as the grid that `subplots` gives. None asks for a new figure."""

_COLOUR_BAR = "<colorbar>"
"""The label that matplotlib gives to the axes of a colour bar."""


def plot_with(draw: Callable[[xr.Dataset, GivenAxes], Figure], data: xr.Dataset, axes: GivenAxes) -> list[Axes]:
    """Call a report's drawing function, and return its panels row by row.

    A new figure has the report's style. The user's axes keep their own style, but names stay text there too.
    """
    import matplotlib

    if axes is not None:
        with matplotlib.rc_context({"text.parse_math": False}):
            draw(data, axes)
        return _as_list(axes)
    with matplotlib.rc_context(settings_for(data)):
        figure = draw(data, None)
    return [panel for panel in figure.axes if panel.get_label() != _COLOUR_BAR]


def take_axes(axes: GivenAxes, rows: int, columns: int) -> tuple[Figure, list[list[Axes]]]:
    """The user's figure, and their axes by row and column. There must be one for each panel."""
    given = _as_list(axes)
    count = rows * columns
    if len(given) != count:
        shape = f" ({rows} rows of {columns})" if rows > 1 and columns > 1 else ""
        raise InputError(f"must hold one axes for each panel, which is {count}{shape}, not {len(given)}.", "axes")
    return given[0].figure.figure, [given[start : start + columns] for start in range(0, count, columns)]


def _as_list(axes: GivenAxes) -> list[Axes]:
    return list(np.asarray(axes, dtype=object).ravel())
