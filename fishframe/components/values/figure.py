"""The figures and tables of a report, as values that a plugin can make."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from attrs import field, frozen

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike


@frozen(kw_only=True, eq=False)
class FigureSpec:
    """A figure that is still to be drawn: a few labelled numbers, and the function that draws them.

    The report calls the function, perhaps in another process, with its own style in force. There matplotlib's
    colours "C0" and "C1" are the report's dark blue and orange.
    """

    name: str
    """The name of its SVG and PNG files, without the ending. A study's report adds the scenario's number and name
    at the end, or in place of `{scenario}`."""
    heading: str
    """What the page shows above it."""
    caption: str = ""
    """What the page shows below it."""
    draw: Callable[[xr.Dataset], Figure]
    """Takes `data`, and returns a new `matplotlib.figure.Figure`. Ten inches fill the width of the page."""
    data: xr.Dataset
    """All that the figure shows. Keep it small: give percentiles, for example, and not every replicate."""
    crop: bool = False
    """Whether to fit the picture to whatever was drawn, even outside the figure, and to double its resolution."""


@frozen(kw_only=True, eq=False)
class TableSpec:
    """One scenario's part of a table, which a study's report shows and writes as CSV."""

    name: str
    """The name of its CSV file, without the ending. The file holds the rows of every scenario."""
    heading: str
    """What the page shows in the table's top left corner."""
    data: pd.DataFrame
    """The columns of the file. The report puts a column `scenario` in front of them, and leaves the index out."""
    shown: pd.DataFrame | None = None
    """What the page shows, if not `data`. Its index labels the rows, and the first of two levels groups them. The
    second line of a cell is set in small type."""


@frozen(kw_only=True, eq=False)
class RuleCurve:
    """A rule as a line, with this year's point on it. The advice sheet draws it."""

    x_label: str
    y_label: str
    x: ArrayLike
    """The points of the line, from left to right. Give an x twice where the rule makes a step."""
    y: ArrayLike
    point: tuple[ArrayLike, ArrayLike]
    """This year's x and y."""
    marks: Mapping[str, ArrayLike] = field(factory=dict)
    """Values of x to mark, such as a trigger, by their labels."""
