"""Deciding whether a column's decimal mark is the point or the comma.

A cell such as 1,234 or 1.234 is *ambiguous*: its mark may be a decimal mark, or may stand between thousands. A cell
such as 0,5 or 1.25 is *decisive*: it is a number with only one of the two decimal marks. The evidence is weighed in
this order: the decisive cells of the column, those of the whole table, and the delimiter.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from fishframe.tables.large.cells import examples_of, repeated_examples, row_of_example
from fishframe.tables.numbers import DECIMAL_MARKS, NUMBER, StoredNumber, with_plain_digits
from fishframe.tables.rows import NO_DELIMITER

_AMBIGUOUS = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"
_AMBIGUOUS_CELL = re.compile(f"'?{_AMBIGUOUS} ?%?")
_DECISIVE_LINE = {
    mark: re.compile(rf"^(?=.*[.,])(?!{_AMBIGUOUS}%?$){NUMBER[mark].pattern} ?%?$", re.MULTILINE | re.ASCII)
    for mark in DECIMAL_MARKS
}
"""For each decimal mark, a line that holds a point or a comma, is not ambiguous, and is a number with that mark."""

_TWO_POINTS = re.compile(r"\.\d{3}\.")
_TENS_OR_HUNDREDS = re.compile(r"[1-9]\d{1,2}")
_ENOUGH_CELLS = 2
"""One cell with a decimal comma may be a slip. This many decide, so no more are counted."""

_MARK_OF_DELIMITER = {",": ".", ";": ",", NO_DELIMITER: "."}
"""The decimal mark that usually goes with a delimiter. Tabs, bars and spaces go with either."""


class Decision(NamedTuple):
    mark: str | None
    """None if the column must be refused, because it could well be meant in either way."""
    in_doubt: int | None = None
    """The position of the first ambiguous cell, if the mark is only a guess or there is none."""


def decide_mark(cells: Sequence[str], delimiter: str, marks_in_table: Callable[[], set[str]]) -> Decision:
    """Decide on the decimal mark of a column.

    `marks_in_table` gives the marks of the decisive cells in all columns. It is slow, and is called only if needed.
    """
    mark, in_doubt = _decide([*examples_of(cells), *repeated_examples(cells)], delimiter, marks_in_table)
    return Decision(mark, None if in_doubt is None else row_of_example(cells, in_doubt))


def _decide(cells: list[str], delimiter: str, marks_in_table: Callable[[], set[str]]) -> Decision:
    """It looks only at the cells' shapes, and counts no further than two of each."""
    decisive = count_decisive_cells(cells)
    points = decisive.get(".", 0)
    commas = decisive.get(",", 0)
    if points or commas >= _ENOUGH_CELLS:
        return Decision("," if commas > points else ".")

    # Here the column has no decisive cell, or just one with a decimal comma.
    ambiguous = [cell for cell in cells if ("." in cell or "," in cell) and _is_ambiguous(cell)]
    if not ambiguous:
        return Decision("," if commas else ".")
    marks_written = {mark for mark in DECIMAL_MARKS for cell in ambiguous if mark in cell}
    marks_shown = marks_in_table() | decisive.keys()
    # The cell itself is sought, because an equal one may be a StoredNumber.
    first_ambiguous = next(position for position, cell in enumerate(cells) if cell is ambiguous[0])

    if not marks_shown:
        if marks_written == {"."} and _MARK_OF_DELIMITER.get(delimiter) == ".":
            return Decision(".")
        return Decision(_guess_mark(cells, delimiter, marks_written), first_ambiguous)
    if len(marks_shown) == 1:
        # Another column may hold names, such as "1,2", and so it cannot overrule the delimiter.
        delimiter_disagrees = _MARK_OF_DELIMITER.get(delimiter) in marks_written - marks_shown
        if decisive or not delimiter_disagrees:
            return Decision(marks_shown.pop())
    return Decision(None, first_ambiguous)


def _guess_mark(cells: list[str], delimiter: str, marks_written: set[str]) -> str | None:
    """Give the likely mark of a column in a table that has no decisive cell, or None if neither is safe."""
    if delimiter in (",", ";"):
        mark = _MARK_OF_DELIMITER[delimiter]
    elif marks_written == {"."}:
        mark = "."
    else:
        return None
    # Between semicolons, 1.234 may be thousands or may come from a program that always writes a decimal point.
    if mark == "," and "." in marks_written:
        return None
    # Whole numbers among the ambiguous ones, as in 987 and 1.234, are what thousands would look like.
    if mark in marks_written and any(_TENS_OR_HUNDREDS.fullmatch(cell) for cell in cells):
        return None
    return mark


def _is_ambiguous(cell: str) -> bool:
    return not isinstance(cell, StoredNumber) and bool(_AMBIGUOUS_CELL.fullmatch(with_plain_digits(cell)))


def count_decisive_cells(cells: Iterable[str]) -> dict[str, int]:
    """For each decimal mark that some cells show, give how many do, up to `_ENOUGH_CELLS`."""
    # One search through all the cells, a line each, is much quicker than a search in each.
    text = with_plain_digits("\n".join(cell for cell in cells if not isinstance(cell, StoredNumber)))
    counts = {}
    for mark in _marks_worth_seeking(text):
        matches = list(islice(_DECISIVE_LINE[mark].finditer(text), _ENOUGH_CELLS))
        if matches:
            counts[mark] = len(matches)
    return counts


def _marks_worth_seeking(text: str) -> tuple[str, ...]:
    """A search that finds nothing is slow. Without any comma, only a number like 1.234.567 shows a decimal comma."""
    if "," in text or _TWO_POINTS.search(text):
        return DECIMAL_MARKS
    if "." in text:
        return (".",)
    return ()
