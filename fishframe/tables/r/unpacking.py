"""Knowing an R file, and unpacking it part by part."""

import bz2
import gzip
import lzma
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from io import BufferedIOBase
from pathlib import Path

from fishframe.base.errors import InputError
from fishframe.tables.find import is_hidden
from fishframe.tables.text import require_size

MOST_MEGABYTES = 1000
"""The limit on an R file, once it is unpacked. The largest assessment that we have met has 208 MB."""

_ENDINGS = (".rdata", ".rda", ".rds")
_BYTES_AT_A_TIME = 2**18
_ZSTD_START = b"\x28\xb5\x2f\xfd"


def is_named_as_r_file(name: str) -> bool:
    return name.lower().endswith(_ENDINGS)


def is_r_file(path: Path) -> bool:
    return is_named_as_r_file(path.name) and path.is_file()


def r_files_in(folder: Path) -> list[Path]:
    """List the R files in this very folder. R's own ".RData" is hidden, so it is read only if it is named."""
    return sorted(path for path in folder.iterdir() if is_r_file(path) and not is_hidden(path))


@contextmanager
def unpacked(path: Path) -> Iterator[Callable[[], bytes]]:
    """Give a function that reads the next part of the file. The packing is told by the first bytes, not by the name.

    It raises EOFError if the file is cut short, and `BrokenPacking` if it is damaged.
    """
    with ExitStack() as stack:
        try:
            file = stack.enter_context(path.open("rb"))
            start = file.peek(8)
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}.", source=str(path)) from None
        if not start:
            raise InputError("is empty. Copy it again.", source=str(path))
        stream: BufferedIOBase = file
        if start.startswith(b"\x1f\x8b"):
            stream = gzip.GzipFile(fileobj=file)
        elif start.startswith(b"BZh"):
            stream = bz2.BZ2File(file)
        elif start.startswith(b"\xfd7zXZ"):
            stream = stack.enter_context(lzma.LZMAFile(file))
        elif start.startswith(_ZSTD_START):
            cause = 'is packed with zstd, which fishframe cannot unpack. Save it again with compress = "gzip".'
            raise InputError(cause, source=str(path))
        size = 0

        def read() -> bytes:
            nonlocal size
            try:
                part = stream.read1(_BYTES_AT_A_TIME)
            except (OSError, zlib.error, lzma.LZMAError):
                raise BrokenPacking from None
            size += len(part)
            require_size(size, MOST_MEGABYTES, path, unzipped=True)
            return part

        yield read


class BrokenPacking(Exception):
    """The bytes cannot be unpacked, or their checksum is wrong."""
