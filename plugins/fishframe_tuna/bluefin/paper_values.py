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
# These are by age from 1. The last value of a row holds for all older ages.
_NATURAL_MORTALITY = (
    (0.38, 0.30, 0.24, 0.20, 0.18, 0.16, 0.14, 0.13, 0.12, 0.12, 0.11, 0.11, 0.11, 0.10),
    (0.38, 0.30, 0.24, 0.20, 0.18, 0.16, 0.14, 0.13, 0.12, 0.10),
)
_WESTERN_SPAWNING_FRACTION = (0, 0, 0, 0, 0, 0.001, 0.007, 0.039, 0.186, 0.563, 0.879, 0.976, 0.996, 0.999, 1)
_EASTERN_SPAWNING_FRACTION = (0, 0, 0.25, 0.5, 1)

# These are assumed, as `assumptions` says.
_F = 0.1
_FULLY_FISHED_AGE = 4
_SPAWNERS_HOME = 0.5
_ABROAD = 0.1
_ABROAD_IF_LOW = 0.02
_CATCH_SIGMA = 0.5
_INDEX_SIGMA = 0.4


def assumptions(*, low_movement: bool) -> tuple[str, ...]:
    """The sentences that describe `printed_inputs`."""
    abroad = _ABROAD_IF_LOW if low_movement else _ABROAD
    return (
        "Natural mortality, growth, spawning fraction, Rmax and the hinges are those of the paper's Table 1.",
        f"Movement is assumed. In quarter 1, {_SPAWNERS_HOME:.0%} of each population is in its natal zone. Of all "
        f"other fish, {abroad:.0%} are in the other management area.",
        f"History is assumed steady: recruitment is Rmax, and F is {_F:g} in every zone from age {_FULLY_FISHED_AGE}, "
        "less in proportion to age before it, and even over the year.",
        f"Each area is assumed to have an index of young fish and one of old fish, with a log error of "
        f"{_INDEX_SIGMA:g}. The log error of catch at age is assumed to be {_CATCH_SIGMA:g}.",
    )


def printed_inputs(*, young_maturity: bool, low_movement: bool) -> Inputs:
    """The inputs of a steady history. With `young_maturity`, the west has the east's spawning fraction."""
    mortality = _to_last_age(_NATURAL_MORTALITY)
    f = _F * np.minimum(np.array(AGES) / _FULLY_FISHED_AGE, 1.0)
    western_fraction = _EASTERN_SPAWNING_FRACTION if young_maturity else _WESTERN_SPAWNING_FRACTION
    surveys = {}
    for area, side in enumerate(SIDES):
        surveys[f"{side}_young"] = _survey(area, first_age=2, last_age=5)
        surveys[f"{side}_old"] = _survey(area, first_age=6, last_age=PLUS_GROUP[area])
    return Inputs(
        natural_mortality=mortality,
        weight=_weight(),
        spawning_fraction=_to_last_age((western_fraction, _EASTERN_SPAWNING_FRACTION)),
        movement=_movement(_ABROAD_IF_LOW if low_movement else _ABROAD),
        first_numbers=_steady_numbers(mortality, f),
        recruits=np.tile(R_MAX, (len(HISTORY), 1)),
        f=np.tile(f, (len(HISTORY), len(ZONES), 1)),
        quarter_share=np.full((len(QUARTERS), len(ZONES)), 1 / len(QUARTERS)),
        catch_sigma=np.full(len(SIDES), _CATCH_SIGMA),
        catch_bias_corrected=(True, True),
        surveys=surveys,
    )


def _to_last_age(rows: tuple[tuple[float, ...], ...]) -> Array:
    """[population, age], with each row's last value repeated."""
    return np.array([np.pad(row, (0, len(AGES) - len(row)), mode="edge") for row in rows], dtype=float)


def _steady_numbers(natural_mortality: Array, f: Array) -> Array:
    """[population, zone, age] after a lifetime of Rmax and this F at age. All the fish start in their natal zone."""
    # From the end of one first quarter to the end of the next, a fish is a year older for the last quarter.
    z = natural_mortality[:, :-1] + 0.75 * f[:-1] + 0.25 * f[1:]
    survival = np.ones((len(SIDES), len(AGES)))
    survival[:, 1:] = np.exp(-z.cumsum(axis=1))
    numbers = np.zeros((len(SIDES), len(ZONES), len(AGES)))
    for population, natal_zone in enumerate(NATAL_ZONE):
        numbers[population, natal_zone] = R_MAX[population] * survival[population]
    return numbers


def _weight() -> Array:
    """Kilograms at whole ages, [population, age], from W = a L^b with L in centimetres (Table 1)."""
    ages = np.array(AGES)
    western_length = _richards(ages, length_at_0=33.0, old_age=34, old_length=270.6, k=0.22, p=-0.12)
    eastern_length = _von_bertalanffy(ages, l_infinity=319, k=0.093, t0=-0.97)
    return np.array([0.0000177054 * western_length**3.001251847, 0.0000350801 * eastern_length**2.878451])


def _richards(ages: Array, *, length_at_0: float, old_age: float, old_length: float, k: float, p: float) -> Array:
    """L^p = L0^p + (Lold^p - L0^p) (1 - exp(-k age)) / (1 - exp(-k old_age))."""
    gain = (old_length**p - length_at_0**p) * np.expm1(-k * ages) / np.expm1(-k * old_age)
    return np.asarray((length_at_0**p + gain) ** (1 / p))


def _von_bertalanffy(ages: Array, *, l_infinity: float, k: float, t0: float) -> Array:
    """L = Linf (1 - exp(-k (age - t0)))."""
    return -l_infinity * np.expm1(-k * (ages - t0))


def _movement(abroad: float) -> Array:
    """[population, quarter, age, from, to]. Where a fish goes does not depend on where it was.

    The share `abroad` spreads evenly over the other area's feeding zones, and the rest over those of its own area.
    """
    movement = np.zeros((len(SIDES), len(QUARTERS), len(AGES), len(ZONES), len(ZONES)))
    is_feeding_zone = ~np.isin(range(len(ZONES)), NATAL_ZONE)
    for population, natal_zone in enumerate(NATAL_ZONE):
        home = is_feeding_zone & (population == AREA_OF_ZONE)
        away = is_feeding_zone & ~home
        movement[population] = (1 - abroad) * home / home.sum() + abroad * away / away.sum()
        # In quarter 1, a share goes to the natal zone instead.
        movement[population, 0] *= 1 - _SPAWNERS_HOME
        movement[population, 0, ..., natal_zone] = _SPAWNERS_HOME
    return movement


def _survey(area: int, first_age: int, last_age: int) -> Survey:
    """A survey in quarter 3 of every year, which counts all fish of these ages and catches none."""
    observed_age = np.minimum(AGES, PLUS_GROUP[area])
    is_seen = (observed_age >= first_age) & (observed_age <= last_age)
    return Survey(
        area=area,
        quarter=2,
        by_weight=False,
        sigma=_INDEX_SIGMA,
        selectivity=is_seen.astype(float),
        sampled=np.ones(len(HISTORY), dtype=bool),
        f=np.zeros(len(HISTORY)),
        projected=True,
        assessed_as={"selectivity": 4, "timing": -1.0, "first_age": first_age, "last_age": last_age},
    )
