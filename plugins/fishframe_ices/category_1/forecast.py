"""The short-term forecast: a stock at age, carried forward one year at a time with constant schedules.

    Z = F selectivity + M
    fish killed = N F selectivity / Z (1 - exp(-Z))
    SSB = sum of N maturity weight exp(-the parts of F and M before spawning)

Numbers are thousands and weights kilograms, so biomass is tonnes. Arrays are [age, replicate], and an F is [replicate].
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]

LARGEST_F = 5.0
"""A search for F ends here."""
_FIRST_STEP = 1e-4
_TOLERANCE = 1e-11
_MOST_STEPS = 60


@frozen(kw_only=True, eq=False)
class Schedules:
    """All that is held constant in a forecast."""

    selectivity: Array
    """F at age when F is 1."""
    natural_mortality: Array
    spawning_weight: Array
    """What a fish at the start of the year adds to SSB if there is no fishing."""
    f_before_spawning: Array
    catch_weight: Array
    landed_weight: Array | None
    """The landings for each fish killed. It is None if the landed share is not known."""
    tac_weight: Array
    """One of those two weights: the one that a TAC counts."""
    recruits: Array
    """[replicate]."""
    plus_group: bool


@frozen(kw_only=True, eq=False)
class ForecastYear:
    """The stock at the start of one year of the forecast."""

    numbers: Array
    schedules: Schedules

    def tonnes(self, f: Array, weight: Array) -> Array:
        """The fish that F kills, each with this weight."""
        f_at_age = f * self.schedules.selectivity
        z = np.maximum(f_at_age + self.schedules.natural_mortality, 1e-300)
        return np.asarray((self.numbers * f_at_age / z * -np.expm1(-z) * weight).sum(axis=0))

    def counted(self, f: Array) -> Array:
        """The catch or the landings, whichever a TAC counts."""
        return self.tonnes(f, self.schedules.tac_weight)

    def ssb(self, f: Array) -> Array:
        schedules = self.schedules
        escaping = np.exp(-f * schedules.selectivity * schedules.f_before_spawning)
        return np.asarray((self.numbers * escaping * schedules.spawning_weight).sum(axis=0))

    def following(self, f: Array) -> "ForecastYear":
        schedules = self.schedules
        survivors = self.numbers * np.exp(-f * schedules.selectivity - schedules.natural_mortality)
        numbers = np.empty_like(survivors)
        numbers[0] = schedules.recruits
        numbers[1:] = survivors[:-1]
        if schedules.plus_group:
            numbers[-1] += survivors[-1]
        return evolve(self, numbers=numbers)

    def ssb_after(self, f: Array) -> Array:
        """SSB in the next year. If there is fishing before spawning, that year has the same F."""
        return self.following(f).ssb(f)

    def f_for_counted(self, tonnes: Array) -> Array:
        return root_of(lambda f: self.counted(f) - tonnes, len(tonnes))

    def f_for_ssb_after(self, ssb: float) -> Array:
        """The F that leaves this SSB in the next year, or zero if even that leaves less."""
        return root_of(lambda f: ssb - self.ssb_after(f), self.numbers.shape[-1])


def root_of(excess: Callable[[Array], Array], replicates: int) -> Array:
    """The F from 0 to `LARGEST_F` at which `excess` is zero, or the end that is nearest to it.

    `excess` must rise with F, ever more slowly. The secant method then nears the root from below without passing it.
    Each replicate stops on its own test, so its answer does not depend on the others.
    """
    last_f = np.zeros(replicates)
    last_excess = excess(last_f)
    is_open = last_excess < 0
    f = np.where(is_open, _FIRST_STEP, 0.0)
    for _ in range(_MOST_STEPS):
        if not is_open.any():
            break
        new_excess = excess(f)
        with np.errstate(all="ignore"):
            slope = (new_excess - last_excess) / (f - last_f)
            # Without a slope, either the root is reached within rounding, or more fishing changes nothing.
            without_slope = np.where(np.abs(f - last_f) < _FIRST_STEP / 100, f, LARGEST_F)
            next_f = np.where(slope > 0, f - new_excess / slope, without_slope).clip(0, LARGEST_F)
        last_f = f
        last_excess = new_excess
        f = np.where(is_open, next_f, f)
        is_open &= np.abs(f - last_f) > _TOLERANCE
    return f
