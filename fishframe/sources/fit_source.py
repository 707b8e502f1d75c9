"""A fit as a source: one assessment that brings its own model, such as the folder that `fit` wrote.

It is the only source that a method can make new draws of.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError, within
from fishframe.components.assessment import Assessment, Status
from fishframe.components.fitted_model import Draws
from fishframe.components.operating_model import OperatingModel
from fishframe.components.uncertainty_method import Need, UncertaintyMethod
from fishframe.components.values.projection import ProjectionOptions
from fishframe.fitting.draws import make_draws, needs_met_by, require_met
from fishframe.io.fit_file import method_settings
from fishframe.registry.building import build
from fishframe.sources.estimates import rows_of_draws
from fishframe.sources.fitted.members import ON_THE_UNIT, without_indices
from fishframe.sources.references import References
from fishframe.sources.runs.run_set import RunSet
from fishframe.sources.runs.status import RunRows, rows_of_estimates, status_table
from fishframe.sources.source import (
    Estimates,
    Method,
    ModelToProject,
    Source,
    SourceRequest,
    method_for_models,
    refuse_weights,
)
from fishframe.sources.weights import weighted


class _Drawn(NamedTuple):
    """The draws that a method counts, if it counts any, and the notes that go with them."""

    draws: Draws | None = None
    notes: tuple[str, ...] = ()


class FitSource(Source):
    makes_draws = True

    def __init__(self, run_set: RunSet) -> None:
        self.name = run_set.name
        self._run_set = run_set
        (self._fit,) = run_set.models.values()
        self._drawn: dict[tuple[str, int | None, int], _Drawn] = {}

    def estimates(self, request: SourceRequest) -> Estimates:
        assert request.method is not None
        needs = request.method.how.needs()
        references = request.references
        references.require_given_by(self._fit)
        draws, on_draws = self._draws_for(request)

        def read(run: Assessment) -> RunRows:
            status = run.status(references.biomass, references.f, with_errors=Need.ERRORS in needs)
            if draws is not None:
                return RunRows(status, rows_of_draws(status.years, *self._status_in(draws, references)))
            return rows_of_estimates(_without_spread(status) if _ignores_errors(request.method) else status, needs)

        table = status_table(self._run_set, read, [*self._run_set.notes(), *on_draws])
        return Estimates(weighted(references.scaled(table), request.weights), request.method.how)

    def operating_model(self, request: SourceRequest) -> ModelToProject:
        refuse_weights(request)
        draws, on_draws = self._draws_for(request)
        model = self._model_of_estimate(request.method) if draws is None else self._model_of_draws(draws)
        status = self._fit.status("ssb_msy", "f_msy", with_errors=False)
        return ModelToProject(
            model=without_indices(model),
            draws=None if draws is None else len(draws),
            bases=(status.stock_basis, status.harvest_basis),
            notes=(*self._fit.notes, *on_draws),
            assumptions=(ON_THE_UNIT,),
        )

    def summaries(self) -> list[dict[str, Any]]:
        return self._run_set.summaries()

    def runs(self) -> Mapping[str, Assessment]:
        return self._run_set.models

    def notes(self) -> list[str]:
        return self._run_set.notes()

    def default_method(self) -> str:
        return self._fit.drawn_by or method_for_models(1)

    def stored_method(self) -> str | None:
        return self._fit.drawn_by

    def stored_settings(self, name: str, method: type[UncertaintyMethod]) -> Mapping[str, Any]:
        return self._fit.drawn_with if self._fit.drawn_by in (name, method.kind_of_draws()) else {}

    def _status_in(self, draws: Draws, references: References) -> tuple[Array, Array]:
        """Stock and harvest, [draw, year]. Where the user gave a number, it is SSB or F itself."""
        stock = draws.values["stock"]
        harvest = draws.values["harvest"]
        if not references.has_number:
            return stock, harvest
        points = [draws.values[name][:, None] for name in self._fit.status_points if name in draws.values]
        if len(points) != 2:
            raise self.error("has draws only of ratios, which cannot be set against a number. Use another method.")
        if references.stock_is_number:
            stock = stock * points[0]
        if references.harvest_is_number:
            harvest = harvest * points[1]
        return stock, harvest

    def _model_of_estimate(self, method: Method | None) -> OperatingModel:
        model = self._fit.operating_model()
        if model is None:
            raise self.error(
                "is a fit of a model that cannot be projected. Its estimator would have to give the fit an "
                "operating_model."
            )
        if _ignores_errors(method):
            return model.for_projection(ProjectionOptions(status_uncertainty=False))
        return model

    def _model_of_draws(self, draws: Draws) -> OperatingModel:
        fitted = self._fit.fitted_model()
        model = None if fitted is None else fitted.operating_model(draws)
        if model is None:
            raise self.error(
                "is a fit whose draws cannot be projected. Its FittedModel would have to provide the method "
                "operating_model. Use another method."
            )
        return model

    def _draws_for(self, request: SourceRequest) -> _Drawn:
        """They are kept, because a strategy asks for them again with each target."""
        method = request.method
        if method is None or Need.DRAWS not in method.how.needs():
            return _Drawn()
        key = (method.name, request.replicates, request.seed)
        if key not in self._drawn:
            self._drawn[key] = self._stored_or_new_draws(method, request)
        return self._drawn[key]

    def _stored_or_new_draws(self, method: Method, request: SourceRequest) -> _Drawn:
        """All the stored draws serve if they are this method's, were made with its settings, and are enough."""
        notes = []
        if method.takes_draws_of(self._fit.drawn_by):
            why_not = "were made with other settings"
            stored = self._fit.stored_draws() if self._has_stored_settings(method.how) else None
            if stored is not None:
                count = len(stored) + stored.failed
                if (request.replicates or 0) <= count:
                    return _Drawn(stored, stored.notes)
                why_not = f"are only {count:,}"
            notes.append(f"The stored draws of {self._fit.drawn_by} {why_not}, so new ones were made.")
        draws = self._new_draws(method, request)
        return _Drawn(draws, (*notes, *draws.notes))

    def _has_stored_settings(self, method: UncertaintyMethod) -> bool:
        try:
            as_stored: UncertaintyMethod = build(type(method), dict(self._fit.drawn_with))
        except InputError:  # the stored settings are not even valid for this class
            return False
        return method_settings(method) == method_settings(as_stored)

    def _new_draws(self, method: Method, request: SourceRequest) -> Draws:
        fitted = self._fit.fitted_model()
        status = self._fit.status("ssb_msy", "f_msy", with_errors=True)
        options = self._run_set.options
        with within(source=self.name):
            require_met(method.name, method.how, needs_met_by(status, fitted))
            assert fitted is not None
            return make_draws(fitted, method.how, request.replicates, request.seed, options.workers, options.progress)


def _ignores_errors(method: Method | None) -> bool:
    """Whether a method that makes no draws takes the estimate as certain."""
    return method is not None and not method.how.needs() & {Need.ERRORS, Need.CORRELATION}


def _without_spread(status: Status) -> Status:
    zeros = np.zeros_like(status.stock)
    return attrs.evolve(status, sd_log_stock=zeros, sd_log_harvest=zeros, corr_log=zeros)
