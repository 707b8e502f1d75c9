"""Small pieces of the sentences that messages and reports are made of."""

import math
from collections.abc import Iterable, Sequence


def counted(count: int, noun: str) -> str:
    """A number with its noun, as in "1 run" or "1,200 runs"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(names: Sequence[str], most: int = 8) -> str:
    """The first `most` names, and how many more there are."""
    shown = ", ".join(names[:most])
    if len(names) > most:
        return f"{shown} and {len(names) - most} more"
    return shown


def rounded(value: float) -> str:
    """To four digits, or to a whole number from 1,000 up. It is empty for NaN."""
    if math.isnan(value):
        return ""
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


def spans(years: Iterable[int]) -> str:
    """Years as in "2021, 2023-2025"."""
    given = set(years)
    firsts = sorted(year for year in given if year - 1 not in given)
    lasts = sorted(year for year in given if year + 1 not in given)
    pairs = zip(firsts, lasts, strict=True)
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in pairs)
