"""Each fleet's F, and the deaths that follow from it, by Baranov's equation or by Pope's approximation."""

import numpy as np

from fishframe_ss3.dynamics.timing import Calendar
from fishframe_ss3.reading.cells import Array
from fishframe_ss3.reading.tables import Tables

_NEWTON_STEPS = 12
_MOST_CAUGHT = 1 - 1e-6
"""The share of the fish that are taken to have been caught, where rounding gives more."""


class Fishing:
    """Rates are per calendar year. Arrays of fish are [season, area, morph, age], and M is [season, morph, age]."""

    def __init__(self, tables: Tables, calendar: Calendar) -> None:
        self._durations = calendar.durations
        self.is_pulse = any(name.startswith("Hrate:_") for name in tables.parsed.time_series_columns())
        """Whether the run uses Pope's approximation, in which each season's catch is taken at its middle."""
        printed = tables.time_series("Hrate" if self.is_pulse else "F")
        if not printed:
            raise tables.report.error("has neither an F nor a harvest rate for any fleet.", "TIME_SERIES")
        self.f = {
            fleet: {year: self.as_f(values) for year, values in by_year.items()} for fleet, by_year in printed.items()
        }
        """By fleet and then by year, [area, season]."""

    def as_f(self, printed: Array) -> Array:
        """F [..., season], from what the run prints. Pope's harvest rate is a share of the fish in one season."""
        return printed / self._durations if self.is_pulse else printed

    def survival(self, mortality: Array, f_at_age: Array) -> Array:
        """The share of the fish that survive each season."""
        durations = self._durations[:, None, None, None]
        natural = np.exp(-mortality[:, None] * durations)
        if self.is_pulse:
            return np.asarray(natural * np.maximum(1 - f_at_age * durations, 0))
        return np.asarray(natural * np.exp(-f_at_age * durations))

    def exposure(self, fish: Array, mortality: Array, dead: Array) -> Array:
        """The fish killed for each unit of F at age, given the numbers at the start and all that the fleets killed.

        Baranov's equation, dead / fish = F (1 - exp(-Z)) / Z for one season, is solved for F by Newton's method. Its
        right side is concave in F, so the steps rise to the root from an F of zero.
        """
        durations = self._durations[:, None, None, None]
        m = mortality[:, None] * durations
        if self.is_pulse:
            return np.asarray(fish * np.exp(-m / 2) * durations)
        caught = np.minimum(np.divide(dead, fish, out=np.zeros_like(dead), where=fish > 0), _MOST_CAUGHT)
        f = np.zeros_like(caught)
        for _ in range(_NEWTON_STEPS):
            z = f + m
            mean_alive = -np.expm1(-z) / z
            f += (caught - f * mean_alive) / (mean_alive + f * (np.exp(-z) - mean_alive) / z)
        return np.asarray(fish * durations * -np.expm1(-f - m) / (f + m))
