"""A population at equilibrium, in groups that grow to different lengths (Hordyk et al. 2016).

In the class with edges a and b, z = M/K x (1 + F/M x S), where S is the selectivity. The survival across it, of the
group whose asymptotic length is L, is ((L - b) / (L - a))^z. The number in it is (those entering - those leaving) / z.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

GROUPS = 13
REACH = 2
"""The groups' asymptotic lengths span this many standard deviations on either side of Linf."""
_LOG_OF_NONE = -1e4
"""Stands for the log of zero, in a class whose end the group never reaches."""


class Fishing(NamedTuple):
    """The fitted parameters, each [sample, 1]."""

    sl50: Array
    sl95: Array
    f_over_m: Array


def logistic(length: Array, at_50: Array, at_95: Array) -> Array:
    """A curve that is 0.5 at one length and 0.95 at the other."""
    log_odds = math.log(19) * (length - at_50) / (at_95 - at_50)
    return np.asarray(1 / (1 + np.exp(-np.maximum(log_odds, -500))))


class Population:
    """The growth-type groups, in length classes of one width."""

    def __init__(self, middles: Array, linf: float, cv_linf: float, m_over_k: float, groups: int = GROUPS) -> None:
        self.middles = middles
        self.width = float(middles[1] - middles[0])
        self.starts = middles - self.width / 2
        self.linf = linf
        self.m_over_k = m_over_k
        deviates = np.linspace(-REACH, REACH, groups)[:, None]
        self.group_linf = linf * (1 + cv_linf * deviates)
        """[group, 1]"""
        density = np.exp(-(deviates**2) / 2)
        self._recruits = density / density.sum()
        still_to_grow = self.group_linf - self.starts
        passes = still_to_grow > self.width
        self._log_survival = np.full(passes.shape, _LOG_OF_NONE)
        """The log of the survival across each class at z = 1, [group, class]."""
        self._log_survival[passes] = np.log1p(-self.width / still_to_grow[passes])

    def _leaving(self, z: Array) -> Array:
        """The fish that leave each class alive, [sample, group, class], for one recruit."""
        survivors = z[:, None, :] * self._log_survival
        np.cumsum(survivors, axis=2, out=survivors)
        np.exp(survivors, out=survivors)
        survivors *= self._recruits
        return np.asarray(survivors)

    def _z(self, fishing: Fishing, lengths: Array) -> Array:
        return self.m_over_k * (1 + fishing.f_over_m * logistic(lengths, fishing.sl50, fishing.sl95))

    def catch_shares(self, fishing: Fishing) -> Array:
        """The share of the catch in each class, [sample, class]."""
        z = self._z(fishing, self.starts)
        dying = np.maximum(-np.diff(self._leaving(z).sum(axis=1), axis=1, prepend=1.0), 0.0)
        catch = dying / z * logistic(self.middles, fishing.sl50, fishing.sl95)
        return np.asarray(catch / catch.sum(axis=1, keepdims=True))

    def spr(self, fishing: Fishing, l50: float, l95: float, fecundity_power: float) -> Array:
        """Eggs with fishing over eggs without, by sample. Each group matures in proportion to its own Linf."""
        relative_size = self.group_linf / self.linf
        fecundity = logistic(self.middles, l50 * relative_size, l95 * relative_size) * self.middles**fecundity_power

        def eggs(z: Array) -> Array:
            leaving = self._leaving(z)
            recruits = np.broadcast_to(self._recruits, (*leaving.shape[:2], 1))
            numbers = -np.diff(leaving, axis=2, prepend=recruits) / z[:, None, :]
            return np.asarray((numbers * fecundity).sum(axis=2).sum(axis=1))

        # The LBSPR package takes the selectivity half a class lower here than in its fit, and we match it.
        fished = eggs(self._z(fishing, self.starts - self.width / 2))
        return fished / eggs(np.full((1, len(self.middles)), self.m_over_k))
