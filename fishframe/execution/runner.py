"""Simulating a study: here or on a cluster, into memory or into a folder that may hold some of it already."""

import warnings
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import closing
from functools import cached_property
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import xarray as xr

from fishframe.base.errors import ResultWarning
from fishframe.base.parallel import progress_bar, tell
from fishframe.components.metric import Metric
from fishframe.components.operating_model import Record
from fishframe.execution.cache_key import Key, KeyMaker
from fishframe.execution.capacity import Capacity, amount
from fishframe.execution.dependencies import Dependencies
from fishframe.execution.pool import Pool
from fishframe.execution.worker import StudyWork
from fishframe.io import checkpoints, earlier_release, results_file
from fishframe.io.checkpoints import Checkpoints
from fishframe.io.output_folder import left_over
from fishframe.io.results_file import with_provenance
from fishframe.io.results_stream import EarlierResults, write_results
from fishframe.mse.results.dataset import gather
from fishframe.mse.results.performance import with_performance
from fishframe.mse.study.case import Case
from fishframe.mse.study.own_metrics import metric_called
from fishframe.mse.study.study import OF_JUDGING, Study
from fishframe.mse.tasks import Part, TaskResult, as_finished, parts_of, tasks_for

_NOT_SIMULATED = {"name", "title", "description", "replicates", "procedures", "scenarios", *OF_JUDGING}
"""The settings of a study that no replicate's numbers depend on."""


def keys_of(cases: Mapping[str, Case], dependencies: Dependencies) -> dict[tuple[str, str | None], Key]:
    """The key of each procedure in each scenario. With None for the procedure, it is the key of history."""
    maker = KeyMaker(dependencies)
    keys: dict[tuple[str, str | None], Key] = {}
    for scenario, case in cases.items():
        settings = attrs.asdict(case.study, recurse=False, filter=lambda field, _: field.name not in _NOT_SIMULATED)
        history_key = maker.key((checkpoints.FORMAT_VERSION, scenario, settings))
        keys[scenario, None] = history_key
        for name, procedure in case.study.procedures.items():
            key = maker.key((history_key.digest, name, attrs.evolve(procedure, description="")))
            keys[scenario, name] = Key(key.digest, history_key.why_afresh or key.why_afresh)
    return keys


class Simulator:
    """Runs a study. One that is too large is refused as this is made, before anything is written.

    `folder` is where the results will go, if anywhere, and `study_file` is where the study came from. A worker must
    build the models again, which took this process the `seconds_to_build`.
    """

    def __init__(
        self,
        study: Study,
        cases: Mapping[str, Case],
        folder: Path | None,
        study_file: Path | None,
        progress: bool,
        seconds_to_build: float = 0.0,
    ) -> None:
        self._study = study
        self._cases = cases
        self._progress = progress
        self._seconds_to_build = seconds_to_build
        self._capacity = Capacity(cases, folder)
        self._capacity.require_disk(spare=left_over(folder) if folder else 0)
        self._capacity.require_memory()
        self._parts = parts_of(cases)
        not_inputs = [] if folder is None else [folder, folder / checkpoints.FOLDER_NAME]
        if study_file is not None:
            not_inputs.append(study_file)
        self._dependencies = Dependencies(not_inputs)

    def in_memory(self, workers: int | None, client: Any) -> xr.Dataset:
        """Simulate all of the study, and store nothing."""
        if client is not None:
            keys_of(self._cases, self._dependencies)  # this finds the input files that the workers must have
        with closing(self._run(self._parts, None, workers, client)) as results:
            return self._gathered(part_and_record for result in results for part_and_record in result.records.items())

    def into_checkpoints(self, folder: Path, workers: int | None, client: Any, warm_up: Callable[[], None]) -> None:
        """Simulate and store the parts that the folder does not hold yet.

        `warm_up` is called after the first task. It does slow imports while the workers are busy, and not afterwards.
        """
        self._warn_of_work_done_afresh()
        with closing(_StoredParts(folder, self._digests)) as stored:
            if stored.has_work_of_corrected_release():
                warnings.warn(earlier_release.on_running_again(folder), ResultWarning, stacklevel=3)
            missing = [part for part in self._parts if stored.find(part) is None]
        self._capacity.require_disk(missing)
        total = _simulations_in(self._parts)
        done = total - _simulations_in(missing)
        if done:
            tell(f"{done:,} of {total:,} simulations are in {folder} already, and are not run again.", self._progress)
        with closing(self._run(missing, _checkpoints_in(folder, self._digests), workers, client)) as results:
            for count, _ in enumerate(results):
                if count == 0:
                    warm_up()
                    xr.Dataset(coords={"replicate": [0]})  # the first dataset imports dask, if that is installed

    def write_stored(self, folder: Path, path: Path) -> xr.Dataset | None:
        """Write all the parts that the folder holds to a results file. Returns the results, unless they are large."""
        with closing(_StoredParts(folder, self._digests)) as stored:
            first_replicate = self._first_replicate(stored.read)
            is_small = self._is_small(first_replicate)
            if is_small:
                results = self._gathered((part, stored.read(part)) for part in self._parts)
            else:
                results = with_provenance(first_replicate, self._study, self._cases)
            write_results(path, results, self._parts, stored.read, self._digests, self._metrics)
        return results if is_small else None

    def clear_checkpoints(self, folder: Path) -> None:
        stored = _checkpoints_in(folder, self._digests)
        bytes_left = stored.clear(self._parts)
        if bytes_left:
            news = f"{stored.folder} still holds {amount(bytes_left)} of an unfinished run. Delete it if that is over."
            tell(news, self._progress)

    def can_carry_on(self) -> bool:
        """Whether a later run could use the stored work of any procedure."""
        return any(procedure is not None and not key.why_afresh for (_, procedure), key in self._keys.items())

    @cached_property
    def _keys(self) -> dict[tuple[str, str | None], Key]:
        return keys_of(self._cases, self._dependencies)

    @property
    def _digests(self) -> checkpoints.Keys:
        return {names: key.digest for names, key in self._keys.items()}

    @property
    def _metrics(self) -> list[Metric]:
        return [metric_called(symbol) for symbol in self._study.metrics]

    def _warn_of_work_done_afresh(self) -> None:
        procedures_by_reason: dict[str, list[str]] = {}
        for (_, procedure), key in self._keys.items():
            if procedure is not None and key.why_afresh:
                procedures_by_reason.setdefault(key.why_afresh, []).append(procedure)
        for reason, procedures in procedures_by_reason.items():
            names = ", ".join(dict.fromkeys(procedures))
            message = f"{reason}. So these procedures are run afresh, and cannot carry on if they are stopped: {names}."
            warnings.warn(message, ResultWarning, stacklevel=2)

    def _run(
        self, parts: Sequence[Part], stored: Checkpoints | None, workers: int | None, client: Any
    ) -> Generator[TaskResult, None, None]:
        """The result of each task, as it finishes. A mistake is raised once its task's other parts are stored."""
        # A process on this machine writes its own checkpoints. A cluster's worker may not see the folder.
        work = StudyWork(self._cases, stored if client is None else None)
        tasks = tasks_for(self._cases, parts)
        with (
            Pool(workers, client, self._dependencies, self._progress, self._seconds_to_build) as pool,
            closing(pool.as_finished(work, tasks, work.prepare)) as finished,
            progress_bar(_simulations_in(parts), "simulations", self._progress and bool(parts)) as advance,
        ):
            for _, result in finished:
                if stored is not None and client is not None:
                    for part, record in result.records.items():
                        stored.write(part, record)
                if result.mistake:
                    raise result.mistake
                advance(_simulations_in(result.records))
                yield result

    def _gathered(self, records: Iterable[tuple[Part, Record]]) -> xr.Dataset:
        results = gather(self._study, self._cases, (as_finished(part, record) for part, record in records))
        return with_provenance(with_performance(results, self._metrics), self._study, self._cases)

    def _first_replicate(self, read: Callable[[Part], Record]) -> xr.Dataset:
        """The results of one replicate. They have every variable and label, but their metrics are blank."""
        chunks = (
            as_finished(Part(part.scenario, part.procedure, range(1)), _first_replicate_of(read(part)))
            for part in self._parts
            if part.replicates.start == 0
        )
        results = gather(attrs.evolve(self._study, replicates=1), self._cases, chunks)
        return with_performance(results, self._metrics, blank=True)

    def _is_small(self, first_replicate: xr.Dataset) -> bool:
        variables = first_replicate.variables.values()
        bytes_a_replicate = sum(variable.nbytes for variable in variables if "replicate" in variable.dims)
        return self._study.replicates == 1 or bytes_a_replicate * self._study.replicates <= results_file.LARGE


class _StoredParts:
    """The finished work in a folder: its checkpoints, and the results.nc of an earlier run."""

    def __init__(self, folder: Path, keys: checkpoints.Keys) -> None:
        self._checkpoints = _checkpoints_in(folder, keys)
        self._earlier = EarlierResults(folder / results_file.FILE_NAME, keys)

    def has_work_of_corrected_release(self) -> bool:
        """Such work is never found, because every key stands for the code that made it."""
        return self._earlier.version == earlier_release.CORRECTED_RELEASE or self._checkpoints.has_any_without_version()

    def find(self, part: Part) -> Record | None:
        return self._checkpoints.read(part) or self._earlier.read(part)

    def read(self, part: Part) -> Record:
        record = self.find(part)
        if record is None:
            raise OSError(f"a checkpoint in {self._checkpoints.folder} was removed or damaged during the run")
        return record

    def close(self) -> None:
        self._earlier.close()


def _checkpoints_in(folder: Path, keys: checkpoints.Keys) -> Checkpoints:
    return Checkpoints(folder.absolute() / checkpoints.FOLDER_NAME, keys)


def _first_replicate_of(record: Record) -> Record:
    first: Record = {}
    for name, (dims, values) in record.items():
        first[name] = dims, np.take(values, [0], dims.index("replicate")) if "replicate" in dims else values
    return first


def _simulations_in(parts: Iterable[Part]) -> int:
    """A simulation is one replicate of one procedure. History is not counted."""
    return sum(len(part.replicates) for part in parts if part.procedure is not None)
