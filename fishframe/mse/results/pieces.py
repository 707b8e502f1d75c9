"""Reading results a piece at a time, since a large study's stay on disk. xarray keeps whatever is read from a whole
variable, so each piece is cut afresh."""

import warnings
from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from fishframe.mse.results.views import pieces

_BLOCK = 2000


def each_procedure(variable: xr.DataArray) -> Iterator[np.ndarray]:
    """Of one scenario."""
    return (piece.values for piece in pieces(variable))


def blocks(variable: xr.DataArray) -> Iterator[np.ndarray]:
    """Its values, some replicates at a time."""
    for start in range(0, variable.sizes["replicate"], _BLOCK):
        yield variable.variable.isel(replicate=slice(start, start + _BLOCK)).values


def has_values(variable: xr.DataArray) -> bool:
    return any(not np.isnan(block).all() for block in blocks(variable))


def percentiles(values: np.ndarray, levels: Sequence[float], axis: int, *, skip_missing: bool = False) -> np.ndarray:
    """Along a new first axis."""
    ordered = np.moveaxis(values, axis, -1).copy()
    ordered.sort()  # quicker than the partitions that it spares
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN slice", RuntimeWarning)
        find = np.nanpercentile if skip_missing else np.percentile
        return np.asarray(find(ordered, levels, axis=-1, overwrite_input=True))
