"""Reading results a piece at a time, since a large study's results stay on disk.

xarray keeps in memory whatever is read from a whole variable, so each piece is cut afresh.
"""

import warnings
from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

_REPLICATES_IN_A_BLOCK = 2000


def pieces(variable: xr.DataArray) -> Iterator[xr.Variable]:  # type: ignore[type-arg, unused-ignore]
    """One scenario and procedure at a time, which is all that is then read of a file."""
    outer_dims = [dim for dim in ("scenario", "procedure") if dim in variable.dims]
    outer_shape = [variable.sizes[dim] for dim in outer_dims]
    for position in np.ndindex(*outer_shape):
        yield variable.variable.isel(dict(zip(outer_dims, position, strict=True))).load()


def each_procedure(variable: xr.DataArray) -> Iterator[np.ndarray]:
    """Each procedure's values, for a variable of one scenario."""
    return (piece.values for piece in pieces(variable))


def blocks(variable: xr.DataArray) -> Iterator[np.ndarray]:
    """A variable's values, for one block of replicates at a time."""
    for start in range(0, variable.sizes["replicate"], _REPLICATES_IN_A_BLOCK):
        yield variable.variable.isel(replicate=slice(start, start + _REPLICATES_IN_A_BLOCK)).values


def has_values(variable: xr.DataArray) -> bool:
    """Whether a variable holds anything but NaN."""
    return any(not np.isnan(block).all() for block in blocks(variable))


def percentiles(values: np.ndarray, levels: Sequence[float], axis: int, *, skip_missing: bool = False) -> np.ndarray:
    """The percentiles over `axis`, with the levels along a new first axis."""
    ordered = np.moveaxis(values, axis, -1).copy()
    ordered.sort()  # one sort is quicker than the partitions that numpy would make of unsorted values
    percentile = np.nanpercentile if skip_missing else np.percentile
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN slice", RuntimeWarning)
        return np.asarray(percentile(ordered, levels, axis=-1, overwrite_input=True))
