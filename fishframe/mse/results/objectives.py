"""Which procedures meet the objectives, and where the replicates are too few to tell."""

import tomllib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.base.arrays import Array, Flags
from fishframe.base.errors import within
from fishframe.components.metric import Metric
from fishframe.mse.results.performance import performance
from fishframe.mse.results.reference_set import mean_and_error, stored_scenarios, with_reference_set
from fishframe.mse.results.views import views
from fishframe.mse.results.windows import over_window
from fishframe.mse.study.objective import Objective, require_objectives_fit, sign_of
from fishframe.mse.study.reference_set import REFERENCE_SET, reference_weights
from fishframe.registry.building import build
from fishframe.registry.discovery import find

CLOSE = 2.0
"""A value is too close to call if it is within this many Monte Carlo standard errors of its threshold."""

WORST_FIRST = ("fails", "undefined", "too close", "meets")
"""The verdicts. That on several objectives is the worst of their own."""

Judged = dict[Any, Any]
"""A row of the objectives table."""

_ROUNDING = 1e-12
"""A mean that misses its threshold by less than this share has missed it only by rounding."""

_COLUMNS = ("scenario", "procedure", "stock", "metric", "value", "mc_se", "met", "too_close", "objective")
_ABOUT = ("first_year", "last_year", "at_least", "at_most", "role", "view")


def objectives_table(
    results: xr.Dataset, *, objectives: Sequence[Objective | Mapping[str, Any]] | None = None
) -> pd.DataFrame:
    """The rows of objectives.csv: whether each procedure meets each objective, in each scenario.

    Parameters
    ----------
    results
        What `run` or `load_results` gives.
    objectives
        Each is an `Objective`, or a dict of its settings. By default they are the study's own.

    Returns
    -------
    pandas.DataFrame
        `value` is the metric's mean over the replicates, and `mc_se` is its Monte Carlo standard error. `met` is None
        where the metric is undefined. `too_close` marks a value within two standard errors of its threshold.
        `objective` counts the objectives from 1. If several scenarios are marked as reference, their weighted mean
        comes first, as the scenario "reference set".

    Examples
    --------
    >>> import fishframe as ff
    >>> study = ff.new_study("demo.toml", force=True)
    >>> results = ff.run(study, scenarios="base", replicates=10, settings={"years": 9}, workers=1)
    >>> judged = ff.objectives_table(results, objectives=[ff.Objective(metric="PGK", at_least=0.6)])
    >>> print(judged[["procedure", "met"]].to_string(index=False))
    procedure   met
     constant False
        index False
      perfect  True
    """
    if objectives is None:
        objectives = tomllib.loads(results.attrs["study"]).get("objectives", [])
    with within("objectives"):
        checked: tuple[Objective, ...] = build(tuple[Objective, ...], list(objectives))
    areas = results["management_area"].values.tolist() if "management_area" in results.dims else []
    require_objectives_fit(checked, results["stock"].values.tolist(), areas, results["year"].values.tolist())

    tables = [_rows(results, objective).assign(objective=number) for number, objective in enumerate(checked, 1)]
    if not tables:
        return pd.DataFrame(columns=[*_COLUMNS, *_ABOUT])
    table = pd.concat(tables, ignore_index=True)
    return _by_scenario_and_procedure(table[[*_COLUMNS, *_ABOUT]])


def metric_of(objective: Objective) -> Metric:
    """Its metric, over its years."""
    return over_window(find("metric", objective.metric), objective.years)


def verdicts(table: pd.DataFrame) -> pd.DataFrame:
    """From an `objectives_table`, the `verdict` on each procedure in each scenario.

    It is "fails" if any objective is clearly missed, and "meets" if all are clearly met. Otherwise it is "undefined"
    if any metric is, and else "too close".
    """
    ranks = [WORST_FIRST.index(verdict_of(row)) for row in table.to_dict("records")]
    ranked = table[["scenario", "procedure"]].assign(rank=ranks)
    lowest = ranked.groupby(["scenario", "procedure"], sort=False)[["rank"]].min()
    return lowest[[]].assign(verdict=[WORST_FIRST[rank] for rank in lowest["rank"]]).reset_index()


def verdict_of(row: Judged) -> str:
    """The verdict on one objective, for one stock."""
    if pd.isna(row["value"]):
        return "undefined"
    if row["too_close"]:
        return "too close"
    return "meets" if row["met"] else "fails"


def is_floor(row: Judged) -> bool:
    """Whether the value must be at least the threshold. Otherwise it must be at most that."""
    return bool(pd.isna(row["at_most"]))


def threshold_of(row: Judged) -> float:
    return float(row["at_least"] if is_floor(row) else row["at_most"])


def worst(rows: Sequence[Judged]) -> Judged:
    """Among one objective's stocks, the one with the worst verdict, and then with the worst value."""
    sign = 1 if is_floor(rows[0]) else -1
    return min(rows, key=lambda row: (WORST_FIRST.index(verdict_of(row)), sign * row["value"]))


def deciding_scenario(results: xr.Dataset) -> str:
    """The reference set, or else the one reference scenario, or else the first scenario."""
    reference = list(reference_weights(stored_scenarios(results)))
    if len(reference) > 1:
        return REFERENCE_SET
    return str([*reference, *results["scenario"].values][0])


def _rows(results: xr.Dataset, objective: Objective) -> pd.DataFrame:
    metric = metric_of(objective)
    scores = performance(views(results)[objective.view], [metric])
    if objective.stock is not None:
        scores = scores.sel(stock=[objective.stock])
    table = mean_and_error(with_reference_set(scores, results), "value")
    is_yes_or_no = with_reference_set(count_graded(scores), results).values.ravel() == 0

    value = table["value"].to_numpy()
    margin = sign_of(objective) * (value - objective.threshold)
    is_met = (margin >= 0) | np.isclose(value, objective.threshold, rtol=_ROUNDING, atol=0)
    error = table["mc_se"].to_numpy()
    if metric.unit == "fraction":
        error = np.where(is_yes_or_no, _binomial_error(objective.threshold, scores.sizes["replicate"]), error)
    first_year, last_year = objective.years or (None, None)
    roles = {name: scenario.role for name, scenario in stored_scenarios(results).items()}
    return table.assign(
        met=np.where(np.isnan(value), None, is_met),  # type: ignore[call-overload]
        too_close=_is_too_close(margin, error),
        first_year=pd.array([first_year] * len(table), dtype="Int64"),
        last_year=pd.array([last_year] * len(table), dtype="Int64"),
        at_least=np.nan if objective.at_least is None else objective.at_least,
        at_most=np.nan if objective.at_most is None else objective.at_most,
        role=[roles.get(name, REFERENCE_SET) or "" for name in table["scenario"]],
        view=objective.view,
    )


def count_graded(scores: xr.DataArray) -> xr.DataArray:
    """How many replicates have a score other than 0 or 1. Where none has, an objective has the binomial error.

    Count before the scenarios are weighted, since a weighted mean of 0 and 1 is neither.
    """
    return (~scores.isin((0, 1))).sum("replicate").astype(float)


def _binomial_error(threshold: float, replicates: int) -> float:
    """The standard error of the share of replicates that have an event, if the truth were at the threshold.

    An event that no replicate had has a measured error of zero, although it may be common. For a weighted mean over
    scenarios this is the largest that the error can be, which it is when they all fail in the same replicates.
    """
    return float(np.sqrt(threshold * (1 - threshold) / replicates))


def _is_too_close(margin: Array, error: Array) -> Flags:
    """A single replicate has no error, so it can never settle an objective."""
    return np.asarray(np.isfinite(margin) & ~(np.abs(margin) >= CLOSE * error))


def _by_scenario_and_procedure(table: pd.DataFrame) -> pd.DataFrame:
    """Sort the rows, keeping the order in which the study names things."""
    keys = [pd.factorize(table[column])[0] for column in ("procedure", "scenario")]
    return table.iloc[np.lexsort(keys)].reset_index(drop=True)
