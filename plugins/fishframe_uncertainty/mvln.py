"""The multivariate lognormal (MVLN) methods of Winker, Walter, Cardinale and Fu."""

import numpy as np
from attrs import evolve, frozen

from fishframe import StatusDistribution, UncertaintyMethod, setting


@frozen(kw_only=True)
class DeltaMVLN(UncertaintyMethod):
    """A lognormal around each run's estimate, from its Hessian. On a grid, their weighted mixture."""

    assumed_correlation: float | None = setting(
        None, "Correlation of log stock and log harvest, to assume where a run gives none", at_least=-1, at_most=1
    )

    def needs(self) -> set[str]:
        return {"errors", "correlation"} if self.assumed_correlation is None else {"errors"}

    def projects_as(self) -> str:
        # Replicates start from this very lognormal. A subclass with another distribution must be given their moments.
        is_lognormal = type(self).distribution is DeltaMVLN.distribution
        return "replicates" if is_lognormal else super().projects_as()

    def cautions(self, runs: int) -> list[str]:
        if self.assumed_correlation is None:
            return []
        return [f"Where a run gives no correlation, it is assumed to be {self.assumed_correlation:g}."]

    def distribution(self, estimates: StatusDistribution) -> StatusDistribution:
        given = estimates.corr_log
        return evolve(estimates, corr_log=np.where(np.isnan(given), self.assumed_correlation or 0.0, given))


@frozen(kw_only=True)
class GridMVLN(UncertaintyMethod):
    """One lognormal through the runs' estimates. It covers the differences between runs, not each run's uncertainty.

    Its centre is the weighted median of the logs, and its covariance their weighted covariance times n / (n - 1), where
    n counts the runs (equation 5).
    """

    def needs(self) -> set[str]:
        return {"several runs"}

    def cautions(self, runs: int) -> list[str]:
        return [f"grid-mvln takes its spread from only {runs} runs, which is too few to trust."] if 1 < runs < 5 else []

    def distribution(self, estimates: StatusDistribution) -> StatusDistribution:
        logs = np.log(np.maximum([estimates.stock, estimates.harvest], 1e-12))
        runs = np.count_nonzero(estimates.weight)
        covariance = np.cov(logs, aweights=estimates.shares, ddof=0) * runs / (runs - 1)
        sd = np.sqrt(np.diag(covariance))
        sd[sd < 1e-12] = 0.0  # runs that agree exactly leave only rounding

        # The median of the logs, which differs from the log of the median when it falls between two runs.
        none = np.zeros_like(estimates.stock)
        of_logs = evolve(estimates, stock=logs[0], harvest=logs[1], sd_log_stock=none, sd_log_harvest=none)
        return StatusDistribution(
            weight=np.ones(1),
            stock=np.exp(of_logs.quantiles("stock", np.array([0.5]))),
            harvest=np.exp(of_logs.quantiles("harvest", np.array([0.5]))),
            sd_log_stock=sd[:1],
            sd_log_harvest=sd[1:],
            corr_log=np.clip([covariance[0, 1] / sd.prod() if sd.all() else 0.0], -1, 1),
        )
