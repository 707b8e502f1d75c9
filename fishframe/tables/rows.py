"""From a file to the headings and rows of the table in it: its delimiter or sheet, and what stands around it."""

import csv
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from fishframe.base.errors import InputError
from fishframe.tables.numbers import Stored, is_number
from fishframe.tables.text import decode, read_bytes
from fishframe.tables.workbook import OLD_EXCEL, ZIPPED, read_sheets

MOST_MEGABYTES, MOST_ROWS, MOST_CELLS = 250, 5_000_000, 30_000_000
REMARK = re.compile(r"(?:[(\[](.{0,200})[)\]]|(%))$")
_TOP = 50
"""The headings are among so many rows."""
_SPLIT = {",": re.compile(r"(^|\n)-?\d+\n\d+($|\n)"), " ": re.compile(r"(^|\n)-?\d{1,3}\n\d{3}([.,]\d*)?($|\n)")}
"""By delimiter, neighbouring cells that may be the halves of one number."""


class Row(NamedTuple):
    line: int
    cells: list[str]


class Rows(NamedTuple):
    headings: list[str]
    body: list[Row]
    delimiter: str
    """Empty for a workbook."""


def plain(name: str) -> str:
    """A heading without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).lower())


def stem(heading: str) -> str:
    """In plain form, and without a last remark in brackets."""
    return plain(REMARK.sub("", heading))


def read_rows(path: Path, known: Mapping[str, str], quantities: Collection[str]) -> Rows:
    """`known` gives the reader's name for each spelling. Those among `quantities` may name rows as well as columns."""
    data, quoted = read_bytes(path, MOST_MEGABYTES), False
    if data.startswith((ZIPPED, OLD_EXCEL)):
        rows, delimiter = _best_sheet(path, data, known, quantities), ""
    else:
        text = decode(data, path)
        require_room(path, text.count("\n"), 1)
        lines = text.split("\n")
        delimiter = _delimiter(path, [line for line in lines if line.strip(' \t,;"')][:_TOP], known, quantities)
        require_room(path, 1, text.count(delimiter) - 2 * text.count("  ") * (delimiter == " "))
        rows, quoted = _split(path, lines, delimiter), text.rstrip().rpartition("\n")[2].startswith('"')
    start = _header(rows, known, quantities)[1]
    if start is None:
        cause = f"has no row of headings with any of: {', '.join(dict.fromkeys(known.values()))}."
        raise InputError(cause, source=str(path))
    headings, body = rows[start].cells, [row for row in rows[start + 1 :] if row.cells != rows[start].cells]
    while len(body) > 1 and len(headings) > 1 and _is_footnote(body[-1].cells):
        body.pop()
    if len(body) > 1 and _is_total(body[-1].cells[0]) and all(cells[0][:1].isdecimal() for _, cells in body[:-1]):
        body.pop()
    if not body:
        raise InputError("has headings but no rows.", source=str(path))
    require_room(path, len(body), len(headings))
    if _has_row_names(headings, body, delimiter, quoted):
        headings = ["", *headings]
    _require_aligned(path, found := Rows(headings, body, delimiter))
    return found


def require_room(path: Path, rows: int, columns: int) -> None:
    if rows > MOST_ROWS or rows * columns > MOST_CELLS:
        cause = f"is too large: a table may have {MOST_ROWS:,} rows and {MOST_CELLS:,} cells. Keep those that you need."
        raise InputError(cause, source=str(path))


def _split(path: Path, lines: list[str], delimiter: str) -> list[Row]:
    source = (line.replace("\t", " ").strip() for line in lines) if delimiter == " " else lines
    reader = csv.reader((line + "\n" for line in source), delimiter=delimiter, skipinitialspace=True)
    try:
        return _tidy((reader.line_num, cells) for cells in reader)
    except csv.Error as error:
        cause = f"cannot be read as a table: {error}. Is a quotation mark not closed?"
        raise InputError(cause, f"row {reader.line_num}", str(path)) from None


def _delimiter(path: Path, top: list[str], known: Mapping[str, str], quantities: Collection[str]) -> str:
    """Spaces come last, because they also part the words of a title."""

    def merit(delimiter: str) -> tuple[bool, bool, bool, int]:
        rows = _split(path, [line[:100_000] for line in top], delimiter)
        count, start = _header(rows, known, quantities)
        parts = start is not None and all(len(row.cells) > 1 for row in rows[start : start + 2])
        return parts and count > 0, parts, delimiter != " ", count

    return max("\t;,| ", key=merit)


def _best_sheet(path: Path, data: bytes, known: Mapping[str, str], quantities: Collection[str]) -> list[Row]:
    sheets = read_sheets(path, data, MOST_MEGABYTES, MOST_CELLS)
    rows = {name: _tidy(enumerate(sheet, start=1)) for name, sheet in sheets.items()}
    headers = {name: _header(sheet, known, quantities) for name, sheet in rows.items()}
    counts = {name: count for name, (count, start) in headers.items() if start is not None}
    best = [name for name, count in counts.items() if count == max(counts.values())]
    if len(best) > 1:
        cause = f"has such a table on more than one sheet ({', '.join(best)}). Save the one you mean as its own file."
        raise InputError(cause, source=str(path))
    return rows[best[0]] if best else []


def _tidy(rows: Iterable[tuple[int, list[str]]]) -> list[Row]:
    """Without stray spaces, empty rows and comments."""

    def clean(cell: str) -> str:
        if not cell.isascii():
            cell = re.sub("[\u200b-\u200f\ufeff]", "", re.sub(r"[^\S\n\t]", " ", unicodedata.normalize("NFC", cell)))
        return cell if type(cell) is Stored else cell.strip()

    cleaned = (Row(line, [clean(cell) for cell in cells]) for line, cells in rows)
    return [row for row in cleaned if any(row.cells) and not _is_comment(row.cells)]


def _is_comment(cells: list[str]) -> bool:
    """A lone # may be the heading of the rows' numbers, and #1 a name."""
    return cells[0].startswith(("# ", "##")) or (cells[0].startswith("#") and not any(cells[1:]))


def _is_footnote(cells: list[str]) -> bool:
    return not any(cells[1:]) and bool(re.match(r"[*`]|(sources?|notes?)\b|[^\W\d]+( \S+){3}", cells[0], re.IGNORECASE))


def _is_total(cell: str) -> bool:
    return plain(cell) in ("total", "totals", "sum", "grandtotal")


def _header(rows: list[Row], known: Mapping[str, str], quantities: Collection[str]) -> tuple[int, int | None]:
    """How many headings the reader knows in the top row that has most, and which row it is. A title has fewer."""
    top, merits = [row.cells for row in rows[:_TOP]], []
    for cells in top:
        names, filled = {known[word] for word in map(stem, cells[:1000]) if word in known}, sum(map(bool, cells))
        is_data = len(names) == 1 and names <= set(quantities) and any(map(is_number, cells))
        merits.append((0, False, 0) if is_data or not names else (len(names), filled > 1, filled))
    widths = [max(k for k, cell in enumerate(cells) if cell) + 1 for cells in top]
    count, several, _ = best = max(merits, default=(0, False, 0))
    if several or (count and not (quantities and max(widths) > 2)):
        return count, merits.index(best)
    # A matrix may have nothing but labels along its top.
    full = [k for k, cells in enumerate(top) if widths[k] >= max(widths) - 1 and sum(map(bool, cells)) > 1]
    return 0, full[0] if full and quantities else None


def _has_row_names(headings: list[str], body: list[Row], delimiter: str, quoted: bool) -> bool:
    """R writes them without a heading. So does a number that a delimiter splits in every row seem to."""
    if not all(len(cells) == len(headings) + 1 and cells[-1] for _, cells in body):
        return False
    names = {cells[0] for _, cells in body}
    if len(names) < len(body):
        return False
    if quoted or delimiter not in _SPLIT or (len(body) > 1 and names == {str(k + 1) for k in range(len(body))}):
        return True
    return not all(_SPLIT[delimiter].search("\n".join(cells)) for _, cells in body)


def _require_aligned(path: Path, rows: Rows) -> None:
    """Refuse a row whose cells may stand under the wrong headings, or that has swallowed the next."""
    width, delimiter = len(rows.headings), rows.delimiter
    few_are_longer = 2 * sum(len(cells) > width for _, cells in rows.body) < len(rows.body)
    for line, cells in rows.body:
        count = f"has {len(cells)} cells, but there are {width} headings."
        if len(cells) > width and (
            any(cells[width:]) or (delimiter == "," and few_are_longer and _SPLIT[" "].search("\n".join(cells)))
        ):
            hint = {",": " Is a decimal comma or a thousands separator unquoted?", " ": " Is there a space in a cell?"}
            raise InputError(count + hint.get(delimiter, ""), f"row {line}", str(path))
        if len(cells) < width and delimiter == " ":
            raise InputError(f"{count} Between spaces, write NA for an empty cell.", f"row {line}", str(path))
        if delimiter and "\n" in (joined := "".join(cells)):
            inner = joined.split("\n")[1:]
            if any(text.count(delimiter) >= width - 1 and re.search(r"\d", text) for text in inner):
                cause = "has a quotation mark that is not closed, so the rows after it would be lost."
                raise InputError(cause, f"row {line - len(inner)} or before", str(path))
