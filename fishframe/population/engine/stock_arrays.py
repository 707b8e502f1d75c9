"""One stock's models, checked and stacked into arrays.

The last axis of each array is the model of the stock's grid. After `for_replicates` it is the replicate.
"""

import operator
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array, Positions
from fishframe.base.errors import InputError, within
from fishframe.components.selectivity import Selectivity
from fishframe.components.stock import Biology
from fishframe.population.engine.schedules import movement_matrices, schedule
from fishframe.population.engine.stock_structure import (
    check_structure,
    recruitment_lag,
    require_same_structure,
    require_small_stock,
    settlement_by_area,
    shares_before_spawning,
)

MID_SEASON = 0.5

_NOT_SCHEDULES = (
    "recruitment",
    "name",
    "initial_numbers",
    "unfished_initial_numbers",
    "known_recruits",
    "past_ssb0",
    "past",
    "future",
    "benchmark",
    "reference_f",
)
"""The fields of `Biology` in which two models may differ and still share their tables."""
_schedules_of = operator.attrgetter(*(name for name in attrs.fields_dict(Biology) if name not in _NOT_SCHEDULES))


@frozen(kw_only=True, eq=False)
class Population:
    """All that the engine needs to know of a stock. Weights are kilograms."""

    name: str
    models: Sequence[Biology]
    """The model at each position of the last axis."""
    mortality: Array
    """Natural mortality per year, [season, morph, age, model]."""
    weight: Array
    """At the start of the season, [season, morph, age, model]."""
    catch_weight: Array
    """In the middle of the season, [season, morph, age, model]."""
    fecundity: Array
    """What one fish adds to SSB, [area, morph, age, model]. It is zero where fish do not spawn."""
    mature_weight: Array
    """What one fish would add to SSB if it spawned in that season, [season, morph, age, model]."""
    settlement: Array
    """The share of a year's recruits that arrives there and then, [season, area, morph, model]."""
    movement: Array | None
    """The share of fish that moves, [season, morph, age, from, to, model]. It is None if there is one area."""
    before_spawning: Array | None = None
    """The shares of the season's F and of its M that come before spawning, [2, morph, age, model]. It is None if
    both are `spawning_time` in every model."""

    @cached_property
    def structure(self) -> Biology:
        """The first of the models. Read from it only what they all share, such as their ages."""
        return self.models[0]

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The shape of its numbers, [area, morph, age, model]."""
        return self.fecundity.shape

    @property
    def cells(self) -> int:
        """The number of its age classes in all morphs and areas."""
        areas, morphs, ages, _ = self.shape
        return areas * morphs * ages

    @cached_property
    def recruitment_lag(self) -> int:
        """The years from spawning to recruitment."""
        return recruitment_lag(self.structure)

    @cached_property
    def spawning_season(self) -> int:
        """The position of the season in which it spawns, counted from 0."""
        return self.structure.spawning_season - 1

    @cached_property
    def spawns_during_season(self) -> bool:
        """Whether any of the spawning season's mortality comes before spawning."""
        return self.before_spawning is not None or self.structure.spawning_time > 0

    @cached_property
    def spawns_as_season_ends(self) -> bool:
        """Whether all of that mortality does."""
        return self.before_spawning is not None and bool((self.before_spawning == 1).all())

    def for_replicates(self, drawn_models: Positions) -> "Population":
        """The population with the replicate as its last axis, given the position of each replicate's model."""
        return Population(
            name=self.name,
            models=[self.models[position] for position in drawn_models],
            mortality=self.mortality.take(drawn_models, axis=-1),
            weight=self.weight.take(drawn_models, axis=-1),
            catch_weight=self.catch_weight.take(drawn_models, axis=-1),
            fecundity=self.fecundity.take(drawn_models, axis=-1),
            mature_weight=self.mature_weight.take(drawn_models, axis=-1),
            settlement=self.settlement.take(drawn_models, axis=-1),
            movement=None if self.movement is None else self.movement.take(drawn_models, axis=-1),
            before_spawning=None if self.before_spawning is None else self.before_spawning.take(drawn_models, axis=-1),
        )

    def selected(self, selectivity: Selectivity | None, into_season: float = MID_SEASON) -> tuple[Array, Array]:
        """Selectivity, and the weight of the fish selected, each [season, morph, age, model].

        With no `selectivity`, every fish is selected. The weight is that after the share `into_season` of the season,
        unless the selectivity gives weights of its own.
        """
        if selectivity is None:
            return np.ones_like(self.mortality), self._weight_after(into_season)
        seasons, morphs, ages, _ = self.mortality.shape
        axes = {"seasons": seasons, "morphs": morphs, "ages": ages}
        at_age = np.empty_like(self.mortality)
        catch_weight = self._weight_after(into_season).copy()
        for position, model in enumerate(self.models):
            at_age[..., position] = schedule(selectivity.at_age(model), axes, "")
            weight_of_selected = selectivity.catch_weight(model)
            if weight_of_selected is not None:
                catch_weight[..., position] = schedule(weight_of_selected, axes, "catch_weight")
        if not at_age.any(axis=(0, 1, 2)).all():
            raise InputError("is zero at every age. Is it over age where length was meant, or the reverse?")
        return at_age, catch_weight

    def _weight_after(self, into_season: float) -> Array:
        """It goes in a straight line from the weight at the start to that in the middle, and then stays there."""
        if into_season >= MID_SEASON:
            return self.catch_weight
        return self.weight + (self.catch_weight - self.weight) * (into_season / MID_SEASON)


class _Tables(NamedTuple):
    """The arrays of `Population` for a single model, and so without their last axis."""

    mortality: Array
    weight: Array
    catch_weight: Array
    fecundity: Array
    mature_weight: Array
    settlement: Array
    movement: Array


def build_population(name: str, models: Sequence[Biology], seasons: int, areas: tuple[str, ...]) -> Population:
    """Check the models of a stock, and stack their schedules."""
    if not sum(model.plausibility for model in models) > 0:
        raise InputError("a grid needs at least one model with a weight above 0.")
    require_small_stock(models, seasons, len(areas))
    by_model: list[_Tables] = []
    for position, model in enumerate(models):
        if position > 0 and _share_schedules(model, models[position - 1]):
            by_model.append(by_model[-1])  # The draws of one fit are many, and all share their schedules.
            continue
        with within(f"models.{model.name}" if len(models) > 1 else ""):
            check_structure(model, seasons, areas)
            require_same_structure(model, models[0])
            by_model.append(_tables(model, seasons, areas))
    return Population(
        name=name,
        models=models,
        mortality=np.stack([tables.mortality for tables in by_model], axis=-1),
        weight=np.stack([tables.weight for tables in by_model], axis=-1),
        catch_weight=np.stack([tables.catch_weight for tables in by_model], axis=-1),
        fecundity=np.stack([tables.fecundity for tables in by_model], axis=-1),
        mature_weight=np.stack([tables.mature_weight for tables in by_model], axis=-1),
        settlement=np.stack([tables.settlement for tables in by_model], axis=-1),
        movement=np.stack([tables.movement for tables in by_model], axis=-1) if len(areas) > 1 else None,
        before_spawning=shares_before_spawning(models),
    )


def with_settlement_of(
    population: Population, models: Sequence[Biology], drawn_models: Positions, areas: tuple[str, ...]
) -> Population:
    """A population by replicate, with models that differ from its own only in how their recruits are divided."""
    seasons = len(population.settlement)
    for model in models:
        check_structure(model, seasons, areas)
    settlement = np.stack([_settlement(model, seasons, areas) for model in models], axis=-1)
    by_replicate = [models[position] for position in drawn_models]
    return attrs.evolve(population, models=by_replicate, settlement=settlement.take(drawn_models, axis=-1))


def _share_schedules(model: Biology, other: Biology) -> bool:
    """Whether two models hold the very same objects as their schedules."""
    return all(map(operator.is_, _schedules_of(model), _schedules_of(other)))


def _tables(model: Biology, seasons: int, areas: tuple[str, ...]) -> _Tables:
    axes = {"seasons": seasons, "morphs": len(model.morphs), "ages": len(model.ages)}
    weight = schedule(model.weight, axes, "weight")
    maturity = schedule(model.maturity, axes, "maturity")
    if maturity.max() > 1:
        raise InputError(f"reaches {maturity.max():g}, but is a share and must be at most 1.", "maturity")
    if model.length is not None:
        schedule(model.length, axes, "length")  # This only checks it. A selectivity reads it from the model.
    if model.length_cv is not None:
        if model.length is None:
            raise InputError("has no effect, since the stock has no length.", "length_cv")
        schedule(model.length_cv, axes, "length_cv")

    fecundity = weight * maturity if model.fecundity is None else schedule(model.fecundity, axes, "fecundity")
    morph_spawns = np.array([morph.spawns for morph in model.morphs])
    mature_weight = fecundity * morph_spawns[:, None]
    if recruitment_lag(model) == 0:
        mature_weight[:, :, 0] = 0.0  # Recruits cannot be their own parents.
    is_spawning_area = np.array([area in (model.spawning_areas or areas) for area in areas])
    counted_share = is_spawning_area[:, None, None]
    if model.spawning_share is not None:
        by_area_and_age = schedule(
            model.spawning_share, {"areas": len(areas), "ages": len(model.ages)}, "spawning_share"
        )
        counted_share = counted_share * by_area_and_age[:, None]

    return _Tables(
        mortality=schedule(model.natural_mortality, axes, "natural_mortality", positive=True),
        weight=weight,
        catch_weight=weight if model.catch_weight is None else schedule(model.catch_weight, axes, "catch_weight"),
        fecundity=counted_share * mature_weight[model.spawning_season - 1],
        mature_weight=mature_weight,
        settlement=_settlement(model, seasons, areas),
        movement=movement_matrices(model.movement, seasons, len(model.morphs), len(model.ages), areas),
    )


def _settlement(model: Biology, seasons: int, areas: tuple[str, ...]) -> Array:
    """The share of a year's recruits in each [season, area, morph]. The shares add to exactly one."""
    by_area = settlement_by_area(model, areas) if model.settlement else np.ones((1, len(model.morphs)))
    settlement = np.zeros((seasons, len(areas), len(model.morphs)))
    for position, morph in enumerate(model.morphs):
        settlement[morph.birth_season - 1, :, position] = morph.share * by_area[:, position]
    return np.asarray(settlement / settlement.sum())
