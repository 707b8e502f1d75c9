"""`EstimationModel`: what do these data say about the stock?"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, ClassVar, TypeVar

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from fishframe.components.arrays import Array, Flags
from fishframe.components.errors import InputError, unknown
from fishframe.components.fit import Fit
from fishframe.components.fitted_model import FittedModel
from fishframe.components.printing import Printed
from fishframe.components.settings import Component

Part = TypeVar("Part")


@frozen(kw_only=True, eq=False)
class Estimate(Printed):
    """A stock's status at the start of the year that the advice is for. Arrays are by replicate.

    An estimator fills in what it `gives`. Reading anything else is an error.
    """

    _b_ratio: Array | None = None
    _f_ratio: Array | None = None
    _f_msy: Array | None = None
    _msy: Array | None = None
    _catch_at: Callable[[Array | float], Array] | None = None
    _f01: Array | None = None
    _selectivity: Array | None = None
    on_bound: Flags | bool = False
    """Where true, a parameter ended on a bound. That is not a failure."""
    index_selectivity: Mapping[str, Array] = field(factory=dict)
    """By index, with a peak of 1, [age, replicate]. Only the report reads it."""
    failed: Flags | bool = False
    """Where true, or where a number is not finite, the previous advice stands and the failure is counted."""

    @property
    def b_ratio(self) -> Array:
        """Biomass over its value at MSY. The biomass is SSB wherever the estimator has ages."""
        return _given(self._b_ratio, "b_ratio")

    @property
    def f_ratio(self) -> Array:
        """F/Fmsy in the last year of data."""
        return _given(self._f_ratio, "f_ratio")

    @property
    def f_msy(self) -> Array:
        return _given(self._f_msy, "f_msy")

    @property
    def msy(self) -> Array:
        """Tonnes."""
        return _given(self._msy, "msy")

    @property
    def catch_at(self) -> Callable[[Array | float], Array]:
        """The catch, in tonnes, that a given F would take in the year that the advice is for."""
        return _given(self._catch_at, "catch_at")

    @property
    def f01(self) -> Array:
        """F0.1, as the mean F of the reference ages (Morse et al., equation 12)."""
        return _given(self._f01, "f01")

    @property
    def selectivity(self) -> Array:
        """Recent F at age over its peak, [age, replicate] (Morse et al., equation 11)."""
        return _given(self._selectivity, "selectivity")

    def _numbers(self) -> dict[str, Array]:
        """The arrays that were filled in, by name."""
        all_of_them = {"b_ratio": self._b_ratio, "f_ratio": self._f_ratio, "f_msy": self._f_msy, "msy": self._msy}
        all_of_them["f01"] = self._f01
        return {name: values for name, values in all_of_them.items() if values is not None}


def _given(value: Part | None, name: str) -> Part:
    if value is None:
        raise InputError(f'the rule reads "{name}", which its estimator does not give.')
    return value


@frozen(kw_only=True, eq=False)
class Observations(Printed):
    """The data on one stock, up to the last year that has been reported."""

    years: NDArray[np.int64]
    catch: Array
    """Tonnes, [year, replicate]."""
    indices: Mapping[str, Array] = field(factory=dict)
    """Each [year, replicate], with NaN in years that it does not cover."""
    ages: NDArray[np.int64] | None = None
    catch_at_age: Array | None = None
    """Thousands, [year, age, replicate]. Only for a procedure that needs "catch_at_age"."""
    index_catch_at_age: Mapping[str, Array] = field(factory=dict)
    """By index, its fleet's part of `catch_at_age`, with NaN where there is none."""
    truth: Estimate | None = None
    """Only for an estimator that needs "truth"."""

    def recent_index(self, name: str, years: int) -> Array:
        """The mean of an index over the last `years` years, by replicate."""
        if name not in self.indices:
            raise unknown("index of this stock called", name, self.indices)
        window = self.indices[name][-years:]
        if len(window) < years or np.isnan((total := window.sum(axis=0)).sum()):
            raise InputError(f'the index "{name}" does not cover all the {years} years to {self.years[-1]}.')
        return np.asarray(total / years)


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

    def fit(self, data: Path, peel: int = 0) -> Fit:
        """For `fishframe fit`: assess a user's data, without their last `peel` years."""
        raise InputError("this estimator works only inside a study, and cannot be fitted to data.")

    def reopen(self, stored: Mapping[str, Any]) -> FittedModel | None:
        """The model of one of its fits, from what `FittedModel.stored` gave, so that draws can be made later."""
        return None

    @classmethod
    def settings_in(cls, data: Path) -> dict[str, Any]:
        """Settings that come with a user's data. `--set` overrules them."""
        return {}
