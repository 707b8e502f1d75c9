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
    """All that a rule may know about one stock. Arrays are by replicate."""

    stock: str
    year: int
    """The first year in which the advice will apply."""
    tac: Array
    """The latest TAC, tonnes. Before there has been one, the first TAC that the study assumes."""
    observations: Observations
    _estimate: Estimate | None = field(default=None, alias="estimate")
    first_year: int | None = None
    """The `year` of the procedure's first advice. A rule can work out from it what it fixed at its first use."""
    fixed: Mapping[str, Array] = field(factory=dict)
    """What the rule's method `fix` gave at its first use."""
    failed: Flags | bool = False
    """Where true, the fit failed, and the estimate means nothing."""
    explains: bool = False
    """Whether anyone will read the advice's `steps`. It is true in `advise`, and false in the closed loop."""

    @property
    def estimate(self) -> Estimate:
        """What the procedure's estimator made of the observations."""
        if self._estimate is None:
            raise InputError("the rule reads an estimate, but the procedure has no estimator. Give it one.")
        return self._estimate


@frozen(kw_only=True)
class HCR(Component, ABC):
    """A harvest control rule: what is the advice, given that estimate or those indices?"""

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
        """What it works out at its first use, for the advice of `year`, and then keeps as `ManagerView.fixed`."""
        return {}

    def for_real_data(self, data: RealData) -> "HCR":
        """The rule that `advise` uses. It may read files of its own from the data here."""
        return self

    def step_meanings(self) -> Mapping[str, str]:
        """A short phrase for each of the `steps` of its advice, and for each value that it fixes."""
        return {}

    def curve(self, view: ManagerView, advice: Advice) -> RuleCurve | None:
        """The rule as a line, with the point of this advice. Only `advise` asks, with one replicate."""
        return None

    def tables(self, view: ManagerView, advice: Advice) -> Sequence[TableSpec]:
        """Tables for the advice sheet, such as catch options. Only `advise` asks, with one replicate."""
        return ()

    @abstractmethod
    def advise(self, view: ManagerView) -> Advice:
        """The advice for one stock in every replicate at once."""
