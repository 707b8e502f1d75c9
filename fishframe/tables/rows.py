"""From a file to the headings and rows of the table in it: its delimiter or sheet, and what stands around it."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from fishframe.base.errors import InputError
from fishframe.base.options import option
from fishframe.tables.headings import Vocabulary
from fishframe.tables.inputs.account import record_input
from fishframe.tables.inputs.applying import chosen_sheet
from fishframe.tables.large.cells import examples_of
from fishframe.tables.large.cutting import PlainTable, cut_below
from fishframe.tables.numbers import StoredNumber, is_number
from fishframe.tables.r.frames import choose_table, row_count, rows_of
from fishframe.tables.r.unpacking import is_r_file
from fishframe.tables.surroundings import (
    Row,
    is_comment,
    may_be_foot,
    may_be_units,
    warn_of_data_in_comments,
    with_units_in_headings,
    without_foot,
)
from fishframe.tables.text import decode, read_bytes
from fishframe.tables.workbook.sheets import is_workbook, read_sheets
from fishframe_kernels import table_cells

MOST_MEGABYTES = 250
MOST_ROWS = 5_000_000
MOST_CELLS = 30_000_000

NO_DELIMITER = ""
"""What stands for the delimiter of a workbook."""
_DELIMITERS = ("\t", ";", ",", "|", " ")
"""Of two delimiters that fit a file equally well, the earlier is chosen."""

# The headings are sought only in the top rows, and only in the start of a very long one.
_TOP_ROWS = 50
_FIRST_CELLS = 1000
_FIRST_LETTERS = 100_000
_FEWEST_NUMBERS_IN_DATA = 3

LARGE_TEXT = 50_000
"""From this many letters on, the fast path is tried."""
_TOP_LINES = 500
"""The fast path looks for the top rows within so many lines."""

_PADDING = "\0"
"""Some databases fill a name up to its full width with this."""
_UNUSUAL_SPACE = re.compile(r"[^\S\n\t]")
_INVISIBLE_CHARACTER = re.compile("[\u200b-\u200f\ufeff]")

# These are sought in a row's cells, a line each. They find two neighbours that may be the halves of one number.
_SPLIT_AT_COMMA = re.compile(r"(^|\n)-?\d+\n\d+($|\n)")  # 12 and 5, from 12,5
SPLIT_AT_THOUSANDS = re.compile(r"(^|\n)-?\d{1,3}\n\d{3}([.,]\d*)?($|\n)")  # 1 and 234.5, from 1 234.5
_SPLIT_NUMBER = {",": _SPLIT_AT_COMMA, " ": SPLIT_AT_THOUSANDS}
"""The delimiters that may also stand inside a number."""


class Rows(NamedTuple):
    headings: list[str]
    body: list[Row]
    delimiter: str


class _Sheet(NamedTuple):
    """All the rows of a text file, or of one sheet of a workbook, with any titles and footnotes."""

    rows: list[Row]
    comments: list[Row]
    delimiter: str
    last_line_starts_quoted: bool = False


class _HeadingRow(NamedTuple):
    position: int
    known_names: int
    """How many of the reader's columns it names."""


def read_rows(path: Path, vocabulary: Vocabulary) -> Rows | PlainTable:
    """Read the table in a file. The reader's `vocabulary` tells its headings from a title above them."""
    sheet = _read_sheet(path, vocabulary)
    if isinstance(sheet, PlainTable):
        require_room(path, len(sheet.lines), len(sheet.headings))
        return sheet
    heading_row = _find_headings(sheet.rows, vocabulary)
    if heading_row is None:
        roles = [vocabulary.role_of(name) for name in vocabulary.names]
        cause = f"has no row of headings with any of: {', '.join(roles)}."
        remedy = f"If they have other names, say which, as in {option('column', {roles[0]: 'HEADING'})}."
        raise InputError(f"{cause} {remedy}", source=str(path))
    headings = sheet.rows[heading_row.position].cells
    body = without_foot(sheet.rows[heading_row.position + 1 :], headings)
    warn_of_data_in_comments(path, sheet.comments, sheet.rows[heading_row.position])
    if not body:
        raise InputError("has headings but no rows.", source=str(path))
    require_room(path, len(body), len(headings))
    if _has_row_names(sheet, headings, body):
        headings = ["", *headings]
    headings, body = with_units_in_headings(headings, body)
    return Rows(headings, body, sheet.delimiter)


def require_room(path: Path, rows: int, columns: int) -> None:
    """Refuse a table of this size if it is too large to hold."""
    if rows > MOST_ROWS or rows * columns > MOST_CELLS:
        cause = f"is too large: a table may have {MOST_ROWS:,} rows and {MOST_CELLS:,} cells. Keep those that you need."
        raise InputError(cause, source=str(path))


def _read_sheet(path: Path, vocabulary: Vocabulary) -> _Sheet | PlainTable:
    if is_r_file(path):
        return _read_data_frame(path, vocabulary)
    data = read_bytes(path, MOST_MEGABYTES)
    if is_workbook(data):
        return _read_workbook(path, data, vocabulary)
    text = decode(data, path)
    del data  # it may be large
    return _read_delimited(path, text, vocabulary)


def _read_data_frame(path: Path, vocabulary: Vocabulary) -> _Sheet:
    """Its rows have the numbers that R gives them, so the headings are row 0."""
    frame = choose_table(path, merit=lambda headings: _merit_as_headings(headings, vocabulary)[0])
    require_room(path, row_count(frame), len(frame) if frame.kind == "list" else len(frame.dimnames[1]))
    return _tidy(enumerate(rows_of(frame)), NO_DELIMITER)


def _read_workbook(path: Path, data: bytes, vocabulary: Vocabulary) -> _Sheet:
    """Read the sheet that the user named, or else the one on which the reader knows most headings."""
    sheets, hidden = read_sheets(path, data, MOST_MEGABYTES, MOST_CELLS)
    tidy_sheets = {name: _tidy(enumerate(sheet, start=1), NO_DELIMITER) for name, sheet in sheets.items()}
    rows_by_sheet = {name: sheet.rows for name, sheet in tidy_sheets.items()}
    chosen = chosen_sheet(rows_by_sheet)
    if chosen is None:
        # A hidden sheet is often an old copy.
        visible = {name: rows for name, rows in rows_by_sheet.items() if name not in hidden}
        chosen = _best_sheet(path, visible, vocabulary)
    elif not rows_by_sheet[chosen]:
        filled = ", ".join(name for name, rows in rows_by_sheet.items() if rows) or "none"
        raise InputError(f'has nothing on the sheet "{chosen}". The sheets with cells are: {filled}.', source=str(path))
    if chosen is None:
        return _Sheet([], [], NO_DELIMITER)
    for name, rows in rows_by_sheet.items():
        if rows and name != chosen:
            record_input(path, f'sheet "{name}"', None)
    return tidy_sheets[chosen]


def _best_sheet(path: Path, rows_by_sheet: dict[str, list[Row]], vocabulary: Vocabulary) -> str | None:
    known_names = {}
    for name, rows in rows_by_sheet.items():
        heading_row = _find_headings(rows, vocabulary)
        if heading_row is not None:
            known_names[name] = heading_row.known_names
    if not known_names:
        return None
    best = [name for name, count in known_names.items() if count == max(known_names.values())]
    if len(best) > 1:
        cause = f"has such a table on more than one sheet ({', '.join(best)})."
        raise InputError(f"{cause} Name the one you mean, as in {option('sheet', best[0])}.", source=str(path))
    return best[0]


def _read_delimited(path: Path, text: str, vocabulary: Vocabulary) -> _Sheet | PlainTable:
    """Read a text file. Its size is checked before it is cut into lines, and again before it is cut into cells."""
    require_room(path, table_cells.count(text, "\n"), 1)
    delimiter = _choose_delimiter(path, _lines_of(text), vocabulary)
    cell_count = table_cells.count(text, delimiter)
    if delimiter == " ":  # the spaces that line columns up make no cells
        cell_count -= 2 * text.count("  ")
    require_room(path, 1, cell_count)
    if len(text) >= LARGE_TEXT and (table := _read_if_plain(path, text, delimiter, vocabulary)):
        return table
    last_line = text.rstrip().rpartition("\n")[2]
    return _split(path, text.split("\n"), delimiter)._replace(last_line_starts_quoted=last_line.startswith('"'))


def _read_if_plain(path: Path, text: str, delimiter: str, vocabulary: Vocabulary) -> PlainTable | None:
    """The fast path. It gives None for any table in which the forgiving reader might have something to mend."""
    if delimiter == " ":
        return None
    top_lines = list(islice(_lines_of(text), _TOP_LINES))
    top_rows = _split(path, top_lines, delimiter).rows
    if len(top_lines) == _TOP_LINES and len(top_rows) <= _TOP_ROWS:
        return None
    heading_row = _find_headings(top_rows, vocabulary)
    if heading_row is None:
        return None
    headings = top_rows[heading_row.position]
    table = cut_below(headings.cells, headings.line, text, delimiter)
    if table is None or may_be_units(table.row(0)) or may_be_foot(table.row(-1)):
        return None
    if not text.isascii():
        examples = (cell for column in table.columns for cell in examples_of(column))
        if any(_tidy_cell(cell) != cell for cell in examples):
            return None
    return table


def _lines_of(text: str) -> Iterator[str]:
    """Give the lines one by one, so that the top of a large text is had without cutting up the rest."""
    start = 0
    while (end := text.find("\n", start)) >= 0:
        yield text[start:end]
        start = end + 1
    yield text[start:]


def _choose_delimiter(path: Path, lines: Iterable[str], vocabulary: Vocabulary) -> str:
    """Try each delimiter on the top of the file, and choose the one that gives the best headings."""
    filled_lines = (line for line in lines if line.strip(' \t,;"'))
    top_lines = [line[:_FIRST_LETTERS] for line in islice(filled_lines, _TOP_ROWS)]

    def merit(delimiter: str) -> tuple[bool, bool, bool, int]:
        """The first item counts most, and each later one only breaks a tie."""
        # Spaces come last, because they also stand between the words of a title.
        is_not_space = delimiter != " "
        rows = _split(path, top_lines, delimiter).rows
        heading_row = _find_headings(rows, vocabulary)
        if heading_row is None:
            return False, False, is_not_space, 0
        headings_and_first_row = rows[heading_row.position : heading_row.position + 2]
        gives_columns = all(len(row.cells) > 1 for row in headings_and_first_row)
        gives_known_columns = gives_columns and heading_row.known_names > 0
        return gives_known_columns, gives_columns, is_not_space, heading_row.known_names

    return max(_DELIMITERS, key=merit)


def _split(path: Path, lines: Iterable[str], delimiter: str) -> _Sheet:
    """Cut lines into cells. Where spaces are the delimiter, any run of spaces and tabs counts as one."""
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        return _tidy(((reader.line_num, cells) for cells in reader), delimiter)
    except csv.Error as error:
        cause = f"cannot be read as a table: {error}. Is a quotation mark not closed?"
        raise InputError(cause, f"row {reader.line_num}", str(path)) from None


def _tidy(numbered_rows: Iterable[tuple[int, list[str]]], delimiter: str) -> _Sheet:
    """Remove stray spaces and empty rows, and set the comments apart."""
    sheet = _Sheet([], [], delimiter)
    for line, cells in numbered_rows:
        row = Row(line, [_tidy_cell(cell) for cell in cells])
        if not any(row.cells):
            continue
        if is_comment(row.cells):
            sheet.comments.append(row)
        else:
            sheet.rows.append(row)
    return sheet


def _tidy_cell(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell)
        cell = _UNUSUAL_SPACE.sub(" ", cell)
        cell = _INVISIBLE_CHARACTER.sub("", cell)
    # Stripping a StoredNumber would turn it into ordinary text.
    if type(cell) is StoredNumber:
        return cell
    return cell.rstrip(_PADDING).strip()


def _find_headings(rows: list[Row], vocabulary: Vocabulary) -> _HeadingRow | None:
    """Find the row of headings: the first in which the reader knows most names. A title has fewer."""
    top_rows = [row.cells for row in rows[:_TOP_ROWS]]
    if not top_rows:
        return None
    merits = [_merit_as_headings(cells, vocabulary) for cells in top_rows]
    known_names, filled_cells = max(merits)
    widest = max(map(_width, top_rows))
    # A known word alone in its row, such as "Catch", may be the title of a matrix below it.
    may_be_title = filled_cells == 1 and bool(vocabulary.quantities) and widest > 2
    if known_names and not may_be_title:
        return _HeadingRow(merits.index((known_names, filled_cells)), known_names)

    # A matrix may have nothing but labels along its top, and its corner may be missing.
    if vocabulary.quantities:
        for position, cells in enumerate(top_rows):
            if _width(cells) >= widest - 1 and _count_filled(cells) > 1:
                return _HeadingRow(position, known_names=0)
    return None


def _merit_as_headings(cells: list[str], vocabulary: Vocabulary) -> tuple[int, int]:
    """Give how many of the reader's columns a row names and, to break a tie, how many of its cells are filled."""
    names = {vocabulary.name_of(cell) for cell in cells[:_FIRST_CELLS]} - {None}
    if not names:
        return 0, 0
    # One quantity beside numbers, as in "catch, 120, 135", is a row of data.
    # So is a row in which "B/Bmsy" and "F/Fmsy" describe several numbers.
    if names <= set(vocabulary.quantities):
        number_count = sum(map(is_number, cells[:_FIRST_CELLS]))
        if number_count >= (1 if len(names) == 1 else _FEWEST_NUMBERS_IN_DATA):
            return 0, 0
    return len(names), _count_filled(cells)


def _count_filled(cells: list[str]) -> int:
    return sum(1 for cell in cells if cell)


def _width(cells: list[str]) -> int:
    """Count the cells up to the last that is filled."""
    return max(position for position, cell in enumerate(cells, start=1) if cell)


def _has_row_names(sheet: _Sheet, headings: list[str], body: list[Row]) -> bool:
    """Whether each row starts with a name that has no heading above it, as R writes them."""
    if not all(len(row.cells) == len(headings) + 1 and row.cells[-1] for row in body):
        return False
    row_names = {row.cells[0] for row in body}
    if len(row_names) < len(body):
        return False
    # Each row also has a cell too many if the delimiter has cut a number in two. R shows itself by quoting its row
    # names, or by numbering its rows from 1.
    if sheet.delimiter not in _SPLIT_NUMBER or sheet.last_line_starts_quoted:
        return True
    if len(body) > 1 and row_names == {str(number) for number in range(1, len(body) + 1)}:
        return True
    split_number = _SPLIT_NUMBER[sheet.delimiter]
    return not all(split_number.search("\n".join(row.cells)) for row in body)
