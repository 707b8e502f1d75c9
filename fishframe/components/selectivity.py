"""The selectivity that a metier or an index carries."""

from abc import ABC, abstractmethod
from typing import ClassVar

from attrs import frozen
from numpy.typing import ArrayLike

from fishframe.base.arrays import Array
from fishframe.base.settings import Component
from fishframe.components.stock import Biology


@frozen(kw_only=True)
class Selectivity(Component, ABC):
    """Which of a stock's fish a gear or an index takes."""

    kind: ClassVar[str] = "selectivity"

    @abstractmethod
    def at_age(self, biology: Biology) -> ArrayLike:
        """Relative vulnerability in one model of the stock: [age], [morph, age] or [season, morph, age]."""

    def at_length(self, biology: Biology, lengths: Array) -> ArrayLike | None:
        """If it selects by size, its value at these lengths: [length], [morph, length] or [season, morph, length].

        It decides which fish of each age are in a length sample. Its scale does not matter.
        """
        return None

    def catch_weight(self, biology: Biology) -> ArrayLike | None:
        """Mean weight of the fish that it takes, in kilograms, if selecting by size makes that unlike the stock's."""
        return None
