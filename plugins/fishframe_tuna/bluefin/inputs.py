"""The frame of the model, and what it is conditioned on. Numbers are thousands, weights kilograms, biomass tonnes."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]

SIDES = ("west", "east")
"""The names of the two populations, and of the two management areas."""
ZONES, QUARTERS, AGES, HISTORY = range(1, 8), range(1, 5), range(1, 30), range(1974, 2016)
NATAL_ZONE = (0, 6)
"""By population, counted from 0: the Gulf of Mexico and the Mediterranean."""
AREA_OF_ZONE = np.array([0, 0, 0, 1, 1, 1, 1])
IN_AREA: Array = np.eye(len(SIDES))[AREA_OF_ZONE].T
"""[area, zone]."""
PLUS_GROUP = (16, 10)
"""By area, the oldest age in the data."""


@frozen(kw_only=True, eq=False)
class Survey:
    """An index of one management area, and the fleet behind it."""

    area: int
    quarter: int
    """Counted from 0."""
    by_weight: bool
    sigma: float
    selectivity: Array
    sampled: NDArray[np.bool_]
    """By year of history, as is the next."""
    f: Array
    """Effort times catchability; 0 for a survey that catches nothing."""
    projected: bool
    assessed_as: Mapping[str, float]
    """The VPA's selectivity code, timing, first_age and last_age."""


@frozen(kw_only=True, eq=False)
class Inputs:
    natural_mortality: Array
    """Per year, [population, age], as are the next two."""
    weight: Array
    spawning_fraction: Array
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
    """By area (equation 6), as is the next."""
    catch_bias_corrected: tuple[bool, ...]
    surveys: Mapping[str, Survey]
