"""`HCR`: what is the advice, given that estimate or those indices?"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar

from attrs import field, frozen

from fishframe.base.arrays import Array, Flags
from fishframe.base.errors import InputError
from fishframe.base.pickles import fills_in_new_fields
from fishframe.base.reprs import Printed
from fishframe.base.settings import Component
from fishframe.components.values.cycle import Advice, Estimate, Observations
from fishframe.components.values.figure import RuleCurve, TableSpec
from fishframe.components.values.real_data import RealData


@fills_in_new_fields
@frozen(kw_only=True, eq=False)
class ManagerView(Printed):
    """All that a rule may know about one stock. Arrays are by replicate.

    Parameters
    ----------
    stock
        The name of the stock, or of the management area.
    year
        The first year in which the advice will apply.
    tac
        The latest TAC, tonnes. Before there has been one, the first TAC that the study assumes.
    observations
        The data that have been reported.
    estimate
        What the procedure's estimator made of them, if it has an estimator.
    first_year
        The `year` of the procedure's first advice. A rule can work out from it what it fixed at its first use.
    fixed
        What the rule's method `fix` gave at its first use.
    failed
        Where true, the fit failed, and the estimate means nothing.
    explains
        Whether anyone will read the advice's `steps`. It is true in `advise`, and false in the closed loop.

    Examples
    --------
    Make a view by hand to try a rule.

    >>> import numpy as np
    >>> import fishframe as ff
    >>> from fishframe_hcr import ConstantCatch
    >>> data = ff.Observations(years=np.array([2024]), catch=np.array([[950.0]]))
    >>> view = ff.ManagerView(stock="cod", year=2026, tac=np.array([1000.0]), observations=data)
    >>> float(np.mean(ConstantCatch(tac=800).advise(view).tac))
    800.0
    """

    stock: str
    year: int
    tac: Array
    observations: Observations
    _estimate: Estimate | None = field(default=None, alias="estimate")
    first_year: int | None = None
    fixed: Mapping[str, Array] = field(factory=dict)
    failed: Flags | bool = False
    explains: bool = False

    @property
    def estimate(self) -> Estimate:
        """What the procedure's estimator made of the observations."""
        if self._estimate is None:
            raise InputError("the rule reads an estimate, but the procedure has no estimator. Give it one.")
        return self._estimate


@frozen(kw_only=True)
class HCR(Component, ABC):
    """A harvest control rule: what is the advice, given that estimate or those indices?

    A subclass writes `advise`, and says in `needs` what it reads. It holds no state, and it works on all replicates at
    once. The replicate is the last axis of each array.

    Examples
    --------
    >>> from attrs import frozen
    >>> import fishframe as ff
    >>> @frozen(kw_only=True)
    ... class SteadyRate(ff.HCR):
    ...     rate: float = ff.setting(..., "The TAC for each unit of the survey", unit="t", above=0)
    ...
    ...     def needs(self):
    ...         return {"index:survey"}
    ...
    ...     def advise(self, view):
    ...         return ff.Advice(tac=self.rate * view.observations.recent_index("survey", 3))
    >>> procedure = ff.Procedure(rule=SteadyRate(rate=800))
    >>> round(procedure.advise("my-data.csv").tac)
    1046
    """

    kind: ClassVar[str] = "hcr"

    def needs(self) -> set[str]:
        """The parts of an estimate that it reads, and "index:NAME", "lengths:NAME" or "ages:NAME" for each series.

        They are checked before anything runs. A rule that reads the catch adds "catch".
        """
        return set()

    def handles_gaps(self) -> set[str]:
        """The kinds of series that may have gaps and lags of their own, out of "catch", "indices" and "samples".

        A study in which it would read any other such series is refused.
        """
        return set()

    def fleets_on_effort(self) -> set[str]:
        """The fleets that its advice gives a `fleet_effort`. Its TAC, and `ManagerView.tac`, are for the others."""
        return set()

    def sets_size_limit(self) -> bool:
        """Whether its advice may hold a `size_limit`."""
        return False

    def takes_mean_length(self) -> bool:
        """Whether it reads only the mean of its lengths, so that in `advise` a column of mean lengths will do."""
        return False

    def fix(self, observations: Observations, year: int) -> Mapping[str, Array]:
        """Work out what the rule fixes at its first use, such as a trigger.

        Parameters
        ----------
        observations
            The data that have been reported by then.
        year
            The first year of the rule's first advice.

        Returns
        -------
        mapping of str to numpy.ndarray
            Values by name, each by replicate. The rule gets them back as `ManagerView.fixed`, in that cycle and in
            every later one.
        """
        return {}

    def for_real_data(self, data: RealData) -> "HCR":
        """Give the rule that `advise` uses.

        Parameters
        ----------
        data
            The user's table or folder. The rule may read files of its own from it here.

        Returns
        -------
        HCR
            By default it is this rule itself.
        """
        return self

    def step_meanings(self) -> Mapping[str, str]:
        """A short phrase for each of the `steps` of its advice, and for each value that it fixes."""
        return {}

    def curve(self, view: ManagerView, advice: Advice) -> RuleCurve | None:
        """Give the rule as a line, with the point of this advice. Only `advise` asks, with one replicate.

        Parameters
        ----------
        view
            All that the rule may know about the stock.
        advice
            What the rule's `advise` gave.

        Returns
        -------
        RuleCurve or None
            By default it is None, and the advice sheet has no such figure.
        """
        return None

    def tables(self, view: ManagerView, advice: Advice) -> Sequence[TableSpec]:
        """Give tables for the advice sheet, such as catch options. Only `advise` asks, with one replicate.

        Parameters
        ----------
        view
            All that the rule may know about the stock.
        advice
            What the rule's `advise` gave.

        Returns
        -------
        sequence of TableSpec
            By default there are none.
        """
        return ()

    @abstractmethod
    def advise(self, view: ManagerView) -> Advice:
        """Give the advice for one stock, in every replicate at once.

        Parameters
        ----------
        view
            All that the rule may know about the stock.

        Returns
        -------
        Advice
            It holds a TAC, an effort or an F. The procedure's limits are applied to a TAC afterwards.
        """
