"""Names for array types. Wherever replicates are an axis, they are the last."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Positions: TypeAlias = NDArray[np.intp]


def divide(numerator: Array | float, denominator: Array, otherwise: Array | float = 0.0) -> Array:
    """numerator / denominator where the denominator is above zero, and `otherwise` elsewhere."""
    positive = denominator > 0
    if type(positive) is np.ndarray and type(otherwise) is float and np.count_nonzero(positive) == positive.size:
        return numerator / denominator  # as is usual, at a third of the cost
    return np.where(positive, numerator / np.where(positive, denominator, 1.0), otherwise)


def by_year(arrays: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """Stacked with the year last. This is a view, and many times quicker than `np.stack` along that axis."""
    stacked = np.array(arrays)
    return stacked.transpose(*range(1, stacked.ndim), 0)
