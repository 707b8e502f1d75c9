"""Status over time, and the coloured Kobe II matrix, on any matplotlib axes."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes

from fishframe.report.panels import new_axes
from fishframe.report.result_kinds import takes_result_of
from fishframe.report.scales import label_axes, year_locator
from fishframe.report.status.matrix import draw_matrix, write_each
from fishframe.report.status.tables import (
    RATIOS,
    action_of,
    catch_label,
    projection_by,
)
from fishframe.report.style import (
    INK,
    INNER_BAND,
    MARKERS,
    PAGE_WIDTH_INCHES,
    LegendEntry,
    add_legend,
)
from fishframe.report.tables import ACTION_LABELS

_FEWEST_PAST_YEARS = 15
_HIGHEST_HARVEST_SHOWN = 4.0


@takes_result_of("kobe")
def plot_trajectories(result: xr.Dataset, axes: Sequence[Axes] | None = None) -> Sequence[Axes]:
    """Draw the yearly medians of the stock and harvest ratios, with their 95% intervals.

    Parameters
    ----------
    result
        A result of `kobe`.
    axes
        Two axes. By default a new figure is made.

    Returns
    -------
    sequence of Axes
        The panel of the stock ratio, and that of the harvest ratio.

    Examples
    --------
    >>> import fishframe as ff
    >>> stock_axes, harvest_axes = ff.plot_trajectories(ff.kobe("my-run"))
    """
    if axes is None:
        axes = new_axes(2, (PAGE_WIDTH_INCHES, 3.9))
    years = result["track_year"].values
    for panel, ratio in zip(axes, RATIOS, strict=True):
        medians = result[f"track_{ratio}"].values
        upper = result[f"track_{ratio}_upper"].values
        (line,) = panel.plot(years, medians, color=INK, linewidth=1.8)
        legend: list[LegendEntry] = [(line, "Estimate")]
        top = medians.max()
        if not np.isnan(upper).all():  # a single point estimate has no interval
            band = panel.fill_between(years, result[f"track_{ratio}_lower"], upper, color=INNER_BAND, linewidth=0)
            legend = [(line, "Median"), (band, "95% interval")]
            top = min(upper.max(), 2.5 * top)
        _frame_years(panel, result, ratio, top, last_year=years[-1])
    add_legend(axes[0], legend)
    return axes


@takes_result_of("k2sm")
def plot_chicken_feet(
    result: xr.Dataset, axes: Sequence[Axes] | None = None, *, method: str | None = None
) -> Sequence[Axes]:
    """Draw the median stock and harvest ratios under each future catch, after the end of history.

    Parameters
    ----------
    result
        A result of `k2sm`.
    axes
        Two axes. By default a new figure is made.
    method
        One of the result's methods. By default it is the first.

    Returns
    -------
    sequence of Axes
        The panel of the stock ratio, and that of the harvest ratio.

    References
    ----------
    .. [1] Winker, Walter, Cardinale and Fu. A multivariate lognormal Monte-Carlo approach for estimating structural
       uncertainty about the stock status and future projections for Indian Ocean yellowfin tuna.

    Examples
    --------
    >>> import fishframe as ff
    >>> stock_axes, harvest_axes = ff.plot_chicken_feet(ff.k2sm("example-grid"))
    """
    if axes is None:
        axes = new_axes(2, (PAGE_WIDTH_INCHES, 4.2), right=0.86)
    projection = projection_by(result, method)
    history = projection.isel(history_year=slice(-max(projection.sizes["year"], _FEWEST_PAST_YEARS), None))
    past_years = history["history_year"].values
    # Each projected line starts from the last year of history.
    years = np.append(past_years[-1:], projection["year"])
    colours = colormaps["viridis"](np.linspace(0.85, 0, projection.sizes["catch"]))
    for panel, ratio in zip(axes, RATIOS, strict=True):
        past = history[f"history_{ratio}"].values
        by_catch = projection[ratio].values
        panel.plot(past_years, past, color="black", linewidth=1.8, zorder=3)
        lines = []
        for future, colour, marker in zip(by_catch, colours, cycle(MARKERS)):
            values = np.append(past[-1:], future)
            lines += panel.plot(years, values, color=colour, linewidth=1.4, marker=marker, markersize=3.5)
        top = np.append(past, by_catch).max()
        if ratio == "harvest":
            top = min(top, _HIGHEST_HARVEST_SHOWN)
        _frame_years(panel, result, ratio, top, years[-1])
    labels = [catch_label(result, catch) for catch in projection["catch"].values]
    legend = list(zip(lines, labels, strict=True))
    add_legend(axes[1], legend, loc="upper left", bbox_to_anchor=(1.0, 1.0), title=ACTION_LABELS[action_of(result)])
    return axes


@takes_result_of("k2sm")
def plot_matrix(
    result: xr.Dataset,
    ax: Axes | None = None,
    *,
    probability: str = "p_green",
    method: str | None = None,
    colours: str = "probability",
) -> Axes:
    """Draw a probability by catch and year.

    Parameters
    ----------
    result
        A result of `k2sm`.
    ax
        The axes to draw on. By default a new figure is made.
    probability
        "p_green", "p_stock_above" or "p_harvest_below".
    method
        One of the result's methods. By default it is the first.
    colours
        "probability" shades each cell by its own number, and draws the borders of 50% and 60%. "quadrant" colours it by
        the likeliest Kobe quadrant, as Winker et al. do.

    Returns
    -------
    Axes
        They show the matrix. For a single estimate, its cells hold quadrants.

    References
    ----------
    .. [1] Winker, Walter, Cardinale and Fu. A multivariate lognormal Monte-Carlo approach for estimating structural
       uncertainty about the stock status and future projections for Indian Ocean yellowfin tuna.

    Examples
    --------
    >>> import fishframe as ff
    >>> axes = ff.plot_matrix(ff.k2sm("example-grid"), probability="p_stock_above")
    """
    return draw_matrix(result, ax, probability=probability, method=method, colours=colours, write=write_each)


def _frame_years(axes: Axes, result: xr.Dataset, ratio: str, top: float, last_year: int) -> None:
    axes.axhline(1, color="black", linewidth=0.8, linestyle="--")
    if last_year > result.attrs["end_year"]:
        axes.axvline(result.attrs["end_year"], color="#999999", linewidth=0.8)
    axes.set_ylim(0, 1.06 * max(top, 1.2))
    axes.margins(x=0.01)
    axes.xaxis.set_major_locator(year_locator(7))
    label_axes(axes, "", result.attrs.get(f"track_{ratio}_basis", result.attrs[f"{ratio}_basis"]))
