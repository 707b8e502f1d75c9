"""Reading a user's text file, however it was saved."""

import codecs
import gzip
import locale
import os
import re
import sys
import warnings
import zlib
from pathlib import Path

from fishframe.base.errors import InputError, ResultWarning

MOST_MEGABYTES = 500
"""Of any file, after decompression. The largest output of Stock Synthesis that we have met has 16."""

# UTF-32's marks come first, because one of them begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGE = "FISHFRAME_ENCODING"


def read_bytes(path: Path, megabytes: float = MOST_MEGABYTES) -> bytes:
    """The file's content, unzipped if it is gzipped. No more than the limit is ever held."""
    parts: list[bytes] = []
    try:
        with path.open("rb") as file:
            require_size(os.fstat(file.fileno()).st_size, megabytes, path)
            zipped, size = file.peek(2).startswith(b"\x1f\x8b"), 0
            stream = gzip.GzipFile(fileobj=file) if zipped else file
            while part := stream.read(2**24):
                parts.append(part)
                require_size(size := size + len(part), megabytes, path, unzipped=zipped)
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise InputError("is a gzip file that is cut short or damaged. Copy it again.", source=str(path)) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", source=str(path)) from None
    return b"".join(parts)


def require_size(size: int, megabytes: float, path: Path, *, unzipped: bool = False) -> None:
    if size > megabytes * 1e6:
        cause = f"holds more than {megabytes:g} MB{' once unzipped' * unzipped}, which is the limit for such a file."
        raise InputError(f"{cause} Is it the one you meant?", source=str(path))


def read_text(path: Path, *, quietly: bool = False) -> str:
    """A text file of at most 500 MB, gzipped or not, with plain line ends.

    What is neither marked nor UTF-8 is read in a Windows code page, with a warning unless `quietly`.
    """
    return decode(read_bytes(path), path, quietly)


def decode(data: bytes, path: Path, quietly: bool = False) -> str:
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if marked is None and b"\0" in data[:2]:
        marked = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError:
        if marked or b"\0" in data:
            raise InputError("is not a text file, or is damaged. Save it as UTF-8 text.", source=str(path)) from None
        text = _in_code_page(data, path, quietly)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.rstrip("\x1a").lstrip("\ufeff")


def _in_code_page(data: bytes, path: Path, quietly: bool) -> str:
    """A few names cannot tell code pages apart, so none is guessed. Numbers are the same in all of them."""
    stated = os.environ.get(_CODE_PAGE)
    page = stated or (locale.getencoding() if sys.platform == "win32" else "cp1252")
    try:
        # A byte that the page lacks becomes a character of its own, so that names that differ stay different.
        text = re.sub("[\udc00-\udcff]", lambda at: chr(ord(at[0]) - 0xDC00), data.decode(page, "surrogateescape"))
    except (LookupError, UnicodeError):
        raise InputError(f'is "{page}", but must be a code page, such as cp1250 or cp932.', source=_CODE_PAGE) from None
    if not (quietly or stated):
        at = found.start() if (found := re.search(r"[^\0-\x7f]", text)) else 0
        word = re.split(r'[\s,;"]', text[max(at - 20, 0) : at])[-1] + re.split(r'[\n\r\t,;"]', text[at : at + 20])[0]
        message = (
            f"{path} is not UTF-8, and was read as {page.replace('cp', 'Windows-')}. If its names, such as "
            f'"{word}", look wrong, save it as UTF-8, or set {_CODE_PAGE} to its code page, such as cp1250 or cp932.'
        )
        warnings.warn(message, ResultWarning, stacklevel=2)
    return text
