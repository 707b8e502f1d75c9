"""Telling whether a file is the one that was read before, without reading it again."""

from pathlib import Path
from typing import NamedTuple


class FileStamp(NamedTuple):
    """The size and the time of the last edit are not enough, since an archive can give many files the same time."""

    real_path: Path
    size: int
    edited: int
    changed: int
    """A copy cannot set this time. On Windows, it is the time at which the file was made."""
    inode: int


def stamp_of(path: Path) -> FileStamp:
    state = path.stat()
    return FileStamp(path.resolve(), state.st_size, state.st_mtime_ns, state.st_ctime_ns, state.st_ino)
