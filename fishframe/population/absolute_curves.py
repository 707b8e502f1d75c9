"""Stock-recruit curves in recruits and tonnes, as ICES's assessments and FLR give them. Their a and b set R0 too."""

import math

import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array, divide
from fishframe.base.errors import InputError
from fishframe.base.settings import setting
from fishframe.components.recruitment import Recruitment

_LEAST_SPR = 1e-300
"""A floor that keeps the log of spawning per recruit finite."""


@frozen(kw_only=True)
class _AbsoluteCurve(Recruitment):
    """A curve whose own parameters give the stock's size."""

    def __attrs_post_init__(self) -> None:
        for name, size in (("r0", self.r0), ("ssb0", self.ssb0)):
            if size is not None:
                raise InputError("follows from a and b, with the stock's schedules. Leave it out.", name)


@frozen(kw_only=True)
class BevertonHoltAB(_AbsoluteCurve):
    """Beverton-Holt in its original parameters: R = a SSB / (b + SSB).

    Examples
    --------
    A recruit adds 3 kg to the unfished SSB. R0 is then, in thousands:

    >>> import fishframe as ff
    >>> ff.BevertonHoltAB(a=1000, b=600).unfished_recruits(3.0)
    800.0
    """

    a: float = setting(..., "The most recruits", unit="thousands", above=0, at_most=1e20)
    b: float = setting(..., "The SSB that gives half of them", unit="t", above=0, at_most=1e20)

    def unfished_recruits(self, ssb_per_recruit: float) -> float:
        _require_replacement(self.a / self.b, ssb_per_recruit)
        return self.a - self.b / ssb_per_recruit

    def curve(self, ssb: Array, ssb0: Array) -> Array:
        return np.asarray(ssb * (self.b + ssb0) / (ssb0 * (self.b + ssb)))

    def equilibrium(self, spr: Array, ssb0: Array) -> Array:
        return divide(np.maximum(spr * (self.b + ssb0) - self.b, 0.0), spr * ssb0)


@frozen(kw_only=True)
class RickerAB(_AbsoluteCurve):
    """Ricker in its original parameters: R = a SSB exp(-b SSB).

    Examples
    --------
    A recruit adds 3 kg to the unfished SSB. R0 is then, in thousands:

    >>> import fishframe as ff
    >>> round(ff.RickerAB(a=2.0, b=0.001).unfished_recruits(3.0))
    597
    """

    a: float = setting(..., "Recruits for each tonne of a very small SSB", unit="thousands", above=0, at_most=1e20)
    b: float = setting(..., "One over the SSB that gives the most recruits", unit="per t", at_least=1e-20)

    def unfished_recruits(self, ssb_per_recruit: float) -> float:
        _require_replacement(self.a, ssb_per_recruit)
        return math.log(self.a * ssb_per_recruit) / (self.b * ssb_per_recruit)

    def curve(self, ssb: Array, ssb0: Array) -> Array:
        return np.asarray(ssb / ssb0 * np.exp(self.b * (ssb0 - ssb)))

    def equilibrium(self, spr: Array, ssb0: Array) -> Array:
        depletion = 1 + np.log(np.maximum(spr, _LEAST_SPR)) / (self.b * ssb0)
        return divide(np.maximum(depletion, 0.0), spr)


def _require_replacement(slope_at_origin: float, ssb_per_recruit: float) -> None:
    if slope_at_origin * ssb_per_recruit <= 1:
        raise InputError(
            f"gives at most {slope_at_origin:.4g} thousand recruits for a tonne of SSB, but the stock needs "
            f"{1 / ssb_per_recruit:.4g} to replace itself with no fishing. Recruits are thousands, and SSB is tonnes.",
            "recruitment",
        )
