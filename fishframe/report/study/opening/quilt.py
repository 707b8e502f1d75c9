"""The quilt table: a row for each procedure, and a shaded column for each of the main metrics."""

import xarray as xr

from fishframe.mse.results.reference_set import with_reference_set
from fishframe.report.scores import Row, headline_symbols, score_rows


def quilts(results: xr.Dataset) -> dict[str, list[Row]]:
    """The main metrics by population, for the reference set if there is one, and then for each scenario."""
    symbols = headline_symbols(results)
    if not symbols:
        return {}
    scores = with_reference_set(results["performance"].sel(metric=symbols), results)
    return {name: score_rows(scores.sel(scenario=name)) for name in scores["scenario"].values.tolist()}
