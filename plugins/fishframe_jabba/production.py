"""A year of JABBA's model (Winker, Carvalho and Kapur 2018), with B the biomass as the year starts and P = B/K.

production = r / (m - 1) B (1 - P^(m - 1)), times P / Plim if P is below Plim
next B = max(B + production - catch, floor K) exp(process error)
Bmsy = K m^(-1 / (m - 1))        Fmsy = r / m        F = catch / B
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

FLOOR_IN_THE_FIT = 0.001
FLOOR_IN_A_PROJECTION = 0.005
"""The lowest B/K, as JABBA's own fit and its own projection have it."""


class Curve(NamedTuple):
    """Each array is by draw."""

    k: Array
    r: Array
    m: Array
    """The shape: 2 is Schaefer's curve, and JABBA takes 1.001 for Fox's."""
    sigma: Array
    """The standard deviation of the log process error."""

    @property
    def b_msy(self) -> Array:
        return self.k * self.m ** (-1 / (self.m - 1))

    @property
    def f_msy(self) -> Array:
        return self.r / self.m

    @property
    def msy(self) -> Array:
        return self.b_msy * self.f_msy

    def production(self, biomass: Array, p_lim: float) -> Array:
        depletion = biomass / self.k
        production = self.r / (self.m - 1) * biomass * (1 - depletion ** (self.m - 1))
        return production * np.minimum(depletion / p_lim, 1) if p_lim > 0 else production

    def taken(self, draws: NDArray[Any]) -> "Curve":
        return Curve(*(values[draws] for values in self))
