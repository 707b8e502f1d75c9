"""The replicates that are simulated together, and their random numbers."""

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array
from fishframe.base.randomness import normal_draws, stream


@frozen(kw_only=True, eq=False)
class Replicates:
    """A draw depends on the seed, the replicate's number, the stock and the purpose, and on no other replicate."""

    numbers: Sequence[int]
    seed: int
    stocks: tuple[str, ...]

    def normal_draws(self, purpose: str, *shape: int) -> list[Array]:
        """By stock, standard normal draws [*shape, replicate]."""
        return [normal_draws(self.seed, self.numbers, stock, purpose, shape) for stock in self.stocks]

    def normal_draws_of(self, stock: int, purpose: str, *shape: int) -> Array:
        """The same for one stock alone."""
        return normal_draws(self.seed, self.numbers, self.stocks[stock], purpose, shape)

    def uniform_draws(self, purpose: str, years: int) -> Array:
        """Draws from 0 to below 1, [year, stock, replicate]."""
        by_stock = [
            [stream(self.seed, number, stock, purpose).random(years) for number in self.numbers]
            for stock in self.stocks
        ]
        return np.moveaxis(np.array(by_stock), -1, 0)
