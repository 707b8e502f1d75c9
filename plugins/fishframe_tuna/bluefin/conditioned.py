"""All that follows from the inputs before anything random: history, the stock-recruit curves, the long-term curves."""

from collections import deque
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fishframe import InputError, MixedPopulations, MixedYear
from fishframe_tuna.bluefin import dynamics
from fishframe_tuna.bluefin.inputs import AGES, IN_AREA, SIDES, ZONES, Array, Inputs
from fishframe_tuna.bluefin.year_state import YearState, state_after

LONG_TERM_YEARS = 150
LONG_TERM_F = np.arange(121) / 200
"""From 0 to 0.6, in steps of 0.005."""
_YEARS_LEFT_OUT_OF_R_MAX = 2
"""The paper's Rmax is the mean from 1976, though its text says the whole series."""
_HINGE_YEARS = 6


class LongTerm(NamedTuple):
    """The state after many years at each of `LONG_TERM_F`, which is the last axis."""

    ssb: Array
    """Tonnes, [population, area, F]."""
    catch: Array
    """Tonnes, [population, area, F]."""
    f: Array
    """[population, F]: the largest F at age that the population meets."""


class Conditioned:
    """The model at the end of history.

    Attributes
    ----------
    history
        The state after each year.
    r_max, hinge
        By population, the hockey stick's most recruits, and the effective SSB below which recruitment falls. Unless
        they are given, they are found from history as in section 2.1.
    selectivity
        S of equation 13, [zone, age]. It is the last year's F, with a peak of 1 in each zone.
    recent_f
        By area, the F of equation 13 that is as high as the last year's.
    """

    def __init__(self, inputs: Inputs, r_max: Array | None = None, hinge: Array | None = None) -> None:
        self.inputs = inputs
        self.history = tuple(
            state_after(inputs, year, elapsed, inputs.recruits[elapsed, :, None], inputs.f[elapsed, ..., None])
            for elapsed, year in enumerate(dynamics.history(inputs))
        )
        self.hinge: Array = _lowest_mean_effective_ssb(self.history) if hinge is None else hinge
        if not (self.hinge > 0).all():
            raise InputError(f"no {SIDES[self.hinge.argmin()]}ern spawner reaches its natal zone in quarter 1.", "data")
        self.r_max: Array = inputs.recruits[_YEARS_LEFT_OUT_OF_R_MAX:].mean(axis=0) if r_max is None else r_max

        last_f = inputs.f[-1]
        area_peak = (IN_AREA @ last_f).max(axis=1)
        if not area_peak.all():
            side = SIDES[area_peak.argmin()]
            raise InputError(f"the {side} has no F in the last year to give a selectivity.", "data")
        zone_peak = last_f.max(axis=1)
        self.selectivity: Array = last_f / np.where(zone_peak > 0, zone_peak, 1.0)[:, None]
        self.recent_f: Array = area_peak / (IN_AREA @ self.selectivity).max(axis=1)

    def engine(self, replicates: int) -> MixedPopulations:
        """The engine for any year after history."""
        return dynamics.populations(self.inputs, self.selectivity, replicates)

    def expected_recruits(self, effective_ssb: Array) -> Array:
        """The hockey stick, R = Rmax min(SSB / hinge, 1). Both SSB and R are [population, replicate]."""
        return self.r_max[:, None] * np.minimum(effective_ssb / self.hinge[:, None], 1.0)

    def onward(self, f: Array, deviations: Array) -> Iterator[MixedYear]:
        """The years after history, at a constant `f`, [zone, replicate].

        `deviations` multiply the curve's recruits, and are [year, population, replicate].
        """
        replicates = f.shape[-1]
        engine = self.engine(replicates)
        numbers = np.repeat(self.history[-1].next_numbers, replicates, axis=-1)
        effective_ssb = self.history[-1].next_effective_ssb
        for deviation in deviations:
            year = engine.year(numbers, self.expected_recruits(effective_ssb) * deviation, f)
            numbers = year.next_numbers
            effective_ssb = dynamics.next_effective_ssb(self.inputs, year)
            yield year

    @cached_property
    def long_term(self) -> LongTerm:
        """Figure 3: the same F in both areas, with recruits on the curve. Each F is run as one replicate."""
        f = np.tile(LONG_TERM_F, (len(ZONES), 1))
        on_the_curve = np.ones((LONG_TERM_YEARS, len(SIDES), len(LONG_TERM_F)))
        # Only the last year is held in memory.
        last_year = deque(self.onward(f, on_the_curve), maxlen=1).pop()
        return LongTerm(
            ssb=dynamics.ssb_by_area(self.inputs, last_year),
            catch=dynamics.catch_by_area(self.inputs, last_year),
            f=dynamics.apical_f(last_year),
        )

    @cached_property
    def unfished_ssb_per_recruit(self) -> Array:
        """[population, area]. With no plus group, a constant recruitment fills every age within one lifetime."""
        engine = self.engine(replicates=1)
        numbers = np.zeros_like(self.history[-1].next_numbers)
        for _ in AGES:
            year = engine.year(numbers, recruits=np.ones((len(SIDES), 1)), f=np.zeros((len(ZONES), 1)))
            numbers = year.next_numbers
        return dynamics.ssb_by_area(self.inputs, year)[..., 0]


def _lowest_mean_effective_ssb(history: Sequence[YearState]) -> Array:
    """By population, the lowest mean over six years in a row."""
    effective_ssb = np.array([state.next_effective_ssb[:, 0] for state in history[:-1]])
    windows = np.lib.stride_tricks.sliding_window_view(effective_ssb, _HINGE_YEARS, axis=0)
    return np.asarray(windows.mean(axis=-1).min(axis=0))
