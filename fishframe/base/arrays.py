"""Names for array types, and two small array operations. Wherever replicates are an axis, they are the last."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Positions: TypeAlias = NDArray[np.intp]


def divide(numerator: Array | float, denominator: Array, otherwise: Array | float = 0.0) -> Array:
    """Give numerator / denominator where the denominator is above zero, and `otherwise` elsewhere."""
    positive = denominator > 0
    # Usually every denominator is above zero, and then a plain division does the job at a third of the cost.
    if type(positive) is np.ndarray and type(otherwise) is float and np.count_nonzero(positive) == positive.size:
        return numerator / denominator
    safe_denominator = np.where(positive, denominator, 1.0)
    return np.where(positive, numerator / safe_denominator, otherwise)


def by_year(arrays: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """Stack one array for each year, with the year as the last axis.

    The result is a transposed view, which is many times quicker to make than `np.stack` along that axis.
    """
    year_first = np.array(arrays)
    other_axes = range(1, year_first.ndim)
    return year_first.transpose(*other_axes, 0)
