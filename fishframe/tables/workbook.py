"""The sheets of a workbook, as rows of text."""

import io
import re
import zipfile
from pathlib import Path

from fishframe.base.errors import InputError
from fishframe.tables.numbers import Stored
from fishframe.tables.text import require_size

ZIPPED, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br\s*=\s*["']([A-Za-z]*)(\d*)["'][^<>]*(?<!/)>""")
_ROW = re.compile(rb"""<(?:\w+:)?row\s[^<>]*?\br\s*=\s*["'](\d+)["'][^<>]*>\s*<(?:\w+:)?c(?![^<>]*\br\s*=)""")


def read_sheets(path: Path, data: bytes, megabytes: float, most_cells: int) -> dict[str, list[list[str]]]:
    from python_calamine import CalamineWorkbook

    try:
        if data.startswith(ZIPPED):
            _require_small(path, data, megabytes, most_cells)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # damage shows as many kinds of error, and a panic in calamine is not even an Exception
        cause = "is not a workbook, or is damaged, or has a password. Save the table as CSV."
        raise InputError(cause, source=str(path)) from None
    return {name: [list(map(_as_text, row)) for row in sheet] for name, sheet in sheets.items()}


def _require_small(path: Path, data: bytes, megabytes: float, most_cells: int) -> None:
    """Calamine holds the whole rectangle up to a sheet's last cell, and ends the process if memory runs out."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        require_size(sum(part.file_size for part in archive.infolist()), megabytes, path, unzipped=True)
        cells = 0
        for part in archive.infolist():
            with archive.open(part) as stream:
                content = stream.read(part.file_size + 1)  # a part that is not as it was declared fails its checksum
            rows, letters = max(map(int, _ROW.findall(content)), default=0), b"A"
            for found in _FILLED_CELL.finditer(content):
                rows = max(rows, int(found[2] or 0))
                letters = max(letters, found[1].upper(), key=lambda name: (len(name), name))
            cells += rows * sum((letter - 64) * 26**k for k, letter in enumerate(letters[:9][::-1]))
            if cells > most_cells:
                cause = f"has cells as far as column {letters[:9].decode()} and row {rows}, but the limit is"
                raise InputError(f"{cause} {most_cells:,} cells. Delete any stray ones.", source=str(path))


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return Stored(int(cell) if cell.is_integer() else cell)
    return str(cell)
