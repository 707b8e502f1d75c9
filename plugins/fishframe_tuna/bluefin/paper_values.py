"""Conditioning without the tables: the paper's Table 1, and simple assumptions for all that it does not print."""

import numpy as np

from fishframe_tuna.bluefin.inputs import (
    AGES,
    AREA_OF_ZONE,
    HISTORY,
    NATAL_ZONE,
    PLUS_GROUP,
    QUARTERS,
    SIDES,
    ZONES,
    Array,
    Inputs,
    Survey,
)

# Table 1, west and then east. Its western M lacks the second 0.12.
R_MAX = np.array([142.883, 2683.004])
HINGE = np.array([4530.0, 86437.0])
_MORTALITY = (
    (0.38, 0.30, 0.24, 0.20, 0.18, 0.16, 0.14, 0.13, 0.12, 0.12, 0.11, 0.11, 0.11, 0.10),
    (0.38, 0.30, 0.24, 0.20, 0.18, 0.16, 0.14, 0.13, 0.12, 0.10),
)
_SPAWNING = ((0, 0, 0, 0, 0, 0.001, 0.007, 0.039, 0.186, 0.563, 0.879, 0.976, 0.996, 0.999, 1), (0, 0, 0.25, 0.5, 1))

# Assumed.
_F, _FULLY_FISHED_AGE = 0.1, 4
_SPAWNERS_HOME, _ABROAD, _ABROAD_IF_LOW = 0.5, 0.1, 0.02
_CATCH_SIGMA, _INDEX_SIGMA = 0.5, 0.4


def assumptions(*, low_movement: bool) -> tuple[str, ...]:
    return (
        "Natural mortality, growth, spawning fraction, Rmax and the hinges are those of the paper's Table 1.",
        f"Movement is assumed. In quarter 1, {_SPAWNERS_HOME:.0%} of each population is in its natal zone. Of all "
        f"other fish, {_ABROAD_IF_LOW if low_movement else _ABROAD:.0%} are in the other management area.",
        f"History is assumed steady: recruitment is Rmax, and F is {_F:g} in every zone from age {_FULLY_FISHED_AGE}, "
        "less in proportion to age before it, and even over the year.",
        f"Each area is assumed to have an index of young fish and one of old fish, with a log error of "
        f"{_INDEX_SIGMA:g}. The log error of catch at age is assumed to be {_CATCH_SIGMA:g}.",
    )


def printed_inputs(*, young_maturity: bool, low_movement: bool) -> Inputs:
    """Younger western maturity is the east's."""
    mortality, ages = _to_last_age(_MORTALITY), np.array(AGES)
    f = _F * np.minimum(ages / _FULLY_FISHED_AGE, 1.0)
    # Mortality from the end of one first quarter to the end of the next.
    z = mortality[:, :-1] + 0.75 * f[:-1] + 0.25 * f[1:]
    numbers = np.zeros((len(SIDES), len(ZONES), len(AGES)))
    numbers[range(len(SIDES)), NATAL_ZONE] = R_MAX[:, None] * np.exp(-np.pad(z.cumsum(axis=1), ((0, 0), (1, 0))))
    return Inputs(
        natural_mortality=mortality,
        weight=_weight(),
        spawning_fraction=_to_last_age((_SPAWNING[1 if young_maturity else 0], _SPAWNING[1])),
        movement=_movement(_ABROAD_IF_LOW if low_movement else _ABROAD),
        first_numbers=numbers,
        recruits=np.tile(R_MAX, (len(HISTORY), 1)),
        f=np.tile(f, (len(HISTORY), len(ZONES), 1)),
        quarter_share=np.full((len(QUARTERS), len(ZONES)), 1 / len(QUARTERS)),
        catch_sigma=np.full(len(SIDES), _CATCH_SIGMA),
        catch_bias_corrected=(True, True),
        surveys={
            f"{side}_{name}": _survey(area, first, last)
            for area, side in enumerate(SIDES)
            for name, first, last in (("young", 2, 5), ("old", 6, PLUS_GROUP[area]))
        },
    )


def _to_last_age(rows: tuple[tuple[float, ...], ...]) -> Array:
    return np.array([np.pad(row, (0, len(AGES) - len(row)), mode="edge") for row in rows], dtype=float)


def _weight() -> Array:
    """Richards growth in the west and von Bertalanffy in the east, at whole ages."""
    ages, p, k = np.array(AGES), -0.12, 0.22
    west = (33.0**p + (270.6**p - 33.0**p) * np.expm1(-k * ages) / np.expm1(-k * 34)) ** (1 / p)
    east = -319 * np.expm1(-0.093 * (ages + 0.97))
    return np.array([0.0000177054 * west**3.001251847, 0.0000350801 * east**2.878451])


def _movement(abroad: float) -> Array:
    """Where a fish goes does not depend on where it was."""
    movement = np.zeros((len(SIDES), len(QUARTERS), len(AGES), len(ZONES), len(ZONES)))
    feeding = ~np.isin(range(len(ZONES)), NATAL_ZONE)
    for p, natal in enumerate(NATAL_ZONE):
        home, away = feeding & (p == AREA_OF_ZONE), feeding & (p != AREA_OF_ZONE)
        movement[p] = (1 - abroad) * home / home.sum() + abroad * away / away.sum()
        movement[p, 0] *= 1 - _SPAWNERS_HOME
        movement[p, 0, ..., natal] = _SPAWNERS_HOME
    return movement


def _survey(area: int, first_age: int, last_age: int) -> Survey:
    pooled = np.minimum(AGES, PLUS_GROUP[area])
    return Survey(
        area=area,
        quarter=2,
        by_weight=False,
        sigma=_INDEX_SIGMA,
        selectivity=1.0 * ((pooled >= first_age) & (pooled <= last_age)),
        sampled=np.ones(len(HISTORY), dtype=bool),
        f=np.zeros(len(HISTORY)),
        projected=True,
        assessed_as={"selectivity": 4, "timing": -1.0, "first_age": first_age, "last_age": last_age},
    )
