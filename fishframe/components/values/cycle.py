"""The values that pass along one management cycle: the observations, the estimate and the advice."""

from collections.abc import Callable, Mapping
from typing import TypeVar

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from fishframe.base.arrays import Array, Flags
from fishframe.base.errors import InputError, unknown
from fishframe.base.pickles import fills_in_new_fields
from fishframe.base.reprs import Printed
from fishframe.components.values.f_measures import Measure

Part = TypeVar("Part")


@fills_in_new_fields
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
    """Each index's selectivity, with a peak of 1, [age, replicate]. Only the report reads it."""
    failed: Flags | bool = False
    """Where true, or where a number is not finite, the previous advice stands and the failure is counted."""
    doubtful: Flags | bool = False
    """Where true, the fit converged, but is very uncertain or absurd. Its advice is used, with a warning."""
    f_measure: Measure | None = None
    """How `f_msy`, `f01` and the argument of `catch_at` are measured. None means as the stock measures F."""
    _fs_read: set[str] = field(factory=set, init=False, repr=False)
    """Which of its Fs have been read. See `watching_fs`."""

    @property
    def b_ratio(self) -> Array:
        """Biomass over its value at MSY. The biomass is SSB wherever the estimator has ages."""
        return _required(self._b_ratio, "b_ratio")

    @property
    def f_ratio(self) -> Array:
        """F/Fmsy in the last year of data."""
        return _required(self._f_ratio, "f_ratio")

    @property
    def f_msy(self) -> Array:
        """Fishing mortality at MSY, per year."""
        self._fs_read.add("f_msy")
        return _required(self._f_msy, "f_msy")

    @property
    def msy(self) -> Array:
        """Maximum sustainable yield, in tonnes."""
        return _required(self._msy, "msy")

    @property
    def catch_at(self) -> Callable[[Array | float], Array]:
        """The catch, in tonnes, that a given F would take in the year that the advice is for."""
        return _required(self._catch_at, "catch_at")

    @property
    def f01(self) -> Array:
        """F0.1, as the mean F of the reference ages (Morse et al., equation 12)."""
        self._fs_read.add("f01")
        return _required(self._f01, "f01")

    @property
    def selectivity(self) -> Array:
        """Recent F at age over its peak, [age, replicate] (Morse et al., equation 11)."""
        return _required(self._selectivity, "selectivity")


def estimated_numbers(estimate: Estimate) -> dict[str, Array]:
    """The parts of an estimate that are one number for each replicate and were filled in, by name."""
    numbers = {
        "b_ratio": estimate._b_ratio,
        "f_ratio": estimate._f_ratio,
        "f_msy": estimate._f_msy,
        "msy": estimate._msy,
        "f01": estimate._f01,
    }
    return {name: values for name, values in numbers.items() if values is not None}


def watching_fs(estimate: Estimate) -> set[str]:
    """A set that from now on gains the name of each F that is read from the estimate.

    The loop learns from it whether a rule's F came from the estimate, and so is in the estimate's measure.
    """
    estimate._fs_read.clear()
    return estimate._fs_read


def _required(value: Part | None, name: str) -> Part:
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
    """The true status. Only an estimator that needs "truth" is given it."""

    def recent_index(self, name: str, years: int) -> Array:
        """The mean of an index over the last `years` years, by replicate."""
        if name not in self.indices:
            raise unknown("index of this stock called", name, self.indices)
        window = self.indices[name][-years:]
        total = window.sum(axis=0)
        if len(window) < years or np.isnan(total.sum()):
            raise InputError(f'the index "{name}" does not cover all the {years} years to {self.years[-1]}.')
        return np.asarray(total / years)


@fills_in_new_fields
@frozen(kw_only=True, eq=False)
class Advice(Printed):
    """What a stock may bear in each year of a management cycle: one number, or one for each replicate.

    A rule gives exactly one of the three. The operating model gets all three as arrays, with NaN for "not this one".
    """

    tac: Array | float | None = None
    """Total allowable catch, tonnes."""
    effort: Array | float | None = None
    """A multiple of recent effort."""
    f: Array | float | None = None
    """Fishing mortality."""
    f_measure: Measure | None = None
    """How `f` is measured. If a rule leaves this out, but read `f_msy` or `f01`, the loop fills in the estimate's
    measure. Otherwise None means as the stock measures F."""
