"""Numbers as they are written in tables, with a point or a comma as their decimal mark."""

import math
import re
import unicodedata

DECIMAL_MARKS = (".", ",")
_THOUSANDS_MARK = {".": ",", ",": "."}
"""For each decimal mark, the mark that may stand between the thousands."""

_MISSING = {"", "na", "<na>", "nan", "-nan", "n/a", "#n/a", "null", "none", "-", "\N{EN DASH}", "\N{EM DASH}", "_", "."}
"""The ways to write that a value is unknown, in lower case."""

UNCALCULATED = "#UNCALCULATED!"
"""What stands for a workbook's formula whose result is not stored."""
UNNAMED_ERROR = "#ERROR!"
"""What stands for an error in an .xls file."""
MERGED = "#MERGED!"
"""What stands below a number that is merged over several rows."""
_SPREADSHEET_ERROR = re.compile(r"#(DIV/0!|NAME\?|[A-Z_]+!|GETTING_DATA)")

_CURLY_APOSTROPHE = "\u2019"
_SPACE_BETWEEN_THOUSANDS = re.compile(rf"(?<=\d)[ '{_CURLY_APOSTROPHE}](?=\d{{3}}(\D|$))")
"""The space or the apostrophe in 1 234 or 1'234."""
_SUPERSCRIPT = re.compile("[\u00b2\u00b3\u00b9\u2070-\u2079]")

_GROUPED_BY_COMMAS = r"[1-9]\d{0,2}(?:,\d{3})+"  # 1,234,567
_GROUPED_AS_IN_INDIA = r"[1-9]\d?(?:,\d\d)+,\d{3}"  # 12,34,567
_GROUPED_BY_POINTS = r"[1-9]\d{0,2}(?:\.\d{3})+"  # 1.234.567
_EXPONENT = r"(?:[eE][+-]?\d+)?"

NUMBER = {
    ".": re.compile(rf"[+-]?(?:(?:{_GROUPED_BY_COMMAS}|{_GROUPED_AS_IN_INDIA}|\d+)(?:\.\d*)?|\.\d+){_EXPONENT}", re.A),
    ",": re.compile(rf"[+-]?(?:(?:{_GROUPED_BY_POINTS}|\d+)(?:,\d*)?|,\d+){_EXPONENT}", re.A),
}
"""For each decimal mark, the pattern of a number that is written with it."""


class StoredNumber(str):
    """A cell that a workbook stores as a number, and not as text.

    Its point is always a decimal point, and tells nothing about the numbers that were typed as text.
    """


def with_plain_digits(text: str) -> str:
    """Give the text with ordinary digits and minus signs, and without spaces between thousands."""
    if not text.isascii():
        # A superscript is the mark of a footnote. It must not become a digit of the number.
        text = _SUPERSCRIPT.sub("?", text)
        text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
    if " " in text or "'" in text or _CURLY_APOSTROPHE in text:
        return _SPACE_BETWEEN_THOUSANDS.sub("", text)
    return text


def read_number(cell: str, mark: str) -> float | None:
    """Read a cell with this decimal mark. 50% is 0.5.

    An empty cell, NA and the like give NaN. Anything else that is not a number gives None.
    """
    if isinstance(cell, StoredNumber):
        return float(cell)
    lower_case = cell.lower()
    if lower_case in _MISSING:
        return math.nan
    if lower_case.lstrip("+-") in ("inf", "infinity"):
        return -math.inf if cell[0] == "-" else math.inf

    # In a spreadsheet, a leading apostrophe keeps a cell as text.
    text = with_plain_digits(cell).removeprefix("'")
    is_percentage = text.endswith("%")
    digits = text.removesuffix("%").rstrip()
    if not NUMBER[mark].fullmatch(digits):
        return None
    number = float(digits.replace(_THOUSANDS_MARK[mark], "").replace(",", "."))
    return number / 100 if is_percentage else number


def remedy_for_year(cell: str) -> str:
    """Say what to do about a year that is not written as a number."""
    if re.match(r"\d{4}-\d\d-\d\d|\d\d?[/.-]\d\d?[/.-]\d{4}", cell):
        return "This is a date. Put its year in its place, which YEAR() gives in a spreadsheet"
    if re.fullmatch(r"\d{4} ?[/\N{EN DASH}-] ?\d{2,4}", cell):
        return "Name every fishing year by the year in which it starts, or every one by that in which it ends"
    return "Take out any mark or word beside it, or remove the row if it is not data"


def is_spreadsheet_error(cell: str) -> bool:
    """Whether a cell is #DIV/0!, #REF! or the like. #N/A is not, because it means that a value is unknown."""
    return bool(_SPREADSHEET_ERROR.fullmatch(cell))


def is_same_value(first: str, second: str) -> bool:
    """Whether two cells are the same word in any case, or the same number, as 0.7, 0.70 and 0,7 are."""
    if first.casefold() == second.casefold():
        return True
    number = read_number(first.replace(",", "."), ".")
    return number is not None and number == read_number(second.replace(",", "."), ".")


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark. A missing value is not."""
    for mark in DECIMAL_MARKS:
        number = read_number(cell, mark)
        if number is not None and not math.isnan(number):
            return True
    return False
