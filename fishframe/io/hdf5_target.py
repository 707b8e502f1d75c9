"""A file for HDF5 to write into, which survives a full disk and Ctrl-C."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import FileIO
from pathlib import Path
from typing import Any

from fishframe._interrupts import interrupts_held


class Hdf5Target:
    """A file that notes a failed write and tells HDF5 that all is well, since HDF5 cannot close a file after one."""

    def __init__(self, file: FileIO, let_interrupt_through: Callable[[], None]) -> None:
        self._file = file
        self._let_interrupt_through = let_interrupt_through
        self._error: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._file, name)

    def write(self, data: Any) -> int:
        unwritten = memoryview(data).cast("B")
        try:
            while unwritten and self._error is None:
                count = self._file.write(unwritten)
                unwritten = unwritten[count:]
        except OSError as error:
            self._error = error
        return len(data)

    def truncate(self, size: int) -> int:
        try:
            self._file.truncate(size)
        except OSError as error:
            self._error = self._error or error
        return size

    def raise_any_error(self) -> None:
        """Call this between calls of HDF5, where it is safe to stop."""
        self._let_interrupt_through()
        if self._error is not None:
            raise self._error from None


@contextmanager
def hdf5_target(path: Path) -> Iterator[Hdf5Target]:
    """A new file. When the `with` statement ends, either it is safely on the disk or the first error is raised."""
    # HDF5 calls the methods of the target, and crashes later if Ctrl-C is raised in one of them.
    with interrupts_held() as let_interrupt_through, path.open("w+b", buffering=0) as file:
        target = Hdf5Target(file, let_interrupt_through)
        try:
            yield target
        finally:
            target.raise_any_error()
        os.fsync(file.fileno())  # the checkpoints are about to be removed
