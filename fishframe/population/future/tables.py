"""A fishery's tables under a year's changes of natural mortality, weight, maturity and selectivity."""

from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from fishframe.base.arrays import Array
from fishframe.population.engine.fleet_arrays import Fishery, Gear, MetierOnStock, Survey
from fishframe.population.engine.stock_arrays import Population
from fishframe.population.future.multipliers import Multipliers
from fishframe.population.specification.settings import PastSettings


class ChangedFishery(NamedTuple):
    fishery: Fishery
    peak_ratios: Array
    """What a change of selectivity does to its peak, [metier, replicate]. The tables keep their old peak, and this
    multiplies the catchability instead. So an F at the peak of selectivity means what it did."""


def changed_fishery(fishery: Fishery, multipliers: Multipliers, settings: PastSettings) -> ChangedFishery:
    """A table that no change touches stays the very same array."""
    populations = [_changed_population(population, multipliers) for population in fishery.populations]
    metiers, peak_ratios = _changed_metiers(fishery, multipliers, list(settings.fleets))
    surveys = {}
    for name, survey in fishery.surveys.items():
        population = fishery.populations[survey.stock]
        counts_weight = settings.indices[name].units == "biomass"
        growth = multipliers.at_age("growth", population) if counts_weight else None
        surveys[name] = _changed_survey(survey, multipliers.at_age("selectivity", population, index=name), growth)
    changed = attrs.evolve(fishery, populations=populations, metiers=metiers, surveys=surveys)
    return ChangedFishery(changed, peak_ratios)


def _times(table: Array, factor: Array | None) -> Array:
    return table if factor is None else table * factor


def _changed_population(population: Population, multipliers: Multipliers) -> Population:
    growth = multipliers.at_age("growth", population)
    fecundity = _times(population.fecundity, growth)
    mature_weight = _times(population.mature_weight, growth)
    maturity = multipliers.at_age("maturity", population)
    if maturity is not None:
        gain = _gain_in_maturity(population, maturity)
        fecundity = fecundity * gain[population.spawning_season]
        mature_weight = mature_weight * gain
    return attrs.evolve(
        population,
        mortality=_times(population.mortality, multipliers.at_age("natural_mortality", population)),
        weight=_times(population.weight, growth),
        catch_weight=_times(population.catch_weight, growth),
        fecundity=fecundity,
        mature_weight=mature_weight,
    )


def _gain_in_maturity(population: Population, factor: Array) -> Array:
    """The new share mature over the old, [season, morph, age, replicate]. No share goes above 1."""
    shape = population.mature_weight.shape
    if factor.max() <= 1:
        return np.broadcast_to(factor, shape)
    maturity = np.empty(shape)
    for replicate, model in enumerate(population.models):
        maturity[..., replicate] = model.maturity
    with np.errstate(divide="ignore"):
        return np.asarray(np.minimum(factor, 1 / maturity))


def _changed_metiers(
    fishery: Fishery, multipliers: Multipliers, fleet_names: Sequence[str]
) -> tuple[list[MetierOnStock], Array]:
    # Metiers that share a gear go on sharing it, unless a change tells their fleets apart.
    gears: dict[tuple[Gear, bytes], tuple[Gear, Array]] = {}
    growth_by_stock = [multipliers.at_age("growth", population) for population in fishery.populations]
    metiers = []
    peak_ratios = []
    for metier in fishery.metiers:
        selectivity = multipliers.at_age("selectivity", fishery.populations[metier.stock], fleet_names[metier.fleet])
        key = (metier.gear, b"" if selectivity is None else selectivity.tobytes())
        if key not in gears:
            gears[key] = _changed_gear(metier.gear, selectivity, growth_by_stock[metier.stock])
        gear, peak_ratio = gears[key]
        metiers.append(metier if gear is metier.gear else attrs.evolve(metier, gear=gear))
        peak_ratios.append(peak_ratio)
    return metiers, np.array(peak_ratios)


def _changed_gear(gear: Gear, selectivity: Array | None, growth: Array | None) -> tuple[Gear, Array]:
    """The gear, and what the change does to its peak, [replicate]."""
    peak_ratio = np.ones(gear.selectivity.shape[-1])
    if selectivity is None and growth is None:
        return gear, peak_ratio
    if selectivity is not None:
        peak_at_age = gear.selectivity.max(axis=(0, 1))
        peak_ratio = (peak_at_age * selectivity).max(axis=0) / peak_at_age.max(axis=0)
        selectivity = selectivity / peak_ratio
    changed = attrs.evolve(
        gear, selectivity=_times(gear.selectivity, selectivity), catch_weight=_times(gear.catch_weight, growth)
    )
    return changed, peak_ratio


def _changed_survey(survey: Survey, selectivity: Array | None, growth: Array | None) -> Survey:
    per_fish = _times(_times(survey.per_fish, selectivity), growth)
    return attrs.evolve(survey, per_fish=per_fish, selected=_times(survey.selected, selectivity))
