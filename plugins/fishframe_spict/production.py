"""The Pella-Tomlinson curve, its reference points, and a year of fishing on it. Arguments may be arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def _relative(top: Array, x: Array) -> Array:
    """top / x, for a top that is x to first order."""
    return np.divide(top, x, out=np.ones_like(top), where=x != 0)


def peak(n: Array) -> Array:
    """Deterministic Bmsy/K, which is 1/e at the Fox limit."""
    return np.exp(-_relative(np.asarray(np.log(n)), n - 1))


class Curve(NamedTuple):
    m: Array
    k: Array
    n: Array
    sdb: Array

    @property
    def r(self) -> Array:
        return self.n * self.m / (self.k * peak(self.n))

    def reference_points(self, stochastic: bool) -> tuple[Array, Array, Array]:
        """Bmsy, Fmsy and MSY. The stochastic ones can come out below zero."""
        n, v, b = self.n, self.sdb**2 * stochastic, self.k * peak(self.n)
        f = self.m / b
        if not stochastic:
            return b, f, self.m
        return (
            b * (1 - v * (1 + f * (n - 2) / 2) / (f * (2 - f) ** 2)),
            f - v * (n - 1) * (1 - f) / (2 - f) ** 2,
            self.m * (1 - v * (n / 2) / (f * (2 - f))),
        )

    def growth(self, depletion: Array) -> Array:
        """Surplus production per unit of biomass, at ln(B/K)."""
        x = np.minimum((self.n - 1) * depletion, 300)
        return -self.r * depletion * _relative(np.expm1(x), x)

    def year(self, biomass: Array, f: Array, steps: int, noise: Array | None = None) -> tuple[Array, Array]:
        """The catch of a year at a constant F, and biomass at the start of each step and at the end.

        `noise` is standard normal, [step, ...]. Growth in a step is held to twice the distance from K, past which
        Euler's method would swing ever wider.
        """
        path, h = [np.log(biomass / self.k)], 1 / steps
        loss = h * (f + self.sdb**2 / 2)
        for step in range(steps):
            most = 2 * np.abs(path[-1])
            change = np.clip(h * self.growth(path[-1]), -most, most) - loss
            path.append(path[-1] + change + (0 if noise is None else self.sdb * np.sqrt(h) * noise[step]))
        biomasses = self.k * np.exp(np.clip(np.broadcast_arrays(*path), -200, 200))
        return h * f * biomasses[:-1].sum(axis=0), biomasses
