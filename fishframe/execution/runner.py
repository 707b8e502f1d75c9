"""Simulating a study: here or on a cluster, into memory or into a folder that may hold some of it already."""

import sys
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import closing
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import xarray as xr

from fishframe.base.parallel import progress_bar
from fishframe.components.metric import Metric
from fishframe.components.operating_model import Record
from fishframe.execution import cluster
from fishframe.execution import pool as crew
from fishframe.execution import transfer as parcels
from fishframe.execution.cache_key import Fingerprinter
from fishframe.execution.capacity import Capacity, amount
from fishframe.execution.worker import Work
from fishframe.io import checkpoints, results_file
from fishframe.io.checkpoints import Checkpoints
from fishframe.io.output_folder import left_over
from fishframe.io.results_file import FILE_NAME, with_provenance
from fishframe.io.results_stream import EarlierResults, write_results
from fishframe.mse.results.dataset import gather
from fishframe.mse.results.performance import with_performance
from fishframe.mse.study.study import Case, Study
from fishframe.mse.tasks import Part, TaskResult, as_finished, parts_of, run_chunks, tasks_for
from fishframe.registry.discovery import find

_NOT_SIMULATED = {"name", "title", "description", "replicates", "b_limit", "metrics", "procedures", "scenarios"}
"""The settings of a study that no replicate's numbers depend on."""


class Simulator:
    """Refuses a study that is too large as it is made, before anything is written."""

    def __init__(
        self,
        study: Study,
        cases: Mapping[str, Case],
        folder: Path | None,
        study_file: Path | None,
        clustered: bool,
        progress: bool,
    ) -> None:
        self._study, self._cases, self._progress = study, cases, progress
        self._capacity = Capacity(cases, folder)
        self._capacity.require_disk(spare=left_over(folder) if folder else 0)
        self._capacity.require_memory()
        self._parts = parts_of(cases)
        self._ignored = [path for path in (folder, folder and folder / checkpoints.FOLDER_NAME, study_file) if path]
        self._seen = Fingerprinter(self._ignored, read_inputs=folder is not None or clustered)

    def in_memory(self, workers: int | None, client: Any) -> xr.Dataset:
        with closing(self._outcomes(self._parts, None, workers, client)) as outcomes:
            return self._gathered(item for outcome in outcomes for item in outcome.records.items())

    def into_file(self, folder: Path, path: Path, workers: int | None, client: Any) -> xr.Dataset | None:
        """Do what `folder` lacks, and write all the results to `path`. Gives them too, unless they are large."""
        saved = self._checkpoints(folder)
        with closing(EarlierResults(folder / FILE_NAME, saved.keys)) as earlier:

            def read(part: Part) -> Record:
                if (record := saved.read(part) or earlier.read(part)) is None:
                    raise OSError(f"a checkpoint in {saved.folder} was removed or damaged during the run")
                return record

            missing = [part for part in self._parts if not (saved.read(part) or earlier.read(part))]
            self._capacity.require_disk(missing)
            if done := (total := _count(self._parts)) - _count(missing):
                self._tell(f"{done:,} of {total:,} simulations are in {folder} already, and are not run again.")
            for count, _ in enumerate(self._outcomes(missing, saved, workers, client)):
                if not count:
                    _warm_up()
            results = self._first_replicate(read)
            each = sum(variable.nbytes for variable in results.variables.values() if "replicate" in variable.dims)
            if small := each * self._study.replicates <= results_file.LARGE or self._study.replicates == 1:
                results = self._gathered((part, read(part)) for part in self._parts)
            else:
                results = with_provenance(results, self._study, self._cases)
            write_results(path, results, self._parts, read, saved.keys, self._metrics)
        return results if small else None

    def clear_checkpoints(self, folder: Path) -> None:
        saved = self._checkpoints(folder)
        if left := saved.clear(self._parts):
            self._tell(f"{saved.folder} still holds {amount(left)} of an unfinished run. Delete it if that is over.")

    def _checkpoints(self, folder: Path) -> Checkpoints:
        return Checkpoints(folder.absolute() / checkpoints.FOLDER_NAME, self._keys)

    @property
    def _metrics(self) -> list[Metric]:
        return [find("metric", symbol) for symbol in self._study.metrics]

    @cached_property
    def _keys(self) -> checkpoints.Keys:
        keys: dict[tuple[str, str | None], str] = {}
        for scenario, case in self._cases.items():
            settings = attrs.asdict(case.study, recurse=False, filter=lambda field, _: field.name not in _NOT_SIMULATED)
            keys[scenario, None] = shared = self._seen((checkpoints.FORMAT_VERSION, scenario, settings))
            for name, procedure in case.study.procedures.items():
                keys[scenario, name] = self._seen((shared, name, attrs.evolve(procedure, description="")))
        return keys

    def _outcomes(
        self, parts: Sequence[Part], saved: Checkpoints | None, workers: int | None, client: Any
    ) -> Generator[TaskResult, None, None]:
        tasks, work = tasks_for(self._cases, parts), Work(self._cases, saved if client is None else None)

        def pack() -> bytes:
            _ = self._keys  # in making them, the code and the files are met
            seen = self._seen
            if client is None and (changed := sorted(seen.edited - seen.own_modules)):
                raise ImportError(f"{changed[0]} has changed since it was imported. Start Python again.")
            # A process on this machine imports the user's modules, unless that would give it other code than ours.
            return parcels.packed(work, seen.own_modules if client is not None or seen.edited else ())

        outcomes: Any
        if client is None:
            outcomes = crew.share_out(work, pack, tasks, workers)
        else:
            parcel = pack()
            outcomes = cluster.share_out(
                client, parcels.requirements(self._seen, self._ignored), parcel, tasks, self._tell
            )
        with closing(outcomes), progress_bar(_count(parts), "simulations", self._progress and bool(parts)) as advance:
            for outcome in outcomes:
                if saved and client is not None:
                    for part, record in outcome.records.items():
                        saved.write(part, record)
                if outcome.mistake:
                    raise outcome.mistake
                advance(_count(outcome.records))
                yield outcome

    def _gathered(self, records: Iterable[tuple[Part, Record]]) -> xr.Dataset:
        results = gather(self._study, self._cases, (as_finished(*item) for item in records))
        return with_provenance(with_performance(results, self._metrics), self._study, self._cases)

    def _first_replicate(self, read: Callable[[Part], Record]) -> xr.Dataset:
        """With every variable and label of the results, but with blank metrics."""

        def first(part: Part) -> Record:
            return {
                name: (dims, np.take(values, [0], dims.index("replicate")) if "replicate" in dims else values)
                for name, (dims, values) in read(part).items()
            }

        firsts = (part for part in self._parts if not part.replicates.start)
        chunks = (as_finished(part._replace(replicates=range(1)), first(part)) for part in firsts)
        results = gather(attrs.evolve(self._study, replicates=1), self._cases, chunks)
        return with_performance(results, self._metrics, blank=True)

    def _tell(self, news: str) -> None:
        if self._progress:
            print(news, file=sys.stderr)


def simulate(study: Study, cases: Mapping[str, Case], workers: int | None, progress: bool) -> xr.Dataset:
    """The results in memory, without metrics. This is for a projection, which is neither stored nor scored."""
    return gather(study, cases, run_chunks(cases, workers, progress))


def _count(parts: Iterable[Part]) -> int:
    return sum(len(part.replicates) for part in parts if part.procedure is not None)


def _warm_up() -> None:
    """Do the slow imports that the files and the report need while the workers are busy, and not after."""
    import_module("fishframe.report.drawing")
    xr.Dataset(coords={"replicate": [0]})  # its first one imports dask, if that is installed
