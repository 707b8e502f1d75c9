"""The normal approximation of Maunder et al., section 4.4."""

import numpy as np
from attrs import evolve, frozen

from fishframe import StatusDistribution
from fishframe_uncertainty.inheritance import calculates_as
from fishframe_uncertainty.mvln import DeltaMVLN


@frozen(kw_only=True)
class Normal(DeltaMVLN):
    """A normal around each run's estimate, from its standard errors. On a grid, their weighted sum.

    References
    ----------
    .. [1] Maunder et al. The Kobe strategy matrix for eastern Pacific bigeye. IATTC. Section 4.4.

    Examples
    --------
    >>> import fishframe as ff
    >>> from fishframe_uncertainty import Normal
    >>> status = ff.kobe("my-run", method=Normal(), workers=1)
    >>> print(f"The probability of the green quadrant is {status.green:.0%}.")
    The probability of the green quadrant is 42%.
    """

    def needs(self) -> set[str]:
        return super().needs() | {"first-order errors"}

    def projects_as(self) -> str:
        # Projected status is far from normal: it is skewed, and some replicates collapse. So those are counted.
        return "replicates" if calculates_as(type(self), Normal) else super().projects_as()

    def distribution(self, estimates: StatusDistribution) -> StatusDistribution:
        lognormal = super().distribution(estimates)
        return evolve(lognormal, symmetric=np.ones(len(estimates.weight), dtype=bool))
