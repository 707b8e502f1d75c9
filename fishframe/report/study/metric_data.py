"""A scenario's metrics as a dataset, for the figures that compare procedures."""

from collections.abc import Sequence

import xarray as xr

from fishframe.report.study.scenario import ScenarioResults
from fishframe.report.tables import metric_label

_STATISTICS = ["mean", "lower", "upper"]


def scores_of(scenario: ScenarioResults, symbols: Sequence[str]) -> xr.Dataset:
    """The metrics table's mean and its 5% and 95% points as `score`, over (metric, stock, statistic, procedure).

    Each metric also has its `label`, and `is_share` says whether it is a fraction.
    """
    results = scenario.results
    all_symbols = results["metric"].values.tolist()
    positions = [all_symbols.index(symbol) for symbol in symbols]
    summaries = results["metric_summary"].values[positions].tolist()
    units = results["metric_unit"].values[positions].tolist()

    shape = (results.sizes["procedure"], results.sizes["stock"], len(all_symbols), len(_STATISTICS))
    scores = scenario.metrics[_STATISTICS].to_numpy().reshape(shape)
    return xr.Dataset(
        {
            "score": (("metric", "stock", "statistic", "procedure"), scores.transpose(2, 1, 3, 0)[positions]),
            "label": ("metric", [metric_label(summary, unit) for summary, unit in zip(summaries, units, strict=True)]),
            "is_share": ("metric", [unit == "fraction" for unit in units]),
        },
        coords={
            "metric": list(symbols),
            "stock": results["stock"].values,
            "statistic": _STATISTICS,
            "procedure": results["procedure"].values,
        },
    )
