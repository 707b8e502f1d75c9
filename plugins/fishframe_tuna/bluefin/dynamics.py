"""The paper's order of events, as schedules for the engine, and the sums that are taken of a year.

Fish move as a quarter starts, and are counted as it ends. In quarter 1 they meet the F of their new age and the M of
their old one. Recruits meet neither in their first quarter, nor do the fish with which history starts.

In `einsum`, the axes are q for quarter, p for population, z for zone, s for management area (the paper's stock), a for
age and r for replicate.
"""

import numpy as np

from fishframe import Biology, HockeyStickRecruitment, MixedPopulations, MixedYear
from fishframe_tuna.bluefin.inputs import AGES, IN_AREA, NATAL_ZONE, QUARTERS, SIDES, TINY, ZONES, Array, Inputs

_NO_MORTALITY = 1e-12
"""The engine needs an M above zero."""


def quarterly_mortality(inputs: Inputs) -> Array:
    """M per year, [quarter, population, age]."""
    mortality = np.tile(inputs.natural_mortality, (len(QUARTERS), 1, 1))
    mortality[0, :, 0] = _NO_MORTALITY
    mortality[0, :, 1:] = inputs.natural_mortality[:, :-1]
    return mortality


def populations(inputs: Inputs, f_at_age: Array, replicates: int, *, first_year: bool = False) -> MixedPopulations:
    """The engine for a year in which an F of 1 means `f_at_age`, [zone, age]."""
    # F per year, [quarter, zone, age].
    fishing = len(QUARTERS) * inputs.quarter_share[..., None] * f_at_age
    fishing[0, :, 0] = 0.0
    mortality = quarterly_mortality(inputs)
    movement = inputs.movement.copy()
    if first_year:
        # History starts from the numbers at the end of quarter 1, so nothing happens in that quarter.
        fishing[0] = 0.0
        mortality[0] = _NO_MORTALITY
        movement[:, 0] = np.eye(len(ZONES))

    zone_names = [str(zone) for zone in ZONES]
    biologies = {
        side: Biology(
            ages=AGES,
            natural_mortality=mortality[:, population, None],
            weight=inputs.weight[population],
            maturity=inputs.spawning_fraction[population],
            # This curve is never used, because each year is given its recruits.
            recruitment=HockeyStickRecruitment(r0=1.0, hinge=1.0),
            plus_group=False,
            settlement={zone_names[NATAL_ZONE[population]]: 1.0},
            movement=movement[population],
        )
        for population, side in enumerate(SIDES)
    }
    quarter_lengths = [1 / len(QUARTERS)] * len(QUARTERS)
    return MixedPopulations(biologies, quarter_lengths, zone_names, fishing, replicates)


def history(inputs: Inputs) -> list[MixedYear]:
    """Every year of history, in one replicate."""
    numbers = inputs.first_numbers[..., None].copy()
    # The engine adds the recruits itself.
    numbers[:, :, 0] = 0.0
    years = []
    for elapsed, (f, recruits) in enumerate(zip(inputs.f, inputs.recruits, strict=True)):
        engine = populations(inputs, f, replicates=1, first_year=elapsed == 0)
        year = engine.year(numbers, recruits[:, None], f=np.ones((len(ZONES), 1)))
        years.append(year)
        numbers = year.next_numbers
    return years


def ssb_by_area(inputs: Inputs, year: MixedYear) -> Array:
    """Tonnes, [population, area, replicate], at the end of quarter 1."""
    by_zone = np.einsum("pzar,pa->pzr", year.survivors[0], inputs.weight * inputs.spawning_fraction)
    return _summed_by_area(by_zone)


def catch_by_area(inputs: Inputs, year: MixedYear) -> Array:
    """Tonnes, [population, area, replicate]."""
    by_zone = np.einsum("qpzar,pa->pzr", year.caught, inputs.weight)
    return _summed_by_area(by_zone)


def _summed_by_area(by_zone: Array) -> Array:
    return np.asarray(np.einsum("pzr,sz->psr", by_zone, IN_AREA))


def next_effective_ssb(inputs: Inputs, year: MixedYear) -> Array:
    """The SSB of quarter 4's survivors that next quarter 1 takes to their natal zone, [population, replicate]."""
    # The share that moves to the natal zone, [population, age, the zone that it leaves].
    homing = np.array([inputs.movement[population, 0, :, :, natal] for population, natal in enumerate(NATAL_ZONE)])
    ssb_per_fish = homing * (inputs.weight * inputs.spawning_fraction)[..., None]
    return np.asarray(np.einsum("pzar,paz->pr", year.survivors[-1], ssb_per_fish))


def apical_f(year: MixedYear) -> Array:
    """The largest F at age that each population met in the year, wherever it was; [population, replicate].

    With all zones together, a quarter's F is its total mortality Z times the share of the deaths that were catches.
    """
    starts = year.starts.sum(axis=2)
    survivors = year.survivors.sum(axis=2)
    caught = year.caught.sum(axis=2)
    died = np.maximum(starts - survivors, TINY)
    z = np.log(np.maximum(starts, TINY) / np.maximum(survivors, TINY))
    f_at_age = (z * caught / died).sum(axis=0)
    return np.asarray(f_at_age.max(axis=1))
