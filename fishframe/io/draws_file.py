"""draws.nc, which holds the draws of a fit beside its fit.json."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import xarray as xr

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError

FILE_NAME, FORMAT_VERSION = "draws.nc", 1
_AXES = {"biomass": "year", "stock": "status_year", "harvest": "status_year", "parameters": "parameter"}


def fingerprint(values: Mapping[str, Array]) -> str:
    """By which fit.json knows its own draws."""
    digest = hashlib.sha256()
    for name in sorted(values):
        digest.update(name.encode() + np.asarray(values[name], dtype="<f8").tobytes())
    return digest.hexdigest()


def labelled(values: Mapping[str, Array], labels: Mapping[str, object]) -> xr.Dataset:
    def axes(name: str) -> list[str]:
        own = [f"{name}_axis_{k}" for k in range(1, values[name].ndim)]
        return ["draw", *([_AXES[name]] if name in _AXES else own)]

    variables = {name: (axes(name), one) for name, one in values.items()}
    return xr.Dataset(variables, labels, {"format_version": FORMAT_VERSION})


def read_draws(path: Path, expected: str) -> dict[str, Array]:
    remedy = "Run `fishframe fit` again."
    try:
        with xr.open_dataset(path, engine="h5netcdf") as stored:
            version, values = stored.attrs["format_version"], {str(name): stored[name].values for name in stored}
        found = fingerprint(values)
    except (OSError, ValueError, KeyError):
        raise InputError(f"is {'damaged' if path.exists() else 'missing'}. {remedy}", source=str(path)) from None
    if version > FORMAT_VERSION:
        raise InputError(f"has format {version}, from a later fishframe. Upgrade to read it.", source=str(path))
    if found != expected:
        raise InputError(f"was changed, or belongs to another fit. {remedy}", source=str(path))
    return values
