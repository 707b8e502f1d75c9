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
    """Fit an estimation model to a file or a folder of data.

    Check the result's `converged` before you use its numbers.

    Parameters
    ----------
    model
        An `EstimationModel`, or its name, such as "spict" or "vpa".
    data
        A table, a folder of tables, or a VPA-2BOX control file.
    method
        An `UncertaintyMethod` or its name, such as "bootstrap". It adds 95% intervals, such as `biomass_lower` and
        `biomass_upper`, and the attribute `uncertainty`. A method that draws also adds `draw_*`.
    replicates
        How many draws that method makes, which is 500 by default.
    retrospective
        How many years to peel off in turn. This adds `peel_*` and `mohns_rho`. Each peel also predicts the next year's
        indices, which adds `hindcast_*` and `index_mase`.
    settings
        Changes to the model's settings. The method's settings go here too, as in {"method.residuals": True}.
    seed
        The seed of the random numbers. The same seed gives the same result.
    column
        The heading of the column that has a role in a table, as in {"year": "Yr"}.
    sheet
        The sheet to read, if a table is in a workbook.
    where
        The rows of a table to keep, as in {"stockid": "COD"}. A list keeps several values.
    out
        A folder for the report, the fit and any draws. That folder is then a source for `kobe` and `k2sm`.
    workers
        The number of processes. By default all the cores are used. The numbers do not depend on it.
    scheduler
        A dask.distributed client, or its scheduler's address, to do the work on a cluster. The numbers do not depend on
        it.
    progress
        Whether to show how far the work has come.

    Returns
    -------
    xarray.Dataset
        It has `biomass` over `year`, `stock` and `harvest` over `status_year`, the reference points, and the tables
        `parameter_*` and `series_*`. A model with ages adds `numbers`, `f` and `covariance`, and its `biomass` is SSB.
        The runs test of each index's residuals is in `index_runs`, `index_expected_runs` and `index_runs_p`. The
        attribute `inputs` lists what was read, as for `kobe`.

    References
    ----------
    .. [1] Carvalho et al. (2021). A cookbook for using model diagnostics in integrated stock assessments. Fish. Res.
       240, 105959.
    .. [2] Kell et al. (2021). Validation of stock assessment methods: is it me or my model talking? ICES J. Mar. Sci.
       78, 2244.

    Examples
    --------
    >>> import fishframe as ff
    >>> fitted = ff.fit("spict", "my-data.csv")
    >>> bool(fitted.converged)
    True
    >>> print(f"B/Bmsy is {fitted.stock[-1]:.1f}, and MSY is about {fitted.msy.round(-2):.0f} t.")
    B/Bmsy is 1.3, and MSY is about 900 t.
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
