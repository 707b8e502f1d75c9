"""Correlations between derived quantities, from covar.sso or else from ADMB's .cor file.

Either may be left over from another run, so each quantity's standard error is checked against the report's.
"""

import math
import re
from abc import ABC, abstractmethod
from pathlib import Path
from typing import NamedTuple

from fishframe import InputError, read_text
from fishframe_ss3.reading.cells import number
from fishframe_ss3.reading.derived import Derived, modern_label
from fishframe_ss3.reading.files import files_named

_RELATIVE_TOLERANCE = 1e-3
"""The .cor file prints five digits, and a run that is started again from its own estimates can move the last."""

_LARGEST_CORRELATION = 1.01
"""A correlation may pass 1 by rounding. Beyond this, the file is damaged."""

_SERIES_IN_COR = {"SSB_std": r"SSB_(Virgin|Initial|\d+)", "F_std": r"F_\d+", "depletion": r"Bratio_\d+"}
"""ADMB's name for each series, and the labels that the report gives to its values."""

# The columns of a row of the .cor file. The last holds all the row's correlations.
_ROW_NUMBER, _NAME, _VALUE, _SE, _CORRELATIONS = range(5)


class UnusableError(Exception):
    """The file does not give a correlation that is needed. The message says why."""


class Correlations(ABC):
    @abstractmethod
    def between(self, first: str, second: str) -> float:
        """The correlation of two labels of DERIVED_QUANTITIES."""


def correlation_files(folder: Path) -> list[Path]:
    """The files that may hold a run's correlations, in the order in which to try them."""
    return files_named(folder, "covar.sso") + files_named(folder, "*.cor")


def open_correlations(path: Path, derived: Derived) -> Correlations:
    try:
        text = read_text(path, quietly=True)
    except InputError as error:
        first_sentence = error.cause.partition(".")[0]
        raise UnusableError(f"{path.name} {first_sentence}") from None
    if path.name.lower().startswith("covar.sso"):
        return _CovarFile(path.name, text, derived)
    return _CorFile(path.name, text, derived)


class _Block(NamedTuple):
    """One quantity's part of covar.sso. `start` and `end` are the positions in the text of its correlations."""

    label: str
    """The label as the file spells it."""
    se: str
    start: int
    end: int


class _CovarFile(Correlations):
    """covar.sso has a block for each quantity: a row with its standard error, then a row for each quantity before it.

    The file is large and few of its rows are wanted, so it is searched as text and not split into rows.
    """

    def __init__(self, name: str, text: str, derived: Derived) -> None:
        self._name = name
        self._text = text
        self._derived = derived
        first_rows = list(re.finditer(r"Std[ \t]+(\S+)[ \t]+_[ \t]+(\S+)", text))
        if not first_rows:
            raise UnusableError(f"{name} holds no correlations")
        ends = [row.start() for row in first_rows[1:]] + [len(text)]
        self._blocks = {
            modern_label(row[1]): _Block(label=row[1], se=row[2], start=row.end(), end=end)
            for row, end in zip(first_rows, ends, strict=True)
        }

    def between(self, first: str, second: str) -> float:
        earlier, later = sorted((self._block(first), self._block(second)), key=lambda block: block.end)
        position = self._text.find(earlier.label, later.start + 1, later.end)
        while position >= 0:
            line_end = self._text.find("\n", position)
            # A line without an end is cut short, and its number may be too.
            if line_end >= 0 and self._text[position - 1].isspace():
                cells = self._text[position:line_end].split()
                if len(cells) == 2 and cells[0] == earlier.label:
                    return _correlation(cells[1], self._name)
            position = self._text.find(earlier.label, position + 1, later.end)
        raise UnusableError(f"{self._name} has no correlation of {first} with {second}, and may be cut short")

    def _block(self, label: str) -> _Block:
        if label not in self._blocks:
            raise UnusableError(f"{self._name} has nothing on {label}, and may be cut short")
        block = self._blocks[label]
        se = number(block.se)
        reported_se = self._derived[label].se
        if not _agree(se, reported_se):
            difference = f"{label} has a standard error of {se:g} there, and {reported_se:g} in the report"
            raise UnusableError(f"{self._name} is from another run: {difference}")
        return block


class _CorFile(Correlations):
    """The .cor file is a lower triangle under ADMB's own names. All of a series has one name, in the report's order."""

    def __init__(self, name: str, text: str, derived: Derived) -> None:
        self._name = name
        self._derived = derived
        lines = (line.split(None, _CORRELATIONS) for line in text.splitlines())
        self._rows = [cells for cells in lines if len(cells) > _CORRELATIONS and cells[_ROW_NUMBER].isdigit()]
        self._split_rows: dict[int, list[str]] = {}

        rows_by_name: dict[str, list[int]] = {}
        for row, cells in enumerate(self._rows):
            rows_by_name.setdefault(cells[_NAME].replace("SPB_std", "SSB_std"), []).append(row)
        self._benchmark_rows = [*rows_by_name.get("Mgmt_quant", []), *rows_by_name.get("Extra_Std", [])]
        """Dynamic B0 is among the extra ones."""
        self._series_rows: dict[str, int] = {}
        for series, pattern in _SERIES_IN_COR.items():
            labels = [label for label in derived if re.fullmatch(pattern, label)]
            self._series_rows.update(zip(labels, rows_by_name.get(series, []), strict=False))

    def between(self, first: str, second: str) -> float:
        earlier, later = sorted((self._row_of(first), self._row_of(second)))
        if later not in self._split_rows:
            self._split_rows[later] = self._rows[later][_CORRELATIONS].split()
        correlations = self._split_rows[later]
        if len(correlations) != later + 1:
            raise UnusableError(f"{self._name} is cut short or damaged at its row {self._rows[later][_ROW_NUMBER]}")
        return _correlation(correlations[earlier], self._name)

    def _row_of(self, label: str) -> int:
        value, se = self._derived[label]
        if label in self._series_rows:
            # A series is checked by its error alone, because SS3 may work its F out anew for the report.
            row = self._series_rows[label]
            if _agree(number(self._rows[row][_SE]), se):
                return row
        elif not self._benchmark_rows:
            raise UnusableError(f"{self._name} has nothing on {label}")
        else:
            # A benchmark's place varies with the version, so it is known by its value and its standard error.
            for row in self._benchmark_rows:
                cells = self._rows[row]
                if _agree(number(cells[_SE]), se) and _agree(number(cells[_VALUE]), value):
                    return row
        raise UnusableError(f"{self._name} is from another run: it lacks the report's {label}, with an error of {se:g}")


def _agree(in_file: float, in_report: float) -> bool:
    return math.isclose(in_file, in_report, rel_tol=_RELATIVE_TOLERANCE, abs_tol=1e-9)


def _correlation(cell: str, file_name: str) -> float:
    value = number(cell)
    if abs(value) > _LARGEST_CORRELATION:
        raise UnusableError(f"{file_name} is damaged: it has a correlation of {value:g}")
    return value
