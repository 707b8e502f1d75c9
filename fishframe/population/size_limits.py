"""A size limit: the fish that a metier would have landed, but that are too short, are discarded instead.

They survive as the metier's other discards do. The fish that come on deck for a unit of effort stay the same.
"""

import copy
from collections.abc import Mapping

import attrs
import numpy as np

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.components.stock import Biology
from fishframe.components.table import plain
from fishframe.components.values.cycle import Advice
from fishframe.population.conditioning.conditioned import Conditioned
from fishframe.population.engine.annual_cycle import Engine
from fishframe.population.engine.discarding.by_length import Shares, long_enough
from fishframe.population.engine.discarding.fates import Fates
from fishframe.population.engine.fleet_arrays import Gear, MetierOnStock
from fishframe.population.engine.schedules import schedule
from fishframe.population.engine.stock_arrays import Population
from fishframe.population.future.projection import ProjectedYear
from fishframe.population.specification.further_advice import why_no_size_limit


class SizeLimits:
    """The size limits in force. It keeps the year that it last made, since a limit stands for years."""

    def __init__(self, centimetres: Array, release_survival: Mapping[str, float]) -> None:
        """`centimetres` is [stock, replicate], and 0 where there is no limit."""
        self.centimetres = centimetres
        self._release_survival = release_survival
        self._made: tuple[ProjectedYear, ProjectedYear] | None = None

    def applied_to(self, year: ProjectedYear) -> ProjectedYear:
        """The year with gears that land no fish below the limits. A fleet's greatest effort stays what it was."""
        if self._made is None or self._made[0] is not year:
            fishery = year.engine.fishery
            metiers = [self._limited(metier, fishery.populations[metier.stock]) for metier in fishery.metiers]
            fleet_stocks = copy.copy(year.fleet_stocks)
            fleet_stocks.engine = Engine(attrs.evolve(fishery, metiers=metiers))
            self._made = (year, attrs.evolve(year, fleet_stocks=fleet_stocks))
        return self._made[1]

    def _limited(self, metier: MetierOnStock, population: Population) -> MetierOnStock:
        limits = self.centimetres[metier.stock]
        if not limits.any():
            return metier
        curves = [metier.selectivity] if metier.selectivity else []
        discards = metier.discards
        if discards is None:
            survival = np.array(self._release_survival[population.name])
        else:
            axes = dict(zip(("seasons", "morphs", "ages"), population.mortality.shape, strict=False))
            survival = schedule(plain(discards.survival), axes, "survival")[..., None]
            curves += [discards.retention] if discards.retention else []

        legal = Shares(np.ones_like(population.mortality), np.ones_like(population.mortality))
        for model, limit, replicates in _alike_replicates(population, limits):
            for table, shares in zip(legal, long_enough(curves, model, limit), strict=True):
                table[..., replicates] = shares[..., None]
        return attrs.evolve(metier, gear=_releasing(metier.gear, legal, survival), size_limit=limits)


def advised_size_limits(
    conditioned: Conditioned, advice: Mapping[str, Advice], previous: SizeLimits | None
) -> SizeLimits | None:
    """The limits in this advice, or None if it sets none. They are the `previous` ones if nothing has changed."""
    populations = conditioned.engine.populations
    advised = [advice[population.name].size_limit for population in populations]
    if all(limit is None for limit in advised):
        return None
    centimetres = np.zeros((len(populations), conditioned.engine.replicates))
    for stock, limit in enumerate(advised):
        centimetres[stock] = 0.0 if limit is None else np.nan_to_num(limit)
    if previous is not None and np.array_equal(centimetres, previous.centimetres):
        return previous

    models = {population.name: population.models for population in populations}
    reasons = why_no_size_limit(conditioned.settings, models)
    for (name, why_not), limits in zip(reasons.items(), centimetres, strict=True):
        if why_not and limits.any():
            raise InputError(f"a size limit is advised for {name}, but {why_not}")
    return SizeLimits(centimetres, conditioned.settings.release_survival) if centimetres.any() else None


def _alike_replicates(population: Population, limits: Array) -> list[tuple[Biology, float, list[int]]]:
    """The replicates that have a limit, grouped by their model and limit. Those of one model hold the same object."""
    groups: dict[tuple[int, float], tuple[Biology, float, list[int]]] = {}
    for replicate, (model, limit) in enumerate(zip(population.models, limits.tolist(), strict=True)):
        if limit > 0:
            groups.setdefault((id(model), limit), (model, limit, []))[2].append(replicate)
    return list(groups.values())


def _releasing(gear: Gear, legal: Shares, survival: Array) -> Gear:
    """The gear that lands only the `legal` part of what it landed. The fates here are of a fish that it killed."""
    landed_numbers, landed_mass = gear.landed or (1.0, 1.0)
    kept = landed_numbers * legal.numbers
    kept_share_of_mass = landed_mass * legal.mass
    spared = (landed_numbers - kept) * survival
    spared_share_of_mass = (landed_mass - kept_share_of_mass) * survival
    fates = Fates(
        kept=kept,
        kept_mass=gear.catch_weight * kept_share_of_mass,
        wasted=np.maximum(1 - kept - spared, 0.0),
        wasted_mass=gear.catch_weight * np.maximum(1 - kept_share_of_mass - spared_share_of_mass, 0.0),
    )
    return Gear(*fates.of_the_killed(gear.selectivity))
