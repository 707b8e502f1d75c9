"""Finding and reading the runs in a folder."""

from pathlib import Path

from fishframe.base.errors import InputError
from fishframe.base.parallel import in_parallel
from fishframe.components.assessment import Assessment, Reader
from fishframe.registry.discovery import entries

_DEEPEST = 4


def reader_of(path: Path) -> Reader | None:
    return next((reader for reader in _readers() if reader.finds(path)), None)


def _readers() -> list[Reader]:
    return [entry.item() for entry in entries() if entry.kind == "reader"]


def find_bootstraps(folder: Path) -> list[Path]:
    """Numbered files of the folder, or else the runs under it. A run in the folder itself is the one resampled."""
    numbered = [path for reader in _readers() for path in reader.bootstraps_in(folder)]
    runs = numbered or [path for path in find_runs(folder) if path != folder]
    named = [path for path in runs if "boot" in path.relative_to(folder).as_posix().lower()]
    return named or runs


def read_runs(
    path: Path, found: list[Path], workers: int | None, progress: bool
) -> dict[tuple[str, ...], Assessment | InputError]:
    """Each run that was found at or under a path, or why it cannot be read; by its folder within the path."""
    tasks = [(one,) for one in found]
    read = in_parallel(_read, tasks, [1] * len(found), "runs", workers, progress and len(found) > 10, threads=True)
    return {one.relative_to(path).parts: result for one, result in zip(found, read, strict=True)}


def refusal(errors: list[InputError], runs: int) -> InputError:
    others = (
        f" Also unreadable: {', '.join(error.source for error in errors[1:6])}{', ...' * (len(errors) > 6)}."
        if errors[1:]
        else ""
    )
    instead = " --skip-unreadable leaves such runs out." if len(errors) < runs else ""
    return InputError(errors[0].cause + others + instead, errors[0].place, errors[0].source)


def find_runs(folder: Path, depth: int = 0) -> list[Path]:
    """The folders, at or under this one, that hold a run."""
    try:
        inner = sorted(
            path for path in folder.iterdir() if path.is_dir() and not path.name.startswith((".", "__MACOSX"))
        )
        own = [folder] if reader_of(folder) else []
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", source=str(folder)) from None
    return own + [run for path in inner if depth < _DEEPEST for run in find_runs(path, depth + 1)]


def _read(path: Path) -> Assessment | InputError:
    reader = reader_of(path)
    assert reader is not None
    try:
        return reader.read(path)
    except InputError as error:
        return error
