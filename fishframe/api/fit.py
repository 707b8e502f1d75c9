"""The function behind `fit`."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from fishframe.base.errors import InputError, ResultWarning, within
from fishframe.base.parallel import require_workers
from fishframe.components.estimation_model import EstimationModel
from fishframe.components.fit import Fit
from fishframe.components.uncertainty_method import UncertaintyMethod
from fishframe.fitting.draws import make_draws, needs_met_by, require_met
from fishframe.fitting.intervals import chosen_method, with_uncertainty
from fishframe.io import draws_file
from fishframe.io.fit_file import Drawn, fit_text
from fishframe.registry.building import build
from fishframe.registry.describing import describe
from fishframe.registry.discovery import find, name_of
from fishframe.registry.overriding import overridden
from fishframe.report.fit import page as fit_report

_RATIOS = ("stock", "harvest")


def fit(
    model: str | EstimationModel,
    data: str | Path,
    *,
    method: str | UncertaintyMethod | None = None,
    replicates: int | None = None,
    retrospective: int = 0,
    settings: Mapping[str, Any] | None = None,
    seed: int | None = None,
    out: str | Path | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Fit an estimation model, such as "spict", to a file or folder of data. Check the result's `converged`.

    It has `biomass` over `year`; `stock` and `harvest` over `status_year`; the reference points; and the tables
    `parameter_*` and `series_*`. With `retrospective`, that many years are peeled off in turn, giving `peel_*` and
    `mohns_rho`. A model with ages adds `numbers`, `f` and `covariance`, and its `biomass` is SSB. The folder `out` gets
    the report, and is a source for `kobe` and `k2sm`.

    An uncertainty `method` adds 95% intervals, such as `biomass_lower` and `biomass_upper`, and the attribute
    `uncertainty`. One that draws makes `replicates` (500) of them, adds `draw_*`, and stores them in `out`. Its
    settings are among `settings`, as in {"method.residuals": True}.
    """
    require_workers(workers)
    for option, value, least in (("retrospective", retrospective, 0), ("replicates", replicates, 1), ("seed", seed, 0)):
        if value is not None and value < least:
            raise InputError(f"is {value}, but must be at least {least}.", f"--{option}")
    of_method = {key: value for key, value in (settings or {}).items() if key.split(".")[0] == "method"}
    settings = {key: value for key, value in (settings or {}).items() if key not in of_method}
    if method is None and (replicates or of_method):
        option = "--replicates" if replicates else "--set method"
        raise InputError("needs an uncertainty method, such as --method bootstrap.", option)
    chosen = None if method is None else chosen_method(method, of_method)
    cls = find("estimation-model", model, "MODEL") if isinstance(model, str) else type(model)
    given = cls.settings_in(Path(data)) if isinstance(model, str) else model
    with within(source="--set" if settings else str(data)):
        estimator: EstimationModel = build(cls, overridden(given, settings))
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
    if peels:
        result = _with_peels(result, peels)
    notes, drawn, seed = list(result.attrs["notes"]), None, 1 if seed is None else seed
    if chosen is not None:
        label, how = chosen
        if found.converged or "several runs" in how.needs():
            require_met(label, how, needs_met_by(found.status, found.model))
        if "draws" in how.needs() and found.converged and found.model is not None:
            drawn = Drawn(label, how, seed, make_draws(found.model, how, replicates, seed, workers, progress))
        result = with_uncertainty(result, found, label, how, None if drawn is None else drawn.draws)
        if replicates and "draws" not in how.needs():
            result.attrs["notes"].append(f"{label} makes no draws of a fit, so --replicates has no effect.")
    if out is not None:
        stored, draws = fit_text(name, describe(estimator), found, notes, drawn), None
        if drawn is not None and found.model is not None:
            labels = {"year": found.years, "status_year": found.status.years, "parameter": list(found.model.names)}
            draws = draws_file.labelled(drawn.draws.values, labels)
        fit_report.write_fit(result, stored, draws, Path(out), progress)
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
        | {"reference_points": list(found.reference_points), "assumptions": list(found.assumptions)}
        | ({} if found.at_age is None else {"biomass_basis": "SSB"}),
    )


def _with_peels(result: xr.Dataset, peels: list[Fit]) -> xr.Dataset:
    """Mohn's rho is the mean, over the peels that converged, of a peel's last value over the whole fit's, less one."""
    peeled = {
        name: [xr.DataArray(getattr(one.status, name), {"status_year": one.status.years}) for one in peels]
        for name in _RATIOS
    }
    if "age" in result.dims:
        peeled["biomass"] = [xr.DataArray(one.biomass, {"year": one.years}) for one in peels]
        result = result.assign(peel_objective=("peel", [one.objective for one in peels]))
    result = result.assign_coords(peel=range(1, len(peels) + 1), ratio=list(peeled))
    result["peel_converged"] = ("peel", [one.converged for one in peels])
    rho = []
    for name, series in peeled.items():
        result[f"peel_{name}"] = xr.concat([one.reindex_like(result[name]) for one in series], "peel")
        off = [(one / result[name])[-1].item() - 1 for one, peel in zip(series, peels, strict=True) if peel.converged]
        rho.append(np.mean(off) if off else np.nan)
    if failed := [str(k) for k, one in enumerate(peels, start=1) if not one.converged]:
        result.attrs["notes"].append(f"Peels that did NOT converge are left out of Mohn's rho: {', '.join(failed)}.")
    return result.assign(mohns_rho=("ratio", rho))
