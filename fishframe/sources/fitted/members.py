"""Opening the fits at a path, and keeping them, since every copy of a model asks for them again."""

from pathlib import Path
from typing import NamedTuple

import attrs
from attrs import frozen

from fishframe.base.errors import InputError, within
from fishframe.base.settings import declared_settings
from fishframe.components.assessment import Assessment
from fishframe.components.operating_model import OperatingModel
from fishframe.sources.conditioning.runs import weighted_table
from fishframe.sources.runs.chains import doubts_on_chains
from fishframe.sources.runs.find import refusal
from fishframe.sources.runs.run_set import (
    FileStamps,
    OpeningOptions,
    RunSet,
    open_runs,
    stamps_of_files,
    stamps_of_source,
)

ON_THE_UNIT = "Catches and biomass are in the fit's own unit of weight. Their labels assume that this is tonnes."
_MOST_KEPT = 4


@frozen(kw_only=True)
class FitsWanted:
    """The settings of a `FitModel` that say which fits are read, and how."""

    path: Path
    weights: Path | None
    objects: tuple[str, ...]
    skip_unreadable: bool
    stored_draws: bool


class Member(NamedTuple):
    name: str
    weight: float
    fit: Assessment
    model: OperatingModel
    draws: str | None
    """The kind of draws that its replicates take, if they take any."""
    draw_count: int | None
    on_draws: tuple[str, ...]
    """The notes that `fishframe fit` stored with those draws."""


class Fits(NamedTuple):
    members: list[Member]
    warnings: list[str]
    stock_basis: str
    harvest_basis: str


_kept: dict[tuple[FitsWanted, FileStamps], Fits] = {}
"""The one that was used longest ago comes first."""


def fits_of(wanted: FitsWanted, opened: RunSet | None = None) -> Fits:
    """`opened` spares reading the fits, if the caller has them open."""
    stamps = stamps_of_source(wanted.path, as_bootstraps=False) if opened is None else opened.stamps
    if wanted.weights is not None:
        stamps += stamps_of_files(wanted.weights, [wanted.weights])
    fits = _kept.pop((wanted, stamps), None) or _with_models(opened or _open(wanted), wanted)
    _kept[wanted, stamps] = fits
    for key in list(_kept)[:-_MOST_KEPT]:
        _kept.pop(key, None)
    return fits


def _open(wanted: FitsWanted) -> RunSet:
    run_set = open_runs(wanted.path, OpeningOptions(skip_unreadable=wanted.skip_unreadable, objects=wanted.objects))
    if run_set is None:
        cause = "holds no fit." if wanted.path.exists() else "does not exist."
        raise InputError(cause, source=str(wanted.path))
    if not run_set.has_own_models:
        cause = 'holds a run that brings no model of its own. Use the operating model of the type "assessment".'
        raise InputError(cause, source=str(wanted.path))
    if wanted.objects and not run_set.objects:
        raise InputError("applies only to R files.", "objects")
    return run_set


def _with_models(run_set: RunSet, wanted: FitsWanted) -> Fits:
    table = weighted_table(run_set, wanted.weights)
    members = []
    errors = []
    for name in table.weighted_models:
        try:
            with within(source=name):
                weight = float(table.models["weight"][name])
                members.append(_member(name, weight, run_set.models[name], wanted.stored_draws))
        except InputError as error:
            errors.append(error)
    if errors and not (wanted.skip_unreadable and members):
        raise refusal(errors, len(errors) + len(members))
    on_draws = [note for member in members for note in member.on_draws]
    warnings = [*table.notes, *doubts_on_chains(run_set.models), *on_draws]
    warnings += [f"Left out: {error}" for error in errors]
    return Fits(members, list(dict.fromkeys(warnings)), table.stock_basis, table.harvest_basis)


def _member(name: str, weight: float, fit: Assessment, stored_draws: bool) -> Member:
    kind, count = None, None
    on_draws: tuple[str, ...] = ()
    if fit.has_posterior:
        model = fit.operating_model()
        kind, count = "mcmc", len(fit.posterior("ssb_msy", "f_msy").stock)
    elif stored_draws and (draws := fit.stored_draws()) is not None:
        fitted = fit.fitted_model()
        model = None if fitted is None else fitted.operating_model(draws)
        kind, count = fit.drawn_by, len(draws)
        on_draws = tuple(draws.notes)
    else:
        model = fit.operating_model()
    if model is None:
        raise InputError("is a fit that cannot be projected, since it gives no operating model.")
    return Member(name, weight, fit, model, kind, count, on_draws)


def without_indices(model: OperatingModel) -> OperatingModel:
    """A constant catch reads no index, and drawing their errors would take most of its time."""
    indices = declared_settings(model).get("indices")
    if indices and indices == model.outline().indices:
        changes = {"indices": type(indices)()}
        return attrs.evolve(model, **changes)
    return model
