"""An operating model that is an assessment's own dynamics.

What reads the runs is imported only when a model is used. It needs pandas, which a list of the plugins does not.
"""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import attrs
import numpy as np
from attrs import field, frozen

from fishframe.base.errors import InputError, require_known
from fishframe.base.notes import SSB_F0, prefixed, topic_of
from fishframe.base.pickles import fills_in_new_fields
from fishframe.base.settings import declared_settings, setting
from fishframe.components.operating_model import Check, OperatingModel, Outline, Simulation
from fishframe.components.table import plain
from fishframe.components.values.projection import ProjectionBasis, ProjectionOptions
from fishframe.population.assessed.assemble import Member, assemble, fleet_label
from fishframe.population.assessed.components import bycatch_f
from fishframe.population.assessed.f_limit import USUAL_LIMIT
from fishframe.population.assessed.landings import on_unknown_landings, require_landings
from fishframe.population.assessed.other_msy import on_both_msy
from fishframe.population.assessed.replay import check_of_history, checks_of
from fishframe.population.assessed.settling import on_settling
from fishframe.population.fleets import EFFORT_RULES
from fishframe.population.model import (
    OF_THE_PAST,
    AgeStructuredModel,
    ProjectedModel,
    each_model_once,
    ssb_f0_of_each_model,
)
from fishframe.population.specification.catch_basis import LANDINGS

if TYPE_CHECKING:
    from fishframe.sources.conditioning.cache import RunsOfStock
    from fishframe.sources.conditioning.runs import Conditioning

_SSB_F0_TOLERANCE = 0.01


@fills_in_new_fields
@frozen(kw_only=True)
class AssessmentModel(ProjectedModel):
    """An assessment's run or grid for each stock, projected with its own dynamics.

    If `max_f` is left at its default, it is raised where needed to twice the F that Fmsy implies, and to twice the
    largest F in history.

    Examples
    --------
    >>> from pathlib import Path
    >>> import fishframe as ff
    >>> model = ff.AssessmentModel(sources={"cod": Path("my-run")})
    >>> model.outline().history[-1]
    2020
    """

    sources: dict[str, Path] = setting(..., "By stock, its run or its folder of runs")
    weights: dict[str, Path] = setting({}, "By stock, a table of weights for its runs")
    objects: dict[str, tuple[str, ...]] = setting({}, "By stock, the objects that are meant in R files with several")
    fleets: dict[str, dict[str, tuple[str, ...]]] = setting(
        {}, "To join stocks: for each fleet of the mixed fishery, each stock's own names for it"
    )
    effort_rule: str = setting("minimum", "How joined fleets settle conflicting quotas", choices=EFFORT_RULES)
    status_uncertainty: bool = setting(True, "Draw current status from each run's standard errors, if it has them")
    draws: str = setting(
        "errors",
        "Whence current status is drawn: each run's standard errors or its MCMC; or the runs are bootstrap replicates",
        choices=("errors", "mcmc", "bootstrap"),
    )
    skip_unreadable: bool = setting(False, "Leave out a grid's runs that cannot be read or projected")
    steps_a_year: int | None = setting(
        None, "How many of the runs' steps make a calendar year; by default as their files suggest", at_least=1
    )
    bycatch_in_tac: bool = setting(False, "Whether a run's bycatch fleets follow the advice, or keep their own F")
    stock_reference: dict[str, float] = setting(
        {}, "By stock, the SSB that stands for SSBmsy in an FLStock or a SAM fit", unit="t", above=0
    )
    harvest_reference: dict[str, float] = setting({}, "By stock, the Fbar that stands for Fmsy in those", above=0)

    def __attrs_post_init__(self) -> None:
        if not self.sources:
            raise InputError("the model needs at least one.", "sources")
        require_known("stock", self.weights, self.sources, "weights")
        require_known("stock", self.objects, self.sources, "objects")
        require_known("stock", self.stock_reference, self.sources, "stock_reference")
        require_known("stock", self.harvest_reference, self.sources, "harvest_reference")

    def outline(self) -> Outline:
        from fishframe.sources.conditioning import assumptions
        from fishframe.sources.conditioning.limit import on_tight_limit
        from fishframe.sources.conditioning.stated_points import on_lacking_points, on_unsustainable_f, ratio_variables

        outline = self._model.outline()
        for stock, runs in self._conditionings.items():
            require_landings(self, stock, runs.members)
        misfits = misfit_indices(self)
        assumed: list[str] = []
        warnings: list[str] = []
        for stock, runs in self._conditionings.items():
            sentences = self._assumptions(stock, outline, misfits)
            assumed += [prefixed(f"{stock}: ", sentence) for sentence in sentences]
            doubts = [*on_tight_limit(runs, self._max_f), *assumptions.on_guessed_steps(runs), *runs.warnings]
            doubts += on_both_msy(runs.replays)
            doubts += on_lacking_points(runs.members)
            doubts += on_unsustainable_f(runs.members, each_model_once(self._model), list(self.sources).index(stock))
            if self.record_ssb_f0:
                doubts += [note for note in runs.notes if topic_of(note) == SSB_F0]
            if self.status_uncertainty:
                doubts += assumptions.on_understated_msy(runs)
            warnings += [f"{stock}: {sentence}" for sentence in doubts]
        members = [member for runs in self._conditionings.values() for member in runs.members]
        return attrs.evolve(
            outline,
            assumptions=(*assumed, *outline.assumptions),
            warnings=tuple(warnings),
            variables={**outline.variables, **ratio_variables(members)},
        )

    def start(self, replicates: Sequence[int], seed: int, years: int) -> Simulation:
        return self._model.start(replicates, seed, years)

    def checks(self) -> Sequence[Check]:
        years = range(self._model.first_year, self._model.last_year + 1)
        ssb = np.array([year.ssb for year in each_model_once(self._model).history])  # [year, stock, run]
        checks = []
        for stock_number, (stock, runs) in enumerate(self._conditionings.items()):
            replays = runs.replays_at(self._max_f)
            for run_number, (member, replayed) in enumerate(zip(runs.members, replays, strict=True)):
                if member.dynamics.iteration == 1:
                    checks += checks_of(stock, member.name, replayed)
                checks.append(check_of_history(stock, member, years, ssb[:, stock_number, run_number]))
        return [*checks, *self._checks_of_ssb_f0()]

    def _checks_of_ssb_f0(self) -> list[Check]:
        if not self.record_ssb_f0:
            return []
        ssb_f0 = ssb_f0_of_each_model(self._model)
        return [
            Check(
                stock=stock,
                model=member.name,
                quantity="Last SSB without fishing",
                rebuilt=float(ssb_f0[member.end_year - self._model.first_year, stock_number, run_number]),
                published=member.dynamics.last_ssb_f0,
                fitted=False,
                tolerance=_SSB_F0_TOLERANCE,
            )
            for stock_number, (stock, runs) in enumerate(self._conditionings.items())
            for run_number, member in enumerate(runs.members)
            if member.dynamics.last_ssb_f0 is not None
        ]

    def for_projection(self, options: ProjectionOptions) -> OperatingModel:
        # Most assessments give fecundity only at spawning. Other seasons would count the spawners that die, but
        # not the fish that mature, and so make a fished stock look more depleted than it is.
        members = [member for runs in self._conditionings.values() for member in runs.members]
        if options.record_seasons and not all(member.dynamics.future.biology.spawns_all_year for member in members):
            options = attrs.evolve(options, record_seasons=False)
        return super().for_projection(options)

    def projection_basis(self, stock: str) -> ProjectionBasis:
        from fishframe.sources.conditioning.stated_points import labels_of

        runs = self._conditionings[stock]
        bycatch = outside_tac(self, stock)
        basis = attrs.evolve(
            super().projection_basis(stock),
            steps_a_year=runs.steps_a_year,
            end_year=runs.end_year,
            last_catch=runs.recent_catch(1, without=bycatch),
            bycatch_fleets=tuple(fleet_label(self.sources, stock, name) for name in bycatch),
            run_weights={member.name: member.weight for member in runs.members},
            runs_without_errors=runs.runs_without_errors,
            unfished_ssb_per_recruit={member.name: _unfished_ssb_per_recruit(member) for member in runs.members},
            next_recruits=_next_recruits(runs, self._model.last_year),
            assessment_warnings=tuple(runs.warnings),
        )
        if basis.tac_on == LANDINGS:
            basis = attrs.evolve(basis, last_catch=None)  # The run's own figure includes its dead discards.
        if labels := labels_of(runs.members):
            symbol = runs.harvest_basis.partition("/")[0]
            return attrs.evolve(basis, stock_basis=f"SSB/{labels[0]}", harvest_basis=f"{symbol}/{labels[1]}")
        if runs.uses_our_f_msy:
            return basis
        return attrs.evolve(basis, stock_basis=runs.stock_basis, harvest_basis=runs.harvest_basis)

    @cached_property
    def _conditionings(self) -> dict[str, "Conditioning"]:
        from fishframe.sources.conditioning.cache import conditioning_of

        conditionings = {}
        for stock in self.sources:
            runs = conditioning_of(runs_of_stock(self, stock))
            conditionings[stock] = runs.with_points(self.stock_reference.get(stock), self.harvest_reference.get(stock))
        return conditionings

    @cached_property
    def _max_f(self) -> float:
        """The limit on F that is used."""
        from fishframe.sources.conditioning.limit import require_room_to_overfish

        if self.max_f == USUAL_LIMIT:
            return max(runs.default_max_f for runs in self._conditionings.values())
        for stock, runs in self._conditionings.items():
            require_room_to_overfish(stock, runs, self.max_f)
        return self.max_f

    @cached_property
    def _model(self) -> AgeStructuredModel:
        model = attrs.evolve(self, max_f=self._max_f)
        of_the_future = {declared.name for declared in attrs.fields(ProjectedModel)} - set(OF_THE_PAST)
        of_the_past = [value for name, value in declared_settings(model).items() if name not in of_the_future]
        runs = tuple(self._conditionings.values())
        has_process_error = any(_has_process_error(member) for of_stock in runs for member in of_stock.members)
        drops_process_error = has_process_error and self.future_recruitment == "deterministic"
        past = _Past(settings=repr(of_the_past), runs=runs, drops_process_error=drops_process_error, model=model)
        return _assembled(past).with_projection(model)

    def _assumptions(self, stock: str, outline: Outline, misfits: dict[str, float]) -> list[str]:
        from fishframe.sources.conditioning import assumptions
        from fishframe.sources.conditioning.stated_points import on_stated_points

        runs = self._conditionings[stock]
        indices = {name: index for name, index in outline.indices.items() if index.stock == stock}
        if all(member.dynamics.explains_itself for member in runs.members):
            return [
                *on_stated_points(runs.members),
                *assumptions.on_lacking_uncertainty(runs, self.status_uncertainty),
                *assumptions.on_unassessed_years(runs, outline.history[-1]),
                *on_unknown_landings(self, stock, runs.members),
                *runs.notes,
            ]
        return [
            *assumptions.on_runs(runs, in_turn=self.draw == "in-turn"),
            *assumptions.on_uncertainty(runs, self.draws, self.status_uncertainty),
            *assumptions.on_recruitment(runs, self.future_recruitment),
            *assumptions.on_reference_points(runs),
            *on_settling(each_model_once(self._model), list(self.sources).index(stock)),
            *assumptions.on_unassessed_years(runs, outline.history[-1]),
            *assumptions.on_bycatch(runs, outside_tac(self, stock)),
            *on_unknown_landings(self, stock, runs.members),
            *assumptions.on_fixed_catches(runs),
            *assumptions.on_own_forecast(runs, self._max_f),
            *assumptions.on_indices(indices, misfits),
            *assumptions.on_steps(runs, self.recent_years),
            *runs.notes,
        ]


def runs_of_stock(model: AssessmentModel, stock: str) -> "RunsOfStock":
    from fishframe.sources.conditioning.cache import RunsOfStock

    return RunsOfStock(
        path=Path(model.sources[stock]),
        weights=Path(model.weights[stock]) if stock in model.weights else None,
        skip_unreadable=model.skip_unreadable,
        draws=model.draws,
        steps_a_year=model.steps_a_year,
        objects=tuple(model.objects.get(stock, ())),
    )


def outside_tac(model: AssessmentModel, stock: str) -> list[str]:
    """The stock's bycatch fleets that keep their own F. One that the user has joined with others follows the advice."""
    if model.bycatch_in_tac:
        return []
    joined = [name for names_by_stock in model.fleets.values() for name in names_by_stock.get(stock, ())]
    return [name for name in bycatch_f(model._conditionings[stock].members) if name not in joined]


def misfit_indices(model: AssessmentModel) -> dict[str, float]:
    """The indices that the engine's history fits clearly worse than the runs do, each with its residuals' spread."""
    assembled = model._model
    history = each_model_once(assembled).history
    misfits = {}
    for name, index in assembled.indices.items():
        first = (index.first_year or 0) - assembled.first_year
        abundance = np.array([year.abundance[name] for year in history])[first:]  # [year, run]
        published = np.array(plain(index.published))[: len(abundance), None]
        if np.isfinite(published).sum() <= 2:
            continue
        residuals = np.log(published / np.maximum(abundance[: len(published)], 1e-300))
        spread = float(np.nanstd(residuals, axis=0, ddof=1).mean())
        if spread > 1.2 * index.error.sigma + 0.02:
            misfits[name] = spread
    return misfits


def _next_recruits(runs: "Conditioning", last_year: int) -> float | None:
    run = runs.members[0].dynamics
    return run.next_recruits if len(runs.members) == 1 and run.years[-1] == last_year else None


def _unfished_ssb_per_recruit(member: Member) -> float:
    """The recorded ssb0 cannot serve, because it is for the biology of the benchmark years."""
    run = member.dynamics
    return run.virgin_ssb / (run.virgin_recruits or run.future.biology.recruitment.r0 or np.nan)


@frozen(kw_only=True)
class _Past:
    """All that a model's history depends on. Two models that differ only in their futures have equal pasts."""

    settings: str
    runs: tuple["Conditioning", ...]
    """In the order of the stocks. They are compared by identity, and are made anew when a file changes."""
    drops_process_error: bool
    """Whether the runs' future process error is left out, as it is from a deterministic projection."""
    model: AssessmentModel = field(eq=False)


@lru_cache(maxsize=4)
def _assembled(past: _Past) -> AgeStructuredModel:
    """This is cached, because a worker gets a new copy of the model with every chunk of replicates."""
    model = past.model
    members = {stock: runs.members for stock, runs in zip(model.sources, past.runs, strict=True)}
    if not model.status_uncertainty:
        members = {stock: [_as_certain(member) for member in of_stock] for stock, of_stock in members.items()}
    if past.drops_process_error:
        members = {stock: list(map(_without_process_error, of_stock)) for stock, of_stock in members.items()}
    of_the_past = {name: getattr(model, name) for name in OF_THE_PAST}
    return assemble(
        members, model.fleets, effort_rule=model.effort_rule, bycatch_in_tac=model.bycatch_in_tac, **of_the_past
    )


def _as_certain(member: Member) -> Member:
    return attrs.evolve(member, errors=None)


def _has_process_error(member: Member) -> bool:
    return member.dynamics.future.biology.survivor_sigma is not None


def _without_process_error(member: Member) -> Member:
    future = member.dynamics.future
    future = attrs.evolve(future, biology=attrs.evolve(future.biology, survivor_sigma=None))
    return attrs.evolve(member, dynamics=attrs.evolve(member.dynamics, future=future))
