"""Slick's performance indicators. It has no axis of stocks, so each metric of each stock is an indicator."""

import tomllib
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from attrs import frozen

from fishframe.base.arrays import Array
from fishframe.mse.results.objectives import metric_of
from fishframe.mse.results.performance import performance
from fishframe.mse.results.views import views
from fishframe.mse.study.objective import Objective
from fishframe.registry.building import build
from fishframe.report.study.objectives import objective_label

_ROUNDING = 1e-9
_DIRECTIONS = {"higher": " Higher is better.", "lower": " Lower is better.", "neither": ""}


@frozen
class Indicator:
    """One metric of one stock or management area."""

    about: dict[str, Any]
    """Its row of indicators.csv."""
    scores: Array
    """[scenario, procedure, replicate]"""


def subject_name(stock: str, view: str) -> str:
    """A management area may have the name of a population, so it is marked."""
    return f"{stock} area" if view == "area" else stock


def indicators(results: xr.Dataset) -> list[Indicator]:
    """The study's objectives, each over its own years, and then all its metrics."""
    return [*_of_objectives(results), *_of_metrics(results)]


def _of_objectives(results: xr.Dataset) -> Iterator[Indicator]:
    settings = tomllib.loads(results.attrs["study"]).get("objectives", [])
    objectives: tuple[Objective, ...] = build(tuple[Objective, ...], settings)
    for number, objective in enumerate(objectives, 1):
        view = views(results)[objective.view]
        scores = performance(view, [metric_of(objective)]).isel(metric=0)
        first_year, last_year = objective.years or (None, None)
        demand = {
            "metric": objective.metric,
            "first_year": first_year,
            "last_year": last_year,
            "at_least": objective.at_least,
            "at_most": objective.at_most,
        }
        for stock in view["stock"].values.tolist() if objective.stock is None else [objective.stock]:
            subject = subject_name(stock, objective.view)
            naming = {
                "code": f"{objective.metric} {subject} (objective {number})",
                "label": objective_label(demand | {"stock": subject}),
                "group": "Objectives",
            }
            yield _indicator(scores.sel(stock=stock), naming)


def _of_metrics(results: xr.Dataset) -> Iterator[Indicator]:
    for view_name, view in views(results).items():
        for stock in view["stock"].values.tolist():
            subject = subject_name(stock, view_name)
            of_stock = view["performance"].sel(stock=stock).load()
            for symbol in view["metric"].values.tolist():
                scores = of_stock.sel(metric=symbol)
                unit = " (t)" if scores["metric_unit"].item() == "t" else ""
                naming = {"code": f"{symbol} {subject}", "label": f"{symbol} of {subject}{unit}", "group": subject}
                yield _indicator(scores, naming)


def _indicator(scores: xr.DataArray, naming: dict[str, str]) -> Indicator:
    values = scores.transpose("scenario", "procedure", "replicate").values
    values = np.where(np.isfinite(values), values, np.nan)
    unit = scores["metric_unit"].item()
    better = scores["metric_better"].item()
    about = naming | {
        "description": f"{scores['metric_summary'].item()}.{_DIRECTIONS[better]}",
        "unit": unit,
        "defined": _where_defined(values),
        "spider": _in_spider(values, unit, better),
    }
    return Indicator(about, values)


def _where_defined(scores: Array) -> str:
    is_missing = pd.isna(scores)
    if is_missing.all():
        return "never"
    return "partly" if is_missing.any() else "always"


def _in_spider(scores: Array, unit: str, better: str) -> str:
    """A spider chart needs values from 0 to 1, with the best outermost. A risk is therefore taken from 1."""
    means = scores.mean(axis=-1)
    is_share = unit == "fraction" and bool(((means >= 0) & (means <= 1 + _ROUNDING)).all())
    if not is_share or better == "neither":
        return "no"
    return "as it is" if better == "higher" else "reversed"
