"""Counting estimates as they are."""

import numpy as np
from attrs import evolve, frozen

from fishframe import StatusDistribution, UncertaintyMethod
from fishframe_uncertainty.inheritance import calculates_as


@frozen(kw_only=True)
class Point(UncertaintyMethod):
    """A probability is the weighted share of the runs, or of the draws. A run's own uncertainty is left out.

    Examples
    --------
    Each of the three runs counts as one point.

    >>> import fishframe as ff
    >>> from fishframe_uncertainty import Point
    >>> status = ff.kobe("my-grid", method=Point(), workers=1)
    >>> print(f"The probability of the green quadrant is {status.green:.0%}.")
    The probability of the green quadrant is 67%.
    """

    def projects_as(self) -> str:
        return "point estimate" if calculates_as(type(self), Point) else super().projects_as()

    def distribution(self, estimates: StatusDistribution) -> StatusDistribution:
        zero = np.zeros_like(estimates.stock)
        return evolve(estimates, sd_log_stock=zero, sd_log_harvest=zero, corr_log=zero)
