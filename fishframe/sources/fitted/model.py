"""An operating model that is a fit's own model, or a grid of those.

What opens the fits is imported only when a model is used. It needs pandas, which a list of the plugins does not.
"""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from attrs import frozen

from fishframe.base.settings import declared_settings, setting
from fishframe.components.operating_model import Check, OperatingModel, Outline, Simulation
from fishframe.components.values.changes import Change
from fishframe.components.values.projection import ProjectionBasis, ProjectionOptions
from fishframe.registry.building import build
from fishframe.registry.overriding import overridden
from fishframe.sources.fitted.grid import common_outline, common_variables, fits_of_replicates
from fishframe.sources.fitted.mixture import Mixture

if TYPE_CHECKING:
    from fishframe.sources.fitted.members import Fits, FitsWanted

_PASSED_ON = ("status_uncertainty", "future_recruitment", "recent_years", "max_f", "changes")
"""The settings that every fit's model is expected to have too."""


@frozen(kw_only=True)
class FitModel(OperatingModel):
    """A fit that brings its own model, or a grid of them: the folder that `fishframe fit` wrote, or JABBA's files.

    The stock is called "stock". A setting that is left out stays as the fit's model has it.
    """

    source: Path = setting(..., "The fit, or a folder of fits")
    weights: Path | None = setting(None, "A table of weights for the fits of a grid")
    objects: tuple[str, ...] = setting((), "The objects that are meant, in R files with several")
    skip_unreadable: bool = setting(False, "Leave out a grid's fits that cannot be read or projected")
    stored_draws: bool = setting(True, "Start from the draws that `fishframe fit` stored, if any, not from its errors")
    draw: str = setting("by-weight", "How replicates take the fits of a grid", choices=("by-weight", "in-turn"))
    sample_indices: bool = setting(True, "Whether the fit's indices carry on")
    status_uncertainty: bool | None = setting(None, "Whether replicates differ in parameters and current status")
    future_recruitment: str | None = setting(None, '"curve" has random recruits or process error; "deterministic" none')
    recent_years: int | None = setting(None, "How many years define recent effort and catch", at_least=1)
    max_f: float | None = setting(None, "The highest F, whatever the advice", unit="per year", above=0, at_most=20)
    changes: tuple[Change, ...] = setting((), "Changes to the future")
    settings: dict[str, Any] = setting({}, "Any other settings of the fit's own model, by name")
    projection_options: dict[str, Any] = setting({}, "What else k2sm or strategy asks of that model; not for a study")

    def outline(self) -> Outline:
        from fishframe.sources.fitted.members import ON_THE_UNIT

        outline = self._outline
        return attrs.evolve(
            outline,
            assumptions=(*outline.assumptions, ON_THE_UNIT),
            warnings=tuple(dict.fromkeys([*self._fits.warnings, *outline.warnings])),
        )

    def start(self, replicates: Sequence[int], seed: int, years: int) -> Simulation:
        models = self._models
        if len(models) == 1:
            return next(iter(models.values())).start(replicates, seed, years)
        numbers = np.array(replicates)
        taken = numbers % len(models) if self.draw == "in-turn" else fits_of_replicates(self._weights, replicates, seed)
        positions = {name: np.flatnonzero(taken == place) for place, name in enumerate(models) if place in taken}
        return Mixture(
            simulations={name: models[name].start(numbers[at].tolist(), seed, years) for name, at in positions.items()},
            positions=positions,
            history=self._outline.history,
            indices=list(self._outline.indices),
            variables=self._variables,
        )

    def checks(self) -> Sequence[Check]:
        return [attrs.evolve(check, model=name) for name, model in self._models.items() for check in model.checks()]

    def for_projection(self, options: ProjectionOptions) -> OperatingModel:
        for model in self._models.values():  # so that what they cannot do is refused now
            model.for_projection(attrs.evolve(options, draw=None))
        asked = {name: value for name, value in declared_settings(options).items() if value is not None}
        changes = {name: asked.pop(name) for name in ("draw", *_PASSED_ON) if name in asked}
        return attrs.evolve(self, projection_options=self.projection_options | asked, **changes)

    def projection_basis(self, stock: str) -> ProjectionBasis:
        members = self._fits.members
        bases = {name: model.projection_basis(stock) for name, model in self._models.items()}
        kinds_of_draws = {member.draws for member in members}
        is_uncertain = any(basis.status_uncertainty for basis in bases.values())
        basis = attrs.evolve(
            bases[members[0].name],
            status_uncertainty=is_uncertain,
            draws=kinds_of_draws.pop() if len(kinds_of_draws) == 1 else None,
            stock_basis=self._fits.stock_basis,
            harvest_basis=self._fits.harvest_basis,
        )
        if len(members) == 1:
            return basis
        last_catches = [_last_catch(model, stock, bases[name]) for name, model in self._models.items()]
        return attrs.evolve(
            basis,
            last_catch=float(np.average(last_catches, weights=self._weights)),
            run_weights={member.name: member.weight for member in members},
            runs_without_errors=tuple(name for name in bases if is_uncertain and not bases[name].status_uncertainty),
        )

    def is_small(self) -> bool:
        return all(model.is_small() for model in self._models.values())

    @cached_property
    def _fits(self) -> "Fits":
        from fishframe.sources.fitted.members import fits_of

        return fits_of(fits_wanted(self))

    @property
    def _weights(self) -> list[float]:
        return [member.weight for member in self._fits.members]

    @cached_property
    def _models(self) -> dict[str, OperatingModel]:
        return {member.name: self._configured(member.model) for member in self._fits.members}

    @cached_property
    def _outline(self) -> Outline:
        outlines = {name: model.outline() for name, model in self._models.items()}
        return common_outline(outlines, self._weights) if len(outlines) > 1 else next(iter(outlines.values()))

    @cached_property
    def _variables(self) -> list[str]:
        return common_variables([model.start([0], 1, 0).record() for model in self._models.values()])

    def _configured(self, model: OperatingModel) -> OperatingModel:
        from fishframe.sources.fitted.members import without_indices

        if not self.sample_indices:
            model = without_indices(model)
        given = {name: getattr(self, name) for name in _PASSED_ON if getattr(self, name) not in (None, ())}
        if given or self.settings:
            model = build(type(model), overridden(model, self.settings | given))
        if self.projection_options:
            model = model.for_projection(ProjectionOptions(**self.projection_options))
        return model


def _last_catch(model: OperatingModel, stock: str, basis: ProjectionBasis) -> float:
    if basis.last_catch is not None:
        return basis.last_catch
    return float(model.start([0], 1, 0).observable(stock, with_ages=False).catch[-1, 0])


def fits_wanted(model: FitModel) -> "FitsWanted":
    from fishframe.sources.fitted.members import FitsWanted

    return FitsWanted(
        path=Path(model.source),
        weights=None if model.weights is None else Path(model.weights),
        objects=model.objects,
        skip_unreadable=model.skip_unreadable,
        stored_draws=model.stored_draws,
    )
