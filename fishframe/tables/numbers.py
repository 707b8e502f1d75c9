"""Numbers as they are written in tables, with either decimal mark."""

import math
import re
import unicodedata
from collections.abc import Iterable

_MISSING = {"", "na", "<na>", "nan", "-nan", "n/a", "#n/a", "null", "none", "-", "\N{EN DASH}", "\N{EM DASH}", "_", "."}
_SPACING = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(\D|$))")
_GROUPED = {
    ",": r"[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3}",  # the second as in India
    ".": r"[1-9]\d{0,2}(?:\.\d{3})+",
}
OTHER = {".": ",", ",": "."}
_NUMBER = {
    mark: re.compile(rf"[+-]?(?:(?:{_GROUPED[other]}|\d+)(?:\{mark}\d*)?|\{mark}\d+)(?:[eE][+-]?\d+)?", re.ASCII)
    for mark, other in OTHER.items()
}
_TWO_WAYS = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"
# Lines that are a number only if the mark is the decimal one.
_TELLING = {
    mark: re.compile(rf"^(?=.*[.,])(?!{_TWO_WAYS}%?$){number.pattern} ?%?$", re.MULTILINE | re.ASCII)
    for mark, number in _NUMBER.items()
}


class Stored(str):
    """A workbook's own number. Its point is a decimal point, and tells nothing of how the typed ones are meant."""


def _digits(text: str) -> str:
    """With ordinary digits and minus sign, and without spaces between thousands."""
    if not text.isascii():
        text = re.sub("[\u00b2\u00b3\u00b9\u2070-\u2079]", "?", text)  # a footnote's mark is no digit
        text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
    return _SPACING.sub("", text) if " " in text or "'" in text or "\u2019" in text else text


def read_number(cell: str, mark: str) -> float | None:
    """NaN for an empty cell, NA and the like; None for what is no number with this decimal mark."""
    if isinstance(cell, Stored):
        return float(cell)
    if (lower := cell.lower()) in _MISSING:
        return math.nan
    if lower.lstrip("+-") in ("inf", "infinity"):
        return -math.inf if cell[0] == "-" else math.inf
    cell = _digits(cell).removeprefix("'")
    percent, cell = cell.endswith("%"), cell.removesuffix("%").rstrip()
    if not _NUMBER[mark].fullmatch(cell):
        return None
    return float(cell.replace(OTHER[mark], "").replace(",", ".")) / (100 if percent else 1)


def is_number(cell: str) -> bool:
    """With either mark, and not missing."""
    return any(value is not None and not math.isnan(value) for value in (read_number(cell, mark) for mark in OTHER))


def reads_two_ways(cell: str) -> bool:
    """Such as 1,234 or 1.234."""
    return not isinstance(cell, Stored) and bool(re.fullmatch(f"'?{_TWO_WAYS} ?%?", _digits(cell)))


def telling_cells(cells: Iterable[str]) -> dict[str, list[str]]:
    """By decimal mark, the first two cells that are numbers with that mark alone."""
    text = _digits("\n".join(cell for cell in cells if not isinstance(cell, Stored)))
    found = {
        mark: [one[0] for _, one in zip(range(2), _TELLING[mark].finditer(text), strict=False)]
        for mark in OTHER
        if "," in text or (mark == "." and "." in text) or re.search(r"\.\d{3}\.", text)
    }
    return {mark: cells for mark, cells in found.items() if cells}
