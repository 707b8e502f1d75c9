"""Each replicate's metrics, and their summary over replicates."""

import tomllib
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError, within
from fishframe.components.metric import Metric
from fishframe.mse.results.pieces import pieces
from fishframe.mse.results.points import in_own_terms
from fishframe.mse.results.views import area_view, views
from fishframe.mse.results.windows import over_window
from fishframe.mse.study.objective import require_window
from fishframe.registry.discovery import find, names

_ROW_LABELS = ("scenario", "procedure", "stock", "metric")
_STATISTICS = ("mean", "median", "lower", "upper", "mc_se")
_LEVELS = (0.5, 0.05, 0.95)
"""The quantiles that are the median, the lower and the upper statistic."""
_MOST_AT_ONCE = 200_000
"""A metric is given several procedures at once only while a variable then has no more than this many values."""


def with_performance(results: xr.Dataset, metrics: Sequence[Metric], *, blank: bool = False) -> xr.Dataset:
    """Add each replicate's metrics, by population and, for those that allow it, by management area.

    With `blank`, they get their place and their labels, but are not computed.
    """
    by_population = performance(results, metrics, wanted=[not blank for _ in metrics])
    if "management_area" not in results.dims:
        return results.assign(performance=by_population)

    areas = area_view(results)
    has_area_form = [bool(metric.reads) and _can_compute(metric, areas) for metric in metrics]
    by_area = performance(areas, metrics, wanted=[allowed and not blank for allowed in has_area_form])
    results = results.assign(performance=by_population, area_performance=by_area.rename(stock="management_area"))
    return results.assign_coords(metric_by_area=("metric", has_area_form))


def with_window(results: xr.Dataset, years: Sequence[int] | None) -> xr.Dataset:
    """The results with each replicate's metrics taken from the first to the last of `years`, if any are given."""
    if not isinstance(results, xr.Dataset) or "metric" not in results.coords:
        raise InputError("must be what `run` gives. `load_results` reads the folder of an earlier run.", "results")
    if years is None:
        _require_all_years(results)
        return results
    with within("years"):
        require_window(years, results["year"].values.tolist())
    symbols = results["metric"].values.tolist()
    if missing := [symbol for symbol in symbols if symbol not in names("metric")]:
        cause = f'the metric "{missing[0]}" cannot be taken over other years, because no installed plugin offers it.'
        raise InputError(f"{cause} Install its plugin or, in Python, use results.drop_sel(metric={missing}).", "years")
    metrics = [over_window(find("metric", symbol), years) for symbol in symbols]
    return with_performance(results.drop_dims("metric"), metrics)


def performance(results: xr.Dataset, metrics: Sequence[Metric], wanted: Sequence[bool] = ()) -> xr.DataArray:
    """The metrics over (scenario, procedure, stock, metric, replicate), with their descriptions as coordinates.

    `wanted` says which of them to compute, by default all. The others are NaN, as are those that lack a variable.
    """
    together: dict[int, Metric] = {}
    one_by_one: dict[int, Metric] = {}
    for position, metric in enumerate(metrics):
        is_wanted = not wanted or wanted[position]
        if is_wanted and _can_compute(metric, results):
            group = together if metric.many_procedures else one_by_one
            group[position] = metric

    sizes = results.sizes
    values = np.full((sizes["scenario"], sizes["procedure"], sizes["stock"], len(metrics), sizes["replicate"]), np.nan)
    for scenario in range(sizes["scenario"]):
        if together:
            _compute_together(together, results, scenario, out=values[scenario])
        if one_by_one:
            _compute_one_by_one(one_by_one, results, scenario, out=values[scenario])

    coords = {
        **{dim: results[dim].values for dim in ("scenario", "procedure", "stock") if dim in results.coords},
        "metric": [metric.symbol for metric in metrics],
        "metric_group": ("metric", [metric.group for metric in metrics]),
        "metric_summary": ("metric", [in_own_terms(metric.summary, results) for metric in metrics]),
        "metric_unit": ("metric", [metric.unit for metric in metrics]),
        "metric_better": ("metric", [metric.better for metric in metrics]),
    }
    return xr.DataArray(values, coords, (*_ROW_LABELS, "replicate"), attrs={"long_name": "each replicate's metrics"})


def _can_compute(metric: Metric, results: xr.Dataset) -> bool:
    return all(name in results for name in metric.reads)


def _compute_together(metrics: Mapping[int, Metric], results: xr.Dataset, scenario: int, out: Array) -> None:
    """Fill `out`, [procedure, stock, metric, replicate], at each metric's position, for many procedures at a time."""
    sizes = results.sizes
    values_in_a_procedure = sizes["stock"] * sizes["replicate"] * sizes["year"]
    step = max(_MOST_AT_ONCE // values_in_a_procedure, 1)
    for first in range(0, sizes["procedure"], step):
        procedures = slice(first, first + step)
        selected = results.isel(scenario=scenario, procedure=procedures)
        for position, metric in metrics.items():
            out[procedures, :, position] = metric.compute(selected).transpose("procedure", "stock", "replicate")


def _compute_one_by_one(metrics: Mapping[int, Metric], results: xr.Dataset, scenario: int, out: Array) -> None:
    """Fill `out` as `_compute_together` does, but for one procedure at a time."""
    for procedure in range(results.sizes["procedure"]):
        selected = results.isel(scenario=scenario, procedure=procedure)
        for position, metric in metrics.items():
            out[procedure, :, position] = metric.compute(selected).transpose("stock", "replicate")


def metrics_table(results: xr.Dataset, *, years: Sequence[int] | None = None) -> pd.DataFrame:
    """Sum up each metric over the replicates, as metrics.csv does.

    Parameters
    ----------
    results
        What `run` or `load_results` gives. They may be cut down to some scenarios, procedures, stocks or replicates.
    years
        A first and a last year. Every metric is then taken over them, even one that has years of its own.

    Returns
    -------
    pandas.DataFrame
        A row has a metric's mean, median, 5% and 95% points, and the Monte Carlo error of its mean. A metric that is
        undefined in any replicate is NaN, and so is the error of a single replicate. Where management areas are not the
        populations, `view` says which of the two a row's `stock` is.

    References
    ----------
    .. [1] ICCAT (2025). Multi-stock tropical tuna MSE specification. Table 11.

    Examples
    --------
    >>> import fishframe as ff
    >>> study = ff.new_study("demo.toml", force=True)
    >>> results = ff.run(study, scenarios="base", replicates=10, settings={"years": 9}, workers=1)
    >>> green = ff.metrics_table(results).query("metric == 'PGK'")
    >>> print(green[["procedure", "mean"]].round(1).to_string(index=False))
    procedure  mean
     constant   0.4
        index   0.3
      perfect   0.7
    """
    tables = {name: table_of_view(view) for name, view in views(with_window(results, years)).items()}
    if len(tables) == 1:
        return tables["population"]
    table = pd.concat([rows.assign(view=name) for name, rows in tables.items()], ignore_index=True)
    return table[["scenario", "procedure", "view", "stock", "metric", *_STATISTICS]]


def _require_all_years(results: xr.Dataset) -> None:
    if "year" not in results.coords or "study" not in results.attrs:
        return
    years_run = tomllib.loads(results.attrs["study"])["years"]
    years_left = results["year"].size
    if years_left != years_run:
        raise InputError(
            f"these results hold {years_left} of the {years_run} years that were run, but their metrics are for all "
            f"{years_run}. Give the whole results, and the first and the last year that you want, as in "
            f"years=({results['year'].values.min()}, {results['year'].values.max()})."
        )


def table_of_view(results: xr.Dataset) -> pd.DataFrame:
    """The rows of `metrics_table` for one view: the populations or the management areas."""
    statistics = [
        _statistics(piece.transpose("stock", "metric", "replicate").values) for piece in pieces(results["performance"])
    ]
    rows = pd.MultiIndex.from_product([results[name].values.tolist() for name in _ROW_LABELS], names=_ROW_LABELS)
    return pd.DataFrame(np.hstack(statistics).T, index=rows, columns=list(_STATISTICS)).reset_index()


def _statistics(scores: Array) -> Array:
    """From scores [stock, metric, replicate], their statistics [statistic, stock and metric]."""
    scores = scores.reshape(-1, scores.shape[-1])
    median, lower, upper = np.quantile(scores, _LEVELS, axis=1)
    return np.array([scores.mean(axis=1), median, lower, upper, monte_carlo_error(scores)])


def monte_carlo_error(scores: Array) -> Array:
    """The standard error of each row's mean, from scores [row, replicate]. It is NaN for a single replicate."""
    rows, replicates = scores.shape
    if replicates < 2:
        return np.full(rows, np.nan)
    return np.asarray(scores.std(axis=1, ddof=1) / np.sqrt(replicates))
