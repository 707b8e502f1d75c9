"""Writing results.nc part by part, and reading those parts back for a later run.

The group `resume` holds an index of the parts, as JSON. Readers of the results do not see it. For each key it has:

- "at": the position of the scenario and, unless it is history, of the procedure;
- "variables": the axes of each variable, and NumPy's letter for the kind of its values;
- "checksums": one for each span of replicates, such as "0-256".
"""

import json
import zlib
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np
import xarray as xr

from fishframe.components.metric import Metric
from fishframe.components.operating_model import Record
from fishframe.io.checkpoints import FORMAT_VERSION, Keys
from fishframe.io.earlier_release import CORRECTED_RELEASE
from fishframe.io.hdf5_target import Hdf5Target, hdf5_target
from fishframe.mse.results.dataset import as_history
from fishframe.mse.results.performance import with_performance
from fishframe.mse.tasks import CHUNK, Part

_STORED_APART = ("scenario", "procedure", "stock", "management_area")
"""Each label on these axes is stored apart, so that reading one reads nothing of the others."""
_CACHE_BYTES = 2**21
_TYPE_BY_KIND = {"b": bool, "U": str, "O": str}
"""The kinds of value that netCDF stores in another form, and what they are read back as."""


def write_results(
    path: Path,
    template: xr.Dataset,
    parts: Sequence[Part],
    read: Callable[[Part], Record],
    keys: Keys,
    metrics: Sequence[Metric],
) -> None:
    """Write the parts of a run, which `read` gives one at a time.

    `template` is the results or, if they are large, their first replicate with blank metrics.
    """
    replicates = max(part.replicates.stop for part in parts)
    with hdf5_target(path) as file:
        with h5netcdf.File(file, "w") as netcdf:
            _lay_out(netcdf, template, replicates)
        index = _write_parts(file, template, parts, read, keys)
        with h5netcdf.File(file, "r+") as netcdf:
            if template.sizes["replicate"] < replicates:
                _add_metrics(netcdf, metrics, file)
            _write_index(netcdf, index)


def _lay_out(netcdf: Any, template: xr.Dataset, replicates: int) -> None:
    """Create every variable, and fill those that do not come in parts."""
    sizes = dict(template.sizes) | {"replicate": replicates}
    has_metrics = template.sizes["replicate"] == replicates
    netcdf.dimensions = sizes
    netcdf.attrs.update(template.attrs)
    # The labels of the axes come first. Labels that came later would have to be attached again to each variable.
    for name in sorted(template.variables, key=lambda name: name not in template.dims):
        variable = template.variables[name]
        options: dict[str, Any] = {}
        if name == "replicate":
            options["data"] = np.arange(replicates)
        elif "replicate" not in variable.dims or ("metric" in variable.dims and has_metrics):
            options["data"] = _encoded(variable.values)
        elif variable.size:
            options = _storage_in_chunks(variable.dims, sizes)
        stored = _create_variable(netcdf, name, variable, options)
        if name in template.data_vars:
            coordinates = [str(label) for label in template[name].coords if label not in variable.dims]
            if coordinates:
                stored.attrs["coordinates"] = " ".join(coordinates)


def _storage_in_chunks(dims: Sequence[Hashable], sizes: dict[Hashable, int]) -> dict[str, Any]:
    chunk_sizes = sizes | dict.fromkeys(_STORED_APART, 1) | {"replicate": min(CHUNK, sizes["replicate"])}
    options: dict[str, Any] = {"chunks": tuple(chunk_sizes[dim] for dim in dims)}
    # Only the arrays by fleet or age are mostly zeros, gaps and repeats. Compressing the rest would save little.
    if "fleet" in dims or "observed_age" in dims:
        options |= {"compression": "gzip", "compression_opts": 1}
    return options


def _create_variable(netcdf: Any, name: Hashable, variable: xr.Variable, options: Mapping[str, Any]) -> Any:  # type: ignore[type-arg, unused-ignore]
    """Create it as xarray would, so that xarray reads it back with the same type."""
    kind = variable.dtype.kind
    dtype: Any = variable.dtype
    attributes = dict(variable.attrs)
    if kind in "UO":
        dtype = h5py.string_dtype()
    elif kind == "b":
        dtype = np.int8
        attributes["dtype"] = "bool"
    missing = variable.dtype.type("nan") if kind == "f" else None
    stored = netcdf.create_variable(name, variable.dims, dtype, fillvalue=missing, **options)
    stored.attrs.update(attributes)
    return stored


def _write_parts(
    file: Hdf5Target, template: xr.Dataset, parts: Sequence[Part], read: Callable[[Part], Record], keys: Keys
) -> dict[str, Any]:
    """Fill the variables that come in parts, and return the index."""
    scenarios = template["scenario"].values.tolist()
    procedures = template["procedure"].values.tolist()
    index: dict[str, Any] = {}
    with h5py.File(file, "r+", rdcc_nbytes=_CACHE_BYTES) as hdf:
        stored = {name: hdf[name] for name in template.data_vars}
        for part in parts:
            record = read(part)
            position = [scenarios.index(part.scenario)]
            if part.procedure is None:
                record = as_history(record)
            else:
                position.append(procedures.index(part.procedure))
            for name, (dims, values) in record.items():
                if not _holds_labels(name, dims):
                    stored[name][_selection(position, dims, part.replicates)] = _encoded(values)
            key = keys[part.scenario, part.procedure]
            if key not in index:
                variables = {name: (dims, values.dtype.kind) for name, (dims, values) in record.items()}
                index[key] = {"at": position, "variables": variables, "checksums": {}}
            index[key]["checksums"][_span(part)] = _checksum(record)
            file.raise_any_error()
    return index


def _add_metrics(netcdf: Any, metrics: Sequence[Metric], file: Hdf5Target) -> None:
    """Work out the metrics from the file, for one procedure in one scenario at a time."""
    results = xr.open_dataset(xr.backends.H5NetCDFStore(netcdf))
    score_names = [name for name in ("performance", "area_performance") if name in results]
    results = results.drop_dims("metric")
    for scenario, procedure in np.ndindex(results.sizes["scenario"], results.sizes["procedure"]):
        selected = results.isel(scenario=slice(scenario, scenario + 1), procedure=slice(procedure, procedure + 1))
        scored = with_performance(selected, metrics)
        for name in score_names:
            netcdf[name][scenario, procedure] = scored[name].values[0, 0]
        file.raise_any_error()


def _write_index(netcdf: Any, index: Mapping[str, Any]) -> None:
    text = json.dumps({"format_version": FORMAT_VERSION, "parts": index})
    content = np.frombuffer(text.encode(), np.uint8)
    group = netcdf.create_group("resume")
    group.dimensions = {"byte": len(content)}
    group.create_variable("parts", ("byte",), data=content)


class EarlierResults:
    """The parts of a results.nc. A file that is absent, damaged or from another program simply has none."""

    def __init__(self, path: Path, keys: Keys) -> None:
        self._keys = keys
        self._file: Any = None
        self._variables: dict[str, Any] = {}
        self._index: Mapping[str, Any] = {}
        self.version = ""
        """That of the fishframe which wrote the file."""
        with suppress(Exception):  # damage can show as almost any error
            self._file = h5py.File(path, "r", rdcc_nbytes=_CACHE_BYTES)
            self.version = str(self._file.attrs["fishframe_version"])
            resume = json.loads(self._file["resume/parts"][:].tobytes())
            if resume["format_version"] == FORMAT_VERSION and self.version != CORRECTED_RELEASE:
                self._index = resume["parts"]

    def read(self, part: Part) -> Record | None:
        """A part, or None if the file does not have it under its present key, or if it fails its checksum."""
        try:
            entry = self._index[self._keys[part.scenario, part.procedure]]
            checksum = entry["checksums"][_span(part)]
            record = self._record(entry, part.replicates)
        except (OSError, LookupError, ValueError, TypeError, RuntimeError):
            return None
        return record if _checksum(record) == checksum else None

    def close(self) -> None:
        if self._file is not None:
            self._file.close()

    def _record(self, entry: Mapping[str, Any], replicates: range) -> Record:
        record: Record = {}
        for name, (dims, kind) in entry["variables"].items():
            position = [] if _holds_labels(name, dims) else entry["at"]
            values = np.asarray(self._variable(name)[_selection(position, dims, replicates)])
            record[name] = tuple(dims), values.astype(_TYPE_BY_KIND.get(kind, values.dtype))
        return record

    def _variable(self, name: str) -> Any:
        if name not in self._variables:
            variable = self._file[name]
            self._variables[name] = variable.asstr() if variable.dtype.hasobject else variable
        return self._variables[name]


def _holds_labels(name: str, dims: Sequence[str]) -> bool:
    """Whether a variable is the labels of an axis, which are stored once for all the parts."""
    return tuple(dims) == (name,)


def _selection(position: Sequence[int], dims: Sequence[str], replicates: range) -> tuple[int | slice, ...]:
    """Where a part lies in a variable of the file. `position` is along the scenarios and the procedures."""
    slices = [slice(replicates.start, replicates.stop) if dim == "replicate" else slice(None) for dim in dims]
    return (*position, *slices)


def _encoded(values: np.ndarray) -> np.ndarray:
    if values.dtype.kind == "U":
        return values.astype(object)
    if values.dtype.kind == "b":
        return values.astype(np.int8)
    return values


def _span(part: Part) -> str:
    return f"{part.replicates.start}-{part.replicates.stop}"


def _checksum(record: Record) -> int:
    checksum = 0
    for _, values in record.values():
        is_text = values.dtype.kind in "UO"
        content = json.dumps(values.tolist()).encode() if is_text else values.tobytes()
        checksum = zlib.crc32(content, checksum)
    return checksum
