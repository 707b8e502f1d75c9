"""Telling the rows of a table from what stands among and below them: units, comments, footnotes and totals."""

import re
from pathlib import Path
from typing import NamedTuple

from fishframe.base.wording import spans
from fishframe.tables.headings import plain, remark
from fishframe.tables.inputs.account import warn_of_input
from fishframe.tables.numbers import is_number, is_spreadsheet_error

_MARKED_FOOTNOTE = re.compile(r"[*`]|(sources?|notes?) ?(:|$)", re.IGNORECASE)
_WORDS = re.compile(r"(sources?|notes?)\b|[^\W\d]+( \S+){3}", re.IGNORECASE)
"""Four words or more, or any that start with "Source" or "Note". They may be a footnote, or a long name."""
_TOTAL = ("total", "totals", "sum", "grandtotal")
_UNIT = (
    r"[km]?t|k?g|[cm]?m|lbs?|ton(ne)?s?|kilo(gram)?s?|thousands?|millions?|'000s?( ?t)?|n|no\.?|numbers?|fish|counts?"
    r"|y|yrs?|years?|h|hrs?|hours?|days?|tows?|hauls?|(1000 )?hooks?|km2|%|units?|proportion|ratio|index"
)
_KNOWN_UNIT = re.compile(rf"(({_UNIT}|1) ?(/|per ) ?|per )?({_UNIT})", re.IGNORECASE)
_IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]*[^\d\s.,()\[\]-][^()\[\]]*)[)\]]")
_NO_UNIT = ("", "-", "(-)", "[-]")


class Row(NamedTuple):
    line: int
    """Its number in the file, counted from 1."""
    cells: list[str]


def is_comment(cells: list[str]) -> bool:
    """Not every # starts a comment: before other cells, # may head the rows' numbers, and #1 may be a name."""
    if not cells[0].startswith("#") or is_spreadsheet_error(cells[0]):
        return False
    return cells[0].startswith(("# ", "##")) or not any(cells[1:])


def warn_of_data_in_comments(path: Path, comments: list[Row], headings: Row) -> None:
    """A row that starts with "# 2" may have been struck out, or may be of a model with that name."""
    below_headings = [row for row in comments if row.line > headings.line]
    doubtful = [row for row in below_headings if _looks_like_data(row.cells, len(headings.cells))]
    if not doubtful:
        return
    which = "row" if len(doubtful) == 1 else "rows"
    warn_of_input(
        f"{path}, {which} {spans(row.line for row in doubtful)}: what starts with # was left out as a comment, but has "
        f'a cell for each heading (the first starts with "{doubtful[0].cells[0]}"). If it is data, take out the #.'
    )


def _looks_like_data(cells: list[str], width: int) -> bool:
    return len(cells) >= width and any(map(is_number, cells[1:]))


def without_foot(rows: list[Row], headings: list[str]) -> list[Row]:
    """Give the rows without any repeat of the headings, and without footnotes or a row of totals at the foot."""
    body = [row for row in rows if row.cells != headings]
    if len(headings) > 1:
        body = body[: _start_of_footnotes(body)]
    if len(body) > 1 and _ends_with_totals(body):
        body.pop()
    return body


def may_be_foot(cells: list[str]) -> bool:
    """Whether `without_foot` might leave out a last row with these cells. If not, it leaves out none above it."""
    return _may_be_footnote(cells) or plain(cells[0]) in _TOTAL


def _start_of_footnotes(body: list[Row]) -> int:
    """Give the position of the first footnote, or the number of rows if there is none.

    Below a column of names, a few words alone may be one more name whose values were forgotten. They are a footnote
    only if they are marked as one, end with a full stop, or stand below an empty row.
    """
    start = len(body)
    while start > 1 and _may_be_footnote(body[start - 1].cells):
        start -= 1
    if start == len(body) or not _has_names_down_the_side(body[:start]):
        return start
    usual_step = body[1].line - body[0].line if start > 1 else 1
    for position in range(start, len(body)):
        text = body[position].cells[0]
        is_set_apart = body[position].line - body[position - 1].line > usual_step
        if is_set_apart or text.endswith(".") or _MARKED_FOOTNOTE.match(text):
            return position
    return len(body)


def _may_be_footnote(cells: list[str]) -> bool:
    return not any(cells[1:]) and bool(_MARKED_FOOTNOTE.match(cells[0]) or _WORDS.match(cells[0]))


def _has_names_down_the_side(rows: list[Row]) -> bool:
    return any(cell and not is_number(cell) for cell in {row.cells[0] for row in rows})


def _ends_with_totals(body: list[Row]) -> bool:
    """A last row named "Total" is a sum only below numbered rows, such as years. Among names, it may be a name."""
    return plain(body[-1].cells[0]) in _TOTAL and all(row.cells[0][:1].isdecimal() for row in body[:-1])


def with_units_in_headings(headings: list[str], body: list[Row]) -> tuple[list[str], list[Row]]:
    """If the first row has only units, each above numbers, put each in brackets after its heading."""
    cells = body[0].cells
    if len(body) < 2 or len(cells) > len(headings) or not may_be_units(cells):
        return headings, body
    units = {position: _unit_in(cell) for position, cell in enumerate(cells) if cell not in _NO_UNIT}
    with_units = list(headings)
    for position, unit in units.items():
        has_numbers = any(position < len(row.cells) and is_number(row.cells[position]) for row in body[1:])
        if not has_numbers or not headings[position] or remark(headings[position]):
            return headings, body
        with_units[position] = f"{headings[position]} ({unit})"
    return with_units, body[1:]


def may_be_units(cells: list[str]) -> bool:
    return all(cell in _NO_UNIT or _unit_in(cell) for cell in cells)


def _unit_in(cell: str) -> str:
    """It is empty if the cell is not plainly a unit."""
    if match := _IN_BRACKETS.fullmatch(cell):
        return match[1]
    return cell if _KNOWN_UNIT.fullmatch(cell) else ""
