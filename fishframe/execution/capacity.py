"""Whether a study fits in memory and on disk."""

import importlib
import math
import re
import shutil
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from pathlib import Path

from fishframe.base.errors import InputError
from fishframe.base.options import option
from fishframe.base.wording import counted
from fishframe.components.operating_model import Record
from fishframe.mse.study.case import Case
from fishframe.mse.tasks import Part, fits_a_model, run_task

_MOST_IN_A_CELL = 4000
"""Bytes for one stock in one year of one replicate, with some hundreds of fleets. Tropical tuna takes 230."""
_WORKING = 400e6
"""Bytes that a chunk takes while it is simulated."""
_COMPRESSED = 0.6
"""The share of the arrays by fleet that is left after compression, at most."""
_READ_AT_ONCE = 0.6
"""The share of one procedure's results in one scenario that the metrics and the report read from disk at a time."""
_OVERHEAD = 1.1
"""The memory that results take while they are gathered, as a multiple of their size."""
_BYTES_IN_A_NUMBER = 8


class Capacity:
    """Refuses a study that is too large. It measures one replicate, but only if the study may be that large."""

    def __init__(self, cases: Mapping[str, Case], folder: Path | None) -> None:
        self._scenario, self._case = next(iter(cases.items()))
        self._folder = folder
        self._scenarios = len(cases)
        self._replicates = self._case.study.replicates
        self._procedures = len(self._case.study.procedures)
        outline = self._case.outline
        years = len(outline.history) + self._procedures * self._case.study.years
        self._upper_bound = _MOST_IN_A_CELL * len(outline.stocks) * years * self._scenarios * self._replicates

    def require_memory(self) -> None:
        free = free_memory()
        if self._upper_bound < max(free - _WORKING, _WORKING):
            return
        # These are bytes for each replicate.
        with_folder = _READ_AT_ONCE * max(_size(record) for record in self._sample)
        per_replicate = with_folder if self._folder else _OVERHEAD * self.bytes_a_replicate()
        needed = _WORKING + per_replicate * self._replicates
        if needed <= free:
            return
        remedy = f"Run at most {_two_figures(max(free - _WORKING, 0) / per_replicate)} replicates"
        if not self._folder and _WORKING + with_folder * self._replicates < free:
            remedy += ", or give it a folder with out=, where the results stay on disk"
        raise InputError(f"{self._need(needed)} of memory, and {amount(free)} is free. {remedy}.", "replicates")

    def require_disk(self, missing: Collection[Part] | None = None, spare: int = 0) -> None:
        """Require room for results.nc, and for the checkpoints of the `missing` parts if those are known yet.

        `spare` bytes are about to be freed.
        """
        if self._folder is None:
            return
        existing = next(folder for folder in (self._folder, *self._folder.absolute().parents) if folder.exists())
        free = shutil.disk_usage(existing).free + spare
        if 2 * self._upper_bound < free:  # once as checkpoints, and once in results.nc
            return
        in_results = self.bytes_a_replicate(_COMPRESSED)
        needed = in_results * self._replicates + self._checkpoint_bytes(missing or ())
        if needed <= free:
            return
        with_checkpoints = in_results + self.bytes_a_replicate()
        if missing is None:
            needed = with_checkpoints * self._replicates
        most = _two_figures(free / with_checkpoints)
        remedy = f"Run at most {most} replicates or fewer procedures, or use another disk ({option('out')})."
        raise InputError(f"{self._need(needed)} of disk, and {amount(free)} is free. {remedy}", "replicates")

    def bytes_a_replicate(self, share_by_fleet: float = 1.0) -> float:
        """The size of one replicate of all the results, if this share is left of the arrays by fleet."""
        history, projection = self._sample
        metrics = _BYTES_IN_A_NUMBER * len(self._case.study.metrics) * len(self._case.outline.stocks)
        procedure = _size(projection, share_by_fleet) + metrics
        return self._scenarios * (_size(history, share_by_fleet) + self._procedures * procedure)

    def _checkpoint_bytes(self, parts: Collection[Part]) -> float:
        history, projection = (_size(record) for record in self._sample)
        return sum(len(part.replicates) * (history if part.procedure is None else projection) for part in parts)

    @cached_property
    def _sample(self) -> tuple[Record, Record]:
        """One replicate of history, and one of the quickest procedure."""
        quickest = min(self._case.study.procedures, key=lambda name: fits_a_model(self._case, name))
        history = Part(self._scenario, None, range(1))
        projection = Part(self._scenario, quickest, range(1))
        records, mistake = run_task(self._case, (history, projection))
        if mistake:
            raise mistake
        return records[history], records[projection]

    def _need(self, size: float) -> str:
        return (
            f"{counted(self._replicates, 'replicate')} of {counted(self._procedures, 'procedure')} "
            f"in {counted(self._scenarios, 'scenario')} need about {amount(size)}"
        )


def _size(record: Record, share_by_fleet: float = 1.0) -> float:
    """The bytes in those arrays of a record that grow with the replicates."""
    size = 0.0
    for dims, values in record.values():
        if "replicate" in dims:
            size += values.nbytes * (share_by_fleet if "fleet" in dims else 1)
    return size


def free_memory() -> float:
    """The free bytes, within the limit of a container or a batch job. It is infinite if the system does not say."""
    return min([_available_memory(), *_control_group_limits()])


def _available_memory() -> float:
    try:
        kilobytes = re.search(r"MemAvailable: *(\d+)", Path("/proc/meminfo").read_text("utf-8"))
    except OSError:  # this is not Linux
        try:
            return float(importlib.import_module("psutil").virtual_memory().available)
        except ImportError:
            return math.inf
    return 1024 * int(kilobytes[1]) if kilobytes else math.inf


def _control_group_limits() -> Iterator[int]:
    """The limits in bytes that Linux sets for this process's control group, and for each group above it."""
    try:
        groups = Path("/proc/self/cgroup").read_text("utf-8")
    except OSError:
        return
    for controller, group in re.findall(r"^\d+:(memory|):/(.*)$", groups, re.MULTILINE):
        file_name = "memory.limit_in_bytes" if controller else "memory.max"  # versions 1 and 2 of control groups
        for level in (Path(group), *Path(group).parents):
            try:
                yield int(Path("/sys/fs/cgroup", controller, level, file_name).read_text("utf-8"))
            except (OSError, ValueError):  # this level has no limit
                continue


def amount(size: float) -> str:
    """A number of bytes as text, such as "2.0 GB" or "350 MB"."""
    if size >= 1e12:
        number, unit = size / 1e12, "TB"
    elif size >= 1e9:
        number, unit = size / 1e9, "GB"
    else:
        number, unit = size / 1e6, "MB"
    decimals = 1 if number < 10 else 0
    return f"{number:,.{decimals}f} {unit}"


def _two_figures(count: float) -> str:
    """A count, rounded down to two significant figures."""
    whole = int(count)
    step = 10 ** max(len(str(whole)) - 2, 0)
    return f"{whole // step * step:,}"
