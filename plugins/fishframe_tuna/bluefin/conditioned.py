"""All that follows from the inputs before anything random: history, the stock-recruit curves, the long-term curves."""

from collections import deque
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fishframe import InputError, MixedPopulations, MixedYear
from fishframe_tuna.bluefin import dynamics
from fishframe_tuna.bluefin.inputs import IN_AREA, SIDES, ZONES, Array, Inputs

LONG_TERM_YEARS = 150
LONG_TERM_F = np.arange(121) / 200
_FIRST_RECRUITS_SKIPPED, _HINGE_YEARS = 2, 6


class LongTerm(NamedTuple):
    """The state after many years at each of `LONG_TERM_F`, which is the last axis."""

    ssb: Array
    """[population, area, F], as is the next."""
    catch: Array
    f: Array
    """[population, F]: the largest F at age that the population meets."""


class Conditioned:
    def __init__(self, inputs: Inputs, r_max: Array | None = None, hinge: Array | None = None) -> None:
        """Without `r_max` and `hinge`, they are found from history as in section 2.1."""
        self.inputs = inputs
        years = dynamics.history(inputs)
        self.history = tuple(
            dynamics.annal(inputs, year, k, inputs.recruits[k, :, None], inputs.f[k, ..., None])
            for k, year in enumerate(years)
        )
        effective = np.array([year.next_effective_ssb[:, 0] for year in self.history[:-1]])
        lowest = np.lib.stride_tricks.sliding_window_view(effective, _HINGE_YEARS, axis=0).mean(axis=-1).min(axis=0)
        self.hinge: Array = lowest if hinge is None else hinge
        if not (self.hinge > 0).all():
            raise InputError(f"no {SIDES[self.hinge.argmin()]}ern spawner reaches its natal zone in quarter 1.", "data")
        # The paper's Rmax is the mean from 1976, though its text says the whole series.
        self.r_max: Array = inputs.recruits[_FIRST_RECRUITS_SKIPPED:].mean(axis=0) if r_max is None else r_max

        last = inputs.f[-1]
        summed = (IN_AREA @ last).max(axis=1)
        if not summed.all():
            raise InputError(f"the {SIDES[summed.argmin()]} has no F in the last year to give a selectivity.", "data")
        peak = last.max(axis=1)
        self.selectivity: Array = last / np.where(peak > 0, peak, 1.0)[:, None]
        """[zone, age]: S of equation 13."""
        self.recent_f: Array = summed / (IN_AREA @ self.selectivity).max(axis=1)
        """By area, the F of equation 13 that is as high as the last year's."""

    def engine(self, replicates: int) -> MixedPopulations:
        return dynamics.populations(self.inputs, self.selectivity, replicates)

    def expected_recruits(self, effective_ssb: Array) -> Array:
        """The hockey stick, [population, replicate]."""
        return self.r_max[:, None] * np.minimum(effective_ssb / self.hinge[:, None], 1.0)

    def onward(self, f: Array, deviations: Array) -> Iterator[MixedYear]:
        """The next years at a constant `f` [zone, replicate], with `deviations` [year, population, replicate]."""
        engine, last = self.engine(f.shape[-1]), self.history[-1]
        numbers, effective = np.repeat(last.next_numbers, f.shape[-1], axis=-1), last.next_effective_ssb
        for deviation in deviations:
            year = engine.year(numbers, self.expected_recruits(effective) * deviation, f)
            numbers, effective = year.next_numbers, dynamics.next_effective_ssb(self.inputs, year)
            yield year

    @cached_property
    def long_term(self) -> LongTerm:
        """Figure 3: the same F in both areas, with recruits on the curve."""
        on_curve = np.ones((LONG_TERM_YEARS, len(SIDES), len(LONG_TERM_F)))
        (year,) = deque(self.onward(np.tile(LONG_TERM_F, (len(ZONES), 1)), on_curve), maxlen=1)
        inputs = self.inputs
        return LongTerm(
            dynamics.ssb_by_area(inputs, year), dynamics.catch_by_area(inputs, year), dynamics.apical_f(year)
        )

    @cached_property
    def unfished_ssb_per_recruit(self) -> Array:
        """[population, area]. With no plus group, a constant recruitment fills every age within one lifetime."""
        engine, numbers = self.engine(1), np.zeros_like(self.history[-1].next_numbers)
        for _ in range(numbers.shape[2]):
            year = engine.year(numbers, np.ones((len(SIDES), 1)), np.zeros((len(ZONES), 1)))
            numbers = year.next_numbers
        return dynamics.ssb_by_area(self.inputs, year)[..., 0]
