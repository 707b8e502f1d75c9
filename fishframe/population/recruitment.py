"""Stock-recruit curves. With d = SSB/SSB0 and h the steepness, each gives R/R0."""

import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array, divide
from fishframe.base.settings import setting
from fishframe.components.recruitment import Recruitment

_STEEPNESS = "Recruitment at 20% of SSB0, as a share of R0"
_LEAST_SPR = 1e-300
"""A floor that keeps the log of spawning per recruit finite."""


@frozen(kw_only=True)
class BevertonHolt(Recruitment):
    """Beverton-Holt: R/R0 = 4 h d / (1 - h + (5 h - 1) d).

    Here d is SSB/SSB0, and h is the steepness.

    Examples
    --------
    >>> import numpy as np
    >>> import fishframe as ff
    >>> recruitment = ff.BevertonHolt(ssb0=50_000, steepness=0.75)
    >>> recruitment.curve(np.array([10_000, 50_000]), np.array([50_000])).round(2).tolist()
    [0.75, 1.0]
    """

    steepness: float = setting(..., _STEEPNESS, above=0.2, at_most=1)
    flat_top: bool = setting(False, "Hold recruitment at R0 when SSB is above SSB0")

    def curve(self, ssb: Array, ssb0: Array) -> Array:
        h = self.steepness
        depletion = np.minimum(ssb / ssb0, 1.0 if self.flat_top else np.inf)
        return divide(4 * h * depletion, 1 - h + (5 * h - 1) * depletion)

    def equilibrium(self, spr: Array, ssb0: Array) -> Array:
        h = self.steepness
        share_of_r0 = divide(4 * h * spr - (1 - h), (5 * h - 1) * spr)
        return np.clip(share_of_r0, 0.0, 1.0 if self.flat_top else np.inf)


@frozen(kw_only=True)
class Ricker(Recruitment):
    """Ricker: R/R0 = d exp(b (1 - d)), with b = 1.25 ln(5 h).

    Here d is SSB/SSB0, and h is the steepness.

    Examples
    --------
    >>> import numpy as np
    >>> import fishframe as ff
    >>> recruitment = ff.Ricker(ssb0=50_000, steepness=0.75)
    >>> recruitment.curve(np.array([10_000, 30_000, 50_000]), np.array([50_000])).round(2).tolist()
    [0.75, 1.16, 1.0]
    """

    steepness: float = setting(..., _STEEPNESS + "; a Ricker curve's may pass 1", above=0.2)

    def curve(self, ssb: Array, ssb0: Array) -> Array:
        depletion = ssb / ssb0
        b = 1.25 * np.log(5 * self.steepness)
        return np.asarray(depletion * np.exp(b * (1 - depletion)))

    def equilibrium(self, spr: Array, ssb0: Array) -> Array:
        b = 1.25 * np.log(5 * self.steepness)
        depletion = 1 + np.log(np.maximum(spr, _LEAST_SPR)) / b
        return divide(np.maximum(depletion, 0.0), spr)


@frozen(kw_only=True)
class RickerPower(Recruitment):
    """Ricker-power: R/R0 = d exp(ln(5 h) ((1 - d) / 0.8)^power), and R0 where SSB is above SSB0.

    Here d is SSB/SSB0, and h is the steepness.

    Examples
    --------
    >>> import numpy as np
    >>> import fishframe as ff
    >>> recruitment = ff.RickerPower(ssb0=50_000, steepness=0.7, power=1.25)
    >>> recruitment.curve(np.array([10_000, 50_000]), np.array([50_000])).round(2).tolist()
    [0.7, 1.0]
    """

    steepness: float = setting(..., _STEEPNESS + "; it may pass 1", above=0.2)
    power: float = setting(..., "1 gives Ricker's curve up to SSB0", above=0)

    def curve(self, ssb: Array, ssb0: Array) -> Array:
        depletion = np.minimum(ssb / ssb0, 1.0)
        return np.asarray(depletion * np.exp(np.log(5 * self.steepness) * ((1 - depletion) / 0.8) ** self.power))

    def equilibrium(self, spr: Array, ssb0: Array) -> Array:
        spr_up_to_one = np.clip(spr, _LEAST_SPR, 1.0)
        depletion = 1 - 0.8 * (-np.log(spr_up_to_one) / np.log(5 * self.steepness)) ** (1 / self.power)
        return np.asarray(np.maximum(depletion, 0.0) / spr_up_to_one)


@frozen(kw_only=True)
class HockeyStickRecruitment(Recruitment):
    """Hockey stick: R/R0 = min(1, SSB / hinge).

    Examples
    --------
    >>> import numpy as np
    >>> import fishframe as ff
    >>> recruitment = ff.HockeyStickRecruitment(ssb0=50_000, hinge=10_000)
    >>> recruitment.curve(np.array([5000, 20_000]), np.array([50_000])).tolist()
    [0.5, 1.0]
    """

    hinge: float = setting(..., "The SSB below which recruitment falls; at most SSB0", unit="t", above=0)

    def curve(self, ssb: Array, ssb0: Array) -> Array:
        return np.minimum(ssb / self.hinge, 1.0)

    def equilibrium(self, spr: Array, ssb0: Array) -> Array:
        return np.where(spr * ssb0 >= self.hinge, 1.0, 0.0)


@frozen(kw_only=True)
class SurvivalBased(Recruitment):
    """For sharks, where SSB is a number of pups: R/R0 = d exp(z (1 - d^beta) ln(pups per recruit)).

    Here d is SSB/SSB0. Pups' survival rises as the stock falls, but never past 1.

    Examples
    --------
    >>> import numpy as np
    >>> import fishframe as ff
    >>> recruitment = ff.SurvivalBased(r0=100, z_fraction=0.4, beta=2, pups_per_recruit=5)
    >>> recruitment.curve(np.array([100.0, 500.0]), np.array([500.0])).round(2).tolist()
    [0.37, 1.0]
    """

    z_fraction: float = setting(..., "z: the share of pups' mortality that is gone at no stock", above=0, at_most=1)
    beta: float = setting(..., "How near to SSB0 that change mostly happens", above=0)
    pups_per_recruit: float = setting(..., "SSB0 / R0", above=1)

    def curve(self, ssb: Array, ssb0: Array) -> Array:
        depletion = ssb / ssb0
        gain_in_survival = self.pups_per_recruit ** (self.z_fraction * (1 - depletion**self.beta))
        return np.asarray(depletion * gain_in_survival)
