"""Reading numbers from the cells of the tables that Stock Synthesis prints."""

import math

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_SMALLEST = 1e-300
"""A number nearer to zero than this is read as zero, because one over it would overflow."""


def number(cell: str) -> float:
    """The cell's value. It is NaN for `_`, `NA`, `-nan`, `-1.#IND` and whatever else SS3 prints for no number."""
    try:
        value = float(cell)
    except ValueError:
        return math.nan
    return 0.0 if abs(value) < _SMALLEST else value


def numbers(cells: list[str]) -> Array:
    """The values of a row of cells. NumPy is tried first, since it is much faster than reading cell by cell."""
    try:
        return np.array(cells, dtype=float)
    except ValueError:
        return np.array([number(cell) for cell in cells])
