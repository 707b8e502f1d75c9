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

    Parameters
    ----------
    b_ratio
        Biomass over its value at MSY. The biomass is SSB wherever the estimator has ages.
    f_ratio
        F/Fmsy in the last year of data.
    f_msy
        Fishing mortality at MSY, per year.
    msy
        Maximum sustainable yield, in tonnes.
    catch_at
        A function that gives the catch, in tonnes, that an F would take in the year that the advice is for.
    f01
        F0.1, as the mean F of the reference ages.
    selectivity
        Recent F at age over its peak, [age, replicate].
    on_bound
        Where true, a parameter ended on a bound. That is not a failure.
    index_selectivity
        Each index's selectivity, with a peak of 1, [age, replicate]. Only the report reads it.
    failed
        Where true, or where a number is not finite, the previous advice stands and the failure is counted.
    doubtful
        Where true, the fit converged, but is very uncertain or absurd. Its advice is used, with a warning.
    f_measure
        How `f`, `f_msy`, `f01` and the argument of `catch_at` are measured. None means as the stock measures F.
    ssb
        Tonnes of SSB, in the year that the advice is for.
    last_ssb
        Tonnes of SSB, in the last year of data.
    biomass
        The tonnes behind `b_ratio`, for an estimator without ages.
    f
        Fishing mortality in the last year of data.
    at_age
        Gives the numbers, F and schedules at age in that many last years of data.
    errors
        By the name of one of its numbers, the standard deviation of its log. An estimator gives it as "errors:NAME".
        Those of "numbers_at_age" and "f_at_age" are [age, replicate], for the last year of data.
    extra
        The estimator's own values, by the names in `EstimationModel.extra_variables`.
    from_stock_measure
        Turns an F as the stock measures it into an F in `f_measure`, if the estimator can tell the two apart.
    steps
        Values on the way to the estimate, by name and in order. Only `advise` reads them.

    Examples
    --------
    >>> import numpy as np
    >>> import fishframe as ff
    >>> biomass = np.array([8000.0, 12_000.0])
    >>> estimate = ff.Estimate(b_ratio=biomass / 10_000, catch_at=lambda f: f * biomass)
    >>> estimate.b_ratio.tolist(), estimate.catch_at(0.25).tolist()
    ([0.8, 1.2], [2000.0, 3000.0])
    """

    _b_ratio: Array | None = None
    _f_ratio: Array | None = None
    _f_msy: Array | None = None
    _msy: Array | None = None
    _catch_at: Callable[[Array | float], Array] | None = None
    _f01: Array | None = None
    _selectivity: Array | None = None
    on_bound: Flags | bool = False
    index_selectivity: Mapping[str, Array] = field(factory=dict)
    failed: Flags | bool = False
    doubtful: Flags | bool = False
    f_measure: Measure | None = None
    ssb: Array | None = None
    last_ssb: Array | None = None
    biomass: Array | None = None
    f: Array | None = None
    at_age: Callable[[int], AgeTables] | None = None
    errors: Mapping[str, Array] = field(factory=dict)
    extra: Mapping[str, Array] = field(factory=dict)
    from_stock_measure: Callable[[Array | float], Array] | None = None
    steps: Mapping[str, Array | float] = field(factory=dict)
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
        """Read any part that is one number for each replicate. A part that is missing is refused.

        Parameters
        ----------
        name
            Such as "ssb", or a name in `extra`.

        Returns
        -------
        numpy.ndarray
            Its value by replicate.
        """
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
    """The data on one stock, up to the last year that has been reported.

    Parameters
    ----------
    years
        Consecutive years, which end with the last that has been reported.
    catch
        The catch in tonnes, [year, replicate].
    indices
        The indices by name. Each is [year, replicate], with NaN in years that it does not cover.
    ages
        The ages of `catch_at_age`.
    catch_at_age
        Thousands of fish, [year, age, replicate]. Only a procedure that needs "catch_at_age" is given it.
    index_catch_at_age
        By index, its fleet's part of `catch_at_age`, with NaN where there is none.
    truth
        The true status. Only an estimator that needs "truth" is given it.
    samples
        By name, the samples of lengths and ages that the procedure needs.
    last_years
        For "catch" and "index:NAME", the last year that has been reported, if that may be before the last of `years`.
    normal_draws
        In a study, gives standard normal draws for a purpose that you name, [year, replicate], up to the last year of
        data by `management.data_lag`. Every procedure gets the same ones.
    advice_start
        The share of its first year that passes before the advice starts. It is 0.5 for a TAC from July to June.

    Examples
    --------
    >>> import numpy as np
    >>> import fishframe as ff
    >>> observations = ff.Observations(
    ...     years=np.arange(2021, 2025),
    ...     catch=np.array([[900.0], [1000.0], [1100.0], [1200.0]]),
    ...     indices={"survey": np.array([[1.0], [0.9], [0.8], [0.7]])},
    ... )
    >>> observations.recent_catch(3).tolist(), observations.recent_index("survey", 2).round(2).tolist()
    ([1100.0], [0.75])
    """

    years: NDArray[np.int64]
    catch: Array
    indices: Mapping[str, Array] = field(factory=dict)
    ages: NDArray[np.int64] | None = None
    catch_at_age: Array | None = None
    index_catch_at_age: Mapping[str, Array] = field(factory=dict)
    truth: Estimate | None = None
    samples: Mapping[str, Composition] = field(factory=dict)
    last_years: Mapping[str, int] = field(factory=dict)
    normal_draws: Callable[[str], Array] | None = None
    advice_start: float = 0.0

    def last_year_of(self, series: str) -> int:
        """Give the last year that has been reported of a series.

        Parameters
        ----------
        series
            "catch" or "index:NAME".

        Returns
        -------
        int
            The year. The series may have a gap in it.
        """
        return int(self.last_years.get(series, self.years[-1]))

    def last(self, series: str, years: int) -> Array:
        """Give the last values of a series. A missing year is refused.

        Parameters
        ----------
        series
            "catch" or "index:NAME".
        years
            How many years, up to the last that has been reported of it.

        Returns
        -------
        numpy.ndarray
            The values, [year, replicate].
        """
        last_year = self.last_year_of(series)
        return self.window(series, last_year - years + 1, last_year)

    def window(self, series: str, first: int, last: int) -> Array:
        """Give the values of a series in some years. A missing year is refused.

        Parameters
        ----------
        series
            "catch" or "index:NAME".
        first, last
            The first and the last year.

        Returns
        -------
        numpy.ndarray
            The values, [year, replicate].
        """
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
        """Give the recent mean of an index.

        Parameters
        ----------
        name
            The name of the index.
        years
            How many years, up to the last that has been reported of it.
        skip_gaps
            Whether to leave out a year that has no value. By default such a year is refused.

        Returns
        -------
        numpy.ndarray
            The mean, by replicate.
        """
        if name not in self.indices:
            raise unknown("index of this stock called", name, self.indices)
        last_year = self.last_years.get(f"index:{name}", self.years[-1])
        return self._recent_mean(self.indices[name], f'the index "{name}"', last_year, years, skip_gaps)

    def recent_catch(self, years: int, *, skip_gaps: bool = False) -> Array:
        """Give the recent mean of the catch.

        Parameters
        ----------
        years
            How many years, up to the last that has been reported.
        skip_gaps
            Whether to leave out a year that has no value. By default such a year is refused.

        Returns
        -------
        numpy.ndarray
            The mean in tonnes, by replicate.
        """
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

    Parameters
    ----------
    tac
        Total allowable catch, tonnes.
    effort
        A multiple of recent effort.
    f
        Fishing mortality, per year.
    f_measure
        How `f` is measured. If a rule leaves this out, but read `f_msy` or `f01`, the loop fills in the estimate's
        measure. Otherwise None means as the stock measures F.
    lifts_limits
        Where true, the procedure's limits on the change in the TAC do not apply. Those on its size still do.
    fleet_effort
        For each of the rule's `fleets_on_effort`, a multiple of that fleet's recent effort. The TAC or the effort is
        then for the other fleets alone.
    size_limit
        The length in centimetres below which no fish may be landed. Zero sets none.
    steps
        Values on the way to the advice, by name and in order. Only `advise` reads them.
    despite_failed_fit
        Where true, this advice applies even if the fit failed. Otherwise the previous advice then stands.

    Examples
    --------
    The TACs of two replicates are cut by 10%.

    >>> import numpy as np
    >>> import fishframe as ff
    >>> advice = ff.Advice(tac=0.9 * np.array([1000.0, 2000.0]))
    >>> advice.tac.tolist()
    [900.0, 1800.0]
    """

    tac: Array | float | None = None
    effort: Array | float | None = None
    f: Array | float | None = None
    f_measure: Measure | None = None
    lifts_limits: Flags | bool = False
    fleet_effort: Mapping[str, Array | float] = field(factory=dict)
    size_limit: Array | float | None = None
    steps: Mapping[str, Array | float] = field(factory=dict)
    despite_failed_fit: Flags | bool = False
