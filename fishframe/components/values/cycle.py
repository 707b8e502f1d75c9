"""The values that pass along one management cycle: the observations, the estimate and the advice."""

from collections.abc import Callable, Mapping
from typing import TypeVar

import numpy as np
from attrs import evolve, field, frozen
from numpy.typing import NDArray

from fishframe.base.arrays import Array, Flags
from fishframe.base.errors import InputError, unknown
from fishframe.base.pickles import fills_in_new_fields
from fishframe.base.reprs import Printed
from fishframe.base.wording import spans
from fishframe.components.values.age_tables import AgeTables
from fishframe.components.values.composition import Composition
from fishframe.components.values.f_measures import Measure

Part = TypeVar("Part")

FURTHER_NUMBERS = ("ssb", "last_ssb", "biomass", "f")
"""The fields of `Estimate` that are one number for each replicate, and are None unless they are filled in."""


@fills_in_new_fields
@frozen(kw_only=True, eq=False)
class Estimate(Printed):
    """A stock's status at the start of the year that the advice is for. Arrays are by replicate.

    An estimator fills in what it `gives`. Any other part is None, or is an error to read.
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
    """How `f`, `f_msy`, `f01` and the argument of `catch_at` are measured. None means as the stock measures F."""
    ssb: Array | None = None
    """Tonnes, in the year that the advice is for."""
    last_ssb: Array | None = None
    """Tonnes, in the last year of data."""
    biomass: Array | None = None
    """The tonnes behind `b_ratio`, for an estimator without ages."""
    f: Array | None = None
    """Fishing mortality in the last year of data."""
    at_age: Callable[[int], AgeTables] | None = None
    """Gives the numbers, F and schedules at age in that many last years of data."""
    errors: Mapping[str, Array] = field(factory=dict)
    """By the name of one of its numbers, the standard deviation of its log. An estimator gives it as "errors:NAME".
    Those of "numbers_at_age" and "f_at_age" are [age, replicate], for the last year of data."""
    extra: Mapping[str, Array] = field(factory=dict)
    """The estimator's own values, by the names in `EstimationModel.extra_variables`."""
    from_stock_measure: Callable[[Array | float], Array] | None = None
    """Turns an F as the stock measures it into an F in `f_measure`, if the estimator can tell the two apart."""
    steps: Mapping[str, Array | float] = field(factory=dict)
    """Values on the way to the estimate, by name and in order. Only `advise` reads them."""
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

    def number(self, name: str) -> Array:
        """Any part that is one number for each replicate, such as "ssb" or a name in `extra`. It must be there."""
        if name in ("f", "f_msy", "f01"):
            self._fs_read.add(name)
        return _required(number_if_given(self, name), name)


def number_if_given(estimate: Estimate, name: str) -> Array | None:
    """As `Estimate.number`, but None for a part that was not filled in."""
    if name in FURTHER_NUMBERS:
        values: Array | None = getattr(estimate, name)
        return values
    released = estimated_numbers(estimate)
    if name in released:
        return released[name]
    return estimate.extra.get(name) if isinstance(estimate.extra, Mapping) else None


def estimated_numbers(estimate: Estimate) -> dict[str, Array]:
    """The status and the reference points that were filled in, by name."""
    numbers = {
        "b_ratio": estimate._b_ratio,
        "f_ratio": estimate._f_ratio,
        "f_msy": estimate._f_msy,
        "msy": estimate._msy,
        "f01": estimate._f01,
    }
    return {name: values for name, values in numbers.items() if values is not None}


def with_catches_scaled(estimate: Estimate, share: Array) -> Estimate:
    """The estimate with only this share of its `msy` and of its `catch_at`. Its tables at age say the share."""
    whole_catch_at = estimate._catch_at
    at_age = estimate.at_age
    return evolve(
        estimate,
        msy=None if estimate._msy is None else estimate._msy * share,
        catch_at=None if whole_catch_at is None else lambda f: whole_catch_at(f) * share,
        at_age=None if at_age is None else lambda years: evolve(at_age(years), tac_share=share),
    )


def with_catches_less(estimate: Estimate, tonnes: Array) -> Estimate:
    """The estimate with these tonnes taken off its `msy` and its `catch_at`, which stay at zero or above."""
    whole_catch_at = estimate._catch_at
    at_age = estimate.at_age
    return evolve(
        estimate,
        msy=None if estimate._msy is None else np.maximum(estimate._msy - tonnes, 0.0),
        catch_at=None if whole_catch_at is None else lambda f: np.maximum(whole_catch_at(f) - tonnes, 0.0),
        at_age=None if at_age is None else lambda years: evolve(at_age(years), outside_tac=tonnes),
    )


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


@fills_in_new_fields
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
    samples: Mapping[str, Composition] = field(factory=dict)
    """By name, the samples of lengths and ages that the procedure needs."""
    last_years: Mapping[str, int] = field(factory=dict)
    """For "catch" and "index:NAME", the last year that has been reported, if that may be before the last of `years`."""
    normal_draws: Callable[[str], Array] | None = None
    """In a study, gives standard normal draws for a purpose that you name, [year, replicate], up to the last year of
    data by `management.data_lag`. Every procedure gets the same ones."""
    advice_start: float = 0.0
    """The share of its first year that passes before the advice starts. It is 0.5 for a TAC from July to June."""

    def last_year_of(self, series: str) -> int:
        """The last year that has been reported of "catch" or "index:NAME". It may be a gap."""
        return int(self.last_years.get(series, self.years[-1]))

    def last(self, series: str, years: int) -> Array:
        """The last `years` years of "catch" or "index:NAME", [year, replicate]. A missing year is refused."""
        last_year = self.last_year_of(series)
        return self.window(series, last_year - years + 1, last_year)

    def window(self, series: str, first: int, last: int) -> Array:
        """The years `first` to `last` of "catch" or "index:NAME", [year, replicate]. A missing year is refused."""
        name = series.removeprefix("index:")
        if series != "catch" and name not in self.indices:
            raise unknown("index of this stock called", name, self.indices)
        values = self.catch if series == "catch" else self.indices[name]
        start = first - self.years[0]
        window = values[max(start, 0) : max(last + 1 - self.years[0], 0)]
        if len(window) <= last - first or np.isnan(window.sum()):
            what = "the catch" if series == "catch" else f'the index "{name}"'
            missing = self._missing(values, first, last)
            raise InputError(f"{what} has no value in {missing}, and the procedure reads the years {first} to {last}.")
        return window

    def _missing(self, values: Array, first: int, last: int) -> str:
        known_years = self.years[~np.isnan(values).any(axis=1)]
        return spans(np.setdiff1d(np.arange(first, last + 1), known_years).tolist())

    def recent_index(self, name: str, years: int, *, skip_gaps: bool = False) -> Array:
        """The mean of an index over the last `years` years that have been reported of it, by replicate.

        A year without a value is refused or, with `skip_gaps`, left out of the mean.
        """
        if name not in self.indices:
            raise unknown("index of this stock called", name, self.indices)
        last_year = self.last_years.get(f"index:{name}", self.years[-1])
        return self._recent_mean(self.indices[name], f'the index "{name}"', last_year, years, skip_gaps)

    def recent_catch(self, years: int, *, skip_gaps: bool = False) -> Array:
        """The mean catch of the last `years` years that have been reported, by replicate. Gaps are as for an index."""
        return self._recent_mean(
            self.catch, "the catch", self.last_years.get("catch", self.years[-1]), years, skip_gaps
        )

    def _recent_mean(self, values: Array, what: str, last_year: int, years: int, skip_gaps: bool) -> Array:
        unreported_years = self.years[-1] - last_year
        window = values[: len(values) - unreported_years][-years:]
        if skip_gaps:
            known_years = np.isfinite(window).sum(axis=0)
            if not known_years.all():
                raise InputError(f"{what} has no value in any of the {years} years to {last_year}.")
            return np.asarray(np.nansum(window, axis=0) / known_years)
        total = window.sum(axis=0)
        if len(window) < years or np.isnan(total.sum()):
            missing = self._missing(values, last_year - years + 1, last_year)
            raise InputError(f"{what} does not cover all the {years} years to {last_year}. It lacks {missing}.")
        return np.asarray(total / years)


@fills_in_new_fields
@frozen(kw_only=True, eq=False)
class Advice(Printed):
    """What a stock may bear in each year of a management cycle: one number, or one for each replicate.

    A rule gives exactly one of `tac`, `effort` and `f`. The operating model gets all three as arrays, with NaN for "not
    this one". It gets any `fleet_effort` and `size_limit` as arrays too, with NaN where none is in force.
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
    lifts_limits: Flags | bool = False
    """Where true, the procedure's limits on the change in the TAC do not apply. Those on its size still do."""
    fleet_effort: Mapping[str, Array | float] = field(factory=dict)
    """For each of the rule's `fleets_on_effort`, a multiple of that fleet's recent effort. The TAC or the effort is
    then for the other fleets alone."""
    size_limit: Array | float | None = None
    """The length in centimetres below which no fish may be landed. Zero sets none."""
    steps: Mapping[str, Array | float] = field(factory=dict)
    """Values on the way to the advice, by name and in order. Only `advise` reads them."""
    despite_failed_fit: Flags | bool = False
    """Where true, this advice applies even if the fit failed. Otherwise the previous advice then stands."""
