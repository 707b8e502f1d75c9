"""An operating model that is an assessment's own dynamics."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from pathlib import Path

import attrs
import numpy as np
from attrs import field, frozen

from fishframe.base.errors import InputError, require_known
from fishframe.base.notes import prefixed
from fishframe.base.pickles import fills_in_new_fields
from fishframe.base.settings import declared_settings, setting
from fishframe.components.operating_model import Check, OperatingModel, Outline, Simulation
from fishframe.components.values.projection import ProjectionBasis, ProjectionOptions
from fishframe.population.assessed.assemble import Member, assemble, fleet_label
from fishframe.population.assessed.components import bycatch_f
from fishframe.population.assessed.f_limit import USUAL_LIMIT
from fishframe.population.assessed.replay import check_of_history, checks_of
from fishframe.population.fleets import EFFORT_RULES
from fishframe.population.model import OF_THE_PAST, AgeStructuredModel, ProjectedModel, each_model_once
from fishframe.sources.conditioning import assumptions
from fishframe.sources.conditioning.cache import RunsOfStock, conditioning_of
from fishframe.sources.conditioning.limit import on_tight_limit, require_room_to_overfish
from fishframe.sources.conditioning.runs import Conditioning


@fills_in_new_fields
@frozen(kw_only=True)
class AssessmentModel(ProjectedModel):
    """A Stock Synthesis run or grid for each stock, projected with its own dynamics.

    If `max_f` is left at its default, it is raised where needed to twice the F that Fmsy implies, and to twice the
    largest F in history.
    """

    sources: dict[str, Path] = setting(..., "By stock, its run or its folder of runs")
    weights: dict[str, Path] = setting({}, "By stock, a table of weights for its runs")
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

    def __attrs_post_init__(self) -> None:
        if not self.sources:
            raise InputError("the model needs at least one.", "sources")
        require_known("stock", self.weights, self.sources, "weights")

    def outline(self) -> Outline:
        outline = self._model.outline()
        misfits = misfit_indices(self)
        assumed: list[str] = []
        warnings: list[str] = []
        for stock, runs in self._conditionings.items():
            sentences = self._assumptions(stock, outline, misfits)
            assumed += [prefixed(f"{stock}: ", sentence) for sentence in sentences]
            doubts = [*on_tight_limit(runs, self._max_f), *assumptions.on_guessed_steps(runs), *runs.warnings]
            if self.status_uncertainty:
                doubts += assumptions.on_understated_msy(runs)
            warnings += [f"{stock}: {sentence}" for sentence in doubts]
        return attrs.evolve(outline, assumptions=(*assumed, *outline.assumptions), warnings=tuple(warnings))

    def start(self, replicates: Sequence[int], seed: int, years: int) -> Simulation:
        return self._model.start(replicates, seed, years)

    def checks(self) -> Sequence[Check]:
        years = range(self._model.first_year, self._model.last_year + 1)
        ssb = np.array([year.ssb for year in each_model_once(self._model).history])  # [year, stock, run]
        checks = []
        for stock_number, (stock, runs) in enumerate(self._conditionings.items()):
            replays = runs.replays_at(self._max_f)
            for run_number, (member, replayed) in enumerate(zip(runs.members, replays, strict=True)):
                checks += checks_of(stock, member.name, replayed)
                checks.append(check_of_history(stock, member, years, ssb[:, stock_number, run_number]))
        return checks

    def for_projection(self, options: ProjectionOptions) -> OperatingModel:
        # An assessment gives fecundity only at spawning. Its other seasons would count the spawners that die, but
        # not the fish that mature, and so make a fished stock look more depleted than it is.
        if options.record_seasons:
            options = attrs.evolve(options, record_seasons=False)
        return super().for_projection(options)

    def projection_basis(self, stock: str) -> ProjectionBasis:
        runs = self._conditionings[stock]
        bycatch = outside_tac(self, stock)
        basis = attrs.evolve(
            super().projection_basis(stock),
            assessment_steps=runs.steps_a_year,
            end_year=runs.end_year,
            last_catch=runs.recent_catch(1, without=bycatch),
            bycatch_fleets=tuple(fleet_label(self.sources, stock, name) for name in bycatch),
            run_weights={member.name: member.weight for member in runs.members},
            runs_without_errors=runs.runs_without_errors,
            unfished_ssb_per_recruit={member.name: _unfished_ssb_per_recruit(member) for member in runs.members},
        )
        if runs.uses_our_f_msy:
            return basis
        return attrs.evolve(basis, stock_basis=runs.stock_basis, harvest_basis=runs.harvest_basis)

    @cached_property
    def _conditionings(self) -> dict[str, Conditioning]:
        return {stock: conditioning_of(runs_of_stock(self, stock)) for stock in self.sources}

    @cached_property
    def _max_f(self) -> float:
        """The limit on F that is used."""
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
        past = _Past(settings=repr(of_the_past), runs=tuple(self._conditionings.values()), model=model)
        return _assembled(past).with_projection(model)

    def _assumptions(self, stock: str, outline: Outline, misfits: dict[str, float]) -> list[str]:
        runs = self._conditionings[stock]
        indices = {name: index for name, index in outline.indices.items() if index.stock == stock}
        return [
            *assumptions.on_runs(runs, in_turn=self.draw == "in-turn"),
            *assumptions.on_uncertainty(runs, self.draws, self.status_uncertainty),
            *assumptions.on_recruitment(runs, self.future_recruitment),
            *assumptions.on_reference_points(runs),
            *assumptions.on_unassessed_years(runs, outline.history[-1]),
            *assumptions.on_bycatch(runs, outside_tac(self, stock)),
            *assumptions.on_fixed_catches(runs),
            *assumptions.on_own_forecast(runs, self._max_f),
            *assumptions.on_indices(indices, misfits),
            *assumptions.on_steps(runs, self.recent_years),
            *runs.notes,
        ]


def runs_of_stock(model: AssessmentModel, stock: str) -> RunsOfStock:
    return RunsOfStock(
        path=Path(model.sources[stock]),
        weights=Path(model.weights[stock]) if stock in model.weights else None,
        skip_unreadable=model.skip_unreadable,
        draws=model.draws,
        steps_a_year=model.steps_a_year,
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
        published = np.array(index.published)[: len(abundance), None]
        if np.isfinite(published).sum() <= 2:
            continue
        residuals = np.log(published / np.maximum(abundance[: len(published)], 1e-300))
        spread = float(np.nanstd(residuals, axis=0, ddof=1).mean())
        if spread > 1.2 * index.error.sigma + 0.02:
            misfits[name] = spread
    return misfits


def _unfished_ssb_per_recruit(member: Member) -> float:
    """The recorded ssb0 cannot serve, because it is for the biology of the benchmark years."""
    return member.dynamics.virgin_ssb / (member.dynamics.future.biology.recruitment.r0 or np.nan)


@frozen(kw_only=True)
class _Past:
    """All that a model's history depends on. Two models that differ only in their futures have equal pasts."""

    settings: str
    runs: tuple[Conditioning, ...]
    """In the order of the stocks. They are compared by identity, and are made anew when a file changes."""
    model: AssessmentModel = field(eq=False)


@lru_cache(maxsize=4)
def _assembled(past: _Past) -> AgeStructuredModel:
    """This is cached, because a worker gets a new copy of the model with every chunk of replicates."""
    model = past.model
    members = {stock: runs.members for stock, runs in zip(model.sources, past.runs, strict=True)}
    if not model.status_uncertainty:
        members = {stock: [_as_certain(member) for member in of_stock] for stock, of_stock in members.items()}
    of_the_past = {name: getattr(model, name) for name in OF_THE_PAST}
    return assemble(
        members, model.fleets, effort_rule=model.effort_rule, bycatch_in_tac=model.bycatch_in_tac, **of_the_past
    )


def _as_certain(member: Member) -> Member:
    return attrs.evolve(member, errors=None)
