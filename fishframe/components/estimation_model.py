"""`EstimationModel`: what do these data say about the stock?"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import ClassVar

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from fishframe.components.arrays import Array, Flags
from fishframe.components.errors import InputError, unknown
from fishframe.components.settings import Component


def _unavailable(_: Array | float) -> Array:
    raise InputError("the rule asks for the catch at an F, which this estimator does not give.")


@frozen(kw_only=True, eq=False)
class Estimate:
    """A stock's status at the start of the year that the advice is for. Arrays are by replicate.

    An estimator fills in what it `gives`. The rest is NaN.
    """

    b_ratio: Array = field(factory=lambda: np.array(np.nan))
    """Biomass over its value at MSY. The biomass is SSB wherever the estimator has ages."""
    f_ratio: Array = field(factory=lambda: np.array(np.nan))
    """F/Fmsy in the last year of data."""
    f_msy: Array = field(factory=lambda: np.array(np.nan))
    msy: Array = field(factory=lambda: np.array(np.nan))
    """Tonnes."""
    catch_at: Callable[[Array | float], Array] = _unavailable
    """The catch, in tonnes, that a given F would take in the year that the advice is for."""
    failed: Flags | bool = False
    """Where true, the previous advice stands and the failure is counted."""


@frozen(kw_only=True, eq=False)
class Observations:
    """The data on one stock, up to the last year that has been reported."""

    years: NDArray[np.int64]
    catch: Array
    """Tonnes, [year, replicate]."""
    indices: Mapping[str, Array] = field(factory=dict)
    """Each [year, replicate], with NaN in years that it does not cover."""
    ages: NDArray[np.int64] | None = None
    catch_at_age: Array | None = None
    """Thousands, [year, age, replicate]. Only for a procedure that needs "catch_at_age"."""
    truth: Estimate | None = None
    """Only for an estimator that needs "truth"."""

    def recent_index(self, name: str, years: int) -> Array:
        """The mean of an index over the last `years` years, by replicate."""
        if name not in self.indices:
            raise unknown("index of this stock called", name, self.indices)
        window = self.indices[name][-years:]
        if len(window) < years or np.isnan(window).any():
            raise InputError(f'the index "{name}" does not cover all the {years} years to {self.years[-1]}.')
        return np.asarray(window.mean(axis=0))


@frozen(kw_only=True)
class EstimationModel(Component, ABC):
    """What do these data say about the stock?"""

    kind: ClassVar[str] = "estimation-model"

    def needs(self) -> set[str]:
        """What it reads besides the catch: "index:NAME", "catch_at_age" or "truth"."""
        return set()

    @abstractmethod
    def gives(self) -> set[str]:
        """The fields of `Estimate` that it fills in."""

    @abstractmethod
    def estimate(self, observations: Observations, year: int, previous: Estimate | None) -> Estimate:
        """Estimate every replicate's status at the start of `year`. `previous` is its own last estimate."""
