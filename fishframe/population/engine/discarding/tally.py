"""Adding up the tonnes that count for one purpose, such as a TAC or a yield curve."""

from functools import cached_property

import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array, Flags, Positions


@frozen(eq=False)
class Tally:
    """The fields are by link, where a link is one metier fishing one stock in one area."""

    stock_of_link: Positions
    on_landings: Flags
    """Whether only the link's landings count. Otherwise its dead discards count too."""
    left_out: Flags
    """Whether nothing that it takes counts."""

    @cached_property
    def is_whole_catch(self) -> bool:
        return not (self.on_landings.any() or self.left_out.any())

    def by_link(self, catch: Array, landings: Array) -> Array:
        """The tonnes that count. All three arrays are [..., link, replicate]."""
        return np.where(self.left_out[:, None], 0.0, np.where(self.on_landings[:, None], landings, catch))

    def by_stock(self, catch: Array, landings: Array) -> Array:
        """The tonnes that count, [stock, replicate], from arrays [link, replicate]. Every stock has a link."""
        counted = self.by_link(catch, landings)
        stocks = range(self.stock_of_link.max() + 1)
        return np.array([counted[self.stock_of_link == stock].sum(axis=0) for stock in stocks])
