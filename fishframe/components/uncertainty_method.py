"""`UncertaintyMethod`: how sure is that estimate?"""

from abc import ABC, abstractmethod
from typing import ClassVar

from attrs import frozen

from fishframe.components.distribution import StatusDistribution
from fishframe.components.settings import Component


@frozen(kw_only=True)
class UncertaintyMethod(Component, ABC):
    """How sure is that estimate?"""

    kind: ClassVar[str] = "uncertainty-method"

    def needs(self) -> set[str]:
        """Out of "errors" (each run's standard errors), "correlation" (between those) and "several runs"."""
        return set()

    def cautions(self, runs: int) -> list[str]:
        """Sentences that must go with its results on so many runs, such as what it was told to assume."""
        return []

    @abstractmethod
    def distribution(self, estimates: StatusDistribution) -> StatusDistribution:
        """The distribution of status in one year, from `estimates`, which has a part for each run or draw.

        Their errors and correlations are NaN unless it `needs` them.
        """
