"""Writing results.nc part by part, and reading those parts back for a later run.

The group `resume` lists each part's key, variables and checksum, as JSON. Readers of the results do not see it.
"""

import json
import os
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np
import xarray as xr

from fishframe.components.metric import Metric
from fishframe.components.operating_model import Record
from fishframe.io.checkpoints import FORMAT_VERSION, Keys
from fishframe.mse.results.dataset import as_history
from fishframe.mse.results.performance import with_performance
from fishframe.mse.tasks import CHUNK, Part

_APART = ("scenario", "procedure", "stock", "management_area")
"""Each of these is stored apart, so that reading one reads nothing of the others."""
_CACHE = 2**21


def write_results(
    path: Path,
    outline: xr.Dataset,
    parts: Sequence[Part],
    read: Callable[[Part], Record],
    keys: Keys,
    metrics: Sequence[Metric],
) -> None:
    """`outline` is the results or, if they are large, their first replicate with blank metrics. `read` gives a part."""
    scenarios, procedures = (outline[dim].values.tolist() for dim in ("scenario", "procedure"))
    replicates = max(part.replicates.stop for part in parts)
    with _writing(path) as (file, check):
        with h5netcdf.File(file, "w") as netcdf:
            _lay_out(netcdf, outline, replicates)
        listed: dict[str, Any] = {}
        with h5py.File(file, "r+", rdcc_nbytes=_CACHE) as hdf:
            opened = {name: hdf[name] for name in outline.data_vars}
            for part in parts:
                record = read(part) if part.procedure is not None else as_history(read(part))
                at = [scenarios.index(part.scenario)] + (
                    [] if part.procedure is None else [procedures.index(part.procedure)]
                )
                for name, (dims, values) in record.items():
                    if dims != (name,):
                        opened[name][_place(at, dims, part.replicates)] = _encoded(values)
                variables = {name: (dims, values.dtype.kind) for name, (dims, values) in record.items()}
                entry = listed.setdefault(keys[part[:2]], {"at": at, "variables": variables, "checksums": {}})
                entry["checksums"][_span(part)] = _checksum(record)
                check()
        with h5netcdf.File(file, "r+") as netcdf:
            if outline.sizes["replicate"] < replicates:
                _add_metrics(netcdf, metrics)
            text = np.frombuffer(json.dumps({"format_version": FORMAT_VERSION, "parts": listed}).encode(), np.uint8)
            group = netcdf.create_group("resume")
            group.dimensions = {"byte": len(text)}
            group.create_variable("parts", ("byte",), data=text)


def _lay_out(netcdf: Any, outline: xr.Dataset, replicates: int) -> None:
    sizes = dict(outline.sizes) | {"replicate": replicates}
    netcdf.dimensions = sizes
    netcdf.attrs.update(outline.attrs)
    for name, variable in outline.variables.items():
        dims, kind, options = variable.dims, variable.dtype.kind, dict[str, Any]()
        if name == "replicate":
            options["data"] = np.arange(replicates)
        elif "replicate" not in dims or ("metric" in dims and outline.sizes["replicate"] == replicates):
            options["data"] = _encoded(variable.values)
        elif variable.size:
            chunk = sizes | dict.fromkeys(_APART, 1) | {"replicate": min(CHUNK, replicates)}
            options["chunks"] = tuple(chunk[dim] for dim in dims)
            # Only the arrays by fleet are mostly zeros and repeats; compressing the rest takes long and saves little.
            options |= {"compression": "gzip", "compression_opts": 1} if "fleet" in dims else {}
        dtype = h5py.string_dtype() if kind in "UO" else np.int8 if kind == "b" else variable.dtype
        fill = variable.dtype.type("nan") if kind == "f" else None
        made = netcdf.create_variable(name, dims, dtype, fillvalue=fill, **options)
        made.attrs.update(variable.attrs | ({"dtype": "bool"} if kind == "b" else {}))
        if name in outline.data_vars and (labels := [str(one) for one in outline[name].coords if one not in dims]):
            made.attrs["coordinates"] = " ".join(labels)


def _add_metrics(netcdf: Any, metrics: Sequence[Metric]) -> None:
    results = xr.open_dataset(xr.backends.H5NetCDFStore(netcdf))
    scores = [name for name in ("performance", "area_performance") if name in results]
    results = results.drop_dims("metric")
    for s, p in np.ndindex(results.sizes["scenario"], results.sizes["procedure"]):
        scored = with_performance(results.isel(scenario=slice(s, s + 1), procedure=slice(p, p + 1)), metrics)
        for name in scores:
            netcdf[name][s, p] = scored[name].values[0, 0]


class _Forgiving:
    """A file whose failed writes are noted and passed over, since HDF5 cannot close a file after one."""

    def __init__(self, file: Any) -> None:
        self._file, self.error = file, list[OSError]()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._file, name)

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        try:
            while rest and not self.error:
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            self.error.append(error)
        return len(data)

    def truncate(self, size: int) -> int:
        try:
            self._file.truncate(size)
        except OSError as error:
            self.error.append(error)
        return size


@contextmanager
def _writing(path: Path) -> Iterator[tuple[Any, Callable[[], None]]]:
    with path.open("w+b", buffering=0) as raw:
        file = _Forgiving(raw)

        def check() -> None:
            if file.error:
                raise file.error[0] from None

        try:
            yield file, check
        finally:
            check()
        os.fsync(raw.fileno())  # the checkpoints are about to go


class EarlierResults:
    """The parts of a results.nc. One that is absent, damaged or from another program simply has none."""

    def __init__(self, path: Path, keys: Keys) -> None:
        self._keys, self._file, self._opened = keys, None, dict[str, Any]()
        self._listed: Mapping[str, Any] = {}
        with suppress(Exception):
            self._file = h5py.File(path, "r", rdcc_nbytes=_CACHE)
            found = json.loads(self._file["resume/parts"][:].tobytes())
            self._listed = found["parts"] if found["format_version"] == FORMAT_VERSION else {}

    def read(self, part: Part) -> Record | None:
        with suppress(OSError, LookupError, ValueError, TypeError, RuntimeError):
            entry = self._listed[self._keys[part[:2]]]
            checksum, record = entry["checksums"][_span(part)], {}
            for name, (dims, kind) in entry["variables"].items():
                values = self._variable(name)[_place([] if dims == [name] else entry["at"], dims, part.replicates)]
                record[name] = (
                    tuple(dims),
                    np.asarray(values).astype({"b": bool, "U": str, "O": str}.get(kind, values.dtype)),
                )
            return record if _checksum(record) == checksum else None
        return None

    def _variable(self, name: str) -> Any:
        if name not in self._opened and self._file is not None:
            found = self._file[name]
            self._opened[name] = found.asstr() if found.dtype.hasobject else found
        return self._opened[name]

    def close(self) -> None:
        if self._file is not None:
            self._file.close()


def _place(at: Sequence[int], dims: Sequence[str], replicates: range) -> tuple[int | slice, ...]:
    return *at, *(slice(replicates.start, replicates.stop) if dim == "replicate" else slice(None) for dim in dims)


def _encoded(values: np.ndarray) -> np.ndarray:
    kind = values.dtype.kind
    return values.astype(object) if kind == "U" else values.astype(np.int8) if kind == "b" else values


def _span(part: Part) -> str:
    return f"{part.replicates.start}-{part.replicates.stop}"


def _checksum(record: Record) -> int:
    checksum = 0
    for _, values in record.values():
        data = json.dumps(values.tolist()).encode() if values.dtype.kind in "UO" else values.tobytes()
        checksum = zlib.crc32(data, checksum)
    return checksum
