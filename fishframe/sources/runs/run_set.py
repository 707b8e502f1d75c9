"""`RunSet`: the runs at or under a path, read and sorted into models and their projections."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from attrs import frozen

from fishframe.components.assessment import Assessment, files_of_run
from fishframe.sources.runs.catches import ProjectedCatches
from fishframe.sources.runs.find import find_bootstraps, find_r_files, find_runs, read_runs, reader_of, refusal
from fishframe.sources.runs.layout import Layout, arrange, as_replicates
from fishframe.sources.runs.r_files import read_r_runs
from fishframe.sources.table.read import is_status_table
from fishframe.tables.inputs.stamps import FileStamp, stamp_of

FileStamps = tuple[tuple[str, FileStamp], ...]
"""The paths and stamps of some files. It changes when any file does, or when a path has come to mean another file."""


@frozen(kw_only=True)
class OpeningOptions:
    skip_unreadable: bool = False
    as_bootstraps: bool = False
    """Whether the runs of a folder are draws of one model, and not the models of a grid."""
    objects: tuple[str, ...] = ()
    """The names of the objects that are meant, in R files."""
    workers: int | None = 1
    progress: bool = False


@frozen(kw_only=True, eq=False)
class RunSet:
    name: str
    options: OpeningOptions
    layout: Layout
    projected_catches: ProjectedCatches
    are_bootstraps: bool
    stamps: FileStamps
    """Of the runs' files, just before they were read."""
    objects: tuple[str, ...] = ()
    """The names that chose its runs, if they are objects in R files."""

    @property
    def label(self) -> str:
        """What a page calls it. One R file may hold many stocks."""
        return ", ".join([self.name, *self.objects])

    @property
    def models(self) -> dict[str, Assessment]:
        """One run of each model, which gives its history."""
        return self.layout.models

    @property
    def has_own_models(self) -> bool:
        """Whether all its assessments bring their own model."""
        return all(run.has_own_model for run in self.models.values())

    @property
    def is_one_fit(self) -> bool:
        """Whether it is a single assessment that brings its own model, of which a method may make new draws."""
        return len(self.models) == 1 and self.has_own_models and not next(iter(self.models.values())).has_posterior

    def notes(self, doubts: Sequence[str] = ()) -> list[str]:
        """What was left out and assumed in reading the folder, then `doubts`, and then each run's own notes."""
        left_out = [f"Left out: {error}" for error in self.layout.unreadable]
        of_the_runs = [note for run in self.models.values() for note in run.notes]
        return [*left_out, *self.layout.notes, *doubts, *of_the_runs]

    def summaries(self) -> list[dict[str, Any]]:
        return [{"model": model} | run.summary() for model, run in self.models.items()]


def real_path(source: str | Path) -> Path:
    """The absolute path, with links to folders followed. A link to a file keeps its name, which a reader goes by."""
    path = Path(source)
    return path.resolve() if path.is_dir() else path.parent.resolve() / path.name


def open_runs(source: str | Path, options: OpeningOptions) -> RunSet | None:
    """None if there is no run at or under the path."""
    path = Path(source)
    run_paths, are_bootstraps = _find(path, options.as_bootstraps)
    if run_paths:
        stamps = _stamps_of_runs(path, run_paths)
        runs = read_runs(path, run_paths, options.workers, options.progress)
    else:
        r_files = _r_files_to_read(path)
        stamps = stamps_of_files(path, r_files)
        runs = read_r_runs(path, r_files, options.objects)
        are_bootstraps = options.as_bootstraps and len(runs) > 1
    if not runs:
        return None
    if are_bootstraps:
        layout = as_replicates(runs)
    else:
        folder = path if path.is_dir() else path.parent
        layout = arrange(runs, folder.resolve().name)
    if layout.unreadable and not (options.skip_unreadable and layout.models):
        raise refusal(layout.unreadable, len(layout.unreadable) + len(layout.models))
    return RunSet(
        name=str(source),
        options=options,
        layout=layout,
        projected_catches=ProjectedCatches(layout),
        are_bootstraps=are_bootstraps,
        stamps=stamps,
        objects=() if run_paths else options.objects,
    )


def stamps_of_source(path: Path, as_bootstraps: bool) -> FileStamps:
    """What `RunSet.stamps` would be if the runs were opened now."""
    run_paths, _ = _find(path, as_bootstraps)
    return _stamps_of_runs(path, run_paths) if run_paths else stamps_of_files(path, find_r_files(path))


def stamps_of_files(source: Path, files: Iterable[Path]) -> FileStamps:
    """Paths count from `source`, so it does not matter how that is spelled."""
    stamps = {os.path.relpath(file, source): stamp_of(file) for file in files if file.is_file()}
    return tuple(sorted(stamps.items()))


def _find(path: Path, as_bootstraps: bool) -> tuple[list[Path], bool]:
    """The runs, and whether they are bootstrap replicates."""
    if not path.exists():
        return [], False
    if not path.is_dir():
        return [path] if reader_of(path) else [], False
    if as_bootstraps:
        bootstraps = find_bootstraps(path)
        if len(bootstraps) > 1:
            return bootstraps, True
    return find_runs(path), False


def _r_files_to_read(path: Path) -> list[Path]:
    """People keep R files beside all their other work. So those in a folder count only if it has nothing else.

    Nothing else means no run of another program, and no table of results.
    """
    files = find_r_files(path)
    if files and path.is_dir() and sum(is_status_table(file) for file in path.iterdir()) == 1:
        return []
    return files


def _stamps_of_runs(source: Path, run_paths: Sequence[Path]) -> FileStamps:
    # Numbered runs share a folder, and there may be a thousand. The reader is asked about that folder only once.
    readers = {run if run == source or run.is_dir() else run.parent: reader_of(run) for run in run_paths}
    files = [file for place, reader in readers.items() if reader for file in files_of_run(reader, place)]
    return stamps_of_files(source, files)
