"""The lines of one of VPA-2BOX's files, and errors that point to them."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

import numpy as np

from fishframe import InputError, read_text
from fishframe_vpa.problem import Array


class Lines:
    def __init__(self, path: Path) -> None:
        self.path, self.number, self.text = path, 0, ""
        self._left: list[tuple[int, str]] = []
        for number, line in enumerate(read_text(path, quietly=True).split("\n"), start=1):
            if line.startswith("@"):
                break
            if (text := line.strip()) and text[0] not in "#!_":
                self._left.append((number, text))
        self._left.reverse()

    def __bool__(self) -> bool:
        return bool(self._left)

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(cause, f"line {line or self.number or 1}", str(self.path))

    def take(self, what: str) -> str:
        if not self._left:
            raise self.error(f"the file ends here, but {what} should follow.")
        self.number, self.text = self._left.pop()
        return self.text

    def numbers(self, what: str, count: int = 1) -> list[float]:
        """The numbers that the next line starts with, of which there must be at least `count`."""
        self.take(what)
        return self.require(leading(self.text), what, count)

    def require(self, found: list[float], what: str, count: int) -> list[float]:
        if len(found) < count:
            raise self.error(f"expected {count} number{'s' * (count > 1)} ({what}), but found {len(found)}.")
        return found

    def whole(self, value: float, what: str, least: float, most: float) -> int:
        if value != int(value) or not least <= value <= most:
            raise self.error(f"{what} is {value:g}, but must be a whole number from {least} to {most}.")
        return int(value)

    def block(self, name: str, what: str, count: int) -> Iterator[list[float]]:
        """Rows, up to one that starts with a number of 0 or less."""
        whole, what = f"the block of {name}, closed by -1", f"in the block of {name}: {what}"
        while not (row := leading(self.take(whole))) or row[0] > 0:
            yield self.require(row, what, count)

    def table(self, name: str, what: str, count: int) -> Array:
        """A block's rows, each as the number of its line and then its first `count` numbers."""
        plain = list(takewhile(lambda line: line[1][0] != "-", reversed(self._left)))
        ahead = np.empty((0, 1 + count))
        # NumPy reads a plain block at once. Any other goes line by line, which knows more forms, and names a fault.
        with suppress(ValueError):
            if plain:
                numbers, texts = zip(*plain, strict=True)
                rows = np.loadtxt(texts, usecols=range(count), comments=None, ndmin=2)
                if np.isfinite(rows).all() and rows[:, 0].min() > 0:
                    ahead, (self.number, self.text) = np.column_stack([numbers, rows]), plain[-1]
                    del self._left[-len(plain) :]
        return np.vstack([ahead, *([self.number, *row[:count]] for row in self.block(name, what, count))])


def leading(text: str) -> list[float]:
    """The numbers before the first word that is not one. An exponent may be written with D."""
    found: list[float] = []
    # Python alone reads 1_000 as a number.
    with suppress(ValueError):
        found.extend(map(float, text.lower().replace("d", "e").replace("_", "?").split()))
    return found if math.isfinite(sum(found)) else list(takewhile(math.isfinite, found))
