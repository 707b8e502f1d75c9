"""The lock that lets one command at a time write to a folder, and the clearing up after a command that was killed."""

import shutil
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fishframe.base.errors import InputError, ResultWarning
from fishframe.base.options import option
from fishframe.io.folders.swap import has_unfinished_swap, undo_unfinished_swap

SCRATCH_PREFIX = ".fishframe-"
_LOCK_NAME = ".fishframe.lock"


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Keep other runs out of a folder. The lock is the system's, so it ends with the process, however that ends."""
    import filelock  # here, since most commands never lock a folder

    path = folder / _LOCK_NAME
    try:
        folder.mkdir(parents=True, exist_ok=True)
        path.open("ab").close()
    except OSError as error:
        raise unwritable(folder, error) from None
    # A "soft" lock is only a file. One that a killed job had left on a shared disk would keep every later run out.
    lock = filelock.FileLock(path, fallback_to_soft=False)
    try:
        lock.acquire(blocking=False)
    except (filelock.Timeout, PermissionError):
        cause = f"is in use by another run. Wait for it to end, or choose another folder with {option('out')}."
        raise InputError(cause, source=str(folder)) from None
    except OSError:
        pass  # this file system has no locks; each file is still either whole or absent
    else:
        for scratch_of_killed_run in folder.glob(f"{SCRATCH_PREFIX}*"):
            shutil.rmtree(scratch_of_killed_run, ignore_errors=True)
    try:
        _put_back_earlier_files(folder)
        yield
    finally:
        # Windows cannot remove a file that is open. Elsewhere it must go first, or it might be another run's by then.
        if sys.platform == "win32":
            lock.release()
        with suppress(OSError):
            path.unlink()
        lock.release()


def make_whole(folder: Path) -> None:
    """Call this before looking into a folder of results. A command may have been killed while it swapped the files."""
    if has_unfinished_swap(folder):
        with claimed(folder):
            pass


def unwritable(folder: Path, error: OSError) -> InputError:
    reason = "it is a file" if folder.is_file() else error.strerror
    return InputError(f"cannot be written to as a folder: {reason}. Choose another.", source=str(folder))


def _put_back_earlier_files(folder: Path) -> None:
    was_unfinished = has_unfinished_swap(folder)
    undo_unfinished_swap(folder)
    if was_unfinished:
        message = f"a command was stopped while it replaced the files in {folder}. The earlier files were put back."
        warnings.warn(message, ResultWarning, stacklevel=2)
