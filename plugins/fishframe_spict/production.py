"""The Pella-Tomlinson curve, its reference points, and a year of fishing on it. Arguments may be arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

LARGEST_EXPONENT = 300
LARGEST_LOG_DEPLETION = 200
"""The first limits the argument of an exponential, and the second limits ln(B/K), so that neither overflows."""


def b_msy_over_k(n: Array) -> Array:
    """Deterministic Bmsy/K = n^(1 / (1 - n)), which is 1/e at the Fox limit of n = 1."""
    return np.exp(-_ratio_with_limit_one(np.log(n), n - 1))


class ReferencePoints(NamedTuple):
    b_msy: Array
    f_msy: Array
    msy: Array


class Curve(NamedTuple):
    """`m` is the peak of production in tonnes a year, `k` the carrying capacity, `n` the shape and `sdb` the noise."""

    m: Array
    k: Array
    n: Array
    sdb: Array

    @property
    def r(self) -> Array:
        """The intrinsic rate of growth, per year."""
        return self.n * self.m / (self.k * b_msy_over_k(self.n))

    def reference_points(self, *, stochastic: bool) -> ReferencePoints:
        """The deterministic points are Bd = K n^(1 / (1 - n)), Fd = m / Bd and m.

        The stochastic ones correct them for process error, to first order in sdb^2. They can come out below zero.
        """
        b_d = self.k * b_msy_over_k(self.n)
        f_d = self.m / b_d
        if not stochastic:
            return ReferencePoints(b_msy=b_d, f_msy=f_d, msy=self.m)
        n = self.n
        variance = self.sdb**2
        return ReferencePoints(
            b_msy=b_d * (1 - variance * (1 + f_d * (n - 2) / 2) / (f_d * (2 - f_d) ** 2)),
            f_msy=f_d - variance * (n - 1) * (1 - f_d) / (2 - f_d) ** 2,
            msy=self.m * (1 - variance * (n / 2) / (f_d * (2 - f_d))),
        )

    def growth(self, log_depletion: Array) -> Array:
        """Surplus production per unit of biomass at ln(B/K), which is r / (n - 1) (1 - (B/K)^(n - 1)).

        It is rearranged here so that it stays exact as n goes to 1.
        """
        return _growth(self.r, self.n - 1, log_depletion)

    def year(self, biomass: Array, f: Array, steps: int, noise: Array | None = None) -> tuple[Array, Array]:
        """The catch of a year at a constant F, and biomass at the start of each step and at the end, [step, ...].

        `noise` is standard normal, [step, ...]. Growth in a step is held to twice the distance from K, past which
        Euler's method would swing ever wider.
        """
        dt = 1 / steps
        r = self.r
        n_minus_1 = self.n - 1
        loss = dt * (f + self.sdb**2 / 2)
        log_depletion = np.log(biomass / self.k)
        path = [log_depletion]
        for step in range(steps):
            most_growth = 2 * np.abs(log_depletion)
            growth = np.minimum(np.maximum(dt * _growth(r, n_minus_1, log_depletion), -most_growth), most_growth)
            log_depletion = log_depletion + (growth - loss)
            if noise is not None:
                log_depletion = log_depletion + self.sdb * np.sqrt(dt) * noise[step]
            path.append(log_depletion)
        # F or the noise may have axes that the first biomass lacks.
        path[0] = path[0] + np.zeros_like(log_depletion)
        limited_path = np.array(path).clip(-LARGEST_LOG_DEPLETION, LARGEST_LOG_DEPLETION)
        biomass_by_step = self.k * np.exp(limited_path)
        catch = dt * f * biomass_by_step[:-1].sum(axis=0)
        return catch, biomass_by_step


def _growth(r: Array, n_minus_1: Array, log_depletion: Array) -> Array:
    exponent = np.minimum(n_minus_1 * log_depletion, LARGEST_EXPONENT)
    return -r * log_depletion * _ratio_with_limit_one(np.expm1(exponent), exponent)


def _ratio_with_limit_one(numerator: Array, x: Array) -> Array:
    """numerator / x, for a numerator that equals x to first order, so that the ratio is 1 at x = 0."""
    is_zero = x == 0
    ratio: Array = (numerator + is_zero) / (x + is_zero)
    return ratio
