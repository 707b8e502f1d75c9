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
    """Which of a stock's fish a gear or an index takes.

    A subclass writes `at_age`.

    Examples
    --------
    >>> import numpy as np
    >>> from attrs import frozen
    >>> import fishframe as ff
    >>> @frozen(kw_only=True)
    ... class KnifeEdge(ff.Selectivity):
    ...     first_age: int = ff.setting(..., "The youngest age that is taken")
    ...
    ...     def at_age(self, biology):
    ...         return np.where(np.array(biology.ages) >= self.first_age, 1.0, 0.0)
    >>> biology = ff.Biology(
    ...     ages=range(1, 5),
    ...     natural_mortality=0.2,
    ...     weight=[0.5, 1, 2, 3],
    ...     length=[25, 35, 45, 50],
    ...     maturity=[0, 0.5, 1, 1],
    ...     recruitment=ff.BevertonHolt(r0=1000, steepness=0.8),
    ... )
    >>> KnifeEdge(first_age=3).at_age(biology).tolist()
    [0.0, 0.0, 1.0, 1.0]
    """

    kind: ClassVar[str] = "selectivity"

    @abstractmethod
    def at_age(self, biology: Biology) -> ArrayLike:
        """Give the relative vulnerability of each age.

        Parameters
        ----------
        biology
            One model of the stock.

        Returns
        -------
        array-like
            It is [age], [morph, age] or [season, morph, age].
        """

    def at_length(self, biology: Biology, lengths: Array) -> ArrayLike | None:
        """Give the relative vulnerability of each length, if it selects by size.

        It decides which fish of each age are in a length sample. Its scale does not matter.

        Parameters
        ----------
        biology
            One model of the stock.
        lengths
            Lengths in centimetres.

        Returns
        -------
        array-like or None
            It is [length], [morph, length] or [season, morph, length]. None means that it does not select by size.
        """
        return None

    def catch_weight(self, biology: Biology) -> ArrayLike | None:
        """Give the mean weight of the fish that it takes, if selecting by size makes that unlike the stock's.

        Parameters
        ----------
        biology
            One model of the stock.

        Returns
        -------
        array-like or None
            Kilograms at age. None means the stock's own catch weight.
        """
        return None
