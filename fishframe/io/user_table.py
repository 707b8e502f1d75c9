"""Reading a user's table, however a spreadsheet, R or a person saved it."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import compress
from pathlib import Path

import numpy as np

from fishframe.components.arrays import Array
from fishframe.components.errors import InputError
from fishframe.io.text import decode, read_bytes

Spellings = Mapping[str, Sequence[str]]
"""For each column that a reader knows, its other spellings: lower case, and only letters and digits."""

_MISSING = {"", "na", "nan", "-nan", "n/a", "#n/a", "null", "none", "-", "_", "."}
_REMARK = re.compile(r"\s*(?:[(\[](.*)[)\]]|(%))$")
_SPACING = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(\D|$))")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?") for mark, other in (",.", ".,")}


def plain(name: str) -> str:
    """A heading without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).lower())


def _digits(cell: str) -> str:
    """With ordinary digits and minus sign, and without spaces between thousands."""
    return _SPACING.sub("", unicodedata.normalize("NFKC", cell)).replace("\N{MINUS SIGN}", "-")


class UserTable:
    """Columns of text, under the reader's names where it knows them and otherwise under the file's."""

    def __init__(self, path: Path, spellings: Spellings) -> None:
        self.path = path
        known = {spelling: name for name, others in spellings.items() for spelling in (plain(name), *others)}
        rows, self._delimiter = _rows(path, set(known))
        start = _header_row([cells for _, cells in rows], set(known))
        if start is None:
            raise self.error(f"has no row of headings with any of: {', '.join(spellings)}.")
        headings, body = rows[start][1], [row for row in rows[start + 1 :] if row[1] != rows[start][1]]
        if not body:
            raise self.error("has headings but no rows.")
        if all(len(cells) == len(headings) + 1 and cells[-1] for _, cells in body):
            headings = ["", *headings]  # R writes row names without a heading for them
        self.lines = np.array([line for line, _ in body])
        for line, cells in body:
            if any(cells[len(headings) :]):
                cause = f"has {len(cells)} cells, but there are {len(headings)} headings. Is a decimal comma unquoted?"
                raise self.error(cause, f"row {line}")

        self.first_cells = [cells[0] for _, cells in body]
        self.columns: dict[str, list[str]] = {}
        self.headings: dict[str, str] = {}
        for position, heading in enumerate(headings):
            name = known.get(plain(_REMARK.sub("", heading)), heading)
            if not heading or re.fullmatch(r"Unnamed: \d+", heading):
                continue
            if name in self.columns:
                raise self.error(f'has both "{self.headings[name]}" and "{heading}" for the {name}. Keep one.')
            self.columns[name] = [cells[position] if position < len(cells) else "" for _, cells in body]
            self.headings[name] = heading

    def __len__(self) -> int:
        return len(self.lines)

    def remark(self, name: str) -> str:
        """What a column's heading ends with in brackets, such as its unit."""
        found = _REMARK.search(self.headings[name])
        return (found[1] or found[2] or "").strip() if found else ""

    def stem(self, name: str) -> str:
        """A column's heading in plain form, without that remark."""
        return plain(_REMARK.sub("", self.headings[name]))

    def keep(self, wanted: Sequence[bool]) -> None:
        """Drop the other rows."""
        self.lines, self.first_cells = self.lines[np.array(wanted)], list(compress(self.first_cells, wanted))
        self.columns = {name: list(compress(cells, wanted)) for name, cells in self.columns.items()}

    def error(self, cause: str, place: str = "") -> InputError:
        return InputError(cause, place, str(self.path))

    def require(self, name: str, fine: np.ndarray, rule: str) -> None:
        """Refuse the first row in which a column is not `fine`."""
        if not fine.all():
            at = int(fine.argmin())
            cell = f'"{self.columns[name][at]}"' if self.columns[name][at] else "empty"
            raise self.error(f"{self.headings[name]} is {cell}, but {rule}.", f"row {self.lines[at]}")

    def numbers(self, name: str) -> Array:
        """A column as numbers, with NaN for an empty cell, NA and the like."""
        values = {cell: self.number(cell) for cell in set(self.columns[name])}
        read = [values[cell] for cell in self.columns[name]]
        rule = "must be a number" + ("" if self._decimal_mark else ", written so that its decimal mark is not in doubt")
        self.require(name, np.array([value is not None for value in read]), f"{rule}. Leave it empty if it is unknown")
        return np.array(read, dtype=float)

    def number(self, cell: str) -> float | None:
        """None if the cell is not a number, or could be two."""
        if cell.lower() in _MISSING:
            return np.nan
        cell = _digits(cell)
        percent, cell = cell.endswith("%"), cell.removesuffix("%")
        decimal = self._decimal_mark
        if decimal is None and "," in cell:
            return None
        grouping = "." if decimal == "," else ","
        if _GROUPED[grouping].fullmatch(cell):
            cell = cell.replace(grouping, "")
        try:
            return float(cell.replace(",", ".") if decimal == "," else cell) / (100 if percent else 1)
        except ValueError:
            return None

    @cached_property
    def _decimal_mark(self) -> str | None:
        """Cells that can be read in only one way decide for those that could be read in two, such as 1,234."""
        votes: Counter[str] = Counter()
        commas = False
        for cell in {cell for column in self.columns.values() for cell in column[:2000]}:
            cell = _digits(cell).removesuffix("%")
            if re.fullmatch(r"[+-]?[\d.,]*\d([eE][+-]?\d+)?", cell) and (marks := re.findall("[.,]", cell)):
                commas |= "," in marks
                if len(marks) > 1:
                    votes[marks[-1] if marks[0] != marks[-1] else ".,".replace(marks[0], "")] += 1
                elif not _GROUPED[marks[0]].fullmatch(cell):
                    votes[marks[0]] += 1
        if votes:
            return votes.most_common(1)[0][0]
        return "." if not commas or self._delimiter == "," else "," if self._delimiter == ";" else None


def _rows(path: Path, known: set[str]) -> tuple[list[tuple[int, list[str]]], str]:
    """The rows that are not empty, each with its number in the file; and the delimiter."""
    data = read_bytes(path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _sheet(path, data, known), ","
    text = decode(data, path)
    lines = text.split("\n")

    def split(delimiter: str, lines: list[str]) -> list[tuple[int, list[str]]]:
        source = [line.strip() for line in lines] if delimiter == " " else lines
        reader = csv.reader((line + "\n" for line in source), delimiter=delimiter, skipinitialspace=True)
        try:
            return _tidy([(reader.line_num, cells) for cells in reader])
        except csv.Error as error:
            raise InputError(f"cannot be read as a table: {error}.", f"row {reader.line_num}", str(path)) from None

    def headings_found(delimiter: str) -> int:
        return max((_known_in(cells, known) for _, cells in split(delimiter, lines[:50])), default=0)

    delimiter = max(",;\t| ", key=headings_found)
    return split(delimiter, lines), delimiter


def _sheet(path: Path, data: bytes, known: set[str]) -> list[tuple[int, list[str]]]:
    from python_calamine import CalamineError, CalamineWorkbook

    def as_text(cell: object) -> str:
        return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except CalamineError:
        raise InputError("is not a workbook, or is damaged. Save the table as CSV.", source=str(path)) from None
    rows = {
        name: _tidy([(k + 1, list(map(as_text, row))) for k, row in enumerate(sheet)]) for name, sheet in sheets.items()
    }
    scores = {
        name: max((_known_in(cells, known) for _, cells in sheet[:50]), default=0) for name, sheet in rows.items()
    }
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if len(best) > 1 and scores[best[0]]:
        cause = f"has such a table on more than one sheet ({', '.join(best)}). Save the one you mean as its own file."
        raise InputError(cause, source=str(path))
    return rows[best[0]]


def _tidy(rows: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
    def clean(cell: str) -> str:
        if not cell.isascii():
            cell = re.sub("[\u200b-\u200f\ufeff]", "", re.sub(r"[^\S\n\t]", " ", unicodedata.normalize("NFC", cell)))
        return cell.strip()

    cleaned = ((line, [clean(cell) for cell in cells]) for line, cells in rows)
    return [(line, cells) for line, cells in cleaned if any(cells) and not cells[0].startswith("# ")]


def _known_in(cells: list[str], known: set[str]) -> int:
    return len({plain(_REMARK.sub("", cell)) for cell in cells} & known)


def _header_row(rows: list[list[str]], known: set[str]) -> int | None:
    """The first of the top rows with the most headings that the reader knows. A title above it has fewer."""
    counts = [_known_in(cells, known) for cells in rows[:50]]
    return counts.index(max(counts)) if any(counts) else None
