"""The figures of a result of `fit`."""

from collections.abc import Iterable
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import Locator, LogLocator, MaxNLocator

from fishframe.base.arrays import Array
from fishframe.components.values.status import Z95
from fishframe.report.fit.panels import add_legend, fit_panels, frame_years
from fishframe.report.fit.tables import has_ages
from fishframe.report.plotting import GivenAxes
from fishframe.report.scales import format_ticks
from fishframe.report.style import ACCENT, INK, INNER_BAND, Look


class _Draw(Protocol):
    def __call__(self, data: xr.Dataset, given: GivenAxes = None) -> Figure: ...


Drawing: TypeAlias = tuple[_Draw, xr.Dataset]

_STATUS = ("stock", "harvest", "biomass")
_SERIES = ["series_name", "series_time", "series_observed", "series_predicted", "series_sd_log"]
_GAPS = ["gap_series", "gap_time", "gap_predicted", "gap_sd_log"]
_PARAMETERS = ["parameter_estimate", "parameter_sd_log", "parameter_prior_median", "parameter_prior_sd_log"]
_LARGEST_SD_LOG = 50
"""A larger one would overflow in an interval."""
_YEARS_BEFORE_HINDCASTS = 5
_DATA_POINTS: Look = {"color": ACCENT, "markersize": 3.5, "markerfacecolor": "white"}
_REFERENCE_LINE: Look = {"color": "black", "linewidth": 0.8, "linestyle": "--"}


class _Series(NamedTuple):
    """The catch or an index. Each array is over its observations."""

    name: str
    time: Array
    observed: Array
    predicted: Array
    sd_log: Array


def drawings_of(result: xr.Dataset) -> dict[str, Drawing]:
    """The function and the data of each figure that this fit has, by the figure's name."""

    def data(names: Iterable[str]) -> xr.Dataset:
        return result[["converged", *(name for name in names if name in result)]]

    status = [pattern.format(name) for name in _STATUS for pattern in ("{}", "sd_log_{}")]
    status += [f"{name}_{statistic}" for name in _STATUS for statistic in ("lower", "median", "upper")]
    drawings: dict[str, Drawing] = {
        "status": (_draw_status, data(status)),
        "series": (_draw_series, data([*_SERIES, *_GAPS])),
        "residuals": (_draw_residuals, data([*_SERIES, "index_runs_p"])),
    }
    if has_ages(result):
        drawings["ages"] = (_draw_ages, data(["numbers", "f"]))
    if "level" in result.dims:
        production = ["production_biomass", "production_surplus", "biomass", "b_msy"]
        drawings["production"] = (_draw_production, data(production + _SERIES))
    if result["parameter_prior_median"].notnull().any():
        drawings["priors"] = (_draw_priors, data(_PARAMETERS))
    if "peel" in result.dims:
        peels = ["mohns_rho", "peel_converged", *(f"peel_{name}" for name in _STATUS)]
        drawings["peels"] = (_draw_peels, data(status + peels))
    if "hindcast" in result.dims:
        hindcasts = [str(name) for name in result if result[name].dims == ("hindcast",)]
        drawings["hindcasts"] = (_draw_hindcasts, data([*_SERIES, *hindcasts, "index_mase"]))
    return drawings


def _interval_factor(sd_log: Array) -> Array:
    """A lognormal 95% interval goes from the median divided by this to the median times this."""
    return np.asarray(np.exp(Z95 * sd_log.clip(max=_LARGEST_SD_LOG)))


def _draw_estimate(axes: Axes, data: xr.Dataset, name: str) -> float:
    """Draw "stock", "harvest" or "biomass" with its 95% interval, and return a top for its scale."""
    estimate = data[name].values
    years = data[data[name].dims[0]].values
    if f"{name}_lower" in data:
        lower = data[f"{name}_lower"].fillna(data[name]).values
        upper = data[f"{name}_upper"].fillna(data[name]).values
        label = f"95% interval by {data.attrs['uncertainty']['method']}"
    else:
        factor = _interval_factor(np.nan_to_num(data[f"sd_log_{name}"].values))
        lower = estimate / factor
        upper = estimate * factor
        label = "95% interval"
    axes.fill_between(years, lower, upper, color=INNER_BAND, linewidth=0, label=label)
    axes.plot(years, estimate, color=INK, linewidth=1.8, label="Estimate")
    if f"{name}_median" in data:
        axes.plot(years, data[f"{name}_median"], color=ACCENT, linewidth=1, label="Median of the draws")

    top = float(min(upper.max(), 2 * estimate.max()))
    if name == "biomass":
        return top
    axes.axhline(1, **_REFERENCE_LINE)
    return max(top, 1.2)


def _draw_status(data: xr.Dataset, given: GivenAxes = None) -> Figure:
    figure, panels = fit_panels(data, given, 3, row_inches=3.2)
    for axes, name in zip(panels, _STATUS, strict=True):
        top = _draw_estimate(axes, data, name)
        frame_years(axes, data.attrs.get(f"{name}_basis", "Biomass at the start of the year"), top)
    add_legend(panels[0], given, columns=3)
    return figure


def _draw_ages(data: xr.Dataset, given: GivenAxes = None) -> Figure:
    figure, (recruits_axes, numbers_axes, f_axes) = fit_panels(data, given, 3, row_inches=3.2)
    recruits = data["numbers"].isel(age=0) / 1000
    recruits_axes.bar(data["year"], recruits, color=INK)
    frame_years(recruits_axes, f"Recruits at age {recruits['age'].item()}, thousands", float(recruits.max()))
    for axes, name, title, scale in ((numbers_axes, "numbers", "Numbers", LogNorm()), (f_axes, "f", "F", None)):
        cells = axes.pcolormesh(data["year"], data["age"], data[name].values.T, norm=scale)
        colour_bar = figure.colorbar(cells, ax=axes)
        format_ticks(colour_bar.ax.yaxis)
        colour_bar.minorticks_off()
        frame_years(axes, title)
        axes.set_ylabel("Age")
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        axes.grid(False)
    return figure


def _all_series(data: xr.Dataset) -> list[_Series]:
    names, *columns = (data[variable].values for variable in _SERIES)
    return [_Series(name, *(column[names == name] for column in columns)) for name in dict.fromkeys(names)]


def _draw_series(data: xr.Dataset, given: GivenAxes = None) -> Figure:
    all_series = _all_series(data)
    figure, panels = fit_panels(data, given, len(all_series), row_inches=2.6)
    for axes, (name, time, observed, predicted, sd_log) in zip(panels, all_series, strict=True):
        factor = _interval_factor(sd_log)
        axes.vlines(time, observed / factor, observed * factor, color=ACCENT, linewidth=0.5, alpha=0.6)
        axes.plot(time, observed, "o", label="Observed", **_DATA_POINTS)
        # The predicted line is broken where the series has a gap.
        steps = np.diff(time)
        after_gaps = np.flatnonzero(steps > 1.5 * np.median(steps)) + 1
        line = np.insert([time, predicted], after_gaps, np.nan, axis=1)
        axes.plot(*line, ".-", color=INK, linewidth=1.4, markersize=2, label="Predicted")
        top_of_data = min((observed * factor).max(), 1.5 * observed.max())
        frame_years(axes, name, max(top_of_data, predicted.max(), _draw_gaps(axes, data, name)))
    add_legend(panels[0], given, columns=3)
    return figure


def _draw_gaps(axes: Axes, data: xr.Dataset, name: str) -> float:
    """Draw what is estimated where a series has no value, and return a top for its scale."""
    if "gap" not in data.dims or name not in data["gap_series"].values:
        return 0.0
    is_of_series = data["gap_series"].values == name
    time, predicted, sd_log = (data[variable].values[is_of_series] for variable in _GAPS[1:])
    factor = _interval_factor(sd_log)
    axes.vlines(time, predicted / factor, predicted * factor, color=INNER_BAND, linewidth=3)
    axes.plot(time, predicted, "D", color=INK, markersize=3.5, label="Unknown: the estimate, with its 95% interval")
    return float(np.fmin((predicted * factor).max(), 2 * predicted.max()))


def _draw_residuals(data: xr.Dataset, given: GivenAxes = None) -> Figure:
    all_series = _all_series(data)
    figure, panels = fit_panels(data, given, len(all_series), row_inches=2.0)
    for axes, series in zip(panels, all_series, strict=True):
        residuals = np.log(series.observed / series.predicted) / series.sd_log
        axes.axhline(0, color="black", linewidth=0.8)
        axes.vlines(series.time, 0, residuals, color=INK, linewidth=0.8)
        axes.plot(series.time, residuals, "o", color=INK, markersize=3)
        limit = 1.1 * max(2.5, np.abs(residuals).max())
        axes.set_ylim(-limit, limit)
        frame_years(axes, _with_statistic(series.name, data.get("index_runs_p"), "runs test, p = {:.3f}"))
    return figure


def _with_statistic(name: str, by_index: xr.DataArray | None, pattern: str) -> str:
    """A series' name, and under it its statistic if it has one."""
    value = np.nan if by_index is None else by_index.to_series().get(name, np.nan)
    return name if np.isnan(value) else f"{name}\n{pattern.format(value)}"


def _draw_hindcasts(data: xr.Dataset, given: GivenAxes = None) -> Figure:
    hindcasts = data[[name for name in data if data[name].dims == ("hindcast",)]].to_dataframe()
    all_series = [series for series in _all_series(data) if series.name in hindcasts["hindcast_series"].values]
    figure, panels = fit_panels(data, given, len(all_series), row_inches=2.8)
    for axes, series in zip(panels, all_series, strict=True):
        rows = hindcasts[hindcasts["hindcast_series"] == series.name]
        is_shown = series.time >= rows["hindcast_naive_time"].min() - _YEARS_BEFORE_HINDCASTS
        axes.plot(series.time[is_shown], series.observed[is_shown], "o", label="Observed", **_DATA_POINTS)
        axes.plot(series.time[is_shown], series.predicted[is_shown], color="grey", linewidth=1, label="Whole fit")
        times = rows[["hindcast_naive_time", "hindcast_time"]].to_numpy().T
        values = rows[["hindcast_naive", "hindcast_predicted"]].to_numpy().T
        axes.plot(times, values, color=INK, linewidth=0.8, linestyle=":")
        axes.plot(times[1], values[1], "D", color=INK, markersize=4, label="Hindcast")
        top = max(series.observed[is_shown].max(), series.predicted[is_shown].max(), values.max())
        frame_years(axes, _with_statistic(series.name, data["index_mase"], "MASE {:.2f}"), top)
    add_legend(panels[0], given, columns=3)
    return figure


def _draw_production(data: xr.Dataset, given: GivenAxes = None) -> Figure:
    figure, (axes,) = fit_panels(data, given, 1, row_inches=3.8)
    surplus = data["production_surplus"]
    axes.plot(data["production_biomass"], surplus, color=INK, linewidth=1.8, label="Surplus production")

    catch_series = _all_series(data)[0]
    years, first_of_year = np.unique(np.floor(catch_series.time), return_index=True)
    catch = np.add.reduceat(catch_series.observed, first_of_year)
    biomass = np.interp(years, data["year"], data["biomass"])
    axes.plot(biomass, catch, "o-", linewidth=0.6, label="Catch", **_DATA_POINTS)
    for end in (0, -1):
        point = (biomass[end], catch[end])
        axes.annotate(f"{years[end]:.0f}", point, (4, 4), textcoords="offset points", fontweight="bold")

    if "b_msy" in data:
        axes.axvline(data["b_msy"].item(), label="Bmsy", **_REFERENCE_LINE)
    axes.set(xlabel="Biomass", ylabel="A year's production or catch", xlim=(0, None), ylim=(0, None))
    format_ticks(axes.xaxis)
    format_ticks(axes.yaxis)
    add_legend(axes, given, columns=3)
    return figure


def _draw_priors(data: xr.Dataset, given: GivenAxes = None) -> Figure:
    table = data[_PARAMETERS].to_dataframe().dropna(subset="parameter_prior_median")
    figure, panels = fit_panels(data, given, len(table), row_inches=1.9, most_columns=4)
    for axes, (name, estimate, sd_log, prior_median, prior_sd_log) in zip(panels, table.itertuples(), strict=True):
        axes.fill_between(*_lognormal_curve(prior_median, prior_sd_log), color=INNER_BAND, linewidth=0, label="Prior")
        axes.plot(*_lognormal_curve(estimate, sd_log), color=INK, linewidth=1.6, label="Estimate")
        axes.axvline(estimate, color=INK, linewidth=0.6)
        axes.set(title=name, xscale="log", yticks=[], ylim=(0, None))
        axes.xaxis.set_major_locator(_log_scale_locator(decades=np.ptp(np.log10(axes.get_xlim()))))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
        axes.spines["left"].set_visible(False)
    add_legend(panels[0], given, columns=2)
    return figure


def _lognormal_curve(median: float, sd_log: float) -> tuple[Array, Array]:
    """Values within three standard deviations, and a multiple of the density of their logs."""
    scores = np.linspace(-3, 3, 101)
    return median * np.exp(scores * min(sd_log, 20)), np.exp(-0.5 * scores**2) / sd_log


def _log_scale_locator(decades: float) -> Locator:
    if decades < 0.8:
        return MaxNLocator(4)
    if decades < 2:
        return LogLocator(subs=(1, 2, 5), numticks=9)
    return LogLocator(numticks=4)


def _draw_peels(data: xr.Dataset, given: GivenAxes = None) -> Figure:
    figure, panels = fit_panels(data, given, data.sizes["ratio"], row_inches=3.6)
    colours = colormaps["plasma"](np.linspace(0.15, 0.8, data.sizes["peel"]))
    for axes, name in zip(panels, data["ratio"].values.tolist(), strict=True):
        top = _draw_estimate(axes, data, name)
        (year_axis,) = data[name].dims
        for peel, colour in zip(data["peel"].values, colours, strict=True):
            values = data[f"peel_{name}"].sel(peel=peel).dropna(year_axis)
            if not values.size:
                continue
            if name == "biomass":
                top = max(top, float(values.max()))
            years = values[year_axis].values
            dashes = "-" if data["peel_converged"].sel(peel=peel) else ":"
            look: Look = {"color": colour, "linestyle": dashes, "linewidth": 1.1, "marker": "o", "markersize": 4}
            axes.plot(years, values, markevery=[-1], label=f"To {years[-1]}", **look)
        title = data.attrs[f"{name}_basis"]
        rho = data["mohns_rho"].sel(ratio=name).item()
        if np.isfinite(rho):
            title += f" (Mohn's rho {rho:+.2f})"
        frame_years(axes, title, top)
    add_legend(panels[0], given, columns=7)
    return figure
