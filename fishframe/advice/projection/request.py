"""`ProjectionRequest`: how a user wants a source to be projected."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from attrs import field, frozen

from fishframe.advice.methods import PLAIN_PROJECTION, applied_to_points, only_counts, without_unknown_spread
from fishframe.base.options import option
from fishframe.components.uncertainty_method import Need, ProjectsAs, UncertaintyMethod
from fishframe.components.values.status import StatusDistribution
from fishframe.sources.references import AGAINST_MSY, References
from fishframe.sources.source import Method, Source


@frozen(kw_only=True)
class ProjectionRequest:
    """The fields are the arguments of `k2sm` and `strategy` with the same names, unless they say otherwise."""

    method: Method | None = None
    """None for the plain projection."""
    weights: str | Path | None = None
    replicates: int | None = None
    agreed: Sequence[float] | str | None = None
    recruitment: str | None = None
    share_years: str | None = None
    recent_years: int | None = None
    stock: str | None = None
    seed: int | None = None
    model_changes: Mapping[str, Any] = field(factory=dict)
    """The settings whose names start with operating_model."""
    references: References = AGAINST_MSY

    @property
    def method_name(self) -> str:
        return PLAIN_PROJECTION if self.method is None else self.method.name

    @property
    def needs(self) -> set[str]:
        return set() if self.method is None else self.method.how.needs()

    @property
    def projects_as(self) -> str:
        return ProjectsAs.REPLICATES if self.method is None else self.method.how.projects_as()

    @property
    def each_run_once(self) -> bool:
        """Whether each run of a grid is projected once, without chance."""
        return self.projects_as == ProjectsAs.EACH_RUN_ONCE

    @property
    def by_moments(self) -> bool:
        """Whether the method is given each model's median and spread over its replicates."""
        return self.projects_as == ProjectsAs.MOMENTS or (self.each_run_once and Need.ERRORS in self.needs)

    @property
    def takes_replicates(self) -> bool:
        """Whether the method is given the replicates one by one, and not a summary of each model's."""
        return not (self.each_run_once or self.by_moments)

    @property
    def counts_replicates(self) -> bool:
        """Whether a probability is a count of replicates, and does not come from the method's own distribution."""
        return self.takes_replicates and (self.method is None or only_counts(self.method.how))

    @property
    def is_first_order(self) -> bool:
        """Whether the method is a linear approximation around an estimate."""
        return Need.FIRST_ORDER_ERRORS in self.needs

    @property
    def from_point_estimate(self) -> bool:
        """Whether all the replicates of a run start from its best estimate."""
        # Such a method puts its own error in the place of the run's, so the replicates must not have the run's too.
        has_own_error = not self.needs and self.takes_replicates and not self.counts_replicates
        return has_own_error or self.projects_as == ProjectsAs.POINT_ESTIMATE or Need.PROJECTION in self.needs

    @property
    def method_for_probabilities(self) -> UncertaintyMethod:
        how = None if self.method is None else self.method.how
        return _OnReplicates(method=how) if how is None or self.takes_replicates else how

    def cautions(self, models: int) -> list[str]:
        return [] if self.method is None else self.method.how.cautions(models)

    def options_given(self) -> list[str]:
        """As a user types them: the arguments that were given, and that call for a projection."""
        values = {
            "agreed": self.agreed,
            "stock": self.stock,
            "recruitment": self.recruitment,
            "share_years": self.share_years,
        }
        options = [option(name) for name, value in values.items() if value is not None]
        if self.model_changes:
            options.append(option("settings", {"operating_model": ...}))
        return options


@frozen(kw_only=True)
class _OnReplicates(UncertaintyMethod):
    """A method applied to replicates, which have no errors of their own. Without one, the replicates are counted."""

    method: UncertaintyMethod | None

    def distribution(self, estimates: StatusDistribution) -> StatusDistribution:
        if self.method is None:
            return without_unknown_spread(estimates)
        return applied_to_points(self.method, estimates)


def refuse_projecting(
    source: Source, request: ProjectionRequest, methods: Sequence[Method], more_options: Sequence[str] = ()
) -> None:
    """For a source that is taken as it stands: refuse any option or method that only a projection takes."""
    options = [*request.options_given(), *more_options]
    if request.replicates is not None:
        options.insert(0, option("replicates"))
    options += [option("method", method.name) for method in methods if Need.PROJECTION in method.how.needs()]
    if not options:
        return
    if not source.has_dynamics:
        raise source.error(f"is a table of results, which has no dynamics to project, so {options[0]} does not apply.")
    remedy = f"{option('project', True)} projects it anew."
    raise source.error(f"holds projections that were already run, so {options[0]} does not apply. {remedy}")
