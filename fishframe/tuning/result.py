"""The answer of a tuning, as the labelled dataset that `tune` returns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from fishframe.base.arrays import Array
from fishframe.mse.results.performance import monte_carlo_error
from fishframe.mse.results.points import points_of, with_points_named
from fishframe.mse.study.study import Study
from fishframe.tuning.question import TuningQuestion
from fishframe.tuning.search import SearchResult

_SEEDS = 2**63
"""A seed must be less than this."""


def fresh_seed(study: Study) -> int:
    """The seed of the replicates on which a tuned value is confirmed."""
    return (study.seed + 1) % _SEEDS


def tuned_settings(question: TuningQuestion, searches: Sequence[SearchResult]) -> dict[str, Any]:
    """The settings that put the tuned values into the study. There are none unless every stock meets its target."""
    if all(search.status in ("met", "jump") for search in searches):
        return question.changes([search.point.value for search in searches])
    return {}


def tuning_dataset(question: TuningQuestion, searches: Sequence[SearchResult], fresh: xr.Dataset | None) -> xr.Dataset:
    """`searches` are by stock. `fresh` is the run of the tuned values on fresh replicates, if values were found."""
    unknown = np.full(len(searches), np.nan)
    closest = np.array([search.point.value for search in searches])
    in_search = np.array([search.point.mean for search in searches])
    curve_value, curve_mean, curve_mc_se = _curves(searches)
    achieved, mc_se = (unknown, unknown) if fresh is None else _achieved(question, fresh)
    by_stock = {
        "parameter": [str(parameter) for parameter in question.parameters],
        "status": [search.status for search in searches],
        "value": unknown if fresh is None else closest,
        "value_mc_se": [searches[0].value_error()] if len(searches) == 1 else unknown,
        "achieved": achieved,
        "mc_se": mc_se,
        "in_search": in_search,
        "in_search_mc_se": [search.point.error for search in searches],
        "closest": closest,
        "reachable_lower": np.minimum(np.nanmin(curve_mean, axis=1), in_search),
        "reachable_upper": np.maximum(np.nanmax(curve_mean, axis=1), in_search),
        "curve_alone": [search.alone for search in searches],
    }
    variables: dict[str, Any] = {name: ("stock", values) for name, values in by_stock.items()}
    variables["curve_value"] = (("stock", "point"), curve_value)
    variables["curve_mean"] = (("stock", "point"), curve_mean)
    variables["curve_mc_se"] = (("stock", "point"), curve_mc_se)
    return xr.Dataset(variables, coords={"stock": list(question.stocks)}, attrs=_about(question))


def _curves(searches: Sequence[SearchResult]) -> tuple[Array, Array, Array]:
    """The values that were tried, the metric's means and their errors. Each is [stock, point], padded with NaN."""
    shape = len(searches), max(len(search.curve) for search in searches)
    values = np.full(shape, np.nan)
    means = np.full(shape, np.nan)
    errors = np.full(shape, np.nan)
    for row, search in enumerate(searches):
        for column, point in enumerate(search.curve):
            values[row, column] = point.value
            means[row, column] = point.mean
            errors[row, column] = point.error
    return values, means, errors


def _achieved(question: TuningQuestion, fresh: xr.Dataset) -> tuple[Array, Array]:
    """The metric's mean over the fresh replicates, and its Monte Carlo standard error. Each is [stock]."""
    scores = question.scores(question.aim.measure(fresh))
    return scores.mean(axis=1), monte_carlo_error(scores)


def _about(question: TuningQuestion) -> dict[str, Any]:
    study = question.study
    points = points_of(case.outline for case in question.cases.values())
    return {
        "study": study.title or study.name,
        "procedure": question.name,
        "scenario": question.scenario,
        "metric": question.metric.symbol,
        "metric_summary": with_points_named(question.metric.summary, points),
        "metric_unit": question.metric.unit,
        "parameter_unit": question.parameters[0].unit(question.procedure),
        "target": question.goal.target,
        "replicates": study.replicates,
        "seed": study.seed,
        "fresh_seed": fresh_seed(study),
    }
