"""Counting estimates as they are."""

import numpy as np
from attrs import evolve, frozen

from fishframe import StatusDistribution, UncertaintyMethod


@frozen(kw_only=True)
class Point(UncertaintyMethod):
    """A probability is the weighted share of the runs, or of the draws. A run's own uncertainty is left out."""

    def projects_as(self) -> str:
        # A subclass that needs something, such as draws, starts its replicates from that.
        return super().projects_as() if self.needs() else "point estimate"

    def distribution(self, estimates: StatusDistribution) -> StatusDistribution:
        zero = np.zeros_like(estimates.stock)
        return evolve(estimates, sd_log_stock=zero, sd_log_harvest=zero, corr_log=zero)
