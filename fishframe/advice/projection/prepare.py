"""From a source and a request to a `Projection`."""

import attrs

from fishframe.advice.projection.options import as_requested, require_method_suits, with_options
from fishframe.advice.projection.projection import ConstantAdvice, Projection, listed_levels, rounded_catch
from fishframe.advice.projection.request import ProjectionRequest
from fishframe.advice.settings import RECENT_YEARS
from fishframe.base.errors import InputError, require_known, within
from fishframe.base.options import option, option_place
from fishframe.components.operating_model import Outline
from fishframe.components.values.changes import OF_INDICES
from fishframe.components.values.projection import ProjectionBasis, ProjectionOptions
from fishframe.mse.study.management import Management
from fishframe.mse.study.procedure import Procedure
from fishframe.mse.study.study import Scenario, Study
from fishframe.sources.source import ModelToProject, Source, SourceRequest

_DEFAULT_REPLICATES = 500


def prepare(source: Source, request: ProjectionRequest) -> Projection:
    """Whatever is wrong with the request is refused here, before anything is projected."""
    seed = 1 if request.seed is None else request.seed
    to_project = source.operating_model(
        SourceRequest(
            method=request.method,
            references=request.references,
            weights=request.weights,
            replicates=request.replicates,
            seed=seed,
        )
    )
    study = _study_of(to_project, request)
    model = study.operating_model
    with within("operating_model"):
        outline = model.outline()
    stock = _chosen_stock(request, outline)
    bases = {name: model.projection_basis(name) for name in outline.stocks}
    basis = bases[stock]
    require_method_suits(request, basis, has_new_draws=to_project.draws is not None)

    # After the earliest of the stocks' last assessed years, recruits and catches may be assumed ones.
    end_years = [other.end_year for other in bases.values() if other.end_year is not None]
    assessed_years = range(outline.history.start, min(end_years, default=outline.history[-1]) + 1)
    if to_project.study is None:
        request = _with_recent_years_in_new_steps(request)
    model = as_requested(model, request, outline.stocks, assessed_years, basis.steps_a_year)
    study = attrs.evolve(study, operating_model=model)

    last_catch = _last_catch(study, outline, stock, basis)
    notes = [*to_project.notes, *_on_method(request, basis), *_on_missing_errors(request, basis), *_on_steps(basis)]
    notes += _on_changes_of_indices(outline)
    agreed = study.management.agreed_catches
    if request.agreed is not None:
        with within(option_place("agreed")):
            agreed, on_agreed = _agreed_catches(study, outline, stock, listed_levels(request.agreed, last_catch))
        notes += on_agreed
    study = attrs.evolve(
        study,
        seed=study.seed if request.seed is None else request.seed,
        replicates=len(basis.run_weights) if request.each_run_once else request.replicates or study.replicates,
        management=Management(agreed_catches=agreed),
        samples={},  # A constant catch or effort reads no data.
        timing={},
        scenarios={"base": Scenario()},
    )
    if to_project.bases is not None:
        basis = attrs.evolve(basis, stock_basis=to_project.bases[0], harvest_basis=to_project.bases[1])
    basis = attrs.evolve(
        basis,
        stock_basis=request.references.stock_basis(basis.stock_basis),
        harvest_basis=request.references.harvest_basis(basis.harvest_basis),
    )
    return Projection(
        study=study,
        outline=outline,
        stock=stock,
        basis=basis,
        last_catch=last_catch,
        notes=tuple(notes),
        assumptions=to_project.assumptions,
        fit_draws=to_project.draws,
        each_run_once=request.each_run_once,
    )


def _study_of(to_project: ModelToProject, request: ProjectionRequest) -> Study:
    """The source's own study or a new one, with the user's changes to its model."""
    model = to_project.model
    if request.from_point_estimate:
        model = with_options(model, ProjectionOptions(status_uncertainty=False), option_place("method"))
    if to_project.study is None:
        placeholder = {"none": Procedure(rule=ConstantAdvice(kind_of_advice="effort", value=0.0))}
        study = Study(operating_model=model, procedures=placeholder, replicates=to_project.draws or _DEFAULT_REPLICATES)
    else:
        study = attrs.evolve(to_project.study, operating_model=model)
    return study.with_settings(request.model_changes) if request.model_changes else study


def _with_recent_years_in_new_steps(request: ProjectionRequest) -> ProjectionRequest:
    """A run counts its recent years in the steps that its reader gave, and the user may have corrected those."""
    changes = request.model_changes
    years_are_chosen = request.recent_years or request.share_years or "operating_model.recent_years" in changes
    if years_are_chosen or "operating_model.steps_a_year" not in changes:
        return request
    return attrs.evolve(request, recent_years=RECENT_YEARS)


def _chosen_stock(request: ProjectionRequest, outline: Outline) -> str:
    if request.stock is None and len(outline.stocks) > 1:
        raise InputError(f"has several stocks. Choose one with {option('stock')}: {', '.join(outline.stocks)}.")
    stock = request.stock or outline.stocks[0]
    require_known("stock", [stock], outline.stocks, option_place("stock"))
    return stock


def _last_catch(study: Study, outline: Outline, stock: str, basis: ProjectionBasis) -> float:
    if basis.last_catch is not None:
        return rounded_catch(basis.last_catch)
    record = study.operating_model.start([0], study.seed, 0).record()
    _, catches = record.get("tac_catch", record["catch"])  # [stock, replicate, year]
    return rounded_catch(catches[outline.stocks.index(stock), 0, -1])


def _on_method(request: ProjectionRequest, basis: ProjectionBasis) -> list[str]:
    """The method's own cautions, and what a projection does in its place."""
    notes = list(request.cautions(len(basis.run_weights) or 1))
    if request.is_first_order and request.takes_replicates:
        notes.append(
            f"The method {request.method_name} is an approximation around an estimate, which does not hold over a "
            "projection. These probabilities are counts of the replicates, as they are without a method."
        )
    return notes


def _on_missing_errors(request: ProjectionRequest, basis: ProjectionBasis) -> list[str]:
    """A grid's spread stands in for its runs' own errors, unless the method is one that promises those."""
    runs = len(basis.run_weights)
    lacking = len(basis.runs_without_errors)
    matters = request.by_moments or request.is_first_order or (request.method is None and runs == 1)
    if not (lacking and matters):
        return []
    subject = f"{lacking} of the {runs} runs give" if runs > 1 else "The run gives"
    return [f"{subject} no standard errors, so current status is taken as certain and the risk is understated."]


def _on_changes_of_indices(outline: Outline) -> list[str]:
    if not any(change.of in OF_INDICES or change.index for change in outline.changes.listed):
        return []
    return ["A change of an index has no effect here, since a constant catch or effort reads no index."]


def _on_steps(basis: ProjectionBasis) -> list[str]:
    if basis.steps_a_year == 1:
        return []
    return [
        f"The run has {basis.steps_a_year} steps to a year, and calls each step a year. Years, horizons and "
        "windows count those steps, and a catch is that of one step."
    ]


def _agreed_catches(
    study: Study, outline: Outline, stock: str, catches: list[float]
) -> tuple[dict[str, tuple[float, ...]], list[str]]:
    """Every stock's catches in the agreed years, and a note on those that had to be assumed."""
    if outline.management_areas:
        raise InputError("does not apply to a population managed by area. Give management.agreed_catches in a study.")
    agreed = {name: tacs for name, tacs in study.management.agreed_catches.items() if len(tacs) == len(catches)}
    agreed[stock] = tuple(catches)
    assumed = [name for name in outline.stocks if name not in agreed]
    if not assumed:
        return agreed, []
    history = study.operating_model.start([0], study.seed, 0)
    for name in assumed:
        agreed[name] = tuple(rounded_catch(history.recent_catch(name)[0]) for _ in catches)
    return agreed, [f"In the agreed years, the catch of {', '.join(assumed)} is assumed to be the recent mean."]
