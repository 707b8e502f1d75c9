"""The shapes of growth, mortality, maturity and selectivity. Lengths are centimetres and ages years."""

from collections.abc import Sequence

import numpy as np

from fishframe.base.arrays import Array


def von_bertalanffy(age: Array, linf: float, k: float, t0: float) -> Array:
    """L = Linf (1 - exp(-k (age - t0))), and never below zero."""
    return np.maximum(linf * -np.expm1(-k * (age - t0)), 0.0)


def true_ages(age_classes: Array, birth_seasons: Sequence[int], seasons: Array) -> Array:
    """The age in years as each season starts, [season, morph, age]. Recruits yet to arrive have the first age."""
    season_starts = np.cumsum(seasons) - seasons
    # A birth season beyond the last is refused later, with its place, when the population is built.
    birth_times = season_starts[[min(season, len(seasons)) - 1 for season in birth_seasons]]
    ages = season_starts[:, None, None] - birth_times[:, None] + age_classes
    return np.asarray(np.maximum(ages, age_classes[0]))


def lorenzen(length: Array, m_reference: float, length_reference: float) -> Array:
    """M = Mref Lref / L: natural mortality inversely proportional to length."""
    return m_reference * length_reference / length


def logistic(x: Array, at_50: float, at_95: float) -> Array:
    """1 / (1 + exp(-ln(19) (x - x50) / (x95 - x50))). It is written with tanh, which cannot overflow."""
    return np.asarray(0.5 + 0.5 * np.tanh(0.5 * np.log(19) * (x - at_50) / (at_95 - at_50)))


def dome(x: Array, peak: float, rise: float, fall: float, final: float) -> Array:
    """Two halves of normal curves with standard deviations `rise` and `fall`; the second levels off at `final`."""
    is_rising = x < peak
    width = np.where(is_rising, rise, fall)
    bell = np.exp(-0.5 * ((x - peak) / width) ** 2)
    return np.where(is_rising, bell, final + (1 - final) * bell)
