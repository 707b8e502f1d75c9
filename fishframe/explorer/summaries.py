"""The numbers that the page shows, as plain lists.

The page has one list of subjects: the populations, and then any management areas. Every list here follows it.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import tomli_w
import xarray as xr

from fishframe.base.arrays import Array
from fishframe.base.json_values import for_json
from fishframe.components.metric import Metric
from fishframe.components.values.quadrants import quadrants
from fishframe.mse.results.performance import monte_carlo_error, performance
from fishframe.mse.results.reference_set import with_reference_set
from fishframe.mse.results.views import views
from fishframe.mse.study.reference_set import HasRole

QUANTITIES = {
    "ssb_ratio": "SSB/SSBmsy",
    "catch": "Catch (t)",
    "f_ratio": "F/Fmsy",
    "tac": "TAC (t)",
    "ssb": "SSB (t)",
}
"""The variables that have a time series, with their labels."""

PAST_YEARS = 15
"""A time series starts with this many years of history."""

_LEVELS = (0.05, 0.5, 0.95)
_SINGLE_REPLICATES = 3


def replicate_scores(results: xr.Dataset, metrics: Sequence[Metric]) -> xr.DataArray:
    """Each replicate's metrics, over (scenario, procedure, stock, metric, replicate), with the subjects as `stock`.

    As in `run`, a management area has only the metrics that say what they read.
    """
    by_view = [
        performance(view, metrics, wanted=[name == "population" or bool(metric.reads) for metric in metrics]).values
        for name, view in views(results).items()
    ]
    dims = ("scenario", "procedure", "stock", "metric", "replicate")
    return xr.DataArray(np.concatenate(by_view, axis=2), {"scenario": results["scenario"].values}, dims)


def with_weighted_mean(scores: xr.DataArray, scenarios: Mapping[str, HasRole]) -> xr.DataArray:
    """`with_reference_set`, for scores whose results carry no study."""
    roles = {name: {"role": scenario.role, "weight": scenario.weight} for name, scenario in scenarios.items()}
    written = {name: {key: value for key, value in role.items() if value is not None} for name, role in roles.items()}
    study = tomli_w.dumps({"scenarios": written})
    return with_reference_set(scores, xr.Dataset(coords={"scenario": scores["scenario"]}, attrs={"study": study}))


def score_summaries(scores: Array, graded: Array) -> list[dict[str, Any]]:
    """From scores [subject, metric, replicate], each metric's mean and Monte Carlo error by subject.

    `graded` is `count_graded`, [subject, metric]. `yesOrNo` marks where it is zero, since an objective is then judged
    by the binomial error.
    """
    return [
        {
            "mean": for_json(of_metric.mean(axis=1)),
            "error": for_json(monte_carlo_error(of_metric)),
            "yesOrNo": (counts == 0).tolist(),
        }
        for of_metric, counts in zip(np.ascontiguousarray(scores.swapaxes(0, 1)), graded.T, strict=True)
    ]


def time_series(results: xr.Dataset) -> list[dict[str, Any]]:
    """For each subject of one procedure in one scenario: the bands of each quantity, and the Kobe shares by year."""
    subjects: list[dict[str, Any]] = []
    for view in views(results).values():
        paths = {name: _with_past(view, name) for name in QUANTITIES if name in view}
        for position in range(view.sizes["stock"]):
            of_subject = {name: values[position] for name, values in paths.items()}
            series = {name: _bands(values) for name, values in of_subject.items()}
            if "ssb_ratio" in of_subject and "f_ratio" in of_subject:
                series["kobe"] = _kobe_shares(of_subject["ssb_ratio"], of_subject["f_ratio"])
            subjects.append(series)
    return subjects


def _with_past(view: xr.Dataset, name: str) -> Array:
    """A variable [subject, replicate, year]. One without a history, such as the TAC, is NaN in the past."""
    future = view.variables[name].transpose("scenario", "procedure", "stock", "replicate", "year").values[0, 0]
    past_years = min(PAST_YEARS, view.sizes["history_year"])
    if f"history_{name}" in view:
        history = view.variables[f"history_{name}"].transpose("scenario", "stock", "replicate", "history_year")
        past = history[0, :, :, -past_years:].values
    else:
        past = np.full((*future.shape[:2], past_years), np.nan)
    return np.concatenate([past, future], axis=-1, dtype=float)


def _bands(values: Array) -> dict[str, Any]:
    """From values [replicate, year], the median, the 5% and 95% points, and the first replicates."""
    with np.errstate(invalid="ignore"):  # an infinite ratio has no quantile, and is left out of the figure
        lower, median, upper = np.quantile(values, _LEVELS, axis=0)
    singles = [_for_drawing(replicate) for replicate in values[:_SINGLE_REPLICATES]]
    return {
        "lower": _for_drawing(lower),
        "median": _for_drawing(median),
        "upper": _for_drawing(upper),
        "singles": singles,
    }


def _kobe_shares(ssb_ratio: Array, f_ratio: Array) -> dict[str, Any]:
    """As in kobe.csv, a share is of the replicates that have a status."""
    counts = {name: (inside == 1).sum(axis=0) for name, inside in quadrants(ssb_ratio, f_ratio).items()}
    with np.errstate(invalid="ignore"):
        return {name: _for_drawing(count / sum(counts.values())) for name, count in counts.items()}


def _for_drawing(values: Array) -> list[float | None]:
    """Five digits are more than a figure shows, and they keep the exported file small."""
    is_finite = np.isfinite(values).tolist()
    return [float(f"{value:.5g}") if finite else None for value, finite in zip(values.tolist(), is_finite, strict=True)]
