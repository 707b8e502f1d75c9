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

    Parameters
    ----------
    name
        The name of its SVG and PNG files, without the ending. A study's report adds the scenario's number and name at
        the end, or in place of `{scenario}`.
    heading
        What the page shows above it.
    caption
        What the page shows below it.
    draw
        Takes `data`, and returns a new `matplotlib.figure.Figure`. Ten inches fill the width of the page.
    data
        All that the figure shows. Keep it small: give percentiles, for example, and not every replicate.
    crop
        Whether to fit the picture to whatever was drawn, even outside the figure, and to double its resolution.

    Examples
    --------
    >>> import xarray as xr
    >>> import fishframe as ff
    >>> from matplotlib.figure import Figure
    >>> def draw(data):
    ...     figure = Figure()
    ...     figure.subplots().plot(data["year"], data["recruits"])
    ...     return figure
    >>> data = xr.Dataset({"recruits": ("year", [900, 1200, 800])}, coords={"year": [2026, 2027, 2028]})
    >>> spec = ff.FigureSpec(name="recruits", heading="Median recruitment", draw=draw, data=data)
    >>> figure = spec.draw(spec.data)
    """

    name: str
    heading: str
    caption: str = ""
    draw: Callable[[xr.Dataset], Figure]
    data: xr.Dataset
    crop: bool = False


@frozen(kw_only=True, eq=False)
class TableSpec:
    """One scenario's part of a table, which a study's report shows and writes as CSV.

    Parameters
    ----------
    name
        The name of its CSV file, without the ending. The file holds the rows of every scenario.
    heading
        What the page shows in the table's top left corner.
    data
        The columns of the file. The report puts a column `scenario` in front of them, and leaves the index out.
    shown
        What the page shows, if not `data`. Its index labels the rows, and the first of two levels groups them. The
        second line of a cell is set in small type.

    Examples
    --------
    >>> import pandas as pd
    >>> import fishframe as ff
    >>> options = pd.DataFrame({"F": [0.1, 0.2], "catch": [480, 910]})
    >>> spec = ff.TableSpec(name="options", heading="Catch options", data=options)
    """

    name: str
    heading: str
    data: pd.DataFrame
    shown: pd.DataFrame | None = None


@frozen(kw_only=True, eq=False)
class RuleCurve:
    """A rule as a line, with this year's point on it. The advice sheet draws it.

    Parameters
    ----------
    x_label, y_label
        The labels of the two axes.
    x
        The points of the line, from left to right. Give an x twice where the rule makes a step.
    y
        The rule's value at each x.
    point
        This year's x and y.
    marks
        Values of x to mark, such as a trigger, by their labels.

    Examples
    --------
    >>> import fishframe as ff
    >>> curve = ff.RuleCurve(
    ...     x_label="B/Bmsy",
    ...     y_label="F/Fmsy",
    ...     x=[0, 0.4, 1, 2],
    ...     y=[0, 0, 0.8, 0.8],
    ...     point=(0.7, 0.4),
    ...     marks={"Blim": 0.4},
    ... )
    """

    x_label: str
    y_label: str
    x: ArrayLike
    y: ArrayLike
    point: tuple[ArrayLike, ArrayLike]
    marks: Mapping[str, ArrayLike] = field(factory=dict)
