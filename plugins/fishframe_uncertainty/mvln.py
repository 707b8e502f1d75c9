"""The multivariate lognormal (MVLN) methods of Winker, Walter, Cardinale and Fu."""

import numpy as np
from attrs import evolve, frozen

from fishframe import StatusDistribution, UncertaintyMethod, setting
from fishframe_uncertainty.inheritance import calculates_as

_FEWEST_RUNS_TO_TRUST = 5
_SMALLEST_RATIO = 1e-12
"""A ratio of zero is raised to this, so that it has a logarithm."""
_ROUNDING_ERROR = 1e-12


@frozen(kw_only=True)
class DeltaMVLN(UncertaintyMethod):
    """A lognormal around each run's estimate, from its Hessian. On a grid, their weighted mixture.

    References
    ----------
    .. [1] Winker, Walter, Cardinale and Fu. A multivariate lognormal Monte-Carlo approach for estimating structural
       uncertainty about the stock status and future projections for Indian Ocean yellowfin tuna. Equations 2 and 3.

    Examples
    --------
    >>> import fishframe as ff
    >>> from fishframe_uncertainty import DeltaMVLN
    >>> status = ff.kobe("my-run", method=DeltaMVLN(), workers=1)
    >>> print(f"The probability of the green quadrant is {status.green:.0%}.")
    The probability of the green quadrant is 42%.
    """

    assumed_correlation: float | None = setting(
        None, "Correlation of log stock and log harvest, to assume where a run gives none", at_least=-1, at_most=1
    )

    def needs(self) -> set[str]:
        return {"errors", "correlation"} if self.assumed_correlation is None else {"errors"}

    def projects_as(self) -> str:
        # Replicates start from this very lognormal. A subclass that calculates otherwise is given their moments.
        return "replicates" if calculates_as(type(self), DeltaMVLN) else super().projects_as()

    def cautions(self, runs: int) -> list[str]:
        if self.assumed_correlation is None:
            return []
        return [f"Where a run gives no correlation, it is assumed to be {self.assumed_correlation:g}."]

    def distribution(self, estimates: StatusDistribution) -> StatusDistribution:
        assumed = self.assumed_correlation or 0.0
        correlation = np.where(np.isnan(estimates.corr_log), assumed, estimates.corr_log)
        return evolve(estimates, corr_log=correlation)


@frozen(kw_only=True)
class GridMVLN(UncertaintyMethod):
    """One lognormal through the runs' estimates. It covers the differences between runs, not each run's uncertainty.

    Its centre is the weighted median of the logs, and its covariance their weighted covariance times n / (n - 1), where
    n counts the runs (equation 5).

    References
    ----------
    .. [1] Winker, Walter, Cardinale and Fu. A multivariate lognormal Monte-Carlo approach for estimating structural
       uncertainty about the stock status and future projections for Indian Ocean yellowfin tuna. Equation 5.

    Examples
    --------
    This grid has only three runs, so the result comes with a warning.

    >>> import fishframe as ff
    >>> from fishframe_uncertainty import GridMVLN
    >>> status = ff.kobe("my-grid", method=GridMVLN(), workers=1)
    >>> print(f"The probability of the green quadrant is {status.green:.0%}.")
    The probability of the green quadrant is 63%.
    """

    def needs(self) -> set[str]:
        return {"several runs"}

    def cautions(self, runs: int) -> list[str]:
        if 1 < runs < _FEWEST_RUNS_TO_TRUST:
            return [f"grid-mvln takes its spread from only {runs} runs, which is too few to trust."]
        return []

    def distribution(self, estimates: StatusDistribution) -> StatusDistribution:
        log_ratios = np.log(np.maximum([estimates.stock, estimates.harvest], _SMALLEST_RATIO))
        runs = np.count_nonzero(estimates.weight)
        covariance = np.cov(log_ratios, aweights=estimates.shares, ddof=0) * runs / (runs - 1)
        sd = np.sqrt(np.diag(covariance))
        # Runs that agree exactly have no spread, whatever rounding leaves.
        sd[sd < _ROUNDING_ERROR] = 0.0
        correlation = covariance[0, 1] / sd.prod() if sd.all() else 0.0

        # The median of the logs differs from the log of the median when it falls between two runs.
        zero = np.zeros_like(estimates.stock)
        in_logs = evolve(estimates, stock=log_ratios[0], harvest=log_ratios[1], sd_log_stock=zero, sd_log_harvest=zero)
        median = np.array([0.5])
        return StatusDistribution(
            weight=np.ones(1),
            stock=np.exp(in_logs.quantiles("stock", median)),
            harvest=np.exp(in_logs.quantiles("harvest", median)),
            sd_log_stock=sd[:1],
            sd_log_harvest=sd[1:],
            corr_log=np.clip([correlation], -1, 1),
        )
