"""The function behind `fit`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr
from attrs import frozen

from fishframe.api.arguments import warn
from fishframe.api.inputs import add_account
from fishframe.base.errors import InputError, as_path, within
from fishframe.base.options import option, option_place
from fishframe.base.parallel import require_workers
from fishframe.components.estimation_model import EstimationModel
from fishframe.components.fit import Fit
from fishframe.components.uncertainty_method import Need, UncertaintyMethod
from fishframe.execution.cluster import connected
from fishframe.fitting.dataset import fit_dataset
from fishframe.fitting.diagnostics import with_hindcasts, with_runs_tests
from fishframe.fitting.draws import make_draws, needs_met_by, require_met
from fishframe.fitting.intervals import chosen_method, with_uncertainty
from fishframe.fitting.retrospective import fit_peels, with_peels
from fishframe.io import draws_file
from fishframe.io.fit_file import Drawn, fit_text
from fishframe.registry.building import build
from fishframe.registry.describing import describe
from fishframe.registry.discovery import find, name_of
from fishframe.registry.overriding import overridden
from fishframe.report.fit import page as fit_report
from fishframe.tables.inputs.account import accounting
from fishframe.tables.inputs.options import Pairs, TableOptions

_DEFAULT_SEED = 1


@frozen(kw_only=True)
class _Uncertainty:
    """The uncertainty method that was asked for, and how its draws are to be made."""

    name: str
    method: UncertaintyMethod
    replicates: int | None
    seed: int
    workers: int | None
    scheduler: Any
    progress: bool


def fit(
    model: str | EstimationModel,
    data: str | Path,
    *,
    method: str | UncertaintyMethod | None = None,
    replicates: int | None = None,
    retrospective: int = 0,
    settings: Mapping[str, Any] | None = None,
    seed: int | None = None,
    column: Pairs | None = None,
    sheet: str | None = None,
    where: Pairs | None = None,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> xr.Dataset:
    """Fit an estimation model, such as "spict", to a file or folder of data. Check the result's `converged`.

    It has `biomass` over `year`; `stock` and `harvest` over `status_year`; the reference points; and the tables
    `parameter_*` and `series_*`. With `retrospective`, that many years are peeled off in turn, giving `peel_*` and
    `mohns_rho`. A model with ages adds `numbers`, `f` and `covariance`, and its `biomass` is SSB. The folder `out` gets
    the report, and is a source for `kobe` and `k2sm`.

    Over `index`, it has a runs test of each index's residuals: `index_runs`, `index_expected_runs` and `index_runs_p`.
    With `retrospective`, each peel also predicts the next year's indices, giving `hindcast_*` and `index_mase`.

    An uncertainty `method` adds 95% intervals, such as `biomass_lower` and `biomass_upper`, and the attribute
    `uncertainty`. One that draws makes `replicates` (500) of them, adds `draw_*`, and stores them in `out`. Its
    settings are among `settings`, as in {"method.residuals": True}. `scheduler`, a dask.distributed client or its
    scheduler's address, has the draws made on a cluster. They depend neither on that nor on `workers`.

    `column`, `sheet` and `where` say how tables are read, and the attribute `inputs` lists what was read; see `kobe`.
    """
    require_workers(workers)
    _require_at_least(0, retrospective, "retrospective")
    _require_at_least(1, replicates, "replicates")
    _require_at_least(0, seed, "seed")
    method_settings, estimator_settings = _split_settings(settings or {})
    uncertainty = None
    if method is None:
        _refuse_what_needs_a_method(replicates, method_settings, scheduler)
    else:
        method_name, method = chosen_method(method, method_settings)
        uncertainty = _Uncertainty(
            name=method_name,
            method=method,
            replicates=replicates,
            seed=_DEFAULT_SEED if seed is None else seed,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    with accounting(TableOptions.parse(column, sheet, where), "data") as account:
        account.add_folder(as_path(data))
        model_name, estimator = _chosen_estimator(model, data, estimator_settings)
        if out is not None:
            fit_report.require_writable(Path(out), Path(data))

        with within(source=str(data)):
            whole_fit = estimator.fit(Path(data))
            account.require_options_used()
            peels = fit_peels(estimator, Path(data), retrospective)
    result = fit_dataset(whole_fit).assign_attrs(model=model_name, source=str(data), notes=list(whole_fit.notes))
    result = with_runs_tests(result, whole_fit)
    if peels:
        result = with_hindcasts(with_peels(result, peels), whole_fit, peels)
    notes_without_method = [*result.attrs["notes"], *account.notes]

    drawn = None
    if uncertainty is not None:
        drawn = _draw(whole_fit, uncertainty)
        draws = None if drawn is None else drawn.draws
        result = with_uncertainty(result, whole_fit, uncertainty.name, uncertainty.method, draws)
        result.attrs["notes"] += _notes_on_unused_arguments(uncertainty)

    warn(result.attrs["notes"])
    add_account(result.attrs, account)
    if out is not None:
        fit_json = fit_text(model_name, describe(estimator), whole_fit, notes_without_method, drawn)
        fit_report.write_fit(result, fit_json, _draws_to_store(whole_fit, drawn), Path(out), progress)
    return result


def _require_at_least(least: int, value: int | None, argument: str) -> None:
    if value is not None and value < least:
        raise InputError(f"is {value}, but must be at least {least}.", option_place(argument))


def _split_settings(settings: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The settings of the uncertainty method, and those of the estimator."""
    of_method = {key: value for key, value in settings.items() if key.split(".")[0] == "method"}
    of_estimator = {key: value for key, value in settings.items() if key not in of_method}
    return of_method, of_estimator


def _refuse_what_needs_a_method(replicates: int | None, method_settings: Mapping[str, Any], scheduler: Any) -> None:
    if replicates:
        place = option_place("replicates")
    elif method_settings:
        place = option("settings", {"method": ...})
    elif scheduler is not None:
        place = option_place("scheduler")
    else:
        return
    raise InputError(f"needs an uncertainty method, such as {option('method', 'bootstrap')}.", place)


def _chosen_estimator(
    model: str | EstimationModel, data: str | Path, changes: Mapping[str, Any]
) -> tuple[str, EstimationModel]:
    """The name of the estimator, and the estimator. One that is given by name starts from the settings in its data."""
    if isinstance(model, str):
        cls = find(EstimationModel.kind, model, option_place("model"))
        unchanged = cls.settings_in(Path(data))
    else:
        cls = type(model)
        unchanged = model
    with within(source=option_place("settings") if changes else str(data)):
        return name_of(cls) or cls.__name__, build(cls, overridden(unchanged, changes))


def _draw(whole_fit: Fit, uncertainty: _Uncertainty) -> Drawn | None:
    """Refuse a method that does not suit the fit. Then make its draws, if it makes any and the fit converged."""
    name, method = uncertainty.name, uncertainty.method
    # A fit that did not converge may lack errors for that reason alone, and is reported instead of being refused.
    if whole_fit.converged or Need.SEVERAL_RUNS in method.needs():
        require_met(name, method, needs_met_by(whole_fit.status, whole_fit.model))
    if Need.DRAWS not in method.needs() or not whole_fit.converged or whole_fit.model is None:
        return None
    with connected(uncertainty.scheduler) as client:
        draws = make_draws(
            whole_fit.model,
            method,
            uncertainty.replicates,
            uncertainty.seed,
            uncertainty.workers,
            uncertainty.progress,
            client,
        )
    return Drawn(name, method, uncertainty.seed, draws)


def _notes_on_unused_arguments(uncertainty: _Uncertainty) -> list[str]:
    if Need.DRAWS in uncertainty.method.needs():
        return []
    arguments = {"replicates": uncertainty.replicates, "scheduler": uncertainty.scheduler}
    unused = [argument for argument, value in arguments.items() if value is not None]
    return [f"{uncertainty.name} makes no draws of a fit, so {option(argument)} has no effect." for argument in unused]


def _draws_to_store(whole_fit: Fit, drawn: Drawn | None) -> xr.Dataset | None:
    if drawn is None or whole_fit.model is None:
        return None
    labels = {"year": whole_fit.years, "status_year": whole_fit.status.years, "parameter": list(whole_fit.model.names)}
    return draws_file.labelled(drawn.draws.values, labels)
