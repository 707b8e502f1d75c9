"""The periods between two catches for which no catch is known, and what the fit estimates for them."""

from typing import TYPE_CHECKING

import attrs
import numpy as np

from fishframe import Series
from fishframe_kernels.search import Optimum
from fishframe_spict.fit.inference import Inference, standard_error
from fishframe_spict.fit.problem import Problem

if TYPE_CHECKING:
    import pandas as pd

_SHORTEST_GAP = 1e-3
"""Two catches that are closer than this, in years, have no gap between them."""


def gaps_in(catch: Series) -> list[tuple[float, float, float]]:
    """The start and the end of each gap, and the duration of the catch before it."""
    ends = catch.time + catch.duration
    between = zip(ends[:-1].tolist(), catch.time[1:].tolist(), catch.duration[:-1].tolist(), strict=True)
    return [(start, end, duration) for start, end, duration in between if end > start + _SHORTEST_GAP]


def gap_text(start: float, end: float) -> str:
    """Whole years are named from the first to the last that is unknown. Other gaps are named by their times."""
    if start % 1 or end % 1:
        return f"between the times {start:g} and {end:g}"
    if end - start == 1:
        return f"in {start:g}"
    return f"from {start:g} to {end - 1:g}"


def _is_whole(steps: float) -> bool:
    return round(steps) > 0 and abs(steps - round(steps)) < _SHORTEST_GAP


def estimated_catches(problem: Problem, optimum: Optimum) -> "pd.DataFrame | None":
    """The catch in each unknown period, and the standard error of its log. It is None if there are no gaps."""
    import pandas as pd

    periods = [
        (time, min(duration, end - time))
        for start, end, duration in gaps_in(problem.reported_catch)
        for time in np.arange(start, end - _SHORTEST_GAP, duration).tolist()
    ]
    # The model has no catch for a period that is not a whole number of its steps.
    periods = [(time, duration) for time, duration in periods if _is_whole(duration * problem.steps)]
    if not periods:
        return None
    times, durations = np.array(periods).T
    catch = problem.catch
    order = np.argsort(np.append(catch.time, times))
    with_gaps = attrs.evolve(
        catch,
        time=np.append(catch.time, times)[order],
        duration=np.append(catch.duration, durations)[order],
        value=np.append(catch.value, np.full(len(times), np.nan))[order],
        relative_error=np.append(catch.relative_error, np.ones(len(times)))[order],
    )
    predicting = problem.with_catch(with_gaps)
    unknown = np.flatnonzero(np.isnan(with_gaps.value))
    inference = Inference(predicting, optimum)
    log_catch, loadings = inference.of(lambda _, states: predicting.log_catches(states)[unknown])
    sd_log = standard_error(inference.catch_variances[unknown], loadings)
    return pd.DataFrame({"series": catch.name, "time": times, "predicted": np.exp(log_catch), "sd_log": sd_log})
