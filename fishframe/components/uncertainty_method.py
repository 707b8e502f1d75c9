"""`UncertaintyMethod`: how sure is that estimate?"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from enum import StrEnum
from typing import Any, ClassVar

from attrs import frozen

from fishframe.base.arrays import Array
from fishframe.base.settings import Component
from fishframe.components.fitted_model import Draws, FittedModel
from fishframe.components.values.status import StatusDistribution


class Need(StrEnum):
    """What `UncertaintyMethod.needs` may hold. A plugin writes them as text."""

    ERRORS = "errors"
    FIRST_ORDER_ERRORS = "first-order errors"
    CORRELATION = "correlation"
    SEVERAL_RUNS = "several runs"
    PROJECTION = "projection"
    DRAWS = "draws"
    COVARIANCE = "covariance"
    POSTERIOR = "posterior"
    REFITS = "refits"


class ProjectsAs(StrEnum):
    """What `UncertaintyMethod.projects_as` may give. A plugin writes them as text."""

    REPLICATES = "replicates"
    POINT_ESTIMATE = "point estimate"
    MOMENTS = "moments"
    EACH_RUN_ONCE = "each run once"


@frozen(kw_only=True)
class UncertaintyMethod(Component, ABC):
    """How sure is that estimate?

    A subclass writes `distribution`, and says in `needs` what a source must hold. A method that makes draws of a fit
    also writes `draw`.

    References
    ----------
    .. [1] Maunder et al. The Kobe strategy matrix for eastern Pacific bigeye. IATTC. Section 4.

    Examples
    --------
    This method assumes an error of 0.3 in the log of each ratio.

    >>> import numpy as np
    >>> import fishframe as ff
    >>> import attrs
    >>> class AssumedError(ff.UncertaintyMethod):
    ...     def distribution(self, estimates):
    ...         sd = np.full_like(estimates.stock, 0.3)
    ...         return attrs.evolve(estimates, sd_log_stock=sd, sd_log_harvest=sd, corr_log=0 * sd)
    >>> print(f"{ff.kobe('my-run', method=AssumedError()).green:.0%}")
    26%
    """

    kind: ClassVar[str] = "uncertainty-method"

    def needs(self) -> set[str]:
        """What it needs of a source. A source that lacks one of these is refused before anything runs.

        - "errors": each run's standard errors.
        - "first-order errors": those errors by the delta method on the ratios, and not on their logs.
        - "correlation": the correlation between a run's errors of stock and harvest.
        - "several runs": a grid.
        - "projection": a future, because the method covers only chance in the future.
        - "draws": draws to count, which `draw` makes of a fit.
        - "covariance", "posterior" or "refits": what `draw` needs of the `FittedModel`.
        """
        return set()

    def projects_as(self) -> str:
        """How `k2sm` and `strategy` project a source for this method.

        - "replicates": replicates start from the source's own uncertainty, and `distribution` gets a part for each.
        - "point estimate": the same, but all replicates of a run start from its best estimate.
        - "moments": `distribution` is given each run's median and spread over its replicates.
        - "each run once": each run is projected once without chance, and `distribution` is given the results.

        By default this follows from `needs`.
        """
        needs = self.needs()
        if Need.SEVERAL_RUNS in needs:
            return ProjectsAs.EACH_RUN_ONCE
        if Need.ERRORS in needs:
            return ProjectsAs.MOMENTS
        if Need.PROJECTION in needs:
            return ProjectsAs.POINT_ESTIMATE
        return ProjectsAs.REPLICATES

    @classmethod
    def kind_of_draws(cls) -> str | None:
        """The name of the ready-made draws that it may count in place of making its own.

        "mcmc" takes the chain of an assessment run, and "bootstrap" takes a folder of runs as the replicates of one.
        Any name takes the draws that a fit stored under that name. By default, a method takes only the draws that a
        fit stored under the method's own name.
        """
        return None

    def stand_in(self) -> "UncertaintyMethod | None":
        """A method that gives the distribution of this one's draws from standard errors alone, if there is one.

        It is used for a source that holds no draws, and no model to make them with. By default, such a source is
        refused.
        """
        return None

    def cautions(self, runs: int) -> list[str]:
        """Say what a reader of its results must know, such as what it was told to assume.

        Parameters
        ----------
        runs
            The number of runs in the source.

        Returns
        -------
        list of str
            The sentences that must go with the results.
        """
        return []

    def doubts(self, draws: Mapping[str, Array]) -> list[str]:
        """Look for faults in draws that another program made.

        Parameters
        ----------
        draws
            The draws of each quantity, by name, in the order in which they were made.

        Returns
        -------
        list of str
            A warning for each fault.
        """
        return []

    def draw(self, model: FittedModel, replicates: int, seed: int, each: Callable[..., Iterable[Any]] = map) -> Draws:
        """Make draws of a fit. Only a method that needs "draws" is asked.

        Parameters
        ----------
        model
            The fit.
        replicates
            The number of draws to make.
        seed
            The seed of the random numbers.
        each
            `each(function, tasks)` is like `map`, but may use other processes.

        Returns
        -------
        Draws
            The draws that could be made, and the number that failed.
        """
        raise NotImplementedError

    @abstractmethod
    def distribution(self, estimates: StatusDistribution) -> StatusDistribution:
        """Give the distribution of status in one year.

        Parameters
        ----------
        estimates
            A part for each run or draw. Their errors and correlations are NaN unless the method `needs` them.

        Returns
        -------
        StatusDistribution
            The mixture from which the probabilities are read.
        """
