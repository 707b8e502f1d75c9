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
from fishframe.tables.inputs.account import current_account
from fishframe.tables.inputs.stamps import stamp_of

MOST_MEGABYTES = 500
"""The limit on any file, once it is unzipped. The largest output of an assessment that we have met has 16 MB."""

_GZIP_START = b"\x1f\x8b"
_BYTES_AT_A_TIME = 2**24

# UTF-32's marks come first, because one of them begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SPARE_BYTE_ORDER_MARK = "\ufeff"
_DOS_END_OF_FILE = "\x1a"

_CODE_PAGE_VARIABLE = "FISHFRAME_ENCODING"
"""The environment variable in which a user names the code page of files that are not UTF-8."""

_ESCAPED_BYTE = re.compile("[\udc00-\udcff]")
"""Python's "surrogateescape" puts the character U+DC00 + byte in place of a byte that a code page lacks."""

_LETTERS_AROUND = 20
"""A warning shows at most this many letters on each side of a letter that may have been misread."""

_FEWEST_BYTES_KEPT = 500_000
_MOST_LETTERS_KEPT = 20_000_000
_MOST_TEXTS_KEPT = 2
_latest_texts: dict[tuple[object, ...], str] = {}
"""The large files that were read last, with the latest at the end."""


def read_text(path: Path, *, quietly: bool = False) -> str:
    """Read a user's text file, in whichever encoding it was saved.

    Parameters
    ----------
    path
        A file of at most 500 MB, which may be gzipped.
    quietly
        A file that has no byte-order mark and is not UTF-8 is read in a Windows code page, with a warning. This leaves
        the warning out.

    Returns
    -------
    str
        The text, with plain line ends.

    Examples
    --------
    >>> from pathlib import Path
    >>> import fishframe as ff
    >>> ff.read_text(Path("my-data.csv")).splitlines()[1]
    'year,catch,survey'
    """
    # A reader goes back to a run's large files for each thing that it is asked, and unzipping them is slow.
    identity = _identity_of_large_file(path) if quietly else None
    text = _latest_texts.pop(identity, None) if identity else None
    if text is None:
        text = decode(read_bytes(path), path, quietly)
    else:
        current_account().file(path)
    if identity and len(text) <= _MOST_LETTERS_KEPT:
        _latest_texts[identity] = text
        for older in list(_latest_texts)[:-_MOST_TEXTS_KEPT]:
            _latest_texts.pop(older, None)
    return text


def _identity_of_large_file(path: Path) -> tuple[object, ...] | None:
    """It changes whenever the file's text may have. It is None for a file that is quick to read, or cannot be."""
    try:
        stamp = stamp_of(path)
    except OSError:
        return None
    if stamp.size < _FEWEST_BYTES_KEPT:
        return None
    return stamp, os.environ.get(_CODE_PAGE_VARIABLE)


def read_bytes(path: Path, megabytes: float = MOST_MEGABYTES) -> bytes:
    """Read a file, unzip it if it is gzipped, and enter it in the account of inputs.

    It is read in parts, and refused as soon as it passes the limit.
    """
    parts: list[bytes] = []
    size = 0
    try:
        with path.open("rb") as file:
            size_on_disk = os.fstat(file.fileno()).st_size
            require_size(size_on_disk, megabytes, path)
            is_gzipped = file.peek(len(_GZIP_START)).startswith(_GZIP_START)
            stream = gzip.GzipFile(fileobj=file) if is_gzipped else file
            # A plain file is then one part, which need not be copied.
            part_size = max(size_on_disk, _BYTES_AT_A_TIME)
            while part := stream.read(part_size):
                parts.append(part)
                size += len(part)
                require_size(size, megabytes, path, unzipped=is_gzipped)
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise InputError("is a gzip file that is cut short or damaged. Copy it again.", source=str(path)) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", source=str(path)) from None
    current_account().file(path)
    return b"".join(parts)


def require_size(size: int, megabytes: float, path: Path, *, unzipped: bool = False) -> None:
    """Refuse a file whose `size`, in bytes, is above the limit."""
    if size <= megabytes * 1e6:
        return
    limit = f"{megabytes:g} MB"
    if unzipped:
        limit += " once unzipped"
    cause = f"holds more than {limit}, which is the limit for such a file. Is it the one you meant?"
    raise InputError(cause, source=str(path))


def decode(data: bytes, path: Path, quietly: bool = False) -> str:
    """Turn the content of the file `path` into text with plain line ends."""
    encoding = _evident_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Text in a code page has no zero bytes.
        if encoding or b"\0" in data:
            raise InputError("is not a text file, or is damaged. Save it as UTF-8 text.", source=str(path)) from None
        text = _decode_with_code_page(data, path, quietly)
    if "\r" in text:
        plain = text.replace("\r\n", "\n")
        if "\r" in plain:
            # The first of these is a Windows line end that was converted twice.
            plain = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        text = plain
    return text.rstrip(_DOS_END_OF_FILE).lstrip(_SPARE_BYTE_ORDER_MARK)


def _evident_encoding(data: bytes) -> str | None:
    """Give the encoding that a file's first bytes show, if they show one."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16, one of the two bytes of a plain letter is zero.
    if data[:1] == b"\0":
        return "utf-16-be"
    if data[1:2] == b"\0":
        return "utf-16-le"
    return None


def _decode_with_code_page(data: bytes, path: Path, quietly: bool) -> str:
    """Use the code page that the user has named, or else the usual one.

    The page is never guessed from the content, because a few names cannot tell code pages apart. Numbers are the same
    in all of them.
    """
    stated_page = os.environ.get(_CODE_PAGE_VARIABLE)
    page = stated_page or _usual_code_page()
    try:
        text = data.decode(page, "surrogateescape")
    except (LookupError, UnicodeError):
        cause = f'is "{page}", but must be a code page, such as cp1250 or cp932.'
        raise InputError(cause, source=_CODE_PAGE_VARIABLE) from None
    # A byte that the page lacks becomes a character of its own, so that names that differ stay different.
    text = _ESCAPED_BYTE.sub(lambda escape: chr(ord(escape[0]) - 0xDC00), text)
    if not (quietly or stated_page):
        message = (
            f"{path} is not UTF-8, and was read as {page.replace('cp', 'Windows-')}. If its names, such as "
            f'"{_first_name_beyond_ascii(text)}", look wrong, save it as UTF-8, or set {_CODE_PAGE_VARIABLE} to its '
            "code page, such as cp1250 or cp932."
        )
        warnings.warn(message, ResultWarning, stacklevel=2)
    return text


def _usual_code_page() -> str:
    """On Windows it is the computer's own. Elsewhere it is that of Western Europe."""
    return locale.getencoding() if sys.platform == "win32" else "cp1252"


def _first_name_beyond_ascii(text: str) -> str:
    """Give the text from the first word with a letter beyond ASCII to the end of its cell."""
    letter = re.search(r"[^\0-\x7f]", text)
    position = letter.start() if letter else 0
    before = text[max(position - _LETTERS_AROUND, 0) : position]
    after = text[position : position + _LETTERS_AROUND]
    start_of_word = re.split(r'[\s,;"]', before)[-1]
    rest_of_cell = re.split(r'[\n\r\t,;"]', after)[0]
    return start_of_word + rest_of_cell
