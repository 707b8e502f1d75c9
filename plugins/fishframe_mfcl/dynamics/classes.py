"""From the run's age classes to the engine's seasons, morphs and ages.

A run in years has one morph, whose age is the class. A run in quarters has four morphs, one born in each season. At
age y, in season s, morph m is then in class 4 y + s - m, all counted from 0.
"""

import numpy as np
from numpy.typing import NDArray

from fishframe_mfcl.dynamics.inputs import SEASONS
from fishframe_mfcl.reading.blocks import Array
from fishframe_mfcl.reading.report import Sizes


class AgeClasses:
    def __init__(self, sizes: Sizes) -> None:
        self.morphs = sizes.steps_a_year
        last_class = sizes.classes - 1
        if self.morphs == 1:
            self.ages = range(1, sizes.classes + 1)
            self.measured_ages = self.ages
            unbounded = np.broadcast_to(np.arange(sizes.classes), (SEASONS, 1, sizes.classes))
        else:
            # The last age is the first at which every morph is in the plus group in every season.
            self.ages = range((last_class + 2 * (SEASONS - 1)) // SEASONS + 1)
            self.measured_ages = range(sizes.classes // SEASONS)
            season, morph, age = np.ogrid[:SEASONS, :SEASONS, : len(self.ages)]
            unbounded = SEASONS * age + season - morph
        self.of_cell: NDArray[np.intp] = np.clip(unbounded, 0, last_class)
        """[season, morph, age]."""
        is_born = unbounded >= 0
        cells_in_plus_group = (unbounded >= last_class).sum(axis=(1, 2), keepdims=True)
        self._share_of_class = is_born / np.where(unbounded >= last_class, cells_in_plus_group, 1)

    def schedule(self, by_class: Array) -> Array:
        """[season, morph, age, ...] from [class, ...]."""
        return by_class[self.of_cell]

    def seasonal_schedule(self, by_season_and_class: Array) -> Array:
        """[season, morph, age, ...] from [season, class, ...]."""
        return by_season_and_class[np.arange(SEASONS)[:, None, None], self.of_cell]

    def numbers(self, by_class: Array, season: int) -> Array:
        """Fish [..., morph, age] from [..., class]. The plus group is shared equally among its cells."""
        return np.asarray(by_class[..., self.of_cell[season]] * self._share_of_class[season])
