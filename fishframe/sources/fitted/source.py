"""As a source: a grid of fits that bring their own models, or one such fit that also brings its posterior."""

from fishframe.components.assessment import Assessment
from fishframe.components.uncertainty_method import Need
from fishframe.sources.estimates import rows_of_draws
from fishframe.sources.fitted.members import fits_of
from fishframe.sources.fitted.model import FitModel, fits_wanted
from fishframe.sources.run_source import RunSource
from fishframe.sources.runs.chains import doubts_on_chains
from fishframe.sources.runs.run_set import real_path
from fishframe.sources.runs.status import RunRows, status_table
from fishframe.sources.source import Estimates, Method, ModelToProject, SourceRequest
from fishframe.sources.weights import weighted


class FitGridSource(RunSource):
    def estimates(self, request: SourceRequest) -> Estimates:
        if not self._takes_stored_draws(request.method):
            return super().estimates(request)
        assert request.method is not None
        references = request.references
        on_draws: list[str] = []

        def read(fit: Assessment) -> RunRows:
            references.require_given_by(fit)
            status = fit.status(references.biomass, references.f, with_errors=False)
            draws = fit.stored_draws()
            assert draws is not None
            on_draws.extend(draws.notes)
            return RunRows(status, rows_of_draws(status.years, draws.values["stock"], draws.values["harvest"]))

        table = status_table(self._run_set, read, self._run_set.notes()).noting(*dict.fromkeys(on_draws))
        return Estimates(weighted(references.scaled(table), request.weights), request.method.how)

    def operating_model(self, request: SourceRequest) -> ModelToProject:
        method = request.method
        model = FitModel(
            source=real_path(self.name),
            weights=None if request.weights is None else real_path(request.weights),
            objects=self._run_set.objects,
            skip_unreadable=self._run_set.options.skip_unreadable,
            stored_draws=self._takes_stored_draws(method),
            sample_indices=False,
        )
        # This hands over the fits that are open already, so that the model does not read them again.
        members = fits_of(fits_wanted(model), self._run_set).members
        counts = [member.draw_count for member in members if method and method.takes_draws_of(member.draws)]
        if len(counts) < len(members):
            return ModelToProject(model=model)
        doubts = self._doubts(method) if all(member.fit.has_posterior for member in members) else []
        return ModelToProject(model=model, draws=min(count or 0 for count in counts), notes=tuple(doubts))

    def steps_a_year(self) -> int:
        return 1

    def _doubts(self, method: Method | None) -> list[str]:
        """The estimates of a fit that brings its posterior come from its chain, whichever method is applied to them."""
        if method is not None and self._kind_of_draws(method) == "mcmc":
            return super()._doubts(method)
        return doubts_on_chains(self._run_set.models)

    def _takes_stored_draws(self, method: Method | None) -> bool:
        """Whether the method counts the draws that `fishframe fit` stored with each of the fits."""
        if method is None or Need.DRAWS not in method.how.needs():
            return False
        fits = self._run_set.models.values()
        return all(method.takes_draws_of(fit.drawn_by) and not fit.has_posterior for fit in fits)
