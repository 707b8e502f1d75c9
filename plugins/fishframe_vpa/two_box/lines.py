"""The lines of one of VPA-2BOX's files, and errors that point to them."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

import numpy as np

from fishframe import InputError, read_text
from fishframe_vpa.problem import Array

_COMMENT_MARKS = "#!_"
_END_OF_FILE_MARK = "@"


class Lines:
    """A file that is read a line at a time, without its comments and blank lines. It is true while lines are left.

    `number` and `text` are those of the line that was taken last. In every method, `what` describes what is expected,
    for the message of an error.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.number = 0
        self.text = ""
        self.unused: dict[str, list[int]] = {}
        """By the name of a block, the years whose rows were read but not used."""
        self._unread: list[tuple[int, str]] = []
        for number, line in enumerate(read_text(path, quietly=True).split("\n"), start=1):
            if line.startswith(_END_OF_FILE_MARK):
                break
            text = line.strip()
            if text and text[0] not in _COMMENT_MARKS:
                self._unread.append((number, text))
        # The next line is kept last, where it is quick to remove.
        self._unread.reverse()

    def __bool__(self) -> bool:
        return bool(self._unread)

    def error(self, cause: str, line: int | None = None) -> InputError:
        """An error at the line with this number, or by default at the line that was taken last."""
        return InputError(cause, f"line {line or self.number or 1}", str(self.path))

    def take(self, what: str) -> str:
        """The text of the next line."""
        if not self._unread:
            raise self.error(f"the file ends here, but {what} should follow.")
        self.number, self.text = self._unread.pop()
        return self.text

    def numbers(self, what: str, count: int = 1) -> list[float]:
        """The numbers that the next line starts with, of which there must be at least `count`."""
        return self.require(leading_numbers(self.take(what)), what, count)

    def first_number(self, what: str) -> float:
        """The number that the next line starts with."""
        return self.numbers(what)[0]

    def whole_number(self, what: str, least: float, most: float) -> int:
        """The whole number that the next line starts with."""
        return self.whole(self.first_number(what), what, least, most)

    def require(self, numbers: list[float], what: str, count: int) -> list[float]:
        """Numbers from the current line, of which there must be at least `count`."""
        if len(numbers) < count:
            noun = "numbers" if count > 1 else "number"
            raise self.error(f"expected {count} {noun} ({what}), but found {len(numbers)}.")
        return numbers

    def whole(self, value: float, what: str, least: float, most: float) -> int:
        """A value from the current line, which must be a whole number in this range."""
        if value != int(value) or not least <= value <= most:
            raise self.error(f"{what} is {value:g}, but must be a whole number from {least} to {most}.")
        return int(value)

    def block(self, name: str, what: str, count: int) -> Iterator[list[float]]:
        """Rows of at least `count` numbers, up to a line that starts with a number of 0 or less."""
        while True:
            row = leading_numbers(self.take(f"the block of {name}, closed by -1"))
            if row and row[0] <= 0:
                return
            yield self.require(row, f"in the block of {name}: {what}", count)

    def table(self, name: str, what: str, count: int) -> Array:
        """A block's rows, each as the number of its line and then its first `count` numbers."""
        # NumPy reads a plain block at once. Any other goes line by line, which knows more forms, and names a fault.
        plain_rows = self._take_plain_rows(count)
        other_rows = [[self.number, *row[:count]] for row in self.block(name, what, count)]
        return np.vstack([plain_rows, *other_rows])

    def _take_plain_rows(self, count: int) -> Array:
        """The rows of `table` up to a line that starts with a minus sign. If NumPy cannot read all, none is taken."""
        no_rows = np.empty((0, 1 + count))
        lines = list(takewhile(lambda line: not line[1].startswith("-"), reversed(self._unread)))
        if not lines:
            return no_rows
        line_numbers, texts = zip(*lines, strict=True)
        try:
            rows = np.loadtxt(texts, usecols=range(count), comments=None, ndmin=2)
        except ValueError:
            return no_rows
        if not np.isfinite(rows).all() or rows[:, 0].min() <= 0:
            return no_rows
        self.number, self.text = lines[-1]
        del self._unread[-len(lines) :]
        return np.column_stack([line_numbers, rows])


def leading_numbers(text: str) -> list[float]:
    """The finite numbers before the first word that is not one. An exponent may be written with D, as in Fortran."""
    # Python would read 1_000 as a number, and VPA-2BOX would not.
    words = text.lower().replace("d", "e").replace("_", "?").split()
    numbers: list[float] = []
    # `extend` keeps the numbers that came before the error. It is quicker than a loop, and so is the test of the sum.
    with suppress(ValueError):
        numbers.extend(map(float, words))
    if math.isfinite(sum(numbers)):
        return numbers
    return list(takewhile(math.isfinite, numbers))
