"""The sheets of a workbook, as rows of text."""

import io
import re
import zipfile
from pathlib import Path
from typing import Any

from fishframe.base.errors import InputError
from fishframe.tables.numbers import UNNAMED_ERROR, StoredNumber
from fishframe.tables.text import require_size
from fishframe.tables.workbook.failed_cells import xls_with_errors_as_true, xlsx_with_failures_as_text

_XLSX_START = b"PK\x03\x04"
"""The first bytes of a zip archive, which is what an .xlsx file is."""
_XLS_START = b"\xd0\xcf\x11\xe0"

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br\s*=\s*["'](?P<column>[A-Za-z]*)(?P<row>\d*)["'][^<>]*(?<!/)>""")
"""In a sheet's XML, the start of a cell that has an address and a content: <c r="B7">, but not <c r="B7"/>."""

_ROW_WITHOUT_ADDRESSES = re.compile(
    rb"""<(?:\w+:)?row\s[^<>]*?\br\s*=\s*["'](\d+)["'][^<>]*>\s*<(?:\w+:)?c(?![^<>]*\br\s*=)"""
)
"""The start of a numbered row whose first cell has no address of its own: <row r="7"><c>."""

_MOST_COLUMN_LETTERS = 9
"""A column with this many letters is far beyond any limit, so further letters need not be read."""


def is_workbook(data: bytes) -> bool:
    """A workbook is known by its first bytes, whatever the file's name."""
    return data.startswith((_XLSX_START, _XLS_START))


def read_sheets(path: Path, data: bytes, megabytes: float, most_cells: int) -> dict[str, list[list[str]]]:
    """Give the rows of each sheet, by the sheet's name. `data` is the content of the file `path`."""
    try:
        if data.startswith(_XLSX_START):
            _require_small(path, data, megabytes, most_cells)
            sheets = _cells_by_sheet(xlsx_with_failures_as_text(data))
        else:
            sheets = _cells_by_sheet(data)
            _mark_errors(sheets, data)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # damage shows as many kinds of error, and a panic in calamine is not even an Exception
        cause = "is not a workbook, or is damaged, or has a password. Save the table as CSV."
        raise InputError(cause, source=str(path)) from None
    return {name: [list(map(_as_text, row)) for row in sheet] for name, sheet in sheets.items()}


def _cells_by_sheet(data: bytes) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}


def _mark_errors(sheets: dict[str, list[list[Any]]], xls_data: bytes) -> None:
    """Put text into those empty cells of an .xls file's sheets that hold errors."""
    changed_data = xls_with_errors_as_true(xls_data)
    if changed_data == xls_data:
        return
    for rows, changed_rows in zip(sheets.values(), _cells_by_sheet(changed_data).values(), strict=True):
        for row, changed_row in zip(rows, changed_rows, strict=True):
            for position, changed_cell in enumerate(changed_row):
                if changed_cell is True and row[position] == "":
                    row[position] = UNNAMED_ERROR


def _require_small(path: Path, data: bytes, megabytes: float, most_cells: int) -> None:
    """Measure the sheets before calamine sees them.

    It holds the whole rectangle up to a sheet's last cell, and it ends the process if memory runs out.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        require_size(sum(part.file_size for part in archive.infolist()), megabytes, path, unzipped=True)
        cells = 0
        for part in archive.infolist():
            with archive.open(part) as stream:
                # A part that is larger than it was declared to be fails its checksum here.
                content = stream.read(part.file_size + 1)
            last_row, last_column = _last_row_and_column(content)
            cells += last_row * _column_number(last_column)
            if cells > most_cells:
                cause = (
                    f"has cells as far as column {last_column} and row {last_row}, but the limit is "
                    f"{most_cells:,} cells. Delete any stray ones."
                )
                raise InputError(cause, source=str(path))


def _last_row_and_column(sheet_xml: bytes) -> tuple[int, str]:
    """Give the number of the last row, and the letters of the last column, that hold anything."""
    last_row = max(map(int, _ROW_WITHOUT_ADDRESSES.findall(sheet_xml)), default=0)
    last_column = b"A"
    for cell in _FILLED_CELL.finditer(sheet_xml):
        last_row = max(last_row, int(cell["row"] or 0))
        column = cell["column"].upper()
        if (len(column), column) > (len(last_column), last_column):  # AA comes after Z
            last_column = column
    return last_row, last_column[:_MOST_COLUMN_LETTERS].decode()


def _column_number(letters: str) -> int:
    """A is 1, Z is 26 and AA is 27."""
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return StoredNumber(int(cell) if cell.is_integer() else cell)
    return str(cell)
