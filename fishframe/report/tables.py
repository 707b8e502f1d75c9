"""Tables of text, which the terminal and the page both show, and the numbers in their cells."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

ACTION_LABELS = {"effort": "Effort (recent = 1)", "catch": "Catch (t)"}


class Table(NamedTuple):
    title: str
    headings: list[str]
    rows: list[list[str]]
    numbers_from: int = 1


def text_table(title: str, table: pd.DataFrame, numbers_from: int = 1) -> Table:
    return Table(
        title, list(map(str, table)), [list(map(as_text, row)) for row in table.to_numpy(dtype=object)], numbers_from
    )


def sentence_table(title: str, sentences: Iterable[str]) -> Table:
    return Table(title, [""], [[sentence] for sentence in sentences])


def as_text(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(as_text, value))
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"
    return "" if value is None else str(value)


def rounded(value: float) -> str:
    """To four digits, or to a whole number from 1,000 up. Empty for NaN."""
    return "" if np.isnan(value) else f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


def whole_percent(share: float) -> str:
    """Rounded down, so that 59.6% never reads as meeting a target of 60%."""
    return str(int(100 * share + 1e-6))
