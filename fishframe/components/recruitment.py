"""The stock-recruit relationship that a `Stock` carries."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array, Flags
from fishframe.base.errors import InputError
from fishframe.base.roots import bisect
from fishframe.base.settings import Component, setting
from fishframe.components.table import Errors

_SIZE: dict[str, Any] = {"at_least": 1e-9, "at_most": 1e20}
"""The bounds on a stock's size. They are far beyond any stock in any units, and far inside what a float can hold."""

# The search for the equilibrium is on log(R/R0). A stock that would settle below the lower end has collapsed.
_LOWEST_LOG_RECRUITS = -30.0
_HIGHEST_LOG_RECRUITS = 7.0
_HALVINGS = 55


@frozen(kw_only=True)
class Recruitment(Component, ABC):
    """R = R0 curve(SSB) exp(e - sigma^2 / 2), where e is an AR(1) series with standard deviation sigma.

    A subclass writes `curve`.

    Examples
    --------
    >>> import numpy as np
    >>> import fishframe as ff
    >>> class SquareRoot(ff.Recruitment):
    ...     def curve(self, ssb, ssb0):
    ...         return np.sqrt(ssb / ssb0)
    >>> SquareRoot(r0=1000).curve(np.array([10_000]), np.array([40_000])).tolist()
    [0.5]
    """

    kind: ClassVar[str] = "recruitment"

    r0: float | None = setting(None, "Recruits to the unfished stock; give this or ssb0", unit="thousands", **_SIZE)
    ssb0: float | None = setting(None, "Unfished SSB; give this or r0", unit="t", **_SIZE)
    sigma: float = setting(0.0, "Standard deviation of log recruitment", at_least=0, at_most=3)
    autocorrelation: float = setting(0.0, "Lag-1 autocorrelation of log recruitment", above=-1, below=1)
    bias_corrected: bool = setting(True, "Whether the curve gives the mean (true) or the median (false)")
    deviations: Errors = setting(
        (),
        "Known log(recruits / curve), from the first year on; later years are random",
        at_least=-20,
        at_most=20,
        table="errors",
    )

    def __attrs_post_init__(self) -> None:
        if (self.r0 is None) == (self.ssb0 is None):
            raise InputError("give the stock's size as either r0 or ssb0, and not both.")

    def unfished_recruits(self, ssb_per_recruit: float) -> float:
        """Give R0, the recruits to the unfished stock.

        Parameters
        ----------
        ssb_per_recruit
            The stock's unfished SSB per recruit, in kilograms.

        Returns
        -------
        float
            Thousands of recruits.
        """
        return self.r0 or (self.ssb0 or 0.0) / ssb_per_recruit

    @abstractmethod
    def curve(self, ssb: Array, ssb0: Array) -> Array:
        """Give the expected recruitment at an SSB.

        When models differ in a numeric setting, that setting arrives as an array by replicate too.

        Parameters
        ----------
        ssb, ssb0
            The SSB and its unfished value, in tonnes by replicate.

        Returns
        -------
        numpy.ndarray
            Recruitment as a multiple of R0. It must be 1 where `ssb` equals `ssb0`.
        """

    def equilibrium(self, spr: Array, ssb0: Array) -> Array:
        """Give the recruitment at which a stock settles under steady fishing.

        It solves r = curve(r spr SSB0) by bisection; a curve with a closed form overrides this.

        Parameters
        ----------
        spr
            Spawning per recruit, as a share of its unfished value.
        ssb0
            Unfished SSB, in tonnes.

        Returns
        -------
        numpy.ndarray
            Recruitment as a multiple of R0.
        """

        def stock_grows(log_recruits: Array) -> Flags:
            recruits = np.exp(log_recruits)
            return self.curve(recruits * spr * ssb0, ssb0) > recruits

        lowest = np.full_like(spr, _LOWEST_LOG_RECRUITS)
        highest = np.full_like(spr, _HIGHEST_LOG_RECRUITS)
        log_recruits, _ = bisect(stock_grows, lowest, highest, _HALVINGS)
        return np.where(log_recruits > _LOWEST_LOG_RECRUITS, np.exp(log_recruits), 0.0)
