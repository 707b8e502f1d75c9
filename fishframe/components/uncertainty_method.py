"""`UncertaintyMethod`: how sure is that estimate?"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar

from attrs import frozen

from fishframe.components.arrays import Array
from fishframe.components.distribution import StatusDistribution
from fishframe.components.fitted_model import Draws, FittedModel
from fishframe.components.settings import Component


@frozen(kw_only=True)
class UncertaintyMethod(Component, ABC):
    """How sure is that estimate?"""

    kind: ClassVar[str] = "uncertainty-method"

    def needs(self) -> set[str]:
        """Out of "errors" (each run's standard errors), "correlation" (between those) and "several runs".

        "first-order errors" asks for those errors by the delta method on the ratios, and not on their logs.
        "projection" means that it covers only chance in the future. "draws" means that it counts draws, which `draw`
        makes of a fit; for that it may also need the `FittedModel`'s "covariance", "posterior" or "refits".
        """
        return set()

    def cautions(self, runs: int) -> list[str]:
        """Sentences that must go with its results on so many runs, such as what it was told to assume."""
        return []

    def doubts(self, draws: Mapping[str, Array]) -> list[str]:
        """Warnings about draws that another program made. Each quantity's are in the order in which they were made."""
        return []

    def draw(self, model: FittedModel, replicates: int, seed: int, each: Callable[..., Iterable[Any]] = map) -> Draws:
        """For a method that needs "draws". `each(function, tasks)` is like `map`, but may use other processes."""
        raise NotImplementedError

    @abstractmethod
    def distribution(self, estimates: StatusDistribution) -> StatusDistribution:
        """The distribution of status in one year, from `estimates`, which has a part for each run or draw.

        Their errors and correlations are NaN unless it `needs` them.
        """
