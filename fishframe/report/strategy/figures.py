"""Risk curves (Maunder et al., Figures 1, 2, 4 and 5), and biomass at each answer (Davies and Harley, 2 and 3)."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from fishframe.report.strategy.tables import action_label, amount, drawn_answers, percent, question, strategy_rows
from fishframe.report.style import COLOURS, DASHES, INK, MARKERS, THOUSANDS, by_year, panels
from fishframe.tables.from_dataset import by_prefix

_RECENT = "#6b4a2b"


def risk_curves(result: xr.Dataset) -> Figure:
    """A panel for each target. Its lines are the cases; if there are several horizons too, each has a row."""
    curves, rows = by_prefix(result, "curve"), strategy_rows(result)
    cases, targets, horizons = (result[name].values.tolist() for name in ("case", "target", "horizon"))
    by_case = len(cases) > 1 or len(horizons) == 1
    lines = cases if by_case else horizons
    looks: list[dict[str, Any]] = [
        {"color": colour, "linestyle": dash, "marker": marker}
        for _, colour, dash, marker in zip(lines, cycle(COLOURS), cycle(DASHES), cycle(MARKERS))
    ]
    legend = [
        (Line2D([], [], **look), one if by_case else question("", one).removeprefix(", "))
        for one, look in zip(lines, looks, strict=True)
    ]
    if "logistic" in curves:
        legend.append((Line2D([], [], color="black", linewidth=0.7), "fitted logistic curve"))
    figure, grid = panels(len(horizons) if by_case else 1, targets, legend, height=3.1, left=0.8, gap=(0.14, 0.25))
    for r, axes in enumerate(grid):
        for target, ax in zip(targets, axes, strict=True):
            reach = 0.0
            for line, look in zip(lines, looks, strict=True):
                case, horizon = (line, horizons[r]) if by_case else (cases[0], line)
                curve, found = (_of(table, case, target, horizon) for table in (curves, rows))
                ax.plot(curve["value"], curve["probability"], **look, linewidth=1.7, markersize=0)
                ax.plot(found["value"], found["probability"], **look, linewidth=0, markersize=5)
                if "logistic" in curve:
                    ax.plot(curve["value"], curve["logistic"], color="black", linewidth=0.7)
                flat = curve["value"][curve["probability"] <= curve["probability"].min() + 0.01]
                reach = max(reach, 1.05 * flat.min(), *(1.1 * found["value"].dropna()))
            _frame(ax, result, curves["value"].min(), min(reach, curves["value"].max()) or curves["value"].max())
        when = question("", horizons[r]) if by_case else ""
        axes[0].set_ylabel(f"Probability of meeting the target{when}")
    return figure


def _of(table: pd.DataFrame, case: str, target: str, horizon: float) -> pd.DataFrame:
    timely = table["horizon"].isna() | (table["horizon"] == horizon)
    return table[(table["case"] == case) & (table["target"] == target) & timely]


def _frame(ax: Axes, result: xr.Dataset, least: float, most: float) -> None:
    for probability in result["probability"].values:
        ax.axhline(probability, color="#777777", linewidth=0.7, linestyle="--", zorder=0)
    if least < result.attrs["recent"] < most:
        ax.axvline(result.attrs["recent"], color="#bbbbbb", linewidth=0.8, zorder=0)
    ax.set(xlim=(least, max(most, 1.01 * least)), ylim=(0, 1.02), xlabel=action_label(result))
    ax.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 2.5, 5, 10]))
    ax.xaxis.set_major_formatter(THOUSANDS)


def _answers(result: xr.Dataset) -> tuple[pd.DataFrame, pd.DataFrame]:
    tracks = by_prefix(result, "track")
    return drawn_answers(result), tracks[tracks["case"] == result["case"].values[0]]


def strategy_ssb(result: xr.Dataset) -> Figure:
    """A panel for each target and probability."""
    rows, tracks = _answers(result)
    tracks = tracks[tracks["name"] == result.attrs["stock"]]
    past, recent = tracks[tracks["value"].isna()], tracks[tracks["value"] == result.attrs["recent"]]
    targets, probabilities = rows["target"].unique().tolist(), rows["probability"].unique().tolist()
    legend = [
        (Line2D([], [], color=INK), "at the answer"),
        (Line2D([], [], color=_RECENT, linestyle="-."), f"at recent {result.attrs['action']}"),
        (Line2D([], [], color=COLOURS[1], linestyle="--"), "the limit, as a mean over the replicates"),
    ]
    figure, grid = panels(
        len(targets), [f"Probability {percent(p)}" for p in probabilities], legend, height=2.2, left=1.25
    )
    for row in rows.to_dict("records"):
        ax = grid[targets.index(row["target"])][probabilities.index(row["probability"])]
        track = tracks[tracks["value"] == row["value"]]
        ax.fill_between(track["year"], track["lower"], track["upper"], color="#c6d9ec", linewidth=0)
        _after(ax, past, track, color=INK)
        _after(ax, past, recent, color=_RECENT, linestyle="-.")
        ax.plot(past["year"], past["ssb"], color="black")
        ax.axhline(row["limit"], color=COLOURS[1], linestyle="--", linewidth=1)
        ax.text(
            0.02, 0.97, f"{result.attrs['action']} {amount(result, row['value'])}", va="top", transform=ax.transAxes
        )
    shown = tracks[tracks["value"].isna() | tracks["value"].isin([*rows["value"], result.attrs["recent"]])]
    top = 1.12 * np.nanmax([*shown["upper"], *shown["ssb"], *rows["limit"]])
    symbol = result.attrs["stock_basis"].partition("/")[0]
    by_year(grid, np.unique(tracks["year"]), [f"{one}\n{symbol} (t)" for one in targets], [top] * len(targets))
    return figure


def other_stocks(result: xr.Dataset) -> Figure:
    """A row for each other stock, and a column for each kind of recruitment."""
    rows, tracks = _answers(result)
    tracks = tracks[tracks["name"] != result.attrs["stock"]]
    names, kinds = tracks["name"].unique().tolist(), [one for one in tracks["recruitment"].unique() if one]
    looks: list[tuple[float, str, dict[str, Any]]] = [(1.0, "recent effort", {"color": _RECENT, "linewidth": 2.2})]
    for row, colour, marker in zip(rows.to_dict("records"), cycle(COLOURS), cycle(MARKERS)):
        label = f"{row['target']}, {percent(row['probability'])}: effort {amount(result, row['value'])}"
        looks.append((row["value"], label, {"color": colour, "marker": marker, "markersize": 3.5, "linewidth": 1.2}))
    legend = [(Line2D([], [], **look), label) for _, label, look in looks]
    titles = [f"{kind.capitalize()} recruitment" for kind in kinds]
    figure, grid = panels(len(names), titles, legend, height=2.2, left=1.15, legend_columns=3)
    for name, axes in zip(names, grid, strict=True):
        own = tracks[tracks["name"] == name]
        past = own[own["value"].isna()]
        for kind, ax in zip(kinds, axes, strict=True):
            ax.plot(past["year"], past["ssb"], color="black")
            for value, _, look in looks:
                _after(ax, past, own[(own["value"] == value) & (own["recruitment"] == kind)], **look)
    tops = [1.08 * tracks.loc[tracks["name"] == name, "ssb"].max() for name in names]
    by_year(grid, np.unique(tracks["year"]), [f"{name}\nSSB (t)" for name in names], tops)
    return figure


def _after(ax: Axes, past: pd.DataFrame, track: pd.DataFrame, **look: Any) -> None:
    joined = pd.concat([past.tail(1), track])
    ax.plot(joined["year"], joined["ssb"], **look)
