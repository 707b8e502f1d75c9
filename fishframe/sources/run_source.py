"""The runs of an assessment as a source: one run, a grid, a grid with its projections, or bootstrap replicates."""

from collections.abc import Mapping
from typing import Any

import attrs

from fishframe.base.errors import InputError
from fishframe.base.options import option_place
from fishframe.components.assessment import Assessment, Status
from fishframe.components.uncertainty_method import Need
from fishframe.sources.estimates import rows_of_draws
from fishframe.sources.runs.chains import doubts_on_chains
from fishframe.sources.runs.default_method import default_for_run
from fishframe.sources.runs.run_set import RunSet, real_path
from fishframe.sources.runs.status import RunRows, pooled_as_draws, rows_of_estimates, status_table
from fishframe.sources.source import (
    DefaultMethod,
    Estimates,
    Method,
    ModelToProject,
    Source,
    SourceRequest,
    method_for_models,
    stand_in_for,
)
from fishframe.sources.weights import weighted

STOCK = "the stock"
"""The name of the one stock in the operating model of a source."""


class RunSource(Source):
    def __init__(self, run_set: RunSet, *, is_recent: bool = False) -> None:
        self.name = run_set.name
        self._run_set = run_set
        self._is_recent = is_recent
        self._statuses_with_errors: dict[tuple[int, str, str], Status] = {}

    def estimates(self, request: SourceRequest) -> Estimates:
        assert request.method is not None
        method, on_stand_in = self._method_to_apply(request.method)
        draws = self._kind_of_draws(method)
        needs = method.how.needs()
        references = request.references
        if draws == "bootstrap" and request.weights is not None:
            raise InputError("does not apply to bootstrap runs, which all count the same.", option_place("weights"))

        def read(run: Assessment) -> RunRows:
            references.require_given_by(run)
            known = self._statuses_with_errors.get((id(run), references.biomass, references.f))
            if known is not None and Need.ERRORS in needs:
                status = known
            else:
                status = self._status(run, references.biomass, references.f, with_errors=Need.ERRORS in needs)
            if draws != "mcmc":
                return rows_of_estimates(status, needs)
            chain = run.posterior(references.biomass, references.f)
            return RunRows(status, rows_of_draws(chain.years, chain.stock, chain.harvest))

        table = status_table(self._run_set, read, self._run_set.notes(self._doubts(method)))
        if draws == "bootstrap" and Need.DRAWS in needs:
            table = pooled_as_draws(table)
        table = weighted(references.scaled(table), request.weights)
        return Estimates(table.noting(*on_stand_in, *method.notes), method.how)

    def operating_model(self, request: SourceRequest) -> ModelToProject:
        # These import the whole engine, which status alone does not need.
        from fishframe.sources.assessment_model import AssessmentModel, runs_of_stock
        from fishframe.sources.conditioning.cache import conditioning_of

        method = None if request.method is None else self._method_to_apply(request.method)[0]
        model = AssessmentModel(
            sources={STOCK: real_path(self.name)},
            weights={} if request.weights is None else {STOCK: real_path(request.weights)},
            objects={STOCK: self._run_set.objects} if self._run_set.objects else {},
            skip_unreadable=self._run_set.options.skip_unreadable,
            draws=self._kind_of_draws(method),
        )
        # This hands over the runs that are open already, so that the model does not read them again.
        conditioning = conditioning_of(runs_of_stock(model, STOCK), self._run_set)
        model = attrs.evolve(model, recent_years=model.recent_years * conditioning.steps_a_year)
        if conditioning.is_one_run_in_iterations:
            model = attrs.evolve(model, draw="in-turn")
        if all(member.dynamics.stated_points for member in conditioning.members):
            points = request.references
            model = attrs.evolve(
                model,
                stock_reference={STOCK: points.multiple} if points.stock_is_number else {},
                harvest_reference={STOCK: points.f_value} if points.harvest_is_number else {},
            )
        return ModelToProject(model=model, notes=tuple(self._doubts(method)))

    def summaries(self) -> list[dict[str, Any]]:
        return self._run_set.summaries()

    def runs(self) -> Mapping[str, Assessment]:
        return self._run_set.models

    def notes(self) -> list[str]:
        return self._run_set.notes()

    def catches(self) -> list[float]:
        return sorted(set(self._run_set.projected_catches.catches.values()))

    def steps_a_year(self) -> int:
        first_run = next(iter(self._run_set.models.values()))
        try:
            return first_run.dynamics().steps_a_year
        except InputError:
            return 1  # the output names the years that were used

    def recent_means(self) -> str:
        """The runs of a grid must all have them, and end in the same year."""
        runs = self._run_set.models.values()
        sentences = dict.fromkeys(run.recent_means for run in runs)
        if "" in sentences or len({run.end_year for run in runs}) > 1:
            return ""
        return " Or: ".join(sentences)

    def recent(self) -> Source:
        return RunSource(self._run_set, is_recent=True) if self.recent_means() else self

    def depletion_limit(self) -> float | None:
        limits = {run.depletion_limit for run in self._run_set.models.values()}
        return limits.pop() if len(limits) == 1 else None

    def default_method(self) -> str:
        return self.stored_method() or method_for_models(len(self._run_set.models))

    def default_choice(self) -> DefaultMethod:
        runs = list(self._run_set.models.values())
        if len(runs) > 1 or self.stored_method():
            return super().default_choice()

        def status_with_errors(biomass: str, f: str) -> Status:
            # Errors are slow to read, so they are kept for `estimates`.
            status = self._status(runs[0], biomass, f, with_errors=True)
            self._statuses_with_errors[id(runs[0]), biomass, f] = status
            return status

        return default_for_run(runs[0], status_with_errors)

    def stored_method(self) -> str | None:
        methods = {run.drawn_by for run in self._run_set.models.values()}
        return methods.pop() if len(methods) == 1 else None

    def _status(self, run: Assessment, biomass: str, f: str, *, with_errors: bool) -> Status:
        read = run.recent_status if self._is_recent else run.status
        return read(biomass, f, with_errors=with_errors)

    def _kind_of_draws(self, method: Method | None) -> str:
        """Where the method's uncertainty comes from, as `AssessmentModel.draws` says it."""
        if method is not None and Need.DRAWS in method.how.needs() and method.takes_draws_of("mcmc"):
            return "mcmc"
        return "bootstrap" if self._run_set.are_bootstraps else "errors"

    def _method_to_apply(self, method: Method) -> tuple[Method, list[str]]:
        """The method itself. Or, if it needs draws that the runs do not hold, its stand-in with a note."""
        if Need.DRAWS not in method.how.needs() or method.takes_draws_of(self._kind_of_draws(method)):
            return method, []
        stand_in, note = stand_in_for(method, self)
        return stand_in, [note]

    def _doubts(self, method: Method | None) -> list[str]:
        """What the method makes of each run's MCMC chain, if it reads those."""
        if method is None or self._kind_of_draws(method) != "mcmc":
            return []
        return doubts_on_chains(self._run_set.models, method.how)
