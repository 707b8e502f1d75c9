"""Replacing the results in a folder, and leaving the user's own files alone.

A hidden list names the tables and the figures that fishframe wrote there. The next report removes exactly those, and
overwrites no other file.
"""

import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from fishframe.base.errors import InputError
from fishframe.base.options import option
from fishframe.io.folders.lock import SCRATCH_PREFIX, unwritable
from fishframe.io.folders.swap import names_in, read_names, swap, write_names

PAGE_NAME = "report.html"
_LIST_NAME = ".fishframe.json"
_MOST_FILES_NAMED = 5


@contextmanager
def replacing(folder: Path, *, stored: Collection[str] = (), unlisted: Iterable[Path] = ()) -> Iterator[Path]:
    """A scratch folder to write into. If all goes well, its files take the place of the folder's earlier report.

    The caller has claimed the folder, and has made sure that its page and its `stored` files may be replaced. Those are
    the names of stored work, such as results.nc: each is replaced or removed. `unlisted` is as for `earlier_report`.
    """
    with scratch_in(folder) as scratch:
        yield scratch
        report = [name for name in names_in(scratch) if name not in stored and name != PAGE_NAME]
        earlier = earlier_report(folder, unlisted)
        require_not_users(folder, report, earlier)
        write_names(scratch / _LIST_NAME, report)

        # Stored work and the page leave first and arrive last, so that whoever sees them sees all the other files too.
        main_files = [*stored, PAGE_NAME, _LIST_NAME]
        outgoing = [name for name in dict.fromkeys([*main_files, *earlier]) if (folder / name).is_file()]
        incoming = [name for name in [*report, *reversed(main_files)] if (scratch / name).is_file()]
        swap(folder, outgoing, scratch, incoming)


@contextmanager
def scratch_in(folder: Path) -> Iterator[Path]:
    """A hidden folder inside this one, and so on the same disk. It is removed afterwards."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        temporary = tempfile.TemporaryDirectory(prefix=SCRATCH_PREFIX, dir=folder, ignore_cleanup_errors=True)
    except OSError as error:
        raise unwritable(folder, error) from None
    with temporary:
        yield Path(temporary.name)


def earlier_report(folder: Path, unlisted: Iterable[Path] = ()) -> list[str]:
    """The names of the tables and the figures that fishframe wrote into the folder.

    Release 0.1.0 wrote no list. In a folder without one, they are taken to be the `unlisted` files.
    """
    listed = read_names(folder / _LIST_NAME)
    if listed is None:
        listed = [path.relative_to(folder).as_posix() for path in unlisted]
    return [name for name in listed if (folder / name).is_file()]


def require_not_users(folder: Path, names: Iterable[str], earlier: Collection[str]) -> None:
    """Refuse to write files of these names if any is there already, and is not one of the `earlier` report's."""
    not_listed = [name for name in names if name not in earlier and (folder / name).exists()]
    users = [name for name in not_listed if not _is_among(folder / name, folder, earlier)]
    if not users:
        return
    named = ", ".join(users[:_MOST_FILES_NAMED])
    if len(users) > _MOST_FILES_NAMED:
        named += f" and {len(users) - _MOST_FILES_NAMED} more"
    cause = f"already holds {named}, which would be overwritten, and which fishframe has no record of writing."
    remedy = f"Move or rename {'it' if len(users) == 1 else 'them'}, or choose another folder with {option('out')}."
    raise InputError(f"{cause} {remedy}", source=str(folder))


def require_inputs_kept(folder: Path, names: Collection[str], inputs: Iterable[str | Path | None]) -> None:
    """Refuse to replace or remove the files of these names if any of them is an input."""
    for path in inputs:
        if path is not None and _is_among(Path(path), folder, names):
            cause = f"holds the input {Path(path).name}, which would be replaced."
            raise InputError(f"{cause} Choose another folder with {option('out')}.", source=str(folder))


def is_same_file(first: Path, second: Path) -> bool:
    """Whether both exist and are one file. Its name may be spelt in two ways, as Windows ignores capitals."""
    try:
        return first.samefile(second)
    except OSError:
        return False


def _is_among(path: Path, folder: Path, names: Collection[str]) -> bool:
    return any(is_same_file(path, folder / name) for name in names)
