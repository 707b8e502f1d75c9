"""The sheets of a workbook, as rows of text."""

import io
import re
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

from fishframe.base.errors import InputError
from fishframe.tables.numbers import MERGED, UNNAMED_ERROR, StoredNumber
from fishframe.tables.text import require_size
from fishframe.tables.workbook.failed_cells import xls_with_errors_as_true, xlsx_failures_as_text
from fishframe.tables.workbook.other_formats import ods_errors_as_text, with_parts_changed, xlsb_errors_as_true

_XLSX_START = b"PK\x03\x04"
"""The first bytes of a zip archive, which is what an .xlsx file is."""
_XLS_START = b"\xd0\xcf\x11\xe0"

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br\s*=\s*["'](?P<column>[A-Za-z]*)(?P<row>\d*)["'][^<>]*(?<!/)>""")
"""In a sheet's XML, the start of a cell that has an address and a content: <c r="B7">, but not <c r="B7"/>."""

_ROW_WITHOUT_ADDRESSES = re.compile(
    rb"""<(?:\w+:)?row\s[^<>]*?\br\s*=\s*["'](\d+)["'][^<>]*>\s*<(?:\w+:)?c(?![^<>]*\br\s*=)"""
)
"""The start of a numbered row whose first cell has no address of its own: <row r="7"><c>."""

_YEARS = range(1900, 2101)

_MOST_COLUMN_LETTERS = 9
"""A column with this many letters is far beyond any limit, so further letters need not be read."""


class Workbook(NamedTuple):
    sheets: dict[str, list[list[Any]]]
    """The rows of each sheet, by its name."""
    hidden: set[str]
    """The names of the sheets that a user does not see."""


def is_workbook(data: bytes) -> bool:
    """A workbook is known by its first bytes, whatever the file's name."""
    return data.startswith((_XLSX_START, _XLS_START))


def read_sheets(path: Path, data: bytes, megabytes: float, most_cells: int) -> Workbook:
    """Give a workbook's cells as text. `data` is the content of the file `path`."""
    try:
        if data.startswith(_XLSX_START):
            _require_small(path, data, megabytes, most_cells)
            data = with_parts_changed(data, _failures_as_text)
            with_errors_as_true = with_parts_changed(data, xlsb_errors_as_true)
        else:
            with_errors_as_true = xls_with_errors_as_true(data)
        sheets, hidden = _open(data)
        if with_errors_as_true != data:
            _mark_errors(sheets, _open(with_errors_as_true).sheets)
    except (InputError, KeyboardInterrupt, MemoryError, SystemExit):
        raise
    except BaseException:  # damage shows as many kinds of error, and a panic in calamine is not even an Exception
        cause = "is not a workbook, or is damaged, or has a password. Save the table as CSV."
        raise InputError(cause, source=str(path)) from None
    return Workbook({name: [list(map(_as_text, row)) for row in sheet] for name, sheet in sheets.items()}, hidden)


def _failures_as_text(name: str, content: bytes) -> bytes:
    return ods_errors_as_text(name, xlsx_failures_as_text(name, content))


def _open(data: bytes) -> Workbook:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = {}
    for name in book.sheet_names:
        sheet = book.get_sheet_by_name(name)
        sheets[name] = sheet.to_python(skip_empty_area=False)
        _fill_merged_cells(sheets[name], sheet.merged_cell_ranges or [])
    hidden = {sheet.name for sheet in book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible}
    return Workbook(sheets, hidden)


def _fill_merged_cells(rows: list[list[Any]], ranges: list[tuple[tuple[int, int], tuple[int, int]]]) -> None:
    """A name or a year that is merged over several rows holds for each of them.

    Any other number might be their sum, so it is marked, and refused if it is needed.
    """
    for (top, column), (bottom, _) in ranges:
        if top >= len(rows) or column >= len(rows[top]):
            continue
        cell = rows[top][column]
        is_an_amount = isinstance(cell, int | float) and cell not in _YEARS
        for row in rows[top + 1 : bottom + 1]:
            has_other_cells = any(other != "" for other in row)
            if has_other_cells and row[column] == "":
                row[column] = MERGED if is_an_amount else cell


def _mark_errors(sheets: dict[str, list[list[Any]]], with_errors_as_true: dict[str, list[list[Any]]]) -> None:
    """Put text into those empty cells that hold errors."""
    for rows, changed_rows in zip(sheets.values(), with_errors_as_true.values(), strict=True):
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
