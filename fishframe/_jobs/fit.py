"""The function behind `fit`."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from fishframe.components.errors import InputError, ResultWarning, within
from fishframe.components.estimation_model import EstimationModel
from fishframe.components.fit import Fit
from fishframe.io.fit_file import fit_text
from fishframe.registry.building import build
from fishframe.registry.describing import describe
from fishframe.registry.discovery import find, name_of
from fishframe.registry.overriding import overridden
from fishframe.report import fit_report

_RATIOS = ("stock", "harvest")


def fit(
    model: str | EstimationModel,
    data: str | Path,
    *,
    retrospective: int = 0,
    settings: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Fit an estimation model, such as "spict", to a file or folder of data. Check the result's `converged`.

    It has `biomass` over `year`; `stock` and `harvest` over `status_year`; the reference points; and the tables
    `parameter_*` and `series_*`. With `retrospective`, that many years are peeled off in turn, giving `peel_*` and
    `mohns_rho`. A model with ages adds `numbers`, `f` and `covariance`, and its `biomass` is SSB. The folder `out` gets
    the report, and is a source for `kobe` and `k2sm`.
    """
    if retrospective < 0:
        raise InputError(f"is {retrospective}, but must be at least 0.", "--retrospective")
    cls = find("estimation-model", model, "MODEL") if isinstance(model, str) else type(model)
    given = cls.settings_in(Path(data)) if isinstance(model, str) else model
    with within(source="--set" if settings else str(data)):
        estimator: EstimationModel = build(cls, overridden(given, settings or {}))
    if out is not None:
        fit_report.require_writable(Path(out), Path(data))

    with within(source=str(data)):
        found = estimator.fit(Path(data))
        peels = []
        for peel in range(1, retrospective + 1):
            with within(f"without its last {peel} years"):
                peels.append(estimator.fit(Path(data), peel))
    name = name_of(cls) or cls.__name__
    result = _dataset(found).assign_attrs(model=name, source=str(data), notes=list(found.notes))
    if "age" in result.dims:
        result.attrs["biomass_basis"] = "SSB"
    if peels:
        result = _with_peels(result, peels)
    if out is not None:
        stored = fit_text(name, describe(estimator), found, result.attrs["notes"])
        fit_report.write_fit(result, stored, Path(out), progress)
    for note in result.attrs["notes"]:
        warnings.warn(note, ResultWarning, stacklevel=2)
    return result


def _dataset(found: Fit) -> xr.Dataset:
    status = found.status
    variables: dict[str, Any] = {"converged": found.converged, "objective": found.objective, **found.reference_points}
    variables |= {f"advice_{name}": value for name, value in found.advice.items()}
    variables |= {"biomass": ("year", found.biomass), "sd_log_biomass": ("year", found.sd_log_biomass)}
    for name in (*_RATIOS, "sd_log_stock", "sd_log_harvest", "corr_log"):
        variables[name] = ("status_year", getattr(status, name))
    parameters = found.parameters.set_index("parameter")
    variables |= {f"parameter_{name}": ("parameter", values.to_numpy()) for name, values in parameters.items()}
    series = found.series.rename(columns={"series": "name"})
    variables |= {f"series_{name}": ("observation", values.to_numpy()) for name, values in series.items()}
    if found.production is not None:
        variables |= {f"production_{name}": ("level", values.to_numpy()) for name, values in found.production.items()}
    labels: dict[str, Any] = {"year": found.years, "status_year": status.years, "parameter": list(parameters.index)}
    if found.at_age is not None:
        for name in ("numbers", "f"):
            table = found.at_age.pivot(index="year", columns="age", values=name)
            variables[name], labels["age"] = (("year", "age"), table.to_numpy()), table.columns.to_numpy()
    if found.covariance is not None:
        variables["covariance"] = (("parameter", "other_parameter"), found.covariance)
        labels["other_parameter"] = labels["parameter"]
    return xr.Dataset(
        variables,
        labels,
        {"stock_basis": status.stock_basis, "harvest_basis": status.harvest_basis}
        | {"reference_points": list(found.reference_points), "assumptions": list(found.assumptions)},
    )


def _with_peels(result: xr.Dataset, peels: list[Fit]) -> xr.Dataset:
    """Mohn's rho is the mean, over the peels that converged, of a peel's last value over the whole fit's, less one."""
    peeled = {
        name: [xr.DataArray(getattr(one.status, name), {"status_year": one.status.years}) for one in peels]
        for name in _RATIOS
    }
    if "age" in result.dims:
        peeled["biomass"] = [xr.DataArray(one.biomass, {"year": one.years}) for one in peels]
    result = result.assign_coords(peel=range(1, len(peels) + 1), ratio=list(peeled))
    result["peel_converged"] = ("peel", [one.converged for one in peels])
    rho = []
    for name, series in peeled.items():
        result[f"peel_{name}"] = xr.concat([one.reindex_like(result[name]) for one in series], "peel")
        off = [(one / result[name])[-1].item() - 1 for one, peel in zip(series, peels, strict=True) if peel.converged]
        rho.append(np.mean(off) if off else np.nan)
    if "age" in result.dims:
        result["peel_objective"] = ("peel", [one.objective for one in peels])
    if failed := [str(k) for k, one in enumerate(peels, start=1) if not one.converged]:
        result.attrs["notes"].append(f"Peels that did NOT converge are left out of Mohn's rho: {', '.join(failed)}.")
    return result.assign(mohns_rho=("ratio", rho))
