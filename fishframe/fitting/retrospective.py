"""Retrospective analysis: fitting again without the last years. Each such fit is called a peel."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from fishframe.base.errors import within
from fishframe.components.estimation_model import EstimationModel
from fishframe.components.fit import Fit


def fit_peels(estimator: EstimationModel, data: Path, count: int) -> list[Fit]:
    """The fits without the last year, without the last two, and so on up to `count`."""
    peels = []
    for years in range(1, count + 1):
        with within(f"without its last {years} years"):
            peels.append(estimator.fit(data, years))
    return peels


def with_peels(result: xr.Dataset, peels: Sequence[Fit]) -> xr.Dataset:
    """Add each peel's series and Mohn's rho to the whole fit's dataset. A model with ages gets them for SSB too."""
    series_by_name = {
        "stock": [xr.DataArray(peel.status.stock, {"status_year": peel.status.years}) for peel in peels],
        "harvest": [xr.DataArray(peel.status.harvest, {"status_year": peel.status.years}) for peel in peels],
    }
    if "age" in result.dims:
        series_by_name["biomass"] = [xr.DataArray(peel.biomass, {"year": peel.years}) for peel in peels]
        result = result.assign(peel_objective=("peel", [peel.objective for peel in peels]))
    result = result.assign_coords(peel=range(1, len(peels) + 1), ratio=list(series_by_name))
    result["peel_converged"] = ("peel", [peel.converged for peel in peels])

    rhos = []
    for name, peeled_series in series_by_name.items():
        whole = result[name]
        result[f"peel_{name}"] = xr.concat([series.reindex_like(whole) for series in peeled_series], "peel")
        converged = [series for series, peel in zip(peeled_series, peels, strict=True) if peel.converged]
        rhos.append(_mohns_rho(whole, converged))

    failed = [str(years) for years, peel in enumerate(peels, start=1) if not peel.converged]
    if failed:
        result.attrs["notes"].append(f"Peels that did NOT converge are left out of Mohn's rho: {', '.join(failed)}.")
    return result.assign(mohns_rho=("ratio", rhos))


def _mohns_rho(whole: xr.DataArray, peeled_series: Sequence[xr.DataArray]) -> float:
    """The mean over the peels of (a peel's last value / the whole fit's value in that year) - 1. NaN without peels."""
    if not peeled_series:
        return np.nan
    # Dividing two labelled series keeps only the years that both have.
    return float(np.mean([(series / whole)[-1].item() - 1 for series in peeled_series]))
