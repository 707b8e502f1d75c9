"""The figures in the reports of `inspect`, `kobe` and `k2sm`. Most are the public plots, each on a figure of its own.

All are cropped, since a legend may hang below the axes for any number of lines.
"""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishframe.advice.kobe import PROBABILITIES
from fishframe.base.errors import InputError
from fishframe.components.values.figure import FigureSpec
from fishframe.components.values.quadrants import QUADRANTS
from fishframe.report.panels import figure_of, new_axes
from fishframe.report.plotting import GivenAxes, plot_with, take_axes
from fishframe.report.result_kinds import takes_result_of
from fishframe.report.scales import format_ticks, label_axes
from fishframe.report.status.kobe import draw_kobe, draw_marginals
from fishframe.report.status.kobe_data import cells_in, kept_years, kobe_data, marginals_data
from fishframe.report.status.majuro import draw_majuro, majuro_data
from fishframe.report.status.matrix import draw_matrix
from fishframe.report.status.plots import plot_chicken_feet, plot_trajectories
from fishframe.report.status.tables import RATIOS, action_of, is_point_estimate, probability_titles
from fishframe.report.style import ACCENT, INK, PAGE_WIDTH_INCHES, Look
from fishframe.report.ticks import write_in_bulk

_MARGINALS_CAPTION = "Markers are medians, and outlines hold 80%. A median beyond the axes is drawn on their edge."


def kobe_figures(result: xr.Dataset, compared: Mapping[str, xr.Dataset]) -> list[FigureSpec]:
    caption = "The share of each quadrant stands at its top."
    heading = "With marginal densities"
    if is_point_estimate(result):
        caption = "This is a single estimate, so it has a quadrant but no probabilities."
    if all(is_point_estimate(shown) for shown in compared.values()):
        heading = "The estimate" if len(compared) == 1 else "The estimates side by side"
    figures = [
        _cropped("kobe-plot", "Kobe plot", caption, _draw_kobe, kobe_data(result)),
        _marginals_figure("kobe-marginals", heading, compared),
    ]
    if "depletion" in result:
        caption = f"Red is below the limit of {result.attrs['depletion_limit']:g}, whatever F is."
        if "recent_means" in result.attrs:
            caption += " The track has each year's own values, and the large dot has the recent means."
        figures.insert(0, _cropped("majuro-plot", "Majuro plot", caption, _draw_majuro, majuro_data(result)))
    if result.sizes["track_year"] > 1:
        tracks = result[[f"track_{ratio}{end}" for ratio in RATIOS for end in ("", "_lower", "_upper")]]
        heading = "Stock and harvest by year, as ratios to their reference points"
        figures.append(_cropped("status-trajectories", heading, "", _draw_trajectories, tracks))
    return figures


def k2sm_figures(result: xr.Dataset, colours: str) -> list[FigureSpec]:
    figures = _matrix_figures(result, colours)
    medians = result[[*RATIOS, *(f"history_{ratio}" for ratio in RATIOS)]].isel({"method": [0]})
    caption = "A line that leaves the top is a collapse."
    heading = f"Median stock and harvest under each {action_of(result)}"
    figures.append(_cropped("chicken-feet", heading, caption, _draw_chicken_feet, medians))
    for year in kept_years(result):
        figures.append(_marginals_figure(f"kobe-marginals-{year}", f"Status in {year}", cells_in(result, year)))
    return figures


def _matrix_figures(result: xr.Dataset, colours: str) -> list[FigureSpec]:
    """A figure for each probability and method. A point estimate has only one, of its quadrants."""
    caption = "Percentages are rounded down."
    errors = result[[f"{name}_mc_se" for name in PROBABILITIES]].to_dataarray()
    if errors.notnull().any():
        caption += f" Their Monte Carlo standard errors are at most {100 * errors.max().item():.1f} points."
    figures = []
    for probability in probability_titles(result):
        for position in range(result.sizes["method"]):
            of_method = result.isel({"method": [position]}).assign_attrs(probability=probability, colours=colours)
            name = f"matrix-{position + 1}-{probability}"
            if not is_point_estimate(of_method):
                figures.append(_cropped(name, "", caption, _draw_matrix, of_method[[probability, *QUADRANTS]]))
            elif probability == "p_green":
                figures.append(_cropped(name, "", "", _draw_matrix, of_method[["quadrant", *QUADRANTS]]))
    return figures


def _marginals_figure(name: str, heading: str, results: Mapping[str, xr.Dataset]) -> FigureSpec:
    caption = _MARGINALS_CAPTION
    if all(is_point_estimate(result) for result in results.values()):
        caption = "Each marker is a single estimate. One beyond the axes is drawn on their edge."
    return _cropped(name, heading, caption, _draw_marginals, marginals_data(results))


@takes_result_of("inspect")
def plot_ssb_by_run(result: pd.DataFrame, axes: GivenAxes = None) -> list[Axes]:
    """Draw the spawning biomass of each run, and of the engine's replay of it if there is one.

    Parameters
    ----------
    result
        A result of `inspect`.
    axes
        One axes. By default a new figure is made.

    Returns
    -------
    list of Axes
        The one panel.

    Examples
    --------
    >>> import fishframe as ff
    >>> panels = ff.plot_ssb_by_run(ff.inspect("my-grid", workers=1))
    """
    if result["ssb"].isna().any():
        raise InputError("has no spawning biomass to draw, because its source gives none.", "result")
    return plot_with(_draw_ssb, ssb_figure(result).data, axes)


def ssb_figure(summaries: pd.DataFrame) -> FigureSpec:
    """The SSB of each run, and of the engine's replay of it. The runs differ in their years, so the data are long."""
    caption = "A forecast is dotted."
    if "replay" in summaries:
        caption += " Circles are from fishframe's own model."
    runs = []
    replays = []
    for run in summaries.to_dict("records"):
        runs += [(run["model"], year, ssb) for year, ssb in zip(run["years"], run["ssb"], strict=True)]
        if replay := run.get("replay"):
            for period in (replay, replay["forecast"]):
                replays += [(run["model"], year, ssb) for year, ssb in zip(period["years"], period["ssb"], strict=True)]

    data = xr.Dataset({"end_year": ("model", summaries["end_year"].tolist())}, {"model": summaries["model"].tolist()})
    for axis, rows in (("run", runs), ("replay", replays)):
        table = pd.DataFrame(rows, columns=["model", "year", "ssb"]).astype({"year": float, "ssb": float})
        data = data.assign({f"{axis}_{column}": (axis, table[column].to_numpy()) for column in table})
    return _cropped("ssb-by-run", "Spawning biomass", caption, _draw_ssb, data)


def _cropped(
    name: str, heading: str, caption: str, draw: Callable[[xr.Dataset], Figure], data: xr.Dataset
) -> FigureSpec:
    return FigureSpec(name=name, heading=heading, caption=caption, draw=draw, data=data, crop=True)


def _draw_kobe(data: xr.Dataset) -> Figure:
    return figure_of(draw_kobe(data, None))


def _draw_majuro(data: xr.Dataset) -> Figure:
    return figure_of(draw_majuro(data, None))


def _draw_marginals(data: xr.Dataset) -> Figure:
    return figure_of(draw_marginals(data, None))


def _draw_trajectories(data: xr.Dataset) -> Figure:
    return figure_of(plot_trajectories(data)[0])


def _draw_chicken_feet(data: xr.Dataset) -> Figure:
    return figure_of(plot_chicken_feet(data)[0])


def _draw_matrix(data: xr.Dataset) -> Figure:
    probability = data.attrs["probability"]
    colours = data.attrs["colours"]
    return figure_of(
        draw_matrix(data, None, probability=probability, method=None, colours=colours, write=write_in_bulk)
    )


def _draw_ssb(data: xr.Dataset, given: GivenAxes = None) -> Figure:
    if given is None:
        (axes,) = new_axes(1, (PAGE_WIDTH_INCHES, 3.9))
        figure = figure_of(axes)
    else:
        figure, ((axes,),) = take_axes(given, 1, 1)
    look: Look = {"color": INK, "linewidth": 1.6 if data.sizes["model"] == 1 else 0.8}
    for model, end_year in zip(data["model"].values, data["end_year"].values, strict=True):
        years, ssb = _series_of(data, "run", model)
        axes.plot(years[years <= end_year], ssb[years <= end_year], **look)
        axes.plot(years[years >= end_year], ssb[years >= end_year], linestyle=":", **look)
        years, ssb = _series_of(data, "replay", model)
        if len(years):
            axes.plot(years, ssb, "o", color=ACCENT, markerfacecolor="none", markersize=4)
    axes.set_ylim(bottom=0)
    format_ticks(axes.yaxis)
    label_axes(axes, "", "SSB (unit of the catches, or eggs)")
    return figure


def _series_of(data: xr.Dataset, axis: str, model: str) -> tuple[np.ndarray, np.ndarray]:
    is_of_model = data[f"{axis}_model"].values == model
    return data[f"{axis}_year"].values[is_of_model], data[f"{axis}_ssb"].values[is_of_model]
