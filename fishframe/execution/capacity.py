"""Whether a study fits in memory and on disk."""

import importlib
import re
import shutil
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

from fishframe.base.errors import InputError
from fishframe.components.operating_model import Record
from fishframe.mse.study.study import Case
from fishframe.mse.tasks import Part, fits_a_model, run_task

_MOST_IN_A_CELL = 4000
"""Bytes for one stock in one year of one replicate, with some hundreds of fleets. Tropical tuna takes 230."""
_WORKING = 400e6
"""Bytes that a chunk takes while it is simulated."""
_SHRUNK = 0.6
"""What compression leaves of the arrays by fleet, at most."""


class Capacity:
    """Measures a replicate, but only if the study is large enough for that to matter."""

    def __init__(self, cases: Mapping[str, Case], folder: Path | None) -> None:
        self._scenario, self._case = next(iter(cases.items()))
        self._scenarios, self._folder, self._records = len(cases), folder, dict[bool, Record]()
        study, outline = self._case.study, self._case.outline
        self._count, self._procedures = study.replicates, len(study.procedures)
        years = len(outline.history) + self._procedures * study.years
        self._at_most = _MOST_IN_A_CELL * len(outline.stocks) * years * len(cases) * self._count

    def require_memory(self) -> None:
        if self._at_most < (free := free_memory()) - _WORKING or self._at_most < _WORKING:
            return
        # With a folder, the metrics and the report hold a few variables of one procedure in one scenario at a time.
        on_disk = 0.6 * max(self._bytes(history=True), self._bytes(history=False))
        each = on_disk if self._folder else 1.1 * self._in_all(1.0)
        if (needed := _WORKING + each * self._count) > free:
            remedy = f"Run at most {_round(max(free - _WORKING, 0) / each)} replicates"
            if not self._folder and _WORKING + on_disk * self._count < free:
                remedy += ", or give it a folder with out=, where the results stay on disk"
            raise InputError(f"{self._needs(needed)} of memory, and {amount(free)} is free. {remedy}.", "replicates")

    def require_disk(self, missing: Collection[Part] | None = None, spare: int = 0) -> None:
        """For results.nc and the checkpoints of the `missing` parts. With None, for results.nc alone.

        `spare` bytes are about to be freed.
        """
        if self._folder is None:
            return
        nearest = next(one for one in (self._folder, *self._folder.absolute().parents) if one.exists())
        free = shutil.disk_usage(nearest).free + spare
        if 2 * self._at_most < free:
            return
        stored, whole = self._in_all(_SHRUNK), self._in_all(_SHRUNK) + self._in_all(1.0)
        sizes = {history: self._bytes(history) for history in (True, False)}
        to_come = sum(len(part.replicates) * sizes[part.procedure is None] for part in missing or ())
        if stored * self._count + to_come > free:
            needed = whole * self._count if missing is None else stored * self._count + to_come
            remedy = f"Run at most {_round(free / whole)} replicates or fewer procedures, or use another disk (--out)."
            raise InputError(f"{self._needs(needed)} of disk, and {amount(free)} is free. {remedy}", "replicates")

    def _needs(self, size: float) -> str:
        counts = {"replicate": self._count, "procedure": self._procedures, "scenario": self._scenarios}
        words = [f"{count:,} {noun}{'s' * (count > 1)}" for noun, count in counts.items()]
        return "{} of {} in {} need about {}".format(*words, amount(size))

    def _in_all(self, by_fleet: float) -> float:
        """Bytes a replicate."""
        metrics = 8 * len(self._case.study.metrics) * len(self._case.outline.stocks)
        return self._scenarios * (
            self._bytes(True, by_fleet) + self._procedures * (self._bytes(False, by_fleet) + metrics)
        )

    def _bytes(self, history: bool, by_fleet: float = 1.0) -> float:
        if not self._records:
            quickest = min(self._case.study.procedures, key=lambda name: fits_a_model(self._case, name))
            records, mistake = run_task(
                self._case, tuple(Part(self._scenario, one, range(1)) for one in (None, quickest))
            )
            if mistake:
                raise mistake
            self._records = {part.procedure is None: record for part, record in records.items()}
        variables = [(dims, values) for dims, values in self._records[history].values() if "replicate" in dims]
        return sum(values.nbytes * (by_fleet if "fleet" in dims else 1) for dims, values in variables)


def free_memory() -> float:
    """Bytes, within the limit of a container or a batch job. Infinite if the system does not say."""
    found = [float("inf")]
    try:
        found += [
            1024 * int(kb) for kb in re.findall(r"MemAvailable: *(\d+)", Path("/proc/meminfo").read_text("utf-8"))
        ]
    except OSError:
        with suppress(ImportError):
            found.append(importlib.import_module("psutil").virtual_memory().available)
    with suppress(OSError):
        for controller, group in re.findall(
            r"^\d+:(memory|):/(.*)$", Path("/proc/self/cgroup").read_text("utf-8"), re.MULTILINE
        ):
            for level in (Path(group), *Path(group).parents):
                with suppress(OSError, ValueError):
                    name = "memory.limit_in_bytes" if controller else "memory.max"
                    found.append(int(Path("/sys/fs/cgroup", controller, level, name).read_text("utf-8")))
    return min(found)


def amount(size: float) -> str:
    unit, name = next((pair for pair in ((1e12, "TB"), (1e9, "GB")) if size >= pair[0]), (1e6, "MB"))
    return f"{size / unit:,.{int(size < 10 * unit)}f} {name}"


def _round(count: float) -> str:
    """Down, to two figures."""
    step = 10 ** max(len(str(int(count))) - 2, 0)
    return f"{int(count) // step * step:,}"
