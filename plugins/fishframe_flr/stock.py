"""`StoredStock`: the numbers, F and schedules that an FLStock or a SAM fit holds, and what follows from them."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import attrs
import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]


@frozen(kw_only=True, eq=False)
class Tables:
    """Each is [iteration, year, season, unit, age]. Numbers are thousands, weights kilograms, and rates per season."""

    numbers: Array
    f: Array
    m: Array
    weight: Array
    maturity: Array
    f_before: Array
    """The share of F that comes before spawning."""
    m_before: Array
    catch_weight: Array
    landed_share: Array
    landed_weight: Array

    def each(self, change: Callable[[Array], Array]) -> "Tables":
        return Tables(**{name: change(table) for name, table in attrs.asdict(self, recurse=False).items()})

    def of_iteration(self, iteration: int) -> "Tables":
        """It keeps that axis, with a length of 1."""
        return self.each(lambda table: table[iteration : iteration + 1] if len(table) > 1 else table)

    def mean_numbers(self) -> Array:
        """Over each season: N (1 - exp(-Z)) / Z."""
        z = np.maximum(self.f + self.m, 1e-12)
        return np.asarray(-self.numbers * np.expm1(-z) / z)

    def spawners(self) -> Array:
        """Tonnes, as if the fish spawned in every season."""
        survival = np.exp(-self.f * self.f_before - self.m * self.m_before)
        return np.asarray(self.numbers * survival * self.weight * self.maturity)

    def catch(self) -> Array:
        """Baranov's catch in tonnes, [iteration, year, season]."""
        return np.asarray((self.mean_numbers() * self.f * self.catch_weight).sum(axis=(3, 4)))

    def survivors(self, plus_group: bool) -> Array:
        """The numbers that each year leaves to the next, [iteration, year, unit, age]. The first age has none."""
        left = (self.numbers * np.exp(-self.f - self.m))[:, :, -1]
        aged = np.zeros_like(left)
        aged[..., 1:] = left[..., :-1]
        if plus_group:
            aged[..., -1] += left[..., -1]
        return aged


class Point(NamedTuple):
    """A reference point that the file gives."""

    label: str
    values: Array
    """One, or one for each iteration."""


class Curve(NamedTuple):
    """A stock-recruit curve for the median, in thousands of fish and tonnes.

    The forms are "Beverton-Holt", a S / (b + S); "Ricker", a S exp(-b S); and "hockey-stick", a min(1, S / b).
    """

    form: str
    a: Array
    b: Array
    sigma: float | None = None


class Survey(NamedTuple):
    name: str
    timing: float
    """The share of the year that has passed."""
    values: Array
    """[year, age], with NaN for a gap. An index of SSB has one column."""
    is_of_ssb: bool
    has_plus_group: bool


class Errors(NamedTuple):
    sd_log_ssb: Array
    """By year, as are the next two."""
    sd_log_f: Array
    correlation: Array
    of_start: Array
    """As `Dynamics.numbers_covariance`."""
    assumptions: tuple[str, ...]


@frozen(kw_only=True, eq=False)
class StoredStock:
    program: str
    years: range
    """Those that have numbers and F. Any after `end_year` are not assessed."""
    end_year: int
    ages: range
    fbar_ages: tuple[int, int]
    plus_group: bool
    tables: Tables
    stored_catch: Array
    """Tonnes by year, as the file has them. NaN if it has none."""
    next_numbers: Array | None = None
    """Those that start the year after `end_year`, [iteration, unit, age], if the file has them."""
    spawning_season: int = 1
    areas: int = 1
    """With several, the axis of units holds every unit in every area."""
    points: dict[str, Point] = field(factory=dict)
    """By our names: ssb_msy, f_msy, ssb0, msy and blim."""
    curve: Curve | None = None
    process_sigma: Array | None = None
    errors: Errors | None = None
    surveys: tuple[Survey, ...] = ()
    notes: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    """What matters only to a projection."""
    unprojectable: str = ""
    """The feature that the engine lacks, if it has one."""

    @property
    def iterations(self) -> int:
        arrays = [*attrs.astuple(self.tables, recurse=False), *(point.values for point in self.points.values())]
        if self.curve:
            arrays += [self.curve.a, self.curve.b]
        if self.next_numbers is not None:
            arrays.append(self.next_numbers)
        return max(len(array) for array in arrays)

    @property
    def assessed_years(self) -> range:
        return range(self.years.start, self.end_year + 1)

    @property
    def fbar_columns(self) -> slice:
        youngest, oldest = self.fbar_ages
        return slice(youngest - self.ages.start, oldest - self.ages.start + 1)

    def ssb(self, tables: Tables) -> Array:
        """[iteration, year]."""
        return np.asarray(tables.spawners()[:, :, self.spawning_season - 1].sum(axis=(2, 3)))

    def fbar(self, tables: Tables) -> Array:
        """[iteration, year]. Seasons add up, and at each age the units count by their mean numbers."""
        at_risk = np.maximum(tables.mean_numbers(), 1e-100)
        at_age = (at_risk * tables.f).sum(axis=3) / at_risk.sum(axis=3)
        return np.asarray(at_age.sum(axis=2)[..., self.fbar_columns].mean(axis=2))


def recruits_by_unit(tables: Tables) -> Array:
    """[iteration, year, unit]. A unit that is born in a later season has its most fish then."""
    return np.asarray(tables.numbers[..., 0].max(axis=2))


def without_copies(array: Array) -> Array:
    """One iteration, if all are the same."""
    same = (array == array[:1]) | (np.isnan(array) & np.isnan(array[:1]))
    return array[:1].copy() if same.all() else array


def with_gaps_filled(table: Array, otherwise: Array | float) -> Array:
    """A gap takes the value of the year before, or failing that `otherwise`. Years are the second axis."""
    if not np.isnan(table).any():
        return table
    filled = table.copy()
    for year in range(1, table.shape[1]):
        filled[:, year] = np.where(np.isnan(filled[:, year]), filled[:, year - 1], filled[:, year])
    return np.where(np.isnan(filled), otherwise, filled)
