"""The paper's order of events, as schedules for the engine, and what is kept of each year.

Fish move as a quarter starts, and are counted as it ends. In quarter 1 they meet the F of their new age and the M of
their old one. Recruits meet neither in their first quarter, nor do the fish with which history starts.
"""

from collections.abc import Mapping

import numpy as np
from attrs import frozen

from fishframe import Biology, HockeyStickRecruitment, MixedPopulations, MixedYear
from fishframe_tuna.bluefin.inputs import AGES, IN_AREA, NATAL_ZONE, QUARTERS, SIDES, ZONES, Array, Inputs
from fishframe_tuna.bluefin.pseudodata import index_catch, index_value

_NO_MORTALITY = 1e-12
"""The engine wants an M above zero."""


def quarterly_mortality(inputs: Inputs) -> Array:
    """Per year, [quarter, population, age]."""
    mortality = np.tile(inputs.natural_mortality, (len(QUARTERS), 1, 1))
    mortality[0] = np.pad(inputs.natural_mortality[:, :-1], ((0, 0), (1, 0)), constant_values=_NO_MORTALITY)
    return mortality


def populations(inputs: Inputs, f_at_age: Array, replicates: int, *, first_year: bool = False) -> MixedPopulations:
    """The engine for a year in which an F of 1 means `f_at_age`, [zone, age]."""
    rate = len(QUARTERS) * inputs.quarter_share[..., None] * f_at_age
    rate[0, :, 0] = 0.0
    mortality, movement = quarterly_mortality(inputs), inputs.movement.copy()
    if first_year:
        rate[0], mortality[0], movement[:, 0] = 0.0, _NO_MORTALITY, np.eye(len(ZONES))
    biologies = {
        side: Biology(
            ages=AGES,
            natural_mortality=mortality[:, p, None],
            weight=inputs.weight[p],
            maturity=inputs.spawning_fraction[p],
            recruitment=HockeyStickRecruitment(r0=1.0, hinge=1.0),  # never asked: each year is given its recruits
            plus_group=False,
            settlement={str(ZONES[NATAL_ZONE[p]]): 1.0},
            movement=movement[p],
        )
        for p, side in enumerate(SIDES)
    }
    return MixedPopulations(biologies, [1 / len(QUARTERS)] * len(QUARTERS), [*map(str, ZONES)], rate, replicates)


def ssb_by_area(inputs: Inputs, year: MixedYear) -> Array:
    """[population, area, replicate], at the end of quarter 1."""
    by_zone = np.einsum("pzar,pa->pzr", year.survivors[0], inputs.weight * inputs.spawning_fraction)
    return np.asarray(np.einsum("pzr,sz->psr", by_zone, IN_AREA))


def catch_by_area(inputs: Inputs, year: MixedYear) -> Array:
    """Tonnes, [population, area, replicate]."""
    return np.asarray(np.einsum("pzr,sz->psr", np.einsum("qpzar,pa->pzr", year.caught, inputs.weight), IN_AREA))


def next_effective_ssb(inputs: Inputs, year: MixedYear) -> Array:
    """The SSB of quarter 4's survivors that next quarter 1 takes to their natal zone, [population, replicate]."""
    homing = np.array([inputs.movement[p, 0, :, :, natal] for p, natal in enumerate(NATAL_ZONE)])
    each_fish = homing * (inputs.weight * inputs.spawning_fraction)[..., None]
    return np.asarray(np.einsum("pzar,paz->pr", year.survivors[-1], each_fish))


def apical_f(year: MixedYear) -> Array:
    """The largest F at age that each population met in the year, wherever it was; [population, replicate]."""
    starts, survivors = year.starts.sum(axis=2), year.survivors.sum(axis=2)
    caught, died = year.caught.sum(axis=2), np.maximum(starts - survivors, 1e-300)
    z = np.log(np.maximum(starts, 1e-300) / np.maximum(survivors, 1e-300))
    return np.asarray((z * caught / died).sum(axis=0).max(axis=1))


@frozen(kw_only=True, eq=False)
class Annal:
    """One finished year. The last axis is the replicate, and has length 1 in history, where nothing is random."""

    next_numbers: Array
    next_effective_ssb: Array
    recruits: Array
    f: Array
    """[population], as are the two before."""
    ssb: Array
    """[population, area], as is the next."""
    catch: Array
    numbers: Array
    """[population, age], at the end of quarter 1 (equation 14)."""
    area_f: Array
    """[area, age], summed over zones (equation 16)."""
    catch_at_age: Array
    """[area, age] (equation 3)."""
    indices: Mapping[str, Array]
    index_catches: Mapping[str, Array]


def annal(inputs: Inputs, year: MixedYear, elapsed: int, recruits: Array, f: Array) -> Annal:
    """`elapsed` is the years since history began, and `f` is [zone, age, replicate]."""
    by_area = np.einsum("qpzar,sz->qpsar", year.survivors, IN_AREA)
    return Annal(
        next_numbers=year.next_numbers,
        next_effective_ssb=next_effective_ssb(inputs, year),
        recruits=recruits,
        f=apical_f(year),
        ssb=ssb_by_area(inputs, year),
        catch=catch_by_area(inputs, year),
        numbers=year.survivors[0].sum(axis=1),
        area_f=np.einsum("zar,sz->sar", f, IN_AREA),
        catch_at_age=np.einsum("zar,sz->sar", year.caught.sum(axis=(0, 1)), IN_AREA),
        indices={name: index_value(inputs, one, by_area, elapsed) for name, one in inputs.surveys.items()},
        index_catches={name: index_catch(inputs, one, by_area, elapsed) for name, one in inputs.surveys.items()},
    )


def history(inputs: Inputs) -> list[MixedYear]:
    """Every year of history, in one replicate."""
    numbers, years = inputs.first_numbers[..., None].copy(), []
    numbers[:, :, 0] = 0.0
    for elapsed, (f, recruits) in enumerate(zip(inputs.f, inputs.recruits, strict=True)):
        engine = populations(inputs, f, 1, first_year=elapsed == 0)
        years.append(engine.year(numbers, recruits[:, None], np.ones((len(ZONES), 1))))
        numbers = years[-1].next_numbers
    return years
