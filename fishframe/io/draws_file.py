"""draws.nc, which holds the draws of a fit beside its fit.json."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError

if TYPE_CHECKING:  # every command loads the reader of fits, but few need this slow import
    import xarray as xr

FILE_NAME = "draws.nc"
FORMAT_VERSION = 1
_SECOND_AXIS = {"biomass": "year", "stock": "status_year", "harvest": "status_year", "parameters": "parameter"}


def fingerprint(values: Mapping[str, Array]) -> str:
    """A digest of the draws. fit.json holds it, and so can tell its own draws from those of another fit."""
    digest = hashlib.sha256()
    for name in sorted(values):
        digest.update(name.encode() + np.asarray(values[name], dtype="<f8").tobytes())
    return digest.hexdigest()


def labelled(values: Mapping[str, Array], labels: Mapping[str, object]) -> "xr.Dataset":
    """The draws as the file holds them. Each array of `values` is [draw, ...], and `labels` are by axis."""
    import xarray as xr

    variables = {name: (_axes(name, draws), draws) for name, draws in values.items()}
    return xr.Dataset(variables, labels, {"format_version": FORMAT_VERSION})


def _axes(name: str, draws: Array) -> list[str]:
    if name in _SECOND_AXIS:
        return ["draw", _SECOND_AXIS[name]]
    return ["draw", *(f"{name}_axis_{number}" for number in range(1, draws.ndim))]


def read_draws(path: Path, expected: str) -> dict[str, Array]:
    """The stored draws, which must have the `expected` fingerprint."""
    import xarray as xr

    remedy = "Run `fishframe fit` again."
    try:
        with xr.open_dataset(path, engine="h5netcdf") as stored:
            version = stored.attrs["format_version"]
            values = {str(name): stored[name].values for name in stored}
        actual = fingerprint(values)
    except (OSError, ValueError, KeyError):
        state = "damaged" if path.exists() else "missing"
        raise InputError(f"is {state}. {remedy}", source=str(path)) from None
    if version > FORMAT_VERSION:
        raise InputError(f"has format {version}, from a later fishframe. Upgrade to read it.", source=str(path))
    if actual != expected:
        raise InputError(f"was changed, or belongs to another fit. {remedy}", source=str(path))
    return values
