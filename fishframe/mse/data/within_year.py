"""Timing as it really is: a TAC that starts within the year, a survey of that same year, and real index values.

An operating model fishes whole calendar years. So where a TAC starts in July, a calendar year's TAC is made of the
last months of one TAC and the first months of the next.
"""

from collections.abc import Mapping

import attrs
import numpy as np

from fishframe.base.errors import InputError, require_known
from fishframe.components.values.cycle import Advice
from fishframe.mse.data.plan import DataPlan

MONTHS = 12
_ROUNDING = 1e-9


def for_calendar_year(
    previous: Mapping[str, Advice], current: Mapping[str, Advice], share_before_start: float
) -> dict[str, Advice]:
    """Each stock's TAC for a calendar year, from the one that ends in it and the one that starts in it."""
    by_stock = {}
    for stock, advice in current.items():
        tac = share_before_start * np.asarray(previous[stock].tac) + (1 - share_before_start) * np.asarray(advice.tac)
        if np.isnan(tac).any() or advice.fleet_effort or advice.size_limit is not None:
            cause = f"only a TAC can start within the year, but the advice for {stock} holds an effort, an F or a size."
            raise InputError(cause, "management.start_month")
        by_stock[stock] = attrs.evolve(advice, tac=tac)
    return by_stock


def same_year_indices(plan: DataPlan) -> list[str]:
    """The indices whose value reaches a meeting in time for the advice that starts in that same year."""
    timings = {name: timing for name, timing in plan.timing.items() if name in plan.outline.indices}
    return [name for name, timing in timings.items() if plan.lag(timing) + plan.advice_lag == 0]


def require_observed_before_advice(plan: DataPlan, name: str) -> None:
    """Refuse an index of the year of the advice, unless it is taken before that advice starts."""
    index = plan.outline.indices[name]
    if index.season is None:
        cause = "is 0, as management.advice_lag is, but the index is a mean over the whole year in which advice starts."
        raise InputError(f"{cause} Give the index a season.", "lag")
    frame = plan.outline.sampling_frames.get(index.stock)
    time = (index.season - 1 + index.into_season) / (frame.seasons if frame else 1)
    if time > plan.advice_start + _ROUNDING:
        raise InputError(
            f"is 0, as management.advice_lag is, but the index is taken {time * MONTHS:.3g} months into the year, "
            "after the advice starts. Make management.start_month later.",
            "lag",
        )


def require_real_values_fit(plan: DataPlan, real_values: Mapping[str, tuple[float, ...]]) -> None:
    """Real values make sense only on the scale of the real index."""
    require_known("index", real_values, plan.outline.indices, "observed_indices")
    for name in real_values:
        index = plan.outline.indices[name]
        if not index.published and index.q is None:
            cause = "needs an index on the real scale. Give the index its published values or its q."
            raise InputError(cause, f"observed_indices.{name}")


def on_timing(plan: DataPlan, share_before_start: float, real_values: Mapping[str, tuple[float, ...]]) -> list[str]:
    """Sentences for the report."""
    sentences = []
    if plan.advice_start:
        sentences.append(
            f"Each TAC is for twelve months from month {round(plan.advice_start * MONTHS) + 1}, and the results list "
            f"it in the year in which it starts. It is assumed that {share_before_start:.0%} of it is taken in the "
            "next calendar year. A calendar year's catch is spread over its seasons as usual."
        )
    for name in same_year_indices(plan):
        sentences.append(
            f'A meeting can use "{name}" of the year in which its advice starts. It sees the value that the previous '
            "advice would give, and later meetings see the value after that year's actual fishing."
        )
    for name, values in real_values.items():
        years = [str(plan.outline.history.stop + elapsed) for elapsed in np.flatnonzero(~np.isnan(values))]
        sentences.append(
            f'The index "{name}" has its real value in {", ".join(years)} in every replicate. These values change '
            "neither the true stock nor the errors of later years."
        )
    return sentences
