"""What becomes of the fish that a metier takes: they are landed, discarded dead, or discarded alive."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fishframe.base.arrays import Array, Positions, divide
from fishframe.base.errors import InputError, within
from fishframe.components.fleet import Metier
from fishframe.components.selectivity import Selectivity
from fishframe.components.stock import Biology
from fishframe.components.table import plain
from fishframe.components.values.discards import Discards
from fishframe.population.engine.discarding.by_length import retained_by_length
from fishframe.population.engine.schedules import schedule
from fishframe.population.engine.stock_arrays import Population

_ROUNDING = 1e-3
"""The share by which one part of a catch may weigh more than the whole, since tables of weights are rounded."""


class Landed(NamedTuple):
    """The share of the fish killed that is landed, [season, morph, age, model]. The rest are dead discards."""

    numbers: Array
    mass: Array

    def for_replicates(self, drawn_models: Positions) -> "Landed":
        return Landed(self.numbers.take(drawn_models, axis=-1), self.mass.take(drawn_models, axis=-1))


class Fates(NamedTuple):
    """What becomes of one fish that comes on deck. Masses are the kilograms that it adds, on average."""

    kept: Array
    """The chance that it is landed."""
    kept_mass: Array
    wasted: Array
    """The chance that it is discarded and dies."""
    wasted_mass: Array

    def of_the_killed(self, selectivity: Array) -> tuple[Array, Array, Landed]:
        """From the selectivity of the fish on deck: that of the fish killed, their mean weight, and the part landed."""
        killed = self.kept + self.wasted
        killed_mass = self.kept_mass + self.wasted_mass
        landed = Landed(divide(self.kept, killed), divide(self.kept_mass, killed_mass))
        return selectivity * killed, divide(killed_mass, killed), landed


def fates_of(metier: Metier, population: Population, catch_weight: Array) -> Fates | None:
    """The fates of the fish that a metier takes, [season, morph, age, model]. None means that it lands them all."""
    stock = population.name
    discards = metier.discards.get(stock)
    landed_by_model = [metier.landed(stock, model) for model in population.models]
    if discards is None and all(landed is None for landed in landed_by_model):
        return None

    seasons, morphs, ages, _ = catch_weight.shape
    axes = {"seasons": seasons, "morphs": morphs, "ages": ages}
    by_model = []
    with within(f"discards.{stock}"):
        for position, (model, landed) in enumerate(zip(population.models, landed_by_model, strict=True)):
            weight = catch_weight[..., position]
            if discards is not None:
                by_model.append(_as_stated(discards, metier.selectivity[stock], model, weight, axes))
                continue
            share, landed_weight = landed or (1.0, weight)
            kept = _share(schedule(share, axes, "retention"), model, "retention")
            kept_mass = kept * schedule(landed_weight, axes, "landed_weight")
            wasted_mass = _rest_of(weight, kept_mass, model, "landed_weight")
            by_model.append(Fates(kept, weight - wasted_mass, 1 - kept, wasted_mass))
    return Fates(*np.stack(by_model, axis=-1))


def _as_stated(
    discards: Discards, selectivity: Selectivity, model: Biology, weight: Array, axes: Mapping[str, int]
) -> Fates:
    """The fates in one model. `weight` is the mean weight of the fish on deck."""
    kept = share_of_mass = np.ones_like(weight)
    if discards.retention is not None:
        with within("retention"):
            kept = share_of_mass = _share(schedule(discards.retention.at_age(model), axes, ""), model, "")
            if by_length := retained_by_length(selectivity, discards.retention, model):
                kept, share_of_mass = (_share(schedule(shares, axes, ""), model, "") for shares in by_length)
    kept_mass = weight * share_of_mass
    discarded_mass = weight - kept_mass

    if discards.landed_weight is not None:
        kept_mass = kept * schedule(plain(discards.landed_weight), axes, "landed_weight")
        if discards.discarded_weight is None:
            discarded_mass = np.where(kept < 1, _rest_of(weight, kept_mass, model, "landed_weight"), 0.0)
    if discards.discarded_weight is not None:
        discarded_mass = (1 - kept) * schedule(plain(discards.discarded_weight), axes, "discarded_weight")
        if discards.landed_weight is None:
            kept_mass = np.where(kept > 0, _rest_of(weight, discarded_mass, model, "discarded_weight"), 0.0)

    dying = 1 - schedule(plain(discards.survival), axes, "survival")
    return Fates(kept, kept_mass, (1 - kept) * dying, discarded_mass * dying)


def _share(values: Array, model: Biology, place: str) -> Array:
    if values.max() > 1 + _ROUNDING:
        age = model.ages[int(values.max(axis=(0, 1)).argmax())]
        cause = f"reaches {values.max():g} at age {age}, but is a share and must be at most 1."
        raise InputError(f"{cause} Divide percentages by 100, and numbers landed by the numbers caught.", place)
    return np.minimum(values, 1.0)


def _rest_of(catch_weight: Array, part: Array, model: Biology, place: str) -> Array:
    """What is left of the mean weight of a fish on deck, once one part of those fish is taken out."""
    is_too_heavy = (part > catch_weight * (1 + _ROUNDING)).any(axis=(0, 1))
    if is_too_heavy.any():
        age = model.ages[int(is_too_heavy.argmax())]
        raise InputError(
            f"is so high at age {age} that those fish alone weigh more than the whole catch of that age. Lower it, "
            "or give both landed_weight and discarded_weight.",
            place,
        )
    return np.maximum(catch_weight - part, 0.0)
