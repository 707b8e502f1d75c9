"""Cells that hold an error in .ods and .xlsb workbooks. See `failed_cells` for why they are changed."""

import io
import re
import zipfile
from collections.abc import Callable

from fishframe.tables.numbers import UNNAMED_ERROR

_ODS_CELL = re.compile(
    rb"<table:table-cell(?P<attributes>\s[^<>]*)(?<!/)>\s*<text:p>(?:#[^<>]*[!?]|Err:\d+)</text:p>\s*</table:table-cell>"
)
_ODS_REPEATS = re.compile(rb'\stable:number-(?:columns|rows)-(?:repeated|spanned)="\d+"')

# An .xlsb sheet is a row of records, each with a type, a length and a content.
_BOOLEAN_BY_ERROR_RECORD = {3: 4, 11: 10}
"""The types of a typed error and of a formula's error, and those of the records that hold TRUE in the same layout."""
_PLACE_OF_THE_VALUE = 8
_NOT_AVAILABLE = 0x2A
"""The code of #N/A, which means that a value is unknown."""


def with_parts_changed(data: bytes, change: Callable[[str, bytes], bytes]) -> bytes:
    """Give a copy of a zip archive in which each part has passed through `change`, with its name."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    changed_parts = {name: change(name, content) for name, content in parts.items()}
    if changed_parts == parts:
        return data
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as archive:
        for name, content in changed_parts.items():
            archive.writestr(name, content)
    return copy.getvalue()


def ods_errors_as_text(name: str, xml: bytes) -> bytes:
    """LibreOffice stores an error as empty text, and older programs as the number 0. Both show it in the cell."""
    return _ODS_CELL.sub(_ods_cell_as_text, xml) if name == "content.xml" else xml


def _ods_cell_as_text(cell: re.Match[bytes]) -> bytes:
    if b"table:formula" not in cell["attributes"] and b'"error"' not in cell["attributes"]:
        return cell[0]
    repeats = b"".join(_ODS_REPEATS.findall(cell["attributes"]))
    text = UNNAMED_ERROR.encode()
    return b'<table:table-cell%b office:value-type="string"><text:p>%b</text:p></table:table-cell>' % (repeats, text)


def xlsb_errors_as_true(name: str, records: bytes) -> bytes:
    """The copy serves only to tell which empty cells were errors."""
    if not (name.startswith("xl/worksheets/") and name.endswith(".bin")):
        return records
    changed = bytearray(records)
    start = 0
    while start < len(records):
        record_type, after_type = _variable_number(records, start)
        length, content = _variable_number(records, after_type)
        value = content + _PLACE_OF_THE_VALUE
        if record_type in _BOOLEAN_BY_ERROR_RECORD and records[value] != _NOT_AVAILABLE:
            changed[start] = _BOOLEAN_BY_ERROR_RECORD[record_type]
            changed[value] = 1
        start = content + length
    return bytes(changed)


def _variable_number(data: bytes, start: int) -> tuple[int, int]:
    """Read a number of up to four bytes, each with seven bits of it, and give the position after it."""
    number = 0
    for count in range(4):
        byte = data[start + count]
        number |= (byte & 0x7F) << (7 * count)
        if byte < 0x80:
            break
    return number, start + count + 1
