"""Tables of text, which the terminal and the page both show, and the numbers in their cells."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

ACTION_LABELS = {"effort": "Effort (recent = 1)", "catch": "Catch (t)"}

_ROUNDING_ERROR = 1e-6
_HALF_UP = 1 + 1e-12
"""A mean of counts often ends in an exact half, and the order of its sum must not decide which way that is rounded.
The explorer's text.js has the same factor."""


class Table(NamedTuple):
    title: str
    headings: list[str]
    rows: list[list[str]]
    numbers_from: int = 1
    """The first column that holds numbers. It and those after it are aligned to the right."""


def text_table(title: str, table: pd.DataFrame, numbers_from: int = 1) -> Table:
    headings = [str(column) for column in table]
    rows = [[as_text(cell) for cell in row] for row in table.to_numpy(dtype=object)]
    return Table(title, headings, rows, numbers_from)


def sentence_table(title: str, sentences: Iterable[str]) -> Table:
    return Table(title, [""], [[sentence] for sentence in sentences])


def as_text(value: object) -> str:
    """Any cell's value. A number has six digits, and a missing value is empty."""
    if value is None:
        return ""
    if isinstance(value, list):
        return ", ".join(as_text(item) for item in value)
    if not isinstance(value, float):
        return str(value)
    if np.isnan(value):
        return ""
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"


def in_full(value: float) -> str:
    """With all the digits that a user may have typed, and with commas between the thousands."""
    return f"{value:,.10g}"


def with_decimals(value: float, decimals: int) -> str:
    """A half is rounded away from zero, as a spreadsheet does."""
    return f"{value * _HALF_UP:.{decimals}f}"


def whole_percent(share: float) -> str:
    """Rounded down, so that 59.6% never reads as meeting a target of 60%."""
    return str(int(100 * share + _ROUNDING_ERROR))


def share_text(share: float) -> str:
    """A share is never rounded to 0% or 100% unless it is exactly that: the last replicate in a hundred can matter."""
    if math.isnan(share):
        return "n/a"
    if _ROUNDING_ERROR < share < 0.0005:
        return "<0.1%"
    if 0.9995 <= share < 1 - _ROUNDING_ERROR:
        return ">99.9%"
    return f"{with_decimals(100 * share, 1)}%"


def ratio_text(ratio: float) -> str:
    """A ratio to a reference point. One that is just beside 1 is never rounded to 1, since its side matters."""
    text = f"{ratio:.2f}" if 0.1 <= ratio < 100 else f"{ratio:,.3g}"
    if text == "1.00" and abs(ratio - 1) > _ROUNDING_ERROR:
        return "just below 1" if ratio < 1 else "just above 1"
    return text


def metric_text(value: float, unit: str) -> str:
    """A metric's value, with the digits that suit its unit: "fraction", "t" or "ratio"."""
    if math.isnan(value):
        return "n/a"
    if unit == "fraction":
        return share_text(value)
    if unit != "t":
        return with_decimals(value, 2)
    if abs(value) >= 100 or abs(value) < 1e-3:
        return f"{value * _HALF_UP:,.0f}"
    return f"{value * _HALF_UP:.3g}"


def metric_label(summary: str, unit: str) -> str:
    return f"{summary} (t)" if unit == "t" else summary
