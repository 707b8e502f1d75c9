"""The paper's populations and fisheries, as the settings of an age-structured model with management areas.

Fish move as a quarter starts, and are counted as it ends. In quarter 1 they meet the F of their new age and the M of
their old one. Recruits meet neither in their first quarter, nor do the fish with which history starts. The model's
own SSB is the paper's effective SSB, since that gives the recruits.
"""

from collections.abc import Sequence

import attrs
import numpy as np
from attrs import frozen

from fishframe import (
    AgeStructuredModel,
    AreaSimulation,
    Biology,
    InputError,
    Metier,
    QuotaFleet,
    Recruitment,
    Selectivity,
    Stock,
)
from fishframe_tuna.bluefin.inputs import (
    AGES,
    AREA_OF_ZONE,
    HISTORY,
    IN_AREA,
    NATAL_ZONE,
    QUARTERS,
    SIDES,
    ZONES,
    Array,
    Inputs,
)

MAX_F = 3.0
"""The F at which an area gives up on a TAC."""
_NO_MORTALITY = 1e-12
"""The engine needs an M above zero."""
_ZONE_NAMES = tuple(str(zone) for zone in ZONES)


def future_selectivity(inputs: Inputs) -> Array:
    """S of equation 13, [zone, age]. It is the last year's F, with a peak of 1 in each zone."""
    zone_peak = inputs.f[-1].max(axis=1)
    return np.asarray(inputs.f[-1] / np.where(zone_peak > 0, zone_peak, 1.0)[:, None])


def recent_f(inputs: Inputs) -> Array:
    """By area, the F of equation 13 that is as high as the last year's. It is one unit of effort."""
    area_peak = (IN_AREA @ inputs.f[-1]).max(axis=1)
    if not area_peak.all():
        raise InputError(f"the {SIDES[area_peak.argmin()]} has no F in the last year to give a selectivity.", "data")
    return np.asarray(area_peak / (IN_AREA @ future_selectivity(inputs)).max(axis=1))


def age_structured(
    inputs: Inputs, recruitment: Sequence[Recruitment], unfished_numbers: Array | None = None
) -> AgeStructuredModel:
    """`recruitment` is by population. `unfished_numbers` start history without fishing, [population, zone, age]."""
    stocks: dict[str, Stock] = {}
    for population, side in enumerate(SIDES):
        usual = attrs.evolve(
            _biology(inputs, population, recruitment[population]),
            unfished_initial_numbers=None if unfished_numbers is None else unfished_numbers[population, :, None],
        )
        stocks[side] = _Population(schedules=_with_history(usual))
    zones = {
        side: [zone for zone in range(len(ZONES)) if AREA_OF_ZONE[zone] == area] for area, side in enumerate(SIDES)
    }
    return AgeStructuredModel(
        first_year=HISTORY[0],
        last_year=HISTORY[-1],
        seasons=(1 / len(QUARTERS),) * len(QUARTERS),
        areas=_ZONE_NAMES,
        management_areas={side: tuple(_ZONE_NAMES[zone] for zone in zones[side]) for side in SIDES},
        stocks=stocks,
        fleets={
            side: QuotaFleet(metiers={_ZONE_NAMES[zone]: _metier(inputs, zone) for zone in zones[side]})
            for side in SIDES
        },
        max_f=MAX_F,
    )


def start_by_area(model: AgeStructuredModel, replicates: Sequence[int], seed: int, years: int) -> AreaSimulation:
    simulation = model.start(replicates, seed, years)
    assert isinstance(simulation, AreaSimulation)
    return simulation


@frozen(kw_only=True, eq=False)
class _Population(Stock):
    schedules: Biology

    def biology(self, seasons: Array) -> Biology:
        return self.schedules


@frozen(kw_only=True, eq=False)
class _ZoneSelectivity(Selectivity):
    by_name: dict[str, Array]
    """[quarter, 1, age], by the name of the schedules. That is the year in history, and is empty after it."""

    def at_age(self, biology: Biology) -> Array:
        return self.by_name[biology.name]


def _biology(inputs: Inputs, population: int, recruitment: Recruitment) -> Biology:
    mortality = np.tile(inputs.natural_mortality[population], (len(QUARTERS), 1, 1))
    mortality[0, 0, 0] = _NO_MORTALITY
    mortality[0, 0, 1:] = inputs.natural_mortality[population, :-1]
    natal_zone = NATAL_ZONE[population]
    return Biology(
        ages=AGES,
        natural_mortality=mortality,
        weight=inputs.weight[population],
        maturity=inputs.spawning_fraction[population],
        recruitment=recruitment,
        plus_group=False,
        settlement={_ZONE_NAMES[natal_zone]: 1.0},
        movement=inputs.movement[population],
        # Effective SSB is that of quarter 4's survivors which next quarter 1 takes to their natal zone.
        spawning_season=QUARTERS[-1],
        f_before_spawning=1.0,
        m_before_spawning=1.0,
        spawning_share=inputs.movement[population, 0, :, :, natal_zone].T,
        initial_numbers=inputs.first_numbers[population, :, None],
        known_recruits=inputs.recruits[:, population].tolist(),
        draws_follow_known_recruits=True,
    )


def _with_history(usual: Biology) -> Biology:
    """History starts from the numbers at the end of quarter 1, so nothing happens in that quarter."""
    past = {year: attrs.evolve(usual, name=str(year)) for year in HISTORY}
    mortality = np.array(usual.natural_mortality)
    mortality[0] = _NO_MORTALITY
    movement = np.array(usual.movement)
    movement[0] = np.eye(len(ZONES))
    past[HISTORY[0]] = attrs.evolve(past[HISTORY[0]], natural_mortality=mortality, movement=movement)
    return attrs.evolve(usual, past=past)


def _metier(inputs: Inputs, zone: int) -> Metier:
    """All the fishing in one zone. In history its selectivity is the year's F at age, and its own F is 1."""
    f_at_age = np.vstack([inputs.f[:, zone], future_selectivity(inputs)[zone]])
    rates = len(QUARTERS) * inputs.quarter_share[:, zone, None, None] * f_at_age[:, None, None]
    rates[:, 0, :, 0] = 0.0
    rates[0, 0] = 0.0
    # A selectivity may not be zero at every age. So a year without fishing has any other, and an F of zero.
    is_fished = np.asarray(rates.any(axis=(1, 2, 3)))
    rates[~is_fished] = 1.0
    selectivity = _ZoneSelectivity(by_name=dict(zip([*map(str, HISTORY), ""], rates, strict=True)))
    return Metier(
        areas=(_ZONE_NAMES[zone],),
        selectivity=dict.fromkeys(SIDES, selectivity),
        f=dict.fromkeys(SIDES, tuple(is_fished[:-1].astype(float).tolist())),
        catchability=dict.fromkeys(SIDES, float(is_fished[-1] * recent_f(inputs)[AREA_OF_ZONE[zone]])),
    )
