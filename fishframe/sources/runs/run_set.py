"""`RunSet`: the runs at or under a path, read and sorted into models and their projections."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from attrs import frozen

from fishframe.components.assessment import Assessment, files_of_run
from fishframe.sources.runs.catches import ProjectedCatches
from fishframe.sources.runs.find import find_bootstraps, find_runs, read_runs, reader_of, refusal
from fishframe.sources.runs.layout import Layout, arrange, as_replicates

FileStamps = tuple[tuple[str, int, int], ...]
"""The path, size and time of change of some files. It changes when any of the files does."""


@frozen(kw_only=True)
class OpeningOptions:
    skip_unreadable: bool = False
    as_bootstraps: bool = False
    """Whether the runs of a folder are draws of one model, and not the models of a grid."""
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

    @property
    def models(self) -> dict[str, Assessment]:
        """One run of each model, which gives its history."""
        return self.layout.models

    @property
    def is_one_fit(self) -> bool:
        """Whether it is a single assessment that brings its own model."""
        return len(self.models) == 1 and all(run.has_own_model for run in self.models.values())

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
    if not run_paths:
        return None
    stamps = _stamps_of_runs(path, run_paths)
    runs = read_runs(path, run_paths, options.workers, options.progress)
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
    )


def stamps_of_source(path: Path, as_bootstraps: bool) -> FileStamps:
    """What `RunSet.stamps` would be if the runs were opened now."""
    run_paths, _ = _find(path, as_bootstraps)
    return _stamps_of_runs(path, run_paths)


def stamps_of_files(source: Path, files: Iterable[Path]) -> FileStamps:
    """Paths count from `source`, so it does not matter how that is spelled."""
    states = {os.path.relpath(file, source): file.stat() for file in files if file.is_file()}
    return tuple(sorted((name, state.st_size, state.st_mtime_ns) for name, state in states.items()))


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


def _stamps_of_runs(source: Path, run_paths: Sequence[Path]) -> FileStamps:
    # Numbered runs share a folder, and there may be a thousand. The reader is asked about that folder only once.
    readers = {run if run == source or run.is_dir() else run.parent: reader_of(run) for run in run_paths}
    files = [file for place, reader in readers.items() if reader for file in files_of_run(reader, place)]
    return stamps_of_files(source, files)
