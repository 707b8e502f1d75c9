"""A finished year as a faultless assessment would describe it, with one season, one area and one sex.

For each age, Z = ln(numbers at the start / survivors), and F is Z times the share of the deaths that fishing caused.
Baranov's equation then gives the true catch and survivors. With one season, area and morph, all is as in the model.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from fishframe.base.arrays import Array, divide
from fishframe.population.conditioning.replay import ReplayedYear, caught_by_metier, landed_share
from fishframe.population.engine.annual_cycle import total

_TRACE = 1e-200
"""Added to numbers of fish that weight a mean, so that an age without fish gets the plain mean."""


def tables_of_year(stock: int, replay: ReplayedYear) -> dict[str, Array]:
    """The tables of `AgeTables` for one year, by name, each [age, replicate]."""
    engine, year, _, _ = replay
    population = engine.populations[stock]
    by_morph = engine.of_stock(stock, year.starts[0]).sum(axis=0)
    by_morph[:, 0] = population.settlement.sum(axis=(0, 1)) * year.recruits[stock]
    numbers = by_morph.sum(axis=0)
    morph_shares = (by_morph + _TRACE) / (by_morph + _TRACE).sum(axis=0)

    caught = caught_by_metier(replay, stock)
    f, mortality = _mortalities(stock, replay, numbers, sum(fish.sum(axis=(0, 1)) for fish in caught.values()))
    f_before, m_before = _shares_before_spawning(stock, replay, morph_shares)
    weight = (population.weight[0] * morph_shares).sum(axis=0)
    fecundity = (population.mature_weight[population.spawning_season] * morph_shares).sum(axis=0)
    maturity = divide(fecundity, weight)
    # Pooling seasons, areas and sexes moves SSB a little, and this factor moves it back. Otherwise it is 1.
    pooled_ssb = (numbers * np.exp(-f_before * f - m_before * mortality) * weight * maturity).sum(axis=0)
    return {
        "numbers": numbers,
        "f": f,
        "natural_mortality": mortality,
        "weight": weight,
        "maturity": maturity * divide(year.ssb[stock], pooled_ssb, 1.0),
        "f_before_spawning": f_before,
        "m_before_spawning": m_before,
        **_of_the_catch(replay, caught),
    }


def _mortalities(stock: int, replay: ReplayedYear, numbers: Array, caught: Array | float) -> tuple[Array, Array]:
    """F and M. An age without fish, or without survivors, has the plain means of the model's own rates."""
    engine, year, state, _ = replay
    survivors = engine.of_stock(stock, year.end).sum(axis=(0, 1))
    is_known = (survivors > 0) & (numbers > survivors)
    z = np.log(np.where(is_known, divide(numbers, survivors), 1.0))
    f = z * np.minimum(divide(caught, numbers - survivors), 1.0)
    if is_known.all():
        return f, z - f

    seasons = engine.fishery.seasons[:, None, None, None]
    plain_m = (engine.populations[stock].mortality * seasons).sum(axis=0).mean(axis=0)
    plain_f = np.zeros_like(plain_m)
    for link, metier in enumerate(engine.link_metiers):
        if metier.stock == stock:
            by_morph = (state.link_f[:, link, None, None] * metier.gear.selectivity * seasons).sum(axis=0)
            plain_f += by_morph.mean(axis=0) / len(engine.fishery.areas)
    return np.where(is_known, f, plain_f), np.where(is_known, z - f, plain_m)


def _shares_before_spawning(stock: int, replay: ReplayedYear, morph_shares: Array) -> Array:
    """The shares of the year's F and M, [2, age, replicate]. Each is taken to be spread evenly over the seasons."""
    population = replay.engine.populations[stock]
    seasons = replay.engine.fishery.seasons
    into_season = np.full((2, *morph_shares.shape[1:]), population.structure.spawning_time)
    if population.before_spawning is not None:
        into_season = (population.before_spawning * morph_shares).sum(axis=1)
    season = population.spawning_season
    return np.asarray(seasons[:season].sum() + seasons[season] * into_season)


def _of_the_catch(replay: ReplayedYear, caught: Mapping[int, Array]) -> dict[str, Array]:
    """The weights and the landed share. At an age of which nothing was caught, all metiers count alike."""
    killed, killed_mass, landed, landed_mass = [], [], [], []
    for position, fish in caught.items():
        gear = replay.engine.fishery.metiers[position].gear
        fit_to_land, within_quota = landed_share(replay, position)
        killed.append(fish + _TRACE)
        killed_mass.append(killed[-1] * gear.catch_weight)
        landed.append(killed[-1] * fit_to_land * within_quota)
        landed_mass.append(killed_mass[-1] * (1.0 if gear.landed is None else gear.landed.mass) * within_quota)
    all_killed, all_mass, all_landed, all_landed_mass = map(_by_age, (killed, killed_mass, landed, landed_mass))
    catch_weight = all_mass / all_killed
    return {
        "catch_weight": catch_weight,
        "landed_share": all_landed / all_killed,
        "landings_weight": divide(all_landed_mass, all_landed, catch_weight),
        "discards_weight": divide(all_mass - all_landed_mass, all_killed - all_landed, catch_weight),
    }


def _by_age(by_metier: Sequence[Array]) -> Array:
    return np.asarray(total(by_metier).sum(axis=(0, 1)))
