"""The limits, ticks and titles of a figure's axes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from fishframe.report.style import GRID

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.ticker import Locator

_INCHES_PER_TICK = 0.8


def label_axes(axes: Axes, x_label: str, y_label: str) -> None:
    """The labels stay text even on a user's own axes, where the report's settings are not in force."""
    axes.set_xlabel(x_label, parse_math=False)
    axes.set_ylabel(y_label, parse_math=False)


def round_ticks(axis: Axis, intervals: int, steps: Sequence[float] = (1, 2, 2.5, 5, 10), **options: Any) -> None:
    """Put the ticks at round numbers, with at most so many intervals."""
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator(intervals, steps=steps, **options))


def year_locator(intervals: int) -> Locator:
    """Finds round years, with at most so many intervals."""
    from matplotlib.ticker import MaxNLocator

    return MaxNLocator(intervals, integer=True, steps=[1, 2, 5, 10])


def name_ticks(axis: Axis, names: Sequence[str]) -> None:
    """Write the names at 0, 1, 2 and so on. Unlike `set_ticks`, this makes no artists yet."""
    from matplotlib.ticker import FixedFormatter, FixedLocator

    axis.set_major_locator(FixedLocator(range(len(names))))
    axis.set_major_formatter(FixedFormatter(names))


def format_ticks(axis: Axis, *, as_percent: bool = False) -> None:
    """Write the ticks' numbers in full, with commas between the thousands; or write shares as percentages."""
    from matplotlib.ticker import PercentFormatter

    if as_percent:
        axis.set_major_formatter(PercentFormatter(1))
    else:
        axis.set_major_formatter(lambda value, _: f"{value:,.10g}")


def frame_metric(axes: Axes, x_label: str, *, y_is_share: bool, x_is_share: bool = False) -> None:
    """Finish a panel of a metric against a setting or another metric, once its lines are drawn."""
    low, high = axes.get_ylim()
    if y_is_share and low > -0.1 and high < 1.1:
        axes.set_ylim(-0.04, 1.08)
    elif low > 0:
        axes.set_ylim(0, 1.08 * high)

    steps = (1, 2, 2.5, 4, 5, 10)
    round_ticks(axes.yaxis, 5, steps, min_n_ticks=3)
    if axes.get_xscale() == "linear":
        inches = axes.bbox.width / axes.figure.dpi
        round_ticks(axes.xaxis, max(2, min(8, int(inches / _INCHES_PER_TICK))), steps, min_n_ticks=3)
        left, right = axes.get_xlim()
        last = right - (right - left) / 25  # A label at the very edge would be cut off.
        axes.set_xticks([tick for tick in axes.get_xticks() if left <= tick <= last])
    format_ticks(axes.xaxis, as_percent=x_is_share)
    format_ticks(axes.yaxis, as_percent=y_is_share)
    axes.set_xlabel(x_label)
    axes.grid(color=GRID)
