"""Risk curves (Maunder et al., Figures 1, 2, 4 and 5), and biomass at each answer (Davies and Harley, 2 and 3).

Each figure's data are two long tables: `answer_*`, and `curve_*` or `track_*`. A track whose value is NaN is history.
"""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishframe.components.values.figure import FigureSpec
from fishframe.report.panels import panels, share_years
from fishframe.report.plotting import GivenAxes
from fishframe.report.scales import format_ticks, round_ticks
from fishframe.report.strategy.tables import amount, drawn_answers, horizon_text, percent, strategy_rows, with_horizon
from fishframe.report.style import COLOURS, DASHES, INK, MARKERS, Look, line_entry
from fishframe.report.tables import ACTION_LABELS
from fishframe.tables.from_dataset import by_prefix

_RECENT_COLOUR = "#6b4a2b"
_AT_RECENT: Look = {"color": _RECENT_COLOUR, "linestyle": "-."}
_LIMIT: Look = {"color": COLOURS[1], "linestyle": "--"}
_LOGISTIC: Look = {"color": "black", "linewidth": 0.7}
_ANSWER_COLUMNS = ["case", "target", "horizon", "probability", "value", "limit"]


def risk_figure(result: xr.Dataset) -> FigureSpec:
    data = _long_tables(result, strategy_rows(result), "curve", by_prefix(result, "curve"))
    return FigureSpec(
        name="risk-curves",
        heading=f"Probability of meeting the target at each {result.attrs['action']}",
        caption="Dashed lines are the probabilities asked for, and markers the answers.",
        draw=draw_risk_curves,
        data=data.assign_coords({axis: result[axis].values for axis in ("case", "target", "horizon", "probability")}),
    )


def ssb_figure(result: xr.Dataset) -> FigureSpec:
    tracks = _first_case_tracks(result)
    return FigureSpec(
        name="strategy-ssb",
        heading="Spawning biomass at each answer",
        caption=_naming_the_case("Lines are means, and bands hold 90% of the replicates.", result),
        draw=draw_ssb,
        data=_long_tables(result, drawn_answers(result), "track", tracks[tracks["name"] == result.attrs["stock"]]),
    )


def other_stocks_figure(result: xr.Dataset) -> FigureSpec:
    tracks = _first_case_tracks(result)
    return FigureSpec(
        name="other-stocks",
        heading="The other stocks",
        caption=_naming_the_case("Means over the replicates, at the answers for the longest horizon.", result),
        draw=draw_other_stocks,
        data=_long_tables(result, drawn_answers(result), "track", tracks[tracks["name"] != result.attrs["stock"]]),
    )


def _first_case_tracks(result: xr.Dataset) -> pd.DataFrame:
    tracks = by_prefix(result, "track")
    return tracks[tracks["case"] == str(result["case"].values[0])]


def _naming_the_case(caption: str, result: xr.Dataset) -> str:
    if result.sizes["case"] > 1:
        return f"{caption} These are for {result['case'].values[0]}."
    return caption


def _long_tables(result: xr.Dataset, answers: pd.DataFrame, prefix: str, table: pd.DataFrame) -> xr.Dataset:
    variables = {f"answer_{name}": ("answer", answers[name].to_numpy()) for name in _ANSWER_COLUMNS}
    variables |= {f"{prefix}_{name}": (prefix, table[name].to_numpy()) for name in table.columns}
    about = {key: result.attrs[key] for key in ("action", "recent", "stock_basis", "steps_a_year")}
    return xr.Dataset(variables, attrs=about)


def draw_risk_curves(data: xr.Dataset, given: GivenAxes = None) -> Figure:
    """A column for each target. The lines are the cases, with a row for each horizon; with one case, the horizons."""
    cases = data["case"].values.tolist()
    targets = data["target"].values.tolist()
    horizons = data["horizon"].values.tolist()
    y_label = "Probability of meeting the target"
    if len(cases) > 1 or len(horizons) == 1:
        line_labels = cases
        row_labels = [with_horizon(data, y_label, horizon) for horizon in horizons]
        lines_by_row = [[(case, horizon) for case in cases] for horizon in horizons]
    else:
        line_labels = [horizon_text(data, horizon) for horizon in horizons]
        row_labels = [y_label]
        lines_by_row = [[(cases[0], horizon) for horizon in horizons]]

    looks: list[Look] = [
        {"color": colour, "linestyle": dashes, "marker": marker}
        for _, colour, dashes, marker in zip(line_labels, cycle(COLOURS), cycle(DASHES), cycle(MARKERS))
    ]
    legend = [line_entry(label, **look) for label, look in zip(line_labels, looks, strict=True)]
    curves = by_prefix(data, "curve")
    answers = by_prefix(data, "answer")
    if "logistic" in curves:
        legend.append(line_entry("fitted logistic curve", **_LOGISTIC))

    figure, grid = panels(len(row_labels), targets, legend, height=3.1, left=0.8, gap=(0.14, 0.25), given=given)
    for row, row_label, lines in zip(grid, row_labels, lines_by_row, strict=True):
        for axes, target in zip(row, targets, strict=True):
            needed = 0.0
            for (case, horizon), look in zip(lines, looks, strict=True):
                curve = _rows_of(curves, case, target, horizon)
                on_curve = _rows_of(answers, case, target, horizon)
                _draw_risk_curve(axes, curve, on_curve, look)
                needed = max(needed, *_values_to_show(curve, on_curve))
            highest = curves["value"].max()
            _frame_risk(axes, data, left=curves["value"].min(), right=min(needed, highest) or highest)
        row[0].set_ylabel(row_label)
    return figure


def _rows_of(table: pd.DataFrame, case: str, target: str, horizon: float) -> pd.DataFrame:
    """A target without a horizon has the same rows at every horizon."""
    at_horizon = table["horizon"].isna() | (table["horizon"] == horizon)
    return table[(table["case"] == case) & (table["target"] == target) & at_horizon]


def _draw_risk_curve(axes: Axes, curve: pd.DataFrame, answers: pd.DataFrame, look: Look) -> None:
    axes.plot(curve["value"], curve["probability"], **look, linewidth=1.7, markersize=0)
    axes.plot(answers["value"], answers["probability"], **look, linewidth=0, markersize=5)
    if "logistic" in curve:
        axes.plot(curve["value"], curve["logistic"], **_LOGISTIC)


def _values_to_show(curve: pd.DataFrame, answers: pd.DataFrame) -> list[float]:
    """The axis goes a little beyond every answer, and beyond the point where the curve has become flat."""
    is_flat = curve["probability"] <= curve["probability"].min() + 0.01
    return [1.05 * curve["value"][is_flat].min(), *(1.1 * answers["value"].dropna())]


def _frame_risk(axes: Axes, data: xr.Dataset, left: float, right: float) -> None:
    for probability in data["probability"].values:
        axes.axhline(probability, color="#777777", linewidth=0.7, linestyle="--", zorder=0)
    if left < data.attrs["recent"] < right:
        axes.axvline(data.attrs["recent"], color="#bbbbbb", linewidth=0.8, zorder=0)
    axes.set(xlim=(left, max(right, 1.01 * left)), ylim=(0, 1.02), xlabel=ACTION_LABELS[data.attrs["action"]])
    round_ticks(axes.xaxis, 7)
    format_ticks(axes.xaxis)


def draw_ssb(data: xr.Dataset, given: GivenAxes = None) -> Figure:
    """A row for each target, and a column for each probability."""
    action = data.attrs["action"]
    answers = by_prefix(data, "answer")
    tracks = by_prefix(data, "track")
    past = tracks[tracks["value"].isna()]
    at_recent = tracks[tracks["value"] == data.attrs["recent"]]
    targets = answers["target"].unique().tolist()
    probabilities = answers["probability"].unique().tolist()
    legend = [
        line_entry("at the answer", color=INK),
        line_entry(f"at recent {action}", **_AT_RECENT),
        line_entry("the biomass in the target (mean of the replicates)", **_LIMIT),
    ]
    titles = [f"Probability {percent(probability)}" for probability in probabilities]
    figure, grid = panels(len(targets), titles, legend, height=2.2, left=1.25, given=given)
    for answer in answers.to_dict("records"):
        axes = grid[targets.index(answer["target"])][probabilities.index(answer["probability"])]
        track = tracks[tracks["value"] == answer["value"]]
        axes.fill_between(track["year"], track["lower"], track["upper"], color="#c6d9ec", linewidth=0)
        _draw_from_history(axes, past, track, color=INK)
        _draw_from_history(axes, past, at_recent, **_AT_RECENT)
        axes.plot(past["year"], past["ssb"], color="black")
        axes.axhline(answer["limit"], linewidth=1, **_LIMIT)
        axes.text(0.02, 0.97, f"{action} {amount(action, answer['value'])}", va="top", transform=axes.transAxes)

    shown = tracks[tracks["value"].isna() | tracks["value"].isin([*answers["value"], data.attrs["recent"]])]
    top = 1.12 * np.nanmax([*shown["upper"], *shown["ssb"], *answers["limit"]])
    biomass, _, _ = data.attrs["stock_basis"].partition("/")
    row_labels = [f"{target}\n{biomass} (t)" for target in targets]
    share_years(grid, np.unique(tracks["year"]), row_labels, [top] * len(targets))
    return figure


def draw_other_stocks(data: xr.Dataset, given: GivenAxes = None) -> Figure:
    """A row for each other stock, and a column for each kind of recruitment."""
    tracks = by_prefix(data, "track")
    stocks = tracks["name"].unique().tolist()
    recruitments = [kind for kind in tracks["recruitment"].unique() if kind]
    lines = _effort_lines(data)
    legend = [line_entry(label, **look) for _, label, look in lines]
    titles = [f"{kind.capitalize()} recruitment" for kind in recruitments]
    figure, grid = panels(len(stocks), titles, legend, height=2.2, left=1.15, legend_columns=3, given=given)
    tops = []
    for stock, row in zip(stocks, grid, strict=True):
        of_stock = tracks[tracks["name"] == stock]
        past = of_stock[of_stock["value"].isna()]
        for kind, axes in zip(recruitments, row, strict=True):
            axes.plot(past["year"], past["ssb"], color="black")
            of_kind = of_stock[of_stock["recruitment"] == kind]
            for effort, _, look in lines:
                _draw_from_history(axes, past, of_kind[of_kind["value"] == effort], **look)
        tops.append(1.08 * of_stock["ssb"].max())
    share_years(grid, np.unique(tracks["year"]), [f"{stock}\nSSB (t)" for stock in stocks], tops)
    return figure


def _effort_lines(data: xr.Dataset) -> list[tuple[float, str, Look]]:
    """The effort, the label and the look of each line: recent effort first, and then each answer."""
    lines: list[tuple[float, str, Look]] = [(1.0, "recent effort", {"color": _RECENT_COLOUR, "linewidth": 2.2})]
    for answer, colour, marker in zip(by_prefix(data, "answer").to_dict("records"), cycle(COLOURS), cycle(MARKERS)):
        effort = amount(data.attrs["action"], answer["value"])
        label = f"{answer['target']}, {percent(answer['probability'])}: effort {effort}"
        lines.append((answer["value"], label, {"color": colour, "marker": marker, "markersize": 3.5, "linewidth": 1.2}))
    return lines


def _draw_from_history(axes: Axes, past: pd.DataFrame, track: pd.DataFrame, **look: Any) -> None:
    """Draw a projected track, joined to the last year of history."""
    joined = pd.concat([past.tail(1), track])
    axes.plot(joined["year"], joined["ssb"], **look)
