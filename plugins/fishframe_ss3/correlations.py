"""Correlations between derived quantities, from covar.sso or else ADMB's .cor file.

Either may be left over from another run, so each quantity's standard error is checked against the report's.
"""

import math
import re
from abc import ABC, abstractmethod
from pathlib import Path

from fishframe import InputError, read_text
from fishframe_ss3.derived import Derived, modern
from fishframe_ss3.files import files_named, number

_AGREE = 1e-3
"""The .cor file prints five digits, and a run that is started again from its own estimates can move the last."""


class UnusableError(Exception):
    """The file does not give a correlation that is needed. The message says why."""


class Correlations(ABC):
    @abstractmethod
    def between(self, one: str, other: str) -> float:
        """Of two labels of DERIVED_QUANTITIES."""


def correlation_files(folder: Path) -> list[Path]:
    """In the order in which to try them."""
    return files_named(folder, "covar.sso") + files_named(folder, "*.cor")


def open_correlations(path: Path, derived: Derived) -> Correlations:
    try:
        text = read_text(path, quietly=True)
    except InputError as error:
        raise UnusableError(f"{path.name} {error.cause.partition('.')[0]}") from None
    return (_Covar if path.name.lower().startswith("covar.sso") else _Cor)(path.name, text, derived)


def _agree(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=_AGREE, abs_tol=1e-9)


def _correlation(cell: str, file: str) -> float:
    if abs(value := number(cell)) > 1.01:
        raise UnusableError(f"{file} is damaged: it has a correlation of {value:g}")
    return value


class _Covar(Correlations):
    """A block for each quantity: a row with its standard error, then one for each quantity before it."""

    def __init__(self, name: str, text: str, derived: Derived) -> None:
        self._name, self._text, self._derived = name, text, derived
        heads = list(re.finditer(r"Std[ \t]+(\S+)[ \t]+_[ \t]+(\S+)", text))
        ends = [head.start() for head in heads[1:]] + [len(text)]
        self._blocks = {modern(head[1]): (head, end) for head, end in zip(heads, ends, strict=False)}
        if not self._blocks:
            raise UnusableError(f"{name} holds no correlations")

    def between(self, one: str, other: str) -> float:
        for label in (one, other):
            if label not in self._blocks:
                raise UnusableError(f"{self._name} has nothing on {label}, and may be cut short")
            if not _agree(se := number(self._blocks[label][0][2]), self._derived[label].se):
                found = f"{label} has a standard error of {se:g} there, and {self._derived[label].se:g} in the report"
                raise UnusableError(f"{self._name} is from another run: {found}")
        (early, _), (late, end) = sorted((self._blocks[one], self._blocks[other]), key=lambda block: block[1])
        at = late.end()
        while (at := self._text.find(early[1], at + 1, end)) >= 0:
            cells = self._text[at - 1 : max(self._text.find("\n", at), 0)].split()  # none in a line that is cut short
            if self._text[at - 1].isspace() and len(cells) == 2 and cells[0] == early[1]:
                return _correlation(cells[1], self._name)
        raise UnusableError(f"{self._name} has no correlation of {one} with {other}, and may be cut short")


class _Cor(Correlations):
    """A lower triangle under ADMB's own names. Each series is one name, in the order of the report."""

    _NAMES = (("SSB_std", "SSB_(Virgin|Initial|\\d+)"), ("F_std", "F_\\d+"), ("depletion", "Bratio_\\d+"))

    def __init__(self, name: str, text: str, derived: Derived) -> None:
        self._name, self._derived = name, derived
        self._rows = [
            cells for line in text.splitlines() if len(cells := line.split(None, 4)) == 5 and cells[0].isdigit()
        ]
        self._cells: dict[int, list[str]] = {}
        groups: dict[str, list[int]] = {}
        for position, cells in enumerate(self._rows):
            groups.setdefault(cells[1].replace("SPB_std", "SSB_std"), []).append(position)
        self._benchmarks = groups.get("Mgmt_quant", [])
        self._position: dict[str, int] = {}
        for group, pattern in self._NAMES:
            labels = [label for label in derived if re.fullmatch(pattern, label)]
            self._position |= zip(labels, groups.get(group, []), strict=False)

    def between(self, one: str, other: str) -> float:
        early, late = sorted((self._find(one), self._find(other)))
        if late not in self._cells:
            self._cells[late] = self._rows[late][4].split()
        if len(self._cells[late]) != late + 1:
            raise UnusableError(f"{self._name} is cut short or damaged at its row {self._rows[late][0]}")
        return _correlation(self._cells[late][early], self._name)

    def _find(self, label: str) -> int:
        """A benchmark's place varies with the version, so it is known by its value and standard error.

        A series is checked by its error alone, because SS3 may work its F out anew for the report.
        """
        value, se = self._derived[label]
        places = [self._position[label]] if label in self._position else self._benchmarks
        if not places:
            raise UnusableError(f"{self._name} has nothing on {label}")
        for position in places:
            cells = self._rows[position]
            if _agree(number(cells[3]), se) and (label in self._position or _agree(number(cells[2]), value)):
                return position
        raise UnusableError(f"{self._name} is from another run: it lacks the report's {label}, with an error of {se:g}")
