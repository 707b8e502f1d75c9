"""Weights, M and maturity that differ from year to year."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from attrs import frozen
from numpy.typing import NDArray

Array = NDArray[np.float64]


@frozen(kw_only=True, eq=False)
class Schedules:
    """Each is [year, age]. The fields are stored in fit.json under their names."""

    natural_mortality: Array
    weight: Array
    """Kilograms, in the stock."""
    catch_weight: Array
    spawning_fraction: Array
    f_before_spawning: Array
    """The share of the year's F that comes before spawning. The next is that of M."""
    m_before_spawning: Array

    @classmethod
    def of(cls, arrays: Mapping[str, Any]) -> "Schedules":
        return cls(**{name: np.array(values, dtype=float) for name, values in arrays.items()})

    def in_years(self, years: slice) -> "Schedules":
        return self.of({name: values[years] for name, values in attrs.asdict(self).items()})

    def mean(self) -> "Schedules":
        """The mean of the years, as one year."""
        return self.of({name: values.mean(axis=0, keepdims=True) for name, values in attrs.asdict(self).items()})

    def ssb(self, numbers: Array, f: Array) -> Array:
        """Tonnes by year, from the fish at the start of each year and their F."""
        before_spawning = self.f_before_spawning * f + self.m_before_spawning * self.natural_mortality
        by_age = numbers * np.exp(-before_spawning) * self.weight * self.spawning_fraction
        return np.asarray(by_age.sum(axis=-1) / 1000)
