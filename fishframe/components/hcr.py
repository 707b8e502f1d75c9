"""`HCR`: what is the advice, given that estimate or those indices?"""

from abc import ABC, abstractmethod
from typing import ClassVar

from attrs import field, frozen

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.base.reprs import Printed
from fishframe.base.settings import Component
from fishframe.components.values.cycle import Advice, Estimate, Observations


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
        """Fields of `Estimate` that it reads, and "index:NAME" for each index. Checked before anything runs."""
        return set()

    @abstractmethod
    def advise(self, view: ManagerView) -> Advice:
        """The advice for one stock in every replicate at once."""
