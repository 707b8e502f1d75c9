"""Finding and reading the runs in a folder."""

from pathlib import Path

from fishframe.base.errors import InputError
from fishframe.base.options import option
from fishframe.base.parallel import in_parallel
from fishframe.components.assessment import Assessment, Reader
from fishframe.registry.discovery import entries
from fishframe.tables.inputs.account import in_current_account
from fishframe.tables.r.unpacking import is_r_file, r_files_in

_DEEPEST_LEVEL = 4
"""Runs are sought this many levels of folders down."""
_HIDDEN_FOLDERS = (".", "__MACOSX")
"""How their names start. The second is added to a zip archive that is made on a Mac."""
_MOST_RUNS_WITHOUT_PROGRESS_BAR = 10
_MOST_OTHER_RUNS_NAMED = 5


def reader_of(path: Path) -> Reader | None:
    """Give the first reader that finds a run at this path, if any does."""
    for reader in _readers():
        if reader.finds(path):
            return reader
    return None


def _readers() -> list[Reader]:
    return [entry.item() for entry in entries("reader")]


def find_runs(folder: Path, depth: int = 0) -> list[Path]:
    """List the folders, at or under this one, that hold a run."""
    try:
        subfolders = sorted(path for path in folder.iterdir() if _is_visible_folder(path))
        runs = [folder] if reader_of(folder) else []
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", source=str(folder)) from None
    if depth < _DEEPEST_LEVEL:
        for subfolder in subfolders:
            runs += find_runs(subfolder, depth + 1)
    return runs


def find_r_files(path: Path, depth: int = 0) -> list[Path]:
    """List the R files at or under a path."""
    if not path.is_dir():
        return [path] if is_r_file(path) else []
    files = r_files_in(path)
    if depth < _DEEPEST_LEVEL:
        for subfolder in sorted(filter(_is_visible_folder, path.iterdir())):
            files += find_r_files(subfolder, depth + 1)
    return files


def _is_visible_folder(path: Path) -> bool:
    return path.is_dir() and not path.name.startswith(_HIDDEN_FOLDERS)


def find_bootstraps(folder: Path) -> list[Path]:
    """List the bootstrap runs of a folder: its numbered files, or else the runs under it.

    A run in the folder itself is the one that was resampled, and is left out. If some runs have "boot" in their names,
    only those are taken.
    """
    runs = [path for reader in _readers() for path in reader.bootstraps_in(folder)]
    if not runs:
        runs = [path for path in find_runs(folder) if path != folder]
    named_as_bootstraps = [path for path in runs if "boot" in path.relative_to(folder).as_posix().lower()]
    return named_as_bootstraps or runs


def read_runs(
    path: Path, run_paths: list[Path], workers: int | None, progress: bool
) -> dict[tuple[str, ...], Assessment | InputError]:
    """Read the runs that were found at or under a path.

    Give each run, or the reason why it cannot be read, by the parts of its folder within the path.
    """
    tasks = [(run_path,) for run_path in run_paths]
    sizes = [1] * len(tasks)
    show_progress = progress and len(tasks) > _MOST_RUNS_WITHOUT_PROGRESS_BAR
    runs = in_parallel(in_current_account(_read_run), tasks, sizes, "runs", workers, show_progress, threads=True)
    return {run_path.relative_to(path).parts: run for run_path, run in zip(run_paths, runs, strict=True)}


def _read_run(path: Path) -> Assessment | InputError:
    reader = reader_of(path)
    assert reader is not None
    try:
        return reader.read(path)
    except InputError as error:
        return error


def refusal(errors: list[InputError], runs: int) -> InputError:
    """Make one error of those of the unreadable runs. It gives the first cause. `runs` counts the readable ones too."""
    first_error = errors[0]
    cause = first_error.cause
    other_sources = [error.source for error in errors[1:]]
    if len(other_sources) > _MOST_OTHER_RUNS_NAMED:
        other_sources = [*other_sources[:_MOST_OTHER_RUNS_NAMED], "..."]
    if other_sources:
        cause += f" Also unreadable: {', '.join(other_sources)}."
    if len(errors) < runs:
        cause += f" {option('skip_unreadable', True)} leaves such runs out."
    return InputError(cause, first_error.place, first_error.source)
