"""The figures of a result of `fit`."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator

from fishframe.components.values.status import Z95
from fishframe.report.style import ACCENT, INK, INNER_BAND, THOUSANDS


def fit(name: str, result: xr.Dataset) -> Figure:
    drawings = {"status": _status, "series": _series, "residuals": _residuals, "ages": _ages}
    figure = (drawings | {"production": _production, "priors": _priors, "peels": _peels})[name](result)
    if not result["converged"]:
        figure.suptitle("This fit did NOT converge", color="#b00000", fontweight="bold")
    return figure


def _panels(count: int, height: float = 2.6, columns: int = 3) -> tuple[Figure, list[Axes]]:
    columns = min(count, 2 if count == 4 and columns == 3 else columns)
    rows = -(-count // columns)
    figure = Figure(figsize=(10, height * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, k + 1) for k in range(count)]


def _over_time(ax: Axes, title: str, top: float | None) -> None:
    ax.set_title(title)
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter("{x:.0f}")
    ax.yaxis.set_major_formatter(THOUSANDS)
    if top is not None and np.isfinite(top):
        ax.set_ylim(0, 1.06 * top)


def _band(ax: Axes, result: xr.Dataset, name: str) -> float:
    """Draws a series with its 95% interval, and gives a top for its axis."""
    values, years = result[name].values, result[result[name].dims[0]].values
    wide = np.exp(Z95 * np.nan_to_num(result[f"sd_log_{name}"].values).clip(max=50))
    lower, upper, label = values / wide, values * wide, "95% interval"
    if f"{name}_lower" in result:
        lower, upper = (result[f"{name}_{end}"].fillna(result[name]).values for end in ("lower", "upper"))
        label += f" by {result.attrs['uncertainty']['method']}"
    ax.fill_between(years, lower, upper, color=INNER_BAND, linewidth=0, label=label)
    ax.plot(years, values, color=INK, linewidth=1.8, label="Estimate")
    if f"{name}_median" in result:
        ax.plot(years, result[f"{name}_median"], color=ACCENT, linewidth=1, label="Median of the draws")
    if name != "biomass":
        ax.axhline(1, color="black", linewidth=0.8, linestyle="--")
    return float(max(min(upper.max(), 2 * values.max()), 1.2 * (name != "biomass")))


def _status(result: xr.Dataset) -> Figure:
    figure, axes = _panels(3, 3.2)
    for ax, name in zip(axes, ("stock", "harvest", "biomass"), strict=True):
        _over_time(ax, result.attrs.get(f"{name}_basis", "Biomass at the start of the year"), _band(ax, result, name))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _ages(result: xr.Dataset) -> Figure:
    figure, (first, *others) = _panels(3, 3.2)
    recruits = result["numbers"].isel(age=0) / 1000
    first.bar(result["year"], recruits, color=INK)
    _over_time(first, f"Recruits at age {recruits['age'].item()}, thousands", float(recruits.max()))
    for ax, name, title in zip(others, ("numbers", "f"), ("Numbers", "F"), strict=True):
        scale = LogNorm() if name == "numbers" else None
        bar = figure.colorbar(ax.pcolormesh(result["year"], result["age"], result[name].values.T, norm=scale))
        bar.ax.yaxis.set_major_formatter(THOUSANDS)
        bar.minorticks_off()
        _over_time(ax, title, None)
        ax.set_ylabel("Age")
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
        ax.grid(False)
    return figure


def _each_series(result: xr.Dataset) -> Iterator[tuple[Any, ...]]:
    names = result["series_name"].values
    for name in dict.fromkeys(names):
        yield (
            name,
            *(result[f"series_{part}"].values[names == name] for part in ("time", "observed", "predicted", "sd_log")),
        )


def _series(result: xr.Dataset) -> Figure:
    every = list(_each_series(result))
    figure, axes = _panels(len(every))
    for ax, (name, time, observed, predicted, sd) in zip(axes, every, strict=True):
        wide = np.exp(Z95 * sd.clip(max=50))
        ax.vlines(time, observed / wide, observed * wide, color=ACCENT, linewidth=0.5, alpha=0.6)
        ax.plot(time, observed, "o", color=ACCENT, markersize=3.5, markerfacecolor="white", label="Observed")
        gaps = np.flatnonzero(np.diff(time) > 1.5 * np.median(np.diff(time))) + 1
        line = np.insert([time, predicted], gaps, np.nan, axis=1)
        ax.plot(*line, ".-", color=INK, linewidth=1.4, markersize=2, label="Predicted")
        _over_time(ax, name, max(min((observed * wide).max(), 1.5 * observed.max()), predicted.max()))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def _residuals(result: xr.Dataset) -> Figure:
    every = list(_each_series(result))
    figure, axes = _panels(len(every), 2.0)
    for ax, (name, time, observed, predicted, sd) in zip(axes, every, strict=True):
        residuals = np.log(observed / predicted) / sd
        ax.axhline(0, color="black", linewidth=0.8)
        ax.vlines(time, 0, residuals, color=INK, linewidth=0.8)
        ax.plot(time, residuals, "o", color=INK, markersize=3)
        ax.set_ylim(*(np.array([-1.1, 1.1]) * max(2.5, np.abs(residuals).max())))
        _over_time(ax, name, None)
    return figure


def _production(result: xr.Dataset) -> Figure:
    figure, (ax,) = _panels(1, 3.8)
    ax.plot(
        result["production_biomass"], result["production_surplus"], color=INK, linewidth=1.8, label="Surplus production"
    )
    _, time, catch, *_ = next(_each_series(result))
    years, starts = np.unique(np.floor(time), return_index=True)
    biomass, catch = np.interp(years, result["year"], result["biomass"]), np.add.reduceat(catch, starts)
    ax.plot(biomass, catch, "o-", color=ACCENT, linewidth=0.6, markersize=3.5, markerfacecolor="white", label="Catch")
    for k in (0, -1):
        ax.annotate(f"{years[k]:.0f}", (biomass[k], catch[k]), (4, 4), textcoords="offset points", fontweight="bold")
    if "b_msy" in result:
        ax.axvline(result["b_msy"].item(), color="black", linewidth=0.8, linestyle="--", label="Bmsy")
    ax.set(xlabel="Biomass", ylabel="A year's production or catch", xlim=(0, None), ylim=(0, None))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(THOUSANDS)
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def _priors(result: xr.Dataset) -> Figure:
    names = [f"parameter_{name}" for name in ("estimate", "sd_log", "prior_median", "prior_sd_log")]
    table = result[names].to_dataframe().dropna(subset=names[2])
    figure, axes = _panels(len(table), 1.9, columns=4)
    for ax, (name, estimate, sd, median, prior_sd) in zip(axes, table.itertuples(), strict=True):
        for label, centre, spread in (("Prior", median, prior_sd), ("Estimate", estimate, sd)):
            z = np.linspace(-3, 3, 101)
            x, density = centre * np.exp(z * min(spread, 20)), np.exp(-0.5 * z**2) / spread
            if label == "Prior":
                ax.fill_between(x, density, color=INNER_BAND, linewidth=0, label=label)
            else:
                ax.plot(x, density, color=INK, linewidth=1.6, label=label)
        ax.axvline(estimate, color=INK, linewidth=0.6)
        ax.set(title=name, xscale="log", yticks=[], ylim=(0, None))
        decades = np.ptp(np.log10(ax.get_xlim()))
        wide = LogLocator(subs=(1, 2, 5), numticks=9) if decades < 2 else LogLocator(numticks=4)
        ax.xaxis.set_major_locator(MaxNLocator(4) if decades < 0.8 else wide)
        ax.xaxis.set_major_formatter("{x:g}")
        ax.minorticks_off()
        ax.spines["left"].set_visible(False)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def _peels(result: xr.Dataset) -> Figure:
    figure, axes = _panels(result.sizes["ratio"], 3.6)
    colours = colormaps["plasma"](np.linspace(0.15, 0.8, result.sizes["peel"]))
    for ax, name in zip(axes, result["ratio"].values.tolist(), strict=True):
        top, year = _band(ax, result, name), result[name].dims[0]
        for peel, colour in zip(result["peel"].values, colours, strict=True):
            one = result[f"peel_{name}"].sel(peel=peel).dropna(year)
            if not one.size:
                continue
            if name == "biomass":
                top = max(top, float(one.max()))
            style = "-" if result["peel_converged"].sel(peel=peel) else ":"
            look = {"color": colour, "linestyle": style, "linewidth": 1.1, "marker": "o", "markersize": 4}
            ax.plot(one[year], one, markevery=[-1], label=f"To {one[year][-1].item()}", **look)
        rho = result["mohns_rho"].sel(ratio=name).item()
        _over_time(ax, result.attrs[f"{name}_basis"] + f" (Mohn's rho {rho:+.2f})" * bool(np.isfinite(rho)), top)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=7)
    return figure
