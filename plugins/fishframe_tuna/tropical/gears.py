"""Selectivity at length. ICCAT gives it only in figures, so these shapes are assumed."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from attrs import frozen

from fishframe import Biology, Selectivity, setting
from fishframe_tuna.tropical.biology import MID_SEASON, SIZE_SHARES, schedule_of, sizes
from fishframe_tuna.tropical.published import Array


class Dome(NamedTuple):
    """Two halves of normal curves, in centimetres; the second levels off at `final`."""

    peak: float
    """The length that is fully selected."""
    rise: float
    """The standard deviation of the half below the peak."""
    fall: float
    """The standard deviation of the half above the peak."""
    final: float
    """The selectivity of the largest fish."""


class _Selected(NamedTuple):
    """What a gear takes of each age class, [season, morph, age]."""

    selectivity: Array
    catch_weight: Array
    """The mean weight of the fish that it catches, in kilograms."""


SHAPES = {
    "BET": {
        "floating-object": Dome(46, 6, 14, 0.02),
        "baitboat": Dome(65, 14, 30, 0.1),
        "free-school": Dome(55, 9, 30, 0.5),
        "handline": Dome(95, 22, 30, 0.2),
        "longline": Dome(140, 24, 50, 1.0),
    },
    "SKJ": {
        "floating-object": Dome(48, 6, 12, 0.3),
        "baitboat": Dome(50, 6, 12, 0.3),
        "free-school": Dome(52, 6, 12, 0.3),
        "longline": Dome(70, 9, 20, 1.0),
    },
    "YFT": {
        "floating-object": Dome(46, 6, 14, 0.1),
        "baitboat": Dome(55, 9, 20, 0.05),
        "free-school": Dome(145, 22, 50, 1.0),
        "handline": Dome(95, 25, 35, 0.3),
        "longline": Dome(135, 22, 50, 1.0),
    },
}

SURFACE_GEARS = {
    "BET": ("floating-object", "baitboat", "free-school"),
    "SKJ": ("floating-object", "baitboat", "free-school"),
    "YFT": ("floating-object", "baitboat"),
}
"""The gears that take small fish. Their shapes are adjusted to fit MSY and SSBmsy."""


@frozen(kw_only=True)
class Gear(Selectivity):
    """A gear's curve at length, averaged over the spread of length in each age class."""

    stock: str = setting(..., "The stock")
    gear: str = setting(..., "The gear")
    adjustments: dict[str, tuple[float, ...]] = setting(
        ..., "By schedule, multipliers of a surface gear's lengths and of the odds of its final level", above=0
    )

    def at_age(self, biology: Biology) -> Array:
        return self._selected(biology).selectivity

    def catch_weight(self, biology: Biology) -> Array:
        return self._selected(biology).catch_weight

    def at_length(self, biology: Biology, lengths: Array) -> Array:
        return _at_length(self._shape(biology), lengths)

    def _selected(self, biology: Biology) -> _Selected:
        return _averaged(self.stock, schedule_of(self.stock, biology.name), self._shape(biology))

    def _shape(self, biology: Biology) -> Dome:
        shape = SHAPES[self.stock][self.gear]
        schedule = schedule_of(self.stock, biology.name)
        if self.gear in SURFACE_GEARS[self.stock]:
            stretch, tail = self.adjustments[schedule]
            # The tail multiplies the odds of the final level, which therefore never exceeds 1.
            final = shape.final * tail / (1 + shape.final * (tail - 1))
            shape = Dome(shape.peak * stretch, shape.rise * stretch, shape.fall * stretch, final)
        return shape


def _at_length(shape: Dome, length: Array) -> Array:
    is_below_peak = length < shape.peak
    sd = np.where(is_below_peak, shape.rise, shape.fall)
    bell = np.exp(-0.5 * ((length - shape.peak) / sd) ** 2)
    return np.where(is_below_peak, bell, shape.final + (1 - shape.final) * bell)


@lru_cache(maxsize=256)
def _averaged(stock: str, schedule: str, shape: Dome) -> _Selected:
    """The curve at length, averaged over the lengths in each age class."""
    length, weight = sizes(stock, schedule, MID_SEASON)
    selected_shares = _at_length(shape, length) * SIZE_SHARES
    selectivity = selected_shares.sum(axis=-1)
    return _Selected(selectivity=selectivity, catch_weight=(selected_shares * weight).sum(axis=-1) / selectivity)
