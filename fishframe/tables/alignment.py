"""Rows whose cells may stand under the wrong headings."""

import re
from collections.abc import Sequence
from pathlib import Path

from fishframe.base.errors import InputError
from fishframe.tables.numbers import is_same_value
from fishframe.tables.rows import NO_DELIMITER, SPLIT_AT_THOUSANDS, Rows
from fishframe.tables.surroundings import Row

_WHY_TOO_MANY_CELLS = {
    ",": " Is a decimal comma or a thousands separator unquoted?",
    " ": " Is there a space in a cell?",
}


def require_aligned(path: Path, rows: Rows, wanted_values: Sequence[Sequence[str]] = ()) -> None:
    """Refuse a row whose cells may stand under the wrong headings, or that holds the next rows inside a cell.

    `wanted_values` are those of each condition of `where`. A row that has none of them in any cell is not wanted,
    wherever its cells belong.
    """
    width = len(rows.headings)
    delimiter = rows.delimiter
    long_rows = sum(len(row.cells) > width for row in rows.body)
    long_rows_are_rare = 2 * long_rows < len(rows.body)
    for line, cells in rows.body:
        if len(cells) != width:
            cause = _why_misaligned(cells, width, delimiter, long_rows_are_rare)
            if cause and all(_may_have(values, cells, delimiter) for values in wanted_values):
                raise InputError(cause, f"row {line}", str(path))
        if delimiter != NO_DELIMITER and "\n" in "".join(cells):
            _require_closed_quotes(path, Row(line, cells), width, delimiter)


def _may_have(values: Sequence[str], cells: list[str], delimiter: str) -> bool:
    """A value with the delimiter in it may be the very one that was cut in two."""
    return any(delimiter in value or any(is_same_value(value, cell) for cell in cells) for value in values)


def _why_misaligned(cells: list[str], width: int, delimiter: str, long_rows_are_rare: bool) -> str | None:
    """Say why a row with more or fewer cells than headings cannot be trusted. Give None if it can."""
    counts = f"has {len(cells)} cells, but there are {width} headings."
    if len(cells) < width:
        # Usually the missing cells are the last. But between spaces, an empty cell leaves no trace wherever it is.
        return f"{counts} Between spaces, write NA for an empty cell." if delimiter == " " else None
    # Extra cells that are empty do no harm, unless an unquoted 1,234 has pushed them there.
    may_be_shifted = delimiter == "," and long_rows_are_rare and SPLIT_AT_THOUSANDS.search("\n".join(cells))
    if any(cells[width:]) or may_be_shifted:
        return counts + _WHY_TOO_MANY_CELLS.get(delimiter, "")
    return None


def _require_closed_quotes(path: Path, row: Row, width: int, delimiter: str) -> None:
    """A quoted cell may have several lines, but none that looks like a whole row of data."""
    later_lines = "".join(row.cells).split("\n")[1:]
    if any(text.count(delimiter) >= width - 1 and re.search(r"\d", text) for text in later_lines):
        cause = "has a quotation mark that is not closed, so the rows after it would be lost."
        raise InputError(cause, f"row {row.line - len(later_lines)} or before", str(path))
