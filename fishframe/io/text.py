"""Reading a user's text file, however it was saved."""

import codecs
import gzip
import warnings
import zlib
from pathlib import Path

from fishframe.components.errors import InputError, ResultWarning

# UTF-32's marks come first, because one of them begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: Path) -> bytes:
    """The file's content, unzipped if it is gzipped."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", source=str(path)) from None
    try:
        return gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    except (EOFError, OSError, zlib.error):
        raise InputError("is a gzip file that is cut short or damaged. Copy it again.", source=str(path)) from None


def read_text(path: Path, *, quietly: bool = False) -> str:
    """A text file, gzipped or not, with plain line ends.

    What is neither marked nor UTF-8 is read as Windows-1252, with a warning unless `quietly`.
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
        text = data.decode("cp1252", errors="replace")
        message = f"{path} is not UTF-8, and was read as Windows-1252. If its accents look wrong, save it as UTF-8."
        if not quietly:
            warnings.warn(message, ResultWarning, stacklevel=2)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.rstrip("\x1a")
