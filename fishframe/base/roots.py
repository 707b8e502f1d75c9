"""Finding many roots at once."""

from collections.abc import Callable

import numpy as np

from fishframe.base.arrays import Array, Flags


def bisect(root_is_above: Callable[[Array], Flags], low: Array, high: Array, halvings: int) -> tuple[Array, Array]:
    """Narrow each interval from `low` to `high` around its root, and give the new ends.

    Every interval is halved the same number of times, so no root depends on which others were sought with it.
    """
    for _ in range(halvings):
        middle = (low + high) / 2
        above = root_is_above(middle)
        low = np.where(above, middle, low)
        high = np.where(above, high, middle)
    return low, high
