"""The Lowestoft files, as the Lowestoft VPA suite, XSA and SAM read them.

A file of the stock has a title, two codes, its first and last year, its first and last age, its form, and then values.
"""

import math
import re
from pathlib import Path

import numpy as np

from fishframe import InputError, read_text
from fishframe_vpa.ices.data import ByYearAndAge, SurveyAtAge
from fishframe_vpa.problem import Array
from fishframe_vpa.two_box.data_file import MOST_YEARS

_OLDEST_AGE = 200
_AGE_OF_SSB = -1
_FORMS = {1: "a row for each year", 2: "one row for all years", 3: "one number", 5: "a number for each year"}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?", re.ASCII)
_MISSING = ("NA", "NaN")
_EMPTY_CELL = re.compile(r"\S *\t *\t\s*[\d.+-]|[,;] *[,;] *[\d.+-]")
_HEADER = re.compile(r".*\n+\s*\d+[\s,;]+\d+[\s,;]+\d{4}[\s,;]+\d{4}[\s,;]+\d+[\s,;]+\d+[\s,;]+[1235]\b")


class _Lines:
    """The lines below a file's title, without the empty ones and the comments. It is true while any are left."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.number = 1
        self.has_empty_cell = False
        """Whether the line that was taken last has an empty cell between two others."""
        lines = [(number, line.strip()) for number, line in enumerate(read_text(path, quietly=True).split("\n"), 1)]
        filled = [(number, text) for number, text in lines if text.strip(",; \t")]
        # The title may be empty, or may look like a comment. The two codes below it are numbers.
        has_title = bool(filled) and not _NUMBER.fullmatch(re.split(r"[\s,;]", filled[0][1])[0])
        has_title |= bool(filled) and filled[0][0] == 1
        self._unread = [line for line in reversed(filled[has_title:]) if not line[1].startswith("#")]
        # A comma or a semicolon parts the values only if it parts the two years. Otherwise 0,5 would be two values.
        years = next((text for _, text in filled[1:] if re.match(r"\d{4}\b", text)), "")
        mark = re.match(r"\d{4} *([,;]?)", years)
        self._separator = re.compile(rf"[\s{mark[1] if mark else ''}]+")

    def __bool__(self) -> bool:
        return bool(self._unread)

    def error(self, cause: str) -> InputError:
        return InputError(cause, f"line {self.number}", str(self.path))

    def take(self, what: str) -> str:
        if not self._unread:
            raise self.error(f"the file ends here, but {what} should follow.")
        self.number, text = self._unread.pop()
        return text

    def next_is_numbers(self) -> bool:
        return bool(self._unread) and all(map(_NUMBER.fullmatch, self._words(self._unread[-1][1])))

    def numbers(self, what: str, count: int) -> list[float]:
        """All the numbers that the next line starts with. There must be at least `count`."""
        text = self.take(what)
        words = self._words(text)
        numbers = []
        for word in words:
            if not (_NUMBER.fullmatch(word) or word in _MISSING):
                break
            numbers.append(math.nan if word in _MISSING else float(word.lower().replace("d", "e")))
        if len(numbers) < count:
            found = f'"{words[len(numbers)][:40]}" is no number' if len(words) > len(numbers) else f"has {len(numbers)}"
            raise self.error(f"should have {count} numbers ({what}), but {found}.")
        if any(map(math.isinf, numbers)):
            raise self.error(f"has a number that is too large ({what}).")
        # Other files line their columns up with two tabs, so an empty cell matters only if it could move a value.
        self.has_empty_cell = bool(_EMPTY_CELL.search(text))
        return numbers

    def span(self, what: str, least: int, most: int, longest: int) -> range:
        first, last = self.numbers(f"the first and the last {what}", 2)[:2]
        if not (least <= first <= last <= most and last - first < longest and first % 1 == last % 1 == 0):
            raise self.error(f"has {first:g} and {last:g}, which cannot be the first and the last {what}.")
        return range(int(first), int(last) + 1)

    def rows(self, years: range, count: int, remarks: list[str]) -> Array:
        """A row of `count` values for each year. Any more in a row are left out, as the format has it."""
        rows = []
        with_empty_cells = []
        for year in years:
            rows.append(self.numbers(f"the values for {year}", count))
            if self.has_empty_cell:
                with_empty_cells.append((self.number, len(rows[-1])))
        widest = max(map(len, rows))
        for number, width in with_empty_cells:
            if width < widest:
                self.number = number
                raise self.error("has an empty cell, so its values may stand under the wrong ages. Fill it.")
        if widest > count:
            remarks.append(f"The columns of {self.path.name} beyond the last age that it declares are left out.")
        return np.array([row[:count] for row in rows])

    def require_no_more_rows(self, years: range) -> None:
        if self.next_is_numbers():
            self.take("")
            raise self.error(f"has a row too many for the years {years[0]} to {years[-1]}. Correct the years.")

    def _words(self, text: str) -> list[str]:
        return [word for word in self._separator.split(text.partition("#")[0]) if word]


def is_lowestoft(path: Path) -> bool:
    """Whether a file starts as a Lowestoft file of the stock does."""
    return path.is_file() and bool(_HEADER.match(read_text(path, quietly=True)[:2000]))


def read_stock_file(path: Path, remarks: list[str]) -> ByYearAndAge:
    lines = _Lines(path)
    lines.numbers("the two codes", 1)
    years = lines.span("year", 1, 9999, MOST_YEARS)
    ages = lines.span("age", 0, _OLDEST_AGE, _OLDEST_AGE + 1)
    form = lines.numbers("the form of the values", 1)[0]
    if form not in _FORMS:
        forms = "; ".join(f"{code} for {meaning}" for code, meaning in _FORMS.items())
        raise lines.error(f"the form is {form:g}, but must be {forms}.")
    years_with_a_row = years if form in (1, 5) else years[:1]
    values = lines.rows(years_with_a_row, len(ages) if form in (1, 2) else 1, remarks)
    lines.require_no_more_rows(years_with_a_row)
    return ByYearAndAge(path, years, ages, np.broadcast_to(values, (len(years), len(ages))))


def read_surveys(path: Path, remarks: list[str]) -> list[SurveyAtAge]:
    """The code below the title is not trusted as a count of the surveys."""
    lines = _Lines(path)
    lines.numbers("the code, such as 102", 1)
    surveys = [_read_survey(lines, remarks)]
    while lines:
        surveys.append(_read_survey(lines, remarks))
    return surveys


def _read_survey(lines: _Lines, remarks: list[str]) -> SurveyAtAge:
    """A row is an effort, and then values that are divided by it. A negative value is missing."""
    name = " ".join(lines.take("the name of a survey").strip(",;").split())
    years = lines.span("year", 1, 9999, MOST_YEARS)
    start, end = lines.numbers("two codes, and the start and the end of the survey", 4)[2:4]
    if not 0 <= start <= end <= 1:
        raise lines.error(f"the survey runs from {start:g} to {end:g}, but those must be shares of a year, in order.")
    ages = lines.span("age", _AGE_OF_SSB, _OLDEST_AGE, _OLDEST_AGE + 1)
    is_of_ssb = ages[0] == _AGE_OF_SSB
    if is_of_ssb and len(ages) > 1:
        raise lines.error("an index of SSB must have -1 as both its first and its last age.")
    rows = lines.rows(years, 1 + len(ages), remarks)
    lines.require_no_more_rows(years)
    effort = rows[:, :1]
    with np.errstate(all="ignore"):
        values = np.where((effort > 0) & (rows[:, 1:] >= 0), rows[:, 1:] / effort, np.nan)
    if np.isinf(values).any():
        raise lines.error(f"{name} has an effort that is too small to divide by.")
    timing = 12 * (start + end) / 2
    return SurveyAtAge(name, ByYearAndAge(lines.path, years, ages, values), timing, is_of_ssb=is_of_ssb)
