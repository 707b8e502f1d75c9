"""The frame of the model, and what it is conditioned on. Numbers are thousands, weights kilograms, biomass tonnes."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]

SIDES = ("west", "east")
"""The names of the two populations, and of the two management areas."""
ZONES = range(1, 8)
QUARTERS = range(1, 5)
AGES = range(1, 30)
HISTORY = range(1974, 2016)
NATAL_ZONE = (0, 6)
"""By population, counted from 0: the Gulf of Mexico and the Mediterranean."""
AREA_OF_ZONE = np.array([0, 0, 0, 1, 1, 1, 1])
"""By zone, the position of its management area in `SIDES`."""
IN_AREA: Array = np.eye(len(SIDES))[AREA_OF_ZONE].T
"""[area, zone]: 1 if the zone is in the area, and otherwise 0."""
PLUS_GROUP = (16, 10)
"""By area, the oldest age in the data."""
TINY = 1e-300
"""Stands in for no fish, in a logarithm or a divisor."""


@frozen(kw_only=True, eq=False)
class Survey:
    """An index of one management area, and the fleet behind it."""

    area: int
    """Its position in `SIDES`."""
    quarter: int
    """Counted from 0."""
    by_weight: bool
    """Whether it measures biomass. Otherwise it counts fish."""
    sigma: float
    """The standard deviation of its log error."""
    selectivity: Array
    """By age."""
    sampled: NDArray[np.bool_]
    """By year of history, whether it has a value."""
    f: Array
    """Effort times catchability, by year of history. It is 0 for a survey that catches nothing."""
    projected: bool
    """Whether it goes on after history."""
    assessed_as: Mapping[str, float]
    """The VPA's selectivity code, timing, first_age and last_age."""


@frozen(kw_only=True, eq=False)
class Inputs:
    """The biology, history and indices, from a user's tables or from the paper."""

    natural_mortality: Array
    """Per year, [population, age]."""
    weight: Array
    """[population, age]."""
    spawning_fraction: Array
    """[population, age]."""
    movement: Array
    """[population, quarter, age, from, to], on entering the quarter."""
    first_numbers: Array
    """[population, zone, age], in quarter 1 of the first year."""
    recruits: Array
    """[year, population]."""
    f: Array
    """Per year, [year, zone, age]."""
    quarter_share: Array
    """[quarter, zone]: the share of the year's F."""
    catch_sigma: Array
    """By area, the standard deviation of the log error of catch at age (equation 6)."""
    catch_bias_corrected: tuple[bool, ...]
    """By area, whether that error is corrected for bias, so that its mean is 1."""
    surveys: Mapping[str, Survey]
