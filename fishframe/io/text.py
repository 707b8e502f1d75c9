"""Reading a user's text file, however it was saved."""

import codecs
import warnings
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


def read_text(path: Path) -> str:
    """The text, with plain line ends. What is neither marked nor UTF-8 is read as Windows-1252, with a warning."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", source=str(path)) from None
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
        warnings.warn(message, ResultWarning, stacklevel=2)
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
