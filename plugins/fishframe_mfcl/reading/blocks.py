"""The layout that the report, the .par file and catch.rep share: a heading after a #, and then its numbers."""

import math
import re
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from fishframe import InputError, read_text

Array: TypeAlias = NDArray[np.float64]

LARGEST = 1e30
"""No number of a run is larger. A limit keeps the products of damaged numbers finite."""

_HEADING = re.compile(r"#([^\n]*)")
_SUBHEADING = re.compile(r"((region|species) \d+)?")
"""These divide the numbers of the heading above them. So does a bare #."""
_COPY_AGAIN = "The file is cut short or damaged, so copy it again."
_MOST_LETTERS_QUOTED = 20


class Blocks:
    """One file. A heading is asked for by its whole text or by its start, and the first that fits is taken."""

    def __init__(self, path: Path, *, may_end_in_a_line: bool = False) -> None:
        """With `may_end_in_a_line`, the caller does not rely on the file's last number, which may have been cut."""
        self.path = path
        self._text = read_text(path, quietly=True)
        if may_end_in_a_line:
            self._text += "\n"
        self._matches = list(_HEADING.finditer(self._text))
        self._headings = [" ".join(match[1].lower().split()) for match in self._matches]
        self._first_position: dict[str, int] = {}
        for position, heading in enumerate(self._headings):
            self._first_position.setdefault(heading, position)

    def has(self, heading: str) -> bool:
        return self._position(heading) is not None

    def has_exactly(self, heading: str) -> bool:
        """For a heading that is also the start of another."""
        return heading.lower() in self._first_position

    def rest_of(self, heading: str) -> str:
        """What follows these words on the heading's own line. It is empty if there is no such heading."""
        position = self._position(heading)
        if position is None:
            return ""
        return " ".join(self._matches[position][1].split())[len(heading) :].strip()

    def numbers(self, heading: str, *shape: int, least: float = 0.0) -> Array:
        """The numbers under a heading, each finite and at least `least`. With no shape, however many there are."""
        values = self.any_numbers(heading, *shape)
        is_wrong = ~((values >= max(least, -LARGEST)) & (values <= LARGEST))
        if is_wrong.any():
            count = int(is_wrong.argmax())
            raise self._wrong_word(heading, count, f"holds {values.flat[count]:g}, which it cannot be.")
        return values

    def any_numbers(self, heading: str, *shape: int) -> Array:
        """As `numbers`, but they may be negative, infinite or not a number."""
        words = [word for start, end in self._spans(heading) for word in self._text[start:end].split()]
        try:
            values = np.array(words, dtype=float)
        except ValueError:
            count = next(count for count, word in enumerate(words) if not is_number(word))
            cause = f'holds "{words[count][:_MOST_LETTERS_QUOTED]}" where a number should be. {_COPY_AGAIN}'
            raise self._wrong_word(heading, count, cause) from None
        if shape and len(values) != math.prod(shape):
            cause = f"has {len(values):,} numbers, but should have {math.prod(shape):,}. {_COPY_AGAIN}"
            raise self.error(cause, heading)
        return values.reshape(shape) if shape else values

    def number(self, heading: str) -> float:
        return float(self.numbers(heading, 1)[0])

    def counts(self, heading: str, size: int, least: int = 1) -> list[int]:
        values = self.numbers(heading, size, least=least)
        if (values % 1).any():
            raise self.error(f"should hold whole numbers. {_COPY_AGAIN}", heading)
        return [int(value) for value in values]

    def count(self, heading: str) -> int:
        return self.counts(heading, 1)[0]

    def error(self, cause: str, heading: str = "") -> InputError:
        position = self._position(heading) if heading else None
        if position is None:
            return InputError(cause, source=str(self.path))
        return self._error_at(self._matches[position].start(), heading, cause)

    def _position(self, heading: str) -> int | None:
        wanted = heading.lower()
        if wanted in self._first_position:
            return self._first_position[wanted]
        return next((position for text, position in self._first_position.items() if text.startswith(wanted)), None)

    def _spans(self, heading: str) -> list[tuple[int, int]]:
        """Where the heading's numbers stand in the text."""
        position = self._position(heading)
        if position is None:
            cause = f'ends without the heading "{heading}". {_COPY_AGAIN}'
            raise InputError(cause, f"line {self._line(len(self._text.rstrip()))}", str(self.path))
        spans = []
        for match, following in zip(self._matches[position:], range(position + 1, len(self._matches)), strict=False):
            spans.append((match.end(), self._matches[following].start()))
            if not _SUBHEADING.fullmatch(self._headings[following]):
                return spans
        if not self._text[-1].isspace():  # The last number may have lost some of its digits.
            raise self._error_at(len(self._text), heading, f"ends in the middle of a line. {_COPY_AGAIN}")
        return [*spans, (self._matches[-1].end(), len(self._text))]

    def _wrong_word(self, heading: str, count: int, cause: str) -> InputError:
        """An error on the line of the word that has `count` others of its block before it."""
        word = re.compile(r"\S+")
        starts = [match.start() for span in self._spans(heading) for match in word.finditer(self._text, *span)]
        return self._error_at(starts[count], heading, cause)

    def _error_at(self, offset: int, heading: str, cause: str) -> InputError:
        return InputError(cause, f'line {self._line(offset)}, "{heading}"', str(self.path))

    def _line(self, offset: int) -> int:
        return self._text.count("\n", 0, offset) + 1


def is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True
